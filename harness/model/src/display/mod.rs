//! The datasheets as code: parts, words, font, frames and the reference model. No I/O.

mod dot;
mod font;
mod font_table;
mod frame;
mod model;
mod panel;
mod part;
mod rotation;
pub mod spec;
mod word;

pub use dot::{COLUMNS, DOTS_PER_DIGIT, DotPosition, ROWS};
pub use font::TextError;
pub use frame::{Frame, Glyph, PictureError};
pub use model::Model;
pub use panel::{Panel, PanelState, WordWrite};
pub use part::FamilySpec;
pub use part::{BasicColour, Colour, Family, Part, UnknownPart};
pub use rotation::Rotation;
pub use word::Brightness;
pub use word::Mode;
pub use word::{Control, Word};
