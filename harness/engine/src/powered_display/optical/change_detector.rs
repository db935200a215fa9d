//! Follows the display from one state to the next, by waiting for the pictures to change.
//!
//! Before each change, the latest picture becomes the camera's *reference*. The camera reports how
//! much each later picture differs from it, in [`FrameSummary::change`]. A picture has changed if
//!
//! ```text
//! change > 2 × noise + 60
//! ```
//!
//! The noise is measured once, at the start. It is the largest `change` of three pictures that show
//! the same state as their reference.
//!
//! The third changed picture in a row is the first that is used. Each state must look different
//! from the one before it, or the wait ends in a camera fault.

use super::grabber::FrameGrabber;
use crate::powered_display::StopReason;
use dotbench_analysis::vision::{CameraFault, Picture, PixelRect};
use dotbench_instruments::camera::FrameSummary;
use dotbench_model::display::{Control, Frame, WordWrite};

/// This many pictures of a steady state show how much pictures differ through noise alone.
const NOISE_PICTURE_COUNT: usize = 3;
/// The threshold is this multiple of the largest such difference, since so few pictures understate
/// it. A lower value takes flicker for a change, and a higher one misses a change of a few dots.
const THRESHOLD_NOISE_MULTIPLE: f64 = 2.0;
/// The threshold is raised by this many squared codes, because the steady pictures often differ by
/// exactly 0. It equals one block of a thumbnail changing by about 8 codes more than the thumbnail
/// allows for noise and ripple.
const THRESHOLD_OFFSET: f64 = 60.0;
/// With a rolling shutter, the exposure of this many consecutive pictures can span one change: a
/// picture takes up to one period to scan, and each of its lines up to another to expose.
pub(super) const TRANSITION_PICTURE_COUNT: usize = 2;

/// The numbers of the pictures on each side of a change.
struct Transition {
    /// A picture of the old state.
    before: usize,
    /// The first picture that lies wholly within the new state.
    after: usize,
}

/// Two pictures of the region that the display lights.
pub(super) struct LitAndDark {
    /// The picture with the display lit.
    pub(super) lit: Picture,
    /// The picture with the display in power down.
    pub(super) dark: Picture,
}

/// Changes the display's state, and waits until the camera shows the change.
pub(super) struct ChangeDetector<'g, 'd, 'bench> {
    pub(super) grabber: &'g mut FrameGrabber<'d, 'bench>,
    /// Two pictures that differ by no more than this, in squared codes, show the same state.
    threshold: f64,
    /// The latest picture. Between changes, it shows the display's present state.
    latest: FrameSummary,
}

impl<'g, 'd, 'bench> ChangeDetector<'g, 'd, 'bench> {
    /// Measures the noise. `first` must be a picture of the display's present state.
    pub(super) fn new(
        grabber: &'g mut FrameGrabber<'d, 'bench>,
        first: FrameSummary,
    ) -> Result<Self, StopReason> {
        grabber.display.camera().set_reference(first.number)?;
        let mut largest_difference: f64 = 0.0;
        let mut latest = first;
        for _ in 0..NOISE_PICTURE_COUNT {
            latest = grabber.next_summary()?;
            largest_difference = largest_difference.max(latest.change);
        }
        let threshold = THRESHOLD_NOISE_MULTIPLE * largest_difference + THRESHOLD_OFFSET;
        Ok(Self {
            grabber,
            threshold,
            latest,
        })
    }

    /// Powers down a display that is lit, and returns pictures of the region that went dark.
    pub(super) fn find_lit_region(&mut self) -> Result<LitAndDark, StopReason> {
        let Transition { before, after } =
            self.change_state(vec![WordWrite::control(Control::PowerDown)])?;
        let region = self
            .grabber
            .display
            .camera()
            .lit_region(after, before)?
            .ok_or(CameraFault::NoLight)?;
        let lit = self.grabber.picture(before, region)?;
        let dark = self.grabber.picture(after, region)?;
        Ok(LitAndDark { lit, dark })
    }

    /// Powers down a display that is lit. Even a dot that is stuck on then gives no light.
    pub(super) fn power_down(&mut self) -> Result<(), StopReason> {
        self.change_state(vec![WordWrite::control(Control::PowerDown)])?;
        Ok(())
    }

    /// Shows a frame, and returns one picture of it.
    pub(super) fn take_picture(
        &mut self,
        frame: &Frame,
        control: Control,
        region: PixelRect,
    ) -> Result<Picture, StopReason> {
        let part = self.grabber.display.panel().part();
        let transition = self.change_state(WordWrite::state(part, frame, control))?;
        self.grabber.picture(transition.after, region)
    }

    /// Shows a frame, and returns `count` consecutive pictures of it.
    pub(super) fn take_pictures(
        &mut self,
        frame: &Frame,
        control: Control,
        region: PixelRect,
        count: usize,
    ) -> Result<Vec<Picture>, StopReason> {
        let mut pictures = vec![self.take_picture(frame, control, region)?];
        while pictures.len() < count {
            self.latest = self.grabber.next_summary()?;
            pictures.push(self.grabber.picture(self.latest.number, region)?);
        }
        Ok(pictures)
    }

    /// Sends words to the display, and waits for a picture that lies wholly within the new state.
    fn change_state(&mut self, words: Vec<WordWrite>) -> Result<Transition, StopReason> {
        let before = self.latest.number;
        self.grabber.display.camera().set_reference(before)?;
        self.grabber.display.write(words)?;

        let deadline = self.grabber.display.now() + self.grabber.max_response_time();
        let mut changed_in_a_row = 0;
        while changed_in_a_row <= TRANSITION_PICTURE_COUNT {
            self.latest = self.grabber.next_summary()?;
            if self.latest.change > self.threshold {
                changed_in_a_row += 1;
            } else if self.grabber.display.now() > deadline {
                return Err(why_unchanged(self.latest).into());
            } else {
                changed_in_a_row = 0;
            }
        }
        Ok(Transition {
            before,
            after: self.latest.number,
        })
    }
}

/// Returns the likeliest reason why a picture does not show a change that it should.
fn why_unchanged(summary: FrameSummary) -> CameraFault {
    if summary.overexposed {
        CameraFault::TooBright
    } else if summary.frozen {
        CameraFault::Frozen
    } else {
        CameraFault::NoLight
    }
}
