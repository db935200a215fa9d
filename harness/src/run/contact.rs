//! Proof that a display is there, and safe to light. An empty socket would pass every check that
//! expects no current or no clock.

use super::{
    Limits,
    check::{Basis, Check, Source, Window},
    clock,
    reading::nothing,
    rig::{CLOCK_CAPTURE, Rig, Stop},
};
use crate::{
    bench::{BenchError, Integration},
    display::{Control, Glyph, Write},
};

impl Rig<'_> {
    /// From the state after a reset, and back to it. Gives a failed check if the clock is silent.
    pub(super) fn prove_contact(&mut self, limits: &Limits) -> Result<Option<Check>, Stop> {
        let (has_meter, has_analyser) = (self.bench().meter.is_some(), self.bench().analyser.is_some());
        let reading = has_meter.then(|| self.read(Integration::Normal)).transpose()?;
        if let Some(reading) = reading.filter(|reading| reading.amps > self.most_amps()) {
            return Err(Stop::Short(reading.amps));
        }
        let draws = reading.is_some_and(|reading| reading.amps >= nothing(reading));
        let clock = has_analyser.then(|| self.clock(CLOCK_CAPTURE)).transpose()?;
        if let Some(silent) = clock.filter(|clock| clock.is_silent()) {
            // The contact may have gone between the two measurements.
            let draws = draws && self.read(Integration::Normal).map(|again| again.amps >= nothing(again))?;
            return if draws {
                Ok(Some(clock::judged(silent, limits.clock)))
            } else {
                Err(BenchError::NoContact.into())
            };
        }
        if has_meter && !draws {
            // The datasheets promise no current from a blank display.
            self.write(Write::digit(self.panel.part(), 0, Glyph::SOLID).into_iter().skip(1))?;
            self.control(Control::LampTest)?;
            self.read(Integration::Normal)?;
            self.reset();
            if self.meter_saw_nothing {
                return Err(if has_analyser { BenchError::MeterBypassed } else { BenchError::NoContact }.into());
            }
        } else {
            (self.spare_reading, self.spare_clock) = (reading, clock);
        }
        Ok(None)
    }

    pub(super) fn short_check(&self, amps: f64) -> Check {
        let window = Window { min: None, max: Basis::Derived.bound(self.most_amps()) };
        Check::of_value("supply_current", Source::Measured, amps, "A", window)
            .noted("the display was turned off at once")
    }
}
