//! Why a run on a bench ends early.

use super::ratings::RatingViolation;
use dotbench_instruments::BenchError;
use dotbench_model::units::Amps;

/// The reason that a run cannot go on. Only `ShortCircuit` and `UnsafeToContinue` are the display's
/// fault.
#[derive(Debug)]
pub(crate) enum StopReason {
    /// An instrument failed, or the run was interrupted.
    Bench(BenchError),
    /// The display drew this current, which is more than any state of a good one draws.
    ShortCircuit(Amps),
    /// A check has failed in a way that makes it unsafe to light the display, as when its clock has
    /// stopped.
    UnsafeToContinue,
    /// The operator's input ended at a question.
    Unanswered,
    /// The powered display refused to break one of the datasheet's ratings.
    Rating(RatingViolation),
}

impl<E: Into<BenchError>> From<E> for StopReason {
    fn from(error: E) -> Self {
        Self::Bench(error.into())
    }
}
