//! Chooses the brightness and the procedure with which the dots are measured.

use super::{
    brightness::BrightnessPair,
    change_detector::ChangeDetector,
    fast_path::{self, FastPathResult},
    full_scan::{self, InitialState},
    grabber::FrameGrabber,
    scan::{AcceptMeasurement, OpticalScan},
};
use crate::powered_display::{PoweredDisplay, StopReason};
use dotbench_analysis::vision::{CameraFault, DifferenceImage, Picture, Spots};
use dotbench_instruments::BenchError;
use dotbench_model::display::{Control, WordWrite};

/// The fast path first assumes that the camera delivers a picture in every period. If the camera
/// drops some, the fast path runs again and holds each pattern for longer, which allows for one
/// picture in every two periods.
const MAX_PERIODS_BETWEEN_PICTURES: [u32; 2] = [1, 2];

/// Locates and measures every dot. The display may be in any state, and is left in another.
///
/// With `accept`, it tries the fast path first, and does the full scan unless `accept` approves
/// one of the fast path's measurements. With `None`, it always does the full scan. If the display
/// saturates the camera, it starts again at a lower brightness.
pub(crate) fn measure_dots(
    display: &mut PoweredDisplay<'_>,
    accept: Option<AcceptMeasurement<'_>>,
) -> Result<OpticalScan, StopReason> {
    let mut grabber = FrameGrabber::new(display)?;
    match measure_at(&mut grabber, BrightnessPair::NORMAL, accept) {
        Err(StopReason::Bench(BenchError::CameraFault(CameraFault::TooBright))) => {
            measure_at(&mut grabber, BrightnessPair::DIMMED, accept)
        }
        result => result,
    }
}

fn measure_at(
    grabber: &mut FrameGrabber<'_, '_>,
    brightness: BrightnessPair,
    accept: Option<AcceptMeasurement<'_>>,
) -> Result<OpticalScan, StopReason> {
    if let Some(accept) = accept {
        for max_periods_between_pictures in MAX_PERIODS_BETWEEN_PICTURES {
            match fast_path::scan(grabber, brightness, max_periods_between_pictures, accept)? {
                FastPathResult::Accepted(scan) => return Ok(*scan),
                FastPathResult::Inconclusive => {
                    return full_scan::scan(grabber, brightness, InitialState::EveryDotLit);
                }
                FastPathResult::IrregularTiming => {}
            }
        }
    }
    full_scan::scan(grabber, brightness, InitialState::Unknown)
}

/// Starts a lamp test, and returns the camera's whole picture of it, however poor that is.
///
/// Every part has the same word for a lamp test, so this works when the part is not known.
pub(crate) fn photograph_lamp_test(
    display: &mut PoweredDisplay<'_>,
) -> Result<Picture, StopReason> {
    display.write([WordWrite::control(Control::LampTest)])?;
    let mut grabber = FrameGrabber::new(display)?;
    let summary = grabber.next_summary_after_latency()?;
    grabber.picture(summary.number, grabber.whole_picture)
}

/// Checks that the camera sees dots and that they are in focus, without knowing the part.
///
/// It must follow [`photograph_lamp_test`], and it leaves the display in power down.
pub(crate) fn check_focus(display: &mut PoweredDisplay<'_>) -> Result<(), StopReason> {
    let mut grabber = FrameGrabber::new(display)?;
    let first = grabber.next_summary()?;
    let pictures = ChangeDetector::new(&mut grabber, first)?.find_lit_region()?;
    let image = DifferenceImage::new(&[pictures.dark], &[pictures.lit]);
    // With the part unknown, no size can be required of the display.
    let min_digits = 0;
    Spots::find(&image, grabber.whole_picture, min_digits)?;
    Ok(())
}
