//! What differs from one simulated bench to the next. All of it is assumed.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::f64::consts::TAU;

/// The most that the supply moves the current, as a share of it.
const MOST_SUPPLY: f64 = 0.03;

pub(super) struct Room {
    pub(super) seed: u64,
    /// Of the mains, over which the meter integrates.
    pub(super) line_cycle_ns: f64,
    /// The supply is off by a steady share, and wanders about that by another.
    offset: f64,
    wander: f64,
    radians_a_ns: f64,
    pub(super) phase: f64,
}

impl Room {
    pub(super) fn new(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed.rotate_left(17) ^ 0x726F_6F6D);
        let wander = random.random_range(0.0..MOST_SUPPLY);
        Self {
            seed,
            line_cycle_ns: 1e9 / if random.random() { 50.0 } else { 60.0 },
            offset: (MOST_SUPPLY - wander) * random.random_range(-1.0..1.0),
            wander,
            radians_a_ns: TAU / 1e9 / 30f64.powf(random.random()),
            phase: random.random_range(0.0..TAU),
        }
    }

    /// What the supply multiplies the current by, on average between two times.
    pub(super) fn supply_gain(&self, from: f64, to: f64) -> f64 {
        let [start, end] = [from, to].map(|time| self.phase + self.radians_a_ns * time);
        1.0 + self.offset + self.wander * (end.sin() - start.sin()) / (end - start)
    }
}
