//! Checks of CLK I/O, and the change from one clock source to the other.

use super::{
    Limits,
    check::{Basis, Check, Source, Window},
    rig::{CLOCK_CAPTURE, Rig, Stop},
};
use crate::{
    bench::{BenchError, analyser::ClockReading},
    display::{Brightness, Control, Frame, Glyph, Word, Write, spec},
    scenario::{ClockSource, ExpectedClock},
    units::Hertz,
};

/// How far an external clock may be from the fixture's figure.
const EXTERNAL_TOLERANCE: f64 = 0.05;

impl ExpectedClock {
    pub(super) fn window(self, limits: &Limits) -> Window {
        match self {
            Self::Running => limits.clock,
            Self::Stopped => stopped(),
            Self::Between(limits) => Window::written(limits),
        }
    }
}

fn stopped() -> Window {
    Window { min: None, max: Basis::Datasheet.bound(0.0) }
}

pub(super) fn judged(reading: ClockReading, window: Window) -> Check {
    let check = Check { duty: reading.duty, ..Check::of_value("clock", Source::Measured, reading.hertz, "Hz", window) };
    if check.failed() && reading.is_silent() {
        return check.noted("CLK I/O is silent; a loose probe looks the same");
    }
    check
}

impl Rig<'_> {
    pub(super) fn check_clock(&mut self, expected: ExpectedClock, limits: &Limits) -> Result<Check, BenchError> {
        let external =
            self.power.bench.fixture.file.external_clock.as_ref().filter(|_| self.power.lines().external_clock);
        let (external, running) = (external.map(|clock| clock.frequency), matches!(expected, ExpectedClock::Running));
        // Limits that were set for the oscillator say nothing of the bench's own clock.
        let window =
            if external.is_some() { expected.window(&Limits::of(self.panel.part())) } else { expected.window(limits) };
        let is_near = |reading: ClockReading| window.is_near(reading.hertz, reading.uncertainty);
        let mut reading = self.spare_clock.take().map_or_else(|| self.clock(CLOCK_CAPTURE), Ok)?;
        if is_near(reading) {
            reading = self.clock(10 * CLOCK_CAPTURE)?;
        }
        if let Some(wanted) = external {
            require(reading, wanted)?;
        }
        let check = Check {
            predicted: Some(external.unwrap_or(self.panel.shown().clock).0),
            limit: (running && external.is_none()).then(|| "clock".to_owned()),
            ..judged(reading, window)
        };
        Ok(if is_near(reading) { check.marginal() } else { check })
    }

    /// Blanks the display, takes CLKSEL low, and checks that the display lets go of CLK I/O.
    fn release_clock(&mut self) -> Result<Check, BenchError> {
        self.go_blank()?;
        self.power.set(|lines| lines.external_clock = false);
        self.power.set(|lines| lines.clksel = false);
        let check = Check { name: "clksel".to_owned(), ..judged(self.clock(CLOCK_CAPTURE)?, stopped()) };
        Ok(if check.failed() { check.noted("CLK I/O still runs with CLKSEL low") } else { check })
    }

    /// Blanks the display, takes CLKSEL high, and gives a failed check unless the clock is back.
    fn regain_clock(&mut self, limits: &Limits) -> Result<Option<Check>, BenchError> {
        self.power.set(|lines| lines.external_clock = false);
        self.bench().link.pause(spec::RESET_NS);
        self.power.set(|lines| lines.clksel = true);
        self.touched();
        let reading = self.clock(CLOCK_CAPTURE)?;
        Ok(reading.is_silent().then(|| judged(reading, limits.clock)))
    }

    /// Awake, so that the clock runs if it can, and dark, so that it does no harm if it cannot.
    fn go_blank(&mut self) -> Result<(), BenchError> {
        self.write([Write::new(0, Word::Clear)])?;
        self.show(&Frame::filled(Glyph::BLANK, self.panel.digits()), Control::Brightness(Brightness::DIMMEST))
    }

    pub(super) fn check_clksel(&mut self, limits: &Limits, checks: &mut Vec<Check>) -> Result<(), Stop> {
        let (saved, external) = (self.panel.restoration(), !self.power.lines().clksel);
        checks.push(self.release_clock()?);
        if let Some(silent) = self.regain_clock(limits)? {
            checks.push(silent);
            return Err(Stop::Halt);
        }
        if external {
            self.set_clock_source(ClockSource::External, limits, checks)?;
        }
        Ok(self.write(saved)?)
    }

    /// The display is blank until the analyser has seen that there is one clock, and only one.
    pub(super) fn set_clock_source(
        &mut self,
        source: ClockSource,
        limits: &Limits,
        checks: &mut Vec<Check>,
    ) -> Result<(), Stop> {
        if self.power.lines().clksel == (source == ClockSource::Internal) {
            return Ok(());
        }
        let saved = self.panel.restoration();
        let failure =
            match self.power.bench.fixture.file.external_clock.clone().filter(|_| source == ClockSource::External) {
                Some(external) => {
                    let failure = Some(self.release_clock()?).filter(Check::failed);
                    if failure.is_none() {
                        self.power.set(|lines| lines.external_clock = true);
                        self.touched();
                        require(self.clock(CLOCK_CAPTURE)?, external.frequency)?;
                    }
                    failure
                }
                None => {
                    self.go_blank()?;
                    self.regain_clock(limits)?
                }
            };
        match failure {
            Some(check) => {
                checks.push(check);
                Err(Stop::Halt)
            }
            None => Ok(self.write(saved)?),
        }
    }
}

pub(super) fn require(reading: ClockReading, wanted: Hertz) -> Result<(), BenchError> {
    match (reading.hertz / wanted.0 - 1.0).abs() <= EXTERNAL_TOLERANCE {
        true => Ok(()),
        false => Err(BenchError::ExternalClock { seen: Hertz(reading.hertz), wanted }),
    }
}
