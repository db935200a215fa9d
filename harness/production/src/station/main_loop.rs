//! The station's main loop, which decides what each of the operator's requests means.

use super::{
    config::{LotConfig, ShiftConfig},
    label::{Label, LabelError, parse_name, trim_scan},
    lot_progress,
    no_contact::NoContactAttempts,
    operator_input::OperatorInput,
    operator_view::{Console, OperatorView},
    page::{PageListener, StationHandle},
    request::{Request, WRONG_LABEL},
    state::{Phase, StationState},
    streak::FailureStreak,
    tally::ShiftTally,
    tester::{NewTest, Tester},
    warnings,
};
use crate::store::{Lot, PreviousTests, Role, StationWriter, StoreError, TestRecord};
use dotbench_analysis::outcome::{BenchKind, Verdict};
use dotbench_engine::{
    BenchConnection,
    run::{Answer, RunContext},
    scenario::BuiltinScenarios,
};
use dotbench_input::{ProblemAndRemedy, text::count_with_noun};
use dotbench_instruments::{BenchError, Interrupt};
use std::{
    io,
    path::{Path, PathBuf},
};

/// Where the outcome of a test comes from.
#[derive(Clone, Copy)]
enum OutcomeSource {
    /// The unit is tested on the bench.
    Bench,
    /// The operator has declared the unit dead, and it is not powered again.
    DeclaredDead,
}

/// A test that is stored, and whose verdict has not been shown yet.
struct StoredTest {
    record: TestRecord,
    /// The warnings about the unit's earlier tests, to be shown with the verdict.
    warnings: Vec<String>,
}

/// One shift at one station.
///
/// After [`open`](Self::open), give it input with [`Self::read_standard_input`],
/// [`Self::serve_page`] or both, and then call [`run`](Self::run).
pub struct Station<'a> {
    shift: ShiftConfig<'a>,
    tester: Tester,
    store_path: PathBuf,
    input: OperatorInput<'a>,
    view: OperatorView<'a>,
    interrupt: &'a Interrupt,
    failure_streak: FailureStreak,
    no_contact_attempts: NoContactAttempts,
    last_verdict: Option<Verdict>,
}

impl<'a> Station<'a> {
    /// Opens the store and recovers any test that an earlier shift left unfinished. It then opens
    /// the bench, so that a lot that is refused never touches an instrument.
    pub fn open<E: From<StoreError> + From<BenchError>>(
        shift: ShiftConfig<'a>,
        lot_config: LotConfig,
        bench: BenchConnection,
        store_path: &Path,
        interrupt: &'a Interrupt,
        console: &'a dyn Console,
    ) -> Result<Self, E> {
        let lot = Lot {
            name: lot_config.name.clone(),
            part: lot_config.job.part.to_string(),
            simulated: bench.kind() == BenchKind::Virtual,
        };
        let mut store = StationWriter::open(store_path, lot.clone(), lot_config.if_opened)?;
        store.recover_unfinished_tests()?;
        let view = OperatorView::new(StationState::new(lot, &lot_config, &shift), console);
        let mut station = Self {
            shift,
            tester: Tester::new(lot_config, bench, store)?,
            store_path: store_path.to_owned(),
            input: OperatorInput::new(view.clone()),
            view,
            interrupt,
            failure_streak: FailureStreak::default(),
            no_contact_attempts: NoContactAttempts::default(),
            last_verdict: None,
        };
        station.show_lot_warnings()?;
        station.tester.ensure_bench_is_open()?;
        Ok(station)
    }

    /// Starts to take labels and answers from standard input. Its end then ends the shift.
    pub fn read_standard_input(&self) {
        self.input.spawn_stdin_reader();
    }

    /// Starts to serve the operator's page. The built-in scenarios are needed to work out the lot's
    /// progress, because stored scenarios may refer to them.
    pub fn serve_page(
        &self,
        listener: PageListener,
        builtin_scenarios: BuiltinScenarios,
    ) -> io::Result<()> {
        lot_progress::spawn_updater(
            self.view.state.clone(),
            self.store_path.clone(),
            builtin_scenarios,
        );
        listener.serve(StationHandle {
            state: self.view.state.subscribe(),
            inputs: self.input.sender(),
            interrupt: self.interrupt.clone(),
            store_path: self.store_path.as_path().into(),
        })
    }

    /// Returns the counts of this shift's tests.
    pub fn tally(&self) -> ShiftTally {
        self.view.state.borrow().tally
    }

    /// Returns the verdict of this shift's last test, or `None` if it has had no test.
    pub fn last_verdict(&self) -> Option<Verdict> {
        self.last_verdict
    }

    /// Returns the number of inputs that were refused in this shift.
    pub fn refused_input_count(&self) -> usize {
        self.input.refused_count()
    }

