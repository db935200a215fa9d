//! The steps that read the supply current.

use super::step::Stage;
use crate::{powered_display::Stop, scenario::ExpectedCurrent};
use dotbench_analysis::{
    Calibration, CurrentPredictor, DotScan, DotScanResult, ScanRequest,
    outcome::{Check, CheckName},
    reading::{CurrentSample, Integration},
};
use dotbench_model::display::{Control, Frame, Glyph, WordWrite};

/// Enough to show a meter whose noise could have failed a display.
pub(super) const NOISE_READINGS: usize = 4;

fn predictor<'s>(
    stage: &'s Stage<'_, '_>,
    calibration: Option<&'s Calibration>,
) -> CurrentPredictor<'s> {
    CurrentPredictor {
        limits: stage.limits,
        panel: stage.rig.panel(),
        volts: stage.rig.volts(),
        calibration,
    }
}

/// Reads the frame at 100 %, and leaves the display as it was. Gives a calibration for that frame,
/// unless the reading is itself wrong.
fn calibrate_frame(
    stage: &mut Stage<'_, '_>,
    calibration: &Calibration,
) -> Result<Option<Calibration>, Stop> {
    let shown = stage.rig.panel().state();
    stage.rig.write([WordWrite::control(Control::FULL)])?;
    let full = stage.read(Integration::Normal)?;
    let sound = predictor(stage, Some(calibration))
        .predict(ExpectedCurrent::Model, full)
        .window
        .contains(full.amps);
    stage.rig.write([WordWrite::control(shown.control)])?;
    Ok(sound.then(|| calibration.for_frame(&shown.frame, full)))
}

/// Reads on the range, and over the time, that the check needs.
pub(super) fn judged(
    stage: &mut Stage<'_, '_>,
    expected: ExpectedCurrent,
    calibration: Option<&Calibration>,
) -> Result<(Check, CurrentSample), Stop> {
    // First, so that it is of the state that the scenario's own words left.
    let first = stage.read(Integration::Normal)?;
    let closer = match calibration {
        Some(whole)
            if expected == ExpectedCurrent::Model
                && predictor(stage, calibration).needs_frame_calibration() =>
        {
            calibrate_frame(stage, whole)?
        }
        _ => None,
    };
    let prediction = predictor(stage, closer.as_ref().or(calibration)).predict(expected, first);
    let sample = if stage.rig.panel().control() == Control::PowerDown {
        stage.rig.current_asleep(first, prediction.window)?
    } else if prediction.needs_longer_reading(first) {
        stage.read(Integration::Long)?
    } else {
        first
    };
    Ok((prediction.check(sample), sample))
}

pub(super) fn check(
    stage: &mut Stage<'_, '_>,
    expected: ExpectedCurrent,
    calibration: Option<&Calibration>,
) -> Result<(), Stop> {
    judged(stage, expected, calibration).map(|(check, _)| stage.checks.push(check))
}

fn fill(stage: &mut Stage<'_, '_>, glyph: Glyph) -> Result<(), Stop> {
    let (part, frame) = (
        stage.rig.panel().part(),
        Frame::filled(glyph, stage.rig.panel().digits()),
    );
    Ok(stage
        .rig
        .write(WordWrite::state(part, &frame, Control::FULL))?)
}

/// Gives the reading only if it passes.
fn check_as(stage: &mut Stage<'_, '_>, name: CheckName) -> Result<Option<CurrentSample>, Stop> {
    let (check, sample) = judged(stage, ExpectedCurrent::Model, None)?;
    let passed = !check.failed();
    stage.checks.push(Check { name, ..check });
    Ok(passed.then_some(sample))
}

/// Checks the blank and the full display, and leaves it as it was. A unit that fails either gives no
/// calibration.
pub(super) fn calibrate(stage: &mut Stage<'_, '_>) -> Result<Option<Calibration>, Stop> {
    let saved = stage.rig.panel().writes_to_restore();
    if !stage.rig.has_blank_reading() {
        fill(stage, Glyph::BLANK)?;
    }
    let blank = check_as(stage, CheckName::BlankCurrent)?;
    fill(stage, Glyph::HASH)?;
    let mut calibration = None;
    if let Some((blank, full)) = blank.zip(check_as(stage, CheckName::FullCurrent)?) {
        let mut further = [blank; 3];
        for (sample, (frame, control)) in further
            .iter_mut()
            .zip(Calibration::further_states(stage.rig.panel()))
        {
            stage
                .rig
                .write(WordWrite::state(stage.rig.panel().part(), &frame, control))?;
            *sample = stage.read(Integration::Normal)?;
        }
        calibration = Some(Calibration::new(
            stage.rig.panel(),
            &stage.limits.allowances,
            blank,
            full,
            further,
        ));
    }
    stage.rig.write(saved)?;
    Ok(calibration)
}

/// Leaves the display as it was. It is `brief` beside a camera.
pub(super) fn scan_dots(stage: &mut Stage<'_, '_>, brief: bool) -> Result<DotScanResult, Stop> {
    let saved = stage.rig.panel().writes_to_restore();
    let mut search = DotScan::new(stage.rig.panel(), stage.limits, brief);
    while let Some(request) = search.next_request() {
        match request {
            ScanRequest::Read(words, integration) => {
                stage.rig.write(words)?;
                search.record(stage.read(integration)?);
            }
            ScanRequest::CheckNoise => drop(stage.rig.check_noise(NOISE_READINGS)?),
        }
    }
    let scan = search.finish();
    stage.checks.extend(scan.checks(stage.limits));
    stage.rig.write(saved)?;
    Ok(scan)
}
