//! One simulated display's physics. All of it is assumed: no real display has been measured.
//!
//! docs/coverage.md lists the figures.

use super::fault::{DisplayFault, Kind};
use dotbench_model::{display::FamilySpec, units::Amps};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

/// A dot while its row is strobed. Lit for 15/16 of one slot in five, it averages 1.5625 mA.
const STROBED: Amps = Amps(1.5625e-3 * 5.0 * 16.0 / 15.0);
/// Of the 64 clocks in a row's slot, those for which it is lit: by the control word's low three bits,
/// and last in a lamp test.
const CLOCKS: [f64; 9] = [60.0, 32.0, 24.0, 16.0, 12.0, 8.0, 4.0, 0.0, 32.0];
/// The supply less an LED's forward voltage, which is what a resistance in a row's path takes from.
const HEADROOM_VOLTS: f64 = 3.0;
/// The standard deviation between dots, and again between column drivers.
const SPREAD: f64 = 0.02;
/// The most that the supply and the unit's own heat add to its current, and the meter's doubt.
const GUARD: f64 = 1.065;
/// Dots match within this ratio, in light.
const MATCHING: f64 = 1.8;
const WEAK: f64 = 0.4;
/// A shorted LED leaves its driver all 5 V, where it had about 3 V.
const SHORTED: f64 = 1.7;
const LEAK: Amps = Amps(400e-6);
const SHORT: Amps = Amps(2.0);

/// How a delivery differs from what the simulator otherwise assumes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UnitVariation {
    /// Multiplies the spread in current between dots, and between column drivers.
    pub spread_factor: f64,
    /// Multiplies every dot's current.
    pub dot_current_factor: f64,
    /// What a unit draws blank at 100 %, give or take a tenth.
    pub blank_current: Option<Amps>,
    /// These multiply every dot's light, and the green in it.
    pub light_factor: f64,
    pub green_factor: f64,
}

impl Default for UnitVariation {
    fn default() -> Self {
        Self {
            spread_factor: 1.0,
            dot_current_factor: 1.0,
            blank_current: None,
            light_factor: 1.0,
            green_factor: 1.0,
        }
    }
}

pub(super) struct Unit {
    pub(super) oscillator_hz: f64,
    /// Awake, whatever the brightness.
    pub(super) idle: Amps,
    pub(super) asleep: Amps,
    /// The share by which its current changes once `#` everywhere has warmed it through.
    pub(super) heating: f64,
    pub(super) thermal_ns: f64,
    /// What the drivers draw during each strobe, and what more if the row has a dot turned on.
    bias: (Amps, Amps),
    /// As [`CLOCKS`], but as this unit keeps them.
    clocks: [f64; 9],
    /// The share of its current that a row loses for each amp in it.
    droop: f64,
    row_ohms: [f64; 5],
    /// By digit, row, and the five bits that the row is driven with.
    amps: Vec<[[Amps; 32]; 5]>,
}

pub(super) fn has(faults: &[DisplayFault], kind: Kind, at: &[usize]) -> bool {
    faults.iter().any(|fault| {
        fault.kind == kind
            && fault
                .numbers
                .iter()
                .map(|n| usize::from(*n))
                .eq(at.iter().copied())
    })
}

pub(super) fn gaussian(random: &mut Pcg64Mcg, deviation: f64) -> f64 {
    deviation * random.sample::<f64, _>(StandardNormal)
}

/// A factor within so much of 1.
fn within(random: &mut Pcg64Mcg, most: f64) -> f64 {
    1.0 + random.random_range(-most..most)
}

/// Each dot's current while it is strobed, by digit, row and column.
fn draw_dots(digits: usize, build: UnitVariation, random: &mut Pcg64Mcg) -> Vec<[[Amps; 5]; 5]> {
    let gain = STROBED * build.dot_current_factor * random.random_range(0.85..1.1);
    let [halves, ends] = [(); 2].map(|()| 1.15f64.powf(random.random_range(-1.0..1.0)));
    let (rows, columns) = (
        [(); 5].map(|()| within(random, 0.06)),
        [(); 5].map(|()| within(random, 0.015)),
    );
    // Each half has a chip of its own.
    let own_rows = [(); 2].map(|()| [(); 5].map(|()| within(random, 0.015)));
    let digit = |digit: usize| {
        let (half, along) = (2 * digit / digits, digit as f64 / (digits - 1) as f64);
        let gain =
            gain * halves.powf(half as f64 - 0.5) * ends.powf(along - 0.5) * within(random, 0.025);
        let mut spread = || (1.0 + gaussian(random, SPREAD * build.spread_factor)).max(0.0);
        let drivers = columns.map(|column| column * spread());
        std::array::from_fn(|row| {
            drivers.map(|driver| gain * rows[row] * own_rows[half][row] * driver * spread())
        })
    };
    (0..digits).map(digit).collect()
}

