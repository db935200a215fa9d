//! A station's SQLite file: what survives a crash, what is refused, and how old formats are read.

use crate::{
    shift::{BackgroundProcess, FAULTY, LOOSE_PLAN, STATION, join_field, serials},
    support::TestFolder,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rstest::rstest;
use rustix::process::Signal;
use serde_json::{Value, json};
use std::{
    fs::{self, Permissions},
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    os::unix::fs::PermissionsExt,
    time::Duration,
};

/// The dump of a store in format 1, which must never be regenerated. In its lot, unit A failed, B
/// had a bench error, and the test of C was still running.
const FORMAT_1_DUMP: &str = include_str!("store-format-1.sql");

fn folder_with_format_1_store() -> TestFolder {
    let folder = TestFolder::new();
    folder.open_store().execute_batch(FORMAT_1_DUMP).unwrap();
    folder
}

/// Runs a query that selects one integer in the folder's store.
fn query_integer(folder: &TestFolder, sql: &str) -> i64 {
    folder
        .open_store()
        .query_row(sql, [], |row| row.get(0))
        .unwrap()
}

/// Starts a station on `input`, and kills it `delay` after it has printed `verdicts` verdicts.
/// Returns the records that it printed in full.
fn run_until_killed(
    folder: &TestFolder,
    input: &str,
    verdicts: usize,
    delay: Duration,
) -> Vec<Value> {
    let child = folder
        .command(&format!("{STATION} --unattended --json"))
        .spawn()
        .unwrap();
    let mut station = BackgroundProcess::new(child);
    station
        .child
        .stdin
        .as_ref()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let mut stdout = BufReader::new(station.child.stdout.take().unwrap());

    let mut printed = String::new();
    for _ in 0..verdicts {
        assert!(stdout.read_line(&mut printed).unwrap() > 0);
    }
    std::thread::sleep(delay);
    assert_eq!(station.stop(Signal::KILL), None);
    stdout.read_to_string(&mut printed).unwrap();

    let complete_lines = printed
        .split_inclusive('\n')
        .filter(|line| line.ends_with('\n'));
    complete_lines
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[rstest]
fn every_verdict_that_was_printed_survives_a_kill(#[values(1, 2, 3, 4)] seed: u64) {
    let folder = TestFolder::new();
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut printed = Vec::new();
    for round in 0..25 {
        let input = serials(50 * round..50 * round + 50);
        // Some are killed while the store is being opened, and the rest after a verdict or two.
        let verdicts = round % 3;
        let delay = Duration::from_micros(random.random_range(0..15_000));
        printed.extend(run_until_killed(&folder, &input, verdicts, delay));
    }

    // An empty shift recovers the tests that were cut short.
    folder.run_shift("", "");
    let stored = folder.records();
    for record in &printed {
        assert!(stored.contains(record), "{} is lost", record["serial"]);
    }
    let integrity: String = folder
        .open_store()
        .query_row("PRAGMA integrity_check", [], |row| row.get(0))
        .unwrap();
    assert_eq!(integrity, "ok");
}

#[test]
fn an_unfinished_test_is_recorded_as_aborted_only_after_its_station_has_gone() {
    let folder = TestFolder::new();
    let mut first_station = folder.station_at_question("A");
    folder.run_shift("B\n", "");
    assert_eq!(join_field(&folder.records(), "serial"), "B");
    assert_eq!(folder.lot_report("").json()["pending"], json!(["A"]));

    first_station.stop(Signal::KILL);
    folder
        .run(STATION)
        .assert_exit_code(0)
        .assert_prints("The test of A was cut short");
    assert_eq!(join_field(&folder.records(), "verdict"), "pass aborted");
}

#[test]
fn a_full_disk_stops_the_station_before_it_shows_a_verdict_that_it_cannot_store() {
    let folder = TestFolder::new().with_file("serials", serials(0..200));
    // A limit on the size of files stands in for a full disk.
    let script = format!("ulimit -f 800; exec \"$0\" {STATION} --unattended --json < serials");
    let printed = folder
        .run_shell_script(&script)
        .assert_exit_code(3)
        .assert_prints("disk has room")
        .json_lines();
    assert!((1..200).contains(&printed.len()));
    assert_eq!(printed, folder.records());
}

#[test]
fn a_read_only_store_stops_the_station_and_can_still_be_read() {
    let folder = TestFolder::new();
    folder.run_shift("A\n", "");
    fs::set_permissions(folder.path("s.db"), Permissions::from_mode(0o444)).unwrap();

    let output = folder
        .run_with_input(STATION, "B\ny\n")
        .assert_exit_code(3)
        .assert_prints("read-only");
    assert_eq!(output.stdout, "");
    assert_eq!(folder.records().len(), 1);
}

#[rstest]
#[case("PRAGMA user_version = 99", "newer dotbench")]
#[case("PRAGMA application_id = 0", "no dotbench store")]
fn a_store_that_is_not_understood_is_refused_and_left_unchanged(
    #[case] change: &str,
    #[case] message: &str,
) {
    let folder = TestFolder::new();
    folder.run_shift("A\n", "");
    folder.open_store().execute_batch(change).unwrap();
    let bytes_before = fs::read(folder.path("s.db")).unwrap();

    folder
        .run_with_input(STATION, "B\ny\n")
        .assert_exit_code(2)
        .assert_prints(message);
    folder
        .lot_report("")
        .assert_exit_code(2)
        .assert_prints(message);
    let bytes_after = fs::read(folder.path("s.db")).unwrap();
    assert!(bytes_before == bytes_after, "the file has changed");
}

#[test]
fn a_lot_holds_one_part_number_and_is_all_real_or_all_simulated() {
    // The bench should never be opened. In case it is, the supply's address is a port of our own.
    let supply = TcpListener::bind("127.0.0.1:0").unwrap();
    let supply_port = supply.local_addr().unwrap().port();
    let fixture = include_str!("../../../fixtures/full.yaml")
        .replace("::5025::", &format!("::{supply_port}::"));
    let folder = TestFolder::new().with_file("real.yaml", fixture);
    folder.run_shift("A\n", "");
    folder
        .run(&STATION.replace("SCD5583A", "SCD5581A"))
        .assert_exit_code(2)
        .assert_prints("cannot take simulated SCD5581A");
    folder
        .run(&STATION.replace("virtual", "real.yaml"))
        .assert_exit_code(2)
        .assert_prints("cannot take real SCD5583A");
}

#[test]
fn a_record_is_never_changed_and_each_document_is_stored_once() {
    let folder = TestFolder::new();
    folder.run_shift("A\nB\n", "");
    folder.run_shift("C\n", "");
    assert!(
        folder
            .open_store()
            .execute_batch("UPDATE records SET verdict = 'fail'")
            .is_err()
    );
    assert!(
        folder
            .open_store()
            .execute_batch("DELETE FROM records")
            .is_err()
    );
    // They are the scenario, the fixture and the limits.
    assert_eq!(query_integer(&folder, "SELECT count(*) FROM documents"), 3);
}

#[test]
fn a_clock_that_is_set_back_does_not_put_a_retest_first() {
    let folder = TestFolder::new();
    folder.run_shift("A\n", FAULTY);
    // A sequence number is a time since 1970, so this moves the first test decades ahead.
    let move_to_future =
        "DROP TRIGGER records_never_change; UPDATE records SET sequence = 2 * sequence";
    folder.open_store().execute_batch(move_to_future).unwrap();
    folder.run_shift("A\n", "");
    assert_eq!(join_field(&folder.records(), "verdict"), "fail pass");
}

#[test]
fn a_store_in_format_1_keeps_all_its_records() {
    let folder = folder_with_format_1_store();
    folder.run_shift("D\n", "");
    let records = folder.records();
    assert_eq!(join_field(&records, "serial"), "A B C D");
    assert_eq!(join_field(&records, "verdict"), "fail error aborted pass");
    assert_eq!(records[0]["findings"][0]["column"], 4);
    assert_eq!(records[0]["notes"]["date_code"], "0412");
}

#[test]
fn a_migration_that_is_killed_leaves_one_format_or_the_other_and_every_record() {
    // This adds 500 copies of A's record, so that the migration lasts long enough to be killed.
    let add_copies = "WITH RECURSIVE n(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM n WHERE n < 500)
        INSERT INTO records
        SELECT n, n, lot, n, verdict, json_set(record, '$.test.id', '' || n, '$.test.serial', '' || n)
        FROM n, records WHERE serial = 'A'";
    let mut random = Pcg64Mcg::seed_from_u64(1);
    for _ in 0..12 {
        let folder = folder_with_format_1_store();
        folder.open_store().execute_batch(add_copies).unwrap();
        let mut reader =
            BackgroundProcess::new(folder.command("lot report L --store s.db").spawn().unwrap());
        std::thread::sleep(Duration::from_micros(random.random_range(0..40_000)));
        reader.stop(Signal::KILL);

        // There are the 500 copies, the tests of A, B and C, and this retest of A.
        folder.run_shift("a\n", "");
        assert_eq!(query_integer(&folder, "SELECT count(*) FROM records"), 504);
        assert_eq!(query_integer(&folder, "SELECT count(*) FROM starts"), 504);
        assert_eq!(folder.lot_report("").json()["retests"], 1);
    }
}

#[test]
fn a_store_in_format_1_that_cannot_be_migrated_is_read_as_it_is() {
    let folder = folder_with_format_1_store();
    // File permissions would not stop root. A view with the name of the first new table makes the
    // migration fail for any user.
    folder
        .open_store()
        .execute_batch("CREATE VIEW starts AS SELECT 1")
        .unwrap();

    let report = folder.lot_report("").assert_exit_code(0).json();
    assert_eq!(report["failed"], json!(["A"]));
    assert_eq!(report["pending"], json!(["B", "C"]));
    assert_eq!(query_integer(&folder, "PRAGMA user_version"), 1);
}

#[test]
fn a_lot_that_the_first_release_started_can_be_finished_and_accepted() {
    let folder = folder_with_format_1_store();
    folder.run_shift("B\nC\nD\nE\n", "");
    // Exit code 0 shows that the old and the new records count as the same test.
    let report = folder.lot_report(LOOSE_PLAN).assert_exit_code(0).json();
    assert_eq!(report["sample"]["defects"], 1);
}
