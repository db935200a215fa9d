//! The FT232H as the link to the display.

mod mpsse;
mod usb;

pub use mpsse::{actual_sdclk, word_duration};
pub use usb::{MpsseDevice, UsbError, attached_chips};
pub(super) use usb::{choose, open};

use super::{BenchError, DisplayLink, Fixture, Ft232hPin, OutputLevels};
use dotbench_model::units::Hertz;
use ftdi_embedded_hal::{
    FtHal,
    ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings},
};
use mpsse::Encoder;
use std::time::Duration;

/// Far above the longest batch, which callers keep under a second.
const TIME_LIMIT: Duration = Duration::from_secs(3);

/// Owns every pin through [`FtHal::with_device`]. The HAL's `SpiDevice` would cost three USB writes
/// a word, and send the top bit first.
pub(super) struct Ft232h {
    hal: FtHal<MpsseDevice>,
    encoder: Encoder,
    loads: Vec<u16>,
    masks: Masks,
}

/// The pins of each line; zero for one that is not wired.
struct Masks {
    load: u16,
    reset: u16,
    clksel: u16,
    power: u16,
    external_clock: u16,
}

impl Masks {
    fn levels(&self, lines: OutputLevels) -> u16 {
        let pins = [
            (lines.sdclk, Ft232hPin::SDCLK.mask()),
            (lines.data, Ft232hPin::DATA.mask()),
            (lines.load, self.load),
            (lines.reset, self.reset),
            (lines.clksel, self.clksel),
            (lines.power, self.power),
            (lines.external_clock, self.external_clock),
        ];
        pins.iter()
            .filter(|(high, _)| *high)
            .map(|(_, mask)| mask)
            .sum()
    }

    fn held(&self) -> u16 {
        self.load | self.reset | self.clksel | self.power | self.external_clock
    }
}

impl Ft232h {
    /// Sets the chip up from scratch, since an interrupted program leaves it in any state.
    pub(super) fn open(usb: MpsseDevice, fixture: &Fixture) -> Result<Self, BenchError> {
        let settings = MpsseSettings {
            read_timeout: TIME_LIMIT,
            write_timeout: TIME_LIMIT,
            latency_timer: Duration::from_millis(2),
            // The crate would turn 5 MHz into 6 MHz, so the encoder sets the divisor.
            clock_frequency: None,
            ..MpsseSettings::default()
        };
        let hal = FtHal::init(usb, &settings).map_err(UsbError::Transfer)?;
        let (pins, mask) = (fixture.pins(), |pin: Option<Ft232hPin>| {
            pin.map_or(0, Ft232hPin::mask)
        });
        let loads: Vec<u16> = pins.load.items().iter().map(|pin| pin.mask()).collect();
        let masks = Masks {
            load: loads.iter().sum(),
            reset: pins.reset.mask(),
            clksel: mask(pins.clksel),
            power: mask(pins.power),
            external_clock: mask(
                fixture
                    .file
                    .external_clock
                    .as_ref()
                    .map(|clock| clock.enable),
            ),
        };
        let outputs = masks.held() | Ft232hPin::SDCLK.mask() | Ft232hPin::DATA.mask();
        let mut this = Self {
            hal,
            encoder: Encoder::new(outputs, fixture.sdclk()),
            loads,
            masks,
        };
        this.flush()?;
        Ok(this)
    }
}

impl DisplayLink for Ft232h {
    fn set(&mut self, lines: OutputLevels) {
        self.encoder.set_pins(self.masks.levels(lines));
    }

    fn word(&mut self, module: Option<u8>, byte: u8) {
        self.encoder.word(
            module.map_or(self.masks.load, |module| self.loads[usize::from(module)]),
            byte,
        );
    }

    fn pause(&mut self, nanoseconds: u32) {
        self.encoder.pause(nanoseconds);
    }

    fn set_sdclk(&mut self, at_most: Hertz) {
        self.encoder.set_sdclk(at_most);
    }

    fn queued(&self) -> Duration {
        self.encoder.queued()
    }

    fn flush(&mut self) -> Result<(), BenchError> {
        let batch = self.encoder.finish();
        tracing::debug!(bytes = batch.len(), "USB write");
        let mut pins = [0; 2];
        self.hal
            .with_device(|usb| usb.xfer(&batch, &mut pins))
            .map_err(UsbError::Transfer)?;
        let (driven, read) = (self.encoder.levels(), u16::from_le_bytes(pins));
        match (driven ^ read) & self.masks.held() {
            0 => Ok(()),
            wrong => Err(UsbError::PinStuck(Ft232hPin::lowest_of(wrong)).into()),
        }
    }
}
