//! The production station: scan, test, record, next.

mod config;
mod label;
mod lot_progress;
mod operator_input;
mod page;
mod state;
mod stdin;
mod warnings;

pub use config::{Assignment, Shift};
pub use label::{Pattern, parse_name};
pub use operator_input::Console;
pub use page::Listener;
pub use state::{Standing, Tally};
pub use warnings::similar_lot_name_warning;

use crate::store::{
    DocumentDigests, Lot, ReferenceDrift, Role, StoreError, TestInfo, TestRecord, Void, Writer,
    normalise_serial,
};
use chrono::Utc;
use dotbench_analysis::{
    outcome::{BenchKind, ErrorKind, Outcome, Verdict},
    render::in_verdict_colour,
};
use dotbench_engine::{
    BenchConnection,
    run::{Answer, RunContext},
};
use dotbench_input::ProblemAndRemedy;
use dotbench_input::text::{count_with_noun, printable, to_json};
use dotbench_instruments::{BenchError, Interrupt};
use label::{Label, WrongLabel};
use operator_input::{Desk, Request, WRONG_LABEL};
use state::{Board, Phase, Streak};
use std::path::Path;

pub struct Station<'a> {
    shift: Shift<'a>,
    assignment: Assignment,
    socket: BenchConnection,
    store: Writer,
    documents: DocumentDigests,
    desk: Desk<'a>,
    interrupt: &'a Interrupt,
    streak: Streak,
    /// What the store had to say of the last unit.
    cautions: Vec<String>,
    /// The last tests, if they were of one unit and it made no contact.
    unseated: Vec<TestInfo>,
    /// Of the last test.
    last: Option<Verdict>,
}

fn keep(
    store: &mut Writer,
    assignment: &Assignment,
    socket: &BenchConnection,
) -> Result<DocumentDigests, StoreError> {
    let (scenario, limits) = (
        to_json(&assignment.scenario),
        to_json(&assignment.job.limits),
    );
    store.keep(&DocumentDigests {
        scenario,
        fixture: to_json(&socket.fixture().sources),
        limits,
    })
}

fn mislabelled(test: &TestInfo) -> Void {
    Void {
        serial: test.serial.clone(),
        record: Some(test.id.clone()),
        reason: WRONG_LABEL.to_owned(),
        operator: test
            .operator
            .clone()
            .unwrap_or_else(|| format!("station {}", test.station)),
        time: Utc::now(),
        tests: vec![test.id.clone()],
    }
}

