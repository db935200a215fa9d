//! An emulated FT232H, which turns MPSSE commands into timed changes of its pins.
//!
//! MPSSE is the chip's command processor for serial protocols. Only the commands that dotbench's
//! driver uses are emulated. As with a real chip, a USB write returns at once and its commands act
//! a little later, so the processor keeps a clock of its own that runs ahead of the bench's. A read
//! waits until the commands have finished.
//!
//! Setting the pins takes no time here. That is the worst case for the display's minimum times, so
//! a driver that meets them here does not depend on a real chip being slow.

use crate::{
    bench_state::{BenchState, SharedBenchState},
    faults::BenchFaultKind,
    pins::{DATA, SDCLK, with_level},
};
use ftdi_embedded_hal::ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings};
use libftd2xx::{FtStatus, TimeoutError};
use std::collections::VecDeque;

/// The time from a USB write until its first command acts. It is assumed.
const USB_LATENCY_NS: f64 = 2e6;
/// The serial clock with a divisor of zero, while the divide-by-five prescaler is off.
const MAX_CLOCK_HZ: f64 = 30e6;
/// The same while the prescaler is on, as it is at first.
const PRESCALED_MAX_CLOCK_HZ: f64 = 6e6;

// The opcodes of the MPSSE commands. The low byte of the pins is AD0 to AD7, and the high byte is
// AC0 to AC7.
const WRITE_BYTES_MSB_FIRST: u8 = 0x11;
const WRITE_BYTES_LSB_FIRST: u8 = 0x19;
const SET_LOW_BYTE: u8 = 0x80;
const READ_LOW_BYTE: u8 = 0x81;
const SET_HIGH_BYTE: u8 = 0x82;
const READ_HIGH_BYTE: u8 = 0x83;
const DISABLE_LOOPBACK: u8 = 0x85;
const SET_CLOCK_DIVISOR: u8 = 0x86;
const SEND_IMMEDIATE: u8 = 0x87;
const DISABLE_PRESCALER: u8 = 0x8A;
const ENABLE_PRESCALER: u8 = 0x8B;
const DISABLE_THREE_PHASE_CLOCKING: u8 = 0x8D;
const CLOCK_WITHOUT_DATA: u8 = 0x8E;
const DISABLE_ADAPTIVE_CLOCKING: u8 = 0x97;
/// The chip answers an unknown opcode with this byte, followed by that opcode.
const BAD_COMMAND_REPLY: u8 = 0xFA;

/// The USB side of the emulated FT232H.
pub(crate) struct SimulatedFt232h {
    state: SharedBenchState,
    processor: CommandProcessor,
}

impl SimulatedFt232h {
    /// Returns a chip that has just been opened.
    pub(crate) fn new(state: SharedBenchState) -> Self {
        let processor = CommandProcessor {
            time_ns: 0.0,
            output_latch: 0,
            output_enables: 0,
            clock_divisor: 0,
            max_clock_hz: PRESCALED_MAX_CLOCK_HZ,
            unread_replies: VecDeque::new(),
        };
        Self { state, processor }
    }
}

/// Counts a USB call, and fails it if the FT232H has been unplugged.
fn begin_usb_call(state: &mut BenchState) -> Result<(), TimeoutError> {
    state.begin_call();
    if state.trigger_fault(BenchFaultKind::UsbUnplugged) {
        return Err(FtStatus::IO_ERROR.into());
    }
    Ok(())
}

impl MpsseCmdExecutor for SimulatedFt232h {
    type Error = TimeoutError;

    fn init(&mut self, _settings: &MpsseSettings) -> Result<(), TimeoutError> {
        let state = &mut *self.state.borrow_mut();
        begin_usb_call(state)?;
        // The chip is reset into a UART first. Entering MPSSE mode then makes every pin an input.
        state.idle_as_uart();
        self.processor.time_ns = state.now_ns;
        self.processor.output_enables = 0;
        self.processor.output_latch = 0;
        state.drive_pins(state.now_ns, 0);
        Ok(())
    }

    fn send(&mut self, mut commands: &[u8]) -> Result<(), TimeoutError> {
        let state = &mut *self.state.borrow_mut();
        begin_usb_call(state)?;
        state.usb_write_count += 1;
        self.processor.time_ns = self.processor.time_ns.max(state.now_ns + USB_LATENCY_NS);
        while !commands.is_empty() {
            commands = self.processor.execute_first(state, commands);
        }
        Ok(())
    }

    fn recv(&mut self, buffer: &mut [u8]) -> Result<(), TimeoutError> {
        let state = &mut *self.state.borrow_mut();
        begin_usb_call(state)?;
        state.now_ns = state.now_ns.max(self.processor.time_ns);

        let replies = &mut self.processor.unread_replies;
        let expected = buffer.len();
        if replies.len() < expected {
            return Err(TimeoutError::Timeout {
                actual: replies.len(),
                expected,
            });
        }
        for (byte, reply) in buffer.iter_mut().zip(replies.drain(..expected)) {
            *byte = reply;
        }
        Ok(())
    }
}

