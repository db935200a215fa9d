//! Tells lines by how they move.

use super::{CLOCK, Candidates, ChosenBy, RESET};
use crate::{
    capture::{Change, Timebase, file::Capture},
    input::InputError,
};
use std::ops::{ControlFlow, Range};

/// A channel's first edges are each kept with the changes that follow them. So a clock that runs
/// for long before the traffic starts does not fill the survey.
const EDGES: usize = 2000;
const FOLLOWING: usize = 512;
const MOST_CHANGES: usize = 200_000;
/// Wide enough to take in a faulty oscillator, and not a system clock.
const OSCILLATOR_HZ: Range<f64> = 40e3..800e3;

/// The start of each channel's activity. Where changes were left out, every level is unknown.
pub(super) struct Survey {
    channels: Vec<usize>,
    changes: Vec<Change>,
    timebase: Timebase,
}

impl Survey {
    pub(super) fn of(capture: &Capture, channels: Vec<usize>) -> Result<Self, InputError> {
        let picked: Vec<_> = channels.iter().copied().map(Some).collect();
        let (mut changes, mut last, mut edges) = (Vec::new(), Change::UNKNOWN, [0; 32]);
        let (mut busy, mut wanted, mut since_busy) = (0u32, FOLLOWING, 0);
        capture.stream(&picked, &mut |batch| {
            for &now in batch {
                let fresh = now.moved_since(std::mem::replace(&mut last, now)) & !busy;
                if fresh != 0 {
                    wanted = FOLLOWING;
                    for bit in (0..32).filter(|bit| fresh >> bit & 1 == 1) {
                        edges[bit] += 1;
                        busy |= u32::from(edges[bit] == EDGES) << bit;
                    }
                }
                if let Some(left) = wanted.checked_sub(1) {
                    wanted = left;
                    changes.push(if left == 0 { Change { at: now.at, ..Change::UNKNOWN } } else { now });
                }
            }
            // Three busy channels are more than clocks, so the traffic has begun.
            since_busy += if busy.count_ones() >= 3 { batch.len() } else { 0 };
            if changes.len().max(since_busy) < MOST_CHANGES {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        Ok(Self { channels, changes, timebase: capture.timebase() })
    }

    fn mask(&self, channel: usize) -> u32 {
        self.channels.iter().position(|own| *own == channel).map_or(0, |bit| 1 << bit)
    }

    /// The places of a channel's edges, each with whether it rises.
    fn edges(&self, channel: usize, within: Range<usize>) -> impl Iterator<Item = (usize, bool)> {
        let mask = self.mask(channel);
        let moved =
            move |index: &usize| *index > 0 && self.changes[*index].moved_since(self.changes[index - 1]) & mask != 0;
        within.filter(moved).map(move |index| (index, self.changes[index].high & mask != 0))
    }

    fn all_edges(&self, channel: usize) -> impl Iterator<Item = (usize, bool)> {
        self.edges(channel, 0..self.changes.len())
    }

    /// Each low pulse, from just after its fall to its rise.
    fn pulses(&self, channel: usize) -> Vec<Range<usize>> {
        let edges: Vec<_> = self.all_edges(channel).take(2 * EDGES).collect();
        let lows = edges.windows(2).filter(|pair| !pair[0].1 && pair[1].1).map(|pair| pair[0].0 + 1..pair[1].0 + 1);
        lows.filter(|pulse| self.changes[pulse.clone()].iter().all(|change| change.unknown & self.mask(channel) == 0))
            .collect()
    }

    /// The share of the pulses in which a clock's rises are as `fits` wants them.
    fn share(&self, pulses: &[Range<usize>], clock: usize, fits: fn(usize) -> bool) -> f64 {
        let rises = |pulse: &Range<usize>| self.edges(clock, pulse.clone()).filter(|(_, rises)| *rises).count();
        pulses.iter().map(rises).filter(|rises| fits(*rises)).count() as f64 / pulses.len().max(1) as f64
    }

    /// The frequency of a channel that keeps one pace, and not only in bursts of eight.
    fn steady_hz(&self, channel: usize) -> Option<f64> {
        let rises: Vec<i64> =
            self.all_edges(channel).filter(|(_, rises)| *rises).map(|(index, _)| self.changes[index].at).collect();
        let mut periods: Vec<f64> = rises.windows(2).map(|pair| (pair[1] - pair[0]) as f64).collect();
        periods.sort_by(f64::total_cmp);
        let median = *periods.get(periods.len() / 2).filter(|_| periods.len() >= 8)?;
        let steady =
            periods.iter().filter(|period| (*period - median).abs() <= median / 8.0 + self.timebase.doubt).count();
        (steady * 20 >= periods.len() * 19).then(|| 1.0 / (median * self.timebase.tick))
    }

    /// The one channel that moves, if it is a clock. A single edge is a probe that floats.
    pub(super) fn lone_clock(&self) -> Option<usize> {
        let moving: Vec<usize> =
            self.channels.iter().copied().filter(|channel| self.all_edges(*channel).nth(1).is_some()).collect();
        moving.first().copied().filter(|channel| moving.len() == 1 && self.steady_hz(*channel).is_some())
    }

    /// Keeps the candidates that behave as their line does. One that alone has the name is kept.
    pub(super) fn narrow(&self, lines: &mut [Candidates; 5]) {
        let (clocks, loads) = self.framings(&lines[0].channels, &lines[2].channels).into_iter().unzip();
        self.keep(&mut lines[0], clocks);
        self.keep(&mut lines[2], loads);
        let (&[sdclk], &[load]) = (&lines[0].channels[..], &lines[2].channels[..]) else { return };
        let words = self.pulses(load);
        let those = |line: &Candidates, taken: &[usize], behaves: &dyn Fn(usize) -> bool| {
            line.channels.iter().copied().filter(|channel| !taken.contains(channel) && behaves(*channel)).collect()
        };
        let oscillates = |channel| self.steady_hz(channel).is_some_and(|hertz| OSCILLATOR_HZ.contains(&hertz));
        let mut data: Vec<usize> = those(&lines[1], &[sdclk, load], &|channel| {
            let moves = || words.iter().map(|word| self.edges(channel, word.clone()).count());
            moves().any(|edges| edges > 0) && self.share(&words, channel, |rises| rises > 16) == 0.0
        });
        if data.iter().any(|channel| self.steady_hz(*channel).is_none()) {
            data.retain(|channel| self.steady_hz(*channel).is_none());
        }
        self.keep(&mut lines[1], data);
        let bus = [&[sdclk, load], &lines[1].channels[..]].concat();
        let resets = those(&lines[RESET], &bus, &|channel| {
            let high = |word: &Range<usize>| {
                self.changes[word.clone()].iter().all(|change| change.high & self.mask(channel) != 0)
            };
            let another_load = self.share(&self.pulses(channel), sdclk, is_bytes) > 0.5;
            let pulses = self.all_edges(channel).any(|(_, rises)| rises) || lines[RESET].by == ChosenBy::Name;
            pulses && words.iter().all(high) && !another_load
        });
        self.keep(&mut lines[RESET], resets);
        let clocks = those(&lines[CLOCK], &bus, &oscillates);
        self.keep(&mut lines[CLOCK], clocks);
    }

    fn keep(&self, line: &mut Candidates, mut behaving: Vec<usize>) {
        if line.by == ChosenBy::Behaviour || (line.channels.len() > 1 && !behaving.is_empty()) {
            // Two probes on one line, or one net under two names, are no choice to make.
            let mut seen = Vec::new();
            behaving.retain(|channel| {
                let edges: Vec<_> = self.all_edges(*channel).collect();
                !seen.contains(&edges) && {
                    seen.push(edges);
                    true
                }
            });
            line.channels = behaving;
        }
    }

    /// The pairs of a clock and a line that is low for eight of its rises, or failing that for whole bytes.
    fn framings(&self, clocks: &[usize], loads: &[usize]) -> Vec<(usize, usize)> {
        let pulses: Vec<_> = loads.iter().map(|load| (*load, self.pulses(*load))).collect();
        let framed = |fits: fn(usize) -> bool| {
            let pairs =
                clocks.iter().flat_map(|clock| pulses.iter().map(move |(load, pulses)| (*clock, *load, pulses)));
            let mut pairs: Vec<_> =
                pairs.filter(|(clock, _, pulses)| self.share(pulses, *clock, fits) > 0.75).collect();
            // Under a free SDCLK, one pulse on RST may last eight clocks by chance.
            if pairs.iter().any(|(.., pulses)| pulses.len() > 1) {
                pairs.retain(|(.., pulses)| pulses.len() > 1);
            }
            pairs.into_iter().map(|(clock, load, _)| (clock, load)).collect::<Vec<_>>()
        };
        Some(framed(|rises| rises == 8)).filter(|pairs| !pairs.is_empty()).unwrap_or_else(|| framed(is_bytes))
    }
}

fn is_bytes(rises: usize) -> bool {
    rises > 0 && rises.is_multiple_of(8)
}
