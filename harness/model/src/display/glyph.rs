//! The dots of one digit.

use super::{
    dot::{COLUMNS, ROWS},
    font,
};
use serde::{Deserialize, Serialize};

/// The dots of one digit: five rows, top row first. Bit 4 of a row is the leftmost column.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Glyph(#[doc(hidden)] pub [u8; ROWS]);

/// Returns the bit of a row that holds a column. Column 0 is the leftmost.
#[inline]
const fn column_bit(column: usize) -> u8 {
    0b1_0000 >> column
}

impl Glyph {
    /// Returns the whole font: the space, followed by the datasheets' 200 glyphs.
    pub fn font() -> impl Iterator<Item = (char, Self)> {
        font::entries().map(|(character, rows)| (character, Self(rows)))
    }

    /// Returns the font's glyph for a character, if it has one.
    pub fn of(character: char) -> Option<Self> {
        font::rows_of(character).map(Self)
    }

    /// Returns the character that these dots show, if the font has one.
    pub fn character(self) -> Option<char> {
        font::character_of(self.0)
    }

    /// Returns the five rows, top row first.
    #[inline]
    pub fn rows(self) -> [u8; ROWS] {
        self.0
    }

    /// Returns the number of lit dots.
    #[inline]
    pub fn lit(self) -> u32 {
        self.0.iter().map(|row| row.count_ones()).sum()
    }
}

#[doc(hidden)]
impl Glyph {
    /// The glyph with no dot lit.
    pub const BLANK: Self = Self([0; ROWS]);
    /// The glyph with every dot lit.
    pub const SOLID: Self = Self([0x1F; ROWS]);
    /// The glyph `#`, with which the datasheets specify the supply current. It has 16 lit dots.
    pub const HASH: Self = Self([0x0A, 0x1F, 0x0A, 0x1F, 0x0A]);

    /// Returns `count` adjacent diagonals, of which the first starts at `first_column` in the top
    /// row. The diagonals run down to the right and wrap around, so every row and every column has
    /// exactly `count` lit dots. `count` must be at most 5.
    pub fn diagonals(first_column: usize, count: usize) -> Self {
        let mut glyph = Self::BLANK;
        for row in 0..ROWS {
            for diagonal in 0..count {
                glyph.set_lit(row, (row + first_column + diagonal) % COLUMNS);
            }
        }
        glyph
    }

    /// Returns whether a dot is lit.
    #[inline]
    pub fn is_lit(self, row: usize, column: usize) -> bool {
        self.0[row] & column_bit(column) != 0
    }

    /// Lights a dot.
    #[inline]
    pub fn set_lit(&mut self, row: usize, column: usize) {
        self.0[row] |= column_bit(column);
    }
}
