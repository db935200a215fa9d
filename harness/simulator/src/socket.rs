//! The socket: its displays, the lines that they share, and their supply current over time.

use super::{
    SimulationSetup,
    chip::{Abuse, CLKSEL, Chip, LOAD, Outward, VCC},
    fault::Kind,
    glow::{Glow, Lit},
    unit::has,
};
use dotbench_model::units::Amps;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

pub(super) const EXTERNAL_HZ: f64 = 234_375.0;
const EXTERNAL: u16 = 128;
/// A strain that lasts this long is abuse.
const LASTING_NS: f64 = 5e6;
/// The capacitor that the datasheets ask for beside each display.
const FARADS: f64 = 20e-6;
/// An LED's forward voltage. The rest of the supply sets its current.
const LED_VOLTS: f64 = 2.0;

/// The socket's state from `start` until the next span. Times are in nanoseconds.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Span {
    pub(super) start: f64,
    steady: Amps,
    /// Each row's current while it is strobed.
    rows: [Amps; 5],
    duty: f64,
    pub(super) clock_hz: f64,
    strain: Option<&'static str>,
    /// At its start, where 1 is what `#` everywhere comes to in the end.
    heat: f64,
}

impl Span {
    fn mean(&self) -> Amps {
        self.steady + self.rows.into_iter().sum::<Amps>() / 5.0 * self.duty
    }

    /// Amp-nanoseconds from time zero, had this state always held.
    fn charge(&self, until: f64) -> f64 {
        if self.clock_hz == 0.0 {
            // With no clock, the first row stays on.
            return (self.steady + self.rows[0]).0 * until;
        }
        let slot = 64e9 / self.clock_hz;
        let rest = until % (5.0 * slot);
        let strobed = (0..).zip(self.rows).map(|(row, amps)| {
            amps.0 * (rest - f64::from(row) * slot).clamp(0.0, slot * self.duty)
        });
        self.mean().0 * (until - rest) + self.steady.0 * rest + strobed.sum::<f64>()
    }
}

/// What the supply and the meter put in the way of the current.
#[derive(Debug, Clone, Copy)]
pub(super) struct Feed {
    /// Zero while the supply's output is off.
    pub(super) volts: f64,
    pub(super) shunt_ohms: f64,
    /// The supply holds its voltage at the socket.
    pub(super) sensed: bool,
}

pub(super) struct Socket {
    pub(super) chips: Vec<Chip>,
    modules: usize,
    /// With `#` everywhere.
    typical: Amps,
    /// The FT232H's pins, as they arrive.
    pub(super) pins: u16,
    pub(super) feed: Feed,
    /// From the oldest that can still be measured.
    pub(super) spans: Vec<Span>,
    strained_since: f64,
    pub(super) abuse: Abuse,
    /// `None` with no camera to see it.
    pub(super) glow: Option<Glow>,
}

impl Socket {
    pub(super) fn new(setup: &SimulationSetup, feed: Feed) -> Self {
        let chip = |module: usize| {
            let faults = setup
                .display_faults
                .iter()
                .filter_map(|fault| fault.within(module, setup.part.digits()))
                .collect();
            let random = Pcg64Mcg::seed_from_u64(setup.seed ^ (module as u64) << 56);
            Chip::new(setup.part.family(), setup.variation, faults, random)
        };
        let fitted = if has(&setup.display_faults, Kind::EmptySocket, &[]) {
            0
        } else {
            setup.modules
        };
        let chips = (0..fitted).map(chip).collect();
        Self {
            chips,
            modules: setup.modules,
            typical: Amps(1.5625e-3)
                * f64::from(setup.part.spec().max_lit_dots)
                * setup.modules as f64,
            pins: 0,
            feed,
            spans: vec![Span::default()],
            strained_since: 0.0,
            abuse: Abuse::new(),
            glow: setup.has_camera.then(|| Glow::new(setup)),
        }
    }

    pub(super) fn drive(&mut self, now: f64, pins: u16) {
        // The buffers run from the supply too.
        let pins = if self.feed.volts > 0.0 { pins } else { 0 };
        let mut moved = (self.pins ^ pins) & EXTERNAL != 0;
        self.pins = pins;
        if pins & (EXTERNAL | VCC) == EXTERNAL {
            self.abuse
                .insert("the external clock ran while the supply was off".into());
        }
        for (module, chip) in self.chips.iter_mut().enumerate() {
            // The later modules have CLKSEL tied low, and their LOAD on AC0 and up.
            let own = match module {
                0 => pins & 0x7F,
                _ => {
                    pins & 0x7F & !(LOAD | CLKSEL)
                        | if pins & (0x80 << module) != 0 {
                            LOAD
                        } else {
                            0
                        }
                }
            };
            moved |= chip.drive(now, own, &mut self.abuse);
        }
        if moved {
            self.settle(now);
        }
    }

