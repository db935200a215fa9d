//! Records every exchange with the instruments, and replays a run with no hardware.
//!
//! [`Logged`] wraps a bench's transports, and sends each call through a [`CallLog`]. While
//! recording, the log makes the call and writes down the result. While replaying, no instrument
//! exists: the log checks that the call is the next one in the recording, and returns the recorded
//! result. The drivers above run exactly as they did, so a replay reproduces the verdict.
//!
//! # The file format
//!
//! A recording is gzip-compressed text with one JSON value on each line:
//!
//! ```text
//! {"format":1, ...}                                       the header, which the caller defines
//! {"to":"meter","call":"send READ?\n"}                    a call that returned nothing
//! {"now":20000000}                                        a reading of the clock, in nanoseconds
//! {"to":"meter","call":"receive","reply":"+4.2E-05\n"}    a call and its result
//! {"to":"meter","call":"receive","error":"broken pipe"}   a call that failed
//! {"ending":{...}}                                        the last line, which the caller defines
//! ```
//!
//! **Released recordings must keep replaying.** A replay compares the `to` and `call` of each call
//! with the recording, so their text and their order must never change. `transports.rs` defines
//! that text. Readings of the clock are the exception: they may be added or removed.

mod call_log;
mod errors;
mod file;
mod player;
#[cfg(test)]
mod tests;
mod transports;

pub use call_log::CallLog;
pub use errors::ReplayableError;
pub use file::{ParsedRecording, RecordingBytes};
pub use transports::Logged;
