//! A scenario with all that it includes, apart from any folder.

use dotbench_input::{InputError, Source};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, hash::Hash, sync::Arc};

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct PackedFile {
    #[serde(flatten)]
    pub(super) source: Source,
    /// The file that each of its `include`s names.
    pub(super) includes: BTreeMap<String, usize>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Packed {
    pub(super) name: String,
    /// Its own file is the last.
    pub(super) files: Arc<[PackedFile]>,
}

/// By the name alone, since the files may be large.
impl Hash for Packed {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl Packed {
    /// Past the last file, if there is no such `include`.
    pub(super) fn included(&self, file: usize, name: &str) -> usize {
        self.files
            .get(file)
            .and_then(|file| file.includes.get(name).copied())
            .unwrap_or(self.files.len())
    }

    pub(super) fn source(&self, file: usize) -> Result<Source, InputError> {
        let lacking = || {
            InputError::new(
                "the recording is damaged: it lacks a scenario's file",
                "record it again",
            )
        };
        self.files
            .get(file)
            .map(|file| file.source.clone())
            .ok_or_else(lacking)
    }
}
