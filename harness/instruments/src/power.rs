//! The order in which a display is powered up and down.

use super::{Bench, BenchError, Lines};
use dotbench_model::display::spec;
use std::time::Duration;

/// The datasheets ask for 10 ms in reset while the supply settles.
const SETTLE: Duration = Duration::from_millis(11);
/// Twice the least reset time, to allow for slow edges.
pub const RESET_PULSE_NS: u32 = 2 * spec::RESET_NS;

/// A powered display. Dropping it, even in a panic, turns it off.
pub struct Powered<'a> {
    pub bench: &'a mut Bench,
    lines: Lines,
    on: bool,
}

impl<'a> Powered<'a> {
    /// Powers the display, and leaves it in reset with every input low.
    pub fn up(bench: &'a mut Bench) -> Result<Self, BenchError> {
        let mut this = Self { bench, lines: Lines::default(), on: true };
        this.high_range()?;
        this.set(|_| ());
        this.bench.link.flush()?;
        // A supply that senses beyond an open switch sees nothing, and its output climbs.
        if this.bench.fixture.has_sense_leads() {
            this.supply(false).and_then(|()| this.switch(true)).and_then(|()| this.supply(true))?;
        } else {
            this.supply(true).and_then(|()| this.switch(true))?;
        }
        this.bench.timer.sleep(SETTLE);
        Ok(this)
    }

    fn supply(&mut self, on: bool) -> Result<(), BenchError> {
        self.bench
            .supply
            .as_mut()
            .map_or(Ok(()), |supply| if on { supply.set(spec::NOMINAL_SUPPLY) } else { supply.off() })
    }

    fn switch(&mut self, on: bool) -> Result<(), BenchError> {
        self.set(|lines| lines.power = on);
        self.bench.link.flush()
    }

    pub fn lines(&self) -> Lines {
        self.lines
    }

    /// Queues a change of levels.
    pub fn set(&mut self, change: impl FnOnce(&mut Lines)) {
        change(&mut self.lines);
        self.bench.link.set(self.lines);
    }

    /// Queues a pulse on RST.
    pub fn reset(&mut self) {
        self.set(|lines| (lines.reset, lines.load) = (false, true));
        self.bench.link.pause(RESET_PULSE_NS);
        self.set(|lines| lines.reset = true);
        self.bench.link.pause(RESET_PULSE_NS);
    }

    pub fn high_range(&mut self) -> Result<(), BenchError> {
        self.bench.meter.as_mut().map_or(Ok(()), |meter| meter.select(meter.ranges().len() - 1))
    }

    /// Turns the display off, and says whether every instrument was sound to the last.
    pub fn down(mut self) -> Result<(), BenchError> {
        self.switch_off()?;
        self.bench.meter.as_mut().map_or(Ok(()), |meter| meter.check())
    }

    /// Every step is tried, whichever fails.
    fn switch_off(&mut self) -> Result<(), BenchError> {
        self.on = false;
        // RST wakes a sleeping display, which must not happen behind a low range's shunt.
        let range = self.high_range();
        // RST goes first, so that the display is dark before its clock stops.
        self.set(|lines| lines.reset = false);
        self.set(|lines| *lines = Lines { power: lines.power, ..Lines::default() });
        let inputs = self.bench.link.flush();
        let (first, second) = if self.bench.fixture.has_sense_leads() {
            (self.supply(false), self.switch(false))
        } else {
            (self.switch(false), self.supply(false))
        };
        range.and(inputs).and(first).and(second)
    }
}

impl Drop for Powered<'_> {
    fn drop(&mut self) {
        if self.on
            && let Err(error) = self.switch_off()
        {
            tracing::info!(%error, "while powering down");
        }
    }
}
