//! A gauge repeatability and reproducibility (R&R) study, which says whether the bench measures
//! precisely enough for its limits. The result's JSON is a public format.
//!
//! The study uses a lot whose units were tested repeatedly. An *appraiser* is one operator at one
//! station. For each measurement:
//!
//! 1. A balanced, crossed study is cut out of the values that the lot happens to have.
//! 2. An [analysis of variance](super::anova) gives its repeatability and reproducibility.
//! 3. They are compared with the limits by the precision-to-tolerance ratio (%GRR):
//!
//! ```text
//! σ_GRR = √(repeatability² + reproducibility²)
//! P/T   = 6 · σ_GRR / (upper limit − lower limit)
//! ```
//!
//! With only one limit, the tolerance is twice the distance from the median value to that limit.
//! Where units have limits of their own, the median of each limit is used.
//!
//! The study assumes that a unit does not change between its tests. It measures precision only, so
//! it cannot find a bias that all appraisers share.

use super::anova::{CrossedStudy, VarianceComponents};
use crate::{
    lot::results::{MeasurementKey, measured_checks},
    store::{Lot, LotLog, RecordFilter, Role, Store, StoreError, TestRecord},
};
use dotbench_input::text::count_with_noun;
use dotbench_model::units::median;
use serde::Serialize;
use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

/// The version of the JSON format.
const JSON_FORMAT_VERSION: u32 = 1;

/// The maximum precision-to-tolerance ratio of a good gauge. It is the customary 10 %.
const MAX_GOOD_RATIO: f64 = 0.1;

/// The maximum precision-to-tolerance ratio of a marginal gauge. It is the customary 30 %.
const MAX_MARGINAL_RATIO: f64 = 0.3;

/// The width of the bench's spread in standard deviations. Six cover 99.73 % of normal values.
const SPREAD_IN_STD_DEVS: f64 = 6.0;

/// The minimum degrees of freedom of the repeatability for which the bench is rated.
///
/// With 8, the 95 % confidence interval of a standard deviation reaches √(8 / 2.18) = 1.9 times its
/// estimate, where 2.18 is the 2.5 % quantile of the χ² distribution with 8 degrees of freedom.
/// With fewer, the estimate may be wrong by more than a factor of two.
const MIN_DEGREES_OF_FREEDOM: usize = 8;

/// The rating of the bench. The rating of a whole study is the maximum of its measurements'
/// ratings, so an inconclusive measurement does not hide the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub(crate) enum GaugeRating {
    #[serde(rename = "cannot tell")]
    #[strum(serialize = "cannot tell")]
    Inconclusive,
    Good,
    Marginal,
    Poor,
}

/// The result of the study for one measurement. Standard deviations are in the measurement's unit.
#[derive(Debug, Serialize)]
pub(crate) struct MeasurementStudy {
    #[serde(flatten)]
    pub(crate) key: MeasurementKey,
    /// The symbol of the unit of measurement, such as `A`.
    #[serde(rename = "unit")]
    pub(crate) unit_symbol: String,
    /// The number of units in the crossed study.
    pub(crate) units: usize,
    /// The number of appraisers in the crossed study.
    pub(crate) appraisers: usize,
    /// The number of times that each appraiser measured each unit.
    pub(crate) repeats: usize,
    pub(crate) repeatability: f64,
    pub(crate) reproducibility: Option<f64>,
    #[serde(rename = "parts")]
    pub(crate) part_variation: Option<f64>,
    /// The precision-to-tolerance ratio, where 1 is 100 %, or `None` if there is no tolerance.
    #[serde(rename = "share_of_limits")]
    pub(crate) precision_to_tolerance: Option<f64>,
    #[serde(rename = "verdict")]
    pub(crate) rating: GaugeRating,
    /// Why the rating is inconclusive, if it is.
    #[serde(rename = "lack")]
    pub(crate) inconclusive_reason: Option<&'static str>,
}

/// A gauge R&R study of every measurement that was repeated in a lot.
#[derive(Debug, Serialize)]
pub struct GaugeStudy {
    format: u32,
    #[serde(flatten)]
    pub(crate) lot: Lot,
    /// The worst rating of any measurement that could be rated.
    #[serde(rename = "verdict")]
    rating: GaugeRating,
    /// The rating, explained in a sentence.
    pub(crate) reason: String,
    pub(crate) measurements: Vec<MeasurementStudy>,
}

