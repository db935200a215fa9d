//! Words and levels as MPSSE commands (FTDI application note AN_108). No I/O.

use dotbench_model::{display::spec, units::Hertz};
use std::time::Duration;

/// Bytes out, least significant bit first, changing on the falling edge.
const BYTES_OUT: u8 = 0x19;
const SET_LOW_PORT: u8 = 0x80;
const READ_LOW_PORT: u8 = 0x81;
const SET_HIGH_PORT: u8 = 0x82;
const READ_HIGH_PORT: u8 = 0x83;
const LOOPBACK_OFF: u8 = 0x85;
const SET_DIVISOR: u8 = 0x86;
const SEND_IMMEDIATE: u8 = 0x87;
const DIVIDE_BY_5_OFF: u8 = 0x8A;
const THREE_PHASE_OFF: u8 = 0x8D;
/// One to eight clocks with no data.
const IDLE_CLOCKS: u8 = 0x8E;
const ADAPTIVE_OFF: u8 = 0x97;

/// The fastest SDCLK: half of the 60 MHz base.
const TOP_HZ: f64 = 30e6;

/// Periods of [`TOP_HZ`] in one of SDCLK, rounded so that SDCLK is never faster than asked.
fn divider(at_most: Hertz) -> u32 {
    ((TOP_HZ / at_most.0 - 1e-9).ceil() as u32).clamp(1, 1 << 16)
}

/// The SDCLK that asking for `at_most` gives.
pub fn actual_sdclk(at_most: Hertz) -> Hertz {
    Hertz(TOP_HZ / f64::from(divider(at_most)))
}

fn clocks_in(nanoseconds: u32, divider: u32) -> u32 {
    (nanoseconds * 3).div_ceil(divider * 100)
}

/// One word on the wire, with the gap after it.
pub fn word_duration(sdclk: Hertz) -> Duration {
    let divider = divider(sdclk);
    Duration::from_secs_f64(
        f64::from((8 + clocks_in(spec::MIN_BETWEEN_LOADS_NS, divider)) * divider) / TOP_HZ,
    )
}

/// Builds one batch at a time. Setting pins takes an undocumented time, so none is counted on.
pub(super) struct Encoder {
    batch: Vec<u8>,
    outputs: u16,
    levels: u16,
    divider: u32,
    /// The batch's length on the wire, in periods of [`TOP_HZ`].
    ticks: u64,
}

impl Encoder {
    /// The first batch sets every mode, and drives every output low.
    pub(super) fn new(outputs: u16, sdclk: Hertz) -> Self {
        let [low, high] = outputs.to_le_bytes();
        let modes = [DIVIDE_BY_5_OFF, ADAPTIVE_OFF, THREE_PHASE_OFF, LOOPBACK_OFF];
        let batch = [&modes[..], &[SET_LOW_PORT, 0, low, SET_HIGH_PORT, 0, high]].concat();
        let mut this = Self {
            batch,
            outputs,
            levels: 0,
            divider: 0,
            ticks: 0,
        };
        this.set_sdclk(sdclk);
        this
    }

    pub(super) fn levels(&self) -> u16 {
        self.levels
    }

    pub(super) fn set_sdclk(&mut self, at_most: Hertz) {
        self.divider = divider(at_most);
        let [low, high, ..] = (self.divider - 1).to_le_bytes();
        self.batch.extend([SET_DIVISOR, low, high]);
    }

    pub(super) fn set_pins(&mut self, levels: u16) {
        // Always the low port, since a word leaves DATA at its last bit.
        self.set_ports(levels, 0x00FF | (levels ^ self.levels));
    }

    fn set_ports(&mut self, levels: u16, touched: u16) {
        self.levels = levels;
        for (port, command) in [SET_LOW_PORT, SET_HIGH_PORT].into_iter().enumerate() {
            if touched.to_le_bytes()[port] != 0 {
                self.batch.extend([
                    command,
                    levels.to_le_bytes()[port],
                    self.outputs.to_le_bytes()[port],
                ]);
            }
        }
    }

    /// Half a period lies between LOAD or DATA changing and SDCLK rising: 100 ns at the fastest.
    pub(super) fn word(&mut self, load: u16, byte: u8) {
        self.set_ports(self.levels & !load, load);
        self.batch.extend([BYTES_OUT, 0, 0, byte]);
        self.ticks += u64::from(8 * self.divider);
        self.set_ports(self.levels | load, load);
        self.pause(spec::MIN_BETWEEN_LOADS_NS);
    }

    pub(super) fn pause(&mut self, nanoseconds: u32) {
        let clocks = clocks_in(nanoseconds, self.divider);
        for done in (0..clocks).step_by(8) {
            self.batch
                .extend([IDLE_CLOCKS, (clocks - done).min(8) as u8 - 1]);
        }
        self.ticks += u64::from(clocks * self.divider);
    }

    pub(super) fn queued(&self) -> Duration {
        Duration::from_nanos(self.ticks * 100 / 3)
    }

    /// The batch, ending in a read of both ports: its two bytes arrive when all is done.
    pub(super) fn finish(&mut self) -> Vec<u8> {
        self.batch
            .extend([READ_LOW_PORT, READ_HIGH_PORT, SEND_IMMEDIATE]);
        self.ticks = 0;
        std::mem::take(&mut self.batch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(5e6, 5e6)]
    #[case(4e6, 3.75e6)]
    #[case(1e6, 1e6)]
    #[case(4.999e6, 30e6 / 7.0)]
    fn sdclk_is_never_rounded_up(#[case] asked: f64, #[case] given: f64) {
        assert_eq!(actual_sdclk(Hertz(asked)), Hertz(given));
    }

    #[test]
    fn a_word_at_5_mhz_takes_the_datasheets_least_write_time() {
        let mut encoder = Encoder::new(0x0B, Hertz(5e6));
        encoder.set_pins(0x08);
        encoder.finish();
        encoder.word(0x08, 0xA3);
        assert_eq!(encoder.queued(), Duration::from_nanos(2200));
        assert_eq!(word_duration(Hertz(5e6)), Duration::from_nanos(2200));
        assert_eq!(
            encoder.finish(),
            [
                0x80, 0, 0x0B, 0x19, 0, 0, 0xA3, 0x80, 8, 0x0B, 0x8E, 2, 0x81, 0x83, 0x87
            ]
        );
    }
}
