//! The decision on a lot, in cases where a plain count of its first units would be wrong.

use crate::{
    shift::{FAULTY, LOOSE_PLAN, STATION, join_field, serials},
    support::TestFolder,
};
use rstest::rstest;
use rustix::process::Signal;
use serde_json::json;

/// A sample of 80, which accepts two defects.
const PLAN: &str = "--size 1000 --aql 1.0";
const CLOCK_SCENARIO: &str = "name: Clock\nsteps: [expect: { clock: running }]";

/// Returns the kinds of reason for which an acceptance is withheld, with spaces between them.
fn withholding_kinds(folder: &TestFolder, plan: &str) -> String {
    let report = folder.lot_report(plan).json();
    join_field(report["withheld"].as_array().unwrap(), "kind")
}

#[rstest]
#[case(format!("--unattended {FAULTY}"), "", "dot-open")]
#[case(String::new(), "n\n", "operator")]
fn a_later_failure_of_a_sampled_unit_is_a_defect(
    #[case] arguments: String,
    #[case] answer: &str,
    #[case] cause: &str,
) {
    let folder = TestFolder::new();
    folder.run_shift(&serials(0..5), "");
    folder
        .run_with_input(
            &format!("{STATION} {arguments}"),
            serials(0..5).replace('\n', &format!("\n{answer}")),
        )
        .assert_exit_code(0);
    let report = folder.lot_report(LOOSE_PLAN).assert_exit_code(1).json();
    assert_eq!(
        join_field(report["defects"].as_array().unwrap(), "serial"),
        "0000 0001 0002 0003 0004"
    );
    assert!(
        report["defects"][4].to_string().contains(cause),
        "{}",
        report["defects"]
    );
    folder
        .run(&format!("lot report L --store s.db {LOOSE_PLAN}"))
        .assert_prints("Defect in sample   0000, 0001");
}

#[rstest]
#[case("1%", 0, "")]
#[case("100%", 3, "contradicted")]
fn the_units_beyond_the_sample_may_contradict_it(
    #[case] rate: &str,
    #[case] exit_code: i32,
    #[case] kind: &str,
) {
    let folder = TestFolder::new();
    folder.run_shift(&serials(0..80), "");
    folder.run_shift(&serials(80..160), &format!("--defect-rate {rate}"));
    let text = folder
        .run(&format!("lot report L --store s.db {PLAN} --allow-mixed"))
        .assert_exit_code(exit_code)
        .stdout;
    assert_eq!(withholding_kinds(&folder, PLAN), kind);
    assert_eq!(
        text.lines().last().unwrap().contains("withheld"),
        exit_code == 3
    );
    folder
        .lot_report("--size 159 --aql 1.0")
        .assert_exit_code(2)
        .assert_prints("has 160 serials");
}

#[rstest]
#[case("--scenario clock.yaml", "`Clock`")]
#[case("--limits l.yaml", "weak_dot 30% (default 50%)")]
#[case("--modules 2", "2 modules")]
fn acceptance_is_withheld_if_the_units_had_different_tests(
    #[case] other: &str,
    #[case] words: &str,
) {
    let folder = TestFolder::new()
        .with_file("clock.yaml", CLOCK_SCENARIO)
        .with_file("l.yaml", "weak_dot: 30%");
    folder.run_shift("A\n", "");
    folder.run_shift(&serials(0..4), other);
    let reason = folder.lot_report(LOOSE_PLAN).assert_exit_code(3).json()["reason"].to_string();
    assert!(reason.contains(words), "{reason}");
    assert!(reason.contains("on 1 unit (A)"), "{reason}");
    assert_eq!(withholding_kinds(&folder, LOOSE_PLAN), "mixed");
    folder
        .lot_report(&format!("{LOOSE_PLAN} --allow-mixed"))
        .assert_exit_code(0);
    folder.run_shift(&serials(0..4), "");
    folder.lot_report(LOOSE_PLAN).assert_exit_code(0);
}

#[test]
fn tests_are_compared_by_content() {
    let folder = TestFolder::new()
        .with_file("t.yaml", CLOCK_SCENARIO)
        .with_file("copy.yaml", format!("# A copy\r\n{CLOCK_SCENARIO}\r\n"))
        .with_file("l.yaml", "weak_dot: 50%");
    for (index, scenario) in [
        "t.yaml",
        "./t.yaml",
        "copy.yaml",
        "t.yaml --limits l.yaml",
        "t.yaml",
    ]
    .iter()
    .enumerate()
    {
        folder.run_shift(
            &serials(index..index + 1),
            &format!("--scenario {scenario}"),
        );
    }
    folder.lot_report(LOOSE_PLAN).assert_exit_code(0);
    folder
        .run_with_input(
            &format!("{} --unattended", STATION.replace("--lot L", "--lot M")),
            "A\n",
        )
        .assert_exit_code(0);
    folder
        .run("lot compare L M --store s.db")
        .assert_exit_code(0)
        .assert_prints("tests differ");
    assert_eq!(
        folder.run("lot compare L L --store s.db --json").json()["tests_differ"],
        false
    );
}

