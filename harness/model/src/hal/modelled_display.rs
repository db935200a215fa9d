//! The handle through which a test gets a display's pins and makes assertions about it.

use super::{
    peripherals::{ModelledDelay, ModelledPin, ModelledSpi},
    wires::SharedWires,
};
use crate::{
    decoder::{DATA, DecodedWaveform, LOAD, Problem, RST, SDCLK, Severity},
    display::{Frame, Model, Part},
    units::Hertz,
};

/// A simulated display whose pins can be given to a driver. It makes the same checks as
/// `dotbench decode`.
///
/// Time is simulated. It passes only in [`ModelledDelay`] and on the SPI bus, so a driver must meet
/// the datasheet's times with its own delays, as it would on an infinitely fast processor. The
/// display starts in an unknown state, as after power-up, with LOAD and RST high and the other
/// lines low. A clone is another handle to the same display.
///
/// ```
/// # use dotbench_model::hal as dotbench;
/// use dotbench::ModelledDisplay;
/// use embedded_hal::{delay::DelayNs, spi::SpiDevice};
///
/// let display = ModelledDisplay::new("SCD5583A".parse()?);
/// let mut spi = display.spi("1 MHz".parse()?).lsb_first();
/// let mut delay = display.delay();
/// for word in [0xC0, 0xF0, 0xA0, 0x1E, 0x31, 0x51, 0x71, 0x9E] {
///     spi.write(&[word])?;
///     delay.delay_ns(600);
/// }
/// display.assert_text("D");
/// display.assert_no_errors();
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct ModelledDisplay {
    wires: SharedWires,
}

impl ModelledDisplay {
    /// Creates a display that has just been powered.
    pub fn new(part: Part) -> Self {
        Self {
            wires: SharedWires::new(part),
        }
    }

    /// Makes each write to a pin take this many nanoseconds, as it does on a slow processor.
    #[must_use]
    pub fn with_pin_time_ns(self, nanoseconds: u32) -> Self {
        self.wires.lock().pin_write_ns = nanoseconds;
        self
    }

    /// Returns the SDCLK pin.
    pub fn sdclk(&self) -> ModelledPin {
        self.pin(SDCLK)
    }

    /// Returns the DATA pin.
    pub fn data(&self) -> ModelledPin {
        self.pin(DATA)
    }

    /// Returns the LOAD pin.
    pub fn load(&self) -> ModelledPin {
        self.pin(LOAD)
    }

    /// Returns the RST pin.
    pub fn reset(&self) -> ModelledPin {
        self.pin(RST)
    }

    /// Returns SDCLK, DATA and LOAD as an SPI device with this clock frequency. Like most SPI
    /// peripherals, it starts in mode 0 and sends the most significant bit first.
    pub fn spi(&self, sdclk: Hertz) -> ModelledSpi {
        ModelledSpi::new(self.wires.clone(), sdclk)
    }

    /// Returns a delay that advances the simulated time instead of sleeping.
    pub fn delay(&self) -> ModelledDelay {
        ModelledDelay {
            wires: self.wires.clone(),
        }
    }

    /// Returns the display's present state: its frame, mode, brightness and current.
    pub fn model(&self) -> Model {
        self.decode().models.swap_remove(0)
    }

    /// Returns the text that the display shows, or `None` while that is unknown.
    pub fn text(&self) -> Option<String> {
        Some(self.model().frame()?.text())
    }

    /// Returns the number of complete words that the display has received.
    pub fn words(&self) -> u64 {
        self.decode().word_count
    }

    /// Returns the problems so far, with errors first. The present state is assumed to last, so an
    /// overload that has only just begun is included.
    pub fn problems(&self) -> Vec<Problem> {
        self.decode().problems
    }

    /// Panics unless the display shows this text, followed only by blanks.
    #[track_caller]
    pub fn assert_text(&self, text: &str) {
        let expected = Frame::from_text(text).unwrap_or_else(|error| panic!("{error}"));
        if self.text() != Some(expected.text()) {
            self.fail(&format!("{text:?}"));
        }
    }

    /// Panics unless the display shows this picture, followed only by blanks. [`Frame`] describes
    /// how a picture is written.
    #[track_caller]
    pub fn assert_frame(&self, picture: &str) {
        let expected: Frame = picture.parse().unwrap_or_else(|error| panic!("{error}"));
        let is_shown = match self.model().frame() {
            Some(actual) => expected.clone().padded_to(actual.digits().len()) == Some(actual),
            None => false,
        };
        if !is_shown {
            self.fail(&format!("\n{expected}"));
        }
    }

    /// Panics if anything has broken the datasheet, or if no word has been received at all.
    #[track_caller]
    pub fn assert_no_errors(&self) {
        if self
            .problems()
            .iter()
            .any(|problem| problem.severity == Severity::Error)
        {
            self.fail("no error");
        }
        if self.words() == 0 {
            self.fail("at least one word");
        }
    }

    /// Panics unless there has been a problem of this kind, such as `"load-held-low"`.
    #[track_caller]
    pub fn assert_problem(&self, kind: &str) {
        if !self.problems().iter().any(|problem| problem.kind == kind) {
            self.fail(&format!("the problem `{kind}`"));
        }
    }

    fn pin(&self, line: u32) -> ModelledPin {
        ModelledPin {
            wires: self.wires.clone(),
            line,
        }
    }

    fn decode(&self) -> DecodedWaveform {
        self.wires.lock().decode_so_far()
    }

    /// Panics with what was expected, what the display shows, and every problem so far.
    #[track_caller]
    fn fail(&self, expected: &str) -> ! {
        let decoded = self.decode();
        let shown = match decoded.models[0].frame() {
            Some(frame) => format!("{:?}\n{frame}", frame.text()),
            None => "an unknown frame: it needs a reset, or a clear and a brightness".to_owned(),
        };
        let problems: String = decoded
            .problems
            .iter()
            .map(|problem| format!("\n{problem}"))
            .collect();
        panic!("expected {expected}\nthe display shows {shown}{problems}");
    }
}
