use crate::support::{Folder, dotbench};
use rstest::rstest;
use serde_json::{Value, json};

fn findings(arguments: &str) -> Vec<String> {
    let outcome = dotbench(&format!(
        "run builtin:production --fixture virtual --json {arguments}"
    ))
    .exits(1)
    .json();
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
        .collect()
}

#[rstest]
#[case::a_dot("dot-open:3,2,4")]
#[case::a_row("row-open:2")]
#[case::a_column("column-open:9,0")]
#[case::two_digits("digit-dead:2 digit-dead:7")]
#[case::a_digit_and_a_dot("digit-dead:0 dot-weak:5,1,1")]
#[case::a_row_and_a_column("row-open:0 column-open:4,4")]
#[case::two_that_cancel_in_a_group("dot-weak:0,0,0 dot-short:5,0,0")]
#[case::three_in_a_column("dot-open:1,0,2 dot-open:1,1,2 dot-open:1,2,2")]
#[case::three_stuck_in_a_row("dot-stuck-on:0,3,0 dot-stuck-on:4,3,1 dot-stuck-on:8,3,2")]
#[case::a_word_and_a_dot("lamp-dead: dot-open:6,4,0")]
#[case::a_ram_cell("ram-coupled:2,2,4")]
#[case::a_data_bit("data-stuck:3,1")]
fn each_cause_is_named_once(#[case] faults: &str, #[values(1, 2, 3)] seed: u32) {
    // With next to no driver bias, which can pose as dots that are stuck on.
    let unit = format!("--part SCD55100A --blank-current 0.2mA --seed {seed}");
    assert_eq!(
        findings(&format!("{unit} --inject {faults}")).join(" "),
        faults
    );
}

#[test]
fn a_dot_in_a_cascade_is_placed_by_the_whole_displays_digits() {
    assert_eq!(
        findings("--part SCD5583A --modules 2 --inject dot-open:11,0,3"),
        ["dot-open:11,0,3"]
    );
}

#[test]
fn a_finding_says_what_current_cannot_tell_apart() {
    let run = "run builtin:production --fixture virtual --part SCD5583A --inject";
    dotbench(&format!("{run} address-stuck:0,1"))
        .exits(1)
        .says("cannot tell this from address-stuck:0,1");
    dotbench(&format!("{run} dot-open:1,1,1 dot-stuck-on:2,2,2"))
        .exits(1)
        .says("open or stuck on");
}

#[test]
fn a_supply_short_stops_the_run_at_its_first_reading() {
    let outcome = dotbench(
        "run builtin:production --fixture virtual --part SCD5583A --inject supply-short --json",
    )
    .exits(1)
    .json();
    assert_eq!(
        (&outcome["readings"], &outcome["findings"][0]["kind"]),
        (&json!(1), &json!("supply-short"))
    );
    assert!(outcome["bench_seconds"].as_f64().unwrap() < 0.1);
}

#[test]
fn the_limit_for_a_weak_dot_can_be_set() {
    let run = "run builtin:production --fixture virtual --part SCD5583A --inject dot-weak:1,1,1 --limits l.yaml";
    Folder::new()
        .with("l.yaml", "weak_dot: 30%")
        .run(run)
        .exits(0);
}

#[test]
fn the_report_marks_the_fault_and_keeps_names_as_text() {
    let folder = Folder::new().with(
        "s.yaml",
        "name: <script>x\nsteps: [include: builtin:production]",
    );
    folder
        .run("run s.yaml --fixture virtual --part SCD5583A --inject column-open:1,1 --html r.html")
        .exits(1)
        .says("·X···");
    let page = folder.read("r.html");
    assert_eq!(page.matches("class=\"mark\"").count(), 5);
    assert!(
        page.contains("SIMULATED")
            && page.contains("Measured against predicted")
            && page.contains("&lt;script&gt;x")
    );
    assert!(!page.contains("<script") && !page.contains("src=") && !page.contains("href="));
}

#[test]
fn production_catches_all_but_the_blind_spots_and_rejects_no_good_unit() {
    let coverage = dotbench("coverage --part SCDV5540 --good-units 200 --multiple 60 --json")
        .exits(0)
        .json();
    assert_eq!(coverage["escapes"], coverage["blind_spots"]);
    // 100 dark dots and 100 dim ones, 16 pairs of columns, 4 of rows, 3 of digits, and the colour.
    assert_eq!(
        coverage["faults"].as_u64().unwrap() - coverage["detected"].as_u64().unwrap(),
        224
    );
    assert_eq!(
        (&coverage["false_rejects"], &coverage["multiple"]["located"]),
        (&json!(0), &json!(60))
    );
    assert!(coverage["located"].as_f64().unwrap() >= 0.99 * coverage["detected"].as_f64().unwrap());
    assert!(coverage["most_readings"].as_u64().unwrap() <= 70);
}

#[test]
fn coverage_names_what_the_datasheets_one_limit_lets_through() {
    dotbench("coverage builtin:current --part SCDV5540 --good-units 5 --multiple 0")
        .exits(0)
        .says("dot-open:3,2,4")
        .says("blind spot");
}
