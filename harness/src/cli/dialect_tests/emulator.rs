//! Emulates a model of meter or supply, in front of the virtual bench's generic one.

use super::models::InstrumentModel;
use dotbench_instruments::{
    AnalyserSpec, BenchError, Camera, HardwareTransports, Opened, Timer, Transports, WhenBusy,
    analyser::SampleSource,
    camera::CameraSpec,
    ft232h::MpsseDevice,
    scpi::{Handshake, InstrumentAddress, ScpiPort, ScpiRole},
};
use dotbench_simulator::VirtualBench;
use regex::Regex;
use rustix::{
    pty::{self, OpenptFlags},
    termios,
};
use std::{
    cell::RefCell,
    collections::VecDeque,
    fs::File,
    io::{self, Read, Write},
    rc::Rc,
    time::Duration,
};

/// The size of a 34401A's input buffer. Every emulated instrument has this limit.
const INPUT_BUFFER_BYTES: usize = 100;
/// The real time that bytes may take to cross a pseudo-terminal, even on a busy machine.
const TERMINAL_TIMEOUT: Duration = Duration::from_secs(20);

/// The transports of the virtual bench, with one instrument replaced by an emulated model.
#[derive(Clone)]
pub(super) struct EmulatedTransports {
    pub(super) bench: VirtualBench,
    pub(super) model: InstrumentModel,
    /// Every line that the emulated instrument has received.
    pub(super) command_log: Rc<RefCell<Vec<String>>>,
}

impl Transports for EmulatedTransports {
    fn timer(&self) -> Rc<dyn Timer> {
        self.bench.timer()
    }

    fn open_ft232h(&self, serial: Option<&str>) -> Result<Opened<MpsseDevice>, BenchError> {
        self.bench.open_ft232h(serial)
    }

    fn open_analyser(
        &self,
        spec: &AnalyserSpec,
    ) -> Result<Opened<Box<dyn SampleSource>>, BenchError> {
        self.bench.open_analyser(spec)
    }

    fn open_camera(&self, spec: &CameraSpec) -> Result<Opened<Box<dyn Camera>>, BenchError> {
        self.bench.open_camera(spec)
    }

    fn open_port(
        &self,
        role: ScpiRole,
        address: &InstrumentAddress,
        baud: u32,
    ) -> Result<Box<dyn ScpiPort>, BenchError> {
        let simulated = self.bench.open_port(role, address, baud)?;
        if role != self.model.role {
            return Ok(simulated);
        }
        let instrument = EmulatedInstrument {
            model: self.model,
            timer: self.bench.timer(),
            simulated,
            selected_output: 1,
            partial_line: Vec::new(),
            bytes_since_reply: 0,
            busy_until: Duration::ZERO,
            unread_replies: VecDeque::new(),
            command_log: self.command_log.clone(),
        };
        let serial_cable = if self.model.baud.is_some() {
            Some(SerialCable::open(role, baud))
        } else {
            None
        };
        Ok(Box::new(EmulatedPort {
            instrument,
            serial_cable,
        }))
    }
}

/// The state of an emulated instrument.
struct EmulatedInstrument {
    model: InstrumentModel,
    /// The virtual bench's timer.
    timer: Rc<dyn Timer>,
    /// The virtual bench's instrument, which receives the translated commands.
    simulated: Box<dyn ScpiPort>,
    selected_output: u8,
    /// The bytes received since the last line ending.
    partial_line: Vec<u8>,
    /// How many bytes may still be in the input buffer. Only a reply proves that it is empty.
    bytes_since_reply: usize,
    busy_until: Duration,
    unread_replies: VecDeque<u8>,
    command_log: Rc<RefCell<Vec<String>>>,
}

impl EmulatedInstrument {
    fn is_busy(&self) -> bool {
        self.timer.now() < self.busy_until
    }

    /// Takes bytes that were sent at `baud`, and runs the command if they complete one.
    fn take_input(&mut self, bytes: &[u8], baud: Option<u32>) {
        let was_busy = self.is_busy();
        self.busy_until = self.timer.now() + self.model.busy_time;
        if baud == self.model.baud {
            self.partial_line.extend(bytes);
            self.bytes_since_reply += bytes.len();
        } else {
            // The wrong baud rate turns the bytes into noise.
            self.partial_line.extend(bytes.iter().map(|byte| !byte));
        }

        let Some(line) = self
            .partial_line
            .strip_suffix(self.model.line_ending.as_bytes())
        else {
            return;
        };
        let line = String::from_utf8_lossy(line).into_owned();
        self.partial_line.clear();
        self.command_log.borrow_mut().push(line.clone());
        // A search for the line ending cannot avoid sending queries that get no reply.
        assert!(
            self.bytes_since_reply <= INPUT_BUFFER_BYTES || line.contains("*IDN?"),
            "the input buffer overflowed at {line}"
        );

        if !was_busy && let Some(reply) = self.execute(&line) {
            self.bytes_since_reply = 0;
            self.unread_replies.extend(reply.bytes());
            self.unread_replies.extend(self.model.line_ending.bytes());
        }
    }

