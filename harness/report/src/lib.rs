//! Results as people and programs read them.

mod brief;
mod coverage;
mod decode;
mod file;
pub mod html;
mod junit;
mod waveform;

pub use brief::brief_text;
pub use coverage::coverage_text;
pub use decode::{decode_junit, decode_text, decode_verdict, refusal_junit, state_text};
pub use file::OutputFile;
pub use html::run_html;
pub use junit::run_junit;
pub use waveform::write_vcd;
