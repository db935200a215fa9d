//! The mean and standard deviation of a sample, and Welch's interval for a difference of means.
//!
//! For two samples with means `m₁` and `m₂`, standard deviations `s₁` and `s₂`, and sizes `n₁` and
//! `n₂`, let `v = s² / n` be the variance of each mean. The interval is:
//!
//! ```text
//! m₁ − m₂  ±  t(1 − α/2; ν) · √(v₁ + v₂)
//!
//! ν = (v₁ + v₂)² / (v₁² / (n₁ − 1) + v₂² / (n₂ − 1))
//! ```
//!
//! `t(q; ν)` is the `q` quantile of Student's distribution with `ν` degrees of freedom. The method
//! assumes independent samples whose means are roughly normal. It does not assume equal variances.

use super::interval::Interval;
use statrs::{
    distribution::{ContinuousCDF, StudentsT},
    statistics::Statistics,
};

/// The size, mean and standard deviation of a sample.
#[derive(Debug, Clone, Copy)]
pub(super) struct Moments {
    pub(super) count: usize,
    pub(super) mean: f64,
    /// The sample standard deviation, with the divisor `count − 1`. A single value has none.
    pub(super) std_dev: Option<f64>,
}

impl Moments {
    /// Computes the moments of the values. Returns `None` if there are no values.
    pub(super) fn of(values: &[f64]) -> Option<Self> {
        // Working with offsets from the first value makes the standard deviation of identical
        // values exactly zero. A rounding error in its place would give an enormous Ppk.
        let first = *values.first()?;
        let offsets = values.iter().map(|value| value - first);
        let mean = first + offsets.clone().mean();
        let std_dev = if values.len() > 1 {
            Some(offsets.std_dev())
        } else {
            None
        };
        Some(Self {
            count: values.len(),
            mean,
            std_dev,
        })
    }

    /// Returns Welch's confidence interval for this mean minus the other, at the significance
    /// level `alpha`. Returns `None` if either sample has only one value.
    pub(super) fn difference_interval(self, other: Self, alpha: f64) -> Option<Interval> {
        let own_variance = self.variance_of_mean()?;
        let other_variance = other.variance_of_mean()?;
        let variance = own_variance + other_variance;
        let degrees_of_freedom = variance.powi(2)
            / (own_variance * own_variance / self.degrees_of_freedom()
                + other_variance * other_variance / other.degrees_of_freedom());
        let half_width = student_margin(variance.sqrt(), degrees_of_freedom, alpha / 2.0);
        Some(Interval::around(self.mean - other.mean, half_width))
    }

    fn variance_of_mean(self) -> Option<f64> {
        Some(self.std_dev?.powi(2) / self.count as f64)
    }

    fn degrees_of_freedom(self) -> f64 {
        self.count as f64 - 1.0
    }
}

/// Returns `t(1 − tail_probability; degrees_of_freedom) · standard_error`. A standard error of zero
/// defines no distribution, and gives a margin of zero.
pub(super) fn student_margin(
    standard_error: f64,
    degrees_of_freedom: f64,
    tail_probability: f64,
) -> f64 {
    match StudentsT::new(0.0, standard_error, degrees_of_freedom) {
        Ok(distribution) => distribution.inverse_cdf(1.0 - tail_probability),
        Err(_) => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values come from SciPy's `ttest_ind`.
    #[test]
    fn the_interval_of_a_difference_agrees_with_scipy() {
        let first = Moments::of(&[1.0, 2.0, 4.0, 7.0]).unwrap();
        let second = Moments::of(&[0.5, 0.7, 1.2]).unwrap();
        first
            .difference_interval(second, 0.05)
            .unwrap()
            .assert_near(-1.45099, 6.85099);
    }

    #[test]
    fn identical_values_have_a_standard_deviation_of_exactly_zero() {
        let moments = Moments::of(&[0.1; 30]).unwrap();
        assert_eq!(moments.mean, 0.1);
        assert_eq!(moments.std_dev, Some(0.0));
        assert_eq!(
            moments.difference_interval(moments, 0.05),
            Some(Interval {
                low: 0.0,
                high: 0.0
            })
        );
    }
}
