//! Looks up the rows of a character, and the character of some rows.

use super::{dot::ROWS, font_table::GLYPHS};
use std::sync::LazyLock;

/// The rows of one digit, top row first. Bit 4 of a row is the leftmost column.
type Rows = [u8; ROWS];

/// The `D` of the datasheets' worked examples, which differs from the one in their glyph table. It
/// is recognised as a `D`, but never written.
const WORKED_EXAMPLE_D: Rows = [0x1E, 0x11, 0x11, 0x11, 0x1E];

const MICRO_SIGN: char = '\u{b5}';
const GREEK_MU: char = '\u{3bc}';
const NO_BREAK_SPACE: char = '\u{a0}';

/// The rows of each ASCII character, indexed by its code. This spares most text a linear search.
static ROWS_BY_ASCII_CODE: LazyLock<[Option<Rows>; 128]> =
    LazyLock::new(|| std::array::from_fn(|code| search(char::from(code as u8))));

/// Every character with its packed rows, sorted by the rows for a binary search.
static CHARACTERS_BY_ROWS: LazyLock<Vec<(u64, char)>> = LazyLock::new(|| {
    let mut characters: Vec<_> = entries()
        .chain([('D', WORKED_EXAMPLE_D)])
        .map(|(character, rows)| (pack(rows), character))
        .collect();
    characters.sort_unstable();
    characters
});

/// Returns the space, followed by the datasheets' 200 glyphs.
pub(super) fn entries() -> impl Iterator<Item = (char, Rows)> {
    std::iter::once((' ', [0; ROWS])).chain(GLYPHS.iter().copied())
}

/// Returns the rows that show a character, or `None` if the font does not have it.
pub(super) fn rows_of(character: char) -> Option<Rows> {
    match character {
        '\0'..='\x7f' => ROWS_BY_ASCII_CODE[character as usize],
        MICRO_SIGN => search(GREEK_MU),
        NO_BREAK_SPACE => search(' '),
        other => search(other),
    }
}

/// Returns the character that the rows show, or `None` if they match nothing in the font.
pub(super) fn character_of(rows: Rows) -> Option<char> {
    let characters = CHARACTERS_BY_ROWS.as_slice();
    let index = characters
        .binary_search_by_key(&pack(rows), |&(packed, _)| packed)
        .ok()?;
    let (_, character) = characters[index];
    Some(character)
}

fn search(wanted: char) -> Option<Rows> {
    let (_, rows) = entries().find(|&(character, _)| character == wanted)?;
    Some(rows)
}

/// Packs the rows into one integer, which is quicker to compare than an array.
fn pack([a, b, c, d, e]: Rows) -> u64 {
    u64::from_le_bytes([a, b, c, d, e, 0, 0, 0])
}
