//! The dots of a whole display, and their conversion to and from text and pictures.

use super::{
    dot::{COLUMNS, DotPosition, ROWS},
    glyph::Glyph,
};
use crate::error::ProblemAndRemedy;
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};
use unicode_normalization::UnicodeNormalization;

/// The character for a lit dot in a picture.
const LIT_DOT: char = '#';
/// The character for a dark dot in a picture.
const DARK_DOT: char = '.';
/// The number of digits of the widest part. A frame that is made from text reserves this many, so
/// that padding it to the width of a display does not allocate again.
const MAX_DIGITS_PER_PART: usize = 10;

/// The dots of a whole display, digit 0 first.
///
/// A frame is printed and parsed as a *picture*: five lines of `#` for a lit dot and `.` for a dark
/// one, with a space between digits.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Frame(#[doc(hidden)] pub Vec<Glyph>);

impl Frame {
    /// Creates a frame with one digit for each character. An accented letter may be written as one
    /// character or with a combining accent.
    pub fn from_text(text: &str) -> Result<Self, TextError> {
        if text.is_ascii() {
            Self::from_characters(text.chars())
        } else {
            Self::from_characters(text.nfc())
        }
    }

    fn from_characters(characters: impl Iterator<Item = char>) -> Result<Self, TextError> {
        let mut glyphs = Vec::with_capacity(MAX_DIGITS_PER_PART);
        for character in characters {
            glyphs.push(Glyph::of(character).ok_or(TextError::NoGlyph(character))?);
        }
        Ok(Self(glyphs))
    }

    /// Returns the text that the frame shows, without trailing blanks. A digit that is not in the
    /// font becomes U+FFFD.
    pub fn text(&self) -> String {
        let mut glyphs = self.digits();
        while let [rest @ .., Glyph::BLANK] = glyphs {
            glyphs = rest;
        }
        glyphs
            .iter()
            .map(|glyph| glyph.character().unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    }

    /// Returns the glyph of each digit.
    #[inline]
    pub fn digits(&self) -> &[Glyph] {
        &self.0
    }

    /// Returns the number of lit dots.
    #[inline]
    pub fn lit(&self) -> u32 {
        self.0.iter().map(|glyph| glyph.lit()).sum()
    }
}

#[doc(hidden)]
impl Frame {
    /// Creates a frame with the same glyph in every digit.
    #[inline]
    pub fn filled(glyph: Glyph, digits: usize) -> Self {
        Self(vec![glyph; digits])
    }

    /// Returns whether a dot is lit. Panics if the frame does not have the dot's digit.
    #[inline]
    pub fn is_lit(&self, dot: DotPosition) -> bool {
        self.0[dot.digit].is_lit(dot.row, dot.column)
    }

    /// Lights a dot. Panics if the frame does not have the dot's digit.
    #[inline]
    pub fn set_lit(&mut self, dot: DotPosition) {
        self.0[dot.digit].set_lit(dot.row, dot.column);
    }

    /// Appends blank digits until there are `digits`. Returns `None` if there are already more.
    #[inline]
    pub fn padded_to(mut self, digits: usize) -> Option<Self> {
        if self.0.len() > digits {
            return None;
        }
        self.0.resize(digits, Glyph::BLANK);
        Some(self)
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut picture = String::new();
        for row in 0..ROWS {
            if row > 0 {
                picture.push('\n');
            }
            for (digit, glyph) in self.0.iter().enumerate() {
                if digit > 0 {
                    picture.push(' ');
                }
                for column in 0..COLUMNS {
                    picture.push(if glyph.is_lit(row, column) {
                        LIT_DOT
                    } else {
                        DARK_DOT
                    });
                }
            }
        }
        f.write_str(&picture)
    }
}

impl FromStr for Frame {
    type Err = PictureError;

    /// Parses a picture. Blank lines and indentation are ignored.
    fn from_str(picture: &str) -> Result<Self, PictureError> {
        // The lines are counted before they are collected, since there may be millions of them.
        let lines = picture.lines().filter(|line| !line.trim().is_empty());
        let line_count = lines.clone().count();
        if line_count != ROWS {
            return Err(PictureError::Lines(line_count));
        }
        let lines: Vec<&str> = lines.collect();
        let digits = lines[0].split_whitespace().count();
        let mut frame = Self::filled(Glyph::BLANK, digits);
        for (row, line) in lines.iter().enumerate() {
            if line.split_whitespace().count() != digits {
                return Err(PictureError::Ragged);
            }
            for (glyph, dots) in frame.0.iter_mut().zip(line.split_whitespace()) {
                parse_row(glyph, row, dots)?;
            }
        }
        Ok(frame)
    }
}

/// Parses one row of one digit, such as `.###.`, into a glyph.
fn parse_row(glyph: &mut Glyph, row: usize, dots: &str) -> Result<(), PictureError> {
    if dots.len() != COLUMNS || dots.contains(|dot| dot != LIT_DOT && dot != DARK_DOT) {
        return Err(PictureError::Digit(dots.to_owned()));
    }
    for (column, dot) in dots.chars().enumerate() {
        if dot == LIT_DOT {
            glyph.set_lit(row, column);
        }
    }
    Ok(())
}

/// The reason why a text cannot be shown.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.problem_and_remedy().two_lines())]
#[non_exhaustive]
pub enum TextError {
    /// The font does not have this character.
    NoGlyph(char),
}

impl TextError {
    /// Returns the problem and the remedy separately.
    #[doc(hidden)]
    pub fn problem_and_remedy(&self) -> ProblemAndRemedy {
        match self {
            Self::NoGlyph(character) => ProblemAndRemedy::new(
                format!("the font has no glyph for {character:?}"),
                "`dotbench parts --font` shows the glyphs; draw any other with `frame:`",
            ),
        }
    }
}

/// The reason why a picture cannot be parsed into a [`Frame`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.problem_and_remedy().two_lines())]
#[non_exhaustive]
pub enum PictureError {
    /// The picture has this number of lines instead of five.
    Lines(usize),
    /// This piece of a line is not five dots.
    Digit(String),
    /// The lines have different numbers of digits.
    Ragged,
}

impl PictureError {
    /// Returns the problem and the remedy separately.
    #[doc(hidden)]
    pub fn problem_and_remedy(&self) -> ProblemAndRemedy {
        match self {
            Self::Lines(count) => ProblemAndRemedy::new(
                format!("a picture needs five lines, and this one has {count}"),
                "in YAML write `frame: |` and indent five lines of # and . below it",
            ),
            Self::Digit(dots) => ProblemAndRemedy::new(
                format!("`{dots}` is not one row of a digit"),
                "use five of # and . for each digit, with a space between digits",
            ),
            Self::Ragged => ProblemAndRemedy::new(
                "the picture's lines differ in length",
                "give every line the same number of digits",
            ),
        }
    }
}
