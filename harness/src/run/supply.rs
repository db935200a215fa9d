//! The supply voltage, of which the meter takes a part.

use super::{current::MOST_DROP, rig::Rig};
use crate::{
    bench::{Bench, BenchError, Sense},
    display::spec,
    scenario::Program,
    units::Volts,
};
use std::time::Duration;

/// Assumed: how much more than the typical current to allow for in the meter's drop.
const HEAVY_UNIT: f64 = 1.2;

/// How much of the supply the meter may take during a scenario, in volts.
fn meter_drop(bench: &Bench, program: &Program) -> f64 {
    let sensed = bench.fixture.file.supply.as_ref().is_some_and(|supply| supply.sense == Sense::Remote);
    let high = bench.meter.as_ref().and_then(|meter| meter.ranges().last()).filter(|_| !sensed);
    high.map_or(0.0, |range| range.shunt.0 * program.heaviest.0 * HEAVY_UNIT)
}

/// Why the meter would leave the display too little during a scenario.
pub(super) fn starvation(bench: &Bench, program: &Program) -> Option<String> {
    let headroom = if bench.supply.is_some() { 2.0 * MOST_DROP } else { MOST_DROP };
    let drop = Some(meter_drop(bench, program)).filter(|drop| *drop > headroom)?;
    Some(format!("the meter would drop {}: it needs a supply with `sense: remote`", Volts(drop)))
}

impl Rig<'_> {
    /// Without sense leads, the supply is raised until the heaviest frame still gets 4.5 V. Gives a
    /// note on that for the report.
    pub(super) fn set_supply(&mut self, program: &Program, wanted: Volts) -> Result<Option<String>, BenchError> {
        let drop = meter_drop(self.bench(), program);
        let volts = Volts(wanted.0.max(spec::SUPPLY_VOLTS.start() + drop));
        if self.bench().supply.is_none() || volts == self.volts {
            return Ok(None);
        }
        self.wait(Duration::ZERO)?;
        self.bench().supply.as_mut().map_or(Ok(()), |supply| supply.set(volts))?;
        self.volts = volts;
        let note =
            format!("for {wanted} the supply was set to {volts}, of which the meter takes up to {}", Volts(drop));
        Ok((drop > 0.0 && volts != spec::NOMINAL_SUPPLY).then_some(note))
    }
}
