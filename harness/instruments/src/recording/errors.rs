//! Converts each transport's errors to and from the text that a recording stores.

use crate::error::{AnalyserError, BenchError, CameraError};
use dotbench_input::ProblemAndRemedy;
use libftd2xx::{FtStatus, TimeoutError};
use std::{fmt::Display, io};

/// An error that can be stored in a recording, and recreated from it with the same message.
pub trait ReplayableError: Display + Sized {
    /// Returns the text to store. By default that is the problem, with no remedy.
    fn to_recorded(&self) -> ProblemAndRemedy {
        ProblemAndRemedy::without_remedy(self.to_string())
    }

    /// Returns an error of this type that stands for a stored one.
    fn from_recorded(error: ProblemAndRemedy) -> Self;
}

impl ReplayableError for ProblemAndRemedy {
    fn to_recorded(&self) -> ProblemAndRemedy {
        self.clone()
    }

    fn from_recorded(error: ProblemAndRemedy) -> Self {
        error
    }
}

impl ReplayableError for BenchError {
    fn to_recorded(&self) -> ProblemAndRemedy {
        ProblemAndRemedy::of(self)
    }

    fn from_recorded(error: ProblemAndRemedy) -> Self {
        Self::Replayed(error)
    }
}

impl ReplayableError for AnalyserError {
    fn to_recorded(&self) -> ProblemAndRemedy {
        ProblemAndRemedy::of(self)
    }

    fn from_recorded(error: ProblemAndRemedy) -> Self {
        Self::Replayed(error)
    }
}

impl ReplayableError for CameraError {
    fn to_recorded(&self) -> ProblemAndRemedy {
        ProblemAndRemedy::of(self)
    }

    fn from_recorded(error: ProblemAndRemedy) -> Self {
        Self::Replayed(error)
    }
}

impl ReplayableError for io::Error {
    fn from_recorded(error: ProblemAndRemedy) -> Self {
        Self::other(error.problem)
    }
}

impl ReplayableError for TimeoutError {
    /// FTDI's error type cannot hold a message. This returns whichever of its likely values has the
    /// stored message, or else a general I/O error.
    fn from_recorded(error: ProblemAndRemedy) -> Self {
        let likely_errors = [
            Self::from(FtStatus::DEVICE_NOT_FOUND),
            Self::from(FtStatus::DEVICE_NOT_OPENED),
            Self::from(FtStatus::OTHER_ERROR),
            // The driver only ever reads two bytes at a time.
            Self::Timeout {
                actual: 0,
                expected: 2,
            },
            Self::Timeout {
                actual: 1,
                expected: 2,
            },
        ];
        let same_message = likely_errors
            .into_iter()
            .find(|likely| likely.to_string() == error.problem);
        same_message.unwrap_or(FtStatus::IO_ERROR.into())
    }
}
