//! A VXI-11 client: the port mapper's one call, and four of the core channel's, over ONC RPC (RFC 5531).

use super::{ScpiPort, port::connect};
use std::{
    io::{self, ErrorKind, Read, Write},
    net::TcpStream,
    time::{Duration, Instant},
};

pub(super) const PORT_MAPPER: u16 = 111;
/// Each a program and its version.
const MAPPER: [u32; 2] = [100_000, 2];
const CORE: [u32; 2] = [0x0006_07AF, 1];
const GET_PORT: u32 = 3;
const TCP: u32 = 6;
const CREATE_LINK: u32 = 10;
const DEVICE_WRITE: u32 = 11;
const DEVICE_READ: u32 = 12;
const DESTROY_LINK: u32 = 23;
/// A write's flag, a read's reason, and an error.
const LAST_WRITE: u32 = 8;
const LAST_READ: u32 = 4;
const IO_TIMEOUT: u32 = 15;
const LAST_FRAGMENT: u32 = 1 << 31;

const LONGEST_RECORD: usize = 16 << 10;
/// For a reply to arrive, beyond the time that the instrument is given.
const GRACE: Duration = Duration::from_secs(1);

fn invalid(what: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, what.into())
}

/// What is left of a reply, in XDR.
struct Reply(io::Cursor<Vec<u8>>);

impl Reply {
    fn word(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.0
            .read_exact(&mut bytes)
            .map_err(|_| invalid("its VXI-11 reply is cut short"))?;
        Ok(u32::from_be_bytes(bytes))
    }

    fn opaque(&mut self, most: usize) -> io::Result<Vec<u8>> {
        let length = Some(self.word()? as usize)
            .filter(|length| *length <= most)
            .ok_or_else(|| invalid("its VXI-11 reply is over the limit"))?;
        let words = (0..length.div_ceil(4))
            .map(|_| self.word().map(u32::to_be_bytes))
            .collect::<io::Result<Vec<_>>>()?;
        Ok(words.as_flattened()[..length].to_vec())
    }
}

fn refusal(error: u32) -> io::Error {
    let cause = match error {
        3 | 21 => "it has no device of that name",
        9 => "it has no link to spare",
        11 => "another program has it locked",
        IO_TIMEOUT => "it takes no command",
        _ => "it refuses",
    };
    io::Error::other(format!("{cause} (VXI-11 error {error})"))
}

struct Rpc {
    stream: TcpStream,
    program: [u32; 2],
    calls: u32,
}

