//! An instrument on a serial port.

use super::timed_read::bytes_received;
use crate::{profile::Handshake, transports::ScpiPort};
use serialport::{FlowControl, StopBits};
use std::{
    io::{self, Read, Write},
    time::{Duration, Instant},
};

/// How long DSR may stay low before the cable is assumed to have no DSR wire. This is an
/// engineering choice. A cable with only three wires costs this time once.
const DSR_TIMEOUT: Duration = Duration::from_secs(1);
/// How often DSR is read while it is low.
const DSR_POLL_INTERVAL: Duration = Duration::from_millis(1);

/// A serial port with eight data bits, no parity and two stop bits.
///
/// The 34401A needs two stop bits. Other instruments see the second as idle time.
pub(super) struct SerialPort {
    port: Box<dyn serialport::SerialPort>,
    write_timeout: Duration,
    /// Whether a write waits for DSR. The `serialport` crate has no DTR/DSR flow control.
    waits_for_dsr: bool,
}

impl SerialPort {
    pub(super) fn open(path: &str, baud: u32, write_timeout: Duration) -> io::Result<Self> {
        let mut port = serialport::new(path, baud)
            .stop_bits(StopBits::Two)
            .open()?;
        // A 34401A sends nothing unless DTR is asserted. Some ports have no DTR, so this may fail.
        port.write_data_terminal_ready(true).ok();
        Ok(Self {
            port,
            write_timeout,
            waits_for_dsr: false,
        })
    }

    /// Waits until the instrument asserts DSR, which says that it can take a command.
    ///
    /// After a timeout, DSR is ignored from then on. That is safe because the meter's driver paces
    /// its commands by waiting for replies.
    fn wait_for_dsr(&mut self) {
        let deadline = Instant::now() + DSR_TIMEOUT;
        while self.waits_for_dsr && matches!(self.port.read_data_set_ready(), Ok(false)) {
            if Instant::now() >= deadline {
                self.waits_for_dsr = false;
            }
            std::thread::sleep(DSR_POLL_INTERVAL);
        }
    }
}

impl ScpiPort for SerialPort {
    fn set_up(&mut self, baud: u32, handshake: Handshake) -> io::Result<()> {
        self.waits_for_dsr = handshake == Handshake::DtrDsr;
        let flow_control = match handshake {
            Handshake::RtsCts => FlowControl::Hardware,
            Handshake::XonXoff => FlowControl::Software,
            Handshake::None | Handshake::DtrDsr => FlowControl::None,
        };
        self.port.set_baud_rate(baud)?;
        self.port.set_flow_control(flow_control)?;
        Ok(())
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.wait_for_dsr();
        self.port.set_timeout(self.write_timeout)?;
        self.port.write_all(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.port.set_timeout(timeout)?;
        bytes_received(self.port.read(buffer))
    }
}
