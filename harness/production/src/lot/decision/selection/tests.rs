use super::{SampleSearch, Test, VoidedTests};
use crate::lot::results::{Attempt, TestHistory, UnitId};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::collections::HashSet;

fn is_bad(unit: UnitId) -> bool {
    unit.0.is_multiple_of(3)
}

/// Returns the maximum number of bad units in the sample, by trying every way to continue `taken`.
fn most_bad_units_by_brute_force(
    sequences: &mut [&[Test]],
    sample_size: usize,
    taken: &mut Vec<Test>,
) -> usize {
    let bad: HashSet<UnitId> = taken
        .iter()
        .map(|test| test.unit)
        .filter(|unit| is_bad(*unit))
        .collect();
    let with_verdict: HashSet<UnitId> = taken
        .iter()
        .filter(|test| test.has_verdict)
        .map(|test| test.unit)
        .collect();
    let mut maximum = bad.len();
    if with_verdict.len() >= sample_size {
        return maximum;
    }
    for index in 0..sequences.len() {
        let whole = sequences[index];
        let Some((next, rest)) = whole.split_first() else {
            continue;
        };
        taken.push(*next);
        sequences[index] = rest;
        maximum = maximum.max(most_bad_units_by_brute_force(sequences, sample_size, taken));
        sequences[index] = whole;
        taken.pop();
    }
    maximum
}

/// Returns the number of bad units that the search puts in the sample.
fn most_bad_units_by_search(sequences: &[Vec<Test>], sample_size: usize) -> usize {
    // Without any starts, the history has one sequence for each station.
    let mut attempts = Vec::new();
    for (station, sequence) in sequences.iter().enumerate() {
        for test in sequence {
            attempts.push(Attempt {
                id: String::new(),
                unit: test.unit,
                passed: if test.has_verdict { Some(true) } else { None },
                is_voided: false,
                station: station.to_string(),
            });
        }
    }
    let search = SampleSearch {
        sample_size,
        reject_number: 20,
        voided_tests: VoidedTests::Included,
        is_bad: &is_bad,
    };
    let sample = search.worst_sample(&TestHistory::new(attempts, &[]));
    sample.into_iter().filter(|unit| is_bad(*unit)).count()
}

/// Returns up to four tests of the eight units from `first_unit` on.
fn random_sequence(random: &mut Pcg64Mcg, first_unit: usize) -> Vec<Test> {
    let mut tests = Vec::new();
    for _ in 0..random.random_range(0..5) {
        let unit = UnitId(first_unit + random.random_range(0..8));
        tests.push(Test {
            unit,
            has_verdict: random.random_bool(0.8),
        });
    }
    tests
}

#[test]
fn no_interleaving_has_more_bad_units_than_the_chosen_sample() {
    let mut random = Pcg64Mcg::seed_from_u64(1);
    for round in 0..600 {
        let sample_size = random.random_range(1..6);
        let may_share_units = round % 2 == 1;
        let mut sequences = Vec::new();
        for index in 0..1 + round % 3 {
            let first_unit = if may_share_units { 0 } else { 10 * index };
            sequences.push(random_sequence(&mut random, first_unit));
        }

        let found = most_bad_units_by_search(&sequences, sample_size);
        let mut slices: Vec<&[Test]> = sequences.iter().map(Vec::as_slice).collect();
        let exact = most_bad_units_by_brute_force(&mut slices, sample_size, &mut Vec::new());
        if may_share_units {
            assert!(
                found >= exact,
                "{found} < {exact} in a sample of {sample_size} from {sequences:?}"
            );
        } else {
            assert_eq!(
                found, exact,
                "in a sample of {sample_size} from {sequences:?}"
            );
        }
    }
}
