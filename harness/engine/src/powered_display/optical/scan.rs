//! The result of an optical scan, and the caller's say in when it is finished.

use super::brightness::BrightnessPair;
use dotbench_analysis::vision::{OpticalMeasurement, Photometer, Picture};

/// A measurement of every dot, with what is needed to read the same display again.
pub struct OpticalScan {
    /// The light of each dot.
    pub measurement: OpticalMeasurement,
    /// The photometer, which knows where the dots are.
    pub photometer: Photometer,
    /// One picture of every dot lit, for the report.
    pub picture: Picture,
    /// The brightnesses that the photometer was set up with.
    pub(super) brightness: BrightnessPair,
}

/// Decides whether a measurement from the fast path is good enough to stop at.
///
/// The second argument is true if the fast path has no more pictures to add, so that a refusal
/// starts the full scan. The caller supplies this function, which keeps limits out of this module.
pub(crate) type AcceptMeasurement<'a> = &'a dyn Fn(&OpticalMeasurement, bool) -> bool;
