//! The result of measuring a display with a camera.

use super::layout::Swap;
use dotbench_model::display::DotPosition;

/// Where a dot is, in the two coordinates that the vignetting model uses.
#[derive(Debug, Clone, Copy)]
pub struct FieldPosition {
    /// The square of the dot's distance from the picture's centre. The unit of distance is half of
    /// the picture's longer side.
    pub radius_squared: f64,
    /// How far along the display the dot is: −1 at the middle of the first digit, and +1 at the
    /// middle of the last.
    pub along_display: f64,
}

/// What a camera measured of a display, before any limit is applied.
///
/// The [`Photometer`](super::Photometer) fills in what pictures of the fully lit display tell. The
/// engine adds `ripple`, `duty_ratio_is_assumed`, `stuck_on` and `misaddressed`.
#[derive(Debug, Clone, Default)]
pub struct OpticalMeasurement {
    /// Each dot's light divided by the median dot's, in the order of address. Ambient light and
    /// crosstalk have been removed, and vignetting has not.
    pub relative_light: Vec<f64>,
    /// Each dot's position in the camera's field of view, in the order of address.
    pub field_positions: Vec<FieldPosition>,
    /// The median dot's light, scaled to 100 % brightness. The unit is arbitrary, so levels can
    /// only be compared for one camera, mount and exposure.
    pub level: f64,
    /// The dots' hue in degrees, from 0 for the camera's red to 90 for its green. It is `None` if
    /// the camera sees no colour.
    pub hue: Option<f64>,
    /// The standard deviation that the camera's noise gives each value of `relative_light`.
    pub noise: f64,
    /// The error that may remain in a value of `relative_light` because an exposure can hold one
    /// multiplex pulse more or fewer.
    pub ripple: f64,
    /// Whether the duty ratio from which γ was found is an assumption, because there is no meter.
    pub duty_ratio_is_assumed: bool,
    /// The rows, columns and digits that are out of order.
    pub swaps: Vec<Swap>,
    /// The number of dots that `swaps` put in the wrong position.
    pub swapped_dot_count: usize,
    /// The addresses of the dots that are lit while the display should be blank.
    pub stuck_on: Vec<DotPosition>,
    /// The addresses of the dots that respond to some other address, which no swap explains.
    /// Each is reported as a `dot-misplaced` finding.
    pub misaddressed: Vec<DotPosition>,
}
