//! `dotbench lot list` shows what a store holds.

use super::store_args::StoreArgs;
use crate::cli::{
    CommandError, CommandResult,
    output::{print, print_json},
};
use dotbench_analysis::{outcome::BenchKind, render::station_verdict_text};
use dotbench_input::{InputError, text::format_table};
use dotbench_production::store::{LotCounts, Role, Store, TestRecord};
use serde_json::json;

/// List the lots, or the history of one serial number
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dotbench lot list --store units.db\n  dotbench lot list --store units.db --serial 00417"
)]
pub(super) struct Args {
    #[command(flatten)]
    store: StoreArgs,
    /// List every test of this serial number, oldest first
    #[arg(long, allow_hyphen_values = true)]
    serial: Option<String>,
    /// Print, as JSON, the scenario, fixture or limits that a record has this hash for
    #[arg(long, value_name = "HASH", conflicts_with = "serial")]
    document: Option<String>,
    /// Print a line of JSON for each
    #[arg(long)]
    json: bool,
}

impl Args {
    /// Prints one unit's tests, one document, or else every lot.
    pub(super) fn run(self) -> CommandResult {
        let mut store = self.store.open()?;
        if let Some(serial) = &self.serial {
            self.print_unit_history(&mut store, serial.trim())?;
        } else if let Some(digest) = &self.document {
            print_document(&mut store, digest)?;
        } else {
            self.print_lots(&mut store)?;
        }
        Ok(0)
    }

    fn print_lots(&self, store: &mut Store) -> Result<(), CommandError> {
        let mut rows = Vec::new();
        for lot in store.lots()? {
            let LotCounts { serials, records } = store.lot_counts(&lot)?;
            if self.json {
                print_json(&json!({
                    "lot": lot.name,
                    "part": lot.part,
                    "simulated": lot.simulated,
                    "serials": serials,
                    "records": records,
                }))?;
            } else {
                rows.push([
                    lot.name.clone(),
                    lot.describe_units(),
                    serials.to_string(),
                    records.to_string(),
                ]);
            }
        }
        if !self.json {
            print(format_table(["Lot", "Units", "Serials", "Records"], rows))?;
        }
        Ok(())
    }

    fn print_unit_history(&self, store: &mut Store, serial: &str) -> Result<(), CommandError> {
        let records = store.unit_history(serial)?;
        if records.is_empty() {
            let problem = format!("the store has no serial `{serial}`");
            return Err(
                InputError::new(problem, "give it as scanned, with any leading zeros").into(),
            );
        }
        if self.json {
            for record in &records {
                print_json(&record.flattened())?;
            }
            return Ok(());
        }
        let titles = ["Started, UTC", "Lot", "Station", "Verdict", "Cause"];
        print(format_table(titles, records.iter().map(history_row)))
    }
}

fn print_document(store: &mut Store, digest: &str) -> Result<(), CommandError> {
    let Some(document) = store.document(digest)? else {
        let problem = format!("the store has no document `{digest}`");
        return Err(
            InputError::new(problem, "give a whole hash from a record's `documents`").into(),
        );
    };
    print(document + "\n")
}

fn history_row(record: &TestRecord) -> [String; 5] {
    let test = &record.test;
    let mut verdict = station_verdict_text(record.outcome.verdict);
    if record.outcome.bench == BenchKind::Virtual {
        verdict += " (simulated)";
    }
    if test.role != Role::Unit {
        verdict += &format!(", {}", test.role);
    }
    let started = test.started.format("%Y-%m-%d %H:%M:%S").to_string();
    [
        started,
        test.lot.clone(),
        test.station.clone(),
        verdict,
        record.failure_summary(),
    ]
}
