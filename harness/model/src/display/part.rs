//! The fifteen part numbers, and the datasheet figures that differ between them.

use super::spec::FULL_BRIGHTNESS_FIFTEENTHS;
use crate::{error::ProblemAndRemedy, units::Amps};
use std::{fmt, str::FromStr};

/// A family of displays. The parts in a family differ only in colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// Four digits, stacked top to bottom.
    Scdv554x,
    /// Eight digits, side by side.
    Scd558xA,
    /// Ten digits, side by side.
    Scd5510xA,
}

/// The datasheet figures of one family. Each field names the datasheet section that it comes from.
pub struct FamilySpec {
    /// The family's part number, in which `x` stands for the digit that gives the colour.
    pub name: &'static str,
    /// The number of digits.
    pub digits: usize,
    /// The word that selects digit 0 (Load Character Address). Later digits follow in order.
    pub first_address: u8,
    /// The minimum load setup time and data setup time, which are equal, in nanoseconds (Switching
    /// Specifications).
    pub setup_ns: u32,
    /// The minimum data hold time, in nanoseconds (Switching Specifications).
    pub hold_ns: u32,
    /// The maximum number of dots that may be lit at 100 % brightness (Maximum Ratings). This is
    /// "the rating" elsewhere in the code.
    pub max_lit_dots: u32,
    /// The maximum supply current with `#` in every digit at 100 % (Electrical Characteristics).
    pub max_current: Amps,
    /// The typical supply current in power down (Electrical Characteristics). The SCDV554x states
    /// none, so it is assumed to match the SCD558xA.
    pub typical_power_down_current: Amps,
    /// The maximum supply current in power down (Electrical Characteristics). Only the SCDV554x
    /// states one.
    pub max_power_down_current: Option<Amps>,
}

const SCDV554X: FamilySpec = FamilySpec {
    name: "SCDV554x",
    digits: 4,
    first_address: 0xA0,
    setup_ns: 50,
    hold_ns: 25,
    max_lit_dots: 64,
    max_current: Amps(0.140),
    typical_power_down_current: Amps(5e-6),
    max_power_down_current: Some(Amps(50e-6)),
};

const SCD558XA: FamilySpec = FamilySpec {
    name: "SCD558xA",
    digits: 8,
    first_address: 0xA0,
    setup_ns: 40,
    hold_ns: 20,
    max_lit_dots: 128,
    max_current: Amps(0.240),
    typical_power_down_current: Amps(5e-6),
    max_power_down_current: None,
};

const SCD5510XA: FamilySpec = FamilySpec {
    name: "SCD5510xA",
    digits: 10,
    first_address: 0xB0,
    setup_ns: 50,
    hold_ns: 25,
    max_lit_dots: 160,
    max_current: Amps(0.365),
    typical_power_down_current: Amps(50e-6),
    max_power_down_current: None,
};

#[doc(hidden)]
impl Family {
    /// All three families, with the fewest digits first.
    pub const ALL: [Self; 3] = [Self::Scdv554x, Self::Scd558xA, Self::Scd5510xA];

    /// Returns the family's datasheet figures.
    #[inline]
    pub const fn spec(self) -> &'static FamilySpec {
        match self {
            Self::Scdv554x => &SCDV554X,
            Self::Scd558xA => &SCD558XA,
            Self::Scd5510xA => &SCD5510XA,
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.spec().name)
    }
}

/// The colour of the dots. The variants are in the order of the part number's last digit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Colour {
    /// Red, for a part number whose last digit is 0.
    Red,
    /// Yellow, for a part number whose last digit is 1.
    Yellow,
    /// High-efficiency red, for a part number whose last digit is 2.
    HighEfficiencyRed,
    /// Green, for a part number whose last digit is 3.
    Green,
    /// High-efficiency green, for a part number whose last digit is 4.
    HighEfficiencyGreen,
}

impl Colour {
    const ALL: [Self; 5] = [
        Self::Red,
        Self::Yellow,
        Self::HighEfficiencyRed,
        Self::Green,
        Self::HighEfficiencyGreen,
    ];

