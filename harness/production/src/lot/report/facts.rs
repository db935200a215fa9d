//! The labelled lines at the top of a report, which the text and the page share.

use super::{
    evidence::{ClosingSummary, Evidence},
    lot_report::LotReport,
};
use crate::lot::{abbreviate::abbreviated_list, decision::Disposition, statistics::Interval};
use chrono::{DateTime, Utc};
use dotbench_analysis::render::percent_text;
use dotbench_input::text::count_with_noun;
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// One labelled line of a report. The text may quote serials, so it must be escaped before it is
/// shown.
pub(super) struct Fact {
    pub(super) label: &'static str,
    pub(super) text: String,
}

/// Returns the facts of a report in order. A fact that does not apply to the lot is left out.
pub(super) fn facts(report: &LotReport<'_>) -> Vec<Fact> {
    let mut list = FactList::default();
    list.add_units(report);
    list.add_intensity(report);
    if let (Some(first), Some(last)) = (report.first_test, report.last_test) {
        list.add(
            "Tested",
            format!("{} to {} UTC", to_the_minute(first), to_the_minute(last)),
        );
    }
    if let Some(disposition) = &report.disposition {
        list.add_defects(disposition);
    }
    list.add_setups(&report.evidence);
    list.add_stations(&report.evidence);
    list.add_bench_errors(&report.evidence);
    list.add_references(&report.evidence);
    list.add_failures_elsewhere(&report.evidence);
    list.add_voids(&report.evidence);
    if let Some(closing) = &report.evidence.closed {
        list.add_closing(closing);
    }
    if let Some(disposition) = &report.disposition {
        list.add_decision_without_voids(disposition);
    }
    list.facts
}

#[derive(Default)]
struct FactList {
    facts: Vec<Fact>,
}

impl FactList {
    fn add(&mut self, label: &'static str, text: String) {
        self.facts.push(Fact { label, text });
    }

    /// Adds a list of items, unless it is empty.
    fn add_list(
        &mut self,
        label: &'static str,
        items: impl ExactSizeIterator<Item = impl ToString>,
    ) {
        if items.len() > 0 {
            self.add(label, abbreviated_list(items));
        }
    }

    fn add_units(&mut self, report: &LotReport<'_>) {
        let retests = count_with_noun(report.retests, "retest");
        let bench_errors = count_with_noun(report.bench_errors, "bench error");
        self.add(
            "Units",
            format!("{} with a verdict; {retests}; {bench_errors}", report.units),
        );
        self.add_yield(
            "First-pass yield",
            report.first_pass_yield,
            report.first_pass_interval,
        );
        self.add_yield("Final yield", report.final_yield, report.final_interval);
        self.add_list("Failed first time", report.failed.iter());
        self.add_list("No verdict yet", report.pending.iter());
        self.add_list("Passing outliers", passing_outliers(report).iter());
    }

    fn add_yield(
        &mut self,
        label: &'static str,
        estimate: Option<f64>,
        interval: Option<Interval>,
    ) {
        if let (Some(estimate), Some(interval)) = (estimate, interval) {
            let low = percent_text(interval.low);
            let high = percent_text(interval.high);
            self.add(
                label,
                format!("{} (95% interval {low} to {high})", percent_text(estimate)),
            );
        }
    }

    fn add_intensity(&mut self, report: &LotReport<'_>) {
        let Some(spread) = &report.intensity else {
            return;
        };
        let side = if spread.ratio <= spread.limit {
            "within"
        } else {
            "beyond"
        };
        let text = format!(
            "{:.2} to 1 among {} units, {side} the datasheets' {} to 1 for one category",
            spread.ratio, spread.units, spread.limit
        );
        self.add("Intensity", text);
    }

    fn add_defects(&mut self, disposition: &Disposition) {
        let mut serials_by_cause: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for defect in &disposition.defects {
            serials_by_cause
                .entry(&defect.cause)
                .or_default()
                .push(&defect.serial);
        }
        for (cause, serials) in serials_by_cause {
            self.add(
                "Defect in sample",
                format!("{}: {cause}", abbreviated_list(serials.iter())),
            );
        }
    }

