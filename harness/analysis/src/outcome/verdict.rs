//! The verdict on a check, a scenario or a run.

use serde::{Deserialize, Serialize};

/// The result of a check, a scenario or a run.
///
/// Verdicts are ordered by precedence, so the verdict on several things is the greatest of theirs.
/// A verdict prints as it is written in JSON, such as `pass` or `not_run`.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// It does not apply to this part, or needs an instrument that the bench lacks.
    Skipped,
    /// The run ended before reaching it.
    NotRun,
    /// The display met the limits.
    Pass,
    /// The display did not meet the limits.
    Fail,
    /// There is no verdict on the display, for example because the bench failed.
    Error,
    /// There is no verdict on the display, because the run was interrupted.
    Aborted,
}

impl Verdict {
    /// Returns `Pass` if `passed`, and otherwise `Fail`.
    #[doc(hidden)]
    pub fn from_passed(passed: bool) -> Self {
        if passed { Self::Pass } else { Self::Fail }
    }
}
