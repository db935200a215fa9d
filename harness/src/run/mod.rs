//! Replays steps, compares the display with the model, names faults, and yields one [`Outcome`].

pub(crate) mod against;
mod check;
mod clock;
mod confirm;
mod contact;
pub(crate) mod coverage;
mod current;
mod decoding;
mod diagnose;
pub(crate) mod doctor;
mod finding;
mod hypothesis;
mod limits;
mod on_bench;
mod on_model;
mod operator;
mod outcome;
mod predict;
mod reading;
mod rig;
mod scan;
mod supply;
#[cfg(test)]
mod tests;
mod traffic;
mod wires;

pub(crate) use check::{Basis, Check, Source, Verdict, spelt};
pub(crate) use decoding::Decoding;
pub(crate) use finding::Finding;
pub(crate) use limits::{Limits, LimitsFile};
pub(crate) use operator::{Answer, Nobody, Operator, Progress, Question};
pub(crate) use outcome::{BenchKind, ErrorKind, Outcome, ScenarioOutcome};

use crate::{
    bench::{Bench, Fixture, Interrupt, Transports},
    display::Part,
    input::InputError,
    scenario::{Program, Scenario, Target},
    sim::{Setup, VirtualBench},
    units::Amps,
};

/// Everything that one display is put through.
#[derive(Debug, Clone)]
pub(crate) struct Job {
    pub(crate) part: Part,
    pub(crate) modules: usize,
    pub(crate) programs: Vec<Program>,
    pub(crate) limits: Limits,
    /// A scenario that the fixture cannot run is an error.
    pub(crate) no_skips: bool,
}

impl Job {
    pub(crate) fn new(scenarios: &[Scenario], target: Target, limits: Limits) -> Result<Self, InputError> {
        let programs = scenarios.iter().map(|scenario| scenario.compile(target)).collect::<Result<_, _>>()?;
        Ok(Self { part: target.part, modules: target.modules, programs, limits, no_skips: false })
    }

    /// The datasheet's most current, for all the modules.
    pub(crate) fn most_current(&self) -> Amps {
        Amps(self.part.table().most_current.0 * self.modules as f64)
    }

    /// Opens a bench, runs on it, and closes it.
    pub(crate) fn on_fixture(
        &self,
        kind: BenchKind,
        fixture: &Fixture,
        transports: &dyn Transports,
        operator: &mut dyn Operator,
        interrupt: &Interrupt,
    ) -> Outcome {
        match Bench::open(fixture, transports, self.most_current()) {
            Ok(mut bench) => {
                if let Some(recording) = operator.recording() {
                    bench = bench.recorded(recording);
                }
                self.on_bench(kind, &mut bench, operator, interrupt)
            }
            Err(error) => self.unopened(kind, fixture, &error),
        }
    }

    pub(crate) fn on_virtual(
        &self,
        fixture: &Fixture,
        setup: Setup,
        operator: &mut dyn Operator,
        interrupt: &Interrupt,
    ) -> Outcome {
        let bench = VirtualBench::new(setup);
        let mut outcome = self.on_fixture(BenchKind::Virtual, fixture, &bench, operator, interrupt);
        outcome.observe(&bench);
        outcome
    }

    /// Refuses scenarios whose verdict would say nothing of a display: every unit would fail one that
    /// the model fails, and none would be measured by one that is skipped.
    pub(crate) fn require_fit(&self, fixture: &Fixture) -> Result<(), InputError> {
        let on_model = self.on_model();
        let by_bench =
            |check: &&Check| !["text", "frame", "lit", "brightness", "mode", "confirm"].contains(&&*check.name);
        if let Some(check) = on_model.checks().find(|check| check.failed() && !by_bench(check)) {
            let problem = format!("step {} expects what the model does not show", check.step);
            return Err(InputError::new(problem, "`dotbench run` shows the difference"));
        }
        if let Some((program, reason)) =
            self.programs.iter().find_map(|program| Some((program, program.lacks(fixture)?)))
        {
            return Err(InputError::new(format!("`{}` cannot run: {reason}", program.name), "add that to the fixture"));
        }
        let nothing = || {
            InputError::new(
                format!("nothing would be measured on the {}", self.part),
                "expect a `current` or a `clock`, and check `parts:`",
            )
        };
        on_model.checks().find(by_bench).map(drop).ok_or_else(nothing)
    }
}
