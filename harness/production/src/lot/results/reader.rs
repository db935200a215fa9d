//! Builds [`LotResults`] from a store, one record at a time.

use super::{
    characterised::CharacterisedUnit,
    history::{Attempt, TestHistory},
    lot_results::{
        CameraId, FailureElsewhere, LateRecord, LotResults, ReferenceUnit, SkippedCheck,
    },
    setup::TestSetup,
    test_method::TestMethod,
    unit::{Unit, UnitFailure, UnitId},
};
use crate::store::{
    DocumentDigests, LotLog, RecordFilter, Role, Store, StoreError, TestRecord, TestStart,
    normalise_serial,
};
use dotbench_analysis::outcome::{CheckName, ErrorKind, Source, Verdict};
use dotbench_engine::scenario::BuiltinScenarios;
use dotbench_model::display::DotPosition;
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// The conditions that the station and the bench report themselves. A user's note with one of these
/// keys is listed as `note: KEY`, so that it cannot be mistaken for them.
const RESERVED_CONDITION_KEYS: [&str; 8] = [
    "station", "operator", "dotbench", "ft232h", "meter", "supply", "analyser", "camera",
];

/// The maximum number of modules in the map of faulty dots. The number of modules comes from a
/// stored record, so this bounds the work that a damaged record can cause.
const MAX_MAPPED_MODULES: usize = 16;

/// The cause under which a failure with no finding is counted.
const UNNAMED_CAUSE: &str = "unnamed";

impl LotResults {
    /// Reads the named lot from a store.
    pub fn read(
        store: &mut Store,
        lot_name: &str,
        builtins: BuiltinScenarios,
    ) -> Result<Self, StoreError> {
        let lot = store.lot(lot_name)?;
        let log = store.lot_log(&lot.name)?;
        let starts = store.test_starts(&lot)?;

        let mut reader = LotReader::new(Self::empty(lot.clone(), builtins), &log);
        store.for_each_record(RecordFilter::Lot(&lot.name), |record| {
            reader.add_record(record);
            Ok::<_, StoreError>(())
        })?;
        reader.add_running_tests(&starts);

        let mut results = reader.finish(store, &starts)?;
        results.log = log;
        for sync in store.station_syncs(&lot)? {
            results.stations.entry(sync.station).or_default().last_sync = Some(sync.time);
        }
        results.failed_elsewhere = read_failures_elsewhere(store, &results)?;
        Ok(results)
    }
}

/// The state of [`LotResults::read`] while it streams the records.
struct LotReader<'a> {
    log: &'a LotLog,
    /// The ids of the records that the lot's closing was based on, or `None` if it is not closed.
    closing_record_ids: Option<HashSet<&'a str>>,
    results: LotResults,
    attempts: Vec<Attempt>,
    setups: BTreeMap<SetupKey, SetupUsage>,
}

/// What distinguishes one [`TestSetup`] from another in the records.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SetupKey {
    documents: DocumentDigests,
    modules: usize,
}

/// What the records say about a setup. Its documents are read after the last record.
struct SetupUsage {
    scenario_name: String,
    fixture_name: String,
    units: BTreeSet<UnitId>,
}

impl<'a> LotReader<'a> {
    fn new(results: LotResults, log: &'a LotLog) -> Self {
        let closing_record_ids = log
            .closing
            .as_ref()
            .map(|closing| closing.records.iter().map(String::as_str).collect());
        Self {
            log,
            closing_record_ids,
            results,
            attempts: Vec::new(),
            setups: BTreeMap::new(),
        }
    }

    fn add_record(&mut self, record: TestRecord) {
        let test = &record.test;
        self.results.record_ids.push(test.id.clone());
        self.results
            .stations
            .entry(test.station.clone())
            .or_default()
            .records += 1;
        if let Some(ids) = &self.closing_record_ids
            && !ids.contains(test.id.as_str())
        {
            self.results.late_records.push(LateRecord {
                record: test.id.clone(),
                serial: test.serial.clone(),
                verdict: record.outcome.verdict,
            });
        }
        match test.role {
            Role::Unit => self.add_unit_record(&record),
            Role::Reference => self.add_reference_record(record),
            Role::Characterisation => self.add_characterisation_record(record),
        }
    }

    /// Adds an attempt without a verdict for each test that has started and has no record yet.
    fn add_running_tests(&mut self, starts: &[TestStart]) {
        let recorded: HashSet<&String> = self.results.record_ids.iter().collect();
        let mut running: Vec<&TestStart> = starts
            .iter()
            .filter(|start| start.counts_in_lot && !recorded.contains(&start.id))
            .collect();
        running.sort_by_key(|start| &start.id);
        for start in running {
            let attempt = self.new_attempt(&start.id, &start.serial);
            self.attempts.push(attempt);
        }
    }

