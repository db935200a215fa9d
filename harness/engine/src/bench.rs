//! The one way to open a bench, which `run`, `doctor`, `station` and the library all take.
//!
//! A [`BenchBuilder`] is given a fixture and the transports that reach its instruments: real ones,
//! simulated ones, or a recording. It builds a [`BenchConnection`], which opens the instruments and
//! runs jobs on them.

use crate::{
    doctor::{self, DoctorCheck, DoctorReport, SocketedPart},
    event::DiscardEvents,
    operator::{NoOperator, RecordedOperator},
    run::{self, Job, RunContext},
};
use dotbench_analysis::outcome::{BenchKind, ErrorKind, Outcome};
use dotbench_input::ProblemAndRemedy;
use dotbench_instruments::{
    BenchError, BusTrace, Fixture, Instruments, Interrupt, Transports,
    recording::{CallLog, Logged},
};

/// What a simulated bench can do and a real one cannot. The engine knows the simulator only through
/// this trait.
pub trait Simulation {
    /// Puts the unit with this serial number in the socket. On a real bench, the operator does
    /// that. `earlier_tests` is the number of times that this unit has been tested before.
    fn insert_unit(&self, _serial: &str, _earlier_tests: usize) {}

    /// Adds what the simulator saw of a run to the run's outcome.
    fn add_observations(&self, outcome: &mut Outcome);
}

/// Collects the options of a [`BenchConnection`].
pub struct BenchBuilder(BenchConnection);

impl BenchBuilder {
    /// Starts a bench whose instruments are reached through `transports`.
    pub fn new(kind: BenchKind, fixture: Fixture, transports: impl Transports + 'static) -> Self {
        Self(BenchConnection {
            kind,
            fixture,
            instruments: None,
            transports: Box::new(transports),
            simulation: None,
            call_log: None,
            trace: None,
            keep_open: false,
        })
    }

    /// Starts a bench whose instruments and operator answer from a recording.
    pub fn replay(fixture: Fixture, call_log: CallLog) -> Self {
        let no_real_transports: Option<Box<dyn Transports>> = None;
        let transports = Logged::new(call_log.clone(), no_real_transports);
        let mut builder = Self::new(BenchKind::Replay, fixture, transports);
        builder.0.call_log = Some(call_log);
        builder
    }

    /// Records every exchange with the instruments and the operator.
    pub fn record(mut self, call_log: CallLog) -> Self {
        self.0.transports = Box::new(Logged::new(call_log.clone(), Some(self.0.transports)));
        self.0.call_log = Some(call_log);
        self
    }

    /// Attaches the simulation that is behind the transports.
    pub fn simulation(mut self, simulation: impl Simulation + 'static) -> Self {
        self.0.simulation = Some(Box::new(simulation));
        self
    }

    /// Notes everything that is sent to the display in `trace`.
    pub fn trace(mut self, trace: BusTrace) -> Self {
        self.0.trace = Some(trace);
        self
    }

    /// Keeps the instruments open between runs, as a station does. Otherwise each run closes them.
    pub fn keep_open(mut self) -> Self {
        self.0.keep_open = true;
        self
    }

    /// Returns the connection. No instrument is opened yet.
    pub fn build(self) -> BenchConnection {
        self.0
    }
}

/// The way to one bench's instruments. It opens them when they are needed, and again after a bench
/// error.
pub struct BenchConnection {
    kind: BenchKind,
    fixture: Fixture,
    /// Fields are dropped in order, and the instruments must close before the transports release
    /// their locks.
    instruments: Option<Instruments>,
    transports: Box<dyn Transports>,
    simulation: Option<Box<dyn Simulation>>,
    call_log: Option<CallLog>,
    trace: Option<BusTrace>,
    keep_open: bool,
}

impl BenchConnection {
    /// Returns whether the bench is real, virtual or a replay.
    pub fn kind(&self) -> BenchKind {
        self.kind
    }

    /// Returns the fixture that describes the bench.
    pub fn fixture(&self) -> &Fixture {
        &self.fixture
    }

