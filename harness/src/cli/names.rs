//! Parses the names and notes that users give on the command line, which are stored with results.

use dotbench_input::InputError;
pub(super) use dotbench_production::station::parse_name;
use std::collections::BTreeMap;

/// Parses each `--note KEY=VALUE` argument. Spaces around a key or a value are removed.
pub(super) fn parse_notes(arguments: &[String]) -> Result<BTreeMap<String, String>, InputError> {
    const REMEDY: &str = "write each key once, as in `--note date_code=0412`";
    let mut notes = BTreeMap::new();
    for note in arguments {
        let (key, value) = match note.split_once('=') {
            Some((key, value)) if !key.trim().is_empty() => (key.trim(), value.trim()),
            _ => {
                return Err(InputError::new(
                    format!("the note `{note}` is not KEY=VALUE"),
                    REMEDY,
                ));
            }
        };
        if notes.insert(key.to_owned(), value.to_owned()).is_some() {
            return Err(InputError::new(
                format!("the note `{note}` repeats a key"),
                REMEDY,
            ));
        }
    }
    Ok(notes)
}
