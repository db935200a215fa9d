//! How each of some channels moves, and what bytes come of taking any three for the bus.

use super::protocol_score::Sense;
use crate::file::Capture;
use dotbench_input::InputError;
use dotbench_model::decoder::{LineLevels, Timebase};
use std::ops::ControlFlow;

/// As many as a change has bits.
pub(super) const MOST_SURVEYED: usize = 32;
/// Of each channel's first edges, the times are kept.
const KEPT_EDGES: usize = 512;
/// Of each clock's last rises, the levels are kept: more than a frame's worth.
const KEPT_RISES: usize = 512;
/// Of each clock and LOAD, so many bytes are read.
const MOST_BYTES: u64 = 2048;
/// A survey has seen enough after this much traffic and so many changes.
const ENOUGH_WORDS: u64 = 300;
const ENOUGH_CHANGES: usize = 50_000;

fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(bit)
    })
}

/// One channel's edges.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Activity {
    pub(super) starts_high: Option<bool>,
    pub(super) edges: u64,
    /// Of the first edges.
    pub(super) times: Vec<i64>,
    /// Of all their times, so that two channels are equal only if they are alike throughout.
    digest: u64,
}

impl Activity {
    pub(super) fn is_inverse_of(&self, other: &Self) -> bool {
        self.digest == other.digest && self.starts_high != other.starts_high
    }

    pub(super) fn ends_high(&self) -> bool {
        self.starts_high == Some(self.edges.is_multiple_of(2))
    }

    /// From each rise to the next, sorted.
    fn periods(&self) -> Vec<i64> {
        let rises: Vec<_> = self
            .times
            .iter()
            .skip(usize::from(self.starts_high == Some(true)))
            .step_by(2)
            .collect();
        let mut periods: Vec<_> = rises.windows(2).map(|pair| pair[1] - pair[0]).collect();
        periods.sort_unstable();
        periods
    }

    /// The median, in ticks.
    pub(super) fn period(&self) -> Option<i64> {
        let periods = self.periods();
        periods.get(periods.len() / 2).copied()
    }

    /// The frequency of a channel that keeps one pace, and not only in bursts of eight.
    pub(super) fn steady_hz(&self, timebase: Timebase) -> Option<f64> {
        let periods = self.periods();
        let median = *periods
            .get(periods.len() / 2)
            .filter(|_| periods.len() >= 8)? as f64;
        let steady = periods.iter().filter(|period| {
            (**period as f64 - median).abs() <= median / 8.0 + timebase.uncertainty_ticks
        });
        (steady.count() * 20 >= periods.len() * 19).then(|| 1.0 / (median * timebase.tick_seconds))
    }
}

/// What one channel's low pulses hold of another's rises.
#[derive(Debug, Clone, Default)]
pub(super) struct Framing {
    /// Pulses with any, with about eight, with just eight, and with a multiple of eight.
    pub(super) clocked: u64,
    pub(super) near: u64,
    pub(super) words: u64,
    pub(super) whole: u64,
    /// When the first pulse that held any ended.
    pub(super) first: Option<i64>,
    /// The channels that were low at the last clock of some word, and those that were high at one.
    pub(super) low: u32,
    pub(super) high: u32,
    /// For each channel as DATA; empty with no whole pulse.
    pub(super) senses: Vec<Sense>,
    bytes: u64,
}

/// A channel as a clock.
#[derive(Clone)]
struct Rises {
    count: u64,
    levels: [u32; KEPT_RISES],
}

/// A channel as LOAD, while it is low.
#[derive(Clone, Copy)]
struct Fall {
    counts: [u64; MOST_SURVEYED],
    /// The clocks that rose in the same tick.
    with: u32,
}

/// A wire is a place in `channels`.
pub(super) struct Survey {
    pub(super) channels: Vec<usize>,
    pub(super) activities: Vec<Activity>,
    /// The low pulses of each wire.
    pub(super) pulses: Vec<u64>,
    /// By LOAD, and then by clock.
    pub(super) framings: Vec<Vec<Framing>>,
    /// It reached the end of the capture.
    pub(super) is_whole: bool,
    rises: Vec<Rises>,
    falls: Vec<Option<Fall>>,
    last: LineLevels,
}

