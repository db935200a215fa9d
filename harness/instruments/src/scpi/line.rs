//! How an instrument wants its commands sent.

use dotbench_input::InputError;
use dotbench_model::units::Seconds;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Duration;

const LONGEST_PAUSE: Seconds = Seconds(5.0);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum End {
    #[default]
    Lf,
    Crlf,
    Cr,
    /// Neither commands nor replies have one.
    None,
}

impl End {
    pub(super) fn text(self) -> &'static str {
        ["\n", "\r\n", "\r", ""][self as usize]
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Handshake {
    #[default]
    None,
    RtsCts,
    DtrDsr,
    XonXoff,
}

/// Line ends, pauses and a handshake.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Line {
    /// Of a command on a serial port; elsewhere only `none` counts. `lf`, or what a search found, unless given.
    pub(super) end: Option<End>,
    /// After each command or reply, before the next command.
    pause: Option<Seconds>,
    /// After a query, before its reply is read.
    before_read: Option<Seconds>,
    /// On a serial port.
    #[serde(default)]
    pub(super) handshake: Handshake,
}

pub(super) fn duration(time: Option<Seconds>) -> Duration {
    Duration::from_secs_f64(time.unwrap_or_default().0)
}

pub(super) fn check_pauses(pauses: &[Option<Seconds>]) -> Result<(), InputError> {
    match pauses
        .iter()
        .flatten()
        .find(|pause| **pause > LONGEST_PAUSE)
    {
        Some(pause) => Err(InputError::new(
            format!("a pause of {pause} is too long"),
            "use up to 5 s",
        )),
        None => Ok(()),
    }
}

impl Line {
    /// For an instrument that is not known yet: a pause that suits any.
    pub(super) const CAUTIOUS: Self = Self {
        end: None,
        pause: None,
        before_read: Some(Seconds(0.02)),
        handshake: Handshake::None,
    };

    pub(super) fn ended(self, end: End) -> Self {
        Self {
            end: Some(end),
            ..self
        }
    }

    pub(super) fn pause(self) -> Duration {
        duration(self.pause)
    }

    pub(super) fn before_read(self) -> Duration {
        duration(self.before_read)
    }

    pub(super) fn check(self) -> Result<(), InputError> {
        check_pauses(&[self.pause, self.before_read])
    }
}
