//! `--record`: keeps every exchange of a run with its instruments, so that the run can be replayed.

use super::{CommandError, output::write_file};
use crate::api::{
    Bench, FixtureChoice, Scenario,
    recording::{Ending, FORMAT_VERSION, Header},
    virtual_bench,
};
use dotbench_engine::BenchBuilder;
use dotbench_input::InputError;
use dotbench_instruments::recording::CallLog;
use dotbench_simulator::VirtualBench;
use std::path::{Path, PathBuf};

/// What a recording is made of.
pub(super) enum Subject<'a> {
    /// A run of these scenarios.
    Run(&'a [Scenario]),
    /// A run of `doctor`, which may have had to assume the part.
    Doctor { part_assumed: bool },
}

/// A recording that is being made.
pub(super) struct Recorder {
    path: PathBuf,
    call_log: CallLog,
    /// The virtual bench that is being recorded, whose observations end the file.
    simulation: Option<VirtualBench>,
}

impl Recorder {
    /// Starts a recording, and returns it with the connection whose exchanges it keeps.
    pub(super) fn start(
        path: &Path,
        bench: &Bench,
        subject: Subject<'_>,
    ) -> Result<(Self, BenchBuilder), InputError> {
        let mut simulation = None;
        let (fixture, builder) = match &bench.choice {
            FixtureChoice::Virtual(fixture) => {
                let simulation = simulation.insert(VirtualBench::new(bench.setup.clone()));
                (fixture, virtual_bench(fixture, simulation))
            }
            FixtureChoice::Real(fixture) => (
                fixture,
                bench.builder().expect("a real bench has instruments"),
            ),
            FixtureChoice::Model { .. } | FixtureChoice::Replay(_) => {
                return Err(InputError::new(
                    "there are no instruments to record",
                    "give `--fixture virtual` or a fixture file, or leave out --record",
                ));
            }
        };
        let call_log = CallLog::record(&Header {
            format: FORMAT_VERSION,
            dotbench: env!("CARGO_PKG_VERSION").to_owned(),
            part: bench.setup.part.to_string(),
            part_assumed: matches!(subject, Subject::Doctor { part_assumed: true }),
            fixture: fixture.sources.clone(),
            scenarios: match subject {
                Subject::Run(scenarios) => {
                    scenarios.iter().map(|scenario| scenario.0.pack()).collect()
                }
                Subject::Doctor { .. } => Vec::new(),
            },
            limits_file: bench.limits_file.clone(),
            limits: serde_json::json!(bench.limits),
        });
        let builder = builder.record(call_log.clone());
        Ok((
            Self {
                path: path.to_owned(),
                call_log,
                simulation,
            },
            builder,
        ))
    }

    /// Ends the recording, and writes its file.
    pub(super) fn save(self) -> Result<(), CommandError> {
        let ending = Ending {
            simulated: self.simulation.as_ref().map(VirtualBench::observed),
        };
        write_file(&self.path, &self.call_log.finish(serde_json::json!(ending)))
    }
}
