//! How a waveform counts time, and what its sample rate can prove about a duration.
//!
//! A logic analyser sees each edge at the first sample after it happens. If a duration between two
//! edges is measured as `t`, and `u` is the sample period, the true duration is therefore strictly
//! between `t - u` and `t + u`. Against a minimum `m` there are three cases:
//!
//! | Condition | Conclusion |
//! |---|---|
//! | `t >= m + u` | The minimum is met. |
//! | `t + u <= m` | The minimum is violated. |
//! | Otherwise | The capture cannot tell. |
//!
//! The times in a simulation are exact. There `u` is zero, and only `t < m` is a violation.

use crate::units::Hertz;

/// An allowance for floating-point rounding when a time is converted to ticks. It is far below one
/// tick, so it only keeps a time that is exactly on a limit from landing on the wrong side.
pub(super) const ROUNDING_ALLOWANCE_TICKS: f64 = 1e-6;

/// The length of a waveform's tick, and the precision of its edges.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timebase {
    /// The length of one tick, in seconds.
    pub tick_seconds: f64,
    /// The bound on the error of a duration between two edges, in ticks. It is one sample period
    /// for a capture, and zero for a simulation.
    pub uncertainty_ticks: f64,
}

impl Timebase {
    /// Creates the timebase of a capture in which each tick is one sample.
    pub fn sampled(rate: Hertz) -> Self {
        Self {
            tick_seconds: 1.0 / rate.0,
            uncertainty_ticks: 1.0,
        }
    }

    /// Returns the bound on the error of a duration between two edges, in seconds.
    pub fn uncertainty_seconds(self) -> f64 {
        self.uncertainty_ticks * self.tick_seconds
    }

    /// Converts ticks to seconds.
    #[inline]
    pub fn seconds(self, ticks: i64) -> f64 {
        ticks as f64 * self.tick_seconds
    }

    /// Returns whether the times are exact, as they are in a simulation.
    pub(super) fn is_exact(self) -> bool {
        self.uncertainty_ticks == 0.0
    }

    /// Converts seconds to ticks, rounding up.
    pub(super) fn ticks(self, seconds: f64) -> i64 {
        (seconds / self.tick_seconds - ROUNDING_ALLOWANCE_TICKS).ceil() as i64
    }

    /// Returns the shortest measured duration, in ticks, that proves that a minimum is met.
    pub(super) fn ticks_to_prove(self, min_ns: u32) -> i64 {
        self.ticks(f64::from(min_ns) * 1e-9 + self.uncertainty_seconds())
    }

    /// Returns whether a measured duration proves that a minimum is violated.
    pub(super) fn proves_violation(self, measured_ticks: i64, min_ns: u32) -> bool {
        let measured_ticks = measured_ticks as f64;
        let min_ticks = f64::from(min_ns) * 1e-9 / self.tick_seconds;
        if self.is_exact() {
            measured_ticks < min_ticks - ROUNDING_ALLOWANCE_TICKS
        } else {
            measured_ticks + self.uncertainty_ticks <= min_ticks + ROUNDING_ALLOWANCE_TICKS
        }
    }
}
