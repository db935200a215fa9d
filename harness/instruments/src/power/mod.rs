//! Power sequencing: the order in which a display is turned on and off.
//!
//! **The order of the steps here protects the display and the supply. Do not change it.** It
//! follows from four rules:
//!
//! 1. **No input is high while the display has no power.** A high input would feed current into
//!    the unpowered display through that pin.
//! 2. **RST is low when power arrives, and for 10 ms after**, so that the supply has time to
//!    settle. The datasheets' recommended reset circuit holds RST for that long.
//! 3. **The meter is on its high range before the display wakes.** A low range has a large shunt
//!    resistor, whose voltage drop would starve a display that is not asleep.
//! 4. **A supply with sense leads is on only while the power switch is closed.** The leads are at
//!    the socket, beyond the switch. With the switch open they see 0 V, and the supply raises its
//!    output to compensate.

use crate::{error::BenchError, instruments::Instruments, roles::OutputLevels};
use dotbench_model::display::spec;
use std::time::Duration;

#[cfg(test)]
mod tests;

/// How long RST stays low after power arrives: the 10 ms of rule 2, plus a margin of 1 ms.
const SUPPLY_SETTLING_TIME: Duration = Duration::from_millis(11);

/// The length of a pulse on RST, in nanoseconds. It is twice the datasheets' minimum, to allow for
/// slow edges.
pub const RESET_PULSE_NS: u32 = 2 * spec::MIN_RESET_PULSE_NS;

/// Keeps a display powered for as long as it exists.
///
/// Dropping the guard turns the display off, even during a panic. Call
/// [`power_down`](Self::power_down) instead to find out whether that succeeded.
pub struct PowerGuard<'a> {
    /// The bench's instruments. Change the lines only through this guard, which tracks them.
    pub instruments: &'a mut Instruments,
    /// The levels that were last queued on the link.
    levels: OutputLevels,
    /// Whether the display has yet to be turned off.
    needs_turning_off: bool,
}

impl<'a> PowerGuard<'a> {
    /// Powers the display at its nominal voltage, and leaves it in reset with every input low.
    pub fn power_up(instruments: &'a mut Instruments) -> Result<Self, BenchError> {
        // The guard exists before the first step, so that any failure below turns it all off.
        let mut guard = Self {
            instruments,
            levels: OutputLevels::default(),
            needs_turning_off: true,
        };

        // 1. Put the meter on the range that can carry the display's current (rule 3).
        guard.select_high_range()?;

        // 2. Drive every line low, including RST and the power switch (rules 1 and 2).
        guard.instruments.link.set_levels(guard.levels);
        guard.instruments.link.flush()?;

        // 3. Apply power.
        if guard.instruments.fixture.has_sense_leads() {
            // The switch closes while the supply is certain to be off (rule 4).
            guard.turn_supply_off()?;
            guard.close_switch()?;
            guard.turn_supply_on()?;
        } else {
            // The supply's voltage is verified before the switch connects the display to it.
            guard.turn_supply_on()?;
            guard.close_switch()?;
        }

        // 4. Stay in reset while the supply settles (rule 2).
        guard.instruments.timer.sleep(SUPPLY_SETTLING_TIME);
        Ok(guard)
    }

    /// Turns the display off, and then checks that the meter has logged no error.
    ///
    /// This removes the supply. It is unrelated to the display's sleep mode, which the datasheets
    /// call power down.
    pub fn power_down(mut self) -> Result<(), BenchError> {
        self.run_turn_off_sequence()?;
        match &mut self.instruments.meter {
            Some(meter) => meter.check(),
            None => Ok(()),
        }
    }

    /// Runs every step even if an earlier one fails, so that one broken instrument cannot leave
    /// the display powered. Returns the first error.
    fn run_turn_off_sequence(&mut self) -> Result<(), BenchError> {
        self.needs_turning_off = false;

        // 1. Put the meter on its high range, because RST wakes a sleeping display (rule 3).
        let range_result = self.select_high_range();

        // 2. Lower RST on its own. This blanks the display before step 3 can stop its clock, which
        //    would otherwise leave one row lit continuously.
        self.change_levels(|levels| levels.reset = false);

        // 3. Lower every other input while the display still has power (rule 1).
        self.change_levels(|levels| {
            *levels = OutputLevels {
                power: levels.power,
                ..OutputLevels::default()
            }
        });
        let inputs_result = self.instruments.link.flush();

        // 4. Remove power, in the reverse of the order in which it was applied (rule 4).
        let power_result = if self.instruments.fixture.has_sense_leads() {
            let supply_result = self.turn_supply_off();
            let switch_result = self.open_switch();
            supply_result.and(switch_result)
        } else {
            let switch_result = self.open_switch();
            let supply_result = self.turn_supply_off();
            switch_result.and(supply_result)
        };

        range_result.and(inputs_result).and(power_result)
    }

    /// Returns the levels that the lines will have once the link has been flushed.
    pub fn levels(&self) -> OutputLevels {
        self.levels
    }

    /// Applies `change` to the current levels, and queues the result on the link.
    pub fn change_levels(&mut self, change: impl FnOnce(&mut OutputLevels)) {
        change(&mut self.levels);
        self.instruments.link.set_levels(self.levels);
    }

    /// Queues a low pulse on RST, followed by a pause of the same length.
    pub fn queue_reset_pulse(&mut self) {
        self.change_levels(|levels| {
            levels.reset = false;
            // SDCLK toggles during a pause. With LOAD high, the display ignores those edges.
            levels.load = true;
        });
        self.instruments.link.pause(RESET_PULSE_NS);
        self.change_levels(|levels| levels.reset = true);
        self.instruments.link.pause(RESET_PULSE_NS);
    }

    /// Puts the meter, if there is one, on the range that can carry a lit display's current.
    pub fn select_high_range(&mut self) -> Result<(), BenchError> {
        match &mut self.instruments.meter {
            Some(meter) => meter.select_range(meter.ranges().len() - 1),
            None => Ok(()),
        }
    }

    fn turn_supply_on(&mut self) -> Result<(), BenchError> {
        match &mut self.instruments.supply {
            Some(supply) => supply.turn_on(spec::NOMINAL_SUPPLY),
            None => Ok(()),
        }
    }

    fn turn_supply_off(&mut self) -> Result<(), BenchError> {
        match &mut self.instruments.supply {
            Some(supply) => supply.turn_off(),
            None => Ok(()),
        }
    }

    /// Connects the socket to the supply.
    fn close_switch(&mut self) -> Result<(), BenchError> {
        self.change_levels(|levels| levels.power = true);
        self.instruments.link.flush()
    }

    /// Disconnects the socket from the supply.
    fn open_switch(&mut self) -> Result<(), BenchError> {
        self.change_levels(|levels| levels.power = false);
        self.instruments.link.flush()
    }
}

impl Drop for PowerGuard<'_> {
    fn drop(&mut self) {
        if self.needs_turning_off
            && let Err(error) = self.run_turn_off_sequence()
        {
            tracing::info!(%error, "while powering down");
        }
    }
}
