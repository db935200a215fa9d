//! The figures that characterising a unit yields, such as its blank current.
//!
//! [`FIGURES`] has one entry for each. The entry says how to read the figure from a unit, which
//! limits dotbench assumes for it, and by which rule `learning` derives a better limit.
//!
//! The fields of [`Characterisation`] define the figures. Some figures are *allowances*: they say
//! how much variation is accepted in a good unit, such as between the currents of its digits.
//!
//! # How the constants were chosen
//!
//! The datasheets say almost nothing about how good units vary, so every prior standard deviation
//! and every soft cap in the table is an engineering assumption, not a measurement.
//!
//! - A learned limit lies at least 3.5 *priors* from the mean. A larger prior rejects fewer good
//!   units when the limits come from a small sample, and catches fewer faults.
//! - Each *soft cap* is at or above the default allowance. A larger one lets more variation pass,
//!   and also more units whose brightness is wrong.

use dotbench_analysis::{LimitWindow, Limits, outcome::Characterisation};
use dotbench_engine::MAX_SCATTER_DOTS;
use dotbench_model::{
    display::spec,
    units::{Quantity, format_decimal, format_engineering},
};
use serde::Serialize;

/// One quantity that is measured on every characterised unit.
pub(super) struct Figure {
    /// The figure's key in a limits file and in JSON.
    pub(super) key: &'static str,
    pub(super) unit: FigureUnit,
    /// Reads the figure from a unit. It is `None` if the bench lacked the instrument for it.
    pub(super) value_of: fn(&Characterisation) -> Option<f64>,
    /// Reads the range of values that pass from a set of limits.
    pub(super) bounds_in: fn(&Limits) -> Bounds,
    pub(super) rule: LearningRule,
}

impl Figure {
    /// Returns the figure that has this key, if any has.
    pub(super) fn with_key(key: &str) -> Option<&'static Self> {
        FIGURES.iter().find(|figure| figure.key == key)
    }
}

/// The unit of measurement of a figure. It is serialised as its symbol.
#[derive(Debug, Clone, Copy, Serialize)]
pub(super) enum FigureUnit {
    #[serde(rename = "A")]
    Amps,
    #[serde(rename = "Hz")]
    Hertz,
    /// The value is a fraction, where 1 is 100 %, and it is shown as a percentage.
    #[serde(rename = "%")]
    Fraction,
    /// The value has no unit.
    #[serde(rename = "")]
    Number,
}

impl FigureUnit {
    /// Formats a value for a report, in a form that a limits file also accepts.
    pub(super) fn format(self, value: f64) -> String {
        match self {
            Self::Amps => format_engineering(value, "A"),
            Self::Hertz => format_engineering(value, "Hz"),
            Self::Fraction => format!("{}%", format_decimal(100.0 * value, 1)),
            Self::Number => format_decimal(value, 2),
        }
    }
}

/// The minimum and the maximum of a figure that pass. Either may be absent.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
}

impl Bounds {
    const NONE: Self = Self {
        min: None,
        max: None,
    };

    fn at_least(min: f64) -> Self {
        Self {
            min: Some(min),
            max: None,
        }
    }

    fn at_most(max: f64) -> Self {
        Self {
            min: None,
            max: Some(max),
        }
    }

    fn exactly(value: f64) -> Self {
        Self {
            min: Some(value),
            max: Some(value),
        }
    }

    fn of_window<Q: Quantity>(window: LimitWindow<Q>) -> Self {
        Self {
            min: window.min.map(|min| min.value.number()),
            max: window.max.map(|max| max.value.number()),
        }
    }
}

