//! `bytes`: sends raw words, written in hexadecimal. A word that the datasheet does not define is
//! refused.

use crate::step::{CompiledStep, Label, StepCompiler, StepError};
use dotbench_input::{OneOrMany, text::truncated};
use dotbench_model::display::{Part, Word, WordWrite};

/// The number of characters of a mistyped word that an error quotes.
const MAX_QUOTED_CHARACTERS: usize = 20;

pub(super) fn compile(
    lines: &OneOrMany<String>,
    compiler: &mut StepCompiler,
) -> Result<CompiledStep, StepError> {
    let text = lines.items().join(" ");
    let mut writes = Vec::new();
    for token in text.split(|character: char| character.is_whitespace() || character == ',') {
        if !token.is_empty() {
            let word = parse_word(token, compiler.panel().part())?;
            writes.push(WordWrite::new(compiler.selected_module, word));
        }
    }
    if writes.is_empty() {
        return Err(StepError::new(
            &["bytes"],
            "there are no words",
            "write some, as in \"A0 1E 31\"",
        ));
    }
    let words = compiler.write(writes)?;
    Ok(CompiledStep::new(Label::quoting("bytes", &text), words))
}

fn parse_word(token: &str, part: Part) -> Result<Word, StepError> {
    let digits = token.trim_start_matches("0x").trim_start_matches("0X");
    let byte = match u8::from_str_radix(digits, 16) {
        Ok(byte) if digits.len() <= 2 => byte,
        _ => {
            return Err(StepError::new(
                &["bytes"],
                format!(
                    "`{}` is not a word",
                    truncated(token, MAX_QUOTED_CHARACTERS)
                ),
                "write each as two hexadecimal digits: \"A0 1E 31\"",
            ));
        }
    };
    Word::decode(byte, part.family()).ok_or_else(|| StepError {
        keys: &["bytes"],
        error: part.undefined_word_error(byte).into(),
    })
}
