//! Text into dots, and dots back into text.

use super::{Glyph, font_table::GLYPHS};
use std::sync::LazyLock;

/// The `D` of the datasheets' worked examples, which is not the one in their glyph table.
const EXAMPLE_D: Glyph = Glyph([0x1E, 0x11, 0x11, 0x11, 0x1E]);

/// Why text cannot be shown.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    /// The font lacks this character.
    #[error(
        "the font has no glyph for {0:?}\n\
         `dotbench parts --font` shows the glyphs; draw any other with `frame:`"
    )]
    NoGlyph(char),
}

/// The space and the datasheets' 200 glyphs.
pub(super) fn all() -> impl Iterator<Item = (char, Glyph)> {
    let table = GLYPHS
        .iter()
        .map(|&(character, rows)| (character, Glyph(rows)));
    std::iter::once((' ', Glyph::BLANK)).chain(table)
}

pub(super) fn glyph(character: char) -> Option<Glyph> {
    fn search(wanted: char) -> Option<Glyph> {
        all().find_map(|(character, glyph)| (character == wanted).then_some(glyph))
    }
    static ASCII: LazyLock<[Option<Glyph>; 128]> =
        LazyLock::new(|| std::array::from_fn(|code| search(char::from(code as u8))));
    match character {
        '\0'..='\x7f' => ASCII[character as usize],
        '\u{b5}' => search('\u{3bc}'),
        '\u{a0}' => search(' '),
        other => search(other),
    }
}

pub(super) fn character(glyph: Glyph) -> Option<char> {
    fn key(Glyph([a, b, c, d, e]): Glyph) -> u64 {
        u64::from_le_bytes([a, b, c, d, e, 0, 0, 0])
    }
    static BY_DOTS: LazyLock<Vec<(u64, char)>> = LazyLock::new(|| {
        let font = all().chain([('D', EXAMPLE_D)]);
        let mut sorted: Vec<_> = font
            .map(|(character, glyph)| (key(glyph), character))
            .collect();
        sorted.sort_unstable();
        sorted
    });
    let sorted = BY_DOTS.as_slice();
    sorted
        .binary_search_by_key(&key(glyph), |&(key, _)| key)
        .ok()
        .map(|at| sorted[at].1)
}

pub(super) fn glyphs(characters: impl Iterator<Item = char>) -> Result<Vec<Glyph>, TextError> {
    /// Room to be padded to the widest part.
    const DIGITS: usize = 10;
    let mut glyphs = Vec::with_capacity(DIGITS);
    for character in characters {
        glyphs.push(glyph(character).ok_or(TextError::NoGlyph(character))?);
    }
    Ok(glyphs)
}

#[cfg(test)]
mod tests {
    use crate::display::{Frame, Glyph};

    #[test]
    fn every_glyph_reads_back_as_its_own_character() {
        assert_eq!(Glyph::font().count(), 201);
        for (character, glyph) in Glyph::font() {
            assert_eq!(
                Frame::from_text(&character.to_string()),
                Ok(Frame(vec![glyph]))
            );
            assert_eq!(glyph.character(), Some(character));
        }
    }

    #[test]
    fn all_of_printable_ascii_has_a_glyph() {
        assert_eq!((' '..='~').filter_map(Glyph::of).count(), 95);
    }

    #[test]
    fn an_accent_may_be_composed_or_not() {
        assert_eq!(Frame::from_text("A\u{308}").unwrap().text(), "Ä");
    }

    #[test]
    fn a_picture_has_its_leftmost_column_in_bit_four() {
        let picture = "####. .#.#.\n#...# #####\n#...# .#.#.\n#...# #####\n####. .#.#.";
        let frame: Frame = picture.parse().unwrap();
        assert_eq!(frame.digits()[0].rows(), [0x1E, 0x11, 0x11, 0x11, 0x1E]);
        assert_eq!(
            (frame.text().as_str(), frame.to_string().as_str()),
            ("D#", picture)
        );
    }
}
