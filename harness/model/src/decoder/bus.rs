//! Turns edges into words, and checks every switching time on the way.
//!
//! ```text
//! LOAD   ‾‾‾\_______________________________/‾‾‾‾‾‾‾‾‾\____
//! SDCLK  ______/‾\_/‾\_/‾\_ ... _/‾\_/‾\___________________/‾
//! DATA   ----< 0 X 1 X 2    ...  6 X 7 >-----------------< 0
//!           |<-------- one transfer ------->|<- between loads
//! ```
//!
//! A *transfer* is one period for which LOAD is low. Each rising edge of SDCLK during it shifts in
//! one bit, least significant first. When LOAD rises, a transfer of exactly eight bits is a word.
//! After any other number of bits, the state of the display is unknown, except that a transfer with
//! no bits after a valid word only repeats that word. SDCLK and DATA may do anything while LOAD is
//! high, since other devices may share them.
//!
//! The receiver remembers the tick of the latest edge of each kind. When the edge that ends a
//! [`TimingRule`]'s interval arrives, it checks the time since the edge that started it.
//!
//! In a slow capture, SDCLK may rise in the same tick as an edge of LOAD, and their true order is
//! lost. Such a clock is counted if the transfer needs it to reach eight bits.

use super::{
    lines::{DATA, LOAD, LineLevels, RST, SDCLK},
    problem_kind::ProblemKind,
    problem_log::ProblemLog,
    timebase::{ROUNDING_ALLOWANCE_TICKS, Timebase},
    timing::TimingRule,
};
use crate::display::{Part, spec};

/// The tick of an edge that is not in the waveform. No rule is checked against such an edge. A
/// sentinel is used in place of an `Option` because these ticks are read for every edge.
const NO_EDGE: i64 = i64::MIN / 2;

/// The number of bits in a word.
const BITS_PER_WORD: u64 = u8::BITS as u64;

/// The smallest tolerance on the high time of SDCLK, in ticks. A period of an odd number of ticks
/// cannot be halved exactly, even in a simulation.
const MIN_DUTY_TOLERANCE_TICKS: f64 = 0.5;

/// Something on the bus that changes the state of a display.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ReceiverEvent {
    /// A complete word was received.
    Word {
        byte: u8,
        /// The tick at which its first bit was shifted in.
        started_at: i64,
    },
    /// RST went low.
    Reset,
    /// The display received something that cannot be determined, so its state is now unknown.
    StateLost,
}

/// One period for which LOAD is low.
#[derive(Debug, Clone, Copy, Default)]
struct Transfer {
    /// Whether its start is missing, because it lies before the waveform or within a reset.
    is_partial: bool,
    /// The last eight bits. Each new bit enters at the top, so the first one ends up in bit 0.
    shift_register: u8,
    /// The number of rising edges of SDCLK so far.
    clocks: u64,
    /// The tick of the first rising edge of SDCLK.
    first_clock_at: i64,
    /// Whether SDCLK was unknown at any time, or DATA at any clock.
    has_unknown_bit: bool,
    /// The level of DATA, if SDCLK rose in the same tick in which LOAD fell. It becomes the first
    /// bit only if exactly seven more follow.
    bit_at_load_fall: Option<bool>,
}

/// The serial interface of one display.
#[derive(Debug, Clone)]
pub(super) struct BusReceiver {
    part: Part,
    timebase: Timebase,
    /// For each rule, the shortest duration in ticks that certainly meets it. Nearly every check
    /// ends with this one integer comparison.
    ticks_to_prove_rule: [i64; TimingRule::ALL.len()],
    /// The transfer in progress, while LOAD is low.
    transfer: Option<Transfer>,

    // Each of the following is the tick of an edge, or `NO_EDGE`.
    /// The start of a data hold time that has not been checked yet. It is set with `sdclk_rose_at`,
    /// and cleared by the next change of DATA.
    data_hold_start: i64,
    /// The start of a high pulse of SDCLK that has not been checked yet. It is set with
    /// `sdclk_rose_at`, and cleared by the next fall of SDCLK.
    sdclk_high_start: i64,
    /// The last rise of SDCLK that shifted in a bit.
    sdclk_rose_at: i64,
    /// The last fall of SDCLK since LOAD fell.
    sdclk_fell_at: i64,
    data_changed_at: i64,
    load_fell_at: i64,
    /// The end of the last transfer, if it had any clock.
    load_rose_at: i64,
    reset_fell_at: i64,

