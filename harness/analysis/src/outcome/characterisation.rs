//! What a thorough measurement of a good unit gives. As JSON, this is a stored format.

use serde::{Deserialize, Serialize};

/// A figure for each dot, by digit, row and column.
pub type DotMap = Vec<[[f64; 5]; 5]>;

/// Each dot as a share of its unit's median, where each was measured.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct DotMaps {
    pub current: Option<DotMap>,
    pub light: Option<DotMap>,
}

impl DotMaps {
    /// Of values in the order of digit, row and column.
    pub fn rounded_map(shares: &[f64], decimals: i32) -> DotMap {
        let scale = 10f64.powi(decimals);
        let rounded: Vec<f64> = shares
            .iter()
            .map(|share| (share * scale).round() / scale)
            .collect();
        rounded.as_chunks().0.as_chunks().0.to_vec()
    }
}

/// The currents at one brightness.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BrightnessCurrents {
    /// In per cent.
    pub brightness: f64,
    pub blank: f64,
    /// With `#` everywhere.
    pub lit: f64,
}

/// What one dot draws at 53 %, with so many lit in its row.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RowLoad {
    pub dots: usize,
    pub current: f64,
}

/// Currents are in amps, for one module. A figure that has a key in a limits file has that key's meaning.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Characterisation {
    pub blank_current: f64,
    pub full_current: f64,
    pub power_down_current: f64,
    pub lamp_test_current: f64,
    pub dot_current: f64,
    pub driver_bias: f64,
    /// `None` without an analyser.
    pub clock: Option<f64>,
    /// How far readings of a steady current scatter.
    pub noise: f64,
    /// The weakest dot and the strongest, as shares of their fellows.
    pub weak_dot: f64,
    pub shorted_dot: f64,
    /// How far the lamp test is from every dot at 53 %.
    pub tolerance: f64,
    pub drift: f64,
    pub lost_clocks: f64,
    pub brightness_step: f64,
    pub droop: f64,
    pub unevenness: f64,
    pub row_unevenness: f64,
    pub dot_spread: f64,
    pub levels: Vec<BrightnessCurrents>,
    pub row_loads: Vec<RowLoad>,
    /// Those that no spread explains, as digit, row and column.
    pub faulty_dots: Vec<[usize; 3]>,
    /// `None` without a camera.
    #[serde(default)]
    pub light: Option<super::LightSummary>,
}

impl Characterisation {
    /// Names its faulty dots, if it has any.
    pub fn describe_faulty_dots(&self) -> Option<String> {
        let ([digit, row, column], more) = self.faulty_dots.split_first()?;
        let more = if more.is_empty() {
            String::new()
        } else {
            format!(", and {} more", more.len())
        };
        Some(format!(
            "it has a faulty dot at digit {digit}, row {row}, column {column}{more}"
        ))
    }
}
