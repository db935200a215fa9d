//! The reference model: what the datasheets say that a display does with each word.

use super::{Control, Frame, Glyph, Mode, Part, Word, spec};
use crate::units::{Amps, Hertz};

/// One display, word by word.
///
/// What the datasheets leave undefined is unknown, and reads as `None`: everything before a reset,
/// and everything after an undefined word, until words set it again.
///
/// ```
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
    ram: Vec<[Option<u8>; 5]>,
    address: Option<u8>,
    control: Option<Control>,
    /// The dots known to be set in the RAM. The rating is checked after every word.
    lit: u32,
    /// The most dots that the rating allows under `control`.
    most_lit: u32,
}

impl Model {
    /// A display that was just powered, and so is in an unknown state.
    pub fn new(part: Part) -> Self {
        Self {
            part,
            ram: vec![[None; 5]; part.digits()],
            address: None,
            control: None,
            lit: 0,
            most_lit: u32::MAX,
        }
    }

    /// A pulse on RST.
    pub fn reset(&mut self) {
        self.apply(Word::Clear);
        self.set_control(Some(Control::FULL));
    }

    /// Loads one word.
    pub fn write(&mut self, word: u8) {
        match Word::decode(word, self.part.family()) {
            Some(word) => self.apply(word),
            None => self.forget(),
        }
    }

    pub fn forget(&mut self) {
        self.ram.fill([None; 5]);
        (self.address, self.lit) = (None, 0);
        self.set_control(None);
    }

    fn set_control(&mut self, control: Option<Control>) {
        self.control = control;
        self.most_lit = match control {
            Some(Control::Brightness(level)) => self.part.max_lit_dots_at(level.fifteenths()),
            _ => u32::MAX,
        };
    }

    #[inline(always)]
    pub fn apply(&mut self, word: Word) {
        match (word, self.address) {
            (Word::Row { row, columns }, Some(digit)) => {
                let old = self.ram[usize::from(digit)][usize::from(row)]
                    .replace(columns)
                    .unwrap_or(0);
                if old != columns {
                    self.lit = self.lit + columns.count_ones() - old.count_ones();
                }
            }
            (Word::Row { row, columns }, None) => self.load_some_digit(usize::from(row), columns),
            (Word::Address(digit), _) => self.address = Some(digit),
            (Word::Control(control), _) => self.set_control(Some(control)),
            (Word::Clear, _) => {
                self.ram.fill([Some(0); 5]);
                (self.address, self.lit) = (Some(0), 0);
            }
        }
    }

    /// A row went to an unknown address: only the digits that held it already are still known.
    #[cold]
    fn load_some_digit(&mut self, row: usize, columns: u8) {
        for digit in &mut self.ram {
            self.lit -= digit[row]
                .take_if(|held| *held != columns)
                .map_or(0, u8::count_ones);
        }
    }

    /// What the RAM holds, whether or not it shows.
    pub fn ram(&self) -> Option<Frame> {
        let known = |&[a, b, c, d, e]: &[Option<u8>; 5]| Some(Glyph([a?, b?, c?, d?, e?]));
        let mut frame = Frame::filled(Glyph::BLANK, self.ram.len());
        for (glyph, rows) in frame.0.iter_mut().zip(&self.ram) {
            *glyph = known(rows)?;
        }
        Some(frame)
    }

    /// Each row of each digit, as far as it is known.
    pub fn known_rows(&self) -> &[[Option<u8>; 5]] {
        &self.ram
    }

    /// The dots that show.
    pub fn frame(&self) -> Option<Frame> {
        match self.mode()? {
            Mode::Normal => self.ram(),
            Mode::LampTest => Some(Frame::filled(Glyph::SOLID, self.ram.len())),
            Mode::PowerDown => Some(Frame::filled(Glyph::BLANK, self.ram.len())),
        }
    }

    /// Normal, lamp test or power down.
    pub fn mode(&self) -> Option<Mode> {
        self.control.map(Control::mode)
    }

    /// The brightness in per cent: 53 in a lamp test, and 0 in power down.
    pub fn brightness(&self) -> Option<f64> {
        self.control.map(Control::percent)
    }

    /// The typical mean supply current at 5 V. It assumes 1 mA for a blank display.
    pub fn current(&self) -> Option<Amps> {
        let control = self.control?;
        if control == Control::PowerDown {
            return Some(self.part.spec().typical_power_down_current);
        }
        let lit = match control {
            Control::LampTest => 25 * self.ram.len() as u32,
            _ => self
                .ram
                .as_flattened()
                .iter()
                .all(Option::is_some)
                .then_some(self.lit)?,
        };
        let dots = f64::from(lit * control.fifteenths()) / 15.0;
        Some(Amps(
            spec::TYPICAL_BLANK_CURRENT.0 + dots * spec::TYPICAL_DOT_CURRENT.0,
        ))
    }

