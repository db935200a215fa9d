//! The simulated wires and time that all handles of one modelled display share.

use crate::{
    decoder::{CLK_IO, DecodedWaveform, Decoder, LOAD, LineLevels, RST, Timebase},
    display::Part,
};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The number of ticks in a nanosecond. A tick is a picosecond, so that half a period of any SDCLK
/// frequency is very nearly a whole number of ticks.
pub(super) const TICKS_PER_NANOSECOND: i64 = 1000;

/// The present time and levels, and the decoder that follows them.
#[derive(Debug)]
pub(super) struct Wires {
    decoder: Decoder,
    /// The present level of each line. Its `at` is the simulated clock, in ticks.
    levels: LineLevels,
    /// The time that each write to a pin takes, in nanoseconds.
    pub(super) pin_write_ns: u32,
}

impl Wires {
    /// Creates wires at time zero, with LOAD and RST high. CLK I/O is not simulated, so it stays
    /// unknown.
    fn new(part: Part) -> Self {
        let timebase = Timebase {
            tick_seconds: 1e-9 / TICKS_PER_NANOSECOND as f64,
            uncertainty_ticks: 0.0,
        };
        let mut wires = Self {
            decoder: Decoder::new(part, timebase),
            levels: LineLevels {
                at: 0,
                high: 0,
                unknown: CLK_IO,
            },
            pin_write_ns: 0,
        };
        wires.set_level(LOAD | RST, true);
        wires
    }

    /// Advances the simulated time by a number of ticks.
    pub(super) fn wait_ticks(&mut self, ticks: i64) {
        self.levels.at = self.levels.at.saturating_add(ticks);
    }

    /// Advances the simulated time by a number of nanoseconds.
    pub(super) fn wait_ns(&mut self, nanoseconds: u32) {
        self.wait_ticks(i64::from(nanoseconds) * TICKS_PER_NANOSECOND);
    }

    /// Sets the level of some lines, without any time passing.
    pub(super) fn set_level(&mut self, lines: u32, is_high: bool) {
        if is_high {
            self.levels.high |= lines;
        } else {
            self.levels.high &= !lines;
        }
        self.decoder.step(self.levels, &mut |_, _| ());
    }

    /// Sets the level of a line as software does, after the time that a write to a pin takes.
    pub(super) fn write_pin(&mut self, line: u32, is_high: bool) {
        self.wait_ns(self.pin_write_ns);
        self.set_level(line, is_high);
    }

    /// Returns the result that the decoder would give if the waveform ended now.
    pub(super) fn decode_so_far(&self) -> DecodedWaveform {
        self.decoder.clone().finish(self.levels.at, &mut |_, _| ())
    }
}

/// A shared handle to the [`Wires`].
#[derive(Debug, Clone)]
pub(super) struct SharedWires(Arc<Mutex<Wires>>);

impl SharedWires {
    /// Creates the wires of a display that has just been powered.
    pub(super) fn new(part: Part) -> Self {
        Self(Arc::new(Mutex::new(Wires::new(part))))
    }

    /// Locks the wires. Poisoning is ignored, so that one panic in a test does not cause another.
    pub(super) fn lock(&self) -> MutexGuard<'_, Wires> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
