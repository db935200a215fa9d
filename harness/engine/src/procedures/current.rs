//! Checking the supply current of one state, and scanning the dots by their current.

use crate::{
    measurement::Measurement,
    powered_display::{CurrentThresholds, StopReason},
    step::StepContext,
};
use dotbench_analysis::{
    Calibration, CurrentPredictor, DotScan, DotScanResult, ScanRequest,
    expectation::ExpectedCurrent,
    outcome::Check,
    reading::{CurrentSample, Integration},
};
use dotbench_model::display::{Control, WordWrite};

/// The number of readings in a noise check during a test. It is kept small for the sake of test
/// time, since it has to reveal only noise that is large enough to have failed a display.
pub(crate) const NOISE_CHECK_READINGS: usize = 4;

/// A check of the supply current that has not been reported yet, and the reading that decided it.
pub(crate) struct CheckedCurrent {
    pub(crate) check: Check,
    pub(crate) sample: CurrentSample,
}

/// Reads the current of what the display shows, and compares it with what is expected.
///
/// One reading on the meter's high range is usually enough. A display in power down is read again
/// on a finer range, and a reading near a limit is repeated with a longer integration time.
pub(crate) fn measure_and_check(
    context: &mut StepContext<'_, '_>,
    expected: ExpectedCurrent,
    calibration: Option<&Calibration>,
) -> Result<CheckedCurrent, StopReason> {
    // This reading comes before any other word is sent, so it is of the state that the scenario
    // left.
    let first = context.read_current(Integration::Normal)?;

    let mut frame_calibration = None;
    if let Some(calibration) = calibration
        && expected == ExpectedCurrent::Model
        && predictor(context, Some(calibration)).needs_frame_calibration()
    {
        frame_calibration = calibrate_shown_frame(context, calibration)?;
    }
    let best_calibration = frame_calibration.as_ref().or(calibration);
    let prediction = predictor(context, best_calibration).predict(expected, first);

    let sample = if context.display.panel().control() == Control::PowerDown {
        let thresholds = CurrentThresholds {
            min: prediction.window.min.map(|bound| bound.value),
            max: prediction.window.max.map(|bound| bound.value),
        };
        let sample = context.display.current_in_power_down(first, thresholds)?;
        context.report(Measurement::Current(sample));
        sample
    } else if prediction.needs_longer_reading(first) {
        context.read_current(Integration::Long)?
    } else {
        first
    };
    Ok(CheckedCurrent {
        check: prediction.check(sample),
        sample,
    })
}

fn predictor<'a>(
    context: &'a StepContext<'_, '_>,
    calibration: Option<&'a Calibration>,
) -> CurrentPredictor<'a> {
    CurrentPredictor {
        limits: context.limits,
        panel: context.display.panel(),
        volts: context.display.volts(),
        calibration,
    }
}

/// Reads the shown frame at full brightness, so that its dimmed current can be predicted from its
/// own dots. It returns `None` if that reading is itself outside its limits, since a faulty reading
/// is no reference.
fn calibrate_shown_frame(
    context: &mut StepContext<'_, '_>,
    calibration: &Calibration,
) -> Result<Option<Calibration>, StopReason> {
    let shown = context.display.panel().state();
    context.display.write([WordWrite::control(Control::FULL)])?;
    let at_full = context.read_current(Integration::Normal)?;
    let prediction = predictor(context, Some(calibration)).predict(ExpectedCurrent::Model, at_full);
    context.display.write([WordWrite::control(shown.control)])?;

    if prediction.window.contains(at_full.amps) {
        Ok(Some(calibration.for_frame(&shown.frame, at_full)))
    } else {
        Ok(None)
    }
}

/// Takes the readings that a dot scan asks for, reports the scan's checks, and returns its result.
///
/// The search itself is in `dotbench-analysis`. It decides from each reading which pattern to read
/// next.
pub(crate) fn run_dot_scan(
    context: &mut StepContext<'_, '_>,
    mut scan: DotScan<'_>,
) -> Result<DotScanResult, StopReason> {
    let restore = context.display.panel().writes_to_restore();
    while let Some(request) = scan.next_request() {
        match request {
            ScanRequest::Read(words, integration) => {
                context.display.write(words)?;
                scan.record(context.read_current(integration)?);
            }
            ScanRequest::CheckNoise => {
                context.display.check_noise(NOISE_CHECK_READINGS)?;
            }
        }
    }
    let result = scan.finish();
    for check in result.checks(context.limits) {
        context.report_check(check);
    }
    context.display.write(restore)?;
    Ok(result)
}
