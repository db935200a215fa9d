//! The quick way to see a display: four patterns in a row, with no wait for the camera between them.
//!
//! They are blank, every dot dimly, a landmark as dimly, and every dot brightly. The light so goes up, down
//! and up. The picture at its dip was exposed wholly within the landmark, and the rest are counted from that.

use super::{
    AcceptMeasurement, OpticalScan,
    grabber::{Film, Levels, dots},
};
use crate::powered_display::Stop;
use dotbench_analysis::{
    reading::Integration,
    vision::{CameraFault, DotLayout, Exposures, Photometer, Rise, Spots},
};
use dotbench_instruments::camera::FrameSummary;
use dotbench_model::display::{Frame, Glyph};
use std::{ops::Range, time::Duration};

/// How many pictures are measured of the blank display, and of the dim one.
const DARK: usize = 2;
const LOW: usize = 3;
/// Of the bright one, the sight is judged after so many each time.
const ROUNDS: [usize; 4] = [5, 10, 16, 24];
/// Shares of the bright display's contrast: all of that, at most the landmark's, next to none, and a turn.
const PLATEAU: f64 = 0.85;
const LANDMARK: f64 = 0.62;
const NONE: f64 = 0.08;
const TURN: f64 = 0.04;
/// A picture may come this share of a period late with none lost.
const JITTER: f64 = 0.7;
/// The patterns are looked for in so many of the last pictures, which the camera still keeps.
const RECENT: usize = 28;

pub(super) enum Attempt {
    Seen(Box<OpticalScan>),
    /// The pictures show every dot lit by now, but they will not do.
    InDoubt,
    /// They came too unevenly to be told apart.
    Unsteady,
}

/// The numbers of the pictures of each pattern.
struct Turns {
    dark: Range<usize>,
    low: Range<usize>,
    landmark: usize,
    high: Range<usize>,
}

/// From the last picture back. The landmark was held for at most `held` periods.
fn turns(glimpses: &[FrameSummary], held: usize) -> Option<Turns> {
    let glimpses = &glimpses[glimpses.len().saturating_sub(RECENT)..];
    let (top, base) = (
        glimpses.last()?.contrast,
        glimpses
            .iter()
            .map(|glimpse| glimpse.contrast)
            .reduce(f64::min)?,
    );
    let shares: Vec<f64> = glimpses
        .iter()
        .map(|glimpse| (glimpse.contrast - base) / (top - base))
        .collect();
    let mut landmark = shares.iter().rposition(|share| *share < LANDMARK)?;
    for at in (0..landmark).rev() {
        match shares[at] - shares[landmark] {
            rise if rise < 0.0 => landmark = at,
            rise if rise > TURN => break,
            _ => {}
        }
    }
    let (first_low, high) = (
        landmark.checked_sub(held + LOW - 1)?,
        landmark + held..shares.len(),
    );
    // The last that seems blank may have caught a little light.
    let first_dark = shares[..first_low]
        .iter()
        .rposition(|share| *share < NONE)?
        .checked_sub(DARK)?;
    let (dark, low) = (first_dark..first_dark + DARK, first_low..first_low + LOW);
    let within = |pictures: &Range<usize>, least: f64, most: f64| {
        shares[pictures.clone()]
            .iter()
            .all(|share| (least..most).contains(share))
    };
    let sound = high.len() >= 2
        && within(&dark, 0.0, NONE)
        && within(&low, shares[landmark] + TURN, PLATEAU)
        && within(&high, PLATEAU, f64::INFINITY);
    let numbers = |pictures: Range<usize>| {
        glimpses[0].number + pictures.start..glimpses[0].number + pictures.end
    };
    sound.then(|| Turns {
        dark: numbers(dark),
        low: numbers(low),
        landmark: glimpses[landmark].number,
        high: numbers(high),
    })
}

struct Take<'f, 'r, 'a> {
    film: &'f mut Film<'r, 'a>,
    levels: Levels,
    landmark: Frame,
    ratio: f64,
    glimpses: Vec<FrameSummary>,
}

