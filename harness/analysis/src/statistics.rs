//! Small statistical helpers that several analyses share.

/// The median of `|x|` for a standard normal variable `x`, which is its 75th percentile.
///
/// Dividing a median absolute deviation by this gives a robust estimate of a standard deviation.
pub(crate) const MEDIAN_ABSOLUTE_NORMAL: f64 = 0.6745;

/// Returns the arithmetic mean, which is NaN if there are no values.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = 0.0;
    let mut count = 0.0;
    for value in values {
        sum += value;
        count += 1.0;
    }
    sum / count
}

/// Returns the lowest value, which is infinity if there are none.
pub(crate) fn minimum(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}

/// Returns the highest value, which is minus infinity if there are none.
pub(crate) fn maximum(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

/// Returns the fraction by which the highest value exceeds the lowest: `max / min − 1`.
pub(crate) fn relative_range(values: impl Iterator<Item = f64> + Clone) -> f64 {
    maximum(values.clone()) / minimum(values).max(f64::EPSILON) - 1.0
}
