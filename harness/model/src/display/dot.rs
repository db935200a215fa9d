//! The position of one dot.

/// The number of rows in a digit.
pub const ROWS: usize = 5;
/// The number of columns in a digit.
pub const COLUMNS: usize = 5;
/// The number of dots in a digit.
pub const DOTS_PER_DIGIT: usize = ROWS * COLUMNS;

/// The position of one dot. Every coordinate counts from 0, and positions sort in the order of [`Self::index`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DotPosition {
    /// The digit, counted across a cascade unless the user of the position says that it is within one module.
    pub digit: usize,
    /// The row, counted from the top.
    pub row: usize,
    /// The column, counted from the left.
    pub column: usize,
}

impl DotPosition {
    /// Creates a position.
    #[inline]
    pub const fn new(digit: usize, row: usize, column: usize) -> Self {
        Self { digit, row, column }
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

    /// Returns the dot's place in a list that runs digit by digit, then row by row, then column by column.
    #[inline]
    pub const fn index(self) -> usize {
        self.digit * DOTS_PER_DIGIT + self.row * COLUMNS + self.column
    }

    /// Returns every position on a display with this number of digits, in the order of [`Self::index`].
    pub fn all(digits: usize) -> impl ExactSizeIterator<Item = Self> + Clone {
        (0..digits * DOTS_PER_DIGIT).map(Self::from_index)
    }
}
