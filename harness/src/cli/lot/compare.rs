//! `dotbench lot compare` says how a lot differs from a reference lot.

use super::store_args::StoreArgs;
use crate::{
    builtin::SCENARIOS,
    cli::{
        CommandResult,
        output::{print, print_json},
    },
};
use dotbench_production::{
    lot::{LotResults, report::comparison_text, statistics::LotComparison},
    store::Store,
};
use std::path::PathBuf;

/// Say which measurements differ from a reference lot's, and by how much
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench lot compare L42 L41 --store units.db")]
pub(super) struct Args {
    /// The lot's name
    lot: String,
    /// The reference lot's name
    reference: String,
    #[command(flatten)]
    store: StoreArgs,
    /// Where the reference lot is, if it is in another store
    #[arg(long, value_name = "STORE")]
    reference_store: Option<PathBuf>,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    /// Prints the comparison. The exit code is 0 whether or not the lots differ.
    pub(super) fn run(self) -> CommandResult {
        let mut store = self.store.open()?;
        let results = LotResults::read(&mut store, &self.lot, SCENARIOS)?;
        let mut reference_store = match &self.reference_store {
            Some(path) => Store::open(path)?,
            None => store,
        };
        let reference = LotResults::read(&mut reference_store, &self.reference, SCENARIOS)?;

        let comparison = LotComparison::new(&results, &reference)?;
        if self.json {
            print_json(&comparison)?;
        } else {
            print(comparison_text(&comparison))?;
        }
        Ok(0)
    }
}
