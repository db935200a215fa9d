//! The drift of a reference unit's measurements between two of its tests.
//!
//! A reference unit is a known good display that is tested again from time to time. It is assumed
//! to be stable, so a change in its measurements points to the bench. Each change is shown relative
//! to the first measurement: `change = 100% * (last / first - 1)`. No limit is applied to it.

use super::record::TestRecord;
use dotbench_analysis::outcome::{Check, CheckName, Source};
use serde::Serialize;
use std::fmt;

/// One quantity that was measured in both tests.
#[derive(Debug, Serialize)]
struct MeasurementPair {
    name: CheckName,
    step: usize,
    /// The unit of measurement of `first` and `last`.
    unit: String,
    /// The key in a limits file that bounds this quantity, if there is one.
    limit: Option<String>,
    first: f64,
    last: f64,
}

impl MeasurementPair {
    /// Pairs a check of a later test with the check in `first` that has the same step and name.
    /// Returns `None` if there is no such check, or if the two are not numbers with a unit.
    fn find(first: &TestRecord, last_check: &Check) -> Option<Self> {
        let first_check = first
            .outcome
            .checks()
            .find(|check| check.step == last_check.step && check.name == last_check.name)?;
        Some(Self {
            name: last_check.name.clone(),
            step: last_check.step,
            unit: last_check.unit.clone()?,
            limit: last_check.limit.clone(),
            first: first_check.value?,
            last: last_check.value?,
        })
    }

    fn change_in_percent(&self) -> f64 {
        100.0 * (self.last / self.first - 1.0)
    }
}

/// The measurements that two tests of one unit have in common, with both values of each.
#[derive(Debug, Serialize)]
pub(crate) struct ReferenceDrift(Vec<MeasurementPair>);

impl ReferenceDrift {
    /// Compares the measured checks of `last` with the same checks of `first`.
    pub(crate) fn between(first: &TestRecord, last: &TestRecord) -> Self {
        let measured = last
            .outcome
            .checks()
            .filter(|check| check.source == Source::Measured);
        Self(
            measured
                .filter_map(|check| MeasurementPair::find(first, check))
                .collect(),
        )
    }
}

/// Lists the relative changes on one line.
///
/// If any measurement has a key in a limits file, only those that have one are listed, because the
/// others follow from them. A measurement that started at zero has no relative change.
impl fmt::Display for ReferenceDrift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let any_has_limit = self.0.iter().any(|pair| pair.limit.is_some());
        let mut changes = Vec::new();
        for pair in &self.0 {
            if pair.first == 0.0 || (any_has_limit && pair.limit.is_none()) {
                continue;
            }
            let name = pair.limit.as_deref().unwrap_or(pair.name.as_str());
            changes.push(format!("{name} {:+.1}%", pair.change_in_percent()));
        }
        if changes.is_empty() {
            return f.write_str("no measurement in common");
        }
        f.write_str(&changes.join(", "))
    }
}
