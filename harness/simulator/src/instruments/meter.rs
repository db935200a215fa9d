//! An emulated SCPI multimeter, modelled on the Keysight 34461A. It measures only DC current.
//!
//! A reading is the mean current over the integration time, plus two errors:
//!
//! ```text
//! reading = mean current + range × offset + noise,     σ(noise) = range × 10⁻⁵ / √NPLC
//! ```
//!
//! NPLC is the integration time in cycles of the mains. The noise is white and Gaussian, so it
//! falls with the square root of that time. The sizes of the offset and the noise are assumed.
//!
//! The mean current includes the supply's drift, and cannot exceed the supply's current limit.

use super::scpi_response::ScpiResponse;
use crate::{
    bench_state::BenchState, faults::BenchFaultKind,
    instrument_settings::DEFAULT_INTEGRATION_LINE_CYCLES, random::gaussian, socket::SupplyPath,
};
use dotbench_model::units::Amps;

/// One of the meter's current ranges.
struct CurrentRange {
    full_scale_amps: f64,
    /// The range's shunt. `None` stands for the one that the bench's wiring gives.
    shunt_ohms: Option<f64>,
}

/// The ranges in ascending order, as in the shipped `keysight-3446x` profile.
const RANGES: [CurrentRange; 6] = [
    CurrentRange {
        full_scale_amps: 1e-4,
        shunt_ohms: Some(110.0),
    },
    CurrentRange {
        full_scale_amps: 1e-3,
        shunt_ohms: Some(110.0),
    },
    CurrentRange {
        full_scale_amps: 1e-2,
        shunt_ohms: Some(5.0),
    },
    CurrentRange {
        full_scale_amps: 0.1,
        shunt_ohms: Some(5.0),
    },
    CurrentRange {
        full_scale_amps: 1.0,
        shunt_ohms: None,
    },
    CurrentRange {
        full_scale_amps: 3.0,
        shunt_ohms: None,
    },
];

/// A range reads up to this multiple of its full scale before it overloads.
const OVERRANGE_FACTOR: f64 = 1.2;
/// The reading that reports an overload. It is SCPI's value for infinity.
const OVERLOAD_READING: Amps = Amps(9.9e37);
/// SCPI's value for "not a number".
const NOT_A_NUMBER_REPLY: &str = "+9.91000000E+37";
/// The standard deviation of a reading over one cycle of the mains, as a fraction of the range.
const NOISE_FRACTION: f64 = 1e-5;
/// The same with the `meter-noisy` fault. On the 1 A range it is 1 mA, which is enough to hide a
/// dot.
const FAULTY_NOISE_FRACTION: f64 = 1e-3;
/// The time that a reading takes beyond its integration. It is assumed.
const READING_OVERHEAD_NS: f64 = 3e6;

/// Carries out one of the meter's own commands.
pub(super) fn execute(state: &mut BenchState, header: &str, argument: &str) -> ScpiResponse {
    match (header, argument) {
        ("*IDN?", _) => ScpiResponse::Reply("Simulated,34461A,0,0".to_owned()),
        ("READ?", _) => ScpiResponse::Reply(take_reading(state)),
        ("CONF:CURR:DC", _) => configure(state, argument),
        ("CURR:DC:RANG", _) => select_range(state, argument),
        ("CURR:DC:NPLC", "0.02" | "0.2" | "1" | "10" | "100") => {
            state.meter.integration_line_cycles =
                argument.parse().expect("each choice is a number");
            ScpiResponse::Accepted
        }
        ("CURR:DC:ZERO:AUTO", "ON" | "OFF") => {
            state.meter.autozero = argument == "ON";
            ScpiResponse::Accepted
        }
        // Only one immediate reading for each query is emulated.
        ("TRIG:SOUR", "IMM") | ("TRIG:COUN" | "SAMP:COUN", "1") => ScpiResponse::Accepted,
        _ => ScpiResponse::Rejected,
    }
}

/// Selects DC current and a range, and restores the default integration time and autozero.
fn configure(state: &mut BenchState, range_argument: &str) -> ScpiResponse {
    let response = select_range(state, range_argument);
    if matches!(response, ScpiResponse::Accepted) {
        state.meter.measures_current = true;
        state.meter.integration_line_cycles = DEFAULT_INTEGRATION_LINE_CYCLES;
        state.meter.autozero = true;
    }
    response
}

