//! Where each dot is in a picture, and which address lights it.

use super::{CameraFault, PixelRect, Point, Spots, spots::LEAST_PITCH};
use dotbench_model::{display::Part, units::median};
use nalgebra::{Matrix2, Matrix3, Matrix3x2, Vector3};

/// A spot within this share of the pitch from its place is that place's.
const NEAR: f64 = 0.35;
/// A digit is found if its dots lie in so many rows, and as many columns.
const FEWEST_LINES: usize = 3;

/// Lines that show in each other's place, by the lower of the two.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Swap {
    /// In one digit, or in all of a module.
    Rows {
        module: usize,
        digit: Option<usize>,
        row: usize,
    },
    Columns {
        digit: usize,
        column: usize,
    },
    Digits(usize),
}

/// The place of each of `count` lines, from how far along each lies. One that is dark keeps its own.
fn order(count: usize, along: impl Fn(usize) -> Option<f64>) -> Vec<usize> {
    let mut seen: Vec<(usize, f64)> = (0..count)
        .filter_map(|line| Some((line, along(line)?)))
        .collect();
    let (taken, mut places): (Vec<usize>, Vec<usize>) = (
        seen.iter().map(|(line, _)| *line).collect(),
        (0..count).collect(),
    );
    seen.sort_by(|a, b| a.1.total_cmp(&b.1));
    seen.iter()
        .zip(taken)
        .for_each(|((line, _), place)| places[*line] = place);
    places
}

fn swapped(places: &[usize]) -> impl Iterator<Item = usize> {
    (0..places.len()).filter(|line| places[*line] > *line)
}

/// The grid of one digit. Over so little of a picture, perspective and distortion are straight lines.
#[derive(Debug, Clone, Copy)]
struct Grid {
    centre: Point,
    /// From one column to the next, and from one row.
    across: Point,
    down: Point,
}

/// A row, a column, and where that dot is.
type Seen = (usize, usize, Point);

impl Grid {
    fn through(dots: &[Seen]) -> Option<Self> {
        let lines = |line: fn(&Seen) -> usize| {
            (0..5)
                .filter(|at| dots.iter().any(|dot| line(dot) == *at))
                .count()
        };
        let (mut normal, mut moments) = (Matrix3::zeros(), Matrix3x2::zeros());
        for &(row, column, point) in dots {
            let place = Vector3::new(1.0, column as f64 - 2.0, row as f64 - 2.0);
            normal += place * place.transpose();
            moments += place * point.transpose();
        }
        let enough = lines(|dot| dot.0).min(lines(|dot| dot.1)) >= FEWEST_LINES
            && dots.len() >= 2 * FEWEST_LINES;
        let fitted = normal.try_inverse().filter(|_| enough)? * moments;
        let [centre, across, down] = [0, 1, 2].map(|row| fitted.row(row).transpose());
        Some(Self {
            centre,
            across,
            down,
        })
    }

    /// Also gives the place of each row, and of each column.
    fn fit(dots: &[Seen]) -> Option<(Self, [Vec<usize>; 2])> {
        let rough = Self::through(dots)?;
        let inverse = Matrix2::from_columns(&[rough.down, rough.across]).try_inverse()?;
        let [rows, columns] = [0, 1].map(|axis| {
            let within = |line| dots.iter().filter(move |dot| [dot.0, dot.1][axis] == line);
            order(5, |line| {
                median(within(line).map(|dot| (inverse * dot.2)[axis]))
            })
        });
        let mut dots: Vec<Seen> = dots
            .iter()
            .map(|&(row, column, point)| (rows[row], columns[column], point))
            .collect();
        loop {
            let grid = Self::through(&dots)?;
            let miss = |&(row, column, point): &Seen| (grid.place(row, column) - point).norm();
            let worst =
                (0..dots.len()).max_by(|a, b| miss(&dots[*a]).total_cmp(&miss(&dots[*b])))?;
            if miss(&dots[worst]) <= NEAR * grid.pitch() {
                return Some((grid, [rows, columns]));
            }
            dots.swap_remove(worst);
        }
    }

    fn place(self, row: usize, column: usize) -> Point {
        self.centre + self.across * (column as f64 - 2.0) + self.down * (row as f64 - 2.0)
    }

    fn pitch(self) -> f64 {
        self.across.norm().min(self.down.norm())
    }
}

/// A dot's number counts by digit, row and column.
#[derive(Debug, Clone, Default)]
pub struct DotLayout {
    /// Of each dot, by where it is on the display.
    pub places: Vec<Point>,
    /// The dot that each address lights.
    pub lights: Vec<usize>,
    pub swaps: Vec<Swap>,
    /// Of each digit, in pixels.
    pub(super) pitches: Vec<f64>,
}

impl DotLayout {
    /// `addressed` are spots, each with the address that lights it. `view` is the whole picture.
    pub fn new(
        part: Part,
        modules: usize,
        addressed: &[(usize, Point)],
        spots: &Spots,
        view: PixelRect,
    ) -> Result<Self, CameraFault> {
        let mut layout = Self::default();
        for module in 0..modules {
            layout.add_module(part, module, addressed)?;
        }
        for (place, at) in layout.places.iter_mut().zip(0..) {
            let pitch = layout.pitches[at / 25];
            *place = spots
                .centres
                .iter()
                .copied()
                .find(|spot| (spot - *place).norm() < NEAR * pitch)
                .unwrap_or(*place);
            if [(place.x, view.width), (place.y, view.height)]
                .iter()
                .any(|&(at, size)| at.min(size as f64 - 1.0 - at) < pitch / 2.0)
            {
                return Err(CameraFault::OutOfView);
            }
        }
        if layout.pitches.iter().any(|pitch| *pitch < LEAST_PITCH) {
            Err(CameraFault::TooSmall)
        } else {
            Ok(layout)
        }
    }

