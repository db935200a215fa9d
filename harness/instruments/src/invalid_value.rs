//! A validation error in a fixture or a profile, before its line in the file has been looked up.

use dotbench_input::{Document, InputError, PathSegment};

/// A value in a YAML file that has the right type but cannot be used.
pub(crate) struct InvalidValue {
    /// The keys that lead from the top of the file to the value. An empty path is the whole file.
    pub(crate) key_path: &'static [&'static str],
    pub(crate) error: InputError,
}

impl InvalidValue {
    pub(crate) fn new(
        key_path: &'static [&'static str],
        problem: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self {
            key_path,
            error: InputError::new(problem.into(), remedy.into()),
        }
    }

    /// Returns the error with the line and the column of the value in `document`.
    pub(crate) fn locate_in(self, document: &Document) -> InputError {
        let path: Vec<_> = self
            .key_path
            .iter()
            .copied()
            .map(PathSegment::Name)
            .collect();
        document.locate_error(&path, self.error)
    }
}
