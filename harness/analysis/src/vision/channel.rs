//! Converts YUV pixels into the codes of one colour channel.
//!
//! # Conversion
//!
//! With luma Y, and chroma Cb and Cr centred on zero, ITU-R BT.601 gives:
//!
//! ```text
//! red   = Y            + 1.402 Cr
//! green = Y − 0.344 Cb − 0.714 Cr
//! blue  = Y + 1.772 Cb
//! ```
//!
//! A limited-range picture is first stretched to the full range: Y becomes (Y − 16) × 255 / 219,
//! and the chroma is multiplied by 255 / 224. Every camera is assumed to use BT.601.
//!
//! Every pixel of every picture is converted, so the arithmetic is 16-bit fixed point, in 64ths
//! of a code. That lets the processor convert eight pixels at once.
//!
//! # Sharpening
//!
//! In 4:2:0 and 4:2:2, neighbouring pixels share one chroma sample. A small coloured dot then
//! reads differently according to where it falls among those pixels. If the dot's colour is known,
//! the lost detail can be estimated from the luma, which has the full resolution:
//!
//! ```text
//! sharpened = channel + k × (Y − mean Y of the pixels that share the chroma sample)
//! ```
//!
//! For a dot that raises the channel by g times as much as the luma, k = g − 1.

/// The fixed-point numbers have this many fractional bits.
const FRACTION_BITS: u32 = 6;
/// One code, in fixed point.
const FIXED_POINT_ONE: f64 = (1 << FRACTION_BITS) as f64;
/// The stored chroma value of a pixel with no colour.
const NEUTRAL_CHROMA: i16 = 128;
/// In the limited range, luma runs from 16 to 235, and chroma from 16 to 240.
const LIMITED_RANGE_BLACK: f64 = 16.0;
const LIMITED_RANGE_LUMA_SPAN: f64 = 219.0;
const LIMITED_RANGE_CHROMA_SPAN: f64 = 224.0;

/// A way to reduce each pixel of a colour picture to one code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColourChannel {
    /// The brightness, as a grey camera would give it.
    Luma,
    /// The red primary.
    Red,
    /// The green primary.
    Green,
    /// The blue primary.
    Blue,
    /// The greater of red and green, in which a red, yellow or green dot shows equally well.
    MaxOfRedAndGreen,
}

/// The coefficients of Cb and Cr in one of the conversion's equations.
#[derive(Clone, Copy)]
struct ChromaWeights<T> {
    blue: T,
    red: T,
}

impl ColourChannel {
    /// Returns the coefficients of two equations, of which the channel is the greater. A plain
    /// channel has the same equation twice, so that one loop without branches serves them all.
    fn equations(self) -> [ChromaWeights<f64>; 2] {
        const LUMA: ChromaWeights<f64> = ChromaWeights {
            blue: 0.0,
            red: 0.0,
        };
        const RED: ChromaWeights<f64> = ChromaWeights {
            blue: 0.0,
            red: 1.402,
        };
        const GREEN: ChromaWeights<f64> = ChromaWeights {
            blue: -0.344,
            red: -0.714,
        };
        const BLUE: ChromaWeights<f64> = ChromaWeights {
            blue: 1.772,
            red: 0.0,
        };
        match self {
            Self::Luma => [LUMA, LUMA],
            Self::Red => [RED, RED],
            Self::Green => [GREEN, GREEN],
            Self::Blue => [BLUE, BLUE],
            Self::MaxOfRedAndGreen => [RED, GREEN],
        }
    }
}

/// The fixed-point coefficients that convert the pixels of one picture into one channel.
#[derive(Clone, Copy)]
pub(super) struct ChannelConverter {
    equations: [ChromaWeights<i16>; 2],
    /// The offset of a pixel with no colour. It removes the black level, and adds half a code so
    /// that the final shift rounds to the nearest.
    pub(super) neutral_offset: i16,
    /// Twice the luma's gain, which keeps one more bit of it.
    twice_luma_gain: u16,
    /// The sharpening factor k, times the luma's gain.
    sharpening: i32,
}

