//! An instrument on a LAN, through the VXI-11 protocol.
//!
//! A client first asks the host's *port mapper* for the TCP port of the *core channel*. On that
//! channel it creates a *link* to one device, writes to and reads from the link, and finally
//! destroys it. These five calls are implemented here, because no maintained crate offered a
//! timeout on each.

use super::rpc::{RpcClient, RpcProgram, protocol_error};
use crate::transports::ScpiPort;
use std::{
    io,
    time::{Duration, Instant},
};

/// The well-known TCP port of the port mapper.
pub(super) const PORT_MAPPER_PORT: u16 = 111;
const PORT_MAPPER_PROGRAM: RpcProgram = RpcProgram {
    number: 100_000,
    version: 2,
};
const PROCEDURE_GET_PORT: u32 = 3;
/// The IP protocol number of TCP.
const PROTOCOL_TCP: u32 = 6;

const CORE_PROGRAM: RpcProgram = RpcProgram {
    number: 0x0006_07AF,
    version: 1,
};
const PROCEDURE_CREATE_LINK: u32 = 10;
const PROCEDURE_DEVICE_WRITE: u32 = 11;
const PROCEDURE_DEVICE_READ: u32 = 12;
const PROCEDURE_DESTROY_LINK: u32 = 23;

/// The argument that asks for no lock on the device.
const NO_LOCK: u32 = 0;
/// The argument that waits no time for another client to release its lock.
const NO_LOCK_TIMEOUT: u32 = 0;
const NO_FLAGS: u32 = 0;
/// The termination character of a read. It is ignored unless a flag enables it.
const NO_TERMINATION_CHARACTER: u32 = 0;
/// The flag of a write that completes a message.
const WRITE_FLAG_END: u32 = 8;
/// The bit in a read's `reason` which says that the message is complete.
const READ_REASON_END: u32 = 4;

const NO_ERROR: u32 = 0;
const ERROR_DEVICE_NOT_ACCESSIBLE: u32 = 3;
const ERROR_OUT_OF_RESOURCES: u32 = 9;
const ERROR_DEVICE_LOCKED: u32 = 11;
const ERROR_IO_TIMEOUT: u32 = 15;
const ERROR_INVALID_ADDRESS: u32 = 21;

/// The time allowed for a reply to cross the network, beyond the instrument's own timeout.
const NETWORK_MARGIN: Duration = Duration::from_secs(1);

/// Asks the port mapper at `host` and `mapper_port` for the TCP port of the core channel.
pub(super) fn look_up_core_port(
    host: &str,
    mapper_port: u16,
    timeout: Duration,
) -> io::Result<u16> {
    let mut mapper = RpcClient::connect(host, mapper_port, PORT_MAPPER_PROGRAM, timeout)?;
    // The last argument is a port, which this procedure ignores.
    let arguments = [CORE_PROGRAM.number, CORE_PROGRAM.version, PROTOCOL_TCP, 0];
    let port = mapper
        .call(PROCEDURE_GET_PORT, &arguments, None, timeout)?
        .read_u32()?;
    match u16::try_from(port) {
        Ok(port) if port != 0 => Ok(port),
        _ => Err(protocol_error("its port mapper knows no VXI-11 instrument")),
    }
}

/// A link to one device on a core channel.
pub(super) struct Vxi11Port {
    client: RpcClient,
    link_id: u32,
    /// The largest number of bytes that the device takes in one write.
    max_write_bytes: usize,
    write_timeout: Duration,
}

impl Vxi11Port {
    /// Connects to the core channel at `host` and `port`, and creates a link to `device`.
    pub(super) fn open(host: &str, port: u16, device: &str, timeout: Duration) -> io::Result<Self> {
        let mut client = RpcClient::connect(host, port, CORE_PROGRAM, timeout)?;
        let client_id = std::process::id();
        let arguments = [client_id, NO_LOCK, NO_LOCK_TIMEOUT];
        let mut reply = client.call(
            PROCEDURE_CREATE_LINK,
            &arguments,
            Some(device.as_bytes()),
            timeout,
        )?;
        let error = reply.read_u32()?;
        let link_id = reply.read_u32()?;
        let _abort_port = reply.read_u32()?;
        let max_write_bytes = match reply.read_u32()? {
            0 => usize::MAX,
            bytes => bytes as usize,
        };
        if error != NO_ERROR {
            return Err(device_error(error));
        }
        Ok(Self {
            client,
            link_id,
            max_write_bytes,
            write_timeout: timeout,
        })
    }
}

