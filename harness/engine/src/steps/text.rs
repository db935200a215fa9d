//! `text`: shows text from digit 0, and blanks the other digits.

use crate::step::{CompiledStep, Label, StepCompiler, StepError};

pub(super) fn compile(text: &str, compiler: &mut StepCompiler) -> Result<CompiledStep, StepError> {
    let frame = compiler.frame_from_text(text, &["text"])?;
    let words = compiler.write_frame(&frame)?;
    Ok(CompiledStep::new(Label::quoting("text", text), words))
}
