//! The fast path: measures a good display without waiting for the camera between patterns.
//!
//! 1. It shows four patterns at fixed times: blank, every dot at the low brightness, a landmark at
//!    the low brightness, and every dot at the high brightness. The last stays on.
//! 2. As pictures arrive, it identifies those of each pattern by their contrast (see
//!    `sequence.rs`).
//! 3. It finds the spots. There must be one for each dot, and in one of the two possible layouts
//!    the landmark must read exactly as it was sent.
//! 4. It measures the dots, and adds pictures until the caller accepts the measurement.
//!
//! If the dots cannot be located, or the caller accepts no measurement, the full scan takes over.
//! Some problems are returned as errors instead: an instrument that fails, too much current, and
//! pictures that the photometer finds too bright, too dark or spoiled by a glint.

use super::{
    brightness::BrightnessPair,
    grabber::FrameGrabber,
    pattern::is_lit_by_address,
    scan::{AcceptMeasurement, OpticalScan},
    sequence::{DARK_PICTURE_COUNT, LOW_PICTURE_COUNT, PictureNumbers, identify_pictures},
};
use crate::powered_display::StopReason;
use dotbench_analysis::{
    reading::Integration,
    vision::{
        CameraFault, DifferenceImage, DotLayout, PatternPicture, Photometer, Picture, PictureSet,
        PixelRect, Spots,
    },
};
use dotbench_instruments::camera::FrameSummary;
use dotbench_model::display::Frame;
use std::{ops::Range, time::Duration};

/// A measurement is offered to the caller each time the number of pictures at the high brightness
/// reaches one of these counts. Their noise and ripple fall with the square root of the count, so
/// 24 pictures have under half as much as 5. A higher first count slows every good unit.
const HIGH_PICTURE_COUNTS: [usize; 4] = [5, 10, 16, 24];
/// A picture may arrive this many periods late without counting as a dropped picture. It must be
/// under 1, and a lower value mistakes more jitter for drops.
const MAX_JITTER_PERIODS: f64 = 0.7;

/// How the fast path ended.
pub(super) enum FastPathResult {
    /// The caller accepted this measurement.
    Accepted(Box<OpticalScan>),
    /// There is no acceptable measurement. The camera's pictures now show every dot lit.
    Inconclusive,
    /// A picture was dropped or a pattern was held too long, so pictures cannot be identified by
    /// counting them.
    IrregularTiming,
}

/// Runs the fast path, for a camera that delivers a picture at least once in
/// `max_periods_between_pictures` periods.
pub(super) fn scan(
    grabber: &mut FrameGrabber<'_, '_>,
    brightness: BrightnessPair,
    max_periods_between_pictures: u32,
    accept: AcceptMeasurement<'_>,
) -> Result<FastPathResult, StopReason> {
    let landmark = grabber.next_landmark();
    let duty = grabber.measure_duty_ratio(brightness, Integration::Normal)?;
    let schedule = Schedule::new(grabber, max_periods_between_pictures);
    let mut run = FastPath {
        grabber,
        brightness,
        landmark,
        duty_ratio: duty.ratio,
        summaries: Vec::new(),
    };

    let landmark_time = run.show_patterns(&schedule, duty.blank_since)?;
    if whole_periods(landmark_time, run.grabber.period) > schedule.landmark_periods {
        return Ok(FastPathResult::IrregularTiming);
    }

    // Pictures of older patterns may still be arriving, and their contrast can have the same shape.
    // So the search goes on until a dip is found whose picture reads as this landmark.
    let deadline = run.grabber.display.now() + run.grabber.max_response_time();
    let mut last_tried_dip = None;
    while run.grabber.display.now() < deadline {
        run.summaries.push(run.grabber.next_summary()?);
        // A gap is the time since the previous picture. The first picture's previous one came
        // before this run, so its gap does not matter.
        if run.summaries[1..]
            .iter()
            .any(|summary| summary.gap > schedule.max_tolerated_gap)
        {
            return Ok(FastPathResult::IrregularTiming);
        }
        let Some(numbers) = identify_pictures(&run.summaries, schedule.landmark_periods) else {
            continue;
        };
        if last_tried_dip == Some(numbers.landmark) {
            continue;
        }
        last_tried_dip = Some(numbers.landmark);
        if let Some(located) = run.locate_dots(numbers)? {
            return run.measure(located, accept);
        }
    }
    Ok(FastPathResult::Inconclusive)
}

/// How long each pattern is held, so that enough pictures lie wholly within it.
struct Schedule {
    blank: Duration,
    solid_low: Duration,
    landmark: Duration,
    /// The landmark's time, rounded up to whole periods.
    landmark_periods: usize,
    /// A longer gap between two pictures means that more were dropped than this schedule allows
    /// for.
    max_tolerated_gap: Duration,
}

impl Schedule {
    fn new(grabber: &FrameGrabber<'_, '_>, max_periods_between_pictures: u32) -> Self {
        let period = grabber.period;
        let max_gap = max_periods_between_pictures * period;
        // The minimum hold time includes a wait of one period for the next picture to start. With
        // a camera that drops pictures, that wait can be as long as `max_gap`.
        let landmark = grabber.min_hold_time() - period + max_gap;
        let landmark_periods = whole_periods(landmark, period);
        Self {
            // This allows for the dark pictures, the one after them that is left out, and two that
            // span the start of the pattern.
            blank: max_gap * (DARK_PICTURE_COUNT as u32 + 1) + 2 * period,
            // `identify_pictures` takes the first low picture from this many pictures before the
            // landmark's, so the pattern must last for that many.
            solid_low: max_gap * (landmark_periods + LOW_PICTURE_COUNT - 1) as u32,
            landmark,
            landmark_periods,
            max_tolerated_gap: period
                .mul_f64(f64::from(max_periods_between_pictures) + MAX_JITTER_PERIODS),
        }
    }
}

