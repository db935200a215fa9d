//! Names of the FT232H's pins and of an analyser's channels.

use dotbench_input::read_from_text;
use std::{fmt, str::FromStr};

/// AD0 to AD7 are 0 to 7, and AC0 to AC7 are 8 to 15.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ft232hPin(u8);

impl Ft232hPin {
    pub const SDCLK: Self = Self(0);
    pub const DATA: Self = Self(1);

    pub(super) fn lowest_of(mask: u16) -> Self {
        Self(mask.trailing_zeros() as u8)
    }

    /// Outside MPSSE mode the chip is a UART, whose TXD, RTS# and DTR# these are.
    pub(super) fn idles_high(self) -> bool {
        matches!(self.0, 0 | 2 | 4)
    }

    pub fn mask(self) -> u16 {
        1 << self.0
    }
}

#[derive(Debug, thiserror::Error)]
#[error(
    "`{0}` is not a free pin of the FT232H\nuse AD2 to AD7 or AC0 to AC7: SDCLK is AD0, and DATA is AD1"
)]
pub struct NoSuchPin(String);

impl FromStr for Ft232hPin {
    type Err = NoSuchPin;

    fn from_str(text: &str) -> Result<Self, NoSuchPin> {
        let named = |pin: &Self| pin.to_string().eq_ignore_ascii_case(text.trim());
        (2..16)
            .map(Self)
            .find(named)
            .ok_or_else(|| NoSuchPin(text.to_owned()))
    }
}

impl fmt::Display for Ft232hPin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "A{}{}", if self.0 < 8 { 'D' } else { 'C' }, self.0 % 8)
    }
}

/// A channel as sigrok names it: a prefix, which may be empty, and a number from 0.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AnalyserChannel {
    pub prefix: String,
    pub number: u8,
}

impl AnalyserChannel {
    pub fn mask(&self) -> u16 {
        1 << self.number
    }
}

#[derive(Debug, thiserror::Error)]
#[error(
    "`{0}` is not an analyser's channel\nuse D0 to D15, or the names that `sigrok-cli --scan` prints"
)]
pub struct NoSuchChannel(String);

impl FromStr for AnalyserChannel {
    type Err = NoSuchChannel;

    fn from_str(text: &str) -> Result<Self, NoSuchChannel> {
        let name = text.trim().to_ascii_uppercase();
        let digits = name.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        let number = digits.parse().ok().filter(|number| *number < 16);
        let prefix = name[..name.len() - digits.len()].to_owned();
        number
            .map(|number| Self { prefix, number })
            .ok_or_else(|| NoSuchChannel(text.to_owned()))
    }
}

impl fmt::Display for AnalyserChannel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.prefix, self.number)
    }
}

read_from_text!(Ft232hPin: "An FT232H pin: AD2 to AD7, or AC0 to AC7", AnalyserChannel: "An analyser channel, such as D0");
