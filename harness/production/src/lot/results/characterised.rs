//! A unit that `dotbench characterise` measured thoroughly, so that limits can be learned from it.

use crate::store::TestRecord;
use dotbench_analysis::outcome::{Characterisation, DotMaps};

/// The latest characterisation of one serial.
#[derive(Debug)]
pub(crate) struct CharacterisedUnit {
    pub(crate) serial: String,
    /// What was measured. The error is a message that says why the unit gave no figures.
    pub(crate) figures: Result<Characterisation, String>,
    /// The current and the light of each dot, relative to the unit's median dot.
    pub(crate) dots: DotMaps,
}

impl CharacterisedUnit {
    /// Takes the figures from a record. Returns `None` if the record has no verdict.
    pub(super) fn from_record(record: TestRecord) -> Option<Self> {
        let reason_if_missing = if record.passed()? {
            "its dots draw too little to be measured".to_owned()
        } else {
            format!(
                "it failed the datasheet's limits: {}",
                record.failure_summary()
            )
        };
        let figures = match record.outcome.characterisation {
            Some(figures) => Ok(*figures),
            None => Err(reason_if_missing),
        };
        Some(Self {
            serial: record.test.serial,
            figures,
            dots: record.outcome.dots,
        })
    }
}
