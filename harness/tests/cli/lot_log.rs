//! Opening, voiding and closing a lot, and its reference units.

use crate::{
    shift::{
        BackgroundProcess, FAULTY, LOOSE_PLAN, NO_CONTACT, STATION, STRICT_PLAN, join_field,
        serials,
    },
    support::TestFolder,
};
use rand::{RngExt, SeedableRng};
use rstest::rstest;
use rustix::process::Signal;
use serde_json::json;

/// Opens the lot with a sample of 5, which accepts one defect.
const OPEN: &str = "lot open L --store s.db --part SCD5583A --size 20 --aql 10";
const VOID: &str = "lot void L --store s.db --reason mis-scan --operator 7";
const CLOSE: &str = "lot close L --store s.db --operator 7";
const CLOCK_SCENARIO: &str = "name: Clock\nsteps: [expect: { clock: running }]";

#[test]
fn stations_and_reports_use_what_the_lot_was_opened_with() {
    let folder = TestFolder::new()
        .with_file("t.yaml", "name: Own\nsteps: [include: clock.yaml]")
        .with_file("clock.yaml", CLOCK_SCENARIO)
        .with_file("l.yaml", "clock: { max: 346 kHz }");
    let open = format!("{OPEN} --scenario t.yaml --limits l.yaml --note reel=9");
    folder
        .run(&open)
        .assert_exit_code(0)
        .assert_prints("Test 5 of 20");
    folder.run(&open).assert_exit_code(0);
    folder
        .run(OPEN)
        .assert_exit_code(2)
        .assert_prints("open already");
    folder.run_shift("A\n", "--scenario ./t.yaml --limits l.yaml");

    // The store holds the scenario and its includes, so the station does not need the files.
    std::fs::remove_file(folder.path("clock.yaml")).unwrap();
    let records = folder
        .run_with_input(
            "station --fixture virtual --lot L --store s.db --json",
            serials(0..4),
        )
        .assert_exit_code(0)
        .json_lines();
    let scenario = &records[0]["scenarios"][0];
    assert_eq!(scenario["name"], "Own");
    assert_eq!(scenario["checks"][0]["max"], 346e3);
    assert_eq!(records[0]["notes"]["reel"], "9");

    assert_eq!(
        folder.lot_report("").assert_exit_code(0).json()["decision"],
        "accept"
    );
    folder.lot_report(LOOSE_PLAN).assert_exit_code(0);
    folder
        .lot_report(STRICT_PLAN)
        .assert_exit_code(2)
        .assert_prints("has its plan already");
}

#[rstest]
#[case(format!("{STATION} --scenario clock.yaml"), "cannot take `Clock`")]
#[case(format!("{STATION} --limits l.yaml"), "weak_dot 30%")]
#[case(STATION.replace("SCD5583A", "SCD5581A"), "cannot take SCD5581A")]
#[case(format!("{VOID} --serial A"), "counts no serial")]
#[case(CLOSE.to_owned(), "test 5 more")]
#[case(format!("{} --scenario l.yaml", OPEN.replace(" L ", " M ")), "l.yaml")]
fn a_command_that_conflicts_with_the_opening_is_refused_before_any_test(
    #[case] command: String,
    #[case] words: &str,
) {
    let folder = TestFolder::new()
        .with_file("clock.yaml", CLOCK_SCENARIO)
        .with_file("l.yaml", "weak_dot: 30%");
    folder.run(OPEN).assert_exit_code(0);
    folder
        .run_with_input(&command, "A\ny\n")
        .assert_exit_code(2)
        .assert_prints(words);
    assert!(folder.records().is_empty());
}

#[test]
fn an_opening_comes_before_every_test_and_applies_to_every_file() {
    let folder = TestFolder::new();
    let other = TestFolder::new().with_file("clock.yaml", CLOCK_SCENARIO);
    let mut station = BackgroundProcess::new(folder.command(STATION).spawn().unwrap());
    station.wait_for_message("scan its label");
    folder.run(OPEN).assert_exit_code(0);
    assert_eq!(station.finish_with_line("A"), Some(2));
    other.run_shift(&serials(0..5), "--scenario clock.yaml");
    other
        .run(OPEN)
        .assert_exit_code(2)
        .assert_prints("tested already");
    folder.merge_store(&other);
    assert_eq!(
        folder.lot_report("").assert_exit_code(3).json()["withheld"][0]["kind"],
        "not_as_opened"
    );
}

