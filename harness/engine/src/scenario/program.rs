//! A scenario that has been checked for one part, as a flat list of steps.

use crate::{
    step::{CompiledStep, Needs},
    steps::characterise,
};
use dotbench_analysis::expectation::Expect;
use dotbench_instruments::Fixture;
use dotbench_model::{
    display::{Panel, PanelState, spec},
    units::{Amps, Volts},
};

/// A scenario that is ready to run on one part.
#[derive(Debug)]
pub struct Program {
    /// What reports call the scenario.
    pub name: String,
    /// The steps, with `repeat` and `include` expanded. There are none if the scenario is for other
    /// parts.
    pub(crate) steps: Vec<CompiledStep>,
    /// The highest typical current of any state that the program holds.
    pub(crate) peak_current: Amps,
}

/// An `expect` step, with what the reference model shows when the step is reached.
#[derive(Debug, Clone)]
pub struct ExpectedState {
    /// The step's number, counted from 1.
    pub step: usize,
    /// What the step requires.
    pub expect: Expect,
    /// What the reference model shows at the step.
    pub shown: PanelState,
}

impl Program {
    /// Returns the program that characterises a good unit.
    pub(crate) fn characterisation(panel: &Panel) -> Self {
        Self {
            name: characterise::SCENARIO_NAME.to_owned(),
            steps: vec![characterise::compile()],
            peak_current: panel.rated_current(),
        }
    }

    /// Follows the steps on `panel`, and returns every `expect` step in order.
    pub fn expected_states(&self, mut panel: Panel) -> Vec<ExpectedState> {
        let mut states = Vec::new();
        for (index, step) in self.steps.iter().enumerate() {
            step.action.update_model(&mut panel);
            if let Some(expect) = step.action.expectation() {
                states.push(ExpectedState {
                    step: index + 1,
                    expect: expect.clone(),
                    shown: panel.state(),
                });
            }
        }
        states
    }

    /// Returns whether the scenario's `parts` key leaves out the part that it was compiled for.
    pub(crate) fn is_for_other_parts(&self) -> bool {
        self.steps.is_empty()
    }

    /// Returns what each step needs of a bench, in order.
    pub(crate) fn needs(&self) -> impl Iterator<Item = Needs> {
        self.steps.iter().map(|step| step.action.needs())
    }

    /// Returns why a fixture cannot run the program, or `None` if it can.
    pub(crate) fn unmet_need(&self, fixture: &Fixture) -> Option<String> {
        self.needs().find_map(|needs| needs.unmet_by(fixture))
    }

    /// Returns the highest voltage that the program runs at. Every program starts at the nominal
    /// one.
    pub(crate) fn highest_supply(&self) -> Volts {
        let set_by_steps = self.needs().filter_map(|needs| needs.supply);
        Volts(
            set_by_steps
                .map(|volts| volts.0)
                .fold(spec::NOMINAL_SUPPLY.0, f64::max),
        )
    }
}
