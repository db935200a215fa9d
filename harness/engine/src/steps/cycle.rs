//! `cycle`: shows text that is repeated or cut to the display's width, so that one scenario suits
//! every part.

use crate::step::{CompiledStep, Label, StepCompiler, StepError, parse_glyphs};
use dotbench_model::display::Frame;

pub(super) fn compile(text: &str, compiler: &mut StepCompiler) -> Result<CompiledStep, StepError> {
    let pattern = parse_glyphs(text, &["cycle"])?;
    if pattern.digits().is_empty() {
        return Err(StepError::new(
            &["cycle"],
            "there is nothing to repeat",
            "give some text, or use `clear`",
        ));
    }
    let repeated = pattern.digits().iter().copied().cycle();
    let frame = Frame(repeated.take(compiler.panel().digits()).collect());
    let words = compiler.write_frame(&frame)?;
    Ok(CompiledStep::new(Label::quoting("cycle", text), words))
}