impl Rpc {
    fn fill(&mut self, mut bytes: &mut [u8], deadline: Instant) -> io::Result<()> {
        while !bytes.is_empty() {
            let left = deadline
                .checked_duration_since(Instant::now())
                .filter(|left| !left.is_zero());
            self.stream.set_read_timeout(Some(left.ok_or_else(|| {
                io::Error::new(ErrorKind::TimedOut, "no VXI-11 reply came in time")
            })?))?;
            match self.stream.read(bytes) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(count) => bytes = &mut bytes[count..],
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
                    ) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn record(&mut self, deadline: Instant) -> io::Result<Reply> {
        let (mut record, mut mark) = (Vec::new(), [0; 4]);
        while u32::from_be_bytes(mark) & LAST_FRAGMENT == 0 {
            self.fill(&mut mark, deadline)?;
            let (start, length) = (
                record.len(),
                (u32::from_be_bytes(mark) & !LAST_FRAGMENT) as usize,
            );
            if start + length > LONGEST_RECORD {
                return Err(invalid("its reply is over the limit, or is not VXI-11"));
            }
            record.resize(start + length, 0);
            self.fill(&mut record[start..], deadline)?;
        }
        Ok(Reply(io::Cursor::new(record)))
    }

    /// `bytes` follow the words, if there are any.
    fn call(
        &mut self,
        procedure: u32,
        words: &[u32],
        bytes: Option<&[u8]>,
        limit: Duration,
    ) -> io::Result<Reply> {
        const CALL: u32 = 0;
        const REPLY: u32 = 1;
        const VERSION: u32 = 2;
        const NO_CREDENTIALS: [u32; 4] = [0; 4];
        const LONGEST_VERIFIER: usize = 400;
        self.calls += 1;
        let length = Vec::from_iter(bytes.map(|bytes| bytes.len() as u32));
        let words = [
            &[self.calls, CALL, VERSION][..],
            &self.program,
            &[procedure],
            &NO_CREDENTIALS,
            words,
            &length,
        ]
        .concat();
        let mut call: Vec<u8> = words
            .into_iter()
            .flat_map(u32::to_be_bytes)
            .chain(bytes.unwrap_or_default().iter().copied())
            .collect();
        call.resize(call.len().next_multiple_of(4), 0);
        self.stream.write_all(
            &[
                &(LAST_FRAGMENT | call.len() as u32).to_be_bytes()[..],
                &call,
            ]
            .concat(),
        )?;

        let deadline = Instant::now() + limit;
        loop {
            let mut reply = self.record(deadline)?;
            // Else it answers an earlier call, too late.
            if reply.word()? == self.calls {
                let accepted = [reply.word()?, reply.word()?] == [REPLY, 0]
                    && reply
                        .word()
                        .and_then(|_| reply.opaque(LONGEST_VERIFIER))
                        .and_then(|_| reply.word())?
                        == 0;
                return if accepted {
                    Ok(reply)
                } else {
                    Err(invalid("it does not take VXI-11 calls at that port"))
                };
            }
        }
    }
}

pub(super) struct Vxi11 {
    rpc: Rpc,
    link: u32,
    longest_write: usize,
    limit: Duration,
}

/// The port at which a host's port mapper says that its instruments are.
pub(super) fn core_port(host: &str, mapper: u16, limit: Duration) -> io::Result<u16> {
    let mut rpc = Rpc {
        stream: connect(host, mapper, limit)?,
        program: MAPPER,
        calls: 0,
    };
    let port = rpc
        .call(GET_PORT, &[CORE[0], CORE[1], TCP, 0], None, limit)?
        .word()?;
    u16::try_from(port)
        .ok()
        .filter(|port| *port != 0)
        .ok_or_else(|| invalid("its port mapper knows no VXI-11 instrument"))
}

impl Vxi11 {
    pub(super) fn open(host: &str, port: u16, device: &str, limit: Duration) -> io::Result<Self> {
        let mut rpc = Rpc {
            stream: connect(host, port, limit)?,
            program: CORE,
            calls: 0,
        };
        let mut reply = rpc.call(
            CREATE_LINK,
            &[std::process::id(), 0, 0],
            Some(device.as_bytes()),
            limit,
        )?;
        match [reply.word()?, reply.word()?, reply.word()?, reply.word()?] {
            [0, link, _abort_port, longest] => Ok(Self {
                rpc,
                link,
                longest_write: if longest == 0 {
                    usize::MAX
                } else {
                    longest as usize
                },
                limit,
            }),
            [error, ..] => Err(refusal(error)),
        }
    }
}

impl ScpiPort for Vxi11 {
    fn send(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        let deadline = Instant::now() + self.limit;
        while !bytes.is_empty() {
            let (part, left) = (
                &bytes[..bytes.len().min(self.longest_write)],
                deadline.saturating_duration_since(Instant::now()),
            );
            let words = [
                self.link,
                left.as_millis() as u32,
                0,
                if part.len() == bytes.len() {
                    LAST_WRITE
                } else {
                    0
                },
            ];
            let mut reply = self
                .rpc
                .call(DEVICE_WRITE, &words, Some(part), left + GRACE)?;
            match [reply.word()?, reply.word()?] {
                [0, taken] if !left.is_zero() => bytes = &bytes[part.len().min(taken as usize)..],
                [error, _] => return Err(refusal(if error == 0 { IO_TIMEOUT } else { error })),
            }
        }
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        // Nothing arrives unasked, and asking with no query pending is an error in the instrument.
        if wait.is_zero() {
            return Ok(0);
        }
        let room = buffer.len() - 1;
        let mut reply = self.rpc.call(
            DEVICE_READ,
            &[
                self.link,
                room as u32,
                wait.as_millis().max(1) as u32,
                0,
                0,
                0,
            ],
            None,
            wait + GRACE,
        )?;
        let (error, reason, mut bytes) = (reply.word()?, reply.word()?, reply.opaque(room)?);
        if ![0, IO_TIMEOUT].contains(&error) {
            return Err(refusal(error));
        }
        // Here a message may end with no line end.
        bytes.extend(
            (error == 0 && reason & LAST_READ != 0 && !bytes.ends_with(b"\n")).then_some(b'\n'),
        );
        buffer[..bytes.len()].copy_from_slice(&bytes);
        Ok(bytes.len())
    }
}

impl Drop for Vxi11 {
    fn drop(&mut self) {
        // An instrument has few links, and some keep one whose connection has gone.
        self.rpc.call(DESTROY_LINK, &[self.link], None, GRACE).ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;
    use std::{
        io::{BufRead, BufReader},
        net::TcpListener,
        process::{Command, Stdio},
    };

    const LIMIT: Duration = Duration::from_secs(20);

    #[test]
    #[ignore = "needs python-vxi11"]
    fn a_conversation_goes_through_another_implementations_rpc() {
        let mut server = Command::new("python3")
            .args(["-c", include_str!("vxi11_server.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut said = BufReader::new(server.stdout.take().unwrap())
            .lines()
            .map(Result::unwrap);
        let port = core_port("127.0.0.1", said.next().unwrap().parse().unwrap(), LIMIT).unwrap();
        assert!(
            Vxi11::open("127.0.0.1", port, "inst9", LIMIT)
                .err()
                .unwrap()
                .to_string()
                .contains("no device of that name")
        );

        let (mut link, mut buffer, mut reply) = (
            Vxi11::open("127.0.0.1", port, "gpib0,22", LIMIT).unwrap(),
            [0; 8],
            Vec::new(),
        );
        assert_eq!(
            link.receive(&mut buffer, Duration::from_millis(5)).unwrap(),
            0
        );
        link.send(b"longer than one write?\n").unwrap();
        while !reply.ends_with(b"\n") {
            let count = link.receive(&mut buffer, LIMIT).unwrap();
            reply.extend(&buffer[..count]);
        }
        assert_eq!(reply, b"LONGER THAN ONE WRITE?\n");
        drop(link);
        assert_eq!(said.next().unwrap(), "destroyed");
        drop(server.stdin.take());
        assert!(server.wait().unwrap().success());
    }

    #[rstest]
    #[case::silence(b"", "in time")]
    #[case::a_socket_for_scpi(b"-113,\"Undefined header\"\n", "over the limit")]
    #[case::empty_fragments(&[0; 4000], "in time")]
    #[case::half_a_reply(&[0x80, 0, 0, 8, 0, 0, 0, 1, 0, 0, 0, 1], "cut short")]
    #[case::a_denial(&[0x80, 0, 0, 12, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1], "does not take")]
    fn a_peer_that_is_no_instrument_is_an_error(#[case] sent: &'static [u8], #[case] cause: &str) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        std::thread::spawn(move || {
            let (mut stream, _) = listener.accept()?;
            stream
                .write_all(sent)
                .and_then(|()| io::copy(&mut stream, &mut io::sink()))
        });
        let limit = if cause == "in time" {
            Duration::from_millis(300)
        } else {
            LIMIT
        };
        assert!(
            Vxi11::open("127.0.0.1", port, "inst0", limit)
                .err()
                .unwrap()
                .to_string()
                .contains(cause)
        );
    }
}