/// Returns a time in periods, rounded up.
fn whole_periods(time: Duration, period: Duration) -> usize {
    time.div_duration_f64(period).ceil() as usize
}

/// A photometer whose layout the landmark has confirmed, and the pictures for it to measure.
struct LocatedDots {
    photometer: Photometer,
    pictures: PictureSet,
}

/// One run of the fast path.
struct FastPath<'g, 'd, 'bench> {
    grabber: &'g mut FrameGrabber<'d, 'bench>,
    brightness: BrightnessPair,
    landmark: Frame,
    /// The duty cycle at the high brightness, divided by that at the low one.
    duty_ratio: f64,
    /// Every picture that has arrived in this run, oldest first.
    summaries: Vec<FrameSummary>,
}

impl FastPath<'_, '_, '_> {
    /// Shows the patterns that follow the blank one (step 1). Returns how long the landmark really
    /// showed, which is longer than scheduled if the computer was busy.
    fn show_patterns(
        &mut self,
        schedule: &Schedule,
        blank_since: Duration,
    ) -> Result<Duration, StopReason> {
        let solid = self.grabber.solid_frame();
        self.grabber.display.camera().discard_queued()?;
        self.collect_summaries_until(blank_since + schedule.blank)?;

        let solid_low_since = self.grabber.show(&solid, self.brightness.low)?;
        self.collect_summaries_until(solid_low_since + schedule.solid_low)?;

        let landmark_since = self.grabber.show(&self.landmark, self.brightness.low)?;
        self.collect_summaries_until(landmark_since + schedule.landmark)?;

        let solid_high_since = self.grabber.show(&solid, self.brightness.high)?;
        Ok(solid_high_since - landmark_since)
    }

    fn collect_summaries_until(&mut self, deadline: Duration) -> Result<(), StopReason> {
        while let Some(summary) = self.grabber.next_summary_before(deadline)? {
            self.summaries.push(summary);
        }
        Ok(())
    }

    fn pictures(
        &mut self,
        numbers: Range<usize>,
        region: PixelRect,
    ) -> Result<Vec<Picture>, StopReason> {
        numbers
            .map(|number| self.grabber.picture(number, region))
            .collect()
    }

    /// Finds the dots (step 3). Returns `None` unless every dot is there and the landmark reads as
    /// it was sent.
    fn locate_dots(&mut self, numbers: PictureNumbers) -> Result<Option<LocatedDots>, StopReason> {
        let Some(region) = self
            .grabber
            .display
            .camera()
            .lit_region(numbers.dark.start, numbers.high.start)?
        else {
            return Ok(None);
        };
        let dark = self.pictures(numbers.dark, region)?;
        let high = self.pictures(numbers.high, region)?;

        let part = self.grabber.display.panel().part();
        let modules = self.grabber.display.panel().modules();
        let whole_picture = self.grabber.whole_picture;
        let Ok(spots) = Spots::find(
            &DifferenceImage::new(&dark, &high),
            whole_picture,
            part.digits(),
        ) else {
            return Ok(None);
        };
        let mut layouts = DotLayout::candidates(part, modules, &spots, whole_picture).peekable();
        if layouts.peek().is_none() {
            return Ok(None);
        }

        let pattern = PatternPicture {
            picture: self.grabber.picture(numbers.landmark, region)?,
            is_lit: is_lit_by_address(&self.landmark),
        };
        for layout in layouts {
            let photometer = Photometer::new(layout, &spots, whole_picture, &dark, &high)?;
            // The landmark was shown at the low brightness.
            if photometer.lit_dots(&pattern.picture, self.duty_ratio.recip()) == pattern.is_lit {
                let low = self.pictures(numbers.low, region)?;
                let high_duty = self.brightness.high_duty();
                let pictures = PictureSet {
                    dark,
                    low,
                    high,
                    duty_ratio: self.duty_ratio,
                    high_duty,
                    pattern,
                };
                return Ok(Some(LocatedDots {
                    photometer,
                    pictures,
                }));
            }
        }
        Ok(None)
    }

    /// Measures the dots with more and more pictures, until the caller accepts the result (step 4).
    fn measure(
        &mut self,
        located: LocatedDots,
        accept: AcceptMeasurement<'_>,
    ) -> Result<FastPathResult, StopReason> {
        let LocatedDots {
            mut photometer,
            mut pictures,
        } = located;
        for (round, picture_count) in HIGH_PICTURE_COUNTS.into_iter().enumerate() {
            while pictures.high.len() < picture_count {
                let summary = self.grabber.next_summary()?;
                pictures
                    .high
                    .push(self.grabber.picture(summary.number, photometer.region)?);
            }
            let mut measurement = match photometer.measure(&pictures) {
                Ok(measurement) => measurement,
                // The pictures may have been misidentified, so leave this fault to the full scan.
                Err(CameraFault::Unresponsive) => return Ok(FastPathResult::Inconclusive),
                Err(fault) => return Err(fault.into()),
            };
            self.grabber
                .add_bench_uncertainty(&mut measurement, picture_count);

            let is_last_round = round + 1 == HIGH_PICTURE_COUNTS.len();
            if accept(&measurement, is_last_round) {
                let picture = pictures.high.swap_remove(0);
                let scan = OpticalScan {
                    measurement,
                    photometer,
                    picture,
                    brightness: self.brightness,
                };
                return Ok(FastPathResult::Accepted(Box::new(scan)));
            }
        }
        Ok(FastPathResult::Inconclusive)
    }
}
