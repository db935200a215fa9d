//! `dotbench characterise` and `dotbench lot limits`: learning limits from good units, including
//! units that break dotbench's assumptions.

use crate::{
    shift::{FAULTY, join_field, serials},
    support::{ProgramOutput, TestFolder, dotbench},
};
use rstest::rstest;
use serde_json::json;
use std::ops::Range;

const CHARACTERISE: &str =
    "characterise --fixture virtual --part SCDV5540 --lot L --store s.db --json";
const PRODUCTION: &str = "run builtin:production --fixture virtual --part SCDV5540";
/// Simulates good units that break three assumed limits at once, but none of the datasheet's.
const ATYPICAL: &str = "--blank-current 15mA --dot-current 40% --spread 4";

impl TestFolder {
    /// Characterises the units with these numbers as their serials.
    fn characterise(&self, numbers: Range<usize>, arguments: &str) -> ProgramOutput {
        self.run_with_input(&format!("{CHARACTERISE} {arguments}"), serials(numbers))
            .assert_exit_code(0)
    }

    /// Learns limits from the lot into `l.yaml`.
    fn learn_limits(&self) -> ProgramOutput {
        self.run("lot limits L --store s.db --output l.yaml")
    }
}

#[rstest]
#[case("--blank-current 15mA", true)]
#[case("--dot-current 40%", true)]
#[case("--inject dot-weak:1,1,1", true)]
#[case("--inject dot-open:1,1,1", false)]
#[case("--inject oscillator-fast", false)]
#[case("--inject lamp-dead", false)]
#[case("--blank-current 15mA --inject dot-open:1,1,1", false)]
fn a_failure_of_only_an_assumed_limit_says_so(#[case] unit: &str, #[case] assumed: bool) {
    let folder = TestFolder::new();
    let text = folder
        .run(&format!("{PRODUCTION} {unit} --html r.html"))
        .assert_exit_code(1)
        .stdout;
    let headline = text.lines().last().unwrap();
    assert_eq!(
        headline.contains("assumed limit") && headline.contains("characterise"),
        assumed,
        "{text}"
    );
    assert_eq!(
        folder
            .read("r.html")
            .contains("only on an assumed limit</h1>"),
        assumed
    );
    let station = "station --fixture virtual --part SCDV5540 --lot L --store s.db --unattended";
    let text = folder
        .run_with_input(&format!("{station} {unit}"), "A\n")
        .stdout;
    assert_eq!(
        text.lines().next().unwrap().contains("assumed limit"),
        assumed,
        "{text}"
    );
}

#[test]
fn a_characterised_unit_is_measured_dot_by_dot_and_counts_in_no_sample() {
    let folder = TestFolder::new();
    let records = folder.characterise(0..13, "").json_lines();
    assert!(
        records
            .iter()
            .all(|record| record["role"] == "characterisation" && record["verdict"] == "pass")
    );
    assert_eq!(records[0]["dots"]["current"].as_array().unwrap().len(), 4);
    assert_eq!(records[0]["simulated"]["abuse"], json!([]));
    let report = folder
        .lot_report("--size 100 --aql 1.0 --html r.html")
        .assert_exit_code(3)
        .json();
    assert_eq!(report["units"], 0);
    assert_eq!(report["sample"]["more"], 13);
    let blank = &report["characterisation"]["figures"][0];
    assert_eq!(blank["name"], "blank_current");
    assert_eq!(blank["assumed_max"], 0.01);
    assert!(
        folder
            .read("r.html")
            .contains("The current of each dot of 0000")
    );

    let station =
        "station --fixture virtual --part SCDV5540 --lot L --store s.db --unattended --json";
    assert_eq!(
        folder.run_with_input(station, "0000\n").json()["retest"],
        false
    );
}

#[rstest]
#[case(ATYPICAL, "pass")]
#[case("--inject oscillator-slow", "fail")]
#[case("--inject power-down-leak", "fail")]
#[case("--inject supply-short", "fail")]
#[case("--inject meter-hangs:40", "error")]
fn only_the_datasheet_fails_a_unit_that_is_characterised(
    #[case] unit: &str,
    #[case] verdict: &str,
) {
    let records = TestFolder::new()
        .run_with_input(&format!("{CHARACTERISE} {unit}"), "A\n")
        .json_lines();
    assert_eq!(join_field(&records, "verdict"), verdict);
}