    fn add_setups(&mut self, evidence: &Evidence<'_>) {
        for setup in evidence.setups {
            let digests = &setup.documents;
            let units = count_with_noun(setup.units.len(), "unit");
            let modules = count_with_noun(setup.modules, "module");
            self.add(
                "Scenario",
                format!(
                    "{}, on {units}; {}",
                    setup.method.scenario_name, digests.scenario
                ),
            );
            self.add(
                "Limits",
                format!("{}; {}", setup.method.describe_limits(), digests.limits),
            );
            self.add(
                "Fixture",
                format!("{}, {modules}; {}", setup.fixture, digests.fixture),
            );
        }
    }

    fn add_stations(&mut self, evidence: &Evidence<'_>) {
        for station in &evidence.stations {
            let mut text = format!(
                "{}, {}",
                station.station,
                count_with_noun(station.records, "record")
            );
            if let Some(time) = station.last_sync {
                text += &format!(", last synced {time}");
            }
            self.add("Station", text);
        }
    }

    fn add_bench_errors(&mut self, evidence: &Evidence<'_>) {
        for errors in &evidence.errors {
            self.add(
                "Bench errors",
                format!(
                    "{}: {}",
                    errors.kind,
                    abbreviated_list(errors.serials.iter())
                ),
            );
        }
    }

    fn add_references(&mut self, evidence: &Evidence<'_>) {
        for reference in &evidence.references {
            let tests = count_with_noun(reference.tests, "test");
            let mut text = format!("{}, {tests}, {} failed", reference.serial, reference.failed);
            if reference.tests > 1 {
                text += &format!("; drift from first to last: {}", reference.drift);
            }
            self.add("Reference", text);
        }
    }

    fn add_failures_elsewhere(&mut self, evidence: &Evidence<'_>) {
        let failures = evidence.failed_elsewhere.iter();
        self.add_list(
            "Failed elsewhere",
            failures.map(|failure| format!("{} in lot {}", failure.serial, failure.lot)),
        );
    }

    fn add_voids(&mut self, evidence: &Evidence<'_>) {
        for void in evidence.voided {
            let target = match &void.record {
                Some(id) => format!("{}, record {id}", void.serial),
                None => void.serial.clone(),
            };
            self.add(
                "Voided",
                format!("{target}, by {}: {}", void.operator, void.reason),
            );
        }
    }

    fn add_closing(&mut self, closing: &ClosingSummary<'_>) {
        let time = to_the_minute(closing.time);
        let records = count_with_noun(closing.records.len(), "record");
        self.add(
            "Closed",
            format!(
                "as {}, by {} at {time} UTC, on {records}",
                closing.decision, closing.operator
            ),
        );
        self.add_list(
            "After closing",
            closing
                .late
                .iter()
                .map(|late| format!("{} ({})", late.serial, late.verdict)),
        );
    }

    fn add_decision_without_voids(&mut self, disposition: &Disposition) {
        let text = match disposition.decision_without_voids {
            None => return,
            Some(other) if other == disposition.decision => {
                "the decision would be the same".to_owned()
            }
            Some(other) => format!("the decision would be {other}, which differs"),
        };
        self.add("Without the voids", text);
    }
}

/// Returns the serials that passed at first but are an outlier in at least one measurement.
fn passing_outliers<'a>(report: &'a LotReport<'_>) -> BTreeSet<&'a String> {
    let failed: HashSet<&String> = report.failed.iter().collect();
    let outliers = report
        .measurements
        .iter()
        .flat_map(|summary| &summary.outliers);
    outliers
        .map(|outlier| &outlier.serial)
        .filter(|serial| !failed.contains(serial))
        .collect()
}

/// Formats a time as `2030-01-31 14:05`.
fn to_the_minute(time: DateTime<Utc>) -> String {
    time.format("%Y-%m-%d %H:%M").to_string()
}
