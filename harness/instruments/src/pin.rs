//! The names of the FT232H's pins and of a logic analyser's channels, as a fixture gives them.

use miette::Diagnostic;
use std::{fmt, ops::Range, str::FromStr};

/// The FT232H has two ports of this many pins, named AD and AC.
const PINS_PER_PORT: u8 = 8;
/// The pins that a fixture may assign. The MPSSE always uses pins 0 and 1 for its clock and data.
const ASSIGNABLE_PINS: Range<u8> = 2..2 * PINS_PER_PORT;
/// The number of analyser channels that fit in a sample, which is a `u16`.
const MAX_ANALYSER_CHANNELS: u8 = 16;

/// A pin of the FT232H. AD0 to AD7 are numbered 0 to 7, and AC0 to AC7 are numbered 8 to 15.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ft232hPin(u8);

impl Ft232hPin {
    /// AD0, the chip's clock output, which always drives SDCLK.
    pub(crate) const SDCLK: Self = Self(0);
    /// AD1, the chip's data output, which always drives DATA.
    pub(crate) const DATA: Self = Self(1);

    /// Returns the lowest-numbered pin in a mask that is not zero.
    pub(crate) fn lowest_in(mask: u16) -> Self {
        Self(mask.trailing_zeros() as u8)
    }

    /// Returns whether the chip drives this pin high until dotbench has set the chip up.
    ///
    /// Outside MPSSE mode the chip is a UART, and AD0, AD2 and AD4 are its TXD, RTS# and DTR#.
    pub(crate) fn idles_high(self) -> bool {
        matches!(self.0, 0 | 2 | 4)
    }

    /// Returns a mask of the 16 pins in which only this pin's bit is set.
    pub fn mask(self) -> u16 {
        1 << self.0
    }
}

/// The error for text that does not name an assignable pin of the FT232H.
#[derive(Debug, thiserror::Error, Diagnostic)]
#[error("`{0}` is not a free pin of the FT232H")]
#[diagnostic(help("use AD2 to AD7 or AC0 to AC7: SDCLK is AD0, and DATA is AD1"))]
pub struct ParsePinError(String);

impl FromStr for Ft232hPin {
    type Err = ParsePinError;

    fn from_str(text: &str) -> Result<Self, ParsePinError> {
        ASSIGNABLE_PINS
            .map(Self)
            .find(|pin| pin.to_string().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| ParsePinError(text.to_owned()))
    }
}

impl fmt::Display for Ft232hPin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let port = if self.0 < PINS_PER_PORT { "AD" } else { "AC" };
        write!(f, "{port}{}", self.0 % PINS_PER_PORT)
    }
}

/// A channel of a logic analyser, as sigrok names it: for example `D3`, `CH3` or `3`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AnalyserChannel {
    /// The letters before the number, in upper case. There may be none.
    pub prefix: String,
    /// The channel's number from 0 to 15, which is also its bit in a sample.
    pub number: u8,
}

impl AnalyserChannel {
    /// Returns the mask that selects this channel's bit in a sample.
    pub fn mask(&self) -> u16 {
        1 << self.number
    }
}

/// The error for text that does not name a channel of a logic analyser.
#[derive(Debug, thiserror::Error, Diagnostic)]
#[error("`{0}` is not an analyser's channel")]
#[diagnostic(help("use D0 to D15, or the names that `sigrok-cli --scan` prints"))]
pub struct ParseChannelError(String);

impl FromStr for AnalyserChannel {
    type Err = ParseChannelError;

    fn from_str(text: &str) -> Result<Self, ParseChannelError> {
        let name = text.trim().to_ascii_uppercase();
        let digits = name.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        let prefix = &name[..name.len() - digits.len()];
        match digits.parse() {
            Ok(number) if number < MAX_ANALYSER_CHANNELS => Ok(Self {
                prefix: prefix.to_owned(),
                number,
            }),
            _ => Err(ParseChannelError(text.to_owned())),
        }
    }
}

impl fmt::Display for AnalyserChannel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.prefix, self.number)
    }
}

dotbench_input::deserialize_from_str!(
    Ft232hPin as "Pin": "An FT232H pin: AD2 to AD7, or AC0 to AC7",
    AnalyserChannel as "Channel": "An analyser channel, such as D0",
);
