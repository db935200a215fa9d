//! `dotbench lot void`.

use super::StoreArgs;
use crate::builtin::SCENARIOS;
use crate::cli::{CommandResult, names::parse_name, output::print};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_production::{
    lot::{LotResults, Wrong, void},
    store::LotLogEntry,
};

/// Take a mis-scan or a bad test out of a lot's counts. Nothing is deleted, and every report lists it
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
    #[arg(long, value_name = "TEXT", value_parser = reason)]
    reason: String,
    /// Who says so
    #[arg(long, value_name = "NAME", value_parser = parse_name)]
    operator: String,
}

fn reason(text: &str) -> Result<String, &'static str> {
    Some(text.trim().to_owned())
        .filter(|text| !text.is_empty())
        .ok_or("say why, for those who read the report")
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let (mut archive, lot) = self.store.hold(&self.lot)?;
        let wrong = self.serial.map_or_else(
            || Wrong::Record(self.record.unwrap_or_default().trim().to_owned()),
            Wrong::Serial,
        );
        let void = void(
            &LotResults::read(&mut archive, &lot.name, SCENARIOS)?,
            wrong,
            self.reason,
            self.operator,
        )?;
        let said = format!(
            "Voided {} of {}.",
            count_with_noun(void.tests.len(), "test"),
            void.serial
        );
        archive.append(&lot.name, &LotLogEntry::Void(void))?;
        print(format!("{}\n", printable(&said))).map(|()| 0)
    }
}
