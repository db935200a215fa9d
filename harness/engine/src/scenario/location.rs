//! Where a scenario's text is: in a file, built into dotbench, or in a packed scenario.

use super::packed::PackedScenario;
use dotbench_input::{Document, InputError, Source, suggest_name};
use include_dir::Dir;
use std::path::{Path, PathBuf};

const BUILTIN_PREFIX: &str = "builtin:";

/// The place of one scenario file.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Location {
    /// A built-in scenario, by its name without the prefix.
    Builtin(String),
    /// A file on disk.
    File(PathBuf),
    /// One of the files of a packed scenario.
    Packed {
        /// The scenario that holds the file.
        scenario: PackedScenario,
        /// The index of the file.
        file: usize,
    },
}

impl Location {
    /// Interprets a name that a user gave: `builtin:NAME`, or else a path.
    pub(super) fn from_name(name: &Path) -> Self {
        match name
            .to_str()
            .and_then(|name| name.strip_prefix(BUILTIN_PREFIX))
        {
            Some(builtin) => Self::Builtin(builtin.to_lowercase().replace('_', "-")),
            None => Self::File(name.to_owned()),
        }
    }

    /// Returns where an `include` in the file at this location leads.
    pub(super) fn resolve_include(&self, name: &str) -> Self {
        match (self, Self::from_name(Path::new(name))) {
            // A packed scenario also holds the built-in scenarios that it included when it was
            // packed.
            (Self::Packed { scenario, file }, _) => Self::Packed {
                scenario: scenario.clone(),
                file: scenario.included(*file, name),
            },
            (Self::File(including), Self::File(path)) => {
                Self::File(including.with_file_name("").join(path))
            }
            (_, location) => location,
        }
    }

    /// Returns a location that is equal for every name of one file.
    pub(super) fn canonical(&self) -> Self {
        match self {
            Self::File(path) => Self::File(path.canonicalize().unwrap_or_else(|_| path.clone())),
            other => other.clone(),
        }
    }

    /// Returns the name of a scenario at this location that has no `name` key.
    pub(super) fn default_name(&self) -> String {
        match self {
            Self::Builtin(name) => name.clone(),
            Self::File(path) => path.file_stem().unwrap_or_default().display().to_string(),
            Self::Packed { scenario, .. } => scenario.name.clone(),
        }
    }
}

/// The scenarios that `builtin:NAME` refers to. Every scenario is loaded through it, since any may
/// include one.
#[derive(Debug, Clone, Copy)]
pub struct BuiltinScenarios(&'static Dir<'static>);

impl BuiltinScenarios {
    /// The empty set, for a packed scenario, which brings all of its own files.
    pub(super) const NONE: Self = Self(&Dir::new("", &[]));

    /// Creates the set from an embedded folder of YAML files.
    pub const fn new(files: &'static Dir<'static>) -> Self {
        Self(files)
    }

    /// Returns the names of the built-in scenarios, in alphabetical order.
    pub(super) fn names(self) -> Vec<String> {
        let files = self.0.files();
        let mut names: Vec<_> = files
            .map(|file| file.path().with_extension("").display().to_string())
            .collect();
        names.sort();
        names
    }

    /// Returns this release's text of the built-in scenario that `name` refers to, if it refers to
    /// one.
    pub fn builtin_source(self, name: &str) -> Option<Source> {
        match Location::from_name(Path::new(name)) {
            location @ Location::Builtin(_) => self.source(&location).ok(),
            _ => None,
        }
    }

    /// Reads and parses the YAML at a location.
    pub fn document(self, location: &Location) -> Result<Document, InputError> {
        Document::parse(self.source(location)?)
    }

    /// Reads the text at a location.
    pub(super) fn source(self, location: &Location) -> Result<Source, InputError> {
        match location {
            Location::File(path) => Source::read(path),
            Location::Packed { scenario, file } => scenario.source(*file),
            Location::Builtin(name) => match self.0.get_file(format!("{name}.yaml")) {
                Some(file) => Ok(Source::new(
                    format!("{BUILTIN_PREFIX}{name}"),
                    &String::from_utf8_lossy(file.contents()),
                )),
                None => Err(InputError::new(
                    format!("no built-in scenario is called `{name}`"),
                    suggest_name(name, &self.names()),
                )),
            },
        }
    }
}

impl Default for BuiltinScenarios {
    fn default() -> Self {
        Self::NONE
    }
}
