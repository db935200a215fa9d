//! Each dot's light, through the camera's own response.

use super::{
    CameraFault, ColourChannel, DotLayout, Picture, PixelRect, Plane, Point, Spots, Swap,
    USUAL_GAMMA,
};
use dotbench_model::units::median;
use nalgebra::{Matrix3, Vector3};
use std::ops::RangeInclusive;

/// A dot's pixels are weighed by a bell that is at most this share of the pitch wide, and so many of its radii.
const BELL: (f64, f64) = (0.22, 1.3);
/// From this level, a pixel may have had more light than it can tell.
const CLIPPED: f64 = 243.0;
/// With this level in the dark, there is no room left for a dot.
const GLINT: f64 = 215.0;
/// Any camera's response lies within these powers.
const GAMMAS: RangeInclusive<f64> = 0.7..=4.0;
/// Every response gives 1 at this level, where dots usually are, so that an error in it hardly moves theirs.
const PIVOT: f64 = 115.0;
/// Dots that rise in blue by this share of their best channel have no colour.
const COLOURLESS: f64 = 0.6;
/// A dot that is off and reads more than this share of the usual one is not just lit by its neighbours.
const MOST_LEAK: f64 = 0.35;
/// Keeps a leak that the dots cannot tell at nothing.
const RIDGE: f64 = 0.3;
/// A dot counts as lit from this share of its own light, and this share of the usual dot's.
const LIT: (f64, f64) = (0.5, 0.15);

/// Pictures of the same part of the view, at least one of each kind.
pub struct Exposures {
    pub dark: Vec<Picture>,
    /// Of every dot, at two brightnesses.
    pub low: Vec<Picture>,
    pub high: Vec<Picture>,
    /// How many times as long a dot is lit in `high` as in `low`.
    pub ratio: f64,
    /// The same, of `high` against 100 %.
    pub duty: f64,
    /// A picture of some dots, and which addresses are on in it.
    pub some: (Picture, Vec<bool>),
}

/// What a camera makes of a display. Dots are by their addresses.
#[derive(Debug, Clone, Default)]
pub struct OpticalMeasurement {
    /// As a share of the median.
    pub shares: Vec<f64>,
    /// The square of each dot's distance from the picture's centre, in half widths of the picture; and how
    /// far along the display it is, from -1 to 1.
    pub field: Vec<[f64; 2]>,
    /// The median dot's light at 100 %, on a scale that holds for this bench alone.
    pub level: f64,
    /// In degrees, from 0 for the camera's red to 90 for its green. `None` in grey.
    pub hue: Option<f64>,
    /// The standard deviation that noise gives a share.
    pub noise: f64,
    /// How far off a share may still be, because an exposure holds one strobe more or less.
    pub ripple: f64,
    /// No meter told how the two brightnesses differ.
    pub assumes_steps: bool,
    pub swaps: Vec<Swap>,
    /// How many dots those put in the wrong place.
    pub swapped_dots: usize,
    /// Those that are lit in a blank display, and those that another's address lights.
    pub stuck_on: Vec<usize>,
    pub strays: Vec<usize>,
}

pub struct Photometer {
    pub layout: DotLayout,
    pub rect: PixelRect,
    view: PixelRect,
    /// For each dot by its place, its pixels and their weights, which come to 1.
    bells: Vec<Vec<(usize, f64)>>,
    channel: ColourChannel,
    detail: f64,
    hue: Option<f64>,
    /// The light of each level.
    response: [f64; 256],
    /// What each dot reads in the dark, and more when it is lit.
    dark: Vec<f64>,
    lit: Vec<f64>,
}

