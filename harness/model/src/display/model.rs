//! The reference model: what the datasheets say that a display does with each word.
//!
//! # Supply current
//!
//! The model predicts the typical mean supply current at 5 V as
//!
//! ```text
//! I = I_blank + N * (b / 15) * I_dot
//! ```
//!
//! where `N` is the number of lit dots, `b` is the brightness in fifteenths, `I_blank` is
//! [`spec::TYPICAL_BLANK_CURRENT`] and `I_dot` is [`spec::TYPICAL_DOT_CURRENT`]. This assumes that
//! all dots draw the same current, and that their currents add. In power down the current is a
//! constant of the family.

use super::{
    dot::{DOTS_PER_DIGIT, ROWS},
    frame::Frame,
    glyph::Glyph,
    part::Part,
    spec,
    word::{Control, Mode, Word},
};
use crate::units::{Amps, Hertz};

/// The value of [`Model::max_lit_dots`] when the RAM is not known to be shown: in a lamp test, in
/// power down, and while the control register is unknown.
const NO_DOT_LIMIT: u32 = u32::MAX;

/// The state of one display, updated word by word.
///
/// Whatever the datasheets leave undefined is unknown, and is returned as `None`. That is
/// everything before a reset and everything after an undefined word, until words set it again.
///
/// ```
/// # use dotbench_model::display as dotbench;
/// let mut model = dotbench::Model::new("SCD5583A".parse()?);
/// assert_eq!(model.frame(), None);
/// model.reset();
/// for word in [0xA0, 0x1E, 0x31, 0x51, 0x71, 0x9E] {
///     model.write(word);
/// }
/// assert_eq!(model.frame().unwrap().text(), "D");
/// # Ok::<(), dotbench::UnknownPart>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Model {
    part: Part,
    /// The column bits of each row of each digit, where they are known.
    ram: Vec<[Option<u8>; ROWS]>,
    /// The digit to which the next row is written, if it is known.
    address: Option<u8>,
    /// The content of the control register, if it is known.
    control: Option<Control>,
    /// The number of dots that are known to be set in `ram`. It is kept up to date instead of being
    /// recounted, because the rating is checked after every word.
    dots_in_ram: u32,
    /// The maximum number of lit dots that the rating allows under `control`.
    max_lit_dots: u32,
}

impl Model {
    /// Creates a display that has just been powered, and so is in an unknown state.
    pub fn new(part: Part) -> Self {
        Self {
            part,
            ram: vec![[None; ROWS]; part.digits()],
            address: None,
            control: None,
            dots_in_ram: 0,
            max_lit_dots: NO_DOT_LIMIT,
        }
    }

    /// Applies a pulse on RST, which clears the RAM, selects digit 0 and sets 100 % brightness.
    pub fn reset(&mut self) {
        self.apply(Word::Clear);
        self.set_control(Some(Control::FULL));
    }

    /// Loads one word. A word that the datasheet does not define makes the whole state unknown.
    pub fn write(&mut self, word: u8) {
        match Word::decode(word, self.part.family()) {
            Some(word) => self.apply(word),
            None => self.make_unknown(),
        }
    }

    /// Returns the content of the RAM, whether or not it is being shown. Returns `None` if any row
    /// is unknown.
    pub fn ram(&self) -> Option<Frame> {
        let mut frame = Frame::filled(Glyph::BLANK, self.ram.len());
        for (glyph, &[row0, row1, row2, row3, row4]) in frame.0.iter_mut().zip(&self.ram) {
            *glyph = Glyph([row0?, row1?, row2?, row3?, row4?]);
        }
        Some(frame)
    }

    /// Returns the dots that are lit.
    pub fn frame(&self) -> Option<Frame> {
        match self.mode()? {
            Mode::Normal => self.ram(),
            Mode::LampTest => Some(Frame::filled(Glyph::SOLID, self.ram.len())),
            Mode::PowerDown => Some(Frame::filled(Glyph::BLANK, self.ram.len())),
        }
    }

    /// Returns the mode: normal, lamp test or power down.
    pub fn mode(&self) -> Option<Mode> {
        self.control.map(Control::mode)
    }

    /// Returns the brightness in per cent. It is 53 in a lamp test, and 0 in power down.
    pub fn brightness(&self) -> Option<f64> {
        self.control.map(Control::percent)
    }

