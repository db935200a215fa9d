//! Failures to reserve an instrument.

use miette::Diagnostic;
use std::{io, path::PathBuf};

/// The reason why an instrument's lock could not be taken.
#[derive(Debug, thiserror::Error, Diagnostic)]
pub enum LockError {
    /// Another run holds the lock.
    #[error("another dotbench is using {instrument}")]
    #[diagnostic(help("wait for it to finish, or stop it"))]
    Busy {
        /// The name of the instrument.
        instrument: String,
    },

    /// The lock file could not be opened or locked.
    #[error("cannot lock {path}: {cause}")]
    #[diagnostic(help("make its folder writable"))]
    Io {
        /// The path of the lock file.
        path: PathBuf,
        /// The operating system's error.
        cause: io::Error,
    },
}
