//! Turns results into the reports that people and other programs read.
//!
//! Every report is a pure function of a result. Nothing here measures or judges.
//!
//! | Result | Format | Function |
//! |---|---|---|
//! | The [`Outcome`](dotbench_analysis::outcome::Outcome) of a run | Short text | [`brief_text`] |
//! | | JUnit XML | [`run_junit`] |
//! | | HTML | [`run_html`] |
//! | What a run sent on the display's bus | Value change dump | [`write_vcd`] |
//! | A decoded capture | Text, JUnit XML | [`decode_text`], [`decode_junit`] |
//! | Fault coverage | Text | [`coverage_text`] |
//!
//! The detailed text of a run is in [`dotbench_analysis::render`], along with the wording of values
//! and limits that all these formats share. The [`html`] module also supplies the page, drawings
//! and charts for the lot reports and the station. [`OutputFile`] writes a report to disk
//! atomically.

mod brief;
mod coverage;
mod decode;
mod file;
pub mod html;
mod junit;
mod waveform;

pub use brief::brief_text;
pub use coverage::coverage_text;
pub use decode::{decode_error_junit, decode_junit, decode_text, decode_verdict, state_text};
pub use file::OutputFile;
pub use html::run_html;
pub use junit::run_junit;
pub use waveform::write_vcd;
