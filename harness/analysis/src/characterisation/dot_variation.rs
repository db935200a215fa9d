//! Separates the differences between a unit's dots into those of rows, of digits and of single
//! dots.
//!
//! # The model
//!
//! ```text
//! dot's mean current / median of all dots = row factor × digit factor × residual
//! ```
//!
//! The factors come from one sweep of a multiplicative median polish. Each row's factor is the
//! median of its dots. With that divided out, each digit's factor is the median of its dots. What
//! remains is the dot's residual, which is its current relative to its peers. Medians keep a few
//! faulty dots from moving the factors.
//!
//! # The spread
//!
//! The residuals contain measurement noise as well as real variation. The noise is estimated from
//! the differences between the `R` rounds, and its variance is subtracted:
//!
//! ```text
//! noise  = mean over dots and rounds of (reading − dot's mean)² / (R − 1)
//! spread = √max(mean over dots of (residual − 1)² − noise, 0)
//! ```
//!
//! `noise` is the variance of a dot's mean: the sample variance of its `R` readings, divided by
//! `R`. With one round it is zero. The readings are relative to the median dot, and their noise is
//! assumed to be independent.

use crate::{
    limits::DotRatioLimits,
    statistics::{MEDIAN_ABSOLUTE_NORMAL, mean},
};
use dotbench_model::{
    display::{DOTS_PER_DIGIT, DotPosition, ROWS},
    units::{Amps, median},
};

/// If the median dot draws no more than this, the dots cannot be measured. It is an assumption:
/// about 1 % of the typical current.
const MIN_MEASURABLE_DOT_CURRENT: Amps = Amps(20e-6);

/// How much wider the dot limits are when a dot is compared with the whole unit's median.
///
/// That comparison is needed because a wholly faulty digit or row has normal residuals. The factor
/// is an assumption, which leaves a margin for the unevenness of good digits and rows.
const UNEVENNESS_MARGIN_FACTOR: f64 = 1.3;

/// The variation among the dots of one panel. Lists of dots are by [`DotPosition::index`].
pub(super) struct DotVariation {
    /// Each dot's mean current, divided by the median of all the dots.
    pub(super) relative_currents: Vec<f64>,
    pub(super) row_factors: [f64; ROWS],
    pub(super) digit_factors: Vec<f64>,
    /// Each dot's relative current, divided by the factors of its row and its digit.
    pub(super) residuals: Vec<f64>,
    /// The standard deviation of the residuals, without the measurement noise.
    pub(super) spread: f64,
}

impl DotVariation {
    /// Analyses the net current of every dot in each round. It returns `None` if there is no round,
    /// or if the dots draw too little to be measured.
    pub(super) fn from_rounds(rounds: &[Vec<Amps>]) -> Option<Self> {
        let dot_count = rounds.first()?.len();
        let dots = || DotPosition::all(dot_count / DOTS_PER_DIGIT);
        let mean_amps: Vec<f64> = (0..dot_count)
            .map(|index| mean(rounds.iter().map(|round| round[index].0)))
            .collect();
        let median_amps = median(mean_amps.iter().copied())
            .filter(|&amps| amps > MIN_MEASURABLE_DOT_CURRENT.0)?;
        let relative_currents: Vec<f64> = mean_amps.iter().map(|amps| amps / median_amps).collect();

        let row_factors: [f64; ROWS] = std::array::from_fn(|row| {
            median_factor(
                dots()
                    .filter(|dot| dot.row == row)
                    .map(|dot| relative_currents[dot.index()]),
            )
        });
        let without_rows: Vec<f64> = dots()
            .map(|dot| relative_currents[dot.index()] / row_factors[dot.row])
            .collect();
        let digit_factors: Vec<f64> = without_rows
            .chunks(DOTS_PER_DIGIT)
            .map(|digit| median_factor(digit.iter().copied()))
            .collect();
        let residuals: Vec<f64> = dots()
            .map(|dot| without_rows[dot.index()] / digit_factors[dot.digit])
            .collect();

        let total_variance = mean(residuals.iter().map(|residual| (residual - 1.0).powi(2)));
        let spread = (total_variance - noise_variance(rounds, &mean_amps, median_amps))
            .max(0.0)
            .sqrt();
        Some(Self {
            relative_currents,
            row_factors,
            digit_factors,
            residuals,
            spread,
        })
    }

