//! One channel of a picture, and what it says before any dot is known.

use super::{ColourChannel, Picture, PixelRect};

/// Assumed: noise mostly changes the mean of four pixels by less than so many levels, and that of sixteen
/// by less than half as many. The multiplexing changes either by less than one level in so many.
const NOISE: u8 = 4;
const RIPPLE: u8 = 24;
/// A block has lit up if it gains this share of what the best one does, and at least so many levels.
const LIT: (f64, u8) = (0.12, 2);
/// Around the blocks that lit up, in pixels: room for the flanks of their dots.
const MARGIN: f64 = 16.0;

#[derive(Debug, Clone)]
pub struct Plane {
    pub(super) width: usize,
    pub(super) codes: Vec<u8>,
}

impl Plane {
    pub fn mean(&self) -> f64 {
        f64::from(self.codes.iter().map(|code| u32::from(*code)).sum::<u32>())
            / self.codes.len().max(1) as f64
    }

    /// Half as wide and high, with half the noise.
    fn halved(&self) -> Self {
        let mut codes = Vec::with_capacity(self.codes.len() / 4);
        for lines in self.codes.chunks_exact(2 * self.width.max(1)) {
            let [upper, lower] =
                [0, self.width].map(|start| lines[start..][..self.width].as_chunks().0);
            let pair = |pair: &[u8; 2]| {
                (u16::from_le_bytes(*pair) & 0xFF) + (u16::from_le_bytes(*pair) >> 8)
            };
            codes.extend(
                upper
                    .iter()
                    .zip(lower)
                    .map(|(upper, lower)| ((pair(upper) + pair(lower) + 2) / 4) as u8),
            );
        }
        Self {
            width: self.width / 2,
            codes,
        }
    }
}

/// By how much more than noise and ripple one level is above another.
fn gain(from: u8, to: u8) -> u8 {
    to.saturating_sub(from)
        .saturating_sub(NOISE / 2 + to / RIPPLE)
}

/// A whole picture, roughly.
#[derive(Debug, Clone)]
pub struct Thumbnail {
    rect: PixelRect,
    /// Grows with the number and the brightness of the dots that are lit, and not with the room's light.
    pub contrast: f64,
    /// The means of four pixels by four.
    pub blocks: Plane,
}

impl Thumbnail {
    pub fn of(picture: &Picture) -> Self {
        let half = picture.channel(ColourChannel::Glow).halved();
        let step = |(a, b): (&u8, &u8)| u32::from(a.abs_diff(*b).saturating_sub(NOISE));
        let contrast = half
            .codes
            .iter()
            .zip(half.codes.get(1..).unwrap_or_default())
            .map(step)
            .sum::<u32>()
            .into();
        Self {
            rect: picture.rect(),
            contrast,
            blocks: half.halved(),
        }
    }

    /// How much it differs from another. By squares, so that a few dots outweigh much noise.
    pub fn difference_from(&self, other: &Self) -> f64 {
        let square = |(a, b): (&u8, &u8)| u32::from(gain(*a.min(b), *a.max(b)).min(60)).pow(2);
        self.blocks
            .codes
            .iter()
            .zip(&other.blocks.codes)
            .map(square)
            .sum::<u32>()
            .into()
    }

    /// The part that is brighter than in a dark picture.
    pub fn lit_region(&self, dark: &Self) -> Option<PixelRect> {
        let gains: Vec<u8> = dark
            .blocks
            .codes
            .iter()
            .zip(&self.blocks.codes)
            .map(|(dark, lit)| gain(*dark, *lit))
            .collect();
        let least = LIT.1.max((f64::from(*gains.iter().max()?) * LIT.0) as u8);
        let middle = |at: usize| {
            [at % self.blocks.width, at / self.blocks.width].map(|block| (4 * block + 2) as f64)
        };
        self.rect.around(
            (0..gains.len())
                .filter(|at| gains[*at] >= least)
                .map(middle),
            MARGIN,
        )
    }
}
