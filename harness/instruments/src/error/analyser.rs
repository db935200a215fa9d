//! Failures of the logic analyser.

use crate::system::ADVICE;
use dotbench_input::ProblemAndRemedy;
use miette::Diagnostic;
use std::{io, path::PathBuf, time::Duration};

/// The reason why the logic analyser did not deliver a capture.
#[derive(Debug, thiserror::Error, Diagnostic)]
pub enum AnalyserError {
    /// `sigrok-cli` could not be started.
    #[error("cannot run {program}: {cause}")]
    #[diagnostic(help("install sigrok-cli; {}", ADVICE.sigrok))]
    CannotStart {
        /// The program's name or path.
        program: PathBuf,
        /// The operating system's error.
        cause: io::Error,
    },

    /// `sigrok-cli` ran, and reported this error.
    #[error("sigrok-cli failed: {0}")]
    #[diagnostic(help(
        "check the analyser's USB cable and firmware package, and the fixture's driver, samplerate and channels"
    ))]
    Failed(String),

    /// The analyser was still busy after this time.
    #[error("the analyser did not finish in {} s", .0.as_secs())]
    #[diagnostic(help("plug it in again, and close any other program that uses it"))]
    TimedOut(Duration),

    /// The capture ended early. It is an error so that it cannot be mistaken for a stopped clock.
    #[error("the analyser sent {bytes} bytes for {samples} samples")]
    #[diagnostic(help("give it a USB port of its own, or lower the fixture's samplerate"))]
    TooFewSamples {
        /// The number of bytes received.
        bytes: usize,
        /// The number of samples requested.
        samples: usize,
    },

    /// An error that a replay read from its recording, or a call that the recording lacks.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Replayed(ProblemAndRemedy),
}
