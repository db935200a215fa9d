//! The record of one test of one unit.
//!
//! The JSON of these types is a stored format. Their fields keep their names, and a new field needs
//! a default so that older records still load.

use super::error::StoreErrorKind;
use chrono::{DateTime, Utc};
use dotbench_analysis::outcome::{Outcome, Verdict};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The SHA-256 digests of the documents that a test was run with. The store holds each document
/// once, under its digest.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DocumentDigests {
    /// The digest of the scenario and the files that it includes.
    pub scenario: String,
    /// The digest of the fixture's files.
    pub fixture: String,
    /// The digest of the limits that were in force.
    pub limits: String,
}

/// The purpose of a test.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Role {
    /// A production unit was tested. This is the only role that counts in a lot's sample and yield.
    #[default]
    Unit,
    /// A known good unit was tested in order to check the bench.
    Reference,
    /// A known good unit was measured so that limits can be learned from it.
    Characterisation,
}

impl Role {
    /// Returns the role as it is written in JSON and in the `role` column.
    pub fn as_str(self) -> &'static str {
        self.into()
    }
}

/// The circumstances of a test: what was tested, by whom, where and when.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TestInfo {
    /// The unit's serial number as it appears in the label, not normalised.
    pub serial: String,
    /// The whole scanned label. Format 1 did not store it, so it is set to the serial when such a
    /// record is read.
    #[serde(default)]
    pub label: String,
    /// The name of the lot.
    pub lot: String,
    /// The purpose of the test.
    #[serde(default)]
    pub role: Role,
    /// The test's identifier. It is a UUID, and so unique among all stations.
    pub id: String,
    /// Whether the unit already had a pass or a fail in this role and lot, in the station's file.
    pub retest: bool,
    /// The operator, if one was signed in.
    pub operator: Option<String>,
    /// The station's name.
    pub station: String,
    /// The time at which the test started, by the station's clock.
    pub started: DateTime<Utc>,
    /// The time at which the test ended, or `None` if the station was killed during it.
    pub finished: Option<DateTime<Utc>>,
    /// Whether the scenario's questions were skipped.
    pub unattended: bool,
    /// The notes from the lot's opening, the command line and the label, such as a date code.
    pub notes: BTreeMap<String, String>,
    /// The version of dotbench that ran the test.
    pub version: String,
    /// The scenario, fixture and limits that were used.
    pub documents: DocumentDigests,
}

/// One test of one unit.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TestRecord {
    /// The circumstances of the test.
    pub test: TestInfo,
    /// The verdict, checks and findings.
    pub outcome: Outcome,
}

/// A record as one JSON object, with the fields of its two parts side by side.
#[derive(Serialize)]
struct FlattenedRecord<'a> {
    #[serde(flatten)]
    test: &'a TestInfo,
    #[serde(flatten)]
    outcome: &'a Outcome,
}

impl TestRecord {
    /// Parses a stored record of any format.
    pub(super) fn from_json(json: &str) -> Result<Self, StoreErrorKind> {
        let mut record: Self =
            serde_json::from_str(json).map_err(StoreErrorKind::UnreadableRecord)?;
        if record.test.label.is_empty() {
            record.test.label.clone_from(&record.test.serial);
        }
        Ok(record)
    }

    /// Returns whether the unit passed, or `None` if the test gave no verdict on the unit. A bench
    /// error or an aborted test is neither a pass nor a fail.
    pub fn passed(&self) -> Option<bool> {
        match self.outcome.verdict {
            Verdict::Pass => Some(true),
            Verdict::Fail => Some(false),
            _ => None,
        }
    }

    /// Returns the record in the form that `--json` prints: one object with the fields of the test
    /// and those of the outcome.
    pub fn flattened(&self) -> impl Serialize {
        FlattenedRecord {
            test: &self.test,
            outcome: &self.outcome,
        }
    }

    /// Returns one line on why the test did not pass: its error, or else all its findings.
    pub fn failure_summary(&self) -> String {
        if let Some(error) = &self.outcome.error {
            return error.clone();
        }
        let messages: Vec<&str> = self
            .outcome
            .findings
            .iter()
            .map(|finding| finding.message.as_str())
            .collect();
        messages.join("; ")
    }
}
