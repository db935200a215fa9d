//! The camera's view of the socket.
//!
//! A camera is late by some pictures, and nobody says how many. So a picture is believed only for what
//! it shows, or for its place beside one that shows a change which was asked for.

mod fast_path;
mod full_scan;
mod grabber;
mod readback;

pub use readback::read_shown_frame;

use super::{PoweredDisplay, Stop};
use dotbench_analysis::vision::{CameraFault, OpticalMeasurement, Photometer, Picture};
use dotbench_instruments::BenchError;
use dotbench_model::display::{Control, WordWrite};
use fast_path::Attempt;
use grabber::{Film, LEVELS, Levels};

/// What was seen of a display, and the means to see more of it.
pub struct OpticalScan {
    pub measurement: OpticalMeasurement,
    pub photometer: Photometer,
    /// Of every dot lit.
    pub picture: Picture,
    levels: Levels,
}

/// Whether a sight will do as it is. The second argument says that no more pictures will be added to it.
pub type AcceptMeasurement<'a> = &'a dyn Fn(&OpticalMeasurement, bool) -> bool;

/// Finds the dots and measures them, in any state, and leaves the display in another. It goes the quick
/// way first, which only a sound display can pass.
pub fn measure_dots(
    rig: &mut PoweredDisplay<'_>,
    suffices: Option<AcceptMeasurement<'_>>,
) -> Result<OpticalScan, Stop> {
    let mut film = Film::new(rig)?;
    for levels in LEVELS {
        match at_levels(&mut film, levels, suffices) {
            Err(Stop::Bench(BenchError::CameraFault(CameraFault::TooBright))) => {}
            other => return other,
        }
    }
    Err(CameraFault::TooBright.into())
}

fn at_levels(
    film: &mut Film<'_, '_>,
    levels: Levels,
    suffices: Option<AcceptMeasurement<'_>>,
) -> Result<OpticalScan, Stop> {
    let mut attempt = Attempt::Unsteady;
    for (one_in, suffices) in (1..=2).zip(suffices.into_iter().cycle()) {
        if matches!(attempt, Attempt::Unsteady) {
            attempt = fast_path::look(film, levels, one_in, suffices)?;
        }
    }
    match attempt {
        Attempt::Seen(view) => Ok(*view),
        _ => full_scan::look(film, levels, matches!(attempt, Attempt::InDoubt)),
    }
}

/// After a [`snapshot`], checks what can be without a digit's address: that dots are seen, and in focus.
pub fn check_focus(rig: &mut PoweredDisplay<'_>) -> Result<(), Stop> {
    full_scan::glance(&mut Film::new(rig)?)
}

/// The whole picture of a lamp test, which any part takes, whatever the camera makes of it.
pub fn photograph_lamp_test(rig: &mut PoweredDisplay<'_>) -> Result<Picture, Stop> {
    rig.write([WordWrite::control(Control::LampTest)])?;
    let mut film = Film::new(rig)?;
    let last = film.outwait()?;
    film.picture(last.number, film.view)
}
