//! The logic analyser, which measures CLK I/O and checks the wires to the socket.
//!
//! A [`SampleSource`] delivers each capture as raw bytes. On a real bench that is [`SigrokCli`].
//! `driver` implements the [`Analyser`](crate::Analyser) role on any source, and uses `unpack` to
//! turn the bytes into samples. [`measure_clock`] then finds a clock's frequency in those samples.

mod clock;
mod driver;
mod sigrok;
mod unpack;

pub use crate::{error::AnalyserError, transports::SampleSource};
pub use clock::measure_clock;
pub(crate) use driver::AnalyserDriver;
pub use sigrok::SigrokCli;
