//! `reset`: pulses RST, which clears the RAM and sets the brightness to 100 %.

use crate::{
    powered_display::StopReason,
    step::{CompiledStep, Label, Step, StepCompiler, StepContext},
};
use dotbench_instruments::{BusEvent, OutputLevels, RESET_PULSE_NS};
use dotbench_model::display::{Family, Panel};

pub(super) fn compile(compiler: &mut StepCompiler) -> CompiledStep {
    compiler.reset();
    CompiledStep::new(Label::Key("reset"), Reset)
}

/// The step that pulses RST. Every scenario also starts with such a pulse.
#[derive(Debug)]
pub(crate) struct Reset;

impl Step for Reset {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        context.display.reset();
        Ok(())
    }

    fn holds_display(&self) -> bool {
        false
    }

    fn update_model(&self, panel: &mut Panel) {
        panel.reset();
    }

    fn draw_waveform(&self, _family: Family, bus: &mut Vec<BusEvent>) {
        let idle = OutputLevels {
            power: true,
            clksel: true,
            load: true,
            reset: true,
            ..OutputLevels::default()
        };
        let in_reset = OutputLevels {
            reset: false,
            ..idle
        };
        bus.extend([
            BusEvent::Levels(in_reset),
            BusEvent::Pause(RESET_PULSE_NS),
            BusEvent::Levels(idle),
            BusEvent::Pause(RESET_PULSE_NS),
        ]);
    }
}
