//! What a report says of how a lot was tested, beside its figures. As JSON, this is a public format.

use super::{Decision, LotResults, TestMethod, text::some_of};
use crate::store::{DocumentDigests, ReferenceDrift, TestRecord, Void};
use chrono::{DateTime, Utc};
use dotbench_input::text::count_with_noun;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// One scenario, limits and fixture, and the units that they gave a verdict on.
#[derive(Debug, Serialize)]
pub(super) struct Trial {
    #[serde(flatten)]
    pub(super) method: TestMethod,
    pub(super) fixture: String,
    pub(super) modules: usize,
    pub(super) documents: DocumentDigests,
    pub(super) units: usize,
    #[serde(skip)]
    pub(super) tested: BTreeSet<usize>,
}

/// A reference unit's verdicts in this lot.
#[derive(Debug)]
pub(super) struct Reference {
    pub(super) tests: usize,
    pub(super) failed: usize,
    pub(super) first: TestRecord,
    pub(super) last: TestRecord,
}

#[derive(Debug, Serialize)]
struct Drifted<'a> {
    serial: &'a str,
    tests: usize,
    failed: usize,
    drift: ReferenceDrift,
}

#[derive(Debug, Serialize)]
struct Troubles<'a> {
    kind: &'a str,
    serials: &'a [String],
}

#[derive(Debug, Serialize)]
struct Contributor<'a> {
    station: &'a str,
    records: usize,
    last_sync: Option<&'a str>,
}

#[derive(Debug, Serialize)]
pub(super) struct Elsewhere {
    pub(super) serial: String,
    pub(super) lot: String,
}

#[derive(Debug, Serialize)]
pub(super) struct Late {
    pub(super) record: String,
    pub(super) serial: String,
    pub(super) verdict: dotbench_analysis::outcome::Verdict,
}

#[derive(Debug, Serialize)]
struct Closed<'a> {
    decision: Decision,
    reason: &'a str,
    operator: &'a str,
    time: DateTime<Utc>,
    records: &'a [String],
    late: &'a [Late],
}

#[derive(Debug, Serialize)]
pub(super) struct Evidence<'a> {
    opened: bool,
    closed: Option<Closed<'a>>,
    voided: &'a [Void],
    tests: &'a [Trial],
    /// How many units passed with each check skipped.
    skipped: &'a BTreeMap<String, usize>,
    errors: Vec<Troubles<'a>>,
    stations: Vec<Contributor<'a>>,
    references: Vec<Drifted<'a>>,
    failed_elsewhere: &'a [Elsewhere],
}

impl<'a> Evidence<'a> {
    pub(super) fn of(units: &'a LotResults) -> Self {
        let closed = units.ledger.closing.as_ref().map(|closing| Closed {
            decision: if closing.accepted {
                Decision::Accept
            } else {
                Decision::Reject
            },
            reason: &closing.reason,
            operator: &closing.operator,
            time: closing.time,
            records: &closing.records,
            late: &units.late,
        });
        let drifted = |Reference {
                           tests,
                           failed,
                           first,
                           last,
                       }: &'a Reference| Drifted {
            serial: &first.test.serial,
            tests: *tests,
            failed: *failed,
            drift: ReferenceDrift::between(first, last),
        };
        let stations = units.stations.iter();
        Self {
            opened: !units.ledger.openings.is_empty(),
            closed,
            voided: &units.ledger.voids,
            tests: &units.tests,
            skipped: &units.skipped_checks,
            errors: units
                .errors
                .iter()
                .map(|(kind, serials)| Troubles { kind, serials })
                .collect(),
            stations: stations
                .map(|(station, (records, sync))| Contributor {
                    station,
                    records: *records,
                    last_sync: sync.as_deref(),
                })
                .collect(),
            references: units.references.values().map(drifted).collect(),
            failed_elsewhere: &units.failed_elsewhere,
        }
    }

    /// Each with its title.
    pub(super) fn facts(&self) -> Vec<(&'static str, String)> {
        let mut facts = Vec::new();
        for Trial {
            method,
            fixture,
            modules,
            documents,
            units,
            ..
        } in self.tests
        {
            facts.extend([
                (
                    "Scenario",
                    format!(
                        "{}, on {}; {}",
                        method.scenario,
                        count_with_noun(*units, "unit"),
                        documents.scenario
                    ),
                ),
                (
                    "Limits",
                    format!("{}; {}", method.limits_text(), documents.limits),
                ),
                (
                    "Fixture",
                    format!(
                        "{fixture}, {}; {}",
                        count_with_noun(*modules, "module"),
                        documents.fixture
                    ),
                ),
            ]);
        }
        for Contributor {
            station,
            records,
            last_sync,
        } in &self.stations
        {
            let synced = last_sync
                .map(|time| format!(", last synced {time}"))
                .unwrap_or_default();
            facts.push((
                "Station",
                format!("{station}, {}{synced}", count_with_noun(*records, "record")),
            ));
        }
        facts.extend(self.errors.iter().map(|Troubles { kind, serials }| {
            (
                "Bench errors",
                format!("{kind}: {}", some_of(serials.iter())),
            )
        }));
        for Drifted {
            serial,
            tests,
            failed,
            drift,
        } in &self.references
        {
            let drift = if *tests > 1 {
                format!("; drift from first to last: {drift}")
            } else {
                String::new()
            };
            facts.push((
                "Reference",
                format!(
                    "{serial}, {}, {failed} failed{drift}",
                    count_with_noun(*tests, "test")
                ),
            ));
        }
        if !self.failed_elsewhere.is_empty() {
            let serials = self
                .failed_elsewhere
                .iter()
                .map(|Elsewhere { serial, lot }| format!("{serial} in lot {lot}"));
            facts.push(("Failed elsewhere", some_of(serials)));
        }
        for Void {
            serial,
            record,
            reason,
            operator,
            ..
        } in self.voided
        {
            let record = record
                .as_ref()
                .map(|id| format!(", record {id}"))
                .unwrap_or_default();
            facts.push((
                "Voided",
                format!("{serial}{record}, by {operator}: {reason}"),
            ));
        }
        if let Some(Closed {
            decision,
            operator,
            time,
            records,
            late,
            ..
        }) = &self.closed
        {
            facts.push((
                "Closed",
                format!(
                    "as {decision}, by {operator} at {:.16} UTC, on {}",
                    time.to_string(),
                    count_with_noun(records.len(), "record")
                ),
            ));
            let serials = some_of(
                late.iter()
                    .map(|late| format!("{} ({})", late.serial, late.verdict)),
            );
            facts.extend((!late.is_empty()).then_some(("After closing", serials)));
        }
        facts
    }
}
