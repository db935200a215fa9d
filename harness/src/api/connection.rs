//! The way to one bench's instruments, for one run: real, simulated or played back, and maybe recorded.

use super::recording::{Ending, TapedOperator};
use dotbench_instruments::{Fixture, Transports, recording::{CallLog, Logged}};
use dotbench_analysis::outcome::{BenchKind, SimulatorObservations, Outcome};
use dotbench_engine::run::{self, Job, Watch};
use dotbench_simulator::VirtualBench;

pub(crate) struct Connection {
    kind: BenchKind,
    pub(crate) fixture: Fixture,
    pub(crate) transports: Box<dyn Transports>,
    simulation: Option<VirtualBench>,
    /// What the simulator saw of the run that is played back.
    observed: Option<SimulatorObservations>,
    tape: Option<CallLog>,
}

impl Connection {
    pub(super) fn real(fixture: &Fixture, transports: impl Transports + 'static) -> Self {
        let transports = Box::new(transports);
        Self {
            kind: BenchKind::Real,
            fixture: fixture.clone(),
            transports,
            simulation: None,
            observed: None,
            tape: None,
        }
    }

    pub(super) fn simulated(fixture: &Fixture, bench: VirtualBench) -> Self {
        Self { kind: BenchKind::Virtual, simulation: Some(bench.clone()), ..Self::real(fixture, bench) }
    }

    pub(super) fn replayed(fixture: &Fixture, tape: CallLog, observed: Option<SimulatorObservations>) -> Self {
        let transports = Logged::<Box<dyn Transports>>::new(tape.clone(), None);
        Self { kind: BenchKind::Replay, observed, tape: Some(tape), ..Self::real(fixture, transports) }
    }

    pub(super) fn recorded(self, tape: CallLog) -> Self {
        Self { transports: Box::new(Logged::new(tape.clone(), Some(self.transports))), tape: Some(tape), ..self }
    }

    pub(crate) fn is_simulated(&self) -> bool {
        self.simulation.is_some() || self.observed.is_some()
    }

    /// Why a replay could not go on.
    pub(crate) fn lacking(&self) -> Option<String> {
        self.tape.as_ref()?.replay_mismatch()
    }

    pub(super) fn run(&self, job: &Job, watch: &mut Watch<'_>) -> Outcome {
        let run = |watch: &mut Watch<'_>| run::on_fixture(job, self.kind, &self.fixture, &*self.transports, watch);
        let mut outcome = match &self.tape {
            Some(tape) => {
                let (interrupt, trace) = (watch.interrupt.clone(), watch.trace.clone());
                run(&mut Watch { operator: &mut TapedOperator(watch.operator, tape), interrupt, trace })
            }
            None => run(watch),
        };
        outcome.simulated.clone_from(&self.observed);
        self.simulation.iter().for_each(|bench| bench.add_observations(&mut outcome));
        self.lacking().into_iter().for_each(|lacking| outcome.overrule(lacking));
        outcome
    }

    /// The file of what was recorded.
    pub(crate) fn recording(self) -> Vec<u8> {
        let ending = Ending { simulated: self.simulation.as_ref().map(VirtualBench::observed) };
        self.tape.map(|tape| tape.finish(serde_json::json!(ending))).unwrap_or_default()
    }
}
