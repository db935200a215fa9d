//! `dotbench lot compare`.

use super::StoreArgs;
use crate::builtin::SCENARIOS;
use crate::cli::{
    CommandResult,
    output::{print, print_json},
};
use dotbench_production::{
    lot::{LotResults, compare, comparison_text},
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
    pub(super) fn run(self) -> CommandResult {
        let mut archive = self.store.open(None)?;
        let lot = LotResults::read(&mut archive, &self.lot, SCENARIOS)?;
        let mut archive = self
            .reference_store
            .as_deref()
            .map_or(Ok(archive), Store::open)?;
        let comparison = compare(
            &lot,
            &LotResults::read(&mut archive, &self.reference, SCENARIOS)?,
        )?;
        if self.json {
            print_json(&comparison)
        } else {
            print(comparison_text(&comparison))
        }
        .map(|()| 0)
    }
}
