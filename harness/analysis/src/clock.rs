//! Checks of CLK I/O.

use super::{LimitWindow, Limits};
use crate::expectation::ExpectedClock;
use crate::{
    outcome::{Basis, Check, CheckName, Source},
    reading::ClockReading,
};
use dotbench_model::{display::Panel, units::Hertz};

/// Assumed: how far an external clock may be from the fixture's figure. It takes in an RC oscillator.
const EXTERNAL_TOLERANCE: f64 = 0.05;

pub(super) fn window(expected: ExpectedClock, limits: &Limits) -> LimitWindow<Hertz> {
    match expected {
        ExpectedClock::Running => limits.clock,
        ExpectedClock::Stopped => stopped(),
        ExpectedClock::Between(limits) => LimitWindow::written(limits),
    }
}

fn stopped() -> LimitWindow<Hertz> {
    LimitWindow::at_most(Hertz(0.0), Basis::Datasheet)
}

fn judged(reading: ClockReading, window: LimitWindow<Hertz>) -> Check {
    let check = Check {
        duty: reading.duty_cycle,
        ..window.check(CheckName::Clock, Source::Measured, reading.hertz)
    };
    if check.failed() && reading.is_silent() {
        return check.with_note("CLK I/O is silent; a loose probe looks the same");
    }
    check
}

/// The failure of a display that is awake and has no clock.
pub fn silent_clock_check(limits: &Limits) -> Check {
    judged(ClockReading::default(), limits.clock)
}

/// Whether the display has let go of CLK I/O, with CLKSEL low.
pub fn clock_released_check(reading: ClockReading) -> Check {
    let check = Check {
        name: CheckName::Clksel,
        ..judged(reading, stopped())
    };
    if check.failed() {
        check.with_note("CLK I/O still runs with CLKSEL low")
    } else {
        check
    }
}

pub fn matches_external_clock(reading: ClockReading, wanted: Hertz) -> bool {
    (reading.hertz.0 / wanted.0 - 1.0).abs() <= EXTERNAL_TOLERANCE
}

/// What a step expects of CLK I/O.
pub struct ClockExpectation {
    window: LimitWindow<Hertz>,
    typical: Hertz,
    /// The key of a limits file that is exactly this window.
    limit: Option<&'static str>,
}

impl ClockExpectation {
    /// `external` is the bench's clock, if that drives the line.
    pub fn new(
        expected: ExpectedClock,
        limits: &Limits,
        panel: &Panel,
        external: Option<Hertz>,
    ) -> Self {
        // Limits that were set for the oscillator say nothing of the bench's own clock.
        let datasheets = external.map(|_| Limits::default_for(panel.part()));
        Self {
            window: window(expected, datasheets.as_ref().unwrap_or(limits)),
            typical: external.unwrap_or(panel.state().clock),
            limit: (expected == ExpectedClock::Running && external.is_none()).then_some("clock"),
        }
    }

    pub fn needs_longer_capture(&self, reading: ClockReading) -> bool {
        self.window
            .is_near_limit(reading.hertz, reading.uncertainty)
    }

    pub fn check(&self, reading: ClockReading) -> Check {
        let (predicted, limit) = (Some(self.typical.0), self.limit.map(str::to_owned));
        let check = Check {
            predicted,
            limit,
            ..judged(reading, self.window)
        };
        if self.needs_longer_capture(reading) {
            check.failed_as_marginal()
        } else {
            check
        }
    }
}
