//! Commands and replies over a byte stream, for one meter or supply.
//!
//! A reply carries nothing that says which query it answers. If one were ever matched to the wrong
//! query, the current of one pattern of dots would be attributed to another. So any data that
//! arrives before a query is sent, or after the end of its reply, is an error.

use crate::{
    address::InstrumentAddress,
    error::{BenchError, ScpiError, ScpiRole},
    profile::{LineEnding, LineSettings},
    timer::Timer,
    transports::{ScpiPort, Transports},
};
use dotbench_input::text::truncated;
use std::{rc::Rc, time::Duration};

/// The standard query for an instrument's identity.
pub(super) const IDENTITY_QUERY: &str = "*IDN?";

/// How long an instrument has to answer, in addition to the time for which a reading integrates.
/// It is an engineering choice, far above a normal reply time.
pub(super) const REPLY_TIMEOUT: Duration = Duration::from_secs(3);

/// A reply with no line ending is complete after this much silence. It is an engineering choice of
/// about seven characters at 1200 baud, the slowest rate that a search tries.
const END_OF_REPLY_SILENCE: Duration = Duration::from_millis(60);

/// The longest reply accepted. Real ones are far shorter, so a longer one is a stream of noise.
const MAX_REPLY_BYTES: usize = 4096;
/// How many bytes are requested from the port at a time.
const READ_CHUNK_BYTES: usize = 256;
/// How much of an invalid reply is quoted in an error message.
const MAX_QUOTED_CHARS: usize = 60;
/// The value that SCPI uses for "not a number".
const SCPI_NAN: f64 = 9.91e37;

/// How the end of a reply is recognised.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ReplyEnd {
    /// The reply ends with a CR or an LF.
    LineEnding,
    /// The reply ends with a CR or an LF, or after [`END_OF_REPLY_SILENCE`].
    LineEndingOrSilence,
}

/// An open connection to one meter or supply.
pub(crate) struct ScpiConnection {
    port: Box<dyn ScpiPort>,
    role: ScpiRole,
    timer: Rc<dyn Timer>,
    /// The reply to `*IDN?`. It is empty until the instrument has been identified.
    identity: String,
    is_serial: bool,
    settings: LineSettings,
    /// The ending appended to commands. It is kept when new settings do not specify one.
    line_ending: LineEnding,
    /// The time of the last command or reply, if the instrument needs a pause after each.
    last_activity: Option<Duration>,
    /// The commands that unlock the front panel when the connection is dropped.
    closing_commands: Vec<String>,
}

impl ScpiConnection {
    /// Opens the port. Nothing is sent yet.
    pub(super) fn open(
        transports: &dyn Transports,
        role: ScpiRole,
        address: &InstrumentAddress,
        baud: u32,
    ) -> Result<Self, BenchError> {
        Ok(Self {
            port: transports.open_port(role, address, baud)?,
            role,
            timer: transports.timer(),
            identity: String::new(),
            is_serial: matches!(address, InstrumentAddress::Serial(_)),
            settings: LineSettings::default(),
            line_ending: LineEnding::Lf,
            last_activity: None,
            closing_commands: Vec::new(),
        })
    }

    /// Returns the instrument's reply to `*IDN?`.
    pub(crate) fn identity(&self) -> &str {
        &self.identity
    }

    pub(super) fn set_identity(&mut self, identity: String) {
        self.identity = identity;
    }

    pub(super) fn is_serial(&self) -> bool {
        self.is_serial
    }

    pub(super) fn line_ending(&self) -> LineEnding {
        self.line_ending
    }

    pub(super) fn timer(&self) -> &dyn Timer {
        &*self.timer
    }

    /// Applies a baud rate and line settings.
    pub(super) fn configure(
        &mut self,
        baud: u32,
        settings: LineSettings,
    ) -> Result<(), BenchError> {
        // An instrument that needs CR on its serial port still takes LF on a LAN or USB.
        if let Some(ending) = settings.end
            && (self.is_serial || ending == LineEnding::None)
        {
            self.line_ending = ending;
        }
        self.settings = settings;
        self.note_activity();
        let result = self.port.set_up(baud, settings.handshake);
        result.map_err(|cause| self.error(ScpiError::ConnectionLost(cause)))
    }

    /// On a serial port, sends the `remote` commands, which lock the front panel, and saves the
    /// `local` commands to send when the connection is dropped. Other connections need neither.
    pub(super) fn enter_remote_mode(
        &mut self,
        remote: &[String],
        local: &[String],
    ) -> Result<(), BenchError> {
        if self.is_serial {
            self.closing_commands = local.to_vec();
            for command in remote {
                self.send(command)?;
            }
        }
        Ok(())
    }

