//! An instrument on a plain TCP socket.

use super::timed_read::bytes_received;
use crate::{system::run_with_timeout, transports::ScpiPort};
use std::{
    io::{self, ErrorKind, Read, Write},
    net::{TcpStream, ToSocketAddrs},
    time::Duration,
};

/// How many of a host's IP addresses are tried. Each may use up the whole timeout.
const MAX_ADDRESSES_TRIED: usize = 3;

/// Connects to a host. `timeout` applies to the name lookup, each attempt and each later write.
pub(super) fn connect_tcp(host: &str, port: u16, timeout: Duration) -> io::Result<TcpStream> {
    let host = host.to_owned();
    let addresses = run_with_timeout(timeout, move || (host, port).to_socket_addrs())?;
    let mut last_error = io::Error::from(ErrorKind::NotFound);
    for address in addresses.take(MAX_ADDRESSES_TRIED) {
        match TcpStream::connect_timeout(&address, timeout) {
            Ok(stream) => {
                // Commands are short, and each must go out at once.
                stream.set_nodelay(true)?;
                stream.set_write_timeout(Some(timeout))?;
                return Ok(stream);
            }
            Err(error) => last_error = error,
        }
    }
    Err(last_error)
}

/// A TCP connection that carries commands and replies directly.
pub(super) struct TcpPort {
    stream: TcpStream,
}

impl TcpPort {
    pub(super) fn open(host: &str, port: u16, timeout: Duration) -> io::Result<Self> {
        Ok(Self {
            stream: connect_tcp(host, port, timeout)?,
        })
    }
}

impl ScpiPort for TcpPort {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream.set_nonblocking(false)?;
        self.stream.write_all(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        // A socket does not accept a timeout of zero. Non-blocking mode has that effect.
        if timeout.is_zero() {
            self.stream.set_nonblocking(true)?;
            self.stream.set_read_timeout(None)?;
        } else {
            self.stream.set_nonblocking(false)?;
            self.stream.set_read_timeout(Some(timeout))?;
        }
        bytes_received(self.stream.read(buffer))
    }
}
