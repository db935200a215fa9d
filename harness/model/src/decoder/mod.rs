//! Follows the levels of the bus lines as a display would, and reports what breaks the datasheet.
//!
//! The input is a *waveform*: a sequence of [`LineLevels`], each of which gives the level of every
//! line from one *tick* until the next change. A [`Timebase`] says how long a tick is, and how
//! precisely the edges were measured. The waveform may come from a logic analyser, a simulator or
//! the pins in [`crate::hal`]. It may be of any length, since the decoder uses constant memory.
//!
//! Create a [`Decoder`], call [`Decoder::step`] for each change, and then [`Decoder::finish`]. Each
//! change passes through these stages:
//!
//! ```text
//! LineLevels ──► BusReceiver ──► FrameTracker ──► DecoderEvent: word, reset or frame
//!     │          edges to words   words to states
//!     │                               │
//!     │                               ├──► ProtocolChecker: wrong words, overloads, bit order
//!     │                               ▼ whether any dot is lit
//!     └────────────────────────► ClockMonitor: the frequency of CLK I/O, and whether it stops
//! ```
//!
//! A cascade has one `BusReceiver` and one `ProtocolChecker` for each module. Every stage records
//! what it finds in one `ProblemLog`, which counts repeats. The result is a [`DecodedWaveform`],
//! which holds the final state of each module and the list of [`Problem`]s.
//!
//! A measurement is an error only if the sample rate proves that it breaks a limit. If the true
//! value could lie on either side of the limit, the problem is a warning whose name ends in
//! `-unresolved`.

pub mod bit_order;
mod bus;
mod clock;
mod frames;
mod lines;
mod pipeline;
mod problem;
mod problem_kind;
mod problem_log;
mod protocol;
#[cfg(test)]
mod tests;
mod timebase;
mod timing;

pub use clock::MIN_CLOCK_PULSE_SECONDS;
pub use frames::DecoderEvent;
pub use lines::{CLK_IO, DATA, LOAD, LineLevels, RST, SDCLK};
pub use pipeline::{DecodedWaveform, Decoder};
pub use problem::{Problem, Severity};
pub use timebase::Timebase;
