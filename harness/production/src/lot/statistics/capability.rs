//! The process performance index Ppk, which says how well a measurement fits inside its limits.
//!
//! With fixed limits `LSL` and `USL`, a mean `m` and a standard deviation `s`:
//!
//! ```text
//! Ppk = min((m − LSL) / 3s,  (USL − m) / 3s)
//! ```
//!
//! Cpk has the same equation, but estimates `s` within subgroups of units that were made one after
//! another. The order of manufacture of a delivered lot is unknown, so `s` is the overall standard
//! deviation here, and the index is called Ppk.
//!
//! The `calibrate` step gives each unit limits of its own. The index is therefore computed from
//! each unit's *margin* to a limit, `value − LSL` or `USL − value`:
//!
//! ```text
//! Ppk = min over both limits of  mean(margin) / (3 · std_dev(margin))
//! ```
//!
//! With fixed limits the two equations agree. The index predicts a defect rate only if the margins
//! are normally distributed. Units that failed are included, so one gross fault lowers it sharply.

use super::moments::Moments;
use crate::lot::results::MeasuredValue;

/// Returns the Ppk of the values, or `None` if they have no limit or their margins do not vary.
pub(super) fn ppk(values: &[MeasuredValue]) -> Option<f64> {
    let mut lower_margins = Vec::new();
    let mut upper_margins = Vec::new();
    for measured in values {
        if let Some(min) = measured.min {
            lower_margins.push(measured.value - min);
        }
        if let Some(max) = measured.max {
            upper_margins.push(max - measured.value);
        }
    }
    match (
        one_sided_index(&lower_margins),
        one_sided_index(&upper_margins),
    ) {
        (Some(lower), Some(upper)) => Some(lower.min(upper)),
        (lower, upper) => lower.or(upper),
    }
}

fn one_sided_index(margins: &[f64]) -> Option<f64> {
    let moments = Moments::of(margins)?;
    let std_dev = moments.std_dev?;
    if std_dev > 0.0 {
        Some(moments.mean / (3.0 * std_dev))
    } else {
        None
    }
}
