//! Waveforms: their files, the words on the bus, and what in them breaks the datasheets.

pub mod bit_order;
mod bus;
mod clock;
mod frames;
mod problem;
mod protocol;
#[cfg(test)]
mod tests;
mod timing;

pub use clock::MIN_CLOCK_PULSE_SECONDS;
pub use frames::DecoderEvent;
pub use problem::{Problem, Severity};
pub use timing::Timebase;

use crate::display::{Model, Part};
use bus::{Bus, Event};
use clock::Oscillator;
use frames::Meaning;
use problem::Problems;

pub const SDCLK: u32 = 1;
pub const DATA: u32 = 2;
pub const LOAD: u32 = 4;
pub const RST: u32 = 8;
pub const CLK_IO: u32 = 16;

/// The LOAD of a module in a cascade.
pub fn load_of(module: usize) -> u32 {
    if module == 0 { LOAD } else { CLK_IO << module }
}

/// The level of every line from one tick on, a bit each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LineLevels {
    pub at: i64,
    pub high: u32,
    /// Undriven, undefined, or not captured. Such a line's bit in `high` is clear.
    pub unknown: u32,
}

impl LineLevels {
    pub const UNKNOWN: Self = Self {
        at: 0,
        high: 0,
        unknown: u32::MAX,
    };

    /// As a module sees it, with its own line for LOAD.
    fn for_module(self, module: usize) -> Self {
        let own = |lines: u32| {
            lines & !LOAD
                | if lines & load_of(module) == 0 {
                    0
                } else {
                    LOAD
                }
        };
        Self {
            at: self.at,
            high: own(self.high),
            unknown: own(self.unknown),
        }
    }

    /// The lines that went from one known level to the other.
    pub fn moved_since(self, before: Self) -> u32 {
        (self.high ^ before.high) & !(self.unknown | before.unknown)
    }
}

/// Follows a waveform as a display would, or each of a cascade, in constant memory.
#[derive(Debug, Clone)]
pub struct Decoder {
    levels: LineLevels,
    buses: Vec<Bus>,
    meaning: Meaning,
    oscillator: Oscillator,
    problems: Problems,
}

/// What a whole waveform came to.
#[derive(Debug, Clone)]
pub struct DecodedWaveform {
    pub word_count: u64,
    /// For each module.
    pub models: Vec<Model>,
    pub clock_hz: Option<f64>,
    /// Errors first.
    pub problems: Vec<Problem>,
}

impl Decoder {
    pub fn new(part: Part, timebase: Timebase) -> Self {
        Self::cascade(part, 1, timebase)
    }

    pub fn cascade(part: Part, modules: usize, timebase: Timebase) -> Self {
        Self {
            levels: LineLevels::UNKNOWN,
            buses: vec![Bus::new(part, timebase); modules],
            meaning: Meaning::new(part, modules, timebase),
            oscillator: Oscillator::new(timebase),
            problems: Problems::new(part, modules, timebase),
        }
    }

    /// `see` hears of each word and each frame, with its tick.
    #[inline]
    pub fn step(&mut self, now: LineLevels, see: &mut impl FnMut(i64, DecoderEvent<'_>)) {
        let before = std::mem::replace(&mut self.levels, now);
        if ((now.high ^ before.high) | (now.unknown ^ before.unknown)) & CLK_IO != 0 {
            self.oscillator
                .step(before, now, self.meaning.lit_since(), &mut self.problems);
        }
        if let [bus] = &mut self.buses[..] {
            if let Some(event) = bus.step(before, now, &mut self.problems) {
                self.take(now.at, &[(0, event)], see);
            }
            return;
        }
        let mut events = Vec::new();
        for (module, bus) in self.buses.iter_mut().enumerate() {
            self.problems.concern(module);
            let event = bus.step(
                before.for_module(module),
                now.for_module(module),
                &mut self.problems,
            );
            events.extend(event.map(|event| (module, event)));
        }
        if !events.is_empty() {
            self.take(now.at, &events, see);
        }
    }

    fn take(
        &mut self,
        at: i64,
        events: &[(usize, Event)],
        see: &mut impl FnMut(i64, DecoderEvent<'_>),
    ) {
        let lit = self.meaning.lit_since();
        self.meaning.take(at, events, &mut self.problems, see);
        if self.meaning.lit_since() != lit {
            self.oscillator.require(at, lit, &mut self.problems);
        }
    }

    pub fn finish(
        mut self,
        end: i64,
        see: &mut impl FnMut(i64, DecoderEvent<'_>),
    ) -> DecodedWaveform {
        let clock_hz = self
            .oscillator
            .finish(end, self.meaning.lit_since(), &mut self.problems);
        let (words, models) = self.meaning.finish(&mut self.problems, see);
        DecodedWaveform {
            word_count: words,
            models,
            clock_hz,
            problems: self.problems.listed(),
        }
    }
}
