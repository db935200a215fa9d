//! Random histories of one lot at several stations.
//!
//! The test knows the true order of the tests, which the stations' files do not record. It checks
//! the lot's decision against the sample that the true order gives.

use crate::{
    shift::{BackgroundProcess, FAULTY, LOOSE_PLAN, NO_CONTACT},
    support::TestFolder,
};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg64Mcg;
use rustix::process::Signal;
use serde_json::Value;
use std::collections::BTreeSet;

/// The sample size of the plan [`LOOSE`].
const SAMPLE_SIZE: usize = 5;
/// The reject number of the plan [`LOOSE`].
const REJECT_NUMBER: usize = 2;

const TESTS_PER_HISTORY: usize = 14;
const UNITS_IN_LOT: u32 = 12;

/// Three ways in which a scanner may give the start of one and the same serial.
const SERIAL_PREFIXES: [&str; 3] = ["SN", "sn", "]C0SN"];

/// What really happened in one test.
#[derive(Debug)]
struct TrueTest {
    unit: u32,
    /// Whether the unit passed, or `None` if the test ended without a verdict.
    passed: Option<bool>,
}

/// A station whose test waits for the operator's answer until the end of the history.
struct WaitingStation {
    process: BackgroundProcess,
    will_pass: bool,
}

/// Starts a test that ends in a random way, and returns whether the unit passes or will pass.
fn start_random_test(
    random: &mut Pcg64Mcg,
    station: &TestFolder,
    serial: &str,
    waiting: &mut Vec<WaitingStation>,
) -> Option<bool> {
    let scan = format!("{serial}\n");
    match random.random_range(0..16_usize) {
        0 => {
            station.station_at_question(serial).stop(Signal::KILL);
            None
        }
        1 => {
            let will_pass = random.random();
            waiting.push(WaitingStation {
                process: station.station_at_question(serial),
                will_pass,
            });
            Some(will_pass)
        }
        2 => {
            station.run_shift(&scan, NO_CONTACT);
            None
        }
        3 => {
            station.run_shift(&scan, FAULTY);
            Some(false)
        }
        _ => {
            station.run_shift(&scan, "");
            Some(true)
        }
    }
}

/// Runs random tests, voids, clock errors and syncs. Returns the tests of the units that were not
/// voided, in the order in which they were started.
fn play_history(
    random: &mut Pcg64Mcg,
    stations: &[TestFolder],
    sync: &dyn Fn(&TestFolder),
) -> Vec<TrueTest> {
    let mut tests = Vec::new();
    let mut voided_units = BTreeSet::new();
    let mut waiting = Vec::new();
    for _ in 0..TESTS_PER_HISTORY {
        let station = &stations[random.random_range(0..stations.len())];
        let unit = random.random_range(0..UNITS_IN_LOT);
        let prefix = SERIAL_PREFIXES[random.random_range(0..SERIAL_PREFIXES.len())];
        let serial = format!("{prefix}{unit}");
        let passed = start_random_test(random, station, &serial, &mut waiting);
        tests.push(TrueTest { unit, passed });

        match random.random_range(0..14) {
            0 if !voided_units.contains(&unit) => {
                voided_units.insert(unit);
                station
                    .run(&format!(
                        "lot void L --store s.db --serial {serial} --reason test --operator 7"
                    ))
                    .assert_exit_code(0);
            }
            1 => station.run_clock_ahead(),
            2 => sync(station),
            _ => {}
        }
    }
    for mut station in waiting {
        let answer = if station.will_pass { "y" } else { "n" };
        assert_eq!(station.process.finish_with_line(answer), Some(0));
    }
    tests.retain(|test| !voided_units.contains(&test.unit));
    tests
}

/// Checks a report's decision against the sample that the true order of the tests gives.
fn check_decision(report: &Value, tests: &[TrueTest], station_count: usize, seed: u64) {
    let mut sample = BTreeSet::new();
    let mut units_with_verdict = BTreeSet::new();
    for test in tests {
        if units_with_verdict.len() < SAMPLE_SIZE {
            sample.insert(test.unit);
            if test.passed.is_some() {
                units_with_verdict.insert(test.unit);
            }
        }
    }
    let failed_units: BTreeSet<u32> = tests
        .iter()
        .filter(|test| test.passed == Some(false))
        .map(|test| test.unit)
        .collect();
    let defects = sample.intersection(&failed_units).count();

    if defects >= REJECT_NUMBER {
        assert_eq!(report["decision"], "reject", "seed {seed}: {tests:?}");
    } else if station_count == 1 {
        // With several stations, a worse order than the true one may still reject the lot.
        assert_ne!(report["decision"], "reject", "seed {seed}: {tests:?}");
    }
    if report["decision"] == "accept" {
        assert_eq!(
            units_with_verdict.len(),
            SAMPLE_SIZE,
            "seed {seed}: {tests:?}"
        );
    }
}

/// Plays one random history, checks the decision on it, and returns the report on all its records.
/// `sync` is called for a station now and then, and for every station at the end.
pub(crate) fn check_random_history(seed: u64, sync: &dyn Fn(&TestFolder)) -> Value {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut stations = Vec::new();
    for _ in 0..random.random_range(1..4) {
        let station = TestFolder::new();
        // An empty shift creates the store.
        station.run_shift("", "");
        stations.push(station);
    }
    let tests = play_history(&mut random, &stations, sync);

    stations.shuffle(&mut random);
    for station in &stations {
        sync(station);
    }
    for station in &stations[1..] {
        stations[0].merge_store(station);
    }
    let report = stations[0].lot_report(LOOSE_PLAN).json();
    check_decision(&report, &tests, stations.len(), seed);
    report
}

#[test]
fn a_lot_is_never_accepted_while_its_sample_holds_the_reject_number() {
    let mut decisions = BTreeSet::new();
    for seed in 0..24 {
        let report = check_random_history(seed, &|_| ());
        decisions.insert(report["decision"].to_string());
    }
    assert_eq!(
        decisions.len(),
        3,
        "the histories should reach all three decisions"
    );
}
