//! Builds the outcome of a run on a bench from the run's events.

use super::job::{Job, steps_not_run};
use crate::event::{Event, EventKind, EventSink};
use dotbench_analysis::outcome::{Check, Outcome, Verdict};

/// The sink that files each check and note under its scenario, and keeps track of which steps have
/// run.
pub(super) struct OutcomeBuilder<'a> {
    job: &'a Job,
    pub(super) outcome: Outcome,
    /// For each scenario, the number of its steps that have run to their end.
    finished_steps: Vec<usize>,
    /// The index of the scenario that has started and not finished.
    running: Option<usize>,
    /// A failure from before the first scenario.
    power_up_failure: Option<Check>,
}

impl<'a> OutcomeBuilder<'a> {
    /// Starts from an outcome in which nothing has run.
    pub(super) fn new(job: &'a Job, outcome: Outcome) -> Self {
        Self {
            job,
            outcome,
            finished_steps: vec![0; job.programs.len()],
            running: None,
            power_up_failure: None,
        }
    }

    /// Returns every check so far, in order.
    pub(super) fn checks(&self) -> impl Iterator<Item = &Check> {
        self.power_up_failure.iter().chain(self.outcome.checks())
    }

    /// Files a check under the running scenario, or else under power-up.
    fn add_check(&mut self, mut check: Check) {
        let Some(index) = self.running else {
            check.step = 1;
            self.power_up_failure.get_or_insert(check);
            return;
        };
        // Steps count from 1, so 0 marks a check that no step made, such as a short circuit. It
        // goes to the first step that did not finish, or else to the last.
        if check.step == 0 {
            let last_step = self.job.programs[index].steps.len();
            check.step = last_step.min(self.finished_steps[index] + 1);
        }
        self.outcome.scenarios[index].checks.push(check);
    }

    /// Gives each scenario and the whole run a verdict.
    pub(super) fn finish(mut self) -> Outcome {
        // A run that ended with an error may not blame the display, so its failures lose their
        // verdict too.
        let error_verdict = match self.outcome.error {
            Some(_) => Some(self.outcome.verdict),
            None => None,
        };
        for (index, scenario) in self.outcome.scenarios.iter_mut().enumerate() {
            if scenario.verdict == Verdict::NotRun {
                scenario.finish(steps_not_run(
                    &self.job.programs[index],
                    self.finished_steps[index],
                ));
            }
            if let Some(verdict) = error_verdict
                && (self.running == Some(index) || scenario.verdict == Verdict::Fail)
            {
                scenario.verdict = verdict;
            }
        }
        if let Some(check) = self.power_up_failure {
            self.outcome
                .add_power_up_check(error_verdict.unwrap_or(Verdict::Fail), check);
        }
        self.outcome.conclude();
        self.outcome
    }
}

impl EventSink for OutcomeBuilder<'_> {
    fn emit(&mut self, event: &Event<'_>) {
        match (&event.kind, self.running) {
            (EventKind::ScenarioStarted { index }, _) => self.running = Some(*index),
            (EventKind::ScenarioFinished, _) => self.running = None,
            (EventKind::Checked(check), _) => self.add_check((*check).clone()),
            (EventKind::Noted(note), Some(index)) => {
                let notes = &mut self.outcome.scenarios[index].notes;
                if !notes.iter().any(|earlier| earlier == note) {
                    notes.push((*note).to_owned());
                }
            }
            (EventKind::StepFinished { number, panel }, Some(index)) => {
                self.finished_steps[index] = *number;
                self.outcome.scenarios[index].frame = Some(panel.state().frame);
            }
            _ => {}
        }
    }
}
