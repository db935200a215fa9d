//! Everything that one unit is put through, and its outcome when no step can run.

use crate::scenario::{Program, Scenario, Target, compile};
use dotbench_analysis::{
    Limits,
    outcome::{
        BenchKind, Check, CheckName, ErrorKind, Finding, FindingKind, Outcome, ScenarioOutcome,
        Source, StepNotRun, Verdict,
    },
};
use dotbench_input::{InputError, ProblemAndRemedy};
use dotbench_instruments::{BenchError, Fixture};
use dotbench_model::display::{Panel, Part};
use std::sync::Arc;

/// The programs that a unit is put through in one power cycle, and the limits that judge it.
#[derive(Debug, Clone)]
pub struct Job {
    /// The part number of every module.
    pub part: Part,
    /// The number of displays in the cascade.
    pub modules: usize,
    /// The limits that the measurements are compared with.
    pub limits: Limits,
    /// Whether a scenario that the fixture cannot run is an error, rather than being skipped.
    pub no_skips: bool,
    pub(super) programs: Arc<[Program]>,
}

impl Job {
    /// Compiles scenarios for a target.
    pub fn new<'a>(
        scenarios: impl IntoIterator<Item = &'a Scenario>,
        target: Target,
        limits: Limits,
    ) -> Result<Self, InputError> {
        let mut programs = Vec::new();
        for scenario in scenarios {
            programs.push(compile(scenario, target)?);
        }
        Ok(Self {
            part: target.part,
            modules: target.modules,
            limits,
            no_skips: false,
            programs: programs.into(),
        })
    }

    /// Returns the job that characterises a good unit. Only the datasheet's limits apply to it.
    pub fn characterising(part: Part, modules: usize) -> Self {
        let program = Program::characterisation(&Panel::new(part, modules));
        Self {
            part,
            modules,
            limits: Limits::datasheet_only(part),
            no_skips: true,
            programs: Arc::new([program]),
        }
    }

    /// Returns the reference model of the job's display, just after a reset.
    pub fn panel(&self) -> Panel {
        Panel::new(self.part, self.modules)
    }

    /// Returns an outcome in which nothing has run. The scenarios for other parts are marked as
    /// skipped.
    pub(super) fn initial_outcome(&self, kind: BenchKind, fixture: Option<&Fixture>) -> Outcome {
        let mut scenarios = Vec::new();
        for program in self.programs.iter() {
            let mut scenario = ScenarioOutcome::new(&program.name);
            if program.is_for_other_parts() {
                scenario.skip(format!("it is not for the {}", self.part));
            }
            scenarios.push(scenario);
        }
        let mut outcome = Outcome::new(self.part, self.modules, kind, scenarios);
        outcome.fixture = fixture.map(|fixture| fixture.name().to_owned());
        outcome
    }

    /// Returns an outcome that lists every step as not run.
    fn outcome_with_no_step_run(&self, kind: BenchKind, fixture: &Fixture) -> Outcome {
        let mut outcome = self.initial_outcome(kind, Some(fixture));
        for (scenario, program) in outcome.scenarios.iter_mut().zip(self.programs.iter()) {
            scenario.finish(steps_not_run(program, 0));
        }
        outcome
    }

    /// Returns the outcome when the bench could not be opened.
    pub(crate) fn outcome_of_open_failure(
        &self,
        kind: BenchKind,
        fixture: &Fixture,
        error: &BenchError,
    ) -> Outcome {
        let mut outcome = self.outcome_with_no_step_run(kind, fixture);
        outcome.stop(error_kind(error), ProblemAndRemedy::of(error));
        outcome
    }

    /// Returns the outcome that stands if the program is killed, so that nothing is known of the
    /// steps.
    pub fn outcome_if_killed(&self, kind: BenchKind, fixture: &Fixture) -> Outcome {
        let mut outcome = self.initial_outcome(kind, Some(fixture));
        outcome.stop(
            ErrorKind::Interrupted,
            ProblemAndRemedy::new("the test was cut short", "test the unit again"),
        );
        outcome
    }

    /// Returns the outcome when a unit makes no contact, and the operator records the unit as dead.
    pub fn outcome_of_dead_unit(&self, kind: BenchKind, fixture: &Fixture) -> Outcome {
        let mut outcome = self.outcome_with_no_step_run(kind, fixture);
        let mut check = Check::new(CheckName::Contact, Source::Operator, Verdict::Fail);
        check.step = 1;
        outcome.add_power_up_check(Verdict::Fail, check);
        outcome.findings.push(Finding::new(
            FindingKind::Dead,
            "no sign of life, even reseated; the operator recorded it as dead",
        ));
        outcome.conclude();
        outcome
    }
}

/// Lists the steps of a program that come after the first `done_count`.
pub(super) fn steps_not_run(program: &Program, done_count: usize) -> Vec<StepNotRun> {
    let remaining = program.steps.iter().enumerate().skip(done_count);
    remaining
        .map(|(index, step)| StepNotRun {
            step: index + 1,
            action: step.label.to_string(),
        })
        .collect()
}

/// Returns how an outcome classifies a bench error.
pub(super) fn error_kind(error: &BenchError) -> ErrorKind {
    match error {
        BenchError::NoContact => ErrorKind::NoContact,
        BenchError::Interrupted(_) | BenchError::StoppedByOperator => ErrorKind::Interrupted,
        _ => ErrorKind::Bench,
    }
}
