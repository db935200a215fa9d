//! Results as people and programs read them.

mod file;
mod junit;
mod terminal;
mod wording;

pub(crate) use file::OutputFile;
pub(crate) use junit::run_junit;
pub(crate) use terminal::{draw, paint, run_text, verdict_line};
