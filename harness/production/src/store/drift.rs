//! How a unit's measurements moved between two of its tests.

use super::TestRecord;
use dotbench_analysis::outcome::{Check, CheckName, Source};
use serde::Serialize;

#[derive(Debug, Serialize)]
struct Moved {
    name: CheckName,
    step: usize,
    unit: String,
    /// The key of a limits file that bounds it.
    limit: Option<String>,
    first: f64,
    last: f64,
}

#[derive(Debug, Serialize)]
pub struct ReferenceDrift(Vec<Moved>);

impl ReferenceDrift {
    pub fn between(first: &TestRecord, last: &TestRecord) -> Self {
        let moved = |check: &Check| {
            let before = first
                .outcome
                .checks()
                .find(|other| (other.step, &other.name) == (check.step, &check.name))?;
            Some(Moved {
                name: check.name.clone(),
                step: check.step,
                unit: check.unit.clone()?,
                limit: check.limit.clone(),
                first: before.value?,
                last: check.value?,
            })
        };
        Self(
            last.outcome
                .checks()
                .filter(|check| check.source == Source::Measured)
                .filter_map(moved)
                .collect(),
        )
    }
}

/// Those with a limit of their own, if there are any: the rest follow from them.
impl std::fmt::Display for ReferenceDrift {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let limited = self.0.iter().any(|moved| moved.limit.is_some());
        let shown = self
            .0
            .iter()
            .filter(|moved| moved.first != 0.0 && (moved.limit.is_some() || !limited));
        let change = |moved: &Moved| {
            let name = moved.limit.as_deref().unwrap_or(moved.name.as_str());
            format!("{name} {:+.1}%", 100.0 * (moved.last / moved.first - 1.0))
        };
        match shown.map(change).collect::<Vec<_>>().join(", ") {
            changes if changes.is_empty() => f.write_str("no measurement in common"),
            changes => f.write_str(&changes),
        }
    }
}
