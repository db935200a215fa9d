//! Errors that several formats share.

use dotbench_input::InputError;
use std::io::{self, ErrorKind};

/// Returns the error for a file whose content is cut off or corrupt.
pub(super) fn corrupt_file(problem: impl Into<String>) -> InputError {
    InputError::new(
        problem,
        "the file is cut off or corrupt: save or export the capture again",
    )
}

/// Converts an error from a read that may have passed through the gzip decoder.
pub(super) fn read_error(error: io::Error) -> InputError {
    match error.kind() {
        // The gzip decoder reports bad data with these kinds.
        ErrorKind::InvalidInput | ErrorKind::InvalidData | ErrorKind::UnexpectedEof => {
            corrupt_file(format!("the file cannot be unpacked: {error}"))
        }
        _ => InputError::unreadable(error),
    }
}
