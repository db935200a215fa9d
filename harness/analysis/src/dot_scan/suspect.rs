//! The things that a scan can suspect of being faulty.

use super::half::Half;
use dotbench_model::display::DotPosition;

/// A dot, or a set of dots that one fault could affect together.
///
/// The derived order decides between suspects that rank equally, so the order of the variants and
/// of their fields affects which readings a scan takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Suspect {
    /// One dot.
    Dot(DotPosition),
    /// The five dots that share a column driver.
    Column { digit: usize, column: usize },
    /// All the dots of the digit with this number.
    Digit(usize),
    /// The row with this number, across the whole module.
    Row(usize),
    /// One row, in one half of the module.
    HalfRow { half: Half, row: usize },
    /// All the dots in one half of the module.
    Half(Half),
    /// One group of the survey, identified by the index of its observation. It stands for "some dot
    /// in this group", when the estimates cannot say which.
    Group { observation: usize },
}

impl Suspect {
    /// Returns every suspect that contains a dot, apart from its groups.
    pub(super) fn containing(dot: DotPosition, digits: usize) -> [Self; 6] {
        let DotPosition { digit, row, column } = dot;
        let half = Half::containing(digit, digits);
        [
            Self::Dot(dot),
            Self::Column { digit, column },
            Self::Digit(digit),
            Self::Row(row),
            Self::HalfRow { half, row },
            Self::Half(half),
        ]
    }

    /// Returns whether this suspect is a single dot.
    pub(super) fn is_dot(self) -> bool {
        matches!(self, Self::Dot(_))
    }
}
