//! `sdclk`: sets the rate at which later words are sent.

use crate::{
    powered_display::StopReason,
    step::{CompiledStep, Label, Needs, Step, StepCompiler, StepContext, StepError},
};
use dotbench_instruments::{BusEvent, MIN_SDCLK, ft232h::actual_sdclk};
use dotbench_model::{
    display::{Family, spec::MAX_SDCLK},
    units::Hertz,
};

pub(super) fn compile(rate: Hertz, compiler: &mut StepCompiler) -> Result<CompiledStep, StepError> {
    if !(MIN_SDCLK..=MAX_SDCLK).contains(&rate) {
        return Err(StepError::new(
            &["sdclk"],
            format!("SDCLK cannot run at {rate}"),
            format!("use {MIN_SDCLK} to {MAX_SDCLK}, the display's limit"),
        ));
    }
    compiler.set_sdclk(rate);
    // The label gives the rate that the FT232H's divider really produces.
    let label = Label::Value("sdclk", actual_sdclk(rate).to_string());
    Ok(CompiledStep::new(label, SetSdclk(rate)))
}

#[derive(Debug)]
struct SetSdclk(Hertz);

impl Step for SetSdclk {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        context.display.set_sdclk(self.0)
    }

    fn needs(&self) -> Needs {
        Needs {
            sdclk: Some(self.0),
            ..Needs::default()
        }
    }

    fn holds_display(&self) -> bool {
        false
    }

    fn draw_waveform(&self, _family: Family, bus: &mut Vec<BusEvent>) {
        bus.push(BusEvent::Sdclk(self.0));
    }
}
