//! A lot's records, folded into one entry for each serial number.

use super::{
    TestMethod,
    characterised::Characterised,
    evidence::{Elsewhere, Late, Reference, Trial},
    history::{Attempt, History},
    measurement::{Key, Measurement, Point},
};
use crate::store::{
    DocumentDigests, Lot, LotLog, RecordFilter, Role, Store, StoreError, TestRecord,
    normalise_serial,
};
use chrono::{DateTime, Utc};
use dotbench_analysis::outcome::{CheckName, ErrorKind, POWER_UP_SCENARIO, Source, Verdict};
use dotbench_engine::scenario::BuiltinScenarios;
use dotbench_model::display::Part;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// What the station and the bench themselves state. A note with such a key is kept apart.
const STATED: [&str; 8] = [
    "station", "operator", "dotbench", "ft232h", "meter", "supply", "analyser", "camera",
];

#[derive(Debug, Clone, Default)]
pub(super) struct Unit {
    /// As it was first scanned.
    pub(super) serial: String,
    /// It has a test that is not voided.
    counts: bool,
    /// Whether it passed its first verdict, and its last.
    pub(super) first: Option<bool>,
    pub(super) last: Option<bool>,
    /// The kinds of finding of its first failure, and their words.
    pub(super) failure: Option<(Vec<String>, String)>,
}

/// A trial's documents and modules; and the names of its scenario and fixture, with its units.
type Trials = BTreeMap<(DocumentDigests, usize), (String, String, BTreeSet<usize>)>;

/// Measurements and gaps come from each unit's first verdict, and causes from its first failure.
#[derive(Debug, Default)]
pub struct LotResults {
    pub(super) lot: Lot,
    pub(super) builtins: BuiltinScenarios,
    pub(super) ledger: LotLog,
    pub(super) history: History,
    /// Voided ones too.
    pub(super) all: Vec<Unit>,
    /// By what each serial means.
    pub(super) index: HashMap<String, usize>,
    /// The id of every record, whatever its role.
    pub(super) records: Vec<String>,
    /// Those that the lot's closing does not rest on.
    pub(super) late: Vec<Late>,
    pub(super) tests: Vec<Trial>,
    /// Each with its number of records, and its last sync.
    pub(super) stations: BTreeMap<String, (usize, Option<String>)>,
    pub(super) references: BTreeMap<String, Reference>,
    pub(super) failed_elsewhere: Vec<Elsewhere>,
    /// These count nowhere else.
    pub(super) characterised: Vec<Characterised>,
    pub(super) judged: usize,
    pub(super) retests: usize,
    /// The serials that met each kind of bench error, once for each time.
    pub(super) errors: BTreeMap<String, Vec<String>>,
    pub(super) measurements: Vec<Measurement>,
    measurement_index: HashMap<Key, usize>,
    /// How many units failed for each cause.
    pub(super) causes: BTreeMap<String, usize>,
    /// How many units have a fault at each dot, by digit, row and column.
    pub(super) dots: Vec<[[usize; 5]; 5]>,
    /// How many units passed with each check skipped, by its name and the reason.
    pub(super) skipped: BTreeMap<(String, String), usize>,
    /// The light of each unit, by the station and the fixture whose camera saw it.
    pub(super) levels: BTreeMap<(String, String), Vec<f64>>,
    /// How many units passed with an operator's yes, or a camera's check of the colour.
    pub(super) looked_at: usize,
    /// How many units passed with each check skipped, by its name alone.
    pub(super) skipped_checks: BTreeMap<String, usize>,
    /// The stations, operators, instruments and notes, each with its values.
    pub(super) conditions: BTreeMap<String, BTreeSet<String>>,
    pub(super) period: Option<(DateTime<Utc>, DateTime<Utc>)>,
}

