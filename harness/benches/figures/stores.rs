//! The speed and the memory of the station and of the lot report, with small and with large stores.

use crate::{
    runner::{PROGRAM, Runner, median, seconds_taken_by},
    scorecard::Scorecard,
};
use std::{
    fs,
    io::{BufRead, BufReader, Write},
    process::Stdio,
};

/// Starts a station that tests simulated units. It still needs a `--store`.
const STATION: &str =
    "station --fixture virtual --part SCD55104A --lot L --unattended --json --defect-rate 2%";
/// The store of a thousand tested units, from which the larger stores are copied.
const TESTED_STORE: &str = "tested.db";
/// Copies the first thousand records, with the prefix `?1` on each ID and serial number.
const COPY_THOUSAND_RECORDS: &str = "
    INSERT INTO records (id, lot, serial, verdict, record)
    SELECT ?1 || id, lot, ?1 || serial, verdict,
           json_set(record, '$.test.id', ?1 || id, '$.test.serial', ?1 || serial)
    FROM records ORDER BY sequence LIMIT 1000";

/// What the test of one unit cost the station.
pub(crate) struct UnitCost {
    /// The wall-clock time from the scan to the verdict.
    pub(crate) seconds: f64,
    /// The station's resident memory after the verdict, in MiB.
    pub(crate) resident_mib: f64,
}

/// Runs a station, scans `unit_count` serial numbers one at a time, and returns what each unit
/// cost.
///
/// `arguments` must name the store. Each serial number is `serial_prefix` and a count from 0.
pub(crate) fn run_timed_shift(
    runner: &Runner,
    arguments: &str,
    serial_prefix: &str,
    unit_count: usize,
) -> Vec<UnitCost> {
    let mut station = runner
        .command(PROGRAM, &format!("{STATION} {arguments}"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut scanner = station.stdin.take().unwrap();
    let mut records = BufReader::new(station.stdout.take().unwrap()).lines();

    let mut costs = Vec::new();
    for unit in 0..unit_count {
        let seconds = seconds_taken_by(|| {
            scanner
                .write_all(format!("{serial_prefix}{unit}\n").as_bytes())
                .unwrap();
            records.next().unwrap().unwrap();
        });
        costs.push(UnitCost {
            seconds,
            resident_mib: resident_memory_mib(station.id()),
        });
    }

    // The end of the input ends the shift.
    drop(scanner);
    assert!(station.wait().unwrap().success());
    costs
}

/// Reads a running process's resident memory from Linux, in MiB.
fn resident_memory_mib(process_id: u32) -> f64 {
    let status = fs::read_to_string(format!("/proc/{process_id}/status")).unwrap();
    let (_, after_label) = status.split_once("VmRSS:").unwrap();
    let kibibytes: f64 = after_label
        .split_whitespace()
        .next()
        .unwrap()
        .parse()
        .unwrap();
    kibibytes / 1024.0
}

/// Creates a store of `thousands` × 1,000 units, and returns its file name.
///
/// Only the first thousand units are really tested. The rest are copies under other serial numbers.
fn create_store(runner: &Runner, thousands: usize) -> String {
    if !runner.path(TESTED_STORE).exists() {
        run_timed_shift(runner, &format!("--store {TESTED_STORE}"), "", 1000);
    }
    let name = format!("{thousands}.db");
    fs::copy(runner.path(TESTED_STORE), runner.path(&name)).unwrap();

    let connection = rusqlite::Connection::open(runner.path(&name)).unwrap();
    for copy in 1..thousands {
        let copied_count = connection.execute(COPY_THOUSAND_RECORDS, [format!("{copy}-")]);
        assert_eq!(copied_count, Ok(1000));
    }
    name
}

/// Measures the `station` section.
pub(crate) fn measure_station(runner: &Runner, scorecard: &mut Scorecard) {
    for thousands in [1, 100] {
        let store = create_store(runner, thousands);
        let units = run_timed_shift(runner, &format!("--store {store}"), "new-", 4000);
        println!("  from {thousands},000 units stored");

        let mut times_ms: Vec<f64> = units.iter().map(|unit| unit.seconds * 1e3).collect();
        times_ms.sort_by(f64::total_cmp);
        let median_ms = median(times_ms.iter().copied());
        let percentile_99_ms = times_ms[times_ms.len() * 99 / 100];
        scorecard.expect_at_most(
            "  scan to verdict, including the simulation, median",
            median_ms,
            20.0,
            "ms",
        );
        scorecard.report("  the same, 99th percentile", percentile_99_ms, "ms");

        // After 1,000 units SQLite's cache of 2 MiB is full, so any later growth is a leak.
        let early_mib = units[999].resident_mib;
        let growth_mib = units[3999].resident_mib - early_mib;
        scorecard.report("  memory after 1,000 units", early_mib, "MiB");
        scorecard.expect_at_most("  its growth over 3,000 more", growth_mib, 0.25, "MiB");
    }
}

/// Measures the `lots` section.
pub(crate) fn measure_lot_report(runner: &Runner, scorecard: &mut Scorecard) {
    let small_store = create_store(runner, 10);
    let large_store = create_store(runner, 100);
    let small_report = format!("lot report L --store {small_store} --html lot.html");
    let large_report = format!("lot report L --store {large_store} --html lot.html");
    assert_eq!(
        runner.json(&format!("{large_report} --json"))["units"],
        100_000
    );

    let seconds = runner.median_seconds(9, &small_report);
    scorecard.expect_at_most("a report on 10,000 units, with its page", seconds, 1.0, "s");
    scorecard.expect_linear_growth(
        "on 100,000",
        runner.time_ratio(&small_report, &large_report),
    );
    scorecard.expect_at_most(
        "memory for those",
        runner.peak_memory_mib(&large_report),
        256.0,
        "MiB",
    );

    let kilobytes_per_record = runner.file_bytes(&large_store) / 100_000.0 / 1e3;
    scorecard.report("a record on disk", kilobytes_per_record, "kB");
}