#[test]
fn limits_from_five_atypical_units_pass_similar_units_and_catch_every_open_dot() {
    let folder = TestFolder::new();
    folder
        .run(&format!("{PRODUCTION} {ATYPICAL}"))
        .assert_exit_code(1);
    folder.characterise(0..5, ATYPICAL);
    folder.learn_limits().assert_exit_code(0);
    let coverage = format!(
        "coverage --part SCDV5540 --limits l.yaml {ATYPICAL} --good-units 100 --multiple 0 --json"
    );
    let coverage = folder.run(&coverage).assert_exit_code(0).json();
    assert_eq!(coverage["false_rejects"], 0);
    assert!(
        !coverage["escapes"].to_string().contains("dot-open"),
        "{}",
        coverage["escapes"]
    );
    // The learned limits are tighter in other ways, so a typical unit now fails them.
    folder
        .run(&format!("{PRODUCTION} --limits l.yaml"))
        .assert_exit_code(1)
        .assert_prints("(learned)");
}

#[test]
fn no_wrong_brightness_passes_with_the_default_limits_or_learned_ones() {
    let folder = TestFolder::new();
    folder.characterise(0..5, "");
    folder.learn_limits().assert_exit_code(0);
    for limits in ["", "--limits l.yaml"] {
        for fault in ["0,0", "0,1", "1,0", "1,1", "2,0", "2,1"] {
            let station = "station --fixture virtual --part SCDV5540 --lot M --store s.db --unattended --json";
            let ran = folder.run_with_input(
                &format!("{station} {limits} --inject brightness-stuck:{fault}"),
                serials(0..20),
            );
            assert_eq!(
                join_field(&ran.json_lines(), "verdict"),
                ["fail"; 20].join(" "),
                "{fault} {limits}"
            );
        }
    }
}

#[rstest]
#[case::a_faulty_dot(1, FAULTY, "faulty dot at digit 3, row 2, column 4")]
#[case::a_weak_dot(1, "--inject dot-weak:0,0,0", "faulty dot at digit 0, row 0, column 0")]
#[case::another_current(1, "--dot-current 40%", "its full_current")]
#[case::two_similar_outliers(2, "--blank-current 25mA", "its blank_current")]
#[case::beyond_the_datasheet(1, "--inject oscillator-fast", "failed the datasheet")]
fn a_bad_unit_is_named_and_left_out_of_the_learning(
    #[case] count: usize,
    #[case] unit: &str,
    #[case] reason: &str,
) {
    let folder = TestFolder::new();
    folder.characterise(0..4, "");
    folder.characterise(90..90 + count, unit);
    folder
        .learn_limits()
        .assert_exit_code(2)
        .assert_prints("0090 is left out")
        .assert_prints(reason)
        .assert_prints("1 more");
    assert!(!folder.path("l.yaml").exists());

    folder.characterise(4..5, "");
    folder
        .learn_limits()
        .assert_exit_code(0)
        .assert_prints("0090 is left out");

    assert!(folder.read("l.yaml").contains("5 characterised units"));
}

#[test]
fn no_learned_limit_is_wider_than_the_datasheets() {
    let folder = TestFolder::new();
    folder
        .run_with_input(&CHARACTERISE.replace("SCDV5540", "SCD5583A"), serials(0..5))
        .assert_exit_code(0);
    folder.learn_limits().assert_exit_code(0);
    assert!(folder.read("l.yaml").contains("max: 240 mA"));
    folder.run("lint l.yaml").assert_exit_code(0);
}

#[test]
fn learning_from_an_ordinary_lot_leaves_out_failed_units_and_warns_of_a_poor_yield() {
    let folder = TestFolder::new();
    folder.run_shift(&serials(0..25), "");
    folder.run_shift(&serials(0..5), FAULTY);
    folder
        .learn_limits()
        .assert_exit_code(0)
        .assert_prints("0004")
        .assert_prints("the yield is poor");
    assert!(folder.read("l.yaml").contains("from 20 units"));
}

#[test]
fn characterising_needs_a_bench_with_a_meter() {
    dotbench(&CHARACTERISE.replace("virtual", "model"))
        .assert_exit_code(2)
        .assert_prints("no socket");
}
