//! `module`: selects the module of a cascade that takes the rows and addresses of later `bytes`
//! steps.

use crate::step::{CompiledStep, Label, StepCompiler, StepError};
use dotbench_input::text::count_with_noun;

pub(super) fn compile(index: u8, compiler: &mut StepCompiler) -> Result<CompiledStep, StepError> {
    let module_count = compiler.panel().modules();
    if usize::from(index) >= module_count {
        return Err(StepError::new(
            &["module"],
            format!(
                "there is no module {index}: the display has {}",
                count_with_noun(module_count, "module")
            ),
            "modules count from 0; a cascade needs --modules, or several `load` pins",
        ));
    }
    compiler.selected_module = index;
    // The selection acts while the scenario is compiled, so the step itself sends nothing.
    let no_words = compiler.write(Vec::new())?;
    Ok(CompiledStep::new(
        Label::Value("module", index.to_string()),
        no_words,
    ))
}
