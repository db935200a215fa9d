//! Words into the frames that a display, or a cascade of them, shows.

use super::{Timebase, bus::Event, problem::Problems, protocol::Mistakes};
use crate::display::{Model, Part, Word, spec};

/// A gap ends a frame if it is this long, and also this many times as long as the word before it.
const PAUSE_SECONDS: f64 = 100e-6;
const PAUSE_WORDS: i64 = 10;

/// What happens on the way through a waveform.
#[derive(Debug, Clone, Copy)]
pub enum DecoderEvent<'a> {
    /// With the module that it went to.
    Word(u8, usize),
    Reset,
    /// A state of every module that the sender meant, not one that lies halfway through writing another.
    Frame(&'a [Model]),
}

#[derive(Debug, Clone)]
pub(super) struct Meaning {
    part: Part,
    models: Vec<Model>,
    mistakes: Vec<Mistakes>,
    /// In ticks.
    brief: i64,
    pause: i64,
    last_word: (i64, i64),
    /// When the state last changed, if it has not been seen since.
    unseen: Option<i64>,
    /// For each module, the rows that were written since it was seen, a bit each.
    written: Vec<u64>,
    lit_since: Option<i64>,
}

impl Meaning {
    pub(super) fn new(part: Part, modules: usize, timebase: Timebase) -> Self {
        Self {
            part,
            models: vec![Model::new(part); modules],
            mistakes: vec![Mistakes::default(); modules],
            brief: timebase.ticks(spec::MAX_TRANSIENT_DURATION.as_secs_f64()),
            pause: timebase.ticks(PAUSE_SECONDS),
            last_word: (0, 0),
            unseen: None,
            written: vec![0; modules],
            lit_since: None,
        }
    }

    /// Since when some dot is known to be lit.
    pub(super) fn lit_since(&self) -> Option<i64> {
        self.lit_since
    }

    fn show(&mut self, see: &mut impl FnMut(i64, DecoderEvent<'_>)) {
        self.written.fill(0);
        if let Some(at) = self.unseen.take() {
            see(at, DecoderEvent::Frame(&self.models));
        }
    }

    /// The bit of the row that a word writes, or `None` for a command.
    fn cell(&self, module: usize, byte: u8) -> Option<u64> {
        match (
            Word::decode(byte, self.part.family())?,
            self.models[module].address(),
        ) {
            (Word::Row { row, .. }, Some(digit)) => Some(1 << (digit * 5 + row)),
            (Word::Row { .. } | Word::Address(_), _) => Some(0),
            _ => None,
        }
    }

    fn ends_a_frame(&self, module: usize, event: Event) -> bool {
        let Event::Word(byte, began) = event else {
            return true;
        };
        let (last_began, last_ended) = self.last_word;
        began - last_ended
            >= self
                .pause
                .max((last_ended - last_began).saturating_mul(PAUSE_WORDS))
            || self
                .cell(module, byte)
                .is_none_or(|cell| self.written[module] & cell != 0)
    }

    /// What happened to some modules in one tick.
    pub(super) fn take(
        &mut self,
        at: i64,
        events: &[(usize, Event)],
        problems: &mut Problems,
        see: &mut impl FnMut(i64, DecoderEvent<'_>),
    ) {
        if events
            .iter()
            .any(|(module, event)| self.ends_a_frame(*module, *event))
        {
            self.show(see);
        }
        let mut commanded = false;
        for &(module, event) in events {
            problems.concern(module);
            match event {
                Event::Word(byte, began) => {
                    let cell = self.cell(module, byte);
                    commanded |= cell.is_none();
                    self.written[module] |= cell.unwrap_or(0);
                    self.last_word = (began, at);
                    see(at, DecoderEvent::Word(byte, module));
                    self.mistakes[module].word(at, byte, self.part, &self.models[module], problems);
                    self.models[module].write(byte);
                    if !matches!(
                        Word::decode(byte, self.part.family()),
                        Some(Word::Address(_))
                    ) {
                        self.unseen = Some(at);
                    }
                }
                Event::Reset => {
                    if !std::mem::replace(&mut commanded, true) {
                        see(at, DecoderEvent::Reset);
                    }
                    self.models[module].reset();
                    self.unseen = Some(at);
                }
                Event::Lost => self.models[module].forget(),
            }
            self.mistakes[module].state(at, self.brief, &self.models[module], problems);
        }
        if commanded {
            self.show(see);
        }
        self.lit_since = self
            .models
            .iter()
            .any(Model::is_lit)
            .then(|| self.lit_since.unwrap_or(at));
    }

    /// Gives the words that the modules took, and their states.
    pub(super) fn finish(
        mut self,
        problems: &mut Problems,
        see: &mut impl FnMut(i64, DecoderEvent<'_>),
    ) -> (u64, Vec<Model>) {
        self.show(see);
        let finish = |(module, mistakes): (usize, Mistakes)| {
            problems.concern(module);
            mistakes.finish(problems)
        };
        (
            self.mistakes.into_iter().enumerate().map(finish).sum(),
            self.models,
        )
    }
}
