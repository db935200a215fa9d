//! The driver that maps the display's lines to the FT232H's pins.

use super::mpsse::MpsseEncoder;
use crate::{
    error::{BenchError, UsbError},
    fixture::Fixture,
    pin::Ft232hPin,
    roles::{DisplayLink, OutputLevels},
    transports::MpsseDevice,
};
use dotbench_model::units::Hertz;
use ftdi_embedded_hal::{
    FtHal,
    ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings},
};
use std::time::Duration;

/// The timeout of a USB transfer. It is far above the longest batch, which callers keep under 1 s.
const USB_TIMEOUT: Duration = Duration::from_secs(3);
/// How long the chip may hold a partly filled reply before sending it. The default is 16 ms.
const LATENCY_TIMER: Duration = Duration::from_millis(2);

/// An FT232H that is wired to a display or a cascade.
///
/// It sends its own MPSSE commands through [`FtHal::with_device`]. The HAL's `SpiDevice` is not
/// used, because it needs three USB writes for each word and sends the most significant bit first.
pub(crate) struct Ft232h {
    hal: FtHal<MpsseDevice>,
    encoder: MpsseEncoder,
    masks: PinMasks,
}

/// The pins that drive each line, as masks of the chip's 16 pins. An unwired line has a mask of 0.
struct PinMasks {
    /// The LOAD pin of each module, leftmost first.
    module_loads: Vec<u16>,
    /// The LOAD pins of all the modules.
    all_loads: u16,
    reset: u16,
    clksel: u16,
    power: u16,
    external_clock: u16,
}

impl PinMasks {
    fn new(fixture: &Fixture) -> Self {
        let pins = fixture.pins();
        let module_loads: Vec<u16> = pins.load.items().iter().map(|pin| pin.mask()).collect();
        Self {
            // No pin is assigned twice, so adding masks combines them.
            all_loads: module_loads.iter().sum(),
            module_loads,
            reset: pins.reset.mask(),
            clksel: pins.clksel.map_or(0, Ft232hPin::mask),
            power: pins.power.map_or(0, Ft232hPin::mask),
            external_clock: fixture
                .file
                .external_clock
                .as_ref()
                .map_or(0, |clock| clock.enable.mask()),
        }
    }

    /// Returns the pins that are high when the lines have these levels.
    fn high_pins(&self, levels: OutputLevels) -> u16 {
        let mask_if = |is_high: bool, mask: u16| if is_high { mask } else { 0 };
        mask_if(levels.sdclk, Ft232hPin::SDCLK.mask())
            | mask_if(levels.data, Ft232hPin::DATA.mask())
            | mask_if(levels.load, self.all_loads)
            | mask_if(levels.reset, self.reset)
            | mask_if(levels.clksel, self.clksel)
            | mask_if(levels.power, self.power)
            | mask_if(levels.external_clock, self.external_clock)
    }

    /// Returns the outputs other than SDCLK and DATA. These keep the level that they were last set
    /// to, whereas shifting a word changes SDCLK and DATA.
    fn control_pins(&self) -> u16 {
        self.all_loads | self.reset | self.clksel | self.power | self.external_clock
    }
}

impl Ft232h {
    /// Sets the chip up and drives every output low.
    ///
    /// Every setting is sent, because an interrupted program can leave the chip in any state.
    pub(crate) fn open(device: MpsseDevice, fixture: &Fixture) -> Result<Self, BenchError> {
        let settings = MpsseSettings {
            read_timeout: USB_TIMEOUT,
            write_timeout: USB_TIMEOUT,
            latency_timer: LATENCY_TIMER,
            // The HAL rounds 5 MHz up to 6 MHz, which is over the display's limit. The encoder sets
            // the clock instead.
            clock_frequency: None,
            ..MpsseSettings::default()
        };
        let hal = FtHal::init(device, &settings).map_err(UsbError::TransferFailed)?;
        let masks = PinMasks::new(fixture);
        let output_pins = masks.control_pins() | Ft232hPin::SDCLK.mask() | Ft232hPin::DATA.mask();
        let mut link = Self {
            hal,
            encoder: MpsseEncoder::new(output_pins, fixture.sdclk()),
            masks,
        };
        link.flush()?;
        Ok(link)
    }
}

impl DisplayLink for Ft232h {
    fn set_levels(&mut self, levels: OutputLevels) {
        self.encoder.set_pins(self.masks.high_pins(levels));
    }

    fn write_word(&mut self, module: Option<u8>, byte: u8) {
        let load_pins = match module {
            Some(module) => self.masks.module_loads[usize::from(module)],
            None => self.masks.all_loads,
        };
        self.encoder.write_word(load_pins, byte);
    }

    fn pause(&mut self, nanoseconds: u32) {
        self.encoder.pause(nanoseconds);
    }

    fn set_sdclk(&mut self, max_rate: Hertz) {
        self.encoder.set_sdclk(max_rate);
    }

    fn queued_duration(&self) -> Duration {
        self.encoder.batch_duration()
    }

    fn flush(&mut self) -> Result<(), BenchError> {
        let batch = self.encoder.finish_batch();
        tracing::debug!(bytes = batch.len(), "USB write");
        let mut reply = [0; 2];
        self.hal
            .with_device(|device| device.xfer(&batch, &mut reply))
            .map_err(UsbError::TransferFailed)?;

        // The reply is the level of every pin. An output that differs from its setting is shorted.
        let pins_read_high = u16::from_le_bytes(reply);
        let stuck_pins = (self.encoder.high_pins() ^ pins_read_high) & self.masks.control_pins();
        if stuck_pins != 0 {
            return Err(UsbError::PinStuck(Ft232hPin::lowest_in(stuck_pins)).into());
        }
        Ok(())
    }
}
