//! Tells whether words were sent top bit first. Most bytes are words either way round, so it goes
//! by which order makes whole digits: an address, and then five different rows.

use crate::display::{Family, Word};

/// Any family's words will do, so that the wrong addresses do not hide another mistake.
pub fn decode_for_any_family(byte: u8) -> Option<Word> {
    Word::decode(byte, Family::Scd558xA).or(Word::decode(byte, Family::Scd5510xA))
}

#[derive(Debug, Clone, Copy, Default)]
struct Sense {
    undefined: u64,
    commands: u64,
    digits: u64,
    /// The rows since the last address, a bit each.
    rows: Option<u8>,
}

impl Sense {
    fn take(&mut self, byte: u8) {
        match decode_for_any_family(byte) {
            Some(Word::Row { row, .. }) => {
                self.rows = self
                    .rows
                    .filter(|rows| rows >> row & 1 == 0)
                    .map(|rows| rows | 1 << row);
                self.digits += u64::from(self.rows == Some(0x1F));
            }
            Some(word) => {
                (self.commands, self.rows) = (
                    self.commands + 1,
                    matches!(word, Word::Address(_)).then_some(0),
                )
            }
            None => (self.undefined, self.rows) = (self.undefined + 1, None),
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct BitOrder {
    straight: Sense,
    reversed: Sense,
}

impl BitOrder {
    pub fn take(&mut self, byte: u8) {
        self.straight.take(byte);
        self.reversed.take(byte.reverse_bits());
    }

    pub fn is_reversed(&self) -> bool {
        let Self { straight, reversed } = self;
        let only_sense = straight.digits == 0
            && reversed.undefined == 0
            && straight.undefined > 0
            && reversed.commands > straight.commands;
        only_sense
            || (reversed.digits > straight.digits && reversed.undefined <= straight.undefined)
    }
}
