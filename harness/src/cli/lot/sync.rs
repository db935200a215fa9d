//! `dotbench lot sync`.

use crate::cli::{BAD_INPUT, Ending, output::{complain, print, print_json, warn}, parsed, terminal::Gauge};
use dotbench_production::store::sync;
use dotbench_input::text::counted;
use dotbench_model::units::Seconds;
use std::{path::PathBuf, time::Duration};

/// Copy a station's records to PostgreSQL. It is safe to repeat, to interrupt, and to run beside the station
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  PGPASSWORD=... dotbench lot sync --store units.db --to postgres://qa@localhost/lots"
)]
pub(super) struct Args {
    /// The station's file
    #[arg(long, value_name = "FILE")]
    store: PathBuf,
    /// postgres://USER@HOST/DATABASE
    #[arg(long, value_name = "URL")]
    to: String,
    /// How long to go on trying while the server is away
    #[arg(long, value_name = "TIME", default_value = "15s", value_parser = parsed::<Seconds>)]
    patience: Seconds,
    /// Print the counts as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(super) fn run(self) -> Ending {
        let (patience, mut gauge) =
            (Duration::try_from_secs_f64(self.patience.0).unwrap_or(Duration::MAX), Gauge::new());
        let synced = sync(&self.store, &self.to, patience, &mut |done, total| {
            gauge.show(done, total, false, || "records".to_owned())
        })?;
        drop(gauge);
        synced.refused.iter().for_each(|error| complain(error));
        synced
            .late
            .iter()
            .for_each(|lot| warn(&format!("lot `{lot}` was closed before these records came. Its report flags them")));
        match self.json {
            true => print_json(
                &serde_json::json!({ "copied": synced.copied, "records": synced.records, "lots_refused": synced.refused.len() }),
            ),
            false => print(format!(
                "copied {}; the server has {} from this store\n",
                counted(synced.copied, "record"),
                synced.records
            )),
        }?;
        Ok(if synced.refused.is_empty() { 0 } else { BAD_INPUT })
    }
}
