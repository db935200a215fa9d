use crate::{
    shift::{Running, STATION, each, serials},
    support::Folder,
};
use rand::{RngExt, SeedableRng};
use rstest::rstest;
use rustix::process::Signal;
use serde_json::{Value, json};
use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    time::Duration,
};

#[rstest]
fn every_verdict_that_was_printed_survives_a_kill(#[values(1, 2, 3, 4)] seed: u64) {
    let (folder, mut random, mut printed) = (
        Folder::new(),
        rand_pcg::Pcg64Mcg::seed_from_u64(seed),
        String::new(),
    );
    for round in 0..25 {
        let mut station = Running::new(
            folder
                .command(&format!("{STATION} --unattended --json"))
                .spawn()
                .unwrap(),
        );
        station
            .child
            .stdin
            .as_ref()
            .unwrap()
            .write_all(serials(50 * round..50 * round + 50).as_bytes())
            .unwrap();
        let mut out = BufReader::new(station.child.stdout.take().unwrap());
        // Some die while the store is made or opened, and the rest after a verdict or two.
        for _ in 0..round % 3 {
            assert!(out.read_line(&mut printed).unwrap() > 0);
        }
        std::thread::sleep(Duration::from_micros(random.random_range(0..15_000)));
        assert_eq!(station.stop(Signal::KILL), None);
        out.read_to_string(&mut printed).unwrap();
        printed.truncate(printed.rfind('\n').map_or(0, |end| end + 1));
    }
    folder.shift("", "");
    let stored = folder.records();
    assert!(
        printed
            .lines()
            .all(|line| stored.contains(&serde_json::from_str::<Value>(line).unwrap()))
    );
    let check = folder
        .store()
        .query_row("PRAGMA integrity_check", [], |row| row.get(0));
    assert_eq!(check, Ok("ok".to_owned()));
}

#[test]
fn a_test_cut_short_is_found_as_aborted_but_another_stations_is_not() {
    let folder = Folder::new();
    let mut station = folder.asking("A");
    folder.shift("B\n", "");
    assert_eq!(
        (
            each(&folder.records(), "serial").as_str(),
            &folder.report("").json()["pending"]
        ),
        ("B", &json!(["A"]))
    );
    station.stop(Signal::KILL);
    folder
        .run(STATION)
        .exits(0)
        .says("The test of A was cut short");
    assert_eq!(each(&folder.records(), "verdict"), "pass aborted");
}

#[test]
fn a_full_disk_stops_the_station_before_a_verdict_that_it_cannot_keep() {
    let folder = Folder::new().with("serials", serials(0..200));
    let script = format!("ulimit -f 800; exec \"$0\" {STATION} --unattended --json < serials");
    let shown = folder.shell(&script).exits(3).says("disk has room").lines();
    assert!((1..200).contains(&shown.len()));
    assert_eq!(shown, folder.records());
}

#[test]
fn a_read_only_store_stops_the_station_and_can_still_be_read() {
    let folder = Folder::new();
    folder.shift("A\n", "");
    fs::set_permissions(
        folder.path("s.db"),
        std::os::unix::fs::PermissionsExt::from_mode(0o444),
    )
    .unwrap();
    assert_eq!(
        folder
            .feed(STATION, "B\ny\n")
            .exits(3)
            .says("read-only")
            .out,
        ""
    );
    assert_eq!(folder.records().len(), 1);
}

#[rstest]
#[case("PRAGMA user_version = 99", "newer dotbench")]
#[case("PRAGMA application_id = 0", "no dotbench store")]
fn a_store_that_is_not_understood_is_refused_untouched(#[case] change: &str, #[case] words: &str) {
    let folder = Folder::new();
    folder.shift("A\n", "");
    folder.store().execute_batch(change).unwrap();
    let before = fs::read(folder.path("s.db")).unwrap();
    folder.feed(STATION, "B\ny\n").exits(2).says(words);
    folder.report("").exits(2).says(words);
    assert!(before == fs::read(folder.path("s.db")).unwrap());
}