    /// Whether the shift register still holds the last valid word. A LOAD pulse without clocks then
    /// only repeats that word, which does no harm.
    holds_valid_word: bool,
    /// Whether LOAD or RST has become unknown, so that words may be missed until both are known.
    may_have_missed_words: bool,
}

impl BusReceiver {
    /// Creates a receiver that has seen no edge.
    pub(super) fn new(part: Part, timebase: Timebase) -> Self {
        Self {
            part,
            timebase,
            ticks_to_prove_rule: TimingRule::ALL
                .map(|rule| timebase.ticks_to_prove(rule.min_ns(part))),
            transfer: None,
            data_hold_start: NO_EDGE,
            sdclk_high_start: NO_EDGE,
            sdclk_rose_at: NO_EDGE,
            sdclk_fell_at: NO_EDGE,
            data_changed_at: NO_EDGE,
            load_fell_at: NO_EDGE,
            load_rose_at: NO_EDGE,
            reset_fell_at: NO_EDGE,
            holds_valid_word: false,
            may_have_missed_words: false,
        }
    }

    /// Processes one change of the lines, and returns its effect on the display, if it has one.
    ///
    /// If several lines change in one tick, an event from RST takes precedence over one from LOAD,
    /// and that over one from a line becoming known.
    #[inline]
    pub(super) fn step(
        &mut self,
        before: LineLevels,
        now: LineLevels,
        problems: &mut ProblemLog,
    ) -> Option<ReceiverEvent> {
        let edges = now.moved_since(before);
        let rising = edges & now.high;
        let falling = edges & !now.high;

        let mut event = None;
        if now.unknown != before.unknown {
            event = self.on_unknown_lines_changed(before, now, problems);
        }
        if edges & DATA != 0 {
            self.check(TimingRule::DataHold, self.data_hold_start, now.at, problems);
            self.data_changed_at = now.at;
            self.data_hold_start = NO_EDGE;
        }
        if falling & SDCLK != 0 {
            self.check(
                TimingRule::SdclkWidth,
                self.sdclk_high_start,
                now.at,
                problems,
            );
            self.sdclk_fell_at = now.at;
            self.sdclk_high_start = NO_EDGE;
        }
        if edges & LOAD == 0 {
            if rising & SDCLK != 0 {
                self.shift_in_bit(now, problems);
            }
        } else if falling & LOAD != 0 {
            self.on_load_fell(before, now, problems);
        } else {
            event = self.on_load_rose(before, now, problems).or(event);
        }
        if edges & RST != 0 {
            event = self.on_reset_edge(now, problems).or(event);
        }
        event
    }

    /// Checks the time between two edges against a rule, and returns whether it is proved violated.
    #[inline]
    fn check(&self, rule: TimingRule, from: i64, to: i64, problems: &mut ProblemLog) -> bool {
        let ticks = to.saturating_sub(from);
        if from == NO_EDGE || ticks >= self.ticks_to_prove_rule[rule as usize] {
            return false;
        }
        self.record_short_time(rule, ticks, to, problems)
    }

    /// Records a time that does not certainly meet its rule, as a violation if the sample rate
    /// proves one, and otherwise as unresolved. Returns whether it is a violation.
    #[inline(never)]
    fn record_short_time(
        &self,
        rule: TimingRule,
        ticks: i64,
        at: i64,
        problems: &mut ProblemLog,
    ) -> bool {
        // If DATA and SDCLK change in the same sample, their order is unknown. DATA changed either
        // just before the clock, which risks the setup time, or just after it, which risks the hold
        // time. Only a time below both minimums is certainly wrong, and the hold time is the lower.
        let deciding_rule = if rule == TimingRule::DataSetup && ticks == 0 {
            TimingRule::DataHold
        } else {
            rule
        };
        let is_violation = self
            .timebase
            .proves_violation(ticks, deciding_rule.min_ns(self.part));
        if is_violation {
            problems.record(ProblemKind::TimingViolation { rule, ticks }, at);
        } else {
            problems.record(ProblemKind::TimingUnresolved { rule, ticks }, at);
        }
        is_violation
    }

