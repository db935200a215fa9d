//! `dotbench run`.

use super::{
    CommandError, CommandResult,
    bench::{BenchArgs, ChosenFixture, catch_signals, fixture_file, unknown_part_error},
    exit_code,
    output::{
        print, print_error, print_json, print_stderr, refuse_overwriting_inputs, write_error_for,
        write_file, write_file_with,
    },
    recorder::{Recorder, Subject},
    scenarios::{load_scenarios, parts_for},
    terminal::TerminalOperator,
};
use crate::api::{Bench, FixtureChoice, Scenario};
use dotbench_analysis::{
    outcome::{ErrorKind, Outcome, Verdict},
    render::{run_text, verdict_line},
};
use dotbench_engine::{
    BenchBuilder,
    run::{Job, RunContext, on_model},
    scenario,
};
use dotbench_input::InputError;
use dotbench_instruments::{BusTrace, Interrupt};
use dotbench_model::display::Part;
use dotbench_report::{brief_text, run_html, run_junit, write_vcd};
use std::path::{Path, PathBuf};

/// Replay scenarios on the model, the virtual bench or a real one
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dotbench run --fixture virtual\n  dotbench run builtin:production --fixture bench.yaml --part SCD5583A\n  dotbench run scenarios/ --junit results.xml"
)]
pub(super) struct Args {
    /// Files, folders or builtin:NAME. The default is every built-in scenario, or a replay's own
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

/// The scenarios, compiled for one of the parts that they are run on.
struct PartRun {
    bench: Bench,
    job: Job,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let chosen = self.bench.choose_fixture(&self.fixture)?;
        let scenarios = self.scenarios_to_run(&chosen.choice)?;
        let runs = self.compile_for_each_part(&chosen, &scenarios)?;

        let mut recorder = None;
        let mut recording_builder = None;
        if let Some(path) = &self.record {
            let (started, builder) =
                Recorder::start(path, &runs[0].bench, Subject::Run(&scenarios))?;
            recorder = Some(started);
            recording_builder = Some(builder);
        }
        if (self.vcd.is_some() || self.record.is_some()) && runs.len() > 1 {
            return Err(
                InputError::new("a waveform or a recording is of one part", "give --part").into(),
            );
        }
        self.protect_inputs(&scenarios)?;

        let interrupt = catch_signals()?;
        let trace = self.vcd.as_ref().map(|_| BusTrace::default());
        let mut outcomes = Vec::new();
        for run in &runs {
            outcomes.push(
                match recording_builder.take().or_else(|| run.bench.builder()) {
                    Some(builder) => run_on_bench(run, builder, trace.as_ref(), &interrupt),
                    None => on_model(&run.job, trace.as_ref()),
                },
            );
        }

        if let Err(error) = self.write_files(&outcomes, recorder, trace) {
            print_error(&error);
            self.retract_verdicts(&mut outcomes, &error);
        }
        let parts: Vec<Part> = runs.iter().map(|run| run.job.part).collect();
        let printed = self.print(&outcomes, &parts);
        let worst_verdict = outcomes
            .iter()
            .map(|outcome| outcome.verdict)
            .max()
            .unwrap_or(Verdict::Error);
        let result = match printed {
            // After a signal, the signal's exit code stands even if the terminal has gone.
            Err(error) if worst_verdict != Verdict::Aborted => {
                self.retract_verdicts(&mut outcomes, &error);
                Err(error)
            }
            _ => Ok(exit_code(worst_verdict, interrupt.signal())),
        };
        // The process is about to end, which frees a long scenario sooner than dropping it piece by
        // piece.
        std::mem::forget((scenarios, runs, outcomes));
        result
    }

    /// Loads the scenarios that are named. If none is, a replay runs those that it was recorded
    /// with.
    fn scenarios_to_run(&self, choice: &FixtureChoice) -> Result<Vec<Scenario>, InputError> {
        if let Some(recording) = choice.recording()
            && self.scenarios.is_empty()
            && !recording.header.scenarios.is_empty()
        {
            let packed = recording.header.scenarios.iter();
            return packed
                .map(|packed| scenario::Scenario::unpack(packed).map(Scenario))
                .collect();
        }
        load_scenarios(&self.scenarios)
    }

    /// Compiles the scenarios for every part before any is run, so that a mistake drives nothing.
    fn compile_for_each_part(
        &self,
        chosen: &ChosenFixture,
        scenarios: &[Scenario],
    ) -> Result<Vec<PartRun>, CommandError> {
        if matches!(chosen.choice, FixtureChoice::Real(_)) && chosen.part.is_none() {
            return Err(unknown_part_error().into());
        }
        let mut runs = Vec::new();
        for part in parts_for(scenarios, chosen.part) {
            let bench = self
                .bench
                .open(&chosen.choice, part, self.limits.as_deref())?;
            let mut job = bench.compile_job(scenarios)?;
            job.no_skips = self.no_skips;
            runs.push(PartRun { bench, job });
        }
        if runs.is_empty() {
            return Err(InputError::new(
                "no part suits the scenario and all that it includes",
                "widen their `parts:`",
            )
            .into());
        }
        Ok(runs)
    }

