//! Text into dots, and dots back into text.

use super::{Frame, Glyph, glyphs::GLYPHS};
use std::sync::LazyLock;
use unicode_normalization::UnicodeNormalization;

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

impl Glyph {
    /// The space and the datasheets' 200 glyphs.
    pub fn font() -> impl Iterator<Item = (char, Self)> {
        let table = GLYPHS.iter().map(|&(character, rows)| (character, Self(rows)));
        std::iter::once((' ', Self::BLANK)).chain(table)
    }

    /// The font's glyph for a character.
    pub fn of(character: char) -> Option<Self> {
        fn search(wanted: char) -> Option<Glyph> {
            Glyph::font().find_map(|(character, glyph)| (character == wanted).then_some(glyph))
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

    /// The character that these dots show, if the font has one.
    pub fn character(self) -> Option<char> {
        fn key(Glyph([a, b, c, d, e]): Glyph) -> u64 {
            u64::from_le_bytes([a, b, c, d, e, 0, 0, 0])
        }
        static BY_DOTS: LazyLock<Vec<(u64, char)>> = LazyLock::new(|| {
            let font = Glyph::font().chain([('D', EXAMPLE_D)]);
            let mut sorted: Vec<_> = font.map(|(character, glyph)| (key(glyph), character)).collect();
            sorted.sort_unstable();
            sorted
        });
        let sorted = BY_DOTS.as_slice();
        sorted.binary_search_by_key(&key(self), |&(key, _)| key).ok().map(|at| sorted[at].1)
    }
}

impl Frame {
    /// One digit for each character. Accents may be composed or not.
    pub fn from_text(text: &str) -> Result<Self, TextError> {
        if text.is_ascii() { Self::from_characters(text.chars()) } else { Self::from_characters(text.nfc()) }
    }

    fn from_characters(characters: impl Iterator<Item = char>) -> Result<Self, TextError> {
        /// Room to be padded to the widest part.
        const DIGITS: usize = 10;
        let mut glyphs = Vec::with_capacity(DIGITS);
        for character in characters {
            glyphs.push(Glyph::of(character).ok_or(TextError::NoGlyph(character))?);
        }
        Ok(Self(glyphs))
    }

    /// The text without blanks at its end. A digit that is not in the font reads as U+FFFD.
    pub fn text(&self) -> String {
        let read = |glyph: &Glyph| glyph.character().unwrap_or(char::REPLACEMENT_CHARACTER);
        let end = self.0.iter().rposition(|glyph| *glyph != Glyph::BLANK).map_or(0, |last| last + 1);
        self.0[..end].iter().map(read).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_glyph_reads_back_as_its_own_character() {
        assert_eq!(Glyph::font().count(), 201);
        for (character, glyph) in Glyph::font() {
            assert_eq!(Frame::from_text(&character.to_string()), Ok(Frame(vec![glyph])));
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
        assert_eq!((frame.text().as_str(), frame.to_string().as_str()), ("D#", picture));
    }
}