    /// Orders the attempts, and reads the documents of each setup from the store.
    fn finish(self, store: &mut Store, starts: &[TestStart]) -> Result<LotResults, StoreError> {
        let mut results = self.results;
        results.history = TestHistory::new(self.attempts, starts);
        results.measurements.merge_power_up_clock();
        for (key, usage) in self.setups {
            results.setups.push(TestSetup {
                method: TestMethod::read(
                    store,
                    usage.scenario_name,
                    &key.documents,
                    results.part(),
                    results.builtins,
                )?,
                fixture: usage.fixture_name,
                modules: key.modules,
                documents: key.documents,
                units: usage.units,
            });
        }
        Ok(results)
    }

    /// Returns an attempt with no verdict and no station. Adds the unit if its serial is new.
    fn new_attempt(&mut self, test_id: &str, serial: &str) -> Attempt {
        let units = &mut self.results.units;
        let unit_key = self.log.serial_aliases.unit_key(serial);
        let unit = *self
            .results
            .unit_ids
            .entry(unit_key)
            .or_insert(UnitId(units.len()));
        if unit.0 == units.len() {
            units.push(Unit {
                serial: serial.to_owned(),
                ..Unit::default()
            });
        }
        let is_voided = self.log.find_void(test_id, serial).is_some();
        if !is_voided {
            units[unit.0].is_counted = true;
        }
        Attempt {
            id: test_id.to_owned(),
            unit,
            passed: None,
            is_voided,
            station: String::new(),
        }
    }

    fn add_unit_record(&mut self, record: &TestRecord) {
        let mut attempt = self.new_attempt(&record.test.id, &record.test.serial);
        attempt.passed = record.passed();
        attempt.station = record.test.station.clone();
        if !attempt.is_voided {
            self.extend_test_period(record);
            match attempt.passed {
                Some(passed) => self.add_verdict(attempt.unit, passed, record),
                None => self.add_bench_error(record),
            }
        }
        self.attempts.push(attempt);
    }

    fn add_reference_record(&mut self, record: TestRecord) {
        let Some(passed) = record.passed() else {
            return;
        };
        let serial = normalise_serial(&record.test.serial);
        let reference = self
            .results
            .references
            .entry(serial)
            .or_insert_with(|| ReferenceUnit {
                verdicts: 0,
                failures: 0,
                first_record: record.clone(),
                last_record: record.clone(),
            });
        reference.verdicts += 1;
        if !passed {
            reference.failures += 1;
        }
        reference.last_record = record;
    }

    /// Adds a characterised unit, in place of any earlier one with exactly the same serial.
    fn add_characterisation_record(&mut self, record: TestRecord) {
        if let Some(unit) = CharacterisedUnit::from_record(record) {
            self.results
                .characterised
                .retain(|earlier| earlier.serial != unit.serial);
            self.results.characterised.push(unit);
        }
    }

    fn extend_test_period(&mut self, record: &TestRecord) {
        let started = record.test.started;
        if self.results.first_test.is_none_or(|first| started < first) {
            self.results.first_test = Some(started);
        }
        if self.results.last_test.is_none_or(|last| started > last) {
            self.results.last_test = Some(started);
        }
    }

    fn add_bench_error(&mut self, record: &TestRecord) {
        let kind = record.outcome.error_kind.unwrap_or(ErrorKind::Bench);
        self.results
            .bench_errors
            .entry(kind.to_string())
            .or_default()
            .push(record.test.serial.clone());
    }

    fn add_verdict(&mut self, id: UnitId, passed: bool, record: &TestRecord) {
        self.add_setup(id, record);
        self.add_conditions(record);
        if !passed && self.results.unit(id).first_failure.is_none() {
            self.add_first_failure(id, record);
            self.add_dot_faults(record);
        }

        let unit = &mut self.results.units[id.0];
        unit.passed_last = Some(passed);
        if unit.passed_first.is_some() {
            self.results.retests += 1;
            return;
        }
        unit.passed_first = Some(passed);
        self.results.units_with_verdict += 1;
        self.results.measurements.add_record(id, record);
        self.add_light_level(record);
        if passed {
            self.add_gaps(record);
        }
    }

    fn add_setup(&mut self, unit: UnitId, record: &TestRecord) {
        let outcome = &record.outcome;
        let key = SetupKey {
            documents: record.test.documents.clone(),
            modules: outcome.modules,
        };
        let usage = self.setups.entry(key).or_insert_with(|| SetupUsage {
            scenario_name: outcome
                .scenarios
                .last()
                .map(|scenario| scenario.name.clone())
                .unwrap_or_default(),
            fixture_name: outcome.fixture.clone().unwrap_or_default(),
            units: BTreeSet::new(),
        });
        usage.units.insert(unit);
    }

