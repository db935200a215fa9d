//! `dotbench lot void` excludes a serial or a test from a lot's counts.

use super::store_args::StoreArgs;
use crate::{
    builtin::SCENARIOS,
    cli::{CommandResult, names::parse_name, output::print},
};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_production::{
    lot::{
        LotResults,
        decision::{VoidTarget, new_void},
    },
    store::LotLogEntry,
};

/// Take a mis-scan or a bad test out of a lot's counts. Nothing is deleted, and every report lists
/// it
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dotbench lot void L42 --store units.db --serial 00417 --reason 'empty socket' --operator 117"
)]
pub(super) struct Args {
    /// The lot's name
    lot: String,
    #[command(flatten)]
    store: StoreArgs,
    /// A serial that is no unit of the lot. Its later tests do not count either
    #[arg(
        long,
        allow_hyphen_values = true,
        required_unless_present = "record",
        conflicts_with = "record"
    )]
    serial: Option<String>,
    /// One test, by its `id`. The unit's other tests still count
    #[arg(long, value_name = "ID")]
    record: Option<String>,
    /// Why
    #[arg(long, value_name = "TEXT", value_parser = parse_reason)]
    reason: String,
    /// Who says so
    #[arg(long, value_name = "NAME", value_parser = parse_name)]
    operator: String,
}

/// Trims the reason for a void, and refuses an empty one.
fn parse_reason(text: &str) -> Result<String, &'static str> {
    let reason = text.trim();
    if reason.is_empty() {
        return Err("say why, for those who read the report");
    }
    Ok(reason.to_owned())
}

impl Args {
    /// Stores the void, and says how many tests it excludes.
    pub(super) fn run(self) -> CommandResult {
        let target = match self.serial {
            Some(serial) => VoidTarget::Serial(serial),
            // The argument parser requires `--record` if there is no `--serial`.
            None => VoidTarget::Record(self.record.unwrap_or_default().trim().to_owned()),
        };
        let mut store = self.store.open_to_amend(&self.lot)?;
        let results = LotResults::read(&mut store, &self.lot, SCENARIOS)?;
        let void = new_void(&results, target, self.reason, self.operator)?;

        let message = format!(
            "Voided {} of {}.",
            count_with_noun(void.tests.len(), "test"),
            void.serial
        );
        store.append(&results.lot.name, &LotLogEntry::Void(void))?;
        print(format!("{}\n", printable(&message)))?;
        Ok(0)
    }
}
