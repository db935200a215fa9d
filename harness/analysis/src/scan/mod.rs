//! `scan_dots`: finds faulty dots from the supply current, by the unit's own readings alone.
//!
//! docs/coverage.md explains the method.

mod estimate;
mod ledger;
mod naming;
mod pattern;
mod suspect;
mod task;
#[cfg(test)]
mod tests;

use super::{LimitWindow, Limits, window::with_unit};
use crate::{
    outcome::{Basis, Check, CheckName, Finding, Source},
    reading::{CurrentSample, Integration},
};
use dotbench_model::{
    display::{Panel, WordWrite, spec::TYPICAL_DOT_CURRENT},
    units::Amps,
};
use ledger::ReadingLog;
pub use pattern::Pattern;
pub(super) use pattern::{Dot, added};
use task::Task;

/// What the bench is to do next.
#[derive(Debug, Clone)]
pub enum ScanRequest {
    /// Send the words, and hand over a reading.
    Read(Vec<WordWrite>, Integration),
    /// The readings disagree so much that the meter has to show that it is quiet.
    CheckNoise,
}

/// What a scan found.
#[derive(Debug, Clone, Default)]
pub struct DotScanResult {
    pub findings: Vec<Finding>,
    /// What each dot adds when it is turned on, as a share of its fellows: by digit, row, column.
    pub(super) health: Vec<f64>,
    faulty: usize,
    /// Some module was cleared by one set of groups, which is enough only beside a camera.
    pub is_shortened: bool,
    /// A good dot's current, in each module.
    units: Vec<Amps>,
}

impl DotScanResult {
    pub fn checks(&self, limits: &Limits) -> [Check; 2] {
        let least = self
            .units
            .iter()
            .copied()
            .fold(Amps(f64::INFINITY), Amps::min);
        let current = limits
            .dot_current
            .check(CheckName::DotCurrent, Source::Measured, least);
        let unplaced = self.findings.iter().any(|finding| !finding.has_location());
        let faulty = if unplaced {
            self.health.len()
        } else {
            self.faulty
        };
        // That a dot can be turned on and off is the datasheet's word, and no allowance of ours.
        let basis = if self.health.contains(&0.0) {
            Basis::Derived
        } else {
            limits.allowances.basis
        };
        let count = LimitWindow::at_most(0.0, basis).check(
            CheckName::FaultyDots,
            Source::Measured,
            faulty as f64,
        );
        let count = if unplaced {
            count.with_note("the dots could not be told apart, so all count as faulty")
        } else {
            count
        };
        let count = if self.is_shortened && !count.failed() {
            count.with_note("one pass, since the camera looks at each dot too")
        } else {
            count
        };
        [
            Check {
                predicted: Some(TYPICAL_DOT_CURRENT.0),
                ..current
            },
            with_unit("dots", count),
        ]
    }
}

/// A scan under way, one module after another. It says which state to read next, and is handed the reading.
pub struct DotScan<'a> {
    panel: Panel,
    limits: &'a Limits,
    ledger: ReadingLog<'a>,
    /// What each module starts with.
    first: Task,
    task: Task,
    /// The task's, and the readings of them so far.
    patterns: Vec<Pattern>,
    samples: Vec<CurrentSample>,
    scan: DotScanResult,
}

impl<'a> DotScan<'a> {
    /// `brief` says that a camera will look at each dot too.
    pub fn new(panel: &Panel, limits: &'a Limits, brief: bool) -> Self {
        let ledger = ReadingLog::new(panel.part().digits(), limits);
        let first = if brief { Task::Screen } else { Task::Survey };
        let (task, patterns) = (first.clone(), first.patterns(&ledger));
        Self {
            panel: panel.clone(),
            limits,
            ledger,
            first,
            task,
            patterns,
            samples: Vec::new(),
            scan: DotScanResult::default(),
        }
    }

    /// `None` once it is done.
    pub fn next_request(&mut self) -> Option<ScanRequest> {
        while self.scan.units.len() < self.panel.modules() {
            if let Some(pattern) = self.patterns.get(self.samples.len()) {
                return Some(ScanRequest::Read(
                    pattern.words(&self.panel, self.scan.units.len()),
                    pattern.integration,
                ));
            }
            let samples = std::mem::take(&mut self.samples);
            let next = self
                .task
                .conclude(&mut self.ledger, &self.patterns, &samples);
            self.task = next.unwrap_or_else(|| self.next_module());
            self.patterns = self.task.patterns(&self.ledger);
            if self.task == Task::CheckNoise {
                return Some(ScanRequest::CheckNoise);
            }
        }
        None
    }

    /// Takes the reading that was last asked for.
    pub fn record(&mut self, sample: CurrentSample) {
        self.samples.push(sample);
    }

    pub fn finish(self) -> DotScanResult {
        self.scan
    }

    fn next_module(&mut self) -> Task {
        let done = std::mem::replace(
            &mut self.ledger,
            ReadingLog::new(self.panel.part().digits(), self.limits),
        );
        self.scan
            .findings
            .extend(naming::findings(&done, &self.panel, self.scan.units.len()));
        self.scan.faulty += done.dots().filter(|dot| !done.is_sound(*dot)).count();
        self.scan.units.push(done.unit());
        self.scan.health.extend(done.health);
        self.scan.is_shortened |= self.task == Task::Screen;
        self.first.clone()
    }
}
