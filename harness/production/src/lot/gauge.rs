//! Whether the bench can be trusted, from units that were tested again and again. As JSON, this is a public format.

use super::{anova::components, measurement::Key, text::title};
use crate::store::{Lot, RecordFilter, Role, Store, StoreError};
use dotbench_analysis::{
    outcome::{Source, spelt},
    render::percent_text,
};
use dotbench_input::text::{count_with_noun, format_table};
use dotbench_model::units::{format_engineering, median};
use dotbench_report::html::report_page;
use maud::html;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// The customary bounds on the share of the limits' width that the bench's own spread takes.
const GOOD: f64 = 0.1;
const MARGINAL: f64 = 0.3;
/// With fewer degrees of freedom, a standard deviation may be off by a factor of two.
const LEAST_FREEDOM: usize = 8;
const COLUMNS: [&str; 7] = [
    "Measurement",
    "Study",
    "Repeatability",
    "Reproducibility",
    "Parts",
    "Of the limits",
    "The bench is",
];

spelt!(Trust { CannotTell = "cannot tell", Good = "good", Marginal = "marginal", Poor = "poor" });

/// An operator at a station.
type Appraiser = (Option<String>, String);

#[derive(Default)]
struct Repeats {
    unit: String,
    /// By appraiser, and then by unit.
    values: BTreeMap<Appraiser, BTreeMap<String, Vec<f64>>>,
    mins: Vec<f64>,
    maxes: Vec<f64>,
}

#[derive(Debug, Serialize)]
struct Studied {
    #[serde(flatten)]
    key: Key,
    unit: String,
    units: usize,
    appraisers: usize,
    repeats: usize,
    repeatability: f64,
    reproducibility: Option<f64>,
    parts: Option<f64>,
    /// Six standard deviations of the bench over the limits' width, or three over the way from the median to a lone limit.
    share_of_limits: Option<f64>,
    verdict: Trust,
    /// Why it cannot tell.
    lack: Option<&'static str>,
}

#[derive(Debug, Serialize)]
pub struct Gauge {
    format: u32,
    #[serde(flatten)]
    lot: Lot,
    verdict: Trust,
    reason: String,
    measurements: Vec<Studied>,
}

impl Repeats {
    /// The largest crossed study that the first few appraisers make, with those who repeated the most units first.
    fn crossed(&self) -> Option<Vec<Vec<Vec<f64>>>> {
        let repeated = |units: &BTreeMap<String, Vec<f64>>| -> BTreeSet<String> {
            units
                .iter()
                .filter(|(_, values)| values.len() > 1)
                .map(|(unit, _)| unit.clone())
                .collect()
        };
        let mut appraisers: Vec<_> = self
            .values
            .values()
            .map(|units| (units, repeated(units)))
            .collect();
        appraisers.sort_by_key(|(_, repeated)| std::cmp::Reverse(repeated.len()));
        let common = |count: usize| {
            (
                count,
                appraisers[..count]
                    .iter()
                    .fold(appraisers[0].1.clone(), |common, (_, own)| &common & own),
            )
        };
        let choices = (1..=appraisers.len())
            .map(common)
            .filter(|(_, units)| !units.is_empty());
        let (count, units) = choices
            .max_by_key(|(count, units)| (*count > 1 && units.len() > 1, count * units.len()))?;
        let cells = |unit| {
            appraisers[..count]
                .iter()
                .map(move |(values, _)| &values[unit])
        };
        let repeats = units.iter().flat_map(cells).map(Vec::len).min()?;
        Some(
            units
                .iter()
                .map(|unit| {
                    cells(unit)
                        .map(|values| values[..repeats].to_vec())
                        .collect()
                })
                .collect(),
        )
    }

    fn studied(&self, key: Key) -> Option<Studied> {
        let study = self.crossed()?;
        let (found, centre) = (
            components(&study),
            median(study.iter().flatten().flatten().copied())?,
        );
        let width = match [&self.mins, &self.maxes].map(|limits| median(limits.iter().copied())) {
            [Some(min), Some(max)] => Some(max - min),
            [min, max] => min.or(max).map(|limit| 2.0 * (limit - centre).abs()),
        };
        let spread = found
            .repeatability
            .hypot(found.reproducibility.unwrap_or(0.0));
        let share_of_limits = width
            .filter(|width| *width > 0.0)
            .map(|width| 6.0 * spread / width);
        let (verdict, lack) = match share_of_limits {
            _ if spread == 0.0 => (Trust::CannotTell, Some("a unit always reads the same")),
            None => (Trust::CannotTell, Some("its limits have no width")),
            _ if found.freedom < LEAST_FREEDOM => (Trust::CannotTell, Some("too few repeats")),
            Some(share) if share > MARGINAL => (Trust::Poor, None),
            _ if found.reproducibility.is_none() => {
                (Trust::CannotTell, Some("one operator at one station"))
            }
            Some(share) => (
                if share > GOOD {
                    Trust::Marginal
                } else {
                    Trust::Good
                },
                None,
            ),
        };
        Some(Studied {
            key,
            unit: self.unit.clone(),
            units: study.len(),
            appraisers: study[0].len(),
            repeats: study[0][0].len(),
            repeatability: found.repeatability,
            reproducibility: found.reproducibility,
            parts: found.parts,
            share_of_limits,
            verdict,
            lack,
        })
    }
}

