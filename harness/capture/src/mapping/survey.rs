//! Reads a capture once, and records what every choice of three wires would decode as.
//!
//! There are up to 32 · 31 · 30 ways to choose SDCLK, DATA and LOAD, so decoding the capture once
//! for each is not practical. The survey treats every wire as each of the three at the same time:
//!
//! - **As SDCLK.** At each rising edge of the wire, the levels of all wires are stored in a ring
//!   buffer.
//! - **As LOAD.** When the wire falls, the number of rising edges so far of every other wire is
//!   noted. When it rises again, the difference is the number of clocks that each other wire made
//!   during the pulse. [`FramingStats`] counts the pulses by that number, for each pair of LOAD and
//!   SDCLK.
//! - **As DATA.** If a pulse held a multiple of eight clocks, the ring buffer gives the bytes that
//!   each wire carried. They are added to a [`ProtocolScore`] for each triple.
//!
//! The survey checks no timing. That is left to the decoder, once the mapping is known.

use super::{activity::Activity, protocol_score::ProtocolScore};
use crate::file::CaptureFile;
use dotbench_input::InputError;
use dotbench_model::decoder::{LineLevels, Timebase};
use std::ops::{ControlFlow, RangeInclusive};

/// The number of wires in a survey is limited by the bits of a [`LineLevels`].
pub(super) const MAX_WIRES: usize = 32;

const CLOCKS_PER_WORD: u64 = 8;

/// The numbers of clocks in a pulse that suggest a word with up to two clocks lost or added.
const NEARLY_ONE_WORD: RangeInclusive<u64> = 6..=10;

/// The size of each wire's ring buffer, in rising edges. It holds a whole frame of ten digits (480
/// clocks), for a sender that wrongly keeps LOAD low throughout.
const CLOCK_HISTORY_LENGTH: usize = 512;

/// The number of bytes that are scored for each pair of LOAD and SDCLK. It bounds the survey's
/// time.
const MAX_SCORED_BYTES: u64 = 2048;

/// The least traffic after which [`Extent::UntilEnoughTraffic`] stops. The words are five frames of
/// ten digits. Larger values would take longer, and smaller ones would see less of a busy capture.
const ENOUGH_WORDS: u64 = 300;
const ENOUGH_CHANGES: usize = 50_000;

/// One of the signals in a survey. The number is its bit in the surveyed levels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Wire(pub(super) usize);

/// How much of a capture to survey.
#[derive(Debug, Clone, Copy)]
pub(super) enum Extent {
    /// Read to the end.
    WholeCapture,
    /// Stop once some pair of wires has framed enough words to judge the bus.
    UntilEnoughTraffic,
    /// Stop once any wire is no longer quiet.
    UntilAnyWireIsBusy,
}

/// How the low pulses of one wire, taken as LOAD, frame the rising edges of another, taken as
/// SDCLK.
#[derive(Debug, Clone, Default)]
pub(super) struct FramingStats {
    /// The number of pulses with at least one clock.
    pub(super) clocked_pulses: u64,
    /// The number of pulses with six to ten clocks.
    pub(super) nearly_word_pulses: u64,
    /// The number of pulses with exactly eight clocks.
    pub(super) word_pulses: u64,
    /// The number of pulses with 8, 16, 24 or another multiple of eight clocks.
    pub(super) whole_byte_pulses: u64,
    /// The tick at which the first pulse with a clock ended.
    pub(super) first_pulse_end: Option<i64>,
    /// Masks of the wires that were low (or unknown), and of those that were high, during at least
    /// one whole-byte pulse. The levels are sampled at the last clock but one of each pulse.
    low_during_bytes: u32,
    high_during_bytes: u32,
    /// The score of each wire as DATA. The list is empty until there is a whole-byte pulse.
    scores: Vec<ProtocolScore>,
    scored_bytes: u64,
}