impl GaugeStudy {
    /// Reads the named lot from the store and analyses it.
    pub fn read(store: &mut Store, lot_name: &str) -> Result<Self, StoreError> {
        let lot = store.lot(lot_name)?;
        let log = store.lot_log(&lot.name)?;
        let mut repeated = BTreeMap::new();
        store.for_each_record(RecordFilter::Lot(&lot.name), |record| {
            add_record(&mut repeated, &record, &log);
            Ok::<_, StoreError>(())
        })?;

        let measurements: Vec<MeasurementStudy> = repeated
            .into_iter()
            .filter_map(|(key, values)| values.analyse(key))
            .collect();
        let rating = measurements
            .iter()
            .map(|study| study.rating)
            .max()
            .unwrap_or(GaugeRating::Inconclusive);
        let reason = explain_rating(rating, &measurements);
        Ok(Self {
            format: JSON_FORMAT_VERSION,
            lot,
            rating,
            reason,
            measurements,
        })
    }
}

/// Adds the values of a record, unless it has no verdict, is voided or is a characterisation.
/// Retests and tests of reference units are included, since they are repeats.
fn add_record(
    repeated: &mut BTreeMap<MeasurementKey, RepeatedValues>,
    record: &TestRecord,
    log: &LotLog,
) {
    let test = &record.test;
    if record.passed().is_none()
        || test.role == Role::Characterisation
        || log.find_void(&test.id, &test.serial).is_some()
    {
        return;
    }
    let appraiser = Appraiser {
        operator: test.operator.clone(),
        station: test.station.clone(),
    };
    let unit_key = log.serial_aliases.unit_key(&test.serial);
    for measured in measured_checks(record) {
        let values = repeated.entry(measured.key).or_default();
        let by_unit = values.by_appraiser.entry(appraiser.clone()).or_default();
        by_unit
            .entry(unit_key.clone())
            .or_default()
            .push(measured.value);
        values.unit_symbol = measured.check.unit.clone().unwrap_or_default();
        values.lower_limits.extend(measured.check.min);
        values.upper_limits.extend(measured.check.max);
    }
}

fn explain_rating(rating: GaugeRating, measurements: &[MeasurementStudy]) -> String {
    if rating == GaugeRating::Inconclusive {
        return "the data cannot tell. Have two or three operators or stations each test the \
            same ten units three times"
            .to_owned();
    }
    let count_rated = |rating| {
        measurements
            .iter()
            .filter(|study| study.rating == rating)
            .count()
    };
    format!(
        "the bench's worst rating is {rating}, on {}; the data cannot tell for {}",
        count_with_noun(count_rated(rating), "measurement"),
        count_rated(GaugeRating::Inconclusive)
    )
}

/// One operator at one station.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Appraiser {
    operator: Option<String>,
    station: String,
}

/// One appraiser's values in the order of testing, by the unit key of each unit.
type ValuesByUnit = BTreeMap<String, Vec<f64>>;

/// Every value of one measurement in a lot, with the limits that each was checked against.
#[derive(Default)]
struct RepeatedValues {
    unit_symbol: String,
    by_appraiser: BTreeMap<Appraiser, ValuesByUnit>,
    lower_limits: Vec<f64>,
    upper_limits: Vec<f64>,
}

impl RepeatedValues {
    /// Analyses the values. Returns `None` if no appraiser measured any unit twice.
    fn analyse(&self, key: MeasurementKey) -> Option<MeasurementStudy> {
        let study = self.crossed_study()?;
        let components = study.variance_components();
        let centre = median(study.values.iter().flatten().flatten().copied())?;
        let grr_std_dev = components
            .repeatability
            .hypot(components.reproducibility.unwrap_or(0.0));
        let precision_to_tolerance = match self.tolerance(centre) {
            Some(tolerance) if tolerance > 0.0 => {
                Some(SPREAD_IN_STD_DEVS * grr_std_dev / tolerance)
            }
            _ => None,
        };
        let rating = rate(&components, grr_std_dev, precision_to_tolerance);
        Some(MeasurementStudy {
            key,
            unit_symbol: self.unit_symbol.clone(),
            units: study.unit_count(),
            appraisers: study.appraiser_count(),
            repeats: study.repeat_count(),
            repeatability: components.repeatability,
            reproducibility: components.reproducibility,
            part_variation: components.part_variation,
            precision_to_tolerance,
            rating: rating.unwrap_or(GaugeRating::Inconclusive),
            inconclusive_reason: rating.err(),
        })
    }