    /// Sends a command, after any pause that the instrument needs.
    pub(super) fn send(&mut self, command: &str) -> Result<(), BenchError> {
        tracing::debug!(role = %self.role, command, "SCPI");
        if let Some(last_activity) = self.last_activity {
            let ready_at = last_activity + self.settings.pause_between_commands();
            self.timer.sleep(ready_at.saturating_sub(self.timer.now()));
        }
        let line = [command, self.line_ending.characters()].concat();
        let result = self.port.send(line.as_bytes());
        self.note_activity();
        result.map_err(|cause| self.error(ScpiError::ConnectionLost(cause)))
    }

    /// Sends a query that the instrument can answer at once, and returns the reply.
    pub(super) fn query(&mut self, query: &str) -> Result<String, BenchError> {
        self.query_with_working_time(query, Duration::ZERO)
    }

    /// Sends a query whose reply is a number, and which takes up to `working_time` to answer.
    pub(super) fn query_number(
        &mut self,
        query: &str,
        working_time: Duration,
    ) -> Result<f64, BenchError> {
        let reply = self.query_with_working_time(query, working_time)?;
        match reply.parse::<f64>() {
            Ok(number) if number.is_finite() && number.abs() != SCPI_NAN => Ok(number),
            _ => Err(self.invalid_reply(query, &reply)),
        }
    }

    /// Takes one entry from the error queue with `query`, and fails unless it means "no error".
    ///
    /// An instrument runs commands in order, so success also shows that earlier ones have run.
    pub(super) fn check_error_queue(&mut self, query: &str) -> Result<(), BenchError> {
        let reply = self.query(query)?;
        // The standard reply is `0,"No error"`. Siglent's supplies have spaces for the comma.
        let Some((code, _description)) = reply.split_once([',', ' ']) else {
            return Err(self.invalid_reply(query, &reply));
        };
        match code.trim().parse::<i32>() {
            Ok(0) => Ok(()),
            Ok(_) => Err(self.error(ScpiError::CommandRejected(reply))),
            Err(_) => Err(self.invalid_reply(query, &reply)),
        }
    }