#[rstest]
fn a_unit_that_waits_at_its_question_keeps_its_place_in_the_sample(
    #[values(true, false)] killed: bool,
) {
    let folder = TestFolder::new();
    let mut station = folder.station_at_question("A");
    folder.run_shift("B\n", FAULTY);
    folder.run_shift(&serials(0..6), "");
    if killed {
        station.stop(Signal::KILL);
        folder.run_shift("", "");
    } else {
        station.finish_with_line("n");
    }
    folder
        .lot_report(LOOSE_PLAN)
        .assert_exit_code(if killed { 3 } else { 1 });
}

#[test]
fn files_are_taken_in_the_order_that_is_worst_for_the_lot_whatever_their_clocks() {
    let east = TestFolder::new();
    let west = TestFolder::new();
    let north = TestFolder::new();
    east.run_shift(&serials(0..3), "");
    east.run_shift("A\n", FAULTY);
    west.run_shift(&serials(3..6), "");
    west.run_shift("B\n", FAULTY);
    east.merge_store(&west);
    // Each failure is the fourth test of its file, so no order brings both into a sample of five.
    assert_eq!(
        east.lot_report(LOOSE_PLAN).assert_exit_code(0).json()["sample"]["defects"],
        1
    );
    north.run_shift("C\n", FAULTY);
    north.run_clock_ahead();
    east.merge_store(&north);
    east.lot_report(LOOSE_PLAN).assert_exit_code(1);
}

#[test]
fn a_serial_is_counted_in_normalised_form_and_stored_as_scanned() {
    let folder = TestFolder::new();
    let scans = ["sn1", "SN1", "]C0SN1", "]d2SN1", "ＳＮ１", "SN\u{200B}1"];
    let records = folder.run_shift(&(scans.join("\n") + "\n"), "");
    assert_eq!(join_field(&records, "serial"), scans.join(" "));
    assert_eq!(records[5]["retest"], true);
    assert_eq!(
        folder.lot_report(LOOSE_PLAN).assert_exit_code(3).json()["units"],
        1
    );
    assert_eq!(
        folder.run("lot list --store s.db --json").json()["serials"],
        1
    );
    assert_eq!(
        folder
            .run("lot list --store s.db --json --serial Sn1")
            .json_lines()
            .len(),
        6
    );
}

#[test]
fn the_report_states_what_was_tested() {
    let folder =
        TestFolder::new().with_file("l.yaml", "weak_dot: 30%\nblank_current: { max: 20 mA }");
    folder
        .run_with_input(
            &format!(
                "{} --unattended {FAULTY}",
                STATION.replace("--lot L", "--lot l")
            ),
            "a\n",
        )
        .assert_exit_code(0);
    let arguments = "--limits l.yaml --station east --operator 7 --note Operator=boss --note meter=3458A --note reel=9";
    let ran = folder
        .run_with_input(
            &format!("{STATION} --unattended --json {arguments}"),
            "A\nB\nC\nD\nE\n",
        )
        .assert_exit_code(0);
    let documents = ran
        .assert_prints("A failed in lot l")
        .assert_prints("only in case")
        .json_lines()[0]["documents"]
        .clone();
    folder.run_shift("F\n", "--inject empty-socket --station east");

    let mut report = folder
        .run(&format!(
            "lot report L --store s.db {LOOSE_PLAN} --html r.html"
        ))
        .assert_exit_code(0);
    let facts = [
        "blank_current.max 20 mA (default 10 mA), weak_dot 30% (default 50%)",
        "no_contact: F",
        "east, 6 records",
        "A in lot l",
    ];
    let digests = documents
        .as_object()
        .unwrap()
        .values()
        .map(|digest| digest.as_str().unwrap());
    for words in facts.into_iter().chain(digests) {
        report = report.assert_prints(words);
        assert!(folder.read("r.html").contains(words), "{words}");
    }
    assert!(
        report
            .stdout
            .lines()
            .last()
            .unwrap()
            .contains("was skipped on 5 units"),
        "{}",
        report.stdout
    );
    let conditions = folder.lot_report("").json()["conditions"].clone();
    assert_eq!(conditions["operator"], json!(["7"]));
    assert_eq!(conditions["note: Operator"], json!(["boss"]));
    assert_eq!(conditions["reel"], json!(["9"]));
    assert!(!conditions["meter"].to_string().contains("3458A"));
}
