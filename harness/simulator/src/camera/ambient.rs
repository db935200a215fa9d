//! The light that reaches the simulated camera from everything but the displays.
//!
//! It is white and constant in time. It has two parts: a background that grows from left to right,
//! and a *glint*, which is a lamp's bright reflection. At the pixel `(x, y)` it is
//!
//! ```text
//! level × (0.5 + x / width)  +  peak × exp(−((x − x₀)² + (y − y₀)²) / size)
//! ```
//!
//! in units of the sensor's full scale per second, where `(x₀, y₀)` is the glint's centre.

use super::mount::Mount;
use crate::{bench_state::BenchState, faults::BenchFaultKind};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use std::ops::Range;

/// The range of `level`. In a 20 ms exposure, it gives 0.4 to 3 % of the full scale.
const BACKGROUND_LEVEL_RANGE: Range<f64> = 0.2..1.5;
/// `peak`. It saturates the glint's centre in a 20 ms exposure.
const GLINT_PEAK: f64 = 60.0;
/// `size` of the ordinary glint, in square pixels. Its standard deviation is 5.5 pixels.
const SMALL_GLINT_SIZE: f64 = 60.0;
/// `size` with the `camera-glint` fault. Its standard deviation is 39 pixels.
const LARGE_GLINT_SIZE: f64 = 3000.0;

/// How far to the right of the picture's centre the `camera-glint` fault lies.
const LARGE_GLINT_OFFSET_PIXELS: f64 = 25.0;
/// How far above the bottom edge the ordinary glint lies, if the display is aligned.
const GLINT_EDGE_DISTANCE_PIXELS: f64 = 10.0;
/// How far from the top and left edges the ordinary glint lies, if the display is at any angle.
const GLINT_CORNER_DISTANCE_PIXELS: f64 = 20.0;

/// A reflection in the picture, in pixels.
struct Glint {
    centre_x: f64,
    centre_y: f64,
    size: f64,
}

/// Chooses at random the ambient light that each pixel collects in one exposure, line by line, as a
/// fraction of the sensor's full scale.
pub(super) fn random_ambient_light(
    state: &BenchState,
    mount: &Mount,
    exposure_seconds: f64,
    random: &mut Pcg64Mcg,
) -> Vec<f32> {
    let background_level = random.random_range(BACKGROUND_LEVEL_RANGE);
    let glint = random_glint(state, mount, random);
    let view = mount.view;
    if state.has_fault(BenchFaultKind::CameraCovered) {
        return vec![0.0; view.width * view.height];
    }

    // The glint is the product of a horizontal and a vertical profile, so each is worked out once.
    let horizontal_profile = glint_profile(view.width, glint.centre_x, glint.size);
    let vertical_profile = glint_profile(view.height, glint.centre_y, glint.size);
    let mut light = Vec::with_capacity(view.width * view.height);
    for vertical in vertical_profile {
        light.extend(
            horizontal_profile
                .iter()
                .enumerate()
                .map(|(x, horizontal)| {
                    let background = background_level * (0.5 + x as f64 / view.width as f64);
                    ((background + GLINT_PEAK * horizontal * vertical) * exposure_seconds) as f32
                }),
        );
    }
    light
}

/// Chooses the glint's place and size. It lies clear of the display unless the `camera-glint` fault
/// is injected.
fn random_glint(state: &BenchState, mount: &Mount, random: &mut Pcg64Mcg) -> Glint {
    let width = mount.view.width as f64;
    let height = mount.view.height as f64;
    let fraction_across: f64 = random.random_range(0.0..1.0);
    if state.has_fault(BenchFaultKind::CameraGlint) {
        Glint {
            centre_x: width / 2.0 + LARGE_GLINT_OFFSET_PIXELS,
            centre_y: height / 2.0,
            size: LARGE_GLINT_SIZE,
        }
    } else if mount.is_aligned {
        // An aligned display leaves the bottom edge free.
        Glint {
            centre_x: fraction_across * width,
            centre_y: height - GLINT_EDGE_DISTANCE_PIXELS,
            size: SMALL_GLINT_SIZE,
        }
    } else {
        // At any angle, a display leaves the corners free.
        Glint {
            centre_x: GLINT_CORNER_DISTANCE_PIXELS,
            centre_y: GLINT_CORNER_DISTANCE_PIXELS,
            size: SMALL_GLINT_SIZE,
        }
    }
}

/// Returns `exp(−(pixel − centre)² / size)` for each pixel along one axis.
fn glint_profile(pixel_count: usize, centre: f64, size: f64) -> Vec<f64> {
    (0..pixel_count)
        .map(|pixel| (-(pixel as f64 - centre).powi(2) / size).exp())
        .collect()
}
