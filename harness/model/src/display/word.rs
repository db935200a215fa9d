//! The eight-bit words that a display accepts.
//!
//! | Byte | Word | Effect |
//! |---|---|---|
//! | `00` to `9F` | [`Word::Row`] | Writes a row of the selected digit. Bits 7 to 5 are the row, and bits 4 to 0 its dots. |
//! | From `A0`, or from `B0` on the SCD5510xA | [`Word::Address`] | Selects a digit. |
//! | `C0` | [`Word::Clear`] | Clears the RAM and selects digit 0. |
//! | `F0` to `F6` | [`Control::Brightness`] | Shows the RAM, at 100 % down to 6.6 %. |
//! | `F8` | [`Control::LampTest`] | Lights every dot at 53 %. |
//! | `FF` | [`Control::PowerDown`] | Turns off the dots and the oscillator. |
//!
//! Every other byte is undefined.

use super::{part::Family, spec::FULL_BRIGHTNESS_FIFTEENTHS};
use serde::{Deserialize, Serialize};
use std::fmt;

const LAST_ROW_WORD: u8 = 0x9F;
/// The position of the row number within a row word.
const ROW_SHIFT: u8 = 5;
/// The bits of a row word that hold its five dots.
const COLUMNS_MASK: u8 = 0x1F;
const CLEAR_WORD: u8 = 0xC0;
const BRIGHTEST_WORD: u8 = 0xF0;
const DIMMEST_WORD: u8 = 0xF6;
const LAMP_TEST_WORD: u8 = 0xF8;
const POWER_DOWN_WORD: u8 = 0xFF;

/// One row of the datasheets' Display Brightness table.
struct BrightnessLevel {
    /// The percentage as the datasheets print it.
    percent: f64,
    /// The fraction of full brightness that the percentage approximates, in fifteenths.
    fifteenths: u32,
}

/// The levels that the words `F0` to `F6` select.
const BRIGHTNESS_LEVELS: [BrightnessLevel; 7] = [
    BrightnessLevel {
        percent: 100.0,
        fifteenths: 15,
    },
    BrightnessLevel {
        percent: 53.0,
        fifteenths: 8,
    },
    BrightnessLevel {
        percent: 40.0,
        fifteenths: 6,
    },
    BrightnessLevel {
        percent: 27.0,
        fifteenths: 4,
    },
    BrightnessLevel {
        percent: 20.0,
        fifteenths: 3,
    },
    BrightnessLevel {
        percent: 13.0,
        fifteenths: 2,
    },
    BrightnessLevel {
        percent: 6.6,
        fifteenths: 1,
    },
];

/// One of the seven brightness levels. It holds the level's index, from 0 for the brightest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Brightness(u8);

impl Brightness {
    /// The level at which a lamp test lights every dot, which is 53 %.
    const LAMP_TEST: Self = Self(1);

    /// Returns the seven levels, brightest first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..BRIGHTNESS_LEVELS.len() as u8).map(Self)
    }

    /// Returns the percentage as the datasheets print it: 100, 53, 40, 27, 20, 13 or 6.6.
    #[inline]
    pub fn percent(self) -> f64 {
        BRIGHTNESS_LEVELS[usize::from(self.0)].percent
    }

    /// Returns the level in fifteenths of full brightness: 15, 8, 6, 4, 3, 2 or 1.
    #[inline]
    pub fn fifteenths(self) -> u32 {
        BRIGHTNESS_LEVELS[usize::from(self.0)].fifteenths
    }
}

impl fmt::Display for Brightness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.percent())
    }
}

/// The operating mode, which the control word sets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    /// The display shows its RAM.
    Normal,
    /// The display lights every dot at 53 %.
    LampTest,
    /// The display is dark, and its oscillator is stopped.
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

/// The content of the control register: a [`Mode`], with a brightness if the mode is normal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Control {
    /// The display shows its RAM at this brightness.
    Brightness(Brightness),
    /// The display lights every dot at 53 %.
    LampTest,
    /// The display is dark, and its oscillator is stopped.
    PowerDown,
}

impl Control {
    /// Normal mode at 100 % brightness.
    pub const FULL: Self = Self::level(0);
    /// Normal mode at 53 % brightness, the brightest level at which no frame is over the rating.
    pub const HALF: Self = Self::level(1);
    /// Normal mode at 6.6 % brightness.
    pub const DIMMEST: Self = Self::level(6);