    /// The typical frequency on CLK I/O with CLKSEL high: zero in power down.
    pub fn clock(&self) -> Option<Hertz> {
        Some(if self.mode()? == Mode::PowerDown {
            Hertz(0.0)
        } else {
            spec::TYPICAL_CLOCK
        })
    }

    /// Whether the dots known to be lit are more than the rating allows at this brightness.
    pub fn is_overloaded(&self) -> bool {
        self.lit > self.most_lit
    }

    /// Whether some dot is known to be lit.
    pub fn is_lit(&self) -> bool {
        matches!(
            (self.mode(), self.lit),
            (Some(Mode::LampTest), _) | (Some(Mode::Normal), 1..)
        )
    }

    pub fn control(&self) -> Option<Control> {
        self.control
    }

    pub fn address(&self) -> Option<u8> {
        self.address
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    const HASH: [u8; 5] = [0x0A, 0x3F, 0x4A, 0x7F, 0x8A];

    fn after(part: &str, words: &[u8]) -> Model {
        let mut model = Model::new(part.parse().unwrap());
        model.reset();
        words.iter().for_each(|&word| model.write(word));
        model
    }

    #[rstest]
    #[case("SCDV5540", 0xA0..0xA4, 0.100)]
    #[case("SCD5583A", 0xA0..0xA8, 0.200)]
    #[case("scd55104a", 0xB0..0xBA, 0.250)]
    fn hash_in_every_digit_draws_the_typical_current(
        #[case] part: &str,
        #[case] addresses: std::ops::Range<u8>,
        #[case] typical: f64,
    ) {
        let words: Vec<u8> = addresses
            .flat_map(|address| [&[address], &HASH[..]].concat())
            .collect();
        let (full, blank) = (after(part, &words), after(part, &[]));
        assert!((full.current().unwrap().0 - blank.current().unwrap().0 - typical).abs() < 1e-12);
        assert!(blank.current().unwrap() <= Amps(1e-3));
        assert!(!full.is_overloaded());
    }

    #[rstest]
    #[case(0xF0, 64)]
    #[case(0xF1, 100)]
    #[case(0xF8, 100)]
    #[case(0xFF, 100)]
    fn the_rating_follows_the_control_word(#[case] control: u8, #[case] allowed: u32) {
        let mut model = after("SCDV5540", &[control]);
        for lit in 1..=100u32 {
            let (digit, row, column) = ((lit - 1) / 25, (lit - 1) / 5 % 5, (lit - 1) % 5);
            model.write(0xA0 + digit as u8);
            model.write((row << 5) as u8 | ((2 << column) - 1));
            assert_eq!(model.is_overloaded(), lit > allowed, "{lit} dots");
        }
        model.reset();
        assert!(!model.is_overloaded());
    }

    #[test]
    fn a_clear_does_not_end_a_lamp_test() {
        let model = after("SCD5583A", &[0xF8, 0xC0]);
        assert_eq!(
            (model.frame().unwrap().lit(), model.brightness()),
            (200, Some(53.0))
        );
    }

    #[test]
    fn power_down_stops_the_clock_and_still_takes_words() {
        let mut model = after("SCD5583A", &[&[0xFF, 0xA1], &HASH[..]].concat());
        assert_eq!(
            (model.frame().unwrap().lit(), model.clock()),
            (0, Some(Hertz(0.0)))
        );
        model.write(0xF2);
        assert_eq!(
            (model.frame().unwrap().text().as_str(), model.brightness()),
            (" #", Some(40.0))
        );
        assert_eq!(model.clock(), Some(Hertz(245_760.0)));
    }

    #[rstest]
    #[case("SCDV5540", 0xA4)]
    #[case("SCD5583A", 0xB0)]
    #[case("SCD55100A", 0xA0)]
    #[case("SCD55100A", 0xF7)]
    #[case("SCD55100A", 0xF9)]
    fn an_undefined_word_makes_everything_unknown(#[case] part: &str, #[case] word: u8) {
        let model = after(part, &[word]);
        assert_eq!(
            (model.ram(), model.mode(), model.current(), model.clock()),
            (None, None, None, None)
        );
    }

    #[test]
    fn a_clear_and_a_brightness_make_an_unknown_display_known() {
        let mut model = Model::new("SCDV5541".parse().unwrap());
        model.write(0xC0);
        assert_eq!(model.frame(), None);
        model.write(0xF0);
        assert_eq!(model.frame().unwrap().lit(), 0);
    }
}
