//! `check_clksel`: checks that CLKSEL low silences CLK I/O, and that CLKSEL high brings the clock
//! back.

use crate::{
    powered_display::{ClockInput, StopReason},
    procedures::clock::{release_clock, restart_oscillator, switch_to_external_clock},
    step::{CompiledStep, Label, Needs, Step, StepContext},
};
use dotbench_analysis::{
    Limits, model_checks,
    outcome::{Check, CheckName, Source, Verdict},
};
use dotbench_model::display::Panel;

pub(super) fn compile() -> CompiledStep {
    CompiledStep::new(Label::Key("check_clksel"), CheckClksel)
}

#[derive(Debug)]
struct CheckClksel;

impl Step for CheckClksel {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        if context.display.fixture().pins().clksel.is_none() {
            let skipped = Check::new(CheckName::Clksel, Source::Measured, Verdict::Skipped);
            context.report_check(skipped.with_note("the fixture has no `clksel` pin"));
            return Ok(());
        }
        let restore = context.display.panel().writes_to_restore();
        let was_external = context.display.clock_input() == ClockInput::External;

        let released = release_clock(context)?;
        context.report_check(released);
        restart_oscillator(context)?;

        if was_external {
            switch_to_external_clock(context)?;
        }
        context.display.write(restore)
    }

    fn needs(&self) -> Needs {
        Needs {
            analyser: true,
            ..Needs::default()
        }
    }

    fn check_on_model(&self, _panel: &Panel, _limits: &Limits, checks: &mut Vec<Check>) {
        checks.push(model_checks::skipped_without_bench(CheckName::Clksel));
    }

    fn check_count(&self) -> usize {
        1
    }
}
