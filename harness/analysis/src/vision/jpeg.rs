//! A picture for people to look at.

use super::{ColourChannel, Picture};
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

const QUALITIES: [u8; 3] = [88, 70, 50];

/// The best JPEG of at most so many bytes, which has fewer pixels if need be.
pub fn encode_jpeg(picture: &Picture, most_bytes: usize) -> Vec<u8> {
    let (rect, planes) = (
        picture.rect(),
        [
            ColourChannel::Red,
            ColourChannel::Green,
            ColourChannel::Blue,
        ]
        .map(|channel| picture.channel(channel)),
    );
    let encode = |shrink: usize, quality: u8| {
        let (width, height) = (rect.width.div_ceil(shrink), rect.height.div_ceil(shrink));
        let pixels = (0..width * height).map(|at| (at / width * rect.width + at % width) * shrink);
        let pixels: Vec<u8> = pixels
            .flat_map(|at| planes.each_ref().map(|plane| plane.codes[at]))
            .collect();
        let mut bytes = Vec::new();
        let mut encoder = Encoder::new(&mut bytes, quality);
        encoder.set_sampling_factor(SamplingFactor::F_1_1);
        encoder
            .encode(&pixels, width as u16, height as u16, ColorType::Rgb)
            .ok()?;
        Some(bytes).filter(|bytes| bytes.len() <= most_bytes)
    };
    (1..=rect.width)
        .find_map(|shrink| {
            QUALITIES
                .into_iter()
                .find_map(|quality| encode(shrink, quality))
        })
        .unwrap_or_default()
}
