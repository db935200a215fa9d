//! Checking CLK I/O, and changing safely between the display's oscillator and the bench's clock.
//!
//! Two things would harm a display. If its clock stops while dots are lit, one row stays on for
//! good. If the bench drives CLK I/O while the display does, the two outputs fight. So the display
//! is blank during every change, and the analyser has to confirm each stage before the next begins.

use crate::{
    powered_display::{CLOCK_CAPTURE_LENGTH, ClockInput, StopReason},
    step::StepContext,
};
use dotbench_analysis::{
    clock::{ClockExpectation, clock_released_check, silent_clock_check},
    expectation::ExpectedClock,
    outcome::Check,
};
use dotbench_model::{
    display::{Control, Frame, Glyph, Word, WordWrite},
    units::Hertz,
};

/// A clock that is near a limit is captured again for this many times as long. That divides the
/// counting error by the same factor, which brings it close to the error of the analyser's own
/// crystal.
const LONG_CAPTURE_FACTOR: u32 = 10;

/// Measures CLK I/O, reports the check, and returns the frequency. It halts the run if the display
/// is awake and has no clock.
pub(crate) fn check_clock(
    context: &mut StepContext<'_, '_>,
    expected: ExpectedClock,
) -> Result<Hertz, StopReason> {
    let expectation = ClockExpectation::new(
        expected,
        context.limits,
        context.display.panel(),
        context.display.external_clock(),
    );
    let mut reading = context.read_clock(CLOCK_CAPTURE_LENGTH)?;
    if expectation.needs_longer_capture(reading) {
        reading = context.read_clock(LONG_CAPTURE_FACTOR * CLOCK_CAPTURE_LENGTH)?;
    }
    let check = expectation.check(reading);
    let passed = !check.failed();
    context.report_check(check);

    if context.display.has_no_clock() {
        // The scenario's own limits may allow silence, but an awake display that is silent must
        // still fail.
        if passed {
            context.report_check(silent_clock_check(context.limits));
        }
        return Err(StopReason::UnsafeToContinue);
    }
    Ok(reading.hertz)
}

/// Blanks the display and takes CLKSEL low. It returns, without reporting it, the check that the
/// display has stopped driving CLK I/O.
pub(crate) fn release_clock(context: &mut StepContext<'_, '_>) -> Result<Check, StopReason> {
    show_blank(context)?;
    context.display.set_clock_input(ClockInput::Released)?;
    let reading = context.read_clock(CLOCK_CAPTURE_LENGTH)?;
    Ok(clock_released_check(reading))
}

/// Takes CLKSEL of a blank display high, and halts the run unless the oscillator's clock comes
/// back.
pub(crate) fn restart_oscillator(context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
    context.display.set_clock_input(ClockInput::Oscillator)?;
    if context.read_clock(CLOCK_CAPTURE_LENGTH)?.is_silent() {
        context.report_check(silent_clock_check(context.limits));
        return Err(StopReason::UnsafeToContinue);
    }
    Ok(())
}

/// Changes from the oscillator to the bench's clock. It halts the run if the display keeps driving
/// CLK I/O.
pub(crate) fn switch_to_external_clock(
    context: &mut StepContext<'_, '_>,
) -> Result<(), StopReason> {
    let restore = context.display.panel().writes_to_restore();
    let released = release_clock(context)?;
    if released.failed() {
        context.report_check(released);
        return Err(StopReason::UnsafeToContinue);
    }
    context.display.set_clock_input(ClockInput::External)?;
    // This reading is a bench error unless CLK I/O carries the bench's clock.
    context.read_clock(CLOCK_CAPTURE_LENGTH)?;
    context.display.write(restore)
}

/// Changes from the bench's clock to the oscillator.
pub(crate) fn switch_to_oscillator(context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
    let restore = context.display.panel().writes_to_restore();
    show_blank(context)?;
    restart_oscillator(context)?;
    context.display.write(restore)
}

/// Leaves the display awake, so that its clock runs if it can, and dark, so that it is safe if it
/// cannot.
fn show_blank(context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
    let blank = Frame::filled(Glyph::BLANK, context.display.panel().digits());
    // A clear goes to every module, whichever one is named.
    context.display.write([WordWrite::new(0, Word::Clear)])?;
    context.display.show(&blank, Control::DIMMEST)
}
