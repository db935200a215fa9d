//! The figures that all three families share. Those that differ are in
//! [`FamilySpec`](super::FamilySpec).
//!
//! Each constant names the datasheet section that it comes from, or says that it is derived or
//! assumed.

use crate::units::{Amps, Hertz, Volts};
use std::{ops::RangeInclusive, time::Duration};

/// The minimum time for which RST is low, in nanoseconds (Switching Specifications, reset active
/// time).
pub const MIN_RESET_PULSE_NS: u32 = 600;
/// The minimum period of SDCLK, in nanoseconds (Switching Specifications, clock period).
pub(crate) const MIN_SDCLK_PERIOD_NS: u32 = 200;
/// The maximum frequency of SDCLK, which follows from `MIN_SDCLK_PERIOD_NS`.
pub const MAX_SDCLK: Hertz = Hertz(1e9 / MIN_SDCLK_PERIOD_NS as f64);
/// The minimum time for which SDCLK is high or low, in nanoseconds (Switching Specifications, clock
/// width).
pub(crate) const MIN_SDCLK_WIDTH_NS: u32 = 70;
/// The fraction of its period for which SDCLK is high (a note to the Switching Specifications).
pub(crate) const SDCLK_DUTY: RangeInclusive<f64> = 0.3..=0.5;
/// The minimum time for which LOAD is high between two words, in nanoseconds (Switching
/// Specifications, time between loads).
pub const MIN_BETWEEN_LOADS_NS: u32 = 600;
/// The minimum time from the start of one word to the start of the next, in nanoseconds (Switching
/// Specifications, total write time).
pub(crate) const MIN_WRITE_TIME_NS: u32 = 2200;

/// The frequency range of the multiplex clock, internal or external, in hertz (Electrical
/// Characteristics).
pub const CLOCK_RANGE_HZ: RangeInclusive<f64> = 120e3..=347e3;
/// The number of multiplex clock periods in which all five rows are lit once, 64 for each row
/// (Multiplexer and Display Driver). In this name and in "frame rate", a frame is that multiplex
/// cycle, and not a [`Frame`](super::Frame).
pub const CLOCKS_PER_FRAME: f64 = 320.0;
/// The typical multiplex clock, derived from the typical frame rate of 768 Hz (Electrical
/// Characteristics).
pub(crate) const TYPICAL_CLOCK: Hertz = Hertz(768.0 * CLOCKS_PER_FRAME);

/// The brightness of 100 %, in fifteenths. The seven percentages in the datasheets are all close to
/// whole fifteenths, so the model takes those fractions to be exact. For example, at 53 % a dot is
/// on for 8/15 of the time for which it is on at 100 %.
pub const FULL_BRIGHTNESS_FIFTEENTHS: u32 = 15;

/// The typical mean current of one dot at 100 % brightness.
///
/// It is derived from each family's typical current with `#` in every digit. All three agree:
/// 100 mA / 64 dots = 200 mA / 128 dots = 250 mA / 160 dots.
pub const TYPICAL_DOT_CURRENT: Amps = Amps(1.5625e-3);
/// The typical supply current with no dot lit. It is assumed, since the datasheets give none.
pub const TYPICAL_BLANK_CURRENT: Amps = Amps(1e-3);
/// The ratio of the peak supply current to the mean (Electrical Characteristics, note 1).
pub const PEAK_TO_MEAN_CURRENT_RATIO: f64 = 5.0 / 3.0;

/// The longest time for which a state counts as transient: a step on the way to another state.
///
/// A frame is written one word at a time, so a display may pass through a state that is over its
/// rating. The datasheets do not say for how long that is safe, so this value is assumed. A lower
/// value would flag slow drivers that do no harm, and a higher one would miss short overloads.
pub const MAX_TRANSIENT_DURATION: Duration = Duration::from_millis(2);

/// The operating range of VCC, in volts (Electrical Characteristics).
pub const SUPPLY_RANGE_VOLTS: RangeInclusive<f64> = 4.5..=5.5;
/// The VCC at which the supply currents are stated (Electrical Characteristics).
pub const NOMINAL_SUPPLY: Volts = Volts(5.0);
/// The minimum voltage that an input accepts as high (Electrical Characteristics).
pub const MIN_INPUT_HIGH: Volts = Volts(3.5);

/// The maximum ratio of the brightest dot of a display to its dimmest (Optical Characteristics).
pub const MAX_DOT_INTENSITY_RATIO: f64 = 1.8;
/// The maximum ratio of the intensities of two displays in the same intensity category (Optical
/// Characteristics).
pub const MAX_CATEGORY_INTENSITY_RATIO: f64 = 1.5;
