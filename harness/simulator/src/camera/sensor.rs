//! The simulated camera's sensor and encoder, which turn light into the bytes of a YUV picture.
//!
//! Light is measured as a fraction of the sensor's full scale. Each pixel goes through three steps:
//!
//! 1. **Noise.** Each of the red, green and blue channels gets Gaussian noise whose variance is
//!    `2 × 10⁻⁴ × light + 10⁻⁶`, for shot noise and read noise. It is then clipped to the full
//!    scale. To save time, the three channels of a pixel share one standard normal value.
//! 2. **Tone curve.** The level is `(1 + offset) × light^(1 / gamma) − offset`, from a look-up
//!    table.
//! 3. **Encoding.** Red, green and blue become luma and two colour differences, by ITU-R BT.601.
//!    The colour differences are averaged over the pixels that share a chroma sample.
//!
//! This is the hottest code in the simulator. Each step is a separate loop over a line of pixels,
//! so that the compiler can vectorise it.

use crate::random::gaussian;
use dotbench_analysis::vision::{ChromaSampling, PixelFormat, PixelRect};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::{array, ops::Range, sync::LazyLock};

/// The variance of the shot noise at full scale. It is that of a pixel that holds 5,000 electrons.
const SHOT_NOISE_VARIANCE: f32 = 2e-4;
/// The variance of the read noise, whose standard deviation is 0.1 % of the full scale.
const READ_NOISE_VARIANCE: f32 = 1e-6;
/// The length of [`NOISE_TABLE`]. It is far longer than a line, so two lines rarely share their
/// noise.
const NOISE_TABLE_LENGTH: usize = 1 << 17;
/// Standard normal values. Each line of a picture takes its noise from a random place in this
/// table, which is much faster than drawing a value for each pixel.
static NOISE_TABLE: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let mut random = Pcg64Mcg::seed_from_u64(0);
    (0..NOISE_TABLE_LENGTH)
        .map(|_| gaussian(&mut random, 1.0) as f32)
        .collect()
});

/// The number of steps of light in a tone curve's table. One step is an eighth of the read noise.
const TONE_CURVE_STEPS: usize = 8192;
/// The range of `gamma` for a camera whose tone curve is a plain power.
const GAMMA_RANGE: Range<f64> = 1.9..2.4;
/// `gamma` and `offset` of the sRGB curve.
const SRGB_GAMMA: f64 = 2.4;
const SRGB_OFFSET: f64 = 0.055;

// BT.601's weights for luma, and the factors that bring each colour difference into ±0.5.
const RED_LUMA_WEIGHT: f32 = 0.299;
const GREEN_LUMA_WEIGHT: f32 = 0.587;
const BLUE_LUMA_WEIGHT: f32 = 0.114;
const BLUE_DIFFERENCE_SCALE: f32 = 1.0 / 1.772;
const RED_DIFFERENCE_SCALE: f32 = 1.0 / 1.402;
/// The byte that stands for a colour difference of zero.
const NEUTRAL_CHROMA: f32 = 128.0;

/// How levels from 0 to 1 map to bytes.
struct ByteRange {
    black: f32,
    luma_span: f32,
    chroma_span: f32,
}

/// Luma from 0 to 255, as in JPEG.
const FULL_RANGE: ByteRange = ByteRange {
    black: 0.0,
    luma_span: 255.0,
    chroma_span: 254.0,
};
/// Luma from 16 to 235, as in most video.
const LIMITED_RANGE: ByteRange = ByteRange {
    black: 16.0,
    luma_span: 219.0,
    chroma_span: 224.0,
};

/// Rounds a number from 0 to 65,535 to the nearest integer.
///
/// Adding 2²³ leaves an `f32` no bits for a fraction, so the addition rounds, and the integer is
/// then in the low bits. An ordinary cast must also handle overflow, and would be most of a
/// picture's cost.
fn fast_round(number: f32) -> u16 {
    (number + 8_388_608.0).to_bits() as u16
}

/// A camera's level, from 0 to 1, for each step of light from none to the full scale.
pub(super) struct ToneCurve(Box<[f32; TONE_CURVE_STEPS]>);

