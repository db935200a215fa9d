//! How the units of a simulation differ from the simulator's default assumptions.

use dotbench_model::units::Amps;

/// Adjustments that apply to every unit of a simulation. The default adjusts nothing.
///
/// The simulator's figures are assumed, so real units may be unlike them. These adjustments let a
/// user see how a test copes with that.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UnitVariation {
    /// Multiplies the standard deviation of current between dots, and between column drivers
    /// (`--spread`).
    pub spread_factor: f64,
    /// Multiplies every dot's current (`--dot-current`).
    pub dot_current_factor: f64,
    /// The current of a blank unit at 100 % brightness, to within 10 % (`--blank-current`). With
    /// `None`, each unit draws its own from the default range.
    pub blank_current: Option<Amps>,
    /// Multiplies every dot's light output (`--dot-light`).
    pub light_factor: f64,
    /// Multiplies the green component of every dot's light (`--dot-green`).
    pub green_factor: f64,
}

impl Default for UnitVariation {
    fn default() -> Self {
        Self {
            spread_factor: 1.0,
            dot_current_factor: 1.0,
            blank_current: None,
            light_factor: 1.0,
            green_factor: 1.0,
        }
    }
}
