//! Summaries of numbers. What too few of them cannot tell is `None`, never NaN.

use dotbench_model::units::median;
use serde::Serialize;
use statrs::{
    distribution::{ContinuousCDF, StudentsT},
    function::beta::inv_beta_reg,
    statistics::{Data, OrderStatistics, Statistics},
};

/// Every interval is two-sided, and misses this often.
pub(super) const MISS: f64 = 0.05;
/// The fewest units from which outliers are told, and limits learned.
pub(super) const FEWEST_FOR_FENCES: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(super) struct Interval {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Interval {
    pub(super) fn holds(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }
}

/// A share of units, with its Clopper-Pearson interval.
pub(super) fn proportion(count: usize, of: usize) -> Option<(f64, Interval)> {
    let bound = |count: usize| {
        if count == 0 {
            0.0
        } else {
            inv_beta_reg(count as f64, (of - count + 1) as f64, MISS / 2.0)
        }
    };
    (of > 0).then(|| {
        (
            count as f64 / of as f64,
            Interval {
                low: bound(count),
                high: 1.0 - bound(of - count),
            },
        )
    })
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Moments {
    pub(super) count: usize,
    pub(super) mean: f64,
    /// The sample's standard deviation.
    pub(super) deviation: Option<f64>,
}

impl Moments {
    pub(super) fn of(values: &[f64]) -> Option<Self> {
        // Taken from the first, so that values which never vary have no spread at all.
        let first = *values.first()?;
        let offsets = || values.iter().map(|value| value - first);
        Some(Self {
            count: values.len(),
            mean: first + offsets().mean(),
            deviation: (values.len() > 1).then(|| offsets().std_dev()),
        })
    }

    /// Welch's interval for this mean less the other.
    pub(super) fn less(self, other: Self, miss: f64) -> Option<Interval> {
        let part = |side: Self| {
            Some((
                side.deviation?.powi(2) / side.count as f64,
                side.count as f64 - 1.0,
            ))
        };
        let ((a, a_free), (b, b_free)) = (part(self)?, part(other)?);
        // With no spread on either side there is no distribution, and no doubt.
        let student = StudentsT::new(
            0.0,
            (a + b).sqrt(),
            (a + b).powi(2) / (a * a / a_free + b * b / b_free),
        );
        let (half, difference) = (
            student.map_or(0.0, |student| student.inverse_cdf(1.0 - miss / 2.0)),
            self.mean - other.mean,
        );
        Some(Interval {
            low: difference - half,
            high: difference + half,
        })
    }
}

/// Where all but one in 4,000 further values should lie, on each side, by Student's t. `prior` is an
/// assumed standard deviation. It weighs as much as five values, since a few that happen to agree
/// would give limits that most good units fail.
pub(super) fn prediction(values: &[f64], prior: f64) -> Interval {
    const MISS: f64 = 2.5e-4;
    const PRIOR_FREEDOM: f64 = 4.0;
    /// However many units agree, another bench or another day adds so many priors.
    const LEAST_MARGIN: f64 = 3.5;
    let Moments {
        count,
        mean,
        deviation,
    } = Moments::of(values).unwrap_or(Moments {
        count: 1,
        mean: 0.0,
        deviation: None,
    });
    let (count, freedom) = (count as f64, PRIOR_FREEDOM + count as f64 - 1.0);
    let variance = (PRIOR_FREEDOM * prior.powi(2)
        + (count - 1.0) * deviation.unwrap_or(0.0).powi(2))
        / freedom;
    let student = StudentsT::new(0.0, (variance * (1.0 + 1.0 / count)).sqrt(), freedom);
    let margin = student
        .map_or(0.0, |student| student.inverse_cdf(1.0 - MISS))
        .max(LEAST_MARGIN * prior);
    Interval {
        low: mean - margin,
        high: mean + margin,
    }
}

/// AEC-Q001: the median, give or take six times the interquartile range over 1.35.
pub(super) fn fences(values: Vec<f64>) -> Option<Interval> {
    let mut data = Data::new(Some(values).filter(|values| values.len() >= FEWEST_FOR_FENCES)?);
    let (median, half) = (
        median(data.iter().copied())?,
        6.0 * data.interquartile_range() / 1.35,
    );
    Some(Interval {
        low: median - half,
        high: median + half,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn near(interval: Interval, low: f64, high: f64) -> bool {
        (interval.low - low).abs() < 1e-4 && (interval.high - high).abs() < 1e-4
    }

    /// The expected values are SciPy's, from `binomtest` and `ttest_ind`.
    #[test]
    fn intervals_agree_with_scipy() {
        assert!(near(proportion(78, 80).unwrap().1, 0.91259, 0.99696));
        assert!(near(proportion(0, 1).unwrap().1, 0.0, 0.975));
        let [a, b] = [&[1.0, 2.0, 4.0, 7.0][..], &[0.5, 0.7, 1.2]]
            .map(|values| Moments::of(values).unwrap());
        assert!(near(a.less(b, 0.05).unwrap(), -1.45099, 6.85099));
    }

    #[test]
    fn values_that_never_vary_have_no_spread() {
        let moments = Moments::of(&[0.1; 30]).unwrap();
        assert_eq!((moments.mean, moments.deviation), (0.1, Some(0.0)));
        assert_eq!(
            moments.less(moments, 0.05),
            Some(Interval {
                low: 0.0,
                high: 0.0
            })
        );
    }

    /// Tables give 5.617 for eight degrees of freedom, with 0.025 % beyond.
    #[test]
    fn five_values_that_spread_as_assumed_get_students_margin() {
        let interval = prediction(&[9.0, 9.0, 10.0, 11.0, 11.0], 1.0);
        assert!(
            (interval.high - 10.0 - 5.617 * 1.2f64.sqrt()).abs() < 0.01,
            "{interval:?}"
        );
    }

    #[test]
    fn fences_need_twenty_units() {
        // The quartiles are 0 and 1.35, however they are interpolated.
        let values = [[0.0; 10], [1.35; 10]].concat();
        assert!(near(
            fences(values.clone()).unwrap(),
            0.675 - 6.0,
            0.675 + 6.0
        ));
        assert_eq!(fences(values[1..].to_vec()), None);
    }
}
