//! The content of the report on a lot. Its JSON is a public format.

use super::{characterisation::CharacterisationSummary, evidence::Evidence};
use crate::{
    lot::{
        decision::{Decision, Disposition, MixedTests},
        results::{LotResults, Unit},
        sampling::SamplingPlan,
        statistics::{Interval, MeasurementSummary, Proportion},
    },
    store::Lot,
};
use chrono::{DateTime, Utc};
use dotbench_analysis::outcome::CheckName;
use dotbench_input::{InputError, text::count_with_noun};
use dotbench_model::display::spec::MAX_CATEGORY_INTENSITY_RATIO;
use serde::{Serialize, Serializer};
use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

/// The version of the JSON format.
const JSON_FORMAT_VERSION: u32 = 1;

/// The decision on a lot, with its statistics and the evidence for them.
#[derive(Debug, Serialize)]
pub struct LotReport<'a> {
    /// The results that the report describes. The page draws its charts from them.
    #[serde(skip)]
    pub(super) results: &'a LotResults,
    format: u32,
    #[serde(flatten)]
    pub(super) lot: &'a Lot,
    /// The decision and its reasons, or `None` if the lot has no plan.
    #[serde(flatten, serialize_with = "serialize_disposition")]
    pub(super) disposition: Option<Disposition>,
    #[serde(flatten)]
    pub(super) evidence: Evidence<'a>,
    /// The number of units with a verdict.
    pub(super) units: usize,
    /// The serials that have no verdict.
    pub(super) pending: Vec<String>,
    /// The serials whose first verdict was a failure.
    pub(super) failed: Vec<String>,
    pub(super) retests: usize,
    /// The number of tests that ended without a verdict, including aborted ones.
    pub(super) bench_errors: usize,
    /// The fraction of units whose first verdict was a pass.
    pub(super) first_pass_yield: Option<f64>,
    pub(super) first_pass_interval: Option<Interval>,
    /// The fraction of units whose latest verdict was a pass.
    pub(super) final_yield: Option<f64>,
    pub(super) final_interval: Option<Interval>,
    /// The causes of failure, the most common first.
    pub(super) causes: Vec<FailureCause>,
    /// One summary for each of the results' measurements, in the same order.
    pub(super) measurements: Vec<MeasurementSummary>,
    pub(super) intensity: Option<IntensitySpread>,
    pub(super) characterisation: Option<CharacterisationSummary>,
    /// What the reader must not assume was tested.
    pub(super) not_tested: Vec<String>,
    pub(super) warnings: Vec<String>,
    pub(super) conditions: &'a BTreeMap<String, BTreeSet<String>>,
    pub(super) first_test: Option<DateTime<Utc>>,
    pub(super) last_test: Option<DateTime<Utc>>,
}

/// A kind of finding, and the number of units whose first failure had it.
#[derive(Debug, Serialize)]
pub(crate) struct FailureCause {
    pub(super) kind: String,
    pub(super) units: usize,
}

/// How much the units that one camera saw differ in brightness.
#[derive(Debug, Serialize)]
pub(super) struct IntensitySpread {
    /// The number of units that the camera saw.
    pub(super) units: usize,
    /// The light of the brightest unit divided by that of the dimmest.
    #[serde(rename = "spread")]
    pub(super) ratio: f64,
    /// The datasheets' maximum ratio between displays of one intensity category.
    pub(super) limit: f64,
}

impl<'a> LotReport<'a> {
    /// Builds the report on a lot. `requested_plan` is for a lot that has no stored plan.
    pub fn new(
        results: &'a LotResults,
        requested_plan: Option<SamplingPlan>,
        mixed_tests: MixedTests,
    ) -> Result<Self, InputError> {
        let disposition = Disposition::decide(results, requested_plan, mixed_tests)?;
        let lot_size = disposition
            .as_ref()
            .and_then(|disposition| disposition.plan.lot_size);
        let first_pass_yield =
            Proportion::new(results.first_pass_count(), results.units_with_verdict);
        let final_yield = Proportion::new(results.final_pass_count(), results.units_with_verdict);
        Ok(Self {
            results,
            format: JSON_FORMAT_VERSION,
            lot: &results.lot,
            disposition,
            evidence: Evidence::new(results),
            units: results.units_with_verdict,
            pending: serials_where(results, |unit| unit.passed_first.is_none()),
            failed: serials_where(results, |unit| unit.passed_first == Some(false)),
            retests: results.retests,
            bench_errors: results.bench_errors.values().map(Vec::len).sum(),
            first_pass_yield: first_pass_yield.map(|proportion| proportion.estimate),
            first_pass_interval: first_pass_yield.map(|proportion| proportion.interval),
            final_yield: final_yield.map(|proportion| proportion.estimate),
            final_interval: final_yield.map(|proportion| proportion.interval),
            causes: failure_causes(results),
            measurements: summarise_measurements(results),
            intensity: widest_intensity_spread(results),
            characterisation: CharacterisationSummary::new(results),
            not_tested: not_tested(results, lot_size),
            warnings: warnings(results),
            conditions: &results.conditions,
            first_test: results.first_test,
            last_test: results.last_test,
        })
    }

