//! The faults that change how a display acts on its words.

use crate::outcome::{Finding, FindingKind};
use dotbench_model::display::Part;

/// How many bits of a control word select the brightness.
const BRIGHTNESS_BITS: u8 = 3;
/// How many bits a word has.
const WORD_BITS: u8 = 8;

/// A fault in the logic of one module.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum LogicFault {
    /// The lamp test word is ignored.
    LampDead,
    /// The clear word is ignored.
    ClearDead,
    /// RST is ignored.
    ResetDead,
    /// Power down erases the RAM.
    PowerDownForgets,
    /// One bit of the brightness is stuck.
    BrightnessStuck(StuckBit),
    /// One bit of the digit address is stuck.
    AddressStuck(StuckBit),
    /// One bit of every word is stuck.
    DataStuck(StuckBit),
    /// Each bit is taken one clock late, which shifts every word by one bit.
    SlowInputs,
    /// The socket holds this part, which is of another family.
    WrongPart(Part),
}

/// A bit that always has the same level.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct StuckBit {
    /// The position of the bit, where 0 is the least significant.
    bit: u8,
    /// The level, which is 0 or 1.
    level: u8,
}

impl StuckBit {
    /// Returns each of the lowest `bits` bits, stuck at each level.
    fn all(bits: u8) -> impl Iterator<Item = Self> {
        (0..bits).flat_map(|bit| [Self { bit, level: 0 }, Self { bit, level: 1 }])
    }

    /// Returns a byte with this bit forced to its level.
    pub(super) fn apply(self, byte: u8) -> u8 {
        (byte & !(1 << self.bit)) | (self.level << self.bit)
    }

    /// Returns the finding for this bit of `register`, which is a phrase such as "the brightness".
    fn finding(self, kind: FindingKind, register: &str) -> Finding {
        let Self { bit, level } = self;
        Finding {
            bit: Some(bit.into()),
            level: Some(level.into()),
            ..Finding::new(kind, format!("bit {bit} of {register} is stuck at {level}"))
        }
    }
}

impl LogicFault {
    /// Returns every fault that a module of this part can have.
    ///
    /// If several fit the readings, the first is reported and the others become its alternatives.
    /// The faults with a narrow effect therefore come first.
    pub(super) fn all(part: Part) -> impl Iterator<Item = Self> {
        // This is the number of bits in the highest digit address.
        let address_bits = (part.digits() - 1).ilog2() as u8 + 1;
        let other_families = Part::all().filter(move |other| {
            other.family() != part.family() && other.colour() == part.colour()
        });
        [
            Self::LampDead,
            Self::ClearDead,
            Self::ResetDead,
            Self::PowerDownForgets,
        ]
        .into_iter()
        .chain(StuckBit::all(BRIGHTNESS_BITS).map(Self::BrightnessStuck))
        .chain(StuckBit::all(address_bits).map(Self::AddressStuck))
        .chain(other_families.map(Self::WrongPart))
        .chain(StuckBit::all(WORD_BITS).map(Self::DataStuck))
        .chain([Self::SlowInputs])
    }

    /// Returns whether the fault can turn a word into one of another kind, and so fail any check.
    pub(super) fn corrupts_every_word(self) -> bool {
        matches!(self, Self::DataStuck(_) | Self::SlowInputs)
    }

    /// Returns whether the fault affects the words that the dot scan uses, and so can make good
    /// dots look faulty.
    pub(super) fn invalidates_dot_scan(self) -> bool {
        !matches!(
            self,
            Self::LampDead | Self::ClearDead | Self::ResetDead | Self::PowerDownForgets
        )
    }

    /// Returns the finding that reports this fault.
    pub(super) fn finding(self) -> Finding {
        match self {
            Self::LampDead => Finding::new(FindingKind::LampDead, "the lamp test does nothing"),
            Self::ClearDead => Finding::new(FindingKind::ClearDead, "a clear does nothing"),
            Self::ResetDead => Finding::new(FindingKind::ResetDead, "RST does nothing"),
            Self::PowerDownForgets => Finding::new(
                FindingKind::PowerDownForgets,
                "the RAM is lost in power down",
            ),
            Self::BrightnessStuck(stuck) => {
                stuck.finding(FindingKind::BrightnessStuck, "the brightness")
            }
            Self::AddressStuck(stuck) => {
                stuck.finding(FindingKind::AddressStuck, "the digit address")
            }
            Self::DataStuck(stuck) => stuck.finding(FindingKind::DataStuck, "every word"),
            Self::SlowInputs => Finding::new(
                FindingKind::SlowInputs,
                "each bit is taken a clock late: the inputs are too slow for this SDCLK, and slow wiring looks the same",
            ),
            Self::WrongPart(part) => Finding {
                digits: Some(part.digits()),
                ..Finding::new(
                    FindingKind::WrongPart,
                    format!("the part in the socket behaves as an {}", part.family()),
                )
            },
        }
    }
}
