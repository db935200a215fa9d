//! The simulated socket: its displays, the lines that they share, and their current over time.
//!
//! Whenever a display's state may have changed, the socket starts a new [`SupplyInterval`]. The
//! meter and the analyser later read this history. Two slow effects are applied on top of it, and
//! both are assumed to be of first order.
//!
//! **Self-heating.** The displays' warmth `w` moves towards `w_final`, the mean current divided by
//! the typical current for `#` in every digit, with the unit's thermal time constant `τ`:
//!
//! ```text
//! w(t) = w_final + (w(t₀) − w_final) × exp(−(t − t₀) / τ)
//! ```
//!
//! The current is multiplied by `1 + self_heating × w`.
//!
//! **Settling after a change of range.** When the meter switches to another shunt `R`, the
//! decoupling capacitors `C` feed the displays until the drop across the shunt has built up. The
//! meter sees the fraction `1 − exp(−t / RC)` of the current, so a reading that is taken too early
//! is too low.
//!
//! The socket also checks the supply voltage and the displays' ratings. A state that breaks a
//! rating is an *overstress*, and one that lasts is recorded as abuse.

use crate::{
    abuse::AbuseLog,
    display::{
        chip::Chip,
        dot_currents::TYPICAL_MEAN_DOT_CURRENT,
        electrical::{LED_FORWARD_VOLTS, NOMINAL_HEADROOM_VOLTS},
        light::{LightModel, LightState, ModulePattern},
    },
    faults::DisplayFaultKind,
    pins::{EXTERNAL_CLOCK_ENABLE, VCC, levels_at_module},
    random::RandomStream,
    setup::SimulationSetup,
    supply_interval::SupplyInterval,
    wiring::EXTERNAL_CLOCK_HZ,
};
use dotbench_model::units::Amps;

/// The datasheets' range for the supply voltage.
const MIN_SUPPLY_VOLTS: f64 = 4.5;
const MAX_SUPPLY_VOLTS: f64 = 5.5;
/// Lets a supply of exactly [`MIN_SUPPLY_VOLTS`] pass in spite of rounding.
const VOLTAGE_ROUNDING_TOLERANCE: f64 = 1e-9;
/// How far the datasheets let an input rise above VCC. The input buffer is fed ahead of the meter,
/// so this is also the largest drop that the meter's shunt may have.
const MAX_SHUNT_DROP_VOLTS: f64 = 0.5;
/// A shunt above this value belongs to one of the meter's low ranges, whose shunts are 5 Ω and
/// more. Too much current through such a shunt is assumed to cause a brown-out.
const MAX_HIGH_RANGE_SHUNT_OHMS: f64 = 1.0;
/// An overstress that lasts longer than this is abuse. It is assumed. It is longer than a write and
/// its USB latency, because the host may pass through such a state on its way to a valid one. It is
/// independent of the reference model's `MAX_TRANSIENT_DURATION`.
const MAX_OVERSTRESS_NS: f64 = 5e6;
/// The capacitor that the datasheets ask for beside each display.
const DECOUPLING_FARADS_PER_MODULE: f64 = 20e-6;
/// The current that a powered-down display draws for each hertz of an external clock, which its
/// input stage still follows. It is assumed.
const POWER_DOWN_AMPS_PER_CLOCK_HZ: f64 = 1e-9;
/// The greatest warmth, which keeps a shorted supply from heating the model without bound.
const MAX_WARMTH: f64 = 2.0;

/// How the supply reaches the socket.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SupplyPath {
    /// The supply's output voltage, which is zero while the output is off.
    pub(crate) volts: f64,
    /// The resistance of the meter's present range, which is in series with the displays.
    pub(crate) shunt_ohms: f64,
    /// Whether the supply regulates its voltage at the socket, and so makes up for the shunt's
    /// drop.
    pub(crate) has_remote_sense: bool,
}

/// The part of a [`SupplyInterval`] that lies within a requested stretch of time.
pub(crate) struct ClippedInterval<'a> {
    pub(crate) interval: &'a SupplyInterval,
    pub(crate) from_ns: f64,
    pub(crate) to_ns: f64,
}

/// The socket with the unit under test in it, which is one display or a cascade.
pub(crate) struct SimulatedSocket {
    /// One chip for each module, or none if the socket is empty.
    pub(crate) chips: Vec<Chip>,
    /// The number of modules that the socket is built for. Each has its capacitor, even when empty.
    module_count: usize,
    /// The typical current of all the modules with `#` in every digit.
    typical_full_current: Amps,
    /// The levels that arrive at the socket, as the bits in [`crate::pins`].
    pub(crate) levels: u16,
    pub(crate) supply_path: SupplyPath,
    /// The history that an instrument may still read, oldest first. It is never empty, and its last
    /// interval is the present state.
    intervals: Vec<SupplyInterval>,
    /// When the present unbroken run of overstressed intervals began.
    overstress_start_ns: f64,
    pub(crate) abuse: AbuseLog,
    /// The displays' light. It is `None` on a bench with no camera, which saves keeping its
    /// history.
    pub(crate) light: Option<LightModel>,
}

