//! The order in which a lot's tests were started, reconstructed without reading any clock.
//!
//! The order decides which units are in the sample, so a wrong clock must not be able to change it.
//! Each station's file therefore stores, with the start of every test, the id of the test that was
//! started before it. Following these links backwards from the last test gives that file's
//! *sequence*. A server holds one sequence for each file that was synced to it, and nothing is
//! known about the order between them. A file that was copied and then used in two places gives two
//! sequences with a common beginning.
//!
//! A sequence here has nothing to do with the `sequence` column of the store, which orders records
//! by the end of their tests.

use super::unit::UnitId;
use crate::store::TestStart;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// One test of a unit. A test that is still running has no record yet, but it is an attempt.
#[derive(Debug, Clone)]
pub(crate) struct Attempt {
    /// The id of the test, which is unique among all stations.
    pub(crate) id: String,
    pub(crate) unit: UnitId,
    /// Whether the unit passed, or `None` if the test has no verdict.
    pub(crate) passed: Option<bool>,
    /// Whether a void excludes this test from the counts.
    pub(crate) is_voided: bool,
    /// The name of the station. It is empty while the test has no record.
    pub(crate) station: String,
}

/// Every attempt in a lot, and what is known about their order.
#[derive(Debug, Default)]
pub(crate) struct TestHistory {
    attempts: Vec<Attempt>,
    /// For each sequence, the indices into `attempts` in the order in which they were started.
    sequences: Vec<Vec<usize>>,
}

impl TestHistory {
    /// Orders the attempts by the links in `starts`.
    ///
    /// A server has no starts for records of store format 1 until their file is synced again. Such
    /// attempts form one sequence for each station, in the order in which they are given.
    pub(crate) fn new(attempts: Vec<Attempt>, starts: &[TestStart]) -> Self {
        let mut sequences = linked_sequences(&attempts, starts);

        let mut is_linked = vec![false; attempts.len()];
        for &index in sequences.iter().flatten() {
            is_linked[index] = true;
        }
        let mut unlinked_by_station: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (index, attempt) in attempts.iter().enumerate() {
            if !is_linked[index] {
                unlinked_by_station
                    .entry(&attempt.station)
                    .or_default()
                    .push(index);
            }
        }
        sequences.extend(unlinked_by_station.into_values());
        Self {
            attempts,
            sequences,
        }
    }

    /// Returns every attempt: the recorded ones, oldest first, and then those still running.
    pub(crate) fn attempts(&self) -> &[Attempt] {
        &self.attempts
    }

    /// Returns each sequence of attempts, in the order in which its tests were started.
    pub(crate) fn sequences(&self) -> impl Iterator<Item = impl Iterator<Item = &Attempt>> {
        self.sequences
            .iter()
            .map(|sequence| sequence.iter().map(|&index| &self.attempts[index]))
    }
}

/// Returns the sequence that leads to each test that no other test follows.
fn linked_sequences(attempts: &[Attempt], starts: &[TestStart]) -> Vec<Vec<usize>> {
    let index_by_id: HashMap<&str, usize> = attempts
        .iter()
        .enumerate()
        .map(|(index, attempt)| (attempt.id.as_str(), index))
        .collect();
    let previous_by_id: HashMap<&str, &str> = starts
        .iter()
        .map(|start| (start.id.as_str(), start.previous_id.as_str()))
        .collect();
    let followed_ids: HashSet<&str> = previous_by_id.values().copied().collect();
    let last_ids: BTreeSet<&str> = previous_by_id
        .keys()
        .copied()
        .filter(|id| !followed_ids.contains(id))
        .collect();

    let mut sequences = Vec::new();
    for last_id in last_ids {
        let mut sequence = Vec::new();
        let mut id = last_id;
        // The bound ends the walk even if the links of a damaged store form a loop.
        for _ in 0..starts.len() {
            // The tests of reference and characterised units are linked too, but are not attempts.
            if let Some(&index) = index_by_id.get(id) {
                sequence.push(index);
            }
            match previous_by_id.get(id) {
                Some(previous_id) => id = previous_id,
                None => break,
            }
        }
        sequence.reverse();
        sequences.push(sequence);
    }
    sequences
}