impl ChannelConverter {
    /// Prepares a conversion. `sharpening` is k in the module's documentation.
    pub(super) fn new(channel: ColourChannel, full_range: bool, sharpening: f64) -> Self {
        let mut black = 0.0;
        let mut luma_gain = FIXED_POINT_ONE;
        let mut chroma_gain = FIXED_POINT_ONE;
        if !full_range {
            black = LIMITED_RANGE_BLACK;
            luma_gain = FIXED_POINT_ONE * 255.0 / LIMITED_RANGE_LUMA_SPAN;
            chroma_gain = FIXED_POINT_ONE * 255.0 / LIMITED_RANGE_CHROMA_SPAN;
        }
        let equations = channel.equations().map(|weights| ChromaWeights {
            blue: (weights.blue * chroma_gain).round() as i16,
            red: (weights.red * chroma_gain).round() as i16,
        });
        Self {
            equations,
            neutral_offset: (FIXED_POINT_ONE / 2.0 - black * luma_gain) as i16,
            twice_luma_gain: (2.0 * luma_gain).round() as u16,
            sharpening: (sharpening * luma_gain) as i32,
        }
    }

    /// Returns whether the sharpening is large enough to have any effect.
    pub(super) fn sharpens(self) -> bool {
        self.sharpening != 0
    }

    /// Returns what a chroma sample adds to the scaled luma, in fixed point.
    #[inline]
    pub(super) fn chroma_offset(self, blue: u8, red: u8) -> i16 {
        let blue = i16::from(blue) - NEUTRAL_CHROMA;
        let red = i16::from(red) - NEUTRAL_CHROMA;
        let [first, second] = self.equations;
        self.neutral_offset
            + (first.blue * blue + first.red * red).max(second.blue * blue + second.red * red)
    }

    /// Converts one line of `luma` into `codes`. `offsets` holds each pixel's chroma offset.
    #[inline]
    pub(super) fn convert_line(self, luma: &[u8], offsets: &[i16], codes: &mut [u8]) {
        for (code, (luma, offset)) in codes.iter_mut().zip(luma.iter().zip(offsets)) {
            *code = (self.fixed_point_code(*luma, *offset) >> FRACTION_BITS).clamp(0, 255) as u8;
        }
    }

    /// Converts and sharpens one line. `band` is the luma of the one or two lines that share this
    /// line's chroma samples, each of which is two pixels wide.
    #[inline]
    pub(super) fn convert_and_sharpen_line(
        self,
        luma: &[u8],
        band: &[u8],
        offsets: &[i16],
        codes: &mut [u8],
    ) {
        let width = luma.len();
        // A band of one line counts that line twice, so there are always four values.
        let upper_line = &band[..width];
        let lower_line = &band[band.len() - width..];
        for (x, (code, (luma, offset))) in
            codes.iter_mut().zip(luma.iter().zip(offsets)).enumerate()
        {
            let left = x & !1;
            let right = (x | 1).min(width - 1);
            let sum_of_four = i32::from(upper_line[left])
                + i32::from(upper_line[right])
                + i32::from(lower_line[left])
                + i32::from(lower_line[right]);
            let correction = self.sharpening * (4 * i32::from(*luma) - sum_of_four) / 4;
            let sharpened = i32::from(self.fixed_point_code(*luma, *offset)) + correction;
            *code = (sharpened >> FRACTION_BITS).clamp(0, 255) as u8;
        }
    }

    #[inline]
    fn fixed_point_code(self, luma: u8, chroma_offset: i16) -> i16 {
        let scaled_luma = (u16::from(luma) * self.twice_luma_gain) >> 1;
        (scaled_luma as i16).saturating_add(chroma_offset)
    }
}