fn response(gamma: f64) -> [f64; 256] {
    std::array::from_fn(|code| (code as f64 / PIVOT).powf(gamma))
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// The dots before and after one, in its row and in its column.
fn neighbours(dot: usize) -> [impl Iterator<Item = usize>; 2] {
    [(1, dot % 5), (5, dot / 5 % 5)].map(|(step, at)| {
        (at > 0)
            .then(|| dot - step)
            .into_iter()
            .chain((at < 4).then_some(dot + step))
    })
}

impl Photometer {
    /// It is ready for any picture of the same part of the view as these.
    pub fn new(
        layout: DotLayout,
        spots: &Spots,
        view: PixelRect,
        dark: &[Picture],
        lit: &[Picture],
    ) -> Result<Self, CameraFault> {
        let rect = dark[0].rect();
        // One width for all, since a narrower bell reads more of the same dot.
        let width = (BELL.0 * layout.median_pitch())
            .min(BELL.1 * spots.radius)
            .max(1.0);
        let bell = |place: &Point| {
            let span =
                |middle: f64| (middle - 3.0 * width).ceil() as i64..=(middle + 3.0 * width) as i64;
            let pixels = span(place.y).flat_map(|y| span(place.x).map(move |x| (x, y)));
            let weight = |x: i64, y: i64| {
                (-0.5 * ((x as f64 - place.x).hypot(y as f64 - place.y) / width).powi(2)).exp()
                    / (std::f64::consts::TAU * width * width)
            };
            pixels
                .filter_map(|(x, y)| Some((rect.index(x, y)?, weight(x, y))))
                .collect()
        };
        let bells = layout.places.iter().map(bell).collect();
        let (channel, response) = (ColourChannel::Luma, response(USUAL_GAMMA));
        let mut this = Self {
            layout,
            rect,
            view,
            bells,
            channel,
            detail: 0.0,
            hue: None,
            response,
            dark: Vec::new(),
            lit: Vec::new(),
        };

        let rise = |channel, response: &[f64; 256]| {
            let total = |picture: &Picture| {
                this.weigh(&picture.channel(channel), response)
                    .iter()
                    .sum::<f64>()
            };
            total(&lit[0]) - total(&dark[0])
        };
        let [red, green, blue] = [
            ColourChannel::Red,
            ColourChannel::Green,
            ColourChannel::Blue,
        ]
        .map(|channel| rise(channel, &response));
        if blue < COLOURLESS * red.max(green) {
            let (channel, levels) = (
                if red > green {
                    ColourChannel::Red
                } else {
                    ColourChannel::Green
                },
                self::response(1.0),
            );
            let detail =
                (rise(channel, &levels) / rise(ColourChannel::Luma, &levels) - 1.0).clamp(0.0, 3.0);
            (this.channel, this.detail, this.hue) =
                (channel, detail, Some(green.atan2(red).to_degrees()));
        }
        if this
            .weigh(&this.plane(&dark[0]), &self::response(1.0))
            .iter()
            .any(|level| level * PIVOT > GLINT)
        {
            return Err(CameraFault::Glint);
        }
        this.take(&this.planes(dark), &this.planes(lit))?;
        Ok(this)
    }

    fn plane(&self, picture: &Picture) -> Plane {
        picture.sharpened(self.channel, self.detail)
    }

    fn planes(&self, pictures: &[Picture]) -> Vec<Plane> {
        pictures.iter().map(|picture| self.plane(picture)).collect()
    }

    fn weigh(&self, plane: &Plane, response: &[f64; 256]) -> Vec<f64> {
        let dot = |bell: &Vec<(usize, f64)>| {
            bell.iter()
                .map(|(at, weight)| weight * response[usize::from(plane.codes[*at])])
                .sum()
        };
        self.bells.iter().map(dot).collect()
    }

    fn average(&self, planes: &[Plane]) -> Vec<f64> {
        let each: Vec<Vec<f64>> = planes
            .iter()
            .map(|plane| self.weigh(plane, &self.response))
            .collect();
        (0..self.bells.len())
            .map(|dot| mean(each.iter().map(|dots| dots[dot])))
            .collect()
    }

    fn take(&mut self, dark: &[Plane], lit: &[Plane]) -> Result<(), CameraFault> {
        let peak = |bell: &[(usize, f64)], plane: &Plane| {
            bell.iter()
                .map(|(at, _)| plane.codes[*at])
                .max()
                .unwrap_or(0)
                .into()
        };
        if self
            .bells
            .iter()
            .any(|bell| mean(lit.iter().map(|plane| peak(bell, plane))) >= CLIPPED)
        {
            return Err(CameraFault::TooBright);
        }
        self.dark = self.average(dark);
        self.lit = self
            .average(lit)
            .iter()
            .zip(&self.dark)
            .map(|(lit, dark)| lit - dark)
            .collect();
        if self.usual() > 0.0 {
            Ok(())
        } else {
            Err(CameraFault::NoLight)
        }
    }

    fn usual(&self) -> f64 {
        median(self.lit.iter().copied()).unwrap_or(0.0)
    }

    fn read(&self, picture: &Picture) -> Vec<f64> {
        self.weigh(&self.plane(picture), &self.response)
            .iter()
            .zip(&self.dark)
            .map(|(seen, dark)| seen - dark)
            .collect()
    }

    /// Which dots are lit, by their places, in a picture with this share of the usual brightness.
    pub fn dots(&self, picture: &Picture, brightness: f64) -> Vec<bool> {
        let least = LIT.1 * self.usual();
        self.read(picture)
            .iter()
            .zip(&self.lit)
            .map(|(seen, own)| seen / brightness > least.max(LIT.0 * own))
            .collect()
    }

    /// Which dots give any light, by their places.
    pub fn live(&self) -> Vec<bool> {
        let least = 2.0 * LIT.1 * self.usual();
        self.lit.iter().map(|own| *own > least).collect()
    }

    /// The power by which the two brightnesses differ as their duties do.
    fn gamma(&self, states: [&[Plane]; 3], ratio: f64) -> Result<f64, CameraFault> {
        let histograms = states.map(|planes| {
            let mut weights = [0.0; 256];
            for (plane, (at, weight)) in planes
                .iter()
                .flat_map(|plane| self.bells.iter().flatten().map(move |pixel| (plane, pixel)))
            {
                weights[usize::from(plane.codes[*at])] += weight / planes.len() as f64;
            }
            weights
        });
        let falls_short = |gamma: f64| {
            let response = response(gamma);
            let [dark, low, high] = histograms.map(|weights| {
                weights
                    .iter()
                    .zip(response)
                    .map(|(weight, light)| weight * light)
                    .sum::<f64>()
            });
            high - dark < ratio * (low - dark)
        };
        let (mut least, mut most) = GAMMAS.into_inner();
        if !falls_short(least) || falls_short(most) {
            return Err(CameraFault::Unresponsive);
        }
        while most - least > 1e-3 {
            let middle = least.midpoint(most);
            if falls_short(middle) {
                least = middle
            } else {
                most = middle
            }
        }
        Ok(least)
    }

    /// Each dot's light, less what its neighbours add. The dots that are off in `some` show how much that is.
    fn without_leaks(&self, (picture, on): &(Picture, Vec<bool>)) -> Vec<f64> {
        let (seen, most) = (self.read(picture), MOST_LEAK * self.usual());
        // Where perspective brings the columns closer, more leaks between them.
        let pitch = self.layout.median_pitch();
        let beside = |light: &[f64], dot: usize| {
            let [in_row, in_column] =
                neighbours(dot).map(|line| line.map(|other| light[other]).sum::<f64>());
            Vector3::new(
                in_row,
                in_column,
                in_row * (self.layout.pitches[dot / 25] / pitch - 1.0),
            )
        };
        let off = (0..on.len())
            .filter(|address| !on[*address])
            .map(|address| self.layout.lights[address])
            .filter(|dot| seen[*dot] < most);
        let (normal, moments) = off.fold(
            (
                Matrix3::identity() * (RIDGE * most).powi(2),
                Vector3::zeros(),
            ),
            |(normal, moments), dot| {
                let beside = beside(&seen, dot);
                (
                    normal + beside * beside.transpose(),
                    moments + beside * seen[dot],
                )
            },
        );
        let leaks = normal.try_inverse().unwrap_or_default() * moments;
        (0..self.lit.len())
            .map(|dot| self.lit[dot] - leaks.dot(&beside(&self.lit, dot)).clamp(0.0, most))
            .collect()
    }

    pub fn measure(&mut self, exposures: &Exposures) -> Result<OpticalMeasurement, CameraFault> {
        let [dark, low, high] = [&exposures.dark, &exposures.low, &exposures.high]
            .map(|pictures| self.planes(pictures));
        self.take(&dark, &high)?;
        self.response = response(self.gamma([&dark, &low, &high], exposures.ratio)?);
        self.take(&dark, &high)?;
        let light = self.without_leaks(&exposures.some);
        let usual = median(light.iter().copied())
            .filter(|usual| *usual > 0.0)
            .ok_or(CameraFault::NoLight)?;

        // The dark pictures show the noise with no ripple in it. A lit dot has about twice their variance.
        let squares = |plane| {
            mean(
                self.weigh(plane, &self.response)
                    .iter()
                    .zip(&self.dark)
                    .map(|(one, all)| (one - all).powi(2)),
            )
        };
        let variance = dark.iter().map(squares).sum::<f64>() / (dark.len() as f64 - 1.0).max(1.0);
        let noise = (variance * (1.0 / dark.len() as f64 + 2.0 / high.len() as f64)).sqrt() / usual;

        let (places, half) = (
            &self.layout.places,
            self.view.width.max(self.view.height) as f64 / 2.0,
        );
        let (centre, first, last) = (
            Point::new(self.view.width as f64, self.view.height as f64) / 2.0,
            places[12],
            places[places.len() - 13],
        );
        let field = |dot: &usize| {
            [
                ((places[*dot] - centre) / half).norm_squared(),
                (2.0 * places[*dot] - first - last).dot(&(last - first))
                    / (last - first).norm_squared(),
            ]
        };
        Ok(OpticalMeasurement {
            shares: self
                .layout
                .lights
                .iter()
                .map(|dot| (light[*dot] / usual).max(0.0))
                .collect(),
            field: self.layout.lights.iter().map(field).collect(),
            level: 100.0 * usual / exposures.duty,
            hue: self.hue,
            noise,
            swaps: self.layout.swaps.clone(),
            swapped_dots: self
                .layout
                .lights
                .iter()
                .zip(0..)
                .filter(|(dot, address)| *dot != address)
                .count(),
            ..OpticalMeasurement::default()
        })
    }
}
