//! The spots of light in a picture, before it is known which dot each is.

use super::{CameraFault, ColourChannel, Picture, PixelRect, Point, USUAL_GAMMA};
use dotbench_model::units::median;

/// A spot has at least this share of the brightest one's light, and of the room's light there.
const FAINTEST: f32 = 0.1;
/// Two peaks are one spot unless the light between them dips under this share of the lesser.
const DIP: f32 = 0.85;
/// A spot's centre is that of its pixels over this share of its peak.
const CORE: f32 = 0.6;
/// Assumed: in focus, a dot's edge is at most this share of the picture's width, or so many pixels.
const WIDEST_EDGE: (f64, f64) = (1.0 / 150.0, 4.2);
/// So much light, in more than so many pixels, has blurred the spots together.
const CLIPPED: (f32, usize) = (0.95, 50);
/// Dots any closer, in pixels, cannot be told apart.
pub(super) const LEAST_PITCH: f64 = 4.0;
/// A digit with its gap is at least so many pitches long.
const PITCHES_A_DIGIT: f64 = 6.0;

/// The light that the display adds to each pixel, by the usual response.
pub struct Rise {
    rect: PixelRect,
    light: Vec<f32>,
    room: Vec<f32>,
}

fn mean_light(pictures: &[Picture]) -> Vec<f32> {
    let light: [f32; 256] = std::array::from_fn(|code| {
        ((code as f64 / 255.0).powf(USUAL_GAMMA) / pictures.len() as f64) as f32
    });
    let mut sums = vec![0.0; pictures[0].rect().width * pictures[0].rect().height];
    for picture in pictures {
        sums.iter_mut()
            .zip(picture.channel(ColourChannel::Glow).codes)
            .for_each(|(sum, code)| *sum += light[usize::from(code)]);
    }
    sums
}

impl Rise {
    /// There is at least one picture of each kind, and all are of the same part.
    pub fn new(dark: &[Picture], lit: &[Picture]) -> Self {
        let room = mean_light(dark);
        Self {
            rect: dark[0].rect(),
            light: mean_light(lit)
                .iter()
                .zip(&room)
                .map(|(lit, room)| lit - room)
                .collect(),
            room,
        }
    }

    /// Whether several pixels that the display lights are as bright as the camera can tell.
    pub fn is_clipped(&self) -> bool {
        let clipped = self
            .light
            .iter()
            .zip(&self.room)
            .filter(|(light, room)| **light > **room && **light + **room > CLIPPED.0);
        clipped.count() > CLIPPED.1
    }

    fn pixel(&self, at: Point, [x, y]: [i64; 2]) -> f64 {
        self.rect
            .index(at.x.round() as i64 + x, at.y.round() as i64 + y)
            .map_or(0.0, |index| self.light[index].into())
    }

    /// Around a point.
    pub fn at(&self, point: Point) -> f64 {
        [[0, 0], [0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]]
            .map(|step| self.pixel(point, step))
            .iter()
            .sum::<f64>()
            / 6.0
    }

    fn smoothed(&self) -> Vec<f32> {
        let along = |light: &[f32], step: usize| -> Vec<f32> {
            let at = |index: usize| light.get(index).copied().unwrap_or(0.0);
            (0..light.len())
                .map(|index| {
                    (at(index.wrapping_sub(step)) + 2.0 * light[index] + at(index + step)) / 4.0
                })
                .collect()
        };
        along(&along(&self.light, 1), self.rect.width)
    }

