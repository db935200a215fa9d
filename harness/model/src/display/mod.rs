//! Parts, words, the font, and the reference model of a display.
//!
//! - A [`Part`] is a part number: a [`Family`] and a [`Colour`]. The datasheet figures that differ
//!   between families are in [`FamilySpec`], and those that all families share are in [`spec`].
//! - A [`Word`] is one decoded byte of the serial protocol. A [`Control`] word sets the
//!   [`Brightness`] or the [`Mode`].
//! - A [`Glyph`] holds the 25 dots of one digit, and a [`Frame`] holds the glyphs of a whole
//!   display. A [`DotPosition`] names one dot.
//! - A [`Model`] follows the words that one display receives, and predicts its frame, supply
//!   current and clock. Anything that the datasheets leave undefined is unknown to it.
//! - A [`Panel`] is one or more models side by side, whose state is always known. The test engine
//!   uses it to track the display that it drives with [`WordWrite`]s.

mod dot;
mod font;
mod font_table;
mod frame;
mod glyph;
mod model;
mod panel;
mod part;
mod rotation;
pub mod spec;
#[cfg(test)]
mod tests;
mod word;

pub use dot::{COLUMNS, DOTS_PER_DIGIT, DotPosition, ROWS};
pub use frame::{Frame, PictureError, TextError};
pub use glyph::Glyph;
pub use model::Model;
pub use panel::{Panel, PanelState, WordWrite};
pub use part::{BasicColour, Colour, Family, FamilySpec, Part, UnknownPart};
pub use rotation::Rotation;
pub use word::{Brightness, Control, Mode, Word};