impl LotResults {
    pub fn read(
        archive: &mut Store,
        name: &str,
        builtins: BuiltinScenarios,
    ) -> Result<Self, StoreError> {
        let lot = archive.lot(name)?;
        let (ledger, starts) = (archive.lot_log(&lot.name)?, archive.test_starts(&lot)?);
        let rests_on = ledger
            .closing
            .as_ref()
            .map(|closing| closing.records.iter().collect::<HashSet<_>>());
        let (mut units, mut attempts, mut trials) = (
            Self {
                lot: lot.clone(),
                builtins,
                ..Self::default()
            },
            Vec::new(),
            Trials::new(),
        );
        archive.for_each_record(RecordFilter::Lot(&lot.name), |record| {
            let test = &record.test;
            units.records.push(test.id.clone());
            units.stations.entry(test.station.clone()).or_default().0 += 1;
            if rests_on
                .as_ref()
                .is_some_and(|records| !records.contains(&test.id))
            {
                units.late.push(Late {
                    record: test.id.clone(),
                    serial: test.serial.clone(),
                    verdict: record.outcome.verdict,
                });
            }
            match test.role {
                Role::Unit => {
                    let attempt = units.attempt(&ledger, &test.id, &test.serial);
                    attempts.push(Attempt {
                        passed: record.passed(),
                        station: test.station.clone(),
                        ..attempt
                    });
                    if !attempt.voided {
                        units.add(attempt.unit, record, &mut trials);
                    }
                }
                Role::Reference => units.add_reference(record),
                Role::Characterisation => units.add_characterised(record),
            }
            Ok::<_, StoreError>(())
        })?;

        let ended: HashSet<&String> = units.records.iter().collect();
        let mut under_way: Vec<_> = starts
            .iter()
            .filter(|start| start.counts_in_lot && !ended.contains(&start.id))
            .collect();
        under_way.sort_by_key(|start| &start.id);
        attempts.extend(
            under_way
                .into_iter()
                .map(|start| units.attempt(&ledger, &start.id, &start.serial)),
        );
        (units.history, units.ledger) = (History::new(attempts, &starts), ledger);
        units.join_silent_clocks();
        units.add_context(archive, trials).map(|()| units)
    }

    /// A dead oscillator is found at power-up, so its unit never comes to the step that reads the clock.
    fn join_silent_clocks(&mut self) {
        let clock = |at_power_up: bool| {
            let is_running = |one: &Measurement| {
                one.key.name == CheckName::Clock && one.points[0].min > Some(0.0)
            };
            self.measurements.iter().position(|one| {
                is_running(one) && (one.key.scenario == POWER_UP_SCENARIO) == at_power_up
            })
        };
        let (Some(silent), Some(read)) = (clock(true), clock(false)) else {
            return;
        };
        let points = std::mem::take(&mut self.measurements[silent].points);
        self.measurements[read].points.extend(points);
        self.measurements[read]
            .points
            .sort_by_key(|point| point.unit);
        self.measurements.remove(silent);
        self.measurement_index = self
            .measurements
            .iter()
            .enumerate()
            .map(|(at, one)| (one.key.clone(), at))
            .collect();
    }

    /// Adds what the store has beside the lot's own records.
    fn add_context(&mut self, archive: &mut Store, trials: Trials) -> Result<(), StoreError> {
        for ((documents, modules), (scenario, fixture, tested)) in trials {
            let stored = [
                (&*documents.scenario, archive.document(&documents.scenario)?),
                (&*documents.limits, archive.document(&documents.limits)?),
            ];
            let method = TestMethod::stored(scenario, stored, self.part(), self.builtins);
            self.tests.push(Trial {
                method,
                fixture,
                modules,
                documents,
                units: tested.len(),
                tested,
            });
        }
        for [station, time] in archive.last_syncs(&self.lot)? {
            self.stations.entry(station).or_default().1 = Some(time);
        }
        let failures = archive.failures_in_other_lots(&self.lot)?.into_iter();
        let failures: BTreeSet<_> = failures
            .filter_map(|[serial, lot]| {
                Some((
                    *self
                        .index
                        .get(&self.ledger.serial_aliases.unit_key(&serial))?,
                    lot,
                ))
            })
            .collect();
        let failures = failures
            .into_iter()
            .filter(|(unit, _)| self.all[*unit].counts);
        self.failed_elsewhere = failures
            .map(|(unit, lot)| Elsewhere {
                serial: self.all[unit].serial.clone(),
                lot,
            })
            .collect();
        Ok(())
    }

