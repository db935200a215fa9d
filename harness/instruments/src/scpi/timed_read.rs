//! Interprets the result of a read that has a timeout.

use std::io::{self, ErrorKind};

/// Returns the number of bytes read, or 0 if none has arrived yet.
///
/// The standard library reports a timeout as an error and a closed connection as 0 bytes.
/// [`ScpiPort::receive`](crate::transports::ScpiPort::receive) needs the opposite.
pub(super) fn bytes_received(read_result: io::Result<usize>) -> io::Result<usize> {
    match read_result {
        Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
        Ok(count) => Ok(count),
        Err(error) => match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted => Ok(0),
            _ => Err(error),
        },
    }
}
