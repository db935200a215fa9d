//! The image of one dot on the simulated sensor.
//!
//! The lens spreads a dot's light as the sum of two round Gaussians: a narrow *core*, which is the
//! blur, and a wide, faint *glare*, which leaks into the neighbouring dots. A round Gaussian is the
//! product of a horizontal and a vertical profile, so a spot stores only those.

use dotbench_analysis::vision::PixelRect;
use dotbench_model::display::DotPosition;
use std::{array, ops::Range};

/// How far from its centre a spot is rendered, in pixels. There the glare has fallen to 8 % of its
/// peak, which is about a thousandth of the core's. A larger radius would only cost time.
const SPOT_RADIUS_PIXELS: usize = 9;
/// The side of the square of pixels that a spot covers.
const SPOT_SIDE_PIXELS: usize = 2 * SPOT_RADIUS_PIXELS + 1;
/// The blur at which the core's peak is 1. It is the middle of the range of a focused lens. Any
/// other blur has its peak scaled so that the core holds the same light.
const REFERENCE_BLUR_PIXELS: f64 = 1.3;
/// The glare's peak, relative to the core's at the reference blur.
const GLARE_PEAK: f64 = 0.012;
/// The glare's standard deviation.
const GLARE_WIDTH_PIXELS: f64 = 4.0;

/// A point in the picture, in pixels from the top left corner.
#[derive(Debug, Clone, Copy)]
pub(super) struct ImagePoint {
    pub(super) x: f64,
    pub(super) y: f64,
}

/// A round Gaussian on a spot's square. Its value at a pixel is `horizontal[x] * vertical[y]`.
struct SeparableGaussian {
    horizontal: [f32; SPOT_SIDE_PIXELS],
    vertical: [f32; SPOT_SIDE_PIXELS],
}

impl SeparableGaussian {
    fn new(centre: ImagePoint, peak: f64, standard_deviation: f64) -> Self {
        Self {
            horizontal: gaussian_profile(centre.x, peak, standard_deviation),
            vertical: gaussian_profile(centre.y, 1.0, standard_deviation),
        }
    }
}

/// Returns the first pixel, along one axis, of the square around `centre`. It may be negative.
fn first_pixel(centre: f64) -> isize {
    centre.round() as isize - SPOT_RADIUS_PIXELS as isize
}

/// Samples a Gaussian at each pixel, along one axis, of the square around `centre`.
fn gaussian_profile(centre: f64, peak: f64, standard_deviation: f64) -> [f32; SPOT_SIDE_PIXELS] {
    let first = first_pixel(centre) as f64;
    array::from_fn(|offset| {
        let distance = (first + offset as f64 - centre) / standard_deviation;
        (peak * (-0.5 * distance.powi(2)).exp()) as f32
    })
}

/// Where one dot's light falls on the sensor, and how it is spread.
pub(super) struct Spot {
    /// The dot, with its digit counted across the whole cascade.
    pub(super) dot: DotPosition,
    pub(super) centre: ImagePoint,
    /// The first column of pixels of the spot's square, which may lie outside the picture.
    left: isize,
    /// The first line of the spot's square, which may lie outside the picture.
    top: isize,
    core: SeparableGaussian,
    glare: SeparableGaussian,
}

impl Spot {
    /// Returns a dot's spot.
    ///
    /// `blur_pixels` is the core's standard deviation. `gain` is the fraction of the sensor's full
    /// scale that one unit of the dot's light gives at the centre, at the reference blur.
    pub(super) fn new(dot: DotPosition, centre: ImagePoint, blur_pixels: f64, gain: f64) -> Self {
        let core_peak = (REFERENCE_BLUR_PIXELS / blur_pixels).powi(2);
        Self {
            dot,
            centre,
            left: first_pixel(centre.x),
            top: first_pixel(centre.y),
            core: SeparableGaussian::new(centre, core_peak * gain, blur_pixels),
            glare: SeparableGaussian::new(centre, GLARE_PEAK * gain, GLARE_WIDTH_PIXELS),
        }
    }

    /// Adds the dot's `light` to `pixels`, which holds every line of `view` in turn.
    pub(super) fn add_light(&self, light: f32, view: PixelRect, pixels: &mut [f32]) {
        let x_offsets = visible_offsets(self.left, view.width);
        if x_offsets.is_empty() {
            return;
        }
        let first_x = (self.left + x_offsets.start as isize) as usize;
        let core_profile = &self.core.horizontal[x_offsets.clone()];
        let glare_profile = &self.glare.horizontal[x_offsets];

        for y_offset in visible_offsets(self.top, view.height) {
            let y = (self.top + y_offset as isize) as usize;
            let core_weight = self.core.vertical[y_offset];
            let glare_weight = self.glare.vertical[y_offset];
            let line = &mut pixels[y * view.width + first_x..];
            for (pixel, (core, glare)) in
                line.iter_mut().zip(core_profile.iter().zip(glare_profile))
            {
                *pixel += light * (core * core_weight + glare * glare_weight);
            }
        }
    }
}

/// Returns the offsets into a spot's square that lie inside the picture, along one axis.
fn visible_offsets(first_pixel: isize, picture_size: usize) -> Range<usize> {
    let start = (-first_pixel).max(0);
    let end = (picture_size as isize - first_pixel).clamp(0, SPOT_SIDE_PIXELS as isize);
    start as usize..end as usize
}

/// Returns, for each pair of lines, a range of pixels that includes every spot on those lines.
///
/// Only these pixels have to be rendered again for each picture. Up to two lines and two columns
/// share a sample of colour, so lines are taken in pairs and each range starts and ends on an even
/// pixel. A pair of lines with no spot has an empty range.
pub(super) fn covered_ranges(spots: &[Spot], view: PixelRect) -> Vec<Range<usize>> {
    let even_pixel_in_view = |x: isize| (x.max(0) as usize).min(view.width) & !1;
    // Each range starts inside out, so that the first spot sets both of its ends.
    let mut ranges = vec![
        Range {
            start: view.width,
            end: 0
        };
        view.height / 2
    ];
    for spot in spots {
        let start = even_pixel_in_view(spot.left);
        let end = even_pixel_in_view(spot.left + SPOT_SIDE_PIXELS as isize + 1);
        for y in spot.top..spot.top + SPOT_SIDE_PIXELS as isize {
            if let Ok(line_pair) = usize::try_from(y / 2)
                && let Some(range) = ranges.get_mut(line_pair)
            {
                range.start = range.start.min(start);
                range.end = range.end.max(end);
            }
        }
    }
    for range in &mut ranges {
        range.start = range.start.min(range.end);
    }
    ranges
}