/// How a limit is derived from the figures of a few good units. `learning::from_characterised` has
/// the equations.
///
/// Each `prior` is the standard deviation between good units, in the figure's unit, that is assumed
/// until there are enough units to estimate it.
#[derive(Clone, Copy)]
pub(super) enum LearningRule {
    /// An upper limit on a current. The prior that is used is the larger of `prior` and
    /// `relative_prior` times the median current.
    MaxCurrent { prior: f64, relative_prior: f64 },
    /// Both limits on a current that varies between units by a factor.
    CurrentRange,
    /// The current of the average dot below which the display counts as dark.
    MinDotCurrent,
    /// The mean of a current, but not less than zero.
    MeanCurrent,
    /// An allowance of the current model. Above `soft_cap` it starts to hide a wrong brightness, so
    /// it exceeds that only as far as the units themselves require.
    Allowance { prior: f64, soft_cap: f64 },
    /// The lower limit on a dot relative to its peers, which follows from `dot_spread`.
    WeakDot,
    /// The upper limit on a dot relative to its peers, which follows from `dot_spread`.
    ShortedDot,
    /// A lower limit on the light.
    MinLight,
    /// Both limits on a figure that can have either sign.
    SymmetricRange { prior: f64 },
    /// The mean of a property of the bench, which is the same for every unit.
    BenchMean,
    /// The figure is only reported, since the datasheet has its limits or it needs none.
    NotLearned,
}

/// The standard deviation of a dot's current among its peers. Two other limits are derived from it.
pub(super) const DOT_SPREAD: Figure = Figure {
    key: "dot_spread",
    unit: FigureUnit::Fraction,
    value_of: |unit| Some(unit.dot_spread),
    bounds_in: |limits| Bounds::at_most(limits.allowances.dot_spread),
    rule: LearningRule::Allowance {
        prior: 0.001,
        soft_cap: 0.032,
    },
};

