//! How much a run of bytes is like what a display is sent.
//!
//! Any family's words count, in either bit order: the bus must be found whatever is wrong on it.

use dotbench_model::{decoder::bit_order::decode_for_any_family, display::Word};

const ADDRESS: u32 = 5;
const COMMAND: u32 = 6;
const UNDEFINED: u32 = 7;

#[derive(Debug, Clone, Copy, Default)]
struct Reading {
    /// The last six words, four bits each: a row's number, or one of the kinds above.
    recent: u32,
    undefined: u32,
    commands: u32,
    digits: u32,
}

impl Reading {
    fn take(&mut self, byte: u8, is_new: bool) {
        let kind = match decode_for_any_family(byte) {
            Some(Word::Row { row, .. }) => row.into(),
            Some(Word::Address(_) | Word::Clear) => ADDRESS,
            Some(_) => COMMAND,
            None => UNDEFINED,
        };
        self.recent = (self.recent << 4 | kind) & 0xFF_FFFF;
        self.undefined += u32::from(kind == UNDEFINED);
        // A line that stays high reads as power down.
        self.commands += u32::from(is_new && byte != 0xFF && matches!(kind, ADDRESS | COMMAND));
        self.digits += u32::from(matches!(self.recent, 0x50_1234 | 0x54_3210));
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sense {
    orders: [Reading; 2],
    last: Option<u8>,
    bytes: u32,
    /// The line moved within some byte.
    pub(super) moves: bool,
}

impl Sense {
    pub(super) fn take(&mut self, byte: u8) {
        let is_new = self.last.replace(byte) != Some(byte);
        self.orders[0].take(byte, is_new);
        self.orders[1].take(byte.reverse_bits(), is_new);
        self.bytes += 1;
        self.moves |= !matches!(byte, 0 | 0xFF);
    }

    /// An address and then five rows in order, which 1 in 100,000 random bytes ends; none if they are that rare.
    pub(super) fn digits(&self) -> u32 {
        self.orders
            .iter()
            .map(|order| order.digits)
            .filter(|digits| digits * 200 >= self.bytes)
            .max()
            .unwrap_or(0)
    }

    /// Above zero if commands outweigh the undefined words.
    pub(super) fn score(&self) -> i64 {
        self.orders
            .iter()
            .map(|order| i64::from(order.commands) - 2 * i64::from(order.undefined))
            .max()
            .unwrap_or(0)
    }
}
