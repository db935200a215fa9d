//! Renders one picture of the socket, through a rolling shutter.
//!
//! The sensor's lines begin their exposures one after another, from top to bottom. If the display
//! changes meanwhile, a picture shows some dots in the old state and some in the new. Each dot is
//! taken to be exposed together with the line through its centre.
//!
//! Most of a picture is background, which is rendered only once. Each picture starts as a copy of
//! it, and only the pixels near the dots are rendered again.

use super::{
    ambient::random_ambient_light,
    lens::Lens,
    mount::Mount,
    sensor::{LinePair, Sensor, ToneCurve},
    spot::{Spot, covered_ranges},
};
use crate::{bench_state::BenchState, faults::BenchFaultKind};
use dotbench_analysis::vision::{ChromaSampling, PixelFormat};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use std::{array, ops::Range};

/// The chroma samplings that a colour camera draws from. 4:2:2 is listed twice because it is
/// assumed to be the most common in USB cameras.
const CHROMA_SAMPLINGS: [ChromaSampling; 4] = [
    ChromaSampling::Yuv420,
    ChromaSampling::Yuv422,
    ChromaSampling::Yuv422,
    ChromaSampling::Yuv444,
];
/// The range of each colour channel's gain.
const WHITE_BALANCE_RANGE: Range<f64> = 0.92..1.08;
/// The number of backgrounds. They differ in their noise and are used in turn, so that two
/// successive pictures of a blank display differ, as a live camera's do.
const BACKGROUND_COUNT: usize = 2;

/// The lens and the sensor of one camera.
pub(super) struct Optics {
    lens: Lens,
    sensor: Sensor,
}

impl Optics {
    /// Draws every optical property of a camera for this bench.
    pub(super) fn random(state: &BenchState, exposure_seconds: f64, random: &mut Pcg64Mcg) -> Self {
        let mount = Mount::random(state, random);
        let mut sampling = CHROMA_SAMPLINGS[random.random_range(0..CHROMA_SAMPLINGS.len())];
        if state.has_fault(BenchFaultKind::CameraGrey) {
            sampling = ChromaSampling::Grey;
        }
        let tone_curve = ToneCurve::random(random);
        let ambient_light = random_ambient_light(state, &mount, exposure_seconds, random);
        let full_range = random.random_ratio(1, 4);
        let lens = Lens::random(state, &mount, random);
        let white_balance = array::from_fn(|_| random.random_range(WHITE_BALANCE_RANGE));

        let sensor = Sensor {
            view: mount.view,
            format: PixelFormat {
                sampling,
                full_range,
            },
            tone_curve,
            white_balance,
            ambient_light,
        };
        Self { lens, sensor }
    }
}

/// When the lines of one picture are exposed, in nanoseconds of simulated time.
pub(super) struct Exposure {
    /// When the first line's exposure begins.
    pub(super) start_ns: f64,
    /// How long each line is exposed.
    pub(super) duration_ns: f64,
    /// How much later the last line begins than the first.
    pub(super) readout_ns: f64,
}

/// Renders the pictures of one camera.
pub(super) struct Renderer {
    lens: Lens,
    pub(super) sensor: Sensor,
    /// The source of the pictures' noise.
    random: Pcg64Mcg,
    /// Encoded pictures with no dot lit.
    backgrounds: [Vec<u8>; BACKGROUND_COUNT],
    /// The displays' light on each pixel. It is working space, and is all zero between pictures.
    dot_light: Vec<f32>,
    /// The spots of the unit that was last seen.
    spots: Vec<Spot>,
    /// The seed of that unit, or `None` before the first picture.
    spots_seed: Option<u64>,
}

impl Renderer {
    /// Returns a renderer for these optics, with its backgrounds already rendered.
    pub(super) fn new(optics: Optics, mut random: Pcg64Mcg) -> Self {
        let Optics { lens, sensor } = optics;
        let view = sensor.view;
        let mut dot_light = vec![0.0; view.width * view.height];
        let backgrounds = array::from_fn(|_| {
            let mut picture = vec![0; sensor.picture_bytes()];
            for index in 0..view.height / 2 {
                let lines = LinePair {
                    index,
                    columns: 0..view.width,
                };
                sensor.read_out(lines, &mut dot_light, [0.0; 3], &mut picture, &mut random);
            }
            picture
        });
        Self {
            lens,
            sensor,
            random,
            backgrounds,
            dot_light,
            spots: Vec::new(),
            spots_seed: None,
        }
    }

    /// Returns the bytes of the picture with this number and exposure.
    pub(super) fn render(
        &mut self,
        state: &mut BenchState,
        number: u64,
        exposure: &Exposure,
    ) -> Vec<u8> {
        if self.spots_seed != Some(state.setup.seed) {
            self.spots = self.lens.project_unit(&state.setup);
            self.spots_seed = Some(state.setup.seed);
        }
        let mut picture = self.backgrounds[number as usize % BACKGROUND_COUNT].clone();
        let is_covered = state.trigger_fault(BenchFaultKind::CameraCovered);
        let Some(light_model) = &state.socket.light else {
            return picture;
        };

        let view = self.sensor.view;
        if !is_covered {
            for spot in &self.spots {
                let fraction_down = spot.centre.y / view.height as f64;
                let from_ns = exposure.start_ns + exposure.readout_ns * fraction_down;
                let light =
                    light_model.emitted_light(spot.dot, from_ns, from_ns + exposure.duration_ns);
                if light > 0.0 {
                    spot.add_light(light as f32, view, &mut self.dot_light);
                }
            }
        }
        for (index, columns) in covered_ranges(&self.spots, view).into_iter().enumerate() {
            self.sensor.read_out(
                LinePair { index, columns },
                &mut self.dot_light,
                light_model.rgb,
                &mut picture,
                &mut self.random,
            );
        }
        picture
    }
}
