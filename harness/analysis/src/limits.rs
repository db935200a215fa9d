//! The limits that a display is held to, and the allowances for what no datasheet states.
//!
//! docs/model.md lists them. [`super::limits_file`] reads users' own.

use super::{
    lens::LensCorrection,
    window::{LimitWindow, bound},
};
use crate::outcome::Basis;
use dotbench_model::{
    display::{Family, Part, spec},
    units::{Amps, Hertz},
};
use serde::Serialize;

/// Assumed: several times what the logic and the drivers of a CMOS chip should need.
const MOST_BLANK: Amps = Amps(10e-3);
/// Assumed: a unit under this share of the typical current has lost many dots, or is another part.
const LEAST_OF_TYPICAL: f64 = 0.5;
/// Assumed: under this share of the typical current, the dots count as dark.
const DARK: f64 = 0.1;
/// The datasheets' prose says under 50 µA in power down.
const MOST_ASLEEP: Amps = Amps(50e-6);
/// Assumed: three times what the ten-digit part typically draws, which is that figure already.
const MOST_ASLEEP_TEN_DIGITS: Amps = Amps(150e-6);

/// For one module, at 5 V.
#[derive(Debug, Clone, Serialize)]
pub struct Limits {
    pub blank_current: LimitWindow<Amps>,
    pub full_current: LimitWindow<Amps>,
    pub power_down_current: LimitWindow<Amps>,
    pub dot_current: LimitWindow<Amps>,
    pub clock: LimitWindow<Hertz>,
    /// The part of the blank current that follows the brightness. None is assumed.
    pub driver_bias: Amps,
    /// As one bench's camera sees them, so there are none until they are learned.
    pub light_level: LimitWindow<f64>,
    pub hue: LimitWindow<f64>,
    pub lens: LensCorrection,
    #[serde(flatten)]
    pub allowances: Allowances,
}

/// Each is a share, but for `lost_clocks`.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Allowances {
    pub weak_dot: f64,
    pub shorted_dot: f64,
    pub tolerance: f64,
    pub drift: f64,
    pub lost_clocks: f64,
    pub brightness_step: f64,
    pub droop: f64,
    pub unevenness: f64,
    pub row_unevenness: f64,
    pub dot_spread: f64,
    /// `Learned` only if every one of them is.
    pub basis: Basis,
}

impl Allowances {
    pub const ASSUMED: Self = Self {
        // A little beyond the 1.8 to 1 that the datasheets allow in light.
        weak_dot: 0.5,
        // A shorted LED leaves its driver 5 V in place of 3 V, and so draws 1.7 times as much.
        shorted_dot: 1.5,
        // For all that has no allowance of its own.
        tolerance: 0.03,
        // A supply that moves the current by 3 % either way.
        drift: 0.06,
        // Half of the dimmest level's four.
        lost_clocks: 2.0,
        // With the two above, it keeps every level's window well short of the next level.
        brightness_step: 0.2,
        // Over 3 Ω against the 3 V that an LED leaves.
        droop: 1.2,
        // Two chips, and the two ends, each 15 % apart, and some more for a digit.
        unevenness: 0.4,
        // Row drivers within 7 % either way.
        row_unevenness: 0.15,
        // Neighbours on one chip match closely.
        dot_spread: 0.032,
        basis: Basis::Assumed,
    };

    /// `weak_dot` and `shorted_dot` for dots with this spread. They never let an open dot pass, nor come
    /// much inside the datasheets' 1.8 to 1.
    pub fn dot_limits(spread: f64) -> (f64, f64) {
        const DEVIATIONS: f64 = 5.0;
        (
            (1.0 - DEVIATIONS * spread).clamp(0.25, 0.55),
            (DEVIATIONS * spread).exp().clamp(1.45, 3.0),
        )
    }

    pub fn is_faulty(&self, share: f64) -> bool {
        !(self.weak_dot..=self.shorted_dot).contains(&share)
    }
}

impl Limits {
    pub fn default_for(part: Part) -> Self {
        let table = part.spec();
        let typical = spec::TYPICAL_DOT_CURRENT * f64::from(table.max_lit_dots);
        let assumed_asleep = if part.family() == Family::Scd5510xA {
            MOST_ASLEEP_TEN_DIGITS
        } else {
            MOST_ASLEEP
        };
        let (asleep, basis) = table
            .max_power_down_current
            .map_or((assumed_asleep, Basis::Assumed), |most| {
                (most, Basis::Datasheet)
            });
        Self {
            blank_current: LimitWindow::at_most(MOST_BLANK, Basis::Assumed),
            full_current: LimitWindow {
                min: bound(typical * LEAST_OF_TYPICAL, Basis::Assumed),
                max: bound(table.max_current, Basis::Datasheet),
            },
            power_down_current: LimitWindow::at_most(asleep, basis),
            dot_current: LimitWindow::at_least(spec::TYPICAL_DOT_CURRENT * DARK, Basis::Assumed),
            clock: LimitWindow {
                min: bound(Hertz(*spec::CLOCK_RANGE_HZ.start()), Basis::Datasheet),
                max: bound(Hertz(*spec::CLOCK_RANGE_HZ.end()), Basis::Datasheet),
            },
            driver_bias: Amps::ZERO,
            light_level: LimitWindow {
                min: None,
                max: None,
            },
            hue: LimitWindow {
                min: None,
                max: None,
            },
            lens: LensCorrection::Assumed,
            allowances: Allowances::ASSUMED,
        }
    }

    /// With no limit on a current but the datasheet's.
    pub fn datasheet_only(part: Part) -> Self {
        let mut limits = Self {
            lens: LensCorrection::Unknown,
            ..Self::default_for(part)
        };
        let Self {
            blank_current,
            full_current,
            power_down_current,
            dot_current,
            ..
        } = &mut limits;
        for LimitWindow { min, max } in
            [blank_current, full_current, power_down_current, dot_current]
        {
            for bound in [min, max] {
                bound.take_if(|bound| bound.basis != Basis::Datasheet);
            }
        }
        limits
    }
}
