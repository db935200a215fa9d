//! Works out where each dot is in the picture, and which address lights it.
//!
//! # From spots with known addresses
//!
//! [`DotLayout::fit`] treats each module of a cascade separately.
//!
//! 1. It fits a grid to each digit, which also shows swapped rows and columns (see `grid.rs`).
//! 2. It sorts the digits by the projection of their centres on the module's axis, which shows
//!    swapped digits. The axis is the sum of the grids' column steps, or of their row steps for a
//!    part whose digits are stacked vertically.
//! 3. A digit i with no grid, such as a dead one, takes the steps of the nearest digit a that has
//!    one. Its centre is on the line through a and the next nearest, b. This assumes evenly
//!    spaced digits:
//!
//!    ```text
//!    centre(i) = centre(a) + (centre(b) − centre(a)) × (i − a) / (b − a)
//!    ```
//! 4. Each grid point moves to the spot that is near it, if there is one.
//!
//! # From spots alone
//!
//! [`DotLayout::candidates`] needs no addresses. It assumes that every dot is lit and that all the
//! digits lie in one line. That line is the principal axis of the spots' scatter matrix S:
//!
//! ```text
//! S = Σ (p − mean)(p − mean)ᵀ        angle = atan2(2 Sxy, Sxx − Syy) / 2
//! ```
//!
//! Sorting the spots along the axis groups them into digits, and sorting each digit across the axis
//! groups it into lines. A fully lit display looks the same upside down, so there are two
//! candidates. The caller must choose between them with a picture of an asymmetric pattern.

use super::{
    fault::CameraFault,
    geometry::{PixelRect, Point},
    grid::{DigitFit, Grid, GridSpot, LINES_PER_DIGIT, MAX_SPOT_OFFSET_PITCHES, physical_order},
    spots::{MIN_PITCH_PIXELS, Spots},
};
use dotbench_model::{
    display::{DOTS_PER_DIGIT, DotPosition, Part},
    units::median,
};
use nalgebra::Matrix2;

/// A module needs this many digits with a grid, since two define the line of the others.
const MIN_FITTED_DIGITS: usize = 2;
/// The region that holds the dots extends this far beyond them. A dot's aperture reaches about 0.7
/// pitches from its centre, and the rest frames the photograph.
const REGION_MARGIN_PITCHES: f64 = 2.0;

/// A row, column or digit that appears in the place of a later one. When two are exchanged, only
/// the earlier is reported. Digits count over the whole cascade.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Swap {
    /// A row is swapped.
    Rows {
        /// The module of the cascade.
        module: usize,
        /// The digit, or `None` if all the module's digits have the same order of rows.
        digit: Option<usize>,
        /// The addressed row.
        row: usize,
    },
    /// A column of one digit is swapped.
    Columns {
        /// The addressed digit.
        digit: usize,
        /// The addressed column.
        column: usize,
    },
    /// A whole digit is swapped.
    Digits {
        /// The addressed digit.
        digit: usize,
    },
}

/// A spot, with the address that lights it.
#[derive(Debug, Clone, Copy)]
pub struct AddressedSpot {
    /// The address that was written to light the spot.
    pub address: DotPosition,
    /// The spot's centre in the picture.
    pub centre: Point,
}

/// Where each dot of a display is in the picture, and which address lights it.
#[derive(Debug, Clone, Default)]
pub struct DotLayout {
    /// Each dot's centre in the picture, in the order of physical position.
    pub(super) centres: Vec<Point>,
    /// The physical position that each address lights, in the order of address.
    pub(super) physical_positions: Vec<DotPosition>,
    /// The lines and digits that are out of order.
    pub(super) swaps: Vec<Swap>,
    /// The pitch of each physical digit, in pixels.
    pub(super) pitches: Vec<f64>,
}

impl DotLayout {
    /// Fits the layout of `modules` cascaded displays.
    ///
    /// `addressed` are the spots whose addresses are known, and `spots` are all that were found.
    ///
    /// It fails if a module has too few recognisable digits or is mirrored, if a dot is within half
    /// a pitch of the picture's edge, or if the dots are too close together.
    pub fn fit(
        part: Part,
        modules: usize,
        addressed: &[AddressedSpot],
        spots: &Spots,
        whole_picture: PixelRect,
    ) -> Result<Self, CameraFault> {
        let mut layout = Self::default();
        for module in 0..modules {
            layout.add_module(part, module, addressed)?;
        }
        // Step 4 moves each grid point to its spot.
        for (index, centre) in layout.centres.iter_mut().enumerate() {
            let pitch = layout.pitches[DotPosition::from_index(index).digit];
            let max_offset = MAX_SPOT_OFFSET_PITCHES * pitch;
            if let Some(spot) = spots
                .centres
                .iter()
                .find(|spot| (*spot - *centre).norm() < max_offset)
            {
                *centre = *spot;
            }
            if is_near_edge(*centre, whole_picture, pitch / 2.0) {
                return Err(CameraFault::OutOfView);
            }
        }
        if layout.pitches.iter().any(|pitch| *pitch < MIN_PITCH_PIXELS) {
            return Err(CameraFault::TooSmall);
        }
        Ok(layout)
    }

