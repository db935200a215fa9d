//! The steps that look at the display through a camera.

use super::{current, step::Stage};
use crate::powered_display::{
    Stop,
    optical::{self, OpticalScan},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use dotbench_analysis::{
    DotScanResult,
    light::{self, LightAssessment},
    outcome::{
        Check, CheckName, DotMaps, Finding, FindingKind, Outcome, Photograph, Source, Verdict,
    },
    vision::{CameraFault, OpticalMeasurement, encode_jpeg},
};
use dotbench_instruments::BenchError;
use dotbench_model::display::Panel;

/// With its marks, and in base64, a photograph then stays under 60 kB.
const MOST_JPEG: usize = 36_000;
const MOST_MARKS: usize = 500;

/// What the camera has seen of this unit so far.
#[derive(Default)]
pub(super) struct Sightings {
    view: Option<OpticalScan>,
    /// The first that found something, or else the last.
    lighting: Option<LightAssessment>,
    /// A frame was not the model's.
    mismatch: bool,
    /// Why the camera made nothing of a unit that had failed. The diagnosis says whose fault that is.
    blind: Option<CameraFault>,
}

pub(super) fn has_camera(stage: &Stage<'_, '_>) -> bool {
    stage.rig.fixture().file.camera.is_some()
}

fn skipped(name: CheckName, reason: &str) -> Check {
    Check::new(name, Source::Measured, Verdict::Skipped).with_note(reason)
}

/// Has the current look at every dot, unless it has done so.
fn consult_current(
    stage: &mut Stage<'_, '_>,
    scan: &mut Option<DotScanResult>,
) -> Result<(), Stop> {
    if stage.rig.fixture().file.meter.is_some()
        && scan.as_ref().is_none_or(|scan| scan.is_shortened)
    {
        *scan = Some(current::scan_dots(stage, false)?);
    }
    Ok(())
}

impl Sightings {
    /// Does something with the camera, and leaves the display as it was. A camera that is blind is the
    /// bench's fault, unless the unit has failed.
    fn attempt<T>(
        &mut self,
        stage: &mut Stage<'_, '_>,
        scan: &mut Option<DotScanResult>,
        look: impl FnOnce(&mut Self, &mut Stage<'_, '_>) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        if self.blind.is_some() {
            return Ok(None);
        }
        let (saved, looked) = (stage.rig.panel().writes_to_restore(), look(self, stage));
        let blind = match looked {
            Err(Stop::Bench(BenchError::CameraFault(blind))) => blind,
            Err(stop) => return Err(stop),
            Ok(seen) => return Ok(stage.rig.write(saved).map(|()| Some(seen))?),
        };
        stage.rig.write(saved)?;
        if scan.is_none() || stage.has_failed() {
            consult_current(stage, scan)?;
        }
        self.blind = Some(blind);
        if stage.has_failed() {
            Ok(None)
        } else {
            Err(blind.into())
        }
    }

    /// `thorough` is for a unit that is characterised. Gives whether an operator has still to judge the colour.
    pub(super) fn scan(
        &mut self,
        stage: &mut Stage<'_, '_>,
        scan: &mut Option<DotScanResult>,
        thorough: bool,
    ) -> Result<bool, Stop> {
        if !has_camera(stage) {
            stage
                .checks
                .push(skipped(CheckName::Light, "the fixture has no `camera`"));
            return Ok(true);
        }
        let (panel, limits, metered) = (
            stage.rig.panel().clone(),
            stage.limits,
            stage.rig.fixture().file.meter.is_some(),
        );
        let suffices = |sight: &OpticalMeasurement, last: bool| {
            let lighting = LightAssessment::assess(sight, &panel, limits, metered);
            lighting.passed()
                && (last || !lighting.is_near_ratio_limit)
                && lighting.camera_fault(sight).is_none()
        };
        let looked = self.attempt(stage, scan, |_, stage| {
            let view = optical::measure_dots(stage.rig, (!thorough).then_some(&suffices))?;
            let lighting = LightAssessment::assess(&view.measurement, &panel, limits, metered);
            lighting
                .camera_fault(&view.measurement)
                .map_or(Ok((view, lighting)), |blind| Err(blind.into()))
        })?;
        let Some((view, lighting)) = looked else {
            stage.checks.push(skipped(
                CheckName::Light,
                "the unit had failed already, and the camera cannot make it out",
            ));
            return Ok(false);
        };
        stage.checks.extend(lighting.checks.iter().cloned());
        if lighting
            .findings
            .iter()
            .any(|finding| finding.row.zip(finding.column).is_some())
            && !thorough
        {
            consult_current(stage, scan)?;
        }
        let is_grey = view.measurement.hue.is_none();
        if self.lighting.as_ref().is_none_or(LightAssessment::passed) {
            (self.view, self.lighting) = (Some(view), Some(lighting));
        }
        Ok(is_grey)
    }

    /// Finds the dots, unless that is done. It has to come before the words whose frame is to be seen.
    pub(super) fn locate(
        &mut self,
        stage: &mut Stage<'_, '_>,
        scan: &mut Option<DotScanResult>,
    ) -> Result<(), Stop> {
        if has_camera(stage) && self.view.is_none() {
            self.view = self.attempt(stage, scan, |_, stage| {
                optical::measure_dots(stage.rig, Some(&|_, _| true))
            })?;
            stage.rig.restart();
        }
        Ok(())
    }

    pub(super) fn check_frame(
        &mut self,
        stage: &mut Stage<'_, '_>,
        scan: &mut Option<DotScanResult>,
    ) -> Result<(), Stop> {
        let model = stage.rig.panel().state().frame;
        let seen = self.attempt(stage, scan, |this, stage| {
            this.view
                .as_ref()
                .map(|view| optical::read_shown_frame(stage.rig, view))
                .transpose()
        })?;
        let check = match seen.flatten() {
            Some(seen) => light::check_seen_frame(&model, &seen),
            None if has_camera(stage) => skipped(
                CheckName::Seen,
                "the unit had failed already, and the camera cannot make it out",
            ),
            None => skipped(CheckName::Seen, "the fixture has no `camera`"),
        };
        self.mismatch |= check.failed();
        stage.checks.push(check);
        Ok(())
    }

    /// Joins what was seen to an outcome that has the current's findings.
    pub(super) fn conclude(self, outcome: &mut Outcome, panel: &Panel) -> Result<(), Stop> {
        if let Some(blind) = self
            .blind
            .filter(|_| !light::explains_camera_fault(&outcome.findings))
        {
            return Err(blind.into());
        }
        let Some(view) = self.view else { return Ok(()) };
        if let Some(LightAssessment {
            findings,
            relative_light: shares,
            summary: figures,
            ..
        }) = self.lighting
        {
            outcome.findings =
                light::merge_findings(std::mem::take(&mut outcome.findings), findings, panel);
            (outcome.dots.light, outcome.light) =
                (Some(DotMaps::rounded_map(&shares, 2)), Some(figures));
            outcome
                .characterisation
                .iter_mut()
                .for_each(|unit| unit.light = Some(figures));
        } else if self.mismatch && !outcome.findings.iter().any(Finding::corrupts_patterns) {
            outcome
                .findings
                .extend(light::swap_findings(&view.measurement, panel));
        }
        if self.mismatch && outcome.findings.is_empty() {
            outcome.findings.push(Finding::new(
                FindingKind::LooksWrong,
                "the camera did not see the model's frame; `scan_light` may place the cause",
            ));
        }
        outcome.photograph = Some(Box::new(photograph(&view, &outcome.findings, panel)));
        Ok(())
    }
}

fn photograph(view: &OpticalScan, findings: &[Finding], panel: &Panel) -> Photograph {
    let (rect, layout) = (view.picture.rect(), &view.photometer.layout);
    let is_faulty = |dot: &usize| {
        findings
            .iter()
            .any(|finding| finding.covers(dot / 25, dot / 5 % 5, dot % 5, panel.part().digits()))
    };
    let mark = |dot: usize| {
        [
            layout.position_lit_by(dot).x - rect.left as f64,
            layout.position_lit_by(dot).y - rect.top as f64,
        ]
        .map(|at| at.round() as u16)
    };
    Photograph {
        jpeg: BASE64_STANDARD.encode(encode_jpeg(&view.picture, MOST_JPEG)),
        width: rect.width,
        height: rect.height,
        pitch: layout.median_pitch().round() as usize,
        marks: (0..panel.digits() * 25)
            .filter(is_faulty)
            .take(MOST_MARKS)
            .map(mark)
            .collect(),
        of_good_unit: findings.is_empty(),
    }
}
