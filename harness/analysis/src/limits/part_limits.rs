//! The limits for one part number, and their defaults.

use super::{
    allowances::Allowances,
    window::{Bound, LimitWindow},
};
use crate::{lens::LensCorrection, outcome::Basis};
use dotbench_model::{
    display::{Family, Part, spec},
    units::{Amps, Hertz},
};
use serde::Serialize;

/// The default limit for a blank display. The datasheets give none, so this is an assumption:
/// several times what the logic and the drivers of a CMOS chip should need.
const MAX_BLANK_CURRENT: Amps = Amps(10e-3);

/// The default lower limit for `full_current`, as a fraction of the typical current. It is an
/// assumption: a unit below it has lost many dots, or is another part.
const MIN_FULL_CURRENT_FRACTION: f64 = 0.5;

/// The default lower limit for `dot_current`, as a fraction of the typical current. It is an
/// assumption, and is low because it only has to tell a dark display from a working one.
const MIN_DOT_CURRENT_FRACTION: f64 = 0.1;

/// The limit in power down for a family whose tables give none. The datasheets' text says "under 50
/// µA".
const MAX_POWER_DOWN_CURRENT: Amps = Amps(50e-6);

/// The same limit for the ten-digit family, whose typical current is already 50 µA. Three times
/// that is an assumption.
const MAX_POWER_DOWN_CURRENT_TEN_DIGITS: Amps = Amps(150e-6);

/// The limits for one module, at a supply of 5 V.
///
/// The names of the fields are stored with a lot's test method, so they must not change.
#[derive(Debug, Clone, Serialize)]
pub struct Limits {
    /// The supply current with no dot lit.
    pub blank_current: LimitWindow<Amps>,
    /// The supply current with `#` in every digit, at 100 % brightness.
    pub full_current: LimitWindow<Amps>,
    /// The supply current in power down.
    pub power_down_current: LimitWindow<Amps>,
    /// The current that one good dot adds, at 100 % brightness.
    pub dot_current: LimitWindow<Amps>,
    /// The frequency of the internal oscillator.
    pub clock: LimitWindow<Hertz>,
    /// The part of the blank current at 100 % that scales with the brightness. It fails no unit,
    /// and only helps to tell a dot that is stuck on from an open one. It is zero until it is
    /// learned.
    pub driver_bias: Amps,
    /// The light of the median dot. The scale depends on the camera, so there is no default.
    pub light_level: LimitWindow<f64>,
    /// The hue of the light, in degrees. It too depends on the camera, and has no default.
    pub hue: LimitWindow<f64>,
    /// How the camera's readings are corrected for its lens.
    pub lens: LensCorrection,
    /// How much good units may vary.
    #[serde(flatten)]
    pub allowances: Allowances,
}

impl Limits {
    /// Returns a part's default limits: the datasheet's where it has one, and assumed ones
    /// elsewhere.
    pub fn default_for(part: Part) -> Self {
        let family = part.spec();
        let typical_full_current = spec::TYPICAL_DOT_CURRENT * f64::from(family.max_lit_dots);
        Self {
            blank_current: LimitWindow::at_most(MAX_BLANK_CURRENT, Basis::Assumed),
            full_current: LimitWindow {
                min: Some(Bound::new(
                    typical_full_current * MIN_FULL_CURRENT_FRACTION,
                    Basis::Assumed,
                )),
                max: Some(Bound::new(family.max_current, Basis::Datasheet)),
            },
            power_down_current: default_power_down_window(part),
            dot_current: LimitWindow::at_least(
                spec::TYPICAL_DOT_CURRENT * MIN_DOT_CURRENT_FRACTION,
                Basis::Assumed,
            ),
            clock: LimitWindow {
                min: Some(Bound::new(
                    Hertz(*spec::CLOCK_RANGE_HZ.start()),
                    Basis::Datasheet,
                )),
                max: Some(Bound::new(
                    Hertz(*spec::CLOCK_RANGE_HZ.end()),
                    Basis::Datasheet,
                )),
            },
            driver_bias: Amps::ZERO,
            light_level: LimitWindow::UNLIMITED,
            hue: LimitWindow::UNLIMITED,
            lens: LensCorrection::Assumed,
            allowances: Allowances::ASSUMED,
        }
    }

    /// Returns the defaults without any assumed limit on a current, and with no assumption about
    /// the lens. They are for characterising units that are known to be good.
    pub fn datasheet_only(part: Part) -> Self {
        let defaults = Self::default_for(part);
        Self {
            blank_current: datasheet_bounds(defaults.blank_current),
            full_current: datasheet_bounds(defaults.full_current),
            power_down_current: datasheet_bounds(defaults.power_down_current),
            dot_current: datasheet_bounds(defaults.dot_current),
            lens: LensCorrection::Unknown,
            ..defaults
        }
    }
}

fn default_power_down_window(part: Part) -> LimitWindow<Amps> {
    match part.spec().max_power_down_current {
        Some(max) => LimitWindow::at_most(max, Basis::Datasheet),
        None if part.family() == Family::Scd5510xA => {
            LimitWindow::at_most(MAX_POWER_DOWN_CURRENT_TEN_DIGITS, Basis::Assumed)
        }
        None => LimitWindow::at_most(MAX_POWER_DOWN_CURRENT, Basis::Assumed),
    }
}

/// Returns a window without the limits that do not come from the datasheet.
fn datasheet_bounds(window: LimitWindow<Amps>) -> LimitWindow<Amps> {
    let is_from_datasheet = |bound: &Bound<Amps>| bound.basis == Basis::Datasheet;
    LimitWindow {
        min: window.min.filter(is_from_datasheet),
        max: window.max.filter(is_from_datasheet),
    }
}
