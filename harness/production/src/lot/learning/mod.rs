//! Learns limits from good units, and writes them as a limits file.
//!
//! The datasheets give few limits, so most of dotbench's defaults are assumptions. There are two
//! ways to replace them with measurements, and each file gives the equations of its own:
//!
//! | File | Needs | Learns |
//! |---|---|---|
//! | `from_characterised` | 5 good units from `dotbench characterise` | Every assumed limit and allowance, which may become wider or tighter |
//! | `from_production` | 20 ordinary units that never failed | The limits of three currents and the clock, which can only become tighter |
//!
//! [`learn_limits`] uses the first if it can, and otherwise the second. Neither gives a limit that
//! is wider than the datasheet's.

mod draft;
mod from_characterised;
mod from_production;

use crate::lot::results::LotResults;
use dotbench_input::InputError;
use draft::LimitsDraft;

/// A limits file that was learned from a lot.
pub struct LearnedLimits {
    /// The text of the file, in YAML.
    pub file_text: String,
    /// What the user should know, such as which units were left out. The file repeats these.
    pub warnings: Vec<String>,
}

/// Learns limits from a lot. It is an error if the lot has too few good units.
pub fn learn_limits(results: &LotResults) -> Result<LearnedLimits, InputError> {
    let draft = draft_limits(results)?;
    Ok(LearnedLimits {
        file_text: draft.file_text(&results.lot),
        warnings: draft.warnings,
    })
}

fn draft_limits(results: &LotResults) -> Result<LimitsDraft, InputError> {
    let part = match results.part() {
        Some(part) if !results.characterised.is_empty() => part,
        _ => return from_production::learn(results),
    };
    let too_few_characterised =
        match from_characterised::learn(&results.lot.name, part, &results.characterised) {
            Ok(draft) => return Ok(draft),
            Err(error) => error,
        };
    // The user set out to characterise units, so that is the error to report if both ways fail.
    let Ok(mut draft) = from_production::learn(results) else {
        return Err(too_few_characterised);
    };
    draft
        .warnings
        .push("too few of its characterised units are good, so none of them was used".to_owned());
    Ok(draft)
}
