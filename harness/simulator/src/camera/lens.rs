//! The simulated camera's lens, which projects each dot to a point in the picture.
//!
//! A point in a plane is written as a complex number, `x + iy`, so that multiplying by a number of
//! length 1 rotates it. A dot's position `p` is measured from the display's centre, in units of the
//! display's length, with the real axis along that length. It is projected in four steps:
//!
//! 1. **Perspective**, from a camera that is tilted: `p / (1 + a × Re p + b × Im p)`.
//! 2. **Rotation** by the angle of the mount.
//! 3. **Barrel distortion**: `p × (1 − k × |p|²)`.
//! 4. **Scaling** to pixels, and a shift to the picture's centre.
//!
//! **Vignetting** then dims the dot by the factor `1 − v × r²`, where `r` is its distance from the
//! picture's centre in half widths of the picture.

use super::{
    mount::Mount,
    spot::{ImagePoint, Spot},
};
use crate::{
    bench_state::BenchState, faults::BenchFaultKind, random::RandomStream, setup::SimulationSetup,
};
use dotbench_analysis::vision::PixelRect;
use dotbench_model::display::{COLUMNS, DotPosition, ROWS};
use nalgebra::Complex;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use std::ops::Range;

// Each camera draws one value uniformly from each of these ranges.

/// `a` in this file's overview.
const LENGTHWISE_PERSPECTIVE_RANGE: Range<f64> = -0.12..0.12;
/// `b` in this file's overview.
const CROSSWISE_PERSPECTIVE_RANGE: Range<f64> = -0.3..0.3;
/// `k` in this file's overview.
const BARREL_DISTORTION_RANGE: Range<f64> = 0.0..0.1;
/// `v` in this file's overview.
const VIGNETTING_RANGE: Range<f64> = 0.05..0.2;
/// The display's length, as a fraction of the picture's width.
const FILL_FRACTION_RANGE: Range<f64> = 0.78..0.86;
/// The standard deviation of the blur of a focused lens.
const BLUR_RANGE_PIXELS: Range<f64> = 1.0..1.6;
/// The signal at the centre of a typical dot at 100 %, in full scales per second. At 40 % and with
/// a 20 ms exposure, such a dot reaches 16 to 26 % of the full scale.
const SENSITIVITY_RANGE: Range<f64> = 20.0..32.0;

// Each unit sits in the socket with an error from each of these ranges.
const SEATING_SHIFT_RANGE_MM: Range<f64> = -0.2..0.2;
const SEATING_ROTATION_RANGE_DEGREES: Range<f64> = -0.5..0.5;

/// With `camera-far`, the display appears smaller by this factor, so that its dots run together.
const FAR_SCALE_FACTOR: f64 = 0.13;
/// With `camera-askew`, the display's centre lies at this fraction of the picture's width.
const ASKEW_CENTRE_FRACTION: f64 = 0.8;
/// With `camera-dazzled`, the camera is more sensitive by this factor, so that the dots saturate.
const DAZZLED_SENSITIVITY_FACTOR: f64 = 25.0;
/// With `camera-blurred`, the blur in a picture 640 pixels wide. It grows with the width, to at
/// most twice this.
const DEFOCUSED_BLUR_PIXELS: f64 = 3.5;

/// The distances between a part's dots, in millimetres.
struct DotGeometry {
    digits_per_module: usize,
    column_pitch_mm: f64,
    row_pitch_mm: f64,
    /// The step from one digit to the next: to the right, or downwards for the vertical part.
    digit_step_mm: Complex<f64>,
    /// The step to the right from one module of a cascade to the next.
    module_pitch_mm: f64,
}

impl DotGeometry {
    /// Returns the geometry of the family that has this many digits.
    fn of_family(digits_per_module: usize) -> Self {
        match digits_per_module {
            4 => Self {
                digits_per_module,
                column_pitch_mm: 0.68,
                row_pitch_mm: 0.70,
                digit_step_mm: Complex::new(0.0, 4.4),
                module_pitch_mm: 10.2,
            },
            8 => Self {
                digits_per_module,
                column_pitch_mm: 0.56,
                row_pitch_mm: 0.84,
                digit_step_mm: Complex::new(4.75, 0.0),
                module_pitch_mm: 38.1,
            },
            // This is the ten-digit family.
            _ => Self {
                digits_per_module,
                column_pitch_mm: 0.48,
                row_pitch_mm: 0.84,
                digit_step_mm: Complex::new(3.81, 0.0),
                module_pitch_mm: 38.1,
            },
        }
    }

    /// Returns a dot's position in millimetres from the first dot of the cascade.
    fn position_mm(&self, dot: DotPosition) -> Complex<f64> {
        let module = dot.digit / self.digits_per_module;
        let digit_in_module = dot.digit % self.digits_per_module;
        let x = dot.column as f64 * self.column_pitch_mm + module as f64 * self.module_pitch_mm;
        let y = dot.row as f64 * self.row_pitch_mm;
        Complex::new(x, y) + self.digit_step_mm * digit_in_module as f64
    }
}

/// How one unit lies under the camera.
struct UnitPlacement {
    /// A number of length 1 that points along the display's length.
    long_axis: Complex<f64>,
    /// A number of length 1 that turns the display to its angle in the picture.
    rotation: Complex<f64>,
}

