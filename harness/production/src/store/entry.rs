//! What people decide of a lot: its opening, voids and closing. As JSON this is the stored format.

use super::Spellings;
use dotbench_input::Source;
use dotbench_engine::scenario::Packed;
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// What a lot is to be tested with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Terms {
    pub part: String,
    pub plan: Value,
    pub scenario: Packed,
    pub limits: Option<Source>,
    pub notes: BTreeMap<String, String>,
    /// The same wherever the part, the plan, and the content of the scenario and the limits are.
    pub digest: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Void {
    pub serial: String,
    /// `None` for every test of the serial.
    pub record: Option<String>,
    pub reason: String,
    pub operator: String,
    pub time: DateTime<Utc>,
    /// The tests that it took out when it was made.
    pub tests: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Closing {
    pub accepted: bool,
    pub reason: String,
    pub operator: String,
    pub time: DateTime<Utc>,
    pub plan: Value,
    pub allow_mixed: bool,
    /// Those that it rests on.
    pub records: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Entry {
    Open(Terms),
    Void(Void),
    Close(Closing),
}

impl Entry {
    pub(super) fn kind(&self) -> &'static str {
        match self {
            Self::Open(_) => "open",
            Self::Void(_) => "void",
            Self::Close(_) => "close",
        }
    }
}

/// All of a lot's entries. A server may have them from several files.
#[derive(Debug, Default)]
pub struct Ledger {
    /// Each differs from the others, so more than one is an error.
    pub openings: Vec<Terms>,
    pub voids: Vec<Void>,
    pub spellings: Spellings,
    /// The unit of each void.
    voided: Vec<String>,
    /// Of several, a rejection, and else the one that rests on the most records.
    pub closing: Option<Closing>,
}

impl Ledger {
    pub(super) fn new(spellings: Spellings) -> Self {
        Self { spellings, ..Self::default() }
    }

    pub(super) fn add(&mut self, entry: Entry) {
        let weight = |closing: &Closing| (!closing.accepted, closing.records.len());
        match entry {
            Entry::Open(terms) if self.openings.iter().all(|held| held.digest != terms.digest) => {
                self.openings.push(terms)
            }
            Entry::Close(closing) if Some(weight(&closing)) > self.closing.as_ref().map(weight) => {
                self.closing = Some(closing)
            }
            Entry::Void(void) => {
                self.voided.push(self.spellings.unit(&void.serial));
                self.voids.push(void);
            }
            _ => {}
        }
    }

    /// What takes a test out of every count, if anything does.
    pub fn void_of(&self, id: &str, serial: &str) -> Option<&Void> {
        let unit = self.voids.first().map(|_| self.spellings.unit(serial))?;
        let covers =
            |(void, voided): &(&Void, &String)| void.record.as_ref().map_or(**voided == unit, |record| record == id);
        self.voids.iter().zip(&self.voided).find(covers).map(|(void, _)| void)
    }
}
