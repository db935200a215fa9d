//! Outlier fences, by the part average testing method of AEC-Q001.
//!
//! ```text
//! fences = median ± 6 · (Q₃ − Q₁) / 1.35
//! ```
//!
//! `Q₁` and `Q₃` are the lower and upper quartiles. For a normal distribution they are 1.35
//! standard deviations apart, so the fences lie six standard deviations from the centre. The median
//! and the quartiles are *robust*: a few faulty units hardly move them, whereas they would inflate
//! an ordinary standard deviation and so hide themselves.
//!
//! The method assumes that good units have a roughly symmetric distribution with one peak. If over
//! half of the values are identical, the fences can have no width, and every other value is then
//! an outlier.

use super::interval::Interval;
use dotbench_model::units::median;
use statrs::statistics::{Data, OrderStatistics};

/// The minimum number of values from which fences are computed.
///
/// This is an engineering choice that leaves five values beyond each quartile. With fewer, the
/// quartiles vary so much that good units would often be called outliers.
pub(crate) const MIN_VALUES_FOR_FENCES: usize = 20;

/// The distance from the median to each fence, in standard deviations, as in AEC-Q001.
const FENCE_DISTANCE_IN_STD_DEVS: f64 = 6.0;

/// The interquartile range of a normal distribution, in standard deviations: 2 × 0.6745.
const NORMAL_IQR_IN_STD_DEVS: f64 = 1.35;

/// Returns the range outside which a value is an outlier, or `None` if there are too few values.
pub(crate) fn outlier_fences(values: &[f64]) -> Option<Interval> {
    if values.len() < MIN_VALUES_FOR_FENCES {
        return None;
    }
    let centre = median(values.iter().copied())?;
    let interquartile_range = Data::new(values.to_vec()).interquartile_range();
    let half_width = FENCE_DISTANCE_IN_STD_DEVS * interquartile_range / NORMAL_IQR_IN_STD_DEVS;
    Some(Interval::around(centre, half_width))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fences_need_twenty_values() {
        // The quartiles are 0 and 1.35, however they are interpolated, and the median is 0.675.
        let values = [[0.0; 10], [1.35; 10]].concat();
        outlier_fences(&values)
            .unwrap()
            .assert_near(0.675 - 6.0, 0.675 + 6.0);
        assert_eq!(outlier_fences(&values[1..]), None);
    }
}