    /// Runs one of the model's commands, and returns its reply if it has one.
    fn execute(&mut self, line: &str) -> Option<String> {
        if line == "*IDN?" {
            return Some(self.model.identity.to_owned());
        }
        let mut reply = None;
        for action in self
            .translate(line)
            .split(';')
            .filter(|action| !action.is_empty())
        {
            if let Some(output) = action.strip_prefix("select ") {
                self.selected_output = output.parse().unwrap();
            } else if action == "selected" {
                reply = Some(self.selected_output.to_string());
            } else if let Some(text) = action.strip_prefix('=') {
                reply = Some(text.to_owned());
            } else {
                let affects_no_output = ["*CLS", "SYST:ERR?"].contains(&action);
                assert!(
                    self.selected_output == self.model.display_output || affects_no_output,
                    "{line} is for another output"
                );
                reply = self.send_to_simulated(action);
            }
        }
        reply
    }

    /// Returns the actions for a command, from the model's command tables.
    fn translate(&self, line: &str) -> String {
        for (pattern, actions) in self.model.commands.concat() {
            let whole_line = Regex::new(&format!("^(?:{pattern})$")).unwrap();
            if whole_line.is_match(line) {
                return whole_line.replace(line, actions).into_owned();
            }
        }
        // The simulated instrument does not know this command either, and logs an error.
        "UNDEFINED".to_owned()
    }

    fn send_to_simulated(&mut self, command: &str) -> Option<String> {
        self.simulated.send(command.as_bytes()).unwrap();
        let mut buffer = [0; 64];
        match self.simulated.receive(&mut buffer, Duration::ZERO).unwrap() {
            0 => None,
            count => Some(String::from_utf8_lossy(&buffer[..count]).trim().to_owned()),
        }
    }
}

/// A pseudo-terminal that stands for a serial cable, so that the real serial transport is tested.
struct SerialCable {
    /// The end that dotbench's own serial transport has open.
    host_end: Box<dyn ScpiPort>,
    instrument_end: File,
}

impl SerialCable {
    fn open(role: ScpiRole, baud: u32) -> Self {
        let instrument_end =
            pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        pty::grantpt(&instrument_end).unwrap();
        pty::unlockpt(&instrument_end).unwrap();
        let path = pty::ptsname(&instrument_end, Vec::new())
            .unwrap()
            .into_string()
            .unwrap();
        let host_end = HardwareTransports::new(WhenBusy::Wait)
            .open_port(role, &path.parse().unwrap(), baud)
            .unwrap();
        Self {
            host_end,
            instrument_end: instrument_end.into(),
        }
    }
}

/// The port through which a driver reaches an emulated instrument.
struct EmulatedPort {
    instrument: EmulatedInstrument,
    /// The cable through which every byte passes, if the model is a serial one.
    serial_cable: Option<SerialCable>,
}

impl ScpiPort for EmulatedPort {
    fn set_up(&mut self, baud: u32, handshake: Handshake) -> io::Result<()> {
        match &mut self.serial_cable {
            Some(cable) => cable.host_end.set_up(baud, handshake),
            None => Ok(()),
        }
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(cable) = &mut self.serial_cable else {
            self.instrument.take_input(bytes, None);
            return Ok(());
        };
        cable.host_end.send(bytes)?;
        let mut arrived = vec![0; bytes.len()];
        cable.instrument_end.read_exact(&mut arrived)?;
        let baud = termios::tcgetattr(&cable.instrument_end)?.output_speed();
        self.instrument.take_input(&arrived, Some(baud));
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if self.instrument.unread_replies.is_empty() {
            self.instrument.timer.sleep(timeout);
            return Ok(0);
        }
        let count = self.instrument.unread_replies.read(buffer)?;
        let Some(cable) = &mut self.serial_cable else {
            // On USB a read is a request, which a busy instrument mishandles. A serial read is not.
            assert!(!self.instrument.is_busy(), "the reply was read too soon");
            return Ok(count);
        };
        cable.instrument_end.write_all(&buffer[..count])?;
        cable.host_end.receive(buffer, TERMINAL_TIMEOUT)
    }
}
