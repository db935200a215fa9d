//! The two halves of a module.

/// The lower-numbered or the higher-numbered digits of a module.
///
/// Each half of the wider parts has its own driver chip, so a half can fail or differ as a whole.
/// The scan divides the four-digit part in the same way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Half {
    First,
    Second,
}

impl Half {
    pub(super) const BOTH: [Self; 2] = [Self::First, Self::Second];

    /// Returns the half that contains `digit`, in a module that has `digits` digits.
    pub(super) fn containing(digit: usize, digits: usize) -> Self {
        if 2 * digit < digits {
            Self::First
        } else {
            Self::Second
        }
    }

    /// Returns 0 for the first half and 1 for the second.
    pub(super) fn index(self) -> usize {
        self as usize
    }
}
