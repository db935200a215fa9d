//! The result of one scenario.

use super::{check::Check, verdict::Verdict};
use dotbench_model::display::Frame;
use serde::{Deserialize, Serialize};

/// The result of one scenario.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ScenarioOutcome {
    /// The scenario's name.
    pub name: String,
    /// The scenario's verdict. It is `Skipped` if the scenario is for other parts, or needs an
    /// instrument that the fixture lacks.
    pub verdict: Verdict,
    /// Remarks for the reader, such as why the scenario was skipped.
    pub notes: Vec<String>,
    /// The frame that the reference model showed after the last step that ran.
    pub frame: Option<Frame>,
    /// The checks, in the order in which they were made.
    pub checks: Vec<Check>,
    /// The steps that the run did not reach.
    #[doc(hidden)]
    pub not_run: Vec<StepNotRun>,
}

/// A step that a run did not reach.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StepNotRun {
    /// The step's number, from 1.
    pub step: usize,
    /// A short description of what the step would have done.
    pub action: String,
}

impl ScenarioOutcome {
    /// Returns the outcome of a scenario that has not run yet.
    #[doc(hidden)]
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            verdict: Verdict::NotRun,
            notes: Vec::new(),
            frame: None,
            checks: Vec::new(),
            not_run: Vec::new(),
        }
    }

    /// Marks the scenario as skipped, and notes why.
    #[doc(hidden)]
    pub fn skip(&mut self, reason: String) {
        self.verdict = Verdict::Skipped;
        self.notes.push(reason);
    }

    /// Records the steps that did not run, and sets the verdict from the checks.
    ///
    /// An unfinished scenario can fail, but it cannot pass. One with no checks counts as skipped.
    #[doc(hidden)]
    pub fn finish(&mut self, not_run: Vec<StepNotRun>) {
        let verdict_of_checks = self
            .checks
            .iter()
            .map(|check| check.verdict)
            .max()
            .unwrap_or(Verdict::Skipped);
        let is_decided = not_run.is_empty() || verdict_of_checks == Verdict::Fail;
        self.verdict = if is_decided {
            verdict_of_checks
        } else {
            Verdict::NotRun
        };
        self.not_run = not_run;
    }
}