    /// Returns the layouts that the spots of a fully lit, fault-free display can have: one for each
    /// way up. There are none unless there is exactly one spot for each dot.
    pub fn candidates(
        part: Part,
        modules: usize,
        spots: &Spots,
        whole_picture: PixelRect,
    ) -> impl Iterator<Item = Self> {
        let axis = principal_axis(&spots.centres);
        [axis, -axis].into_iter().filter_map(move |direction| {
            Self::with_digits_along(direction, part, modules, spots, whole_picture)
        })
    }

    /// Returns the layout in which the digits count up along `direction`, if every spot fits it.
    fn with_digits_along(
        direction: Point,
        part: Part,
        modules: usize,
        spots: &Spots,
        whole_picture: PixelRect,
    ) -> Option<Self> {
        if spots.centres.len() != part.digits() * modules * DOTS_PER_DIGIT {
            return None;
        }
        let addressed = assign_addresses_by_sorting(&spots.centres, direction, part);
        let layout = Self::fit(part, modules, &addressed, spots, whole_picture).ok()?;
        // Step 4 copies a spot's centre into the layout, so a spot that fits is exactly equal.
        let every_spot_fits = addressed
            .iter()
            .all(|spot| layout.centres[spot.address.index()] == spot.centre);
        if every_spot_fits { Some(layout) } else { None }
    }

    /// Appends the dots of the next module (steps 1 to 3).
    fn add_module(
        &mut self,
        part: Part,
        module: usize,
        addressed: &[AddressedSpot],
    ) -> Result<(), CameraFault> {
        let first_digit = module * part.digits();
        // `fits` and `physical_digits` are both indexed by the addressed digit within the module.
        let fits: Vec<Option<DigitFit>> = (0..part.digits())
            .map(|digit| fit_digit(first_digit + digit, addressed))
            .collect();
        let grids = || fits.iter().flatten().map(|fit| fit.grid);
        if grids().count() < MIN_FITTED_DIGITS {
            // If the first module was found, the camera works, and the others are probably outside.
            return Err(if module > 0 {
                CameraFault::OutOfView
            } else {
                CameraFault::PatternNotRecognised
            });
        }
        if grids().all(Grid::is_mirrored) {
            return Err(CameraFault::Mirrored);
        }

        let axis: Point = grids()
            .map(|grid| {
                if part.is_vertical() {
                    grid.row_step
                } else {
                    grid.column_step
                }
            })
            .sum();
        let physical_digits = physical_order(part.digits(), |digit| {
            let fit = fits[digit].as_ref()?;
            Some(fit.grid.centre.dot(&axis))
        });
        self.add_centres(&fits, &physical_digits);
        self.add_physical_positions(first_digit, &fits, &physical_digits);
        self.add_swaps(module, first_digit, &fits, &physical_digits);
        Ok(())
    }

    /// Appends a module's grid points and pitches, and fills in the digits with no grid (step 3).
    fn add_centres(&mut self, fits: &[Option<DigitFit>], physical_digits: &[usize]) {
        struct FittedDigit {
            physical_digit: usize,
            grid: Grid,
        }
        let mut fitted = Vec::new();
        for (fit, &physical_digit) in fits.iter().zip(physical_digits) {
            if let Some(fit) = fit {
                fitted.push(FittedDigit {
                    physical_digit,
                    grid: fit.grid,
                });
            }
        }

        for digit in 0..fits.len() {
            // A digit that has a grid is its own nearest, so the fraction is 0 and nothing moves.
            fitted.sort_by_key(|other| other.physical_digit.abs_diff(digit));
            let nearest = &fitted[0];
            let next_nearest = &fitted[1];
            let fraction = (digit as f64 - nearest.physical_digit as f64)
                / (next_nearest.physical_digit as f64 - nearest.physical_digit as f64);
            let grid = Grid {
                centre: nearest
                    .grid
                    .centre
                    .lerp(&next_nearest.grid.centre, fraction),
                ..nearest.grid
            };
            let dots_of_one_digit = DotPosition::all(1);
            self.centres
                .extend(dots_of_one_digit.map(|dot| grid.point(dot.row, dot.column)));
            self.pitches.push(grid.pitch());
        }
    }

    /// Appends the physical position of each of a module's addresses. The lines of a digit with no
    /// grid are assumed to be in order.
    fn add_physical_positions(
        &mut self,
        first_digit: usize,
        fits: &[Option<DigitFit>],
        physical_digits: &[usize],
    ) {
        for address in DotPosition::all(fits.len()) {
            let mut position = DotPosition {
                digit: first_digit + physical_digits[address.digit],
                ..address
            };
            if let Some(fit) = &fits[address.digit] {
                position.row = fit.physical_rows[address.row];
                position.column = fit.physical_columns[address.column];
            }
            self.physical_positions.push(position);
        }
    }

