//! One display, or a cascade of them side by side, treated as one wide display in a known state.

use super::{
    dot::ROWS,
    frame::Frame,
    glyph::Glyph,
    model::Model,
    part::Part,
    spec,
    word::{Control, Word},
};
use crate::units::{Amps, Hertz};

/// The number of words that load one digit: its address, and then each row.
const WORDS_PER_DIGIT: usize = 1 + ROWS;

/// The reason why unwrapping a module's state cannot panic.
const STATE_IS_KNOWN: &str = "a panel starts from a reset, and takes only defined words";

/// A word, and the module of a cascade to which it is sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct WordWrite {
    /// The module that receives the word, or `None` if every module receives it at once.
    pub module: Option<u8>,
    /// The word to send.
    pub word: Word,
}

impl WordWrite {
    /// Creates a write that sends a row or an address to `module`, and any other word to every
    /// module.
    ///
    /// One module supplies the multiplex clock for the whole cascade. Sending control words to all
    /// of them means that it is never powered down while the others are lit.
    #[inline]
    pub fn new(module: u8, word: Word) -> Self {
        match word {
            Word::Row { .. } | Word::Address(_) => Self {
                module: Some(module),
                word,
            },
            Word::Control(_) | Word::Clear => Self { module: None, word },
        }
    }

    /// Creates a write that sends a control word to every module.
    #[inline]
    pub fn control(control: Control) -> Self {
        Self {
            module: None,
            word: Word::Control(control),
        }
    }

    /// Returns whether a module receives this word.
    #[inline]
    pub fn targets_module(self, module: usize) -> bool {
        self.module
            .is_none_or(|target| usize::from(target) == module)
    }

    /// Returns the six writes that load one digit. `digit` counts across the whole panel, whose
    /// modules are all of type `part`.
    pub fn digit(part: Part, digit: usize, glyph: Glyph) -> [Self; WORDS_PER_DIGIT] {
        let module = digit / part.digits();
        let address = digit % part.digits();
        Self::digit_of_module(module as u8, address as u8, glyph)
    }

    fn digit_of_module(module: u8, address: u8, glyph: Glyph) -> [Self; WORDS_PER_DIGIT] {
        let mut writes = [Self::new(module, Word::Address(address)); WORDS_PER_DIGIT];
        for (row, columns) in glyph.rows().into_iter().enumerate() {
            writes[1 + row] = Self::new(
                module,
                Word::Row {
                    row: row as u8,
                    columns,
                },
            );
        }
        writes
    }

    /// Returns the writes that load every digit of a frame, digit 0 first.
    pub fn frame(part: Part, frame: &Frame) -> Vec<Self> {
        let mut writes_by_digit = Vec::with_capacity(frame.digits().len());
        for (module, glyphs) in frame.digits().chunks(part.digits()).enumerate() {
            for (address, &glyph) in glyphs.iter().enumerate() {
                writes_by_digit.push(Self::digit_of_module(module as u8, address as u8, glyph));
            }
        }
        writes_by_digit.into_flattened()
    }

    /// Returns the writes that show a frame under a control word. They dim the display first, so
    /// that no mixture of the old frame and the new one is over the rating.
    pub fn state(part: Part, frame: &Frame, control: Control) -> Vec<Self> {
        let dim = [Self::control(Control::DIMMEST)];
        let load = Self::frame(part, frame);
        let show = [Self::control(control)];
        [dim.as_slice(), &load, &show].concat()
    }
}

/// What a panel shows at one moment, with the current and clock that the model predicts for it.
#[derive(Debug, Clone, PartialEq)]
pub struct PanelState {
    /// The lit dots of all modules.
    pub frame: Frame,
    /// The content of the control register, which is the same in every module.
    pub control: Control,
    /// The typical supply current of all modules together.
    pub current: Amps,
    /// The typical frequency on CLK I/O.
    pub clock: Hertz,
}

impl PanelState {
    /// Returns how many dots at 100 % brightness would draw the same current as this state.
    pub fn equivalent_dots(&self) -> f64 {
        self.control.equivalent_dots(self.frame.lit())
    }
}

