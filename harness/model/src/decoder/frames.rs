//! Applies words to the model of each module, and decides which states count as frames.
//!
//! A frame takes many words to write, and the states in between are of no interest. The protocol
//! has no end-of-frame marker, so a state is reported as a frame at these points:
//!
//! - before and after a *command*, which is a reset or any word other than a row or an address;
//! - before the state is lost;
//! - before a word that follows a pause;
//! - before a row is written for the second time since the last frame;
//! - at the end of the waveform.
//!
//! Nothing is reported if only addresses were sent since the last frame.

use super::{
    bus::ReceiverEvent, problem_log::ProblemLog, protocol::ProtocolChecker, timebase::Timebase,
};
use crate::display::{Model, Part, ROWS, Word};

/// The shortest gap between two words that counts as a pause, in seconds.
///
/// This value and [`MIN_PAUSE_WORD_LENGTHS`] are engineering assumptions. Lower values would report
/// half-written frames from a slow driver, and higher ones would merge frames that change different
/// digits in quick succession.
const MIN_PAUSE_SECONDS: f64 = 100e-6;
/// The shortest pause, as a multiple of the length of the word before it. On a slow bus, this keeps
/// the ordinary gap between words from counting as a pause.
const MIN_PAUSE_WORD_LENGTHS: i64 = 10;

/// Something that the decoder reports while it follows a waveform.
#[derive(Debug, Clone, Copy)]
pub enum DecoderEvent<'a> {
    /// A word was received.
    Word {
        /// The word's eight bits.
        byte: u8,
        /// The index of the module that received it.
        module: usize,
    },
    /// RST went low. This is reported once for a whole cascade.
    Reset,
    /// The modules reached a complete frame, as opposed to a state halfway through writing one. The
    /// field holds the model of each module.
    Frame(&'a [Model]),
}

/// A bus event, and the module of the cascade that it happened to.
#[derive(Debug, Clone, Copy)]
pub(super) struct ModuleEvent {
    pub(super) module: usize,
    pub(super) event: ReceiverEvent,
}

/// The role that a word plays in writing a frame.
#[derive(Debug, Clone, Copy)]
enum WordRole {
    /// It selects a digit, which changes nothing that is visible.
    Address,
    /// It writes a row. `row_bit` is that row's bit in [`FrameTracker::rows_written`], or zero if
    /// the address is unknown.
    Row { row_bit: u64 },
    /// It is a clear, a control word or an undefined word.
    Command,
}

/// Follows the state of every module, and reports each word, reset and frame.
#[derive(Debug, Clone)]
pub(super) struct FrameTracker {
    part: Part,
    /// The model of each module.
    models: Vec<Model>,
    /// The checker of each module.
    checkers: Vec<ProtocolChecker>,
    /// For each module, the rows that were written since the last frame. There is one bit for each
    /// row of each digit, so the widest part uses 50.
    rows_written: Vec<u64>,
    /// [`MIN_PAUSE_SECONDS`] in ticks.
    min_pause_ticks: i64,
    last_word_started_at: i64,
    last_word_ended_at: i64,
    /// The tick of the last change of state, if no frame has been reported since.
    unreported_change_at: Option<i64>,
    /// The tick since which at least one dot is known to have been lit.
    lit_since: Option<i64>,
}

impl FrameTracker {
    /// Creates a tracker whose modules are all in an unknown state.
    pub(super) fn new(part: Part, modules: usize, timebase: Timebase) -> Self {
        Self {
            part,
            models: vec![Model::new(part); modules],
            checkers: vec![ProtocolChecker::new(part, timebase); modules],
            rows_written: vec![0; modules],
            min_pause_ticks: timebase.ticks(MIN_PAUSE_SECONDS),
            last_word_started_at: 0,
            last_word_ended_at: 0,
            unreported_change_at: None,
            lit_since: None,
        }
    }

    /// Returns the tick since which at least one dot is known to have been lit, or `None` if no dot
    /// is known to be lit now.
    #[inline]
    pub(super) fn lit_since(&self) -> Option<i64> {
        self.lit_since
    }

    /// Returns the number of words that the modules have received, added over all modules.
    pub(super) fn word_count(&self) -> u64 {
        self.checkers.iter().map(ProtocolChecker::word_count).sum()
    }

