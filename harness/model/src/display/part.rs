//! The fifteen part numbers and the figures that differ between them.

use crate::units::Amps;
use std::{fmt, str::FromStr};

/// A family of displays, which differ only in colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// Four digits, stacked top to bottom.
    Scdv554x,
    /// Eight digits.
    Scd558xA,
    /// Ten digits.
    Scd5510xA,
}

/// One family's figures.
pub struct FamilySpec {
    /// `x` stands for the colour's digit.
    pub name: &'static str,
    pub digits: usize,
    /// Load Character Address: the word for digit 0.
    pub first_address: u8,
    /// Switching Specifications: load setup and data setup, which are equal.
    pub setup_ns: u32,
    /// Switching Specifications: data hold.
    pub hold_ns: u32,
    /// Maximum Ratings: LEDs on at 100 % brightness.
    pub max_lit_dots: u32,
    /// Electrical Characteristics: `#` in every digit at 100 %.
    pub max_current: Amps,
    /// Electrical Characteristics. The SCDV554x states none, so it is assumed to match the SCD558xA.
    pub typical_power_down_current: Amps,
    /// Electrical Characteristics. Only the SCDV554x states one.
    pub max_power_down_current: Option<Amps>,
}

impl Family {
    pub const ALL: [Self; 3] = [Self::Scdv554x, Self::Scd558xA, Self::Scd5510xA];

    pub const fn spec(self) -> &'static FamilySpec {
        match self {
            Self::Scdv554x => &FamilySpec {
                name: "SCDV554x",
                digits: 4,
                first_address: 0xA0,
                setup_ns: 50,
                hold_ns: 25,
                max_lit_dots: 64,
                max_current: Amps(0.140),
                typical_power_down_current: Amps(5e-6),
                max_power_down_current: Some(Amps(50e-6)),
            },
            Self::Scd558xA => &FamilySpec {
                name: "SCD558xA",
                digits: 8,
                first_address: 0xA0,
                setup_ns: 40,
                hold_ns: 20,
                max_lit_dots: 128,
                max_current: Amps(0.240),
                typical_power_down_current: Amps(5e-6),
                max_power_down_current: None,
            },
            Self::Scd5510xA => &FamilySpec {
                name: "SCD5510xA",
                digits: 10,
                first_address: 0xB0,
                setup_ns: 50,
                hold_ns: 25,
                max_lit_dots: 160,
                max_current: Amps(0.365),
                typical_power_down_current: Amps(50e-6),
                max_power_down_current: None,
            },
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.spec().name)
    }
}

/// The colour of the dots, in the order of the part number's last digit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names are the datasheets' own")]
pub enum Colour {
    Red,
    Yellow,
    HighEfficiencyRed,
    Green,
    HighEfficiencyGreen,
}

/// A colour as the eye tells it: the high-efficiency variants look like the standard ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names explain themselves")]
pub enum BasicColour {
    Red,
    Yellow,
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

impl Colour {
    const ALL: [Self; 5] = [
        Self::Red,
        Self::Yellow,
        Self::HighEfficiencyRed,
        Self::Green,
        Self::HighEfficiencyGreen,
    ];
}

impl Colour {
    /// Near the dominant wavelength, for drawings.
    pub fn css_colour(self) -> &'static str {
        ["#ff3b30", "#ffd60a", "#ff5e2b", "#8fe03a", "#b4e832"][self as usize]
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

/// A part number, parsed from text such as `SCD5583A` in any letter case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Part {
    family: Family,
    colour: Colour,
}

impl Part {
    /// All fifteen part numbers.
    pub fn all() -> impl Iterator<Item = Self> {
        Family::ALL
            .into_iter()
            .flat_map(|family| Colour::ALL.map(|colour| Self { family, colour }))
    }

    /// The part's family.
    pub fn family(self) -> Family {
        self.family
    }

    /// The colour of its dots.
    pub fn colour(self) -> Colour {
        self.colour
    }

    /// How many digits it has.
    pub fn digits(self) -> usize {
        self.spec().digits
    }

    /// Whether its digits are stacked top to bottom.
    pub fn is_vertical(self) -> bool {
        self.family == Family::Scdv554x
    }

    pub fn spec(self) -> &'static FamilySpec {
        self.family.spec()
    }

    /// The words that address its digits: `A0 to A7`.
    pub fn address_range_text(self) -> String {
        let first = self.spec().first_address;
        format!("{first:02X} to {:02X}", first + self.digits() as u8 - 1)
    }

    /// What to say of a word that it does not take, and the remedy.
    pub fn undefined(self, word: u8) -> (String, String) {
        let remedy = format!(
            "it takes rows 00 to 9F, addresses {}, C0, F0 to F6, F8 and FF",
            self.address_range_text()
        );
        (
            format!("the word {word:02X} is undefined for the {self}"),
            remedy,
        )
    }

    /// The most dots that the rating, which is stated at 100 %, allows at a brightness.
    pub fn max_lit_dots_at(self, fifteenths: u32) -> u32 {
        self.spec().max_lit_dots * 15 / fifteenths
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            &self
                .spec()
                .name
                .replace('x', &(self.colour as u8).to_string()),
        )
    }
}

/// Text that is none of the fifteen part numbers.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(
    "`{0}` is not a part number\n\
     use SCDV5540 to SCDV5544, SCD5580A to SCD5584A, or SCD55100A to SCD55104A"
)]
pub struct UnknownPart(String);

impl FromStr for Part {
    type Err = UnknownPart;

    fn from_str(text: &str) -> Result<Self, UnknownPart> {
        Self::all()
            .find(|part| part.to_string().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| UnknownPart(text.to_owned()))
    }
}
