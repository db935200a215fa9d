//! The result of a dot scan, and the checks that it gives.

use crate::{
    limits::{LimitWindow, Limits, with_unit},
    outcome::{Basis, Check, CheckName, Finding, Source},
};
use dotbench_model::{display::spec::TYPICAL_DOT_CURRENT, units::Amps};

/// What a dot scan found, in all the modules of a panel.
#[derive(Debug, Clone, Default)]
pub struct DotScanResult {
    /// The faults, each with its location if it has one.
    pub findings: Vec<Finding>,
    /// Whether any module passed on the shortened survey alone. Such a result is complete only
    /// together with a camera's check of every dot.
    pub is_shortened: bool,
    /// The current ratio of each dot of the panel, by `DotPosition::index`. It is 1 for a dot that
    /// was cleared without a direct measurement, and 0 for one that does not switch.
    pub(crate) current_ratios: Vec<f64>,
    /// How many dots failed, on their own or as part of a line.
    pub(super) faulty_dot_count: usize,
    /// The net current of one good dot, for each module.
    pub(super) dot_units: Vec<Amps>,
}

impl DotScanResult {
    /// Returns the scan's two checks: `dot_current` and `faulty_dots`.
    pub fn checks(&self, limits: &Limits) -> [Check; 2] {
        [
            self.dot_current_check(limits),
            self.faulty_dots_check(limits),
        ]
    }

    /// Checks the current of a good dot, in the module where it is lowest.
    fn dot_current_check(&self, limits: &Limits) -> Check {
        let lowest = self
            .dot_units
            .iter()
            .copied()
            .fold(Amps(f64::INFINITY), Amps::min);
        let check = limits
            .dot_current
            .check(CheckName::DotCurrent, Source::Measured, lowest);
        Check {
            predicted: Some(TYPICAL_DOT_CURRENT.0),
            ..check
        }
    }

    /// Checks that no dot is faulty.
    fn faulty_dots_check(&self, limits: &Limits) -> Check {
        let has_unlocated_fault = self.findings.iter().any(|finding| !finding.has_location());
        let count = if has_unlocated_fault {
            self.current_ratios.len()
        } else {
            self.faulty_dot_count
        };
        // The datasheet implies that every dot can be switched, so a dot that cannot fails whatever
        // the allowances are.
        let basis = if self.current_ratios.contains(&0.0) {
            Basis::Derived
        } else {
            limits.allowances.basis
        };

        let check = LimitWindow::at_most(0.0, basis).check(
            CheckName::FaultyDots,
            Source::Measured,
            count as f64,
        );
        let check = with_unit("dots", check);
        if has_unlocated_fault {
            check.with_note("the dots could not be told apart, so all count as faulty")
        } else if self.is_shortened && !check.failed() {
            check.with_note("shortened scan, since the camera also checks each dot")
        } else {
            check
        }
    }
}
