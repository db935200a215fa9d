//! Readings of the supply current, which are believed only after some checks of the meter.
//!
//! A meter that is wrong must never fail a display. So every reading on the high range is examined:
//!
//! - A clearly negative reading means swapped leads if it is steady, and noise if it is not.
//! - A reading far above the datasheet's maximum is a short circuit, and the display is turned off
//!   at once.
//! - A reading that equals the one before, to its last digit, may be stale: the meter may be in
//!   hold, or may be answering from a buffer. It then has to prove that it follows the display.
//!
//! In power down the current is a thousand times smaller, and is read again on a finer range. A
//! finer range has a larger shunt, behind which a waking display would brown out. So the meter goes
//! back to its high range before any further word is sent.

use super::{
    clock_probe::ClockProbe, driver::Driver, stop::StopReason, supply::MAX_BURDEN_VOLTAGE,
};
use dotbench_analysis::reading::{
    CurrentSample, Integration, MeterRange, MeterReading, ripple_in_dots,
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

/// A reading above this multiple of the datasheet's maximum current is a short circuit. That
/// maximum is for 16 of 25 dots, so even every dot at 100 % gives only 25 / 16 = 1.56 times as
/// much.
const SHORT_CIRCUIT_FACTOR: f64 = 1.8;

/// The current that leakage and offset are assumed to give with no display in the socket.
const MAX_STRAY_CURRENT: Amps = Amps(100e-6);

/// The decoupling capacitance that the datasheets ask for beside each display, in farads.
const DECOUPLING_FARADS: f64 = 20e-6;

/// The number of RC time constants to wait after a change of range. Eight leave e⁻⁸ = 0.03 % of a
/// step.
const SETTLING_TIME_CONSTANTS: f64 = 8.0;

/// Readings of a steady current may scatter by this many dots' current. It is half of what the
/// mildest fault that the dot scan looks for takes away.
pub const MAX_SCATTER_DOTS: f64 = 0.25;

/// Two readings of one state agree if they differ by at most this multiple of the second one's
/// uncertainty and ripple together, plus [`REPEAT_TOLERANCE_DOTS`]. Both are assumptions. Larger
/// values would believe more stale readings, and smaller ones would report more sound meters as
/// stale.
const REPEAT_TOLERANCE_UNCERTAINTIES: f64 = 3.0;

/// The fixed part of the tolerance between two readings of one state, in typical dots' current.
const REPEAT_TOLERANCE_DOTS: f64 = 0.5;

/// A negative reading that changes by less than this share when it is repeated comes from swapped
/// leads. Noise around zero changes by about its own size.
const STEADY_NEGATIVE_SHARE: f64 = 0.25;

/// The number of times that a finer range is asked for a reading of its own.
const FRESH_READING_ATTEMPTS: usize = 3;

/// Returns the current below which a reading with this uncertainty cannot be told from no current.
pub(crate) fn detection_threshold(uncertainty: Amps) -> Amps {
    (uncertainty * 2.0).max(MAX_STRAY_CURRENT)
}

/// The currents that a caller will compare a reading with. They decide how finely it has to be
/// measured.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CurrentThresholds {
    pub(crate) min: Option<Amps>,
    pub(crate) max: Option<Amps>,
}

impl CurrentThresholds {
    /// Returns whether a threshold is so near a reading that the true current may lie on its other
    /// side.
    fn is_near(self, amps: Amps, uncertainty: Amps) -> bool {
        let mut thresholds = [self.min, self.max].into_iter().flatten();
        thresholds.any(|threshold| (threshold - amps).abs() < uncertainty)
    }
}

/// The meter, as the powered display uses it.
#[derive(Default)]
pub(super) struct Ammeter {
    reading_count: u32,
    /// The latest reading on the high range.
    last: Option<CurrentSample>,
}

impl Ammeter {
    /// Returns how many readings the meter has taken, including those that only checked it.
    pub(super) fn reading_count(&self) -> u32 {
        self.reading_count
    }

    /// Returns whether the latest reading on the high range could not be told from no current.
    pub(super) fn saw_no_current(&self) -> bool {
        self.last
            .is_some_and(|last| last.amps < detection_threshold(last.uncertainty))
    }

