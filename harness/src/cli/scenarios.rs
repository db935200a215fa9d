//! The scenario arguments that several commands share: loading them, and choosing the parts to run
//! them on.

use super::schema::FileKind;
use crate::{api::Scenario, builtin::SCENARIOS};
use dotbench_analysis::LIMITS_FILE_KEYS;
use dotbench_input::{Document, InputError};
use dotbench_model::display::{Colour, Family, Part};
use std::path::PathBuf;

/// Tells a file's kind by a key that only that kind has. A file with none of them counts as a
/// scenario, so that the error about it names the missing `steps`.
pub(super) fn file_kind(document: &Document) -> FileKind {
    if document.has_key("steps") {
        FileKind::Scenario
    } else if document.has_key("ft232h") {
        FileKind::Fixture
    } else if document.has_key("ranges") {
        FileKind::Profile
    } else if document.has_key("set_volts") {
        FileKind::Supply
    } else if LIMITS_FILE_KEYS.iter().any(|key| document.has_key(key)) {
        FileKind::Limits
    } else {
        FileKind::Scenario
    }
}

/// Loads the scenarios that the arguments name. A folder's files of other kinds are left out.
pub(super) fn load_scenarios(arguments: &[PathBuf]) -> Result<Vec<Scenario>, InputError> {
    let mut scenarios = Vec::new();
    for found in SCENARIOS.find(arguments)? {
        let document = SCENARIOS.document(&found.location)?;
        if found.is_from_folder && !matches!(file_kind(&document), FileKind::Scenario) {
            continue;
        }
        scenarios.push(Scenario(
            SCENARIOS.load_document(&found.location, document)?,
        ));
    }
    if scenarios.is_empty() {
        return Err(InputError::new(
            "no scenario was found",
            "a scenario is a YAML file with `steps:`",
        ));
    }
    Ok(scenarios)
}

/// Returns the part that was asked for, or else one part of each family that any of the scenarios
/// is for.
pub(super) fn parts_for(scenarios: &[Scenario], asked: Option<Part>) -> Vec<Part> {
    match asked {
        Some(part) => vec![part],
        None => Family::ALL
            .into_iter()
            .filter_map(|family| best_part(scenarios, family))
            .collect(),
    }
}

/// Returns the part of a family that the most scenarios are for. The green part wins a tie.
fn best_part(scenarios: &[Scenario], family: Family) -> Option<Part> {
    let scenario_count = |part: Part| {
        scenarios
            .iter()
            .filter(|scenario| scenario.is_for(part))
            .count()
    };
    Part::all()
        .filter(|part| part.family() == family && scenario_count(*part) > 0)
        .max_by_key(|part| (scenario_count(*part), part.colour() == Colour::Green))
}
