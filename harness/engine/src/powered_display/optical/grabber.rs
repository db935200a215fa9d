//! Shows patterns on the display, and takes the camera's pictures as they arrive.
//!
//! Every time here is read from the bench's timer.

use super::{brightness::BrightnessPair, pattern};
use crate::powered_display::{PoweredDisplay, StopReason};
use dotbench_analysis::{
    reading::Integration,
    vision::{CameraFault, OpticalMeasurement, Picture, PixelRect},
};
use dotbench_instruments::{
    Interrupt,
    camera::{CameraError, FrameSummary},
};
use dotbench_model::{
    display::{Control, Frame, Glyph, WordWrite, spec},
    units::Amps,
};
use std::time::Duration;

/// A picture is assumed to arrive at most this long after its exposure ends. A higher value suits
/// a camera that buffers more, but slows each full scan that has to wait out old pictures.
const MAX_CAMERA_LATENCY: Duration = Duration::from_secs(1);
/// The camera has failed if it sends no picture for this long. It is twice the longest period
/// between pictures that a camera may have.
const PICTURE_TIMEOUT: Duration = Duration::from_secs(2);

/// The result of [`FrameGrabber::measure_duty_ratio`].
pub(super) struct DutyRatio {
    /// The duty cycle at the high brightness, divided by that at the low one.
    pub(super) ratio: f64,
    /// The time since which the display has been blank.
    pub(super) blank_since: Duration,
}

/// The supply current of one pattern.
struct PatternCurrent {
    amps: Amps,
    /// The time at which the pattern appeared.
    shown_at: Duration,
}

/// The powered display, together with the timing of its camera.
pub(super) struct FrameGrabber<'d, 'bench> {
    pub(super) display: &'d mut PoweredDisplay<'bench>,
    /// The camera's whole picture.
    pub(super) whole_picture: PixelRect,
    /// The time from one picture to the next.
    pub(super) period: Duration,
    /// The time for which each line of a picture is exposed. It is at most the period.
    exposure: Duration,
}

impl<'d, 'bench> FrameGrabber<'d, 'bench> {
    /// Asks the camera for its format. The fixture must have a camera.
    pub(super) fn new(display: &'d mut PoweredDisplay<'bench>) -> Result<Self, StopReason> {
        let format = display.camera().format()?;
        let exposure = display
            .fixture()
            .file
            .camera
            .as_ref()
            .expect("the fixture has a camera")
            .exposure();
        // An exposure that is longer than the stated period slows a camera down. It is assumed to
        // slow to half its rate at most.
        let period = exposure.clamp(format.period, 2 * format.period);
        Ok(Self {
            display,
            whole_picture: format.view,
            period,
            exposure: exposure.min(period),
        })
    }

    /// Returns how long a pattern must be held for one picture to be exposed wholly within it.
    ///
    /// Up to one period passes before the next picture starts. A rolling shutter takes up to
    /// another to reach the last line, which is then exposed.
    pub(super) fn min_hold_time(&self) -> Duration {
        self.exposure + 2 * self.period
    }

    /// Returns the longest time from showing a pattern until a picture of it arrives.
    pub(super) fn max_response_time(&self) -> Duration {
        MAX_CAMERA_LATENCY + self.min_hold_time()
    }

    /// Returns the frame with every dot lit.
    pub(super) fn solid_frame(&self) -> Frame {
        Frame::filled(Glyph::SOLID, self.display.panel().digits())
    }

    /// Returns the frame with no dot lit.
    pub(super) fn blank_frame(&self) -> Frame {
        Frame::filled(Glyph::BLANK, self.display.panel().digits())
    }

    /// Returns a landmark that differs from the ones that this display has recently shown.
    pub(super) fn next_landmark(&mut self) -> Frame {
        let number = self.display.next_landmark_number();
        pattern::landmark(number, self.display.panel().digits())
    }

    /// Sends a frame and a control word to the display, and returns the time at which they show.
    pub(super) fn show(&mut self, frame: &Frame, control: Control) -> Result<Duration, StopReason> {
        self.display.write(WordWrite::state(
            self.display.panel().part(),
            frame,
            control,
        ))?;
        self.flush()?;
        Ok(self.display.now())
    }

    /// Sends any queued words. It also stops the run if the user has interrupted it.
    pub(super) fn flush(&mut self) -> Result<(), StopReason> {
        self.display.wait(Duration::ZERO)
    }

