//! `dotbench run`.

use super::{
    Ending, Failure,
    bench::{BenchArgs, Chosen, catch_signals, load_limits, load_scenarios, parts_for},
    exit_code,
    output::{self, keep_apart, print, print_json, unwritable, write_file, write_with},
    terminal::Terminal,
};
use crate::{
    bench::{Hardware, Recording},
    input::InputError,
    report::{run_html, run_junit, run_text, verdict_line, write_vcd},
    run::{BenchKind, ErrorKind, Job, Outcome, Verdict},
    sim::Setup,
};
use std::path::{Path, PathBuf};

/// Replay scenarios on the model, the virtual bench or a real one
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dotbench run --fixture virtual\n  dotbench run builtin:production --fixture bench.yaml --part SCD5583A\n  dotbench run scenarios/ --junit results.xml"
)]
pub(super) struct Args {
    /// Files, folders or builtin:NAME. Every built-in scenario unless given
    #[arg(value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    /// `model`, `virtual`, or a fixture file
    #[arg(long, default_value = "model")]
    fixture: PathBuf,
    #[command(flatten)]
    bench: BenchArgs,
    /// Limits in place of the defaults
    #[arg(long, value_name = "FILE")]
    limits: Option<PathBuf>,
    /// Make it an error when a scenario needs what the fixture lacks
    #[arg(long)]
    no_skips: bool,
    /// Print a line of JSON for each part
    #[arg(long)]
    json: bool,
    /// Write JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a report as one HTML page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the waveform that is sent, for PulseView, GTKWave or `dotbench decode`
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(self) -> Ending {
        let chosen = self.bench.choose(&self.fixture)?;
        let scenarios = load_scenarios(&self.scenarios)?;
        if chosen.kind == BenchKind::Real && chosen.part.is_none() {
            return Err(Chosen::needs_part().into());
        }
        let job = |part| -> Result<_, InputError> {
            let (target, limits) = (chosen.target(part), load_limits(self.limits.as_deref(), part, chosen.kind)?);
            Ok((Job { no_skips: self.no_skips, ..Job::new(&scenarios, target, limits)? }, self.bench.setup(target)?))
        };
        let jobs = parts_for(&scenarios, chosen.part).into_iter().map(job).collect::<Result<Vec<_>, _>>()?;
        if jobs.is_empty() {
            return Err(
                InputError::new("no part suits the scenario and all that it includes", "widen their `parts:`").into()
            );
        }
        if self.vcd.is_some() && jobs.len() > 1 {
            return Err(InputError::new("a waveform is of one part", "give --part").into());
        }
        let read = scenarios.iter().flat_map(|scenario| scenario.sources()).map(|source| Path::new(&source.name));
        let inputs: Vec<&Path> = read.chain([self.fixture.as_path()]).chain(self.limits.as_deref()).collect();
        keep_apart([&self.junit, &self.html, &self.vcd].into_iter().flatten().map(PathBuf::as_path), &inputs)?;

        let interrupt = catch_signals()?;
        let recording = self.vcd.as_ref().map(|_| Recording::default());
        let on_bench = |fixture, (job, setup): &(Job, Setup)| {
            let terminal = &mut Terminal::new(chosen.kind == BenchKind::Real, recording.clone());
            match chosen.kind {
                BenchKind::Virtual => job.on_virtual(fixture, setup.clone(), terminal, &interrupt),
                kind => job.on_fixture(kind, fixture, &Hardware::new(), terminal, &interrupt),
            }
        };
        let mut outcomes: Vec<Outcome> = match &chosen.fixture {
            Some(fixture) => jobs.iter().map(|job| on_bench(fixture, job)).collect(),
            None => jobs.iter().map(|(job, _)| job.on_model()).collect(),
        };

        let waveform = self.vcd.as_deref().zip(recording).map_or(Ok(()), |(path, recording)| {
            let job = &jobs[0].0;
            let sent = if chosen.kind == BenchKind::Model {
                job.sent_on_model()
            } else {
                recording.take(outcomes[0].error.is_some())
            };
            write_with(path, |file| write_vcd(file, &sent, job.modules).map_err(unwritable(path)))
        });
        if let Err(failure) = waveform.and_then(|()| self.write_files(&outcomes)) {
            output::complain(&failure);
            self.retract(&mut outcomes, &failure);
        }
        let printed = self.print(jobs.iter().map(|(job, _)| job), &outcomes);
        let verdict = outcomes.iter().map(|outcome| outcome.verdict).max().unwrap_or(Verdict::Error);
        let ending = match printed {
            Err(failure) if verdict != Verdict::Aborted => {
                self.retract(&mut outcomes, &failure);
                Err(failure)
            }
            _ => Ok(exit_code(verdict, interrupt.signal())),
        };
        // The process is about to end, which frees these sooner than dropping them piece by piece.
        std::mem::forget((scenarios, jobs, outcomes));
        ending
    }

    /// A report that was written before another failed must not go on saying "pass".
    fn retract(&self, outcomes: &mut [Outcome], failure: &Failure) {
        let message = failure.to_string().replace("\nhelp: ", "\n");
        outcomes.iter_mut().for_each(|outcome| outcome.stop(ErrorKind::Output, message.clone()));
        self.write_files(outcomes).ok();
    }

    /// Tries every file, and gives the first failure.
    fn write_files(&self, outcomes: &[Outcome]) -> Result<(), Failure> {
        let write = |path: &Option<PathBuf>, render: fn(&[Outcome]) -> String| {
            path.as_deref().map_or(Ok(()), |path| write_file(path, &render(outcomes)))
        };
        write(&self.junit, run_junit).and(write(&self.html, run_html))
    }

    fn print<'a>(&self, jobs: impl Iterator<Item = &'a Job>, outcomes: &[Outcome]) -> Result<(), Failure> {
        if self.json {
            outcomes.iter().try_for_each(print_json)?;
            if outcomes.iter().any(|outcome| outcome.error.is_some()) {
                output::tell(verdict_line(outcomes));
            }
            return Ok(());
        }
        outcomes.iter().zip(jobs).try_for_each(|(outcome, job)| print(run_text(outcome, job.part)))?;
        print(verdict_line(outcomes))
    }
}
