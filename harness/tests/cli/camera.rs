//! End-to-end tests of the optical checks, on the virtual bench with a simulated camera.
//!
//! Exit code 0 is a pass, 1 a failed unit, 2 bad input, and 3 a bench error with no verdict.

use crate::{
    shift::{join_field, serials},
    support::{TestFolder, dotbench},
};
use rstest::rstest;
use serde_json::{Value, json};
use std::ops::Range;

const PRODUCTION: &str = "run builtin:production --fixture virtual --camera";
const STATION: &str =
    "station --fixture virtual --camera --part SCDV5543 --lot L --store s.db --json";

/// Returns the checks of every scenario of an outcome.
fn checks(outcome: &Value) -> impl Iterator<Item = &Value> {
    let scenarios = outcome["scenarios"].as_array().unwrap();
    scenarios
        .iter()
        .flat_map(|scenario| scenario["checks"].as_array().unwrap())
}

/// Returns an outcome's findings as `kind:location`, separated by spaces.
fn findings(outcome: &Value) -> String {
    let mut names = Vec::new();
    for finding in outcome["findings"].as_array().unwrap() {
        let location: Vec<String> = ["digit", "row", "column", "bit", "level"]
            .iter()
            .filter_map(|key| finding.get(key))
            .map(Value::to_string)
            .collect();
        names.push(format!(
            "{}:{}",
            finding["kind"].as_str().unwrap(),
            location.join(",")
        ));
    }
    names.join(" ")
}

/// Runs a command that must fail the unit, and returns its findings.
#[track_caller]
fn findings_of_failure(command: &str) -> String {
    findings(&dotbench(command).assert_exit_code(1).json())
}

#[rstest]
fn a_good_unit_passes_in_three_seconds_with_no_question(
    #[values(0, 1, 2, 3, 4)] colour: u32,
    #[values(1, 6)] first_seed: u32,
) {
    let seed = first_seed + colour;
    let outcome = dotbench(&format!(
        "{PRODUCTION} --part SCD5510{colour}A --seed {seed} --json"
    ))
    .assert_exit_code(0)
    .json();
    for check in checks(&outcome) {
        assert_eq!(check["verdict"], "pass");
        assert_ne!(check["source"], "operator");
    }
    assert!(outcome["bench_seconds"].as_f64().unwrap() <= 3.0);
    assert!(outcome["pictures"].as_u64().unwrap() > 0);
    assert_eq!(outcome["dots"]["light"].as_array().unwrap().len(), 10);
    assert_eq!(outcome["simulated"]["abuse"], json!([]));
}

#[test]
fn with_no_camera_the_production_test_has_no_optical_step() {
    let outcome = dotbench("run builtin:production --fixture virtual --part SCD5583A --json")
        .assert_exit_code(0)
        .json();
    let last_check = checks(&outcome).last().unwrap();
    assert_eq!(last_check["step"], 19);
    assert_eq!(last_check["name"], "confirm");
    assert_eq!(checks(&outcome).count(), 17);
    assert_eq!(outcome["pictures"], 0);
    assert_eq!(outcome["dots"]["light"], Value::Null);
}

