//! Edges into words, with every switching time checked on the way.

use super::{
    DATA, LOAD, LineLevels, RST, SDCLK, Timebase,
    problem::{Kind, Problems},
    timing::{HAIR, Rule},
};
use crate::display::{Part, spec};

/// The time of an edge that the waveform does not show. Any time since then meets any limit.
const NEVER: i64 = i64::MIN / 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    /// With the tick at which its first bit came in.
    Word(u8, i64),
    Reset,
    /// The display took something, and there is no telling what.
    Lost,
}

/// A time for which LOAD is low.
#[derive(Debug, Clone, Copy, Default)]
struct Window {
    /// Its start is not in the waveform, or lay in a reset.
    partial: bool,
    bits: u8,
    clocks: u64,
    first_clock: i64,
    spoilt: bool,
    /// DATA at a clock that rose in the very tick in which LOAD fell.
    early: Option<bool>,
}

#[derive(Debug, Clone)]
pub(super) struct Bus {
    part: Part,
    timebase: Timebase,
    /// For each rule, the least time that needs no second look.
    sure: [i64; Rule::ALL.len()],
    window: Option<Window>,
    /// The last rise of SDCLK that took a bit, until DATA next changes, and until SDCLK falls.
    hold_from: i64,
    high_from: i64,
    /// The last rise of SDCLK that took a bit, and the last fall, within this word.
    rose: i64,
    fell: i64,
    data_moved: i64,
    load_fell: i64,
    load_rose: i64,
    reset_fell: i64,
    /// The shift register holds the word that was last decoded.
    decoded: bool,
    /// LOAD or RST has lost its level.
    blind: bool,
}

impl Bus {
    pub(super) fn new(part: Part, timebase: Timebase) -> Self {
        Self {
            part,
            timebase,
            sure: Rule::ALL.map(|rule| timebase.surely(rule.least_ns(part))),
            window: None,
            hold_from: NEVER,
            high_from: NEVER,
            rose: NEVER,
            fell: NEVER,
            data_moved: NEVER,
            load_fell: NEVER,
            load_rose: NEVER,
            reset_fell: NEVER,
            decoded: false,
            blind: false,
        }
    }

    /// Says whether the rule is proved broken.
    #[inline]
    fn check(&self, rule: Rule, from: i64, to: i64, problems: &mut Problems) -> bool {
        let ticks = to.saturating_sub(from);
        from != NEVER && ticks < self.sure[rule as usize] && self.doubt(rule, ticks, to, problems)
    }

    #[inline(never)]
    fn doubt(&self, rule: Rule, ticks: i64, at: i64, problems: &mut Problems) -> bool {
        // DATA that moves in the clock's own sample may have moved after it.
        let either = rule == Rule::DataSetup && ticks == 0;
        let broken = self.timebase.proves_under(
            ticks,
            if either { Rule::DataHold } else { rule }.least_ns(self.part),
        );
        problems.note(
            if broken {
                Kind::Broken(rule, ticks)
            } else {
                Kind::Unresolved(rule, ticks)
            },
            at,
        );
        broken
    }

    #[inline]
    pub(super) fn step(
        &mut self,
        before: LineLevels,
        now: LineLevels,
        problems: &mut Problems,
    ) -> Option<Event> {
        let (moved, at) = (now.moved_since(before), now.at);
        let mut event = None;
        if now.unknown != before.unknown {
            event = self.levels_lost_or_found(before, now, problems);
        }
        if moved & DATA != 0 {
            self.check(Rule::DataHold, self.hold_from, at, problems);
            (self.data_moved, self.hold_from) = (at, NEVER);
        }
        let clock = moved & now.high & SDCLK != 0;
        if moved & !now.high & SDCLK != 0 {
            self.check(Rule::SdclkWidth, self.high_from, at, problems);
            (self.fell, self.high_from) = (at, NEVER);
        }
        if moved & LOAD == 0 {
            if clock {
                self.take_bit(now, problems);
            }
        } else if now.high & LOAD == 0 {
            self.open(now, clock, problems);
        } else {
            // RST may rise in the same tick, and then the word was still in the reset.
            event = self
                .close(
                    now,
                    clock,
                    is_low(before, RST) || is_low(now, RST),
                    problems,
                )
                .or(event);
        }
        if moved & RST != 0 {
            self.reset_moved(now, problems).or(event)
        } else {
            event
        }
    }

    #[inline]
    fn take_bit(&mut self, now: LineLevels, problems: &mut Problems) {
        let Some(window) = &mut self.window else {
            return;
        };
        window.bits = window.bits >> 1 | u8::from(now.high & DATA != 0) << 7;
        window.spoilt |= now.unknown & DATA != 0;
        window.clocks += 1;
        let at = now.at;
        if window.clocks == 1 {
            window.first_clock = at;
            self.check(Rule::LoadSetup, self.load_fell, at, problems);
        } else {
            self.check(Rule::SdclkPeriod, self.rose, at, problems);
            self.check_duty(at, problems);
        }
        self.check(Rule::SdclkWidth, self.fell, at, problems);
        self.check(Rule::DataSetup, self.data_moved, at, problems);
        (self.rose, self.hold_from, self.high_from) = (at, at, at);
    }

