//! How the readings of a good unit vary together.
//!
//! A group may read high because it has a shorted dot, or because its digits happen to draw more
//! than the others. In the second case, other groups with those digits read high too. The
//! covariance matrix `Σ` describes such normal patterns, so that the estimates can discount them.
//!
//! # The model
//!
//! This is a linear random-effects model. For observations `i` and `j`, in dot units squared:
//!
//! ```text
//! Σ[i,j] = sum over k of u[i,k]·u[j,k]               shared effects
//!        + d²·y[i]·y[j]·exp(−½·((t[i] − t[j])/τ)²)   drift
//!        + (v[i] if i = j, else 0)                   independent errors
//!        + s²·S[i,j]                                 spread of the dots
//! ```
//!
//! | Symbol | Definition |
//! |---|---|
//! | `u[i,k]` | How far one standard deviation of effect `k` moves observation `i`: [`shared_effects`] |
//! | `y[i]` | The whole reading, blank current included, in dot units |
//! | `d` | The relative standard deviation of drift: half of the `drift` allowance |
//! | `t[i]`, `τ` | The time of the observation, and the correlation time of drift, in readings |
//! | `v[i]` | The variance of ripple, meter noise and fast drift: [`independent_variance`] |
//! | `s` | The relative standard deviation of one dot among its peers, at first `dot_spread` |
//! | `S[i,j]` | The [`overlap`]: 1 for each dot that both light, and ½ for each other pair in one column |
//!
//! # The shared effects
//!
//! `u[i,k]` is the standard deviation of effect `k` times a quantity of observation `i`. A load is
//! the sum of the known current ratios of the lit dots.
//!
//! | Effect | Standard deviation | Quantity |
//! |---|---|---|
//! | Error of the blank current | [`NUISANCE_SD`] | 1 |
//! | Error of the dot unit | [`NUISANCE_SD`] | The total load |
//! | A row driver's own current | [`NUISANCE_SD`] | The number of rows that have a dot lit |
//! | Difference between the halves | [`HALF_SD_FRACTION`] × `unevenness` | The second half's load minus the first's |
//! | Gradient along the module | [`GRADIENT_SD_FRACTION`] × `unevenness` | The sum of each digit's load times its position, from −1 to +1 |
//! | Droop | Half of `droop` × [`STROBED_DOT_CURRENT`] | The sum of the squares of the rows' loads |
//! | Each digit | [`DIGIT_SD_FRACTION`] × `unevenness` | Its load |
//! | Each row | [`ROW_SD_FRACTION`] × `row_unevenness` | Its load |
//! | Each row of each half | [`HALF_ROW_SD_FRACTION`] × `row_unevenness` | Its load |
//! | Each column position | [`COLUMN_POSITION_SD_FRACTION`] × `row_unevenness` | Its load, over all the digits |
//!
//! The first three are *nuisance parameters*: unknown values that are of no interest, but that must
//! not be mistaken for a fault.
//!
//! # Assumptions
//!
//! The effects are independent, have a mean of zero, and are small enough to add linearly. The
//! thresholds that are applied to the estimates further assume that they are roughly normal. Droop
//! only ever lowers a current, so for droop the mean of zero is an approximation.
//!
//! The sizes of the effects are engineering assumptions. Most are stated as fractions of an
//! allowance, so that they scale with learned limits. With the default allowances they are close to
//! the variation of the simulator's units. A larger value attributes more of a deviation to normal
//! variation, and widens the standard deviation of the suspects that resemble the effect. A smaller
//! value makes good units raise more alarms, which costs readings.

use super::{half::Half, reading_log::Observation, state::ModuleState};
use crate::{multiplex::STROBED_DOT_CURRENT, reading::CurrentSample};
use dotbench_model::{
    display::{COLUMNS, ROWS, spec::TYPICAL_DOT_CURRENT},
    units::Amps,
};
use nalgebra::DMatrix;

