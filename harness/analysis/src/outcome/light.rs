//! What a camera saw of a unit. As JSON, this is a stored format.

use serde::{Deserialize, Serialize};

/// Relative figures, which hold for one bench alone. One that has a key in a limits file has that key's meaning.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LightSummary {
    pub level: f64,
    pub hue: Option<f64>,
    /// Of the brightest dot to the dimmest.
    pub ratio: f64,
    pub evenness_fall: f64,
    pub evenness_tilt: f64,
}

/// Of every dot lit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Photograph {
    /// In base64.
    pub jpeg: String,
    /// In the camera's pixels, as are the rest.
    pub width: usize,
    pub height: usize,
    pub pitch: usize,
    /// Where the faulty dots are.
    pub marks: Vec<[u16; 2]>,
    /// It is shown, and not stored.
    #[serde(skip)]
    pub of_good_unit: bool,
}

pub(super) fn is_not_stored(photograph: &Option<Box<Photograph>>) -> bool {
    photograph
        .as_ref()
        .is_none_or(|photograph| photograph.of_good_unit)
}
