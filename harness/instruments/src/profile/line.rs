//! The `line` section of a profile: how commands are terminated and paced.

use crate::invalid_value::InvalidValue;
use dotbench_model::units::Seconds;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Duration;

/// The longest pause that a profile may ask for. This is a sanity limit that catches a wrong unit.
/// The longest in a shipped profile is 3 s.
const MAX_PAUSE: Seconds = Seconds(5.0);

/// The characters that end a command: a line feed, a carriage return, both, or none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[schemars(rename = "End")]
pub(crate) enum LineEnding {
    #[default]
    Lf,
    Crlf,
    Cr,
    /// Neither commands nor replies have a line ending.
    None,
}

impl LineEnding {
    /// Returns the characters to append to a command.
    pub(crate) fn characters(self) -> &'static str {
        match self {
            Self::Lf => "\n",
            Self::Crlf => "\r\n",
            Self::Cr => "\r",
            Self::None => "",
        }
    }
}

/// The flow control of a serial port: none, the RTS and CTS lines, the DTR and DSR lines, or the
/// XON and XOFF characters.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[allow(
    missing_docs,
    reason = "comments on the variants would turn the schema's list of values into alternatives"
)]
pub enum Handshake {
    #[default]
    None,
    RtsCts,
    DtrDsr,
    XonXoff,
}

/// The line ending, the pauses and the handshake that an instrument needs.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Line")]
pub struct LineSettings {
    /// The line ending of a command on a serial port. On other connections, only `none` has an
    /// effect. The default is `lf`, or the ending that a search found.
    pub(crate) end: Option<LineEnding>,
    /// The time to wait after each command or reply, before the next command.
    pause: Option<Seconds>,
    /// The time to wait after a query, before its reply is read.
    before_read: Option<Seconds>,
    /// The flow control of a serial port.
    #[serde(default)]
    pub(crate) handshake: Handshake,
}

impl LineSettings {
    /// The settings for an instrument that has not been identified yet. They wait 20 ms before
    /// reading a reply, because Siglent's supplies need a pause there and others do not mind one.
    pub(crate) const UNIDENTIFIED: Self = Self {
        end: None,
        pause: None,
        before_read: Some(Seconds(0.02)),
        handshake: Handshake::None,
    };

    /// Returns these settings with another line ending.
    pub(crate) fn with_ending(self, ending: LineEnding) -> Self {
        Self {
            end: Some(ending),
            ..self
        }
    }

    /// Returns the time to wait after a command or a reply, before the next command.
    pub(crate) fn pause_between_commands(self) -> Duration {
        duration_or_zero(self.pause)
    }

    /// Returns the time to wait after a query, before its reply is read.
    pub(crate) fn pause_before_read(self) -> Duration {
        duration_or_zero(self.before_read)
    }

    pub(super) fn validate(self) -> Result<(), InvalidValue> {
        check_pause(&["line"], self.pause)?;
        check_pause(&["line"], self.before_read)
    }
}

/// Converts an optional pause from a profile. A missing one is no pause.
pub(super) fn duration_or_zero(time: Option<Seconds>) -> Duration {
    Duration::from_secs_f64(time.unwrap_or_default().0)
}

/// Checks that an optional pause, found at `key_path` in a profile, is not too long.
pub(super) fn check_pause(
    key_path: &'static [&'static str],
    pause: Option<Seconds>,
) -> Result<(), InvalidValue> {
    match pause {
        Some(pause) if pause > MAX_PAUSE => Err(InvalidValue::new(
            key_path,
            format!("a pause of {pause} is too long"),
            "use up to 5 s",
        )),
        _ => Ok(()),
    }
}
