//! The bench for a whole shift: opened once, and again after trouble.

use dotbench_instruments::{Instruments, BenchError, Fixture, HardwareTransports, Interrupt, Transports, WhenBusy};
use dotbench_analysis::outcome::{BenchKind, ErrorKind, Outcome};
use dotbench_engine::run::{self, Job, Operator};
use dotbench_simulator::{UnitGenerator, VirtualBench};

pub struct Socket {
    pub(super) fixture: Fixture,
    /// Before the transports, whose locks must outlast it.
    bench: Option<Instruments>,
    transports: Box<dyn Transports>,
    simulation: Option<(VirtualBench, UnitGenerator)>,
}

impl Socket {
    /// With a `stock` of simulated units, the bench is the virtual one.
    pub fn new(fixture: Fixture, stock: Option<UnitGenerator>) -> Self {
        let simulation = stock.map(|stock| (stock.new_bench(), stock));
        let transports: Box<dyn Transports> = match &simulation {
            Some((bench, _)) => Box::new(bench.clone()),
            None => Box::new(HardwareTransports::new(WhenBusy::Refuse)),
        };
        Self { fixture, bench: None, transports, simulation }
    }

    pub(super) fn kind(&self) -> BenchKind {
        if self.simulation.is_some() { BenchKind::Virtual } else { BenchKind::Real }
    }

    /// Opens the bench unless it is open and answers. Opening turns the socket off.
    fn connect(&mut self, job: &Job) -> Result<Instruments, BenchError> {
        if let Some(mut bench) = self.bench.take()
            && bench.link.flush().is_ok()
            && bench.meter.as_mut().is_none_or(|meter| meter.check().is_ok())
        {
            return Ok(bench);
        }
        Instruments::open(&self.fixture, &*self.transports, job.panel().max_current())
    }

    pub(super) fn open(&mut self, job: &Job) -> Result<(), BenchError> {
        self.connect(job).map(|bench| self.bench = Some(bench))
    }

    /// Tests a serial that has had so many `earlier` tests. After trouble with the bench it is left closed.
    pub(super) fn test(
        &mut self,
        job: &Job,
        (serial, earlier): (&str, usize),
        operator: &mut dyn Operator,
        interrupt: &Interrupt,
    ) -> Outcome {
        self.simulation.as_ref().inspect(|(bench, stock)| stock.insert_unit(bench, serial, earlier));
        let mut bench = match self.connect(job) {
            Ok(bench) => bench,
            Err(error) => return job.unopened(self.kind(), &self.fixture, &error),
        };
        let mut outcome = run::on_bench(job, self.kind(), &mut bench, operator, interrupt);
        if let Some((simulated, _)) = &self.simulation {
            simulated.add_observations(&mut outcome);
        }
        self.bench =
            Some(bench).filter(|_| !matches!(outcome.error_kind, Some(ErrorKind::Bench | ErrorKind::Internal)));
        outcome
    }

    pub(super) fn is_open(&self) -> bool {
        self.bench.is_some()
    }
}