impl Take<'_, '_, '_> {
    /// Shows the patterns for a camera that may take `gap` from one picture to the next. Gives for how many
    /// periods the landmark was held, unless that was too long.
    fn show(&mut self, gap: Duration, dark_since: Duration) -> Result<Option<usize>, Stop> {
        let (solid, Levels { high, low }, period) = (
            self.film.filled(Glyph::SOLID),
            self.levels,
            self.film.period,
        );
        let brief = self.film.hold() - period + gap;
        let periods = |time: Duration| time.div_duration_f64(period).ceil() as usize;
        let patterns = [
            (&solid, low, gap * (periods(brief) + LOW - 1) as u32),
            (&self.landmark, low, brief),
            (&solid, high, Duration::ZERO),
        ];
        let (mut until, mut times) = (
            dark_since + gap * (DARK as u32 + 1) + 2 * period,
            Vec::new(),
        );
        self.film.rig.camera().skip()?;
        for (frame, control, hold) in patterns {
            while let Some(glimpse) = self.film.next_before(until)? {
                self.glimpses.push(glimpse);
            }
            times.push(self.film.show(frame, control)?);
            until = times[times.len() - 1] + hold;
        }
        Ok(Some(periods(brief)).filter(|held| periods(times[2] - times[1]) <= *held))
    }

    /// `None` unless every dot is there, and the landmark shows as it was sent.
    fn find(&mut self, turns: Turns) -> Result<Option<(Photometer, Exposures)>, Stop> {
        let film = &mut *self.film;
        let Some(rect) = film
            .rig
            .camera()
            .lit_part(turns.dark.start, turns.high.start)?
        else {
            return Ok(None);
        };
        let mut pictures = |numbers: Range<usize>| {
            numbers
                .map(|number| film.picture(number, rect))
                .collect::<Result<Vec<_>, _>>()
        };
        let (dark, high) = (pictures(turns.dark)?, pictures(turns.high)?);
        let panel = film.rig.panel().clone();
        let Ok(spots) = Spots::find(&Rise::new(&dark, &high), film.view, panel.part().digits())
        else {
            return Ok(None);
        };
        let mut layouts =
            DotLayout::guesses(panel.part(), panel.modules(), &spots, film.view).peekable();
        let Some(landmark) = layouts
            .peek()
            .map(|_| film.picture(turns.landmark, rect))
            .transpose()?
        else {
            return Ok(None);
        };
        for layout in layouts {
            let (photometer, on) = (
                Photometer::new(layout, &spots, film.view, &dark, &high)?,
                dots(&self.landmark),
            );
            if photometer.dots(&landmark, self.ratio.recip()) == on {
                let low = turns
                    .low
                    .map(|number| film.picture(number, rect))
                    .collect::<Result<_, _>>()?;
                return Ok(Some((
                    photometer,
                    Exposures {
                        dark,
                        low,
                        high,
                        ratio: self.ratio,
                        duty: self.levels.duty(),
                        some: (landmark, on),
                    },
                )));
            }
        }
        Ok(None)
    }

    fn measure(
        &mut self,
        (mut photometer, mut exposures): (Photometer, Exposures),
        suffices: AcceptMeasurement<'_>,
    ) -> Result<Attempt, Stop> {
        for count in ROUNDS {
            while exposures.high.len() < count {
                let next = self.film.next()?;
                exposures
                    .high
                    .push(self.film.picture(next.number, photometer.rect)?);
            }
            let sight = match photometer.measure(&exposures) {
                Err(CameraFault::Unresponsive) => break,
                measured => self.film.doubted(measured?, count),
            };
            if suffices(&sight, ROUNDS.ends_with(&[count])) {
                let picture = exposures.high.swap_remove(0);
                return Ok(Attempt::Seen(Box::new(OpticalScan {
                    measurement: sight,
                    photometer,
                    picture,
                    levels: self.levels,
                })));
            }
        }
        Ok(Attempt::InDoubt)
    }
}

/// The camera is taken to deliver at least one picture in so many.
pub(super) fn look(
    film: &mut Film<'_, '_>,
    levels: Levels,
    one_in: u32,
    suffices: AcceptMeasurement<'_>,
) -> Result<Attempt, Stop> {
    let (landmark, (ratio, dark_since), period) = (
        film.landmark(),
        film.ratio(levels, Integration::Normal)?,
        film.period,
    );
    let mut take = Take {
        film,
        levels,
        landmark,
        ratio,
        glimpses: Vec::new(),
    };
    let Some(held) = take.show(one_in * period, dark_since)? else {
        return Ok(Attempt::Unsteady);
    };
    // Older patterns may still be on their way, and look like these until the landmark is read.
    let (deadline, mut tried) = (take.film.rig.now() + take.film.patience(), None);
    while take.film.rig.now() < deadline {
        take.glimpses.push(take.film.next()?);
        if take.glimpses[1..]
            .iter()
            .any(|glimpse| glimpse.gap > period.mul_f64(f64::from(one_in) + JITTER))
        {
            return Ok(Attempt::Unsteady);
        }
        let turns = turns(&take.glimpses, held)
            .filter(|turns| tried.replace(turns.landmark) != Some(turns.landmark));
        if let Some(found) = turns.map(|turns| take.find(turns)).transpose()?.flatten() {
            return take.measure(found, suffices);
        }
    }
    Ok(Attempt::InDoubt)
}
