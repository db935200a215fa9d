//! The conditions around one simulated bench: its mains frequency and the drift of its supply.
//!
//! An imperfect supply is modelled by its effect, as a factor on the displays' current:
//!
//! ```text
//! factor(t) = 1 + offset + amplitude × cos(phase + ω t)
//! ```
//!
//! The period `2π / ω` is from 1 to 30 s, so the current drifts noticeably during one test, and the
//! analysis has to allow for it. This form and its figures are assumed.

use crate::random::RandomStream;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use std::f64::consts::TAU;

/// The largest sum of the offset and the amplitude, as a fraction of the current. With 3 V across
/// an LED's driver, 3 % stands for a supply that is 90 mV off.
const MAX_SUPPLY_ERROR: f64 = 0.03;
/// The longest period of the drift. The logarithm of the period is uniform from 1 s up to this.
const MAX_DRIFT_PERIOD_SECONDS: f64 = 30.0;

/// What differs from one simulated bench to the next, and stays when the unit is exchanged.
pub(crate) struct Environment {
    /// The seed that the bench was built with, which is that of its first unit.
    pub(crate) seed: u64,
    /// The period of the 50 or 60 Hz mains. The meter integrates over multiples of it.
    pub(crate) line_cycle_ns: f64,
    /// `offset` in this file's equation.
    supply_offset: f64,
    /// `amplitude` in this file's equation.
    drift_amplitude: f64,
    /// `ω` in this file's equation.
    drift_radians_per_ns: f64,
    /// `phase` in this file's equation, in radians.
    drift_phase: f64,
}

impl Environment {
    /// Draws the environment for a seed.
    pub(crate) fn new(seed: u64) -> Self {
        let mut random = RandomStream::Environment.generator(seed);
        let drift_amplitude = random.random_range(0.0..MAX_SUPPLY_ERROR);
        let mains_hz = if random.random::<bool>() { 50.0 } else { 60.0 };
        let supply_offset = (MAX_SUPPLY_ERROR - drift_amplitude) * random.random_range(-1.0..1.0);
        let drift_period_seconds = MAX_DRIFT_PERIOD_SECONDS.powf(random.random::<f64>());
        Self {
            seed,
            line_cycle_ns: 1e9 / mains_hz,
            supply_offset,
            drift_amplitude,
            drift_radians_per_ns: TAU / 1e9 / drift_period_seconds,
            drift_phase: random.random_range(0.0..TAU),
        }
    }

    /// Moves the drift to a random point of its cycle, as if an unknown time had passed.
    pub(crate) fn redraw_drift_phase(&mut self, random: &mut Pcg64Mcg) {
        self.drift_phase = random.random_range(0.0..TAU);
    }

    /// Returns the mean of `factor(t)` between two times.
    pub(crate) fn mean_supply_factor(&self, from_ns: f64, to_ns: f64) -> f64 {
        let start_angle = self.drift_phase + self.drift_radians_per_ns * from_ns;
        let end_angle = self.drift_phase + self.drift_radians_per_ns * to_ns;
        // The mean of a cosine is the change of its integral, the sine, divided by the angle.
        let mean_drift = self.drift_amplitude * (end_angle.sin() - start_angle.sin())
            / (end_angle - start_angle);
        1.0 + self.supply_offset + mean_drift
    }
}
