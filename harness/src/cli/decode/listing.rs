//! Prints the words and frames of a capture while it is decoded, for `--words` and `--frames`.

use crate::cli::{
    CommandError,
    output::{json_line, print},
};
use dotbench_capture::{DisplayState, Mounting};
use dotbench_model::{
    decoder::DecoderEvent,
    display::{Model, Word},
};
use dotbench_report::state_text;
use serde_json::json;
use std::ops::ControlFlow;

/// The amount of text that is collected before it is printed. Printing each line would be slower
/// than the decoding.
const PRINT_BUFFER_BYTES: usize = 1 << 16;

/// What to list, and in which form.
#[derive(Clone, Copy)]
pub(super) struct ListingOptions {
    /// Whether to list each word and each reset.
    pub(super) list_words: bool,
    /// Whether to draw each frame that differs from the one before it.
    pub(super) list_frames: bool,
    /// Whether each entry is a line of JSON, and not text.
    pub(super) as_json: bool,
}

/// Formats the decoder's events, and prints them to standard output in large pieces.
pub(super) struct Listing {
    options: ListingOptions,
    mounting: Mounting,
    last_listed_state: DisplayState,
    unprinted: String,
    /// The first error from printing, after which nothing more is printed.
    print_error: Option<CommandError>,
}

impl Listing {
    /// Returns a listing that has printed nothing yet.
    pub(super) fn new(options: ListingOptions, mounting: Mounting) -> Self {
        Self {
            options,
            mounting,
            last_listed_state: DisplayState::default(),
            unprinted: String::new(),
            print_error: None,
        }
    }

    /// Lists an event if it was asked for. Returns [`ControlFlow::Break`] if standard output has
    /// failed, so that the decoding can stop.
    pub(super) fn add(&mut self, at_seconds: f64, event: DecoderEvent<'_>) -> ControlFlow<()> {
        if self.print_error.is_some() {
            return ControlFlow::Break(());
        }
        match event {
            DecoderEvent::Word { byte, module } if self.options.list_words => {
                self.add_word(at_seconds, byte, module)
            }
            DecoderEvent::Reset if self.options.list_words => self.add_reset(at_seconds),
            DecoderEvent::Frame(models) if self.options.list_frames => {
                self.add_frame(at_seconds, models)
            }
            _ => {}
        }
        if self.unprinted.len() > PRINT_BUFFER_BYTES {
            if let Err(error) = print(&self.unprinted) {
                self.print_error = Some(error);
                return ControlFlow::Break(());
            }
            self.unprinted.clear();
        }
        ControlFlow::Continue(())
    }

    /// Prints the remaining entries, or returns the error that stopped the listing.
    pub(super) fn finish(self) -> Result<(), CommandError> {
        match self.print_error {
            Some(error) => Err(error),
            None => print(self.unprinted),
        }
    }

    fn add_word(&mut self, at_seconds: f64, byte: u8, module: usize) {
        let annotation = match Word::decode(byte, self.mounting.part.family()) {
            Some(word) => word.to_string(),
            None => "undefined".to_owned(),
        };
        let is_cascade = self.mounting.module_count > 1;
        let entry = if self.options.as_json {
            let mut object = json!({ "at": at_seconds, "word": byte, "meaning": annotation });
            if is_cascade {
                object["module"] = module.into();
            }
            json_line(&object)
        } else if is_cascade {
            format!("{at_seconds:14.9} s  {byte:02X}  module {module}: {annotation}\n")
        } else {
            format!("{at_seconds:14.9} s  {byte:02X}  {annotation}\n")
        };
        self.unprinted.push_str(&entry);
    }

    fn add_reset(&mut self, at_seconds: f64) {
        let entry = if self.options.as_json {
            json_line(&json!({ "at": at_seconds, "word": null, "meaning": "reset" }))
        } else {
            format!("{at_seconds:14.9} s  --  reset\n")
        };
        self.unprinted.push_str(&entry);
    }

    fn add_frame(&mut self, at_seconds: f64, models: &[Model]) {
        let state = self.mounting.visible_state(models);
        if state == self.last_listed_state {
            return;
        }
        let entry = if self.options.as_json {
            json_line(&json!({ "at": at_seconds, "shows": state }))
        } else {
            format!(
                "{at_seconds:14.9} s  shows {}",
                state_text(&state, self.mounting.part)
            )
        };
        self.unprinted.push_str(&entry);
        self.last_listed_state = state;
    }
}
