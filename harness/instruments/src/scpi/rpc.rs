//! A minimal client for ONC RPC over TCP (RFC 5531), which is what VXI-11 runs on.
//!
//! Values are encoded in XDR. An integer is four bytes, most significant first. *Opaque data* is a
//! length followed by that many bytes, padded to a multiple of four. Each message is a *record* of
//! one or more fragments. A fragment starts with an integer that holds its length, and whose top
//! bit is set if the fragment is the last.

use super::{tcp::connect_tcp, timed_read::bytes_received};
use std::{
    io::{self, Cursor, ErrorKind, Read, Write},
    net::TcpStream,
    time::{Duration, Instant},
};

const RPC_VERSION: u32 = 2;
const MESSAGE_TYPE_CALL: u32 = 0;
const MESSAGE_TYPE_REPLY: u32 = 1;
const REPLY_STATUS_ACCEPTED: u32 = 0;
const ACCEPT_STATUS_SUCCESS: u32 = 0;
/// The credentials and the verifier of a call without authentication: each a zero flavour and a
/// zero length.
const NO_AUTHENTICATION: [u32; 4] = [0; 4];
/// The protocol's limit on the length of a verifier.
const MAX_VERIFIER_BYTES: usize = 400;
/// The bit in a fragment's header that marks the last fragment of a record.
const LAST_FRAGMENT_BIT: u32 = 1 << 31;
/// The size of an XDR integer, and the alignment of all XDR data.
const XDR_UNIT_BYTES: usize = 4;
/// The longest reply accepted. It is four times the largest read that the SCPI layer asks for.
const MAX_RECORD_BYTES: usize = 16 * 1024;

/// Identifies a remote service.
#[derive(Clone, Copy)]
pub(super) struct RpcProgram {
    pub(super) number: u32,
    pub(super) version: u32,
}

/// Returns an error for a peer that does not follow the protocol.
pub(super) fn protocol_error(message: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, message)
}

/// Reads the values in a reply, in order.
pub(super) struct XdrReader {
    bytes: Cursor<Vec<u8>>,
}

impl XdrReader {
    pub(super) fn read_u32(&mut self) -> io::Result<u32> {
        let mut bytes = [0; XDR_UNIT_BYTES];
        self.read_exact(&mut bytes)?;
        Ok(u32::from_be_bytes(bytes))
    }

    /// Reads opaque data, which must not be longer than `max_bytes`.
    pub(super) fn read_opaque(&mut self, max_bytes: usize) -> io::Result<Vec<u8>> {
        let length = self.read_u32()? as usize;
        if length > max_bytes {
            return Err(protocol_error("its VXI-11 reply is over the limit"));
        }
        let mut data = vec![0; length.next_multiple_of(XDR_UNIT_BYTES)];
        self.read_exact(&mut data)?;
        data.truncate(length);
        Ok(data)
    }

    fn read_exact(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        self.bytes
            .read_exact(buffer)
            .map_err(|_| protocol_error("its VXI-11 reply is cut short"))
    }
}

/// A connection to one remote service.
pub(super) struct RpcClient {
    stream: TcpStream,
    program: RpcProgram,
    /// The ID of the last call. A reply starts with the ID of the call that it answers.
    transaction_id: u32,
}

impl RpcClient {
    pub(super) fn connect(
        host: &str,
        port: u16,
        program: RpcProgram,
        timeout: Duration,
    ) -> io::Result<Self> {
        Ok(Self {
            stream: connect_tcp(host, port, timeout)?,
            program,
            transaction_id: 0,
        })
    }

    /// Calls a procedure, and returns a reader of its results.
    ///
    /// The procedure's arguments are `integers`, followed by `opaque_data` if there is any.
    pub(super) fn call(
        &mut self,
        procedure: u32,
        integers: &[u32],
        opaque_data: Option<&[u8]>,
        timeout: Duration,
    ) -> io::Result<XdrReader> {
        self.transaction_id += 1;
        let record = self.encode_call(procedure, integers, opaque_data);
        self.stream.write_all(&record)?;

        let deadline = Instant::now() + timeout;
        loop {
            let mut reply = self.read_record(deadline)?;
            if reply.read_u32()? != self.transaction_id {
                // This is a late reply to an earlier call that timed out.
                continue;
            }
            if !read_reply_status(&mut reply)? {
                return Err(protocol_error("it does not take VXI-11 calls at that port"));
            }
            return Ok(reply);
        }
    }

    /// Returns a call as a record of one fragment.
    fn encode_call(&self, procedure: u32, integers: &[u32], opaque_data: Option<&[u8]>) -> Vec<u8> {
        let header = [
            self.transaction_id,
            MESSAGE_TYPE_CALL,
            RPC_VERSION,
            self.program.number,
            self.program.version,
            procedure,
        ];
        let mut message = Vec::new();
        for integer in header.iter().chain(&NO_AUTHENTICATION).chain(integers) {
            message.extend(integer.to_be_bytes());
        }
        if let Some(data) = opaque_data {
            message.extend((data.len() as u32).to_be_bytes());
            message.extend(data);
            message.resize(message.len().next_multiple_of(XDR_UNIT_BYTES), 0);
        }
        let fragment_header = LAST_FRAGMENT_BIT | message.len() as u32;
        let mut record = fragment_header.to_be_bytes().to_vec();
        record.extend(message);
        record
    }

    /// Reads fragments until a record is complete.
    fn read_record(&mut self, deadline: Instant) -> io::Result<XdrReader> {
        let mut record = Vec::new();
        loop {
            let mut header_bytes = [0; XDR_UNIT_BYTES];
            self.read_exact_before(&mut header_bytes, deadline)?;
            let header = u32::from_be_bytes(header_bytes);

            let start = record.len();
            let end = start + (header & !LAST_FRAGMENT_BIT) as usize;
            if end > MAX_RECORD_BYTES {
                return Err(protocol_error(
                    "its reply is over the limit, or is not VXI-11",
                ));
            }
            record.resize(end, 0);
            self.read_exact_before(&mut record[start..], deadline)?;

            if header & LAST_FRAGMENT_BIT != 0 {
                return Ok(XdrReader {
                    bytes: Cursor::new(record),
                });
            }
        }
    }

    /// Fills `buffer` from the connection, or fails at `deadline`.
    fn read_exact_before(&mut self, buffer: &mut [u8], deadline: Instant) -> io::Result<()> {
        let mut filled = 0;
        while filled < buffer.len() {
            let remaining = deadline.saturating_duration_since(Instant::now());
            if remaining.is_zero() {
                return Err(io::Error::new(
                    ErrorKind::TimedOut,
                    "no VXI-11 reply came in time",
                ));
            }
            self.stream.set_read_timeout(Some(remaining))?;
            filled += bytes_received(self.stream.read(&mut buffer[filled..]))?;
        }
        Ok(())
    }
}

/// Reads the part of a reply between its transaction ID and its results. Returns whether the
/// server ran the procedure.
fn read_reply_status(reply: &mut XdrReader) -> io::Result<bool> {
    let message_type = reply.read_u32()?;
    let reply_status = reply.read_u32()?;
    if message_type != MESSAGE_TYPE_REPLY || reply_status != REPLY_STATUS_ACCEPTED {
        return Ok(false);
    }
    let _verifier_flavour = reply.read_u32()?;
    let _verifier = reply.read_opaque(MAX_VERIFIER_BYTES)?;
    Ok(reply.read_u32()? == ACCEPT_STATUS_SUCCESS)
}
