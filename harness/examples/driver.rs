//! One small driver, on the model and on a real display.
//!
//! `cargo run --example driver` drives the model. With `-- --real` it drives an SCD5583A through an
//! FT232H, wired as in `dotbench manual bench`: SDCLK on AD0, DATA on AD1, LOAD on AD3, RST on AD4, CLKSEL on
//! AD5 and the power switch on AD6.

use dotbench::{Frame, ModelledDisplay};
use embedded_hal::{delay::DelayNs, digital::OutputPin};
use std::error::Error;

struct Driver<P, D> {
    sdclk: P,
    data: P,
    load: P,
    reset: P,
    delay: D,
}

impl<P: OutputPin, D: DelayNs> Driver<P, D> {
    fn start(&mut self) -> Result<(), P::Error> {
        self.reset.set_low()?;
        self.delay.delay_ms(10);
        self.load.set_high()?;
        self.reset.set_high()?;
        // At 53 % no frame is over the rating.
        self.word(0xF1)
    }

    fn word(&mut self, word: u8) -> Result<(), P::Error> {
        self.delay.delay_ns(600);
        self.load.set_low()?;
        for bit in 0..8 {
            self.data.set_state((word >> bit & 1 == 1).into())?;
            self.delay.delay_ns(100);
            self.sdclk.set_high()?;
            self.delay.delay_ns(100);
            self.sdclk.set_low()?;
        }
        self.load.set_high()
    }

    fn show(&mut self, frame: &Frame) -> Result<(), P::Error> {
        for (address, glyph) in (0xA0..0xA8).zip(frame.digits()) {
            self.word(address)?;
            (0..)
                .zip(glyph.rows())
                .try_for_each(|(row, columns)| self.word(row << 5 | columns))?;
        }
        Ok(())
    }
}

fn on_the_model(frame: &Frame) -> Result<ModelledDisplay, Box<dyn Error>> {
    let display = ModelledDisplay::new("SCD5583A".parse()?);
    let (sdclk, data, load, reset) = (
        display.sdclk(),
        display.data(),
        display.load(),
        display.reset(),
    );
    let mut driver = Driver {
        sdclk,
        data,
        load,
        reset,
        delay: display.delay(),
    };
    driver.start()?;
    driver.show(frame)?;
    Ok(display)
}

fn on_a_real_display(frame: &Frame) -> Result<(), Box<dyn Error>> {
    // Without USB the library crashes on opening, so only a listed chip is opened.
    let chips = libftd2xx::list_devices().unwrap_or_default();
    let chip = chips
        .iter()
        .find(|chip| chip.device_type == libftd2xx::DeviceType::FT232H);
    let chip =
        libftd2xx::Ft232h::with_serial_number(&chip.ok_or("no FT232H is attached")?.serial_number)?;
    let hal = ftdi_embedded_hal::FtHal::init_default(chip)?;
    let delay = ftdi_embedded_hal::Delay::new();
    let mut driver = Driver {
        sdclk: hal.ad0()?,
        data: hal.ad1()?,
        load: hal.ad3()?,
        reset: hal.ad4()?,
        delay,
    };
    let (mut clksel, mut power) = (hal.ad5()?, hal.ad6()?);

    // No input may be high while the supply is off. The pins start low.
    power.set_high()?;
    driver.delay.delay_ms(10);
    clksel.set_high()?;
    let shown = driver.start().and_then(|()| driver.show(frame));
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
    Ok(shown?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let frame = Frame::from_text("Hello")?;
    if std::env::args().any(|argument| argument == "--real") {
        return on_a_real_display(&frame);
    }
    println!(
        "{}",
        on_the_model(&frame)?
            .model()
            .frame()
            .ok_or("the frame is unknown")?
    );
    Ok(())
}

#[test]
fn the_driver_shows_its_text_within_the_datasheet() {
    let display = on_the_model(&Frame::from_text("Hello").unwrap()).unwrap();
    display.assert_text("Hello");
    display.assert_no_errors();
}
