//! A display that is mounted turned.

use super::{Frame, Glyph, Part};
use std::{fmt, str::FromStr};

/// Quarter turns, clockwise as it is looked at.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Rotation(u8);

impl Rotation {
    pub const ALL_ROTATED: [Self; 3] = [Self(1), Self(2), Self(3)];

    /// What a viewer sees, with the digits in reading order: from the left, or from the top.
    pub fn as_viewed(self, mut frame: Frame, part: Part) -> Frame {
        let turned = |glyph: Glyph| {
            let mut turned = Glyph::BLANK;
            (0..25)
                .filter(|dot| glyph.is_lit(dot / 5, dot % 5))
                .for_each(|dot| turned.set_lit(dot % 5, 4 - dot / 5));
            turned
        };
        for _ in 0..self.0 {
            frame.0.iter_mut().for_each(|glyph| *glyph = turned(*glyph));
        }
        if self.0 == 2 || self.0 == if part.is_vertical() { 1 } else { 3 } {
            frame.0.reverse();
        }
        frame
    }
}

impl FromStr for Rotation {
    type Err = &'static str;

    fn from_str(degrees: &str) -> Result<Self, Self::Err> {
        let turns = ["0", "90", "180", "270"]
            .iter()
            .position(|known| *known == degrees.trim_end_matches('°'));
        turns
            .map(|turns| Self(turns as u8))
            .ok_or("use 90, 180 or 270")
    }
}

impl fmt::Display for Rotation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (90 * u16::from(self.0)).fmt(f)
    }
}
