//! Joins the engine's bench builder to the simulator, which the engine does not depend on.

use super::recording::Ending;
use dotbench_analysis::outcome::{BenchKind, Outcome, SimulatorObservations};
use dotbench_engine::{BenchBuilder, Simulation};
use dotbench_instruments::{Fixture, recording::CallLog};
use dotbench_simulator::{UnitGenerator, VirtualBench};

/// Starts a connection to a virtual bench with one unit in its socket.
pub(crate) fn virtual_bench(fixture: &Fixture, bench: &VirtualBench) -> BenchBuilder {
    BenchBuilder::new(BenchKind::Virtual, fixture.clone(), bench.clone())
        .simulation(OneUnit(bench.clone()))
}

/// Starts a connection to a virtual bench that is given a new unit for each serial number.
pub(crate) fn virtual_station(fixture: &Fixture, units: UnitGenerator) -> BenchBuilder {
    let bench = units.new_bench();
    BenchBuilder::new(BenchKind::Virtual, fixture.clone(), bench.clone())
        .simulation(ManyUnits { bench, units })
}

struct OneUnit(VirtualBench);

impl Simulation for OneUnit {
    fn add_observations(&self, outcome: &mut Outcome) {
        self.0.add_observations(outcome);
    }
}

struct ManyUnits {
    bench: VirtualBench,
    units: UnitGenerator,
}

impl Simulation for ManyUnits {
    fn insert_unit(&self, serial: &str, earlier_tests: usize) {
        self.units.insert_unit(&self.bench, serial, earlier_tests);
    }

    fn add_observations(&self, outcome: &mut Outcome) {
        self.bench.add_observations(outcome);
    }
}

pub(super) struct RecordedSimulation(pub(super) SimulatorObservations);

impl Simulation for RecordedSimulation {
    fn add_observations(&self, outcome: &mut Outcome) {
        outcome.simulated = Some(self.0.clone());
    }
}

pub(crate) struct Recorder {
    pub(super) call_log: CallLog,
    pub(super) simulation: Option<VirtualBench>,
}

impl Recorder {
    pub(crate) fn finish(self) -> Vec<u8> {
        let ending = Ending {
            simulated: self.simulation.as_ref().map(VirtualBench::observed),
        };
        self.call_log.finish(serde_json::json!(ending))
    }
}