/// The standard deviation of each half from the mean of both, as a fraction of `unevenness`. That
/// is 6 % by default.
const HALF_SD_FRACTION: f64 = 0.15;
/// The standard deviation, at either end, of a linear gradient along the module, as a fraction of
/// `unevenness`. That is 5 % by default.
const GRADIENT_SD_FRACTION: f64 = 0.125;
/// The standard deviation of a single digit, as a fraction of `unevenness`. That is 2.4 % by
/// default.
const DIGIT_SD_FRACTION: f64 = 0.06;
/// The standard deviation of a row, as a fraction of `row_unevenness`. That is 3.75 % by default.
const ROW_SD_FRACTION: f64 = 0.25;
/// The further standard deviation of a row in one half, as a fraction of `row_unevenness`. That is
/// 1.2 % by default.
const HALF_ROW_SD_FRACTION: f64 = 0.08;
/// The standard deviation of one column position, taken over all the digits, as a fraction of
/// `row_unevenness`. That is 1.2 % by default.
const COLUMN_POSITION_SD_FRACTION: f64 = 0.08;

/// The standard deviation of the nuisance parameters, which is meant to be wide enough that the
/// readings decide them. It is in dot units for the blank current and for a row driver's own
/// current, and relative for the dot unit.
const NUISANCE_SD: f64 = 0.3;

/// How many standard deviations a stated maximum is taken to be. This converts the `droop` and
/// `drift` allowances and the worst-case ripple. Two is the usual coverage factor for about 95 %.
const SDS_PER_MAXIMUM: f64 = 2.0;

/// The correlation time of drift, `τ`, in normal readings. It assumes that self-heating and the
/// supply change over several readings, and not from one reading to the next.
const DRIFT_CORRELATION_READINGS: f64 = 8.0;
/// The fraction of the drift's standard deviation that is assumed to be independent in each
/// reading.
const FAST_DRIFT_FRACTION: f64 = 0.03;
/// The fraction of a meter's stated accuracy that is assumed to be random noise. The rest is gain
/// and offset error, which is the same in every reading and so cancels.
const METER_NOISE_FRACTION: f64 = 0.2;
/// A small variance that is added to every observation, in dot units squared. It keeps the matrix
/// invertible even if a meter's profile claims perfect accuracy.
const VARIANCE_FLOOR: f64 = 1e-6;

/// The correlation between two dots that share a column driver. It assumes that half of a dot's
/// variance comes from the driver and half from the LED.
const SAME_COLUMN_CORRELATION: f64 = 0.5;

/// The covariance of a module's observations, with the spread of the dots left as a parameter.
///
/// Only the lower triangles are filled, because the Cholesky decomposition reads nothing else.
pub(super) struct CovarianceModel {
    /// The terms of `Σ` that do not depend on the spread.
    fixed: DMatrix<f64>,
    /// The matrix `S`.
    overlap: DMatrix<f64>,
}

impl CovarianceModel {
    /// Builds the model for all the observations in a module's log.
    pub(super) fn new(state: &ModuleState<'_>) -> Self {
        let observations = state.log.observations();
        let dot_unit = state.dot_unit();
        let drift_sd = state.allowances().drift / SDS_PER_MAXIMUM;
        let effects: Vec<Vec<f64>> = observations
            .iter()
            .map(|observation| shared_effects(state, observation))
            .collect();

        let count = observations.len();
        let mut model = Self {
            fixed: DMatrix::zeros(count, count),
            overlap: DMatrix::zeros(count, count),
        };
        for (i, first) in observations.iter().enumerate() {
            for (j, second) in observations[..=i].iter().enumerate() {
                let shared: f64 = effects[i].iter().zip(&effects[j]).map(|(a, b)| a * b).sum();
                model.fixed[(i, j)] = shared + drift_covariance(first, second, dot_unit, drift_sd);
                model.overlap[(i, j)] = overlap(state, first, second);
            }
            model.fixed[(i, i)] += independent_variance(first.sample, dot_unit, drift_sd);
        }
        model
    }

    /// Returns `Σ⁻¹` for dots with the relative standard deviation `dot_spread`.
    pub(super) fn inverse(&self, dot_spread: f64) -> DMatrix<f64> {
        let covariance = &self.fixed + &self.overlap * (dot_spread * dot_spread);
        covariance
            .cholesky()
            .expect("the variance floor makes the covariance positive definite")
            .inverse()
    }
}

/// The expected load of one observation, in dot units, broken down by where its dots are.
struct LoadBreakdown {
    by_digit: Vec<f64>,
    /// Indexed by half and then by row.
    by_half_row: [[f64; ROWS]; 2],
    by_row: [f64; ROWS],
    by_column: [f64; COLUMNS],
}

