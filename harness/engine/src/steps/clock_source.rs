//! `clock_source`: selects the display's own oscillator or the bench's clock.

use crate::{
    powered_display::{ClockInput, StopReason},
    procedures::clock::{switch_to_external_clock, switch_to_oscillator},
    step::{CompiledStep, Label, Needs, Step, StepContext},
};
use schemars::JsonSchema;
use serde::Deserialize;

/// The clock that multiplexes the display.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub(crate) enum ClockSource {
    Internal,
    External,
}

pub(super) fn compile(source: ClockSource) -> CompiledStep {
    CompiledStep::new(
        Label::Value("clock_source", source.to_string()),
        SelectClock(source),
    )
}

#[derive(Debug)]
struct SelectClock(ClockSource);

impl Step for SelectClock {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        match (context.display.clock_input(), self.0) {
            (ClockInput::Oscillator, ClockSource::External) => switch_to_external_clock(context),
            (ClockInput::External, ClockSource::Internal) => switch_to_oscillator(context),
            _ => Ok(()),
        }
    }

    fn needs(&self) -> Needs {
        // The analyser has to confirm that the display has released CLK I/O before the bench drives
        // it.
        let is_external = self.0 == ClockSource::External;
        Needs {
            external_clock: is_external,
            analyser: is_external,
            ..Needs::default()
        }
    }
}
