//! The running totals of a shift.

use crate::store::{Role, TestRecord};
use dotbench_analysis::{outcome::Verdict, render::percent_text};
use serde::Serialize;

/// The counts of one shift's tests. A unit counts as passed or failed by its first verdict only.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct ShiftTally {
    /// The number of units whose first verdict was a pass.
    pub passed: u64,
    /// The number of units whose first verdict was a fail.
    pub failed: u64,
    /// The number of passes and fails of units that had a verdict already.
    pub retests: u64,
    /// The number of tests that ended in a bench error.
    pub errors: u64,
}

impl ShiftTally {
    /// Counts a test, unless it was aborted or was of a reference unit.
    pub(super) fn add(&mut self, record: &TestRecord) {
        if record.test.role == Role::Reference || record.outcome.verdict == Verdict::Aborted {
            return;
        }
        match record.passed() {
            None => self.errors += 1,
            Some(_) if record.test.retest => self.retests += 1,
            Some(true) => self.passed += 1,
            Some(false) => self.failed += 1,
        }
    }

    /// Returns the number of units that got their first verdict in this shift.
    pub(super) fn units(self) -> u64 {
        self.passed + self.failed
    }

    /// Returns the first-pass yield, `passed / (passed + failed)`, as a percentage. Before the
    /// first verdict it returns `-`.
    pub fn first_pass_yield_text(self) -> String {
        if self.units() == 0 {
            return "-".to_owned();
        }
        percent_text(self.passed as f64 / self.units() as f64)
    }
}
