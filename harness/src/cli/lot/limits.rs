//! `dotbench lot limits` learns a limits file from a lot's good units.

use super::store_args::StoreArgs;
use crate::{
    builtin::SCENARIOS,
    cli::{
        CommandResult,
        output::{print, print_warning, write_file},
    },
};
use dotbench_production::lot::{LotResults, learning::learn_limits};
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
    /// Writes the limits, and warns about each unit that was left out.
    pub(super) fn run(self) -> CommandResult {
        let results = LotResults::read(
            &mut self.store.open_for_output(self.output.as_deref())?,
            &self.lot,
            SCENARIOS,
        )?;
        let limits = learn_limits(&results)?;
        for warning in &limits.warnings {
            print_warning(warning);
        }
        match &self.output {
            Some(path) => write_file(path, &limits.file_text)?,
            None => print(&limits.file_text)?,
        }
        Ok(0)
    }
}
