//! Measures the light of each dot, once the layout is known.
//!
//! # Method
//!
//! 1. **Colour.** The dots' total light is read in red, green and blue (R, G and B), less the
//!    ambient light. If B < 0.6 × max(R, G), the dots have a colour. Their hue is atan2(G, R), and
//!    they are measured in the stronger of red and green. Otherwise they are measured in luma.
//! 2. **Response curve.** γ is found from pictures at two brightnesses (see `response.rs`).
//! 3. **Readings.** Each dot is read through its aperture (see `aperture.rs`). Its light is its
//!    mean reading at the high brightness less its mean reading in the dark.
//! 4. **Crosstalk.** The light from its neighbours is subtracted (see `crosstalk.rs`).
//! 5. **Normalisation.** With M the median of the dots' light:
//!
//!    ```text
//!    relative light = max(0, light / M)        level = 100 × M / high duty cycle
//!    ```
//! 6. **Noise.** Let s² be the sample variance of a dot's readings over the n dark pictures,
//!    averaged over the dots. With k pictures at the high brightness:
//!
//!    ```text
//!    noise = √(s² × (1 / n + 2 / k)) / M
//!    ```
//!
//!    This is the standard error of the difference of the two means in step 3. The dark pictures
//!    are used because they have no multiplex ripple. The factor 2 is there because a lit dot is
//!    assumed to have twice the variance of a dark one.
//!
//! # Assumptions
//!
//! Nothing moves, and the ambient light and the camera's settings are the same in all the pictures.
//! Noise is independent from picture to picture. More than half of the dots work, so that the
//! median is that of a good dot.

use super::{
    aperture::{Apertures, mean},
    channel::ColourChannel,
    crosstalk::Crosstalk,
    fault::CameraFault,
    geometry::{PixelRect, Point},
    grid::MIDDLE_LINE,
    layout::DotLayout,
    measurement::{FieldPosition, OpticalMeasurement},
    picture::Picture,
    plane::Plane,
    response::{GammaCalibration, REFERENCE_CODE, ResponseCurve, TYPICAL_GAMMA},
    spots::Spots,
};
use dotbench_model::{display::DotPosition, units::median};

/// A dot whose brightest pixel averages this code, 95 % of full scale, may be saturated in some of
/// the pictures, and would then read low. A lower value gives up some of the camera's range.
const SATURATED_CODE: f64 = 243.0;
/// A dot that averages more than this code in the dark is under a glint (a reflection), which
/// leaves too little range below saturation for the dot's own light.
const MAX_AMBIENT_CODE: f64 = 215.0;
/// The threshold of step 1. Red, yellow and green LEDs give little blue, and a grey camera gives a
/// fraction of 1, so any value well between 0 and 1 would serve.
const MAX_BLUE_FRACTION_OF_COLOURED_DOT: f64 = 0.6;
/// The upper limit of the sharpening factor k. Pure red needs the most: its luma is 0.299 of its
/// red, so k = 1 / 0.299 − 1 = 2.3. A larger estimate could only amplify noise.
const MAX_SHARPENING: f64 = 3.0;
/// A lit dot's readings are assumed to have this many times the variance of a dark one's, since
/// shot noise grows with the light. A higher value rejects more cameras as noisy.
const LIT_TO_DARK_VARIANCE_RATIO: f64 = 2.0;
/// A dot in a pattern is lit if it reads over this fraction of its own full light, which is what
/// it reads when every dot is lit. The value is halfway from off to on.
const LIT_FRACTION_OF_OWN_FULL_LIGHT: f64 = 0.5;
/// A lit dot must also read over this fraction of the median dot's light, so that a dead dot is not
/// lit by noise or crosstalk. A higher value reads dim dots as off.
const LIT_FRACTION_OF_MEDIAN_LIGHT: f64 = 0.15;
/// A dot works if its light is over this fraction of the median. From there up, half of its own
/// light is the higher of the two thresholds above.
const WORKING_FRACTION_OF_MEDIAN_LIGHT: f64 = 2.0 * LIT_FRACTION_OF_MEDIAN_LIGHT;

