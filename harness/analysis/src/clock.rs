//! Checks of the CLK I/O pin.
//!
//! With CLKSEL high, the display drives CLK I/O from its oscillator, which stops in power down.
//! With CLKSEL low, the display releases the pin so that an external clock can drive it.

use crate::{
    expectation::ExpectedClock,
    limits::{LimitWindow, Limits},
    outcome::{Basis, Check, CheckName, Source},
    reading::ClockReading,
};
use dotbench_model::{display::Panel, units::Hertz};

/// What a step expects of CLK I/O, resolved into limits.
pub struct ClockExpectation {
    /// The frequencies that pass.
    window: LimitWindow<Hertz>,
    /// The most likely frequency.
    typical: Hertz,
    /// The key of a limits file that sets exactly this window, if one does.
    limit_key: Option<&'static str>,
}

impl ClockExpectation {
    /// Resolves an expectation. `external` is the frequency of the bench's clock, if that is
    /// driving the pin.
    pub fn new(
        expected: ExpectedClock,
        limits: &Limits,
        panel: &Panel,
        external: Option<Hertz>,
    ) -> Self {
        match external {
            // A user's limits are for the display's oscillator, so the datasheet's apply here.
            Some(frequency) => Self {
                window: expected_window(expected, &Limits::default_for(panel.part())),
                typical: frequency,
                limit_key: None,
            },
            None => Self {
                window: expected_window(expected, limits),
                typical: panel.state().clock,
                limit_key: if expected == ExpectedClock::Running {
                    Some("clock")
                } else {
                    None
                },
            },
        }
    }

    /// Returns whether a reading is within its uncertainty of a limit.
    pub fn needs_longer_capture(&self, reading: ClockReading) -> bool {
        self.window
            .is_near_limit(reading.hertz, reading.uncertainty)
    }

    /// Returns the check of a reading. One that is within its uncertainty of a limit fails as
    /// marginal.
    pub fn check(&self, reading: ClockReading) -> Check {
        let check = Check {
            predicted: Some(self.typical.0),
            limit: self.limit_key.map(str::to_owned),
            ..check_frequency(reading, self.window)
        };
        if self.needs_longer_capture(reading) {
            check.failed_as_marginal()
        } else {
            check
        }
    }
}

/// Returns the failed check of a display that is not in power down and has no clock.
pub fn silent_clock_check(limits: &Limits) -> Check {
    check_frequency(ClockReading::default(), limits.clock)
}

/// Returns the check that the display has released CLK I/O, from a reading with CLKSEL low.
pub fn clock_released_check(reading: ClockReading) -> Check {
    let check = Check {
        name: CheckName::Clksel,
        ..check_frequency(reading, stopped_window())
    };
    if check.failed() {
        check.with_note("CLK I/O still runs with CLKSEL low")
    } else {
        check
    }
}

/// Returns the frequencies that satisfy an expectation.
pub(crate) fn expected_window(expected: ExpectedClock, limits: &Limits) -> LimitWindow<Hertz> {
    match expected {
        ExpectedClock::Running => limits.clock,
        ExpectedClock::Stopped => stopped_window(),
        ExpectedClock::Between(limits) => LimitWindow::from_scenario(limits),
    }
}

fn stopped_window() -> LimitWindow<Hertz> {
    LimitWindow::at_most(Hertz(0.0), Basis::Datasheet)
}

fn check_frequency(reading: ClockReading, window: LimitWindow<Hertz>) -> Check {
    let check = Check {
        duty: reading.duty_cycle,
        ..window.check(CheckName::Clock, Source::Measured, reading.hertz)
    };
    if check.failed() && reading.is_silent() {
        return check.with_note("CLK I/O is silent; a loose probe looks the same");
    }
    check
}