/// Every figure, in the order in which reports and learned limits files list them.
pub(super) static FIGURES: [Figure; 23] = [
    Figure {
        key: "blank_current",
        unit: FigureUnit::Amps,
        value_of: |unit| Some(unit.blank_current),
        bounds_in: |limits| Bounds::of_window(limits.blank_current),
        rule: LearningRule::MaxCurrent {
            prior: 1.25e-3,
            relative_prior: 0.1,
        },
    },
    Figure {
        key: "full_current",
        unit: FigureUnit::Amps,
        value_of: |unit| Some(unit.full_current),
        bounds_in: |limits| Bounds::of_window(limits.full_current),
        rule: LearningRule::CurrentRange,
    },
    Figure {
        key: "power_down_current",
        unit: FigureUnit::Amps,
        value_of: |unit| Some(unit.power_down_current),
        bounds_in: |limits| Bounds::of_window(limits.power_down_current),
        rule: LearningRule::MaxCurrent {
            prior: 6e-6,
            relative_prior: 0.5,
        },
    },
    Figure {
        key: "dot_current",
        unit: FigureUnit::Amps,
        value_of: |unit| Some(unit.dot_current),
        bounds_in: |limits| Bounds::of_window(limits.dot_current),
        rule: LearningRule::MinDotCurrent,
    },
    Figure {
        key: "driver_bias",
        unit: FigureUnit::Amps,
        value_of: |unit| Some(unit.driver_bias),
        bounds_in: |limits| Bounds::exactly(limits.driver_bias.0),
        rule: LearningRule::MeanCurrent,
    },
    Figure {
        key: "weak_dot",
        unit: FigureUnit::Fraction,
        value_of: |unit| Some(unit.weak_dot),
        bounds_in: |limits| Bounds::at_least(limits.allowances.weak_dot),
        rule: LearningRule::WeakDot,
    },
    Figure {
        key: "shorted_dot",
        unit: FigureUnit::Fraction,
        value_of: |unit| Some(unit.shorted_dot),
        bounds_in: |limits| Bounds::at_most(limits.allowances.shorted_dot),
        rule: LearningRule::ShortedDot,
    },
    Figure {
        key: "tolerance",
        unit: FigureUnit::Fraction,
        value_of: |unit| Some(unit.tolerance),
        bounds_in: |limits| Bounds::at_most(limits.allowances.tolerance),
        rule: LearningRule::Allowance {
            prior: 0.004,
            soft_cap: 0.035,
        },
    },
    Figure {
        key: "drift",
        unit: FigureUnit::Fraction,
        value_of: |unit| Some(unit.drift),
        bounds_in: |limits| Bounds::at_most(limits.allowances.drift),
        rule: LearningRule::Allowance {
            prior: 0.012,
            soft_cap: 0.065,
        },
    },
    Figure {
        key: "lost_clocks",
        unit: FigureUnit::Number,
        value_of: |unit| Some(unit.lost_clocks),
        bounds_in: |limits| Bounds::at_most(limits.allowances.lost_clocks),
        rule: LearningRule::Allowance {
            prior: 0.4,
            soft_cap: 2.5,
        },
    },
    Figure {
        key: "brightness_step",
        unit: FigureUnit::Fraction,
        value_of: |unit| Some(unit.brightness_step),
        bounds_in: |limits| Bounds::at_most(limits.allowances.brightness_step),
        rule: LearningRule::Allowance {
            prior: 0.025,
            soft_cap: 0.2,
        },
    },
    Figure {
        key: "droop",
        unit: FigureUnit::Fraction,
        value_of: |unit| Some(unit.droop),
        bounds_in: |limits| Bounds::at_most(limits.allowances.droop),
        rule: LearningRule::Allowance {
            prior: 0.15,
            soft_cap: 2.5,
        },
    },
    Figure {
        key: "unevenness",
        unit: FigureUnit::Fraction,
        value_of: |unit| Some(unit.unevenness),
        bounds_in: |limits| Bounds::at_most(limits.allowances.unevenness),
        rule: LearningRule::Allowance {
            prior: 0.06,
            soft_cap: 0.5,
        },
    },
    Figure {
        key: "row_unevenness",
        unit: FigureUnit::Fraction,
        value_of: |unit| Some(unit.row_unevenness),
        bounds_in: |limits| Bounds::at_most(limits.allowances.row_unevenness),
        rule: LearningRule::Allowance {
            prior: 0.025,
            soft_cap: 0.25,
        },
    },
    DOT_SPREAD,
    // The next four depend on one bench's camera, so they have no default limits.
    Figure {
        key: "light_level",
        unit: FigureUnit::Number,
        value_of: |unit| Some(unit.light?.level),
        bounds_in: |_| Bounds::NONE,
        rule: LearningRule::MinLight,
    },
    Figure {
        key: "hue",
        unit: FigureUnit::Number,
        value_of: |unit| unit.light?.hue,
        bounds_in: |_| Bounds::NONE,
        rule: LearningRule::SymmetricRange { prior: 0.45 },
    },
    Figure {
        key: "evenness_fall",
        unit: FigureUnit::Number,
        value_of: |unit| Some(unit.light?.evenness_fall),
        bounds_in: |_| Bounds::NONE,
        rule: LearningRule::BenchMean,
    },
    Figure {
        key: "evenness_tilt",
        unit: FigureUnit::Number,
        value_of: |unit| Some(unit.light?.evenness_tilt),
        bounds_in: |_| Bounds::NONE,
        rule: LearningRule::BenchMean,
    },
    Figure {
        key: "light_ratio",
        unit: FigureUnit::Number,
        value_of: |unit| Some(unit.light?.ratio),
        bounds_in: |_| Bounds::at_most(spec::MAX_DOT_INTENSITY_RATIO),
        rule: LearningRule::NotLearned,
    },
    Figure {
        key: "lamp_test_current",
        unit: FigureUnit::Amps,
        value_of: |unit| Some(unit.lamp_test_current),
        bounds_in: |_| Bounds::NONE,
        rule: LearningRule::NotLearned,
    },
    Figure {
        key: "clock",
        unit: FigureUnit::Hertz,
        value_of: |unit| unit.clock,
        bounds_in: |limits| Bounds::of_window(limits.clock),
        rule: LearningRule::NotLearned,
    },
    Figure {
        key: "noise",
        unit: FigureUnit::Amps,
        value_of: |unit| Some(unit.noise),
        bounds_in: |_| Bounds::at_most(spec::TYPICAL_DOT_CURRENT.0 * MAX_SCATTER_DOTS),
        rule: LearningRule::NotLearned,
    },
];