#[test]
fn a_lot_holds_one_part_number_and_is_all_real_or_all_simulated() {
    let folder = Folder::new().with("real.yaml", include_str!("../../../fixtures/full.yaml"));
    folder.shift("A\n", "");
    folder
        .run(&STATION.replace("SCD5583A", "SCD5581A"))
        .exits(2)
        .says("cannot take simulated SCD5581A");
    folder
        .run(&STATION.replace("virtual", "real.yaml"))
        .exits(2)
        .says("cannot take real SCD5583A");
}

#[test]
fn a_record_is_never_changed_and_each_document_is_stored_once() {
    let folder = Folder::new();
    folder.shift("A\nB\n", "");
    folder.shift("C\n", "");
    assert!(
        folder
            .store()
            .execute_batch("UPDATE records SET verdict = 'fail'")
            .is_err()
            && folder.store().execute_batch("DELETE FROM records").is_err()
    );
    let count = folder
        .store()
        .query_row("SELECT count(*) FROM documents", [], |row| row.get(0));
    assert_eq!(count, Ok(3));
}

#[test]
fn a_clock_that_is_set_back_does_not_put_a_retest_first() {
    let folder = Folder::new();
    folder.shift("A\n", crate::shift::FAULTY);
    folder
        .store()
        .execute_batch(
            "DROP TRIGGER records_never_change; UPDATE records SET sequence = 2 * sequence",
        )
        .unwrap();
    folder.shift("A\n", "");
    assert_eq!(each(&folder.records(), "verdict"), "fail pass");
}

/// The dump is of a store in format 1, and is never written again.
#[test]
fn a_store_in_the_first_format_opens_whole() {
    let folder = Folder::new();
    folder
        .store()
        .execute_batch(include_str!("store-format-1.sql"))
        .unwrap();
    folder.shift("D\n", "");
    let records = folder.records();
    assert_eq!(
        [each(&records, "serial"), each(&records, "verdict")],
        ["A B C D", "fail error aborted pass"]
    );
    assert_eq!(
        (
            &records[0]["findings"][0]["column"],
            &records[0]["notes"]["date_code"]
        ),
        (&json!(4), &json!("0412"))
    );
}

#[test]
fn a_migration_that_is_killed_leaves_one_format_or_the_other_and_every_record() {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    for _ in 0..12 {
        let folder = Folder::new();
        let copies = "WITH RECURSIVE n(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM n WHERE n < 500)
            INSERT INTO records SELECT n, n, lot, n, verdict, json_set(record, '$.test.id', '' || n, '$.test.serial', '' || n)
            FROM n, records WHERE serial = 'A'";
        folder
            .store()
            .execute_batch(&format!("{}{copies}", include_str!("store-format-1.sql")))
            .unwrap();
        let mut reader = Running::new(folder.command("lot report L --store s.db").spawn().unwrap());
        std::thread::sleep(Duration::from_micros(random.random_range(0..40_000)));
        reader.stop(Signal::KILL);
        folder.shift("a\n", "");
        let counts = folder.store().query_row(
            "SELECT count(*), (SELECT count(*) FROM starts) FROM records",
            [],
            |row| row.try_into(),
        );
        assert_eq!(
            (counts, &folder.report("").json()["retests"]),
            (Ok((504, 504)), &json!(1))
        );
    }
}

#[test]
fn a_store_in_the_first_format_that_cannot_be_written_is_read_as_it_is() {
    let folder = Folder::new();
    let holder = folder.store();
    // Root may write to any file, but not past this: the migration's first table is refused.
    holder
        .execute_batch(&format!(
            "{} CREATE VIEW starts AS SELECT 1",
            include_str!("store-format-1.sql")
        ))
        .unwrap();
    let report = folder.report("").exits(0).json();
    assert_eq!(
        (&report["failed"], &report["pending"]),
        (&json!(["A"]), &json!(["B", "C"]))
    );
    assert_eq!(
        holder.query_row("PRAGMA user_version", [], |row| row.get(0)),
        Ok(1)
    );
}

#[test]
fn a_lot_of_the_first_release_goes_on_as_the_same_test() {
    let folder = Folder::new();
    folder
        .store()
        .execute_batch(include_str!("store-format-1.sql"))
        .unwrap();
    folder.shift("B\nC\nD\nE\n", "");
    assert_eq!(
        folder.report(crate::shift::LOOSE).exits(0).json()["sample"]["defects"],
        1
    );
}
