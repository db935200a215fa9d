//! Tests of the engine and the instruments' drivers together, on the virtual bench.
//!
//! The simulator lists as *abuse* everything that would have harmed a real display, or broken its
//! timing limits. These tests compare that list with `[""; 0]`, which is an empty one.

mod bench_faults;
mod events;
mod measurements;
mod wiring;

use super::Scenario;
use crate::builtin::PROFILES;
use dotbench_analysis::{
    Limits,
    outcome::{BenchKind, Outcome},
};
use dotbench_engine::{BenchBuilder, run::Job, scenario::Target};
use dotbench_instruments::Fixture;
use dotbench_model::display::Part;
use dotbench_simulator::{SimulationSetup, VirtualBench};

const PRODUCTION: &str = "steps: [include: builtin:production]";

/// This scenario uses every instrument, every range and both clocks, and ends on checks that expect
/// nothing.
const EVERY_INSTRUMENT: &str = "steps:
  - calibrate
  - text: AB
  - supply: 5.5 V
  - clock_source: external
  - expect: { current: model, clock: running }
  - clock_source: internal
  - power_down
  - expect: { current: model, clock: stopped }
";

/// The faults of a bench that can begin at any instrument call.
const BENCH_FAULTS: [&str; 13] = [
    "meter-drops",
    "meter-hangs",
    "meter-garbles",
    "meter-nan",
    "meter-infinity",
    "meter-stale",
    "meter-lags",
    "usb-unplugged",
    "analyser-short",
    "analyser-hangs",
    "analyser-missing",
    "supply-drops",
    "contact-lost",
];

fn part() -> Part {
    "SCDV5540".parse().unwrap()
}

/// Compiles one scenario for the part that these tests use.
pub(crate) fn job(yaml: &str) -> Job {
    job_of_several(&[yaml])
}

fn job_of_several(yamls: &[&str]) -> Job {
    let scenarios: Vec<_> = yamls
        .iter()
        .map(|yaml| Scenario::parse(yaml).unwrap().0)
        .collect();
    Job::new(
        &scenarios,
        Target::single(part()),
        Limits::default_for(part()),
    )
    .unwrap()
}

/// Returns a good unit on a sound bench, with these faults injected.
pub(crate) fn setup(faults: &[&str]) -> SimulationSetup {
    let mut setup = SimulationSetup::new(part(), 1);
    for fault in faults {
        setup.inject(fault).unwrap();
    }
    setup
}

fn full_fixture() -> Fixture {
    VirtualBench::fixture(1, false, &PROFILES)
}

/// Runs a job on a bench that the test can inspect afterwards.
fn run_on(bench: &VirtualBench, fixture: &Fixture, job: &Job) -> Outcome {
    BenchBuilder::new(BenchKind::Virtual, fixture.clone(), bench.clone())
        .build()
        .run_unattended(job)
}

/// Runs a scenario on the full bench. The outcome includes what the simulator saw.
fn run(yaml: &str, faults: &[&str]) -> Outcome {
    let bench = VirtualBench::new(setup(faults));
    let mut outcome = run_on(&bench, &full_fixture(), &job(yaml));
    bench.add_observations(&mut outcome);
    outcome
}