    fn add_conditions(&mut self, record: &TestRecord) {
        let test = &record.test;
        self.add_condition("station", &test.station);
        if let Some(operator) = &test.operator {
            self.add_condition("operator", operator);
        }
        self.add_condition("dotbench", &test.version);
        for (instrument, identity) in &record.outcome.instruments {
            self.add_condition(instrument, identity);
        }
        for (key, value) in &test.notes {
            // A key is normalised like a serial, so that a lookalike of a reserved key counts too.
            let normalised_key = normalise_serial(key);
            if RESERVED_CONDITION_KEYS
                .iter()
                .any(|reserved| normalised_key.eq_ignore_ascii_case(reserved))
            {
                self.add_condition(&format!("note: {key}"), value);
            } else {
                self.add_condition(key, value);
            }
        }
    }

    fn add_condition(&mut self, key: &str, value: &str) {
        self.results
            .conditions
            .entry(key.to_owned())
            .or_default()
            .insert(value.to_owned());
    }

    fn add_first_failure(&mut self, unit: UnitId, record: &TestRecord) {
        let mut kinds: BTreeSet<&str> = record
            .outcome
            .findings
            .iter()
            .map(|finding| finding.kind.as_str())
            .collect();
        if kinds.is_empty() {
            kinds.insert(UNNAMED_CAUSE);
        }
        for &kind in &kinds {
            *self
                .results
                .failure_causes
                .entry(kind.to_owned())
                .or_default() += 1;
        }
        self.results.units[unit.0].first_failure = Some(UnitFailure {
            kinds: kinds.into_iter().map(str::to_owned).collect(),
            summary: record.failure_summary(),
        });
    }

    /// Counts each dot that a finding of the record covers. A faulty row covers all of its dots.
    fn add_dot_faults(&mut self, record: &TestRecord) {
        let Some(part) = self.results.part() else {
            return;
        };
        let counts = &mut self.results.dot_faults;
        let modules = record.outcome.modules.min(MAX_MAPPED_MODULES);
        counts.digits = counts.digits.max(part.digits() * modules);
        for dot in DotPosition::all(counts.digits) {
            if record
                .outcome
                .findings
                .iter()
                .any(|finding| finding.covers_dot(dot, part.digits()))
            {
                *counts.units_by_dot.entry(dot).or_default() += 1;
            }
        }
    }

    fn add_light_level(&mut self, record: &TestRecord) {
        if let Some(light) = record.outcome.light {
            let camera = CameraId {
                station: record.test.station.clone(),
                fixture_digest: record.test.documents.fixture.clone(),
            };
            self.results
                .light_levels
                .entry(camera)
                .or_default()
                .push(light.level);
        }
    }

    /// Notes what a passing test left unchecked. A check that it skipped twice counts once.
    fn add_gaps(&mut self, record: &TestRecord) {
        let mut skipped = BTreeSet::new();
        let mut was_seen = false;
        for check in record.outcome.checks() {
            let is_visual = check.source == Source::Operator || check.name == CheckName::Colour;
            if is_visual && check.verdict == Verdict::Pass {
                was_seen = true;
            }
            if check.verdict == Verdict::Skipped {
                skipped.insert(SkippedCheck {
                    name: check.name.to_string(),
                    reason: check.note.clone().unwrap_or_default(),
                });
            }
        }

        let gaps = &mut self.results.gaps;
        if !was_seen {
            gaps.units_not_seen += 1;
        }
        let skipped_names: BTreeSet<String> =
            skipped.iter().map(|check| check.name.clone()).collect();
        for name in skipped_names {
            *gaps.skipped_by_name.entry(name).or_default() += 1;
        }
        for check in skipped {
            *gaps.skipped_by_reason.entry(check).or_default() += 1;
        }
    }
}

/// Reads which of the lot's counted units have failed in another lot, ordered by unit and lot.
fn read_failures_elsewhere(
    store: &mut Store,
    results: &LotResults,
) -> Result<Vec<FailureElsewhere>, StoreError> {
    let mut lots_by_unit: BTreeMap<UnitId, BTreeSet<String>> = BTreeMap::new();
    for failure in store.other_lot_failures(&results.lot)? {
        if let Some(unit) = results.find_unit(&failure.serial)
            && results.unit(unit).is_counted
        {
            lots_by_unit.entry(unit).or_default().insert(failure.lot);
        }
    }
    let mut failures = Vec::new();
    for (unit, lots) in lots_by_unit {
        for lot in lots {
            failures.push(FailureElsewhere {
                serial: results.unit(unit).serial.clone(),
                lot,
            });
        }
    }
    Ok(failures)
}
