//! The keys of a limits file, and the values that they accept.
//!
//! The doc comments of [`LimitsFile`] become the descriptions in its JSON schema, which users'
//! editors show.

use dotbench_input::MinMax;
use dotbench_model::{
    display::Part,
    units::{Amps, Hertz, Share},
};
use schemars::JsonSchema;
use serde::Deserialize;
use std::ops::RangeInclusive;

/// The only version of the format so far.
pub(super) const FORMAT_VERSION: u32 = 1;

/// The keys that set a limit or an allowance. A file that has any of them is a limits file.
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

/// Limits that replace the defaults, for one module. None may be wider than the datasheet's.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "dotbench limits")]
pub struct LimitsFile {
    /// The version of this format, which is 1.
    pub(super) format: Option<u32>,
    /// The part that these limits are for. They are refused for any other part.
    pub(super) part: Option<Part>,
    /// The basis that reports give for these limits. The default is `assumed`.
    #[serde(default)]
    pub(super) basis: FileBasis,
    /// Whether the limits come from simulated units. If so, they are refused on a real bench.
    #[serde(default)]
    pub(super) simulated: bool,
    /// The supply current with no dot lit.
    pub(super) blank_current: Option<MinMax<Amps>>,
    /// The supply current with # in every digit, at 100%.
    pub(super) full_current: Option<MinMax<Amps>>,
    /// The supply current in power down.
    pub(super) power_down_current: Option<MinMax<Amps>>,
    /// The current of an average dot, at 100%.
    pub(super) dot_current: Option<MinMax<Amps>>,
    /// The part of the blank current at 100% that scales with the brightness. It tells a stuck-on
    /// dot from an open one.
    pub(super) driver_bias: Option<Amps>,
    /// The frequency of the oscillator.
    pub(super) clock: Option<MinMax<Hertz>>,
    /// A dot that draws less than this percentage of its peers' current is weak. The default is
    /// 50%.
    pub(super) weak_dot: Option<Share>,
    /// A dot that draws more than this percentage of its peers' current is shorted. The default is
    /// 150%.
    pub(super) shorted_dot: Option<Share>,
    /// The fixed part of the tolerance of `current: model` after `calibrate`. The default is 3%.
    pub(super) tolerance: Option<Share>,
    /// How far the current may change during a test, with the supply and the temperature. The
    /// default is 6%.
    pub(super) drift: Option<Share>,
    /// How many of the 64 clocks in a row's slot each strobe may lose. The default is 2.
    pub(super) lost_clocks: Option<f64>,
    /// How far a brightness level may be off, as a percentage of the step to the nearest other
    /// level. The default is 20%.
    pub(super) brightness_step: Option<Share>,
    /// The percentage of its current that a row may lose for each amp that it typically carries.
    /// The default is 120%.
    pub(super) droop: Option<Share>,
    /// How much more current one digit may draw than another. The default is 40%.
    pub(super) unevenness: Option<Share>,
    /// How much more current one row may draw than another. The default is 15%.
    pub(super) row_unevenness: Option<Share>,
    /// The standard deviation of a dot's current among its peers. The default is 3.2%.
    pub(super) dot_spread: Option<Share>,
    /// The light of the median dot, on the scale of one bench's camera and exposure.
    pub(super) light_level: Option<MinMax<f64>>,
    /// The hue in degrees, from 0 for that camera's red to 90 for its green.
    pub(super) hue: Option<MinMax<f64>>,
    /// The vignetting: how far the logarithm of a dot's reading falls at half the picture's width
    /// from its centre.
    pub(super) evenness_fall: Option<f64>,
    /// How far the logarithm of a dot's reading rises from the middle of the display to the last
    /// digit.
    pub(super) evenness_tilt: Option<f64>,
}

// This is the subset of `Basis` that a file may claim. It has no doc comments, because those would
// change its JSON schema from a plain list of values.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum FileBasis {
    #[default]
    Assumed,
    Learned,
}

/// Returns the values that a limits file may give for a key, or `None` if the key is not an
/// allowance or a lens coefficient.
///
/// The ranges are assumptions. They are meant to refuse values that would make a check meaningless.
pub fn allowance_range(key: &str) -> Option<RangeInclusive<f64>> {
    Some(match key {
        "weak_dot" => 0.2..=0.85,
        "shorted_dot" => 1.15..=5.0,
        "tolerance" => 0.0..=0.25,
        "drift" => 0.0..=0.25,
        // The lowest brightness has four clocks. If all could be lost, a dark display would pass.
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
