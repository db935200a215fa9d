//! How a command ends: its exit code, or the error that stopped it.

use dotbench_analysis::outcome::Verdict;
use dotbench_input::{InputError, ProblemAndRemedy};
use dotbench_instruments::BenchError;
use dotbench_production::store::StoreError;
use std::io;

/// The exit code of a command that succeeded, or of a test that passed.
pub(super) const EXIT_SUCCESS: u8 = 0;
/// The exit code of a test that failed.
pub(super) const EXIT_FAIL: u8 = 1;
/// The exit code for a mistake in a file or an argument.
pub(super) const EXIT_BAD_INPUT: u8 = 2;
/// The exit code when no verdict could be reached, for example because an instrument failed.
pub(super) const EXIT_NO_VERDICT: u8 = 3;
/// The number that is added to a signal's number to give an exit code, as shells do.
const EXIT_SIGNAL_BASE: u8 = 128;

/// The remedy for any failure to write.
const OUTPUT_REMEDY: &str =
    "check that its folder exists and is writable, and that the disk has room";

/// A command's exit code, or the error that stopped it.
pub(super) type CommandResult = Result<u8, CommandError>;

/// Returns the exit code for a verdict. `signal` is the signal that interrupted the run, if any.
pub(super) fn exit_code(verdict: Verdict, signal: Option<i32>) -> u8 {
    match (verdict, signal) {
        (Verdict::Aborted, Some(signal)) => EXIT_SIGNAL_BASE + signal as u8,
        (Verdict::Pass, _) => EXIT_SUCCESS,
        (Verdict::Fail, _) => EXIT_FAIL,
        _ => EXIT_NO_VERDICT,
    }
}

/// The reason why a command ended without a verdict.
///
/// Its `Display` is the whole message for the terminal, including any remedy.
#[derive(Debug, thiserror::Error)]
pub(super) enum CommandError {
    /// A file or an argument is wrong.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The store of results failed, or refused the request.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// An instrument failed outside a run. It is laid out in the same way as an [`InputError`].
    #[error("{}", InputError::from_diagnostic(.0))]
    Bench(#[from] BenchError),
    /// A file or standard output could not be written.
    #[error("cannot write {what}: {cause}\nhelp: {OUTPUT_REMEDY}")]
    Output {
        /// The file's path, or "standard output".
        what: String,
        cause: io::Error,
    },
    /// The program that was reading standard output has ended, as `head` does. This is not printed.
    #[error("standard output is closed")]
    StdoutClosed,
    /// The operating system refused something. The text names the action, such as "serve the page".
    #[error("cannot {0}: {1}")]
    System(&'static str, io::Error),
}

impl CommandError {
    /// Returns the exit code with which this error ends the program.
    pub(super) fn exit_code(&self) -> u8 {
        match self {
            Self::Input(_) => EXIT_BAD_INPUT,
            Self::Store(error) if error.is_bad_input() => EXIT_BAD_INPUT,
            _ => EXIT_NO_VERDICT,
        }
    }

    /// Returns the problem and the remedy, for a result that has to record this error.
    pub(super) fn problem_and_remedy(&self) -> ProblemAndRemedy {
        match self {
            Self::Input(error) => error.problem_and_remedy(),
            Self::Bench(error) => ProblemAndRemedy::of(error),
            Self::Output { what, cause } => {
                ProblemAndRemedy::new(format!("cannot write {what}: {cause}"), OUTPUT_REMEDY)
            }
            Self::Store(_) | Self::StdoutClosed | Self::System(..) => {
                ProblemAndRemedy::without_remedy(self.to_string())
            }
        }
    }
}

impl From<crate::api::Error> for CommandError {
    fn from(error: crate::api::Error) -> Self {
        Self::Input(error.0)
    }
}
