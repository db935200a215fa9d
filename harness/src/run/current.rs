//! Checks of the supply current, on the range and over the time that each needs.

use super::{
    Limits,
    check::{Check, Source, Window},
    predict::{Calibration, DOT, FULL, HASH, Prediction, Predictor},
    rig::{Rig, Stop},
};
use crate::{
    bench::{BenchError, Integration, Range, Reading},
    display::{Brightness, Control, Frame, Glyph, Word, Write},
    scenario::ExpectedCurrent,
};
use std::time::Duration;

/// The most that the meter may take from a 5 V supply.
pub(super) const MOST_DROP: f64 = 0.5;
/// The capacitor that the datasheets ask for beside each display.
const FARADS: f64 = 20e-6;
/// Leaves 0.03 % of a step.
const TIME_CONSTANTS: f64 = 8.0;
/// Readings of a steady current may scatter by this many dots.
const MOST_SCATTER: f64 = 0.25;

impl Rig<'_> {
    pub(super) fn check_current(
        &mut self,
        expected: ExpectedCurrent,
        limits: &Limits,
        calibration: Option<Calibration>,
    ) -> Result<Check, Stop> {
        let first = self.spare_reading.take().map_or_else(|| self.read(Integration::Normal), Ok)?;
        let ripple = self.ripple(first);
        let predictor = Predictor {
            limits,
            panel: &self.panel,
            volts: self.volts,
            calibration,
            ripple: ripple / DOT,
            uncertainty: first.uncertainty,
        };
        let Prediction { amps, window, limit } = match (predictor.predict(), expected) {
            (prediction, ExpectedCurrent::Model) => prediction,
            (prediction, ExpectedCurrent::Between(limits)) => {
                Prediction { window: Window::written(limits), limit: None, ..prediction }
            }
        };
        let reading = if self.panel.control() == Control::PowerDown {
            let reading = self.read_low(first, window);
            // Whatever happened, and before any word can wake the display.
            let restored = self.power.high_range();
            reading.and_then(|reading| restored.map(|()| reading))?
        } else if window.is_near(first.amps, first.uncertainty + ripple) {
            self.read(Integration::Long)?
        } else {
            first
        };
        let check = Check {
            predicted: Some(amps),
            limit: limit.map(str::to_owned),
            ..Check::of_value("current", Source::Measured, reading.amps, "A", window)
        };
        Ok(if window.is_near(reading.amps, reading.uncertainty) { check.marginal() } else { check })
    }

    /// Takes a sleeping display's current again on a low range. The reading on the high range rules
    /// out each shunt that would brown out a display that failed to go to sleep.
    fn read_low(&mut self, high: Reading, window: Window) -> Result<Reading, BenchError> {
        let ranges = self.bench().meter.as_ref().map_or(Vec::new(), |meter| meter.ranges().to_vec());
        let limit = window.max.or(window.min).map_or(0.0, |bound| bound.value);
        let suits = |range: &Range| {
            range.up_to.0 >= limit.max(high.amps - high.uncertainty)
                && (high.amps + high.uncertainty) * range.shunt.0 < MOST_DROP / 2.0
        };
        let top = ranges.len() - 1;
        for (index, range) in ranges.iter().enumerate().filter(|(index, range)| *index == top || suits(range)) {
            let is_near = |reading: Reading| !reading.overload && window.is_near(reading.amps, reading.uncertainty);
            if index == top && !is_near(high) {
                break;
            }
            self.bench().meter.as_mut().map_or(Ok(()), |meter| meter.select(index))?;
            self.wait(Duration::from_secs_f64(TIME_CONSTANTS * range.shunt.0 * FARADS * self.panel.modules() as f64))?;
            let mut reading = self.read_asleep(Integration::Normal)?;
            if is_near(reading) {
                reading = self.read_asleep(Integration::Long)?;
            }
            if !reading.overload {
                return Ok(reading);
            }
        }
        Ok(high)
    }

    /// Checks the blank and the full display, and leaves it as it was. A unit that fails either
    /// gives no calibration.
    pub(super) fn calibrate(&mut self, limits: &Limits, checks: &mut Vec<Check>) -> Result<Option<Calibration>, Stop> {
        let (saved, digits) = (self.panel.restoration(), self.panel.digits());
        if self.spare_reading.is_none() {
            self.show(&Frame::filled(Glyph::BLANK, digits), FULL)?;
        }
        let blank =
            Check { name: "blank_current".to_owned(), ..self.check_current(ExpectedCurrent::Model, limits, None)? };
        checks.push(blank.clone());
        self.show(&Frame::filled(HASH, digits), FULL)?;
        let full =
            Check { name: "full_current".to_owned(), ..self.check_current(ExpectedCurrent::Model, limits, None)? };
        checks.push(full.clone());
        let (load, error) = (self.panel.shown().load(), self.last_ripple);
        self.write(saved)?;
        let values = blank.value.zip(full.value).filter(|_| !blank.failed() && !full.failed());
        Ok(values.map(|(blank, full)| Calibration { blank, dot: (full - blank) / load, error: error / (load * DOT) }))
    }

    /// Fails if readings of a steady current scatter enough to hide a dot; else gives their scatter.
    pub(super) fn check_noise(&mut self, readings: usize) -> Result<f64, Stop> {
        // Blank and dim, so that not even a dot that is stuck on adds its ripple.
        self.reset();
        self.write([Write::new(0, Word::Clear), Write::control(Control::Brightness(Brightness::DIMMEST))])?;
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for _ in 0..readings {
            let amps = self.read(Integration::Normal)?.amps;
            (least, most) = (least.min(amps), most.max(amps));
        }
        // A display that does not obey its words adds its own ripple.
        if most - least > MOST_SCATTER * (DOT + least.max(0.0)) {
            return Err(BenchError::Noisy(crate::units::Amps(most - least)).into());
        }
        Ok(most - least)
    }
}