/// A picture of the display while it shows a known pattern.
pub struct PatternPicture {
    /// The picture.
    pub picture: Picture,
    /// Whether the pattern lights each dot, in the order of address.
    pub is_lit: Vec<bool>,
}

/// The pictures that one measurement needs. They all cover the same region, and there is at least
/// one of each kind.
pub struct PictureSet {
    /// The pictures with no dot lit.
    pub dark: Vec<Picture>,
    /// The pictures with every dot at the low brightness.
    pub low: Vec<Picture>,
    /// The pictures with every dot at the high brightness.
    pub high: Vec<Picture>,
    /// The duty cycle at the high brightness, divided by that at the low one.
    pub duty_ratio: f64,
    /// The duty cycle at the high brightness, as a fraction of that at 100 %.
    pub high_duty: f64,
    /// A picture with some dots lit and some not, from which the crosstalk is estimated.
    pub pattern: PatternPicture,
}

/// The dots' colour, and the channel that measures it best (step 1).
struct DotColour {
    channel: ColourChannel,
    /// The factor k with which the channel is sharpened (see `channel.rs`).
    sharpening: f64,
    /// The hue in degrees, or `None` if the dots appear grey.
    hue: Option<f64>,
}

impl DotColour {
    /// Finds the colour from one dark picture and one of every dot lit.
    fn detect(apertures: &Apertures, dark: &Picture, lit: &Picture) -> Self {
        let added_light = |channel: ColourChannel, response: &ResponseCurve| {
            let lit_total: f64 = apertures.read(&lit.channel(channel), response).iter().sum();
            let dark_total: f64 = apertures
                .read(&dark.channel(channel), response)
                .iter()
                .sum();
            lit_total - dark_total
        };
        let typical = ResponseCurve::with_gamma(TYPICAL_GAMMA);
        let red = added_light(ColourChannel::Red, &typical);
        let green = added_light(ColourChannel::Green, &typical);
        let blue = added_light(ColourChannel::Blue, &typical);
        let is_coloured = blue < MAX_BLUE_FRACTION_OF_COLOURED_DOT * red.max(green);
        if !is_coloured {
            return Self {
                channel: ColourChannel::Luma,
                sharpening: 0.0,
                hue: None,
            };
        }

        let channel = if red > green {
            ColourChannel::Red
        } else {
            ColourChannel::Green
        };
        // Sharpening works on codes, so its factor comes from codes and not from light.
        let linear = ResponseCurve::linear();
        let gain_over_luma =
            added_light(channel, &linear) / added_light(ColourChannel::Luma, &linear);
        Self {
            channel,
            sharpening: (gain_over_luma - 1.0).clamp(0.0, MAX_SHARPENING),
            hue: Some(green.atan2(red).to_degrees()),
        }
    }
}

/// Reads the dots of one display, in one position, from pictures of one region.
pub struct Photometer {
    /// Where the dots are.
    pub layout: DotLayout,
    /// The region that every picture passed to this photometer must cover.
    pub region: PixelRect,
    whole_picture: PixelRect,
    apertures: Apertures,
    colour: DotColour,
    /// The typical curve at first, and the measured one after [`Self::measure`].
    response: ResponseCurve,
    /// Each dot's reading in the dark, in the order of physical position.
    ambient: Vec<f64>,
    /// What lighting every dot adds to each one's reading, crosstalk included, in the same order.
    full_light: Vec<f64>,
}

