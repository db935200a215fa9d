//! The steps that look at CLK I/O, and the change from one clock source to the other.

use super::step::Stage;
use crate::{
    powered_display::{CLOCK_CAPTURE, ClockInput, Stop},
    scenario::{ClockSource, ExpectedClock},
};
use dotbench_analysis::{
    clock::{ClockExpectation, clock_released_check, silent_clock_check},
    outcome::{Check, CheckName, Source, Verdict},
};
use dotbench_model::display::{Control, Frame, Glyph, Word, WordWrite};

/// A clock near its limit is captured again for so many times as long.
const LONGER: u32 = 10;

pub(super) fn check(stage: &mut Stage<'_, '_>, expected: ExpectedClock) -> Result<(), Stop> {
    let expectation = ClockExpectation::new(
        expected,
        stage.limits,
        stage.rig.panel(),
        stage.rig.external_clock(),
    );
    let mut reading = stage.rig.clock(CLOCK_CAPTURE)?;
    if expectation.needs_longer_capture(reading) {
        reading = stage.rig.clock(LONGER * CLOCK_CAPTURE)?;
    }
    let check = expectation.check(reading);
    let failed = check.failed();
    stage.checks.push(check);
    // With its clock stopped, one row of a lit display stays on.
    if stage.rig.is_unclocked() {
        stage
            .checks
            .extend((!failed).then(|| silent_clock_check(stage.limits)));
        return Err(Stop::Halt);
    }
    Ok(())
}

/// Awake, so that the clock runs if it can, and dark, so that it does no harm if it cannot.
fn go_blank(stage: &mut Stage<'_, '_>) -> Result<(), Stop> {
    let (part, blank) = (
        stage.rig.panel().part(),
        Frame::filled(Glyph::BLANK, stage.rig.panel().digits()),
    );
    stage.rig.write([WordWrite::new(0, Word::Clear)])?;
    Ok(stage
        .rig
        .write(WordWrite::state(part, &blank, Control::DIMMEST))?)
}

/// Blanks the display, takes CLKSEL low, and checks that the display lets go of CLK I/O.
fn release(stage: &mut Stage<'_, '_>) -> Result<Check, Stop> {
    go_blank(stage)?;
    stage.rig.set_clock_input(ClockInput::Released);
    Ok(clock_released_check(stage.rig.clock(CLOCK_CAPTURE)?))
}

/// Takes a blank display's CLKSEL high, and halts unless its clock is back.
fn regain(stage: &mut Stage<'_, '_>) -> Result<(), Stop> {
    stage.rig.set_clock_input(ClockInput::Oscillator);
    if stage.rig.clock(CLOCK_CAPTURE)?.is_silent() {
        stage.checks.push(silent_clock_check(stage.limits));
        return Err(Stop::Halt);
    }
    Ok(())
}

pub(super) fn check_clksel(stage: &mut Stage<'_, '_>) -> Result<(), Stop> {
    if stage.rig.fixture().pins().clksel.is_none() {
        let skipped = Check::new(CheckName::Clksel, Source::Measured, Verdict::Skipped);
        stage
            .checks
            .push(skipped.with_note("the fixture has no `clksel` pin"));
        return Ok(());
    }
    let (saved, input) = (
        stage.rig.panel().writes_to_restore(),
        stage.rig.clock_input(),
    );
    release(stage).map(|check| stage.checks.push(check))?;
    regain(stage)?;
    if input == ClockInput::External {
        set_source(stage, ClockSource::External)?;
    }
    Ok(stage.rig.write(saved)?)
}

/// The display is blank until the analyser has seen that there is one clock, and only one.
pub(super) fn set_source(stage: &mut Stage<'_, '_>, source: ClockSource) -> Result<(), Stop> {
    let saved = stage.rig.panel().writes_to_restore();
    match (stage.rig.clock_input(), source) {
        (ClockInput::Oscillator, ClockSource::External) => {
            let check = release(stage)?;
            if check.failed() {
                stage.checks.push(check);
                return Err(Stop::Halt);
            }
            stage.rig.set_clock_input(ClockInput::External);
            stage.rig.clock(CLOCK_CAPTURE)?;
        }
        (ClockInput::External, ClockSource::Internal) => {
            go_blank(stage).and_then(|()| regain(stage))?
        }
        _ => return Ok(()),
    }
    Ok(stage.rig.write(saved)?)
}
