//! How `builtin:production` names the faults of a simulated display, and `dotbench coverage`.

use crate::support::{TestFolder, dotbench};
use rstest::rstest;
use serde_json::{Value, json};

/// Runs the production test on a simulated eight-digit display. The faults to inject follow it.
const INJECT: &str = "run builtin:production --fixture virtual --part SCD5583A --inject";

/// Returns a finding from the JSON output in the form of `--inject`, but always with a colon.
fn fault_name(finding: &Value) -> String {
    let location: Vec<String> = ["digit", "row", "column", "bit", "level"]
        .iter()
        .filter_map(|key| finding.get(key))
        .map(Value::to_string)
        .collect();
    format!(
        "{}:{}",
        finding["kind"].as_str().unwrap(),
        location.join(",")
    )
}

/// Runs the production test on a simulated unit that must fail, and returns the faults that it
/// names.
fn named_faults(arguments: &str) -> Vec<String> {
    let outcome = dotbench(&format!(
        "run builtin:production --fixture virtual --json {arguments}"
    ))
    .assert_exit_code(1)
    .json();
    outcome["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(fault_name)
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
fn each_injected_fault_gives_exactly_one_finding(
    #[case] faults: &str,
    #[values(1, 2, 3)] seed: u32,
) {
    // The unit has almost no driver bias, because bias current can look like a dot that is stuck
    // on.
    let unit = format!("--part SCD55100A --blank-current 0.2mA --seed {seed}");
    assert_eq!(
        named_faults(&format!("{unit} --inject {faults}")).join(" "),
        faults
    );
}

#[test]
fn the_digit_of_a_faulty_dot_counts_across_the_whole_cascade() {
    assert_eq!(
        named_faults("--part SCD5583A --modules 2 --inject dot-open:11,0,3"),
        ["dot-open:11,0,3"]
    );
}

#[test]
fn a_finding_lists_the_causes_that_draw_the_same_current() {
    dotbench(&format!("{INJECT} address-stuck:0,1"))
        .assert_exit_code(1)
        .assert_prints("cannot tell this from address-stuck:0,1");
    dotbench(&format!("{INJECT} dot-open:1,1,1 dot-stuck-on:2,2,2"))
        .assert_exit_code(1)
        .assert_prints("open or stuck on");
}

#[test]
fn a_supply_short_stops_the_run_at_its_first_reading() {
    let outcome = dotbench(&format!("{INJECT} supply-short --json"))
        .assert_exit_code(1)
        .json();
    assert_eq!(outcome["readings"], json!(1));
    assert_eq!(outcome["findings"][0]["kind"], "supply-short");
    assert!(outcome["bench_seconds"].as_f64().unwrap() < 0.1);
}

#[test]
fn a_weak_dot_passes_if_the_limit_is_set_below_it() {
    // A simulated weak dot draws 40 % of a good dot's current.
    TestFolder::new()
        .with_file("l.yaml", "weak_dot: 30%")
        .run(&format!("{INJECT} dot-weak:1,1,1 --limits l.yaml"))
        .assert_exit_code(0);
}

#[test]
fn the_html_report_marks_the_faulty_dots_and_escapes_names() {
    let folder = TestFolder::new().with_file(
        "s.yaml",
        "name: <script>x\nsteps: [include: builtin:production]",
    );
    folder
        .run("run s.yaml --fixture virtual --part SCD5583A --inject column-open:1,1 --html r.html")
        .assert_exit_code(1)
        .assert_prints("·X···");

    let page = folder.read("r.html");
    // An open column has five dots.
    assert_eq!(page.matches("class=\"mark\"").count(), 5);
    for expected in ["SIMULATED", "Measured against predicted", "&lt;script&gt;x"] {
        assert!(page.contains(expected), "{expected}");
    }
    // The page runs no script, and loads nothing from elsewhere.
    for forbidden in ["<script", "src=", "href="] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
}

#[test]
fn the_production_test_detects_all_but_the_blind_spots_and_rejects_no_good_unit() {
    let coverage = dotbench("coverage --part SCDV5540 --good-units 200 --multiple 60 --json")
        .assert_exit_code(0)
        .json();
    let count = |key: &str| coverage[key].as_u64().unwrap();

    assert_eq!(coverage["escapes"], coverage["blind_spots"]);
    // 100 dark dots, 100 dim dots, 16 pairs of columns, 4 of rows, 3 of digits, and the colour.
    assert_eq!(count("faults") - count("detected"), 224);
    assert_eq!(count("false_rejects"), 0);
    assert_eq!(coverage["multiple"]["located"], json!(60));
    assert!(count("located") as f64 >= 0.99 * count("detected") as f64);
    assert!(count("most_readings") <= 70);
}

#[test]
fn coverage_lists_the_faults_that_pass_the_datasheets_current_limit() {
    dotbench("coverage builtin:current --part SCDV5540 --good-units 5 --multiple 0")
        .assert_exit_code(0)
        .assert_prints("dot-open:3,2,4")
        .assert_prints("blind spot");
}