/// Selects the lowest range that covers `argument`, in amps, and puts its shunt in the supply's
/// path.
fn select_range(state: &mut BenchState, argument: &str) -> ScpiResponse {
    let Ok(requested_amps) = argument.parse::<f64>() else {
        return ScpiResponse::Rejected;
    };
    let Some(range) = RANGES
        .iter()
        .find(|range| range.full_scale_amps >= requested_amps)
    else {
        return ScpiResponse::Rejected;
    };
    let shunt_ohms = range
        .shunt_ohms
        .unwrap_or(state.setup.effective_wiring().shunt_ohms);
    state.meter.range = Amps(range.full_scale_amps);
    state.meter.range_changed_ns = state.now_ns;
    state.set_supply_path(SupplyPath {
        shunt_ohms,
        ..state.socket.supply_path
    });
    ScpiResponse::Accepted
}

/// Takes a reading that starts now, advances the clock past it, and returns the reply.
fn take_reading(state: &mut BenchState) -> String {
    assert!(
        !state.trigger_fault(BenchFaultKind::Panic),
        "an injected panic"
    );

    let integration_ns = state.meter.integration_line_cycles * state.environment.line_cycle_ns;
    let true_current = current_through_meter(state, integration_ns);
    let reading = add_measurement_errors(state, true_current);

    let is_lagging = state.trigger_fault(BenchFaultKind::MeterLags);
    let is_stale = state.trigger_fault(BenchFaultKind::MeterStale);
    let reported = if is_lagging || is_stale {
        state.meter.previous_reading
    } else {
        reading
    };
    let reply = format_reading(state, reported);

    if !is_stale {
        state.meter.previous_reading = reading;
    }
    state.meter.reading_count += 1;
    let measuring_ns = if is_lagging {
        0.0
    } else if state.meter.autozero {
        integration_ns * 2.0
    } else {
        integration_ns
    };
    state.now_ns += READING_OVERHEAD_NS + measuring_ns;
    reply
}

/// Returns the true mean current through the meter, from now until `integration_ns` later.
fn current_through_meter(state: &mut BenchState, integration_ns: f64) -> Amps {
    if !state.meter.measures_current
        || state.trigger_fault(BenchFaultKind::MeterBypassed)
        || state.trigger_fault(BenchFaultKind::ContactLost)
    {
        return Amps::ZERO;
    }
    let from_ns = state.now_ns;
    let to_ns = from_ns + integration_ns;
    let demanded = state
        .socket
        .mean_meter_current(from_ns, to_ns, state.meter.range_changed_ns)
        * state.environment.mean_supply_factor(from_ns, to_ns);
    demanded.min(state.supply.current_limit)
}

/// Returns what the meter reads for a true current, by this file's equation, or an overload.
fn add_measurement_errors(state: &mut BenchState, true_current: Amps) -> Amps {
    let range = state.meter.range;
    let noise_fraction = if state.trigger_fault(BenchFaultKind::MeterNoisy) {
        FAULTY_NOISE_FRACTION
    } else {
        NOISE_FRACTION
    };
    let standard_deviation = range * noise_fraction / state.meter.integration_line_cycles.sqrt();

    let is_overloaded = true_current > range * OVERRANGE_FACTOR
        && !state.trigger_fault(BenchFaultKind::MeterRangesUp);
    let reading = if is_overloaded {
        OVERLOAD_READING
    } else {
        let noise = Amps(gaussian(&mut state.meter.noise, standard_deviation.0));
        true_current + range * state.meter.offset + noise
    };

    if state.trigger_fault(BenchFaultKind::MeterReversed) {
        reading * -1.0
    } else {
        reading
    }
}

/// Returns a reading as the meter sends it, unless a fault replaces it with something that is no
/// measurement.
fn format_reading(state: &mut BenchState, reading: Amps) -> String {
    if state.trigger_fault(BenchFaultKind::MeterNan) {
        NOT_A_NUMBER_REPLY.to_owned()
    } else if state.trigger_fault(BenchFaultKind::MeterInfinity) {
        "INF".to_owned()
    } else {
        format!("{:+.8E}", reading.0)
    }
}
