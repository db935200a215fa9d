//! Bytes to and from an instrument, never waiting without a limit.

use super::Handshake;
use crate::system::run_with_timeout;
use serialport::FlowControl;
use std::{
    fs::File,
    io::{self, ErrorKind, Read, Write},
    net::{TcpStream, ToSocketAddrs},
    path::Path,
    time::{Duration, Instant},
};

const LONGEST_HOLD_OFF: Duration = Duration::from_secs(1);

pub trait ScpiPort {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;
    /// Gives 0 if nothing came, which may be sooner than `wait`. A closed port is an error.
    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize>;
    /// Only a serial port has these.
    fn set_up(&mut self, _baud: u32, _handshake: Handshake) -> io::Result<()> {
        Ok(())
    }
}

fn received(result: io::Result<usize>) -> io::Result<usize> {
    match result {
        Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
            ) =>
        {
            Ok(0)
        }
        other => other,
    }
}

pub(super) struct Tcp(pub(super) TcpStream);

pub(super) fn connect(host: &str, port: u16, limit: Duration) -> io::Result<TcpStream> {
    let host = host.to_owned();
    let addresses: Vec<_> = run_with_timeout(limit, move || (host, port).to_socket_addrs())?
        .take(3)
        .collect();
    let mut stream = Err(ErrorKind::NotFound.into());
    for address in &addresses {
        stream = stream.or_else(|_| TcpStream::connect_timeout(address, limit));
    }
    let stream = stream?;
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(limit))?;
    Ok(stream)
}

impl ScpiPort for Tcp {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.set_nonblocking(false)?;
        self.0.write_all(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        self.0.set_nonblocking(wait.is_zero())?;
        self.0
            .set_read_timeout(Some(wait).filter(|wait| !wait.is_zero()))?;
        received(self.0.read(buffer))
    }
}

pub(super) struct Serial {
    port: Box<dyn serialport::SerialPort>,
    limit: Duration,
    /// The instrument holds off commands with DSR.
    heeds_dsr: bool,
}

impl Serial {
    /// Eight bits, no parity. Two stop bits, which the 34401A needs and the others take for a pause.
    pub(super) fn open(path: &str, baud: u32, limit: Duration) -> io::Result<Self> {
        let mut port = serialport::new(path, baud)
            .stop_bits(serialport::StopBits::Two)
            .open()?;
        // A 34401A sends nothing without it. Some ports have no such line.
        port.write_data_terminal_ready(true).ok();
        Ok(Self {
            port,
            limit,
            heeds_dsr: false,
        })
    }
}

impl ScpiPort for Serial {
    fn set_up(&mut self, baud: u32, handshake: Handshake) -> io::Result<()> {
        self.heeds_dsr = handshake == Handshake::DtrDsr;
        self.port.set_baud_rate(baud)?;
        Ok(self.port.set_flow_control(match handshake {
            Handshake::RtsCts => FlowControl::Hardware,
            Handshake::XonXoff => FlowControl::Software,
            Handshake::None | Handshake::DtrDsr => FlowControl::None,
        })?)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let deadline = Instant::now() + LONGEST_HOLD_OFF;
        while self.heeds_dsr && self.port.read_data_set_ready().is_ok_and(|ready| !ready) {
            // A cable of three wires has no DSR, and commands are paced for that.
            self.heeds_dsr = Instant::now() < deadline;
            std::thread::sleep(Duration::from_millis(1));
        }
        self.port.set_timeout(self.limit)?;
        self.port.write_all(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        self.port.set_timeout(wait)?;
        received(self.port.read(buffer))
    }
}

/// Linux's usbtmc driver: each read asks the instrument for a message.
pub(super) struct Usbtmc(File);

impl Usbtmc {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let file = File::options().read(true).write(true).open(path)?;
        // A mistyped path must not have commands written over a file.
        match crate::system::is_device(&file)? {
            true => Ok(Self(file)),
            false => Err(io::Error::other("not a device")),
        }
    }
}

impl ScpiPort for Usbtmc {
    /// The driver gives up on a write after 5 s.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        // Nothing arrives unasked, and asking with no query pending is an error in the instrument.
        if wait.is_zero() {
            return Ok(0);
        }
        let (mut file, mut bytes) = (self.0.try_clone()?, vec![0; buffer.len()]);
        let read = run_with_timeout(wait, move || {
            file.read(&mut bytes).map(|count| (bytes, count))
        });
        received(read.map(|(bytes, count)| {
            buffer.copy_from_slice(&bytes);
            count
        }))
    }
}
