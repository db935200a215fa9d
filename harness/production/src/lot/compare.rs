//! Whether a lot is like another. As JSON, this is a public format.

use super::{
    LotResults,
    measurement::{Key, Measurement},
    statistics::{Interval, MISS, Moments, fences, proportion},
};
use crate::store::Lot;
use dotbench_input::InputError;
use serde::Serialize;

/// The lot's figure less the reference's.
#[derive(Debug, Serialize)]
pub(super) struct Difference {
    pub(super) value: f64,
    pub(super) reference: f64,
    pub(super) difference: f64,
    /// `None` with too few units.
    pub(super) interval: Option<Interval>,
    pub(super) differs: Option<bool>,
}

impl Difference {
    fn new(value: f64, reference: f64, interval: Option<Interval>) -> Self {
        Self {
            value,
            reference,
            difference: value - reference,
            interval,
            differs: interval.map(|interval| !interval.holds(0.0)),
        }
    }
}

#[derive(Debug, Serialize)]
pub(super) struct Compared {
    #[serde(flatten)]
    pub(super) key: Key,
    pub(super) unit: String,
    #[serde(flatten)]
    pub(super) means: Difference,
}

#[derive(Debug, Serialize)]
pub struct Comparison {
    format: u32,
    #[serde(flatten)]
    pub(super) lot: Lot,
    pub(super) reference: String,
    /// In their scenarios, limits or modules.
    pub(super) tests_differ: bool,
    pub(super) first_pass_yield: Option<Difference>,
    pub(super) measurements: Vec<Compared>,
    /// Those that only one of the lots has.
    pub(super) not_compared: Vec<Key>,
}

/// Without the outliers: one faulty unit would hide a shift of all the rest.
fn moments(measurement: &Measurement) -> Option<Moments> {
    let (mut values, fences) = (measurement.values(), fences(measurement.values()));
    values.retain(|value| fences.is_none_or(|fences| fences.holds(*value)));
    Moments::of(&values)
}

/// Newcombe's way to join the intervals of two shares.
fn yields(lot: &LotResults, reference: &LotResults) -> Option<Difference> {
    let first_pass = |units: &LotResults| proportion(units.passed(|unit| unit.first), units.judged);
    let ((a, own), (b, other)) = (first_pass(lot)?, first_pass(reference)?);
    let (low, high) = (
        a - b - (a - own.low).hypot(other.high - b),
        a - b + (own.high - a).hypot(b - other.low),
    );
    Some(Difference::new(a, b, Some(Interval { low, high })))
}

fn tests(units: &LotResults) -> std::collections::BTreeSet<(String, usize)> {
    units
        .tests
        .iter()
        .map(|test| (test.method.fingerprint(), test.modules))
        .collect()
}

pub fn compare(lot: &LotResults, reference: &LotResults) -> Result<Comparison, InputError> {
    if lot.lot.describe_units() != reference.lot.describe_units() {
        let problem = format!(
            "{} units cannot be compared with {} ones",
            lot.lot.describe_units(),
            reference.lot.describe_units()
        );
        return Err(InputError::new(
            problem,
            "give a reference lot of the same kind",
        ));
    }
    let pairs: Vec<_> = lot
        .measurements
        .iter()
        .filter_map(|own| Some((own, reference.measurement(&own.key)?)))
        .collect();
    // Bonferroni: all the intervals hold together.
    let miss = MISS / pairs.len().max(1) as f64;
    let compared = |&(own, other): &(&Measurement, &Measurement)| {
        let (a, b) = (moments(own)?, moments(other)?);
        Some(Compared {
            key: own.key.clone(),
            unit: own.unit.clone(),
            means: Difference::new(a.mean, b.mean, a.less(b, miss)),
        })
    };
    let keys = lot
        .measurements
        .iter()
        .chain(&reference.measurements)
        .map(|measurement| &measurement.key);
    Ok(Comparison {
        format: 1,
        lot: lot.lot.clone(),
        reference: reference.lot.name.clone(),
        tests_differ: tests(lot) != tests(reference),
        first_pass_yield: yields(lot, reference),
        measurements: pairs.iter().filter_map(compared).collect(),
        not_compared: keys
            .filter(|key| {
                lot.measurement(key)
                    .and(reference.measurement(key))
                    .is_none()
            })
            .cloned()
            .collect(),
    })
}
