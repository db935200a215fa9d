//! The part of a report that says how a lot was tested. Its JSON is a public format.

use crate::{
    lot::{
        decision::Decision,
        results::{FailureElsewhere, LateRecord, LotResults, TestSetup},
    },
    store::{ReferenceDrift, Void},
};
use chrono::{DateTime, Utc};
use serde::Serialize;
use std::collections::BTreeMap;

/// What an auditor needs beside a lot's statistics: who tested it with what, and what was excluded.
#[derive(Debug, Serialize)]
pub(super) struct Evidence<'a> {
    /// Whether the lot was opened, so that its plan and test were fixed in advance.
    opened: bool,
    pub(super) closed: Option<ClosingSummary<'a>>,
    pub(super) voided: &'a [Void],
    #[serde(rename = "tests")]
    pub(super) setups: &'a [TestSetup],
    /// The number of units that passed with each check skipped, by the name of the check.
    skipped: &'a BTreeMap<String, usize>,
    pub(super) errors: Vec<BenchErrors<'a>>,
    pub(super) stations: Vec<StationSummary<'a>>,
    pub(super) references: Vec<ReferenceSummary<'a>>,
    pub(super) failed_elsewhere: &'a [FailureElsewhere],
}

/// The decision that was stored when the lot was closed.
#[derive(Debug, Serialize)]
pub(super) struct ClosingSummary<'a> {
    pub(super) decision: Decision,
    reason: &'a str,
    pub(super) operator: &'a str,
    pub(super) time: DateTime<Utc>,
    /// The ids of the records that the decision was based on.
    pub(super) records: &'a [String],
    /// The records that arrived afterwards.
    pub(super) late: &'a [LateRecord],
}

/// The tests that ended in one kind of bench error.
#[derive(Debug, Serialize)]
pub(super) struct BenchErrors<'a> {
    pub(super) kind: &'a str,
    /// The serial of each such test. A serial can appear more than once.
    pub(super) serials: &'a [String],
}

/// What one station contributed to the lot.
#[derive(Debug, Serialize)]
pub(super) struct StationSummary<'a> {
    pub(super) station: &'a str,
    pub(super) records: usize,
    pub(super) last_sync: Option<&'a str>,
}

/// The tests of one reference unit.
#[derive(Debug, Serialize)]
pub(super) struct ReferenceSummary<'a> {
    pub(super) serial: &'a str,
    /// The number of its verdicts.
    pub(super) tests: usize,
    /// The number of those verdicts that were failures.
    pub(super) failed: usize,
    /// How its measurements changed from its first test to its last.
    pub(super) drift: ReferenceDrift,
}

impl<'a> Evidence<'a> {
    /// Collects the evidence from a lot's results.
    pub(super) fn new(results: &'a LotResults) -> Self {
        let closed = results.log.closing.as_ref().map(|closing| ClosingSummary {
            decision: Decision::of_closing(closing),
            reason: &closing.reason,
            operator: &closing.operator,
            time: closing.time,
            records: &closing.records,
            late: &results.late_records,
        });
        let errors = results
            .bench_errors
            .iter()
            .map(|(kind, serials)| BenchErrors { kind, serials });
        let stations = results
            .stations
            .iter()
            .map(|(station, activity)| StationSummary {
                station,
                records: activity.records,
                last_sync: activity.last_sync.as_deref(),
            });
        let references = results
            .references
            .values()
            .map(|reference| ReferenceSummary {
                serial: &reference.first_record.test.serial,
                tests: reference.verdicts,
                failed: reference.failures,
                drift: ReferenceDrift::between(&reference.first_record, &reference.last_record),
            });
        Self {
            opened: !results.log.openings.is_empty(),
            closed,
            voided: &results.log.voids,
            setups: &results.setups,
            skipped: &results.gaps.skipped_by_name,
            errors: errors.collect(),
            stations: stations.collect(),
            references: references.collect(),
            failed_elsewhere: &results.failed_elsewhere,
        }
    }
}