impl FramingStats {
    /// Returns the score of the bytes that a wire carried.
    pub(super) fn score(&self, data: Wire) -> ProtocolScore {
        self.scores.get(data.0).copied().unwrap_or_default()
    }

    /// Returns whether a wire was low or unknown during any whole-byte pulse.
    pub(super) fn was_ever_low(&self, wire: Wire) -> bool {
        has_bit(self.low_during_bytes, wire.0)
    }

    /// Returns whether a wire was high during any whole-byte pulse.
    pub(super) fn was_ever_high(&self, wire: Wire) -> bool {
        has_bit(self.high_during_bytes, wire.0)
    }

    /// Counts a pulse that ended at `tick`. Its clocks are the `clock_count` edges of `history`
    /// that come before the edge with the number `end_rise`.
    fn add_pulse(
        &mut self,
        tick: i64,
        history: &ClockHistory,
        clock_count: u64,
        end_rise: u64,
        wire_count: usize,
    ) {
        self.first_pulse_end.get_or_insert(tick);
        self.clocked_pulses += 1;
        self.nearly_word_pulses += u64::from(NEARLY_ONE_WORD.contains(&clock_count));
        if !clock_count.is_multiple_of(CLOCKS_PER_WORD) {
            return;
        }
        self.whole_byte_pulses += 1;
        self.word_pulses += u64::from(clock_count == CLOCKS_PER_WORD);

        // The last clock can be in the tick in which LOAD rises, so the one before it is used.
        let levels_near_end = history.levels_at(end_rise - 2);
        self.low_during_bytes |= !levels_near_end;
        self.high_during_bytes |= levels_near_end;

        // Of a pulse that is too long for the ring buffer, only the last bytes are scored. One byte
        // of the buffer is left spare, because its newest edge may come after the pulse.
        let available_clocks = clock_count.min(CLOCK_HISTORY_LENGTH as u64 - CLOCKS_PER_WORD);
        let byte_count =
            (available_clocks / CLOCKS_PER_WORD).min(MAX_SCORED_BYTES - self.scored_bytes);
        self.scored_bytes += byte_count;
        self.scores.resize(wire_count, ProtocolScore::default());
        for byte in 0..byte_count {
            let first_clock = end_rise - available_clocks + byte * CLOCKS_PER_WORD;
            for (data, score) in self.scores.iter_mut().enumerate() {
                score.add_byte(history.byte_on(Wire(data), first_clock));
            }
        }
    }
}

/// The statistics of up to [`MAX_WIRES`] signals.
pub(super) struct Survey {
    /// The channel that was read for each wire.
    channels: Vec<usize>,
    activities: Vec<Activity>,
    /// The number of complete low pulses of each wire.
    low_pulse_counts: Vec<u64>,
    /// The statistics of each pair of wires, indexed by LOAD and then by SDCLK.
    framing: Vec<Vec<FramingStats>>,
    /// Whether the survey ran to the end of the capture without meeting its condition for stopping.
    pub(super) is_complete: bool,
}