impl ToneCurve {
    /// Draws a tone curve. Three in four are a plain power, and the rest have sRGB's offset too.
    pub(super) fn random(random: &mut Pcg64Mcg) -> Self {
        if random.random_ratio(3, 4) {
            Self::new(random.random_range(GAMMA_RANGE), 0.0)
        } else {
            Self::new(SRGB_GAMMA, SRGB_OFFSET)
        }
    }

    fn new(gamma: f64, offset: f64) -> Self {
        Self(Box::new(array::from_fn(|step| {
            let light = step as f64 / (TONE_CURVE_STEPS - 1) as f64;
            ((1.0 + offset) * light.powf(1.0 / gamma) - offset).max(0.0) as f32
        })))
    }

    fn level(&self, step: u16) -> f32 {
        // A step is always in range. The remainder only spares the compiler a bounds check.
        self.0[usize::from(step) % TONE_CURVE_STEPS]
    }
}

/// The same range of pixels on two neighbouring lines.
pub(super) struct LinePair {
    /// The pair's number. Its lines are `2 * index` and `2 * index + 1`.
    pub(super) index: usize,
    /// The pixels within each line. Both ends are even.
    pub(super) columns: Range<usize>,
}

/// The colour differences of the pixels that share one chroma sample, added up.
#[derive(Clone, Copy, Default)]
struct ChromaSum {
    blue_difference: f32,
    red_difference: f32,
}

/// The properties of one camera's sensor and encoder.
pub(super) struct Sensor {
    pub(super) view: PixelRect,
    pub(super) format: PixelFormat,
    pub(super) tone_curve: ToneCurve,
    /// The gains of the red, green and blue channels for the displays' light.
    pub(super) white_balance: [f64; 3],
    /// The ambient light that each pixel collects in one exposure, line by line.
    pub(super) ambient_light: Vec<f32>,
}

impl Sensor {
    /// Returns the length of a picture in bytes: a plane of luma, then the two planes of chroma.
    pub(super) fn picture_bytes(&self) -> usize {
        let chroma_width = self.format.sampling.chroma_width(self.view);
        let chroma_height = self.format.sampling.chroma_height(self.view);
        self.view.width * self.view.height + 2 * chroma_width * chroma_height
    }

    /// Encodes some pixels of two lines into `picture`, and resets them to zero in `dot_light`.
    ///
    /// `dot_light` holds the displays' light on every pixel, and `led_rgb` is that light's colour.
    pub(super) fn read_out(
        &self,
        lines: LinePair,
        dot_light: &mut [f32],
        led_rgb: [f64; 3],
        picture: &mut [u8],
        random: &mut Pcg64Mcg,
    ) {
        let width = self.view.width;
        let channel_gains = self.channel_gains(led_rgb);
        let (luma_plane, chroma_planes) = picture.split_at_mut(width * self.view.height);
        let mut chroma_sums = vec![ChromaSum::default(); lines.columns.len()];
        let mut channel_steps: [Vec<u16>; 3] = array::from_fn(|_| vec![0; lines.columns.len()]);

        for y in [2 * lines.index, 2 * lines.index + 1] {
            let pixels = y * width + lines.columns.start..y * width + lines.columns.end;
            let noise = &NOISE_TABLE[random.random_range(0..NOISE_TABLE_LENGTH - width)..];
            let line_dot_light = &mut dot_light[pixels.clone()];
            let line_ambient_light = &self.ambient_light[pixels.clone()];
            for (steps, gain) in channel_steps.iter_mut().zip(channel_gains) {
                digitise_channel(line_dot_light, gain, line_ambient_light, noise, steps);
            }
            line_dot_light.fill(0.0);

            self.encode_line(&channel_steps, &mut luma_plane[pixels], &mut chroma_sums);
            self.write_finished_chroma(y, &lines.columns, &mut chroma_sums, chroma_planes);
        }
    }

