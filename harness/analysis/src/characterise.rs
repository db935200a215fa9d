//! Thorough readings of a good unit into the figures that dotbench otherwise assumes.

use super::{
    Allowances,
    multiplex::{STROBED, clocks, duty, gap, lost_clocks},
    scan::{Dot, Pattern, added},
};
use crate::{
    outcome::{BrightnessCurrents, Characterisation, DotMap, DotMaps, RowLoad},
    reading::CurrentSample,
};
use dotbench_model::{
    display::{Control, Glyph, Panel},
    units::{Amps, Hertz, median},
};

/// So many dots are read alone between two readings of the blank display.
const DOTS_A_BLANK: usize = 5;
/// A dot that draws less gives a meter nothing to measure.
const LEAST_DOT: Amps = Amps(20e-6);
/// The median distance from the median, in standard deviations of a normal distribution.
const MEDIAN_DEVIATION: f64 = 0.6745;
/// A whole digit or row that is faulty is its own fellow, so a dot is also held to the unit's median,
/// with this much more room.
const UNEVEN: f64 = 1.3;

/// One brightness. The reading at 100 % is taken beside the others, so that drift cancels.
#[derive(Debug, Clone, Copy)]
pub struct LevelReading {
    pub blank: Amps,
    pub lit: Amps,
    pub full: Amps,
}

/// Everything read once. Ripple averages out over several rounds.
#[derive(Debug, Clone, Default)]
pub struct CharacterisationRound {
    /// In the order of [`Control::levels`].
    pub levels: Vec<LevelReading>,
    /// At 53 %, with no dot in each row of each digit, then one, and so on.
    pub row_loads: Vec<Amps>,
    pub lamp_test: Amps,
    /// For each module, of [`Round::dot_patterns`].
    pub dots: Vec<Vec<CurrentSample>>,
}

impl CharacterisationRound {
    pub fn dot_patterns(panel: &Panel) -> Vec<Pattern> {
        Pattern::between_blanks(
            Dot::all(panel.part().digits()).map(|dot| Pattern::of([dot])),
            DOTS_A_BLANK,
        )
    }
}

/// All that was read of one unit.
pub struct CharacterisationReadings {
    pub rounds: Vec<CharacterisationRound>,
    pub power_down: Amps,
    pub clock: Option<Hertz>,
    pub noise: Amps,
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold(
        (f64::INFINITY, f64::NEG_INFINITY),
        |(least, most), value| (least.min(value), most.max(value)),
    )
}

/// How much more the greatest is than the least.
fn span(values: impl IntoIterator<Item = f64>) -> f64 {
    let (least, most) = extremes(values);
    most / least.max(f64::EPSILON) - 1.0
}

/// The dots' currents, parted into what digits, rows and the dots themselves account for.
struct Evenness {
    shares: Vec<f64>,
    digits: Vec<f64>,
    rows: [f64; 5],
    /// Each dot as a share of what its digit and row lead one to expect.
    own: Vec<f64>,
    /// The standard deviation of `own`, less what the readings themselves add.
    spread: f64,
}

impl Evenness {
    fn of(rounds: &[Vec<Amps>]) -> Option<Self> {
        let (count, repeats) = (rounds.first()?.len(), rounds.len() as f64);
        let means: Vec<f64> = (0..count)
            .map(|dot| mean(rounds.iter().map(|round| round[dot].0)))
            .collect();
        let unit = median(means.iter().copied()).filter(|unit| *unit > LEAST_DOT.0)?;
        let shares: Vec<f64> = means.iter().map(|amps| amps / unit).collect();
        let level =
            |values: &mut dyn Iterator<Item = f64>| median(values).unwrap_or(1.0).max(f64::EPSILON);
        let rows: [f64; 5] = std::array::from_fn(|row| {
            level(&mut shares.chunks(5).skip(row).step_by(5).flatten().copied())
        });
        let flat: Vec<f64> = (0..count)
            .map(|dot| shares[dot] / rows[dot / 5 % 5])
            .collect();
        let digits: Vec<f64> = flat
            .chunks(25)
            .map(|digit| level(&mut digit.iter().copied()))
            .collect();
        let own: Vec<f64> = (0..count).map(|dot| flat[dot] / digits[dot / 25]).collect();
        let scatter = |dot: usize| {
            mean(
                rounds
                    .iter()
                    .map(|round| ((round[dot].0 - means[dot]) / unit).powi(2)),
            )
        };
        let doubt = mean((0..count).map(scatter)) / (repeats - 1.0).max(1.0);
        let spread = (mean(own.iter().map(|share| (share - 1.0).powi(2))) - doubt)
            .max(0.0)
            .sqrt();
        Some(Self {
            shares,
            digits,
            rows,
            own,
            spread,
        })
    }

