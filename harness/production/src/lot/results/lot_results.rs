//! Everything that is known about a lot, as plain data.

use super::{
    characterised::CharacterisedUnit,
    history::TestHistory,
    measurement::Measurements,
    setup::TestSetup,
    unit::{Unit, UnitId},
};
use crate::store::{Lot, LotLog, TestRecord};
use chrono::{DateTime, Utc};
use dotbench_analysis::outcome::Verdict;
use dotbench_engine::scenario::BuiltinScenarios;
use dotbench_model::display::{DotPosition, Part};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A lot's records, grouped by unit and by measurement.
///
/// Unless a field says otherwise, it covers only tests with the role `unit` that are not voided.
#[derive(Debug)]
pub struct LotResults {
    /// The name of the lot, its part number, and whether its units were simulated.
    pub lot: Lot,
    /// This release's built-in scenarios, which are needed to compare test methods.
    pub(crate) builtins: BuiltinScenarios,
    /// The lot's openings, voids and closing.
    pub(crate) log: LotLog,
    /// Every attempt, including voided ones.
    pub(crate) history: TestHistory,

    /// Every unit, including voided ones, indexed by [`UnitId`].
    pub(crate) units: Vec<Unit>,
    /// The id of each unit, by its unit key.
    pub(super) unit_ids: HashMap<String, UnitId>,
    /// The number of units that have at least one verdict.
    pub(crate) units_with_verdict: usize,
    /// The number of verdicts on units that had one already.
    pub(crate) retests: usize,
    /// The serial of each test that ended without a verdict, by the kind of error.
    pub(crate) bench_errors: BTreeMap<String, Vec<String>>,

    pub(crate) measurements: Measurements,
    /// The brightness of each unit that a camera saw. Only levels from one camera are comparable.
    pub(crate) light_levels: BTreeMap<CameraId, Vec<f64>>,
    /// The number of failed units with each kind of finding. A unit can have several kinds.
    pub(crate) failure_causes: BTreeMap<String, usize>,
    pub(crate) dot_faults: DotFaultCounts,
    pub(crate) gaps: TestGaps,

    pub(crate) setups: Vec<TestSetup>,
    /// The distinct values of each condition: the station, operator, version, instruments and
    /// notes.
    pub(crate) conditions: BTreeMap<String, BTreeSet<String>>,
    /// When the earliest test started.
    pub(crate) first_test: Option<DateTime<Utc>>,
    /// When the latest test started.
    pub(crate) last_test: Option<DateTime<Utc>>,

    /// The id of every record, whatever its role and whether or not it is voided.
    pub(crate) record_ids: Vec<String>,
    /// The records, of any role, that the lot's closing was not based on.
    pub(crate) late_records: Vec<LateRecord>,
    /// What each station contributed, by its name.
    pub(crate) stations: BTreeMap<String, StationActivity>,
    /// The reference units, by normalised serial.
    pub(crate) references: BTreeMap<String, ReferenceUnit>,
    pub(crate) characterised: Vec<CharacterisedUnit>,
    pub(crate) failed_elsewhere: Vec<FailureElsewhere>,
}

impl LotResults {
    /// Returns the results of a lot that has no records and no log entries.
    pub(super) fn empty(lot: Lot, builtins: BuiltinScenarios) -> Self {
        Self {
            lot,
            builtins,
            log: LotLog::default(),
            history: TestHistory::default(),
            units: Vec::new(),
            unit_ids: HashMap::new(),
            units_with_verdict: 0,
            retests: 0,
            bench_errors: BTreeMap::new(),
            measurements: Measurements::default(),
            light_levels: BTreeMap::new(),
            failure_causes: BTreeMap::new(),
            dot_faults: DotFaultCounts::default(),
            gaps: TestGaps::default(),
            setups: Vec::new(),
            conditions: BTreeMap::new(),
            first_test: None,
            last_test: None,
            record_ids: Vec::new(),
            late_records: Vec::new(),
            stations: BTreeMap::new(),
            references: BTreeMap::new(),
            characterised: Vec::new(),
            failed_elsewhere: Vec::new(),
        }
    }

