//! Gaussian-weighted aperture photometry: reduces the pixels around each dot to one number.
//!
//! For a pixel at a distance d from the dot's centre, within 3 σ of it in x and in y:
//!
//! ```text
//! weight  = exp(−d² / 2σ²) / 2πσ²
//! reading = Σ weight × light(code)
//! σ       = max(1 pixel, min(0.22 × pitch, 1.3 × spot radius))
//! ```
//!
//! The weights add up to about 1, so a reading is a weighted mean of the light. Smooth weights make
//! it insensitive to where the centre falls between pixels. All the dots have the same σ, because
//! a narrower aperture would give a higher reading of the same dot. That assumes that their spots
//! have the same shape.

use super::{
    geometry::{PixelRect, Point},
    plane::Plane,
    response::{CODE_COUNT, CodeHistogram, ResponseCurve},
};
use std::{f64::consts::TAU, ops::RangeInclusive};

/// σ is at most this fraction of the pitch. The weight halfway to the next dot is then 8 % of the
/// peak. A higher value takes in more of the neighbours' light, and a lower one averages less
/// noise.
const MAX_SIGMA_PITCHES: f64 = 0.22;
/// σ is at most this many radii of a spot's core. Pixels much further out add only noise.
const MAX_SIGMA_SPOT_RADII: f64 = 1.3;
/// With a smaller σ, the sum of the weights would depend on where the centre is between pixels.
const MIN_SIGMA_PIXELS: f64 = 1.0;
/// The aperture is a square that reaches this many σ from the centre. It holds 99.5 % of a
/// Gaussian.
const REACH_SIGMAS: f64 = 3.0;

struct WeightedPixel {
    /// The pixel's index in a plane.
    index: usize,
    weight: f64,
}

/// One aperture for each dot, in the order of physical position.
pub(super) struct Apertures(Vec<Vec<WeightedPixel>>);

impl Apertures {
    /// Places an aperture at each centre, for planes that cover `rect`. Lengths are in pixels.
    pub(super) fn new(centres: &[Point], pitch: f64, spot_radius: f64, rect: PixelRect) -> Self {
        let sigma = (MAX_SIGMA_PITCHES * pitch)
            .min(MAX_SIGMA_SPOT_RADII * spot_radius)
            .max(MIN_SIGMA_PIXELS);
        Self(
            centres
                .iter()
                .map(|centre| gaussian_aperture(*centre, sigma, rect))
                .collect(),
        )
    }

    /// Returns each dot's reading in one plane.
    pub(super) fn read(&self, plane: &Plane, response: &ResponseCurve) -> Vec<f64> {
        let read_one = |aperture: &Vec<WeightedPixel>| -> f64 {
            aperture
                .iter()
                .map(|pixel| pixel.weight * response.light(plane.codes[pixel.index]))
                .sum()
        };
        self.0.iter().map(read_one).collect()
    }

    /// Returns each dot's reading, averaged over several planes.
    pub(super) fn read_mean(&self, planes: &[Plane], response: &ResponseCurve) -> Vec<f64> {
        let readings: Vec<Vec<f64>> = planes
            .iter()
            .map(|plane| self.read(plane, response))
            .collect();
        (0..self.0.len())
            .map(|dot| mean(readings.iter().map(|of_plane| of_plane[dot])))
            .collect()
    }

    /// Returns for each dot the highest code in its aperture, averaged over several planes.
    pub(super) fn mean_peak_codes(&self, planes: &[Plane]) -> impl Iterator<Item = f64> {
        self.0.iter().map(|aperture| {
            mean(
                planes
                    .iter()
                    .map(|plane| f64::from(peak_code(aperture, plane))),
            )
        })
    }

    /// Returns the weight that each code has in all the apertures together, averaged over several
    /// planes. From it, the dots' total light is quick to work out for any response curve.
    pub(super) fn histogram(&self, planes: &[Plane]) -> CodeHistogram {
        let mut histogram = [0.0; CODE_COUNT];
        for plane in planes {
            for pixel in self.0.iter().flatten() {
                histogram[usize::from(plane.codes[pixel.index])] +=
                    pixel.weight / planes.len() as f64;
            }
        }
        histogram
    }
}

/// Returns the weighted pixels around `centre`, without any that lie outside `rect`.
fn gaussian_aperture(centre: Point, sigma: f64, rect: PixelRect) -> Vec<WeightedPixel> {
    let mut pixels = Vec::new();
    for y in coordinates_within(centre.y, REACH_SIGMAS * sigma) {
        for x in coordinates_within(centre.x, REACH_SIGMAS * sigma) {
            let Some(index) = rect.index_of(x, y) else {
                continue;
            };
            let distance = (x as f64 - centre.x).hypot(y as f64 - centre.y);
            let weight = (-0.5 * (distance / sigma).powi(2)).exp() / (TAU * sigma * sigma);
            pixels.push(WeightedPixel { index, weight });
        }
    }
    pixels
}

fn coordinates_within(centre: f64, reach: f64) -> RangeInclusive<i64> {
    (centre - reach).ceil() as i64..=(centre + reach) as i64
}

fn peak_code(aperture: &[WeightedPixel], plane: &Plane) -> u8 {
    aperture
        .iter()
        .map(|pixel| plane.codes[pixel.index])
        .max()
        .unwrap_or(0)
}

/// Returns the arithmetic mean.
pub(super) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}