    /// Tests units until the input ends or a signal arrives. Each record is passed to
    /// `print_record` after it has been stored.
    ///
    /// A bench error does not end the shift. An error from the store does, because the station must
    /// not show a verdict that it cannot store.
    pub fn run<E: From<StoreError>>(
        &mut self,
        print_record: &mut dyn FnMut(&TestRecord) -> Result<(), E>,
    ) -> Result<(), E> {
        while let Some(request) = self.input.wait_for_request(self.interrupt) {
            match request {
                Request::Line(line) => {
                    if let Some(test) = self.handle_line(&line)? {
                        self.show_result(test, print_record)?;
                    }
                }
                Request::SignIn(name) => self.sign_in(&name),
                Request::ChangeLot(name) => self.change_lot(&name)?,
            }
        }
        Ok(())
    }

    fn sign_in(&mut self, name: &str) {
        match parse_name(trim_scan(name)) {
            Ok(operator) => {
                self.view.update(|state| state.operator = Some(operator));
                self.view.start_turn(Phase::WaitingForLabel);
            }
            Err(remedy) => self
                .input
                .refuse(format!("That is no operator's name: {remedy}.")),
        }
    }

    /// Switches to another lot. If that lot cannot be tested here, the operator is told why and the
    /// shift goes on with the current one.
    fn change_lot(&mut self, name: &str) -> Result<(), StoreError> {
        let lot = match self.prepare_lot(name) {
            Ok(lot) => lot,
            Err(refusal) => {
                let current_lot = &self.tester.lot.name;
                self.input.refuse(format!(
                    "The lot stays {current_lot}: {}.",
                    refusal.one_line()
                ));
                return Ok(());
            }
        };
        self.tester.use_lot(lot)?;
        self.no_contact_attempts = NoContactAttempts::default();

        let name = &self.tester.lot.name;
        self.view.update(|state| state.start_lot(name));
        self.view.start_turn(Phase::WaitingForLabel);
        self.view.print_line(&format!("Lot {name}."));
        self.show_lot_warnings()
    }

    /// Returns the settings for another lot, and switches the store to it if it is acceptable.
    fn prepare_lot(&mut self, name: &str) -> Result<LotConfig, ProblemAndRemedy> {
        let name = parse_name(trim_scan(name))
            .map_err(|remedy| ProblemAndRemedy::new("the name is not valid", remedy))?;
        let lot = (self.shift.configure_lot)(&name)?;
        self.tester
            .store
            .change_lot(&lot.name, lot.if_opened)
            .map_err(|error| error.problem_and_remedy())?;
        Ok(lot)
    }

    fn show_lot_warnings(&mut self) -> Result<(), StoreError> {
        let warnings = warnings::lot_warnings(&self.tester.lot.name, &mut self.tester.store)?;
        self.view.replace_warnings(warnings);
        Ok(())
    }

    /// Handles a line that arrives between tests, and returns the test that it led to, if any.
    ///
    /// While the station is asking whether a unit is dead, the line may be the answer. The operator
    /// may also ignore that question and scan a label.
    fn handle_line(&mut self, line: &str) -> Result<Option<StoredTest>, StoreError> {
        let is_wrong_label = line.eq_ignore_ascii_case(WRONG_LABEL);
        if let Some(label) = self.label_of_possibly_dead_unit() {
            match Answer::from_typed_line(line) {
                Some(Answer::Yes) => return self.test_unit(label, OutcomeSource::DeclaredDead),
                Some(_) => {
                    self.view.start_turn(Phase::WaitingForLabel);
                    return Ok(None);
                }
                None if is_wrong_label => {
                    self.void_no_contact_attempts()?;
                    return Ok(None);
                }
                None => {}
            }
        }
        if is_wrong_label {
            self.refuse_label(LabelError::UnexpectedAnswer(line.to_owned()));
            return Ok(None);
        }
        self.handle_scan(line)
    }

    /// Returns the label of the unit that the station is asking about, if it is asking whether a
    /// unit is dead.
    fn label_of_possibly_dead_unit(&self) -> Option<Label> {
        let is_asking = matches!(
            self.view.state.borrow().phase,
            Phase::ConfirmingDeadUnit { .. }
        );
        if !is_asking {
            return None;
        }
        let test = self.no_contact_attempts.last()?;
        Some(Label {
            scan: test.label.clone(),
            serial: test.serial.clone(),
            notes: test.notes.clone(),
        })
    }

    /// Voids the tests that made no contact, since the operator says that their label was wrong.
    fn void_no_contact_attempts(&mut self) -> Result<(), StoreError> {
        let tests = self.no_contact_attempts.take_all();
        self.tester.void_mislabelled_tests(&tests)?;
        self.view.update(|state| {
            state.not_tested_reason = Some("Wrong label. Scan the right one.".to_owned());
            state.store_revision += 1;
        });
        self.view.start_turn(Phase::WaitingForLabel);
        Ok(())
    }

    /// Tests the unit that a scan names. An empty scan may stand for a unit with no label.
    fn handle_scan(&mut self, scan: &str) -> Result<Option<StoredTest>, StoreError> {
        let part = self.tester.lot.job.part;
        let label = if !scan.is_empty() {
            Label::parse(scan, self.shift.pattern_for(scan), part)
        } else if self.shift.generates_serials {
            let prefix = self.shift.generated_serial_prefix();
            let serial = self.tester.store.next_generated_serial(&prefix)?;
            Label::parse(&serial, None, part)
        } else {
            return Ok(None);
        };
        match label {
            Ok(label) => self.test_unit(label, OutcomeSource::Bench),
            Err(error) => {
                self.refuse_label(error);
                Ok(None)
            }
        }
    }

