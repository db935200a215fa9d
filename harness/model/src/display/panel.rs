//! One display, or a cascade of them side by side, as one wide display in a known state.

use super::{Control, Frame, Glyph, Model, Part, Word};
use crate::units::{Amps, Hertz};

/// A word and where it goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct WordWrite {
    /// `None` loads every module at once.
    pub module: Option<u8>,
    pub word: Word,
}

impl WordWrite {
    /// Rows and addresses go to `module`. The other words go to every module, so that a cascade's
    /// clock master never sleeps while the rest are lit.
    pub fn new(module: u8, word: Word) -> Self {
        let own = matches!(word, Word::Row { .. } | Word::Address(_));
        Self {
            module: own.then_some(module),
            word,
        }
    }

    pub fn control(control: Control) -> Self {
        Self::new(0, Word::Control(control))
    }

    pub fn targets_module(self, module: usize) -> bool {
        self.module.is_none_or(|only| usize::from(only) == module)
    }

    /// The six words that load one digit of a panel of `part`s.
    pub fn digit(part: Part, digit: usize, glyph: Glyph) -> [Self; 6] {
        Self::addressed(
            (digit / part.digits()) as u8,
            (digit % part.digits()) as u8,
            glyph,
        )
    }

    fn addressed(module: u8, address: u8, glyph: Glyph) -> [Self; 6] {
        let word = |index: usize| match index.checked_sub(1) {
            None => Word::Address(address),
            Some(row) => Word::Row {
                row: row as u8,
                columns: glyph.rows()[row],
            },
        };
        std::array::from_fn(|index| Self::new(module, word(index)))
    }

    pub fn frame(part: Part, frame: &Frame) -> Vec<Self> {
        let mut writes = Vec::with_capacity(frame.digits().len());
        for (module, glyphs) in frame.digits().chunks(part.digits()).enumerate() {
            writes.extend(
                (0..)
                    .zip(glyphs)
                    .map(|(address, &glyph)| Self::addressed(module as u8, address, glyph)),
            );
        }
        writes.into_flattened()
    }

    /// Dims the display first, so that no mixture of the old frame and the new is over the rating.
    pub fn state(part: Part, frame: &Frame, control: Control) -> Vec<Self> {
        [
            &[Self::control(Control::DIMMEST)],
            &Self::frame(part, frame)[..],
            &[Self::control(control)],
        ]
        .concat()
    }
}

/// What a panel shows, and what it typically draws and puts out meanwhile.
#[derive(Debug, Clone, PartialEq)]
pub struct PanelState {
    pub frame: Frame,
    pub control: Control,
    pub current: Amps,
    pub clock: Hertz,
}

impl PanelState {
    /// Lit dots times brightness: how many dots at 100 % would draw the same.
    pub fn equivalent_dots(&self) -> f64 {
        f64::from(self.frame.lit() * self.control.fifteenths()) / 15.0
    }
}

/// A panel starts from a reset and takes only defined words, so nothing about it is unknown.
#[derive(Debug, Clone)]
pub struct Panel {
    part: Part,
    modules: Vec<Model>,
}

const KNOWN: &str = "a panel is reset, and takes only defined words";

impl Panel {
    pub fn new(part: Part, modules: usize) -> Self {
        let mut panel = Self {
            part,
            modules: vec![Model::new(part); modules],
        };
        panel.reset();
        panel
    }

    pub fn part(&self) -> Part {
        self.part
    }

    pub fn modules(&self) -> usize {
        self.modules.len()
    }

    pub fn digits(&self) -> usize {
        self.part.digits() * self.modules.len()
    }

    pub fn reset(&mut self) {
        self.modules.iter_mut().for_each(Model::reset);
    }

    #[inline(always)]
    pub fn apply(&mut self, write: WordWrite) {
        match write.module {
            Some(only) => self.modules[usize::from(only)].apply(write.word),
            None => self
                .modules
                .iter_mut()
                .for_each(|module| module.apply(write.word)),
        }
    }

    pub fn control(&self) -> Control {
        self.modules[0].control().expect(KNOWN)
    }

    fn joined(&self, frame: impl Fn(&Model) -> Option<Frame>) -> Frame {
        let mut joined = frame(&self.modules[0]).expect(KNOWN);
        self.modules[1..]
            .iter()
            .for_each(|module| joined.0.extend(frame(module).expect(KNOWN).0));
        joined
    }

    /// The datasheet's most current, for all the modules.
    pub fn max_current(&self) -> Amps {
        self.part.spec().max_current * self.modules() as f64
    }

    /// What it typically draws with as many dots lit as it is rated for.
    pub fn rated_current(&self) -> Amps {
        super::spec::TYPICAL_DOT_CURRENT
            * f64::from(self.part.spec().max_lit_dots)
            * self.modules() as f64
    }

    pub fn current(&self) -> Amps {
        self.modules
            .iter()
            .map(|module| module.current().expect(KNOWN))
            .sum()
    }

    pub fn state(&self) -> PanelState {
        PanelState {
            frame: self.joined(Model::frame),
            control: self.control(),
            current: self.current(),
            clock: self.modules[0].clock().expect(KNOWN),
        }
    }

    pub fn is_overloaded(&self) -> bool {
        self.modules.iter().any(Model::is_overloaded)
    }

    /// The lit dots of the first module that is over its rating.
    pub fn overloaded_dot_count(&self) -> Option<u32> {
        let module = self.modules.iter().find(|module| module.is_overloaded())?;
        module.frame().map(|frame| frame.lit())
    }

    /// Words that bring a panel in any state to this one. They dim it first, so that no mixture of
    /// the old frame and the new is over the rating.
    pub fn writes_to_restore(&self) -> Vec<WordWrite> {
        let mut writes = vec![WordWrite::control(Control::DIMMEST)];
        writes.extend(WordWrite::frame(self.part, &self.joined(Model::ram)));
        let address = |(at, module): (u8, &Model)| {
            WordWrite::new(at, Word::Address(module.address().expect(KNOWN)))
        };
        writes.extend((0..).zip(&self.modules).map(address));
        writes.push(WordWrite::control(self.control()));
        writes
    }
}
