//! Runs tests on the bench and records them in the store. It knows nothing of the operator's input.

use super::{
    config::{LotConfig, ShiftConfig},
    label::Label,
    request::WRONG_LABEL,
};
use crate::store::{
    DocumentContents, DocumentDigests, Role, StationWriter, StoreError, TestInfo, TestRecord, Void,
};
use chrono::Utc;
use dotbench_analysis::outcome::{ErrorKind, Outcome};
use dotbench_engine::{BenchConnection, run::RunContext};
use dotbench_input::{ProblemAndRemedy, text::to_json};
use dotbench_instruments::BenchError;

/// The facts about a test that are known before it starts, and that differ from unit to unit.
pub(super) struct NewTest {
    pub(super) label: Label,
    pub(super) role: Role,
    /// Whether the unit already has a verdict in this lot and role.
    pub(super) is_retest: bool,
    /// The operator who is signed in.
    pub(super) operator: Option<String>,
}

/// The bench, the store, and the settings of the lot that is being tested.
///
/// A test is [`begin_test`](Self::begin_test), then an outcome from [`run`](Self::run) or
/// [`dead_unit_outcome`](Self::dead_unit_outcome), and then [`finish_test`](Self::finish_test) or
/// [`finish_mislabelled_test`](Self::finish_mislabelled_test).
pub(super) struct Tester {
    pub(super) lot: LotConfig,
    pub(super) bench: BenchConnection,
    pub(super) store: StationWriter,
    /// The digests of the lot's scenario and limits and of the bench's fixture, for each record.
    documents: DocumentDigests,
}

impl Tester {
    /// Stores the documents that the tests of `lot` will refer to. It does not open the bench.
    pub(super) fn new(
        lot: LotConfig,
        bench: BenchConnection,
        mut store: StationWriter,
    ) -> Result<Self, StoreError> {
        let documents = store.store_documents(&document_contents(&lot, &bench))?;
        Ok(Self {
            lot,
            bench,
            store,
            documents,
        })
    }

    /// Takes on the settings of another lot, which the store must have accepted already.
    pub(super) fn use_lot(&mut self, lot: LotConfig) -> Result<(), StoreError> {
        self.documents = self
            .store
            .store_documents(&document_contents(&lot, &self.bench))?;
        self.lot = lot;
        Ok(())
    }

    /// Opens the bench unless it is open. Opening it turns the socket off.
    pub(super) fn ensure_bench_is_open(&mut self) -> Result<(), BenchError> {
        if self.bench.is_open() {
            return Ok(());
        }
        self.bench.open(&self.lot.job)
    }

    /// Stores that a test is starting, and returns its record. Until the caller replaces the
    /// record's outcome, it says that the test was cut short.
    pub(super) fn begin_test(
        &mut self,
        test: NewTest,
        shift: &ShiftConfig<'_>,
    ) -> Result<TestRecord, StoreError> {
        // A note from the label replaces the lot's note with the same key.
        let mut notes = self.lot.notes.clone();
        notes.extend(test.label.notes);
        let record = TestRecord {
            test: TestInfo {
                serial: test.label.serial,
                label: test.label.scan,
                lot: self.lot.name.clone(),
                role: test.role,
                id: uuid::Uuid::now_v7().to_string(),
                retest: test.is_retest,
                operator: test.operator,
                station: shift.station_name.clone(),
                started: Utc::now(),
                finished: None,
                unattended: shift.unattended,
                notes,
                version: env!("CARGO_PKG_VERSION").to_owned(),
                documents: self.documents.clone(),
            },
            outcome: self
                .lot
                .job
                .outcome_if_killed(self.bench.kind(), self.bench.fixture()),
        };
        self.store.begin_test(&record)?;
        Ok(record)
    }

    /// Runs the lot's job on the unit in the socket.
    ///
    /// Only a virtual bench uses `serial` and `earlier_tests`. The first selects the simulated
    /// unit, and the second gives each of that unit's tests different noise.
    pub(super) fn run(
        &mut self,
        serial: &str,
        earlier_tests: usize,
        context: RunContext<'_>,
    ) -> Outcome {
        self.bench.insert_unit(serial, earlier_tests);
        self.bench.run(&self.lot.job, context)
    }

    /// Returns the failing outcome of a unit that the operator has declared dead.
    pub(super) fn dead_unit_outcome(&self) -> Outcome {
        self.lot
            .job
            .outcome_of_dead_unit(self.bench.kind(), self.bench.fixture())
    }

    /// Completes a record whose outcome is known, and stores it.
    pub(super) fn finish_test(&mut self, record: &mut TestRecord) -> Result<(), StoreError> {
        complete_record(record);
        self.store.finish_test(record, None)
    }

    /// Stores a test as aborted and voids it, because the operator scanned another unit's label.
    pub(super) fn finish_mislabelled_test(
        &mut self,
        record: &mut TestRecord,
    ) -> Result<(), StoreError> {
        complete_record(record);
        // The engine has reported that its question got no answer. This gives the real reason.
        record.outcome.error = None;
        let reason = ProblemAndRemedy::new("it had the wrong label", "scan the right one");
        record.outcome.stop(ErrorKind::Interrupted, reason);
        self.store
            .finish_test(record, Some(wrong_label_void(&record.test)))
    }

    /// Voids tests that are stored already, because they were made under another unit's label.
    pub(super) fn void_mislabelled_tests(&mut self, tests: &[TestInfo]) -> Result<(), StoreError> {
        self.store
            .append_voids(tests.iter().map(wrong_label_void).collect())
    }
}

fn document_contents(lot: &LotConfig, bench: &BenchConnection) -> DocumentContents {
    DocumentContents {
        scenario: to_json(&lot.scenario_sources),
        fixture: to_json(&bench.fixture().sources),
        limits: to_json(&lot.job.limits),
    }
}

/// Adds the finishing time to a record. If the unit made no contact, it also replaces the engine's
/// general remedy with one that suits a station.
fn complete_record(record: &mut TestRecord) {
    record.test.finished = Some(Utc::now());
    if record.outcome.had_no_contact() {
        let remedy = "reseat the unit, the right way round, and scan it again";
        record.outcome.remedy = Some(remedy.to_owned());
    }
}

/// Returns the void for one test that was made under another unit's label.
fn wrong_label_void(test: &TestInfo) -> Void {
    let operator = match &test.operator {
        Some(operator) => operator.clone(),
        None => format!("station {}", test.station),
    };
    Void {
        serial: test.serial.clone(),
        record: Some(test.id.clone()),
        reason: WRONG_LABEL.to_owned(),
        operator,
        time: Utc::now(),
        tests: vec![test.id.clone()],
    }
}