    /// Handles a rising edge of SDCLK. It has no effect outside a transfer.
    #[inline]
    fn shift_in_bit(&mut self, now: LineLevels, problems: &mut ProblemLog) {
        let Some(transfer) = &mut self.transfer else {
            return;
        };
        transfer.shift_register =
            (transfer.shift_register >> 1) | (u8::from(now.is_high(DATA)) << 7);
        transfer.has_unknown_bit |= now.is_unknown(DATA);
        transfer.clocks += 1;
        if transfer.clocks == 1 {
            transfer.first_clock_at = now.at;
            self.check(TimingRule::LoadSetup, self.load_fell_at, now.at, problems);
        } else {
            self.check(
                TimingRule::SdclkPeriod,
                self.sdclk_rose_at,
                now.at,
                problems,
            );
            self.check_duty_cycle(now.at, problems);
        }
        self.check(TimingRule::SdclkWidth, self.sdclk_fell_at, now.at, problems);
        self.check(
            TimingRule::DataSetup,
            self.data_changed_at,
            now.at,
            problems,
        );
        self.sdclk_rose_at = now.at;
        self.data_hold_start = now.at;
        self.sdclk_high_start = now.at;
    }

    /// Checks the duty cycle of the SDCLK period that ends at tick `at`.
    #[inline]
    fn check_duty_cycle(&self, at: i64, problems: &mut ProblemLog) {
        if self.sdclk_fell_at < self.sdclk_rose_at {
            // SDCLK was unknown when it fell, so its high time was not seen.
            return;
        }
        let high = self.sdclk_fell_at.saturating_sub(self.sdclk_rose_at) as f64;
        let period = at.saturating_sub(self.sdclk_rose_at) as f64;
        let tolerance = self
            .timebase
            .uncertainty_ticks
            .max(MIN_DUTY_TOLERANCE_TICKS)
            + ROUNDING_ALLOWANCE_TICKS;
        let is_too_short = high + tolerance < spec::SDCLK_DUTY.start() * period;
        let is_too_long = high - tolerance > spec::SDCLK_DUTY.end() * period;
        if is_too_short || is_too_long {
            problems.record(
                ProblemKind::DutyCycle {
                    high_fraction: high / period,
                },
                at,
            );
        }
    }

    /// Starts a transfer.
    fn on_load_fell(&mut self, before: LineLevels, now: LineLevels, problems: &mut ProblemLog) {
        if !now.is_low(RST) {
            self.check(
                TimingRule::BetweenLoads,
                self.load_rose_at,
                now.at,
                problems,
            );
        }
        let follows_valid_word = self.load_rose_at != NO_EDGE && self.holds_valid_word;
        if follows_valid_word {
            self.check(TimingRule::WriteTime, self.load_fell_at, now.at, problems);
        }
        self.load_fell_at = now.at;
        self.sdclk_fell_at = NO_EDGE;
        let mut transfer = Transfer {
            has_unknown_bit: now.is_unknown(SDCLK),
            ..Transfer::default()
        };
        if now.rose_since(before, SDCLK) {
            transfer.bit_at_load_fall = Some(now.is_high(DATA));
        }
        self.transfer = Some(transfer);
    }

    /// Ends the transfer in progress, and returns its effect on the display.
    fn on_load_rose(
        &mut self,
        before: LineLevels,
        now: LineLevels,
        problems: &mut ProblemLog,
    ) -> Option<ReceiverEvent> {
        let transfer = self.take_transfer(before, now, problems)?;
        // If RST rises in the same tick, the word was still sent during the reset.
        if before.is_low(RST) || now.is_low(RST) {
            if transfer.clocks == BITS_PER_WORD && !transfer.is_partial {
                problems.record(ProblemKind::WordInReset, now.at);
            }
            return None;
        }
        self.load_rose_at = if transfer.clocks == 0 {
            NO_EDGE
        } else {
            now.at
        };
        self.decode_transfer(transfer, now.at, problems)
    }

    /// Removes and returns the transfer in progress, after settling any clock that rose in the same
    /// tick as one of its LOAD edges.
    fn take_transfer(
        &mut self,
        before: LineLevels,
        now: LineLevels,
        problems: &mut ProblemLog,
    ) -> Option<Transfer> {
        let clocks_so_far = self.transfer?.clocks;
        if now.rose_since(before, SDCLK) {
            // With exact times the clock always counts, since the minimum load hold time is zero.
            if clocks_so_far < BITS_PER_WORD || self.timebase.is_exact() {
                self.shift_in_bit(now, problems);
            }
            if !self.timebase.is_exact() {
                problems.record(
                    ProblemKind::TimingUnresolved {
                        rule: TimingRule::LoadHold,
                        ticks: 0,
                    },
                    now.at,
                );
            }
        }
        let mut transfer = self.transfer.take()?;
        if transfer.clocks == BITS_PER_WORD - 1
            && let Some(first_bit) = transfer.bit_at_load_fall
        {
            // Seven shifts have left bit 0 free for the bit that came first.
            transfer.shift_register |= u8::from(first_bit);
            transfer.clocks = BITS_PER_WORD;
            let load_setup_ticks = 0;
            self.record_short_time(
                TimingRule::LoadSetup,
                load_setup_ticks,
                self.load_fell_at,
                problems,
            );
        }
        Some(transfer)
    }

