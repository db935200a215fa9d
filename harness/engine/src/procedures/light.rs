//! Looking at the display through the camera.
//!
//! When the camera cannot make out the display, either the camera or the unit is at fault: a dead
//! display looks like a covered lens. The supply current decides. If the unit passes by its
//! current, the run ends with a bench error at once. If the unit has failed, the optical checks are
//! skipped, and the diagnosis later decides whether its faults explain what the camera saw.

use super::current::run_dot_scan;
use crate::{
    measurement::Measurement,
    powered_display::{StopReason, optical},
    step::StepContext,
};
use dotbench_analysis::{
    DotScan, ScanMode,
    light::{self, LightAssessment},
    outcome::{Check, CheckName, Finding, Source, Verdict},
    vision::OpticalMeasurement,
};
use dotbench_instruments::BenchError;

const NO_CAMERA: &str = "the fixture has no `camera`";
const NOT_MADE_OUT: &str = "the unit had failed already, and the camera cannot make it out";

/// Why the light is scanned, which decides how.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LightScanPurpose {
    /// A unit is tested. The fast path is tried first, and a faulty dot is also examined by its
    /// current.
    Test,
    /// A good unit is characterised. The full scan always runs, and every dot's current is already
    /// known.
    Characterisation,
}

/// Whether a person still has to look at the display after a light scan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum VisualInspection {
    /// There is no camera, or it sees no colour.
    StillNeeded,
    /// The camera has seen all that a person would, or the unit has failed anyway.
    NotNeeded,
}

/// Measures the light of every dot, and reports the checks.
pub(crate) fn scan_light(
    context: &mut StepContext<'_, '_>,
    purpose: LightScanPurpose,
) -> Result<VisualInspection, StopReason> {
    if !context.display.has_camera() {
        context.report_check(skipped(CheckName::Light, NO_CAMERA));
        return Ok(VisualInspection::StillNeeded);
    }
    let panel = context.display.panel().clone();
    let limits = context.limits;
    let has_meter = context.display.has_meter();
    let assess = |measurement: &OpticalMeasurement| {
        LightAssessment::assess(measurement, &panel, limits, has_meter)
    };

    // The fast path may only pass a unit. Anything else is measured again by the full scan.
    let is_clear_pass = |measurement: &OpticalMeasurement, is_final: bool| {
        let assessment = assess(measurement);
        assessment.passed()
            && (is_final || !assessment.is_near_ratio_limit)
            && assessment.camera_fault(measurement).is_none()
    };
    let scanned = with_camera(context, |context| {
        let scan = match purpose {
            LightScanPurpose::Test => optical::measure_dots(context.display, Some(&is_clear_pass))?,
            LightScanPurpose::Characterisation => optical::measure_dots(context.display, None)?,
        };
        let assessment = assess(&scan.measurement);
        match assessment.camera_fault(&scan.measurement) {
            Some(fault) => Err(fault.into()),
            None => Ok((scan, assessment)),
        }
    })?;
    let Some((scan, assessment)) = scanned else {
        context.report_check(skipped(CheckName::Light, NOT_MADE_OUT));
        return Ok(VisualInspection::NotNeeded);
    };

    for check in &assessment.checks {
        context.report_check(check.clone());
    }
    let found_faulty_dot = assessment.findings.iter().any(Finding::is_of_single_dot);
    if found_faulty_dot && purpose == LightScanPurpose::Test {
        ensure_full_dot_scan(context)?;
    }
    let inspection = match scan.measurement.hue {
        Some(_) => VisualInspection::NotNeeded,
        None => VisualInspection::StillNeeded,
    };
    context.report(Measurement::LightScan {
        scan: Box::new(scan),
        assessment: Box::new(assessment),
    });
    Ok(inspection)
}

/// Finds the dots in the camera's picture, unless they have been found, and then resets the
/// display.
///
/// Finding them overwrites the display, so it has to come before the words whose frame is to be
/// read back.
pub(crate) fn locate_dots(context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
    if !context.display.has_camera() || context.measurements().optical_scan.is_some() {
        return Ok(());
    }
    let accept_any = |_: &OpticalMeasurement, _: bool| true;
    let located = with_camera(context, |context| {
        optical::measure_dots(context.display, Some(&accept_any))
    })?;
    if let Some(scan) = located {
        context.report(Measurement::DotsLocated(Box::new(scan)));
    }
    context.display.restart();
    Ok(())
}

/// Reads the displayed frame back, and reports whether it is the reference model's.
pub(crate) fn check_seen_frame(context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
    let expected = context.display.panel().state().frame;
    let located = context.measurements().optical_scan.clone();
    let seen = with_camera(context, |context| match &located {
        Some(scan) => Ok(Some(optical::read_shown_frame(context.display, scan)?)),
        None => Ok(None),
    })?;

    let check = match seen.flatten() {
        Some(seen) => light::check_seen_frame(&expected, &seen),
        None if context.display.has_camera() => skipped(CheckName::Seen, NOT_MADE_OUT),
        None => skipped(CheckName::Seen, NO_CAMERA),
    };
    if check.failed() {
        context.report(Measurement::WrongFrameSeen);
    }
    context.report_check(check);
    Ok(())
}

/// Runs an optical measurement, and restores the display afterwards.
///
/// It returns `None` if the camera cannot make out a unit that has failed, now or in an earlier
/// step.
fn with_camera<T>(
    context: &mut StepContext<'_, '_>,
    measure: impl FnOnce(&mut StepContext<'_, '_>) -> Result<T, StopReason>,
) -> Result<Option<T>, StopReason> {
    if context.measurements().camera_fault.is_some() {
        return Ok(None);
    }
    let restore = context.display.panel().writes_to_restore();
    let fault = match measure(context) {
        Ok(result) => {
            context.display.write(restore)?;
            return Ok(Some(result));
        }
        Err(StopReason::Bench(BenchError::CameraFault(fault))) => fault,
        Err(other) => return Err(other),
    };
    context.display.write(restore)?;

    // A unit that has passed a scan of its current is not scanned again: the camera is at fault.
    if context.measurements().dot_scan.is_none() || context.has_failed() {
        ensure_full_dot_scan(context)?;
    }
    context.report(Measurement::CameraFault(fault));
    if context.has_failed() {
        Ok(None)
    } else {
        Err(fault.into())
    }
}

/// Runs the full scan of the dots by their current, unless one has run or the bench has no meter.
fn ensure_full_dot_scan(context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
    let has_full_scan = context
        .measurements()
        .dot_scan
        .as_ref()
        .is_some_and(|scan| !scan.is_shortened);
    if has_full_scan || !context.display.has_meter() {
        return Ok(());
    }
    let scan = DotScan::start(context.display.panel(), context.limits, ScanMode::Full);
    let result = run_dot_scan(context, scan)?;
    context.report(Measurement::FollowUpDotScan(result));
    Ok(())
}

fn skipped(name: CheckName, reason: &str) -> Check {
    Check::new(name, Source::Measured, Verdict::Skipped).with_note(reason)
}
