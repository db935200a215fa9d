//! The virtual bench of a station, which is given a new simulated unit for each serial number.

use dotbench_analysis::outcome::{BenchKind, Outcome};
use dotbench_engine::{BenchBuilder, Simulation};
use dotbench_instruments::Fixture;
use dotbench_simulator::{UnitGenerator, VirtualBench};

/// Starts a connection to a virtual bench whose units come from a generator.
pub(super) fn virtual_station(fixture: &Fixture, units: UnitGenerator) -> BenchBuilder {
    let bench = units.new_bench();
    BenchBuilder::new(BenchKind::Virtual, fixture.clone(), bench.clone())
        .simulation(SimulatedStation { bench, units })
}

struct SimulatedStation {
    bench: VirtualBench,
    units: UnitGenerator,
}

impl Simulation for SimulatedStation {
    fn insert_unit(&self, serial: &str, earlier_tests: usize) {
        self.units.insert_unit(&self.bench, serial, earlier_tests);
    }

    fn add_observations(&self, outcome: &mut Outcome) {
        self.bench.add_observations(outcome);
    }
}
