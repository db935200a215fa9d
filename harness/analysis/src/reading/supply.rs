//! How the supply voltage may affect the current. The datasheets give currents at 5 V only.

use dotbench_model::{display::spec, units::Volts};

/// The assumed forward voltage of an LED. With a higher value, the current depends more strongly
/// on the supply, and the limits away from 5 V are wider.
const LED_FORWARD_VOLTS: f64 = 2.0;

/// Returns the factor by which the current at `volts` differs from that at 5 V, if the driver acts
/// as a resistor: `(V − 2 V) / (5 V − 2 V)`.
pub fn resistive_supply_factor(volts: Volts) -> f64 {
    (volts.0 - LED_FORWARD_VOLTS) / (spec::NOMINAL_SUPPLY.0 - LED_FORWARD_VOLTS)
}
