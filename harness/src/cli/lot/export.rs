//! `dotbench lot export`.

use super::StoreArgs;
use crate::cli::{
    CommandResult,
    output::{print_stderr, write_error_for, write_file_with},
};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_production::lot::{ExportError, Format, export};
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
    format: Format,
    /// The file, which is written whole or not at all
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let mut archive = self.store.open(Some(&self.output))?;
        let lot = archive.lot(&self.lot)?;
        let records = write_file_with(&self.output, |file| {
            export(&mut archive, &lot, self.format, file).map_err(|error| match error {
                ExportError::Store(error) => error.into(),
                ExportError::Output(error) => write_error_for(&self.output)(error),
            })
        })?;
        print_stderr(format_args!(
            "wrote {} to {}\n",
            count_with_noun(records, "record"),
            printable(&self.output.display().to_string())
        ));
        Ok(0)
    }
}
