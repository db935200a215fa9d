//! Reads the frame that the display is showing, for `expect: { seen: model }`.
//!
//! The frame itself cannot show when the camera has caught up, because it may be wrong, or the same
//! as the one before. So it is held for a while, and then replaced by a landmark. Once a picture
//! shows the landmark, the pictures just before it must be of the frame.

use super::{
    change_detector::TRANSITION_PICTURE_COUNT,
    grabber::FrameGrabber,
    pattern::{frame_of, is_lit_by_address},
    scan::OpticalScan,
};
use crate::powered_display::{PoweredDisplay, StopReason};
use dotbench_analysis::vision::{CameraFault, Photometer};
use dotbench_model::display::{Control, DotPosition, Frame, WordWrite};
use std::time::Duration;

/// The frame is held for at least this many pictures, and as many periods. Two pictures may span
/// its start and two its end, which leaves the one that is read and one to spare.
const HOLD_PICTURE_COUNT: u32 = 6;
/// A picture shows the landmark if this fraction of the working dots agree with it. It is under 1
/// so that a display with a few faulty dots can still be read.
const MIN_LANDMARK_AGREEMENT: f64 = 0.9;
/// If more than this fraction of the frame's own dots agree with a landmark, the next landmark is
/// used. The margin below the fraction above keeps the frame from passing for the landmark.
const MAX_FRAME_AGREEMENT: f64 = 0.75;

/// Returns the frame that the camera sees on the display, which is left in another state.
///
/// `scan` must be of the same display in the same position.
pub(crate) fn read_shown_frame(
    display: &mut PoweredDisplay<'_>,
    scan: &OpticalScan,
) -> Result<Frame, StopReason> {
    let photometer = &scan.photometer;
    let expected = display.panel().state();
    let relative_brightness =
        set_brightness_for_camera(display, expected.control, scan.brightness.high)?;

    let mut grabber = FrameGrabber::new(display)?;
    let comparer = PatternComparer::new(photometer);
    let mut landmark = grabber.next_landmark();
    // The expected frame stands in for what is seen, which is exact only if no lines are swapped.
    if comparer.agreement(
        &is_lit_by_address(&expected.frame),
        &is_lit_by_address(&landmark),
    ) > MAX_FRAME_AGREEMENT
    {
        landmark = grabber.next_landmark();
    }
    hold_frame(&mut grabber)?;

    let landmark_dots = is_lit_by_address(&landmark);
    let deadline = grabber.show(&landmark, scan.brightness.high)? + grabber.max_response_time();
    while grabber.display.now() < deadline {
        let number = grabber.next_summary()?.number;
        let seen = photometer.lit_dots(&grabber.picture(number, photometer.region)?, 1.0);
        if comparer.agreement(&seen, &landmark_dots) >= MIN_LANDMARK_AGREEMENT {
            // The pictures just before this one may have been exposed partly to the landmark.
            let picture =
                grabber.picture(number - TRANSITION_PICTURE_COUNT - 1, photometer.region)?;
            let is_lit = photometer.lit_dots(&picture, relative_brightness);
            return Ok(frame_of(expected.frame.digits().len(), |dot| {
                is_lit[dot.index()]
            }));
        }
    }
    let fault = if grabber.next_summary()?.frozen {
        CameraFault::Frozen
    } else {
        CameraFault::PatternNotRecognised
    };
    Err(fault.into())
}

/// Sets the brightness for which the photometer was set up, which does not change the frame. A lamp
/// test or a power down is left as it is, since that is what is to be seen.
///
/// Returns the brightness to read the dots at, relative to `calibrated`. It is 1, except in a lamp
/// test. A lamp test is brighter by a known ratio, but a camera that saturates sees less of that.
/// What it sees lies between 1 and the ratio, so their geometric mean is returned.
fn set_brightness_for_camera(
    display: &mut PoweredDisplay<'_>,
    present: Control,
    calibrated: Control,
) -> Result<f64, StopReason> {
    let control = match present {
        Control::Brightness(_) => calibrated,
        Control::LampTest | Control::PowerDown => present,
    };
    if control != present {
        display.write([WordWrite::control(control)])?;
    }
    display.wait(Duration::ZERO)?;
    let nominal_ratio = f64::from(control.fifteenths()) / f64::from(calibrated.fifteenths());
    Ok(nominal_ratio.max(1.0).sqrt())
}

/// Keeps the display as it is, and takes pictures, until enough of them must have been exposed.
fn hold_frame(grabber: &mut FrameGrabber<'_, '_>) -> Result<(), StopReason> {
    grabber.display.camera().discard_queued()?;
    let until = grabber.display.now() + HOLD_PICTURE_COUNT * grabber.period;
    for _ in 0..HOLD_PICTURE_COUNT {
        grabber.next_summary()?;
    }
    while grabber.display.now() < until {
        grabber.next_summary()?;
    }
    Ok(())
}

/// Compares what is seen with what was sent, allowing for the display's swapped lines and dead
/// dots.
struct PatternComparer<'a> {
    /// The physical position that each address lights.
    physical_positions: &'a [DotPosition],
    /// Whether each dot works, in the order of physical position.
    is_working: Vec<bool>,
}

impl<'a> PatternComparer<'a> {
    fn new(photometer: &'a Photometer) -> Self {
        Self {
            physical_positions: photometer.layout.physical_positions(),
            is_working: photometer.working_dots(),
        }
    }

    /// Returns the fraction of the working dots that are in the state that was sent to them. `seen`
    /// is in the order of physical position, and `sent` in the order of address.
    fn agreement(&self, seen: &[bool], sent: &[bool]) -> f64 {
        let mut working = 0;
        let mut agreeing = 0;
        for (position, sent) in self.physical_positions.iter().zip(sent) {
            if self.is_working[position.index()] {
                working += 1;
                if seen[position.index()] == *sent {
                    agreeing += 1;
                }
            }
        }
        f64::from(agreeing) / f64::from(working)
    }
}
