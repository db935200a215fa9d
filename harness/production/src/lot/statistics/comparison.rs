//! Compares a lot with a reference lot. The result's JSON is a public format.
//!
//! For each measurement that both lots have:
//!
//! 1. Each lot's [outliers](super::fences) are removed. One faulty unit would otherwise inflate
//!    the variance and hide a shift of all the other units.
//! 2. [Welch's interval](super::moments) is computed for the lot's mean minus the reference's.
//! 3. The measurement *differs* if that interval excludes zero.
//!
//! With many measurements, some 95 % intervals would exclude zero by chance. The Bonferroni
//! correction prevents this: each of `k` intervals uses the significance level `0.05 / k`, so the
//! probability of any false difference is at most 5 %, however the measurements are correlated.
//!
//! The first-pass yields are compared by [Newcombe's interval](super::proportion), at 95 % and
//! outside that correction.
//!
//! The comparison assumes that both lots were sampled at random and measured alike. A difference
//! between two benches looks the same as a difference between the lots.

use super::{
    fences::outlier_fences,
    interval::{Interval, SIGNIFICANCE_LEVEL},
    moments::Moments,
    proportion::Proportion,
};
use crate::{
    lot::results::{LotResults, Measurement, MeasurementKey},
    store::Lot,
};
use dotbench_input::InputError;
use serde::Serialize;
use std::collections::BTreeSet;

/// The version of the JSON format.
const JSON_FORMAT_VERSION: u32 = 1;

/// A statistic of the lot beside the same statistic of the reference lot.
#[derive(Debug, Serialize)]
pub(crate) struct Difference {
    /// The lot's value.
    pub(crate) value: f64,
    /// The reference lot's value.
    pub(crate) reference: f64,
    /// The lot's value minus the reference lot's.
    pub(crate) difference: f64,
    /// The confidence interval of the difference, or `None` if a lot has too few units.
    pub(crate) interval: Option<Interval>,
    /// Whether the interval excludes zero, or `None` if there is no interval.
    pub(crate) differs: Option<bool>,
}

impl Difference {
    fn new(value: f64, reference: f64, interval: Option<Interval>) -> Self {
        Self {
            value,
            reference,
            difference: value - reference,
            interval,
            differs: interval.map(|interval| !interval.contains(0.0)),
        }
    }

    /// Returns whether the difference is statistically significant.
    pub(crate) fn is_significant(&self) -> bool {
        self.differs == Some(true)
    }
}

/// The means of one measurement in the two lots.
#[derive(Debug, Serialize)]
pub(crate) struct MeasurementComparison {
    #[serde(flatten)]
    pub(crate) key: MeasurementKey,
    /// The symbol of the unit of measurement, such as `A`.
    #[serde(rename = "unit")]
    pub(crate) unit_symbol: String,
    #[serde(flatten)]
    pub(crate) means: Difference,
}

/// How a lot differs from a reference lot.
#[derive(Debug, Serialize)]
pub struct LotComparison {
    format: u32,
    #[serde(flatten)]
    pub(crate) lot: Lot,
    /// The name of the reference lot.
    pub(crate) reference: String,
    /// Whether the lots were tested with different scenarios, limits or numbers of modules.
    pub(crate) tests_differ: bool,
    /// The first-pass yields, or `None` if a lot has no unit with a verdict.
    pub(crate) first_pass_yield: Option<Difference>,
    pub(crate) measurements: Vec<MeasurementComparison>,
    /// The measurements that only one of the lots has.
    pub(crate) not_compared: Vec<MeasurementKey>,
}

impl LotComparison {
    /// Compares two lots, which must have the same part number and be both real or both simulated.
    pub fn new(results: &LotResults, reference: &LotResults) -> Result<Self, InputError> {
        if results.lot.part != reference.lot.part
            || results.lot.simulated != reference.lot.simulated
        {
            return Err(InputError::new(
                format!(
                    "{} units cannot be compared with {} ones",
                    results.lot.describe_units(),
                    reference.lot.describe_units()
                ),
                "give a reference lot of the same kind",
            ));
        }
        let mut not_compared = keys_missing_from(reference, results);
        not_compared.extend(keys_missing_from(results, reference));
        Ok(Self {
            format: JSON_FORMAT_VERSION,
            lot: results.lot.clone(),
            reference: reference.lot.name.clone(),
            tests_differ: tests_differ(results, reference),
            first_pass_yield: compare_yields(results, reference),
            measurements: compare_measurements(results, reference),
            not_compared,
        })
    }
}

/// Returns the keys of the measurements that `other` has and `results` lacks.
fn keys_missing_from(results: &LotResults, other: &LotResults) -> Vec<MeasurementKey> {
    let keys = other
        .measurements
        .iter()
        .map(|measurement| &measurement.key);
    keys.filter(|key| results.measurements.get(key).is_none())
        .cloned()
        .collect()
}

fn tests_differ(results: &LotResults, reference: &LotResults) -> bool {
    let own: BTreeSet<_> = results
        .setups
        .iter()
        .map(|setup| setup.identity())
        .collect();
    let other: BTreeSet<_> = reference
        .setups
        .iter()
        .map(|setup| setup.identity())
        .collect();
    own != other
}

fn compare_yields(results: &LotResults, reference: &LotResults) -> Option<Difference> {
    let own = Proportion::new(results.first_pass_count(), results.units_with_verdict)?;
    let other = Proportion::new(reference.first_pass_count(), reference.units_with_verdict)?;
    Some(Difference::new(
        own.estimate,
        other.estimate,
        Some(own.difference_interval(other)),
    ))
}

fn compare_measurements(
    results: &LotResults,
    reference: &LotResults,
) -> Vec<MeasurementComparison> {
    let shared_count = results
        .measurements
        .iter()
        .filter(|own| reference.measurements.get(&own.key).is_some())
        .count();
    let bonferroni_alpha = SIGNIFICANCE_LEVEL / shared_count.max(1) as f64;

    let mut comparisons = Vec::new();
    for measurement in results.measurements.iter() {
        if let Some(reference_measurement) = reference.measurements.get(&measurement.key)
            && let Some(own) = moments_without_outliers(measurement)
            && let Some(other) = moments_without_outliers(reference_measurement)
        {
            let interval = own.difference_interval(other, bonferroni_alpha);
            comparisons.push(MeasurementComparison {
                key: measurement.key.clone(),
                unit_symbol: measurement.unit_symbol.clone(),
                means: Difference::new(own.mean, other.mean, interval),
            });
        }
    }
    comparisons
}

fn moments_without_outliers(measurement: &Measurement) -> Option<Moments> {
    let mut numbers = measurement.numbers();
    if let Some(fences) = outlier_fences(&numbers) {
        numbers.retain(|number| fences.contains(*number));
    }
    Moments::of(&numbers)
}
