//! What the simulated meter and supply remember, whoever connects to them.

use dotbench_model::units::Amps;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub(super) struct MeterState {
    pub(super) readings: u64,
    pub(super) random: Pcg64Mcg,
    /// As a share of the range.
    pub(super) offset: f64,
    pub(super) on_current: bool,
    pub(super) range: Amps,
    pub(super) switched: f64,
    pub(super) cycles: f64,
    pub(super) autozero: bool,
    pub(super) last: Amps,
}

impl MeterState {
    pub(super) fn new(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(!seed);
        let offset = random.random_range(-4e-5..4e-5);
        Self {
            readings: 0,
            random,
            offset,
            on_current: false,
            range: Amps(1.0),
            switched: 0.0,
            cycles: 10.0,
            autozero: true,
            last: Amps::ZERO,
        }
    }
}

pub(super) struct SupplyState {
    pub(super) volts: f64,
    pub(super) limit: Amps,
    pub(super) on: bool,
    pub(super) four_wires: bool,
    pub(super) changed: f64,
}

impl Default for SupplyState {
    /// As its last user left it.
    fn default() -> Self {
        Self {
            volts: 12.0,
            limit: Amps(5.0),
            on: false,
            four_wires: false,
            changed: 0.0,
        }
    }
}