    /// Returns the typical mean supply current at 5 V. It assumes 1 mA for a blank display.
    pub fn current(&self) -> Option<Amps> {
        let control = self.control?;
        let lit_dots = match control {
            Control::PowerDown => return Some(self.part.spec().typical_power_down_current),
            Control::LampTest => (DOTS_PER_DIGIT * self.ram.len()) as u32,
            Control::Brightness(_) if self.is_ram_known() => self.dots_in_ram,
            Control::Brightness(_) => return None,
        };
        Some(
            spec::TYPICAL_BLANK_CURRENT
                + spec::TYPICAL_DOT_CURRENT * control.equivalent_dots(lit_dots),
        )
    }

    /// Returns the typical frequency on CLK I/O with CLKSEL high. It is zero in power down.
    pub fn clock(&self) -> Option<Hertz> {
        match self.mode()? {
            Mode::PowerDown => Some(Hertz(0.0)),
            Mode::Normal | Mode::LampTest => Some(spec::TYPICAL_CLOCK),
        }
    }

    /// Returns the column bits of each row of each digit, with `None` for a row that is unknown.
    #[doc(hidden)]
    pub fn known_rows(&self) -> &[[Option<u8>; ROWS]] {
        &self.ram
    }

    /// Returns the content of the control register, if it is known.
    #[doc(hidden)]
    pub fn control(&self) -> Option<Control> {
        self.control
    }

    /// Returns the digit to which the next row is written, if it is known.
    pub(crate) fn address(&self) -> Option<u8> {
        self.address
    }

    /// Returns whether more dots are known to be lit than the rating allows at this brightness.
    #[inline]
    pub(crate) fn is_overloaded(&self) -> bool {
        self.dots_in_ram > self.max_lit_dots
    }

    /// Returns whether at least one dot is known to be lit.
    pub(crate) fn has_lit_dots(&self) -> bool {
        match self.mode() {
            Some(Mode::LampTest) => true,
            Some(Mode::Normal) => self.dots_in_ram > 0,
            Some(Mode::PowerDown) | None => false,
        }
    }

    /// Marks the whole state as unknown, as it is after power-up.
    pub(crate) fn make_unknown(&mut self) {
        self.ram.fill([None; ROWS]);
        self.dots_in_ram = 0;
        self.address = None;
        self.set_control(None);
    }

    /// Loads one word that is already decoded.
    #[doc(hidden)]
    #[inline(always)]
    pub fn apply(&mut self, word: Word) {
        match word {
            Word::Row { row, columns } => match self.address {
                Some(digit) => self.write_row(usize::from(digit), usize::from(row), columns),
                None => self.write_row_to_unknown_digit(usize::from(row), columns),
            },
            Word::Address(digit) => self.address = Some(digit),
            Word::Control(control) => self.set_control(Some(control)),
            Word::Clear => {
                self.ram.fill([Some(0); ROWS]);
                self.dots_in_ram = 0;
                self.address = Some(0);
            }
        }
    }

    #[inline(always)]
    fn write_row(&mut self, digit: usize, row: usize, columns: u8) {
        // An unknown row added nothing to `dots_in_ram`, so it counts as blank here.
        let previous = self.ram[digit][row].replace(columns).unwrap_or(0);
        if previous != columns {
            self.dots_in_ram = self.dots_in_ram + columns.count_ones() - previous.count_ones();
        }
    }

    /// Writes a row while the address is unknown. Any digit may have received it, so that row stays
    /// known only in the digits that already held the same columns.
    #[cold]
    fn write_row_to_unknown_digit(&mut self, row: usize, columns: u8) {
        for digit in &mut self.ram {
            if let Some(previous) = digit[row]
                && previous != columns
            {
                digit[row] = None;
                self.dots_in_ram -= previous.count_ones();
            }
        }
    }

    fn set_control(&mut self, control: Option<Control>) {
        self.control = control;
        self.max_lit_dots = match control {
            Some(Control::Brightness(level)) => self.part.max_lit_dots_at(level.fifteenths()),
            _ => NO_DOT_LIMIT,
        };
    }

    fn is_ram_known(&self) -> bool {
        self.ram.as_flattened().iter().all(Option::is_some)
    }
}
