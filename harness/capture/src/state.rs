//! What a viewer sees on a display, or on a cascade of displays.

use dotbench_model::display::{Frame, Mode, Model, Part, Rotation};
use serde::Serialize;

/// What a display shows.
///
/// In a decoded state, `None` means that the capture does not determine the field. In an expected
/// state, `None` means that any value is accepted.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct DisplayState {
    /// The dots that are lit.
    pub frame: Option<Frame>,
    /// The frame read as text, with U+FFFD for a digit that is not a character of the font.
    pub text: Option<String>,
    /// The number of dots that are lit.
    #[serde(rename = "lit")]
    pub lit_dots: Option<u32>,
    /// Whether the display is in normal operation, lamp test or power down.
    pub mode: Option<Mode>,
    /// The brightness, in per cent.
    #[serde(rename = "brightness")]
    pub brightness_percent: Option<f64>,
}

impl DisplayState {
    /// Returns the state's frame, or else its text drawn on a display with `digit_count` digits.
    pub fn frame_or_drawn_text(&self, digit_count: usize) -> Option<Frame> {
        if self.frame.is_some() {
            return self.frame.clone();
        }
        Frame::from_text(self.text.as_ref()?)
            .ok()?
            .padded_to(digit_count)
    }
}

/// The displays that a capture drives, and how they are mounted.
#[derive(Debug, Clone, Copy)]
pub struct Mounting {
    /// The part number of every display.
    pub part: Part,
    /// The number of displays, which stand side by side and are read as one.
    pub module_count: usize,
    /// How far the whole cascade is rotated.
    pub rotation: Rotation,
}

impl Mounting {
    /// Returns what a viewer sees, given the model of each display, leftmost first.
    ///
    /// A cascade has a mode or a brightness only while all its displays have the same one.
    pub fn visible_state(self, models: &[Model]) -> DisplayState {
        let frame = self.combine_frames(models, Model::frame);
        DisplayState {
            text: frame.as_ref().map(Frame::text),
            lit_dots: frame.as_ref().map(Frame::lit),
            frame,
            mode: common_value(models, Model::mode),
            brightness_percent: common_value(models, Model::brightness),
        }
    }

    /// Returns the text in the displays' RAM, whether or not it is visible, if all of it is known.
    pub(crate) fn ram_text(self, models: &[Model]) -> Option<String> {
        Some(self.combine_frames(models, Model::ram)?.text())
    }

    /// Joins one frame from each display, and rotates the result. Returns `None` if any is unknown.
    fn combine_frames(
        self,
        models: &[Model],
        frame_of: fn(&Model) -> Option<Frame>,
    ) -> Option<Frame> {
        let mut digits = Vec::with_capacity(models.len() * self.part.digits());
        for model in models {
            digits.extend_from_slice(frame_of(model)?.digits());
        }
        Some(self.rotation.as_viewed(Frame(digits), self.part))
    }
}

/// Returns a property of the displays if it is known and is the same for all of them.
fn common_value<T: PartialEq>(models: &[Model], property: fn(&Model) -> Option<T>) -> Option<T> {
    let (first, others) = models.split_first()?;
    let value = property(first);
    if others.iter().all(|model| property(model) == value) {
        value
    } else {
        None
    }
}
