//! Failures of a meter or a supply.

use crate::address::InstrumentAddress;
use dotbench_model::units::{Amps, Volts};
use miette::Diagnostic;
use std::io;

/// The job of a SCPI instrument on the bench.
///
/// Its `Display` text names the instrument in messages, in lock files and in recordings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum ScpiRole {
    /// The meter that measures the supply current.
    Meter,
    /// The programmable power supply.
    Supply,
}

/// The reason why a meter or a supply failed.
///
/// Each message is the end of a sentence. [`BenchError::Scpi`](crate::BenchError::Scpi) puts "the
/// meter" or "the supply" before it.
#[derive(Debug, thiserror::Error, Diagnostic)]
pub enum ScpiError {
    /// The connection could not be opened.
    #[error("at {address} cannot be reached: {cause}")]
    #[diagnostic(help("{}", address.connection_advice()))]
    Unreachable {
        /// The address in the fixture.
        address: InstrumentAddress,
        /// The operating system's error.
        cause: io::Error,
    },

    /// An open connection failed.
    #[error("dropped the connection: {0}")]
    #[diagnostic(help("check its cable and its power"))]
    ConnectionLost(io::Error),

    /// This query got no complete reply in time.
    #[error("did not answer `{0}` in time")]
    #[diagnostic(help("check that it is on and set to SCPI, and for a serial port its baud rate"))]
    NoReply(String),

    /// A reply does not have the form that its query requires.
    #[error("answered `{query}` with {reply:?}, which makes no sense")]
    #[diagnostic(help("check its cable, its baud rate and its profile"))]
    InvalidReply {
        /// The query that was sent.
        query: String,
        /// The start of the reply.
        reply: String,
    },

    /// A reply grew beyond this number of bytes.
    #[error("sent a reply over the limit of {0} bytes")]
    #[diagnostic(help("check its address and its baud rate"))]
    ReplyTooLong(usize),

    /// Data arrived when no query was outstanding, so replies cannot be matched to queries.
    #[error("sent a reply that was not asked for")]
    #[diagnostic(help("close any other program that uses it, and turn off its talk-only mode"))]
    UnsolicitedReply,

    /// The instrument's error queue held this entry.
    #[error("reports the error {0:?}")]
    #[diagnostic(help("check that its profile suits the model"))]
    CommandRejected(String),

    /// The meter returned a reading that it must have taken before it was asked.
    #[error("gave a stale reading")]
    #[diagnostic(help(
        "take it out of hold, and check that its profile triggers a new reading each time"
    ))]
    StaleReading,

    /// The meter has this identity, which matches no shipped profile.
    #[error("is {0:?}, which no shipped profile covers")]
    #[diagnostic(help(
        "name one with `profile:` in the fixture, or write one: see `dotbench manual fixtures`"
    ))]
    NoProfile(String),

    /// The meter's highest range is below this current, which a good display can draw.
    #[error("has no range for {0}")]
    #[diagnostic(help("use a meter, or a profile, with a higher range"))]
    NoRange(Amps),

    /// The supply's voltage setting, or its output, is not near the requested voltage.
    #[error("was set to {wanted} and gives {measured}")]
    #[diagnostic(help("check its output, its current limit and its sense leads"))]
    WrongVoltage {
        /// The voltage that was requested.
        wanted: Volts,
        /// The voltage that the supply reports.
        measured: Volts,
    },

    /// The supply's current limit is not near the requested one.
    #[error("was given a current limit of {wanted} and has {actual}")]
    #[diagnostic(help("check its profile, or lower `current_limit` in the fixture"))]
    WrongCurrentLimit {
        /// The limit that was requested.
        wanted: Amps,
        /// The limit that the supply reports.
        actual: Amps,
    },

    /// The supply has several outputs, and the fixture does not say which to use.
    #[error("has several outputs, and was left untouched")]
    #[diagnostic(help("add `channel:` to the fixture's supply"))]
    OutputNotSpecified,

    /// The fixture names this output, which the supply or its profile lacks.
    #[error("has no output {0} that can be set")]
    #[diagnostic(help("correct the supply's `channel` in the fixture"))]
    NoSuchOutput(u8),

    /// The profile forbids driving this model, for this reason.
    #[error("is not driven, since {0}")]
    #[diagnostic(help("set it to 5 V by hand, and leave `supply` out of the fixture"))]
    UnsafeModel(String),

    /// The fixture asks for remote sensing, but the supply did not switch to it.
    #[error("stays on two wires")]
    #[diagnostic(help("use an output that has sense leads, or `sense: local` in the fixture"))]
    RemoteSensingRejected,
}
