//! The result of an optical scan, and the function by which the caller accepts it.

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
/// The second argument says whether this is the fast path's last measurement. If the function
/// returns false for an earlier one, the fast path adds pictures and asks again. If it returns
/// false for the last, the full scan starts. The caller supplies the function, so that this module
/// needs no limits.
pub(crate) type AcceptMeasurement<'a> = &'a dyn Fn(&OpticalMeasurement, bool) -> bool;
