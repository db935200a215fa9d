//! Tracks a unit that makes no contact with the socket.
//!
//! To the bench, a dead unit looks the same as an empty socket or a badly seated unit. Such a test
//! is therefore a bench error, and not a fail. Only after the same unit has been reseated and has
//! still made no contact may the operator record it as dead.

use crate::store::{TestInfo, TestRecord, normalise_serial};

/// The number of tests with no contact after which the operator is asked whether the unit is dead:
/// the first attempt, and one after reseating.
const ATTEMPTS_BEFORE_ASKING: usize = 2;

/// The latest unbroken run of tests that were all of one unit and all made no contact.
#[derive(Debug, Default)]
pub(super) struct NoContactAttempts {
    /// Oldest first.
    tests: Vec<TestInfo>,
}

impl NoContactAttempts {
    /// Takes note of a test. One that made contact, or that was of another unit, ends the run.
    pub(super) fn observe(&mut self, record: &TestRecord) {
        if !record.outcome.had_no_contact() {
            self.tests.clear();
            return;
        }
        let serial = normalise_serial(&record.test.serial);
        self.tests
            .retain(|test| normalise_serial(&test.serial) == serial);
        self.tests.push(record.test.clone());
    }

    /// Returns whether the unit has been tried often enough that it may be dead.
    pub(super) fn reseating_has_failed(&self) -> bool {
        self.tests.len() >= ATTEMPTS_BEFORE_ASKING
    }

    /// Returns the latest attempt.
    pub(super) fn last(&self) -> Option<&TestInfo> {
        self.tests.last()
    }

    /// Ends the run, and returns its tests.
    pub(super) fn take_all(&mut self) -> Vec<TestInfo> {
        std::mem::take(&mut self.tests)
    }
}
