//! The steps that look at the display through a camera.

use super::{current, step::Stage};
use dotbench_instruments::BenchError;
use dotbench_model::display::Panel;
use dotbench_analysis::{Scan, light::{self, Lighting}, outcome::{Check, CheckName, Dots, Finding, FindingKind, Outcome, Photograph, Source, Verdict}, vision::{Blind, Sight, jpeg}};
use crate::powered_display::{Stop, optical::{self, View}};
use base64::{Engine, prelude::BASE64_STANDARD};

/// With its marks, and in base64, a photograph then stays under 60 kB.
const MOST_JPEG: usize = 36_000;
const MOST_MARKS: usize = 500;

/// What the camera has seen of this unit so far.
#[derive(Default)]
pub(super) struct Sightings {
    view: Option<View>,
    /// The first that found something, or else the last.
    lighting: Option<Lighting>,
    /// A frame was not the model's.
    mismatch: bool,
    /// Why the camera made nothing of a unit that had failed. The diagnosis says whose fault that is.
    blind: Option<Blind>,
}

pub(super) fn has_camera(stage: &Stage<'_, '_>) -> bool {
    stage.rig.fixture().file.camera.is_some()
}

fn skipped(name: CheckName, reason: &str) -> Check {
    Check::new(name, Source::Measured, Verdict::Skipped).noted(reason)
}

/// Has the current look at every dot, unless it has done so.
fn consult_current(stage: &mut Stage<'_, '_>, scan: &mut Option<Scan>) -> Result<(), Stop> {
    if stage.rig.fixture().file.meter.is_some() && scan.as_ref().is_none_or(|scan| scan.is_brief) {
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
        scan: &mut Option<Scan>,
        look: impl FnOnce(&mut Self, &mut Stage<'_, '_>) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        if self.blind.is_some() {
            return Ok(None);
        }
        let (saved, looked) = (stage.rig.panel().restoration(), look(self, stage));
        let blind = match looked {
            Err(Stop::Bench(BenchError::Blind(blind))) => blind,
            Err(stop) => return Err(stop),
            Ok(seen) => return Ok(stage.rig.write(saved).map(|()| Some(seen))?),
        };
        stage.rig.write(saved)?;
        if scan.is_none() || stage.has_failed() {
            consult_current(stage, scan)?;
        }
        self.blind = Some(blind);
        if stage.has_failed() { Ok(None) } else { Err(blind.into()) }
    }

    /// `thorough` is for a unit that is characterised. Gives whether an operator has still to judge the colour.
    pub(super) fn scan(
        &mut self,
        stage: &mut Stage<'_, '_>,
        scan: &mut Option<Scan>,
        thorough: bool,
    ) -> Result<bool, Stop> {
        if !has_camera(stage) {
            stage.checks.push(skipped(CheckName::Light, "the fixture has no `camera`"));
            return Ok(true);
        }
        let (panel, limits, metered) =
            (stage.rig.panel().clone(), stage.limits, stage.rig.fixture().file.meter.is_some());
        let suffices = |sight: &Sight, last: bool| {
            let lighting = Lighting::of(sight, &panel, limits, metered);
            lighting.passed() && (last || !lighting.in_doubt) && lighting.trouble(sight).is_none()
        };
        let looked = self.attempt(stage, scan, |_, stage| {
            let view = optical::look(stage.rig, (!thorough).then_some(&suffices))?;
            let lighting = Lighting::of(&view.sight, &panel, limits, metered);
            lighting.trouble(&view.sight).map_or(Ok((view, lighting)), |blind| Err(blind.into()))
        })?;
        let Some((view, lighting)) = looked else {
            stage
                .checks
                .push(skipped(CheckName::Light, "the unit had failed already, and the camera cannot make it out"));
            return Ok(false);
        };
        stage.checks.extend(lighting.checks.iter().cloned());
        if lighting.findings.iter().any(|finding| finding.row.zip(finding.column).is_some()) && !thorough {
            consult_current(stage, scan)?;
        }
        let is_grey = view.sight.hue.is_none();
        if self.lighting.as_ref().is_none_or(Lighting::passed) {
            (self.view, self.lighting) = (Some(view), Some(lighting));
        }
        Ok(is_grey)
    }

    /// Finds the dots, unless that is done. It has to come before the words whose frame is to be seen.
    pub(super) fn locate(&mut self, stage: &mut Stage<'_, '_>, scan: &mut Option<Scan>) -> Result<(), Stop> {
        if has_camera(stage) && self.view.is_none() {
            self.view = self.attempt(stage, scan, |_, stage| optical::look(stage.rig, Some(&|_, _| true)))?;
            stage.rig.restart();
        }
        Ok(())
    }

    pub(super) fn check_frame(&mut self, stage: &mut Stage<'_, '_>, scan: &mut Option<Scan>) -> Result<(), Stop> {
        let model = stage.rig.panel().shown().frame;
        let seen = self.attempt(stage, scan, |this, stage| {
            this.view.as_ref().map(|view| optical::read_back(stage.rig, view)).transpose()
        })?;
        let check = match seen.flatten() {
            Some(seen) => light::seen(&model, &seen),
            None if has_camera(stage) => {
                skipped(CheckName::Seen, "the unit had failed already, and the camera cannot make it out")
            }
            None => skipped(CheckName::Seen, "the fixture has no `camera`"),
        };
        self.mismatch |= check.failed();
        stage.checks.push(check);
        Ok(())
    }

    /// Joins what was seen to an outcome that has the current's findings.
    pub(super) fn conclude(self, outcome: &mut Outcome, panel: &Panel) -> Result<(), Stop> {
        if let Some(blind) = self.blind.filter(|_| !light::would_blind(&outcome.findings)) {
            return Err(blind.into());
        }
        let Some(view) = self.view else { return Ok(()) };
        if let Some(Lighting { findings, shares, figures, .. }) = self.lighting {
            outcome.findings = light::merged(std::mem::take(&mut outcome.findings), findings, panel);
            (outcome.dots.light, outcome.light) = (Some(Dots::map(&shares, 2)), Some(figures));
            outcome.characterisation.iter_mut().for_each(|unit| unit.light = Some(figures));
        } else if self.mismatch && !outcome.findings.iter().any(Finding::garbles) {
            outcome.findings.extend(light::swaps(&view.sight, panel));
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

fn photograph(view: &View, findings: &[Finding], panel: &Panel) -> Photograph {
    let (rect, layout) = (view.picture.rect(), &view.photometer.layout);
    let is_faulty = |dot: &usize| {
        findings.iter().any(|finding| finding.covers(dot / 25, dot / 5 % 5, dot % 5, panel.part().digits()))
    };
    let mark = |dot: usize| {
        [layout.lit_by(dot).x - rect.left as f64, layout.lit_by(dot).y - rect.top as f64].map(|at| at.round() as u16)
    };
    Photograph {
        jpeg: BASE64_STANDARD.encode(jpeg(&view.picture, MOST_JPEG)),
        width: rect.width,
        height: rect.height,
        pitch: layout.pitch().round() as usize,
        marks: (0..panel.digits() * 25).filter(is_faulty).take(MOST_MARKS).map(mark).collect(),
        of_good_unit: findings.is_empty(),
    }
}
