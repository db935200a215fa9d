//! A closed range of numbers, and the confidence level that reports use.

use serde::Serialize;

/// The significance level α: the probability that a confidence interval misses the true value.
/// Every confidence interval is two-sided, at the customary level of 95 %.
pub(super) const SIGNIFICANCE_LEVEL: f64 = 0.05;

/// A range of numbers that includes both of its ends.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Interval {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Interval {
    /// Returns the interval `centre ± half_width`.
    pub(super) fn around(centre: f64, half_width: f64) -> Self {
        Self {
            low: centre - half_width,
            high: centre + half_width,
        }
    }

    /// Returns whether the value is inside the interval or at one of its ends.
    pub(crate) fn contains(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// Asserts that both ends match the expected values to four decimal places.
    #[cfg(test)]
    #[track_caller]
    pub(super) fn assert_near(self, low: f64, high: f64) {
        assert!((self.low - low).abs() < 1e-4, "{self:?}");
        assert!((self.high - high).abs() < 1e-4, "{self:?}");
    }
}
