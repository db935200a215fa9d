//! `--words` and `--frames`: what happens on the way through a capture.

use super::super::output::json_line;
use dotbench_capture::result::{Mounting, State};
use dotbench_model::{decoder::DecoderEvent, display::Word};
use dotbench_report::state_text;
use serde_json::json;

pub(super) struct Listing {
    pub(super) words: bool,
    pub(super) frames: bool,
    pub(super) json: bool,
    pub(super) mounting: Mounting,
    /// A frame is listed only if it differs from this, the last.
    pub(super) shown: State,
}

impl Listing {
    pub(super) fn entry(&mut self, at: f64, seen: DecoderEvent<'_>) -> Option<String> {
        let Mounting { part, modules, .. } = self.mounting;
        let (word, module, meaning) = match seen {
            DecoderEvent::Word(byte, module) if self.words => {
                let meaning = Word::decode(byte, part.family())
                    .map_or("undefined".to_owned(), |word| word.to_string());
                (Some(byte), (modules > 1).then_some(module), meaning)
            }
            DecoderEvent::Reset if self.words => (None, None, "reset".to_owned()),
            DecoderEvent::Frame(models) if self.frames => {
                self.shown =
                    Some(self.mounting.state(models)).filter(|state| *state != self.shown)?;
                return Some(match self.json {
                    true => json_line(&json!({ "at": at, "shows": self.shown })),
                    false => format!("{at:14.9} s  shows {}", state_text(&self.shown, part)),
                });
            }
            _ => return None,
        };
        Some(match (self.json, module) {
            (true, None) => json_line(&json!({ "at": at, "word": word, "meaning": meaning })),
            (true, _) => {
                json_line(&json!({ "at": at, "word": word, "meaning": meaning, "module": module }))
            }
            (false, _) => {
                let to = module
                    .map(|module| format!("module {module}: "))
                    .unwrap_or_default();
                format!(
                    "{at:14.9} s  {}  {to}{meaning}\n",
                    word.map_or("--".to_owned(), |word| format!("{word:02X}"))
                )
            }
        })
    }
}
