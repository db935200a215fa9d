//! Reads capture files as a stream of level changes.
//!
//! [`CaptureFile::open`] recognises the format from the file's content and reads its header, which
//! gives the `Channel`s and the timebase. After that, the samples can be streamed any number of
//! times, each time from the start and for up to 32 chosen channels. No format is held in memory as
//! a whole, so a capture may be larger than memory.
//!
//! | Module | Format |
//! |---|---|
//! | `sigrok` | The `.sr` sessions of sigrok and PulseView |
//! | `vcd`, `fst` | Simulators' waveform dumps, which share `variables` |
//! | `csv` | Tables of logic levels, or of volts, which `analog` converts to levels |
//!
//! Each format implements `format::SampleReader`, and reads the file through `source`, which hides
//! gzip compression and pipes.
//!
//! # Terms
//!
//! - A **channel** is one named bit in the file, such as `D3` or `tb.dut.pins[3]`.
//! - A **signal** is the data behind a channel. A simulator lists one net under several names, so
//!   several channels can share a signal.
//! - A **tick** is the unit in which a file's times are counted. The timebase gives its length.
//! - A **dump** is a VCD or an FST. Its names lie in nested **scopes**, such as `tb` and `dut`,
//!   which are the levels of the simulated design.

mod analog;
mod capture_file;
mod channel;
mod csv;
mod error;
mod format;
mod fst;
mod level;
mod lines;
mod number;
mod options;
mod sigrok;
mod source;
mod timebase;
mod variables;
mod vcd;

pub use capture_file::CaptureFile;
pub(crate) use channel::Channel;
pub use number::parse_time_unit;
pub use options::ReadOptions;
