//! Limits learned from a lot: from its characterised units if it has any, and else from those that passed.

mod fences;
mod margins;

use super::LotResults;
use dotbench_input::{InputError, text::printable};

struct Learned {
    method: String,
    /// Those of the limits file that hold a limit.
    lines: String,
    warnings: Vec<String>,
}

/// The text of a limits file, and what its user should be told. The file repeats that.
pub fn learn(units: &LotResults) -> Result<(String, Vec<String>), InputError> {
    let lot = &units.lot;
    let Learned {
        method,
        lines,
        warnings,
    } = match units.part().filter(|_| !units.characterised.is_empty()) {
        Some(part) => margins::learn(&lot.name, part, &units.characterised).or_else(|too_few| {
            let mut learned = fences::learn(units).map_err(|_| too_few)?;
            learned.warnings.push(
                "too few of its characterised units are good, so none of them was used".to_owned(),
            );
            Ok::<_, InputError>(learned)
        })?,
        None => fences::learn(units)?,
    };
    // YAML ends a line at the first two, and refuses the others.
    let comment = |text: &String| {
        format!(
            "# {}.\n",
            printable(text).replace(['\u{2028}', '\u{2029}', '\u{FFFE}', '\u{FFFF}'], " ")
        )
    };
    let comments: String = [format!("Learned from lot {}: {method}", lot.name)]
        .iter()
        .chain(&warnings)
        .map(comment)
        .collect();
    Ok((
        format!(
            "{comments}format: 1\npart: {}\nbasis: learned\nsimulated: {}\n{lines}",
            lot.part, lot.simulated
        ),
        warnings,
    ))
}
