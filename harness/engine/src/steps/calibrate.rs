//! `calibrate`: measures this unit's own currents, so that later predictions have tight limits.
//!
//! It is a baseline of the unit, not a calibration of an instrument. The blank and the full display
//! are checked against the part's limits first, and a unit that fails either gives no baseline.

use crate::{
    measurement::Measurement,
    powered_display::StopReason,
    procedures::current::{CheckedCurrent, measure_and_check},
    step::{CompiledStep, Label, Needs, Step, StepContext},
};
use dotbench_analysis::{
    Calibration, CalibrationReadings, CalibrationState, Limits,
    expectation::ExpectedCurrent,
    model_checks,
    outcome::{Check, CheckName},
    reading::{CurrentSample, Integration},
};
use dotbench_model::display::{Control, Frame, Glyph, Panel};

pub(super) fn compile() -> CompiledStep {
    CompiledStep::new(Label::Key("calibrate"), Calibrate)
}

#[derive(Debug)]
struct Calibrate;

impl Step for Calibrate {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        let restore = context.display.panel().writes_to_restore();

        // At the start of a run the contact check has just read the blank display, which saves a
        // reading.
        if !context.display.has_blank_reading() {
            fill(context, Glyph::BLANK)?;
        }
        let blank = check_shown_state(context, CheckName::BlankCurrent)?;
        fill(context, Glyph::HASH)?;
        let full = check_shown_state(context, CheckName::FullCurrent)?;

        let calibration = match (blank, full) {
            (Some(blank), Some(full)) => Some(read_baseline(context, blank, full)?),
            _ => None,
        };
        context.report(Measurement::Calibration(calibration));
        context.display.write(restore)
    }

    fn needs(&self) -> Needs {
        Needs {
            meter: true,
            draws_rated_current: true,
            ..Needs::default()
        }
    }

    fn check_on_model(&self, _panel: &Panel, _limits: &Limits, checks: &mut Vec<Check>) {
        checks.push(model_checks::skipped_without_bench(CheckName::BlankCurrent));
        checks.push(model_checks::skipped_without_bench(CheckName::FullCurrent));
    }

    fn check_count(&self) -> usize {
        2
    }
}

/// Shows one glyph in every digit at full brightness.
fn fill(context: &mut StepContext<'_, '_>, glyph: Glyph) -> Result<(), StopReason> {
    let frame = Frame::filled(glyph, context.display.panel().digits());
    context.display.show(&frame, Control::FULL)
}

/// Checks the current of what the display shows, and returns the reading if it passed.
fn check_shown_state(
    context: &mut StepContext<'_, '_>,
    name: CheckName,
) -> Result<Option<CurrentSample>, StopReason> {
    let CheckedCurrent { mut check, sample } =
        measure_and_check(context, ExpectedCurrent::Model, None)?;
    check.name = name;
    let failed = check.failed();
    context.report_check(check);
    Ok(if failed { None } else { Some(sample) })
}

/// Reads the remaining states that the current model is fitted to.
fn read_baseline(
    context: &mut StepContext<'_, '_>,
    blank: CurrentSample,
    full: CurrentSample,
) -> Result<Calibration, StopReason> {
    let readings = CalibrationReadings {
        blank,
        full,
        sparse: read_state(context, CalibrationState::Sparse)?,
        dimmed_full: read_state(context, CalibrationState::DimmedFull)?,
        dimmed_blank: read_state(context, CalibrationState::DimmedBlank)?,
    };
    Ok(Calibration::from_readings(
        context.display.panel(),
        &context.limits.allowances,
        &readings,
    ))
}

fn read_state(
    context: &mut StepContext<'_, '_>,
    state: CalibrationState,
) -> Result<CurrentSample, StopReason> {
    let frame = state.frame(context.display.panel());
    context.display.show(&frame, state.control())?;
    context.read_current(Integration::Normal)
}
