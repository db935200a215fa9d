//! The names and notes that people give on the command line, which are stored.

use dotbench_input::InputError;
pub(super) use dotbench_production::station::parse_name;
use std::collections::BTreeMap;

pub(super) fn parse_notes(written: &[String]) -> Result<BTreeMap<String, String>, InputError> {
    let mut notes = BTreeMap::new();
    for note in written {
        let refuse = |problem| {
            InputError::new(
                format!("the note `{note}` {problem}"),
                "write each key once, as in `--note date_code=0412`",
            )
        };
        let (key, value) = note
            .split_once('=')
            .filter(|(key, _)| !key.trim().is_empty())
            .ok_or_else(|| refuse("is not KEY=VALUE"))?;
        if notes
            .insert(key.trim().to_owned(), value.trim().to_owned())
            .is_some()
        {
            return Err(refuse("repeats a key"));
        }
    }
    Ok(notes)
}
