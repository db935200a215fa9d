//! One reading of the meter, which is believed only if it is neither reversed, nor a short, nor stale.

use super::{
    predict::ripple,
    rig::{Event, Rig, Stop},
};
use crate::{
    bench::{
        BenchError, Integration, Reading,
        scpi::{Role, ScpiError},
    },
    display::{Control, spec},
    units::Amps,
};

/// No state draws this many times the datasheet's most current, not even every dot at 100 %.
const SHORT: f64 = 1.8;

/// The current, in amps, under which a reading cannot be told from none.
pub(super) fn nothing(reading: Reading) -> f64 {
    (2.0 * reading.uncertainty).max(100e-6)
}

impl Rig<'_> {
    /// In amps: how far a reading of the present frame can be off, through multiplexing.
    pub(super) fn ripple(&self, reading: Reading) -> f64 {
        ripple(&self.panel.shown(), self.clock_hz, reading.aperture) * spec::DOT_CURRENT.0
    }

    fn take(&mut self, integration: Integration) -> Result<Reading, BenchError> {
        self.flush()?;
        let reading =
            self.bench().meter.as_mut().expect("the scenario was checked against the fixture").read(integration)?;
        self.readings += 1;
        Ok(reading)
    }

    /// Reads on the high range.
    pub(super) fn read(&mut self, integration: Integration) -> Result<Reading, Stop> {
        self.operator.showing(&self.panel);
        let mut reading = self.take(integration)?;
        let floor = nothing(reading);
        if reading.amps < -floor {
            let change = (self.take(integration)?.amps - reading.amps).abs();
            let steady = change < -reading.amps / 4.0;
            return Err(if steady {
                BenchError::MeterReversed(Amps(reading.amps))
            } else {
                BenchError::Noisy(Amps(change))
            }
            .into());
        }
        if reading.overload || reading.amps > SHORT * self.most_amps() {
            return Err(Stop::Short(reading.amps));
        }
        if self.last_amps == Some(reading.amps) {
            reading = self.challenge(reading, integration)?;
        }
        (self.last_amps, self.last_ripple) = (Some(reading.amps), self.ripple(reading));
        self.meter_saw_nothing = reading.amps < floor;
        if self.volts == spec::NOMINAL_SUPPLY {
            self.note(Event::Reading(reading.amps));
        }
        Ok(reading)
    }

    /// A reading equal to the last to its final digit is chance, a coarse meter, or stale.
    fn challenge(&mut self, suspect: Reading, integration: Integration) -> Result<Reading, BenchError> {
        let stale = || BenchError::Scpi(Role::Meter, ScpiError::Stale);
        let again = self.take(integration)?;
        if again.amps != suspect.amps {
            let scatter = 3.0 * (again.uncertainty + self.ripple(again)) + 0.5 * spec::DOT_CURRENT.0;
            return if (again.amps - suspect.amps).abs() <= scatter { Ok(again) } else { Err(stale()) };
        }
        // Nothing at all is for the contact check to explain, and no reason to light the display.
        let held = self.panel.control();
        if suspect.amps.abs() < nothing(suspect) && held != Control::PowerDown {
            return Ok(again);
        }
        let mut moved = false;
        for control in [Control::PowerDown, Control::LampTest] {
            if !moved && (control == Control::PowerDown || !self.unclocked) {
                self.control(control)?;
                moved = self.take(Integration::Normal)?.amps != suspect.amps;
            }
        }
        self.control(held)?;
        if moved { Ok(again) } else { Err(stale()) }
    }

    /// Reads on whatever range the meter is on, of a display that must not be woken.
    pub(super) fn read_asleep(&mut self, integration: Integration) -> Result<Reading, BenchError> {
        for _ in 0..3 {
            let reading = self.take(integration)?;
            if reading.overload || reading.amps == 0.0 || self.last_amps != Some(reading.amps) {
                return Ok(reading);
            }
        }
        // It has repeated the high range's reading, which a finer range would not.
        Err(BenchError::Scpi(Role::Meter, ScpiError::Stale))
    }
}