    /// Reads the current on the high range.
    pub(super) fn read(
        &mut self,
        driver: &mut Driver<'_>,
        probe: &ClockProbe,
        integration: Integration,
    ) -> Result<CurrentSample, StopReason> {
        let mut reading = self.take_reading(driver, integration)?;
        if reading.amps + detection_threshold(reading.uncertainty) < Amps::ZERO {
            let again = self.take_reading(driver, integration)?;
            return Err(explain_negative(reading.amps, again.amps).into());
        }
        if reading.overload || reading.amps > driver.panel().max_current() * SHORT_CIRCUIT_FACTOR {
            return Err(StopReason::ShortCircuit(reading.amps));
        }
        if self.repeats_last(reading) {
            reading = self.rule_out_stale(driver, probe, reading, integration)?;
        }
        driver.note_reading(reading.amps);
        let sample = with_ripple(driver, probe, reading);
        self.last = Some(sample);
        Ok(sample)
    }

    fn take_reading(
        &mut self,
        driver: &mut Driver<'_>,
        integration: Integration,
    ) -> Result<MeterReading, StopReason> {
        driver.flush()?;
        let reading = meter(driver).read(integration)?;
        self.reading_count += 1;
        Ok(reading)
    }

    fn repeats_last(&self, reading: MeterReading) -> bool {
        self.last.is_some_and(|last| last.amps == reading.amps)
    }

    /// Examines a reading that equals the one before it, which may be chance, a coarse meter, or a
    /// stale value. It returns a second reading of the same state, unless the first was stale.
    fn rule_out_stale(
        &mut self,
        driver: &mut Driver<'_>,
        probe: &ClockProbe,
        suspect: MeterReading,
        integration: Integration,
    ) -> Result<MeterReading, StopReason> {
        let again = self.take_reading(driver, integration)?;
        let is_live = if again.amps != suspect.amps {
            // The meter moves. If it has moved far, the suspect reading belonged to the state
            // before.
            let uncertainty = again.uncertainty + with_ripple(driver, probe, again).ripple;
            let tolerance = uncertainty * REPEAT_TOLERANCE_UNCERTAINTIES
                + TYPICAL_DOT_CURRENT * REPEAT_TOLERANCE_DOTS;
            (again.amps - suspect.amps).abs() <= tolerance
        } else if suspect.amps.abs() < detection_threshold(suspect.uncertainty)
            && driver.panel().control() != Control::PowerDown
        {
            // No current at all is for the contact check to explain, and is no reason to light the
            // display.
            true
        } else {
            self.follows_the_display(driver, suspect.amps)?
        };
        if is_live {
            Ok(again)
        } else {
            Err(stale_reading())
        }
    }

    /// Changes the display's current on purpose, and returns whether the reading changes with it.
    fn follows_the_display(
        &mut self,
        driver: &mut Driver<'_>,
        repeated: Amps,
    ) -> Result<bool, StopReason> {
        let original_control = driver.panel().control();
        driver.write_control(Control::PowerDown)?;
        let mut changed = self.take_reading(driver, Integration::Normal)?.amps != repeated;
        if !changed && !driver.has_no_clock() {
            driver.write_control(Control::LampTest)?;
            changed = self.take_reading(driver, Integration::Normal)?.amps != repeated;
        }
        driver.write_control(original_control)?;
        Ok(changed)
    }

    /// Reads a display in power down again on the finest range that is safe, given its reading on
    /// the high range.
    pub(super) fn read_in_power_down(
        &mut self,
        driver: &mut Driver<'_>,
        coarse: CurrentSample,
        thresholds: CurrentThresholds,
    ) -> Result<CurrentSample, StopReason> {
        let sample = self.read_on_finest_range(driver, coarse, thresholds);
        // The range is restored even after an error, before any word can wake the display.
        let restored = driver.select_high_range();
        let sample = sample?;
        restored?;
        Ok(sample)
    }

    /// Tries the safe ranges from the finest up, until one is not overloaded.
    fn read_on_finest_range(
        &mut self,
        driver: &mut Driver<'_>,
        coarse: CurrentSample,
        thresholds: CurrentThresholds,
    ) -> Result<CurrentSample, StopReason> {
        let ranges = meter(driver).ranges().to_vec();
        let high_range = ranges.len() - 1;
        for (index, range) in ranges.iter().enumerate() {
            let is_worth_reading = if index == high_range {
                // The coarse reading was taken on this range, so it is repeated only if it is
                // inconclusive.
                thresholds.is_near(coarse.amps, coarse.uncertainty)
            } else {
                is_suitable(range, coarse, thresholds)
            };
            if !is_worth_reading {
                continue;
            }

            meter(driver).select_range(index)?;
            let modules = driver.panel().modules() as f64;
            let settling_seconds =
                SETTLING_TIME_CONSTANTS * range.shunt.0 * DECOUPLING_FARADS * modules;
            driver.wait(Duration::from_secs_f64(settling_seconds))?;

            let mut reading = self.take_fresh_reading(driver, Integration::Normal)?;
            if !reading.overload && thresholds.is_near(reading.amps, reading.uncertainty) {
                reading = self.take_fresh_reading(driver, Integration::Long)?;
            }
            if !reading.overload {
                // Nothing is multiplexed in power down, so there is no ripple.
                return Ok(CurrentSample {
                    amps: reading.amps,
                    uncertainty: reading.uncertainty,
                    ripple: Amps::ZERO,
                });
            }
        }
        Ok(coarse)
    }

