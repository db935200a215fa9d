//! The datasheets as code: parts, words, font, reference model, bus decoder and embedded-hal pins.

pub mod decoder;
pub mod display;
#[cfg(feature = "schema")]
mod from_text;
pub mod hal;
pub mod units;