impl SimulatedSocket {
    /// Returns a socket that holds the unit which `setup` describes, with every line low.
    pub(crate) fn new(setup: &SimulationSetup, supply_path: SupplyPath) -> Self {
        let mut chips = Vec::new();
        if !setup.has_display_fault(DisplayFaultKind::EmptySocket) {
            chips.extend((0..setup.modules).map(|module| {
                Chip::new(
                    setup.part.family(),
                    setup.variation,
                    setup.faults_of_module(module),
                    RandomStream::Module(module).generator(setup.seed),
                )
            }));
        }
        // The dot rating is the number of dots that `#` in every digit lights.
        let dots_per_module = f64::from(setup.part.spec().max_lit_dots);
        Self {
            chips,
            module_count: setup.modules,
            typical_full_current: TYPICAL_MEAN_DOT_CURRENT * dots_per_module * setup.modules as f64,
            levels: 0,
            supply_path,
            intervals: vec![SupplyInterval::default()],
            overstress_start_ns: 0.0,
            abuse: AbuseLog::default(),
            light: setup.has_camera.then(|| LightModel::new(setup)),
        }
    }

    /// Returns whether the displays have their supply.
    pub(crate) fn is_powered(&self) -> bool {
        self.levels & VCC != 0
    }

    fn external_clock_is_enabled(&self) -> bool {
        self.levels & EXTERNAL_CLOCK_ENABLE != 0
    }

    /// Applies new levels to the socket at `now_ns`, and passes them on to each display.
    pub(crate) fn apply_levels(&mut self, now_ns: f64, levels: u16) {
        // The input buffers run from the same supply, so every line is low while it is off.
        let levels = if self.supply_path.volts > 0.0 {
            levels
        } else {
            0
        };
        let mut state_may_have_changed = (self.levels ^ levels) & EXTERNAL_CLOCK_ENABLE != 0;
        self.levels = levels;

        if self.external_clock_is_enabled() && !self.is_powered() {
            self.abuse
                .record("the external clock ran while the supply was off");
        }
        for (module, chip) in self.chips.iter_mut().enumerate() {
            let module_levels = levels_at_module(levels, module);
            state_may_have_changed |= chip.apply_levels(now_ns, module_levels, &mut self.abuse);
        }
        if state_may_have_changed {
            self.start_interval(now_ns);
        }
    }

    /// Starts a new interval. Call it after anything that may change the current, clock or light.
    pub(crate) fn start_interval(&mut self, now_ns: f64) {
        let previous = *self.present_interval();
        // The FT232H's commands act in the near future, so the last interval may start after now.
        let start_ns = now_ns.max(previous.start_ns);
        let mut interval = self.combine_chip_outputs(start_ns);
        interval.initial_warmth = self.warmth_at(&previous, start_ns);

        if self.is_powered() && self.chips.iter().all(|chip| chip.follows_host) {
            self.check_supply_voltage(&mut interval);
        }
        if let Some(description) = self.lasting_overstress(start_ns) {
            self.abuse.record(description);
        }
        if previous.overstress.is_none() {
            self.overstress_start_ns = start_ns;
        }
        self.intervals.push(interval);
    }

    fn present_interval(&self) -> &SupplyInterval {
        self.intervals.last().expect("the history is never empty")
    }

    /// Adds up what the displays now draw and drive, and records what they light.
    fn combine_chip_outputs(&mut self, start_ns: f64) -> SupplyInterval {
        let has_external_clock = self.external_clock_is_enabled();
        let mut interval = SupplyInterval {
            start_ns,
            clock_hz: if has_external_clock {
                EXTERNAL_CLOCK_HZ
            } else {
                0.0
            },
            ..SupplyInterval::default()
        };
        // An LED's current is assumed to be proportional to the voltage that is left for its
        // driver.
        let headroom_factor = (self.supply_path.volts - LED_FORWARD_VOLTS) / NOMINAL_HEADROOM_VOLTS;
        let mut patterns = Vec::new();

        for chip in &self.chips {
            let output = chip.output();
            if let Some(clock_hz) = output.clock_output_hz {
                interval.clock_hz = clock_hz;
                if has_external_clock {
                    self.abuse.record("two drivers on CLK I/O");
                }
            }

            let mut steady_current = output.steady_current;
            if output.is_powered_down && has_external_clock {
                steady_current =
                    steady_current + Amps(EXTERNAL_CLOCK_HZ * POWER_DOWN_AMPS_PER_CLOCK_HZ);
            }
            interval.steady_current = interval.steady_current + steady_current;
            let strobe_currents = output
                .strobe_currents
                .map(|current| current * headroom_factor);
            interval.add_strobes(strobe_currents, output.duty_cycle);

            if chip.follows_host {
                if output.exceeds_dot_rating {
                    interval.overstress = Some("too many dots for the brightness");
                } else if output.has_lit_dots && interval.clock_hz == 0.0 {
                    interval.overstress = Some("dots lit with the multiplex clock stopped");
                }
            }
            if self.light.is_some() {
                patterns.push(ModulePattern {
                    driven_dots: output.driven_dots,
                    duty_cycle: output.duty_cycle,
                });
            }
        }

        if let Some(light) = &mut self.light {
            light.record(LightState {
                start_ns,
                clock_hz: interval.clock_hz,
                modules: patterns,
            });
        }
        interval
    }