    /// Returns what the displays' light is multiplied by in the red, green and blue channels.
    fn channel_gains(&self, led_rgb: [f64; 3]) -> [f32; 3] {
        if self.format.sampling == ChromaSampling::Grey {
            return [1.0; 3];
        }
        array::from_fn(|channel| (led_rgb[channel] * self.white_balance[channel]) as f32)
    }

    fn byte_range(&self) -> ByteRange {
        if self.format.full_range {
            FULL_RANGE
        } else {
            LIMITED_RANGE
        }
    }

    /// Applies the tone curve to one line, writes its luma, and adds its colour to `chroma_sums`.
    fn encode_line(
        &self,
        channel_steps: &[Vec<u16>; 3],
        luma: &mut [u8],
        chroma_sums: &mut [ChromaSum],
    ) {
        let range = self.byte_range();
        let x_shift = self.format.sampling.x_shift();
        let [red_steps, green_steps, blue_steps] = channel_steps;
        let rgb_steps = red_steps.iter().zip(green_steps).zip(blue_steps);

        for (x, (luma_byte, ((&red, &green), &blue))) in luma.iter_mut().zip(rgb_steps).enumerate()
        {
            let red = self.tone_curve.level(red);
            let green = self.tone_curve.level(green);
            let blue = self.tone_curve.level(blue);
            let grey = RED_LUMA_WEIGHT * red + GREEN_LUMA_WEIGHT * green + BLUE_LUMA_WEIGHT * blue;
            *luma_byte = fast_round(range.black + range.luma_span * grey) as u8;

            let sum = &mut chroma_sums[x >> x_shift];
            sum.blue_difference += (blue - grey) * BLUE_DIFFERENCE_SCALE;
            sum.red_difference += (red - grey) * RED_DIFFERENCE_SCALE;
        }
    }

    /// If line `y` completes a line of chroma samples, writes their means and resets their sums.
    fn write_finished_chroma(
        &self,
        y: usize,
        columns: &Range<usize>,
        chroma_sums: &mut [ChromaSum],
        chroma_planes: &mut [u8],
    ) {
        let sampling = self.format.sampling;
        // Each shift is 1 if two pixels share a chroma sample along that axis, and else 0.
        let x_shift = sampling.x_shift();
        let y_shift = sampling.y_shift();
        let awaits_second_line = y_shift == 1 && y.is_multiple_of(2);
        if sampling == ChromaSampling::Grey || awaits_second_line {
            return;
        }

        let chroma_width = sampling.chroma_width(self.view);
        let chroma_height = sampling.chroma_height(self.view);
        let (blue_plane, red_plane) = chroma_planes.split_at_mut(chroma_width * chroma_height);
        let pixels_per_sample = f32::from(1u8 << (x_shift + y_shift));
        let scale = self.byte_range().chroma_span / pixels_per_sample;
        let first_sample = (y >> y_shift) * chroma_width + (columns.start >> x_shift);

        for (sample, sum) in (first_sample..).zip(&mut chroma_sums[..columns.len() >> x_shift]) {
            blue_plane[sample] = fast_round(NEUTRAL_CHROMA + scale * sum.blue_difference) as u8;
            red_plane[sample] = fast_round(NEUTRAL_CHROMA + scale * sum.red_difference) as u8;
            *sum = ChromaSum::default();
        }
    }
}

/// Adds up the light on one line in one colour channel, adds the noise, and writes each pixel's
/// step of the tone curve. `noise` holds standard normal values.
fn digitise_channel(
    dot_light: &[f32],
    dot_gain: f32,
    ambient_light: &[f32],
    noise: &[f32],
    steps: &mut [u16],
) {
    let lights = dot_light.iter().zip(ambient_light);
    for ((step, noise), (dots, ambient)) in steps.iter_mut().zip(noise).zip(lights) {
        let light = dots * dot_gain + ambient;
        let standard_deviation = (light * SHOT_NOISE_VARIANCE + READ_NOISE_VARIANCE).sqrt();
        let noisy_light = (light + noise * standard_deviation).clamp(0.0, 1.0);
        *step = fast_round(noisy_light * (TONE_CURVE_STEPS - 1) as f32);
    }
}
