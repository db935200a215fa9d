//! One colour channel of a picture.

/// An image with one 8-bit code for each pixel, stored line by line.
#[derive(Debug, Clone)]
pub struct Plane {
    /// The number of pixels in each line.
    pub(super) width: usize,
    /// The pixels' codes, from 0 for black to 255 for full scale.
    pub(super) codes: Vec<u8>,
}

impl Plane {
    /// Returns the mean code, from 0 to 255.
    pub fn mean(&self) -> f64 {
        let total: u32 = self.codes.iter().map(|code| u32::from(*code)).sum();
        f64::from(total) / self.codes.len().max(1) as f64
    }

    /// Returns a plane of half the width and height, in which each pixel is the rounded mean of
    /// 2 × 2 pixels. Averaging four pixels halves independent noise. An odd last line or column
    /// is dropped.
    pub(super) fn halved(&self) -> Self {
        let mut codes = Vec::with_capacity(self.codes.len() / 4);
        for two_lines in self.codes.chunks_exact(2 * self.width.max(1)) {
            let (upper_pairs, _) = two_lines[..self.width].as_chunks();
            let (lower_pairs, _) = two_lines[self.width..][..self.width].as_chunks();
            let blocks = upper_pairs.iter().zip(lower_pairs);
            codes.extend(
                blocks.map(|(upper, lower)| ((pair_sum(*upper) + pair_sum(*lower) + 2) / 4) as u8),
            );
        }
        Self {
            width: self.width / 2,
            codes,
        }
    }
}

/// Adds two neighbouring codes. Reading them as one 16-bit word lets the compiler vectorise.
#[inline]
fn pair_sum(pair: [u8; 2]) -> u16 {
    let word = u16::from_le_bytes(pair);
    (word & 0xFF) + (word >> 8)
}
