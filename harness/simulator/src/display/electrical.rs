//! The electrical behaviour of one simulated display: its supply current and its oscillator.
//!
//! An awake display draws a steady logic current. During each row's strobe it also draws
//!
//! ```text
//! I_strobe = I × (1 − droop × I) / (1 + I × R / 3 V)  +  I_bias  +  I_row
//! ```
//!
//! - `I` is the sum of the currents of the row's lit dots, with ideal drivers.
//! - `droop` is the fraction of its current that a row driver loses for each amp of load.
//! - `R` is the resistance in the row's path. Its drop comes out of the 3 V that is left of the 5 V
//!   supply after an LED's forward voltage.
//! - `I_bias` is what the drivers draw during every strobe, even with no dot lit.
//! - `I_row` flows only if at least one dot of the row is driven.
//!
//! This is the current with a 5 V supply and a cold display. The socket corrects it for both.
//!
//! The strobes are not exact either. Each brightness level has its own error, and all of them lose
//! the same time to the drivers' switching.
//!
//! The form of this model and all its ranges are assumed, except where a constant cites a
//! datasheet. It includes each effect that could make the current differ from a plain count of the
//! lit dots, so that the analysis is tested against them. Wider ranges would make that test harder.

use super::{
    dot_currents::{DotCurrents, RowCurrentTable},
    multiplex::{
        CLOCKS_PER_SLOT, ChipMode, DrivenDots, LAMP_TEST_STROBE_CLOCKS, MAX_DIGITS,
        STROBE_CLOCKS_BY_LEVEL,
    },
};
use crate::{
    faults::{DisplayFaultKind, ModuleFaults},
    random::factor_within,
    variation::UnitVariation,
};
use dotbench_model::{
    display::{FamilySpec, ROWS},
    units::Amps,
};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use std::{array, ops::Range};

/// The supply voltage at which the datasheets give their currents.
pub(crate) const NOMINAL_SUPPLY_VOLTS: f64 = 5.0;
/// An LED's forward voltage, which is assumed. The rest of the supply voltage sets its current.
pub(crate) const LED_FORWARD_VOLTS: f64 = 2.0;
/// The voltage that is left for an LED's driver at the nominal supply.
pub(crate) const NOMINAL_HEADROOM_VOLTS: f64 = NOMINAL_SUPPLY_VOLTS - LED_FORWARD_VOLTS;

// Each good unit draws one value uniformly from each of these ranges.

/// The oscillator's frequency. It lies just inside the datasheets' 120 to 347 kHz.
const OSCILLATOR_RANGE_HZ: Range<f64> = 122e3..345e3;
/// The logic's current while the display is awake.
const LOGIC_CURRENT_RANGE_AMPS: Range<f64> = 0.5e-3..3e-3;
/// The drivers' bias current, averaged over time at 100 % brightness.
const MEAN_BIAS_RANGE_AMPS: Range<f64> = 0.0..6e-3;
/// The further current of a row that has a dot driven.
const ROW_IN_USE_RANGE_AMPS: Range<f64> = 0.0..1e-3;
/// The current in power down. The four- and eight-digit parts typically draw 5 µA.
const POWER_DOWN_RANGE_AMPS: Range<f64> = 2e-6..20e-6;
/// The current in power down of the ten-digit part, which typically draws 50 µA.
const TEN_DIGIT_POWER_DOWN_RANGE_AMPS: Range<f64> = 2e-6..80e-6;
/// The clock cycles that every strobe loses. A driver that turns off late gives a negative loss.
const LOST_CLOCKS_RANGE: Range<f64> = -0.2..1.5;
/// The fraction of a row's current that is lost for each amp in the row.
const DROOP_RANGE_PER_AMP: Range<f64> = 0.0..0.18;
/// The largest resistance that the path of any of the unit's rows can have.
const MAX_ROW_RESISTANCE_RANGE_OHMS: Range<f64> = 0.0..2.0;
/// Each row's resistance, as a fraction of that largest one.
const ROW_RESISTANCE_FRACTION_RANGE: Range<f64> = 0.6..1.0;
/// The fraction by which the current changes once the unit is fully warm.
const SELF_HEATING_RANGE: Range<f64> = -0.04..0.02;
/// The time constant with which the unit warms up and cools down: 0.3 to 5 s.
const THERMAL_TIME_CONSTANT_RANGE_NS: Range<f64> = 0.3e9..5e9;

/// The largest error of each brightness level's strobe, as a fraction of its length.
const STROBE_TOLERANCE: f64 = 0.02;
/// How far a unit's blank current may be from [`UnitVariation::blank_current`], as a fraction.
const BLANK_CURRENT_TOLERANCE: f64 = 0.1;

