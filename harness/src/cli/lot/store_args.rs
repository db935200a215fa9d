//! The `--store` argument, which most `lot` commands take.

use crate::cli::{CommandError, output::refuse_overwriting_inputs};
use dotbench_production::store::Store;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct StoreArgs {
    /// A station's file, or postgres://USER@HOST/DATABASE
    #[arg(long)]
    store: PathBuf,
}

impl StoreArgs {
    /// Opens the store for reading.
    pub(super) fn open(&self) -> Result<Store, CommandError> {
        self.open_for_output(None)
    }

    /// Opens the store for reading, for a command that may write the file `output`. That file is
    /// refused if it is the store or the store's write-ahead log.
    pub(super) fn open_for_output(&self, output: Option<&Path>) -> Result<Store, CommandError> {
        let write_ahead_log = PathBuf::from(format!("{}-wal", self.store.display()));
        refuse_overwriting_inputs(output, &[&self.store, &write_ahead_log])?;
        Ok(Store::open(&self.store)?)
    }

    /// Opens the store for appending an entry, and creates it if it does not exist.
    pub(super) fn open_or_create(&self) -> Result<Store, CommandError> {
        Ok(Store::open_for_append(&self.store)?)
    }

    /// Opens the store for appending an entry to a lot that it already has. The lot is looked up
    /// first, so that a mistyped path does not create a store.
    pub(super) fn open_to_amend(&self, lot_name: &str) -> Result<Store, CommandError> {
        self.open()?.lot(lot_name)?;
        self.open_or_create()
    }
}
