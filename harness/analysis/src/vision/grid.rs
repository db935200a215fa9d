//! Fits a regular 5 × 5 grid to the spots of one digit.
//!
//! # Model
//!
//! A digit covers so little of the picture that perspective and lens distortion are assumed to be
//! affine over it. The dot in row r and column c is then at
//!
//! ```text
//! p(r, c) = centre + (c − 2) × column_step + (r − 2) × row_step
//! ```
//!
//! The three vectors are found by ordinary least squares. With x = (1, c − 2, r − 2)ᵀ for each
//! spot p, they are the rows of (Σ x xᵀ)⁻¹ Σ x pᵀ.
//!
//! # Method
//!
//! 1. A first grid is fitted to the spots by the addresses that light them.
//! 2. Each spot is expressed in that grid's axes. The rows are sorted by the median coordinate of
//!    their spots, and so are the columns. If a row or column is out of order, the unit has
//!    swapped it with another.
//! 3. The grid is fitted again, with each spot in the row and column where it really is.
//! 4. While the worst spot is over 0.35 pitches from its grid point, that spot is dropped as an
//!    outlier and the fit is repeated.
//!
//! Step 2 assumes that most lines are in order. If all were reversed, the digit would look the
//! same as a mirrored one.

use super::geometry::Point;
use dotbench_model::units::median;
use nalgebra::{Matrix2, Matrix3, Matrix3x2, Vector3};

/// The number of rows in a digit, and also of columns.
pub(super) const LINES_PER_DIGIT: usize = 5;
/// The index of the middle row, and also of the middle column.
pub(super) const MIDDLE_LINE: usize = 2;
/// A spot within this fraction of the pitch from a grid point belongs to that point. It must be
/// under 0.5, or a spot could belong to two. A lower value rejects good spots under distortion.
pub(super) const MAX_SPOT_OFFSET_PITCHES: f64 = 0.35;
/// A grid needs spots in this many rows, and in as many columns. Any two lines fit a grid exactly,
/// so three are the fewest that can show an error.
const MIN_LINES_WITH_SPOTS: usize = 3;
/// A grid needs this many spots: twice the three that determine it.
const MIN_SPOTS: usize = 6;

/// A spot, with the row and column of the digit that it is assigned to.
#[derive(Clone, Copy)]
pub(super) struct GridSpot {
    pub(super) row: usize,
    pub(super) column: usize,
    pub(super) centre: Point,
}

/// The positions of one digit's dots in the picture.
#[derive(Debug, Clone, Copy)]
pub(super) struct Grid {
    /// The position of the middle dot.
    pub(super) centre: Point,
    /// The offset from one column to the next.
    pub(super) column_step: Point,
    /// The offset from one row to the next.
    pub(super) row_step: Point,
}

impl Grid {
    /// Returns the least-squares grid, or `None` if the spots are too few to check it.
    fn least_squares(spots: &[GridSpot]) -> Option<Self> {
        let lines = 0..LINES_PER_DIGIT;
        let rows = lines
            .clone()
            .filter(|row| spots.iter().any(|spot| spot.row == *row))
            .count();
        let columns = lines
            .filter(|column| spots.iter().any(|spot| spot.column == *column))
            .count();
        if rows.min(columns) < MIN_LINES_WITH_SPOTS || spots.len() < MIN_SPOTS {
            return None;
        }

        // These sums are Σ x xᵀ and Σ x pᵀ.
        let mut normal_matrix = Matrix3::zeros();
        let mut moments = Matrix3x2::zeros();
        for spot in spots {
            let regressors = Vector3::new(1.0, from_middle(spot.column), from_middle(spot.row));
            normal_matrix += regressors * regressors.transpose();
            moments += regressors * spot.centre.transpose();
        }
        let solution = normal_matrix.try_inverse()? * moments;
        Some(Self {
            centre: solution.row(0).transpose(),
            column_step: solution.row(1).transpose(),
            row_step: solution.row(2).transpose(),
        })
    }

