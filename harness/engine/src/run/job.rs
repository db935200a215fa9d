//! Everything that one display is put through, and what it comes to when no step runs.

use super::on_model;
use crate::scenario::{Program, Scenario, Target, compile};
use dotbench_analysis::{
    Limits,
    outcome::{
        BenchKind, Check, CheckName, ErrorKind, Finding, FindingKind, Outcome, ScenarioOutcome,
        Source, StepNotRun, Verdict,
    },
};
use dotbench_input::InputError;
use dotbench_input::ProblemAndRemedy;
use dotbench_instruments::{BenchError, Fixture};
use dotbench_model::display::{Panel, Part};

#[derive(Debug, Clone)]
pub struct Job {
    pub part: Part,
    pub modules: usize,
    pub programs: Vec<Program>,
    pub limits: Limits,
    /// A scenario that the fixture cannot run is an error.
    pub no_skips: bool,
}

/// A program's steps after the first `done`.
pub(super) fn steps_left(program: &Program, done: usize) -> Vec<StepNotRun> {
    let left = (1..).zip(&program.steps).skip(done);
    left.map(|(step, left)| StepNotRun {
        step,
        action: left.label.to_string(),
    })
    .collect()
}

pub(super) fn stop_for(outcome: &mut Outcome, error: &BenchError) {
    let kind = match error {
        BenchError::NoContact => ErrorKind::NoContact,
        BenchError::Interrupted(_) | BenchError::StoppedByOperator => ErrorKind::Interrupted,
        _ => ErrorKind::Bench,
    };
    outcome.stop(kind, ProblemAndRemedy::of(error));
}

impl Job {
    pub fn new<'a>(
        scenarios: impl IntoIterator<Item = &'a Scenario>,
        target: Target,
        limits: Limits,
    ) -> Result<Self, InputError> {
        let programs = scenarios
            .into_iter()
            .map(|scenario| compile(scenario, target))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            part: target.part,
            modules: target.modules,
            programs,
            limits,
            no_skips: false,
        })
    }

    pub fn characterising(part: Part, modules: usize) -> Self {
        let programs = vec![Program::characterisation(&Panel::new(part, modules))];
        Self {
            part,
            modules,
            programs,
            limits: Limits::datasheet_only(part),
            no_skips: true,
        }
    }

    /// The display, just reset.
    pub fn panel(&self) -> Panel {
        Panel::new(self.part, self.modules)
    }

    /// An outcome in which only the scenarios for other parts are settled.
    pub(super) fn begun(&self, kind: BenchKind, fixture: Option<&Fixture>) -> Outcome {
        let scenario = |program: &Program| {
            let mut scenario = ScenarioOutcome::new(&program.name);
            if program.steps.is_empty() {
                scenario.skip(format!("it is not for the {}", self.part));
            }
            scenario
        };
        let outcome = Outcome::new(
            self.part,
            self.modules,
            kind,
            self.programs.iter().map(scenario).collect(),
        );
        Outcome {
            fixture: fixture.map(|fixture| fixture.name().to_owned()),
            ..outcome
        }
    }

    fn not_run(&self, kind: BenchKind, fixture: &Fixture) -> Outcome {
        let mut outcome = self.begun(kind, Some(fixture));
        let all = outcome.scenarios.iter_mut().zip(&self.programs);
        all.for_each(|(scenario, program)| scenario.finish(steps_left(program, 0)));
        outcome
    }

    /// The outcome when the bench could not be opened.
    pub fn unopened(&self, kind: BenchKind, fixture: &Fixture, error: &BenchError) -> Outcome {
        let mut outcome = self.not_run(kind, fixture);
        stop_for(&mut outcome, error);
        outcome
    }

    /// The outcome when the program is killed, and nothing is known of the steps.
    pub fn cut_short(&self, kind: BenchKind, fixture: &Fixture) -> Outcome {
        let mut outcome = self.begun(kind, Some(fixture));
        outcome.stop(
            ErrorKind::Interrupted,
            ProblemAndRemedy::new("the test was cut short", "test the unit again"),
        );
        outcome
    }

    /// The outcome when a unit makes no contact, and the operator holds the unit to be at fault.
    pub fn declared_dead(&self, kind: BenchKind, fixture: &Fixture) -> Outcome {
        let mut outcome = self.not_run(kind, fixture);
        let check = Check {
            step: 1,
            ..Check::new(CheckName::Contact, Source::Operator, Verdict::Fail)
        };
        outcome.add_power_up_check(Verdict::Fail, check);
        let message = "no sign of life, even reseated; the operator recorded it as dead";
        outcome
            .findings
            .push(Finding::new(FindingKind::Dead, message));
        outcome.conclude();
        outcome
    }
}

/// Refuses scenarios whose verdict would say nothing of a display: every unit would fail one that
/// the model fails, and none would be measured by one that is skipped.
pub fn require_fit(job: &Job, fixture: &Fixture) -> Result<(), InputError> {
    let on_model = on_model(job, None);
    if let Some(check) = on_model
        .checks()
        .find(|check| check.failed() && !check.name.is_measured())
    {
        let problem = format!("step {} expects what the model does not show", check.step);
        return Err(InputError::new(
            problem,
            "`dotbench run` shows the difference",
        ));
    }
    if let Some((program, reason)) = job
        .programs
        .iter()
        .find_map(|program| Some((program, program.lacks(fixture)?)))
    {
        return Err(InputError::new(
            format!("`{}` cannot run: {reason}", program.name),
            "add that to the fixture",
        ));
    }
    let by_camera = job
        .programs
        .iter()
        .any(|program| program.has(|action| action.scans_light() || action.reads_back()));
    let otherwise = on_model
        .checks()
        .any(|check| check.name.is_measured() && !check.name.is_optical());
    if !(otherwise || by_camera && fixture.file.camera.is_some()) {
        let problem = format!("nothing would be measured on the {}", job.part);
        return Err(InputError::new(
            problem,
            "expect a `current` or a `clock`, and check `parts:`",
        ));
    }
    Ok(())
}
