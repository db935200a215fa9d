//! The supply voltage, and the part of it that the meter's shunt drops: its burden voltage.

use super::{driver::Driver, stop::StopReason};
use dotbench_analysis::reading::resistive_supply_factor;
use dotbench_instruments::Instruments;
use dotbench_model::{
    display::spec,
    units::{Amps, Volts},
};

/// The highest burden voltage that is safe. The input buffer is fed ahead of the meter, and the
/// datasheets allow an input only 0.5 V above the display's VCC. From a 5 V supply it also leaves
/// the display its 4.5 V.
pub(super) const MAX_BURDEN_VOLTAGE: Volts = Volts(0.5);

/// The multiple of the typical current that a heavy but good unit is assumed to draw.
const HEAVY_UNIT_FACTOR: f64 = 1.2;

/// The current that is assumed for each display's own drivers, which the datasheets do not give.
const DRIVER_CURRENT_ALLOWANCE: Amps = Amps(15e-3);

/// The meter would drop more than is safe, so the scenario must not run on this bench.
#[derive(Debug, Clone, Copy, thiserror::Error)]
#[error("the meter would drop {0}, and the buffer may be at most 0.5 V above the display's VCC")]
pub(crate) struct ExcessiveBurden(Volts);

impl ExcessiveBurden {
    pub(crate) const REMEDY: &str = "it needs a meter or a range with a lower shunt";

    /// Checks the meter for a display that typically draws `peak_current` at 5 V, and is supplied
    /// with up to `highest_supply`.
    pub(crate) fn find(
        instruments: &Instruments,
        peak_current: Amps,
        highest_supply: Volts,
    ) -> Option<Self> {
        let burden = worst_burden(instruments, peak_current, highest_supply);
        if burden > MAX_BURDEN_VOLTAGE {
            Some(Self(burden))
        } else {
            None
        }
    }
}

/// Returns the most that the meter's high range may drop of a supply of `volts`.
///
/// That is the shunt's resistance times the current of a heavy unit: its dots, which are assumed to
/// draw more above 5 V and no less below it, and the drivers of each module.
fn worst_burden(instruments: &Instruments, peak_current: Amps, volts: Volts) -> Volts {
    let Some(high_range) = instruments
        .meter
        .as_ref()
        .and_then(|meter| meter.ranges().last())
    else {
        return Volts(0.0);
    };
    let dot_current = peak_current * HEAVY_UNIT_FACTOR * resistive_supply_factor(volts).max(1.0);
    let driver_current = DRIVER_CURRENT_ALLOWANCE * instruments.fixture.module_count() as f64;
    high_range.shunt * (dot_current + driver_current)
}

/// Sets the programmable supply, if there is one, and returns a note for the report if the meter
/// matters.
///
/// Unless the supply is known to sense at the socket, it is raised until the display still gets
/// 4.5 V at `peak_current`.
pub(super) fn set(
    driver: &mut Driver<'_>,
    wanted: Volts,
    peak_current: Amps,
) -> Result<Option<String>, StopReason> {
    let Some(supply) = &driver.instruments().supply else {
        return Ok(None);
    };
    let burden = if supply.senses_remotely() {
        Volts(0.0)
    } else {
        worst_burden(driver.instruments(), peak_current, wanted)
    };
    let volts = Volts(wanted.0.max(spec::SUPPLY_RANGE_VOLTS.start() + burden.0));
    if volts == driver.volts() {
        return Ok(None);
    }
    driver.set_volts(volts)?;

    if burden.0 <= 0.0 || volts == spec::NOMINAL_SUPPLY {
        return Ok(None);
    }
    let mut note = format!(
        "for {wanted} the supply was set to {volts}, of which the meter takes up to {burden}"
    );
    if driver.fixture().has_sense_leads() {
        note += ", since its profile cannot show that it senses";
    }
    Ok(Some(note))
}
