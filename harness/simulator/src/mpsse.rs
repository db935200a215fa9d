//! The FT232H's command processor. A write returns at once, and acts a USB latency later.

use super::{
    VirtualBench,
    bench_state::World,
    chip::{DATA, SDCLK},
    mishap::Trouble,
};
use ftdi_embedded_hal::ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings};
use libftd2xx::{FtStatus, TimeoutError};
use std::collections::VecDeque;

const LATENCY_NS: f64 = 2e6;
const BAD_COMMAND: u8 = 0xFA;

/// Setting pins takes no time, which is the worst case for the display's timing.
pub(super) struct Mpsse {
    bench: VirtualBench,
    /// When the last command ends, in nanoseconds.
    time: f64,
    levels: u16,
    outputs: u16,
    divisor: u16,
    top_hz: f64,
    replies: VecDeque<u8>,
}

impl Mpsse {
    pub(super) fn new(bench: VirtualBench) -> Self {
        // The chip starts with its divide-by-five on.
        Self {
            bench,
            time: 0.0,
            levels: 0,
            outputs: 0,
            divisor: 0,
            top_hz: 6e6,
            replies: VecDeque::new(),
        }
    }

    fn with_world<T>(
        &mut self,
        call: impl FnOnce(&mut Self, &mut World) -> T,
    ) -> Result<T, TimeoutError> {
        let bench = self.bench.clone();
        let world = &mut *bench.0.borrow_mut();
        world.call();
        if world.suffers(Trouble::UsbUnplugged) {
            return Err(FtStatus::IO_ERROR.into());
        }
        Ok(call(self, world))
    }

    fn put(&mut self, world: &mut World, levels: u16) {
        self.levels = levels;
        if levels & self.outputs != world.driven {
            world.drive(self.time, levels & self.outputs);
        }
    }

    fn clock(&mut self, world: &mut World, bit: Option<bool>) {
        let half = 0.5e9 * (f64::from(self.divisor) + 1.0) / self.top_hz;
        let levels = bit.map_or(self.levels, |high| {
            self.levels & !DATA | if high { DATA } else { 0 }
        });
        self.put(world, levels);
        for levels in [levels ^ SDCLK, levels] {
            self.time += half;
            self.put(world, levels);
        }
        world.wire_ns += 2.0 * half;
    }

    /// Carries out the first command, and gives the rest.
    fn execute<'a>(&mut self, world: &mut World, commands: &'a [u8]) -> &'a [u8] {
        match *commands {
            [opcode @ (0x11 | 0x19), low, high, ref rest @ ..] => {
                let (bytes, rest) = rest
                    .split_at((usize::from(u16::from_le_bytes([low, high])) + 1).min(rest.len()));
                for byte in bytes.iter().map(|byte| {
                    if opcode == 0x19 {
                        *byte
                    } else {
                        byte.reverse_bits()
                    }
                }) {
                    (0..8).for_each(|bit| self.clock(world, Some(byte >> bit & 1 == 1)));
                }
                rest
            }
            [opcode @ (0x80 | 0x82), levels, outputs, ref rest @ ..] => {
                let shift = if opcode == 0x80 { 0 } else { 8 };
                self.outputs = self.outputs & !(0xFF << shift) | u16::from(outputs) << shift;
                self.put(
                    world,
                    self.levels & !(0xFF << shift) | u16::from(levels) << shift,
                );
                rest
            }
            [0x86, low, high, ref rest @ ..] => {
                self.divisor = u16::from_le_bytes([low, high]);
                rest
            }
            [0x8E, count, ref rest @ ..] => {
                (0..=count & 7).for_each(|_| self.clock(world, None));
                rest
            }
            [opcode, ref rest @ ..] => {
                match opcode {
                    0x81 | 0x83 => self.replies.push_back(
                        (self.levels & self.outputs).to_le_bytes()[usize::from(opcode == 0x83)],
                    ),
                    0x8A => self.top_hz = 30e6,
                    0x8B => self.top_hz = 6e6,
                    0x85 | 0x87 | 0x8D | 0x97 => {}
                    _ => self.replies.extend([BAD_COMMAND, opcode]),
                }
                rest
            }
            [] => commands,
        }
    }
}

impl MpsseCmdExecutor for Mpsse {
    type Error = TimeoutError;

    fn init(&mut self, _: &MpsseSettings) -> Result<(), TimeoutError> {
        self.with_world(|this, world| {
            world.idle();
            (this.time, this.outputs, this.levels) = (world.now, 0, 0);
            world.drive(world.now, 0);
        })
    }

    fn send(&mut self, mut commands: &[u8]) -> Result<(), TimeoutError> {
        self.with_world(|this, world| {
            world.usb_writes += 1;
            this.time = this.time.max(world.now + LATENCY_NS);
            while !commands.is_empty() {
                commands = this.execute(world, commands);
            }
        })
    }

    fn recv(&mut self, data: &mut [u8]) -> Result<(), TimeoutError> {
        self.with_world(|this, world| world.now = world.now.max(this.time))?;
        if self.replies.len() < data.len() {
            return Err(TimeoutError::Timeout {
                actual: self.replies.len(),
                expected: data.len(),
            });
        }
        data.fill_with(|| self.replies.pop_front().unwrap_or_default());
        Ok(())
    }
}