    /// Returns the decision, or `None` if the lot has no plan.
    pub fn decision(&self) -> Option<Decision> {
        self.disposition
            .as_ref()
            .map(|disposition| disposition.decision)
    }
}

/// The fields of a [`Disposition`] for a lot without a plan: each is null or empty.
#[derive(Default, Serialize)]
struct NoDisposition {
    decision: (),
    reason: (),
    plan: (),
    sample: (),
    defects: Vec<()>,
    withheld: Vec<()>,
    decision_without_voids: (),
}

/// Writes the same JSON fields whether or not the lot has a disposition.
fn serialize_disposition<S: Serializer>(
    disposition: &Option<Disposition>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match disposition {
        Some(disposition) => disposition.serialize(serializer),
        None => NoDisposition::default().serialize(serializer),
    }
}

/// Returns the serials of the counted units that meet a condition.
fn serials_where(results: &LotResults, condition: fn(&Unit) -> bool) -> Vec<String> {
    let units = results.counted_units().filter(|unit| condition(unit));
    units.map(|unit| unit.serial.clone()).collect()
}

fn failure_causes(results: &LotResults) -> Vec<FailureCause> {
    let mut causes = Vec::new();
    for (kind, &units) in &results.failure_causes {
        causes.push(FailureCause {
            kind: kind.clone(),
            units,
        });
    }
    causes.sort_by_key(|cause| Reverse(cause.units));
    causes
}

fn summarise_measurements(results: &LotResults) -> Vec<MeasurementSummary> {
    let serial_of = |unit| results.unit(unit).serial.clone();
    results
        .measurements
        .iter()
        .filter_map(|measurement| MeasurementSummary::new(measurement, serial_of))
        .collect()
}

/// Returns the spread for the camera that saw the widest one. Cameras are not calibrated, so the
/// levels from different cameras are never compared.
fn widest_intensity_spread(results: &LotResults) -> Option<IntensitySpread> {
    let mut spreads = Vec::new();
    for levels in results.light_levels.values() {
        let dimmest = levels.iter().copied().fold(f64::INFINITY, f64::min);
        let brightest = levels.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if levels.len() > 1 && dimmest > 0.0 {
            spreads.push(IntensitySpread {
                units: levels.len(),
                ratio: brightest / dimmest,
                limit: MAX_CATEGORY_INTENSITY_RATIO,
            });
        }
    }
    spreads
        .into_iter()
        .max_by(|a, b| a.ratio.total_cmp(&b.ratio))
}

/// Lists the units and the properties that the lot's tests say nothing about.
fn not_tested(results: &LotResults, lot_size: Option<u64>) -> Vec<String> {
    let mut gaps = Vec::new();
    let untested_units =
        (lot_size.unwrap_or(0) as usize).saturating_sub(results.units_with_verdict);
    if untested_units > 0 {
        gaps.push(format!(
            "{} of the lot, which only the sample represents",
            count_with_noun(untested_units, "unit")
        ));
    }
    for (check, &units) in &results.gaps.skipped_by_reason {
        gaps.push(format!(
            "`{}`, on {} that passed: {}",
            check.name,
            count_with_noun(units, "unit"),
            check.reason
        ));
    }
    if results.gaps.units_not_seen > 0 {
        gaps.push(format!(
            "dots that give no light, are in the wrong place or the wrong colour: nobody \
             looked at {} that passed",
            count_with_noun(results.gaps.units_not_seen, "unit")
        ));
    }
    let dots_were_checked = results.measurements.iter().any(|measurement| {
        matches!(
            measurement.key.name,
            CheckName::FaultyDots | CheckName::Light
        )
    });
    if results.units_with_verdict > 0 && !dots_were_checked {
        gaps.push("single dots: no `scan_dots` ran".to_owned());
    }
    gaps.push(
        "luminous intensity in candelas, wavelength, temperature range and lifetime, which \
         this bench cannot measure"
            .to_owned(),
    );
    gaps
}

fn warnings(results: &LotResults) -> Vec<String> {
    let mut warnings = Vec::new();
    for reference in results.references.values() {
        if reference.failures > 0 {
            let serial = &reference.first_record.test.serial;
            warnings.push(format!(
                "the reference unit {serial} failed, so the bench may be faulty"
            ));
        }
    }
    let methods: BTreeSet<String> = results
        .setups
        .iter()
        .map(|setup| setup.method.fingerprint())
        .collect();
    if methods.len() > 1 {
        warnings.push(format!(
            "the units were tested with {} different scenarios or limits",
            methods.len()
        ));
    }
    if !results.late_records.is_empty() {
        let records = count_with_noun(results.late_records.len(), "record");
        warnings.push(format!("{records} came after the lot was closed"));
    }
    warnings
}
