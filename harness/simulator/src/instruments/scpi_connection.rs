//! A connection to the emulated meter or supply, with the commands that both of them know.

use super::{meter, scpi_response::ScpiResponse, supply};
use crate::{
    bench_state::{BenchState, SharedBenchState},
    faults::BenchFaultKind,
};
use dotbench_instruments::scpi::{ScpiPort, ScpiRole};
use std::{
    collections::VecDeque,
    io::{self, Read},
    time::Duration,
};

/// The time that it takes to send and parse one command. It is assumed.
const COMMAND_NS: f64 = 0.3e6;
/// What a meter with the `meter-garbles` fault sends in place of each reply.
const GARBLED_REPLY: &[u8] = b"+1.2E-0\0?\n";

/// One connection to the meter or the supply. Each call to `send` carries one command.
pub(crate) struct SimulatedScpiPort {
    state: SharedBenchState,
    role: ScpiRole,
    /// The bytes of replies that the host has not read yet.
    unread_replies: VecDeque<u8>,
    /// The length of the error queue. Every entry is reported as an undefined header.
    queued_errors: u32,
}

impl SimulatedScpiPort {
    /// Opens a connection to the instrument with this role.
    pub(crate) fn new(state: SharedBenchState, role: ScpiRole) -> Self {
        Self {
            state,
            role,
            unread_replies: VecDeque::new(),
            queued_errors: 0,
        }
    }

    /// Carries out one command, which is a header and an optional argument.
    fn execute(&mut self, state: &mut BenchState, command: &str) -> ScpiResponse {
        let (header, argument) = command.split_once(' ').unwrap_or((command, ""));
        match (header, self.role) {
            ("*CLS", _) => {
                self.queued_errors = 0;
                ScpiResponse::Accepted
            }
            ("SYST:ERR?", _) => ScpiResponse::Reply(self.pop_error().to_owned()),
            (_, ScpiRole::Meter) => meter::execute(state, header, argument),
            (_, ScpiRole::Supply) => supply::execute(state, header, argument),
        }
    }

    /// Removes the oldest entry from the error queue, and returns the reply that reports it.
    fn pop_error(&mut self) -> &'static str {
        if self.queued_errors == 0 {
            return "+0,\"No error\"";
        }
        self.queued_errors -= 1;
        "-113,\"Undefined header\""
    }

    /// Returns an error if a bench fault has broken this connection.
    fn check_connected(&self, state: &mut BenchState) -> io::Result<()> {
        let disconnection = match self.role {
            ScpiRole::Meter => BenchFaultKind::MeterDrops,
            ScpiRole::Supply => BenchFaultKind::SupplyDrops,
        };
        if state.trigger_fault(disconnection) {
            return Err(io::ErrorKind::ConnectionReset.into());
        }
        Ok(())
    }
}

impl ScpiPort for SimulatedScpiPort {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let shared_state = self.state.clone();
        let state = &mut *shared_state.borrow_mut();
        state.begin_call();
        self.check_connected(state)?;
        let is_meter = self.role == ScpiRole::Meter;
        if is_meter && state.trigger_fault(BenchFaultKind::MeterHangs) {
            return Ok(());
        }

        state.now_ns += COMMAND_NS;
        match self.execute(state, String::from_utf8_lossy(bytes).trim()) {
            ScpiResponse::Accepted => {}
            ScpiResponse::Rejected => self.queued_errors += 1,
            ScpiResponse::Reply(reply) => {
                if is_meter && state.trigger_fault(BenchFaultKind::MeterGarbles) {
                    self.unread_replies.extend(GARBLED_REPLY);
                } else {
                    self.unread_replies.extend(reply.bytes());
                    self.unread_replies.push_back(b'\n');
                }
            }
        }
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let state = &mut *self.state.borrow_mut();
        self.check_connected(state)?;
        // A reply is queued as soon as its query is sent. If there is none, none will come.
        if self.unread_replies.is_empty() {
            state.now_ns += timeout.as_nanos() as f64;
        }
        self.unread_replies.read(buffer)
    }
}