    fn faulty(&self) -> Vec<[usize; 3]> {
        // By the median, which the faulty dots themselves do not move.
        let spread = median(self.own.iter().map(|share| (share - 1.0).abs())).unwrap_or(0.0)
            / MEDIAN_DEVIATION;
        let (weak, shorted) = Allowances::dot_limits(spread);
        let is_sound = |dot: &Dot| {
            (weak..shorted).contains(&self.own[dot.index()])
                && (weak / UNEVEN..shorted * UNEVEN).contains(&self.shares[dot.index()])
        };
        Dot::all(self.digits.len())
            .filter(|dot| !is_sound(dot))
            .map(|dot| [dot.digit, dot.row, dot.column])
            .collect()
    }
}

impl CharacterisationReadings {
    fn mean(&self, of: impl Fn(&CharacterisationRound) -> f64) -> f64 {
        mean(self.rounds.iter().map(of))
    }

    /// What a level's dots draw, as a share of what they draw at 100 %.
    fn share(&self, level: usize) -> f64 {
        self.mean(|round| {
            let LevelReading { blank, lit, full } = round.levels[level];
            (lit - blank) / (full - round.levels[0].blank)
        })
    }

    fn row_loads(&self, panel: &Panel) -> Vec<RowLoad> {
        let loads = self
            .rounds
            .iter()
            .map(|round| round.row_loads.len())
            .min()
            .unwrap_or(0);
        let load = |each: usize| RowLoad {
            dots: each * panel.part().digits(),
            current: self.mean(|round| (round.row_loads[each] - round.row_loads[0]).0)
                / (5 * each * panel.digits()) as f64,
        };
        (1..loads).map(load).collect()
    }

    /// `None` if the dots draw too little to be measured.
    pub fn characterise(&self, panel: &Panel) -> Option<(Characterisation, DotMap)> {
        let (modules, patterns) = (
            panel.modules() as f64,
            CharacterisationRound::dot_patterns(panel),
        );
        let dots = |round: &CharacterisationRound| {
            round
                .dots
                .iter()
                .flat_map(|samples| added(&patterns, samples))
                .collect()
        };
        let even = Evenness::of(&self.rounds.iter().map(dots).collect::<Vec<_>>())?;
        let level = |(at, control): (usize, Control)| BrightnessCurrents {
            brightness: control.percent(),
            blank: self.mean(|round| round.levels[at].blank.0) / modules,
            lit: self.mean(|round| round.levels[at].lit.0) / modules,
        };
        let levels: Vec<BrightnessCurrents> = Control::levels().enumerate().map(level).collect();
        let (full, dimmest, row_loads) = (levels.first()?, levels.last()?, self.row_loads(panel));
        let lost = lost_clocks(Control::DIMMEST, self.share(levels.len() - 1));
        let step = |(at, control): (usize, Control)| {
            (self.share(at) / duty(clocks(control), lost).max(f64::EPSILON) - 1.0).abs()
                * clocks(control)
                / gap(control)
        };
        let (light, heavy) = (row_loads.first()?, row_loads.last()?);
        let lamp_test = self.mean(|round| round.lamp_test.0);
        let (weak_dot, shorted_dot) = extremes(even.own.iter().copied());
        let figures = Characterisation {
            blank_current: full.blank,
            full_current: full.lit,
            power_down_current: self.power_down.0 / modules,
            lamp_test_current: lamp_test / modules,
            dot_current: (full.lit - full.blank)
                / f64::from(Glyph::HASH.lit())
                / panel.part().digits() as f64,
            driver_bias: (full.blank - dimmest.blank)
                / (1.0 - duty(clocks(Control::DIMMEST), lost)),
            clock: self.clock.map(f64::from),
            noise: self.noise.0,
            weak_dot,
            shorted_dot,
            tolerance: (lamp_test
                / self.mean(|round| round.row_loads[round.row_loads.len() - 1].0)
                - 1.0)
                .abs(),
            drift: span(
                self.rounds
                    .iter()
                    .flat_map(|round| &round.levels)
                    .map(|level| level.full.0),
            ),
            lost_clocks: lost,
            brightness_step: extremes(Control::levels().enumerate().map(step)).1,
            droop: (light.current / heavy.current - 1.0)
                / (STROBED * (heavy.dots - light.dots) as f64).0,
            unevenness: span(even.digits.iter().copied()),
            row_unevenness: span(even.rows),
            dot_spread: even.spread,
            faulty_dots: even.faulty(),
            light: None,
            levels,
            row_loads,
        };
        // JSON has no number for what a unit that ignores its words can make of these.
        let ratios = [
            lost,
            figures.driver_bias,
            figures.tolerance,
            figures.brightness_step,
            figures.droop,
        ];
        ratios
            .iter()
            .all(|ratio| ratio.is_finite())
            .then(|| (figures, DotMaps::rounded_map(&even.shares, 3)))
    }
}
