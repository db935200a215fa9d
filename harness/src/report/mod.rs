//! Results as people and programs read them.

mod coverage;
mod decode;
mod file;
pub(crate) mod html;
mod junit;
mod terminal;
mod waveform;
mod wording;

pub(crate) use coverage::coverage_text;
pub(crate) use decode::{decode_junit, decode_text, refusal_junit, state_text};
pub(crate) use file::OutputFile;
pub(crate) use html::run_html;
pub(crate) use junit::run_junit;
pub(crate) use terminal::{paint, question_text, run_text, unit_text, verdict_line};
pub(crate) use waveform::write_vcd;
pub(crate) use wording::{between, percent, shouted};
