//! Seeded random numbers for the simulation.
//!
//! Each part of the simulation draws from a stream of its own, derived from the user's seed. Adding
//! a camera, for example, therefore does not change the unit's current or the meter's noise.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

/// The parts of the simulation that each have a stream of random numbers.
#[derive(Debug, Clone, Copy)]
pub(crate) enum RandomStream {
    /// The electrical properties and the power-up state of the module with this index.
    Module(usize),
    /// The meter's offset and noise.
    Meter,
    /// Whether a generated unit is defective, and which fault it has.
    Defect,
    /// The mains frequency and the supply's drift.
    Environment,
    /// The light output of each dot.
    Light,
    /// The camera's mount, lens, sensor and noise.
    Camera,
    /// How a unit sits in the socket.
    Seating,
}

impl RandomStream {
    /// Returns this stream's generator for a seed.
    ///
    /// The rotations and constants are arbitrary, and only make the streams' seeds differ. Changing
    /// one changes what every seed simulates. `Meter` and `Defect` have the same formula, but the
    /// first is given the bench's seed and the second a generated unit's own.
    pub(crate) fn generator(self, seed: u64) -> Pcg64Mcg {
        Pcg64Mcg::seed_from_u64(match self {
            Self::Module(module) => seed ^ ((module as u64) << 56),
            Self::Meter | Self::Defect => !seed,
            Self::Environment => seed.rotate_left(17) ^ 0x726F_6F6D,
            Self::Light => seed.rotate_left(29) ^ 0x676C_6F77,
            Self::Camera => seed.rotate_left(7) ^ 0x6C65_6E73,
            Self::Seating => seed.rotate_left(41) ^ 0x7365_6174,
        })
    }
}

/// Draws from a normal distribution whose mean is zero.
pub(crate) fn gaussian(random: &mut Pcg64Mcg, standard_deviation: f64) -> f64 {
    standard_deviation * random.sample::<f64, _>(StandardNormal)
}

/// Draws a factor uniformly from `1 - tolerance` to `1 + tolerance`.
pub(crate) fn factor_within(random: &mut Pcg64Mcg, tolerance: f64) -> f64 {
    1.0 + random.random_range(-tolerance..tolerance)
}
