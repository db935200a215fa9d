//! Instruments that speak SCPI, a line at a time.

mod address;
mod identify;
mod line;
mod meter;
mod port;
mod profile;
mod registry;
mod supply;
mod supply_profile;
mod vxi11;

pub use address::{InstrumentAddress, usb_instruments};
pub(super) use identify::connect;
pub use line::Handshake;
pub(super) use meter::ScpiMeter;
pub use port::ScpiPort;
pub use profile::MeterProfile;
pub use registry::{InstrumentProfile, ProfileRegistry};
pub(super) use supply::ScpiSupply;
pub use supply_profile::SupplyProfile;

use super::{BenchError, Timer, Transports};
use dotbench_input::text::truncated;
use dotbench_model::units::{Amps, Volts};
use line::{End, Line};
use std::{fmt, io, rc::Rc, time::Duration};

/// For any answer, on top of the time that a reading integrates.
const TIME_LIMIT: Duration = Duration::from_secs(3);
const LONGEST_REPLY: usize = 4096;
/// A reply with no line end is over after so long with nothing more.
const QUIET: Duration = Duration::from_millis(60);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScpiRole {
    Meter,
    Supply,
}

impl fmt::Display for ScpiRole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Meter {
            "meter"
        } else {
            "supply"
        })
    }
}

/// Each message follows the words "the meter" or "the supply".
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum ScpiError {
    #[error("at {address} cannot be reached: {cause}")]
    #[diagnostic(help("{}", address.remedy()))]
    Unreachable {
        address: InstrumentAddress,
        cause: io::Error,
    },
    #[error("dropped the connection: {0}")]
    #[diagnostic(help("check its cable and its power"))]
    Dropped(io::Error),
    #[error("did not answer `{0}` in time")]
    #[diagnostic(help("check that it is on and set to SCPI, and for a serial port its baud rate"))]
    NoReply(String),
    #[error("answered `{command}` with {reply:?}, which makes no sense")]
    #[diagnostic(help("check its cable, its baud rate and its profile"))]
    Garbled { command: String, reply: String },
    #[error("sent a reply over the limit of {LONGEST_REPLY} bytes")]
    #[diagnostic(help("check its address and its baud rate"))]
    Endless,
    #[error("sent a reply that was not asked for")]
    #[diagnostic(help("close any other program that uses it, and turn off its talk-only mode"))]
    Unasked,
    #[error("reports the error {0:?}")]
    #[diagnostic(help("check that its profile suits the model"))]
    Refused(String),
    #[error("gave a stale reading")]
    #[diagnostic(help(
        "take it out of hold, and check that its profile triggers a new reading each time"
    ))]
    StaleReading,
    #[error("is {0:?}, which no shipped profile covers")]
    #[diagnostic(help(
        "name one with `profile:` in the fixture, or write one: see `dotbench manual fixtures`"
    ))]
    NoProfile(String),
    #[error("has no range for {0}")]
    #[diagnostic(help("use a meter, or a profile, with a higher range"))]
    NoRange(Amps),
    #[error("was set to {wanted} and gives {measured}")]
    #[diagnostic(help("check its output, its current limit and its sense leads"))]
    WrongVoltage { wanted: Volts, measured: Volts },
    #[error("was given a current limit of {wanted} and has {taken}")]
    #[diagnostic(help("check its profile, or lower `current_limit` in the fixture"))]
    WrongLimit { wanted: Amps, taken: Amps },
    #[error("has several outputs, and was left untouched")]
    #[diagnostic(help("add `channel:` to the fixture's supply"))]
    WhichOutput,
    #[error("has no output {0} that can be set")]
    #[diagnostic(help("mend the supply's `channel` in the fixture"))]
    NoOutput(u8),
    #[error("is not driven, since {0}")]
    #[diagnostic(help("set it to 5 V by hand, and leave `supply` out of the fixture"))]
    Unsuited(String),
    #[error("stays on two wires")]
    #[diagnostic(help("use an output that has sense leads, or `sense: local` in the fixture"))]
    TwoWires,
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
    port: Box<dyn ScpiPort>,
    role: ScpiRole,
    timer: Rc<dyn Timer>,
    identity: String,
    serial: bool,
    line: Line,
    end: End,
    /// When it last took a command or sent a reply, if it needs a pause after those.
    busy_since: Option<Duration>,
    /// Gives the front panel back.
    farewell: Vec<String>,
}

impl Drop for Scpi {
    fn drop(&mut self) {
        // One that has gone has no use for it.
        std::mem::take(&mut self.farewell)
            .iter()
            .try_for_each(|command| self.send(command))
            .ok();
    }
}

impl Scpi {
    fn open(
        transports: &dyn Transports,
        role: ScpiRole,
        address: &InstrumentAddress,
        baud: u32,
    ) -> Result<Self, BenchError> {
        Ok(Self {
            port: transports.port(role, address, baud)?,
            role,
            timer: transports.timer(),
            identity: String::new(),
            serial: matches!(address, InstrumentAddress::Serial(_)),
            line: Line::default(),
            end: End::Lf,
            busy_since: None,
            farewell: Vec::new(),
        })
    }

    fn set_up(&mut self, baud: u32, line: Line) -> Result<(), BenchError> {
        self.end = line
            .end
            .filter(|end| self.serial || *end == End::None)
            .unwrap_or(self.end);
        self.line = line;
        self.note_busy();
        self.port
            .set_up(baud, line.handshake)
            .map_err(|cause| self.error(ScpiError::Dropped(cause)))
    }

