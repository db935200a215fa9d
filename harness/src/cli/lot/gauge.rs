//! `dotbench lot gauge` runs a gauge repeatability and reproducibility study.

use super::store_args::StoreArgs;
use crate::cli::{
    CommandResult,
    output::{print, print_json, write_file},
};
use dotbench_production::lot::{
    report::{gauge_html, gauge_text},
    statistics::GaugeStudy,
};
use std::path::PathBuf;

/// Say whether the bench can be trusted, from units that several operators or stations tested
/// several times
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
    /// Prints the study. The exit code is 0 whatever it finds.
    pub(super) fn run(self) -> CommandResult {
        let study = GaugeStudy::read(
            &mut self.store.open_for_output(self.html.as_deref())?,
            &self.lot,
        )?;
        if let Some(path) = &self.html {
            write_file(path, &gauge_html(&study))?;
        }
        if self.json {
            print_json(&study)?;
        } else {
            print(gauge_text(&study))?;
        }
        Ok(0)
    }
}
