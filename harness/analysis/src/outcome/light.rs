//! What a camera recorded of a unit. As JSON, these types are a stored format.

use serde::{Deserialize, Serialize};

/// The figures of one optical measurement, from which `lot limits` learns the limits on light.
///
/// They are relative, so they can only be compared for one camera, mount and exposure.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LightSummary {
    /// The median dot's light, scaled to 100 % brightness, in an arbitrary unit.
    pub level: f64,
    /// The hue in degrees, from 0 for red to 90 for green. It is `None` from a grey camera.
    pub hue: Option<f64>,
    /// The brightest dot's light divided by the dimmest's.
    pub ratio: f64,
    /// How fast the light falls away from the picture's centre: the vignetting model's `fall`,
    /// fitted to this unit.
    pub evenness_fall: f64,
    /// How the light rises from the first digit to the last: the vignetting model's `tilt`, fitted
    /// to this unit.
    pub evenness_tilt: f64,
}

/// A photograph of the display with every dot lit.
///
/// Its sizes and coordinates are in the camera's pixels, even if the JPEG had to be made smaller.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Photograph {
    /// The JPEG file, in base64.
    pub jpeg: String,
    /// The width of the photographed region.
    pub width: usize,
    /// The height of the photographed region.
    pub height: usize,
    /// The distance between neighbouring dots.
    pub pitch: usize,
    /// The x and y coordinates of each faulty dot, from the region's top left.
    pub marks: Vec<[u16; 2]>,
    /// Whether the unit has no findings. Its photograph is then shown, but not stored, to save
    /// space.
    #[serde(skip)]
    pub of_good_unit: bool,
}

/// Returns whether an outcome's photograph is left out of its JSON.
pub(super) fn is_not_stored(photograph: &Option<Box<Photograph>>) -> bool {
    photograph
        .as_ref()
        .is_none_or(|photograph| photograph.of_good_unit)
}