    /// Returns the effect of a transfer that ended at tick `at`, outside a reset.
    fn decode_transfer(
        &mut self,
        transfer: Transfer,
        at: i64,
        problems: &mut ProblemLog,
    ) -> Option<ReceiverEvent> {
        // The order of the arms matters. Every arm that does not return loses the state.
        match transfer.clocks {
            // LOAD was already low, as it may be at power-up, and has only gone to its idle level.
            0 if transfer.is_partial => return None,
            // The start of the word is missing, which is not the sender's fault.
            1..BITS_PER_WORD if transfer.is_partial => {}
            // The display decodes the last word again, which changes nothing.
            0 if self.holds_valid_word => {
                problems.record(ProblemKind::EmptyLoad, at);
                return None;
            }
            _ if transfer.has_unknown_bit => problems.record(ProblemKind::UnknownBit, at),
            // The display decodes a shift register whose content is unknown.
            0 => problems.record(ProblemKind::EmptyLoad, at),
            BITS_PER_WORD => {
                self.holds_valid_word = true;
                return Some(ReceiverEvent::Word {
                    byte: transfer.shift_register,
                    started_at: transfer.first_clock_at,
                });
            }
            clocks if clocks.is_multiple_of(BITS_PER_WORD) => {
                problems.record(
                    ProblemKind::LoadHeldLow {
                        bytes: clocks / BITS_PER_WORD,
                    },
                    at,
                );
            }
            clocks => problems.record(ProblemKind::WordLength { clocks }, at),
        }
        self.holds_valid_word = false;
        Some(ReceiverEvent::StateLost)
    }

    /// Starts a transfer whose falling edge of LOAD was not seen.
    fn start_partial_transfer(&mut self) {
        self.load_fell_at = NO_EDGE;
        self.load_rose_at = NO_EDGE;
        self.transfer = Some(Transfer {
            is_partial: true,
            ..Transfer::default()
        });
    }

    /// Handles either edge of RST. After a pulse that is too short, the state is unknown.
    #[cold]
    fn on_reset_edge(
        &mut self,
        now: LineLevels,
        problems: &mut ProblemLog,
    ) -> Option<ReceiverEvent> {
        self.holds_valid_word = false;
        if now.is_low(RST) {
            self.reset_fell_at = now.at;
            return Some(ReceiverEvent::Reset);
        }
        // If LOAD is low when the reset ends, the start of that transfer was lost in the reset.
        if self.transfer.is_some() {
            self.start_partial_transfer();
        }
        let was_too_short =
            self.check(TimingRule::ResetWidth, self.reset_fell_at, now.at, problems);
        if was_too_short {
            Some(ReceiverEvent::StateLost)
        } else {
            None
        }
    }

    /// Handles lines that become unknown or known. That includes the start of the waveform.
    #[cold]
    fn on_unknown_lines_changed(
        &mut self,
        before: LineLevels,
        now: LineLevels,
        problems: &mut ProblemLog,
    ) -> Option<ReceiverEvent> {
        let became_unknown = now.unknown & !before.unknown;
        let became_known = before.unknown & !now.unknown;

        if let Some(transfer) = &mut self.transfer {
            transfer.has_unknown_bit |= became_unknown & SDCLK != 0;
        }
        if became_unknown & (LOAD | RST) != 0 {
            problems.record(ProblemKind::UnknownLevel, now.at);
            self.transfer = None;
            self.may_have_missed_words = true;
            self.holds_valid_word = false;
        }

        let is_start_of_waveform = before.unknown == LineLevels::UNKNOWN.unknown;
        if became_known & DATA != 0 && !is_start_of_waveform {
            self.data_changed_at = now.at;
        }
        if became_known & LOAD != 0 && now.is_low(LOAD) {
            self.start_partial_transfer();
        }

        let mut event = None;
        if became_known & (LOAD | RST) != 0 && self.may_have_missed_words {
            self.may_have_missed_words = now.is_unknown(LOAD | RST);
            event = Some(ReceiverEvent::StateLost);
        }
        if became_known & RST != 0 && now.is_low(RST) {
            self.reset_fell_at = NO_EDGE;
            event = Some(ReceiverEvent::Reset);
        }
        event
    }
}
