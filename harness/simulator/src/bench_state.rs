//! The state that the virtual bench's instruments share, and the wires between them.
//!
//! Every emulated instrument has a [`SharedBenchState`]. For each call, it borrows the state, asks
//! which bench faults apply, acts on the socket or reads its history, and advances the clock.

use crate::{
    environment::Environment,
    faults::BenchFaultKind,
    instrument_settings::{MeterState, SupplyState},
    pins::{CLKSEL, DATA, EXTERNAL_CLOCK_ENABLE, RST, VCC, with_level},
    setup::SimulationSetup,
    socket::{SimulatedSocket, SupplyPath},
    wiring::{FIXED_SUPPLY_VOLTS, SupplyKind},
};
use dotbench_analysis::outcome::SimulatorObservations;
use std::{cell::RefCell, rc::Rc};

/// How late DATA arrives with the `wires-slow` fault. It is assumed. DATA changes half a period
/// before SDCLK rises, so words are corrupted when that half period is shorter: above about
/// 2.3 MHz.
const SLOW_WIRE_DELAY_NS: f64 = 220.0;
/// The pins that an FT232H drives high while it is not in MPSSE mode: AD0, AD2 and AD4. It is then
/// a UART, and these are its TXD, RTS and DTR.
const UART_IDLE_LEVELS: u16 = 0b1_0101;
/// How long the FT232H is assumed to stay a UART each time. It is longer than an overstress may
/// last, so a wiring that passes those levels on to the display is caught.
const UART_IDLE_NS: f64 = 20e6;

/// A handle on the state of one bench.
pub(crate) type SharedBenchState = Rc<RefCell<BenchState>>;

/// The levels at the socket from one moment on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TracePoint {
    pub(crate) time_ns: f64,
    pub(crate) levels: u16,
}

/// Everything that exists on one simulated bench.
pub(crate) struct BenchState {
    /// The unit that is in the socket, and the faults of the bench.
    pub(crate) setup: SimulationSetup,
    /// The simulated time, in nanoseconds since the FT232H was plugged in.
    pub(crate) now_ns: f64,
    pub(crate) environment: Environment,
    pub(crate) socket: SimulatedSocket,
    pub(crate) meter: MeterState,
    pub(crate) supply: SupplyState,
    /// The levels at the socket over time. It is `Some` only while the analyser captures.
    pub(crate) analyser_trace: Option<Vec<TracePoint>>,
    /// The levels that the FT232H drives, before the wires alter them.
    pub(crate) ft232h_levels: u16,
    /// The simulated time at which the FT232H last changed DATA.
    data_changed_ns: f64,
    /// The number of calls that the instruments have taken, including one that is in progress.
    pub(crate) call_count: u64,
    /// The number of USB writes to the FT232H since the unit was inserted.
    pub(crate) usb_write_count: u64,
    /// The time that the FT232H has spent clocking since the unit was inserted.
    pub(crate) clocking_ns: f64,
    /// Whether a bench fault has affected any instrument call.
    pub(crate) bench_fault_took_effect: bool,
}

impl BenchState {
    /// Returns a bench whose FT232H has just been plugged in.
    pub(crate) fn new(setup: SimulationSetup) -> Self {
        let wiring = setup.effective_wiring();
        let supply_path = SupplyPath {
            volts: if wiring.supply == SupplyKind::Fixed {
                FIXED_SUPPLY_VOLTS
            } else {
                0.0
            },
            shunt_ohms: wiring.shunt_ohms,
            has_remote_sense: false,
        };
        let mut state = Self {
            now_ns: 0.0,
            environment: Environment::new(setup.seed),
            socket: SimulatedSocket::new(&setup, supply_path),
            meter: MeterState::new(setup.seed),
            supply: SupplyState::default(),
            analyser_trace: None,
            ft232h_levels: 0,
            data_changed_ns: 0.0,
            call_count: 0,
            usb_write_count: 0,
            clocking_ns: 0.0,
            bench_fault_took_effect: false,
            setup,
        };
        state.idle_as_uart();
        state
    }

    /// Lets the FT232H drive its UART levels for a moment, as it does after it is plugged in and
    /// each time that it is opened.
    pub(crate) fn idle_as_uart(&mut self) {
        let wiring = self.setup.effective_wiring();
        let buffer_is_unpowered = wiring.has_power_switch
            && wiring.buffer_after_switch
            && !self.has_fault(BenchFaultKind::SwitchStuck);
        let levels = if buffer_is_unpowered {
            0
        } else {
            UART_IDLE_LEVELS
        };
        self.drive_pins(self.now_ns, levels);
        self.now_ns += UART_IDLE_NS;
    }

    /// Puts another unit in the socket. The bench keeps its own faults, settings and environment.
    pub(crate) fn insert_unit(&mut self, unit: SimulationSetup) {
        let bench_faults = std::mem::take(&mut self.setup.bench_faults);
        self.setup = SimulationSetup {
            bench_faults,
            ..unit
        };
        self.socket = SimulatedSocket::new(&self.setup, self.socket.supply_path);
        self.usb_write_count = 0;
        self.clocking_ns = 0.0;
        self.drive_pins(self.now_ns, self.ft232h_levels);
    }

    /// Removes the temporary bench faults that have begun. Call it when the bench is opened.
    pub(crate) fn reconnect(&mut self) {
        let readings = self.meter.reading_count;
        self.setup
            .bench_faults
            .retain(|fault| !fault.is_cleared_by_reconnecting(readings));
    }