impl Gauge {
    pub fn read(archive: &mut Store, name: &str) -> Result<Self, StoreError> {
        let lot = archive.lot(name)?;
        let (ledger, mut found) = (
            archive.lot_log(&lot.name)?,
            BTreeMap::<_, (Key, Repeats)>::new(),
        );
        archive.for_each_record(RecordFilter::Lot(&lot.name), |record| {
            let test = &record.test;
            let counts = record.passed().is_some()
                && test.role != Role::Characterisation
                && ledger.find_void(&test.id, &test.serial).is_none();
            for scenario in record.outcome.scenarios.iter().filter(|_| counts) {
                for (check, value) in scenario
                    .checks
                    .iter()
                    .filter(|check| check.source == Source::Measured)
                    .filter_map(|check| Some((check, check.value?)))
                {
                    let place = (scenario.name.clone(), check.step, check.name.to_string());
                    let (_, repeats) = found
                        .entry(place)
                        .or_insert_with(|| (Key::of(&scenario.name, check), Repeats::default()));
                    let units = repeats
                        .values
                        .entry((test.operator.clone(), test.station.clone()))
                        .or_default();
                    units
                        .entry(ledger.serial_aliases.unit_key(&test.serial))
                        .or_default()
                        .push(value);
                    repeats.unit = check.unit.clone().unwrap_or_default();
                    repeats.mins.extend(check.min);
                    repeats.maxes.extend(check.max);
                }
            }
            Ok::<_, StoreError>(())
        })?;
        let measurements: Vec<_> = found
            .into_values()
            .filter_map(|(key, repeats)| repeats.studied(key))
            .collect();
        let verdict = measurements
            .iter()
            .map(|studied| studied.verdict)
            .max()
            .unwrap_or(Trust::CannotTell);
        let count = |verdict| {
            measurements
                .iter()
                .filter(|studied| studied.verdict == verdict)
                .count()
        };
        let reason = match verdict {
            Trust::CannotTell => {
                "the data cannot tell. Have two or three operators or stations each test the same ten units three times"
                    .to_owned()
            }
            _ => format!(
                "the bench is {verdict} on {}, at worst; the data cannot tell for {}",
                count_with_noun(count(verdict), "measurement"),
                count(Trust::CannotTell)
            ),
        };
        Ok(Self {
            format: 1,
            lot,
            verdict,
            reason,
            measurements,
        })
    }

    fn rows(&self) -> impl Iterator<Item = [String; 7]> {
        self.measurements.iter().map(|studied| {
            let shown = |deviation: Option<f64>| {
                deviation.map_or("-".to_owned(), |deviation| {
                    format_engineering(deviation, &studied.unit)
                })
            };
            [
                studied.key.to_string(),
                format!(
                    "{} × {} × {}",
                    studied.units, studied.appraisers, studied.repeats
                ),
                shown(Some(studied.repeatability)),
                shown(studied.reproducibility),
                shown(studied.parts),
                studied.share_of_limits.map_or("-".to_owned(), percent_text),
                studied.lack.map_or(studied.verdict.to_string(), |lack| {
                    format!("cannot tell: {lack}")
                }),
            ]
        })
    }

    const LEGEND: &str =
        "A study is units × appraisers × repeats. The figures are standard deviations.";

    pub fn text(&self) -> String {
        let rows = if self.measurements.is_empty() {
            String::new()
        } else {
            format!("{}{}\n", format_table(COLUMNS, self.rows()), Self::LEGEND)
        };
        format!("{}\n{rows}\nGauge: {}.\n", title(&self.lot), self.reason)
    }

    pub fn html(&self) -> String {
        let title = format!("Gauge study of lot {}, {}", self.lot.name, self.lot.part);
        let body = html! {
            h1 { (title) }
            p { "Gauge: " (self.reason) "." }
            table {
                tr { @for title in COLUMNS { th { (title) } } }
                @for row in self.rows() { tr { @for cell in row { td { (cell) } } } }
            }
            p.quiet { (Self::LEGEND) }
        };
        report_page(&title, self.lot.simulated, &body)
    }
}
