//! Chooses the units of a lot's sample from the order of its tests.
//!
//! For a sample size `n`, the sample is every unit that was tried before `n` different units had a
//! verdict. It has more than `n` units if some of them have no verdict yet.
//!
//! With one station's file the order is known, and that is all there is to do. With several files,
//! only the order within each *sequence* is known. The sequences are then interleaved in the way
//! that puts the most *bad* units in the sample, so that no lot is accepted through a lucky order.
//! The caller defines which units are bad. The price is that a good lot whose sample is spread over
//! several files is rejected more often than its plan states.
//!
//! # The search
//!
//! Any interleaving takes a *prefix* of each sequence into the sample. Choosing the prefixes is a
//! multiple-choice knapsack problem. A prefix costs the units to which it gives a verdict, its
//! value is its bad units, and the capacity is `n`. It is solved by dynamic programming:
//!
//! 1. The only prefixes worth taking are the empty one and those that end at a new bad unit.
//! 2. The sequences are added one at a time. For each distinct [`SampleContents`], only the
//!    cheapest combination of prefixes so far is kept.
//! 3. The combination with the most bad units wins. If it leaves the sample short, further tests
//!    are taken from the sequences in turn.
//!
//! For example, take `n` = 5 and two sequences that each have three passes and then a failure. Each
//! failure costs four places, so only one of them fits in the sample.
//!
//! The result is exact if no unit appears in two sequences. Otherwise it can hold more bad units
//! than any real order would, but never fewer.

#[cfg(test)]
mod tests;

use crate::lot::results::{Attempt, TestHistory, UnitId};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// The maximum number of combinations that the search keeps.
///
/// Their number grows exponentially only when many files test the same bad units. Beyond this
/// limit, the longest prefix of every sequence is taken at once, which is at least as bad for the
/// lot as any real order. The value is an engineering choice that bounds the time of a report.
const MAX_COMBINATIONS: usize = 5000;

/// Whether a count includes the tests that were voided.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum VoidedTests {
    Excluded,
    /// This shows what the decision would be if nothing had been voided.
    Included,
}

impl VoidedTests {
    /// Returns whether the attempt is counted.
    pub(super) fn counts(self, attempt: &Attempt) -> bool {
        self == Self::Included || !attempt.is_voided
    }
}

/// The parameters of a search for the worst sample.
pub(super) struct SampleSearch<'a> {
    /// The number of units with a verdict that fills the sample.
    pub(super) sample_size: usize,
    /// The number of bad units that decides the lot. No sequence is searched for more than this.
    pub(super) reject_number: usize,
    pub(super) voided_tests: VoidedTests,
    /// Returns whether a unit is one of those that the search tries to bring into the sample.
    pub(super) is_bad: &'a dyn Fn(UnitId) -> bool,
}

/// What the search needs to know about an attempt.
#[derive(Debug, Clone, Copy)]
struct Test {
    unit: UnitId,
    has_verdict: bool,
}

/// What some prefixes bring into the sample.
///
/// A *shared* unit appears in several sequences. Shared units are kept by id, so that each counts
/// once when prefixes are combined. For the other, *exclusive* units, a count is enough.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct SampleContents {
    exclusive_bad_count: usize,
    shared_bad: BTreeSet<UnitId>,
    shared_with_verdict: BTreeSet<UnitId>,
    /// Whether the last test of at least one prefix has a verdict.
    ends_with_verdict: bool,
}

impl SampleContents {
    fn combined_with(&self, other: &Self) -> Self {
        Self {
            exclusive_bad_count: self.exclusive_bad_count + other.exclusive_bad_count,
            shared_bad: &self.shared_bad | &other.shared_bad,
            shared_with_verdict: &self.shared_with_verdict | &other.shared_with_verdict,
            ends_with_verdict: self.ends_with_verdict || other.ends_with_verdict,
        }
    }

    fn bad_count(&self) -> usize {
        self.exclusive_bad_count + self.shared_bad.len()
    }
}

/// The first tests of one sequence.
#[derive(Default)]
struct Prefix {
    /// The number of tests.
    length: usize,
    contents: SampleContents,
    /// The number of exclusive units to which the tests give a verdict. Shared units take places in
    /// the sample too, but are counted from `contents`, so that each counts once.
    cost: usize,
}

/// A choice of one prefix from each of the sequences that have been considered so far.
#[derive(Default)]
struct Combination {
    prefix_lengths: Vec<usize>,
    /// The sum of the costs of the prefixes.
    cost: usize,
}

