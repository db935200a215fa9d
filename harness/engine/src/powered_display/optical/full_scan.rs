//! The thorough way to see a display, whatever is wrong with it. Each pattern differs from the last, and
//! is held until the camera has shown that change.

use super::{
    OpticalScan,
    grabber::{Film, Levels, dots, frame},
};
use crate::powered_display::Stop;
use dotbench_analysis::{
    reading::Integration,
    vision::{
        CameraFault, DotLayout, Exposures, OpticalMeasurement, Photometer, Picture, PixelRect,
        Point, Rise, Spots,
    },
};
use dotbench_instruments::camera::FrameSummary;
use dotbench_model::{
    display::{Control, Frame, Glyph, WordWrite},
    units::median,
};

/// So many pictures of a steady state show how much they differ by themselves.
const STEADY: usize = 3;
/// A change is so many times that, and so many levels.
const CHANGE: (f64, f64) = (2.0, 60.0);
/// Of the pictures from the first that shows a change, so many may have been exposed partly before it.
const MIXED: usize = 2;
/// How many pictures are measured: dark, at the low level, and at the high one.
const PICTURES: [usize; 3] = [6, 8, 30];
/// A spot answers a pattern with this share of its own light. One with less than this share of the usual
/// light is too faint to tell.
const ANSWER: f64 = 0.5;
const FAINT: f64 = 0.25;
/// With a greater share of the dots answering to the wrong address, the pictures are not of the patterns.
const MOST_STRAYS: f64 = 0.2;

/// Pictures that differ by no more than `noise` are of one state.
struct Stills<'f, 'r, 'a> {
    film: &'f mut Film<'r, 'a>,
    noise: f64,
    last: FrameSummary,
}

impl<'f, 'r, 'a> Stills<'f, 'r, 'a> {
    /// From a state that the pictures show already.
    fn new(film: &'f mut Film<'r, 'a>, first: FrameSummary) -> Result<Self, Stop> {
        film.rig.camera().refer(first.number)?;
        let (mut most, mut last) = (0.0f64, first);
        for _ in 0..STEADY {
            last = film.next()?;
            most = most.max(last.change);
        }
        Ok(Self {
            film,
            noise: CHANGE.0 * most + CHANGE.1,
            last,
        })
    }

    /// Gives the number of the last picture of the old state, and that of the first of the new.
    fn change_to(&mut self, words: Vec<WordWrite>) -> Result<(usize, usize), Stop> {
        let before = self.last.number;
        self.film.rig.camera().refer(before)?;
        self.film.rig.write(words)?;
        let (deadline, mut changed) = (self.film.rig.now() + self.film.patience(), 0);
        while changed <= MIXED {
            self.last = self.film.next()?;
            changed = if self.last.change > self.noise {
                changed + 1
            } else {
                0
            };
            if changed == 0 && self.film.rig.now() > deadline {
                let FrameSummary {
                    frozen, dazzled, ..
                } = self.last;
                return Err(if dazzled {
                    CameraFault::TooBright
                } else if frozen {
                    CameraFault::Frozen
                } else {
                    CameraFault::NoLight
                }
                .into());
            }
        }
        Ok((before, self.last.number))
    }

    /// Asleep, not even a dot that is stuck on gives light.
    fn go_dark(&mut self) -> Result<(usize, usize), Stop> {
        self.change_to(vec![WordWrite::control(Control::PowerDown)])
    }

    /// From a state that is lit. Gives a picture of that and a dark one, of the part in which they differ.
    fn find_light(&mut self) -> Result<[Picture; 2], Stop> {
        let (lit, dark) = self.go_dark()?;
        let rect = self
            .film
            .rig
            .camera()
            .lit_part(dark, lit)?
            .ok_or(CameraFault::NoLight)?;
        Ok([
            self.film.picture(lit, rect)?,
            self.film.picture(dark, rect)?,
        ])
    }

    fn take(
        &mut self,
        frame: &Frame,
        control: Control,
        rect: PixelRect,
        count: usize,
    ) -> Result<Vec<Picture>, Stop> {
        let (_, first) = self.change_to(WordWrite::state(
            self.film.rig.panel().part(),
            frame,
            control,
        ))?;
        let mut pictures = vec![self.film.picture(first, rect)?];
        while pictures.len() < count {
            self.last = self.film.next()?;
            pictures.push(self.film.picture(self.last.number, rect)?);
        }
        Ok(pictures)
    }
}

/// What a point of the picture does in a blank display, and in one pattern for each bit of an address.
struct Answers {
    lit: Rise,
    blank: Rise,
    bits: Vec<Rise>,
    least: f64,
}