#[test]
fn a_voided_serial_is_outside_every_count_and_the_next_unit_takes_its_place() {
    let folder = TestFolder::new();
    folder.run_shift("oops\n", NO_CONTACT);
    folder.run_shift(&serials(0..13), "");
    folder.lot_report(STRICT_PLAN).assert_exit_code(3);
    folder
        .run(&format!("{VOID} --serial OOPS"))
        .assert_exit_code(0);
    folder
        .run(&format!("{VOID} --serial oops"))
        .assert_exit_code(2)
        .assert_prints("voided already");
    let report = folder
        .lot_report(STRICT_PLAN)
        .assert_exit_code(0)
        .assert_prints("without its 1 void, the lot would be incomplete")
        .json();
    let void = &report["voided"][0];
    assert_eq!(void["serial"], "oops");
    assert_eq!(void["reason"], "mis-scan");
    assert_eq!(void["operator"], "7");
    assert_eq!(report["pending"], json!([]));
    assert_eq!(report["bench_errors"], 0);
    assert_eq!(folder.records()[0]["voided"]["reason"], "mis-scan");
    assert!(
        folder
            .open_store()
            .execute_batch("DELETE FROM entries")
            .is_err()
    );

    // A later failure of the voided serial must be reviewed, by voiding it again.
    folder
        .run_with_input(&format!("{STATION} --unattended {FAULTY}"), "oops\n0013\n")
        .assert_prints("oops is voided");
    assert_eq!(
        folder.lot_report(STRICT_PLAN).assert_exit_code(3).json()["withheld"][0]["kind"],
        "voided_serial_failed"
    );
    folder
        .run(&format!("{VOID} --serial oops"))
        .assert_exit_code(0);
    folder.lot_report(STRICT_PLAN).assert_exit_code(0);

    // Voiding a unit of the sample brings the faulty unit 0013 into it.
    folder
        .run(&format!("{VOID} --serial 0004"))
        .assert_exit_code(0);
    folder.lot_report(STRICT_PLAN).assert_exit_code(1);
}

#[test]
fn voiding_a_record_keeps_the_other_tests_of_its_unit() {
    let folder = TestFolder::new();
    let id = join_field(&folder.run_shift("0000\n", FAULTY), "id");
    folder.run_shift(&serials(0..13), "");
    folder
        .run(&format!("{VOID} --record {id}"))
        .assert_exit_code(0);
    let report = folder.lot_report(STRICT_PLAN).assert_exit_code(0).json();
    assert_eq!(report["first_pass_yield"], 1.0);
    assert_eq!(report["decision_without_voids"], "reject");
}

#[rstest]
#[case("", 0)]
#[case(FAULTY, 1)]
fn a_closed_lot_keeps_its_decision_and_takes_no_more(#[case] fault: &str, #[case] exit_code: i32) {
    let folder = TestFolder::new();
    let other = TestFolder::new();
    let ids = join_field(&folder.run_shift(&serials(0..5), fault), "id");
    let mut running = BackgroundProcess::new(folder.command(STATION).spawn().unwrap());
    running.wait_for_message("scan its label");
    folder
        .run(CLOSE)
        .assert_exit_code(2)
        .assert_prints("no plan");
    folder
        .run(&format!("{CLOSE} {LOOSE_PLAN}"))
        .assert_exit_code(exit_code);
    assert_eq!(running.finish_with_line("A"), Some(2));
    for command in [STATION, OPEN, CLOSE, &format!("{VOID} --serial 0001")] {
        folder
            .run_with_input(command, "A\ny\n")
            .assert_exit_code(2)
            .assert_prints("closed");
    }
    other.run_shift("late\n", "");
    folder.merge_store(&other);
    let closed = folder
        .lot_report("")
        .assert_exit_code(exit_code)
        .assert_prints("1 record came after it was closed")
        .json()["closed"]
        .clone();
    assert_eq!(closed["operator"], "7");
    assert_eq!(closed["records"], json!(Vec::from_iter(ids.split(' '))));
    assert_eq!(closed["late"][0]["serial"], "late");
}

#[test]
fn an_entry_whose_command_is_killed_is_stored_whole_or_not_at_all() {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    for _ in 0..8 {
        let folder = TestFolder::new();
        let mut kill_and_repeat = |command: &str| {
            let mut first = BackgroundProcess::new(folder.command(command).spawn().unwrap());
            std::thread::sleep(std::time::Duration::from_micros(
                random.random_range(0..25_000),
            ));
            first.stop(Signal::KILL);
            folder.run(command);
        };
        kill_and_repeat(OPEN);
        folder.run_shift(&serials(0..6), "");
        kill_and_repeat(&format!("{VOID} --serial 0001"));
        kill_and_repeat(CLOSE);
        let report = folder.lot_report("").assert_exit_code(0).json();
        assert_eq!(report["voided"].as_array().unwrap().len(), 1);
        assert_eq!(report["closed"]["decision"], "accept");
    }
}

#[test]
fn a_reference_is_stored_outside_every_count_and_its_drift_is_shown() {
    let folder = TestFolder::new();
    let station = format!("{STATION} --unattended --json --reference GOLD --pattern 0.*");
    let records = folder
        .run_with_input(&station, "GOLD\n0001\ngold\n")
        .assert_exit_code(0)
        .assert_prints("Drift of gold since")
        .assert_prints("1 passed")
        .json_lines();
    assert_eq!(join_field(&records, "role"), "reference unit reference");
    let report = folder.lot_report("").json();
    assert_eq!(report["units"], 1);
    assert_eq!(report["retests"], 0);
    assert_eq!(report["references"][0]["tests"], 2);
    folder
        .run_with_input(&format!("{station} {FAULTY}"), "GOLD\n")
        .assert_exit_code(0);
    folder
        .run("lot report L --store s.db")
        .assert_prints("first to last: clock")
        .assert_prints("the bench may be faulty");
}
