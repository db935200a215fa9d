//! The figures that characterised units give, each with what dotbench assumes and how it is learned.

use dotbench_analysis::{LimitWindow, Limits, outcome::Characterisation};
use dotbench_model::{
    display::{Part, spec},
    units::{Amps, Quantity, format_decimal, format_engineering},
};

/// How a limit comes of the units' figures. Each `prior` is the standard deviation between good units
/// that is assumed until there are enough of them to speak for themselves.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// An upper limit on a current. `prior` is also at least `share` of the mean.
    Below {
        prior: f64,
        share: f64,
        window: fn(&Limits) -> LimitWindow<Amps>,
    },
    /// Both limits on a current that varies by factors.
    Around {
        window: fn(&Limits) -> LimitWindow<Amps>,
    },
    /// An allowance. Beyond `cautious` it starts to hide a wrong brightness, so it goes there only as
    /// far as the units themselves do.
    Allow {
        prior: f64,
        cautious: f64,
    },
    /// A current's mean, which is never negative.
    Mean,
    /// The mean of what is the bench's own, and the same for every unit.
    Bench,
    /// A lower limit on the light.
    Dim,
    /// Both limits on a figure of either sign.
    Both {
        prior: f64,
    },
    /// Under it the dots count as dark.
    Dark,
    /// These follow from the spread.
    Weak,
    Shorted,
    /// The datasheet has the limits, or none is needed.
    Never,
}

pub(super) struct Figure {
    /// In a limits file, and in JSON.
    pub(super) key: &'static str,
    /// `%` is for a share, which is 1 for 100 %.
    pub(super) unit: &'static str,
    pub(super) measured: fn(&Characterisation) -> Option<f64>,
    /// The least and the most that pass by default.
    pub(super) assumed: fn(&Limits) -> (Option<f64>, Option<f64>),
    pub(super) rule: Rule,
}

fn ends<Q: Quantity>(window: LimitWindow<Q>) -> (Option<f64>, Option<f64>) {
    (
        window.min.map(|min| min.value.number()),
        window.max.map(|max| max.value.number()),
    )
}

macro_rules! current {
    ($key:ident, $rule:ident { $($field:ident: $value:expr),* }) => {
        Figure {
            key: stringify!($key),
            unit: "A",
            measured: |unit| Some(unit.$key),
            assumed: |limits| ends(limits.$key),
            rule: Rule::$rule { $($field: $value,)* window: |limits| limits.$key },
        }
    };
}

macro_rules! allowance {
    ($key:ident, $unit:literal, $prior:literal, $cautious:literal) => {
        Figure {
            key: stringify!($key),
            unit: $unit,
            measured: |unit| Some(unit.$key),
            assumed: |limits| (None, Some(limits.allowances.$key)),
            rule: Rule::Allow {
                prior: $prior,
                cautious: $cautious,
            },
        }
    };
}

/// Nothing is assumed of what one bench's camera sees.
macro_rules! light {
    ($key:literal, $rule:expr, $figure:expr) => {
        Figure {
            key: $key,
            unit: "",
            measured: |unit| unit.light.and_then($figure),
            assumed: |_| (None, None),
            rule: $rule,
        }
    };
}

pub(super) const FIGURES: [Figure; 23] = [
    current!(
        blank_current,
        Below {
            prior: 1.25e-3,
            share: 0.1
        }
    ),
    current!(full_current, Around {}),
    current!(
        power_down_current,
        Below {
            prior: 6e-6,
            share: 0.5
        }
    ),
    Figure {
        key: "dot_current",
        unit: "A",
        measured: |unit| Some(unit.dot_current),
        assumed: |limits| ends(limits.dot_current),
        rule: Rule::Dark,
    },
    Figure {
        key: "driver_bias",
        unit: "A",
        measured: |unit| Some(unit.driver_bias),
        assumed: |limits| (Some(limits.driver_bias.0), Some(limits.driver_bias.0)),
        rule: Rule::Mean,
    },
    Figure {
        key: "weak_dot",
        unit: "%",
        measured: |unit| Some(unit.weak_dot),
        assumed: |limits| (Some(limits.allowances.weak_dot), None),
        rule: Rule::Weak,
    },
    Figure {
        key: "shorted_dot",
        unit: "%",
        measured: |unit| Some(unit.shorted_dot),
        assumed: |limits| (None, Some(limits.allowances.shorted_dot)),
        rule: Rule::Shorted,
    },
    allowance!(tolerance, "%", 0.004, 0.035),
    allowance!(drift, "%", 0.012, 0.065),
    allowance!(lost_clocks, "", 0.4, 2.5),
    allowance!(brightness_step, "%", 0.025, 0.2),
    allowance!(droop, "%", 0.15, 2.5),
    allowance!(unevenness, "%", 0.06, 0.5),
    allowance!(row_unevenness, "%", 0.025, 0.25),
    allowance!(dot_spread, "%", 0.001, 0.032),
    light!("light_level", Rule::Dim, |light| Some(light.level)),
    light!("hue", Rule::Both { prior: 0.45 }, |light| light.hue),
    light!("evenness_fall", Rule::Bench, |light| Some(
        light.evenness_fall
    )),
    light!("evenness_tilt", Rule::Bench, |light| Some(
        light.evenness_tilt
    )),
    Figure {
        key: "light_ratio",
        unit: "",
        measured: |unit| Some(unit.light?.ratio),
        assumed: |_| (None, Some(spec::MAX_DOT_INTENSITY_RATIO)),
        rule: Rule::Never,
    },
    Figure {
        key: "lamp_test_current",
        unit: "A",
        measured: |unit| Some(unit.lamp_test_current),
        assumed: |_| (None, None),
        rule: Rule::Never,
    },
    Figure {
        key: "clock",
        unit: "Hz",
        measured: |unit| unit.clock,
        assumed: |limits| ends(limits.clock),
        rule: Rule::Never,
    },
    Figure {
        key: "noise",
        unit: "A",
        measured: |unit| Some(unit.noise),
        assumed: |_| {
            (
                None,
                Some(spec::TYPICAL_DOT_CURRENT.0 * dotbench_engine::powered_display::MOST_SCATTER),
            )
        },
        rule: Rule::Never,
    },
];

/// What the model takes one module to draw at a brightness, in per cent, with `#` everywhere.
pub(super) fn typical_current(part: Part, brightness: f64) -> f64 {
    (spec::TYPICAL_BLANK_CURRENT
        + spec::TYPICAL_DOT_CURRENT * f64::from(part.spec().max_lit_dots) * brightness / 100.0)
        .0
}

/// As reports show it, and as a limits file takes it.
pub(super) fn shown(value: f64, unit: &str) -> String {
    match unit {
        "%" => format!("{}%", format_decimal(100.0 * value, 1)),
        "" => format_decimal(value, 2),
        _ => format_engineering(value, unit),
    }
}
