//! `power_down`: darkens the display and stops its oscillator, and leaves the RAM as it is.

use crate::step::{CompiledStep, Label, StepCompiler, StepError};
use dotbench_model::display::{Control, WordWrite};

pub(super) fn compile(compiler: &mut StepCompiler) -> Result<CompiledStep, StepError> {
    let words = compiler.write(vec![WordWrite::control(Control::PowerDown)])?;
    Ok(CompiledStep::new(Label::Key("power_down"), words))
}
