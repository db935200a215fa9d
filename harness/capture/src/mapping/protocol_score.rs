//! Measures how much a sequence of bytes looks like the words that a display is sent.
//!
//! The bus must be found even when the sender has a bug, so that the decoder can then report that
//! bug. So the words of any family count, and the bytes are read in both bit orders. Each measure
//! uses whichever order is better for it.
//!
//! There are two measures, because most bytes are valid words: 160 of the 256 are row words.
//!
//! **Whole digits** are the strong evidence. A whole digit is an address or a clear, followed by
//! the five rows in ascending or descending order. Each row has 32 of the 256 bytes, so if the
//! bytes are independent and uniformly distributed, the chance that a given one completes a digit
//! is
//!
//! ```text
//! 2 · (A / 256) · (32 / 256)^5
//! ```
//!
//! where `A` = 19 is the number of bytes that are an address (A0 to A7, B0 to B9) or a clear (C0).
//! That is 4.5 in a million for each bit order, and less than 1 in 100,000 for both together.
//!
//! **The command score** is the weak evidence, for captures that contain no whole digit:
//!
//! ```text
//! score = commands − 2 · undefined
//! ```
//!
//! `commands` counts addresses, clears and control words, and `undefined` counts the bytes that are
//! not words of any family. Row words count for nothing, since random bytes are mostly row words.
//! A command is also not counted if it repeats the byte before it, or is FF, because a periodic or
//! a constantly high wire gives those.

use dotbench_model::{decoder::bit_order::decode_for_any_family, display::Word};

/// Whole digits count only if there is at least one in this many bytes. Real traffic has up to one
/// in six, and chance gives fewer than one in 100,000, so the limit lies far from both.
const MAX_BYTES_PER_DIGIT: u32 = 200;

/// The number of commands that one undefined byte cancels. A higher value would reject a real bus
/// with a few bad words, and a lower one would accept more of another chip's traffic.
const UNDEFINED_BYTE_PENALTY: i64 = 2;

// Each byte is classified by a code of one hexadecimal digit. The codes 0 to 4 are the row numbers.
const ADDRESS_OR_CLEAR_CODE: u32 = 5;
const CONTROL_CODE: u32 = 6;
const UNDEFINED_CODE: u32 = 7;

// The codes of the six words of a whole digit, the earliest on the left.
const ASCENDING_DIGIT_CODES: u32 = 0x50_1234;
const DESCENDING_DIGIT_CODES: u32 = 0x54_3210;
const SIX_CODES_MASK: u32 = 0xFF_FFFF;

/// Counts of the kinds of word, for one bit order.
#[derive(Debug, Clone, Copy, Default)]
struct WordCounts {
    /// The codes of the last six bytes, with the latest in the lowest four bits.
    recent_codes: u32,
    undefined: u32,
    commands: u32,
    whole_digits: u32,
}

impl WordCounts {
    /// Counts a byte. `is_repeat` says whether it equals the byte before it.
    fn add(&mut self, byte: u8, is_repeat: bool) {
        let code = match decode_for_any_family(byte) {
            Some(Word::Row { row, .. }) => row.into(),
            Some(Word::Address(_) | Word::Clear) => ADDRESS_OR_CLEAR_CODE,
            Some(_) => CONTROL_CODE,
            None => UNDEFINED_CODE,
        };
        self.recent_codes = ((self.recent_codes << 4) | code) & SIX_CODES_MASK;
        self.whole_digits += u32::from(matches!(
            self.recent_codes,
            ASCENDING_DIGIT_CODES | DESCENDING_DIGIT_CODES
        ));
        self.undefined += u32::from(code == UNDEFINED_CODE);

        // Any periodic signal repeats one byte, and a wire that is high reads as FF, which is power
        // down. Neither is evidence of a bus.
        let is_command = matches!(code, ADDRESS_OR_CLEAR_CODE | CONTROL_CODE);
        self.commands += u32::from(is_command && !is_repeat && byte != 0xFF);
    }

    fn command_score(&self) -> i64 {
        i64::from(self.commands) - UNDEFINED_BYTE_PENALTY * i64::from(self.undefined)
    }
}

/// The evidence that the bytes from one choice of SDCLK, DATA and LOAD are meant for a display.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ProtocolScore {
    lsb_first: WordCounts,
    msb_first: WordCounts,
    previous_byte: Option<u8>,
    byte_count: u32,
    data_toggles: bool,
}

impl ProtocolScore {
    /// Adds the next byte, whose lowest bit is the one that was sent first.
    pub(super) fn add_byte(&mut self, byte: u8) {
        let is_repeat = self.previous_byte == Some(byte);
        self.previous_byte = Some(byte);
        self.lsb_first.add(byte, is_repeat);
        self.msb_first.add(byte.reverse_bits(), is_repeat);
        self.byte_count += 1;
        self.data_toggles |= !matches!(byte, 0x00 | 0xFF);
    }

    /// Returns whether there are more whole digits than chance could explain.
    pub(super) fn has_whole_digits(&self) -> bool {
        let digits = self.lsb_first.whole_digits.max(self.msb_first.whole_digits);
        digits > 0 && digits * MAX_BYTES_PER_DIGIT >= self.byte_count
    }

    /// Returns the command score, which is above zero if commands outweigh undefined bytes.
    pub(super) fn command_score(&self) -> i64 {
        self.lsb_first
            .command_score()
            .max(self.msb_first.command_score())
    }

    /// Returns whether DATA changed level within any byte.
    pub(super) fn data_toggles(&self) -> bool {
        self.data_toggles
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The datasheets' example: the address of digit 0, and the five rows of a D.
    const DIGIT: [u8; 6] = [0xA0, 0x1E, 0x31, 0x51, 0x71, 0x9E];

    fn score(bytes: &[u8]) -> ProtocolScore {
        let mut score = ProtocolScore::default();
        for &byte in bytes {
            score.add_byte(byte);
        }
        score
    }

    #[test]
    fn a_whole_digit_is_found_in_either_bit_order() {
        assert!(score(&DIGIT).has_whole_digits());
        assert!(score(&DIGIT.map(u8::reverse_bits)).has_whole_digits());
        assert!(!score(&DIGIT[..5]).has_whole_digits());
    }

    #[test]
    fn one_digit_counts_among_200_bytes_but_not_among_201() {
        assert!(score(&[&DIGIT[..], &[0; 194]].concat()).has_whole_digits());
        assert!(!score(&[&DIGIT[..], &[0; 195]].concat()).has_whole_digits());
    }

    #[test]
    fn repeats_and_a_high_wire_do_not_count_as_commands() {
        // C0 (clear) and F2 (40 %) count once each. Reversed they are 03 and 4F, which are row
        // words.
        assert_eq!(score(&[0xC0, 0xC0, 0xF2, 0xFF]).command_score(), 2);
    }
}