    /// Returns the width of the limits, or twice the distance from `centre` to a single limit.
    fn tolerance(&self, centre: f64) -> Option<f64> {
        let lower = median(self.lower_limits.iter().copied());
        let upper = median(self.upper_limits.iter().copied());
        match (lower, upper) {
            (Some(lower), Some(upper)) => Some(upper - lower),
            (Some(limit), None) | (None, Some(limit)) => Some(2.0 * (limit - centre).abs()),
            (None, None) => None,
        }
    }

    /// Cuts a balanced, crossed study out of the values.
    ///
    /// The appraisers are ranked by how many units they repeated. Each candidate study takes the
    /// first few of them, and the units that all of those repeated. In the best candidate, every
    /// cell is cut to the length of the shortest.
    fn crossed_study(&self) -> Option<CrossedStudy> {
        let mut appraisers: Vec<&ValuesByUnit> = self.by_appraiser.values().collect();
        appraisers.sort_by_key(|values| Reverse(repeated_units(values).len()));

        let mut best: Option<CandidateStudy<'_>> = None;
        let mut common_units = repeated_units(appraisers.first()?);
        for (index, values) in appraisers.iter().enumerate() {
            common_units = &common_units & &repeated_units(values);
            if common_units.is_empty() {
                break;
            }
            let candidate = CandidateStudy {
                appraisers: &appraisers[..=index],
                units: common_units.clone(),
            };
            if best
                .as_ref()
                .is_none_or(|best| candidate.is_at_least_as_good_as(best))
            {
                best = Some(candidate);
            }
        }
        best?.balanced()
    }
}

/// Returns the units that an appraiser measured more than once.
fn repeated_units(values: &ValuesByUnit) -> BTreeSet<&str> {
    let repeated = values.iter().filter(|(_, repeats)| repeats.len() > 1);
    repeated.map(|(unit, _)| unit.as_str()).collect()
}

/// Some appraisers, and the units that each of them measured more than once.
struct CandidateStudy<'a> {
    appraisers: &'a [&'a ValuesByUnit],
    units: BTreeSet<&'a str>,
}

impl CandidateStudy<'_> {
    /// Prefers a study that can estimate every component, and then the one with more cells.
    fn is_at_least_as_good_as(&self, other: &Self) -> bool {
        if self.estimates_every_component() != other.estimates_every_component() {
            return self.estimates_every_component();
        }
        self.cell_count() >= other.cell_count()
    }

    fn estimates_every_component(&self) -> bool {
        self.appraisers.len() > 1 && self.units.len() > 1
    }

    fn cell_count(&self) -> usize {
        self.appraisers.len() * self.units.len()
    }

    /// Returns the study with as many of each cell's first values as every cell has.
    fn balanced(&self) -> Option<CrossedStudy> {
        let mut values: Vec<Vec<Vec<f64>>> = Vec::new();
        for &unit in &self.units {
            values.push(
                self.appraisers
                    .iter()
                    .map(|by_unit| by_unit[unit].clone())
                    .collect(),
            );
        }
        let repeats = values.iter().flatten().map(Vec::len).min()?;
        for cell in values.iter_mut().flatten() {
            cell.truncate(repeats);
        }
        Some(CrossedStudy { values })
    }
}

/// Rates the bench on one measurement. The error says why the data allows no rating.
fn rate(
    components: &VarianceComponents,
    grr_std_dev: f64,
    precision_to_tolerance: Option<f64>,
) -> Result<GaugeRating, &'static str> {
    if grr_std_dev == 0.0 {
        return Err("a unit always reads the same");
    }
    let Some(ratio) = precision_to_tolerance else {
        return Err("its limits have no width");
    };
    if components.error_degrees_of_freedom < MIN_DEGREES_OF_FREEDOM {
        return Err("too few repeats");
    }
    // Reproducibility can only add to the ratio, so one appraiser is enough to show a poor bench.
    if ratio > MAX_MARGINAL_RATIO {
        return Ok(GaugeRating::Poor);
    }
    if components.reproducibility.is_none() {
        return Err("one operator at one station");
    }
    if ratio > MAX_GOOD_RATIO {
        Ok(GaugeRating::Marginal)
    } else {
        Ok(GaugeRating::Good)
    }
}