impl SampleSearch<'_> {
    /// Returns the units of the sample, for the order of tests that is worst for the lot.
    pub(super) fn worst_sample(&self, history: &TestHistory) -> BTreeSet<UnitId> {
        let sequences: Vec<Vec<Test>> = history
            .sequences()
            .map(|attempts| self.reachable_tests(attempts))
            .collect();
        let prefix_lengths = self.worst_prefix_lengths(&sequences);

        let mut chosen_tests: Vec<Test> = Vec::new();
        let mut remaining_tests: Vec<Test> = Vec::new();
        for (sequence, length) in sequences.iter().zip(prefix_lengths) {
            chosen_tests.extend(&sequence[..length]);
            remaining_tests.extend(&sequence[length..]);
        }

        let mut sample = BTreeSet::new();
        let mut with_verdict = HashSet::new();
        for (index, test) in chosen_tests.iter().chain(&remaining_tests).enumerate() {
            let is_chosen = index < chosen_tests.len();
            if !is_chosen && with_verdict.len() >= self.sample_size {
                break;
            }
            sample.insert(test.unit);
            if test.has_verdict {
                with_verdict.insert(test.unit);
            }
        }
        sample
    }

    /// Returns the tests of a sequence up to the one with which it would fill the sample alone. No
    /// interleaving can reach a later test.
    fn reachable_tests<'h>(&self, attempts: impl Iterator<Item = &'h Attempt>) -> Vec<Test> {
        let mut tests = Vec::new();
        let mut with_verdict = HashSet::new();
        for attempt in attempts.filter(|attempt| self.voided_tests.counts(attempt)) {
            if with_verdict.len() >= self.sample_size {
                break;
            }
            let has_verdict = attempt.passed.is_some();
            if has_verdict {
                with_verdict.insert(attempt.unit);
            }
            tests.push(Test {
                unit: attempt.unit,
                has_verdict,
            });
        }
        tests
    }

    /// Returns how many tests to take from each sequence to get the most bad units.
    fn worst_prefix_lengths(&self, sequences: &[Vec<Test>]) -> Vec<usize> {
        let shared_units = shared_units(sequences);
        let candidates: Vec<Vec<Prefix>> = sequences
            .iter()
            .map(|sequence| self.candidate_prefixes(sequence, &shared_units))
            .collect();

        let mut combinations =
            BTreeMap::from([(SampleContents::default(), Combination::default())]);
        for prefixes in &candidates {
            match self.extend_combinations(&combinations, prefixes) {
                Some(extended) => combinations = extended,
                None => {
                    return candidates
                        .iter()
                        .map(|prefixes| longest_length(prefixes))
                        .collect();
                }
            }
        }
        match combinations
            .into_iter()
            .max_by_key(|(contents, _)| contents.bad_count())
        {
            Some((_, worst)) => worst.prefix_lengths,
            None => vec![0; sequences.len()],
        }
    }

    /// Returns the prefixes of a sequence that are worth taking, from the shortest to the longest.
    fn candidate_prefixes(&self, sequence: &[Test], shared_units: &HashSet<UnitId>) -> Vec<Prefix> {
        let mut prefixes = vec![Prefix::default()];
        let mut contents = SampleContents::default();
        let mut tried = HashSet::new();
        let mut exclusive_with_verdict = HashSet::new();
        for (index, test) in sequence.iter().enumerate() {
            let is_shared = shared_units.contains(&test.unit);
            if test.has_verdict && is_shared {
                contents.shared_with_verdict.insert(test.unit);
            } else if test.has_verdict {
                exclusive_with_verdict.insert(test.unit);
            }

            let is_new = tried.insert(test.unit);
            let bad_units_so_far = prefixes.len() - 1;
            if is_new && (self.is_bad)(test.unit) && bad_units_so_far < self.reject_number {
                if is_shared {
                    contents.shared_bad.insert(test.unit);
                } else {
                    contents.exclusive_bad_count += 1;
                }
                contents.ends_with_verdict = test.has_verdict;
                prefixes.push(Prefix {
                    length: index + 1,
                    contents: contents.clone(),
                    cost: exclusive_with_verdict.len(),
                });
            }
        }
        prefixes
    }

    /// Extends every combination by every prefix of one more sequence, and drops those that do not
    /// fit in the sample. Among those with equal contents, it keeps the cheapest. Returns `None` if
    /// more than [`MAX_COMBINATIONS`] remain.
    fn extend_combinations(
        &self,
        combinations: &BTreeMap<SampleContents, Combination>,
        prefixes: &[Prefix],
    ) -> Option<BTreeMap<SampleContents, Combination>> {
        let mut extended: BTreeMap<SampleContents, Combination> = BTreeMap::new();
        for (contents, combination) in combinations {
            for prefix in prefixes {
                let contents = contents.combined_with(&prefix.contents);
                let cost = combination.cost + prefix.cost;
                if self.fits(&contents, cost)
                    && extended.get(&contents).is_none_or(|best| cost < best.cost)
                {
                    let prefix_lengths =
                        [combination.prefix_lengths.as_slice(), &[prefix.length]].concat();
                    extended.insert(
                        contents,
                        Combination {
                            prefix_lengths,
                            cost,
                        },
                    );
                }
            }
            if extended.len() > MAX_COMBINATIONS {
                return None;
            }
        }
        Some(extended)
    }

    /// Returns whether every test of a combination can start before the sample is full.
    fn fits(&self, contents: &SampleContents, cost: usize) -> bool {
        let units_with_verdict = cost + contents.shared_with_verdict.len();
        if contents.ends_with_verdict {
            // That verdict can come last of all, and be the one that fills the sample.
            units_with_verdict <= self.sample_size
        } else {
            units_with_verdict < self.sample_size
        }
    }
}

/// Returns the units that appear in more than one sequence.
fn shared_units(sequences: &[Vec<Test>]) -> HashSet<UnitId> {
    let mut first_sequence_of = HashMap::new();
    let mut shared = HashSet::new();
    for (index, sequence) in sequences.iter().enumerate() {
        for test in sequence {
            let first_sequence = *first_sequence_of.entry(test.unit).or_insert(index);
            if first_sequence != index {
                shared.insert(test.unit);
            }
        }
    }
    shared
}

fn longest_length(prefixes: &[Prefix]) -> usize {
    prefixes.last().map_or(0, |prefix| prefix.length)
}
