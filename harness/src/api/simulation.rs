//! Joins the engine's bench builder to the simulator. Neither crate depends on the other.

use dotbench_analysis::outcome::{BenchKind, Outcome, SimulatorObservations};
use dotbench_engine::{BenchBuilder, Simulation};
use dotbench_instruments::Fixture;
use dotbench_simulator::VirtualBench;

/// Starts a connection to a virtual bench that has one unit in its socket.
pub(crate) fn virtual_bench(fixture: &Fixture, bench: &VirtualBench) -> BenchBuilder {
    BenchBuilder::new(BenchKind::Virtual, fixture.clone(), bench.clone())
        .simulation(LiveSimulation(bench.clone()))
}

struct LiveSimulation(VirtualBench);

impl Simulation for LiveSimulation {
    fn add_observations(&self, outcome: &mut Outcome) {
        self.0.add_observations(outcome);
    }
}

/// What the simulator saw of a run that was recorded. A replay reports it again, and so is marked
/// as simulated.
pub(super) struct RecordedSimulation(pub(super) SimulatorObservations);

impl Simulation for RecordedSimulation {
    fn add_observations(&self, outcome: &mut Outcome) {
        outcome.simulated = Some(self.0.clone());
    }
}
