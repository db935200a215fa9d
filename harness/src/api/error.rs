//! Why nothing was run.

use dotbench_input::InputError;
use dotbench_model::display::UnknownPart;
use std::fmt;

/// A file, a name or a setting that has to be mended. Nothing was driven.
///
/// It says what is wrong, where, and what to do. Trouble with an instrument is no such error: it is an
/// [`Outcome`](crate::Outcome) with no verdict on the display.
#[derive(Clone, thiserror::Error)]
#[error(transparent)]
pub struct Error(pub(crate) InputError);

/// The same as `Display`, since this is what a test that returns it prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Self(error)
    }
}

impl From<UnknownPart> for Error {
    fn from(error: UnknownPart) -> Self {
        Self(InputError::from_lines(error))
    }
}
