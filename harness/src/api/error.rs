//! The error that the library returns.

use dotbench_input::InputError;
use dotbench_model::display::UnknownPart;
use std::fmt;

/// A file, a name or a setting that has to be corrected. The display was not driven.
///
/// Its message says what is wrong, where, and what to do. A failure of an instrument is not such an
/// error: it gives an [`Outcome`](crate::Outcome) that has no verdict on the display.
#[derive(Clone, thiserror::Error)]
#[error(transparent)]
pub struct Error(pub(crate) InputError);

/// This prints the same as `Display`, because it is what a test that returns the error shows.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[doc(hidden)]
impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Self(error)
    }
}

impl From<UnknownPart> for Error {
    fn from(error: UnknownPart) -> Self {
        Self(error.into())
    }
}
