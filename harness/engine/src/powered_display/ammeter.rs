//! Readings of the meter, which are believed only if they are neither reversed, nor a short, nor stale.

use super::{MOST_DROP, Stop, drive::Drive, probe::Probe};
use dotbench_analysis::{
    LimitWindow,
    reading::{CurrentSample, Integration, MeterRange, MeterReading},
    ripple_in_dots,
};
use dotbench_instruments::{
    BenchError, Meter,
    scpi::{ScpiError, ScpiRole},
};
use dotbench_model::{
    display::{Control, Word, WordWrite, spec::TYPICAL_DOT_CURRENT},
    units::Amps,
};
use std::time::Duration;

/// No state draws this many times the datasheet's most current, not even every dot at 100 %.
const SHORT: f64 = 1.8;
/// Assumed: leakage and offset can give this much with no display in the socket.
const STRAY: Amps = Amps(100e-6);
/// The capacitor that the datasheets ask for beside each display.
const FARADS: f64 = 20e-6;
/// Leaves 0.03 % of a step.
const TIME_CONSTANTS: f64 = 8.0;
/// Readings of a steady current may scatter by this many dots: half of what the mildest fault takes.
pub const MOST_SCATTER: f64 = 0.25;
/// Two readings of one state differ by less than this many times their doubt, and this many dots.
const REPEATS_WITHIN: (f64, f64) = (3.0, 0.5);
/// A negative reading that changes by less than this share is the leads' doing, not noise.
const STEADY: f64 = 0.25;
/// A finer range is asked so often for a reading of its own.
const TRIES: usize = 3;

/// The current under which a reading with this uncertainty cannot be told from none.
pub fn nothing(uncertainty: Amps) -> Amps {
    (uncertainty * 2.0).max(STRAY)
}

fn stale() -> BenchError {
    BenchError::Scpi(ScpiRole::Meter, ScpiError::StaleReading)
}

fn meter<'d>(drive: &'d mut Drive<'_>) -> &'d mut dyn Meter {
    drive
        .bench()
        .meter
        .as_deref_mut()
        .expect("the scenario was checked against the fixture")
}

fn sample(drive: &Drive<'_>, probe: &Probe, reading: MeterReading) -> CurrentSample {
    let dots = ripple_in_dots(
        &drive.panel().state(),
        probe.multiplex_clock(),
        reading.aperture,
    );
    CurrentSample {
        amps: reading.amps,
        uncertainty: reading.uncertainty,
        ripple: TYPICAL_DOT_CURRENT * dots,
    }
}

#[derive(Default)]
pub(super) struct Ammeter {
    readings: u32,
    /// On the high range.
    last: Option<CurrentSample>,
}

impl Ammeter {
    pub(super) fn readings(&self) -> u32 {
        self.readings
    }

    pub(super) fn saw_nothing(&self) -> bool {
        self.last
            .is_some_and(|last| last.amps < nothing(last.uncertainty))
    }

    fn repeats(&self, reading: MeterReading) -> bool {
        self.last.is_some_and(|last| last.amps == reading.amps)
    }

    fn take(
        &mut self,
        drive: &mut Drive<'_>,
        integration: Integration,
    ) -> Result<MeterReading, BenchError> {
        drive.flush()?;
        let reading = meter(drive).read(integration)?;
        self.readings += 1;
        Ok(reading)
    }

    /// Reads on the high range.
    pub(super) fn read(
        &mut self,
        drive: &mut Drive<'_>,
        probe: &Probe,
        integration: Integration,
    ) -> Result<CurrentSample, Stop> {
        let mut reading = self.take(drive, integration)?;
        if reading.amps + nothing(reading.uncertainty) < Amps::ZERO {
            let change = (self.take(drive, integration)?.amps - reading.amps).abs();
            let steady = change < reading.amps.abs() * STEADY;
            return Err(if steady {
                BenchError::MeterReversed(reading.amps)
            } else {
                BenchError::NoisyMeter(change)
            }
            .into());
        }
        if reading.overload || reading.amps > drive.panel().max_current() * SHORT {
            return Err(Stop::Short(reading.amps));
        }
        if self.repeats(reading) {
            reading = self.challenge(drive, probe, reading, integration)?;
        }
        drive.note_reading(reading.amps);
        Ok(*self.last.insert(sample(drive, probe, reading)))
    }