    /// Takes a reading on the present range without waking the display. A reading that repeats the
    /// high range's is stale, since a finer range would give more digits.
    fn take_fresh_reading(
        &mut self,
        driver: &mut Driver<'_>,
        integration: Integration,
    ) -> Result<MeterReading, StopReason> {
        for _ in 0..FRESH_READING_ATTEMPTS {
            let reading = self.take_reading(driver, integration)?;
            if reading.overload || reading.amps == Amps::ZERO || !self.repeats_last(reading) {
                return Ok(reading);
            }
        }
        Err(stale_reading())
    }

    /// Reads a steady current several times, and returns the scatter: the highest reading minus
    /// the lowest. It fails if the scatter could hide a faulty dot, which is when it exceeds
    /// `MAX_SCATTER_DOTS × (a typical dot's current + the lowest reading)`.
    pub(super) fn check_noise(
        &mut self,
        driver: &mut Driver<'_>,
        probe: &ClockProbe,
        readings: usize,
    ) -> Result<Amps, StopReason> {
        // The display is blank and dim, so that even a dot that is stuck on adds almost no ripple.
        // A clear goes to every module, whichever one is named.
        driver.reset();
        driver.write([
            WordWrite::new(0, Word::Clear),
            WordWrite::control(Control::DIMMEST),
        ])?;

        let mut lowest = Amps(f64::INFINITY);
        let mut highest = Amps(f64::NEG_INFINITY);
        for _ in 0..readings {
            let amps = self.read(driver, probe, Integration::Normal)?.amps;
            lowest = lowest.min(amps);
            highest = highest.max(amps);
        }
        let scatter = highest - lowest;
        // A display that ignores its words stays lit, and adds ripple in proportion to its current.
        let allowed = (TYPICAL_DOT_CURRENT + lowest.max(Amps::ZERO)) * MAX_SCATTER_DOTS;
        if scatter > allowed {
            return Err(BenchError::NoisyMeter(scatter).into());
        }
        Ok(scatter)
    }
}

fn meter<'a>(driver: &'a mut Driver<'_>) -> &'a mut dyn Meter {
    driver
        .instruments()
        .meter
        .as_deref_mut()
        .expect("a step that needs a meter runs only on a bench that has one")
}

fn stale_reading() -> StopReason {
    BenchError::Scpi(ScpiRole::Meter, ScpiError::StaleReading).into()
}

/// Returns the bench error that explains two readings, of which the first is clearly negative.
fn explain_negative(first: Amps, second: Amps) -> BenchError {
    let change = (second - first).abs();
    if change < first.abs() * STEADY_NEGATIVE_SHARE {
        BenchError::MeterReversed(first)
    } else {
        BenchError::NoisyMeter(change)
    }
}

/// Adds to a reading the error that comes from integrating over a part of a multiplex frame.
fn with_ripple(driver: &Driver<'_>, probe: &ClockProbe, reading: MeterReading) -> CurrentSample {
    let dots = ripple_in_dots(
        &driver.panel().state(),
        probe.multiplex_clock(),
        reading.aperture,
    );
    CurrentSample {
        amps: reading.amps,
        uncertainty: reading.uncertainty,
        ripple: TYPICAL_DOT_CURRENT * dots,
    }
}

/// Returns whether a range covers both the threshold and the current, and has a shunt that is safe
/// for it.
///
/// At the most current that the coarse reading allows, the shunt may drop only half of
/// [`MAX_BURDEN_VOLTAGE`]. This rules out every range that would brown out a display that failed to
/// power down.
fn is_suitable(range: &MeterRange, coarse: CurrentSample, thresholds: CurrentThresholds) -> bool {
    let threshold = thresholds.max.or(thresholds.min).unwrap_or(Amps::ZERO);
    let covers = range.full_scale >= threshold.max(coarse.amps - coarse.uncertainty);
    let worst_burden = range.shunt * (coarse.amps + coarse.uncertainty);
    covers && worst_burden.0 < MAX_BURDEN_VOLTAGE.0 / 2.0
}