impl ScpiPort for Vxi11Port {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let deadline = Instant::now() + self.write_timeout;
        let mut unsent = bytes;
        while !unsent.is_empty() {
            let chunk = &unsent[..unsent.len().min(self.max_write_bytes)];
            let flags = if chunk.len() == unsent.len() {
                WRITE_FLAG_END
            } else {
                NO_FLAGS
            };
            let timeout = deadline.saturating_duration_since(Instant::now());
            let arguments = [
                self.link_id,
                timeout.as_millis() as u32,
                NO_LOCK_TIMEOUT,
                flags,
            ];
            let mut reply = self.client.call(
                PROCEDURE_DEVICE_WRITE,
                &arguments,
                Some(chunk),
                timeout + NETWORK_MARGIN,
            )?;
            let error = reply.read_u32()?;
            let accepted_bytes = reply.read_u32()? as usize;
            if error != NO_ERROR {
                return Err(device_error(error));
            }
            // This ends the loop if the device keeps accepting nothing and reporting no error.
            if timeout.is_zero() {
                return Err(device_error(ERROR_IO_TIMEOUT));
            }
            unsent = &unsent[accepted_bytes.min(chunk.len())..];
        }
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        // A zero timeout looks for unsolicited data, which VXI-11 cannot deliver. Reading with no
        // query pending would make the instrument log an error.
        if timeout.is_zero() {
            return Ok(0);
        }
        // One byte is kept free for the line ending that may be added below.
        let max_bytes = buffer.len() - 1;
        let timeout_ms = timeout.as_millis().max(1) as u32;
        let arguments = [
            self.link_id,
            max_bytes as u32,
            timeout_ms,
            NO_LOCK_TIMEOUT,
            NO_FLAGS,
            NO_TERMINATION_CHARACTER,
        ];
        let mut reply = self.client.call(
            PROCEDURE_DEVICE_READ,
            &arguments,
            None,
            timeout + NETWORK_MARGIN,
        )?;
        let error = reply.read_u32()?;
        let reason = reply.read_u32()?;
        let mut data = reply.read_opaque(max_bytes)?;
        if error != NO_ERROR && error != ERROR_IO_TIMEOUT {
            return Err(device_error(error));
        }
        // VXI-11 marks the end of a message itself, so the instrument may omit the line ending.
        let message_is_complete = error == NO_ERROR && reason & READ_REASON_END != 0;
        if message_is_complete && !data.ends_with(b"\n") {
            data.push(b'\n');
        }
        buffer[..data.len()].copy_from_slice(&data);
        Ok(data.len())
    }
}

impl Drop for Vxi11Port {
    fn drop(&mut self) {
        // An instrument has few links, and some do not free one when its connection closes.
        self.client
            .call(
                PROCEDURE_DESTROY_LINK,
                &[self.link_id],
                None,
                NETWORK_MARGIN,
            )
            .ok();
    }
}

/// Describes an error code from the core channel.
fn device_error(code: u32) -> io::Error {
    let description = match code {
        ERROR_DEVICE_NOT_ACCESSIBLE | ERROR_INVALID_ADDRESS => "it has no device of that name",
        ERROR_OUT_OF_RESOURCES => "it has no link to spare",
        ERROR_DEVICE_LOCKED => "another program has it locked",
        ERROR_IO_TIMEOUT => "it takes no command",
        _ => "it refuses",
    };
    io::Error::other(format!("{description} (VXI-11 error {code})"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;
    use std::{
        io::{BufRead, BufReader, Write},
        net::TcpListener,
        process::{Command, Stdio},
    };

    /// A timeout that no test should reach, even on a busy machine.
    const LONG_TIMEOUT: Duration = Duration::from_secs(20);
    /// The timeout of a test that waits for it to expire.
    const SHORT_TIMEOUT: Duration = Duration::from_millis(300);

    #[test]
    #[ignore = "needs python-vxi11"]
    fn the_client_works_with_an_independent_implementation_of_the_protocol() {
        let mut server = Command::new("python3")
            .args(["-c", include_str!("vxi11_server.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut server_output = BufReader::new(server.stdout.take().unwrap())
            .lines()
            .map(Result::unwrap);
        let mapper_port = server_output.next().unwrap().parse().unwrap();
        let core_port = look_up_core_port("127.0.0.1", mapper_port, LONG_TIMEOUT).unwrap();

        let unknown_device = Vxi11Port::open("127.0.0.1", core_port, "inst9", LONG_TIMEOUT)
            .err()
            .unwrap();
        assert!(
            unknown_device
                .to_string()
                .contains("no device of that name")
        );

        // The server takes 10 bytes in a write and this buffer holds 8, so both messages are split.
        let mut port = Vxi11Port::open("127.0.0.1", core_port, "gpib0,22", LONG_TIMEOUT).unwrap();
        let mut buffer = [0; 8];
        assert_eq!(
            port.receive(&mut buffer, Duration::from_millis(5)).unwrap(),
            0
        );
        port.send(b"longer than one write?\n").unwrap();
        let mut reply = Vec::new();
        while !reply.ends_with(b"\n") {
            let count = port.receive(&mut buffer, LONG_TIMEOUT).unwrap();
            reply.extend(&buffer[..count]);
        }
        assert_eq!(reply, b"LONGER THAN ONE WRITE?\n");

        drop(port);
        assert_eq!(server_output.next().unwrap(), "destroyed");
        drop(server.stdin.take());
        assert!(server.wait().unwrap().success());
    }

    #[rstest]
    #[case::silence(b"", SHORT_TIMEOUT, "in time")]
    #[case::a_plain_scpi_socket(b"-113,\"Undefined header\"\n", LONG_TIMEOUT, "over the limit")]
    #[case::empty_fragments(&[0; 4000], SHORT_TIMEOUT, "in time")]
    #[case::a_truncated_reply(&[0x80, 0, 0, 8, 0, 0, 0, 1, 0, 0, 0, 1], LONG_TIMEOUT, "cut short")]
    #[case::a_denied_call(&[0x80, 0, 0, 12, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1], LONG_TIMEOUT, "does not take")]
    fn a_peer_that_does_not_speak_vxi11_is_an_error(
        #[case] peer_sends: &'static [u8],
        #[case] timeout: Duration,
        #[case] expected: &str,
    ) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        std::thread::spawn(move || {
            let (mut stream, _) = listener.accept()?;
            stream.write_all(peer_sends)?;
            // Keep the connection open until the client closes it.
            io::copy(&mut stream, &mut io::sink())
        });
        let error = Vxi11Port::open("127.0.0.1", port, "inst0", timeout)
            .err()
            .unwrap();
        assert!(error.to_string().contains(expected), "{error}");
    }
}