    /// Each spot's pixels, its peak first. Going down from the brightest, a pixel joins a neighbour's spot.
    fn basins(&self, light: &[f32]) -> Vec<Vec<usize>> {
        let (least, width) = (
            FAINTEST * light.iter().copied().fold(0.0, f32::max),
            self.rect.width,
        );
        let mut pixels: Vec<usize> = (0..light.len())
            .filter(|at| light[*at] > least.max(FAINTEST * self.room[*at]))
            .collect();
        pixels.sort_by(|a, b| light[*b].total_cmp(&light[*a]));
        let (mut owners, mut basins) = (vec![usize::MAX; light.len()], Vec::<Vec<usize>>::new());
        for pixel in pixels {
            let beside = [1, width - 1, width, width + 1]
                .into_iter()
                .flat_map(|step| [pixel.wrapping_sub(step), pixel + step]);
            let mut beside: Vec<usize> = beside
                .filter_map(|at| owners.get(at).copied())
                .filter(|owner| *owner != usize::MAX)
                .collect();
            beside.sort_unstable();
            let owner = beside.first().copied().unwrap_or(basins.len());
            basins.resize_with(basins.len().max(owner + 1), Vec::new);
            for lesser in beside.into_iter().filter(|other| *other != owner) {
                if basins[lesser]
                    .first()
                    .is_some_and(|peak| light[pixel] > DIP * light[*peak])
                {
                    let moved = std::mem::take(&mut basins[lesser]);
                    moved.iter().for_each(|at| owners[*at] = owner);
                    basins[owner].extend(moved);
                }
            }
            owners[pixel] = owner;
            basins[owner].push(pixel);
        }
        basins.retain(|basin| basin.len() > 2);
        basins
    }

    /// Over how many pixels the average spot's edge falls, at its steepest.
    fn edge(&self, centres: &[Point], reach: i64) -> f64 {
        let stacked = |step: [i64; 2]| {
            centres
                .iter()
                .map(|centre| self.pixel(*centre, step))
                .sum::<f64>()
        };
        let steepest = |[x, y]: [i64; 2]| {
            let profile: Vec<f64> = (0..=reach).map(|at| stacked([x * at, y * at])).collect();
            profile
                .array_windows()
                .map(|[inner, outer]| inner - outer)
                .fold(0.0, f64::max)
        };
        stacked([0, 0])
            / [[1, 0], [-1, 0], [0, 1], [0, -1]]
                .map(steepest)
                .into_iter()
                .fold(f64::MIN_POSITIVE, f64::max)
    }
}

pub struct Spots {
    /// Brightest first.
    pub centres: Vec<Point>,
    /// Of the usual spot, in pixels.
    pub(super) radius: f64,
}

impl Spots {
    /// `view` is the whole picture, and `digits` those of one module.
    pub fn find(rise: &Rise, view: PixelRect, digits: usize) -> Result<Self, CameraFault> {
        let (
            light,
            PixelRect {
                left,
                top,
                width,
                height,
            },
        ) = (rise.smoothed(), rise.rect);
        let spot = |basin: &Vec<usize>| {
            let core = basin
                .iter()
                .map(|at| (at, f64::from(light[*at] - CORE * light[basin[0]])))
                .filter(|(_, weight)| *weight > 0.0);
            let (sum, weight, area) = core.fold(
                (Point::zeros(), 0.0, 0.0),
                |(sum, total, area), (at, weight)| {
                    (
                        sum + Point::new((left + at % width) as f64, (top + at / width) as f64)
                            * weight,
                        total + weight,
                        area + 1.0,
                    )
                },
            );
            (sum / weight, (area / std::f64::consts::PI).sqrt())
        };
        let (centres, radii): (Vec<Point>, Vec<f64>) = rise.basins(&light).iter().map(spot).unzip();
        let radius = median(radii).ok_or(CameraFault::NoLight)?;
        if (width as f64).hypot(height as f64) < LEAST_PITCH * PITCHES_A_DIGIT * digits as f64 {
            return Err(CameraFault::TooSmall);
        }
        let widest = (WIDEST_EDGE.0 * view.width.max(view.height) as f64).max(WIDEST_EDGE.1);
        if rise.edge(&centres, 4 + 2 * radius as i64) > widest {
            return Err(CameraFault::Blurred);
        }
        Ok(Self { centres, radius })
    }
}
