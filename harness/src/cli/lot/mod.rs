//! `dotbench lot`.

mod close;
mod compare;
mod export;
mod gauge;
mod limits;
mod list;
mod open;
mod plan;
mod report;
mod sync;
mod void;

use super::{CommandError, CommandResult, output::refuse_overwriting_inputs};
use dotbench_production::store::{Lot, Store};
use std::path::{Path, PathBuf};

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

#[derive(clap::Args)]
struct StoreArgs {
    /// A station's file, or postgres://USER@HOST/DATABASE
    #[arg(long)]
    store: PathBuf,
}

impl StoreArgs {
    /// `output` is a file that the command will write, which must not be the store.
    fn open(&self, output: Option<&Path>) -> Result<Store, CommandError> {
        let log = PathBuf::from(format!("{}-wal", self.store.display()));
        refuse_overwriting_inputs(output, &[&self.store, &log])?;
        Ok(Store::open(&self.store)?)
    }

    /// To add an entry to a lot that is there. A wrong name makes no store.
    fn hold(&self, lot: &str) -> Result<(Store, Lot), CommandError> {
        let lot = self.open(None)?.lot(lot)?;
        Ok((Store::open_for_append(&self.store)?, lot))
    }
}

impl Args {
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
