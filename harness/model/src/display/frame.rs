//! Pictures made of dots.

use super::{TextError, font};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};
use unicode_normalization::UnicodeNormalization;

/// The dots of one digit: five rows, top first, with bit 4 the leftmost column.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Glyph(pub [u8; 5]);

impl Glyph {
    pub const BLANK: Self = Self([0; 5]);
    pub const SOLID: Self = Self([0x1F; 5]);
    /// The datasheets' test glyph, `#`.
    pub const HASH: Self = Self([0x0A, 0x1F, 0x0A, 0x1F, 0x0A]);

    /// So many dots in every row and every column, turned by so many columns.
    pub fn diagonals(turn: usize, count: usize) -> Self {
        Self(std::array::from_fn(|row| {
            (0..count).map(|at| 0x10 >> ((row + turn + at) % 5)).sum()
        }))
    }

    /// The space and the datasheets' 200 glyphs.
    pub fn font() -> impl Iterator<Item = (char, Self)> {
        font::all()
    }

    /// The font's glyph for a character.
    pub fn of(character: char) -> Option<Self> {
        font::glyph(character)
    }

    /// The character that these dots show, if the font has one.
    pub fn character(self) -> Option<char> {
        font::character(self)
    }

    /// The five rows.
    pub fn rows(self) -> [u8; 5] {
        self.0
    }

    /// How many dots are lit.
    pub fn lit(self) -> u32 {
        self.0.iter().map(|row| row.count_ones()).sum()
    }

    pub fn is_lit(self, row: usize, column: usize) -> bool {
        self.0[row] & (0x10 >> column) != 0
    }

    pub fn set_lit(&mut self, row: usize, column: usize) {
        self.0[row] |= 0x10 >> column;
    }
}

/// The dots of a whole display, digit 0 first.
///
/// It prints, and parses, as five lines of `#` and `.` with a space between digits.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Frame(pub Vec<Glyph>);

impl Frame {
    pub fn filled(glyph: Glyph, digits: usize) -> Self {
        Self(vec![glyph; digits])
    }

    /// One digit for each character. Accents may be composed or not.
    pub fn from_text(text: &str) -> Result<Self, TextError> {
        if text.is_ascii() {
            font::glyphs(text.chars())
        } else {
            font::glyphs(text.nfc())
        }
        .map(Self)
    }

    /// The text without blanks at its end. A digit that is not in the font reads as U+FFFD.
    pub fn text(&self) -> String {
        let read = |glyph: &Glyph| glyph.character().unwrap_or(char::REPLACEMENT_CHARACTER);
        let end = self
            .0
            .iter()
            .rposition(|glyph| *glyph != Glyph::BLANK)
            .map_or(0, |last| last + 1);
        self.0[..end].iter().map(read).collect()
    }

    /// Each digit's dots.
    pub fn digits(&self) -> &[Glyph] {
        &self.0
    }

    /// How many dots are lit.
    pub fn lit(&self) -> u32 {
        self.0.iter().map(|glyph| glyph.lit()).sum()
    }

    /// The frame with blank digits added to make `digits`, or `None` if it is wider than that.
    pub fn padded_to(mut self, digits: usize) -> Option<Self> {
        (self.0.len() <= digits).then(|| {
            self.0.resize(digits, Glyph::BLANK);
            self
        })
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = |row: usize| {
            let dots = |glyph: &Glyph| -> String {
                (0..5)
                    .map(|column| if glyph.is_lit(row, column) { '#' } else { '.' })
                    .collect()
            };
            self.0.iter().map(dots).collect::<Vec<_>>().join(" ")
        };
        f.write_str(&(0..5).map(line).collect::<Vec<_>>().join("\n"))
    }
}

/// Why a picture is not a frame.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PictureError {
    /// It has so many lines.
    #[error(
        "a picture needs five lines, and this one has {0}\n\
         in YAML write `frame: |` and indent five lines of # and . below it"
    )]
    Lines(usize),
    /// This is not five dots.
    #[error(
        "`{0}` is not one row of a digit\nuse five of # and . for each digit, with a space between digits"
    )]
    Digit(String),
    /// The lines differ in width.
    #[error("the picture's lines differ in length\ngive every line the same number of digits")]
    Ragged,
}

impl FromStr for Frame {
    type Err = PictureError;

    fn from_str(picture: &str) -> Result<Self, PictureError> {
        let lines = picture.lines().filter(|line| !line.trim().is_empty());
        let lines: Vec<&str> = match lines.clone().count() {
            5 => lines.collect(),
            count => return Err(PictureError::Lines(count)),
        };
        let mut frame = Self::filled(Glyph::BLANK, lines[0].split_whitespace().count());
        for (row, line) in lines.iter().enumerate() {
            if line.split_whitespace().count() != frame.0.len() {
                return Err(PictureError::Ragged);
            }
            for (glyph, dots) in frame.0.iter_mut().zip(line.split_whitespace()) {
                if dots.len() != 5 || dots.contains(|dot| dot != '#' && dot != '.') {
                    return Err(PictureError::Digit(dots.to_owned()));
                }
                dots.match_indices('#')
                    .for_each(|(column, _)| glyph.set_lit(row, column));
            }
        }
        Ok(frame)
    }
}
