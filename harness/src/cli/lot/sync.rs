//! `dotbench lot sync` copies a station's records to a server.

use crate::cli::{
    CommandResult, EXIT_BAD_INPUT,
    output::{print, print_error, print_json, print_warning},
    parse_argument,
    terminal::ProgressDisplay,
};
use dotbench_input::text::count_with_noun;
use dotbench_model::units::Seconds;
use dotbench_production::store::sync_to_server;
use serde_json::json;
use std::{path::PathBuf, time::Duration};

/// Copy a station's records to PostgreSQL. It is safe to repeat, to interrupt, and to run beside
/// the station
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
    /// Copies the records. The exit code is that for bad input if any lot conflicts with the
    /// server's lot of the same name.
    pub(super) fn run(self) -> CommandResult {
        let patience = Duration::try_from_secs_f64(self.patience.0).unwrap_or(Duration::MAX);
        let mut progress = ProgressDisplay::new();
        let mut show_progress = |done, total| progress.update(done, total, || "records".to_owned());
        let summary = sync_to_server(&self.store, &self.to, patience, &mut show_progress)?;
        // Clear the progress bar before anything else is printed.
        drop(progress);

        for error in &summary.conflicts {
            print_error(error);
        }
        for lot in &summary.late_lots {
            print_warning(&format!(
                "lot `{lot}` was closed before these records came. Its report flags them"
            ));
        }
        if self.json {
            print_json(&json!({
                "copied": summary.records_copied,
                "records": summary.records_seen,
                "lots_refused": summary.conflicts.len(),
            }))?;
        } else {
            let copied = count_with_noun(summary.records_copied, "record");
            print(format!(
                "copied {copied}; the server has {} from this store\n",
                summary.records_seen
            ))?;
        }
        Ok(if summary.conflicts.is_empty() {
            0
        } else {
            EXIT_BAD_INPUT
        })
    }
}
