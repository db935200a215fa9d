//! The supply voltage, of which the meter takes a part.

use super::drive::Drive;
use dotbench_analysis::resistive_supply_factor;
use dotbench_instruments::{BenchError, Instruments};
use dotbench_model::{
    display::spec,
    units::{Amps, Volts},
};

/// The most that the meter may take. The buffer is fed ahead of it, and an input may be only so far above
/// the display's VCC; from a 5 V supply, it also leaves the display its 4.5 V.
pub(super) const MOST_DROP: Volts = Volts(0.5);
/// Assumed: how much more than the typical current to allow for in the meter's drop, and how much more for
/// each display's own drivers.
const HEAVY_UNIT: f64 = 1.2;
const DRIVERS: Amps = Amps(15e-3);

/// How much the meter may take of `volts`, while the display typically draws `heaviest` at 5 V.
fn meter_drop(bench: &Instruments, heaviest: Amps, volts: Volts) -> Volts {
    let most = heaviest * HEAVY_UNIT * resistive_supply_factor(volts).max(1.0)
        + DRIVERS * bench.fixture.module_count() as f64;
    bench
        .meter
        .as_ref()
        .and_then(|meter| meter.ranges().last())
        .map_or(Volts(0.0), |range| range.shunt * most)
}

/// Why the meter would take too much of a supply that goes up to `highest`, and the remedy.
pub fn excess_drop(bench: &Instruments, heaviest: Amps, highest: Volts) -> Option<String> {
    let drop = Some(meter_drop(bench, heaviest, highest)).filter(|drop| *drop > MOST_DROP)?;
    Some(format!(
        "the meter would drop {drop}, and the buffer may be at most 0.5 V above the display's VCC: it needs a meter or a range with a lower shunt"
    ))
}

/// Unless it is known to sense at the socket, the supply is raised until the heaviest frame still gets 4.5 V.
/// Gives a note on that for the report.
pub(super) fn set(
    drive: &mut Drive<'_>,
    wanted: Volts,
    heaviest: Amps,
) -> Result<Option<String>, BenchError> {
    let Some(senses) = drive
        .bench()
        .supply
        .as_ref()
        .map(|supply| supply.senses_remotely())
    else {
        return Ok(None);
    };
    let drop = if senses {
        Volts(0.0)
    } else {
        meter_drop(drive.bench(), heaviest, wanted)
    };
    let volts = Volts(wanted.0.max(spec::SUPPLY_RANGE_VOLTS.start() + drop.0));
    if volts == drive.volts() {
        return Ok(None);
    }
    drive.set_volts(volts)?;
    let doubt = if drive.fixture().has_sense_leads() {
        ", since its profile cannot show that it senses"
    } else {
        ""
    };
    let note = format!(
        "for {wanted} the supply was set to {volts}, of which the meter takes up to {drop}{doubt}"
    );
    Ok((drop.0 > 0.0 && volts != spec::NOMINAL_SUPPLY).then_some(note))
}
