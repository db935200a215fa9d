//! The eight-bit words that a display takes.

use super::Family;
use serde::{Deserialize, Serialize};
use std::fmt;

/// One of the seven brightness levels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Brightness(u8);

impl Brightness {
    /// Display Brightness, words F0 to F6: per cent as printed, and the fifteenths that it rounds.
    const LEVELS: [(f64, u32); 7] = [
        (100.0, 15),
        (53.0, 8),
        (40.0, 6),
        (27.0, 4),
        (20.0, 3),
        (13.0, 2),
        (6.6, 1),
    ];
    const FULL: Self = Self(0);
    /// Lamp Test lights every dot at 53 %.
    const LAMP_TEST: Self = Self(1);

    /// The levels, brightest first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..7).map(Self)
    }

    /// The level as the datasheets print it: 100, 53, 40, 27, 20, 13 or 6.6.
    pub fn percent(self) -> f64 {
        Self::LEVELS[usize::from(self.0)].0
    }

    pub fn fifteenths(self) -> u32 {
        Self::LEVELS[usize::from(self.0)].1
    }
}

impl fmt::Display for Brightness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.percent())
    }
}

/// What the control word has the display do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    /// Show the RAM.
    Normal,
    /// Light every dot at 53 %.
    LampTest,
    /// Go dark, and stop the oscillator.
    PowerDown,
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Normal => "normal",
            Self::LampTest => "lamp test",
            Self::PowerDown => "power down",
        })
    }
}

/// The content of the control word register.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Control {
    Brightness(Brightness),
    LampTest,
    PowerDown,
}

impl Control {
    pub const FULL: Self = Self::Brightness(Brightness::FULL);
    pub const DIMMEST: Self = Self::Brightness(Brightness(6));
    /// 53 %, the brightest that suits any frame.
    pub const HALF: Self = Self::Brightness(Brightness(1));

    /// One of [`Self::levels`].
    pub const fn level(index: u8) -> Self {
        assert!(index < 7);
        Self::Brightness(Brightness(index))
    }

    /// The seven levels, brightest first.
    pub fn levels() -> impl Iterator<Item = Self> {
        Brightness::all().map(Self::Brightness)
    }

    pub fn mode(self) -> Mode {
        match self {
            Self::Brightness(_) => Mode::Normal,
            Self::LampTest => Mode::LampTest,
            Self::PowerDown => Mode::PowerDown,
        }
    }

    fn brightness(self) -> Option<Brightness> {
        match self {
            Self::Brightness(level) => Some(level),
            Self::LampTest => Some(Brightness::LAMP_TEST),
            Self::PowerDown => None,
        }
    }

    pub fn fifteenths(self) -> u32 {
        self.brightness().map_or(0, Brightness::fifteenths)
    }

    pub fn percent(self) -> f64 {
        self.brightness().map_or(0.0, Brightness::percent)
    }
}

/// A word that the datasheets define.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Word {
    Row { row: u8, columns: u8 },
    Address(u8),
    Control(Control),
    Clear,
}

impl Word {
    /// `None` for a word that the family's datasheet leaves undefined.
    pub fn decode(byte: u8, family: Family) -> Option<Self> {
        let table = family.spec();
        let digit = byte.wrapping_sub(table.first_address);
        match byte {
            0x00..=0x9F => Some(Self::Row {
                row: byte >> 5,
                columns: byte & 0x1F,
            }),
            0xC0 => Some(Self::Clear),
            0xF0..=0xF6 => Some(Self::Control(Control::Brightness(Brightness(byte & 7)))),
            0xF8 => Some(Self::Control(Control::LampTest)),
            0xFF => Some(Self::Control(Control::PowerDown)),
            _ => (usize::from(digit) < table.digits).then_some(Self::Address(digit)),
        }
    }

    pub fn encode(self, family: Family) -> u8 {
        match self {
            Self::Row { row, columns } => row << 5 | columns,
            Self::Address(digit) => family.spec().first_address + digit,
            Self::Clear => 0xC0,
            Self::Control(Control::Brightness(level)) => 0xF0 | level.0,
            Self::Control(Control::LampTest) => 0xF8,
            Self::Control(Control::PowerDown) => 0xFF,
        }
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Row { row, columns } => {
                write!(
                    f,
                    "row {row} {}",
                    format!("{columns:05b}").replace('0', ".").replace('1', "#")
                )
            }
            Self::Address(digit) => write!(f, "address digit {digit}"),
            Self::Control(Control::Brightness(level)) => write!(f, "brightness {level}"),
            Self::Control(control) => write!(f, "{}", control.mode()),
            Self::Clear => f.write_str("clear"),
        }
    }
}
