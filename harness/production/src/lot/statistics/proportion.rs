//! Confidence intervals for a proportion, such as a yield, and for the difference of two.
//!
//! # One proportion: Clopper-Pearson
//!
//! With `x` successes among `n` units, the estimate is `p = x / n`. Its bounds are:
//!
//! ```text
//! low  =     B(α/2;  x,      n − x + 1)     or 0 if x = 0
//! high = 1 − B(α/2;  n − x,  x + 1)         or 1 if x = n
//! ```
//!
//! `B(q; a, b)` is the `q` quantile of the beta distribution, and α is 0.05. The method assumes
//! that units pass independently and with one probability. It covers the true proportion at least
//! 95 % of the time, even for a small sample or a yield near 100 %, where the normal
//! approximation does not.
//!
//! # Two proportions: Newcombe's square-and-add method
//!
//! For independent estimates `p₁` and `p₂`, with intervals `(l₁, h₁)` and `(l₂, h₂)`:
//!
//! ```text
//! low  = p₁ − p₂ − √((p₁ − l₁)² + (h₂ − p₂)²)
//! high = p₁ − p₂ + √((h₁ − p₁)² + (p₂ − l₂)²)
//! ```
//!
//! The method is usually applied to Wilson intervals. Here it is applied to the Clopper-Pearson
//! intervals that reports show, which makes the result somewhat wider.

use super::interval::{Interval, SIGNIFICANCE_LEVEL};
use statrs::function::beta::inv_beta_reg;

/// An estimated proportion, from 0 to 1, with its 95 % confidence interval.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Proportion {
    pub(crate) estimate: f64,
    pub(crate) interval: Interval,
}

impl Proportion {
    /// Estimates the proportion of successes. Returns `None` if `total` is zero.
    pub(crate) fn new(successes: usize, total: usize) -> Option<Self> {
        if total == 0 {
            return None;
        }
        let failures = total - successes;
        Some(Self {
            estimate: successes as f64 / total as f64,
            interval: Interval {
                low: lower_bound(successes, total),
                high: 1.0 - lower_bound(failures, total),
            },
        })
    }

    /// Returns Newcombe's confidence interval for this proportion minus the other.
    pub(super) fn difference_interval(self, other: Self) -> Interval {
        let difference = self.estimate - other.estimate;
        let margin_below =
            (self.estimate - self.interval.low).hypot(other.interval.high - other.estimate);
        let margin_above =
            (self.interval.high - self.estimate).hypot(other.estimate - other.interval.low);
        Interval {
            low: difference - margin_below,
            high: difference + margin_above,
        }
    }
}

/// Returns the lower Clopper-Pearson bound on the proportion `count / total`.
fn lower_bound(count: usize, total: usize) -> f64 {
    if count == 0 {
        return 0.0;
    }
    inv_beta_reg(
        count as f64,
        (total - count + 1) as f64,
        SIGNIFICANCE_LEVEL / 2.0,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values come from SciPy's `binomtest`.
    #[test]
    fn the_interval_agrees_with_scipy() {
        Proportion::new(78, 80)
            .unwrap()
            .interval
            .assert_near(0.91259, 0.99696);
        Proportion::new(0, 1)
            .unwrap()
            .interval
            .assert_near(0.0, 0.975);
    }

    /// 1 of 1 has the interval (0.025, 1), and 0 of 1 has (0, 0.975). The difference is 1, the
    /// margin below it is √(0.975² + 0.975²) = 1.37886, and the margin above it is 0.
    #[test]
    fn the_margins_of_a_difference_add_in_quadrature() {
        let all = Proportion::new(1, 1).unwrap();
        let none = Proportion::new(0, 1).unwrap();
        all.difference_interval(none).assert_near(-0.37886, 1.0);
    }
}
