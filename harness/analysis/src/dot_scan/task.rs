//! The states of the scan's state machine.

use crate::reading::Integration;
use dotbench_model::display::DotPosition;

/// One batch of readings with one purpose. [`super::transition`] says which task follows which.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Task {
    /// Reads the blank display and one set of groups. This shows that some dot draws too much or
    /// too little, but not which.
    ShortenedSurvey,
    /// Reads the blank display, both sets of groups, and the unbalanced patterns.
    FullSurvey,

    /// Has the caller check the meter's noise. The scan takes no reading of its own.
    CheckNoise,
    /// Reads each of these dots alone, to improve its estimate. This fails nothing.
    ReadDotsAlone(Vec<DotPosition>),
    /// Takes a quick reading of one dot, which is enough if it is clearly good or draws nothing.
    CheckDot(DotPosition),
    /// Compares one dot with its peers, using long readings.
    CompareDot(DotPosition),
    /// Compares the lines of one kind with each other.
    CompareLines {
        lines: LineSet,
        integration: Integration,
    },
    /// Tests whether the digit with this number is really dead, or is overwritten by another.
    CheckAddressing(usize),

    /// Tests whether the excess current of a dot is that of a neighbour which turns on with it.
    CheckCoupling(DotPosition),
    /// Measures how much of the blank current scales with the brightness.
    MeasureDimmableCurrent,
    /// Measures what the non-switching dots would draw if they were on, from a peer of each.
    MeasureCurrentIfStuckOn,
}

/// Lines that are measured in one task and compared with each other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum LineSet {
    /// All the digits of the module.
    Digits,
    /// The five rows of the first half, and separately the five rows of the second half.
    HalfRows,
    /// The five columns of one digit.
    Columns { digit: usize },
}
