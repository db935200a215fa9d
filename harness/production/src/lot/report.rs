//! What a lot comes to. As JSON, this is a public format.

use super::{
    LotResults, Plan, Ruling, characterised,
    evidence::Evidence,
    measurement::Summary,
    statistics::{Interval, proportion},
};
use crate::store::Lot;
use chrono::{DateTime, Utc};
use dotbench_analysis::outcome::CheckName;
use dotbench_input::{InputError, text::count_with_noun};
use dotbench_model::display::spec::MAX_CATEGORY_INTENSITY_RATIO;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Serialize)]
pub(super) struct Cause {
    pub(super) kind: String,
    pub(super) units: usize,
}

/// The brightest unit over the dimmest. Only units that one camera saw are compared.
#[derive(Debug, Serialize)]
pub(super) struct Intensity {
    pub(super) units: usize,
    pub(super) spread: f64,
    /// The datasheets', for displays of one category.
    pub(super) limit: f64,
}

impl Intensity {
    /// On the bench where it is widest.
    fn of(units: &LotResults) -> Option<Self> {
        let bench = |levels: &Vec<f64>| {
            let [least, most] =
                [f64::min, f64::max].map(|pick| levels.iter().copied().reduce(pick));
            Some(Self {
                units: levels.len(),
                spread: most? / least.filter(|least| *least > 0.0 && levels.len() > 1)?,
                limit: MAX_CATEGORY_INTENSITY_RATIO,
            })
        };
        units
            .levels
            .values()
            .filter_map(bench)
            .max_by(|a, b| a.spread.total_cmp(&b.spread))
    }
}

#[derive(Debug, Serialize)]
pub struct Report<'a> {
    format: u32,
    #[serde(flatten)]
    pub(super) lot: Lot,
    #[serde(flatten)]
    pub ruling: Ruling,
    #[serde(flatten)]
    pub(super) evidence: Evidence<'a>,
    /// Serials with a verdict.
    pub(super) units: usize,
    /// Serials with none.
    pub(super) pending: Vec<String>,
    /// Serials whose first verdict was a failure.
    pub(super) failed: Vec<String>,
    pub(super) retests: usize,
    /// Aborts too.
    pub(super) bench_errors: usize,
    pub(super) first_pass_yield: Option<f64>,
    pub(super) first_pass_interval: Option<Interval>,
    pub(super) final_yield: Option<f64>,
    pub(super) final_interval: Option<Interval>,
    /// Commonest first.
    pub(super) causes: Vec<Cause>,
    pub(super) measurements: Vec<Summary>,
    pub(super) intensity: Option<Intensity>,
    pub(super) characterisation: Option<characterised::Summary>,
    pub(super) not_tested: Vec<String>,
    pub(super) warnings: Vec<String>,
    pub(super) conditions: BTreeMap<String, BTreeSet<String>>,
    pub(super) first_test: Option<DateTime<Utc>>,
    pub(super) last_test: Option<DateTime<Utc>>,
}

fn not_tested(units: &LotResults, size: Option<usize>) -> Vec<String> {
    let rest = size
        .and_then(|size| size.checked_sub(units.judged))
        .filter(|rest| *rest > 0);
    let mut gaps = Vec::from_iter(rest.map(|rest| {
        format!(
            "{} of the lot, which only the sample speaks for",
            count_with_noun(rest, "unit")
        )
    }));
    let skipped = units.skipped.iter();
    gaps.extend(skipped.map(|((name, note), count)| {
        format!(
            "`{name}`, on {} that passed: {note}",
            count_with_noun(*count, "unit")
        )
    }));
    let unseen = units.passed(|unit| unit.first) - units.looked_at;
    gaps.extend((unseen > 0).then(|| {
        format!(
            "dots that give no light, are in the wrong place or the wrong colour: nobody looked at {} that passed",
            count_with_noun(unseen, "unit")
        )
    }));
    let scanned = units.measurements.iter().any(|measurement| {
        matches!(
            measurement.key.name,
            CheckName::FaultyDots | CheckName::Light
        )
    });
    gaps.extend(
        (units.judged > 0 && !scanned).then(|| "single dots: no `scan_dots` ran".to_owned()),
    );
    gaps.push(
        "luminous intensity in candelas, wavelength, temperature range and lifetime, which this bench cannot measure"
            .to_owned(),
    );
    gaps
}

fn warnings(units: &LotResults) -> Vec<String> {
    let methods: BTreeSet<_> = units
        .tests
        .iter()
        .map(|test| test.method.fingerprint())
        .collect();
    let references = units
        .references
        .values()
        .filter(|reference| reference.failed > 0);
    let mut warnings: Vec<_> = references
        .map(|reference| {
            format!(
                "the reference unit {} failed, so the bench is in doubt",
                reference.first.test.serial
            )
        })
        .collect();
    warnings.extend((methods.len() > 1).then(|| {
        format!(
            "the units were tested with {} different scenarios or limits",
            methods.len()
        )
    }));
    warnings.extend((!units.late.is_empty()).then(|| {
        format!(
            "{} came after the lot was closed",
            count_with_noun(units.late.len(), "record")
        )
    }));
    warnings
}

impl<'a> Report<'a> {
    /// `plan` is for a lot that has none of its own.
    pub fn new(
        units: &'a LotResults,
        plan: Option<Plan>,
        allow_mixed: bool,
    ) -> Result<Self, InputError> {
        let ruling = Ruling::new(units, plan, allow_mixed)?;
        let size = ruling
            .plan
            .as_ref()
            .and_then(|plan| plan.size)
            .map(|size| size as usize);
        let serials = |first| {
            units
                .counted()
                .filter(|unit| unit.first == first)
                .map(|unit| unit.serial.clone())
                .collect()
        };
        let (first_pass_yield, first_pass_interval) =
            proportion(units.passed(|unit| unit.first), units.judged).unzip();
        let (final_yield, final_interval) =
            proportion(units.passed(|unit| unit.last), units.judged).unzip();
        let mut causes: Vec<_> = units
            .causes
            .iter()
            .map(|(kind, units)| Cause {
                kind: kind.clone(),
                units: *units,
            })
            .collect();
        causes.sort_by_key(|cause| std::cmp::Reverse(cause.units));
        let serial = |unit: usize| units.all[unit].serial.clone();
        let (first_test, last_test) = units.period.unzip();
        Ok(Self {
            format: 1,
            lot: units.lot.clone(),
            ruling,
            evidence: Evidence::of(units),
            units: units.judged,
            pending: serials(None),
            failed: serials(Some(false)),
            retests: units.retests,
            bench_errors: units.errors.values().map(Vec::len).sum(),
            first_pass_yield,
            first_pass_interval,
            final_yield,
            final_interval,
            causes,
            measurements: units
                .measurements
                .iter()
                .filter_map(|measurement| measurement.summary(&serial))
                .collect(),
            intensity: Intensity::of(units),
            characterisation: units
                .part()
                .and_then(|part| characterised::Summary::of(&units.characterised, part)),
            not_tested: not_tested(units, size),
            warnings: warnings(units),
            conditions: units.conditions.clone(),
            first_test,
            last_test,
        })
    }
}