    /// Starts a new span, after anything that may change the current or the clock.
    pub(super) fn settle(&mut self, now: f64) {
        let last = self.spans[self.spans.len() - 1];
        let mut span = self.outward(now.max(last.start));
        span.heat = self.heat(&last, span.start);
        let drop = span.mean().0 * self.feed.shunt_ohms;
        let volts = self.feed.volts - if self.feed.sensed { 0.0 } else { drop };
        if self.pins & VCC != 0 && self.chips.iter().all(|chip| chip.obedient) {
            if self.feed.volts > 5.5 {
                self.abuse.insert("the supply was over 5.5 V".into());
            }
            if drop > 0.5 {
                span.strain = Some("the buffer was over 0.5 V above the display's supply");
            } else if volts < 4.5 - 1e-9 {
                span.strain = Some("the display's supply was under 4.5 V");
            }
            if self.feed.shunt_ohms > 1.0 && drop > 0.5 {
                self.abuse
                    .insert("the meter's range pulled the supply down".into());
                self.chips.iter_mut().for_each(Chip::scramble);
            }
        }
        self.abuse.extend(self.lasting_strain(span.start));
        if last.strain.is_none() {
            self.strained_since = span.start;
        }
        self.spans.push(span);
    }

    /// How warm the displays are at a time within a span. They share the first one's thermal figures.
    fn heat(&self, span: &Span, time: f64) -> f64 {
        let Some(chip) = self.chips.first() else {
            return 0.0;
        };
        let settled = (span.mean() / self.typical).min(2.0);
        settled + (span.heat - settled) * ((span.start - time) / chip.unit.thermal_ns).exp()
    }

    pub(super) fn lasting_strain(&self, now: f64) -> Option<String> {
        self.spans
            .last()?
            .strain
            .filter(|_| now - self.strained_since > LASTING_NS)
            .map(str::to_owned)
    }

    fn outward(&mut self, start: f64) -> Span {
        let external = self.pins & EXTERNAL != 0;
        let mut span = Span {
            start,
            clock_hz: if external { EXTERNAL_HZ } else { 0.0 },
            ..Span::default()
        };
        let scale = (self.feed.volts - LED_VOLTS) / (5.0 - LED_VOLTS);
        let mut modules = Vec::new();
        for chip in &self.chips {
            let Outward {
                steady,
                rows,
                duty,
                driven,
                drives_hz,
                asleep,
                lit,
                overloaded,
            } = chip.outward();
            modules.extend(self.glow.is_some().then_some((driven, duty)));
            if let Some(hertz) = drives_hz {
                span.clock_hz = hertz;
                if external {
                    self.abuse.insert("two drivers on CLK I/O".into());
                }
            }
            // A sleeping display's input still follows an external clock, and draws current for it.
            span.steady = span.steady
                + (steady
                    + Amps(if asleep && external {
                        EXTERNAL_HZ * 1e-9
                    } else {
                        0.0
                    }));
            // Modules at different brightness share one duty, with their currents scaled to it.
            if span.duty == 0.0 {
                span.duty = duty;
            }
            for (sum, amps) in span.rows.iter_mut().zip(rows).filter(|_| duty > 0.0) {
                *sum = *sum + amps * scale * duty / span.duty;
            }
            if chip.obedient && overloaded {
                span.strain = Some("too many dots for the brightness");
            } else if chip.obedient && lit && span.clock_hz == 0.0 {
                span.strain = Some("dots lit with the multiplex clock stopped");
            }
        }
        if let Some(glow) = &mut self.glow {
            glow.note(Lit {
                start,
                clock_hz: span.clock_hz,
                modules,
            });
        }
        span
    }

    /// Each span that overlaps a stretch of time, with the overlap's ends.
    pub(super) fn between(&self, from: f64, to: f64) -> impl Iterator<Item = (&Span, f64, f64)> {
        let ends = self.spans[1..].iter().map(|span| span.start).chain([to]);
        let clipped = self
            .spans
            .iter()
            .zip(ends)
            .map(move |(span, end)| (span, span.start.max(from), end.min(to)));
        clipped.filter(|(_, start, end)| start < end)
    }

    /// The mean current in the meter. After `switched`, the capacitor feeds the display until the
    /// new shunt's drop has built up, so an early reading is too low.
    pub(super) fn mean_amps(&self, from: f64, to: f64, switched: f64) -> Amps {
        let heating = self.chips.first().map_or(0.0, |chip| chip.unit.heating);
        let charge = |(span, start, end): (&Span, f64, f64)| {
            (span.charge(end) - span.charge(start))
                * (1.0 + heating * self.heat(span, start.midpoint(end)))
        };
        let charge: f64 = self.between(from, to).map(charge).sum();
        let tau = self.feed.shunt_ohms * FARADS * self.modules as f64 * 1e9;
        let missing = tau * (((switched - from) / tau).exp() - ((switched - to) / tau).exp());
        Amps(charge / (to - from) * (1.0 - missing / (to - from)))
    }

    pub(super) fn forget_before(&mut self, time: f64) {
        let past = self.spans.partition_point(|span| span.start <= time);
        self.spans.drain(..past.saturating_sub(1));
    }
}
