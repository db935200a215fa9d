//! `dotbench lot list`.

use super::StoreArgs;
use crate::cli::{
    CommandError, CommandResult,
    output::{print, print_json},
};
use dotbench_analysis::render::station_verdict_text;
use dotbench_input::{InputError, text::format_table};
use dotbench_production::store::{Role, Store, TestRecord};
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
    pub(super) fn run(self) -> CommandResult {
        let mut archive = self.store.open(None)?;
        match (&self.serial, &self.document) {
            (Some(serial), _) => self.history(&mut archive, serial.trim()),
            (_, Some(hash)) => {
                let absent = || {
                    InputError::new(
                        format!("the store has no document `{hash}`"),
                        "give a whole hash from a record's `documents`",
                    )
                };
                print(archive.document(hash)?.ok_or_else(absent)? + "\n")
            }
            _ => self.lots(&mut archive),
        }
        .map(|()| 0)
    }

    fn lots(&self, archive: &mut Store) -> Result<(), CommandError> {
        let mut rows = Vec::new();
        for lot in archive.lots()? {
            let (serials, records) = archive.counts(&lot)?;
            if self.json {
                print_json(
                    &json!({ "lot": lot.name, "part": lot.part, "simulated": lot.simulated, "serials": serials, "records": records }),
                )?;
            }
            rows.push([
                lot.name.clone(),
                lot.describe_units(),
                serials.to_string(),
                records.to_string(),
            ]);
        }
        if self.json {
            Ok(())
        } else {
            print(format_table(["Lot", "Units", "Serials", "Records"], rows))
        }
    }

    fn history(&self, archive: &mut Store, serial: &str) -> Result<(), CommandError> {
        let (records, mut rows) = (archive.unit_history(serial)?, Vec::new());
        records.iter().try_for_each(|record| {
            let TestRecord { test, outcome } = record;
            let verdict = station_verdict_text(outcome.verdict)
                + if outcome.bench == dotbench_analysis::outcome::BenchKind::Virtual {
                    " (simulated)"
                } else {
                    ""
                };
            let verdict = if test.role == Role::Unit {
                verdict
            } else {
                format!("{verdict}, {}", test.role)
            };
            rows.push([
                test.started.to_string()[..19].to_owned(),
                test.lot.clone(),
                test.station.clone(),
                verdict,
                record.failure_summary(),
            ]);
            if self.json {
                print_json(&record.flattened())
            } else {
                Ok(())
            }
        })?;
        match (rows.is_empty(), self.json) {
            (true, _) => Err(InputError::new(
                format!("the store has no serial `{serial}`"),
                "give it as scanned, with any leading zeros",
            )
            .into()),
            (_, true) => Ok(()),
            _ => print(format_table(
                ["Started, UTC", "Lot", "Station", "Verdict", "Cause"],
                rows,
            )),
        }
    }
}