    /// Counts one call to an instrument, and brings the pins up to date before it is handled.
    pub(crate) fn begin_call(&mut self) {
        self.call_count += 1;
        // Only a capture in progress reads the socket's past.
        if self.analyser_trace.is_none() {
            self.socket.discard_history_before(self.now_ns);
        }
        if self.ft232h_levels != 0 && self.has_fault(BenchFaultKind::UsbUnplugged) {
            // An unplugged FT232H's pins float, and the pull-down resistors take them low.
            self.drive_pins(self.now_ns, 0);
        } else if self.has_fault(BenchFaultKind::WiresSlow) {
            // Deliver the last change of DATA, which may still be on its way. The extra nanosecond
            // puts the time clearly after the delay.
            let arrival_ns = self.data_changed_ns + SLOW_WIRE_DELAY_NS + 1.0;
            self.drive_pins(self.now_ns.max(arrival_ns), self.ft232h_levels);
        }
    }

    /// Returns whether a bench fault of this kind has been injected and has begun.
    pub(crate) fn has_fault(&self, kind: BenchFaultKind) -> bool {
        self.setup.bench_faults.iter().any(|fault| {
            fault.kind == kind && fault.has_begun(self.call_count, self.meter.reading_count)
        })
    }

    /// Returns the same as [`Self::has_fault`], and notes that the fault has affected a call.
    ///
    /// An instrument asks this at the point where the fault changes its answer. Tests use the note
    /// to know whether a run should have ended in a bench error.
    pub(crate) fn trigger_fault(&mut self, kind: BenchFaultKind) -> bool {
        let has_fault = self.has_fault(kind);
        self.bench_fault_took_effect |= has_fault;
        has_fault
    }

    /// Sets the FT232H's pins at `time_ns`, and passes the levels along the wires to the socket.
    pub(crate) fn drive_pins(&mut self, time_ns: f64, ft232h_levels: u16) {
        if (self.ft232h_levels ^ ft232h_levels) & DATA != 0 {
            self.data_changed_ns = time_ns;
        }
        self.ft232h_levels = ft232h_levels;

        let wired_levels = self.apply_wiring(ft232h_levels);
        let socket_levels = self.apply_wire_faults(time_ns, wired_levels);
        self.socket.apply_levels(time_ns, socket_levels);
        self.trip_supply_if_sense_is_open(time_ns);

        if let Some(trace) = &mut self.analyser_trace {
            trace.push(TracePoint {
                time_ns,
                levels: self.socket.levels,
            });
        }
    }

    /// Returns the levels that the FT232H's pins give at the socket when every wire works.
    fn apply_wiring(&self, ft232h_levels: u16) -> u16 {
        let wiring = self.setup.effective_wiring();
        if wiring.has_power_switch {
            ft232h_levels
        } else if wiring.is_minimal() {
            // RST comes from AD5, which is otherwise CLKSEL's pin, and CLKSEL is tied high.
            let ad5_is_high = ft232h_levels & CLKSEL != 0;
            with_level(ft232h_levels, RST, ad5_is_high) | CLKSEL | VCC
        } else {
            ft232h_levels | VCC
        }
    }

    /// Returns the levels as the faults of the wires alter them.
    ///
    /// These faults alter the levels from the start, even if they were given a later onset.
    fn apply_wire_faults(&self, time_ns: f64, mut levels: u16) -> u16 {
        for fault in &self.setup.bench_faults {
            match fault.kind {
                BenchFaultKind::WireDead(pin) => levels &= !pin,
                // Exchanging two lines changes them only if their levels differ.
                BenchFaultKind::WiresSwapped(first, second)
                    if (levels & (first | second)).count_ones() == 1 =>
                {
                    levels ^= first | second;
                }
                BenchFaultKind::SwitchStuck => levels |= VCC,
                BenchFaultKind::ExternalClockDead => levels &= !EXTERNAL_CLOCK_ENABLE,
                BenchFaultKind::WiresSlow
                    if time_ns - self.data_changed_ns < SLOW_WIRE_DELAY_NS =>
                {
                    let old_data_is_high = self.socket.levels & DATA != 0;
                    levels = with_level(levels, DATA, old_data_is_high);
                }
                _ => {}
            }
        }
        levels
    }

    /// Turns the supply off if it senses its voltage beyond an open power switch.
    ///
    /// Such a supply sees no voltage, so it raises its output until its overvoltage protection
    /// trips.
    fn trip_supply_if_sense_is_open(&mut self, time_ns: f64) {
        let is_sensing = self.socket.supply_path.has_remote_sense && self.supply.output_is_on;
        if is_sensing && !self.socket.is_powered() {
            self.socket
                .abuse
                .record("the supply climbed, with its sense leads beyond the open switch");
            self.supply.output_is_on = false;
            self.socket.supply_path.volts = 0.0;
            self.socket.apply_levels(time_ns, 0);
        }
    }

    /// Changes the supply's voltage or the meter's shunt, with effect from now.
    pub(crate) fn set_supply_path(&mut self, supply_path: SupplyPath) {
        self.socket.supply_path = supply_path;
        // The input buffers may have gained or lost their supply.
        self.drive_pins(self.now_ns, self.ft232h_levels);
        self.socket.start_interval(self.now_ns);
    }

    /// Returns what the simulator knows about the unit's time in the socket so far.
    pub(crate) fn observations(&self) -> SimulatorObservations {
        let mut abuse = self.socket.abuse.clone();
        if let Some(description) = self.socket.lasting_overstress(self.now_ns) {
            abuse.record(description);
        }
        let display_faults = self.setup.display_faults.iter().map(ToString::to_string);
        let bench_faults = self.setup.bench_faults.iter().map(ToString::to_string);
        SimulatorObservations {
            seed: self.setup.seed,
            injected: display_faults.chain(bench_faults).collect(),
            usb_writes: self.usb_write_count,
            wire_seconds: self.clocking_ns / 1e9,
            abuse: abuse.into_descriptions(),
            left_powered: self.socket.is_powered(),
        }
    }
}
