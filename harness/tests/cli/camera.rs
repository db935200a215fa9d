//! The virtual bench, with a camera.

use crate::{
    shift::{each, serials},
    support::{Folder, dotbench},
};
use rstest::rstest;
use serde_json::{Value, json};

const PRODUCTION: &str = "run builtin:production --fixture virtual --camera";
const STATION: &str =
    "station --fixture virtual --camera --part SCDV5543 --lot L --store s.db --json";

fn checks(outcome: &Value) -> impl Iterator<Item = &Value> {
    outcome["scenarios"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|scenario| scenario["checks"].as_array().unwrap())
}

fn findings(outcome: &Value) -> String {
    let spelt = |finding: &Value| {
        let place = ["digit", "row", "column", "bit", "level"]
            .iter()
            .filter_map(|key| finding.get(key));
        format!(
            "{}:{}",
            finding["kind"].as_str().unwrap(),
            place.map(Value::to_string).collect::<Vec<_>>().join(",")
        )
    };
    outcome["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(spelt)
        .collect::<Vec<_>>()
        .join(" ")
}

#[rstest]
fn a_good_unit_passes_with_no_question_in_three_seconds(
    #[values(0, 1, 2, 3, 4)] colour: u32,
    #[values(1, 6)] seed: u32,
) {
    let outcome = dotbench(&format!(
        "{PRODUCTION} --part SCD5510{colour}A --seed {} --json",
        seed + colour
    ))
    .exits(0)
    .json();
    assert!(
        checks(&outcome).all(|check| check["verdict"] == "pass" && check["source"] != "operator")
    );
    assert!(
        outcome["bench_seconds"].as_f64() <= Some(3.0) && outcome["pictures"].as_u64() > Some(0)
    );
    assert_eq!(
        (
            outcome["dots"]["light"].as_array().unwrap().len(),
            &outcome["simulated"]["abuse"]
        ),
        (10, &json!([]))
    );
}

#[test]
fn with_no_camera_the_production_test_has_no_step_for_one() {
    let outcome = dotbench("run builtin:production --fixture virtual --part SCD5583A --json")
        .exits(0)
        .json();
    let last = checks(&outcome).last().unwrap();
    assert_eq!(
        (&last["step"], &last["name"], checks(&outcome).count()),
        (&json!(19), &json!("confirm"), 17)
    );
    assert_eq!(
        (&outcome["pictures"], &outcome["dots"]["light"]),
        (&json!(0), &json!(null))
    );
}

#[rstest]
fn a_step_for_a_camera_is_skipped_without_one(#[values("model", "virtual")] bench: &str) {
    let folder = Folder::new().with(
        "s.yaml",
        "steps: [scan_light, expect: { seen: model, clock: running }]",
    );
    let outcome = folder
        .run(&format!(
            "run s.yaml --fixture {bench} --part SCD5583A --json"
        ))
        .exits(0)
        .json();
    assert_eq!(
        each(
            checks(&outcome).filter(|check| check["verdict"] == "skipped"),
            "name"
        ),
        "light seen"
    );
}

#[rstest]
#[case("dot-dark:3,2,4")]
#[case("dot-dim:0,0,0")]
#[case("dot-open:1,4,0")]
#[case("dot-stuck-on:2,2,2")]
#[case("dot-short:0,3,1")]
#[case("ram-coupled:1,1,1")]
#[case("row-open:0")]
#[case("digit-dead:3")]
#[case("rows-swapped:3")]
#[case("columns-swapped:2,0")]
#[case("digits-swapped:0")]
#[case("wrong-colour:")]
#[case("address-stuck:1,0")]
#[case("dot-open:0,1,1 dot-stuck-on:2,3,3 dot-dark:3,0,4")]
#[case("digits-swapped:1 dot-dim:3,0,1")]
fn light_and_current_give_one_finding_for_one_cause(#[case] faults: &str) {
    let outcome = dotbench(&format!(
        "{PRODUCTION} --part SCDV5541 --seed 3 --json --inject {faults}"
    ))
    .exits(1)
    .json();
    assert_eq!(findings(&outcome), faults);
    assert!(checks(&outcome).all(|check| check["source"] != "operator"));
}

#[rstest]
fn a_cascade_is_seen_whole(#[values("SCDV5540", "SCD5583A")] part: &str) {
    let run = format!("{PRODUCTION} --part {part} --modules 2 --json");
    dotbench(&run).exits(0);
    assert_eq!(
        findings(
            &dotbench(&format!("{run} --inject dot-dark:7,1,3"))
                .exits(1)
                .json()
        ),
        "dot-dark:7,1,3"
    );
}

#[rstest]
#[case("covered", "sees no light")]
#[case("frozen", "frozen")]
#[case("hangs", "sends no picture")]
#[case("hangs:30", "sends no picture")]
#[case("dies:30", "has stopped")]
#[case("garbles", "not a video")]
#[case("blurred", "out of focus")]
#[case("askew", "out of the camera's view")]
#[case("far", "too small")]
#[case("dazzled", "too bright")]
#[case("glint", "glint")]
#[case("mirrored", "mirrored")]
fn trouble_with_the_camera_is_no_verdict(
    #[case] mishap: &str,
    #[case] words: &str,
    #[values("", "dot-open:1,1,1")] unit: &str,
) {
    let outcome = dotbench(&format!(
        "{PRODUCTION} --part SCD5583A --json --inject camera-{mishap} {unit}"
    ))
    .exits(3)
    .says(words)
    .json();
    assert!(outcome["bench_seconds"].as_f64() < Some(10.0) && outcome["remedy"].is_string());
    assert_eq!(
        (&outcome["findings"], &outcome["simulated"]["left_powered"]),
        (&json!([]), &json!(false))
    );
}

#[rstest]
fn a_camera_that_fails_partway_never_blames_the_unit(#[values("frozen", "covered")] mishap: &str) {
    let run = format!("{PRODUCTION} --part SCDV5543 --json --inject");
    for call in (200..300).step_by(4) {
        let code = dotbench(&format!("{run} camera-{mishap}@{call}")).code;
        assert!(code == 0 || code == 3, "@{call}: {code}");
    }
}

#[rstest]
fn a_camera_that_is_late_or_loses_pictures_still_sees_rightly(
    #[values("late", "stutters")] mishap: &str,
) {
    let arguments =
        format!("--fixture virtual --camera --part SCDV5543 --json --inject camera-{mishap}");
    dotbench(&format!(
        "run builtin:production builtin:addressing-4 {arguments}"
    ))
    .exits(0);
    assert_eq!(
        findings(
            &dotbench(&format!(
                "run builtin:production {arguments} rows-swapped:1"
            ))
            .exits(1)
            .json()
        ),
        "rows-swapped:1"
    );
}

#[test]
fn a_unit_too_bright_for_the_camera_is_dimmed_for_it() {
    let run = format!("{PRODUCTION} --part SCDV5540 --dot-light 400% --seed 2 --json");
    dotbench(&run).exits(0);
    assert_eq!(
        findings(
            &dotbench(&format!("{run} --inject dot-dim:1,1,1"))
                .exits(1)
                .json()
        ),
        "dot-dim:1,1,1"
    );
}

#[test]
fn with_a_grey_camera_the_operator_judges_the_colour() {
    let folder = Folder::new();
    let records = folder
        .feed(&format!("{STATION} --inject camera-grey"), "A\ny\nB\nn\n")
        .exits(0)
        .lines();
    assert_eq!(each(&records, "verdict"), "pass fail");
    assert_eq!(
        each(checks(&records[0]).skip(16), "verdict"),
        "pass pass skipped pass"
    );
}

#[rstest]
#[case("dot-dark:2,1,0", "·X··X")]
#[case("rows-swapped:0", "rows-swapped")]
#[case("digits-swapped:1", "digits-swapped")]
fn a_frame_that_is_not_the_models_is_drawn_with_its_difference(
    #[case] fault: &str,
    #[case] words: &str,
) {
    let (folder, run) = (
        Folder::new(),
        "run builtin:load-sequence-4 --fixture virtual --camera --part SCDV5543 --html r.html",
    );
    folder.run(run).exits(0).says("as the model");
    folder
        .run(&format!(
            "{run} --inject {fault} dot-dark:2,1,4 dot-dark:2,1,1"
        ))
        .exits(1)
        .says("the difference")
        .says(words);
    assert!(
        folder
            .read("r.html")
            .contains("the dots that differ are crossed")
    );
}

#[test]
fn what_is_seen_is_what_the_scenarios_own_words_left() {
    let steps = "[text: AB, clear, expect: { seen: model }, lamp_test, expect: { seen: model }, power_down, expect: { seen: model }, \
                 brightness: 6.6%, text: C, expect: { seen: model }]";
    let (folder, run) = (
        Folder::new().with("s.yaml", format!("steps: {steps}")),
        "run s.yaml --fixture virtual --camera --part SCDV5543 --json",
    );
    assert_eq!(
        each(checks(&folder.run(run).exits(0).json()), "verdict"),
        "pass pass pass pass"
    );
    assert_eq!(
        each(
            checks(
                &folder
                    .run(&format!("{run} --inject clear-dead"))
                    .exits(1)
                    .json()
            ),
            "verdict"
        ),
        "fail pass pass pass"
    );
}

#[test]
fn only_a_failed_units_record_keeps_a_photograph() {
    let (folder, station) = (Folder::new(), STATION.replace("SCDV5543", "SCD55103A"));
    let good = folder.feed(&station, "A\n").exits(0).json();
    let failed = folder
        .feed(&format!("{station} --inject dot-dark:9,4,4"), "B\n")
        .exits(0)
        .json();
    assert!(good.get("photograph").is_none() && failed["photograph"].to_string().len() <= 60_000);
    assert!(
        failed["photograph"]["jpeg"]
            .as_str()
            .unwrap()
            .starts_with("/9j/")
            && failed["photograph"]["marks"].as_array().unwrap().len() == 1
    );
    let stored: i64 = folder
        .store()
        .query_row(
            "SELECT length(record) FROM records WHERE serial = 'A'",
            [],
            |row| row.get(0),
        )
        .unwrap();
    assert!(stored < 8000, "{stored}");
}

#[test]
fn the_report_shows_the_photograph_and_a_map_of_the_light() {
    let folder = Folder::new();
    folder
        .run(&format!(
            "{PRODUCTION} --part SCDV5543 --inject column-open:1,1 --html r.html"
        ))
        .exits(1);
    let page = folder.read("r.html");
    assert!(page.contains("data:image/jpeg;base64,") && page.contains("The light of each dot"));
    assert_eq!(page.matches("class=\"ring\"").count(), 5);
}

#[test]
fn learned_light_fails_a_unit_that_is_dim_all_over_or_off_in_hue() {
    let folder = Folder::new();
    folder
        .feed(&STATION.replace("station", "characterise"), serials(0..5))
        .exits(0);
    folder
        .run("lot limits L --store s.db --output l.yaml")
        .exits(0);
    let shift = |arguments: &str, count: usize| {
        folder
            .feed(&format!("{STATION} {arguments}"), serials(10..10 + count))
            .exits(0)
            .lines()
    };
    let good = shift("--limits l.yaml", 12);
    assert!(
        !each(&good, "verdict").contains("fail")
            && !good[0].to_string().contains("put down to the lens")
    );
    for (unit, finding) in [
        ("--dot-light 30%", "light-low:"),
        ("--dot-green 80% --dot-light 120%", "wrong-colour:"),
    ] {
        assert_eq!(
            (
                findings(&shift(unit, 1)[0]),
                findings(&shift(&format!("{unit} --limits l.yaml"), 1)[0])
            ),
            (String::new(), finding.to_owned())
        );
    }
    let report = folder
        .run("lot report L --store s.db")
        .exits(0)
        .says("to 1 among 12 units")
        .says("1.5 to 1")
        .out;
    assert!(!report.contains("mcd") && !report.contains("nobody looked"));
}

#[rstest]
#[case("", 0)]
#[case("--inject dot-dim:3,2,4", 1)]
#[case("--inject camera-blurred", 3)]
fn a_recording_keeps_the_pictures_that_were_used(#[case] arguments: &str, #[case] code: i32) {
    let folder = Folder::new();
    let recorded = folder
        .run(&format!(
            "{PRODUCTION} --part SCD5583A --json --record r.gz {arguments}"
        ))
        .exits(code)
        .json();
    let replayed = folder
        .run("run --fixture replay:r.gz --json")
        .exits(code)
        .json();
    for key in [
        "scenarios",
        "findings",
        "dots",
        "photograph",
        "pictures",
        "error",
    ] {
        assert_eq!(recorded.get(key), replayed.get(key), "{key}");
    }
    // A third of one whole picture, for each that was used.
    assert!(
        folder.path("r.gz").metadata().unwrap().len()
            < 150_000 * recorded["pictures"].as_u64().unwrap()
    );
}

#[rstest]
#[case("", 0, "every dot is found")]
#[case("--inject camera-blurred", 3, "out of focus")]
#[case("--inject camera-covered", 3, "sees no light")]
fn the_doctor_saves_a_picture_whatever_it_shows(
    #[case] arguments: &str,
    #[case] code: i32,
    #[case] words: &str,
) {
    let folder = Folder::new();
    folder
        .run(&format!(
            "doctor --fixture virtual --camera --part SCDV5543 {arguments}"
        ))
        .exits(code)
        .says(words)
        .says("dotbench-camera.jpg");
    assert!(
        std::fs::read(folder.path("dotbench-camera.jpg"))
            .unwrap()
            .starts_with(b"\xFF\xD8")
    );
}

#[rstest]
#[case("{ command: 'ffmpeg -i x | tee' }", "list")]
#[case("{ command: [] }", "names no program")]
#[case("{ device: /dev/video0, command: [x] }", "one of the two")]
#[case("{ device: /dev/video0, size: large }", "1280x720")]
#[case("{ device: /dev/video0, exposure: 20 us }", "5 ms to 100 ms")]
fn a_faulty_camera_in_a_fixture_is_refused_with_the_remedy(
    #[case] camera: &str,
    #[case] remedy: &str,
) {
    let fixture = format!("ft232h: {{ pins: {{ load: AD3, reset: AD4 }} }}\ncamera: {camera}");
    Folder::new()
        .with("f.yaml", fixture)
        .run("lint f.yaml")
        .exits(2)
        .says("f.yaml:2")
        .says(remedy);
}

#[test]
fn with_a_camera_there_is_no_blind_spot() {
    let coverage = dotbench(
        "coverage --camera --part SCDV5540 --sample 3 --good-units 30 --multiple 3 --json",
    )
    .exits(0)
    .json();
    assert_eq!(
        [
            &coverage["escapes"],
            &coverage["blind_spots"],
            &coverage["false_reject_seeds"]
        ],
        [&json!([]); 3]
    );
    assert!(
        coverage["misplaced"].as_array().unwrap().len() <= 1,
        "{}",
        coverage["misplaced"]
    );
}