    /// Measures the ratio of the two brightnesses' duty cycles, and leaves the display blank.
    ///
    /// The LEDs' mean current is proportional to their duty cycle, so with I the supply current:
    ///
    /// ```text
    /// ratio = (I solid, high − I blank, high) / (I solid, low − I blank, low)
    /// ```
    ///
    /// `integration` applies to the solid frames. With no meter, the ratio is an assumed one.
    pub(super) fn measure_duty_ratio(
        &mut self,
        brightness: BrightnessPair,
        integration: Integration,
    ) -> Result<DutyRatio, StopReason> {
        let blank = self.blank_frame();
        if !self.has_meter() {
            let blank_since = self.show(&blank, brightness.high)?;
            return Ok(DutyRatio {
                ratio: brightness.assumed_duty_ratio(),
                blank_since,
            });
        }
        let solid = self.solid_frame();
        let solid_high = self.read_current(&solid, brightness.high, integration)?;
        let solid_low = self.read_current(&solid, brightness.low, integration)?;
        let blank_low = self.read_current(&blank, brightness.low, Integration::Normal)?;
        let blank_high = self.read_current(&blank, brightness.high, Integration::Normal)?;
        Ok(DutyRatio {
            ratio: (solid_high.amps - blank_high.amps) / (solid_low.amps - blank_low.amps),
            blank_since: blank_low.shown_at,
        })
    }

    /// Shows a pattern and reads its current. A display that draws more than its rating must not
    /// stay lit for the camera, so that is an error.
    fn read_current(
        &mut self,
        frame: &Frame,
        control: Control,
        integration: Integration,
    ) -> Result<PatternCurrent, StopReason> {
        let shown_at = self.show(frame, control)?;
        let amps = self.display.current(integration)?.amps;
        if amps > self.display.panel().max_current() {
            return Err(CameraFault::Overcurrent.into());
        }
        Ok(PatternCurrent { amps, shown_at })
    }

    fn has_meter(&self) -> bool {
        self.display.fixture().file.meter.is_some()
    }

    /// Returns the summary of the next picture, or `None` if none arrives before `deadline`.
    pub(super) fn next_summary_before(
        &mut self,
        deadline: Duration,
    ) -> Result<Option<FrameSummary>, StopReason> {
        loop {
            let remaining = deadline.saturating_sub(self.display.now());
            if remaining.is_zero() {
                return Ok(None);
            }
            // Waiting in short steps lets an interruption be noticed.
            self.flush()?;
            if let Some(summary) = self
                .display
                .camera()
                .next_frame(remaining.min(Interrupt::POLL_INTERVAL))?
            {
                return Ok(Some(summary));
            }
        }
    }

    /// Returns the summary of the next picture. It is an error if the camera sends none.
    pub(super) fn next_summary(&mut self) -> Result<FrameSummary, StopReason> {
        match self.next_summary_before(self.display.now() + PICTURE_TIMEOUT)? {
            Some(summary) => Ok(summary),
            None => Err(CameraError::NoPicture.into()),
        }
    }

    /// Waits out the camera's latency, and returns the summary of a picture that must show the
    /// display's present state.
    pub(super) fn next_summary_after_latency(&mut self) -> Result<FrameSummary, StopReason> {
        self.display.wait(self.max_response_time())?;
        self.display.camera().discard_queued()?;
        self.next_summary()
    }

    /// Returns a region of a recent picture, by the number in its summary, and counts it as used.
    pub(super) fn picture(
        &mut self,
        number: usize,
        region: PixelRect,
    ) -> Result<Picture, StopReason> {
        self.display.count_picture();
        Ok(self.display.camera().picture(number, region)?)
    }

    /// Adds the uncertainties that come from the bench and cannot be seen in the pictures.
    ///
    /// The display lights each dot once in 320 clocks, so an exposure holds about
    /// n = exposure × clock / 320 pulses of it, give or take one. If that error is independent in
    /// each of the k pictures of every dot lit, their mean has a relative error of about
    /// 1 / (n √k). It is not independent if the multiplexing keeps in step with the camera, and
    /// then up to 1 / n remains.
    pub(super) fn add_bench_uncertainty(
        &self,
        measurement: &mut OpticalMeasurement,
        lit_picture_count: usize,
    ) {
        let pulses_per_exposure =
            self.exposure.as_secs_f64() * self.display.multiplex_clock().0 / spec::CLOCKS_PER_FRAME;
        measurement.ripple = 1.0 / pulses_per_exposure / (lit_picture_count as f64).sqrt();
        measurement.duty_ratio_is_assumed = !self.has_meter();
    }
}