/// The MPSSE command processor and its registers.
struct CommandProcessor {
    /// The simulated time at which the last command ends.
    time_ns: f64,
    /// The level that each pin has if it is an output.
    output_latch: u16,
    /// A set bit for each pin that is an output. The pull-down resistors keep the others low.
    output_enables: u16,
    /// The serial clock is `max_clock_hz / (clock_divisor + 1)`.
    clock_divisor: u16,
    max_clock_hz: f64,
    /// The bytes that the host has not read yet.
    unread_replies: VecDeque<u8>,
}

impl CommandProcessor {
    /// Carries out the first command, and returns the bytes after it.
    fn execute_first<'a>(&mut self, state: &mut BenchState, commands: &'a [u8]) -> &'a [u8] {
        match *commands {
            [
                opcode @ (WRITE_BYTES_MSB_FIRST | WRITE_BYTES_LSB_FIRST),
                low,
                high,
                ref rest @ ..,
            ] => {
                // A length in an MPSSE command is one less than the count.
                let byte_count = usize::from(u16::from_le_bytes([low, high])) + 1;
                let (bytes, rest) = rest.split_at(byte_count.min(rest.len()));
                for &byte in bytes {
                    let is_lsb_first = opcode == WRITE_BYTES_LSB_FIRST;
                    self.write_lsb_first(
                        state,
                        if is_lsb_first {
                            byte
                        } else {
                            byte.reverse_bits()
                        },
                    );
                }
                rest
            }
            [
                opcode @ (SET_LOW_BYTE | SET_HIGH_BYTE),
                levels,
                enables,
                ref rest @ ..,
            ] => {
                let byte_index = if opcode == SET_LOW_BYTE { 0 } else { 1 };
                self.output_enables = replace_byte(self.output_enables, byte_index, enables);
                self.set_latch(state, replace_byte(self.output_latch, byte_index, levels));
                rest
            }
            [SET_CLOCK_DIVISOR, low, high, ref rest @ ..] => {
                self.clock_divisor = u16::from_le_bytes([low, high]);
                rest
            }
            [CLOCK_WITHOUT_DATA, length, ref rest @ ..] => {
                let cycle_count = (length & 0b111) + 1;
                for _ in 0..cycle_count {
                    self.clock_one_cycle(state, self.output_latch);
                }
                rest
            }
            [opcode, ref rest @ ..] => {
                self.execute_one_byte_command(opcode);
                rest
            }
            [] => commands,
        }
    }

    /// Carries out a command that has no operands.
    fn execute_one_byte_command(&mut self, opcode: u8) {
        let [low_byte, high_byte] = self.pin_levels().to_le_bytes();
        match opcode {
            READ_LOW_BYTE => self.unread_replies.push_back(low_byte),
            READ_HIGH_BYTE => self.unread_replies.push_back(high_byte),
            DISABLE_PRESCALER => self.max_clock_hz = MAX_CLOCK_HZ,
            ENABLE_PRESCALER => self.max_clock_hz = PRESCALED_MAX_CLOCK_HZ,
            // These select what the emulation does anyway.
            DISABLE_LOOPBACK
            | SEND_IMMEDIATE
            | DISABLE_THREE_PHASE_CLOCKING
            | DISABLE_ADAPTIVE_CLOCKING => {}
            _ => self.unread_replies.extend([BAD_COMMAND_REPLY, opcode]),
        }
    }

    /// Clocks out one byte on DATA, least significant bit first.
    fn write_lsb_first(&mut self, state: &mut BenchState, byte: u8) {
        for bit in 0..8 {
            let is_high = (byte >> bit) & 1 == 1;
            self.clock_one_cycle(state, with_level(self.output_latch, DATA, is_high));
        }
    }

    /// Sets the pins to `levels`, toggles SDCLK half a period later, and toggles it back at the
    /// end.
    fn clock_one_cycle(&mut self, state: &mut BenchState, levels: u16) {
        let half_period_ns = 0.5e9 * (f64::from(self.clock_divisor) + 1.0) / self.max_clock_hz;
        self.set_latch(state, levels);
        self.time_ns += half_period_ns;
        self.set_latch(state, levels ^ SDCLK);
        self.time_ns += half_period_ns;
        self.set_latch(state, levels);
        state.clocking_ns += 2.0 * half_period_ns;
    }

    /// Sets the output latch at the processor's time, and passes any change of a pin to the bench.
    fn set_latch(&mut self, state: &mut BenchState, latch: u16) {
        self.output_latch = latch;
        if self.pin_levels() != state.ft232h_levels {
            state.drive_pins(self.time_ns, self.pin_levels());
        }
    }

    fn pin_levels(&self) -> u16 {
        self.output_latch & self.output_enables
    }
}

/// Returns `word` with one byte replaced. Index 0 is the low byte.
fn replace_byte(word: u16, index: usize, byte: u8) -> u16 {
    let mut bytes = word.to_le_bytes();
    bytes[index] = byte;
    u16::from_le_bytes(bytes)
}
