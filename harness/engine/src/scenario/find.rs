//! Where scenarios are: in files, in folders, or built in.

use super::{Packed, Scenario};
use dotbench_input::{Document, InputError, Source, suggest_name};
use include_dir::Dir;
use std::{
    fs,
    path::{Path, PathBuf},
};

const PREFIX: &str = "builtin:";

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Location {
    Builtin(String),
    File(PathBuf),
    /// One of the files of a scenario that was recorded.
    Packed(Packed, usize),
}

impl Location {
    pub fn of(name: &Path) -> Self {
        match name.to_str().and_then(|name| name.strip_prefix(PREFIX)) {
            Some(name) => Self::Builtin(name.to_lowercase().replace('_', "-")),
            None => Self::File(name.to_owned()),
        }
    }

    /// Where an `include` in this scenario leads.
    pub(super) fn beside(&self, name: &str) -> Self {
        match (Self::of(Path::new(name)), self) {
            (_, Self::Packed(packed, file)) => {
                Self::Packed(packed.clone(), packed.included(*file, name))
            }
            (Self::File(path), Self::File(own)) => Self::File(own.with_file_name("").join(path)),
            (other, _) => other,
        }
    }

    /// The same for every name of one file.
    pub(super) fn canonical(&self) -> Self {
        match self {
            Self::File(path) => Self::File(path.canonicalize().unwrap_or_else(|_| path.clone())),
            other => other.clone(),
        }
    }

    pub(super) fn stem(&self) -> String {
        match self {
            Self::Builtin(name) => name.clone(),
            Self::Packed(packed, _) => packed.name.clone(),
            Self::File(path) => path.file_stem().unwrap_or_default().display().to_string(),
        }
    }
}

/// The scenarios that `builtin:NAME` refers to. Scenarios are loaded through it, since any may include one.
#[derive(Debug, Clone, Copy)]
pub struct BuiltinScenarios(&'static Dir<'static>);

impl BuiltinScenarios {
    /// Creates the set from an embedded folder of YAML files.
    pub const fn new(files: &'static Dir<'static>) -> Self {
        Self(files)
    }

    /// An empty set, for a scenario that brings all of its own files.
    pub(super) const NONE: Self = Self(&Dir::new("", &[]));

    fn names(self) -> Vec<String> {
        let mut names: Vec<_> = self
            .0
            .files()
            .map(|file| file.path().with_extension("").display().to_string())
            .collect();
        names.sort();
        names
    }

    /// Reads a file, or `builtin:NAME`, with all that it includes.
    pub fn load(self, name: &Path) -> Result<Scenario, InputError> {
        let location = Location::of(name);
        self.load_document(&location, self.document(&location)?)
    }

    /// Reads a scenario from YAML that is already parsed, with all that it includes.
    pub fn load_document(
        self,
        location: &Location,
        document: Document,
    ) -> Result<Scenario, InputError> {
        Scenario::from_document(self, location, document)
    }

    /// Returns today's text of the built-in scenario that `name` refers to, if it refers to one.
    pub fn builtin_source(self, name: &str) -> Option<Source> {
        match Location::of(Path::new(name)) {
            location @ Location::Builtin(_) => self.source(&location).ok(),
            _ => None,
        }
    }

    pub fn source(self, location: &Location) -> Result<Source, InputError> {
        match location {
            Location::File(path) => Source::read(path),
            Location::Packed(packed, file) => packed.source(*file),
            Location::Builtin(name) => match self.0.get_file(format!("{name}.yaml")) {
                Some(file) => Ok(Source::new(
                    format!("{PREFIX}{name}"),
                    &String::from_utf8_lossy(file.contents()),
                )),
                None => Err(InputError::new(
                    format!("no built-in scenario is called `{name}`"),
                    suggest_name(name, &self.names()),
                )),
            },
        }
    }

    pub fn document(self, location: &Location) -> Result<Document, InputError> {
        Document::parse(self.source(location)?)
    }

    /// The files that a command's arguments name, each with whether a folder brought it. With no
    /// arguments, every built-in scenario.
    pub fn find(self, arguments: &[PathBuf]) -> Result<Vec<(Location, bool)>, InputError> {
        if arguments.is_empty() {
            return Ok(self
                .names()
                .into_iter()
                .map(|name| (Location::Builtin(name), false))
                .collect());
        }
        let mut found = Vec::new();
        for argument in arguments {
            if !argument.is_dir() {
                found.push((Location::of(argument), false));
                continue;
            }
            let before = found.len();
            walk(argument, &mut found)?;
            if found.len() == before {
                return Err(InputError::new(
                    "the folder holds no scenario",
                    "scenarios end in .yaml or .yml",
                )
                .in_file(argument.display()));
            }
        }
        Ok(found)
    }
}

/// Passes over hidden names, and over those that start with `_`, which are for `include`.
fn walk(folder: &Path, found: &mut Vec<(Location, bool)>) -> Result<(), InputError> {
    let unreadable = |error| {
        InputError::new(
            format!("cannot read the folder: {error}"),
            "check its permissions",
        )
        .in_file(folder.display())
    };
    let mut entries = fs::read_dir(folder)
        .and_then(Iterator::collect::<Result<Vec<_>, _>>)
        .map_err(unreadable)?;
    entries.retain(|entry| !matches!(entry.file_name().as_encoded_bytes(), [b'.' | b'_', ..]));
    entries.sort_by_key(fs::DirEntry::file_name);
    for path in entries.iter().map(fs::DirEntry::path) {
        let is_yaml = path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("yaml") || end.eq_ignore_ascii_case("yml"));
        // A link back to a folder above would never end.
        let loops = || {
            path.is_symlink()
                && path.canonicalize().is_ok_and(|target| {
                    folder.ancestors().any(|above| {
                        above
                            .canonicalize()
                            .is_ok_and(|above| above.starts_with(&target))
                    })
                })
        };
        if path.is_dir() && !loops() {
            walk(&path, found)?;
        } else if is_yaml {
            found.push((Location::File(path), true));
        }
    }
    Ok(())
}

impl Default for BuiltinScenarios {
    fn default() -> Self {
        Self::NONE
    }
}
