//! Reads the frame that a display shows. It is held, a landmark follows, and the picture that counts is
//! from just before the landmark's first.

use super::{
    OpticalScan,
    grabber::{Film, dots, frame},
};
use crate::powered_display::{PoweredDisplay, Stop};
use dotbench_analysis::vision::CameraFault;
use dotbench_model::display::{Control, Frame, WordWrite};

/// The frame is held for so many pictures, and as many periods.
const HELD: u32 = 6;
/// Of the pictures before the landmark's first, so many may have been exposed partly after it came.
const MIXED: usize = 2;
/// The share of the dots that must show the landmark, and the most that the frame itself may.
const SHOWS: f64 = 0.9;
const MOST_ALIKE: f64 = 0.75;

/// Leaves the display in another state.
pub fn read_shown_frame(rig: &mut PoweredDisplay<'_>, view: &OpticalScan) -> Result<Frame, Stop> {
    let (photometer, shown, live) = (
        &view.photometer,
        rig.panel().state(),
        view.photometer.live(),
    );
    // The camera was set up for one brightness, and this word leaves the RAM alone.
    let control = if matches!(shown.control, Control::Brightness(_)) {
        view.levels.high
    } else {
        shown.control
    };
    rig.write((control != shown.control).then(|| WordWrite::control(control)))?;
    rig.wait(std::time::Duration::ZERO)?;
    let brightness = (f64::from(control.fifteenths()) / f64::from(view.levels.high.fifteenths()))
        .max(1.0)
        .sqrt();

    let alike = |seen: &[bool], sent: &[bool]| {
        let dots = photometer
            .layout
            .lights
            .iter()
            .zip(sent)
            .filter(|(dot, _)| live[**dot]);
        dots.clone()
            .filter(|(dot, sent)| seen[**dot] == **sent)
            .count() as f64
            / dots.count() as f64
    };
    let mut film = Film::new(rig)?;
    let mut landmark = film.landmark();
    if alike(&dots(&shown.frame), &dots(&landmark)) > MOST_ALIKE {
        landmark = film.landmark();
    }
    film.rig.camera().skip()?;
    let (until, mut count) = (film.rig.now() + HELD * film.period, 0);
    while count < HELD || film.rig.now() < until {
        film.next()?;
        count += 1;
    }

    let deadline = film.show(&landmark, view.levels.high)? + film.patience();
    while film.rig.now() < deadline {
        let number = film.next()?.number;
        if alike(
            &photometer.dots(&film.picture(number, photometer.rect)?, 1.0),
            &dots(&landmark),
        ) >= SHOWS
        {
            return Ok(frame(photometer.dots(
                &film.picture(number - MIXED - 1, photometer.rect)?,
                brightness,
            )));
        }
    }
    Err(if film.next()?.frozen {
        CameraFault::Frozen
    } else {
        CameraFault::Confused
    }
    .into())
}