    /// Returns normal mode at a brightness level, from 0 for 100 % to 6 for 6.6 %. Panics if the
    /// index is above 6.
    pub const fn level(index: u8) -> Self {
        assert!((index as usize) < BRIGHTNESS_LEVELS.len());
        Self::Brightness(Brightness(index))
    }

    /// Returns normal mode at each of the seven levels, brightest first.
    pub fn levels() -> impl Iterator<Item = Self> {
        Brightness::all().map(Self::Brightness)
    }

    /// Returns the operating mode.
    #[inline]
    pub fn mode(self) -> Mode {
        match self {
            Self::Brightness(_) => Mode::Normal,
            Self::LampTest => Mode::LampTest,
            Self::PowerDown => Mode::PowerDown,
        }
    }

    /// Returns the brightness of a lit dot, in fifteenths of full brightness. It is 0 in power
    /// down.
    #[inline]
    pub fn fifteenths(self) -> u32 {
        self.brightness().map_or(0, Brightness::fifteenths)
    }

    /// Returns the brightness in per cent, as the datasheets print it. It is 0 in power down.
    #[inline]
    pub fn percent(self) -> f64 {
        self.brightness().map_or(0.0, Brightness::percent)
    }

    /// Returns how many dots at 100 % would draw the same current as `lit_dots` at this brightness.
    pub(super) fn equivalent_dots(self, lit_dots: u32) -> f64 {
        f64::from(lit_dots * self.fifteenths()) / f64::from(FULL_BRIGHTNESS_FIFTEENTHS)
    }

    #[inline]
    fn brightness(self) -> Option<Brightness> {
        match self {
            Self::Brightness(level) => Some(level),
            Self::LampTest => Some(Brightness::LAMP_TEST),
            Self::PowerDown => None,
        }
    }
}

/// A word that the datasheets define.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Word {
    /// Writes one row of the selected digit.
    Row {
        /// The row, from 0 at the top to 4.
        row: u8,
        /// The row's five dots. Bit 4 is the leftmost.
        columns: u8,
    },
    /// Selects the digit, counted from 0, to which later rows are written.
    Address(u8),
    /// Sets the control register.
    Control(Control),
    /// Clears the RAM and selects digit 0. It leaves the control register as it is.
    Clear,
}

impl Word {
    /// Decodes a byte. Returns `None` if the family's datasheet does not define it.
    #[inline]
    pub fn decode(byte: u8, family: Family) -> Option<Self> {
        match byte {
            0..=LAST_ROW_WORD => Some(Self::Row {
                row: byte >> ROW_SHIFT,
                columns: byte & COLUMNS_MASK,
            }),
            CLEAR_WORD => Some(Self::Clear),
            BRIGHTEST_WORD..=DIMMEST_WORD => {
                let level = Brightness(byte - BRIGHTEST_WORD);
                Some(Self::Control(Control::Brightness(level)))
            }
            LAMP_TEST_WORD => Some(Self::Control(Control::LampTest)),
            POWER_DOWN_WORD => Some(Self::Control(Control::PowerDown)),
            _ => {
                let spec = family.spec();
                let digit = byte.checked_sub(spec.first_address)?;
                if usize::from(digit) < spec.digits {
                    Some(Self::Address(digit))
                } else {
                    None
                }
            }
        }
    }

    /// Returns the byte that sends this word to a display of the given family.
    #[inline]
    pub fn encode(self, family: Family) -> u8 {
        match self {
            Self::Row { row, columns } => (row << ROW_SHIFT) | columns,
            Self::Address(digit) => family.spec().first_address + digit,
            Self::Clear => CLEAR_WORD,
            Self::Control(Control::Brightness(level)) => BRIGHTEST_WORD + level.0,
            Self::Control(Control::LampTest) => LAMP_TEST_WORD,
            Self::Control(Control::PowerDown) => POWER_DOWN_WORD,
        }
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Row { row, columns } => {
                let dots = format!("{columns:05b}").replace('0', ".").replace('1', "#");
                write!(f, "row {row} {dots}")
            }
            Self::Address(digit) => write!(f, "address digit {digit}"),
            Self::Control(Control::Brightness(level)) => write!(f, "brightness {level}"),
            Self::Control(control) => write!(f, "{}", control.mode()),
            Self::Clear => f.write_str("clear"),
        }
    }
}
