//! `clear`: clears the RAM and the digit address, and leaves the control word as it is.

use crate::step::{CompiledStep, Label, StepCompiler, StepError};
use dotbench_model::display::{Word, WordWrite};

pub(super) fn compile(compiler: &mut StepCompiler) -> Result<CompiledStep, StepError> {
    // A clear goes to every module, whichever one is named.
    let words = compiler.write(vec![WordWrite::new(0, Word::Clear)])?;
    Ok(CompiledStep::new(Label::Key("clear"), words))
}
