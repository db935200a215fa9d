//! An emulated SCPI power supply with one output.
//!
//! On a bench with sense leads it identifies itself as a Keysight E36102B, which can switch between
//! local and remote sensing. On any other bench it is a generic supply.

use super::scpi_response::ScpiResponse;
use crate::{bench_state::BenchState, socket::SupplyPath, wiring::SupplyKind};
use dotbench_model::units::Amps;

/// The time over which the measured voltage rises after the output is turned on. It is assumed, and
/// makes a driver wait for the voltage. The displays themselves get the full voltage at once.
const OUTPUT_RAMP_NS: f64 = 15e6;

/// Carries out one of the supply's own commands.
pub(super) fn execute(state: &mut BenchState, header: &str, argument: &str) -> ScpiResponse {
    let has_sense_leads = state.setup.effective_wiring().supply == SupplyKind::RemoteSensing;
    let reply = match header {
        "*IDN?" if has_sense_leads => "Simulated,E36102B,0,0".to_owned(),
        "*IDN?" => "Simulated,Supply,0,0".to_owned(),
        "VOLT:SENS?" if has_sense_leads => u8::from(state.supply.uses_remote_sense).to_string(),
        "VOLT?" => state.supply.set_volts.to_string(),
        "MEAS:VOLT?" => measured_volts(state).to_string(),
        _ => return change_setting(state, header, argument, has_sense_leads),
    };
    ScpiResponse::Reply(reply)
}

/// Returns the voltage that the supply measures at its own output.
fn measured_volts(state: &BenchState) -> f64 {
    let ramp_fraction =
        ((state.now_ns - state.supply.output_switched_ns) / OUTPUT_RAMP_NS).min(1.0);
    state.socket.supply_path.volts * ramp_fraction
}

/// Carries out a command that is no query, and applies the result to the socket.
fn change_setting(
    state: &mut BenchState,
    header: &str,
    argument: &str,
    has_sense_leads: bool,
) -> ScpiResponse {
    let supply = &mut state.supply;
    match (header, argument, argument.parse::<f64>()) {
        ("VOLT", _, Ok(volts)) => supply.set_volts = volts,
        ("CURR", _, Ok(amps)) => supply.current_limit = Amps(amps),
        ("VOLT:SENS", "INT" | "EXT", _) if has_sense_leads => {
            supply.uses_remote_sense = argument == "EXT";
        }
        // An output that is already on does not ramp up again.
        ("OUTP", "ON", _) if supply.output_is_on => {}
        ("OUTP", "ON" | "OFF", _) => {
            supply.output_is_on = argument == "ON";
            supply.output_switched_ns = state.now_ns;
        }
        _ => return ScpiResponse::Rejected,
    }

    let supply_path = SupplyPath {
        volts: if supply.output_is_on {
            supply.set_volts
        } else {
            0.0
        },
        has_remote_sense: supply.uses_remote_sense,
        ..state.socket.supply_path
    };
    state.set_supply_path(supply_path);
    ScpiResponse::Accepted
}
