//! `dotbench lot sync`.

use crate::cli::{
    CommandResult, EXIT_BAD_INPUT,
    output::{print, print_error, print_json, print_warning},
    parse_argument,
    terminal::ProgressDisplay,
};
use dotbench_input::text::count_with_noun;
use dotbench_model::units::Seconds;
use dotbench_production::store::sync_to_server;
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
    #[arg(long, value_name = "TIME", default_value = "15s", value_parser = parse_argument::<Seconds>)]
    patience: Seconds,
    /// Print the counts as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let (patience, mut gauge) = (
            Duration::try_from_secs_f64(self.patience.0).unwrap_or(Duration::MAX),
            ProgressDisplay::new(),
        );
        let synced = sync_to_server(&self.store, &self.to, patience, &mut |done, total| {
            gauge.show(done, total, false, || "records".to_owned())
        })?;
        drop(gauge);
        synced
            .refused_lots
            .iter()
            .for_each(|error| print_error(error));
        synced.late_lots.iter().for_each(|lot| {
            print_warning(&format!(
                "lot `{lot}` was closed before these records came. Its report flags them"
            ))
        });
        match self.json {
            true => print_json(
                &serde_json::json!({ "copied": synced.records_copied, "records": synced.records_seen, "lots_refused": synced.refused_lots.len() }),
            ),
            false => print(format!(
                "copied {}; the server has {} from this store\n",
                count_with_noun(synced.records_copied, "record"),
                synced.records_seen
            )),
        }?;
        Ok(if synced.refused_lots.is_empty() {
            0
        } else {
            EXIT_BAD_INPUT
        })
    }
}
