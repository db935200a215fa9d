//! A cheap camera's lens, mount and sensor. All of it is assumed, the displays' dimensions too.

use super::{SimulationSetup, mishap::Trouble, unit::gaussian};
use dotbench_analysis::vision::{ChromaSampling, PixelFormat, PixelRect};
use nalgebra::Complex;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::{ops::Range, sync::LazyLock};

/// How far a dot's glare spreads, in pixels.
const REACH: usize = 9;
/// Levels of light that the sensor's response is tabled for.
const LEVELS: usize = 8192;
static NOISE: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let mut random = Pcg64Mcg::seed_from_u64(0);
    (0..1 << 17)
        .map(|_| gaussian(&mut random, 1.0) as f32)
        .collect()
});

/// The nearest to a number from 0 to 65,535. A cast would be most of a picture's cost.
fn whole(number: f32) -> u16 {
    (number + 8_388_608.0).to_bits() as u16
}

/// Millimetres between columns and between rows, from one digit to the next, and from one module.
fn dimensions(digits: usize) -> (f64, f64, Complex<f64>, f64) {
    match digits {
        4 => (0.68, 0.70, Complex::new(0.0, 4.4), 10.2),
        8 => (0.56, 0.84, Complex::new(4.75, 0.0), 38.1),
        _ => (0.48, 0.84, Complex::new(3.81, 0.0), 38.1),
    }
}

/// What stays the same from one unit to the next.
pub(super) struct Optics {
    pub(super) view: PixelRect,
    pub(super) coding: PixelFormat,
    /// Radians, and the shares by which perspective and distortion change the scale.
    turn: f64,
    perspective: Complex<f64>,
    barrel: f64,
    /// Pixels that the display spans, and where its middle is across the picture.
    span: f64,
    middle: f64,
    mirrored: bool,
    /// A standard deviation, in pixels.
    blur: f64,
    vignetting: f64,
    /// Of the sensor's full scale, in a second.
    sensitivity: f64,
    balance: [f64; 3],
    response: Box<[f32; LEVELS]>,
    /// What the room gives each pixel in one exposure.
    room: Vec<f32>,
}

/// One dot's light on the sensor: its corner, and how its core and its glare spread across and down.
pub(super) struct Spot {
    corner: [isize; 2],
    spreads: [[[f32; 2 * REACH + 1]; 2]; 2],
    pub(super) line: f64,
}

impl Optics {
    pub(super) fn new(
        setup: &SimulationSetup,
        random: &mut Pcg64Mcg,
        exposure: f64,
        has: &dyn Fn(Trouble) -> bool,
    ) -> Self {
        let (vertical, modules) = (setup.part.is_vertical(), setup.modules);
        // Most are mounted square to the socket, and one in four at any angle.
        let (square, any_angle) = (
            random.random_ratio(3, 4) || has(Trouble::CameraLarge),
            random.random_range(0.0..360.0),
        );
        let degrees = 180.0 * f64::from(random.random::<bool>())
            + 90.0 * f64::from(vertical && modules == 1)
            + random.random_range(-5.0..5.0);
        let (view, degrees) = match modules {
            1 if square && has(Trouble::CameraLarge) => (PixelRect::whole(1280, 720), degrees),
            1 if square => (PixelRect::whole(640, 360), degrees),
            1 => (PixelRect::whole(640, 640), any_angle),
            _ if vertical => (PixelRect::whole(320 * modules, 640 + 20 * modules), degrees),
            _ => (
                PixelRect::whole(680 * modules, 120 + 120 * modules),
                degrees,
            ),
        };
        let sampling = [
            ChromaSampling::Yuv420,
            ChromaSampling::Yuv422,
            ChromaSampling::Yuv422,
            ChromaSampling::Yuv444,
        ][random.random_range(0..4)];
        // A power, or as in sRGB one that starts from an offset.
        let (gamma, offset) = if random.random_ratio(3, 4) {
            (random.random_range(1.9..2.4), 0.0)
        } else {
            (2.4, 0.055)
        };
        let response = |level: usize| {
            ((1.0 + offset) * (level as f64 / (LEVELS - 1) as f64).powf(1.0 / gamma) - offset)
                .max(0.0) as f32
        };
        let (clear, dazzle) = (
            f64::from(!has(Trouble::CameraCovered)),
            if has(Trouble::CameraDazzled) {
                25.0
            } else {
                1.0
            },
        );

        let (width, height) = (view.width as f64, view.height as f64);
        let (ambient, glint) = (random.random_range(0.2..1.5), random.random_range(0.0..1.0));
        let glint = if square || modules > 1 {
            [glint * width, height - 10.0]
        } else {
            [20.0, 20.0]
        };
        let glint = if has(Trouble::CameraGlint) {
            [width / 2.0 + 25.0, height / 2.0]
        } else {
            glint
        };
        let size = if has(Trouble::CameraGlint) {
            3000.0
        } else {
            60.0
        };
        let [across, down] =
            [(view.width, glint[0]), (view.height, glint[1])].map(|(count, centre)| {
                (0..count)
                    .map(|at| (-(at as f64 - centre).powi(2) / size).exp())
                    .collect::<Vec<_>>()
            });
        let line = |down: f64| {
            across.iter().zip(0..).map(move |(across, x)| {
                ambient * (0.5 + f64::from(x) / width) + 60.0 * across * down
            })
        };
        Self {
            view,
            coding: PixelFormat {
                sampling: if has(Trouble::CameraGrey) {
                    ChromaSampling::Grey
                } else {
                    sampling
                },
                full_range: random.random_ratio(1, 4),
            },
            turn: degrees.to_radians(),
            perspective: Complex::new(
                random.random_range(-0.12..0.12),
                random.random_range(-0.3..0.3),
            ),
            barrel: random.random_range(0.0..0.1),
            span: width
                * random.random_range(0.78..0.86)
                * if has(Trouble::CameraFar) { 0.13 } else { 1.0 },
            middle: width * if has(Trouble::CameraAskew) { 0.8 } else { 0.5 },
            mirrored: has(Trouble::CameraMirrored),
            blur: f64::max(
                random.random_range(1.0..1.6),
                if has(Trouble::CameraBlurred) {
                    3.5 * (width / 640.0).min(2.0)
                } else {
                    0.0
                },
            ),
            vignetting: random.random_range(0.05..0.2),
            sensitivity: random.random_range(20.0..32.0) * clear * dazzle,
            balance: [(); 3].map(|()| random.random_range(0.92..1.08)),
            response: Box::new(std::array::from_fn(response)),
            room: down
                .into_iter()
                .flat_map(line)
                .map(|light| (light * exposure * clear) as f32)
                .collect(),
        }
    }