/// The datasheets' largest ratio of intensity between two dots of one display. A good unit's dot
/// currents are kept within the same ratio.
const MAX_DOT_CURRENT_RATIO: f64 = 1.8;
/// The margin that a good unit keeps below the datasheet's maximum current. It covers 3 % for the
/// supply's drift and 2 % for self-heating, and leaves about 1.5 % for the meter's uncertainty.
const MAX_CURRENT_GUARD_FACTOR: f64 = 1.065;
/// `#` in every digit, which is the pattern for the datasheets' supply current.
const HASH_IN_EVERY_DIGIT: DrivenDots = [[0x0A, 0x1F, 0x0A, 0x1F, 0x0A]; MAX_DIGITS];

/// The frequency of a slow oscillator, about 12 % under the datasheets' minimum.
const SLOW_OSCILLATOR_HZ: f64 = 105e3;
/// The frequency of a fast oscillator, about 10 % over the datasheets' maximum.
const FAST_OSCILLATOR_HZ: f64 = 380e3;
/// The current that a leak adds in power down. It is well over every family's limit.
const POWER_DOWN_LEAK_CURRENT: Amps = Amps(400e-6);
/// The current that a shorted supply adds, unless the supply's current limit is lower.
const SUPPLY_SHORT_CURRENT: Amps = Amps(2.0);

/// The electrical properties of one unit.
pub(crate) struct ElectricalModel {
    /// The frequency of the internal oscillator. It is zero if the oscillator is dead.
    pub(crate) oscillator_hz: f64,
    /// The steady current while the display is awake, whatever the brightness.
    pub(crate) logic_current: Amps,
    /// The whole current in power down.
    pub(crate) power_down_current: Amps,
    /// The fraction by which the current has changed once `#` in every digit has warmed the unit.
    pub(crate) self_heating: f64,
    /// The time constant of the unit's temperature, in nanoseconds.
    pub(crate) thermal_time_constant_ns: f64,
    /// `I_bias` in this file's equation.
    bias_current: Amps,
    /// `I_row` in this file's equation.
    row_in_use_current: Amps,
    /// `droop` in this file's equation.
    droop_per_amp: f64,
    /// `R` in this file's equation, for each row.
    row_resistance_ohms: [f64; ROWS],
    /// Gives `I` in this file's equation.
    row_currents: RowCurrentTable,
    /// This unit's real strobe at each brightness level, in cycles of the multiplex clock.
    strobe_clocks_by_level: [f64; 8],
    /// This unit's real strobe in a lamp test, in cycles of the multiplex clock.
    lamp_test_strobe_clocks: f64,
}

impl ElectricalModel {
    /// Draws a good unit, and then gives it the faults.
    ///
    /// This is rejection sampling: a unit that would break a limit of its datasheet is discarded
    /// and another is drawn. The faults take no part in that, so a seed gives the same underlying
    /// unit with and without them. The caller must not pass a `variation` that puts every unit over
    /// the maximum current, or this never returns.
    pub(super) fn new(
        spec: &FamilySpec,
        variation: UnitVariation,
        faults: &ModuleFaults,
        random: &mut Pcg64Mcg,
    ) -> Self {
        loop {
            let dots = DotCurrents::random(spec.digits, variation, random);
            let mut unit = Self::random(spec, &dots, variation, random);
            // The datasheets' matching is of light. A user who asks for more spread is simulating
            // parts whose light does not follow their current, so it does not apply to those.
            let dots_match =
                variation.spread_factor > 1.0 || dots.max_to_min_ratio() <= MAX_DOT_CURRENT_RATIO;
            if dots_match && unit.full_current() * MAX_CURRENT_GUARD_FACTOR <= spec.max_current {
                unit.apply_faults(&dots, faults);
                return unit;
            }
        }
    }

