//! `dotbench run`.

use super::{
    CommandError, CommandResult,
    bench::{BenchArgs, catch_signals, fixture_file, load_scenarios, needs_part, parts_for},
    exit_code,
    output::{
        self, print, print_json, refuse_overwriting_inputs, write_error_for, write_file,
        write_file_with,
    },
    terminal::TerminalOperator,
};
use crate::api::Bench;
use dotbench_analysis::{
    outcome::{BenchKind, ErrorKind, Outcome, Verdict},
    render::{run_text, verdict_line},
};
use dotbench_engine::run::{Job, RunContext, on_model};
use dotbench_input::InputError;
use dotbench_instruments::BusTrace;
use dotbench_report::{brief_text, run_html, run_junit, write_vcd};
use std::path::{Path, PathBuf};

/// Replay scenarios on the model, the virtual bench or a real one
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dotbench run --fixture virtual\n  dotbench run builtin:production --fixture bench.yaml --part SCD5583A\n  dotbench run scenarios/ --junit results.xml"
)]
pub(super) struct Args {
    /// Files, folders or builtin:NAME. Every built-in scenario, or a replay's own, unless given
    #[arg(value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    /// `model`, `virtual`, a fixture file, or replay:FILE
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
    /// With several scenarios, print every check, and not only those of what failed
    #[arg(long)]
    details: bool,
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
    /// Keep every exchange with the instruments, for `--fixture replay:FILE` or a bug report
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let (site, part) = self.bench.site(&self.fixture)?;
        let recorded = site
            .recording()
            .filter(|_| self.scenarios.is_empty())
            .map(|recording| recording.scenarios())
            .transpose()?;
        let scenarios = recorded
            .filter(|recorded| !recorded.is_empty())
            .map_or_else(|| load_scenarios(&self.scenarios), Ok)?;
        let real = site.kind() == BenchKind::Real;
        if real && part.is_none() {
            return Err(needs_part().into());
        }
        let job = |part| -> Result<_, CommandError> {
            let bench = self.bench.open(&site, part, self.limits.as_deref())?;
            Ok((
                Job {
                    no_skips: self.no_skips,
                    ..bench.prepare(&scenarios)?
                },
                bench,
            ))
        };
        let jobs = parts_for(&scenarios, part)
            .into_iter()
            .map(job)
            .collect::<Result<Vec<_>, _>>()?;
        if jobs.is_empty() {
            return Err(InputError::new(
                "no part suits the scenario and all that it includes",
                "widen their `parts:`",
            )
            .into());
        }
        let recorder = self
            .record
            .as_ref()
            .map(|_| jobs[0].1.record(&scenarios, false))
            .transpose()?;
        if (self.vcd.is_some() || recorder.is_some()) && jobs.len() > 1 {
            return Err(
                InputError::new("a waveform or a recording is of one part", "give --part").into(),
            );
        }
        let read = scenarios
            .iter()
            .flat_map(|scenario| scenario.0.sources())
            .map(|source| Path::new(&source.name));
        let inputs: Vec<&Path> = read
            .chain([fixture_file(&site, &self.fixture)])
            .chain(self.limits.as_deref())
            .collect();
        refuse_overwriting_inputs(
            [&self.junit, &self.html, &self.vcd, &self.record]
                .into_iter()
                .flatten()
                .map(PathBuf::as_path),
            &inputs,
        )?;

        let interrupt = catch_signals()?;
        let trace = self.vcd.as_ref().map(|_| BusTrace::default());
        let (mut recorded, recorder) = recorder.unzip();
        let execute = |(job, bench): &(Job, Bench)| {
            let Some(mut builder) = recorded.take().or_else(|| bench.connect()) else {
                return on_model(job, trace.as_ref());
            };
            if let Some(trace) = &trace {
                builder = builder.trace(trace.clone());
            }
            let operator = &mut TerminalOperator::new(real);
            let events = &mut operator.progress_sink();
            builder.build().run(
                job,
                RunContext {
                    operator,
                    events,
                    interrupt: &interrupt,
                },
            )
        };
        let mut outcomes: Vec<Outcome> = jobs.iter().map(execute).collect();

        let recording = self
            .record
            .as_deref()
            .zip(recorder)
            .map_or(Ok(()), |(path, from)| write_file(path, &from.finish()));
        let waveform = self
            .vcd
            .as_deref()
            .zip(trace)
            .map_or(Ok(()), |(path, trace)| {
                let sent = trace.take(outcomes[0].error.is_some());
                write_file_with(path, |file| {
                    write_vcd(file, &sent, outcomes[0].modules).map_err(write_error_for(path))
                })
            });
        if let Err(failure) = recording
            .and(waveform)
            .and_then(|()| self.write_files(&outcomes))
        {
            output::print_error(&failure);
            self.retract(&mut outcomes, &failure);
        }
        let printed = self.print(jobs.iter().map(|(job, _)| job), &outcomes);
        let verdict = outcomes
            .iter()
            .map(|outcome| outcome.verdict)
            .max()
            .unwrap_or(Verdict::Error);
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
    fn retract(&self, outcomes: &mut [Outcome], failure: &CommandError) {
        let message = failure.problem_and_remedy();
        outcomes
            .iter_mut()
            .for_each(|outcome| outcome.stop(ErrorKind::Output, message.clone()));
        self.write_files(outcomes).ok();
    }

    /// Tries every file, and gives the first failure.
    fn write_files(&self, outcomes: &[Outcome]) -> Result<(), CommandError> {
        let write = |path: &Option<PathBuf>, render: fn(&[Outcome]) -> String| {
            path.as_deref()
                .map_or(Ok(()), |path| write_file(path, &render(outcomes)))
        };
        write(&self.junit, run_junit).and(write(&self.html, run_html))
    }

    fn print<'a>(
        &self,
        jobs: impl Iterator<Item = &'a Job>,
        outcomes: &[Outcome],
    ) -> Result<(), CommandError> {
        if self.json {
            outcomes.iter().try_for_each(print_json)?;
            if outcomes.iter().any(|outcome| outcome.error.is_some()) {
                output::print_stderr(verdict_line(outcomes));
            }
            return Ok(());
        }
        let parts: Vec<_> = jobs.map(|job| job.part).collect();
        if self.details || outcomes.iter().all(|outcome| outcome.scenarios.len() < 2) {
            let mut printed = Ok(());
            let mut drain = |lines: &mut String| {
                printed = std::mem::replace(&mut printed, Ok(())).and_then(|()| print(&lines));
                lines.clear();
            };
            for (outcome, part) in outcomes.iter().zip(parts) {
                let mut rest = run_text(outcome, part, |_| true, &mut drain);
                drain(&mut rest);
            }
            printed?;
        } else {
            print(brief_text(outcomes, &parts))?;
        }
        print(verdict_line(outcomes))
    }
}