impl LoadBreakdown {
    fn new(state: &ModuleState<'_>, observation: &Observation) -> Self {
        let mut by_digit = vec![0.0; state.digits];
        let mut by_half_row = [[0.0; ROWS]; 2];
        let mut by_column = [0.0; COLUMNS];
        for &dot in &observation.dots {
            let load = state.ratio(dot);
            by_digit[dot.digit] += load;
            by_half_row[Half::containing(dot.digit, state.digits).index()][dot.row] += load;
            by_column[dot.column] += load;
        }
        let by_row = std::array::from_fn(|row| by_half_row[0][row] + by_half_row[1][row]);
        Self {
            by_digit,
            by_half_row,
            by_row,
            by_column,
        }
    }

    /// Returns the total load, with each digit weighted by a function of its position. The position
    /// runs from −1 at the first digit to +1 at the last.
    fn weighted_by_position(&self, weight: impl Fn(f64) -> f64) -> f64 {
        let last_digit = (self.by_digit.len() - 1) as f64;
        let position = |digit: usize| 2.0 * digit as f64 / last_digit - 1.0;
        self.by_digit
            .iter()
            .enumerate()
            .map(|(digit, load)| load * weight(position(digit)))
            .sum()
    }
}

/// Returns `u[i,·]`: how far one standard deviation of each shared effect moves an observation, in
/// dot units. The effects are in the same order for every observation.
fn shared_effects(state: &ModuleState<'_>, observation: &Observation) -> Vec<f64> {
    let allowances = state.allowances();
    let load = LoadBreakdown::new(state, observation);
    let rows_in_use = (0..ROWS)
        .filter(|&row| observation.dots.iter().any(|dot| dot.row == row))
        .count();
    let squared_row_loads: f64 = load.by_row.iter().map(|load| load * load).sum();

    let blank_current_error = NUISANCE_SD;
    let dot_unit_error = NUISANCE_SD * load.by_digit.iter().sum::<f64>();
    let row_driver_current = NUISANCE_SD * rows_in_use as f64;
    // The sign of a digit's position is −1 in the first half and +1 in the second.
    let half_difference =
        HALF_SD_FRACTION * allowances.unevenness * load.weighted_by_position(f64::signum);
    let gradient = GRADIENT_SD_FRACTION
        * allowances.unevenness
        * load.weighted_by_position(|position| position);
    // Each of a row's n dots loses current in proportion to n, so the row's loss grows with n².
    let droop = allowances.droop / SDS_PER_MAXIMUM * STROBED_DOT_CURRENT.0 * squared_row_loads;
    let mut effects = vec![
        blank_current_error,
        dot_unit_error,
        row_driver_current,
        half_difference,
        gradient,
        droop,
    ];

    // Each digit, row, half row and column position also has an effect of its own.
    let mut add_effects = |loads: &[f64], sd_fraction: f64, allowance: f64| {
        effects.extend(loads.iter().map(|load| load * sd_fraction * allowance));
    };
    add_effects(&load.by_digit, DIGIT_SD_FRACTION, allowances.unevenness);
    add_effects(&load.by_row, ROW_SD_FRACTION, allowances.row_unevenness);
    add_effects(
        load.by_half_row.as_flattened(),
        HALF_ROW_SD_FRACTION,
        allowances.row_unevenness,
    );
    add_effects(
        &load.by_column,
        COLUMN_POSITION_SD_FRACTION,
        allowances.row_unevenness,
    );
    effects
}

/// Returns the covariance that slow drift gives two observations. Drift multiplies the whole
/// reading, and is modelled as a Gaussian process with a squared-exponential kernel.
fn drift_covariance(
    first: &Observation,
    second: &Observation,
    dot_unit: Amps,
    drift_sd: f64,
) -> f64 {
    let if_simultaneous =
        drift_sd * drift_sd * (first.sample.amps / dot_unit) * (second.sample.amps / dot_unit);
    let separation = (first.time - second.time) / DRIFT_CORRELATION_READINGS;
    if_simultaneous * (-0.5 * separation.powi(2)).exp()
}

