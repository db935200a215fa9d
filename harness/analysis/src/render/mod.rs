//! An outcome as plain text.

pub mod terminal;
pub mod wording;

pub use terminal::{paint, question_text, run_text, uncoloured, unit_text, verdict_line};
pub use wording::{ASSUMED, between, limits_text, percent, shouted, value_text};