impl Photometer {
    /// Sets up a photometer from pictures of the `dark` display and of every dot `lit`. It can then
    /// tell lit dots from unlit ones in any picture of the same region.
    pub fn new(
        layout: DotLayout,
        spots: &Spots,
        whole_picture: PixelRect,
        dark: &[Picture],
        lit: &[Picture],
    ) -> Result<Self, CameraFault> {
        let region = dark[0].rect();
        let apertures =
            Apertures::new(&layout.centres, layout.median_pitch(), spots.radius, region);
        let colour = DotColour::detect(&apertures, &dark[0], &lit[0]);
        let mut photometer = Self {
            layout,
            region,
            whole_picture,
            apertures,
            colour,
            response: ResponseCurve::with_gamma(TYPICAL_GAMMA),
            ambient: Vec::new(),
            full_light: Vec::new(),
        };
        let dark = photometer.planes(dark);
        photometer.check_for_glint(&dark[0])?;
        photometer.read_ambient_and_full_light(&dark, &photometer.planes(lit))?;
        Ok(photometer)
    }

    /// Returns whether each dot is lit in a picture, in the order of physical position.
    ///
    /// `relative_brightness` is the display's brightness in that picture, divided by its brightness
    /// in the pictures of every dot lit.
    pub fn lit_dots(&self, picture: &Picture, relative_brightness: f64) -> Vec<bool> {
        let min_threshold = LIT_FRACTION_OF_MEDIAN_LIGHT * self.median_full_light();
        let readings = self.read_above_ambient(picture);
        let is_lit = |(reading, own_light): (&f64, &f64)| {
            reading / relative_brightness
                > min_threshold.max(LIT_FRACTION_OF_OWN_FULL_LIGHT * own_light)
        };
        readings.iter().zip(&self.full_light).map(is_lit).collect()
    }

    /// Returns whether each dot gives enough light to be read reliably, in the order of physical
    /// position.
    pub fn working_dots(&self) -> Vec<bool> {
        let threshold = WORKING_FRACTION_OF_MEDIAN_LIGHT * self.median_full_light();
        self.full_light
            .iter()
            .map(|light| *light > threshold)
            .collect()
    }

    /// Measures every dot (steps 2 to 6). The photometer keeps the response curve that it finds.
    pub fn measure(&mut self, pictures: &PictureSet) -> Result<OpticalMeasurement, CameraFault> {
        let dark = self.planes(&pictures.dark);
        let low = self.planes(&pictures.low);
        let high = self.planes(&pictures.high);
        // This comes first so that saturated or empty pictures are reported as such, and not as a
        // failure to find γ.
        self.read_ambient_and_full_light(&dark, &high)?;
        let calibration = GammaCalibration {
            dark: self.apertures.histogram(&dark),
            low: self.apertures.histogram(&low),
            high: self.apertures.histogram(&high),
            duty_ratio: pictures.duty_ratio,
        };
        self.response = ResponseCurve::with_gamma(calibration.solve()?);
        self.read_ambient_and_full_light(&dark, &high)?;

        let pattern_readings = self.read_above_ambient(&pictures.pattern.picture);
        let crosstalk = Crosstalk::fit(
            &self.layout,
            &pattern_readings,
            &pictures.pattern.is_lit,
            self.median_full_light(),
        );
        let light = crosstalk.subtract_from(&self.full_light);
        let median_light = match median(light.iter().copied()) {
            Some(median_light) if median_light > 0.0 => median_light,
            _ => return Err(CameraFault::NoLight),
        };

        let positions = &self.layout.physical_positions;
        let swapped_dots = positions
            .iter()
            .enumerate()
            .filter(|(address, dot)| dot.index() != *address);
        Ok(OpticalMeasurement {
            relative_light: positions
                .iter()
                .map(|dot| (light[dot.index()] / median_light).max(0.0))
                .collect(),
            field_positions: positions
                .iter()
                .map(|dot| self.field_position(*dot))
                .collect(),
            level: 100.0 * median_light / pictures.high_duty,
            hue: self.colour.hue,
            noise: self.standard_error(&dark, high.len()) / median_light,
            swaps: self.layout.swaps.clone(),
            swapped_dot_count: swapped_dots.count(),
            ..OpticalMeasurement::default()
        })
    }

