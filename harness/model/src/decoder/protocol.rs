//! Finds mistakes in the words that one module receives, as opposed to mistakes in their timing.

use super::{
    bit_order::BitOrderDetector, problem_kind::ProblemKind, problem_log::ProblemLog,
    timebase::Timebase,
};
use crate::display::{Control, Family, Model, Part, Word, spec};

/// The bits that all address words of one family have in common.
const ADDRESS_PREFIX_MASK: u8 = 0xF0;

/// A clear that was sent during a lamp test. A driver may expect it to end the lamp test, but only
/// a control word does that.
#[derive(Debug, Clone, Copy)]
struct ClearInLampTest {
    /// The tick of the clear.
    at: i64,
    /// Whether rows were written after it, which the lamp test then hid.
    is_followed_by_rows: bool,
}

/// Checks the words and states of one module.
#[derive(Debug, Clone)]
pub(super) struct ProtocolChecker {
    part: Part,
    /// [`spec::MAX_TRANSIENT_DURATION`] in ticks.
    max_transient_ticks: i64,
    bit_order: BitOrderDetector,
    word_count: u64,
    first_word_at: i64,
    /// The tick since which the module has been over its rating.
    overloaded_since: Option<i64>,
    /// The first clear of the lamp test that is in progress.
    clear_in_lamp_test: Option<ClearInLampTest>,
}

impl ProtocolChecker {
    /// Creates a checker that has seen no word.
    pub(super) fn new(part: Part, timebase: Timebase) -> Self {
        Self {
            part,
            max_transient_ticks: timebase.ticks(spec::MAX_TRANSIENT_DURATION.as_secs_f64()),
            bit_order: BitOrderDetector::default(),
            word_count: 0,
            first_word_at: 0,
            overloaded_since: None,
            clear_in_lamp_test: None,
        }
    }

    /// Returns the number of words so far, including undefined ones.
    pub(super) fn word_count(&self) -> u64 {
        self.word_count
    }

    /// Checks a word. `model` is the state before the word is applied.
    pub(super) fn check_word(
        &mut self,
        at: i64,
        byte: u8,
        model: &Model,
        problems: &mut ProblemLog,
    ) {
        if self.word_count == 0 {
            self.first_word_at = at;
        }
        self.word_count += 1;
        self.bit_order.add(byte);
        match Word::decode(byte, self.part.family()) {
            None => problems.record(self.classify_undefined(byte), at),
            Some(Word::Clear) => {
                if self.clear_in_lamp_test.is_none() && model.control() == Some(Control::LampTest) {
                    self.clear_in_lamp_test = Some(ClearInLampTest {
                        at,
                        is_followed_by_rows: false,
                    });
                }
            }
            Some(Word::Row { .. }) => {
                if let Some(clear) = &mut self.clear_in_lamp_test {
                    clear.is_followed_by_rows = true;
                }
            }
            Some(Word::Address(_) | Word::Control(_)) => {}
        }
    }

    /// Checks the state after any change to the model. An overload, or a lamp test after a clear,
    /// is recorded when it ends, because only then is it known whether it was transient.
    pub(super) fn check_state(&mut self, at: i64, model: &Model, problems: &mut ProblemLog) {
        if model.is_overloaded() {
            self.overloaded_since.get_or_insert(at);
        } else if let Some(since) = self.overloaded_since.take()
            && at - since > self.max_transient_ticks
        {
            problems.record(ProblemKind::OverRating, since);
        }

        if model.control() != Some(Control::LampTest)
            && let Some(clear) = self.clear_in_lamp_test.take()
            && (clear.is_followed_by_rows || at - clear.at > self.max_transient_ticks)
        {
            problems.record(ProblemKind::ClearInLampTest, clear.at);
        }
    }

    /// Runs the checks that need the whole waveform. The last state never counts as transient,
    /// however soon after it the waveform ends.
    pub(super) fn finish(self, problems: &mut ProblemLog) {
        if let Some(since) = self.overloaded_since {
            problems.record(ProblemKind::OverRating, since);
        }
        if let Some(clear) = self.clear_in_lamp_test {
            problems.record(ProblemKind::LampTestNeverEnded, clear.at);
        }
        if self.bit_order.is_reversed() {
            problems.record_reversed_bit_order(self.first_word_at, self.word_count);
        }
    }

    /// Tells an address of another family from any other undefined word. An address just past the
    /// part's own last digit counts as undefined, even if a wider family has it.
    fn classify_undefined(&self, byte: u8) -> ProblemKind {
        let has_own_prefix = byte & ADDRESS_PREFIX_MASK == self.part.spec().first_address;
        let is_defined_elsewhere = Family::ALL
            .iter()
            .any(|&family| Word::decode(byte, family).is_some());
        if is_defined_elsewhere && !has_own_prefix {
            ProblemKind::WrongAddress { byte }
        } else {
            ProblemKind::UndefinedWord { byte }
        }
    }
}
