//! The pins, SPI device and delay that a driver under test is given.

use super::wires::{SharedWires, TICKS_PER_NANOSECOND, Wires};
use crate::{
    decoder::{DATA, LOAD, SDCLK},
    units::Hertz,
};
use embedded_hal::{
    delay::DelayNs,
    digital::{self, OutputPin},
    spi::{self, Operation, SpiDevice},
};
use std::convert::Infallible;

/// An output pin that is wired to one input of a [`ModelledDisplay`](super::ModelledDisplay).
#[derive(Debug)]
pub struct ModelledPin {
    pub(super) wires: SharedWires,
    /// The bit of the line that the pin drives.
    pub(super) line: u32,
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

/// A delay that advances the simulated time of a [`ModelledDisplay`](super::ModelledDisplay), and
/// returns at once.
#[derive(Debug, Clone)]
pub struct ModelledDelay {
    pub(super) wires: SharedWires,
}

impl DelayNs for ModelledDelay {
    fn delay_ns(&mut self, nanoseconds: u32) {
        self.wires.lock().wait_ns(nanoseconds);
    }
}

/// A [`ModelledDisplay`](super::ModelledDisplay) on an SPI bus, with LOAD as its chip select. The
/// display has no output, so reads return zeros.
#[derive(Debug)]
pub struct ModelledSpi {
    wires: SharedWires,
    half_period_ticks: i64,
    is_lsb_first: bool,
    sdclk_idles_high: bool,
}

impl ModelledSpi {
    /// Creates a device in SPI mode 0 that sends the most significant bit first.
    pub(super) fn new(wires: SharedWires, sdclk: Hertz) -> Self {
        let ticks_per_half_second = 0.5e9 * TICKS_PER_NANOSECOND as f64;
        let half_period_ticks = (ticks_per_half_second / sdclk.0).round().max(0.0) as i64;
        Self {
            wires,
            half_period_ticks,
            is_lsb_first: false,
            sdclk_idles_high: false,
        }
    }

    /// Makes the device send the least significant bit first, as the display requires.
    #[must_use]
    pub fn lsb_first(self) -> Self {
        Self {
            is_lsb_first: true,
            ..self
        }
    }

    /// Selects SPI mode 3, in which SDCLK idles high.
    #[must_use]
    pub fn idle_high(self) -> Self {
        self.wires.lock().set_level(SDCLK, true);
        Self {
            sdclk_idles_high: true,
            ..self
        }
    }

    /// Shifts out some bytes, and then returns SDCLK to its idle level.
    fn shift_out(&self, wires: &mut Wires, bytes: impl IntoIterator<Item = u8>) {
        for byte in bytes {
            let bits = if self.is_lsb_first {
                byte
            } else {
                byte.reverse_bits()
            };
            for bit in 0..u8::BITS {
                wires.set_level(SDCLK, false);
                wires.set_level(DATA, (bits >> bit) & 1 == 1);
                wires.wait_ticks(self.half_period_ticks);
                wires.set_level(SDCLK, true);
                wires.wait_ticks(self.half_period_ticks);
            }
        }
        wires.set_level(SDCLK, self.sdclk_idles_high);
    }

    fn perform(&self, wires: &mut Wires, operation: &mut Operation<'_, u8>) {
        match operation {
            Operation::Write(bytes) => self.shift_out(wires, bytes.iter().copied()),
            Operation::Read(read) => {
                read.fill(0);
                self.shift_out(wires, std::iter::repeat_n(0, read.len()));
            }
            Operation::Transfer(read, bytes) => {
                read.fill(0);
                // A transfer lasts as long as the longer buffer, and sends zeros after the bytes.
                let padding = std::iter::repeat_n(0, read.len().saturating_sub(bytes.len()));
                self.shift_out(wires, bytes.iter().copied().chain(padding));
            }
            Operation::TransferInPlace(bytes) => {
                self.shift_out(wires, bytes.iter().copied());
                bytes.fill(0);
            }
            Operation::DelayNs(nanoseconds) => wires.wait_ns(*nanoseconds),
        }
    }
}

impl spi::ErrorType for ModelledSpi {
    type Error = Infallible;
}

impl SpiDevice for ModelledSpi {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        let mut wires = self.wires.lock();
        wires.write_pin(LOAD, false);
        for operation in operations {
            self.perform(&mut wires, operation);
        }
        wires.write_pin(LOAD, true);
        Ok(())
    }
}