    /// Appends a module's swaps: first those of digits, then each digit's rows and columns.
    fn add_swaps(
        &mut self,
        module: usize,
        first_digit: usize,
        fits: &[Option<DigitFit>],
        physical_digits: &[usize],
    ) {
        for digit in moved_later(physical_digits) {
            self.swaps.push(Swap::Digits {
                digit: first_digit + digit,
            });
        }

        // The digits of a module share their row drivers, so one swap there shows in all of them.
        let row_orders = || fits.iter().flatten().map(|fit| &fit.physical_rows);
        let digits_agree_on_rows = row_orders().all(|rows| Some(rows) == row_orders().next());
        for (digit, fit) in (first_digit..).zip(fits) {
            let Some(fit) = fit else { continue };
            for row in moved_later(&fit.physical_rows) {
                let swap = Swap::Rows {
                    module,
                    digit: if digits_agree_on_rows {
                        None
                    } else {
                        Some(digit)
                    },
                    row,
                };
                if !self.swaps.contains(&swap) {
                    self.swaps.push(swap);
                }
            }
            for column in moved_later(&fit.physical_columns) {
                self.swaps.push(Swap::Columns { digit, column });
            }
        }
    }

    /// Returns the physical position that each address lights, in the order of address.
    pub fn physical_positions(&self) -> &[DotPosition] {
        &self.physical_positions
    }

    /// Returns the centre, in the picture, of the dot that `address` lights.
    pub fn centre_lit_by(&self, address: DotPosition) -> Point {
        self.centres[self.physical_positions[address.index()].index()]
    }

    /// Returns the median of the digits' pitches, in pixels.
    pub fn median_pitch(&self) -> f64 {
        median(self.pitches.iter().copied()).unwrap_or(MIN_PITCH_PIXELS)
    }

    /// Returns the region of the picture that holds every dot, with a margin.
    pub fn bounding_region(&self, whole_picture: PixelRect) -> PixelRect {
        let margin = REGION_MARGIN_PITCHES * self.median_pitch();
        whole_picture
            .around(self.centres.iter().copied(), margin)
            .unwrap_or(whole_picture)
    }
}

/// Fits a grid to the spots whose addresses are in `digit`.
fn fit_digit(digit: usize, addressed: &[AddressedSpot]) -> Option<DigitFit> {
    let spots: Vec<GridSpot> = addressed
        .iter()
        .filter(|spot| spot.address.digit == digit)
        .map(|spot| GridSpot {
            row: spot.address.row,
            column: spot.address.column,
            centre: spot.centre,
        })
        .collect();
    DigitFit::of(&spots)
}

/// Returns the indices of the items that appear later than they should.
fn moved_later(physical_indices: &[usize]) -> impl Iterator<Item = usize> {
    (0..physical_indices.len()).filter(|index| physical_indices[*index] > *index)
}

/// Returns whether `point` is outside the picture, or under `margin` pixels from its edge.
fn is_near_edge(point: Point, whole_picture: PixelRect, margin: f64) -> bool {
    let distance_in_x = point.x.min(whole_picture.width as f64 - 1.0 - point.x);
    let distance_in_y = point.y.min(whole_picture.height as f64 - 1.0 - point.y);
    distance_in_x < margin || distance_in_y < margin
}

/// Returns a unit vector along the direction in which the points are spread most widely.
fn principal_axis(points: &[Point]) -> Point {
    let mean = points.iter().sum::<Point>() / points.len() as f64;
    let scatter: Matrix2<f64> = points
        .iter()
        .map(|point| (point - mean) * (point - mean).transpose())
        .sum();
    let angle = (2.0 * scatter.m12).atan2(scatter.m11 - scatter.m22) / 2.0;
    Point::new(angle.cos(), angle.sin())
}

/// Gives each spot of a fully lit display the address that it has if nothing is swapped or
/// mirrored, and the digits count up in the direction `along`.
fn assign_addresses_by_sorting(centres: &[Point], along: Point, part: Part) -> Vec<AddressedSpot> {
    // The rows of a horizontal part count up a clockwise quarter turn from its digits. The columns
    // of a vertical part count up an anticlockwise quarter turn from its digits.
    let clockwise = Point::new(-along.y, along.x);
    let across = if part.is_vertical() {
        -clockwise
    } else {
        clockwise
    };

    let mut sorted = centres.to_vec();
    sort_by_projection(&mut sorted, along);
    for digit in sorted.chunks_mut(DOTS_PER_DIGIT) {
        sort_by_projection(digit, across);
        for line in digit.chunks_mut(LINES_PER_DIGIT) {
            sort_by_projection(line, along);
        }
    }

    let mut addressed = Vec::with_capacity(sorted.len());
    for (index, centre) in sorted.into_iter().enumerate() {
        let mut address = DotPosition::from_index(index);
        if part.is_vertical() {
            // The lines that run along a vertical part are its columns.
            std::mem::swap(&mut address.row, &mut address.column);
        }
        addressed.push(AddressedSpot { address, centre });
    }
    addressed
}

fn sort_by_projection(points: &mut [Point], direction: Point) {
    points.sort_by(|a, b| a.dot(&direction).total_cmp(&b.dot(&direction)));
}