    /// Applies the events of one tick. Several modules may have an event in the same tick, and no
    /// frame is reported between those.
    pub(super) fn apply(
        &mut self,
        at: i64,
        events: &[ModuleEvent],
        problems: &mut ProblemLog,
        on_event: &mut impl FnMut(i64, DecoderEvent<'_>),
    ) {
        if events.iter().any(|&event| self.ends_previous_frame(event)) {
            self.report_frame(on_event);
        }
        let mut had_command = false;
        for &ModuleEvent { module, event } in events {
            problems.select_module(module);
            match event {
                ReceiverEvent::Word { byte, started_at } => {
                    self.last_word_started_at = started_at;
                    self.last_word_ended_at = at;
                    on_event(at, DecoderEvent::Word { byte, module });
                    let role = self.apply_word(at, module, byte, problems);
                    had_command |= matches!(role, WordRole::Command);
                }
                ReceiverEvent::Reset => {
                    // The modules share RST, so every event of this tick is a reset. Only the first
                    // is reported, and `had_command` is false only for that one.
                    if !had_command {
                        on_event(at, DecoderEvent::Reset);
                    }
                    had_command = true;
                    self.models[module].reset();
                    self.unreported_change_at = Some(at);
                }
                ReceiverEvent::StateLost => self.models[module].make_unknown(),
            }
            self.checkers[module].check_state(at, &self.models[module], problems);
        }
        if had_command {
            self.report_frame(on_event);
        }
        if !self.models.iter().any(Model::has_lit_dots) {
            self.lit_since = None;
        } else if self.lit_since.is_none() {
            self.lit_since = Some(at);
        }
    }

    /// Reports the last frame, runs the final checks, and returns the model of each module.
    pub(super) fn finish(
        mut self,
        problems: &mut ProblemLog,
        on_event: &mut impl FnMut(i64, DecoderEvent<'_>),
    ) -> Vec<Model> {
        self.report_frame(on_event);
        for (module, checker) in self.checkers.into_iter().enumerate() {
            problems.select_module(module);
            checker.finish(problems);
        }
        self.models
    }

    /// Checks a word and loads it into one module. Returns the role that it played.
    fn apply_word(
        &mut self,
        at: i64,
        module: usize,
        byte: u8,
        problems: &mut ProblemLog,
    ) -> WordRole {
        let role = self.role_of(module, byte);
        self.checkers[module].check_word(at, byte, &self.models[module], problems);
        self.models[module].write(byte);
        match role {
            WordRole::Address => {}
            WordRole::Row { row_bit } => {
                self.rows_written[module] |= row_bit;
                self.unreported_change_at = Some(at);
            }
            WordRole::Command => self.unreported_change_at = Some(at),
        }
        role
    }

    /// Returns the role that a word would play if a module received it next.
    fn role_of(&self, module: usize, byte: u8) -> WordRole {
        match Word::decode(byte, self.part.family()) {
            Some(Word::Address(_)) => WordRole::Address,
            Some(Word::Row { row, .. }) => {
                let row_bit = match self.models[module].address() {
                    Some(digit) => 1 << (usize::from(digit) * ROWS + usize::from(row)),
                    None => 0,
                };
                WordRole::Row { row_bit }
            }
            Some(Word::Control(_) | Word::Clear) | None => WordRole::Command,
        }
    }

    /// Returns whether an event shows that the state before it was a complete frame.
    fn ends_previous_frame(&self, ModuleEvent { module, event }: ModuleEvent) -> bool {
        let ReceiverEvent::Word { byte, started_at } = event else {
            return true;
        };
        if self.follows_pause(started_at) {
            return true;
        }
        match self.role_of(module, byte) {
            WordRole::Address => false,
            WordRole::Row { row_bit } => self.rows_written[module] & row_bit != 0,
            WordRole::Command => true,
        }
    }

    /// Returns whether there was a pause between the last word and one that starts at this tick.
    fn follows_pause(&self, started_at: i64) -> bool {
        let gap = started_at - self.last_word_ended_at;
        let last_word_length = self.last_word_ended_at - self.last_word_started_at;
        gap >= self.min_pause_ticks
            && gap >= last_word_length.saturating_mul(MIN_PAUSE_WORD_LENGTHS)
    }

    /// Reports the present state as a frame, with the tick of its last change, unless it has been
    /// reported already.
    fn report_frame(&mut self, on_event: &mut impl FnMut(i64, DecoderEvent<'_>)) {
        self.rows_written.fill(0);
        if let Some(changed_at) = self.unreported_change_at.take() {
            on_event(changed_at, DecoderEvent::Frame(&self.models));
        }
    }
}
