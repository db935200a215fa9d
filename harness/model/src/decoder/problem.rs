//! The public description of something that is wrong with a waveform.

use crate::units::Seconds;
use serde::Serialize;
use std::fmt;

/// How serious a [`Problem`] is. Errors sort before warnings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// The waveform breaks the datasheet.
    Error,
    /// The waveform is suspicious, or is not precise enough to show whether it breaks the
    /// datasheet.
    Warning,
}

/// Something in a waveform that breaks the datasheet, or may do so. Repeats are counted, and the
/// first occurrence is described.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Problem {
    /// The name of the kind of problem, such as `between-loads`.
    pub kind: String,
    /// Whether it is an error or a warning.
    pub severity: Severity,
    /// The time of the first occurrence, in seconds.
    pub at: f64,
    /// The number of occurrences.
    pub count: u64,
    /// What happened at the first occurrence.
    pub message: String,
    /// What to do about it.
    pub remedy: String,
}

impl Problem {
    /// Creates an error that was found outside the decoder, such as a wrong voltage level.
    #[doc(hidden)]
    pub fn error(kind: &str, at: f64, count: u64, message: String, remedy: &str) -> Self {
        Self {
            kind: kind.to_owned(),
            severity: Severity::Error,
            at,
            count,
            message,
            remedy: remedy.to_owned(),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            kind,
            count,
            message,
            remedy,
            ..
        } = self;
        let at = Seconds(self.at);
        if *count == 1 {
            write!(f, "{kind} (at {at})")?;
        } else {
            write!(f, "{kind} ({count} times, first at {at})")?;
        }
        write!(f, ": {message}\nhelp: {remedy}")
    }
}
