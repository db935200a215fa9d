//! Cheap statistics of a whole picture, which need no knowledge of where the dots are.
//!
//! Every picture that the camera delivers gets a [`Thumbnail`]. The engine uses its statistics to
//! tell when a new pattern has reached the camera, and which region to look at closely.
//!
//! # Method
//!
//! All the statistics use the greater of the red and green channels, in codes.
//!
//! The *contrast* describes one picture. With h\[i\] the mean of the i-th small block of 2 × 2
//! pixels, counted line by line:
//!
//! ```text
//! contrast = Σ max(0, |h[i+1] − h[i]| − 4)
//! ```
//!
//! The *difference* compares two pictures. With a and b the means of the same block of 4 × 4 pixels
//! in each, and the sum taken over all the blocks:
//!
//! ```text
//! rise(from, to) = max(0, to − from − (2 + ⌊to / 24⌋))
//! difference     = Σ min(rise(min(a, b), max(a, b)), 60)²
//! ```
//!
//! The contrast is a total variation with a dead band for noise. Ambient light is assumed to vary
//! slowly across the picture, so it adds almost nothing. The rise has a dead band for noise, and
//! another for the ripple that the display's multiplexing causes, which grows with the brightness.

use super::{
    channel::ColourChannel,
    geometry::{PixelRect, Point},
    picture::Picture,
    plane::Plane,
};

/// Noise is assumed to change the mean of 2 × 2 pixels by less than this many codes. A lower value
/// lets noise count as contrast, and a higher one hides dim dots.
const SMALL_BLOCK_NOISE_CODES: u8 = 4;
/// A block of 4 × 4 pixels averages four times as many pixels, so it has half the noise.
const BLOCK_NOISE_CODES: u8 = SMALL_BLOCK_NOISE_CODES / 2;
/// Multiplexing is assumed to change a block by less than its code divided by this, about 4 %.
/// With a larger divisor, a steady pattern could seem to change.
const RIPPLE_DIVISOR: u8 = 24;
/// One block adds at most the square of this many codes to a difference. That is far above the
/// noise, and it keeps the sum within 32 bits for the largest picture: 9 million pixels are
/// 562,500 blocks, and 562,500 × 60² is about 2 × 10⁹.
const MAX_COUNTED_RISE_CODES: u8 = 60;
/// A block is lit if it rises by this fraction of the largest rise. A lower value lets glare
/// enlarge the lit region, and a higher one can leave out dim dots at its edge.
const MIN_LIT_RISE_FRACTION: f64 = 0.12;
/// A lit block must also rise by this many codes, so that nothing is lit in a picture of noise.
const MIN_LIT_RISE_CODES: u8 = 2;
/// The lit region extends this far beyond the lit blocks, to include the dots' dim edges. A wider
/// margin only costs time and space in recordings.
const LIT_REGION_MARGIN_PIXELS: f64 = 16.0;
/// The width and height of a block.
const BLOCK_PIXELS: usize = 4;

/// A reduced copy of a whole picture, with its contrast.
#[derive(Debug, Clone)]
pub struct Thumbnail {
    rect: PixelRect,
    /// The total variation, in codes. It grows with the number and the brightness of the lit dots,
    /// and hardly with ambient light.
    pub contrast: f64,
    /// The mean of each block of 4 × 4 pixels.
    pub blocks: Plane,
}

impl Thumbnail {
    /// Reduces a whole picture.
    pub fn of(picture: &Picture) -> Self {
        let small_blocks = picture.channel(ColourChannel::MaxOfRedAndGreen).halved();
        let next_codes = small_blocks.codes.get(1..).unwrap_or_default();
        let contrast: u32 = small_blocks
            .codes
            .iter()
            .zip(next_codes)
            .map(|(code, next)| {
                u32::from(code.abs_diff(*next).saturating_sub(SMALL_BLOCK_NOISE_CODES))
            })
            .sum();
        Self {
            rect: picture.rect(),
            contrast: f64::from(contrast),
            blocks: small_blocks.halved(),
        }
    }

    /// Returns how much two pictures differ, in squared codes. Squaring makes a large change in a
    /// few blocks, such as one dot, outweigh small changes in many.
    pub fn difference_from(&self, other: &Self) -> f64 {
        let block_pairs = self.blocks.codes.iter().zip(&other.blocks.codes);
        let difference: u32 = block_pairs
            .map(|(a, b)| {
                let rise = significant_rise(*a.min(b), *a.max(b));
                u32::from(rise.min(MAX_COUNTED_RISE_CODES)).pow(2)
            })
            .sum();
        f64::from(difference)
    }

    /// Returns the region in which this picture is brighter than `dark`, with a margin around it.
    /// Returns `None` if it is brighter nowhere.
    pub fn lit_region(&self, dark: &Self) -> Option<PixelRect> {
        let block_pairs = dark.blocks.codes.iter().zip(&self.blocks.codes);
        let rises: Vec<u8> = block_pairs
            .map(|(dark, lit)| significant_rise(*dark, *lit))
            .collect();
        let largest_rise = f64::from(*rises.iter().max()?);
        let threshold = MIN_LIT_RISE_CODES.max((largest_rise * MIN_LIT_RISE_FRACTION) as u8);
        let lit_blocks = (0..rises.len()).filter(|block| rises[*block] >= threshold);
        self.rect.around(
            lit_blocks.map(|block| self.block_centre(block)),
            LIT_REGION_MARGIN_PIXELS,
        )
    }

    fn block_centre(&self, block: usize) -> Point {
        let x = block % self.blocks.width * BLOCK_PIXELS + BLOCK_PIXELS / 2;
        let y = block / self.blocks.width * BLOCK_PIXELS + BLOCK_PIXELS / 2;
        Point::new(x as f64, y as f64)
    }
}

/// Returns by how many codes a block has risen, beyond what noise and ripple can explain.
#[inline]
fn significant_rise(from: u8, to: u8) -> u8 {
    to.saturating_sub(from)
        .saturating_sub(BLOCK_NOISE_CODES + to / RIPPLE_DIVISOR)
}
