//! Turns a command's arguments into the scenario files that they name.

use super::location::{BuiltinScenarios, Location};
use dotbench_input::InputError;
use std::{
    fs, io,
    path::{Path, PathBuf},
};

/// A file that may be a scenario.
#[derive(Debug)]
pub struct FoundScenario {
    /// Where the file is.
    pub location: Location,
    /// Whether the user named a folder that holds the file, rather than the file itself. Such a
    /// file may be a fixture or a limits file instead.
    pub is_from_folder: bool,
}

impl BuiltinScenarios {
    /// Returns the files that the arguments name, with each folder replaced by its YAML files. With
    /// no arguments, it returns every built-in scenario.
    pub fn find(self, arguments: &[PathBuf]) -> Result<Vec<FoundScenario>, InputError> {
        let named = |location| FoundScenario {
            location,
            is_from_folder: false,
        };
        if arguments.is_empty() {
            return Ok(self
                .names()
                .into_iter()
                .map(Location::Builtin)
                .map(named)
                .collect());
        }
        let mut found = Vec::new();
        for argument in arguments {
            if !argument.is_dir() {
                found.push(named(Location::from_name(argument)));
                continue;
            }
            let count_before = found.len();
            search_folder(argument, &mut found)?;
            if found.len() == count_before {
                let error = InputError::new(
                    "the folder holds no scenario",
                    "scenarios end in .yaml or .yml",
                );
                return Err(error.in_file(argument.display()));
            }
        }
        Ok(found)
    }
}

/// Adds the YAML files in a folder and below it, in order of their names. Hidden names are left
/// out, and so are those that start with `_`, which are only for `include`.
fn search_folder(folder: &Path, found: &mut Vec<FoundScenario>) -> Result<(), InputError> {
    let mut entries = list_folder(folder).map_err(|error| {
        InputError::new(
            format!("cannot read the folder: {error}"),
            "check its permissions",
        )
        .in_file(folder.display())
    })?;
    entries.retain(|entry| !matches!(entry.file_name().as_encoded_bytes(), [b'.' | b'_', ..]));
    entries.sort_by_key(fs::DirEntry::file_name);

    for entry in entries {
        let path = entry.path();
        if path.is_dir() && !links_back(&path, folder) {
            search_folder(&path, found)?;
        } else if is_yaml(&path) {
            found.push(FoundScenario {
                location: Location::File(path),
                is_from_folder: true,
            });
        }
    }
    Ok(())
}

fn list_folder(folder: &Path) -> io::Result<Vec<fs::DirEntry>> {
    fs::read_dir(folder)?.collect()
}

fn is_yaml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        extension.eq_ignore_ascii_case("yaml") || extension.eq_ignore_ascii_case("yml")
    })
}

/// Returns whether `path` is a link to `folder` or to a folder above it. Following it would never
/// end.
fn links_back(path: &Path, folder: &Path) -> bool {
    if !path.is_symlink() {
        return false;
    }
    let Ok(target) = path.canonicalize() else {
        return false;
    };
    folder.ancestors().any(|ancestor| {
        ancestor
            .canonicalize()
            .is_ok_and(|ancestor| ancestor.starts_with(&target))
    })
}
