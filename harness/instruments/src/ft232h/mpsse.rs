//! Encodes words and pin levels as MPSSE commands (FTDI application note AN_108). It does no I/O.
//!
//! SDCLK is 30 MHz divided by a whole number, here called the *divider*. A *tick* is one period of
//! that 30 MHz, so a period of SDCLK lasts `divider` ticks.
//!
//! The pins are in two ports of eight, AD and AC, which FTDI calls the low byte and the high byte.
//!
//! FTDI does not document how long a command that sets pins takes, so no timing depends on it.
//! Every delay is made of SDCLK periods that carry no data.

use dotbench_model::{display::spec, units::Hertz};
use std::time::Duration;

/// Shifts bytes out, least significant bit first, changing DATA on SDCLK's falling edge. It is
/// followed by the number of bytes minus one, in two bytes, and then the data.
const SHIFT_BYTES_OUT: u8 = 0x19;
/// Sets AD0 to AD7. It is followed by their levels, and by a mask of those that are outputs.
const SET_AD_PORT: u8 = 0x80;
const READ_AD_PORT: u8 = 0x81;
/// Sets AC0 to AC7, in the same way as [`SET_AD_PORT`].
const SET_AC_PORT: u8 = 0x82;
const READ_AC_PORT: u8 = 0x83;
const DISABLE_LOOPBACK: u8 = 0x85;
/// Sets SDCLK. It is followed by the divider minus one, in two bytes.
const SET_CLOCK_DIVIDER: u8 = 0x86;
/// Sends the results of earlier reads to the host without waiting for more.
const SEND_IMMEDIATE: u8 = 0x87;
/// Selects the 60 MHz base clock instead of the 12 MHz one.
const DISABLE_DIVIDE_BY_5: u8 = 0x8A;
const DISABLE_THREE_PHASE_CLOCKING: u8 = 0x8D;
/// Runs SDCLK with no data. It is followed by the number of periods minus one.
const CLOCK_WITHOUT_DATA: u8 = 0x8E;
const DISABLE_ADAPTIVE_CLOCKING: u8 = 0x97;

/// The largest number of periods in one [`CLOCK_WITHOUT_DATA`] command.
const MAX_IDLE_PERIODS_PER_COMMAND: u32 = 8;
const BITS_PER_WORD: u32 = 8;
const AD_PORT_PINS: u16 = 0x00FF;
const AC_PORT_PINS: u16 = 0xFF00;

/// The frequency of SDCLK with a divider of 1, which is half of the 60 MHz base clock.
const TICK_RATE_HZ: f64 = 30e6;
/// The same rate as a whole number, for exact conversions between ticks and nanoseconds.
const TICKS_PER_100_NS: u32 = 3;
const MAX_DIVIDER: u32 = 1 << 16;

/// Returns the smallest divider for which SDCLK is not faster than `max_rate`.
fn divider_for(max_rate: Hertz) -> u32 {
    // Subtracting 1e-9 stops a floating-point error from rounding an exact ratio up.
    let divider = (TICK_RATE_HZ / max_rate.0 - 1e-9).ceil() as u32;
    divider.clamp(1, MAX_DIVIDER)
}

/// Returns the smallest number of SDCLK periods that lasts at least `nanoseconds`.
fn periods_covering(nanoseconds: u32, divider: u32) -> u32 {
    (nanoseconds * TICKS_PER_100_NS).div_ceil(divider * 100)
}

/// Returns the fastest SDCLK that the chip can generate without exceeding `max_rate`.
pub fn actual_sdclk(max_rate: Hertz) -> Hertz {
    Hertz(TICK_RATE_HZ / f64::from(divider_for(max_rate)))
}

/// Returns how long one word takes on the wire, including the pause that must follow it.
pub fn word_duration(sdclk: Hertz) -> Duration {
    let divider = divider_for(sdclk);
    let periods = BITS_PER_WORD + periods_covering(spec::MIN_BETWEEN_LOADS_NS, divider);
    Duration::from_secs_f64(f64::from(periods * divider) / TICK_RATE_HZ)
}

/// Builds batches of commands, and tracks the state that they leave the chip in.
///
/// A set of pins is a mask with AD0 in bit 0 and AC7 in bit 15.
pub(super) struct MpsseEncoder {
    batch: Vec<u8>,
    /// How long the batch takes on the wire, in ticks.
    batch_ticks: u64,
    output_pins: u16,
    /// The pins that were last set high.
    high_pins: u16,
    divider: u32,
}

impl MpsseEncoder {
    /// Starts a first batch that sets every mode and the clock, and drives every output low.
    pub(super) fn new(output_pins: u16, sdclk: Hertz) -> Self {
        let batch = vec![
            DISABLE_DIVIDE_BY_5,
            DISABLE_ADAPTIVE_CLOCKING,
            DISABLE_THREE_PHASE_CLOCKING,
            DISABLE_LOOPBACK,
        ];
        let mut encoder = Self {
            batch,
            batch_ticks: 0,
            output_pins,
            high_pins: 0,
            divider: 0,
        };
        encoder.write_ports(0, AD_PORT_PINS | AC_PORT_PINS);
        encoder.set_sdclk(sdclk);
        encoder
    }

