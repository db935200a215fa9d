//! The display's lines.

use serde::Serialize;
use std::ops::{Index, IndexMut};

/// The largest number of displays in a cascade: one display can supply the clock of 15 others.
pub(super) const MAX_CASCADE_MODULES: usize = 16;

/// A pin of the display that a capture can contain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Line {
    /// The serial clock. The display reads DATA on its rising edge.
    Sdclk,
    /// The serial data.
    Data,
    /// The line that is low while a word is shifted in. Each display of a cascade has its own.
    Load,
    /// RST, which resets the display while it is low.
    Reset,
    /// CLK I/O, the multiplex clock. It can be an input or an output.
    ClkIo,
}

impl Line {
    /// Every line, in the order of its bit in the levels that the decoder takes.
    pub(crate) const ALL: [Self; 5] = [
        Self::Sdclk,
        Self::Data,
        Self::Load,
        Self::Reset,
        Self::ClkIo,
    ];

    /// The lines that carry words.
    pub(super) const BUS: [Self; 3] = [Self::Sdclk, Self::Data, Self::Load];

    /// Returns the line's name in `--channels`, in fixtures and in JSON.
    pub fn key(self) -> &'static str {
        match self {
            Self::Sdclk => "sdclk",
            Self::Data => "data",
            Self::Load => "load",
            Self::Reset => "reset",
            Self::ClkIo => "clk_io",
        }
    }

    /// Returns the line's name in the datasheets.
    pub(super) fn pin_name(self) -> &'static str {
        match self {
            Self::Sdclk => "SDCLK",
            Self::Data => "DATA",
            Self::Load => "LOAD",
            Self::Reset => "RST",
            Self::ClkIo => "CLK I/O",
        }
    }

    /// Returns whether words can be decoded without this line.
    pub(super) fn is_optional(self) -> bool {
        matches!(self, Self::Reset | Self::ClkIo)
    }

    /// Returns whether the line is active when it is low, so that its name may have a mark for
    /// that.
    pub(super) fn is_active_low(self) -> bool {
        matches!(self, Self::Load | Self::Reset)
    }
}

/// One value for each [`Line`].
#[derive(Debug, Clone, Default)]
pub(super) struct PerLine<T>([T; Line::ALL.len()]);

impl<T> PerLine<T> {
    /// Calls a function to get the value for each line.
    pub(super) fn from_fn(value_for: impl FnMut(Line) -> T) -> Self {
        Self(Line::ALL.map(value_for))
    }

    /// Returns the values of all the lines.
    pub(super) fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }
}

impl<T> Index<Line> for PerLine<T> {
    type Output = T;

    fn index(&self, line: Line) -> &T {
        &self.0[line as usize]
    }
}

impl<T> IndexMut<Line> for PerLine<T> {
    fn index_mut(&mut self, line: Line) -> &mut T {
        &mut self.0[line as usize]
    }
}