    /// Sends `*IDN?` with settings that may be wrong. Returns `None` if no single reply arrives.
    pub(super) fn try_identify(&mut self, timeout: Duration) -> Result<Option<String>, BenchError> {
        // A reply to a run that was killed may still be waiting.
        self.discard_input_after(Duration::ZERO)?;
        // Some serial instruments end their replies with nothing.
        let reply_end = if self.is_serial {
            ReplyEnd::LineEndingOrSilence
        } else {
            self.usual_reply_end()
        };
        match self.send_and_read_reply(IDENTITY_QUERY, timeout, reply_end) {
            Ok(reply) => Ok(Some(reply)),
            Err(BenchError::Scpi(_, ScpiError::NoReply(_))) => Ok(None),
            // A wrong baud rate gives noise, which can look like several replies or an endless one.
            Err(BenchError::Scpi(_, ScpiError::UnsolicitedReply | ScpiError::ReplyTooLong(_)))
                if self.is_serial =>
            {
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    /// Waits for `delay`, and then discards whatever has arrived.
    pub(super) fn discard_input_after(&mut self, delay: Duration) -> Result<(), BenchError> {
        self.timer.sleep(delay);
        self.receive(&mut [0; MAX_REPLY_BYTES], Duration::ZERO)?;
        Ok(())
    }

    /// Attributes an error to this instrument.
    pub(super) fn error(&self, error: ScpiError) -> BenchError {
        BenchError::Scpi(self.role, error)
    }

    /// Returns the error for a reply that does not suit its query.
    pub(super) fn invalid_reply(&self, query: &str, reply: &str) -> BenchError {
        self.error(ScpiError::InvalidReply {
            query: query.to_owned(),
            reply: truncated(reply, MAX_QUOTED_CHARS).into_owned(),
        })
    }

    /// Sends a query that takes up to `working_time` to answer, and returns the reply.
    fn query_with_working_time(
        &mut self,
        query: &str,
        working_time: Duration,
    ) -> Result<String, BenchError> {
        // Nothing may be waiting, or it would be taken for the reply to this query.
        let mut buffer = [0; READ_CHUNK_BYTES];
        let count = self.receive(&mut buffer, Duration::ZERO)?;
        if !skip_filler(&buffer[..count]).is_empty() {
            return Err(self.error(ScpiError::UnsolicitedReply));
        }
        let reply =
            self.send_and_read_reply(query, working_time + REPLY_TIMEOUT, self.usual_reply_end())?;
        if reply.contains(char::is_control) {
            return Err(self.invalid_reply(query, &reply));
        }
        Ok(reply)
    }

    fn usual_reply_end(&self) -> ReplyEnd {
        match self.line_ending {
            LineEnding::None => ReplyEnd::LineEndingOrSilence,
            LineEnding::Lf | LineEnding::Crlf | LineEnding::Cr => ReplyEnd::LineEnding,
        }
    }

    /// Sends a query, and returns its reply without the line ending and any padding.
    fn send_and_read_reply(
        &mut self,
        query: &str,
        timeout: Duration,
        reply_end: ReplyEnd,
    ) -> Result<String, BenchError> {
        self.send(query)?;
        let received = self.receive_reply(query, timeout, reply_end)?;
        self.note_activity();

        let content = skip_filler(&received);
        let (line, rest) = content.split_at(find_line_ending(content).unwrap_or(content.len()));
        let line = String::from_utf8_lossy(line.trim_ascii());
        tracing::debug!(role = %self.role, ?line, "SCPI");
        if !skip_filler(rest).is_empty() {
            return Err(self.error(ScpiError::UnsolicitedReply));
        }

        // Some Korad supplies pad their identity with arbitrary bytes. Their profile has no line
        // ending. Until a profile has been selected, the only sign of such a supply is an identity
        // with no commas.
        let may_be_padded = self.line_ending == LineEnding::None
            || (reply_end == ReplyEnd::LineEndingOrSilence && !line.contains(','));
        if may_be_padded {
            return Ok(line
                .trim_end_matches(|c: char| !c.is_ascii_graphic())
                .to_owned());
        }
        Ok(line.into_owned())
    }

    /// Receives bytes until they hold a complete reply to `query`, and returns all of them.
    fn receive_reply(
        &mut self,
        query: &str,
        timeout: Duration,
        reply_end: ReplyEnd,
    ) -> Result<Vec<u8>, BenchError> {
        let mut deadline = self.timer.now() + timeout;
        self.timer.sleep(self.settings.pause_before_read());

        let silence_ends_reply = reply_end == ReplyEnd::LineEndingOrSilence;
        let mut received = Vec::new();
        let mut has_content = false;
        let mut buffer = [0; READ_CHUNK_BYTES];
        while find_line_ending(skip_filler(&received)).is_none() {
            let remaining = deadline.saturating_sub(self.timer.now());
            if remaining.is_zero() {
                if silence_ends_reply && has_content {
                    break;
                }
                return Err(self.error(ScpiError::NoReply(query.to_owned())));
            }
            let count = self.receive(&mut buffer, remaining)?;
            received.extend(&buffer[..count]);
            if received.len() > MAX_REPLY_BYTES {
                return Err(self.error(ScpiError::ReplyTooLong(MAX_REPLY_BYTES)));
            }
            has_content = !skip_filler(&received).is_empty();
            if silence_ends_reply && count > 0 && has_content {
                deadline = self.timer.now() + END_OF_REPLY_SILENCE;
            }
        }
        Ok(received)
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, BenchError> {
        let result = self.port.receive(buffer, timeout);
        result.map_err(|cause| self.error(ScpiError::ConnectionLost(cause)))
    }

    /// Starts the pause that must pass before the next command, if the instrument needs one.
    fn note_activity(&mut self) {
        let needs_pause = !self.settings.pause_between_commands().is_zero();
        self.last_activity = if needs_pause {
            Some(self.timer.now())
        } else {
            None
        };
    }
}

impl Drop for ScpiConnection {
    fn drop(&mut self) {
        for command in std::mem::take(&mut self.closing_commands) {
            // If sending fails, the instrument is gone and nothing more can be done for it.
            if self.send(&command).is_err() {
                break;
            }
        }
    }
}

/// Skips leading bytes that are not part of a reply: white space, blank lines, and the `OK` lines
/// with which some Owon meters acknowledge a command.
fn skip_filler(mut bytes: &[u8]) -> &[u8] {
    loop {
        match bytes.trim_ascii_start() {
            [b'O', b'K', b'\r' | b'\n', rest @ ..] => bytes = rest,
            rest => return rest,
        }
    }
}

/// Returns the index of the first CR or LF. Instruments end a reply with either, or with both.
fn find_line_ending(bytes: &[u8]) -> Option<usize> {
    bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r'))
}