    /// Those that are not voided.
    pub(super) fn counted(&self) -> impl Iterator<Item = &Unit> {
        self.all.iter().filter(|unit| unit.counts)
    }

    pub(super) fn part(&self) -> Option<Part> {
        self.lot.part.parse().ok()
    }

    pub(super) fn measurement(&self, key: &Key) -> Option<&Measurement> {
        self.measurement_index
            .get(key)
            .map(|at| &self.measurements[*at])
    }

    /// A test with no verdict, of a unit that is made if need be.
    fn attempt(&mut self, ledger: &LotLog, id: &str, serial: &str) -> Attempt {
        let unit = *self
            .index
            .entry(ledger.serial_aliases.unit_key(serial))
            .or_insert_with(|| {
                self.all.push(Unit {
                    serial: serial.to_owned(),
                    ..Unit::default()
                });
                self.all.len() - 1
            });
        let voided = ledger.find_void(id, serial).is_some();
        self.all[unit].counts |= !voided;
        Attempt {
            id: id.to_owned(),
            unit,
            passed: None,
            voided,
            station: String::new(),
        }
    }

    fn add_reference(&mut self, record: TestRecord) {
        let Some(passed) = record.passed() else {
            return;
        };
        let new = || Reference {
            tests: 0,
            failed: 0,
            first: record.clone(),
            last: record.clone(),
        };
        let reference = self
            .references
            .entry(normalise_serial(&record.test.serial))
            .or_insert_with(new);
        (reference.tests, reference.failed, reference.last) = (
            reference.tests + 1,
            reference.failed + usize::from(!passed),
            record,
        );
    }

    fn add_characterised(&mut self, record: TestRecord) {
        if let Some(unit) = Characterised::of(record) {
            self.characterised
                .retain(|earlier| earlier.serial != unit.serial);
            self.characterised.push(unit);
        }
    }

    fn add(&mut self, unit: usize, record: TestRecord, trials: &mut Trials) {
        let (TestRecord { test, outcome }, started) = (&record, record.test.started);
        self.period = Some(self.period.map_or((started, started), |(from, to)| {
            (from.min(started), to.max(started))
        }));
        let Some(passed) = record.passed() else {
            let kind = outcome.error_kind.unwrap_or(ErrorKind::Bench);
            return self
                .errors
                .entry(kind.to_string())
                .or_default()
                .push(test.serial.clone());
        };
        let named = || {
            let scenario = outcome
                .scenarios
                .last()
                .map(|scenario| scenario.name.clone());
            (
                scenario.unwrap_or_default(),
                outcome.fixture.clone().unwrap_or_default(),
                BTreeSet::new(),
            )
        };
        trials
            .entry((test.documents.clone(), outcome.modules))
            .or_insert_with(named)
            .2
            .insert(unit);
        self.add_conditions(&record);
        if !passed && self.all[unit].failure.is_none() {
            self.add_failure(unit, &record);
        }
        self.all[unit].last = Some(passed);
        if self.all[unit].first.is_some() {
            return self.retests += 1;
        }
        self.all[unit].first = Some(passed);
        self.judged += 1;
        self.add_measurements(unit, &record);
        if passed {
            self.add_gaps(&record);
        }
        if let Some(light) = outcome.light {
            self.levels
                .entry((test.station.clone(), test.documents.fixture.clone()))
                .or_default()
                .push(light.level);
        }
    }

