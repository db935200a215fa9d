//! What one display is sent wrongly, as only its state reveals.

use super::{
    bit_order::BitOrder,
    problem::{Kind, Problems},
};
use crate::display::{Control, Family, Model, Part, Word};

#[derive(Debug, Clone, Default)]
pub(super) struct Mistakes {
    order: BitOrder,
    words: u64,
    first_word: i64,
    overloaded_since: Option<i64>,
    /// The first clear of this lamp test, and whether rows have followed it.
    vain_clear: Option<(i64, bool)>,
}

fn undefined(part: Part, byte: u8) -> Kind {
    let own = byte & 0xF0 == part.spec().first_address;
    let foreign = Family::ALL
        .iter()
        .any(|family| Word::decode(byte, *family).is_some());
    if foreign && !own {
        Kind::WrongAddress(byte)
    } else {
        Kind::UndefinedWord(byte)
    }
}

impl Mistakes {
    /// Before the model takes it.
    pub(super) fn word(
        &mut self,
        at: i64,
        byte: u8,
        part: Part,
        model: &Model,
        problems: &mut Problems,
    ) {
        if self.words == 0 {
            self.first_word = at;
        }
        self.words += 1;
        self.order.take(byte);
        match (Word::decode(byte, part.family()), &mut self.vain_clear) {
            (None, _) => problems.note(undefined(part, byte), at),
            (Some(Word::Clear), None) if model.control() == Some(Control::LampTest) => {
                self.vain_clear = Some((at, false))
            }
            (Some(Word::Row { .. }), Some((_, rows))) => *rows = true,
            _ => {}
        }
    }

    /// After any change to the model. A state that lasts no more than `brief` ticks is on the way to another.
    pub(super) fn state(&mut self, at: i64, brief: i64, model: &Model, problems: &mut Problems) {
        if model.is_overloaded() {
            self.overloaded_since.get_or_insert(at);
        } else if let Some(since) = self
            .overloaded_since
            .take()
            .filter(|since| at - since > brief)
        {
            problems.note(Kind::Rating, since);
        }
        if model.control() != Some(Control::LampTest)
            && let Some((since, _)) = self
                .vain_clear
                .take()
                .filter(|(since, rows)| *rows || at - since > brief)
        {
            problems.note(Kind::ClearInLampTest, since);
        }
    }

    /// The last state counts as held, however soon the waveform ends. Gives the count of words.
    pub(super) fn finish(self, problems: &mut Problems) -> u64 {
        self.overloaded_since
            .inspect(|since| problems.note(Kind::Rating, *since));
        self.vain_clear
            .inspect(|(since, _)| problems.note(Kind::LampTestNeverEnded, *since));
        if self.order.is_reversed() {
            problems.blame_bit_order(self.first_word, self.words);
        }
        self.words
    }
}
