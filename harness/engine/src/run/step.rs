//! One step of a scenario, on a powered display.

use super::{
    Operator,
    characterise::characterise,
    clock, confirm, current,
    light::{Sightings, has_camera},
};
use crate::event::{Event, EventKind};
use crate::{
    powered_display::{PoweredDisplay, Stop},
    scenario::{Action, Program},
};
use dotbench_analysis::{
    Calibration, DotScanResult, Limits,
    outcome::{Characterisation, Check, DotMaps},
    reading::{CurrentSample, Integration},
};
use std::time::Duration;

/// What a step works with.
pub(super) struct Stage<'s, 'a> {
    pub(super) rig: &'s mut PoweredDisplay<'a>,
    pub(super) operator: &'s mut dyn Operator,
    pub(super) events: &'s mut dyn crate::event::EventSink,
    pub(super) limits: &'s Limits,
    /// The step's own, even if it is cut short.
    pub(super) checks: Vec<Check>,
    /// An earlier step has.
    pub(super) failed: bool,
}

impl Stage<'_, '_> {
    pub(super) fn has_failed(&self) -> bool {
        self.failed || self.checks.iter().any(Check::failed)
    }

    pub(super) fn read(&mut self, integration: Integration) -> Result<CurrentSample, Stop> {
        self.events.emit(&Event {
            at: self.rig.elapsed(),
            kind: EventKind::Showing(self.rig.panel()),
        });
        self.rig.current(integration)
    }
}

/// What earlier steps leave for later ones, and for the diagnosis.
#[derive(Default)]
pub(super) struct Carried {
    /// It holds within one scenario, and at one supply.
    pub(super) calibration: Option<Calibration>,
    /// The first that found something, or else the last.
    pub(super) scan: Option<DotScanResult>,
    pub(super) sightings: Sightings,
    pub(super) dots: DotMaps,
    pub(super) characterisation: Option<Box<Characterisation>>,
    pub(super) operator_time: Duration,
    pub(super) has_failed: bool,
}

/// Does step `at` of a program. Gives a note for the report, if there is one.
pub(super) fn perform(
    stage: &mut Stage<'_, '_>,
    program: &Program,
    at: usize,
    carried: &mut Carried,
) -> Result<Option<String>, Stop> {
    if at == 0 && program.has(Action::reads_back) {
        carried.sightings.locate(stage, &mut carried.scan)?;
    }
    match &program.steps[at].action {
        Action::Reset => stage.rig.reset(),
        Action::Write(writes) => stage.rig.write(writes.iter().copied())?,
        Action::Wait(time) => {
            stage.events.emit(&Event {
                at: stage.rig.elapsed(),
                kind: EventKind::Showing(stage.rig.panel()),
            });
            stage.rig.wait(*time)?;
        }
        Action::Sdclk(rate) => stage.rig.set_sdclk(*rate),
        Action::ClockSource(source) => clock::set_source(stage, *source)?,
        Action::Supply(volts) => {
            carried.calibration = None;
            return Ok(stage.rig.set_supply(*volts, program.heaviest)?);
        }
        Action::Calibrate => carried.calibration = current::calibrate(stage)?,
        Action::ScanDots => {
            // The camera has to see the dots at the supply that they were read at.
            let brief = has_camera(stage)
                && program.has(Action::scans_light)
                && !program.has(|action| matches!(action, Action::Supply(_)));
            let scan = current::scan_dots(stage, brief)?;
            carried.scan = carried
                .scan
                .take()
                .filter(|earlier| !earlier.findings.is_empty())
                .or(Some(scan));
        }
        Action::Characterise => {
            let (figures, dots) = characterise(stage)?.unzip();
            (carried.characterisation, carried.dots.current) = (figures.map(Box::new), dots);
            if has_camera(stage) && carried.characterisation.is_some() {
                carried.sightings.scan(stage, &mut carried.scan, true)?;
            }
        }
        Action::ScanLight => drop(carried.sightings.scan(stage, &mut carried.scan, false)?),
        Action::CheckClksel => clock::check_clksel(stage)?,
        Action::Confirm {
            question,
            lamp_test,
            unless_camera,
        } => {
            let needed = !(*unless_camera && has_camera(stage))
                || carried.sightings.scan(stage, &mut carried.scan, false)?;
            if needed && stage.has_failed() {
                stage
                    .checks
                    .push(confirm::unasked(question, "the unit had failed already"));
            } else if needed {
                carried.operator_time += confirm::ask(stage, question, *lamp_test)?;
            }
        }
        Action::Expect(expect) => {
            dotbench_analysis::model::check_content(
                expect,
                &stage.rig.panel().state(),
                &mut stage.checks,
            );
            expect
                .current
                .map(|expected| current::check(stage, expected, carried.calibration.as_ref()))
                .transpose()?;
            expect
                .clock
                .map(|expected| clock::check(stage, expected))
                .transpose()?;
            expect
                .seen
                .then(|| carried.sightings.check_frame(stage, &mut carried.scan))
                .transpose()?;
        }
    }
    Ok(None)
}