    /// The layouts that spots can have if all are there, and the digits are in one line: one each way up.
    pub fn guesses(
        part: Part,
        modules: usize,
        spots: &Spots,
        view: PixelRect,
    ) -> impl Iterator<Item = Self> {
        let middle = spots.centres.iter().sum::<Point>() / spots.centres.len() as f64;
        let scatter: Matrix2<f64> = spots
            .centres
            .iter()
            .map(|spot| (spot - middle) * (spot - middle).transpose())
            .sum();
        let angle = (2.0 * scatter.m12).atan2(scatter.m11 - scatter.m22) / 2.0;
        let is_whole = spots.centres.len() == part.digits() * modules * 25;
        [1.0, -1.0]
            .into_iter()
            .filter(move |_| is_whole)
            .filter_map(move |way| {
                let along = Point::new(angle.cos(), angle.sin()) * way;
                let beside =
                    Point::new(-along.y, along.x) * if part.is_vertical() { -1.0 } else { 1.0 };
                let sort = |spots: &mut [Point], by: Point| {
                    spots.sort_by(|a, b| a.dot(&by).total_cmp(&b.dot(&by)))
                };
                let mut sorted = spots.centres.clone();
                sort(&mut sorted, along);
                sorted.chunks_mut(25).for_each(|digit| sort(digit, beside));
                sorted.chunks_mut(5).for_each(|line| sort(line, along));
                let address = |at: usize| {
                    if part.is_vertical() {
                        at / 25 * 25 + at % 5 * 5 + at / 5 % 5
                    } else {
                        at
                    }
                };
                let addressed: Vec<_> = (0..).map(address).zip(sorted).collect();
                let layout = Self::new(part, modules, &addressed, spots, view).ok()?;
                addressed
                    .iter()
                    .all(|(address, spot)| layout.places[*address] == *spot)
                    .then_some(layout)
            })
    }

    fn add_module(
        &mut self,
        part: Part,
        module: usize,
        addressed: &[(usize, Point)],
    ) -> Result<(), CameraFault> {
        let (count, first) = (part.digits(), module * part.digits());
        let fit = |digit: usize| {
            let own = addressed
                .iter()
                .filter(|(address, _)| address / 25 == first + digit);
            Grid::fit(
                &own.map(|&(address, spot)| (address / 5 % 5, address % 5, spot))
                    .collect::<Vec<_>>(),
            )
        };
        let digits: Vec<_> = (0..count).map(fit).collect();
        let grids = || digits.iter().flatten().map(|(grid, _)| *grid);
        if grids().count() < 2 {
            return Err(if module > 0 {
                CameraFault::OutOfView
            } else {
                CameraFault::Confused
            });
        } else if grids().all(|grid| grid.across.perp(&grid.down) < 0.0) {
            return Err(CameraFault::Mirrored);
        }
        let along: Point = grids()
            .map(|grid| {
                if part.is_vertical() {
                    grid.down
                } else {
                    grid.across
                }
            })
            .sum();
        let places = order(count, |digit| {
            Some(digits[digit].as_ref()?.0.centre.dot(&along))
        });
        self.swaps
            .extend(swapped(&places).map(|digit| Swap::Digits(first + digit)));

        let mut found: Vec<(usize, Grid)> = (0..count)
            .filter_map(|digit| Some((places[digit], digits[digit].as_ref()?.0)))
            .collect();
        for place in 0..count {
            // A digit that is dark is in line with the two nearest.
            found.sort_by_key(|(other, _)| other.abs_diff(place));
            let ((at, near), (other, far)) = (found[0], found[1]);
            let share = (place as f64 - at as f64) / (other as f64 - at as f64);
            let grid = Grid {
                centre: near.centre.lerp(&far.centre, share),
                ..near
            };
            self.places
                .extend((0..25).map(|dot| grid.place(dot / 5, dot % 5)));
            self.pitches.push(grid.pitch());
        }

        let straight = [(); 2].map(|()| (0..5).collect::<Vec<_>>());
        let alike = digits
            .iter()
            .flatten()
            .all(|(_, [rows, _])| digits.iter().flatten().all(|(_, [other, _])| rows == other));
        for (at, digit) in digits.iter().enumerate() {
            let [rows, columns] = digit.as_ref().map_or(&straight, |(_, lines)| lines);
            self.lights.extend(
                (0..25).map(|dot| (first + places[at]) * 25 + rows[dot / 5] * 5 + columns[dot % 5]),
            );
            let rows = swapped(rows).map(|row| Swap::Rows {
                module,
                digit: (!alike).then_some(first + at),
                row,
            });
            for swap in rows.chain(swapped(columns).map(|column| Swap::Columns {
                digit: first + at,
                column,
            })) {
                self.swaps
                    .extend((!self.swaps.contains(&swap)).then_some(swap));
            }
        }
        Ok(())
    }

    /// Where the dot is that an address lights.
    pub fn position_lit_by(&self, address: usize) -> Point {
        self.places[self.lights[address]]
    }

    pub fn median_pitch(&self) -> f64 {
        median(self.pitches.iter().copied()).unwrap_or(LEAST_PITCH)
    }

    /// The part of the picture that holds every dot.
    pub fn extent(&self, view: PixelRect) -> PixelRect {
        view.around(
            self.places.iter().map(|place| [place.x, place.y]),
            2.0 * self.median_pitch(),
        )
        .unwrap_or(view)
    }
}
