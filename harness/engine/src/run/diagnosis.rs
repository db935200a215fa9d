//! The pure pass from what a run measured to the faults that it names. It runs after the display is
//! off.

use super::job::Job;
use crate::{measurement::MeasurementLog, powered_display::optical::OpticalScan};
use base64::{Engine, prelude::BASE64_STANDARD};
use dotbench_analysis::{
    diagnose, light,
    outcome::{Check, DotMaps, Finding, FindingKind, Outcome, Photograph},
    reading::HistoryEntry,
    vision::{CameraFault, encode_jpeg},
};
use dotbench_model::display::{DotPosition, Panel};

/// With these two limits, a photograph with its marks stays under 60 kB in base64.
const MAX_JPEG_BYTES: usize = 36_000;
const MAX_PHOTOGRAPH_MARKS: usize = 500;

/// The number of decimal places of each dot's relative light in an outcome.
const LIGHT_MAP_DECIMALS: i32 = 2;

/// Adds the findings, the dot maps and the photograph to an outcome.
///
/// `checks` are all the checks of the run, and `history` is every word and reading. It fails if the
/// camera could not make out the display, and the unit's faults do not explain that.
pub(super) fn add_diagnosis(
    outcome: &mut Outcome,
    job: &Job,
    checks: &[Check],
    history: &[HistoryEntry],
    measurements: &MeasurementLog,
) -> Result<(), CameraFault> {
    let panel = job.panel();
    outcome.dots.current = measurements.dot_currents.clone();
    outcome.characterisation = measurements.characterisation.clone();
    outcome.findings = diagnose(
        &panel,
        &job.limits,
        checks.iter(),
        measurements.dot_scan.clone(),
        history,
    );

    if let Some(fault) = measurements.camera_fault
        && !light::explains_camera_fault(&outcome.findings)
    {
        return Err(fault);
    }
    let Some(scan) = &measurements.optical_scan else {
        return Ok(());
    };

    if let Some(assessment) = &measurements.light {
        let from_current = std::mem::take(&mut outcome.findings);
        outcome.findings = light::merge_findings(from_current, assessment.findings.clone(), &panel);
        outcome.dots.light = Some(DotMaps::rounded_map(
            &assessment.relative_light,
            LIGHT_MAP_DECIMALS,
        ));
        outcome.light = Some(assessment.summary);
        if let Some(characterisation) = &mut outcome.characterisation {
            characterisation.light = Some(assessment.summary);
        }
    } else if measurements.wrong_frame_seen
        && !outcome.findings.iter().any(Finding::corrupts_patterns)
    {
        // There was no light scan, but locating the dots has shown any lines that are swapped.
        outcome
            .findings
            .extend(light::swap_findings(&scan.measurement, &panel));
    }
    if measurements.wrong_frame_seen && outcome.findings.is_empty() {
        outcome.findings.push(Finding::new(
            FindingKind::LooksWrong,
            "the camera did not see the model's frame; `scan_light` may locate the cause",
        ));
    }
    outcome.photograph = Some(Box::new(photograph(scan, &outcome.findings, &panel)));
    Ok(())
}

/// Returns the picture of every dot lit, with the places of the faulty dots in it.
fn photograph(scan: &OpticalScan, findings: &[Finding], panel: &Panel) -> Photograph {
    let bounds = scan.picture.rect();
    let layout = &scan.photometer.layout;
    let digits_per_module = panel.part().digits();

    let is_faulty = |dot: &DotPosition| {
        findings
            .iter()
            .any(|finding| finding.covers_dot(*dot, digits_per_module))
    };
    let mut marks = Vec::new();
    for dot in DotPosition::all(panel.digits())
        .filter(is_faulty)
        .take(MAX_PHOTOGRAPH_MARKS)
    {
        let centre = layout.centre_lit_by(dot);
        let x = (centre.x - bounds.left as f64).round() as u16;
        let y = (centre.y - bounds.top as f64).round() as u16;
        marks.push([x, y]);
    }
    Photograph {
        jpeg: BASE64_STANDARD.encode(encode_jpeg(&scan.picture, MAX_JPEG_BYTES)),
        width: bounds.width,
        height: bounds.height,
        pitch: layout.median_pitch().round() as usize,
        marks,
        of_good_unit: findings.is_empty(),
    }
}