#[rstest]
fn optical_checks_are_skipped_with_no_camera(#[values("model", "virtual")] bench: &str) {
    let folder = TestFolder::new().with_file(
        "s.yaml",
        "steps: [scan_light, expect: { seen: model, clock: running }]",
    );
    let outcome = folder
        .run(&format!(
            "run s.yaml --fixture {bench} --part SCD5583A --json"
        ))
        .assert_exit_code(0)
        .json();
    let skipped = checks(&outcome).filter(|check| check["verdict"] == "skipped");
    assert_eq!(join_field(skipped, "name"), "light seen");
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
fn light_and_current_give_one_finding_for_each_cause(#[case] faults: &str) {
    let outcome = dotbench(&format!(
        "{PRODUCTION} --part SCDV5541 --seed 3 --json --inject {faults}"
    ))
    .assert_exit_code(1)
    .json();
    assert_eq!(findings(&outcome), faults);
    assert!(checks(&outcome).all(|check| check["source"] != "operator"));
}

#[rstest]
fn every_module_of_a_cascade_is_measured(#[values("SCDV5540", "SCD5583A")] part: &str) {
    let command = format!("{PRODUCTION} --part {part} --modules 2 --json");
    dotbench(&command).assert_exit_code(0);
    assert_eq!(
        findings_of_failure(&format!("{command} --inject dot-dark:7,1,3")),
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
fn a_camera_fault_gives_no_verdict_on_a_good_or_a_faulty_unit(
    #[case] camera_fault: &str,
    #[case] message: &str,
    #[values("", "dot-open:1,1,1")] unit_fault: &str,
) {
    let command =
        format!("{PRODUCTION} --part SCD5583A --json --inject camera-{camera_fault} {unit_fault}");
    let outcome = dotbench(&command)
        .assert_exit_code(3)
        .assert_prints(message)
        .json();
    assert!(outcome["bench_seconds"].as_f64().unwrap() < 10.0);
    assert!(outcome["remedy"].is_string());
    assert_eq!(outcome["findings"], json!([]));
    assert_eq!(outcome["simulated"]["left_powered"], false);
}

/// Returns the command that tests a good unit, with a camera that fails at an instrument call.
///
/// The calls are numbered from the start of the run. The last picture is call 199. A freeze from
/// call 194 on goes unnoticed, since the display's state does not change again. These numbers move
/// if the production test gains or loses an instrument call.
fn with_camera_failing_at(camera_fault: &str, call: usize) -> String {
    format!("{PRODUCTION} --part SCDV5543 --json --inject camera-{camera_fault}@{call}")
}

#[rstest]
#[case("frozen", 149..194, "frozen")]
#[case("covered", 155..200, "sees no light")]
fn a_camera_that_fails_during_the_measurement_is_a_bench_error(
    #[case] camera_fault: &str,
    #[case] calls: Range<usize>,
    #[case] message: &str,
) {
    for call in calls.step_by(4) {
        let outcome = dotbench(&with_camera_failing_at(camera_fault, call))
            .assert_exit_code(3)
            .assert_prints(message)
            .json();
        assert_eq!(outcome["verdict"], "error", "at call {call}");
        assert_eq!(outcome["findings"], json!([]), "at call {call}");
    }
}

#[rstest]
fn a_camera_that_fails_after_its_last_picture_does_not_affect_the_verdict(
    #[values("frozen", "covered")] camera_fault: &str,
) {
    for call in (200..300).step_by(4) {
        let outcome = dotbench(&with_camera_failing_at(camera_fault, call))
            .assert_exit_code(0)
            .json();
        assert_eq!(outcome["verdict"], "pass", "at call {call}");
    }
}

#[rstest]
fn a_camera_that_is_late_or_drops_pictures_still_gives_the_right_verdict(
    #[values("late", "stutters")] camera_fault: &str,
) {
    let arguments =
        format!("--fixture virtual --camera --part SCDV5543 --json --inject camera-{camera_fault}");
    dotbench(&format!(
        "run builtin:production builtin:addressing-4 {arguments}"
    ))
    .assert_exit_code(0);
    assert_eq!(
        findings_of_failure(&format!(
            "run builtin:production {arguments} rows-swapped:1"
        )),
        "rows-swapped:1"
    );
}

#[test]
fn a_unit_that_saturates_the_camera_is_measured_at_a_lower_brightness() {
    let command = format!("{PRODUCTION} --part SCDV5540 --dot-light 400% --seed 2 --json");
    dotbench(&command).assert_exit_code(0);
    assert_eq!(
        findings_of_failure(&format!("{command} --inject dot-dim:1,1,1")),
        "dot-dim:1,1,1"
    );
}

#[test]
fn with_a_grey_camera_the_operator_judges_the_colour() {
    // The operator answers yes for unit A, and no for unit B.
    let records = TestFolder::new()
        .run_with_input(&format!("{STATION} --inject camera-grey"), "A\ny\nB\nn\n")
        .assert_exit_code(0)
        .json_lines();
    assert_eq!(join_field(&records, "verdict"), "pass fail");
    // The last four checks are `light`, `light_ratio`, `colour` and `confirm`.
    assert_eq!(
        join_field(checks(&records[0]).skip(16), "verdict"),
        "pass pass skipped pass"
    );
}

#[rstest]
#[case("dot-dark:2,1,0", "·X··X")]
#[case("rows-swapped:0", "rows-swapped")]
#[case("digits-swapped:1", "digits-swapped")]
fn a_frame_that_differs_from_the_model_is_drawn_with_the_difference(
    #[case] fault: &str,
    #[case] expected_text: &str,
) {
    let folder = TestFolder::new();
    let command =
        "run builtin:load-sequence-4 --fixture virtual --camera --part SCDV5543 --html r.html";
    folder
        .run(command)
        .assert_exit_code(0)
        .assert_prints("as the model");
    folder
        .run(&format!(
            "{command} --inject {fault} dot-dark:2,1,4 dot-dark:2,1,1"
        ))
        .assert_exit_code(1)
        .assert_prints("the difference")
        .assert_prints(expected_text);
    assert!(
        folder
            .read("r.html")
            .contains("the dots that differ are crossed")
    );
}

#[test]
fn readback_sees_the_state_that_the_scenario_left_without_rewriting_it() {
    let scenario = "
steps:
  - text: AB
  - clear
  - expect: { seen: model }
  - lamp_test
  - expect: { seen: model }
  - power_down
  - expect: { seen: model }
  - brightness: 6.6%
  - text: C
  - expect: { seen: model }
";
    let folder = TestFolder::new().with_file("s.yaml", scenario);
    let command = "run s.yaml --fixture virtual --camera --part SCDV5543 --json";
    let good = folder.run(command).assert_exit_code(0).json();
    assert_eq!(join_field(checks(&good), "verdict"), "pass pass pass pass");
    let ignores_clear = folder
        .run(&format!("{command} --inject clear-dead"))
        .assert_exit_code(1)
        .json();
    assert_eq!(
        join_field(checks(&ignores_clear), "verdict"),
        "fail pass pass pass"
    );
}

#[test]
fn only_the_record_of_a_failed_unit_keeps_a_photograph() {
    /// The first three bytes of every JPEG file, in base64.
    const JPEG_SIGNATURE: &str = "/9j/";
    let folder = TestFolder::new();
    let station = STATION.replace("SCDV5543", "SCD55103A");
    let good = folder
        .run_with_input(&station, "A\n")
        .assert_exit_code(0)
        .json();
    let failed = folder
        .run_with_input(&format!("{station} --inject dot-dark:9,4,4"), "B\n")
        .assert_exit_code(0)
        .json();

    assert!(good.get("photograph").is_none());
    let photograph = &failed["photograph"];
    assert!(photograph.to_string().len() <= 60_000);
    assert!(
        photograph["jpeg"]
            .as_str()
            .unwrap()
            .starts_with(JPEG_SIGNATURE)
    );
    assert_eq!(photograph["marks"].as_array().unwrap().len(), 1);

    let query = "SELECT length(record) FROM records WHERE serial = 'A'";
    let good_record_length: i64 = folder
        .open_store()
        .query_row(query, [], |row| row.get(0))
        .unwrap();
    assert!(good_record_length < 8000, "{good_record_length}");
}

#[test]
fn the_html_report_shows_the_photograph_and_a_map_of_the_light() {
    let folder = TestFolder::new();
    folder
        .run(&format!(
            "{PRODUCTION} --part SCDV5543 --inject column-open:1,1 --html r.html"
        ))
        .assert_exit_code(1);
    let page = folder.read("r.html");
    assert!(page.contains("data:image/jpeg;base64,"));
    assert!(page.contains("The light of each dot"));
    // Each of the column's five dots is ringed.
    assert_eq!(page.matches("class=\"ring\"").count(), 5);
}

#[test]
fn learned_limits_fail_a_unit_that_is_dim_all_over_or_off_in_hue() {
    const ASSUMED_LENS_NOTE: &str = "attributed to the lens";
    let folder = TestFolder::new();
    folder
        .run_with_input(&STATION.replace("station", "characterise"), serials(0..5))
        .assert_exit_code(0);
    folder
        .run("lot limits L --store s.db --output l.yaml")
        .assert_exit_code(0);
    let test_units = |arguments: &str, count: usize| {
        folder
            .run_with_input(&format!("{STATION} {arguments}"), serials(10..10 + count))
            .assert_exit_code(0)
            .json_lines()
    };

    let good = test_units("--limits l.yaml", 12);
    assert!(!join_field(&good, "verdict").contains("fail"));
    assert!(!good[0].to_string().contains(ASSUMED_LENS_NOTE));

    for (unit, finding) in [
        ("--dot-light 30%", "light-low:"),
        ("--dot-green 80% --dot-light 120%", "wrong-colour:"),
    ] {
        let with_default_limits = &test_units(unit, 1)[0];
        assert_eq!(findings(with_default_limits), "");
        assert!(with_default_limits.to_string().contains(ASSUMED_LENS_NOTE));
        let with_learned_limits = &test_units(&format!("{unit} --limits l.yaml"), 1)[0];
        assert_eq!(findings(with_learned_limits), finding);
    }

    let report = folder
        .run("lot report L --store s.db")
        .assert_exit_code(0)
        .assert_prints("to 1 among 12 units")
        .assert_prints("1.5 to 1")
        .stdout;
    // The camera is not calibrated, so the report must not state an absolute intensity.
    assert!(!report.contains("mcd"));
    assert!(!report.contains("nobody looked"));
}

#[rstest]
#[case("", 0)]
#[case("--inject dot-dim:3,2,4", 1)]
#[case("--inject camera-blurred", 3)]
fn a_recording_holds_just_the_pictures_that_its_replay_needs(
    #[case] arguments: &str,
    #[case] exit_code: i32,
) {
    /// About a third of one whole picture.
    const MAX_BYTES_PER_PICTURE: u64 = 150_000;
    let folder = TestFolder::new();
    let command = format!("{PRODUCTION} --part SCD5583A --json --record r.gz {arguments}");
    let recorded = folder.run(&command).assert_exit_code(exit_code).json();
    let replayed = folder
        .run("run --fixture replay:r.gz --json")
        .assert_exit_code(exit_code)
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
    let recording_bytes = folder.path("r.gz").metadata().unwrap().len();
    assert!(recording_bytes < MAX_BYTES_PER_PICTURE * recorded["pictures"].as_u64().unwrap());
}

#[rstest]
#[case("", 0, "every dot is found")]
#[case("--inject camera-blurred", 3, "out of focus")]
#[case("--inject camera-covered", 3, "sees no light")]
fn the_doctor_saves_a_picture_whatever_it_shows(
    #[case] arguments: &str,
    #[case] exit_code: i32,
    #[case] message: &str,
) {
    let folder = TestFolder::new();
    folder
        .run(&format!(
            "doctor --fixture virtual --camera --part SCDV5543 {arguments}"
        ))
        .assert_exit_code(exit_code)
        .assert_prints(message)
        .assert_prints("dotbench-camera.jpg");
    let jpeg = std::fs::read(folder.path("dotbench-camera.jpg")).unwrap();
    assert!(jpeg.starts_with(b"\xFF\xD8"));
}

#[rstest]
#[case("{ command: 'ffmpeg -i x | tee' }", "list")]
#[case("{ command: [] }", "names no program")]
#[case("{ device: /dev/video0, command: [x] }", "one of the two")]
#[case("{ device: /dev/video0, size: large }", "1280x720")]
#[case("{ device: /dev/video0, exposure: 20 us }", "5 ms to 100 ms")]
fn an_invalid_camera_in_a_fixture_is_refused_with_a_remedy(
    #[case] camera: &str,
    #[case] remedy: &str,
) {
    let fixture = format!("ft232h: {{ pins: {{ load: AD3, reset: AD4 }} }}\ncamera: {camera}");
    TestFolder::new()
        .with_file("f.yaml", fixture)
        .run("lint f.yaml")
        .assert_exit_code(2)
        .assert_prints("f.yaml:2")
        .assert_prints(remedy);
}

#[test]
fn with_a_camera_no_fault_escapes() {
    let command =
        "coverage --camera --part SCDV5540 --sample 3 --good-units 30 --multiple 3 --json";
    let coverage = dotbench(command).assert_exit_code(0).json();
    for list in ["escapes", "blind_spots", "false_reject_seeds"] {
        assert_eq!(coverage[list], json!([]), "{list}");
    }
    let misplaced = &coverage["misplaced"];
    assert!(misplaced.as_array().unwrap().len() <= 1, "{misplaced}");
}
