//! `frame`: shows a picture that is written as five lines of `#` and `.`.

use crate::step::{CompiledStep, Label, StepCompiler, StepError};
use dotbench_input::OneOrMany;

pub(super) fn compile(
    lines: &OneOrMany<String>,
    compiler: &mut StepCompiler,
) -> Result<CompiledStep, StepError> {
    let frame = compiler.frame_from_picture(lines, &["frame"])?;
    let words = compiler.write_frame(&frame)?;
    Ok(CompiledStep::new(Label::Key("frame"), words))
}