/// The models of one display or of a cascade, treated as one wide display.
///
/// A panel starts from a reset and takes only defined words. Unlike a [`Model`], it therefore never
/// has an unknown state, and its methods do not return `Option`.
#[derive(Debug, Clone)]
pub struct Panel {
    part: Part,
    /// The model of each module, in the order of their digits. There is at least one.
    modules: Vec<Model>,
}

impl Panel {
    /// Creates a panel of `modules` displays that have just been reset.
    pub fn new(part: Part, modules: usize) -> Self {
        let mut panel = Self {
            part,
            modules: vec![Model::new(part); modules],
        };
        panel.reset();
        panel
    }

    /// Returns the part number, which is the same for every module.
    pub fn part(&self) -> Part {
        self.part
    }

    /// Returns the number of modules.
    pub fn modules(&self) -> usize {
        self.modules.len()
    }

    /// Returns the number of digits of all modules together.
    pub fn digits(&self) -> usize {
        self.part.digits() * self.modules.len()
    }

    /// Applies a pulse on RST to every module.
    pub fn reset(&mut self) {
        for module in &mut self.modules {
            module.reset();
        }
    }

    /// Loads a word into the modules that it is sent to.
    #[inline(always)]
    pub fn apply(&mut self, write: WordWrite) {
        match write.module {
            Some(target) => self.modules[usize::from(target)].apply(write.word),
            None => {
                for module in &mut self.modules {
                    module.apply(write.word);
                }
            }
        }
    }

    /// Returns the content of the control register, which is the same in every module.
    pub fn control(&self) -> Control {
        self.modules[0].control().expect(STATE_IS_KNOWN)
    }

    /// Returns the datasheet's maximum supply current, for all modules together.
    pub fn max_current(&self) -> Amps {
        self.part.spec().max_current * self.modules() as f64
    }

    /// Returns the typical current when every module lights as many dots as its rating allows at
    /// 100 %. It leaves out the current of a blank display.
    pub fn rated_current(&self) -> Amps {
        spec::TYPICAL_DOT_CURRENT * f64::from(self.part.spec().max_lit_dots) * self.modules() as f64
    }

    /// Returns the typical supply current in the present state, for all modules together.
    pub fn current(&self) -> Amps {
        self.modules
            .iter()
            .map(|module| module.current().expect(STATE_IS_KNOWN))
            .sum()
    }

    /// Returns the present state.
    pub fn state(&self) -> PanelState {
        PanelState {
            frame: self.join_frames(Model::frame),
            control: self.control(),
            current: self.current(),
            clock: self.modules[0].clock().expect(STATE_IS_KNOWN),
        }
    }

    /// Returns whether any module lights more dots than its rating allows.
    #[inline]
    pub fn is_overloaded(&self) -> bool {
        self.modules.iter().any(Model::is_overloaded)
    }

    /// Returns the number of lit dots in the first module that is over its rating, if there is one.
    pub fn overloaded_dot_count(&self) -> Option<u32> {
        let module = self.modules.iter().find(|module| module.is_overloaded())?;
        Some(module.frame()?.lit())
    }

    /// Returns the writes that bring a display in any state to this panel's state, including each
    /// module's address. They dim the display first, so that no mixture of the old frame and the
    /// new one is over the rating.
    pub fn writes_to_restore(&self) -> Vec<WordWrite> {
        let mut writes = vec![WordWrite::control(Control::DIMMEST)];
        writes.extend(WordWrite::frame(self.part, &self.join_frames(Model::ram)));
        for (index, module) in self.modules.iter().enumerate() {
            let address = module.address().expect(STATE_IS_KNOWN);
            writes.push(WordWrite::new(index as u8, Word::Address(address)));
        }
        writes.push(WordWrite::control(self.control()));
        writes
    }

    /// Takes a frame from each module, and joins them into one wide frame.
    fn join_frames(&self, frame_of: impl Fn(&Model) -> Option<Frame>) -> Frame {
        let mut joined = frame_of(&self.modules[0]).expect(STATE_IS_KNOWN);
        for module in &self.modules[1..] {
            let frame = frame_of(module).expect(STATE_IS_KNOWN);
            joined.0.extend(frame.0);
        }
        joined
    }
}
