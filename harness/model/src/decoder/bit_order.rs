//! Detects words that were sent with the most significant bit first.
//!
//! Most bytes are valid words in both bit orders, so one word proves nothing. The detector decodes
//! the whole stream in both orders, and compares how many complete digits each produces. A complete
//! digit is an address followed by five different rows.

use crate::display::{Family, ROWS, Word};

/// The set of rows of a complete digit, with one bit for each row.
const ALL_ROWS: u8 = (1 << ROWS) - 1;

/// Decodes a byte as a word of any family. A driver that uses another family's addresses then still
/// gives complete digits, so its bit order can be judged.
pub fn decode_for_any_family(byte: u8) -> Option<Word> {
    // The addresses of the third family, the SCDV554x, are a subset of the SCD558xA's.
    Word::decode(byte, Family::Scd558xA).or(Word::decode(byte, Family::Scd5510xA))
}

/// Counts of how well a stream of bytes fits the protocol in one bit order.
#[derive(Debug, Clone, Copy, Default)]
struct ProtocolScore {
    undefined_words: u64,
    /// The number of addresses, clears and control words.
    non_row_words: u64,
    complete_digits: u64,
    /// The rows since the last address, with one bit for each. It is `None` once anything other
    /// than a new row has followed that address.
    rows_since_address: Option<u8>,
}

impl ProtocolScore {
    fn add(&mut self, byte: u8) {
        match decode_for_any_family(byte) {
            Some(Word::Row { row, .. }) => self.add_row(row),
            Some(Word::Address(_)) => {
                self.non_row_words += 1;
                self.rows_since_address = Some(0);
            }
            Some(Word::Control(_) | Word::Clear) => {
                self.non_row_words += 1;
                self.rows_since_address = None;
            }
            None => {
                self.undefined_words += 1;
                self.rows_since_address = None;
            }
        }
    }

    fn add_row(&mut self, row: u8) {
        let row_bit = 1 << row;
        self.rows_since_address = match self.rows_since_address {
            Some(rows) if rows & row_bit == 0 => Some(rows | row_bit),
            _ => None,
        };
        if self.rows_since_address == Some(ALL_ROWS) {
            self.complete_digits += 1;
        }
    }
}

/// Scores the bytes that one module receives in both bit orders.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BitOrderDetector {
    as_received: ProtocolScore,
    reversed: ProtocolScore,
}

impl BitOrderDetector {
    /// Adds a byte as the display received it.
    pub(super) fn add(&mut self, byte: u8) {
        self.as_received.add(byte);
        self.reversed.add(byte.reverse_bits());
    }

    /// Returns whether the bytes so far fit the protocol better with their bits reversed.
    pub(super) fn is_reversed(&self) -> bool {
        let Self {
            as_received,
            reversed,
        } = self;
        let reversed_gives_more_digits = reversed.complete_digits > as_received.complete_digits
            && reversed.undefined_words <= as_received.undefined_words;
        // This covers a stream with no complete digit, such as only a clear and a brightness.
        let only_reversed_is_valid = as_received.complete_digits == 0
            && as_received.undefined_words > 0
            && reversed.undefined_words == 0
            && reversed.non_row_words > as_received.non_row_words;
        reversed_gives_more_digits || only_reversed_is_valid
    }
}