impl Survey {
    /// Surveys some channels. Wire `n` is `channels[n]`.
    pub(super) fn run(
        capture: &CaptureFile,
        channels: &[usize],
        extent: Extent,
    ) -> Result<Self, InputError> {
        let mut surveyor = Surveyor::new(channels);
        let mut change_count = 0;
        let selection: Vec<Option<usize>> = channels.iter().copied().map(Some).collect();
        capture.stream(&selection, &mut |changes| {
            for &levels in changes {
                surveyor.step(levels);
            }
            change_count += changes.len();

            let survey = &mut surveyor.survey;
            let should_stop = match extent {
                Extent::WholeCapture => false,
                Extent::UntilEnoughTraffic => {
                    change_count >= ENOUGH_CHANGES && survey.has_enough_words(capture.timebase())
                }
                Extent::UntilAnyWireIsBusy => !survey.activities.iter().all(Activity::is_quiet),
            };
            survey.is_complete = !should_stop;
            if should_stop {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        Ok(surveyor.survey)
    }

    /// Returns whether some pair of wires has framed [`ENOUGH_WORDS`] words that could be real.
    fn has_enough_words(&self, timebase: Timebase) -> bool {
        let is_free_running = |wire: Wire| self.activity(wire).free_running_hz(timebase).is_some();
        for load in self.wires() {
            for sdclk in self.wires() {
                let framing = self.framing(load, sdclk);
                if framing.word_pulses < ENOUGH_WORDS {
                    continue;
                }
                // Two bits of a counter also frame eight clocks each time, but both run freely.
                let has_digits = framing.scores.iter().any(ProtocolScore::has_whole_digits);
                if has_digits || !is_free_running(load) || !is_free_running(sdclk) {
                    return true;
                }
            }
        }
        false
    }

    /// Returns all the wires, in order.
    pub(super) fn wires(&self) -> impl Iterator<Item = Wire> + use<> {
        (0..self.channels.len()).map(Wire)
    }

    /// Returns the channel that was read for a wire.
    pub(super) fn channel(&self, wire: Wire) -> usize {
        self.channels[wire.0]
    }

    /// Returns the edges of a wire.
    pub(super) fn activity(&self, wire: Wire) -> &Activity {
        &self.activities[wire.0]
    }

    /// Replaces the edges of a wire with those from a longer survey.
    pub(super) fn replace_activity(&mut self, wire: Wire, activity: Activity) {
        self.activities[wire.0] = activity;
    }

    /// Returns the number of complete low pulses of a wire.
    pub(super) fn low_pulse_count(&self, wire: Wire) -> u64 {
        self.low_pulse_counts[wire.0]
    }

    /// Returns the statistics for one wire as LOAD and another as SDCLK.
    pub(super) fn framing(&self, load: Wire, sdclk: Wire) -> &FramingStats {
        &self.framing[load.0][sdclk.0]
    }

    /// Returns whether two wires have edges and are identical, as two probes on one line are.
    pub(super) fn are_duplicates(&self, first: Wire, second: Wire) -> bool {
        self.activity(first).edge_count > 0 && self.activity(first) == self.activity(second)
    }
}

/// The levels of all wires at the latest rising edges of one wire.
#[derive(Clone)]
struct ClockHistory {
    /// The number of rising edges so far. The edges are numbered from 0.
    rise_count: u64,
    ring_buffer: [u32; CLOCK_HISTORY_LENGTH],
}

impl ClockHistory {
    fn add_rise(&mut self, levels: u32) {
        self.ring_buffer[self.rise_count as usize % CLOCK_HISTORY_LENGTH] = levels;
        self.rise_count += 1;
    }

    fn levels_at(&self, rise: u64) -> u32 {
        self.ring_buffer[rise as usize % CLOCK_HISTORY_LENGTH]
    }

    /// Returns the levels of a wire at eight successive rising edges, with the first in the lowest
    /// bit.
    fn byte_on(&self, data: Wire, first_rise: u64) -> u8 {
        let mut byte = 0;
        for bit in 0..CLOCKS_PER_WORD {
            byte |= u8::from(has_bit(self.levels_at(first_rise + bit), data.0)) << bit;
        }
        byte
    }
}

/// A low pulse that has started and not yet ended.
#[derive(Clone, Copy)]
struct OpenPulse {
    /// The number of rising edges that each wire had made, up to and including the pulse's first
    /// tick.
    rise_counts_at_start: [u64; MAX_WIRES],
    /// A mask of the wires that rose in the tick in which the pulse started.
    rose_at_start: u32,
}

/// The state that is needed only while a survey runs.
struct Surveyor {
    survey: Survey,
    clock_histories: Vec<ClockHistory>,
    open_pulses: Vec<Option<OpenPulse>>,
    previous: LineLevels,
}

impl Surveyor {
    fn new(channels: &[usize]) -> Self {
        let wire_count = channels.len();
        Self {
            survey: Survey {
                channels: channels.to_vec(),
                activities: vec![Activity::default(); wire_count],
                low_pulse_counts: vec![0; wire_count],
                framing: vec![vec![FramingStats::default(); wire_count]; wire_count],
                is_complete: true,
            },
            clock_histories: vec![
                ClockHistory {
                    rise_count: 0,
                    ring_buffer: [0; _]
                };
                wire_count
            ],
            open_pulses: vec![None; wire_count],
            previous: LineLevels::UNKNOWN,
        }
    }

    /// Processes one change of the levels.
    fn step(&mut self, now: LineLevels) {
        let before = std::mem::replace(&mut self.previous, now);
        let changed = now.moved_since(before);
        let rose = changed & now.high;
        let fell = changed & !now.high;

        // A wire whose level becomes known or unknown makes no edge, and abandons any pulse.
        for wire in set_bits(before.unknown ^ now.unknown) {
            self.open_pulses[wire] = None;
            if !has_bit(now.unknown, wire) {
                self.survey.activities[wire]
                    .starts_high
                    .get_or_insert(has_bit(now.high, wire));
            }
        }
        for wire in set_bits(changed) {
            self.survey.activities[wire].add_edge(now.at);
        }
        // All the clocks of this tick must be recorded before any pulse ends or starts.
        for wire in set_bits(rose) {
            self.clock_histories[wire].add_rise(now.high);
        }
        for wire in set_bits(rose) {
            self.end_pulse(wire, rose, now.at);
        }
        for wire in set_bits(fell) {
            self.start_pulse(wire, rose);
        }
    }

    /// Starts a low pulse of the wire `load`. `rose` is a mask of the wires that rose in this tick.
    fn start_pulse(&mut self, load: usize, rose: u32) {
        let mut pulse = OpenPulse {
            rise_counts_at_start: [0; _],
            rose_at_start: rose,
        };
        for (count, history) in pulse
            .rise_counts_at_start
            .iter_mut()
            .zip(&self.clock_histories)
        {
            *count = history.rise_count;
        }
        self.open_pulses[load] = Some(pulse);
    }

    /// Ends a low pulse of the wire `load`, and counts it with every other wire as SDCLK.
    fn end_pulse(&mut self, load: usize, rose: u32, tick: i64) {
        let Some(pulse) = self.open_pulses[load].take() else {
            return;
        };
        self.survey.low_pulse_counts[load] += 1;
        let wire_count = self.clock_histories.len();
        for (sdclk, history) in self.clock_histories.iter().enumerate() {
            let mut clock_count = history.rise_count - pulse.rise_counts_at_start[sdclk];
            if sdclk == load || clock_count == 0 {
                continue;
            }
            // A clock in the same tick as an edge of LOAD could be on either side of that edge.
            // Like the decoder, the survey puts it on the side that makes a word of eight bits.
            let mut end_rise = history.rise_count;
            if clock_count == CLOCKS_PER_WORD - 1 && has_bit(pulse.rose_at_start, sdclk) {
                clock_count = CLOCKS_PER_WORD;
            } else if clock_count == CLOCKS_PER_WORD + 1 && has_bit(rose, sdclk) {
                clock_count = CLOCKS_PER_WORD;
                end_rise -= 1;
            }
            self.survey.framing[load][sdclk].add_pulse(
                tick,
                history,
                clock_count,
                end_rise,
                wire_count,
            );
        }
    }
}

fn has_bit(mask: u32, bit: usize) -> bool {
    (mask >> bit) & 1 == 1
}

/// Returns the positions of the bits that are set, lowest first.
fn set_bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if mask == 0 {
            return None;
        }
        let bit = mask.trailing_zeros() as usize;
        mask &= mask - 1;
        Some(bit)
    })
}
