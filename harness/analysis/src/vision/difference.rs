//! Background subtraction: the light that the display adds to each pixel.
//!
//! ```text
//! light(code) = (code / 255)^2.2
//! ambient     = mean of light(code) over the dark pictures
//! added       = mean of light(code) over the lit pictures − ambient
//! ```
//!
//! The codes are those of the greater of the red and green channels, and a light of 1 is the
//! sensor's full scale. The ambient light is assumed to be the same in both sets of pictures. The
//! exponent is only the typical one, so these values serve to find dots and never to compare them.
//! They are not on the scale of the photometer's light, which `response.rs` defines.

use super::{
    channel::ColourChannel,
    geometry::{PixelRect, Point},
    picture::Picture,
    response::{CODE_COUNT, TYPICAL_GAMMA},
};

/// A pixel with more than this fraction of full-scale light (code 250 and up) is saturated.
const SATURATED_LIGHT: f32 = 0.95;
/// With more saturated pixels than this, spots are assumed to run into each other. The allowance
/// lets spot finding go on in spite of a few hot pixels. The photometer has a stricter test.
const MAX_SATURATED_PIXELS: usize = 50;

/// The light that the display adds to each pixel of a region.
pub struct DifferenceImage {
    /// The region that the image covers.
    pub(super) rect: PixelRect,
    /// Each pixel's light with the display lit, less its ambient light.
    pub(super) added: Vec<f32>,
    /// Each pixel's light with the display dark.
    pub(super) ambient: Vec<f32>,
}

impl DifferenceImage {
    /// Subtracts the mean of the `dark` pictures from the mean of the `lit` ones. There must be at
    /// least one of each, and all must cover the same region.
    pub fn new(dark: &[Picture], lit: &[Picture]) -> Self {
        let ambient = mean_light(dark);
        let mut added = mean_light(lit);
        for (light, ambient) in added.iter_mut().zip(&ambient) {
            *light -= ambient;
        }
        Self {
            rect: dark[0].rect(),
            added,
            ambient,
        }
    }

    /// Returns whether the display saturates too many pixels for its spots to be found. A pixel
    /// whose light is mostly ambient, such as a reflection, does not count.
    pub fn is_saturated(&self) -> bool {
        let pixels = self.added.iter().zip(&self.ambient);
        let saturated =
            pixels.filter(|&(added, ambient)| added > ambient && added + ambient > SATURATED_LIGHT);
        saturated.count() > MAX_SATURATED_PIXELS
    }

    /// Returns the added light around `point`: the mean of the nearest pixel, counted twice, and
    /// the four pixels beside it.
    pub fn light_near(&self, point: Point) -> f64 {
        const OFFSETS: [[i64; 2]; 6] = [[0, 0], [0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]];
        let total: f64 = OFFSETS
            .iter()
            .map(|[dx, dy]| self.light_at_offset(point, *dx, *dy))
            .sum();
        total / OFFSETS.len() as f64
    }

    /// Returns the added light of the pixel that is (`dx`, `dy`) from the one nearest to `point`,
    /// or 0 outside the image.
    pub(super) fn light_at_offset(&self, point: Point, dx: i64, dy: i64) -> f64 {
        let x = point.x.round() as i64 + dx;
        let y = point.y.round() as i64 + dy;
        match self.rect.index_of(x, y) {
            Some(index) => f64::from(self.added[index]),
            None => 0.0,
        }
    }
}

/// Returns each pixel's light, averaged over the pictures.
fn mean_light(pictures: &[Picture]) -> Vec<f32> {
    let contribution_of_code: [f32; CODE_COUNT] = std::array::from_fn(|code| {
        ((code as f64 / 255.0).powf(TYPICAL_GAMMA) / pictures.len() as f64) as f32
    });
    let rect = pictures[0].rect();
    let mut means = vec![0.0; rect.width * rect.height];
    for picture in pictures {
        let plane = picture.channel(ColourChannel::MaxOfRedAndGreen);
        for (mean, code) in means.iter_mut().zip(plane.codes) {
            *mean += contribution_of_code[usize::from(code)];
        }
    }
    means
}
