//! The program's entry point: it parses the command line, sets up logging and runs one command.

use super::{
    characterise, completions, coverage, decode, doctor,
    exit::{CommandError, CommandResult, EXIT_BAD_INPUT},
    init, lint, lot, manual,
    output::{print_error, print_stderr},
    parts, run, schema, station,
};
use clap::{ArgAction, CommandFactory, Parser, Subcommand};
use dotbench_production::store::redact_passwords;
use std::process::ExitCode;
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
    /// Log to standard error. Give it twice to log every instrument call. RUST_LOG works too
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
    #[command(subcommand)]
    command: Command,
}

// The help text of each command is the doc comment of its `Args`.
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

impl Command {
    fn run(self) -> CommandResult {
        match self {
            Self::Run(args) => args.run(),
            Self::Lint(args) => args.run(),
            Self::Doctor(args) => args.run(),
            Self::Coverage(args) => args.run(),
            Self::Decode(args) => args.run(),
            Self::Characterise(args) => args.run(),
            Self::Station(args) => args.run(),
            Self::Lot(args) => args.run(),
            Self::Init(args) => args.run(),
            Self::Manual(args) => args.run(),
            Self::Parts(args) => args.run(),
            Self::Schema(args) => args.run(),
            Self::Completions(args) => args.run(Cli::command()),
        }
    }
}

/// Runs the program with the process's arguments, and returns its exit code.
pub fn main() -> ExitCode {
    dotbench_instruments::system::run_with_large_stack(parse_and_run)
}

fn parse_and_run() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return report_usage_error(&error),
    };
    start_logging(cli.verbose);
    match cli.command.run() {
        Ok(code) => code.into(),
        Err(error) => {
            if !matches!(error, CommandError::StdoutClosed) {
                print_error(&error);
            }
            error.exit_code().into()
        }
    }
}

/// Prints what clap has to say, which may also be the help or the version.
///
/// An error quotes the offending argument, which may be a database URL in the wrong place. If it
/// holds a password, the message is printed without it. Otherwise clap prints it and exits.
fn report_usage_error(error: &clap::Error) -> ExitCode {
    if error.use_stderr() {
        let message = error.to_string();
        let redacted = redact_passwords(&message);
        if redacted != message {
            print_stderr(redacted);
            return EXIT_BAD_INPUT.into();
        }
    }
    error.exit()
}

/// Sends log messages to standard error. `verbosity` is the number of `--verbose` flags.
fn start_logging(verbosity: u8) {
    // A filter matches by prefix, so `dotbench` covers every crate of the workspace.
    let filter = match verbosity {
        0 => EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn")),
        1 => EnvFilter::new("dotbench=info"),
        _ => EnvFilter::new("dotbench=debug"),
    };
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(anstream::stderr)
        .log_internal_errors(false)
        .init();
}
