//! Text into dots, and dots back into text.

use super::{Frame, Glyph, glyphs::GLYPHS};
use std::{collections::BTreeMap, sync::LazyLock};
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
        let character = match character {
            '\u{b5}' => '\u{3bc}',
            '\u{a0}' => ' ',
            other => other,
        };
        static BY_CHARACTER: LazyLock<BTreeMap<char, Glyph>> = LazyLock::new(|| Glyph::font().collect());
        BY_CHARACTER.get(&character).copied()
    }

    /// The character that these dots show, if the font has one.
    pub fn character(self) -> Option<char> {
        fn key(Glyph([a, b, c, d, e]): Glyph) -> u64 {
            u64::from_le_bytes([a, b, c, d, e, 0, 0, 0])
        }
        static BY_DOTS: LazyLock<BTreeMap<u64, char>> = LazyLock::new(|| {
            Glyph::font().chain([('D', EXAMPLE_D)]).map(|(character, glyph)| (key(glyph), character)).collect()
        });
        BY_DOTS.get(&key(self)).copied()
    }
}

impl Frame {
    /// One digit for each character. Accents may be composed or not.
    pub fn from_text(text: &str) -> Result<Self, TextError> {
        let glyph = |character| Glyph::of(character).ok_or(TextError::NoGlyph(character));
        if text.is_ascii() {
            return text.chars().map(glyph).collect::<Result<_, _>>().map(Self);
        }
        text.nfc().map(glyph).collect::<Result<_, _>>().map(Self)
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
