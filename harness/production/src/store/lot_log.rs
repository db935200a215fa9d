//! What people decide of a lot: its opening, voids and closing. As JSON this is the stored format.

use super::SerialAliases;
use chrono::{DateTime, Utc};
use dotbench_engine::scenario::Packed;
use dotbench_input::Source;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// What a lot is to be tested with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LotOpening {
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
pub struct LotClosing {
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
pub enum LotLogEntry {
    Open(LotOpening),
    Void(Void),
    Close(LotClosing),
}

impl LotLogEntry {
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
pub struct LotLog {
    /// Each differs from the others, so more than one is an error.
    pub openings: Vec<LotOpening>,
    pub voids: Vec<Void>,
    pub serial_aliases: SerialAliases,
    /// The unit of each void.
    voided: Vec<String>,
    /// Of several, a rejection, and else the one that rests on the most records.
    pub closing: Option<LotClosing>,
}

impl LotLog {
    pub(super) fn new(spellings: SerialAliases) -> Self {
        Self {
            serial_aliases: spellings,
            ..Self::default()
        }
    }

    pub(super) fn add(&mut self, entry: LotLogEntry) {
        let weight = |closing: &LotClosing| (!closing.accepted, closing.records.len());
        match entry {
            LotLogEntry::Open(terms)
                if self.openings.iter().all(|held| held.digest != terms.digest) =>
            {
                self.openings.push(terms)
            }
            LotLogEntry::Close(closing)
                if Some(weight(&closing)) > self.closing.as_ref().map(weight) =>
            {
                self.closing = Some(closing)
            }
            LotLogEntry::Void(void) => {
                self.voided.push(self.serial_aliases.unit_key(&void.serial));
                self.voids.push(void);
            }
            _ => {}
        }
    }

    /// What takes a test out of every count, if anything does.
    pub fn find_void(&self, id: &str, serial: &str) -> Option<&Void> {
        let unit = self
            .voids
            .first()
            .map(|_| self.serial_aliases.unit_key(serial))?;
        let covers = |(void, voided): &(&Void, &String)| {
            void.record
                .as_ref()
                .map_or(**voided == unit, |record| record == id)
        };
        self.voids
            .iter()
            .zip(&self.voided)
            .find(covers)
            .map(|(void, _)| void)
    }
}
