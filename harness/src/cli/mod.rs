//! Arguments and exit codes.

mod bench;
mod characterise;
mod completions;
mod coverage;
mod decode;
#[cfg(test)]
mod dialect_tests;
mod doctor;
mod init;
mod lint;
mod lot;
mod manual;
mod names;
mod output;
mod parts;
mod run;
mod schema;
mod shift;
mod station;
mod task;
mod terminal;

use clap::{ArgAction, Parser, Subcommand};
use dotbench_analysis::outcome::Verdict;
use dotbench_input::InputError;
use dotbench_input::ProblemAndRemedy;
use dotbench_instruments::BenchError;
use dotbench_production::store::{StoreError, redact_passwords};
use std::{io, process::ExitCode};
use tracing_subscriber::EnvFilter;

/// Hardware-in-the-loop tests for the SCDV554x, SCD558xA and SCD5510xA LED displays.
#[derive(Parser)]
#[command(
    name = "dotbench",
    version,
    after_help = "Example:\n  dotbench run --fixture virtual\n\n`dotbench manual` lists the manual's pages.\n\
                  Exit codes: 0 pass, 1 fail, 2 bad input, 3 no verdict, 128 + signal interrupted."
)]
struct Cli {
    /// Log to standard error; twice for every instrument call. RUST_LOG works too
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Lint(lint::Args),
    Doctor(doctor::Args),
    Coverage(coverage::Args),
    Decode(decode::Args),
    Characterise(characterise::Args),
    Station(station::Args),
    Lot(lot::Args),
    Init(init::Args),
    Manual(manual::Args),
    Parts(parts::Args),
    Schema(schema::Args),
    Completions(completions::Args),
}

/// Why a command ends without a verdict.
#[derive(Debug, thiserror::Error)]
enum CommandError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{}", InputError::from_diagnostic(.0))]
    Bench(#[from] BenchError),
    #[error("cannot write {what}: {cause}\nhelp: {OUTPUT_REMEDY}")]
    Output { what: String, cause: io::Error },
    /// What reads standard output has gone, and there is nobody to tell.
    #[error("standard output is closed")]
    StdoutClosed,
    #[error("cannot {0}: {1}")]
    System(&'static str, io::Error),
}

const OUTPUT_REMEDY: &str =
    "check that its folder exists and is writable, and that the disk has room";

impl CommandError {
    /// Returns the problem and the remedy, for a result that has to record this error.
    fn problem_and_remedy(&self) -> ProblemAndRemedy {
        match self {
            Self::Input(error) => error.problem_and_remedy(),
            Self::Bench(error) => ProblemAndRemedy::of(error),
            Self::Output { what, cause } => {
                ProblemAndRemedy::new(format!("cannot write {what}: {cause}"), OUTPUT_REMEDY)
            }
            Self::Store(_) | Self::StdoutClosed | Self::System(..) => {
                ProblemAndRemedy::without_remedy(self.to_string())
            }
        }
    }
}

impl From<crate::api::Error> for CommandError {
    fn from(error: crate::api::Error) -> Self {
        Self::Input(error.0)
    }
}

const EXIT_BAD_INPUT: u8 = 2;
const EXIT_NO_VERDICT: u8 = 3;

/// A command's exit code.
type CommandResult = Result<u8, CommandError>;

fn exit_code(verdict: Verdict, signal: Option<i32>) -> u8 {
    match (verdict, signal) {
        (Verdict::Aborted, Some(signal)) => 128 + signal as u8,
        (Verdict::Pass, _) => 0,
        (Verdict::Fail, _) => 1,
        _ => EXIT_NO_VERDICT,
    }
}

/// Reports a value's own error on one line, as clap words the rest.
fn parse_argument<T: std::str::FromStr<Err: std::fmt::Display>>(text: &str) -> Result<T, String> {
    text.parse()
        .map_err(|error: T::Err| error.to_string().replace('\n', "; "))
}

/// Runs the program.
pub fn main() -> ExitCode {
    dotbench_instruments::system::run_with_large_stack(run)
}

fn run() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        // It quotes the argument, which may be a URL in the wrong place.
        Err(error)
            if error.use_stderr() && redact_passwords(&error.to_string()) != error.to_string() =>
        {
            output::print_stderr(redact_passwords(&error.to_string()));
            return EXIT_BAD_INPUT.into();
        }
        Err(error) => error.exit(),
    };
    let filter = match cli.verbose {
        0 => EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn")),
        1 => EnvFilter::new("dotbench=info"),
        _ => EnvFilter::new("dotbench=debug"),
    };
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(anstream::stderr)
        .log_internal_errors(false)
        .init();
    let ending = match cli.command {
        Command::Run(args) => args.run(),
        Command::Lint(args) => args.run(),
        Command::Doctor(args) => args.run(),
        Command::Coverage(args) => args.run(),
        Command::Decode(args) => args.run(),
        Command::Characterise(args) => args.run(),
        Command::Station(args) => args.run(),
        Command::Lot(args) => args.run(),
        Command::Schema(args) => args.run(),
        Command::Completions(args) => args.run(),
        Command::Init(args) => args.run(),
        Command::Manual(args) => args.run(),
        Command::Parts(args) => args.run(),
    };
    ExitCode::from(ending.unwrap_or_else(|failure| {
        if !matches!(failure, CommandError::StdoutClosed) {
            output::print_error(&failure);
        }
        match failure {
            CommandError::Input(_) => EXIT_BAD_INPUT,
            CommandError::Store(error) if error.is_bad_input() => EXIT_BAD_INPUT,
            _ => EXIT_NO_VERDICT,
        }
    }))
}
