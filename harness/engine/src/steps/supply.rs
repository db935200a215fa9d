//! `supply`: sets the programmable supply. An earlier `calibrate` no longer holds afterwards.

use crate::{
    powered_display::StopReason,
    step::{CompiledStep, Label, Needs, Step, StepContext, StepError},
};
use dotbench_model::{display::spec, units::Volts};

pub(super) fn compile(volts: Volts) -> Result<CompiledStep, StepError> {
    if !spec::SUPPLY_RANGE_VOLTS.contains(&volts.0) {
        return Err(StepError::new(
            &["supply"],
            format!("the display does not run from {volts}"),
            "use 4.5 V to 5.5 V",
        ));
    }
    Ok(CompiledStep::new(
        Label::Value("supply", volts.to_string()),
        SetSupply(volts),
    ))
}

#[derive(Debug)]
struct SetSupply(Volts);

impl Step for SetSupply {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        context.set_supply(self.0)
    }

    fn needs(&self) -> Needs {
        Needs {
            supply: Some(self.0),
            ..Needs::default()
        }
    }
}
