//! A simulated display's serial input, which also checks the host's timing.
//!
//! While LOAD is low, each rising edge of SDCLK shifts DATA in, least significant bit first. The
//! rising edge of LOAD completes the word. Each minimum time below is the strictest of the three
//! families' datasheets, unless it says otherwise. A shorter time is recorded as abuse, but the
//! word is still received correctly.

use crate::{
    abuse::AbuseLog,
    pins::{DATA, LOAD, PinChange, RST, SDCLK, VCC},
};

/// A minimum time between two events on the pins.
#[derive(Clone, Copy)]
struct TimingRule {
    /// What the time is called when it is reported as abuse.
    name: &'static str,
    min_ns: f64,
}

/// RST must stay low for this long.
const RESET_PULSE: TimingRule = TimingRule {
    name: "reset pulse",
    min_ns: 600.0,
};
/// RST must stay low for this long after the supply comes on. This is what dotbench promises of its
/// bench, so that the supply has time to settle.
const RESET_AFTER_POWER_UP: TimingRule = TimingRule {
    name: "reset after power-up",
    min_ns: 10e6,
};
/// LOAD must stay high for this long between two words.
const BETWEEN_LOADS: TimingRule = TimingRule {
    name: "time between loads",
    min_ns: 600.0,
};
/// SDCLK must stay high, and stay low, for this long.
const CLOCK_WIDTH: TimingRule = TimingRule {
    name: "clock width",
    min_ns: 70.0,
};
/// Rising edges of SDCLK must be this far apart, which limits it to 5 MHz.
const CLOCK_PERIOD: TimingRule = TimingRule {
    name: "clock period",
    min_ns: 200.0,
};
/// LOAD must be low for this long before SDCLK rises.
const LOAD_SETUP: TimingRule = TimingRule {
    name: "load setup",
    min_ns: 50.0,
};
/// DATA must be steady for this long before SDCLK rises.
const DATA_SETUP: TimingRule = TimingRule {
    name: "data setup",
    min_ns: 50.0,
};
/// DATA must stay steady for this long after SDCLK rises.
const DATA_HOLD: TimingRule = TimingRule {
    name: "data hold",
    min_ns: 25.0,
};

/// How far a time may fall short of its minimum. It absorbs the rounding of floating-point times.
const TIMING_TOLERANCE_NS: f64 = 0.5;
/// The setup time that a unit with the `slow-inputs` fault needs. It is assumed. The FT232H gives
/// half a period of SDCLK, so the fault shows at 5 MHz (100 ns) and not at 1 MHz (500 ns).
const SLOW_INPUT_SETUP_NS: f64 = 150.0;
const BITS_PER_WORD: u32 = 8;

impl TimingRule {
    /// Records abuse if `elapsed_ns` is shorter than the rule allows.
    fn check(self, elapsed_ns: f64, abuse: &mut AbuseLog) {
        if elapsed_ns < self.min_ns - TIMING_TOLERANCE_NS {
            abuse.record(format!("{} under {} ns", self.name, self.min_ns));
        }
    }
}

/// The simulated time at which each event last happened, in nanoseconds.
#[derive(Default)]
struct EventTimes {
    sdclk_edge: f64,
    data_edge: f64,
    load_edge: f64,
    rst_edge: f64,
    vcc_edge: f64,
    /// The last rising edge of SDCLK that shifted a bit in.
    bit_shifted: f64,
    /// The last rising edge of LOAD that completed a word.
    word_completed: f64,
}

/// The shift register behind SDCLK, DATA and LOAD.
#[derive(Default)]
pub(super) struct SerialInput {
    /// Whether the unit has the `slow-inputs` fault.
    is_slow: bool,
    last: EventTimes,
    shift_register: u8,
    /// The number of bits shifted in since LOAD last fell.
    bit_count: u32,
}