    /// Returns the lot's part, or `None` if this release does not know its part number.
    pub(crate) fn part(&self) -> Option<Part> {
        self.lot.part.parse().ok()
    }

    /// Returns the unit with this id.
    pub(crate) fn unit(&self, id: UnitId) -> &Unit {
        &self.units[id.0]
    }

    /// Returns the id of the unit with this serial, however it was scanned.
    pub(crate) fn find_unit(&self, serial: &str) -> Option<UnitId> {
        self.unit_ids
            .get(&self.log.serial_aliases.unit_key(serial))
            .copied()
    }

    /// Returns the units that have at least one test that is not voided.
    pub(crate) fn counted_units(&self) -> impl Iterator<Item = &Unit> {
        self.units.iter().filter(|unit| unit.is_counted)
    }

    /// Returns the units that failed at least once.
    pub(crate) fn failed_units(&self) -> impl Iterator<Item = &Unit> {
        self.units
            .iter()
            .filter(|unit| unit.first_failure.is_some())
    }

    /// Returns the number of units whose first verdict was a pass.
    pub(crate) fn first_pass_count(&self) -> usize {
        self.units
            .iter()
            .filter(|unit| unit.passed_first == Some(true))
            .count()
    }

    /// Returns the number of units whose latest verdict was a pass.
    pub(crate) fn final_pass_count(&self) -> usize {
        self.units
            .iter()
            .filter(|unit| unit.passed_last == Some(true))
            .count()
    }
}

/// Identifies a camera by the station and the fixture that it belongs to.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CameraId {
    pub(super) station: String,
    pub(super) fixture_digest: String,
}

/// Where on the display the units of a lot have faults.
#[derive(Debug, Default)]
pub(crate) struct DotFaultCounts {
    /// The number of digits in the longest cascade of modules that failed.
    pub(crate) digits: usize,
    /// The number of units with a fault at each dot. A dot without faults is absent.
    pub(crate) units_by_dot: HashMap<DotPosition, usize>,
}

/// What the tests did not cover, among the units whose first verdict was a pass.
#[derive(Debug, Default)]
pub(crate) struct TestGaps {
    /// The number of units on which each check was skipped, by the name of the check.
    pub(crate) skipped_by_name: BTreeMap<String, usize>,
    /// The same numbers, split by the reason for skipping.
    pub(crate) skipped_by_reason: BTreeMap<SkippedCheck, usize>,
    /// The number of units that neither an operator nor a camera's colour check looked at.
    pub(crate) units_not_seen: usize,
}

/// The name of a check and a reason why it was skipped.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SkippedCheck {
    pub(crate) name: String,
    pub(crate) reason: String,
}

/// A record that arrived, through a sync, after its lot was closed. Its JSON is a public format.
#[derive(Debug, Serialize)]
pub(crate) struct LateRecord {
    /// The id of the record.
    pub(crate) record: String,
    pub(crate) serial: String,
    pub(crate) verdict: Verdict,
}

/// What one station contributed to a lot.
#[derive(Debug, Default)]
pub(crate) struct StationActivity {
    /// The number of its records, of any role.
    pub(crate) records: usize,
    /// When it last synced the lot. Only a server knows this.
    pub(crate) last_sync: Option<String>,
}

/// The verdicts on a reference unit: a unit known to be good, which is tested to check the bench.
#[derive(Debug)]
pub(crate) struct ReferenceUnit {
    /// The number of its verdicts.
    pub(crate) verdicts: usize,
    /// The number of those verdicts that were failures.
    pub(crate) failures: usize,
    pub(crate) first_record: TestRecord,
    pub(crate) last_record: TestRecord,
}

/// A unit of this lot that failed in another lot of the same part. Its JSON is a public format.
#[derive(Debug, Serialize)]
pub(crate) struct FailureElsewhere {
    pub(crate) serial: String,
    /// The name of the other lot.
    pub(crate) lot: String,
}