    /// Each dot's, for a unit that sits a little unlike any other.
    pub(super) fn spots(&self, setup: &SimulationSetup) -> Vec<Spot> {
        let (digits, mut seat) = (
            setup.part.digits(),
            Pcg64Mcg::seed_from_u64(setup.seed.rotate_left(41) ^ 0x7365_6174),
        );
        let (across, down, step, module) = dimensions(digits);
        let place = |at: usize| {
            Complex::new(
                (at % 5) as f64 * across + (at / 25 / digits) as f64 * module,
                (at / 5 % 5) as f64 * down,
            ) + step * (at / 25 % digits) as f64
        };
        let count = digits * setup.modules * 25;
        let (far, shift) = (
            place(count - 1),
            Complex::new(seat.random_range(-0.2..0.2), seat.random_range(-0.2..0.2)),
        );
        let turn = self.turn + seat.random_range(-0.5..0.5f64).to_radians();
        // Perspective is given along the display and across it.
        let (length, along) = if far.im > far.re && setup.modules == 1 {
            (far.im, Complex::i())
        } else {
            (far.re.max(far.im), Complex::ONE)
        };
        let (width, height) = (self.view.width as f64, self.view.height as f64);
        let spot = |at: usize| {
            let point = (place(at) - far / 2.0 - shift) / length / along;
            let point = point
                / (1.0 + self.perspective.re * point.re + self.perspective.im * point.im)
                * along
                * Complex::new(turn.cos(), turn.sin());
            let point = point * (1.0 - self.barrel * point.norm_sqr()) * self.span;
            let (x, y) = (
                self.middle + if self.mirrored { -point.re } else { point.re },
                height / 2.0 + point.im,
            );
            let gain = self.sensitivity
                * (1.0
                    - self.vignetting
                        * ((x - width / 2.0).hypot(y - height / 2.0) / (width / 2.0)).powi(2));
            let corner = [x, y].map(|at| at.round() as isize - REACH as isize);
            let spread = |(peak, width): (f64, f64)| {
                [(x, corner[0], peak * gain), (y, corner[1], 1.0)].map(|(centre, first, peak)| {
                    std::array::from_fn(|at| {
                        (peak
                            * (-0.5 * ((first as f64 + at as f64 - centre) / width).powi(2)).exp())
                            as f32
                    })
                })
            };
            Spot {
                corner,
                spreads: [((1.3 / self.blur).powi(2), self.blur), (0.012, 4.0)].map(spread),
                line: y / height,
            }
        };
        (0..count).map(spot).collect()
    }