impl<'a> Station<'a> {
    /// Opens the store and then the bench.
    pub fn open<E: From<StoreError> + From<BenchError>>(
        (shift, assignment): (Shift<'a>, Assignment),
        mut socket: BenchConnection,
        store: &Path,
        interrupt: &'a Interrupt,
        console: &'a dyn Console,
    ) -> Result<Self, E> {
        let (part, modules) = (assignment.job.part, assignment.job.modules);
        let lot = Lot {
            name: assignment.lot.clone(),
            part: part.to_string(),
            simulated: socket.kind() == BenchKind::Virtual,
        };
        let mut store = Writer::open(store, lot.clone(), assignment.keeps_terms)?;
        store.recover()?;
        let documents = keep(&mut store, &assignment, &socket)?;
        let board = Board {
            lot,
            part,
            modules,
            station: shift.station.clone(),
            operator: shift.operator.clone(),
            unattended: shift.unattended,
            numbers: shift.numbers,
            standing: None,
            stored: 0,
            version: 1,
            turn: 0,
            phase: Phase::Waiting,
            serial: String::new(),
            shown: None,
            notice: None,
            untested: None,
            warnings: Vec::new(),
            tally: Tally::default(),
            recent: Default::default(),
        };
        let desk = Desk::new(board, console);
        warn(&desk, warnings::of_lot(&assignment.lot, &mut store)?);
        socket.open(&assignment.job)?;
        Ok(Self {
            shift,
            assignment,
            socket,
            store,
            documents,
            desk,
            interrupt,
            streak: Streak::default(),
            cautions: Vec::new(),
            unseated: Vec::new(),
            last: None,
        })
    }

    /// `standing` reads how far a lot has come, by its name.
    pub fn serve(
        &self,
        listener: Listener,
        store: &Path,
        standing: impl Fn(&str) -> Standing + Send + 'static,
    ) -> std::io::Result<()> {
        lot_progress::follow(self.desk.board.clone(), standing);
        listener.serve(page::Shared {
            board: self.desk.board.subscribe(),
            inputs: self.desk.sender.clone(),
            interrupt: self.interrupt.clone(),
            store: store.into(),
        })
    }

    pub fn read_standard_input(&self) {
        self.desk.read_standard_input();
    }

    pub fn tally(&self) -> Tally {
        self.desk.board.borrow().tally
    }

    /// `None` if nothing was tested.
    pub fn last_verdict(&self) -> Option<Verdict> {
        self.last
    }

    /// How many lines were not taken.
    pub fn refused(&self) -> usize {
        self.desk.refused
    }

    /// Tests units until the input ends or a signal comes. `show` gets each record once it is stored.
    pub fn work<E: From<StoreError>>(
        &mut self,
        show: &mut dyn FnMut(&TestRecord) -> Result<(), E>,
    ) -> Result<(), E> {
        while let Some(request) = self.desk.await_request(self.interrupt) {
            match request {
                Request::Line(line) => self
                    .take(&line)?
                    .map_or(Ok(()), |record| self.conclude(&record, show))?,
                Request::Operator(typed) => match parse_name(label::trimmed(&typed)) {
                    Ok(operator) => {
                        self.desk.change(|board| board.operator = Some(operator));
                        self.desk.enter(Phase::Waiting);
                    }
                    Err(remedy) => self
                        .desk
                        .refuse(format!("That is no operator's name: {remedy}.")),
                },
                Request::Lot(typed) => self.change_lot(&typed)?,
            }
        }
        Ok(())
    }

    fn change_lot(&mut self, typed: &str) -> Result<(), StoreError> {
        let changed = parse_name(label::trimmed(typed))
            .and_then(|lot| (self.shift.assign)(&lot))
            .and_then(|assignment| {
                self.store
                    .change_lot(&assignment.lot, assignment.keeps_terms)
                    .map(|()| assignment)
                    .map_err(|error| error.to_string())
            });
        match changed {
            Ok(assignment) => self.assignment = assignment,
            Err(refusal) => {
                self.desk.refuse(format!(
                    "The lot stays {}: {}.",
                    self.assignment.lot,
                    refusal.replace('\n', "; ")
                ));
                return Ok(());
            }
        }
        (self.documents, self.unseated) = (
            keep(&mut self.store, &self.assignment, &self.socket)?,
            Vec::new(),
        );
        let lot = &self.assignment.lot;
        self.desk.change(|board| {
            (board.lot.name, board.standing, board.untested, board.recent) =
                (lot.clone(), None, None, Default::default())
        });
        self.desk.enter(Phase::Waiting);
        self.desk
            .console
            .tell(&format!("Lot {}.\n", printable(lot)));
        warn(&self.desk, warnings::of_lot(lot, &mut self.store)?);
        Ok(())
    }

    /// A label, or the answer to whether the last unit is dead. Gives the record that comes of it.
    fn take(&mut self, line: &str) -> Result<Option<TestRecord>, StoreError> {
        let deciding = matches!(self.desk.board.borrow().phase, Phase::Deciding { .. });
        let is_wrong_label = line.eq_ignore_ascii_case(WRONG_LABEL);
        match (
            Answer::typed(line),
            self.unseated.last().filter(|_| deciding),
        ) {
            (Some(Answer::Yes), Some(test)) => {
                let label = Label {
                    scan: test.label.clone(),
                    serial: test.serial.clone(),
                    notes: test.notes.clone(),
                };
                return self.record(&label, |this, _| {
                    this.assignment
                        .job
                        .declared_dead(this.socket.kind(), this.socket.fixture())
                });
            }
            (Some(_), Some(_)) => self.desk.enter(Phase::Waiting),
            (None, Some(_)) if is_wrong_label => {
                self.store.void(
                    self.unseated
                        .drain(..)
                        .map(|test| mislabelled(&test))
                        .collect(),
                )?;
                self.desk.change(|board| {
                    (board.untested, board.stored) = (
                        Some("Wrong label. Scan the right one.".to_owned()),
                        board.stored + 1,
                    )
                });
                self.desk.enter(Phase::Waiting);
            }
            _ if is_wrong_label => self
                .desk
                .refuse(WrongLabel::Answer(line.to_owned()).to_string()),
            _ if line.is_empty() && !self.shift.numbers => {}
            _ => match self.label(line)? {
                Ok(label) => {
                    return self.record(&label, |this, earlier| {
                        this.socket.insert_unit(&label.serial, earlier);
                        let events = &mut this.desk.progress_sink();
                        this.socket.run(
                            &this.assignment.job,
                            RunContext {
                                operator: &mut this.desk,
                                events,
                                interrupt: this.interrupt,
                            },
                        )
                    });
                }
                Err(stray @ WrongLabel::Answer(_)) => self.desk.refuse(stray.to_string()),
                Err(wrong) => self.desk.turn_away(wrong.to_string()),
            },
        }
        Ok(None)
    }

    fn label(&mut self, line: &str) -> Result<Result<Label, WrongLabel>, StoreError> {
        let part = self.assignment.job.part;
        if line.is_empty() {
            return Ok(Label::read(
                &self
                    .store
                    .next_number(&format!("{:.100}-", self.shift.station))?,
                None,
                part,
            ));
        }
        // Neither a reference nor a unit that was numbered here is labelled like the lot.
        let numbered = self.shift.numbers
            && normalise_serial(line)
                .starts_with(&normalise_serial(&format!("{}-", self.shift.station)));
        Ok(Label::read(
            line,
            self.shift
                .pattern
                .as_ref()
                .filter(|_| !numbered && self.role_of(line) != Role::Reference),
            part,
        ))
    }

    fn role_of(&self, serial: &str) -> Role {
        if self.shift.references.contains(&normalise_serial(serial)) {
            Role::Reference
        } else {
            self.shift.role
        }
    }

    /// Comes to an outcome and stores it, unless the unit has had its retests. Until then the store holds
    /// the test as one that was cut short. `test` is told how often the unit was tested before.
    fn record(
        &mut self,
        label: &Label,
        test: impl FnOnce(&mut Self, usize) -> Outcome,
    ) -> Result<Option<TestRecord>, StoreError> {
        let Label {
            scan,
            serial,
            notes,
        } = label;
        let role = self.role_of(serial).max(self.role_of(scan));
        let past = self.store.past([serial, scan], role)?;
        if let Some(most) = self
            .shift
            .max_retests
            .filter(|most| role == Role::Unit && past.verdicts > *most)
        {
            self.desk.turn_away(format!(
                "{serial} has {} already, and the station allows {}. Put it aside.",
                count_with_noun(past.verdicts, "verdict"),
                count_with_noun(most, "retest")
            ));
            return Ok(None);
        }
        self.cautions = if role == Role::Unit {
            warnings::of_unit(serial, &past)
        } else {
            Vec::new()
        };
        self.interrupt.set_stopped(false);
        self.desk.change(|board| {
            (board.serial, board.shown, board.untested) = (serial.clone(), None, None)
        });
        self.desk.enter(Phase::Testing {
            done: 0,
            total: 1,
            step: "power up".to_owned(),
        });
        if self.socket.kind() == BenchKind::Real {
            self.desk
                .console
                .tell(&format!("Testing {}: hands off.\n", printable(serial)));
        }
        let mut record = TestRecord {
            test: TestInfo {
                serial: serial.clone(),
                label: scan.clone(),
                lot: self.assignment.lot.clone(),
                id: uuid::Uuid::now_v7().to_string(),
                retest: past.verdicts > 0,
                role,
                operator: self.desk.board.borrow().operator.clone(),
                station: self.shift.station.clone(),
                started: Utc::now(),
                finished: None,
                unattended: self.shift.unattended,
                notes: self
                    .assignment
                    .notes
                    .clone()
                    .into_iter()
                    .chain(notes.clone())
                    .collect(),
                version: env!("CARGO_PKG_VERSION").to_owned(),
                documents: self.documents.clone(),
            },
            outcome: self
                .assignment
                .job
                .cut_short(self.socket.kind(), self.socket.fixture()),
        };
        self.store.begin(&record)?;
        record.outcome = test(self, past.tests);
        self.desk.console.progress(None);
        record.test.finished = Some(Utc::now());
        if record.outcome.had_no_contact() {
            record.outcome.remedy =
                Some("reseat the unit, the right way round, and scan it again".to_owned());
        }
        let void = std::mem::take(&mut self.desk.mislabelled).then(|| {
            record.outcome.error = None;
            record.outcome.stop(
                ErrorKind::Interrupted,
                ProblemAndRemedy::new("it had the wrong label", "scan the right one"),
            );
            mislabelled(&record.test)
        });
        self.store.finish(&record, void).map(|()| Some(record))
    }

    /// Of a reference unit, since its first test as one.
    fn drift(&mut self, record: &TestRecord) -> Result<Option<String>, StoreError> {
        if record.test.role != Role::Reference || record.passed().is_none() {
            return Ok(None);
        }
        let first = self
            .store
            .first_as_reference(&record.test.serial)?
            .filter(|first| first.test.id != record.test.id);
        Ok(first.map(|first| {
            format!(
                "Drift of {} since {}: {}.",
                record.test.serial,
                first.test.started.date_naive(),
                ReferenceDrift::between(&first, record)
            )
        }))
    }

    fn conclude<E: From<StoreError>>(
        &mut self,
        record: &TestRecord,
        show: &mut dyn FnMut(&TestRecord) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut warnings = std::mem::take(&mut self.cautions);
        warnings.extend(self.streak.follow(record));
        self.last = Some(record.outcome.verdict);
        // Before the verdict, on which a hand goes to the socket.
        if !self.socket.is_open()
            && let Err(error) = self.socket.open(&self.assignment.job)
        {
            let power = if matches!(error, BenchError::Usb(_)) {
                " The socket may be on: turn its supply off before you touch it."
            } else {
                ""
            };
            warnings.push(format!(
                "The bench does not open: {}. The next scan tries again.{power}",
                ProblemAndRemedy::of(&error).one_line()
            ));
        }
        let serial = &record.test.serial;
        self.unseated.retain(|test| {
            record.outcome.had_no_contact()
                && normalise_serial(&test.serial) == normalise_serial(serial)
        });
        self.unseated
            .extend(record.outcome.had_no_contact().then(|| record.test.clone()));
        let question = (self.unseated.len() > 1 && !self.shift.unattended)
            .then(|| format!("Reseating did not help. Record {serial} as dead?"));
        self.desk.change(|board| board.count(record));
        self.desk.enter(
            question
                .clone()
                .map_or(Phase::Waiting, |question| Phase::Deciding { question }),
        );
        show(record)?;
        warn(&self.desk, warnings);
        if let Some(drift) = self.drift(record)? {
            self.desk.console.tell(&format!("{}\n", printable(&drift)));
            self.desk.change(|board| board.warnings.push(drift));
        }
        question.inspect(|question| {
            self.desk
                .console
                .tell(&format!("{} [y/n]\n", printable(question)))
        });
        Ok(())
    }
}

fn warn(desk: &Desk<'_>, warnings: Vec<String>) {
    for warning in &warnings {
        desk.console.tell(&format!(
            "{}: {}\n",
            in_verdict_colour(Verdict::Error, "warning"),
            printable(warning)
        ));
    }
    desk.change(|board| board.warnings = warnings);
}
