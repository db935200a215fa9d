//! A lot's log: the decisions that people make about a lot, as opposed to its measurements.
//!
//! A lot may be *opened*, which fixes how it is tested. Tests that were made by mistake may be
//! *voided*. Finally the lot may be *closed*, which records whether it was accepted. Each of these
//! is a [`LotLogEntry`] that is never changed, and [`LotLog`] is the state that they add up to.
//!
//! The JSON of the entries is a stored format, so their fields keep their names.

use super::serial::SerialAliases;
use chrono::{DateTime, Utc};
use dotbench_engine::scenario::PackedScenario;
use dotbench_input::Source;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// The opening of a lot, which fixes the sampling plan and the test before any unit is tested.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LotOpening {
    /// The part number of the lot's units.
    pub part: String,
    /// The sampling plan, as JSON that the store does not interpret.
    pub plan: Value,
    /// The scenario that every unit must be tested with, and the files that it includes.
    pub scenario: PackedScenario,
    /// The limits file that every unit must be tested with, or `None` for the default limits.
    pub limits: Option<Source>,
    /// The notes that are copied into every record of the lot.
    pub notes: BTreeMap<String, String>,
    /// A SHA-256 of the part, the plan and the content of the scenario and the limits. Two openings
    /// with the same digest are equivalent.
    pub digest: String,
}

/// An entry that takes one test, or every test of one unit, out of the lot's counts. The records
/// themselves stay in the store.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Void {
    /// The unit's serial number.
    pub serial: String,
    /// The identifier of the one test that is voided. If it is `None`, every test of the unit is
    /// voided, including later ones.
    pub record: Option<String>,
    /// The reason that the operator gave.
    pub reason: String,
    /// The person who made the entry.
    pub operator: String,
    /// The time at which the entry was made.
    pub time: DateTime<Utc>,
    /// The identifiers of the tests that the void applied to when it was made.
    pub tests: Vec<String>,
}

/// The closing of a lot, which records the decision and the evidence for it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LotClosing {
    /// Whether the lot was accepted. Otherwise it was rejected.
    pub accepted: bool,
    /// The reason for the decision.
    pub reason: String,
    /// The person who closed the lot.
    pub operator: String,
    /// The time at which the lot was closed.
    pub time: DateTime<Utc>,
    /// The sampling plan that was applied, as JSON that the store does not interpret.
    pub plan: Value,
    /// Whether `--allow-mixed` was given, to decide although the tests were not all the same.
    pub allow_mixed: bool,
    /// The identifiers of the records on which the decision was based.
    pub records: Vec<String>,
}

impl LotClosing {
    /// Returns whether this closing takes precedence over another closing of the same lot.
    ///
    /// A rejection outranks an acceptance, so that merging stores never hides a rejection. Between
    /// equal decisions, the one that was based on more records wins.
    fn outranks(&self, other: &Self) -> bool {
        if self.accepted != other.accepted {
            return !self.accepted;
        }
        self.records.len() > other.records.len()
    }
}

/// One entry in a lot's log.
#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum LotLogEntry {
    /// The lot was opened.
    Open(LotOpening),
    /// One or more tests were voided.
    Void(Void),
    /// The lot was closed.
    Close(LotClosing),
}

impl LotLogEntry {
    /// Returns the value of the `kind` column, which is the same as the `kind` key in the JSON.
    pub(super) fn kind(&self) -> &'static str {
        match self {
            Self::Open(_) => "open",
            Self::Void(_) => "void",
            Self::Close(_) => "close",
        }
    }
}

/// The combined entries of one lot.
///
/// A server may have received entries for the same lot from several files, so there can be more
/// than one opening or closing.
#[derive(Debug, Default)]
pub struct LotLog {
    /// The distinct openings, oldest first. More than one means that the files disagree about how
    /// the lot is to be tested, which is an error.
    pub openings: Vec<LotOpening>,
    /// The voids, oldest first.
    pub voids: Vec<Void>,
    /// The aliases with which the lot's serials are matched to units.
    pub(crate) serial_aliases: SerialAliases,
    /// The unit key of each element of `voids`, kept so that it is computed only once.
    void_unit_keys: Vec<String>,
    /// The closing that is in force. Among several, a rejection wins, and after that the one that
    /// was based on more records.
    pub closing: Option<LotClosing>,
}

impl LotLog {
    /// Returns a log with no entries.
    pub(super) fn new(serial_aliases: SerialAliases) -> Self {
        Self {
            serial_aliases,
            ..Self::default()
        }
    }

    /// Applies the next entry.
    pub(super) fn add(&mut self, entry: LotLogEntry) {
        match entry {
            LotLogEntry::Open(opening) => {
                let is_duplicate = self
                    .openings
                    .iter()
                    .any(|known| known.digest == opening.digest);
                if !is_duplicate {
                    self.openings.push(opening);
                }
            }
            LotLogEntry::Void(void) => {
                self.void_unit_keys
                    .push(self.serial_aliases.unit_key(&void.serial));
                self.voids.push(void);
            }
            LotLogEntry::Close(closing) => {
                if self
                    .closing
                    .as_ref()
                    .is_none_or(|current| closing.outranks(current))
                {
                    self.closing = Some(closing);
                }
            }
        }
    }

    /// Returns the first void that applies to a test: one that names `test_id`, or one that covers
    /// every test of the unit with this `serial`.
    pub(crate) fn find_void(&self, test_id: &str, serial: &str) -> Option<&Void> {
        // This is called for every record, and most lots have no void. Skip the normalisation then.
        if self.voids.is_empty() {
            return None;
        }
        let unit_key = self.serial_aliases.unit_key(serial);
        for (void, voided_unit_key) in self.voids.iter().zip(&self.void_unit_keys) {
            let applies = match &void.record {
                Some(voided_id) => voided_id == test_id,
                None => *voided_unit_key == unit_key,
            };
            if applies {
                return Some(void);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn closing(accepted: bool, record_count: usize) -> LotLogEntry {
        LotLogEntry::Close(LotClosing {
            accepted,
            reason: String::new(),
            operator: String::new(),
            time: DateTime::UNIX_EPOCH,
            plan: Value::Null,
            allow_mixed: false,
            records: vec![String::new(); record_count],
        })
    }

    fn void(serial: &str, test_id: Option<&str>) -> LotLogEntry {
        LotLogEntry::Void(Void {
            serial: serial.to_owned(),
            record: test_id.map(str::to_owned),
            reason: String::new(),
            operator: String::new(),
            time: DateTime::UNIX_EPOCH,
            tests: Vec::new(),
        })
    }

    #[test]
    fn of_several_closings_the_rejection_with_the_most_records_is_in_force() {
        let mut log = LotLog::default();
        for entry in [
            closing(true, 9),
            closing(false, 2),
            closing(false, 3),
            closing(true, 20),
        ] {
            log.add(entry);
        }
        let in_force = log.closing.unwrap();
        assert!(!in_force.accepted);
        assert_eq!(in_force.records.len(), 3);
    }

    #[test]
    fn a_void_applies_to_one_test_or_to_every_test_of_a_unit() {
        let mut log = LotLog::default();
        log.add(void("A", Some("test-1")));
        log.add(void("b", None));
        assert!(log.find_void("test-1", "A").is_some());
        assert!(log.find_void("test-2", "A").is_none());
        assert!(log.find_void("test-3", "B").is_some());
    }
}
