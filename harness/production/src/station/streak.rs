//! Detects a run of units that fail in the same way, which suggests a fault in the socket.

use crate::store::{TestRecord, normalise_serial};
use dotbench_analysis::outcome::Finding;
use std::collections::VecDeque;

/// The number of different units in a row that must share a failure.
///
/// This is an engineering assumption. If a share `p` of units has one particular fault, three given
/// units all have it with probability `p^3`: one in 8,000 for `p` = 5%. A lower value would warn by
/// chance more often, and a higher one would let a bad socket fail more good units first.
const STREAK_LENGTH: usize = 3;

/// The latest result of one unit.
#[derive(Debug)]
struct UnitResult {
    normalised_serial: String,
    /// A short description of each way in which it failed. A unit that passed normally has none.
    failures: Vec<String>,
}

/// Remembers the results of the last few different units.
#[derive(Debug, Default)]
pub(super) struct FailureStreak {
    /// At most [`STREAK_LENGTH`] results, newest first.
    recent: VecDeque<UnitResult>,
}

impl FailureStreak {
    /// Takes note of a test, and returns a warning if the last units have a failure in common.
    ///
    /// A test with no verdict is ignored, unless the reason was that the unit made no contact.
    pub(super) fn observe(&mut self, record: &TestRecord) -> Option<String> {
        let failures = if record.passed().is_some() {
            record.outcome.findings.iter().map(Finding::spelt).collect()
        } else if record.outcome.had_no_contact() {
            vec!["no contact".to_owned()]
        } else {
            return None;
        };

        // A retest replaces the unit's earlier result, so that one bad unit is never a streak.
        let normalised_serial = normalise_serial(&record.test.serial);
        self.recent
            .retain(|unit| unit.normalised_serial != normalised_serial);
        self.recent.push_front(UnitResult {
            normalised_serial,
            failures,
        });
        self.recent.truncate(STREAK_LENGTH);

        let failure = self.common_failure()?;
        Some(format!(
            "The last {STREAK_LENGTH} units in a row failed the same way ({failure}). That is \
             usually the socket: try a known good display. One that is given as --reference counts \
             in no lot."
        ))
    }

    /// Returns a failure that each of the last [`STREAK_LENGTH`] units had.
    fn common_failure(&self) -> Option<&String> {
        if self.recent.len() < STREAK_LENGTH {
            return None;
        }
        let newest = self.recent.front()?;
        newest.failures.iter().find(|failure| {
            self.recent
                .iter()
                .all(|unit| unit.failures.contains(failure))
        })
    }
}
