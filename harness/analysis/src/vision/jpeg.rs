//! Encodes a picture as a JPEG for people to look at. No measurement uses the result.

use super::{channel::ColourChannel, picture::Picture, plane::Plane};
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

/// The JPEG qualities to try at each size, best first. If none fits, the size is reduced.
const QUALITIES: [u8; 3] = [88, 70, 50];

/// Returns the best JPEG of the picture that takes at most `max_bytes`, or no bytes if none fits.
///
/// It lowers the quality first. If that is not enough, it keeps only every second pixel in each
/// direction, then every third, and so on.
pub fn encode_jpeg(picture: &Picture, max_bytes: usize) -> Vec<u8> {
    let rect = picture.rect();
    let planes = [
        ColourChannel::Red,
        ColourChannel::Green,
        ColourChannel::Blue,
    ]
    .map(|channel| picture.channel(channel));
    for stride in 1..=rect.width {
        let width = rect.width.div_ceil(stride);
        let height = rect.height.div_ceil(stride);
        let rgb = interleave(&planes, width, height, stride);
        for quality in QUALITIES {
            let mut jpeg = Vec::new();
            let mut encoder = Encoder::new(&mut jpeg, quality);
            // Chroma subsampling would smear the colour of dots that are a few pixels wide.
            encoder.set_sampling_factor(SamplingFactor::F_1_1);
            let encoded = encoder.encode(&rgb, width as u16, height as u16, ColorType::Rgb);
            if encoded.is_ok() && jpeg.len() <= max_bytes {
                return jpeg;
            }
        }
    }
    Vec::new()
}

/// Returns `width` × `height` RGB pixels, taken from the planes at intervals of `stride` pixels.
fn interleave(planes: &[Plane; 3], width: usize, height: usize, stride: usize) -> Vec<u8> {
    let mut rgb = Vec::with_capacity(3 * width * height);
    for y in 0..height {
        for x in 0..width {
            for plane in planes {
                rgb.push(plane.codes[(y * plane.width + x) * stride]);
            }
        }
    }
    rgb
}