    /// Returns the channel of a picture in which the dots are measured.
    fn plane(&self, picture: &Picture) -> Plane {
        picture.sharpened_channel(self.colour.channel, self.colour.sharpening)
    }

    fn planes(&self, pictures: &[Picture]) -> Vec<Plane> {
        pictures.iter().map(|picture| self.plane(picture)).collect()
    }

    /// Fails if a reflection nearly saturates any dot of the dark display.
    fn check_for_glint(&self, dark: &Plane) -> Result<(), CameraFault> {
        // With the linear curve, a reading times the reference code is the aperture's mean code.
        let readings = self.apertures.read(dark, &ResponseCurve::linear());
        if readings
            .iter()
            .any(|reading| reading * REFERENCE_CODE > MAX_AMBIENT_CODE)
        {
            return Err(CameraFault::Glint);
        }
        Ok(())
    }

    /// Reads each dot's ambient light and full light with the present response curve (step 3).
    /// It fails if a dot is saturated, or if the median dot gives no light.
    fn read_ambient_and_full_light(
        &mut self,
        dark: &[Plane],
        lit: &[Plane],
    ) -> Result<(), CameraFault> {
        if self
            .apertures
            .mean_peak_codes(lit)
            .any(|code| code >= SATURATED_CODE)
        {
            return Err(CameraFault::TooBright);
        }
        self.ambient = self.apertures.read_mean(dark, &self.response);
        self.full_light = self.subtract_ambient(self.apertures.read_mean(lit, &self.response));
        if self.median_full_light() > 0.0 {
            Ok(())
        } else {
            Err(CameraFault::NoLight)
        }
    }

    fn median_full_light(&self) -> f64 {
        median(self.full_light.iter().copied()).unwrap_or(0.0)
    }

    fn read_above_ambient(&self, picture: &Picture) -> Vec<f64> {
        self.subtract_ambient(self.apertures.read(&self.plane(picture), &self.response))
    }

    fn subtract_ambient(&self, mut readings: Vec<f64>) -> Vec<f64> {
        for (reading, ambient) in readings.iter_mut().zip(&self.ambient) {
            *reading -= ambient;
        }
        readings
    }

    /// Returns the standard error of a dot's light, before normalisation (step 6).
    fn standard_error(&self, dark: &[Plane], lit_picture_count: usize) -> f64 {
        let mut sum_of_squares = 0.0;
        for plane in dark {
            let deviations = self.subtract_ambient(self.apertures.read(plane, &self.response));
            sum_of_squares += mean(deviations.iter().map(|deviation| deviation.powi(2)));
        }
        let dark_count = dark.len() as f64;
        let variance = sum_of_squares / (dark_count - 1.0).max(1.0);
        (variance * (1.0 / dark_count + LIT_TO_DARK_VARIANCE_RATIO / lit_picture_count as f64))
            .sqrt()
    }

    /// Returns where the dot at a physical position is in the field of view.
    fn field_position(&self, dot: DotPosition) -> FieldPosition {
        let centres = &self.layout.centres;
        let middle_of = |digit: usize| {
            centres[DotPosition {
                digit,
                row: MIDDLE_LINE,
                column: MIDDLE_LINE,
            }
            .index()]
        };
        let first = middle_of(0);
        let last = middle_of(self.layout.pitches.len() - 1);
        let picture_centre = Point::new(
            self.whole_picture.width as f64,
            self.whole_picture.height as f64,
        ) / 2.0;
        let half_side = self.whole_picture.longer_side() / 2.0;
        let point = centres[dot.index()];
        FieldPosition {
            radius_squared: ((point - picture_centre) / half_side).norm_squared(),
            along_display: (2.0 * point - first - last).dot(&(last - first))
                / (last - first).norm_squared(),
        }
    }
}
