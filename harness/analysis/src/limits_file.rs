//! The file by which users set limits and allowances.

use super::{
    Allowances, Limits,
    lens::{LensCorrection, Vignetting},
    window::{Bound, LimitWindow, bound},
};
use crate::outcome::Basis;
use dotbench_input::{Document, InputError, MinMax, PathSegment::Name, Source};
use dotbench_model::{
    display::Part,
    units::{Amps, Hertz, Quantity, Share, format_engineering},
};
use schemars::JsonSchema;
use serde::Deserialize;
use std::ops::RangeInclusive;

const FORMAT: u32 = 1;
/// Any one of these makes a file a limits file.
pub const LIMITS_FILE_KEYS: [&str; 20] = [
    "blank_current",
    "full_current",
    "power_down_current",
    "dot_current",
    "clock",
    "driver_bias",
    "weak_dot",
    "shorted_dot",
    "tolerance",
    "drift",
    "lost_clocks",
    "brightness_step",
    "droop",
    "unevenness",
    "row_unevenness",
    "dot_spread",
    "light_level",
    "hue",
    "evenness_fall",
    "evenness_tilt",
];

/// Limits in place of the defaults, for one module. None may be wider than the datasheet's.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "dotbench limits")]
pub struct LimitsFile {
    /// The version of this format: 1.
    format: Option<u32>,
    /// The part that they are for. They are refused for any other.
    part: Option<Part>,
    /// What reports give as their basis. `assumed` unless given.
    #[serde(default)]
    basis: FileBasis,
    /// They come from simulated units, and are refused on a real bench.
    #[serde(default)]
    simulated: bool,
    /// With no dot lit.
    blank_current: Option<MinMax<Amps>>,
    /// With # in every digit, at 100%.
    full_current: Option<MinMax<Amps>>,
    /// In power down.
    power_down_current: Option<MinMax<Amps>>,
    /// One dot at 100%, on average.
    dot_current: Option<MinMax<Amps>>,
    /// The part of the blank current at 100% that follows the brightness. It tells a stuck-on dot from an open one.
    driver_bias: Option<Amps>,
    /// The oscillator.
    clock: Option<MinMax<Hertz>>,
    /// A dot under this share of its fellows' current is weak. 50% unless given.
    weak_dot: Option<Share>,
    /// A dot over this share of its fellows' current is shorted. 150% unless given.
    shorted_dot: Option<Share>,
    /// The fixed part of the tolerance of `current: model` after `calibrate`. 3% unless given.
    tolerance: Option<Share>,
    /// How far the current may move during a test, with the supply and the heat. 6% unless given.
    drift: Option<Share>,
    /// How many of the 64 clocks in a row's slot each strobe may lose. 2 unless given.
    lost_clocks: Option<f64>,
    /// How far a brightness may be off, as a share of the step to the nearest other. 20% unless given.
    brightness_step: Option<Share>,
    /// The share of its current that a row may lose for each amp that it typically carries. 120% unless given.
    droop: Option<Share>,
    /// How much more one digit may draw than another. 40% unless given.
    unevenness: Option<Share>,
    /// How much more one row may draw than another. 15% unless given.
    row_unevenness: Option<Share>,
    /// The standard deviation of a dot's current among its fellows. 3.2% unless given.
    dot_spread: Option<Share>,
    /// The median dot's light, on the scale of one bench's camera and exposure.
    light_level: Option<MinMax<f64>>,
    /// In degrees, from 0 for that camera's red to 90 for its green.
    hue: Option<MinMax<f64>>,
    /// How far the logarithm of a dot's reading falls, half the picture's width from its centre.
    evenness_fall: Option<f64>,
    /// How far it rises from the middle of the display to the last digit.
    evenness_tilt: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum FileBasis {
    #[default]
    Assumed,
    Learned,
}

/// `real` says whether they will judge a real display.
pub fn read_limits(source: Source, part: Option<Part>, real: bool) -> Result<Limits, InputError> {
    let document = Document::parse(source)?;
    let file: LimitsFile = document.read()?;
    let refuse = |key, problem: String, remedy: &str| {
        Err(document.locate_error(&[Name(key)], InputError::new(problem, remedy)))
    };
    if let Some(format) = file.format.filter(|format| *format != FORMAT) {
        return refuse(
            "format",
            format!("this dotbench does not know format {format}"),
            "use a newer dotbench",
        );
    }
    let Some(part) = part.or(file.part) else {
        return refuse(
            "part",
            "it is not clear which part these limits are for".into(),
            "add `part:`, or give --part",
        );
    };
    if let Some(own) = file.part.filter(|own| *own != part) {
        return refuse(
            "part",
            format!("these limits are for the {own}, not the {part}"),
            "give --part, or use limits for this part",
        );
    }
    if file.simulated && real {
        return refuse(
            "simulated",
            "these limits were learned from simulated units".into(),
            "learn them from a real lot",
        );
    }
    let basis = match file.basis {
        FileBasis::Assumed => Basis::Assumed,
        FileBasis::Learned => Basis::Learned,
    };
    let mut limits = Limits::default_for(part);
    let windows = [
        (
            "blank_current",
            replace(&mut limits.blank_current, file.blank_current, basis),
        ),
        (
            "full_current",
            replace(&mut limits.full_current, file.full_current, basis),
        ),
        (
            "power_down_current",
            replace(
                &mut limits.power_down_current,
                file.power_down_current,
                basis,
            ),
        ),
        (
            "dot_current",
            replace(&mut limits.dot_current, file.dot_current, basis),
        ),
        ("clock", replace(&mut limits.clock, file.clock, basis)),
        (
            "light_level",
            replace(&mut limits.light_level, file.light_level, basis),
        ),
        ("hue", replace(&mut limits.hue, file.hue, basis)),
    ];
    for (key, replaced) in windows {
        replaced.map_err(|error| document.locate_error(&[Name(key)], error))?;
    }
    if file.evenness_fall.or(file.evenness_tilt).is_some() {
        let mut evenness = Vignetting::default();
        let sides = [
            allow("evenness_fall", &mut evenness.fall, file.evenness_fall),
            allow("evenness_tilt", &mut evenness.tilt, file.evenness_tilt),
        ];
        within_range(&document, sides)?;
        limits.lens = LensCorrection::Learned(evenness);
    }
    limits.driver_bias = file.driver_bias.unwrap_or_default();
    let Allowances {
        weak_dot,
        shorted_dot,
        tolerance,
        drift,
        lost_clocks,
        brightness_step,
        droop,
        unevenness,
        row_unevenness,
        dot_spread,
        basis: of_all,
    } = &mut limits.allowances;
    let allowances = [
        allow("weak_dot", weak_dot, file.weak_dot),
        allow("shorted_dot", shorted_dot, file.shorted_dot),
        allow("tolerance", tolerance, file.tolerance),
        allow("drift", drift, file.drift),
        allow("lost_clocks", lost_clocks, file.lost_clocks),
        allow("brightness_step", brightness_step, file.brightness_step),
        allow("droop", droop, file.droop),
        allow("unevenness", unevenness, file.unevenness),
        allow("row_unevenness", row_unevenness, file.row_unevenness),
        allow("dot_spread", dot_spread, file.dot_spread),
    ];
    *of_all = if allowances.iter().all(|(key, _)| document.has_key(key)) {
        basis
    } else {
        Basis::Assumed
    };
    within_range(&document, allowances).map(|()| limits)
}

fn within_range(
    document: &Document,
    allowances: impl IntoIterator<Item = Allowed>,
) -> Result<(), InputError> {
    let Some((key, (written, remedy))) = allowances
        .into_iter()
        .find_map(|(key, refusal)| Some((key, refusal?)))
    else {
        return Ok(());
    };
    Err(document.locate_error(
        &[Name(key)],
        InputError::new(format!("{written} is out of range for `{key}`"), remedy),
    ))
}

/// What a limits file may give for an allowance.
pub fn allowance_range(key: &str) -> Option<RangeInclusive<f64>> {
    Some(match key {
        "weak_dot" => 0.2..=0.85,
        "shorted_dot" => 1.15..=5.0,
        "tolerance" => 0.0..=0.25,
        "drift" => 0.0..=0.25,
        // With all four of the dimmest level's clocks lost, a dark display would pass for it.
        "lost_clocks" => 0.0..=3.5,
        "brightness_step" => 0.0..=0.5,
        "droop" => 0.0..=5.0,
        "unevenness" => 0.0..=1.0,
        "row_unevenness" => 0.0..=1.0,
        "dot_spread" => 0.0..=0.3,
        "evenness_fall" => -0.5..=2.0,
        "evenness_tilt" => -0.5..=0.5,
        _ => return None,
    })
}

/// A key, and if it is out of range what was written and the remedy.
type Allowed = (&'static str, Option<(String, String)>);

fn allow<Q: Quantity + std::fmt::Display>(
    key: &'static str,
    allowance: &mut f64,
    written: Option<Q>,
) -> Allowed {
    *allowance = written.map_or(*allowance, Q::number);
    let refusal = written
        .zip(allowance_range(key))
        .filter(|(written, range)| !range.contains(&written.number()));
    (
        key,
        refusal.map(|(written, range)| {
            (
                written.to_string(),
                format!("use {} to {}", Q::of(*range.start()), Q::of(*range.end())),
            )
        }),
    )
}

fn replace<Q: Quantity>(
    window: &mut LimitWindow<Q>,
    written: Option<MinMax<Q>>,
    basis: Basis,
) -> Result<(), InputError> {
    let Some(written) = written.map(MinMax::validated).transpose()? else {
        return Ok(());
    };
    let shown = |value: Q| format_engineering(value.number(), Q::UNIT);
    let side =
        |old: Option<Bound<Q>>, new: Option<Q>, is_wider: fn(&Q, &Q) -> bool| match (old, new) {
            (Some(old), Some(new))
                if old.basis == Basis::Datasheet && is_wider(&new, &old.value) =>
            {
                let remedy = format!("keep within the datasheet's {}", shown(old.value));
                Err(InputError::new(
                    format!("{} is wider than the datasheet allows", shown(new)),
                    remedy,
                ))
            }
            _ => Ok(new.map_or(old, |new| bound(new, basis))),
        };
    *window = LimitWindow {
        min: side(window.min, written.min, Q::lt)?,
        max: side(window.max, written.max, Q::gt)?,
    };
    match window.min.zip(window.max) {
        Some((min, max)) if min.value > max.value => Err(InputError::new(
            "no display could pass this limit and its default partner",
            "give both `min` and `max`",
        )),
        _ => Ok(()),
    }
}
