//! The light of the simulated displays. All of it is assumed.

use super::{
    SimulationSetup,
    fault::Kind,
    unit::{gaussian, has},
};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64Mcg;
use std::collections::VecDeque;

/// What a camera's red, green and blue make of each colour, in the order of the part numbers; and the
/// colours of a wrong part.
const COLOURS: [([f64; 3], &[usize]); 5] = [
    ([1.0, 0.03, 0.02], &[1, 3, 4]),
    ([1.0, 0.62, 0.03], &[0, 2, 3, 4]),
    ([1.0, 0.08, 0.02], &[1, 3, 4]),
    ([0.62, 1.0, 0.04], &[0, 1, 2]),
    ([0.72, 1.0, 0.04], &[0, 1, 2]),
];
/// Each fault's share of a dot's light. A shorted LED has no voltage across it.
const FAULTS: [(Kind, f64); 5] = [
    (Kind::DotOpen, 0.0),
    (Kind::DotDark, 0.0),
    (Kind::DotShort, 0.0),
    (Kind::DotWeak, 0.4),
    (Kind::DotDim, 0.35),
];
/// No picture is older than this when it is drawn.
const MEMORY_NS: f64 = 1.5e9;
/// A state that lasts no longer is part of a write, and too brief to show.
const BRIEF_NS: f64 = 20e3;

/// What the displays light from `start` until the next.
pub(super) struct Lit {
    pub(super) start: f64,
    pub(super) clock_hz: f64,
    /// For each module, its bits by digit and row, and the share of its slot for which a row is lit.
    pub(super) modules: Vec<([[u8; 5]; 10], f64)>,
}

impl Lit {
    /// For how long a row has been lit since time zero, had this state always held.
    fn strobed(&self, row: usize, duty: f64, until: f64) -> f64 {
        if self.clock_hz == 0.0 {
            return if row == 0 && duty > 0.0 { until } else { 0.0 };
        }
        let slot = 64e9 / self.clock_hz;
        let frames = (until / (5.0 * slot)).floor();
        frames * slot * duty + (until - (5.0 * frames + row as f64) * slot).clamp(0.0, slot * duty)
    }
}

pub(super) struct Glow {
    digits: usize,
    pub(super) colour: [f64; 3],
    /// Each dot's light at 100 %, where a typical one gives 1, and whether it is stuck on.
    dots: Vec<(f64, bool)>,
    history: VecDeque<Lit>,
}

impl Glow {
    pub(super) fn new(setup: &SimulationSetup) -> Self {
        let (digits, mut random) = (
            setup.part.digits(),
            Pcg64Mcg::seed_from_u64(setup.seed.rotate_left(29) ^ 0x676C_6F77),
        );
        let (own, others) = COLOURS[setup.part.colour() as usize];
        let other = COLOURS[*others.choose(&mut random).expect("each has some")].0;
        let [red, green, blue] = if has(&setup.display_faults, Kind::WrongColour, &[]) {
            other
        } else {
            own
        };
        let (unit, mut dots) = (
            setup.variation.light_factor * random.random_range(0.7..1.4),
            Vec::new(),
        );
        for module in 0..setup.modules {
            let faults: Vec<_> = setup
                .display_faults
                .iter()
                .filter_map(|fault| fault.within(module, digits))
                .collect();
            for dot @ [digit, row, column] in
                (0..digits * 25).map(|at| [at / 25, at / 5 % 5, at % 5])
            {
                let dead = has(&faults, Kind::RowOpen, &[row])
                    || has(&faults, Kind::ColumnOpen, &[digit, column])
                    || has(&faults, Kind::DigitDead, &[digit]);
                let health = FAULTS
                    .iter()
                    .find(|(kind, _)| has(&faults, *kind, &dot))
                    .map_or(f64::from(!dead), |(_, share)| *share);
                // Good dots are within 1.6 to 1, and most units have some at either end.
                let own = (1.0 + gaussian(&mut random, 0.09)).clamp(0.78, 1.24);
                dots.push((unit * own * health, has(&faults, Kind::DotStuckOn, &dot)));
            }
        }
        Self {
            digits,
            colour: [red, green * setup.variation.green_factor, blue],
            dots,
            history: VecDeque::new(),
        }
    }

    pub(super) fn note(&mut self, lit: Lit) {
        self.history
            .pop_back_if(|last| lit.start - last.start < BRIEF_NS);
        while self
            .history
            .get(1)
            .is_some_and(|next| next.start < lit.start - MEMORY_NS)
        {
            self.history.pop_front();
        }
        self.history.push_back(lit);
    }

    /// What a dot gives between two times, in seconds of a typical dot at 100 %.
    pub(super) fn between(&self, dot: usize, from: f64, to: f64) -> f64 {
        let ((light, stuck), digit, row) = (self.dots[dot], dot / 25, dot / 5 % 5);
        let first = self
            .history
            .partition_point(|lit| lit.start <= from)
            .saturating_sub(1);
        let ends = self
            .history
            .iter()
            .skip(first + 1)
            .map(|next| next.start)
            .chain([to]);
        let strobed = self
            .history
            .iter()
            .skip(first)
            .zip(ends)
            .take_while(|(lit, _)| lit.start < to)
            .map(|(lit, end)| {
                let Some(&(bits, duty)) = lit.modules.get(digit / self.digits) else {
                    return 0.0;
                };
                let on = stuck || bits[digit % self.digits][row] & (0x10 >> (dot % 5)) != 0;
                f64::from(on)
                    * (lit.strobed(row, duty, end.min(to))
                        - lit.strobed(row, duty, lit.start.max(from)))
            });
        light * strobed.sum::<f64>() / 1e9 * 5.0 * 16.0 / 15.0
    }
}