    fn add_conditions(&mut self, TestRecord { test, outcome }: &TestRecord) {
        let named = [
            ("station", Some(&test.station)),
            ("operator", test.operator.as_ref()),
            ("dotbench", Some(&test.version)),
        ];
        let named = named
            .into_iter()
            .filter_map(|(key, value)| Some((key.to_owned(), value?)));
        let instruments = outcome
            .instruments
            .iter()
            .map(|(role, identity)| (role.clone(), identity));
        let poses = |key: &str| {
            STATED
                .iter()
                .any(|stated| normalise_serial(key).eq_ignore_ascii_case(stated))
        };
        let notes = test.notes.iter().map(|(key, value)| {
            (
                if poses(key) {
                    format!("note: {key}")
                } else {
                    key.clone()
                },
                value,
            )
        });
        for (key, value) in named.chain(instruments).chain(notes) {
            self.conditions
                .entry(key)
                .or_default()
                .insert(value.clone());
        }
    }

    fn add_measurements(&mut self, unit: usize, record: &TestRecord) {
        for scenario in &record.outcome.scenarios {
            for check in scenario
                .checks
                .iter()
                .filter(|check| check.source == Source::Measured)
            {
                let Some(value) = check.value else { continue };
                let at = *self
                    .measurement_index
                    .entry(Key::of(&scenario.name, check))
                    .or_insert_with_key(|key| {
                        self.measurements.push(Measurement {
                            key: key.clone(),
                            unit: check.unit.clone().unwrap_or_default(),
                            limit: check
                                .limit
                                .clone()
                                .map(|limit| (limit, record.outcome.modules)),
                            points: Vec::new(),
                        });
                        self.measurements.len() - 1
                    });
                self.measurements[at].points.push(Point {
                    unit,
                    value,
                    min: check.min,
                    max: check.max,
                });
            }
        }
    }

    fn add_gaps(&mut self, record: &TestRecord) {
        let skipped = record
            .outcome
            .checks()
            .filter(|check| check.verdict == Verdict::Skipped);
        let skipped: BTreeSet<_> = skipped
            .map(|check| {
                (
                    check.name.to_string(),
                    check.note.clone().unwrap_or_default(),
                )
            })
            .collect();
        let names: BTreeSet<_> = skipped.iter().map(|(name, _)| name.clone()).collect();
        names
            .into_iter()
            .for_each(|name| *self.skipped_checks.entry(name).or_default() += 1);
        skipped
            .into_iter()
            .for_each(|gap| *self.skipped.entry(gap).or_default() += 1);
        let looked = record.outcome.checks().any(|check| {
            (check.source == Source::Operator || check.name == CheckName::Colour)
                && check.verdict == Verdict::Pass
        });
        self.looked_at += usize::from(looked);
    }

    fn add_failure(&mut self, unit: usize, record: &TestRecord) {
        let findings = &record.outcome.findings;
        let mut kinds: BTreeSet<&str> = findings
            .iter()
            .map(|finding| finding.kind.as_str())
            .collect();
        kinds.extend(findings.is_empty().then_some("unnamed"));
        kinds
            .iter()
            .for_each(|kind| *self.causes.entry((*kind).to_owned()).or_default() += 1);
        self.all[unit].failure = Some((
            kinds.into_iter().map(str::to_owned).collect(),
            record.failure_summary(),
        ));
        let Some(digits) = self.part().map(Part::digits) else {
            return;
        };
        self.dots.resize(
            self.dots.len().max(digits * record.outcome.modules.min(16)),
            [[0; 5]; 5],
        );
        for (at, count) in self
            .dots
            .as_flattened_mut()
            .as_flattened_mut()
            .iter_mut()
            .enumerate()
        {
            *count += usize::from(
                findings
                    .iter()
                    .any(|finding| finding.covers(at / 25, at / 5 % 5, at % 5, digits)),
            );
        }
    }

    /// How many units passed, by one of their verdicts.
    pub(super) fn passed(&self, verdict: fn(&Unit) -> Option<bool>) -> usize {
        self.all
            .iter()
            .filter(|unit| verdict(unit) == Some(true))
            .count()
    }
}