    /// Draws every property but the dots' currents, for a unit with no faults.
    fn random(
        spec: &FamilySpec,
        dots: &DotCurrents,
        variation: UnitVariation,
        random: &mut Pcg64Mcg,
    ) -> Self {
        let logic_current = Amps(random.random_range(LOGIC_CURRENT_RANGE_AMPS));
        let mean_bias_current = Amps(random.random_range(MEAN_BIAS_RANGE_AMPS));
        // A blank display draws just these two, so both are scaled to give a requested blank
        // current.
        let blank_scale = match variation.blank_current {
            Some(requested) => {
                requested * factor_within(random, BLANK_CURRENT_TOLERANCE)
                    / (logic_current + mean_bias_current)
            }
            None => 1.0,
        };
        let lost_clocks = random.random_range(LOST_CLOCKS_RANGE);
        let max_row_ohms = random.random_range(MAX_ROW_RESISTANCE_RANGE_OHMS);
        let power_down_range = match spec.digits {
            10 => TEN_DIGIT_POWER_DOWN_RANGE_AMPS,
            _ => POWER_DOWN_RANGE_AMPS,
        };

        // The fields are drawn in the order in which they are written here.
        Self {
            oscillator_hz: random.random_range(OSCILLATOR_RANGE_HZ),
            logic_current: logic_current * blank_scale,
            power_down_current: Amps(random.random_range(power_down_range)),
            self_heating: random.random_range(SELF_HEATING_RANGE),
            thermal_time_constant_ns: random.random_range(THERMAL_TIME_CONSTANT_RANGE_NS),
            // At 100 % the bias flows for 15/16 of the time, so its peak is 16/15 of its mean.
            bias_current: mean_bias_current * blank_scale * 16.0 / 15.0,
            row_in_use_current: Amps(random.random_range(ROW_IN_USE_RANGE_AMPS))
                * variation.dot_current_factor,
            strobe_clocks_by_level: STROBE_CLOCKS_BY_LEVEL
                .map(|nominal| random_strobe_clocks(nominal, lost_clocks, random)),
            lamp_test_strobe_clocks: random_strobe_clocks(
                LAMP_TEST_STROBE_CLOCKS,
                lost_clocks,
                random,
            ),
            droop_per_amp: random.random_range(DROOP_RANGE_PER_AMP),
            row_resistance_ohms: array::from_fn(|_| {
                max_row_ohms * random.random_range(ROW_RESISTANCE_FRACTION_RANGE)
            }),
            row_currents: RowCurrentTable::new(dots, &ModuleFaults::default()),
        }
    }

    /// Returns the mean current in the datasheets' test condition: `#` in every digit at 100 %.
    fn full_current(&self) -> Amps {
        let summed_strobes: Amps = self.strobe_currents(&HASH_IN_EVERY_DIGIT).into_iter().sum();
        let duty_cycle = self.duty_cycle(ChipMode::FULL_BRIGHTNESS);
        self.logic_current + summed_strobes / ROWS as f64 * duty_cycle
    }

    /// Alters a good unit by those faults that are electrical.
    fn apply_faults(&mut self, dots: &DotCurrents, faults: &ModuleFaults) {
        self.row_currents = RowCurrentTable::new(dots, faults);

        if faults.has(DisplayFaultKind::OscillatorSlow) {
            self.oscillator_hz = SLOW_OSCILLATOR_HZ;
        } else if faults.has(DisplayFaultKind::OscillatorFast) {
            self.oscillator_hz = FAST_OSCILLATOR_HZ;
        } else if faults.has(DisplayFaultKind::OscillatorDead) {
            self.oscillator_hz = 0.0;
        }

        if faults.has(DisplayFaultKind::PowerDownLeak) {
            self.power_down_current = self.power_down_current + POWER_DOWN_LEAK_CURRENT;
        }
        if faults.has(DisplayFaultKind::SupplyShort) {
            self.logic_current = self.logic_current + SUPPLY_SHORT_CURRENT;
            self.power_down_current = self.power_down_current + SUPPLY_SHORT_CURRENT;
        }
    }

    /// Returns the fraction of its slot for which this unit lights a row in a mode.
    pub(super) fn duty_cycle(&self, mode: ChipMode) -> f64 {
        let strobe_clocks = match mode {
            ChipMode::Normal { level } => self.strobe_clocks_by_level[usize::from(level)],
            ChipMode::LampTest => self.lamp_test_strobe_clocks,
            ChipMode::PowerDown => 0.0,
        };
        strobe_clocks / CLOCKS_PER_SLOT
    }

    /// Returns `I_strobe` of this file's equation for each row, while these dots are driven.
    pub(super) fn strobe_currents(&self, driven: &DrivenDots) -> [Amps; ROWS] {
        array::from_fn(|row| {
            let ideal = self.row_currents.ideal_current(row, driven);
            let droop_factor = 1.0 - self.droop_per_amp * ideal.0;
            let resistance_divisor =
                1.0 + ideal.0 * self.row_resistance_ohms[row] / NOMINAL_HEADROOM_VOLTS;
            let current = ideal * (droop_factor / resistance_divisor) + self.bias_current;
            if self.row_currents.is_row_in_use(row, driven) {
                current + self.row_in_use_current
            } else {
                current
            }
        })
    }
}

/// Draws the real length of a strobe, in clock cycles. A nominal length of zero stays zero.
fn random_strobe_clocks(nominal_clocks: u32, lost_clocks: f64, random: &mut Pcg64Mcg) -> f64 {
    let error_factor = factor_within(random, STROBE_TOLERANCE);
    if nominal_clocks == 0 {
        return 0.0;
    }
    f64::from(nominal_clocks) * error_factor - lost_clocks
}
