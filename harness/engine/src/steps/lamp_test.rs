//! `lamp_test`: lights every dot at 53 %, and leaves the RAM as it is.

use crate::step::{CompiledStep, Label, StepCompiler, StepError};
use dotbench_model::display::{Control, WordWrite};

pub(super) fn compile(compiler: &mut StepCompiler) -> Result<CompiledStep, StepError> {
    let words = compiler.write(vec![WordWrite::control(Control::LampTest)])?;
    Ok(CompiledStep::new(Label::Key("lamp_test"), words))
}