/// Returns `v[i]`: the variance of the errors that affect one reading alone.
///
/// With every current in dot units, it is:
///
/// ```text
/// v[i] = (ripple / 2)² + (0.2 × uncertainty)² + (0.03 × d × y[i])² + 10⁻⁶
/// ```
fn independent_variance(sample: CurrentSample, dot_unit: Amps, drift_sd: f64) -> f64 {
    // A sample's ripple is stated for a typical unit, so the typical dot converts it to dot units.
    let ripple = sample.ripple / TYPICAL_DOT_CURRENT / SDS_PER_MAXIMUM;
    let meter_noise = sample.uncertainty / dot_unit * METER_NOISE_FRACTION;
    let fast_drift = sample.amps / dot_unit * drift_sd * FAST_DRIFT_FRACTION;
    ripple * ripple + meter_noise * meter_noise + fast_drift * fast_drift + VARIANCE_FLOOR
}

/// Returns `S[i,j]`: the sum, over every pair of one dot from each observation, of the correlation
/// between the two dots times both their current ratios.
fn overlap(state: &ModuleState<'_>, first: &Observation, second: &Observation) -> f64 {
    let mut sum = 0.0;
    for &one in &first.dots {
        for &other in &second.dots {
            if one.digit == other.digit && one.column == other.column {
                let correlation = if one.row == other.row {
                    1.0
                } else {
                    SAME_COLUMN_CORRELATION
                };
                sum += correlation * state.ratio(one) * state.ratio(other);
            }
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{assert_close, default_limits, dot, exact_sample, milliamps};
    use dotbench_model::display::DotPosition;

    fn observation(dots: &[DotPosition], reading_ma: f64, time: f64) -> Observation {
        Observation {
            dots: dots.to_vec(),
            sample: exact_sample(reading_ma),
            time,
        }
    }

    #[test]
    fn observations_overlap_by_their_shared_dots_and_column_drivers() {
        let limits = default_limits();
        let state = ModuleState::new(4, &limits);
        let first = observation(&[dot(0, 0, 0), dot(1, 0, 0), dot(2, 0, 0)], 0.0, 0.0);
        let second = observation(&[dot(0, 0, 0), dot(1, 3, 0), dot(2, 0, 1)], 0.0, 0.0);
        // The same dot in digit 0 gives 1, the same column in digit 1 gives 0.5, and digit 2 gives
        // 0.
        assert_close(overlap(&state, &first, &second), 1.5);
    }

    #[test]
    fn drift_is_less_correlated_between_readings_that_are_further_apart() {
        // With a dot unit of 1.5 mA the readings are 10 and 4 dot units, and d is 0.03.
        // At the same time: 0.03² × 10 × 4 = 0.036. Eight readings apart: 0.036 × e^−0.5.
        let covariance = |time| {
            drift_covariance(
                &observation(&[], 15.0, 0.0),
                &observation(&[], 6.0, time),
                milliamps(1.5),
                0.03,
            )
        };
        assert_close(covariance(0.0), 0.036);
        assert_close(covariance(8.0), 0.036 * 0.606_530_659_7);
    }

    #[test]
    fn independent_errors_add_in_quadrature() {
        let sample = CurrentSample {
            amps: milliamps(20.0),
            uncertainty: milliamps(0.2),
            ripple: milliamps(0.3125),
        };
        // Ripple: 0.3125 / 1.5625 / 2 = 0.1. Noise: 0.2 / 2 × 0.2 = 0.02.
        // Fast drift: 20 / 2 × 0.03 × 0.03 = 0.009. The sum of squares is 0.010481, plus the floor.
        assert_close(
            independent_variance(sample, milliamps(2.0), 0.03),
            0.010_482,
        );
    }

    #[test]
    fn a_mirrored_pair_of_dots_cancels_the_halves_and_the_gradient() {
        let limits = default_limits();
        let state = ModuleState::new(4, &limits);
        let effects = |dots: &[DotPosition]| shared_effects(&state, &observation(dots, 0.0, 0.0));

        // Digit 3 is at position +1. Halves: 0.15 × 0.4. Gradient: 0.125 × 0.4.
        // Droop: 1.2 / 2 × 8.333 mA × 1² = 0.005.
        let one_dot = effects(&[dot(3, 0, 0)]);
        for (&effect, expected) in one_dot.iter().zip([0.3, 0.3, 0.3, 0.06, 0.05, 0.005]) {
            assert_close(effect, expected);
        }
        // Digit 0 is at position −1. The two dots share one row, so the droop is 0.005 × 2².
        let pair = effects(&[dot(0, 0, 0), dot(3, 0, 0)]);
        for (&effect, expected) in pair.iter().zip([0.3, 0.6, 0.3, 0.0, 0.0, 0.02]) {
            assert_close(effect, expected);
        }
    }
}