    /// Returns the dots that are too far from the others for the unit's own spread to explain.
    pub(super) fn faulty_dots(&self) -> impl Iterator<Item = DotPosition> {
        // The faulty dots would inflate `self.spread`, so this uses the median absolute deviation.
        let deviations = self.residuals.iter().map(|residual| (residual - 1.0).abs());
        let robust_spread = median(deviations).unwrap_or(0.0) / MEDIAN_ABSOLUTE_NORMAL;
        let DotRatioLimits {
            weak_dot,
            shorted_dot,
        } = DotRatioLimits::for_spread(robust_spread);

        let among_peers = weak_dot..shorted_dot;
        let within_unit =
            weak_dot / UNEVENNESS_MARGIN_FACTOR..shorted_dot * UNEVENNESS_MARGIN_FACTOR;
        DotPosition::all(self.digit_factors.len()).filter(move |dot| {
            !among_peers.contains(&self.residuals[dot.index()])
                || !within_unit.contains(&self.relative_currents[dot.index()])
        })
    }
}

/// Returns the median of some values, kept above zero so that it can be divided by.
fn median_factor(values: impl Iterator<Item = f64>) -> f64 {
    median(values).unwrap_or(1.0).max(f64::EPSILON)
}

/// Returns the variance that measurement noise adds to a dot's mean, relative to the median dot.
fn noise_variance(rounds: &[Vec<Amps>], mean_amps: &[f64], median_amps: f64) -> f64 {
    let mean_squared_deviations = mean_amps.iter().enumerate().map(|(index, dot_mean)| {
        mean(
            rounds
                .iter()
                .map(|round| ((round[index].0 - dot_mean) / median_amps).powi(2)),
        )
    });
    mean(mean_squared_deviations) / (rounds.len() as f64 - 1.0).max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{assert_close, dot, milliamps};

    /// Returns one round of a four-digit unit, from each dot's current in mA.
    fn round(dot_ma: impl Fn(DotPosition) -> f64) -> Vec<Amps> {
        DotPosition::all(4)
            .map(|dot| milliamps(dot_ma(dot)))
            .collect()
    }

    #[test]
    fn a_row_and_a_digit_that_differ_are_separated_from_the_dots() {
        // 60 of the 100 dots are in neither, so the median dot draws 2 mA.
        let currents = round(|dot| {
            2.0 * if dot.row == 1 { 1.1 } else { 1.0 } * if dot.digit == 3 { 0.8 } else { 1.0 }
        });
        let variation = DotVariation::from_rounds(&[currents]).unwrap();
        assert_close(variation.row_factors[1], 1.1);
        assert_close(variation.digit_factors[3], 0.8);
        assert_close(variation.spread, 0.0);
        assert_eq!(variation.faulty_dots().count(), 0);
    }

    #[test]
    fn measurement_noise_is_subtracted_from_the_spread() {
        // One dot in 100 is 50 % high, so the total variance is 0.0025. Every reading is 3 % from
        // its dot's mean, so the noise is 0.0009 / (2 − 1). √(0.0025 − 0.0009) = 0.04.
        let with_error = |error_ma: f64| {
            round(|position| error_ma + if position == dot(1, 2, 3) { 3.0 } else { 2.0 })
        };
        let variation = DotVariation::from_rounds(&[with_error(0.06), with_error(-0.06)]).unwrap();
        assert_close(variation.spread, 0.04);
        // The robust spread is zero, which gives the tightest upper limit, 1.45.
        assert_eq!(variation.faulty_dots().collect::<Vec<_>>(), [dot(1, 2, 3)]);
    }

    #[test]
    fn a_wholly_weak_digit_is_faulty_although_its_dots_match_each_other() {
        // 0.4 is below 0.55 / 1.3 = 0.423.
        let variation =
            DotVariation::from_rounds(&[round(|dot| if dot.digit == 2 { 0.8 } else { 2.0 })])
                .unwrap();
        assert_eq!(variation.faulty_dots().count(), 25);
    }
}
