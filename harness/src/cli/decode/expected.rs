//! Turns the scenario of `--against` into the states that a capture must show.

use crate::builtin::SCENARIOS;
use dotbench_analysis::expectation::ExpectedClock;
use dotbench_capture::{DisplayState, ExpectedStep, Mounting, StateComparator};
use dotbench_engine::scenario::{ExpectedState, Scenario, Target, compile};
use dotbench_input::InputError;
use dotbench_model::display::{Mode, Panel};
use std::path::{Path, PathBuf};

/// The scenario that a capture is compared with. It is loaded only once, because it may come from a
/// pipe.
pub(super) struct ScenarioToMatch {
    path: PathBuf,
    scenario: Scenario,
}

impl ScenarioToMatch {
    /// Loads a scenario from a file, or a built-in one.
    pub(super) fn load(path: &Path) -> Result<Self, InputError> {
        Ok(Self {
            path: path.to_owned(),
            scenario: SCENARIOS.load(path)?,
        })
    }

    /// Returns a comparator for the states that the scenario expects of these displays. Fails if
    /// there are none.
    pub(super) fn comparator(&self, mounting: Mounting) -> Result<StateComparator, InputError> {
        let target = Target {
            modules: mounting.module_count,
            ..Target::single(mounting.part)
        };
        let program = compile(&self.scenario, target)?;
        let panel = Panel::new(mounting.part, mounting.module_count);
        let expected = program
            .expected_states(panel)
            .into_iter()
            .map(to_expected_step)
            .collect();

        StateComparator::new(program.name, expected, mounting).ok_or_else(|| {
            InputError::new(
                format!("the scenario expects no state of the {}", mounting.part),
                "give it an `expect` step, and check its `parts:`",
            )
            .in_file(self.path.display())
        })
    }
}

/// Converts an `expect` step to a state that can be read from the bus.
///
/// A current, a clock or a camera's view cannot be read from the bus. Each is replaced by the state
/// that would produce it, which is taken from the reference model. What the step states directly
/// has priority.
fn to_expected_step(expected: ExpectedState) -> ExpectedStep {
    let ExpectedState {
        step,
        expect,
        shown: modelled,
    } = expected;
    let mut state = DisplayState {
        frame: expect.frame,
        text: expect.text,
        lit_dots: expect.lit,
        mode: expect.mode,
        brightness_percent: expect.brightness,
    };

    if let Some(clock) = expect.clock {
        // The clock stops in power down, and runs in both of the other modes.
        state.mode.get_or_insert(match clock {
            ExpectedClock::Stopped => Mode::PowerDown,
            _ if modelled.control.mode() == Mode::LampTest => Mode::LampTest,
            _ => Mode::Normal,
        });
    }
    let expects_current = expect.current.is_some();
    if expects_current {
        state.mode.get_or_insert(modelled.control.mode());
        state
            .brightness_percent
            .get_or_insert(modelled.control.percent());
    }
    // A camera sees the dots, and the current depends on them. For a current, an expected text
    // already says which dots are lit.
    if expect.seen || (expects_current && state.text.is_none()) {
        state.frame.get_or_insert(modelled.frame);
    }
    ExpectedStep { step, state }
}