    #[inline]
    fn check_duty(&self, at: i64, problems: &mut Problems) {
        let (high, period) = (
            self.fell.saturating_sub(self.rose) as f64,
            at.saturating_sub(self.rose) as f64,
        );
        // An odd period in ticks cannot be halved, even in a simulation.
        let slack = self.timebase.uncertainty_ticks.max(0.5) + HAIR;
        if self.fell >= self.rose
            && (high + slack < spec::SDCLK_DUTY.start() * period
                || high - slack > spec::SDCLK_DUTY.end() * period)
        {
            problems.note(Kind::Duty(high / period), at);
        }
    }

    fn open(&mut self, now: LineLevels, clock: bool, problems: &mut Problems) {
        if !is_low(now, RST) {
            self.check(Rule::BetweenLoads, self.load_rose, now.at, problems);
        }
        if self.load_rose != NEVER && self.decoded {
            self.check(Rule::WriteTime, self.load_fell, now.at, problems);
        }
        (self.load_fell, self.fell) = (now.at, NEVER);
        let early = clock.then_some(now.high & DATA != 0);
        self.window = Some(Window {
            early,
            spoilt: now.unknown & SDCLK != 0,
            ..Window::default()
        });
    }

    /// A clock in the same tick as an edge of LOAD counts if the word needs it.
    fn close(
        &mut self,
        now: LineLevels,
        clock: bool,
        in_reset: bool,
        problems: &mut Problems,
    ) -> Option<Event> {
        let (at, opened) = (now.at, self.window?);
        let exact = self.timebase.uncertainty_ticks == 0.0;
        if clock && (opened.clocks < 8 || exact) {
            self.take_bit(now, problems);
        }
        if clock && !exact {
            problems.note(Kind::Unresolved(Rule::LoadHold, 0), at);
        }
        let mut window = self.window.take()?;
        if let (7, Some(bit)) = (window.clocks, window.early) {
            (window.bits, window.clocks) = (window.bits | u8::from(bit), 8);
            self.doubt(Rule::LoadSetup, 0, self.load_fell, problems);
        }
        if in_reset {
            if window.clocks == 8 && !window.partial {
                problems.note(Kind::WordInReset, at);
            }
            return None;
        }
        self.load_rose = if window.clocks == 0 { NEVER } else { at };
        let problem = match window.clocks {
            0 if window.partial => return None,
            1..8 if window.partial => None,
            0 if self.decoded => {
                problems.note(Kind::EmptyLoad, at);
                return None;
            }
            _ if window.spoilt => Some(Kind::UnknownBit),
            0 => Some(Kind::EmptyLoad),
            8 => {
                self.decoded = true;
                return Some(Event::Word(window.bits, window.first_clock));
            }
            clocks if clocks % 8 == 0 => Some(Kind::LoadHeldLow(clocks)),
            clocks => Some(Kind::WordLength(clocks)),
        };
        problem.inspect(|problem| problems.note(*problem, at));
        self.decoded = false;
        Some(Event::Lost)
    }

    fn join_midway(&mut self) {
        (self.load_fell, self.load_rose) = (NEVER, NEVER);
        self.window = Some(Window {
            partial: true,
            ..Window::default()
        });
    }

    #[cold]
    fn reset_moved(&mut self, now: LineLevels, problems: &mut Problems) -> Option<Event> {
        self.decoded = false;
        if is_low(now, RST) {
            self.reset_fell = now.at;
            return Some(Event::Reset);
        }
        if self.window.is_some() {
            self.join_midway();
        }
        self.check(Rule::ResetWidth, self.reset_fell, now.at, problems)
            .then_some(Event::Lost)
    }

    #[cold]
    fn levels_lost_or_found(
        &mut self,
        before: LineLevels,
        now: LineLevels,
        problems: &mut Problems,
    ) -> Option<Event> {
        let (lost, found) = (now.unknown & !before.unknown, before.unknown & !now.unknown);
        if let Some(window) = &mut self.window {
            window.spoilt |= lost & SDCLK != 0;
        }
        if lost & (LOAD | RST) != 0 {
            problems.note(Kind::UnknownLine, now.at);
            (self.window, self.blind, self.decoded) = (None, true, false);
        }
        if found & DATA != 0 && before.unknown != u32::MAX {
            self.data_moved = now.at;
        }
        if found & LOAD != 0 && is_low(now, LOAD) {
            self.join_midway();
        }
        let missed = found & (LOAD | RST) != 0 && self.blind;
        self.blind &= !missed || now.unknown & (LOAD | RST) != 0;
        if found & RST != 0 && is_low(now, RST) {
            self.reset_fell = NEVER;
            return Some(Event::Reset);
        }
        missed.then_some(Event::Lost)
    }
}

fn is_low(levels: LineLevels, line: u32) -> bool {
    (levels.high | levels.unknown) & line == 0
}
