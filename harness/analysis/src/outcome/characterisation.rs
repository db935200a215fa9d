//! The detailed measurements of a good unit, from which limits are learned. As JSON, these types
//! are a stored format.

use super::light::LightSummary;
use dotbench_model::display::DotPosition;
use dotbench_model::display::{COLUMNS, ROWS};
use serde::{Deserialize, Serialize};

/// One value for each dot, indexed as `map[digit][row][column]`.
pub type DotMap = Vec<[[f64; COLUMNS]; ROWS]>;

/// Each dot's current and light, as a fraction of the unit's median.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct DotMaps {
    /// The relative currents, if each dot's was measured.
    pub current: Option<DotMap>,
    /// The relative light, if a camera measured it.
    pub light: Option<DotMap>,
}

impl DotMaps {
    /// Arranges one value for each dot, in the order of digit, row and column, as a map. The values
    /// are rounded to `decimals` places to keep stored records small.
    pub fn rounded_map(values: &[f64], decimals: i32) -> DotMap {
        let scale = 10f64.powi(decimals);
        let rounded: Vec<f64> = values
            .iter()
            .map(|value| (value * scale).round() / scale)
            .collect();
        let (rows, _) = rounded.as_chunks();
        let (digits, _) = rows.as_chunks();
        digits.to_vec()
    }
}

/// The supply currents at one brightness.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BrightnessCurrents {
    /// The brightness, in per cent.
    pub brightness: f64,
    /// The current with no dot lit, in amps.
    pub blank: f64,
    /// The current with `#` in every digit, in amps.
    pub lit: f64,
}

/// One point on the curve of a dot's current against the load on its row.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RowLoad {
    /// The number of dots that are lit in the row.
    pub dots: usize,
    /// The current of one of them at 53 % brightness, in amps.
    pub current: f64,
}

/// What `dotbench characterise` measures of one unit.
///
/// Currents are in amps, for one module. A field with the name of a key in a limits file is this
/// unit's own value of the quantity that the key limits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Characterisation {
    /// The supply current with no dot lit.
    pub blank_current: f64,
    /// The supply current with `#` in every digit, at 100 % brightness.
    pub full_current: f64,
    /// The supply current in power down.
    pub power_down_current: f64,
    /// The supply current in a lamp test.
    pub lamp_test_current: f64,
    /// The mean current of one dot at 100 % brightness.
    pub dot_current: f64,
    /// The part of the blank current that is proportional to the brightness.
    pub driver_bias: f64,
    /// The multiplex clock's frequency in hertz, or `None` if the bench has no analyser.
    pub clock: Option<f64>,
    /// The scatter of repeated readings of a steady current.
    pub noise: f64,
    /// The weakest dot's current, as a fraction of its peers'.
    pub weak_dot: f64,
    /// The strongest dot's current, as a fraction of its peers'.
    pub shorted_dot: f64,
    /// The relative difference between a lamp test and every dot lit at 53 %.
    pub tolerance: f64,
    /// The relative change in the current of one state during the measurement.
    pub drift: f64,
    /// The number of clocks by which each multiplex pulse is shorter than nominal.
    pub lost_clocks: f64,
    /// The largest error of a brightness level that lost clocks do not explain, as a fraction of
    /// the step to the next level.
    pub brightness_step: f64,
    /// The fraction by which a dot's current falls for each amp in its row.
    pub droop: f64,
    /// The relative difference in current between digits.
    pub unevenness: f64,
    /// The relative difference in current between rows.
    pub row_unevenness: f64,
    /// The relative standard deviation of a dot's current among its peers.
    pub dot_spread: f64,
    /// The currents at each brightness.
    pub levels: Vec<BrightnessCurrents>,
    /// A dot's current at several loads on its row.
    pub row_loads: Vec<RowLoad>,
    /// The dots that are too far from their peers for normal spread.
    pub faulty_dots: Vec<DotPosition>,
    /// The optical figures, or `None` if the bench has no camera.
    #[serde(default)]
    pub light: Option<LightSummary>,
}

impl Characterisation {
    /// Returns a sentence that names the first faulty dot and counts the rest, if there are any.
    pub fn describe_faulty_dots(&self) -> Option<String> {
        let (DotPosition { digit, row, column }, others) = self.faulty_dots.split_first()?;
        let mut sentence =
            format!("it has a faulty dot at digit {digit}, row {row}, column {column}");
        if !others.is_empty() {
            sentence += &format!(", and {} more", others.len());
        }
        Some(sentence)
    }
}
