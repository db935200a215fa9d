//! Estimates and removes the light that leaks into a dot's aperture from its neighbours.
//!
//! Without this, a dot in the middle of a digit would read brighter than one in a corner, and a
//! dark dot would seem only dim.
//!
//! # Model
//!
//! ```text
//! crosstalk = β · x        x = (R, C, R × (pitch of the digit / median pitch − 1))
//! ```
//!
//! R is the sum of the readings of the dot's one or two neighbours in its row, and C that of its
//! neighbours in its column. The third term allows for perspective, which brings the columns of
//! the more distant digits closer together. One β is assumed to hold for the whole display, and
//! crosstalk from diagonal neighbours and from other digits is ignored.
//!
//! # Fit
//!
//! In a picture of a pattern, all that an unlit dot reads is crosstalk. β is fitted to the unlit
//! dots' readings y by ridge regression:
//!
//! ```text
//! β = (Σ x xᵀ + λ I)⁻¹ Σ x y        λ = (0.3 × m)²        m = 0.35 × median light of a lit dot
//! ```
//!
//! m is the largest crosstalk that is believed. An unlit dot that reads m or more is left out of
//! the fit, since it is probably stuck on. The correction of each dot is limited to 0 to m.

use super::{grid::LINES_PER_DIGIT, layout::DotLayout};
use dotbench_model::display::DotPosition;
use nalgebra::{Matrix3, Vector3};

/// The factor in m. A higher value lets a dot that is stuck on distort the fit, and a lower one
/// leaves part of the crosstalk of a slightly blurred picture uncorrected.
const MAX_CROSSTALK_FRACTION: f64 = 0.35;
/// The factor in the ridge term λ, which pulls a coefficient towards zero when the pattern does not
/// constrain it, as with the third when there is no perspective. λ is about a hundredth of what one
/// lit neighbour adds to Σ x xᵀ, so it hardly biases the others.
const RIDGE_FACTOR: f64 = 0.3;

/// The fitted crosstalk of one display in one camera's view.
pub(super) struct Crosstalk<'a> {
    layout: &'a DotLayout,
    median_pitch: f64,
    /// The fitted coefficients β, which are fractions of the neighbours' light.
    coefficients: Vector3<f64>,
    /// The largest crosstalk that is believed, m.
    max_crosstalk: f64,
}

impl<'a> Crosstalk<'a> {
    /// Fits the model to a picture of a pattern.
    ///
    /// `readings` are the dots' readings less the ambient light, in the order of physical position.
    /// `is_lit` is the pattern, in the order of address. `median_light` is that of a lit dot.
    pub(super) fn fit(
        layout: &'a DotLayout,
        readings: &[f64],
        is_lit: &[bool],
        median_light: f64,
    ) -> Self {
        let max_crosstalk = MAX_CROSSTALK_FRACTION * median_light;
        let median_pitch = layout.median_pitch();
        let mut model = Self {
            layout,
            median_pitch,
            coefficients: Vector3::zeros(),
            max_crosstalk,
        };

        // These sums are λ I + Σ x xᵀ and Σ x y.
        let mut normal_matrix = Matrix3::identity() * (RIDGE_FACTOR * max_crosstalk).powi(2);
        let mut moments = Vector3::zeros();
        for (&dot, &is_lit) in layout.physical_positions.iter().zip(is_lit) {
            let reading = readings[dot.index()];
            if !is_lit && reading < max_crosstalk {
                let regressors = model.regressors(readings, dot);
                normal_matrix += regressors * regressors.transpose();
                moments += regressors * reading;
            }
        }
        model.coefficients = normal_matrix.try_inverse().unwrap_or_default() * moments;
        model
    }

    /// Returns each dot's reading less its crosstalk. Both are in the order of physical position.
    pub(super) fn subtract_from(&self, readings: &[f64]) -> Vec<f64> {
        let mut corrected = Vec::with_capacity(readings.len());
        for (index, reading) in readings.iter().enumerate() {
            let crosstalk = self
                .coefficients
                .dot(&self.regressors(readings, DotPosition::from_index(index)));
            corrected.push(reading - crosstalk.clamp(0.0, self.max_crosstalk));
        }
        corrected
    }

    /// Returns x for the dot at a physical position.
    fn regressors(&self, readings: &[f64], dot: DotPosition) -> Vector3<f64> {
        let in_row: f64 = adjacent_lines(dot.column)
            .map(|column| readings[DotPosition { column, ..dot }.index()])
            .sum();
        let in_column: f64 = adjacent_lines(dot.row)
            .map(|row| readings[DotPosition { row, ..dot }.index()])
            .sum();
        let relative_pitch_excess = self.layout.pitches[dot.digit] / self.median_pitch - 1.0;
        Vector3::new(in_row, in_column, in_row * relative_pitch_excess)
    }
}

/// Returns the one or two rows, or columns, that are next to `line` within a digit.
fn adjacent_lines(line: usize) -> impl Iterator<Item = usize> {
    (0..LINES_PER_DIGIT).filter(move |other| other.abs_diff(line) == 1)
}
