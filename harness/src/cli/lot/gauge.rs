//! `dotbench lot gauge`.

use super::StoreArgs;
use crate::cli::{
    CommandResult,
    output::{print, print_json, write_file},
};
use dotbench_production::lot::Gauge;
use std::path::PathBuf;

/// Say whether the bench can be trusted, from units that several operators or stations tested several times
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench lot gauge study --store units.db")]
pub(super) struct Args {
    /// The lot's name
    lot: String,
    #[command(flatten)]
    store: StoreArgs,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
    /// Write it as one printable page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let gauge = Gauge::read(&mut self.store.open(self.html.as_deref())?, &self.lot)?;
        self.html
            .iter()
            .try_for_each(|path| write_file(path, &gauge.html()))?;
        if self.json {
            print_json(&gauge)
        } else {
            print(gauge.text())
        }
        .map(|()| 0)
    }
}
