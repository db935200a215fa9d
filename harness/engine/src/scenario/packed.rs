//! A scenario with the text of all that it includes, so that it can be read again without its
//! folder.
//!
//! Recordings and lots store this form, so its JSON is a released format.

use dotbench_input::{InputError, Source};
use serde::{Deserialize, Serialize};
use std::{
    collections::BTreeMap,
    hash::{Hash, Hasher},
    sync::Arc,
};

/// A scenario and every file that it includes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PackedScenario {
    pub(super) name: String,
    /// Each file comes after those that it includes, so the scenario's own file is the last.
    pub(super) files: Arc<[PackedFile]>,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct PackedFile {
    #[serde(flatten)]
    pub(super) source: Source,
    /// For each `include` in the file, as it is written, the index of the file that it names.
    pub(super) includes: BTreeMap<String, usize>,
}

/// Only the name is hashed, since the files may be large.
impl Hash for PackedScenario {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl PackedScenario {
    /// Returns the index of the file that an `include` in file number `file` names. If damaged data
    /// lacks that entry, the index is past the last file, and [`source`](Self::source) reports it.
    pub(super) fn included(&self, file: usize, name: &str) -> usize {
        let index = self
            .files
            .get(file)
            .and_then(|file| file.includes.get(name));
        index.copied().unwrap_or(self.files.len())
    }

    /// Returns the name and the text of file number `file`.
    pub(super) fn source(&self, file: usize) -> Result<Source, InputError> {
        match self.files.get(file) {
            Some(file) => Ok(file.source.clone()),
            None => Err(InputError::new(
                "the recording is damaged: it lacks a scenario's file",
                "record it again",
            )),
        }
    }
}
