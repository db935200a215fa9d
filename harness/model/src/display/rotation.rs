//! How a frame looks on a display that is mounted rotated.

use super::{
    dot::{COLUMNS, ROWS},
    frame::Frame,
    glyph::Glyph,
    part::Part,
};
use crate::error::ProblemAndRemedy;
use std::{fmt, str::FromStr};

/// The angle by which a display is rotated, clockwise as the viewer sees it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Rotation {
    /// The display is upright.
    #[default]
    Upright,
    /// The display is rotated by 90 degrees.
    Clockwise90,
    /// The display is upside down.
    Clockwise180,
    /// The display is rotated by 270 degrees.
    Clockwise270,
}

impl Rotation {
    /// Every rotation except upright.
    pub const ALL_ROTATED: [Self; 3] = [Self::Clockwise90, Self::Clockwise180, Self::Clockwise270];

    /// Returns the frame as the viewer sees it. Each glyph is rotated, and the digits are put in
    /// reading order: from the viewer's left, or from the top.
    pub fn as_viewed(self, mut frame: Frame, part: Part) -> Frame {
        for glyph in &mut frame.0 {
            for _ in 0..self.quarter_turns() {
                *glyph = rotate_clockwise(*glyph);
            }
        }
        if self.reverses_digits(part) {
            frame.0.reverse();
        }
        frame
    }

    fn quarter_turns(self) -> u16 {
        match self {
            Self::Upright => 0,
            Self::Clockwise90 => 1,
            Self::Clockwise180 => 2,
            Self::Clockwise270 => 3,
        }
    }

    /// Returns whether digit 0 ends up at the viewer's right or at the bottom. Upright, it is at
    /// the top of a vertical part, and at the left of any other.
    fn reverses_digits(self, part: Part) -> bool {
        match self {
            Self::Upright => false,
            Self::Clockwise90 => part.is_vertical(),
            Self::Clockwise180 => true,
            Self::Clockwise270 => !part.is_vertical(),
        }
    }
}

/// Rotates a glyph by 90 degrees, so that its top row becomes its rightmost column.
fn rotate_clockwise(glyph: Glyph) -> Glyph {
    let mut rotated = Glyph::BLANK;
    for row in 0..ROWS {
        for column in 0..COLUMNS {
            if glyph.is_lit(row, column) {
                rotated.set_lit(column, COLUMNS - 1 - row);
            }
        }
    }
    rotated
}

impl FromStr for Rotation {
    type Err = ProblemAndRemedy;

    fn from_str(degrees: &str) -> Result<Self, ProblemAndRemedy> {
        match degrees.trim_end_matches('°') {
            "0" => Ok(Self::Upright),
            "90" => Ok(Self::Clockwise90),
            "180" => Ok(Self::Clockwise180),
            "270" => Ok(Self::Clockwise270),
            _ => Err(ProblemAndRemedy::new(
                "the angle is not a quarter turn",
                "use 90, 180 or 270",
            )),
        }
    }
}

impl fmt::Display for Rotation {
    /// Prints the angle in degrees, without a unit.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (90 * self.quarter_turns()).fmt(f)
    }
}
