//! `wait`: holds the display as it is.

use crate::{
    powered_display::StopReason,
    step::{CompiledStep, Label, Step, StepContext, StepError},
};
use dotbench_instruments::BusEvent;
use dotbench_model::{display::Family, units::Seconds};
use std::time::Duration;

/// A longer wait than 24 hours is more likely a wrong unit than an intention.
const MAX_WAIT: Seconds = Seconds(86_400.0);

pub(super) fn compile(time: Seconds) -> Result<CompiledStep, StepError> {
    if time > MAX_WAIT {
        return Err(StepError::new(
            &["wait"],
            "the wait is over the limit of 24 hours",
            "check its unit, or `repeat` a shorter one",
        ));
    }
    let step = Wait(Duration::from_secs_f64(time.0));
    Ok(CompiledStep::new(
        Label::Value("wait", time.to_string()),
        step,
    ))
}

#[derive(Debug)]
struct Wait(Duration);

impl Step for Wait {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        context.announce_display();
        context.display.wait(self.0)
    }

    fn draw_waveform(&self, _family: Family, bus: &mut Vec<BusEvent>) {
        bus.push(BusEvent::Idle(self.0.as_secs_f64()));
    }
}