    /// On a serial port, locks the front panel until this is dropped.
    fn take_over(&mut self, remote: &[String], local: &[String]) -> Result<(), BenchError> {
        if self.serial {
            self.farewell = local.to_vec();
            remote.iter().try_for_each(|command| self.send(command))?;
        }
        Ok(())
    }

    fn note_busy(&mut self) {
        self.busy_since = (!self.line.pause().is_zero()).then(|| self.timer.now());
    }

    fn discard(&mut self, wait: Duration) -> Result<(), BenchError> {
        self.timer.sleep(wait);
        self.receive(&mut [0; LONGEST_REPLY], Duration::ZERO)
            .map(drop)
    }

    /// Asks who it is, and takes any reply, however it ends. An answer meant for a run that was killed may
    /// still be waiting, and is dropped.
    fn identify(&mut self, limit: Duration) -> Result<Option<String>, BenchError> {
        self.discard(Duration::ZERO)?;
        match self.query("*IDN?", limit, self.serial) {
            Err(BenchError::Scpi(_, ScpiError::NoReply(_))) => Ok(None),
            Err(BenchError::Scpi(_, ScpiError::Unasked | ScpiError::Endless)) if self.serial => {
                Ok(None)
            }
            reply => reply.map(Some),
        }
    }

    pub(super) fn identity(&self) -> &str {
        &self.identity
    }

    fn error(&self, error: ScpiError) -> BenchError {
        BenchError::Scpi(self.role, error)
    }

    fn garbled(&self, command: &str, reply: &str) -> BenchError {
        self.error(ScpiError::Garbled {
            command: command.to_owned(),
            reply: truncated(reply, 60).into_owned(),
        })
    }

    fn send(&mut self, command: &str) -> Result<(), BenchError> {
        tracing::debug!(role = %self.role, command, "SCPI");
        self.busy_since.inspect(|since| {
            self.timer
                .sleep((*since + self.line.pause()).saturating_sub(self.timer.now()))
        });
        let sent = self
            .port
            .send([command, self.end.text()].concat().as_bytes());
        self.note_busy();
        sent.map_err(|cause| self.error(ScpiError::Dropped(cause)))
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> Result<usize, BenchError> {
        self.port
            .receive(buffer, wait)
            .map_err(|cause| self.error(ScpiError::Dropped(cause)))
    }

    /// `busy` is how long the instrument needs before it can answer.
    fn ask(&mut self, command: &str, busy: Duration) -> Result<String, BenchError> {
        let mut buffer = [0; 256];
        let waiting = self.receive(&mut buffer, Duration::ZERO)?;
        if !said(&buffer[..waiting]).is_empty() {
            return Err(self.error(ScpiError::Unasked));
        }
        let reply = self.query(command, busy + TIME_LIMIT, false)?;
        if reply.contains(char::is_control) {
            Err(self.garbled(command, &reply))
        } else {
            Ok(reply)
        }
    }

    /// `may_trail_off` takes a reply with no line end even from an instrument that should send one.
    fn query(
        &mut self,
        command: &str,
        limit: Duration,
        may_trail_off: bool,
    ) -> Result<String, BenchError> {
        self.send(command)?;
        let (mut deadline, mut buffer, mut reply) =
            (self.timer.now() + limit, [0; 256], Vec::new());
        self.timer.sleep(self.line.before_read());
        let may_trail_off = may_trail_off || self.end == End::None;
        let end = loop {
            // Meters end a line with LF, CR or both.
            if let Some(end) = said(&reply)
                .iter()
                .position(|byte| matches!(byte, b'\n' | b'\r'))
            {
                break end;
            }
            let left = deadline.saturating_sub(self.timer.now());
            if left.is_zero() && may_trail_off && !said(&reply).is_empty() {
                break said(&reply).len();
            } else if left.is_zero() {
                return Err(self.error(ScpiError::NoReply(command.to_owned())));
            }
            let count = self.receive(&mut buffer, left)?;
            reply.extend(&buffer[..count]);
            if reply.len() > LONGEST_REPLY {
                return Err(self.error(ScpiError::Endless));
            } else if may_trail_off && count > 0 && !said(&reply).is_empty() {
                deadline = self.timer.now() + QUIET;
            }
        };
        self.note_busy();
        let (line, rest) = said(&reply).split_at(end);
        let line = String::from_utf8_lossy(line.trim_ascii());
        tracing::debug!(role = %self.role, ?line, "SCPI");
        // Some Korads pad their identity with bytes of any value.
        let line = if self.end == End::None || !line.contains(',') && may_trail_off {
            line.trim_end_matches(|c: char| !c.is_ascii_graphic())
        } else {
            &line
        };
        if said(rest).is_empty() {
            Ok(line.to_owned())
        } else {
            Err(self.error(ScpiError::Unasked))
        }
    }

    fn ask_number(&mut self, command: &str, busy: Duration) -> Result<f64, BenchError> {
        /// How SCPI writes "not a number".
        const NAN: f64 = 9.91e37;
        let reply = self.ask(command, busy)?;
        let number = reply
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite() && number.abs() != NAN);
        number.ok_or_else(|| self.garbled(command, &reply))
    }

    /// Also shows that the commands before it are done.
    fn check_errors(&mut self, query: &str) -> Result<(), BenchError> {
        let reply = self.ask(query, Duration::ZERO)?;
        // Siglent's supplies have blanks for the comma.
        match reply
            .split_once([',', ' '])
            .map(|(code, _)| code.trim().parse::<i32>())
        {
            Some(Ok(0)) => Ok(()),
            Some(Ok(_)) => Err(self.error(ScpiError::Refused(reply))),
            _ => Err(self.garbled(query, &reply)),
        }
    }
}
