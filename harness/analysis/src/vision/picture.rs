//! A picture in the planar YUV form in which a camera sends it.

use super::{
    channel::{ChannelConverter, ColourChannel},
    geometry::PixelRect,
    plane::Plane,
};
use serde::{Deserialize, Serialize};

/// How many pixels share one sample of colour (chroma).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ChromaSampling {
    /// The picture has no chroma.
    Grey,
    /// Each block of 2 × 2 pixels shares a sample.
    Yuv420,
    /// Each pair of pixels in a line shares a sample.
    Yuv422,
    /// Each pixel has its own sample.
    Yuv444,
}

impl ChromaSampling {
    /// Returns the right shift that turns a pixel's x coordinate into its chroma sample's: 0 or 1.
    pub fn x_shift(self) -> usize {
        match self {
            Self::Yuv420 | Self::Yuv422 => 1,
            Self::Grey | Self::Yuv444 => 0,
        }
    }

    /// Returns the right shift that turns a pixel's y coordinate into its chroma sample's: 0 or 1.
    pub fn y_shift(self) -> usize {
        match self {
            Self::Yuv420 => 1,
            Self::Grey | Self::Yuv422 | Self::Yuv444 => 0,
        }
    }

    /// Returns the number of samples in each line of a chroma plane, for a picture of `rect`.
    pub fn chroma_width(self, rect: PixelRect) -> usize {
        if self == Self::Grey {
            0
        } else {
            rect.width.div_ceil(1 << self.x_shift())
        }
    }

    /// Returns the number of lines in a chroma plane, for a picture of `rect`.
    pub fn chroma_height(self, rect: PixelRect) -> usize {
        if self == Self::Grey {
            0
        } else {
            rect.height.div_ceil(1 << self.y_shift())
        }
    }
}

/// How a picture's bytes encode its pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct PixelFormat {
    /// How many pixels share one chroma sample.
    pub sampling: ChromaSampling,
    /// Whether luma runs from 0 to 255. Otherwise it has the limited range of video, 16 to 235.
    pub full_range: bool,
}

/// A whole picture from a camera, or a rectangular region of one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Picture {
    rect: PixelRect,
    format: PixelFormat,
    /// The luma plane, then the Cb plane, then the Cr plane, each line by line.
    bytes: Vec<u8>,
}

/// The three planes of a picture. The chroma planes of a grey picture are empty.
struct YuvPlanes<'a> {
    luma: &'a [u8],
    blue_chroma: &'a [u8],
    red_chroma: &'a [u8],
}

impl Picture {
    /// Wraps the planes of a picture. Returns `None` if there are no bytes, if their number does
    /// not suit `rect` and `format`, or if a coordinate or a size does not fit in 16 bits.
    pub fn new(rect: PixelRect, format: PixelFormat, bytes: Vec<u8>) -> Option<Self> {
        // A recording can hold any numbers. This limit keeps the products below from overflowing.
        let numbers = [rect.left, rect.top, rect.width, rect.height];
        if numbers.iter().any(|number| *number > usize::from(u16::MAX)) {
            return None;
        }
        let chroma_samples =
            format.sampling.chroma_width(rect) * format.sampling.chroma_height(rect);
        if bytes.is_empty() || bytes.len() != rect.width * rect.height + 2 * chroma_samples {
            return None;
        }
        Some(Self {
            rect,
            format,
            bytes,
        })
    }

    /// Returns the region of the camera's whole picture that this picture covers.
    pub fn rect(&self) -> PixelRect {
        self.rect
    }

    /// Returns how the bytes encode the pixels.
    pub fn pixel_format(&self) -> PixelFormat {
        self.format
    }

    /// Returns the luma plane, followed by the Cb and Cr planes.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn planes(&self) -> YuvPlanes<'_> {
        let (luma, chroma) = self.bytes.split_at(self.rect.width * self.rect.height);
        let (blue_chroma, red_chroma) = chroma.split_at(chroma.len() / 2);
        YuvPlanes {
            luma,
            blue_chroma,
            red_chroma,
        }
    }

    /// Returns an exact copy of the region `rect`, which must lie within this picture.
    pub fn cropped(&self, rect: PixelRect) -> Self {
        let sampling = self.format.sampling;
        let luma_region = PixelRect {
            left: rect.left - self.rect.left,
            top: rect.top - self.rect.top,
            ..rect
        };
        let chroma_region = PixelRect {
            left: luma_region.left >> sampling.x_shift(),
            top: luma_region.top >> sampling.y_shift(),
            width: sampling.chroma_width(rect),
            height: sampling.chroma_height(rect),
        };
        let chroma_width = sampling.chroma_width(self.rect);

        let planes = self.planes();
        let mut bytes = Vec::new();
        append_region(&mut bytes, planes.luma, self.rect.width, luma_region);
        append_region(&mut bytes, planes.blue_chroma, chroma_width, chroma_region);
        append_region(&mut bytes, planes.red_chroma, chroma_width, chroma_region);
        Self {
            rect,
            format: self.format,
            bytes,
        }
    }

    /// Returns one colour channel, with codes from 0 to 255 whatever the range of the picture.
    pub fn channel(&self, channel: ColourChannel) -> Plane {
        self.sharpened_channel(channel, 0.0)
    }

    /// Returns one colour channel, with the detail that chroma subsampling lost restored from the
    /// luma. `sharpening` is the factor k that the `channel` module defines.
    pub(super) fn sharpened_channel(&self, channel: ColourChannel, sharpening: f64) -> Plane {
        let converter = ChannelConverter::new(channel, self.format.full_range, sharpening);
        let sampling = self.format.sampling;
        let pairs_share_chroma = sampling.x_shift() == 1;
        let planes = self.planes();
        let width = self.rect.width;
        let chroma_width = sampling.chroma_width(self.rect);

        // The spare element completes the last pair of a line of odd width.
        let mut offsets = vec![converter.neutral_offset; width + 1];
        let mut codes = vec![0; planes.luma.len()];
        // A band is the one or two lines of pixels that share a line of chroma samples.
        let band_length = width << sampling.y_shift();
        let bands = planes
            .luma
            .chunks(band_length)
            .zip(codes.chunks_mut(band_length));
        for (band_index, (band_luma, band_codes)) in bands.enumerate() {
            let blue = &planes.blue_chroma[band_index * chroma_width..][..chroma_width];
            let red = &planes.red_chroma[band_index * chroma_width..][..chroma_width];
            let chroma_samples = blue.iter().zip(red);
            if pairs_share_chroma {
                let (offset_pairs, _) = offsets.as_chunks_mut();
                for (pair, (blue, red)) in offset_pairs.iter_mut().zip(chroma_samples) {
                    *pair = [converter.chroma_offset(*blue, *red); 2];
                }
            } else {
                for (offset, (blue, red)) in offsets.iter_mut().zip(chroma_samples) {
                    *offset = converter.chroma_offset(*blue, *red);
                }
            }

            for (line_luma, line_codes) in band_luma.chunks(width).zip(band_codes.chunks_mut(width))
            {
                if pairs_share_chroma && converter.sharpens() {
                    converter.convert_and_sharpen_line(line_luma, band_luma, &offsets, line_codes);
                } else {
                    converter.convert_line(line_luma, &offsets, line_codes);
                }
            }
        }
        Plane { width, codes }
    }
}

/// Appends a region of `plane` to `bytes`. The region counts from the plane's own top left.
fn append_region(bytes: &mut Vec<u8>, plane: &[u8], plane_width: usize, region: PixelRect) {
    for y in region.top..region.top + region.height {
        bytes.extend(&plane[y * plane_width + region.left..][..region.width]);
    }
}
