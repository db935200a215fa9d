//! A prediction interval: the range in which the value of a further good unit should lie.
//!
//! Limits are learned from as few as five units. If those happen to agree closely, their standard
//! deviation alone would give limits that most good units fail. The sample variance is therefore
//! pooled with an assumed variance, the *prior*:
//!
//! ```text
//! ν  = ν₀ + n − 1
//! s² = (ν₀ · σ₀² + (n − 1) · sₓ²) / ν
//!
//! interval = m ± max(t(1 − q; ν) · s · √(1 + 1/n),  k · σ₀)
//! ```
//!
//! | Symbol | Definition |
//! |---|---|
//! | `n`, `m`, `sₓ` | The size, mean and standard deviation of the sample |
//! | `σ₀` | The prior standard deviation, which the caller gives |
//! | `ν₀` | [`PRIOR_DEGREES_OF_FREEDOM`] |
//! | `q` | [`TAIL_PROBABILITY`] |
//! | `k` | [`MIN_MARGIN_IN_PRIORS`] |
//! | `t` | The quantile of Student's distribution |
//!
//! The method assumes that the values are independent and normally distributed, and that the
//! sample represents the units that will be tested later.

use super::{
    interval::Interval,
    moments::{Moments, student_margin},
};

/// The probability that a good unit lies beyond one end of the interval: 1 in 4,000.
///
/// This is an engineering choice. A unit is checked against some twenty learned limits, so their
/// false rejects add up to at most about 0.5 %. A lower value widens the limits and misses more
/// faults.
const TAIL_PROBABILITY: f64 = 2.5e-4;

/// The weight of the prior, which equals that of a sample of five units.
///
/// This is an engineering choice: with the minimum of five units, the prior and the data count
/// equally. With a higher value, more units are needed to override a wrong prior.
const PRIOR_DEGREES_OF_FREEDOM: f64 = 4.0;

/// The minimum half-width of the interval, in prior standard deviations.
///
/// However many units agree on one bench on one day, another bench or day adds variation that
/// they cannot show. The normal quantile for [`TAIL_PROBABILITY`] is 3.48, so this keeps the
/// interval as wide as the prior alone would make it.
const MIN_MARGIN_IN_PRIORS: f64 = 3.5;

/// Returns the prediction interval for one further value. `prior_std_dev` is in the unit of the
/// values. An empty sample is treated as a single value of zero.
pub(crate) fn prediction_interval(values: &[f64], prior_std_dev: f64) -> Interval {
    let moments = Moments::of(values).unwrap_or(Moments {
        count: 1,
        mean: 0.0,
        std_dev: None,
    });
    let count = moments.count as f64;
    let sample_variance = moments.std_dev.unwrap_or(0.0).powi(2);

    let degrees_of_freedom = PRIOR_DEGREES_OF_FREEDOM + count - 1.0;
    let pooled_variance = (PRIOR_DEGREES_OF_FREEDOM * prior_std_dev.powi(2)
        + (count - 1.0) * sample_variance)
        / degrees_of_freedom;
    let standard_error = (pooled_variance * (1.0 + 1.0 / count)).sqrt();

    let margin = student_margin(standard_error, degrees_of_freedom, TAIL_PROBABILITY);
    Interval::around(
        moments.mean,
        margin.max(MIN_MARGIN_IN_PRIORS * prior_std_dev),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sample and the prior both have a standard deviation of 1, so s = 1 and ν = 4 + 4 = 8.
    /// Tables give t = 5.617 for 8 degrees of freedom and a tail of 0.025 %.
    #[test]
    fn five_values_that_vary_as_assumed_get_students_margin() {
        let interval = prediction_interval(&[9.0, 9.0, 10.0, 11.0, 11.0], 1.0);
        let expected = 10.0 + 5.617 * 1.2f64.sqrt();
        assert!((interval.high - expected).abs() < 0.01, "{interval:?}");
    }

    /// Here s = √(4 / 103) = 0.2, so Student's margin is about 0.7, which is less than 3.5 priors.
    #[test]
    fn many_identical_values_still_get_the_minimum_margin() {
        prediction_interval(&[10.0; 100], 1.0).assert_near(6.5, 13.5);
    }
}
