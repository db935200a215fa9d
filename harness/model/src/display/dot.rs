//! The size of a digit, and the position of one dot.

/// The number of rows in a digit.
pub const ROWS: usize = 5;
/// The number of columns in a digit.
pub const COLUMNS: usize = 5;
/// The number of dots in a digit.
pub const DOTS_PER_DIGIT: usize = ROWS * COLUMNS;

/// The position of one dot on a display. Positions sort by digit, then by row, then by column.
///
/// In JSON it is the array `[digit, row, column]`.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(from = "[usize; 3]", into = "[usize; 3]")]
pub struct DotPosition {
    /// The digit, from 0. It counts across a whole cascade, unless the code that holds the position
    /// says that it is within one module.
    pub digit: usize,
    /// The row, from 0 at the top to 4.
    pub row: usize,
    /// The column, from 0 at the left to 4.
    pub column: usize,
}

impl From<[usize; 3]> for DotPosition {
    fn from([digit, row, column]: [usize; 3]) -> Self {
        Self { digit, row, column }
    }
}

impl From<DotPosition> for [usize; 3] {
    fn from(dot: DotPosition) -> Self {
        [dot.digit, dot.row, dot.column]
    }
}

impl DotPosition {
    /// Creates a position.
    #[inline]
    pub const fn new(digit: usize, row: usize, column: usize) -> Self {
        Self { digit, row, column }
    }

    /// Returns every position on a display with `digits` digits, in sorted order.
    #[inline]
    pub fn all(digits: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        (0..digits * DOTS_PER_DIGIT).map(Self::from_index)
    }

    /// Returns the position that has this [`index`](Self::index).
    #[inline]
    pub const fn from_index(index: usize) -> Self {
        Self {
            digit: index / DOTS_PER_DIGIT,
            row: index / COLUMNS % ROWS,
            column: index % COLUMNS,
        }
    }

    /// Returns the dot's place in [`all`](Self::all), for indexing a list with one item per dot.
    #[inline]
    pub const fn index(self) -> usize {
        self.digit * DOTS_PER_DIGIT + self.row * COLUMNS + self.column
    }
}
