//! `dotbench lot limits`.

use super::StoreArgs;
use crate::builtin::SCENARIOS;
use crate::cli::{
    CommandResult,
    output::{print, print_warning, write_file},
};
use dotbench_production::lot::{LotResults, learn};
use std::path::PathBuf;

/// Learn limits from characterised units, or from a good lot, into a file for --limits
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench lot limits L41 --store units.db --output limits.yaml")]
pub(super) struct Args {
    /// The lot's name
    lot: String,
    #[command(flatten)]
    store: StoreArgs,
    /// Where to write them. Standard output unless given
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let (limits, warnings) = learn(&LotResults::read(
            &mut self.store.open(self.output.as_deref())?,
            &self.lot,
            SCENARIOS,
        )?)?;
        warnings.iter().for_each(|warning| print_warning(warning));
        self.output
            .map_or_else(|| print(&limits), |path| write_file(&path, &limits))
            .map(|()| 0)
    }
}