impl SerialInput {
    /// Returns an empty input. A slow one misreads a bit whose setup time is short.
    pub(super) fn new(is_slow: bool) -> Self {
        Self {
            is_slow,
            ..Self::default()
        }
    }

    /// Notes the time of each edge. Call it for every change, after the change has been handled.
    pub(super) fn record_edges(&mut self, change: PinChange) {
        let last = &mut self.last;
        for (pin, time_ns) in [
            (SDCLK, &mut last.sdclk_edge),
            (DATA, &mut last.data_edge),
            (LOAD, &mut last.load_edge),
            (RST, &mut last.rst_edge),
            (VCC, &mut last.vcc_edge),
        ] {
            if change.changed(pin) {
                *time_ns = change.time_ns;
            }
        }
    }

    /// Checks that a reset which ends at `now_ns` has lasted long enough.
    pub(super) fn check_end_of_reset(&self, now_ns: f64, abuse: &mut AbuseLog) {
        RESET_PULSE.check(now_ns - self.last.rst_edge, abuse);
        RESET_AFTER_POWER_UP.check(now_ns - self.last.vcc_edge, abuse);
    }

    /// Abandons the word that is being shifted in, so that LOAD's next rise completes nothing.
    pub(super) fn abandon_word(&mut self) {
        self.bit_count = 0;
    }

    /// Sets every bit of the shift register to zero.
    pub(super) fn clear_shift_register(&mut self) {
        self.shift_register = 0;
    }

    /// Handles a change of the pins while the display is powered and out of reset. Returns the word
    /// that the change completes, if there is one.
    pub(super) fn receive(&mut self, change: PinChange, abuse: &mut AbuseLog) -> Option<u8> {
        if !change.is_high(LOAD) {
            self.receive_while_loading(change, abuse);
            return None;
        }
        if !change.rose(LOAD) || self.bit_count == 0 {
            return None;
        }
        if self.bit_count != BITS_PER_WORD {
            abuse.record("a load that was not 8 clocks long");
        }
        self.last.word_completed = change.time_ns;
        Some(self.shift_register)
    }

    /// Handles a change that leaves LOAD low.
    fn receive_while_loading(&mut self, change: PinChange, abuse: &mut AbuseLog) {
        let now_ns = change.time_ns;
        if change.changed(LOAD) {
            self.bit_count = 0;
            BETWEEN_LOADS.check(now_ns - self.last.word_completed, abuse);
        }
        if self.bit_count > 0 && change.changed(SDCLK) {
            CLOCK_WIDTH.check(now_ns - self.last.sdclk_edge, abuse);
        }
        if self.bit_count > 0 && change.changed(DATA) {
            DATA_HOLD.check(now_ns - self.last.bit_shifted, abuse);
        }
        if change.rose(SDCLK) {
            self.shift_bit(change, abuse);
        }
    }

    /// Shifts DATA in on a rising edge of SDCLK.
    fn shift_bit(&mut self, change: PinChange, abuse: &mut AbuseLog) {
        let now_ns = change.time_ns;
        // A pin that changes together with SDCLK has had no setup time at all.
        let load_setup_ns = if change.changed(LOAD) {
            0.0
        } else {
            now_ns - self.last.load_edge
        };
        let data_setup_ns = if change.changed(DATA) {
            0.0
        } else {
            now_ns - self.last.data_edge
        };
        LOAD_SETUP.check(load_setup_ns, abuse);
        DATA_SETUP.check(data_setup_ns, abuse);
        if self.bit_count > 0 {
            CLOCK_PERIOD.check(now_ns - self.last.bit_shifted, abuse);
        }

        let mut bit = change.is_high(DATA);
        if self.is_slow && data_setup_ns < SLOW_INPUT_SETUP_NS {
            // A slow input still sees the level from before DATA's last edge.
            bit = !bit;
        }
        self.shift_register = (self.shift_register >> 1) | (u8::from(bit) << 7);
        self.bit_count += 1;
        self.last.bit_shifted = now_ns;
    }
}
