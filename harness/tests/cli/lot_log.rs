//! Opening, voiding and closing a lot, and its reference units.

use crate::{
    shift::{FAULTY, LOOSE, NO_CONTACT, Running, STATION, STRICT, each, serials},
    support::Folder,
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
    let folder = Folder::new()
        .with("t.yaml", "name: Own\nsteps: [include: clock.yaml]")
        .with("clock.yaml", CLOCK_SCENARIO)
        .with("l.yaml", "clock: { max: 346 kHz }");
    let open = format!("{OPEN} --scenario t.yaml --limits l.yaml --note reel=9");
    folder.run(&open).exits(0).says("Test 5 of 20");
    folder.run(&open).exits(0);
    folder.run(OPEN).exits(2).says("open already");
    folder.shift("A\n", "--scenario ./t.yaml --limits l.yaml");

    // The store holds the scenario and its includes, so the station does not need the files.
    std::fs::remove_file(folder.path("clock.yaml")).unwrap();
    let records = folder
        .feed(
            "station --fixture virtual --lot L --store s.db --json",
            serials(0..4),
        )
        .exits(0)
        .lines();
    let scenario = &records[0]["scenarios"][0];
    assert_eq!(scenario["name"], "Own");
    assert_eq!(scenario["checks"][0]["max"], 346e3);
    assert_eq!(records[0]["notes"]["reel"], "9");

    assert_eq!(folder.report("").exits(0).json()["decision"], "accept");
    folder.report(LOOSE).exits(0);
    folder.report(STRICT).exits(2).says("has its plan already");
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
    let folder = Folder::new()
        .with("clock.yaml", CLOCK_SCENARIO)
        .with("l.yaml", "weak_dot: 30%");
    folder.run(OPEN).exits(0);
    folder.feed(&command, "A\ny\n").exits(2).says(words);
    assert!(folder.records().is_empty());
}

#[test]
fn an_opening_comes_before_every_test_and_applies_to_every_file() {
    let folder = Folder::new();
    let other = Folder::new().with("clock.yaml", CLOCK_SCENARIO);
    let mut station = Running::new(folder.command(STATION).spawn().unwrap());
    station.awaits("scan its label");
    folder.run(OPEN).exits(0);
    assert_eq!(station.ends_with("A"), Some(2));
    other.shift(&serials(0..5), "--scenario clock.yaml");
    other.run(OPEN).exits(2).says("tested already");
    folder.merge(&other);
    assert_eq!(
        folder.report("").exits(3).json()["withheld"][0]["kind"],
        "not_as_opened"
    );
}

#[test]
fn a_voided_serial_is_outside_every_count_and_the_next_unit_takes_its_place() {
    let folder = Folder::new();
    folder.shift("oops\n", NO_CONTACT);
    folder.shift(&serials(0..13), "");
    folder.report(STRICT).exits(3);
    folder.run(&format!("{VOID} --serial OOPS")).exits(0);
    folder
        .run(&format!("{VOID} --serial oops"))
        .exits(2)
        .says("voided already");
    let report = folder
        .report(STRICT)
        .exits(0)
        .says("without its 1 void, the lot would be incomplete")
        .json();
    let void = &report["voided"][0];
    assert_eq!(void["serial"], "oops");
    assert_eq!(void["reason"], "mis-scan");
    assert_eq!(void["operator"], "7");
    assert_eq!(report["pending"], json!([]));
    assert_eq!(report["bench_errors"], 0);
    assert_eq!(folder.records()[0]["voided"]["reason"], "mis-scan");
    assert!(folder.store().execute_batch("DELETE FROM entries").is_err());

    // A later failure of the voided serial must be reviewed, by voiding it again.
    folder
        .feed(&format!("{STATION} --unattended {FAULTY}"), "oops\n0013\n")
        .says("oops is voided");
    assert_eq!(
        folder.report(STRICT).exits(3).json()["withheld"][0]["kind"],
        "voided_serial_failed"
    );
    folder.run(&format!("{VOID} --serial oops")).exits(0);
    folder.report(STRICT).exits(0);

    // Voiding a unit of the sample brings the faulty unit 0013 into it.
    folder.run(&format!("{VOID} --serial 0004")).exits(0);
    folder.report(STRICT).exits(1);
}

#[test]
fn voiding_a_record_keeps_the_other_tests_of_its_unit() {
    let folder = Folder::new();
    let id = each(&folder.shift("0000\n", FAULTY), "id");
    folder.shift(&serials(0..13), "");
    folder.run(&format!("{VOID} --record {id}")).exits(0);
    let report = folder.report(STRICT).exits(0).json();
    assert_eq!(report["first_pass_yield"], 1.0);
    assert_eq!(report["decision_without_voids"], "reject");
}

#[rstest]
#[case("", 0)]
#[case(FAULTY, 1)]
fn a_closed_lot_keeps_its_decision_and_takes_no_more(#[case] fault: &str, #[case] exit_code: i32) {
    let folder = Folder::new();
    let other = Folder::new();
    let ids = each(&folder.shift(&serials(0..5), fault), "id");
    let mut running = Running::new(folder.command(STATION).spawn().unwrap());
    running.awaits("scan its label");
    folder.run(CLOSE).exits(2).says("no plan");
    folder.run(&format!("{CLOSE} {LOOSE}")).exits(exit_code);
    assert_eq!(running.ends_with("A"), Some(2));
    for command in [STATION, OPEN, CLOSE, &format!("{VOID} --serial 0001")] {
        folder.feed(command, "A\ny\n").exits(2).says("closed");
    }
    other.shift("late\n", "");
    folder.merge(&other);
    let closed = folder
        .report("")
        .exits(exit_code)
        .says("1 record came after it was closed")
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
        let folder = Folder::new();
        let mut kill_and_repeat = |command: &str| {
            let mut first = Running::new(folder.command(command).spawn().unwrap());
            std::thread::sleep(std::time::Duration::from_micros(
                random.random_range(0..25_000),
            ));
            first.stop(Signal::KILL);
            folder.run(command);
        };
        kill_and_repeat(OPEN);
        folder.shift(&serials(0..6), "");
        kill_and_repeat(&format!("{VOID} --serial 0001"));
        kill_and_repeat(CLOSE);
        let report = folder.report("").exits(0).json();
        assert_eq!(report["voided"].as_array().unwrap().len(), 1);
        assert_eq!(report["closed"]["decision"], "accept");
    }
}

#[test]
fn a_reference_is_stored_outside_every_count_and_its_drift_is_shown() {
    let folder = Folder::new();
    let station = format!("{STATION} --unattended --json --reference GOLD --pattern 0.*");
    let records = folder
        .feed(&station, "GOLD\n0001\ngold\n")
        .exits(0)
        .says("Drift of gold since")
        .says("1 passed")
        .lines();
    assert_eq!(each(&records, "role"), "reference unit reference");
    let report = folder.report("").json();
    assert_eq!(report["units"], 1);
    assert_eq!(report["retests"], 0);
    assert_eq!(report["references"][0]["tests"], 2);
    folder
        .feed(&format!("{station} {FAULTY}"), "GOLD\n")
        .exits(0);
    folder
        .run("lot report L --store s.db")
        .says("first to last: clock")
        .says("the bench may be faulty");
}