/// By digit, row and five bits, with the faults of the dots.
fn by_bits(dots: &[[[Amps; 5]; 5]], faults: &[DisplayFault]) -> Vec<[[Amps; 32]; 5]> {
    let has = |kind, at: &[usize]| has(faults, kind, at);
    let mut sums = vec![[[Amps::ZERO; 32]; 5]; dots.len()];
    for (at, amps) in dots.as_flattened().as_flattened().iter().enumerate() {
        let dot @ [digit, row, column] = [at / 25, at / 5 % 5, at % 5];
        let dead = has(Kind::DotOpen, &dot)
            || has(Kind::RowOpen, &[row])
            || has(Kind::ColumnOpen, &[digit, column])
            || has(Kind::DigitDead, &[digit]);
        let health = [
            (dead, 0.0),
            (has(Kind::DotWeak, &dot), WEAK),
            (has(Kind::DotShort, &dot), SHORTED),
        ];
        let health = health
            .iter()
            .find(|(faulty, _)| *faulty)
            .map_or(1.0, |(_, share)| *share);
        let always = has(Kind::DotStuckOn, &dot);
        let lit = sums[digit][row]
            .iter_mut()
            .enumerate()
            .filter(|(bits, _)| always || bits & (0x10 >> column) != 0);
        lit.for_each(|(_, sum)| *sum = *sum + *amps * health);
    }
    sums
}

impl Unit {
    /// A draw that breaks a limit of the datasheet is no good unit, and is drawn again.
    pub(super) fn new(
        table: &FamilySpec,
        build: UnitVariation,
        faults: &[DisplayFault],
        random: &mut Pcg64Mcg,
    ) -> Self {
        loop {
            let dots = draw_dots(table.digits, build, random);
            let unit = Self::draw(by_bits(&dots, &[]), build, random);
            let each = || dots.as_flattened().as_flattened().iter().copied();
            // A build with more spread stands for parts whose light does not follow their current.
            let matched = build.spread_factor > 1.0
                || each().fold(Amps::ZERO, Amps::max) / each().fold(SHORT, Amps::min) <= MATCHING;
            let hash = unit
                .rows(&[[0x0A, 0x1F, 0x0A, 0x1F, 0x0A]; 10])
                .into_iter()
                .sum::<Amps>();
            if matched && (unit.idle + hash / 5.0 * unit.duty(0)) * GUARD <= table.max_current {
                return unit.with(&dots, faults);
            }
        }
    }

    fn draw(amps: Vec<[[Amps; 32]; 5]>, build: UnitVariation, random: &mut Pcg64Mcg) -> Self {
        // The ten-digit part typically draws 50 µA asleep, and the others 5 µA.
        let most_asleep = if amps.len() == 10 { 80e-6 } else { 20e-6 };
        let (idle, bias) = (
            Amps(random.random_range(0.5e-3..3e-3)),
            Amps(random.random_range(0.0..6e-3)),
        );
        let scale = build
            .blank_current
            .map_or(1.0, |blank| blank * within(random, 0.1) / (idle + bias));
        // Drivers turn on late, and a little late off. Each step has an error of its own too.
        let (lost, ohms) = (
            random.random_range(-0.2..1.5),
            random.random_range(0.0..2.0),
        );
        Self {
            oscillator_hz: random.random_range(122e3..345e3),
            idle: idle * scale,
            asleep: Amps(random.random_range(2e-6..most_asleep)),
            heating: random.random_range(-0.04..0.02),
            thermal_ns: random.random_range(0.3e9..5e9),
            bias: (
                bias * scale * 16.0 / 15.0,
                Amps(random.random_range(0.0..1e-3)) * build.dot_current_factor,
            ),
            clocks: CLOCKS
                .map(|clocks| (clocks * within(random, 0.02) - lost) * f64::from(clocks > 0.0)),
            droop: random.random_range(0.0..0.18),
            row_ohms: [(); 5].map(|()| ohms * random.random_range(0.6..1.0)),
            amps,
        }
    }

    fn with(self, dots: &[[[Amps; 5]; 5]], faults: &[DisplayFault]) -> Self {
        let extra = |kind, amps: Amps| {
            if has(faults, kind, &[]) {
                amps
            } else {
                Amps::ZERO
            }
        };
        let wrong_hz = [
            (Kind::OscillatorSlow, 105e3),
            (Kind::OscillatorFast, 380e3),
            (Kind::OscillatorDead, 0.0),
        ];
        let (wrong_hz, short) = (
            wrong_hz.iter().find(|(kind, _)| has(faults, *kind, &[])),
            extra(Kind::SupplyShort, SHORT),
        );
        Self {
            oscillator_hz: wrong_hz.map_or(self.oscillator_hz, |(_, hz)| *hz),
            idle: self.idle + short,
            asleep: self.asleep + extra(Kind::PowerDownLeak, LEAK) + short,
            amps: by_bits(dots, faults),
            ..self
        }
    }

    /// The share of its slot for which a row is lit. `level` is an index of [`CLOCKS`].
    pub(super) fn duty(&self, level: usize) -> f64 {
        self.clocks[level] / 64.0
    }

    /// What flows while each row is strobed with these bits, by digit and row.
    pub(super) fn rows(&self, driven: &[[u8; 5]; 10]) -> [Amps; 5] {
        std::array::from_fn(|row| {
            let digits = || self.amps.iter().zip(driven);
            let wanted: Amps = digits()
                .map(|(amps, bits)| amps[row][usize::from(bits[row])])
                .sum();
            let kept = (1.0 - self.droop * wanted.0)
                / (1.0 + wanted.0 * self.row_ohms[row] / HEADROOM_VOLTS);
            wanted * kept
                + self.bias.0
                + self.bias.1 * f64::from(digits().any(|(_, bits)| bits[row] != 0))
        })
    }
}
