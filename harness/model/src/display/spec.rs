//! Figures that all three families share. Those that differ are in [`super::Family`].

use crate::units::{Amps, Hertz};
use std::{ops::RangeInclusive, time::Duration};

/// Switching Specifications: reset active time.
pub const MIN_RESET_PULSE_NS: u32 = 600;
/// Switching Specifications: clock period.
pub const MIN_SDCLK_PERIOD_NS: u32 = 200;
/// Switching Specifications: time between loads.
pub const MIN_BETWEEN_LOADS_NS: u32 = 600;

/// Switching Specifications: clock width.
pub const MIN_SDCLK_WIDTH_NS: u32 = 70;
/// Switching Specifications: total write time.
pub const MIN_WRITE_TIME_NS: u32 = 2200;
/// Switching Specifications, note: the share of its period for which SDCLK is high.
pub const SDCLK_DUTY: RangeInclusive<f64> = 0.3..=0.5;
/// Assumed: a frame may pass through an overload on its way to another, for no longer than this.
pub const MAX_TRANSIENT_DURATION: Duration = Duration::from_millis(2);
/// Electrical Characteristics: the multiplex clock, internal or external.
pub const CLOCK_RANGE_HZ: RangeInclusive<f64> = 120e3..=347e3;
/// Multiplexer and Display Driver: clocks in one frame of five rows.
pub const CLOCKS_PER_FRAME: f64 = 320.0;
/// Electrical Characteristics: the typical frame rate is 768 Hz.
pub const TYPICAL_CLOCK: Hertz = Hertz(768.0 * CLOCKS_PER_FRAME);

/// Derived: each family's typical current over its lit dots.
pub const TYPICAL_DOT_CURRENT: Amps = Amps(1.5625e-3);
/// Assumed: the datasheets give no current for a blank display.
pub const TYPICAL_BLANK_CURRENT: Amps = Amps(1e-3);

/// Electrical Characteristics: VCC.
pub const SUPPLY_RANGE_VOLTS: RangeInclusive<f64> = 4.5..=5.5;
/// Electrical Characteristics: the least that an input takes for high.
pub const MIN_INPUT_HIGH: crate::units::Volts = crate::units::Volts(3.5);
/// Electrical Characteristics: the VCC at which the currents are stated.
pub const NOMINAL_SUPPLY: crate::units::Volts = crate::units::Volts(5.0);
/// Switching Specifications: the clock period, as a frequency.
pub const MAX_SDCLK: Hertz = Hertz(1e9 / MIN_SDCLK_PERIOD_NS as f64);
/// Electrical Characteristics, note 1: the peak supply current.
pub const PEAK_TO_MEAN_CURRENT_RATIO: f64 = 5.0 / 3.0;
/// Optical Characteristics: the brightest dot over the dimmest.
pub const MAX_DOT_INTENSITY_RATIO: f64 = 1.8;
/// Optical Characteristics: the same of two displays of one intensity category.
pub const MAX_CATEGORY_INTENSITY_RATIO: f64 = 1.5;