/// The lens and its aim, which stay the same from one unit to the next.
pub(super) struct Lens {
    view: PixelRect,
    rotation_radians: f64,
    /// `a` in this file's overview.
    lengthwise_perspective: f64,
    /// `b` in this file's overview.
    crosswise_perspective: f64,
    /// `k` in this file's overview.
    barrel_distortion: f64,
    /// The display's length in the picture, before distortion.
    display_length_pixels: f64,
    /// Where the display's centre lies across the picture, in pixels.
    display_centre_x: f64,
    is_mirrored: bool,
    /// The standard deviation of the blur.
    blur_pixels: f64,
    /// `v` in this file's overview.
    vignetting: f64,
    /// The signal at the centre of a typical dot at 100 %, in full scales per second.
    sensitivity: f64,
}

impl Lens {
    /// Draws a lens for this mount, and applies the bench's faults to it.
    pub(super) fn random(state: &BenchState, mount: &Mount, random: &mut Pcg64Mcg) -> Self {
        let width = mount.view.width as f64;
        // The fields are drawn in the order in which they are written here.
        let mut lens = Self {
            view: mount.view,
            rotation_radians: mount.rotation_radians,
            lengthwise_perspective: random.random_range(LENGTHWISE_PERSPECTIVE_RANGE),
            crosswise_perspective: random.random_range(CROSSWISE_PERSPECTIVE_RANGE),
            barrel_distortion: random.random_range(BARREL_DISTORTION_RANGE),
            display_length_pixels: width * random.random_range(FILL_FRACTION_RANGE),
            display_centre_x: width * 0.5,
            is_mirrored: state.has_fault(BenchFaultKind::CameraMirrored),
            blur_pixels: random.random_range(BLUR_RANGE_PIXELS),
            vignetting: random.random_range(VIGNETTING_RANGE),
            sensitivity: random.random_range(SENSITIVITY_RANGE),
        };

        if state.has_fault(BenchFaultKind::CameraFar) {
            lens.display_length_pixels *= FAR_SCALE_FACTOR;
        }
        if state.has_fault(BenchFaultKind::CameraAskew) {
            lens.display_centre_x = width * ASKEW_CENTRE_FRACTION;
        }
        if state.has_fault(BenchFaultKind::CameraBlurred) {
            lens.blur_pixels = DEFOCUSED_BLUR_PIXELS * (width / 640.0).min(2.0);
        }
        if state.has_fault(BenchFaultKind::CameraDazzled) {
            lens.sensitivity *= DAZZLED_SENSITIVITY_FACTOR;
        }
        if state.has_fault(BenchFaultKind::CameraCovered) {
            lens.sensitivity = 0.0;
        }
        lens
    }

    /// Returns the spot of every dot of the unit in the socket. The unit's seed selects the small
    /// shift and rotation with which it sits there.
    pub(super) fn project_unit(&self, setup: &SimulationSetup) -> Vec<Spot> {
        let mut random = RandomStream::Seating.generator(setup.seed);
        let shift_x_mm = random.random_range(SEATING_SHIFT_RANGE_MM);
        let shift_y_mm = random.random_range(SEATING_SHIFT_RANGE_MM);
        let shift_mm = Complex::new(shift_x_mm, shift_y_mm);
        let angle = self.rotation_radians
            + random
                .random_range(SEATING_ROTATION_RANGE_DEGREES)
                .to_radians();

        let geometry = DotGeometry::of_family(setup.part.digits());
        let digit_count = setup.part.digits() * setup.modules;
        // The first dot is at the origin, so the last one gives the size of the whole unit.
        let last_dot = DotPosition::new(digit_count - 1, ROWS - 1, COLUMNS - 1);
        let size_mm = geometry.position_mm(last_dot);
        let length_mm = size_mm.re.max(size_mm.im);
        let is_upright = size_mm.im > size_mm.re && setup.modules == 1;
        let placement = UnitPlacement {
            long_axis: if is_upright {
                Complex::i()
            } else {
                Complex::ONE
            },
            rotation: Complex::new(angle.cos(), angle.sin()),
        };

        DotPosition::all(digit_count)
            .map(|dot| {
                let from_centre_mm = geometry.position_mm(dot) - size_mm / 2.0 - shift_mm;
                let centre = self.project_point(from_centre_mm / length_mm, &placement);
                let gain = self.sensitivity * self.vignetting_factor(centre);
                Spot::new(dot, centre, self.blur_pixels, gain)
            })
            .collect()
    }

    /// Projects a point by the steps in this file's overview. The point is measured from the
    /// display's centre, in units of the display's length.
    fn project_point(&self, point: Complex<f64>, placement: &UnitPlacement) -> ImagePoint {
        // Perspective is defined along and across the display, so turn it onto the real axis and
        // back.
        let aligned = point / placement.long_axis;
        let depth = 1.0
            + self.lengthwise_perspective * aligned.re
            + self.crosswise_perspective * aligned.im;
        let rotated = aligned / depth * placement.long_axis * placement.rotation;
        let distorted = rotated * (1.0 - self.barrel_distortion * rotated.norm_sqr());
        let offset = distorted * self.display_length_pixels;

        let offset_x = if self.is_mirrored {
            -offset.re
        } else {
            offset.re
        };
        ImagePoint {
            x: self.display_centre_x + offset_x,
            y: self.view.height as f64 / 2.0 + offset.im,
        }
    }

    /// Returns the fraction of the light that vignetting leaves at a point.
    fn vignetting_factor(&self, point: ImagePoint) -> f64 {
        let half_width = self.view.width as f64 / 2.0;
        let half_height = self.view.height as f64 / 2.0;
        let radius = (point.x - half_width).hypot(point.y - half_height) / half_width;
        1.0 - self.vignetting * radius.powi(2)
    }
}
