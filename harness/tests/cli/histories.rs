//! Random histories of one lot at several stations, each held to what really happened in it.

use crate::{
    shift::{FAULTY, LOOSE, NO_CONTACT},
    support::Folder,
};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rustix::process::Signal;
use serde_json::Value;
use std::collections::BTreeSet;

/// Plays a history, with a `sync` now and then and of every station at the end. Gives the report on all its records.
pub(crate) fn try_one(seed: u64, sync: &dyn Fn(&Folder)) -> Value {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
    let mut stations: Vec<_> = (0..random.random_range(1..4))
        .map(|_| Folder::new())
        .collect();
    stations
        .iter()
        .for_each(|station| drop(station.shift("", "")));
    // In the order in which they were started: each test's unit, and whether it passed.
    let (mut tests, mut voided, mut waiting) = (
        Vec::<(u32, Option<bool>)>::new(),
        BTreeSet::new(),
        Vec::new(),
    );
    for _ in 0..14 {
        let (station, unit) = (
            &stations[random.random_range(0..stations.len())],
            random.random_range(0..12),
        );
        let serial = format!("{}{unit}", ["SN", "sn", "]C0SN"][random.random_range(0..3)]);
        let passed = match random.random_range(0..16) {
            0 => {
                station.asking(&serial).stop(Signal::KILL);
                None
            }
            1 => {
                let passed = random.random();
                waiting.push((station.asking(&serial), passed));
                Some(passed)
            }
            kind => {
                let (fault, passed) = [(NO_CONTACT, None), (FAULTY, Some(false))]
                    .get(kind - 2)
                    .copied()
                    .unwrap_or(("", Some(true)));
                station.shift(&format!("{serial}\n"), fault);
                passed
            }
        };
        tests.push((unit, passed));
        match random.random_range(0..14) {
            0 if voided.insert(unit) => drop(
                station
                    .run(&format!(
                        "lot void L --store s.db --serial {serial} --reason test --operator 7"
                    ))
                    .exits(0),
            ),
            1 => station.run_clock_ahead(),
            2 => sync(station),
            _ => {}
        }
    }
    for (mut station, passed) in waiting {
        assert_eq!(station.ends_with(if passed { "y" } else { "n" }), Some(0));
    }
    stations.shuffle(&mut random);
    stations.iter().for_each(sync);
    stations[1..]
        .iter()
        .for_each(|station| stations[0].merge(station));

    tests.retain(|(unit, _)| !voided.contains(unit));
    let (mut sample, mut judged) = (BTreeSet::new(), BTreeSet::new());
    for (unit, passed) in &tests {
        if judged.len() < 5 {
            sample.insert(*unit);
            judged.extend(passed.map(|_| *unit));
        }
    }
    let defects = sample
        .iter()
        .filter(|unit| tests.contains(&(**unit, Some(false))))
        .count();
    let report = stations[0].report(LOOSE).json();
    let rejected = report["decision"] == "reject";
    assert!(
        if stations.len() == 1 {
            rejected == (defects >= 2)
        } else {
            rejected || defects < 2
        },
        "seed {seed}: {tests:?}"
    );
    assert!(
        report["decision"] != "accept" || judged.len() == 5,
        "seed {seed}: {tests:?}"
    );
    report
}

#[test]
fn a_lot_is_never_accepted_while_its_sample_holds_the_reject_number() {
    let decisions: BTreeSet<_> = (0..24)
        .map(|seed| try_one(seed, &|_| ())["decision"].to_string())
        .collect();
    assert_eq!(decisions.len(), 3);
}