    /// Returns the least-squares grid of the spots that remain once the outliers are dropped.
    fn without_outliers(mut spots: Vec<GridSpot>) -> Option<Self> {
        loop {
            let grid = Self::least_squares(&spots)?;
            let residual = |index: usize| {
                let spot = spots[index];
                (grid.point(spot.row, spot.column) - spot.centre).norm()
            };
            let worst = (0..spots.len()).max_by(|a, b| residual(*a).total_cmp(&residual(*b)))?;
            if residual(worst) <= MAX_SPOT_OFFSET_PITCHES * grid.pitch() {
                return Some(grid);
            }
            spots.swap_remove(worst);
        }
    }

    /// Returns where the dot in a physical row and column is in the picture.
    pub(super) fn point(self, row: usize, column: usize) -> Point {
        self.centre + self.column_step * from_middle(column) + self.row_step * from_middle(row)
    }

    /// Returns the distance between the nearest dots, in pixels.
    pub(super) fn pitch(self) -> f64 {
        self.column_step.norm().min(self.row_step.norm())
    }

    /// Returns whether the digit is seen as in a mirror. Unmirrored, at any rotation, the row step
    /// is a clockwise turn from the column step. Since y points down, their cross product is then
    /// positive.
    pub(super) fn is_mirrored(self) -> bool {
        self.column_step.perp(&self.row_step) < 0.0
    }
}

/// Returns how many steps a row or column is from the middle one: −2 to 2.
fn from_middle(line: usize) -> f64 {
    line as f64 - MIDDLE_LINE as f64
}

/// One digit's grid, and the order in which its lines appear.
pub(super) struct DigitFit {
    pub(super) grid: Grid,
    /// For each addressed row, the physical row that it lights.
    pub(super) physical_rows: Vec<usize>,
    /// For each addressed column, the physical column that it lights.
    pub(super) physical_columns: Vec<usize>,
}

impl DigitFit {
    /// Fits a digit to spots that carry the row and column of their addresses. Returns `None` if
    /// too few of them lie on a grid.
    pub(super) fn of(spots: &[GridSpot]) -> Option<Self> {
        let first_grid = Grid::least_squares(spots)?;
        // This turns a point into (row, column) coordinates, apart from a constant offset.
        let to_grid_axes =
            Matrix2::from_columns(&[first_grid.row_step, first_grid.column_step]).try_inverse()?;
        let physical_rows = physical_order(LINES_PER_DIGIT, |row| {
            let in_row = spots.iter().filter(|spot| spot.row == row);
            median(in_row.map(|spot| (to_grid_axes * spot.centre)[0]))
        });
        let physical_columns = physical_order(LINES_PER_DIGIT, |column| {
            let in_column = spots.iter().filter(|spot| spot.column == column);
            median(in_column.map(|spot| (to_grid_axes * spot.centre)[1]))
        });

        let reassigned = spots.iter().map(|spot| GridSpot {
            row: physical_rows[spot.row],
            column: physical_columns[spot.column],
            centre: spot.centre,
        });
        let grid = Grid::without_outliers(reassigned.collect())?;
        Some(Self {
            grid,
            physical_rows,
            physical_columns,
        })
    }
}

/// Returns the physical index of each of `count` rows, columns or digits.
///
/// `coordinate_of` gives how far along the display an item appears, or `None` if it is dark. A dark
/// item is assumed to be where it should be. The others share the remaining indices in the order
/// of their coordinates.
pub(super) fn physical_order(
    count: usize,
    coordinate_of: impl Fn(usize) -> Option<f64>,
) -> Vec<usize> {
    struct VisibleItem {
        index: usize,
        coordinate: f64,
    }
    let mut visible = Vec::new();
    for index in 0..count {
        if let Some(coordinate) = coordinate_of(index) {
            visible.push(VisibleItem { index, coordinate });
        }
    }
    let free_indices: Vec<usize> = visible.iter().map(|item| item.index).collect();
    visible.sort_by(|a, b| a.coordinate.total_cmp(&b.coordinate));

    let mut physical_indices: Vec<usize> = (0..count).collect();
    for (item, physical_index) in visible.iter().zip(free_indices) {
        physical_indices[item.index] = physical_index;
    }
    physical_indices
}
