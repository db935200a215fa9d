//! The patterns that a scan shows, and what each adds to the blank display's current.

use crate::reading::{CurrentSample, Integration};
use dotbench_model::{
    display::{Control, Frame, Glyph, Panel, WordWrite},
    units::Amps,
};

/// A place, counted from the first digit of a module.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dot {
    pub digit: usize,
    pub row: usize,
    pub column: usize,
}

impl Dot {
    pub fn all(digits: usize) -> impl Iterator<Item = Self> + Clone {
        (0..digits * 25).map(|index| Self {
            digit: index / 25,
            row: index / 5 % 5,
            column: index % 5,
        })
    }

    pub fn index(self) -> usize {
        self.digit * 25 + self.row * 5 + self.column
    }

    /// 0 or 1. Each half of the wider parts has a chip of its own.
    pub(super) fn half(self, digits: usize) -> usize {
        2 * self.digit / digits
    }
}

/// Dots to light together, of which there are never more than 25.
#[derive(Debug, Clone)]
pub struct Pattern {
    pub dots: Vec<Dot>,
    pub(super) integration: Integration,
    pub(super) control: Control,
    /// The digit of its dots is written again, after all the others.
    pub(super) written_last: bool,
}

impl Pattern {
    pub fn of(dots: impl IntoIterator<Item = Dot>) -> Self {
        let dots = dots.into_iter().collect();
        Self {
            dots,
            integration: Integration::Normal,
            control: Control::FULL,
            written_last: false,
        }
    }

    pub(super) fn over(self, integration: Integration) -> Self {
        Self {
            integration,
            ..self
        }
    }

    /// How long it takes, in ordinary readings.
    pub(super) fn length(&self) -> f64 {
        if self.integration == Integration::Long {
            8.0
        } else {
            1.0
        }
    }

    /// The same patterns, with a blank display before, after, and between each so many.
    pub fn between_blanks(patterns: impl IntoIterator<Item = Self>, each: usize) -> Vec<Self> {
        let patterns: Vec<Self> = patterns.into_iter().collect();
        let runs = patterns
            .chunks(each)
            .flat_map(|run| run.iter().cloned().chain([Self::of([])]));
        std::iter::once(Self::of([])).chain(runs).collect()
    }

    pub fn words(&self, panel: &Panel, module: usize) -> Vec<WordWrite> {
        let (mut frame, first) = (
            Frame::filled(Glyph::BLANK, panel.digits()),
            module * panel.part().digits(),
        );
        self.dots
            .iter()
            .for_each(|dot| frame.0[first + dot.digit].set_lit(dot.row, dot.column));
        let mut words = WordWrite::state(panel.part(), &frame, self.control);
        if let Some(digit) = self
            .dots
            .first()
            .filter(|_| self.written_last)
            .map(|dot| first + dot.digit)
        {
            words.extend(WordWrite::digit(panel.part(), digit, frame.0[digit]));
        }
        words
    }
}

/// What each lit pattern [between blanks](Pattern::between_blanks) adds. The blank current drifts, so
/// it is taken from the readings on either side.
pub fn added(patterns: &[Pattern], samples: &[CurrentSample]) -> Vec<Amps> {
    let blanks: Vec<usize> = (0..patterns.len())
        .filter(|at| patterns[*at].dots.is_empty())
        .collect();
    let between = |&[before, after]: &[usize; 2]| {
        let slope = (samples[after].amps - samples[before].amps) / (after - before) as f64;
        (before + 1..after)
            .map(move |at| samples[at].amps - samples[before].amps - slope * (at - before) as f64)
    };
    blanks.array_windows().flat_map(between).collect()
}

/// The two sets of groups. Each covers every dot once, with much the same load in every row, and a
/// group of one set shares at most one dot with a group of the other.
pub(super) fn groups(digits: usize) -> [Vec<Vec<Dot>>; 2] {
    // One dot from each digit, so that however the digits differ, the groups do not. Those that share
    // column drivers are five readings apart, so that drift cannot pose as an open column.
    let across = |at: usize| {
        (0..digits)
            .map(|digit| Dot {
                digit,
                row: (at / 5 + 2 * digit) % 5,
                column: at % 5,
            })
            .collect()
    };
    // A dot in each row of two digits that mirror each other, which evens out the halves and the ends.
    // They take one column twice and one not at all, so that an open column shows against its own digit.
    let mirrored = |at: usize| {
        let (turn, left) = (at / (digits / 2), at % (digits / 2));
        let column = |digit: usize, row: usize| {
            turn + usize::from(digit != left) + [0, 0, 1, 2, 3][(row + 3 * digit) % 5]
        };
        let dots = |digit| {
            (0..5).map(move |row| Dot {
                digit,
                row,
                column: column(digit, row) % 5,
            })
        };
        dots(left).chain(dots(digits - 1 - left)).collect()
    };
    [
        (0..25).map(across).collect(),
        (0..5 * digits / 2).map(mirrored).collect(),
    ]
}

/// For what takes the same from every group: a row of either half, and a half or every other digit.
pub(super) fn probes(digits: usize) -> impl Iterator<Item = Vec<Dot>> {
    let ends = move |row| {
        Dot::all(digits)
            .filter(|dot| dot.row == row && dot.digit % (digits - 1) == 0)
            .collect()
    };
    let first = Dot::all(1).filter(|dot| Glyph::diagonals(0, 2).is_lit(dot.row, dot.column));
    (0..5).map(ends).chain([first.collect()])
}