impl Answers {
    fn is_stuck_on(&self, point: Point) -> bool {
        self.blank.at(point) > ANSWER * self.lit.at(point).max(self.least)
    }

    fn address(&self, point: Point) -> Option<usize> {
        let own =
            Some(self.lit.at(point)).filter(|own| *own > self.least && !self.is_stuck_on(point))?;
        Some(
            self.bits
                .iter()
                .zip(0..)
                .map(|(pattern, bit)| usize::from(pattern.at(point) > ANSWER * own) << bit)
                .sum(),
        )
    }
}

/// From a state that the pictures show lit.
pub(super) fn glance(film: &mut Film<'_, '_>) -> Result<(), Stop> {
    let (first, view) = (film.next()?, film.view);
    let [lit, dark] = Stills::new(film, first)?.find_light()?;
    Ok(Spots::find(&Rise::new(&[dark], &[lit]), view, 0).map(drop)?)
}

/// `is_lit` says that the pictures show every dot lit already.
pub(super) fn look(
    film: &mut Film<'_, '_>,
    levels: Levels,
    is_lit: bool,
) -> Result<OpticalScan, Stop> {
    let (solid, blank, panel, view) = (
        film.filled(Glyph::SOLID),
        film.filled(Glyph::BLANK),
        film.rig.panel().clone(),
        film.view,
    );
    let first = if is_lit {
        film.next()?
    } else {
        film.ratio(levels, Integration::Normal)
            .and_then(|_| film.show(&solid, levels.high))
            .and_then(|_| film.outwait())?
    };
    let mut stills = Stills::new(film, first)?;
    let [lit, dark] = stills.find_light()?;
    let (rect, dark) = (lit.rect(), [dark]);
    let lit = [vec![lit], stills.take(&solid, levels.high, rect, STEADY)?].concat();
    let rise = Rise::new(&dark, &lit);
    if rise.is_clipped() {
        return Err(CameraFault::TooBright.into());
    }
    let spots = Spots::find(&rise, view, panel.part().digits())?;

    let count = panel.digits() * 25;
    let bit = |bit: u32| frame((0..count).map(|address| address >> bit & 1 == 1));
    let mut answer =
        |frame: &Frame| Ok::<_, Stop>(Rise::new(&dark, &stills.take(frame, levels.high, rect, 1)?));
    let answers = Answers {
        blank: answer(&blank)?,
        bits: (0..=(count - 1).ilog2())
            .map(|at| answer(&bit(at)))
            .collect::<Result<_, _>>()?,
        least: FAINT * median(spots.centres.iter().map(|spot| rise.at(*spot))).unwrap_or(0.0),
        lit: rise,
    };
    let addressed: Vec<_> = spots
        .centres
        .iter()
        .filter_map(|spot| Some((answers.address(*spot)?, *spot)))
        .collect();
    let layout = DotLayout::new(panel.part(), panel.modules(), &addressed, &spots, view)?;
    let those = |holds: &dyn Fn(usize, Point) -> bool| {
        (0..count)
            .filter(|address| holds(*address, layout.position_lit_by(*address)))
            .collect::<Vec<_>>()
    };
    let stuck_on = those(&|_, point| answers.is_stuck_on(point));
    let strays =
        those(&|address, point| answers.address(point).is_some_and(|other| other != address));
    if strays.len() as f64 > MOST_STRAYS * count as f64 {
        return Err(CameraFault::Confused.into());
    }

    let (rect, landmark) = (layout.extent(view), stills.film.landmark());
    let some = (
        stills.take(&landmark, levels.high, rect, 1)?.remove(0),
        dots(&landmark),
    );
    let mut between_darks = |control, count| {
        stills
            .go_dark()
            .and_then(|_| stills.take(&solid, control, rect, count))
    };
    let (low, high) = (
        between_darks(levels.low, PICTURES[1])?,
        between_darks(levels.high, PICTURES[2])?,
    );
    // Last, which also shows that the camera did not freeze meanwhile.
    let dark = stills.take(&blank, Control::PowerDown, rect, PICTURES[0])?;
    let mut photometer = Photometer::new(layout, &spots, view, &dark, &high)?;
    let mut exposures = Exposures {
        dark,
        low,
        high,
        ratio: film.ratio(levels, Integration::Long)?.0,
        duty: levels.duty(),
        some,
    };
    let sight = OpticalMeasurement {
        stuck_on,
        strays,
        ..film.doubted(photometer.measure(&exposures)?, PICTURES[2])
    };
    Ok(OpticalScan {
        measurement: sight,
        photometer,
        picture: exposures.high.swap_remove(0),
        levels,
    })
}
