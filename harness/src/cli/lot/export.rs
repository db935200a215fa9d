//! `dotbench lot export` writes a lot's records for another program.

use super::store_args::StoreArgs;
use crate::cli::{
    CommandResult,
    output::{print_stderr, write_error_for, write_file_with},
};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_production::lot::export::{ExportError, ExportFormat, export_lot};
use std::path::PathBuf;

/// Write every record of a lot for a spreadsheet, a script or a yield tool
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dotbench lot export L42 --store units.db --format stdf --output L42.stdf"
)]
pub(super) struct Args {
    /// The lot's name
    lot: String,
    #[command(flatten)]
    store: StoreArgs,
    /// The kind of file
    #[arg(long, ignore_case = true)]
    format: FormatArg,
    /// The file, which is written whole or not at all
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

/// The command line's spellings of an [`ExportFormat`].
#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatArg {
    /// A row for each check
    Csv,
    /// JSON Lines: a line for each record
    #[value(alias = "jsonl")]
    Json,
    /// STDF V4
    Stdf,
}

impl From<FormatArg> for ExportFormat {
    fn from(format: FormatArg) -> Self {
        match format {
            FormatArg::Csv => Self::Csv,
            FormatArg::Json => Self::JsonLines,
            FormatArg::Stdf => Self::Stdf,
        }
    }
}

impl Args {
    /// Writes the file, and says on standard error how many records it holds.
    pub(super) fn run(self) -> CommandResult {
        let mut store = self.store.open_for_output(Some(&self.output))?;
        let lot = store.lot(&self.lot)?;
        let count = write_file_with(&self.output, |file| {
            match export_lot(&mut store, &lot, self.format.into(), file) {
                Ok(count) => Ok(count),
                Err(ExportError::Store(error)) => Err(error.into()),
                Err(ExportError::Output(error)) => Err(write_error_for(&self.output)(error)),
            }
        })?;
        let records = count_with_noun(count, "record");
        let path = self.output.display().to_string();
        print_stderr(format_args!("wrote {records} to {}\n", printable(&path)));
        Ok(0)
    }
}
