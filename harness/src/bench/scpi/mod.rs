//! Instruments that speak SCPI, a line at a time.

mod address;
mod meter;
mod port;
mod profile;
mod supply;

pub(crate) use address::{Address, usb_instruments};
pub(super) use meter::ScpiMeter;
pub(crate) use port::Port;
pub(crate) use profile::Profile;
pub(super) use supply::ScpiSupply;

use super::{BenchError, Timer, Transports};
use crate::{
    text::shortened,
    units::{Amps, Volts},
};
use std::{fmt, io, rc::Rc, time::Duration};

/// For any answer, on top of the time that a reading integrates.
const TIME_LIMIT: Duration = Duration::from_secs(3);
const LONGEST_REPLY: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Meter,
    Supply,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Meter { "meter" } else { "supply" })
    }
}

/// Each message follows the words "the meter" or "the supply".
#[derive(Debug, thiserror::Error)]
pub(crate) enum ScpiError {
    #[error("at {address} cannot be reached: {cause}\n{}", address.remedy())]
    Unreachable { address: Address, cause: io::Error },
    #[error("dropped the connection: {0}\ncheck its cable and its power")]
    Dropped(io::Error),
    #[error("did not answer `{0}` in time\ncheck that it is on and set to SCPI, and for a serial port its baud rate")]
    Silent(String),
    #[error(
        "answered `{command}` with {reply:?}, which makes no sense\ncheck its cable, its baud rate and its profile"
    )]
    Garbled { command: String, reply: String },
    #[error("sent a reply over the limit of {LONGEST_REPLY} bytes\ncheck its address and its baud rate")]
    Endless,
    #[error(
        "sent a reply that was not asked for\nclose any other program that uses it, and turn off its talk-only mode"
    )]
    Unasked,
    #[error("reports the error {0:?}\ncheck that its profile suits the model")]
    Refused(String),
    #[error("gave a stale reading\ntake it out of hold, and check that its profile triggers a new reading each time")]
    Stale,
    #[error(
        "is {0:?}, which no shipped profile covers\nname one with `profile:` in the fixture, or write one: see docs/fixtures.md"
    )]
    NoProfile(String),
    #[error("has no range for {0}\nuse a meter, or a profile, with a higher range")]
    NoRange(Amps),
    #[error("was set to {wanted} and gives {measured}\ncheck its output, its current limit and its sense leads")]
    WrongVoltage { wanted: Volts, measured: Volts },
}

/// What is left without blank lines, and without the `OK` by which some Owons take a command.
fn said(mut bytes: &[u8]) -> &[u8] {
    loop {
        match bytes.trim_ascii_start() {
            [b'O', b'K', b'\r' | b'\n', rest @ ..] => bytes = rest,
            rest => return rest,
        }
    }
}

/// A conversation with one instrument.
pub(super) struct Scpi {
    port: Box<dyn Port>,
    role: Role,
    timer: Rc<dyn Timer>,
    identity: String,
    serial: bool,
}

impl Scpi {
    pub(super) fn open(
        transports: &dyn Transports,
        role: Role,
        address: &Address,
        baud: Option<u32>,
    ) -> Result<Self, BenchError> {
        let port = transports.port(role, address, baud.unwrap_or(9600))?;
        let mut this = Self {
            port,
            role,
            timer: transports.timer(),
            identity: String::new(),
            serial: matches!(address, Address::Serial(_)),
        };
        // An answer meant for a run that was killed may still be waiting.
        this.receive(&mut [0; LONGEST_REPLY], Duration::ZERO)?;
        let identity = this.ask("*IDN?", Duration::ZERO)?;
        if !identity.contains(',') {
            return Err(this.garbled("*IDN?", &identity));
        }
        tracing::info!(%role, identity, "connected");
        Ok(Self { identity, ..this })
    }

    pub(super) fn identity(&self) -> &str {
        &self.identity
    }

    fn error(&self, error: ScpiError) -> BenchError {
        BenchError::Scpi(self.role, error)
    }

    fn garbled(&self, command: &str, reply: &str) -> BenchError {
        self.error(ScpiError::Garbled { command: command.to_owned(), reply: shortened(reply, 60).into_owned() })
    }

    fn send(&mut self, command: &str) -> Result<(), BenchError> {
        tracing::debug!(role = %self.role, command, "SCPI");
        self.port.send(format!("{command}\n").as_bytes()).map_err(|cause| self.error(ScpiError::Dropped(cause)))
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> Result<usize, BenchError> {
        self.port.receive(buffer, wait).map_err(|cause| self.error(ScpiError::Dropped(cause)))
    }

    /// `busy` is how long the instrument needs before it can answer.
    fn ask(&mut self, command: &str, busy: Duration) -> Result<String, BenchError> {
        let mut buffer = [0; 256];
        let waiting = self.receive(&mut buffer, Duration::ZERO)?;
        if !said(&buffer[..waiting]).is_empty() {
            return Err(self.error(ScpiError::Unasked));
        }
        self.send(command)?;
        let deadline = self.timer.now() + busy + TIME_LIMIT;
        let mut reply = Vec::new();
        let end = loop {
            // Meters end a line with LF, CR or both.
            if let Some(end) = said(&reply).iter().position(|byte| matches!(byte, b'\n' | b'\r')) {
                break end;
            }
            let left = deadline.saturating_sub(self.timer.now());
            if left.is_zero() {
                return Err(self.error(ScpiError::Silent(command.to_owned())));
            }
            let count = self.receive(&mut buffer, left)?;
            reply.extend(&buffer[..count]);
            if reply.len() > LONGEST_REPLY {
                return Err(self.error(ScpiError::Endless));
            }
        };
        let (line, rest) = said(&reply).split_at(end);
        let line = String::from_utf8_lossy(line.trim_ascii());
        tracing::debug!(role = %self.role, ?line, "SCPI");
        if line.contains(char::is_control) {
            return Err(self.garbled(command, &line));
        }
        if said(rest).is_empty() { Ok(line.into_owned()) } else { Err(self.error(ScpiError::Unasked)) }
    }

    fn ask_number(&mut self, command: &str, busy: Duration) -> Result<f64, BenchError> {
        /// How SCPI writes "not a number".
        const NAN: f64 = 9.91e37;
        let reply = self.ask(command, busy)?;
        let number = reply.parse().ok().filter(|number: &f64| number.is_finite() && number.abs() != NAN);
        number.ok_or_else(|| self.garbled(command, &reply))
    }

    /// Also shows that the commands before it are done.
    fn check_errors(&mut self, query: &str) -> Result<(), BenchError> {
        let reply = self.ask(query, Duration::ZERO)?;
        match reply.split_once(',').map(|(code, _)| code.trim().parse::<i32>()) {
            Some(Ok(0)) => Ok(()),
            Some(Ok(_)) => Err(self.error(ScpiError::Refused(reply))),
            _ => Err(self.garbled(query, &reply)),
        }
    }
}