    /// Checks the voltage that the displays get during a new interval, after the meter's drop.
    fn check_supply_voltage(&mut self, interval: &mut SupplyInterval) {
        let path = self.supply_path;
        let shunt_drop_volts = interval.mean_current().0 * path.shunt_ohms;
        let socket_volts = if path.has_remote_sense {
            path.volts
        } else {
            path.volts - shunt_drop_volts
        };

        if path.volts > MAX_SUPPLY_VOLTS {
            self.abuse.record("the supply was over 5.5 V");
        }
        if shunt_drop_volts > MAX_SHUNT_DROP_VOLTS {
            interval.overstress = Some("the buffer was over 0.5 V above the display's supply");
            if path.shunt_ohms > MAX_HIGH_RANGE_SHUNT_OHMS {
                self.abuse
                    .record("the meter's range pulled the supply down");
                for chip in &mut self.chips {
                    chip.randomise_state();
                }
            }
        } else if socket_volts < MIN_SUPPLY_VOLTS - VOLTAGE_ROUNDING_TOLERANCE {
            interval.overstress = Some("the display's supply was under 4.5 V");
        }
    }

    /// Returns the present overstress, if by `now_ns` it has lasted long enough to be abuse.
    pub(crate) fn lasting_overstress(&self, now_ns: f64) -> Option<&'static str> {
        if now_ns - self.overstress_start_ns > MAX_OVERSTRESS_NS {
            self.present_interval().overstress
        } else {
            None
        }
    }

    /// Returns the displays' warmth at a time within an interval, by this file's equation. All the
    /// modules of a cascade share the first one's thermal properties.
    fn warmth_at(&self, interval: &SupplyInterval, time_ns: f64) -> f64 {
        let Some(chip) = self.chips.first() else {
            return 0.0;
        };
        let final_warmth = (interval.mean_current() / self.typical_full_current).min(MAX_WARMTH);
        let decay =
            ((interval.start_ns - time_ns) / chip.electrical.thermal_time_constant_ns).exp();
        final_warmth + (interval.initial_warmth - final_warmth) * decay
    }

    /// Returns the history between two times, oldest first. The present state is taken to continue.
    pub(crate) fn intervals_between(
        &self,
        from_ns: f64,
        to_ns: f64,
    ) -> impl Iterator<Item = ClippedInterval<'_>> {
        let ends_ns = self.intervals[1..]
            .iter()
            .map(|next| next.start_ns)
            .chain([to_ns]);
        self.intervals
            .iter()
            .zip(ends_ns)
            .map(move |(interval, end_ns)| ClippedInterval {
                interval,
                from_ns: interval.start_ns.max(from_ns),
                to_ns: end_ns.min(to_ns),
            })
            .filter(|clipped| clipped.from_ns < clipped.to_ns)
    }

    /// Returns the mean current through the meter between two times, with self-heating, and with
    /// the settling that follows the change of range at `range_changed_ns`.
    pub(crate) fn mean_meter_current(
        &self,
        from_ns: f64,
        to_ns: f64,
        range_changed_ns: f64,
    ) -> Amps {
        let self_heating = self
            .chips
            .first()
            .map_or(0.0, |chip| chip.electrical.self_heating);
        let mut charge = 0.0;
        for clipped in self.intervals_between(from_ns, to_ns) {
            let warmth = self.warmth_at(clipped.interval, clipped.from_ns.midpoint(clipped.to_ns));
            let cold_charge = clipped
                .interval
                .charge_between(clipped.from_ns, clipped.to_ns);
            charge += cold_charge * (1.0 + self_heating * warmth);
        }

        // This is the integral of exp(−t / RC) over the reading: the time for which the capacitors,
        // in effect, carried the whole current in the meter's place.
        let rc_ns = self.supply_path.shunt_ohms
            * DECOUPLING_FARADS_PER_MODULE
            * self.module_count as f64
            * 1e9;
        let unsettled_at = |time_ns: f64| ((range_changed_ns - time_ns) / rc_ns).exp();
        let bypassed_ns = rc_ns * (unsettled_at(from_ns) - unsettled_at(to_ns));

        let duration_ns = to_ns - from_ns;
        Amps(charge / duration_ns * (1.0 - bypassed_ns / duration_ns))
    }

    /// Drops the intervals that ended by `time_ns`, so that a long run needs no more memory.
    pub(crate) fn discard_history_before(&mut self, time_ns: f64) {
        let started = self
            .intervals
            .partition_point(|interval| interval.start_ns <= time_ns);
        self.intervals.drain(..started.saturating_sub(1));
    }
}
