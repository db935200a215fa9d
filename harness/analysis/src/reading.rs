//! What the instruments measure, as plain numbers.

use dotbench_model::units::{Amps, Hertz, Ohms};
use std::time::Duration;

/// How long a reading integrates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Integration {
    Normal,
    Long,
}

/// One of a meter's ranges.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeterRange {
    pub full_scale: Amps,
    pub shunt: Ohms,
}

/// A mean supply current.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeterReading {
    /// On an overload, the top of the range.
    pub amps: Amps,
    pub overload: bool,
    /// The maker's accuracy for this reading.
    pub uncertainty: Amps,
    pub aperture: Duration,
}

/// A reading of a state of the display.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CurrentSample {
    pub amps: Amps,
    /// The meter's.
    pub uncertainty: Amps,
    /// How far off it can be on a typical unit, because it ends partway through a multiplex cycle.
    pub ripple: Amps,
}

/// A silent line reads as 0 Hz.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ClockReading {
    pub hertz: Hertz,
    pub uncertainty: Hertz,
    /// The share of the time for which the line is high.
    pub duty_cycle: Option<f64>,
}

impl ClockReading {
    pub fn is_silent(self) -> bool {
        self.duty_cycle.is_none()
    }
}