    fn refuse_label(&mut self, error: LabelError) {
        match error {
            // A stray answer does not mean that there is a new unit, so the last verdict stays.
            LabelError::UnexpectedAnswer(_) => self.input.refuse(error.to_string()),
            _ => self.input.refuse_unit(error.to_string()),
        }
    }

    /// Tests a unit and stores its record. Returns `None` if the unit has used up its retests.
    fn test_unit(
        &mut self,
        label: Label,
        source: OutcomeSource,
    ) -> Result<Option<StoredTest>, StoreError> {
        let role = self.shift.role_for(&label);
        let previous = self
            .tester
            .store
            .previous_tests(&label.serial, &label.scan, role)?;
        let mut warnings = Vec::new();
        if role == Role::Unit {
            if let Some(reason) = self.retest_refusal(&label.serial, &previous) {
                self.input.refuse_unit(reason);
                return Ok(None);
            }
            warnings = warnings::unit_warnings(&label.serial, &previous);
        }

        // A click on Stop for the previous unit must not stop this one.
        self.interrupt.set_stopped(false);
        self.announce_test(&label.serial);
        let operator = self.view.state.borrow().operator.clone();
        let new_test = NewTest {
            label,
            role,
            is_retest: previous.verdict_count > 0,
            operator,
        };
        let mut record = self.tester.begin_test(new_test, &self.shift)?;

        record.outcome = match source {
            OutcomeSource::DeclaredDead => self.tester.dead_unit_outcome(),
            OutcomeSource::Bench => {
                let context = RunContext {
                    operator: &mut self.input,
                    events: &mut self.view,
                    interrupt: self.interrupt,
                };
                self.tester
                    .run(&record.test.serial, previous.record_count, context)
            }
        };
        self.view.console.clear_progress();

        if self.input.take_wrong_label_answer() {
            self.tester.finish_mislabelled_test(&mut record)?;
        } else {
            self.tester.finish_test(&mut record)?;
        }
        Ok(Some(StoredTest { record, warnings }))
    }

    /// Returns the reason for refusing a unit, if it has used up its retests.
    fn retest_refusal(&self, serial: &str, previous: &PreviousTests) -> Option<String> {
        let max_retests = self.shift.max_retests?;
        // The first verdict was no retest, so a unit with n verdicts is about to have retest n.
        if previous.verdict_count <= max_retests {
            return None;
        }
        Some(format!(
            "{serial} has {} already, and the station allows {}. Put it aside.",
            count_with_noun(previous.verdict_count, "verdict"),
            count_with_noun(max_retests, "retest")
        ))
    }

    /// Tells the operator that the socket is about to be powered.
    fn announce_test(&self, serial: &str) {
        self.view.update(|state| state.start_unit(serial));
        self.view.start_turn(Phase::Testing {
            steps_done: 0,
            steps_total: 1,
            step: "power up".to_owned(),
        });
        if self.tester.bench.kind() == BenchKind::Real {
            self.view
                .print_line(&format!("Testing {serial}: hands off."));
        }
    }

    /// Shows a stored test's verdict and warnings, and gets ready for the next request.
    fn show_result<E: From<StoreError>>(
        &mut self,
        test: StoredTest,
        print_record: &mut dyn FnMut(&TestRecord) -> Result<(), E>,
    ) -> Result<(), E> {
        let StoredTest {
            record,
            mut warnings,
        } = test;
        self.last_verdict = Some(record.outcome.verdict);
        if let Some(warning) = self.failure_streak.observe(&record) {
            warnings.push(warning);
        }
        // A bench error closes the bench, and may leave the socket on. Opening the bench turns it
        // off. That must happen before the verdict, on which the operator reaches for the unit.
        if let Err(error) = self.tester.ensure_bench_is_open() {
            warnings.push(warnings::bench_not_open_warning(&error));
        }
        self.no_contact_attempts.observe(&record);
        let question = self.dead_unit_question(&record.test.serial);

        self.view.update(|state| state.add_test(&record));
        self.view.start_turn(match question.clone() {
            Some(question) => Phase::ConfirmingDeadUnit { question },
            None => Phase::WaitingForLabel,
        });
        print_record(&record)?;
        self.view.replace_warnings(warnings);
        if let Some(drift) = warnings::reference_drift(&record, &mut self.tester.store)? {
            self.view.print_line(&drift);
            self.view.update(|state| state.warnings.push(drift));
        }
        if let Some(question) = question {
            self.view.print_line(&format!("{question} [y/n]"));
        }
        Ok(())
    }

    /// Returns the question whether the last unit is dead, if it is time to ask it.
    fn dead_unit_question(&self, serial: &str) -> Option<String> {
        if self.shift.unattended || !self.no_contact_attempts.reseating_has_failed() {
            return None;
        }
        Some(format!("Reseating did not help. Record {serial} as dead?"))
    }
}