    /// Refuses to write a result over a scenario, the limits, or the file that `--fixture` names.
    fn protect_inputs(&self, scenarios: &[Scenario]) -> Result<(), CommandError> {
        let fixture = fixture_file(&self.fixture);
        let sources = scenarios.iter().flat_map(|scenario| scenario.0.sources());
        let mut inputs: Vec<&Path> = sources.map(|source| Path::new(&source.name)).collect();
        inputs.push(&fixture);
        inputs.extend(self.limits.as_deref());

        let outputs = [&self.junit, &self.html, &self.vcd, &self.record];
        refuse_overwriting_inputs(outputs.into_iter().flatten().map(PathBuf::as_path), &inputs)
    }

    /// Writes the files that were asked for, and returns the first failure. If the recording or the
    /// waveform fails, the reports are left for [`Self::retract_verdicts`] to write.
    fn write_files(
        &self,
        outcomes: &[Outcome],
        recorder: Option<Recorder>,
        trace: Option<BusTrace>,
    ) -> Result<(), CommandError> {
        let recording = match recorder {
            Some(recorder) => recorder.save(),
            None => Ok(()),
        };
        let waveform = match (&self.vcd, trace) {
            (Some(path), Some(trace)) => write_waveform(path, &trace, &outcomes[0]),
            _ => Ok(()),
        };
        recording?;
        waveform?;
        self.write_reports(outcomes)
    }

    /// Writes the JUnit and the HTML report, the second even if the first fails, and returns the
    /// first failure.
    fn write_reports(&self, outcomes: &[Outcome]) -> Result<(), CommandError> {
        let junit = match &self.junit {
            Some(path) => write_file(path, &run_junit(outcomes)),
            None => Ok(()),
        };
        let html = match &self.html {
            Some(path) => write_file(path, &run_html(outcomes)),
            None => Ok(()),
        };
        junit.and(html)
    }

    /// Takes the verdicts away after a result could not be delivered, and writes the reports again.
    /// A report that was written before another failed must not go on saying "pass".
    fn retract_verdicts(&self, outcomes: &mut [Outcome], error: &CommandError) {
        for outcome in outcomes.iter_mut() {
            outcome.stop(ErrorKind::Output, error.problem_and_remedy());
        }
        // The error that is being reported is the first, so a second one is dropped.
        self.write_reports(outcomes).ok();
    }

    fn print(&self, outcomes: &[Outcome], parts: &[Part]) -> Result<(), CommandError> {
        if self.json {
            for outcome in outcomes {
                print_json(outcome)?;
            }
            if outcomes.iter().any(|outcome| outcome.error.is_some()) {
                print_stderr(verdict_line(outcomes));
            }
            return Ok(());
        }
        if self.details || outcomes.iter().all(|outcome| outcome.scenarios.len() < 2) {
            for (outcome, part) in outcomes.iter().zip(parts) {
                print_every_check(outcome, *part)?;
            }
        } else {
            print(brief_text(outcomes, parts))?;
        }
        print(verdict_line(outcomes))
    }
}

fn run_on_bench(
    run: &PartRun,
    mut builder: BenchBuilder,
    trace: Option<&BusTrace>,
    interrupt: &Interrupt,
) -> Outcome {
    if let Some(trace) = trace {
        builder = builder.trace(trace.clone());
    }
    let is_real_bench = matches!(run.bench.choice, FixtureChoice::Real(_));
    let operator = &mut TerminalOperator::new(is_real_bench);
    let events = &mut operator.progress_sink();
    builder.build().run(
        &run.job,
        RunContext {
            operator,
            events,
            interrupt,
        },
    )
}

fn write_waveform(path: &Path, trace: &BusTrace, outcome: &Outcome) -> Result<(), CommandError> {
    let ended_early = outcome.error.is_some();
    let events = trace.take(ended_early);
    write_file_with(path, |file| {
        write_vcd(file, &events, outcome.modules).map_err(write_error_for(path))
    })
}

/// Prints an outcome in pieces, so that the text of a long scenario is never all in memory.
fn print_every_check(outcome: &Outcome, part: Part) -> Result<(), CommandError> {
    let mut printed = Ok(());
    let mut print_piece = |lines: &mut String| {
        if printed.is_ok() {
            printed = print(&lines);
        }
        lines.clear();
    };
    let mut rest = run_text(outcome, part, |_| true, &mut print_piece);
    print_piece(&mut rest);
    printed
}
