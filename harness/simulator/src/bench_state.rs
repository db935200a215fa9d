//! The state that the virtual bench's instruments share.

use super::{
    SimulationSetup,
    chip::{CLKSEL, DATA, RST, VCC},
    environment::Room,
    instrument_settings::{MeterState, SupplyState},
    mishap::Trouble,
    socket::{Feed, Socket},
    wiring::SupplyKind,
};
use dotbench_analysis::outcome::SimulatorObservations;

/// How late DATA arrives over slow wires.
const SLOW_WIRE_NS: f64 = 220.0;

/// Outside MPSSE mode the FT232H is a UART, and drives AD0, AD2 and AD4 high.
const IDLE: u16 = 0b1_0101;

/// Times are in nanoseconds.
pub(super) struct World {
    pub(super) setup: SimulationSetup,
    pub(super) now: f64,
    pub(super) room: Room,
    pub(super) socket: Socket,
    pub(super) meter: MeterState,
    pub(super) supply: SupplyState,
    /// The pins' levels over time, while the analyser captures.
    pub(super) trace: Option<Vec<(f64, u16)>>,
    /// What the FT232H drives.
    pub(super) driven: u16,
    data_changed: f64,
    pub(super) calls: u64,
    pub(super) usb_writes: u64,
    pub(super) wire_ns: f64,
    /// Whether a mishap has shown in any instrument's answer.
    pub(super) struck: bool,
}

impl World {
    pub(super) fn new(setup: SimulationSetup) -> Self {
        let (wiring, volts) = (
            setup.wiring(),
            if setup.wiring().supply == SupplyKind::Fixed {
                5.0
            } else {
                0.0
            },
        );
        let mut world = Self {
            now: 0.0,
            room: Room::new(setup.seed),
            socket: Socket::new(
                &setup,
                Feed {
                    volts,
                    shunt_ohms: wiring.shunt_ohms,
                    sensed: false,
                },
            ),
            meter: MeterState::new(setup.seed),
            supply: SupplyState::default(),
            trace: None,
            driven: 0,
            data_changed: 0.0,
            calls: 0,
            usb_writes: 0,
            wire_ns: 0.0,
            struck: false,
            setup,
        };
        world.idle();
        world
    }

    /// The FT232H as it is from being plugged in, and for a moment each time that it is opened.
    pub(super) fn idle(&mut self) {
        let wiring = self.setup.wiring();
        let buffer_is_fed = !wiring.has_power_switch
            || !wiring.buffer_after_switch
            || self.has(Trouble::SwitchStuck);
        self.drive(self.now, if buffer_is_fed { IDLE } else { 0 });
        self.now += 20e6;
    }

    /// A supply that senses beyond an open switch sees nothing, and climbs until its protection turns it off.
    fn guard_supply(&mut self, at: f64) {
        if self.socket.feed.sensed && self.supply.on && self.socket.pins & VCC == 0 {
            self.socket
                .abuse
                .insert("the supply climbed, with its sense leads beyond the open switch".into());
            (self.supply.on, self.socket.feed.volts) = (false, 0.0);
            self.socket.drive(at, 0);
        }
    }

    pub(super) fn insert(&mut self, unit: SimulationSetup) {
        self.setup = SimulationSetup {
            bench_faults: std::mem::take(&mut self.setup.bench_faults),
            ..unit
        };
        self.socket = Socket::new(&self.setup, self.socket.feed);
        (self.usb_writes, self.wire_ns) = (0, 0.0);
        self.drive(self.now, self.driven);
    }

    /// A mishap that struck partway, after so many readings, passes when the bench is opened again.
    pub(super) fn reconnect(&mut self) {
        self.setup
            .bench_faults
            .retain(|mishap| !(1..=self.meter.readings).contains(&mishap.after_readings));
    }

    /// Counts one call to an instrument.
    pub(super) fn call(&mut self) {
        self.calls += 1;
        if self.trace.is_none() {
            self.socket.forget_before(self.now);
        }
        // An unplugged chip's pins float, and the pull-downs take them low.
        if self.driven != 0 && self.has(Trouble::UsbUnplugged) {
            self.drive(self.now, 0);
        } else if self.has(Trouble::WiresSlow) {
            self.drive(
                self.now.max(self.data_changed + SLOW_WIRE_NS + 1.0),
                self.driven,
            );
        }
    }

    pub(super) fn has(&self, trouble: Trouble) -> bool {
        let begun =
            |mishap: &super::BenchFault| self.calls > mishap.after_calls || mishap.after_calls == 0;
        self.setup.bench_faults.iter().any(|mishap| {
            mishap.trouble == trouble
                && begun(mishap)
                && self.meter.readings >= mishap.after_readings
        })
    }

    pub(super) fn suffers(&mut self, trouble: Trouble) -> bool {
        let has = self.has(trouble);
        self.struck |= has;
        has
    }

    /// Passes the FT232H's pins along the wires.
    pub(super) fn drive(&mut self, at: f64, driven: u16) {
        if (self.driven ^ driven) & DATA != 0 {
            self.data_changed = at;
        }
        self.driven = driven;
        let wiring = self.setup.wiring();
        let mut pins = match wiring.has_power_switch {
            true => driven,
            false if wiring.is_minimal() => {
                driven & !(RST | CLKSEL) | (driven & CLKSEL) >> 1 | CLKSEL | VCC
            }
            false => driven | VCC,
        };
        for mishap in &self.setup.bench_faults {
            match mishap.trouble {
                Trouble::WireDead(pin) => pins &= !pin,
                Trouble::WiresSwapped(a, b) if (pins & (a | b)).count_ones() == 1 => pins ^= a | b,
                Trouble::SwitchStuck => pins |= VCC,
                Trouble::ExternalClockDead => pins &= !0x80,
                Trouble::WiresSlow if at - self.data_changed < SLOW_WIRE_NS => {
                    pins = pins & !DATA | self.socket.pins & DATA
                }
                _ => {}
            }
        }
        self.socket.drive(at, pins);
        self.guard_supply(at);
        if let Some(trace) = &mut self.trace {
            trace.push((at, self.socket.pins));
        }
    }

    pub(super) fn set_feed(&mut self, feed: Feed) {
        self.socket.feed = feed;
        self.drive(self.now, self.driven);
        self.socket.settle(self.now);
    }

    pub(super) fn observed(&self) -> SimulatorObservations {
        let SimulationSetup {
            display_faults: faults,
            bench_faults: mishaps,
            seed,
            ..
        } = &self.setup;
        let mut abuse = self.socket.abuse.clone();
        abuse.extend(self.socket.lasting_strain(self.now));
        SimulatorObservations {
            seed: *seed,
            injected: faults
                .iter()
                .map(ToString::to_string)
                .chain(mishaps.iter().map(ToString::to_string))
                .collect(),
            usb_writes: self.usb_writes,
            wire_seconds: self.wire_ns / 1e9,
            abuse: abuse.into_iter().collect(),
            left_powered: self.socket.pins & VCC != 0,
        }
    }
}
