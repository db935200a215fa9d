//! One small display driver, run on the model or on a real display.
//!
//! The driver is generic over the embedded-hal traits, so the same code runs on both.
//!
//! `cargo run --example driver` drives the model and prints what it shows. With `-- --real` it
//! drives an SCD5583A through an FT232H, wired as in `dotbench manual bench`: SDCLK on AD0, DATA on
//! AD1, LOAD on AD3, RST on AD4, CLKSEL on AD5 and the power switch on AD6.

use dotbench::{Frame, ModelledDisplay};
use embedded_hal::{delay::DelayNs, digital::OutputPin};
use std::{error::Error, ops::Range};

/// The words that select the eight digits of an SCD5583A.
const DIGIT_ADDRESSES: Range<u8> = 0xA0..0xA8;
/// The word that sets 53 % brightness, at which no frame is over the rating.
const BRIGHTNESS_53_PERCENT: u8 = 0xF1;
/// The datasheet's minimum time between two words, in nanoseconds.
const BETWEEN_WORDS_NS: u32 = 600;
/// Half of the datasheet's minimum period of SDCLK, in nanoseconds.
const HALF_CLOCK_PERIOD_NS: u32 = 100;

/// A driver that sends each bit by setting pins.
struct Driver<P, D> {
    sdclk: P,
    data: P,
    load: P,
    reset: P,
    delay: D,
}

impl<P: OutputPin, D: DelayNs> Driver<P, D> {
    /// Resets the display and sets its brightness.
    fn start(&mut self) -> Result<(), P::Error> {
        self.reset.set_low()?;
        self.delay.delay_ms(10);
        // LOAD rises during the reset, so that the display does not take it for the end of a word.
        self.load.set_high()?;
        self.reset.set_high()?;
        self.send_word(BRIGHTNESS_53_PERCENT)
    }

    /// Sends one word, least significant bit first.
    fn send_word(&mut self, word: u8) -> Result<(), P::Error> {
        self.delay.delay_ns(BETWEEN_WORDS_NS);
        self.load.set_low()?;
        for bit in 0..8 {
            let is_high = (word >> bit) & 1 == 1;
            self.data.set_state(is_high.into())?;
            self.delay.delay_ns(HALF_CLOCK_PERIOD_NS);
            self.sdclk.set_high()?;
            self.delay.delay_ns(HALF_CLOCK_PERIOD_NS);
            self.sdclk.set_low()?;
        }
        self.load.set_high()
    }

    /// Writes each digit of a frame: its address, and then its five rows.
    fn show(&mut self, frame: &Frame) -> Result<(), P::Error> {
        for (address, glyph) in DIGIT_ADDRESSES.zip(frame.digits()) {
            self.send_word(address)?;
            for (row, columns) in (0..).zip(glyph.rows()) {
                self.send_word((row << 5) | columns)?;
            }
        }
        Ok(())
    }
}

/// Shows a frame on a modelled display, and returns that display.
fn show_on_model(frame: &Frame) -> Result<ModelledDisplay, Box<dyn Error>> {
    let display = ModelledDisplay::new("SCD5583A".parse()?);
    let mut driver = Driver {
        sdclk: display.sdclk(),
        data: display.data(),
        load: display.load(),
        reset: display.reset(),
        delay: display.delay(),
    };
    driver.start()?;
    driver.show(frame)?;
    Ok(display)
}

/// Opens the first FT232H. FTDI's library crashes on opening if the machine has no USB, so only a
/// chip that it has listed is opened.
fn open_ft232h() -> Result<libftd2xx::Ft232h, Box<dyn Error>> {
    let devices = libftd2xx::list_devices().unwrap_or_default();
    let device = devices
        .iter()
        .find(|device| device.device_type == libftd2xx::DeviceType::FT232H)
        .ok_or("no FT232H is attached")?;
    Ok(libftd2xx::Ft232h::with_serial_number(
        &device.serial_number,
    )?)
}

/// Powers a real display, shows a frame on it for two seconds, and turns it off again.
fn show_on_real_display(frame: &Frame) -> Result<(), Box<dyn Error>> {
    let hal = ftdi_embedded_hal::FtHal::init_default(open_ft232h()?)?;
    let mut driver = Driver {
        sdclk: hal.ad0()?,
        data: hal.ad1()?,
        load: hal.ad3()?,
        reset: hal.ad4()?,
        delay: ftdi_embedded_hal::Delay::new(),
    };
    let mut clksel = hal.ad5()?;
    let mut power = hal.ad6()?;

    // No input may be high while the supply is off. All pins start low, so the power comes first.
    power.set_high()?;
    driver.delay.delay_ms(10);
    clksel.set_high()?;

    // An error is returned only after the display has been turned off, with the power last.
    let result = driver.start().and_then(|()| driver.show(frame));
    driver.delay.delay_ms(2000);
    for pin in [
        &mut driver.reset,
        &mut driver.load,
        &mut driver.data,
        &mut clksel,
        &mut power,
    ] {
        pin.set_low()?;
    }
    Ok(result?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let frame = Frame::from_text("Hello")?;
    if std::env::args().any(|argument| argument == "--real") {
        return show_on_real_display(&frame);
    }
    let display = show_on_model(&frame)?;
    let shown = display.model().frame().ok_or("the frame is unknown")?;
    println!("{shown}");
    Ok(())
}

#[test]
fn the_driver_shows_its_text_without_breaking_the_datasheet() {
    let display = show_on_model(&Frame::from_text("Hello").unwrap()).unwrap();
    display.assert_text("Hello");
    display.assert_no_errors();
}
