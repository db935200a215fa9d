//! CLK I/O over a whole waveform, in which it may stop and start.

use super::{
    CLK_IO, LineLevels, Timebase,
    problem::{Kind, Problems},
};
use crate::display::spec;

/// CLK I/O may take 500 ns to rise, and an analyser can chatter on so slow an edge.
pub const MIN_CLOCK_PULSE_SECONDS: f64 = 250e-9;
/// Fewer periods than this are a clock starting or stopping, not a frequency.
const FEWEST_PERIODS: u64 = 3;

/// Rising edges at a steady pace.
#[derive(Debug, Clone, Copy, Default)]
struct Stretch {
    first: i64,
    last: i64,
    periods: u64,
}

impl Stretch {
    fn hertz(self, timebase: Timebase, error_ticks: f64) -> f64 {
        self.periods as f64
            / (((self.last - self.first) as f64 + error_ticks) * timebase.tick_seconds)
    }

    /// Whether one more edge keeps to its pace.
    fn takes(self, at: i64, timebase: Timebase) -> bool {
        let mean = (self.last - self.first) as f64 / self.periods as f64;
        self.periods == 0
            || ((at - self.last) as f64 - mean).abs() <= mean / 4.0 + timebase.uncertainty_ticks
    }
}

#[derive(Debug, Clone)]
pub(super) struct Oscillator {
    timebase: Timebase,
    /// When the line took its level, while it has one.
    since: Option<i64>,
    /// The last level that lasted.
    settled: Option<bool>,
    stretch: Option<Stretch>,
    /// Every rising edge, for a clock so fast that all of it looks like chatter.
    raw: Option<Stretch>,
    /// The stretches so far, joined.
    total: Stretch,
}

impl Oscillator {
    pub(super) fn new(timebase: Timebase) -> Self {
        Self {
            timebase,
            since: None,
            settled: None,
            stretch: None,
            raw: None,
            total: Stretch::default(),
        }
    }

    pub(super) fn step(
        &mut self,
        before: LineLevels,
        now: LineLevels,
        lit_since: Option<i64>,
        problems: &mut Problems,
    ) {
        self.require(now.at, lit_since, problems);
        let high = before.high & CLK_IO != 0;
        if let Some(since) = self
            .since
            .filter(|since| self.timebase.seconds(now.at - since) >= MIN_CLOCK_PULSE_SECONDS)
            && self.settled.replace(high) == Some(false)
            && high
        {
            self.rise(since, problems);
        }
        if now.moved_since(before) & now.high & CLK_IO != 0 {
            let begun = Stretch {
                first: now.at,
                last: now.at,
                periods: 0,
            };
            self.raw = Some(self.raw.map_or(begun, |raw| Stretch {
                last: now.at,
                periods: raw.periods + 1,
                ..raw
            }));
        }
        self.since = (now.unknown & CLK_IO == 0).then_some(now.at);
    }

    /// Dots that were lit from `lit_since` until now needed a clock, for every row to get its turn.
    pub(super) fn require(&self, at: i64, lit_since: Option<i64>, problems: &mut Problems) {
        let row_seconds = spec::CLOCKS_PER_FRAME / 5.0 / spec::CLOCK_RANGE_HZ.start();
        let still = self.since.zip(lit_since).map(|(level, lit)| level.max(lit));
        if let Some(still) = still.filter(|still| self.timebase.seconds(at - still) > row_seconds) {
            problems.note(Kind::ClockStopped, still);
        }
    }

    fn rise(&mut self, at: i64, problems: &mut Problems) {
        self.stretch = Some(match self.stretch {
            Some(stretch) if stretch.takes(at, self.timebase) => Stretch {
                last: at,
                periods: stretch.periods + 1,
                ..stretch
            },
            ended => {
                self.judge(ended, problems);
                Stretch {
                    first: at,
                    last: at,
                    periods: 0,
                }
            }
        });
    }

    fn judge(&mut self, stretch: Option<Stretch>, problems: &mut Problems) {
        let Some(stretch) = stretch
            .filter(|stretch| stretch.periods >= FEWEST_PERIODS && stretch.last > stretch.first)
        else {
            return;
        };
        self.total.last += stretch.last - stretch.first;
        self.total.periods += stretch.periods;
        let [slowest, hertz, fastest] = [1.0, 0.0, -1.0]
            .map(|side| stretch.hertz(self.timebase, side * self.timebase.uncertainty_ticks));
        let (least, most) = (
            spec::CLOCK_RANGE_HZ.start() - 1e-3,
            spec::CLOCK_RANGE_HZ.end() + 1e-3,
        );
        if slowest > most || (0.0..least).contains(&fastest) {
            problems.note(Kind::Oscillator(hertz), stretch.first);
        } else if slowest < least || !(0.0..most).contains(&fastest) {
            problems.note(Kind::OscillatorUnresolved(hertz), stretch.first);
        }
    }

    /// The mean frequency while it ran.
    pub(super) fn finish(
        &mut self,
        end: i64,
        lit_since: Option<i64>,
        problems: &mut Problems,
    ) -> Option<f64> {
        self.require(end, lit_since, problems);
        self.judge(self.stretch, problems);
        if self.total.periods == 0 {
            self.judge(self.raw, problems);
        }
        (self.total.periods > 0).then(|| self.total.hertz(self.timebase, 0.0))
    }
}
