//! `dotbench lot`, with a file for each of its commands.
//!
//! Each command parses its arguments, calls [`dotbench_production::lot`], and prints the result.
//! The doc comments on the argument structs and their fields are the text of `--help`.

mod close;
mod compare;
mod export;
mod gauge;
mod limits;
mod list;
mod open;
mod plan;
mod plan_args;
mod report;
mod store_args;
mod sync;
mod void;

use crate::cli::CommandResult;

/// Qualify a batch: plan a sample, decide, compare, export
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dotbench lot report L42 --store units.db --size 1000 --aql 1.0"
)]
pub(super) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Plan(plan::Args),
    Open(open::Args),
    Report(report::Args),
    Void(void::Args),
    Close(close::Args),
    Gauge(gauge::Args),
    Compare(compare::Args),
    Limits(limits::Args),
    List(list::Args),
    Export(export::Args),
    Sync(sync::Args),
}

impl Args {
    /// Runs the chosen command and returns its exit code.
    pub(super) fn run(self) -> CommandResult {
        match self.command {
            Command::Plan(args) => args.run(),
            Command::Open(args) => args.run(),
            Command::Report(args) => args.run(),
            Command::Void(args) => args.run(),
            Command::Close(args) => args.run(),
            Command::Gauge(args) => args.run(),
            Command::Compare(args) => args.run(),
            Command::Limits(args) => args.run(),
            Command::List(args) => args.run(),
            Command::Export(args) => args.run(),
            Command::Sync(args) => args.run(),
        }
    }
}
