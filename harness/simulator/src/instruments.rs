//! A SCPI meter, after the 34461A, and a SCPI supply.

use super::{
    VirtualBench, bench_state::World, instrument_settings::MeterState, mishap::Trouble,
    socket::Feed, unit::gaussian, wiring::SupplyKind,
};
use dotbench_instruments::scpi::{ScpiPort, ScpiRole};
use dotbench_model::units::Amps;
use std::{
    collections::VecDeque,
    io::{self, Read},
    time::Duration,
};

/// Each range in amps, with its shunt in ohms.
const RANGES: [(f64, f64); 6] = [
    (1e-4, 110.0),
    (1e-3, 110.0),
    (1e-2, 5.0),
    (0.1, 5.0),
    (1.0, 0.7),
    (3.0, 0.7),
];
const READING_NS: f64 = 3e6;
const COMMAND_NS: f64 = 0.3e6;
const RAMP_NS: f64 = 15e6;
const OVERLOAD: Amps = Amps(9.9e37);

/// One connection to the meter or the supply.
pub(super) struct Instrument {
    bench: VirtualBench,
    role: ScpiRole,
    replies: VecDeque<u8>,
    errors: u32,
}

/// A command that was understood, with its reply if it is a query.
type Understood = Option<Option<String>>;

impl Instrument {
    pub(super) fn new(bench: VirtualBench, role: ScpiRole) -> Self {
        Self {
            bench,
            role,
            replies: VecDeque::new(),
            errors: 0,
        }
    }

    fn execute(&mut self, world: &mut World, command: &str) -> Understood {
        let (header, argument) = command.split_once(' ').unwrap_or((command, ""));
        match (header, self.role) {
            ("*CLS", _) => self.errors = 0,
            ("SYST:ERR?", _) => {
                let error = if self.errors == 0 {
                    "+0,\"No error\""
                } else {
                    "-113,\"Undefined header\""
                };
                self.errors = self.errors.saturating_sub(1);
                return Some(Some(error.to_owned()));
            }
            (_, ScpiRole::Meter) => return meter(world, header, argument),
            (_, ScpiRole::Supply) => return supply(world, header, argument),
        }
        Some(None)
    }

    fn connected(&self, world: &mut World) -> io::Result<()> {
        let trouble = if self.role == ScpiRole::Meter {
            Trouble::MeterDrops
        } else {
            Trouble::SupplyDrops
        };
        if world.suffers(trouble) {
            Err(io::ErrorKind::ConnectionReset.into())
        } else {
            Ok(())
        }
    }
}

fn meter(world: &mut World, header: &str, argument: &str) -> Understood {
    match (header, argument) {
        ("*IDN?", _) => return Some(Some("Simulated,34461A,0,0".to_owned())),
        ("READ?", _) => return Some(Some(read(world))),
        ("CONF:CURR:DC" | "CURR:DC:RANG", _) => {
            let wanted: f64 = argument.parse().ok()?;
            let &(range, shunt_ohms) = RANGES.iter().find(|(range, _)| *range >= wanted)?;
            let shunt_ohms = if range >= 1.0 {
                world.setup.wiring().shunt_ohms
            } else {
                shunt_ohms
            };
            (world.meter.range, world.meter.switched) = (Amps(range), world.now);
            world.set_feed(Feed {
                shunt_ohms,
                ..world.socket.feed
            });
            if header.starts_with("CONF") {
                (
                    world.meter.on_current,
                    world.meter.cycles,
                    world.meter.autozero,
                ) = (true, 10.0, true);
            }
        }
        ("CURR:DC:NPLC", "0.02" | "0.2" | "1" | "10" | "100") => {
            world.meter.cycles = argument.parse().ok()?
        }
        ("CURR:DC:ZERO:AUTO", "ON" | "OFF") => world.meter.autozero = argument == "ON",
        ("TRIG:SOUR", "IMM") | ("TRIG:COUN" | "SAMP:COUN", "1") => {}
        _ => return None,
    }
    Some(None)
}