    /// Returns a CSS colour close to the dominant wavelength, for drawing the display.
    #[doc(hidden)]
    pub fn css_colour(self) -> &'static str {
        match self {
            Self::Red => "#ff3b30",
            Self::Yellow => "#ffd60a",
            Self::HighEfficiencyRed => "#ff5e2b",
            Self::Green => "#8fe03a",
            Self::HighEfficiencyGreen => "#b4e832",
        }
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Red => "red",
            Self::Yellow => "yellow",
            Self::HighEfficiencyRed => "high-efficiency red",
            Self::Green => "green",
            Self::HighEfficiencyGreen => "high-efficiency green",
        })
    }
}

/// A colour as the eye sees it. The high-efficiency colours look like the standard ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BasicColour {
    /// Red or high-efficiency red.
    Red,
    /// Yellow.
    Yellow,
    /// Green or high-efficiency green.
    Green,
}

impl From<Colour> for BasicColour {
    fn from(colour: Colour) -> Self {
        match colour {
            Colour::Red | Colour::HighEfficiencyRed => Self::Red,
            Colour::Yellow => Self::Yellow,
            Colour::Green | Colour::HighEfficiencyGreen => Self::Green,
        }
    }
}

/// A part number. It is parsed from text such as `SCD5583A`, in any letter case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Part {
    family: Family,
    colour: Colour,
}

impl Part {
    /// Returns all fifteen part numbers.
    pub fn all() -> impl Iterator<Item = Self> {
        Family::ALL
            .into_iter()
            .flat_map(|family| Colour::ALL.map(|colour| Self { family, colour }))
    }

    /// Returns the part's family.
    pub fn family(self) -> Family {
        self.family
    }

    /// Returns the colour of the part's dots.
    pub fn colour(self) -> Colour {
        self.colour
    }

    /// Returns the number of digits.
    #[inline]
    pub fn digits(self) -> usize {
        self.spec().digits
    }

    /// Returns whether the digits are stacked top to bottom instead of side by side.
    pub fn is_vertical(self) -> bool {
        self.family == Family::Scdv554x
    }
}

#[doc(hidden)]
impl Part {
    /// Returns the datasheet figures of the part's family.
    #[inline]
    pub fn spec(self) -> &'static FamilySpec {
        self.family.spec()
    }

    /// Returns the range of words that select the part's digits, such as `A0 to A7`.
    pub(crate) fn address_range_text(self) -> String {
        let first = self.spec().first_address;
        let last = first + self.digits() as u8 - 1;
        format!("{first:02X} to {last:02X}")
    }

    /// Returns the error for a word that the part's datasheet does not define.
    pub fn undefined_word_error(self, word: u8) -> ProblemAndRemedy {
        ProblemAndRemedy::new(
            format!("the word {word:02X} is undefined for the {self}"),
            format!(
                "it takes rows 00 to 9F, addresses {}, C0, F0 to F6, F8 and FF",
                self.address_range_text()
            ),
        )
    }

    /// Returns the maximum number of lit dots at a brightness, which is given in fifteenths and
    /// must not be zero.
    ///
    /// The datasheets state the rating only at 100 %. It is assumed to limit the mean current, and
    /// so to be inversely proportional to the brightness.
    #[inline]
    pub(super) fn max_lit_dots_at(self, fifteenths: u32) -> u32 {
        self.spec().max_lit_dots * FULL_BRIGHTNESS_FIFTEENTHS / fifteenths
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let colour_digit = (self.colour as u8).to_string();
        f.pad(&self.spec().name.replace('x', &colour_digit))
    }
}

impl FromStr for Part {
    type Err = UnknownPart;

    fn from_str(text: &str) -> Result<Self, UnknownPart> {
        Self::all()
            .find(|part| part.to_string().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| UnknownPart(text.to_owned()))
    }
}

/// The error for text that is not one of the fifteen part numbers.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.problem_and_remedy().two_lines())]
pub struct UnknownPart(String);

impl UnknownPart {
    /// Returns the problem and the remedy separately.
    #[doc(hidden)]
    pub fn problem_and_remedy(&self) -> ProblemAndRemedy {
        ProblemAndRemedy::new(
            format!("`{}` is not a part number", self.0),
            "use SCDV5540 to SCDV5544, SCD5580A to SCD5584A, or SCD55100A to SCD55104A",
        )
    }
}