    /// Returns the pins that were last set high.
    pub(super) fn high_pins(&self) -> u16 {
        self.high_pins
    }

    /// Appends a change of SDCLK to the fastest frequency that is not above `max_rate`.
    pub(super) fn set_sdclk(&mut self, max_rate: Hertz) {
        self.divider = divider_for(max_rate);
        let [low_byte, high_byte, ..] = (self.divider - 1).to_le_bytes();
        self.batch.extend([SET_CLOCK_DIVIDER, low_byte, high_byte]);
    }

    /// Appends the commands that set `high_pins` high and every other output low.
    pub(super) fn set_pins(&mut self, high_pins: u16) {
        let changed_pins = high_pins ^ self.high_pins;
        // The AD port is always written, because a word leaves DATA at the level of its last bit.
        self.write_ports(high_pins, AD_PORT_PINS | changed_pins);
    }

    /// Appends a command for each port that has any of `affected_pins`.
    fn write_ports(&mut self, high_pins: u16, affected_pins: u16) {
        self.high_pins = high_pins;
        let [ad_port_levels, ac_port_levels] = high_pins.to_le_bytes();
        let [ad_port_outputs, ac_port_outputs] = self.output_pins.to_le_bytes();
        if affected_pins & AD_PORT_PINS != 0 {
            self.batch
                .extend([SET_AD_PORT, ad_port_levels, ad_port_outputs]);
        }
        if affected_pins & AC_PORT_PINS != 0 {
            self.batch
                .extend([SET_AC_PORT, ac_port_levels, ac_port_outputs]);
        }
    }

    /// Appends one word: `load_pins` go low, eight bits are shifted out, and `load_pins` go high.
    ///
    /// SDCLK rises half a period after LOAD or DATA changes, which is 100 ns at the fastest.
    pub(super) fn write_word(&mut self, load_pins: u16, byte: u8) {
        self.write_ports(self.high_pins & !load_pins, load_pins);
        // The two zeros are the number of bytes minus one.
        self.batch.extend([SHIFT_BYTES_OUT, 0, 0, byte]);
        self.batch_ticks += u64::from(BITS_PER_WORD * self.divider);
        self.write_ports(self.high_pins | load_pins, load_pins);
        self.pause(spec::MIN_BETWEEN_LOADS_NS);
    }

    /// Appends enough SDCLK periods without data to last at least `nanoseconds`.
    pub(super) fn pause(&mut self, nanoseconds: u32) {
        let periods = periods_covering(nanoseconds, self.divider);
        self.batch_ticks += u64::from(periods * self.divider);
        let mut remaining = periods;
        while remaining > 0 {
            let count = remaining.min(MAX_IDLE_PERIODS_PER_COMMAND);
            self.batch.extend([CLOCK_WITHOUT_DATA, count as u8 - 1]);
            remaining -= count;
        }
    }

    /// Returns how long the batch will take on the wire, apart from the commands that set pins.
    pub(super) fn batch_duration(&self) -> Duration {
        Duration::from_nanos(self.batch_ticks * 100 / u64::from(TICKS_PER_100_NS))
    }

    /// Ends the batch with a read of both ports, returns it, and starts an empty one.
    ///
    /// A USB write returns before the chip has acted on it. The two bytes of the read arrive only
    /// when the chip has executed the whole batch, so the caller must wait for them.
    pub(super) fn finish_batch(&mut self) -> Vec<u8> {
        self.batch
            .extend([READ_AD_PORT, READ_AC_PORT, SEND_IMMEDIATE]);
        self.batch_ticks = 0;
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
    fn sdclk_is_never_rounded_up(#[case] requested: f64, #[case] expected: f64) {
        assert_eq!(actual_sdclk(Hertz(requested)), Hertz(expected));
    }

    #[test]
    fn a_word_at_5_mhz_takes_the_datasheets_minimum_write_time() {
        const LOAD: u16 = 0x08; // AD3
        const OUTPUTS: u16 = 0x0B; // AD0, AD1 and AD3
        let mut encoder = MpsseEncoder::new(OUTPUTS, Hertz(5e6));
        encoder.set_pins(LOAD);
        encoder.finish_batch();

        encoder.write_word(LOAD, 0xA3);

        // Eight bits of 200 ns, and 600 ns between loads, make 2200 ns.
        assert_eq!(encoder.batch_duration(), Duration::from_nanos(2200));
        assert_eq!(word_duration(Hertz(5e6)), Duration::from_nanos(2200));
        let expected: [&[u8]; 5] = [
            &[0x80, 0x00, 0x0B],       // Lower LOAD.
            &[0x19, 0x00, 0x00, 0xA3], // Shift one byte out.
            &[0x80, 0x08, 0x0B],       // Raise LOAD.
            &[0x8E, 0x02],             // Wait for three periods.
            &[0x81, 0x83, 0x87],       // Read both ports, and reply.
        ];
        assert_eq!(encoder.finish_batch(), expected.concat());
    }
}
