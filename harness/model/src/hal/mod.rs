//! A modelled display behind embedded-hal 1.0 traits, for a driver's tests.

use crate::{
    decoder::{
        CLK_IO, DATA, DecodedWaveform, Decoder, LOAD, LineLevels, Problem, RST, SDCLK, Severity,
        Timebase,
    },
    display::{Frame, Model, Part},
    units::Hertz,
};
use embedded_hal::{
    delay::DelayNs,
    digital::{self, OutputPin},
    spi::{self, Operation, SpiDevice},
};
use std::{
    convert::Infallible,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

/// Ticks are picoseconds, so that half a period of any SDCLK is near enough exact.
const TICKS_A_NANOSECOND: i64 = 1000;

#[derive(Debug)]
struct Wires {
    decoder: Decoder,
    now: LineLevels,
    /// In ticks.
    pin_time: i64,
}

impl Wires {
    fn wait(&mut self, ticks: i64) {
        self.now.at = self.now.at.saturating_add(ticks);
    }

    fn put(&mut self, line: u32, high: bool) {
        self.now.high = if high {
            self.now.high | line
        } else {
            self.now.high & !line
        };
        self.decoder.step(self.now, &mut |_, _| ());
    }

    fn write_pin(&mut self, line: u32, high: bool) {
        self.wait(self.pin_time);
        self.put(line, high);
    }
}

#[derive(Debug, Clone)]
struct Shared(Arc<Mutex<Wires>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Wires> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A display that a driver can be given the pins of. It checks what `dotbench decode` checks.
///
/// Time is simulated. It passes only in [`ModelledDelay`] and on the SPI bus, so a driver has to
/// keep the datasheet's times by its own delays, as on the fastest processor. The display starts
/// just powered, in an unknown state, with LOAD and RST high and the other lines low.
///
/// ```
/// use dotbench::ModelledDisplay;
/// use embedded_hal::{delay::DelayNs, spi::SpiDevice};
///
/// let display = ModelledDisplay::new("SCD5583A".parse()?);
/// let (mut spi, mut delay) = (display.spi("1 MHz".parse()?).lsb_first(), display.delay());
/// for word in [0xC0, 0xF0, 0xA0, 0x1E, 0x31, 0x51, 0x71, 0x9E] {
///     spi.write(&[word])?;
///     delay.delay_ns(600);
/// }
/// display.assert_text("D");
/// display.assert_no_errors();
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct ModelledDisplay(Shared);

impl ModelledDisplay {
    /// A display that was just powered.
    pub fn new(part: Part) -> Self {
        let decoder = Decoder::new(
            part,
            Timebase {
                tick_seconds: 1e-9 / TICKS_A_NANOSECOND as f64,
                uncertainty_ticks: 0.0,
            },
        );
        let mut wires = Wires {
            decoder,
            now: LineLevels {
                at: 0,
                high: 0,
                unknown: CLK_IO,
            },
            pin_time: 0,
        };
        wires.put(LOAD | RST, true);
        Self(Shared(Arc::new(Mutex::new(wires))))
    }

    /// Lets each write to a pin take so long, as it does on a slow processor.
    #[must_use]
    pub fn with_pin_time_ns(self, nanoseconds: u32) -> Self {
        self.0.lock().pin_time = i64::from(nanoseconds) * TICKS_A_NANOSECOND;
        self
    }

    fn pin(&self, line: u32) -> ModelledPin {
        ModelledPin {
            wires: self.0.clone(),
            line,
        }
    }

    /// The SDCLK pin.
    pub fn sdclk(&self) -> ModelledPin {
        self.pin(SDCLK)
    }

    /// The DATA pin.
    pub fn data(&self) -> ModelledPin {
        self.pin(DATA)
    }

    /// The LOAD pin.
    pub fn load(&self) -> ModelledPin {
        self.pin(LOAD)
    }

    /// The RST pin.
    pub fn reset(&self) -> ModelledPin {
        self.pin(RST)
    }

    /// SDCLK, DATA and LOAD as an SPI device. Like most, it starts in mode 0 with the top bit first.
    pub fn spi(&self, sdclk: Hertz) -> ModelledSpi {
        let half_period = (0.5e9 * TICKS_A_NANOSECOND as f64 / sdclk.0)
            .round()
            .max(0.0) as i64;
        ModelledSpi {
            wires: self.0.clone(),
            half_period,
            lsb_first: false,
            idles_high: false,
        }
    }

    /// A delay that lets simulated time pass, and returns at once.
    pub fn delay(&self) -> ModelledDelay {
        ModelledDelay(self.0.clone())
    }

    fn decoded(&self) -> DecodedWaveform {
        let wires = self.0.lock();
        wires.decoder.clone().finish(wires.now.at, &mut |_, _| ())
    }

    /// The display's state now: its frame, mode, brightness and current.
    pub fn model(&self) -> Model {
        self.decoded().models.swap_remove(0)
    }

    /// The text that it shows, or `None` while that is unknown.
    pub fn text(&self) -> Option<String> {
        self.model().frame().as_ref().map(Frame::text)
    }

    /// How many whole words it has taken.
    pub fn words(&self) -> u64 {
        self.decoded().word_count
    }

    /// What has broken the datasheet so far, were the present state held. Errors come first.
    pub fn problems(&self) -> Vec<Problem> {
        self.decoded().problems
    }

    #[track_caller]
    fn require(&self, holds: bool, wanted: &str) {
        if holds {
            return;
        }
        let DecodedWaveform {
            models, problems, ..
        } = self.decoded();
        let model = &models[0];
        let shown = match model.frame() {
            Some(frame) => format!("{:?}\n{frame}", frame.text()),
            None => "an unknown frame: it needs a reset, or a clear and a brightness".to_owned(),
        };
        let problems: String = problems
            .iter()
            .map(|problem| format!("\n{problem}"))
            .collect();
        panic!("expected {wanted}\nthe display shows {shown}{problems}");
    }

    /// Panics unless it shows this text, and blanks after it.
    #[track_caller]
    pub fn assert_text(&self, text: &str) {
        let wanted = Frame::from_text(text).unwrap_or_else(|error| panic!("{error}"));
        self.require(self.text() == Some(wanted.text()), &format!("{text:?}"));
    }

    /// Panics unless it shows this picture, and blanks after it. See [`Frame`] for the form.
    #[track_caller]
    pub fn assert_frame(&self, picture: &str) {
        let wanted: Frame = picture.parse().unwrap_or_else(|error| panic!("{error}"));
        let holds = self
            .model()
            .frame()
            .is_some_and(|frame| wanted.clone().padded_to(frame.digits().len()) == Some(frame));
        self.require(holds, &format!("\n{wanted}"));
    }

    /// Panics if anything has broken the datasheet, or if no word has come at all.
    #[track_caller]
    pub fn assert_no_errors(&self) {
        self.require(
            self.problems()
                .iter()
                .all(|problem| problem.severity != Severity::Error),
            "no error",
        );
        self.require(self.words() > 0, "at least one word");
    }

    /// Panics unless there has been a problem of this kind.
    #[track_caller]
    pub fn assert_problem(&self, kind: &str) {
        self.require(
            self.problems().iter().any(|problem| problem.kind == kind),
            &format!("the problem `{kind}`"),
        );
    }
}

/// One input of a [`ModelledDisplay`].
#[derive(Debug)]
pub struct ModelledPin {
    wires: Shared,
    line: u32,
}

impl digital::ErrorType for ModelledPin {
    type Error = Infallible;
}

impl OutputPin for ModelledPin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.wires.lock().write_pin(self.line, false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.wires.lock().write_pin(self.line, true);
        Ok(())
    }
}

/// The clock of a [`ModelledDisplay`].
#[derive(Debug, Clone)]
pub struct ModelledDelay(Shared);

impl DelayNs for ModelledDelay {
    fn delay_ns(&mut self, nanoseconds: u32) {
        self.0
            .lock()
            .wait(i64::from(nanoseconds) * TICKS_A_NANOSECOND);
    }
}

/// A [`ModelledDisplay`] on an SPI bus, with LOAD as its chip select. Reads give zeros.
#[derive(Debug)]
pub struct ModelledSpi {
    wires: Shared,
    half_period: i64,
    lsb_first: bool,
    idles_high: bool,
}

impl ModelledSpi {
    /// Sends the least significant bit first, as the display needs.
    #[must_use]
    pub fn lsb_first(self) -> Self {
        Self {
            lsb_first: true,
            ..self
        }
    }

    /// Mode 3: SDCLK idles high.
    #[must_use]
    pub fn idle_high(self) -> Self {
        self.wires.lock().put(SDCLK, true);
        Self {
            idles_high: true,
            ..self
        }
    }

    fn shift(&self, wires: &mut Wires, bytes: impl IntoIterator<Item = u8>) {
        for byte in bytes.into_iter().map(|byte| {
            if self.lsb_first {
                byte
            } else {
                byte.reverse_bits()
            }
        }) {
            for bit in 0..8 {
                wires.put(SDCLK, false);
                wires.put(DATA, byte >> bit & 1 == 1);
                wires.wait(self.half_period);
                wires.put(SDCLK, true);
                wires.wait(self.half_period);
            }
        }
        wires.put(SDCLK, self.idles_high);
    }
}

impl spi::ErrorType for ModelledSpi {
    type Error = Infallible;
}

impl SpiDevice for ModelledSpi {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        let wires = &mut *self.wires.lock();
        wires.write_pin(LOAD, false);
        for operation in operations {
            match operation {
                Operation::Write(bytes) => self.shift(wires, bytes.iter().copied()),
                Operation::Read(read) => {
                    read.fill(0);
                    self.shift(wires, read.iter().copied());
                }
                Operation::Transfer(read, bytes) => {
                    read.fill(0);
                    self.shift(
                        wires,
                        bytes.iter().chain(read.iter().skip(bytes.len())).copied(),
                    );
                }
                Operation::TransferInPlace(bytes) => {
                    self.shift(wires, bytes.iter_mut().map(std::mem::take))
                }
                Operation::DelayNs(nanoseconds) => {
                    wires.wait(i64::from(*nanoseconds) * TICKS_A_NANOSECOND)
                }
            }
        }
        wires.write_pin(LOAD, true);
        Ok(())
    }
}