impl Survey {
    /// `enough` is asked between batches of changes.
    fn until(
        capture: &Capture,
        channels: &[usize],
        enough: impl Fn(&Self, usize) -> bool,
    ) -> Result<Self, InputError> {
        let wires = channels.len();
        let mut survey = Self {
            channels: channels.to_vec(),
            activities: vec![Activity::default(); wires],
            pulses: vec![0; wires],
            framings: vec![vec![Framing::default(); wires]; wires],
            is_whole: true,
            rises: vec![
                Rises {
                    count: 0,
                    levels: [0; _]
                };
                wires
            ],
            falls: vec![None; wires],
            last: LineLevels::UNKNOWN,
        };
        let (picked, mut changes): (Vec<_>, _) = (channels.iter().copied().map(Some).collect(), 0);
        capture.stream(&picked, &mut |batch| {
            batch.iter().for_each(|now| survey.step(*now));
            changes += batch.len();
            survey.is_whole = !enough(&survey, changes);
            if survey.is_whole {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        Ok(survey)
    }

    pub(super) fn whole(capture: &Capture, channels: &[usize]) -> Result<Self, InputError> {
        Self::until(capture, channels, |_, _| false)
    }

    /// Until some channel has moved more than so often.
    pub(super) fn while_quiet(
        capture: &Capture,
        channels: &[usize],
        edges: u64,
    ) -> Result<Self, InputError> {
        Self::until(capture, channels, |survey, _| {
            survey
                .activities
                .iter()
                .any(|activity| activity.edges > edges)
        })
    }

    /// Until it has seen a good deal of traffic, from a LOAD and a clock that are not two bits of a counter.
    pub(super) fn start(capture: &Capture, channels: &[usize]) -> Result<Self, InputError> {
        Self::until(capture, channels, |survey, changes| {
            let steady = |wire: usize| {
                survey.activities[wire]
                    .steady_hz(capture.timebase())
                    .is_some()
            };
            let mut pairs = survey.framings.iter().enumerate().flat_map(|(load, row)| {
                row.iter()
                    .enumerate()
                    .map(move |(clock, framing)| (load, clock, framing))
            });
            changes >= ENOUGH_CHANGES
                && pairs.any(|(load, clock, framing)| {
                    framing.words >= ENOUGH_WORDS
                        && (framing.senses.iter().any(|sense| sense.digits() > 0)
                            || !steady(load)
                            || !steady(clock))
                })
        })
    }

    fn step(&mut self, now: LineLevels) {
        let before = std::mem::replace(&mut self.last, now);
        let moved = now.moved_since(before);
        for wire in bits(before.unknown ^ now.unknown) {
            self.falls[wire] = None;
            if now.unknown >> wire & 1 == 0 {
                self.activities[wire]
                    .starts_high
                    .get_or_insert(now.high >> wire & 1 == 1);
            }
        }
        for wire in bits(moved) {
            let activity = &mut self.activities[wire];
            activity.edges += 1;
            activity.digest = (activity.digest ^ now.at as u64)
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                .rotate_left(29);
            activity
                .times
                .extend((activity.times.len() < KEPT_EDGES).then_some(now.at));
        }
        let rose = moved & now.high;
        for rises in bits(rose) {
            let rises = &mut self.rises[rises];
            rises.levels[rises.count as usize % KEPT_RISES] = now.high;
            rises.count += 1;
        }
        bits(rose).for_each(|load| self.close(load, rose, now.at));
        for load in bits(moved & !now.high) {
            let mut fall = Fall {
                counts: [0; _],
                with: rose,
            };
            fall.counts
                .iter_mut()
                .zip(&self.rises)
                .for_each(|(count, rises)| *count = rises.count);
            self.falls[load] = Some(fall);
        }
    }

    /// As in the decoder, a clock in the same tick as an edge of LOAD counts if the word needs it.
    fn close(&mut self, load: usize, rose: u32, at: i64) {
        let Some(fall) = self.falls[load].take() else {
            return;
        };
        self.pulses[load] += 1;
        for (clock, rises) in self
            .rises
            .iter()
            .enumerate()
            .filter(|(clock, _)| *clock != load)
        {
            let (clocks, end) = match rises.count - fall.counts[clock] {
                0 => continue,
                7 if fall.with >> clock & 1 == 1 => (8, rises.count),
                9 if rose >> clock & 1 == 1 => (8, rises.count - 1),
                clocks => (clocks, rises.count),
            };
            let framing = &mut self.framings[load][clock];
            framing.first.get_or_insert(at);
            framing.clocked += 1;
            framing.near += u64::from((6..=10).contains(&clocks));
            if !clocks.is_multiple_of(8) {
                continue;
            }
            let levels = |rise: u64| rises.levels[rise as usize % KEPT_RISES];
            (framing.whole, framing.words) =
                (framing.whole + 1, framing.words + u64::from(clocks == 8));
            (framing.low, framing.high) = (
                framing.low | !levels(end - 2),
                framing.high | levels(end - 2),
            );
            framing.senses.resize(self.channels.len(), Sense::default());
            for first in (end - clocks.min(KEPT_RISES as u64 - 8)..end)
                .step_by(8)
                .take((MOST_BYTES - framing.bytes) as usize)
            {
                framing.bytes += 1;
                for (data, sense) in framing.senses.iter_mut().enumerate() {
                    sense.take(
                        (0..8)
                            .map(|bit| ((levels(first + bit) >> data & 1) << bit) as u8)
                            .sum(),
                    );
                }
            }
        }
    }
}
