//! The order in which a display is powered up and down.

use super::{BenchError, Instruments, OutputLevels};
use dotbench_model::display::spec;
use std::time::Duration;

/// The datasheets ask for 10 ms in reset while the supply settles.
const SETTLE: Duration = Duration::from_millis(11);
/// Twice the least reset time, to allow for slow edges.
pub const RESET_PULSE_NS: u32 = 2 * spec::MIN_RESET_PULSE_NS;

/// A powered display. Dropping it, even in a panic, turns it off.
pub struct PowerGuard<'a> {
    pub instruments: &'a mut Instruments,
    lines: OutputLevels,
    on: bool,
}

impl<'a> PowerGuard<'a> {
    /// Powers the display, and leaves it in reset with every input low.
    pub fn power_up(bench: &'a mut Instruments) -> Result<Self, BenchError> {
        let mut this = Self {
            instruments: bench,
            lines: OutputLevels::default(),
            on: true,
        };
        this.select_high_range()?;
        this.change_levels(|_| ());
        this.instruments.link.flush()?;
        // A supply that senses beyond an open switch sees nothing, and its output climbs.
        if this.instruments.fixture.has_sense_leads() {
            this.supply(false)
                .and_then(|()| this.switch(true))
                .and_then(|()| this.supply(true))?;
        } else {
            this.supply(true).and_then(|()| this.switch(true))?;
        }
        this.instruments.timer.sleep(SETTLE);
        Ok(this)
    }

    fn supply(&mut self, on: bool) -> Result<(), BenchError> {
        self.instruments.supply.as_mut().map_or(Ok(()), |supply| {
            if on {
                supply.set(spec::NOMINAL_SUPPLY)
            } else {
                supply.off()
            }
        })
    }

    fn switch(&mut self, on: bool) -> Result<(), BenchError> {
        self.change_levels(|lines| lines.power = on);
        self.instruments.link.flush()
    }

    pub fn levels(&self) -> OutputLevels {
        self.lines
    }

    /// Queues a change of levels.
    pub fn change_levels(&mut self, change: impl FnOnce(&mut OutputLevels)) {
        change(&mut self.lines);
        self.instruments.link.set(self.lines);
    }

    /// Queues a pulse on RST.
    pub fn queue_reset_pulse(&mut self) {
        self.change_levels(|lines| (lines.reset, lines.load) = (false, true));
        self.instruments.link.pause(RESET_PULSE_NS);
        self.change_levels(|lines| lines.reset = true);
        self.instruments.link.pause(RESET_PULSE_NS);
    }

    pub fn select_high_range(&mut self) -> Result<(), BenchError> {
        self.instruments
            .meter
            .as_mut()
            .map_or(Ok(()), |meter| meter.select(meter.ranges().len() - 1))
    }

    /// Turns the display off, and says whether every instrument was sound to the last.
    pub fn power_down(mut self) -> Result<(), BenchError> {
        self.switch_off()?;
        self.instruments
            .meter
            .as_mut()
            .map_or(Ok(()), |meter| meter.check())
    }

    /// Every step is tried, whichever fails.
    fn switch_off(&mut self) -> Result<(), BenchError> {
        self.on = false;
        // RST wakes a sleeping display, which must not happen behind a low range's shunt.
        let range = self.select_high_range();
        // RST goes first, so that the display is dark before its clock stops.
        self.change_levels(|lines| lines.reset = false);
        self.change_levels(|lines| {
            *lines = OutputLevels {
                power: lines.power,
                ..OutputLevels::default()
            }
        });
        let inputs = self.instruments.link.flush();
        let (first, second) = if self.instruments.fixture.has_sense_leads() {
            (self.supply(false), self.switch(false))
        } else {
            (self.switch(false), self.supply(false))
        };
        range.and(inputs).and(first).and(second)
    }
}

impl Drop for PowerGuard<'_> {
    fn drop(&mut self) {
        if self.on
            && let Err(error) = self.switch_off()
        {
            tracing::info!(%error, "while powering down");
        }
    }
}
