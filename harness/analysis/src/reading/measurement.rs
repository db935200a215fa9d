//! Single readings of the supply current and of the clock.

use dotbench_model::units::{Amps, Hertz, Ohms};
use std::time::Duration;

/// How long the meter integrates for one reading. A meter's profile gives the actual times.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Integration {
    /// The usual time, which is typically one mains cycle.
    Normal,
    /// A longer time, typically ten mains cycles, which reduces noise and multiplex ripple.
    Long,
}

/// One of a meter's current ranges.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeterRange {
    /// The highest current that the range measures.
    pub full_scale: Amps,
    /// The resistance that the meter puts in series with the display on this range.
    pub shunt: Ohms,
}

/// A mean supply current, as a meter reports it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeterReading {
    /// The current. After an overload it is the full scale of the range.
    pub amps: Amps,
    /// Whether the current was beyond the range.
    pub overload: bool,
    /// The accuracy that the meter's manufacturer states for this reading.
    pub uncertainty: Amps,
    /// The time over which the meter integrated.
    pub aperture: Duration,
}

/// A reading of the supply current in a known state of the display, with its error bounds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CurrentSample {
    /// The mean current.
    pub amps: Amps,
    /// The accuracy that the meter's manufacturer states for this reading.
    pub uncertainty: Amps,
    /// The largest error that a typical unit gives because the reading ends partway through a
    /// multiplex cycle. See [`ripple_in_dots`](super::ripple_in_dots).
    pub ripple: Amps,
}

/// A measurement of the CLK I/O pin. The default value is that of a silent line.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ClockReading {
    /// The frequency, which is zero for a silent line.
    pub hertz: Hertz,
    /// The largest error of the frequency.
    pub uncertainty: Hertz,
    /// The fraction of the time for which the line is high, or `None` for a silent line.
    pub duty_cycle: Option<f64>,
}

impl ClockReading {
    /// Returns whether no clock was seen on the line.
    pub fn is_silent(self) -> bool {
        self.duty_cycle.is_none()
    }
}
