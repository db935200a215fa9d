//! Decodes captures from logic analysers, oscilloscopes and simulators.
//!
//! This crate is the core of `dotbench decode`. It tells a firmware author what a display would
//! show for a recorded waveform, and where the waveform breaks the datasheet. The bus decoder and
//! its timing rules are in `dotbench_model::decoder`. This crate does everything around them:
//!
//! ```text
//!              file::CaptureFile            reads any format as a stream of level changes
//!                     │
//!        mapping::find_channel_mapping      finds which channel is SDCLK, DATA, and so on
//!                     │ ChannelMapping
//!               decode_capture              streams those channels through the bus decoder
//!          frames │         │ DecodedWaveform
//!     StateComparator       │               looks for expected states, in order (optional)
//!      Comparison │         │
//!              DecodeResult::new            gives the verdict, and is the JSON that `decode` prints
//! ```
//!
//! A [`Mounting`] describes the displays that the capture drives, and converts the decoder's model
//! of each one into the [`DisplayState`] that a viewer would see. A *cascade* is several displays
//! that share SDCLK and DATA, with one LOAD each. A display in a cascade is also called a *module*.
//!
//! A file may leave some things open, such as its unit of time, or whether a channel is RST. The
//! crate reports the possibilities ([`file::CaptureFile::candidate_time_units`] and
//! [`mapping::FoundMapping::alternatives`]). The caller decodes with each of them, and asks the
//! user only if the verdicts differ.
//!
//! The crate knows nothing of scenarios or benches. Its caller turns a scenario into
//! [`ExpectedStep`]s.

mod comparison;
mod decode;
pub mod file;
pub mod mapping;
mod result;
mod state;
mod verdict;

pub use comparison::{Comparison, ExpectedStep, MissingState, StateComparator};
pub use decode::decode_capture;
pub use result::DecodeResult;
pub use state::{DisplayState, Mounting};
pub use verdict::DecodeVerdict;