    /// For each pair of lines, the pixels that any dot reaches.
    pub(super) fn reached(&self, spots: &[Spot]) -> Vec<Range<usize>> {
        let mut spans = vec![(self.view.width, 0); self.view.height / 2];
        for Spot { corner: [x, y], .. } in spots {
            let [left, right] = [*x, x + 2 * REACH as isize + 2]
                .map(|x| (x.max(0) as usize).min(self.view.width) & !1);
            for span in (*y..=y + 2 * REACH as isize)
                .filter_map(|y| usize::try_from(y / 2).ok())
                .filter(|band| *band < self.view.height / 2)
            {
                spans[span] = (spans[span].0.min(left), spans[span].1.max(right));
            }
        }
        spans
            .into_iter()
            .map(|(left, right)| left.min(right)..right)
            .collect()
    }

    /// Adds a dot's light to what falls on each pixel.
    pub(super) fn project(&self, spot: &Spot, light: f32, sensor: &mut [f32]) {
        let ([left, top], [[core, core_down], [glare, glare_down]]) = (spot.corner, &spot.spreads);
        let within = |first: isize, size: usize| {
            (-first).max(0) as usize
                ..(size as isize - first).clamp(0, 2 * REACH as isize + 1) as usize
        };
        let columns = within(left, self.view.width);
        for y in within(top, self.view.height).filter(|_| !columns.is_empty()) {
            let start = (top + y as isize) as usize * self.view.width
                + (left + columns.start as isize) as usize;
            for (pixel, (core, glare)) in sensor[start..]
                .iter_mut()
                .zip(core[columns.clone()].iter().zip(&glare[columns.clone()]))
            {
                *pixel += light * (core * core_down[y] + glare * glare_down[y]);
            }
        }
    }

    /// Reads these pixels of a pair of lines into a picture's bytes, and empties them.
    pub(super) fn read_out(
        &self,
        sensor: &mut [f32],
        colour: [f64; 3],
        (band, span): (usize, Range<usize>),
        bytes: &mut [u8],
        random: &mut Pcg64Mcg,
    ) {
        let (
            PixelFormat {
                sampling,
                full_range,
            },
            width,
        ) = (self.coding, self.view.width);
        let ((across, down), (line, lines)) = (sampling.shifts(), sampling.chroma_size(self.view));
        let (black, luma_gain, colour_gain) = if full_range {
            (0.0, 255.0, 254.0)
        } else {
            (16.0, 219.0, 224.0)
        };
        let colour = if sampling == ChromaSampling::Grey {
            [1.0; 3]
        } else {
            [0, 1, 2].map(|channel| (colour[channel] * self.balance[channel]) as f32)
        };
        let (luma, planes) = bytes.split_at_mut(width * self.view.height);
        let (mut sums, mut steps) = (
            vec![[0.0f32; 2]; span.len()],
            [(); 3].map(|()| vec![0; span.len()]),
        );
        for y in [2 * band, 2 * band + 1] {
            let (pixels, noise) = (
                y * width + span.start..y * width + span.end,
                &NOISE[random.random_range(0..NOISE.len() - width)..],
            );
            for (steps, share) in steps.iter_mut().zip(colour) {
                for ((step, noise), (dots, room)) in steps.iter_mut().zip(noise).zip(
                    sensor[pixels.clone()]
                        .iter()
                        .zip(&self.room[pixels.clone()]),
                ) {
                    let light = dots * share + room;
                    *step = whole(
                        (light + noise * (light * 2e-4 + 1e-6).sqrt()).clamp(0.0, 1.0)
                            * (LEVELS - 1) as f32,
                    );
                }
            }
            sensor[pixels.clone()].fill(0.0);
            for (x, (luma, ((red, green), blue))) in luma[pixels]
                .iter_mut()
                .zip(steps[0].iter().zip(&steps[1]).zip(&steps[2]))
                .enumerate()
            {
                let [red, green, blue] =
                    [red, green, blue].map(|step| self.response[usize::from(*step) % LEVELS]);
                let grey = 0.299 * red + 0.587 * green + 0.114 * blue;
                *luma = whole(black + luma_gain * grey) as u8;
                let sum = &mut sums[x >> across];
                *sum = [
                    sum[0] + (blue - grey) * (1.0 / 1.772),
                    sum[1] + (red - grey) * (1.0 / 1.402),
                ];
            }
            if sampling != ChromaSampling::Grey && y & down == down {
                let (first, gain) = (
                    (y >> down) * line + (span.start >> across),
                    colour_gain / f32::from(1u8 << (across + down)),
                );
                for (at, sum) in (first..).zip(&mut sums[..span.len() >> across]) {
                    [planes[at], planes[line * lines + at]] =
                        std::mem::take(sum).map(|sum| whole(128.0 + gain * sum) as u8);
                }
            }
        }
    }
}