    /// A reading equal to the last to its final digit is chance, a coarse meter, or stale.
    fn challenge(
        &mut self,
        drive: &mut Drive<'_>,
        probe: &Probe,
        suspect: MeterReading,
        integration: Integration,
    ) -> Result<MeterReading, BenchError> {
        let again = self.take(drive, integration)?;
        if again.amps != suspect.amps {
            let (doubt, (times, dots)) = (
                again.uncertainty + sample(drive, probe, again).ripple,
                REPEATS_WITHIN,
            );
            let agrees =
                (again.amps - suspect.amps).abs() <= doubt * times + TYPICAL_DOT_CURRENT * dots;
            return if agrees { Ok(again) } else { Err(stale()) };
        }
        // Nothing at all is for the contact check to explain, and no reason to light the display.
        let held = drive.panel().control();
        if suspect.amps.abs() < nothing(suspect.uncertainty) && held != Control::PowerDown {
            return Ok(again);
        }
        let mut moved = false;
        for control in [Control::PowerDown, Control::LampTest] {
            if !moved && (control == Control::PowerDown || !probe.is_unclocked()) {
                drive.control(control)?;
                moved = self.take(drive, Integration::Normal)?.amps != suspect.amps;
            }
        }
        drive.control(held)?;
        if moved { Ok(again) } else { Err(stale()) }
    }

    pub(super) fn read_asleep(
        &mut self,
        drive: &mut Drive<'_>,
        high: CurrentSample,
        window: LimitWindow<Amps>,
    ) -> Result<CurrentSample, BenchError> {
        let sample = self.read_low(drive, high, window);
        // Whatever happened, and before any word can wake the display.
        let restored = drive.high_range();
        sample.and_then(|sample| restored.map(|()| sample))
    }

    /// The reading on the high range rules out each shunt that would brown out a display that failed
    /// to go to sleep.
    fn read_low(
        &mut self,
        drive: &mut Drive<'_>,
        high: CurrentSample,
        window: LimitWindow<Amps>,
    ) -> Result<CurrentSample, BenchError> {
        let ranges = meter(drive).ranges().to_vec();
        let limit = window
            .max
            .or(window.min)
            .map_or(Amps::ZERO, |bound| bound.value);
        let suits = |range: &MeterRange| {
            range.full_scale >= limit.max(high.amps - high.uncertainty)
                && (range.shunt * (high.amps + high.uncertainty)).0 < MOST_DROP.0 / 2.0
        };
        let top = ranges.len() - 1;
        for (index, range) in ranges
            .iter()
            .enumerate()
            .filter(|(index, range)| *index == top || suits(range))
        {
            if index == top && !window.is_near_limit(high.amps, high.uncertainty) {
                break;
            }
            meter(drive).select(index)?;
            let modules = drive.panel().modules() as f64;
            drive.wait(Duration::from_secs_f64(
                TIME_CONSTANTS * range.shunt.0 * FARADS * modules,
            ))?;
            let mut reading = self.take_fresh(drive, Integration::Normal)?;
            if !reading.overload && window.is_near_limit(reading.amps, reading.uncertainty) {
                reading = self.take_fresh(drive, Integration::Long)?;
            }
            if !reading.overload {
                return Ok(CurrentSample {
                    amps: reading.amps,
                    uncertainty: reading.uncertainty,
                    ripple: Amps::ZERO,
                });
            }
        }
        Ok(high)
    }

    /// Reads on whatever range the meter is on, of a display that must not be woken.
    fn take_fresh(
        &mut self,
        drive: &mut Drive<'_>,
        integration: Integration,
    ) -> Result<MeterReading, BenchError> {
        for _ in 0..TRIES {
            let reading = self.take(drive, integration)?;
            if reading.overload || reading.amps == Amps::ZERO || !self.repeats(reading) {
                return Ok(reading);
            }
        }
        // It has repeated the high range's reading, which a finer range would not.
        Err(stale())
    }

    pub(super) fn check_noise(
        &mut self,
        drive: &mut Drive<'_>,
        probe: &Probe,
        readings: usize,
    ) -> Result<Amps, Stop> {
        // Blank and dim, so that not even a dot that is stuck on adds its ripple.
        drive.reset();
        drive.write([
            WordWrite::new(0, Word::Clear),
            WordWrite::control(Control::DIMMEST),
        ])?;
        let (mut least, mut most) = (Amps(f64::INFINITY), Amps(f64::NEG_INFINITY));
        for _ in 0..readings {
            let amps = self.read(drive, probe, Integration::Normal)?.amps;
            (least, most) = (least.min(amps), most.max(amps));
        }
        // A display that does not obey its words adds its own ripple.
        if most - least > (TYPICAL_DOT_CURRENT + least.max(Amps::ZERO)) * MOST_SCATTER {
            return Err(BenchError::NoisyMeter(most - least).into());
        }
        Ok(most - least)
    }
}
