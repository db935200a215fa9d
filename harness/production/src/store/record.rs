//! One test of one unit. As JSON this is the stored format, so a new field needs a default.

use chrono::{DateTime, Utc};
use dotbench_analysis::outcome::{Outcome, Verdict, spelt};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What a test was run with. A record holds the SHA-256 of each.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DocumentDigests {
    pub scenario: String,
    pub fixture: String,
    pub limits: String,
}

spelt!(
    /// Why a unit was tested. Only a `Unit` counts in its lot.
    #[derive(Default)]
    pub Role { #[default] Unit = "unit", Reference = "reference", Characterisation = "characterisation" }
);

/// What was tested, by whom, where and when.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TestInfo {
    pub serial: String,
    /// The whole scan. A record of format 1 has none until it is read.
    #[serde(default)]
    pub label: String,
    pub lot: String,
    #[serde(default)]
    pub role: Role,
    /// Unique among all stations.
    pub id: String,
    /// The serial had a verdict in this role, this lot and this station's store already.
    pub retest: bool,
    pub operator: Option<String>,
    pub station: String,
    pub started: DateTime<Utc>,
    /// `None` if the station was killed.
    pub finished: Option<DateTime<Utc>>,
    /// Questions were skipped.
    pub unattended: bool,
    pub notes: BTreeMap<String, String>,
    pub version: String,
    pub documents: DocumentDigests,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TestRecord {
    pub test: TestInfo,
    pub outcome: Outcome,
}

impl TestRecord {
    pub(super) fn read(json: &str) -> Result<Self, super::StoreErrorKind> {
        let mut record: Self = serde_json::from_str(json).map_err(super::StoreErrorKind::Record)?;
        if record.test.label.is_empty() {
            record.test.label.clone_from(&record.test.serial);
        }
        Ok(record)
    }

    /// Whether it passed. `None` for a bench error or an abort, which count neither way.
    pub fn passed(&self) -> Option<bool> {
        matches!(self.outcome.verdict, Verdict::Pass | Verdict::Fail)
            .then_some(self.outcome.verdict == Verdict::Pass)
    }

    /// As users see it: the fields of a run, and those of the test beside them.
    pub fn flattened(&self) -> impl Serialize {
        #[derive(Serialize)]
        struct Flat<'a> {
            #[serde(flatten)]
            test: &'a TestInfo,
            #[serde(flatten)]
            outcome: &'a Outcome,
        }
        Flat {
            test: &self.test,
            outcome: &self.outcome,
        }
    }

    /// Why it did not pass, in a line.
    pub fn failure_summary(&self) -> String {
        let findings = self
            .outcome
            .findings
            .iter()
            .map(|finding| finding.message.as_str());
        self.outcome
            .error
            .clone()
            .unwrap_or_else(|| findings.collect::<Vec<_>>().join("; "))
    }
}