    /// Returns whether the instruments are open.
    pub fn is_open(&self) -> bool {
        self.instruments.is_some()
    }

    /// Opens the instruments for a job, unless they are open and still answer. Opening turns the
    /// socket off.
    pub fn open(&mut self, job: &Job) -> Result<(), BenchError> {
        self.instruments = Some(self.take_instruments(job)?);
        Ok(())
    }

    fn take_instruments(&mut self, job: &Job) -> Result<Instruments, BenchError> {
        if let Some(mut instruments) = self.instruments.take()
            && still_answer(&mut instruments)
        {
            return Ok(instruments);
        }
        let instruments =
            Instruments::open(&self.fixture, &*self.transports, job.panel().max_current())?;
        Ok(match &self.trace {
            Some(trace) => instruments.with_trace(trace.clone()),
            None => instruments,
        })
    }

    /// Puts a unit in the socket of a simulated bench. It does nothing on any other bench.
    pub fn insert_unit(&self, serial: &str, earlier_tests: usize) {
        if let Some(simulation) = &self.simulation {
            simulation.insert_unit(serial, earlier_tests);
        }
    }

    /// Powers the display, runs a job on it, and powers it down.
    pub fn run(&mut self, job: &Job, context: RunContext<'_>) -> Outcome {
        let mut outcome = match self.take_instruments(job) {
            Ok(instruments) => self.run_on(instruments, job, context),
            // A connection that is kept open serves one unit after another. This unit was never
            // powered, so the simulator has no observations of it to add.
            Err(error) if self.keep_open => {
                return job.outcome_of_open_failure(self.kind, &self.fixture, &error);
            }
            Err(error) => job.outcome_of_open_failure(self.kind, &self.fixture, &error),
        };
        if let Some(simulation) = &self.simulation {
            simulation.add_observations(&mut outcome);
        }
        if let Some(mismatch) = self.replay_mismatch() {
            outcome.replace_error(mismatch);
        }
        // After such an error the instruments are closed, so that the next run opens them afresh.
        if matches!(
            outcome.error_kind,
            Some(ErrorKind::Bench | ErrorKind::Internal)
        ) {
            self.instruments = None;
        }
        outcome
    }

    /// Runs a job with no operator, no progress display and no way to interrupt it.
    pub fn run_unattended(&mut self, job: &Job) -> Outcome {
        let context = RunContext {
            operator: &mut NoOperator,
            events: &mut DiscardEvents,
            interrupt: &Interrupt::default(),
        };
        self.run(job, context)
    }

    fn run_on(
        &mut self,
        mut instruments: Instruments,
        job: &Job,
        context: RunContext<'_>,
    ) -> Outcome {
        let outcome = match &self.call_log {
            Some(call_log) => {
                let RunContext {
                    operator,
                    events,
                    interrupt,
                } = context;
                let operator = &mut RecordedOperator { operator, call_log };
                run::on_bench(
                    job,
                    self.kind,
                    &mut instruments,
                    RunContext {
                        operator,
                        events,
                        interrupt,
                    },
                )
            }
            None => run::on_bench(job, self.kind, &mut instruments, context),
        };
        if self.keep_open {
            self.instruments = Some(instruments);
        }
        outcome
    }

    /// Checks the bench piece by piece, with a good display in its socket.
    pub fn run_doctor(
        &self,
        part: SocketedPart,
        interrupt: &Interrupt,
        on_check: &mut dyn FnMut(&DoctorCheck),
    ) -> DoctorReport {
        doctor::examine(&self.fixture, &*self.transports, part, interrupt, on_check)
    }

    /// Returns why a replay could not follow the run, if it could not.
    pub fn replay_mismatch(&self) -> Option<ProblemAndRemedy> {
        self.call_log.as_ref()?.replay_mismatch()
    }
}

/// Returns whether instruments that were left open can still be reached.
fn still_answer(instruments: &mut Instruments) -> bool {
    if instruments.link.flush().is_err() {
        return false;
    }
    match &mut instruments.meter {
        Some(meter) => meter.check().is_ok(),
        None => true,
    }
}
