//! `fill`: shows one glyph in every digit.

use crate::step::{CompiledStep, Label, StepCompiler, StepError, parse_glyphs};
use dotbench_model::display::Frame;

pub(super) fn compile(text: &str, compiler: &mut StepCompiler) -> Result<CompiledStep, StepError> {
    let glyphs = parse_glyphs(text, &["fill"])?;
    let &[glyph] = glyphs.digits() else {
        return Err(StepError::new(
            &["fill"],
            "`fill` takes one glyph",
            "use `cycle` to repeat a longer text",
        ));
    };
    let frame = Frame::filled(glyph, compiler.panel().digits());
    let words = compiler.write_frame(&frame)?;
    Ok(CompiledStep::new(Label::quoting("fill", text), words))
}