fn read(world: &mut World) -> String {
    assert!(!world.suffers(Trouble::Panic), "an injected panic");
    let MeterState {
        range,
        cycles,
        switched,
        autozero,
        on_current,
        offset,
        last,
        ..
    } = world.meter;
    let aperture = cycles * world.room.line_cycle_ns;
    let (from, to) = (world.now, world.now + aperture);
    let mut amps = (world.socket.mean_amps(from, to, switched) * world.room.supply_gain(from, to))
        .min(world.supply.limit);
    if !on_current || world.suffers(Trouble::MeterBypassed) || world.suffers(Trouble::ContactLost) {
        amps = Amps::ZERO;
    }
    let noise = range
        * if world.suffers(Trouble::MeterNoisy) {
            1e-3
        } else {
            1e-5
        }
        / cycles.sqrt();
    let value = if amps > range * 1.2 && !world.suffers(Trouble::MeterRangesUp) {
        OVERLOAD
    } else {
        amps + range * offset + Amps(gaussian(&mut world.meter.random, noise.0))
    };
    let value = if world.suffers(Trouble::MeterReversed) {
        value * -1.0
    } else {
        value
    };
    let (lags, stale) = (
        world.suffers(Trouble::MeterLags),
        world.suffers(Trouble::MeterStale),
    );
    let reply = match (
        world.suffers(Trouble::MeterNan),
        world.suffers(Trouble::MeterInfinity),
    ) {
        (true, _) => "+9.91000000E+37".to_owned(),
        (_, true) => "INF".to_owned(),
        _ => format!("{:+.8E}", if lags || stale { last } else { value }.0),
    };
    world.meter.last = if stale { last } else { value };
    world.meter.readings += 1;
    world.now += READING_NS
        + if lags {
            0.0
        } else {
            aperture * if autozero { 2.0 } else { 1.0 }
        };
    reply
}

fn supply(world: &mut World, header: &str, argument: &str) -> Understood {
    let (state, has_leads) = (
        &mut world.supply,
        world.setup.wiring().supply == SupplyKind::RemoteSensing,
    );
    match (header, argument) {
        ("*IDN?", _) if has_leads => return Some(Some("Simulated,E36102B,0,0".to_owned())),
        ("VOLT:SENS", "INT" | "EXT") if has_leads => state.four_wires = argument == "EXT",
        ("VOLT:SENS?", _) if has_leads => {
            return Some(Some(u8::from(state.four_wires).to_string()));
        }
        ("*IDN?", _) => return Some(Some("Simulated,Supply,0,0".to_owned())),
        ("VOLT?", _) => return Some(Some(state.volts.to_string())),
        ("MEAS:VOLT?", _) => {
            let risen = ((world.now - state.changed) / RAMP_NS).min(1.0);
            return Some(Some((world.socket.feed.volts * risen).to_string()));
        }
        ("VOLT", _) => state.volts = argument.parse().ok()?,
        ("CURR", _) => state.limit = Amps(argument.parse().ok()?),
        ("OUTP", "ON") if state.on => {}
        ("OUTP", "ON" | "OFF") => (state.on, state.changed) = (argument == "ON", world.now),
        _ => return None,
    }
    let volts = if state.on { state.volts } else { 0.0 };
    let sensed = state.four_wires;
    world.set_feed(Feed {
        volts,
        sensed,
        ..world.socket.feed
    });
    Some(None)
}

impl ScpiPort for Instrument {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let bench = self.bench.clone();
        let world = &mut *bench.0.borrow_mut();
        world.call();
        self.connected(world)?;
        let is_meter = self.role == ScpiRole::Meter;
        if is_meter && world.suffers(Trouble::MeterHangs) {
            return Ok(());
        }
        world.now += COMMAND_NS;
        match self.execute(world, String::from_utf8_lossy(bytes).trim()) {
            None => self.errors += 1,
            Some(None) => {}
            Some(Some(_)) if is_meter && world.suffers(Trouble::MeterGarbles) => {
                self.replies.extend(b"+1.2E-0\0?\n")
            }
            Some(Some(reply)) => self.replies.extend(reply.bytes().chain([b'\n'])),
        }
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        let world = &mut *self.bench.0.borrow_mut();
        self.connected(world)?;
        if self.replies.is_empty() {
            world.now += wait.as_nanos() as f64;
        }
        self.replies.read(buffer)
    }
}
