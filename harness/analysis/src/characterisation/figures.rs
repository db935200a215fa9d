//! Computes a unit's figures from its characterisation readings.
//!
//! Currents are means over the rounds, for one module. The figures that correspond to allowances
//! are:
//!
//! | Figure | Definition |
//! |---|---|
//! | `lost_clocks` | The value that gives the [relative duty](crate::multiplex) measured at 6.6 % |
//! | `driver_bias` | `(blank at 100 % − blank at 6.6 %) / (1 − duty at 6.6 %)` |
//! | `brightness_step` | The largest error of a level's duty, in clocks, over the clocks to the nearest level |
//! | `droop` | `(current per dot with the lightest rows / that with the heaviest − 1) / difference in row current` |
//! | `tolerance` | The relative difference between the lamp test and the heaviest frame at 53 % |
//! | `drift` | `highest / lowest − 1`, over all the readings of the reference frame at 100 % |
//! | `unevenness`, `row_unevenness` | `highest / lowest − 1`, over the [digit and row factors](super::dot_variation) |
//! | `weak_dot`, `shorted_dot`, `dot_spread` | The lowest of the dots' [residuals](super::dot_variation), the highest, and their spread |
//!
//! A row or a frame is *light* if it has few dots lit, and *heavy* if it has many.

use super::{dot_variation::DotVariation, round::CharacterisationRound};
use crate::{
    dot_scan::net_currents,
    multiplex::{
        STROBED_DOT_CURRENT, clocks_to_nearest_level, lost_clocks_from_duty, relative_duty,
        strobe_clocks,
    },
    outcome::{BrightnessCurrents, Characterisation, DotMap, DotMaps, RowLoad},
    statistics::{maximum, mean, minimum, relative_range},
};
use dotbench_model::{
    display::{Control, Glyph, Panel, ROWS},
    units::{Amps, Hertz},
};

/// How many decimal places are stored of each dot's relative current.
const DOT_MAP_DECIMALS: i32 = 3;

/// All the readings that characterise one unit.
pub struct CharacterisationReadings {
    /// The readings that are repeated.
    pub rounds: Vec<CharacterisationRound>,
    /// The current in power down.
    pub power_down: Amps,
    /// The oscillator's frequency, or `None` if the bench has no logic analyser.
    pub clock: Option<Hertz>,
    /// How far the meter's readings of a steady current scatter.
    pub noise: Amps,
}

impl CharacterisationReadings {
    /// Returns the unit's figures, and a map of each dot's current relative to the median dot.
    ///
    /// It returns `None` if the dots draw too little to be measured, or if the readings give a
    /// figure that is not a finite number.
    pub fn characterise(&self, panel: &Panel) -> Option<(Characterisation, DotMap)> {
        let modules = panel.modules() as f64;
        let variation = DotVariation::from_rounds(&self.dot_currents(panel))?;
        let levels = self.brightness_currents(modules);
        let row_loads = self.row_loads(panel);
        let brightest = levels.first()?;
        let dimmest = levels.last()?;

        let lost_clocks =
            lost_clocks_from_duty(Control::DIMMEST, self.measured_duty(levels.len() - 1));
        let dimmest_duty = relative_duty(strobe_clocks(Control::DIMMEST), lost_clocks);
        let lamp_test = self.mean_over_rounds(|round| round.lamp_test.0);
        let droop = droop(row_loads.first()?, row_loads.last()?);
        let heaviest_frame =
            self.mean_over_rounds(|round| round.row_loads[round.row_loads.len() - 1].0);
        let full_readings = self
            .rounds
            .iter()
            .flat_map(|round| &round.levels)
            .map(|level| level.full.0);

        let figures = Characterisation {
            blank_current: brightest.blank,
            full_current: brightest.lit,
            power_down_current: self.power_down.0 / modules,
            lamp_test_current: lamp_test / modules,
            dot_current: (brightest.lit - brightest.blank)
                / f64::from(Glyph::HASH.lit())
                / panel.part().digits() as f64,
            driver_bias: (brightest.blank - dimmest.blank) / (1.0 - dimmest_duty),
            clock: self.clock.map(f64::from),
            noise: self.noise.0,
            weak_dot: minimum(variation.residuals.iter().copied()),
            shorted_dot: maximum(variation.residuals.iter().copied()),
            tolerance: (lamp_test / heaviest_frame - 1.0).abs(),
            drift: relative_range(full_readings),
            lost_clocks,
            brightness_step: self.largest_level_error(lost_clocks),
            droop,
            unevenness: relative_range(variation.digit_factors.iter().copied()),
            row_unevenness: relative_range(variation.row_factors.into_iter()),
            dot_spread: variation.spread,
            faulty_dots: variation.faulty_dots().collect(),
            light: None,
            levels,
            row_loads,
        };

        // A unit that ignores its words can make these infinite or NaN, which JSON cannot store.
        let quotients = [
            lost_clocks,
            figures.driver_bias,
            figures.tolerance,
            figures.brightness_step,
            droop,
        ];
        if !quotients.iter().all(|quotient| quotient.is_finite()) {
            return None;
        }
        Some((
            figures,
            DotMaps::rounded_map(&variation.relative_currents, DOT_MAP_DECIMALS),
        ))
    }

    fn mean_over_rounds(&self, value: impl Fn(&CharacterisationRound) -> f64) -> f64 {
        mean(self.rounds.iter().map(value))
    }

    /// Returns, for each round, the net current of every dot of the panel.
    fn dot_currents(&self, panel: &Panel) -> Vec<Vec<Amps>> {
        let patterns = CharacterisationRound::dot_patterns(panel);
        self.rounds
            .iter()
            .map(|round| {
                round
                    .dots
                    .iter()
                    .flat_map(|samples| net_currents(&patterns, samples))
                    .collect()
            })
            .collect()
    }

    /// Returns the currents of one module at each brightness level, brightest first.
    fn brightness_currents(&self, modules: f64) -> Vec<BrightnessCurrents> {
        Control::levels()
            .enumerate()
            .map(|(level, control)| BrightnessCurrents {
                brightness: control.percent(),
                blank: self.mean_over_rounds(|round| round.levels[level].blank.0) / modules,
                lit: self.mean_over_rounds(|round| round.levels[level].lit.0) / modules,
            })
            .collect()
    }

    /// Returns the dots' current at the level with this index, as a fraction of that at 100 %.
    fn measured_duty(&self, level: usize) -> f64 {
        self.mean_over_rounds(|round| {
            let reading = round.levels[level];
            let blank_at_full = round.levels[0].blank;
            (reading.lit - reading.blank) / (reading.full - blank_at_full)
        })
    }

    /// Returns the largest error of a brightness level that lost clocks do not explain, as a
    /// fraction of the step to the nearest other level.
    fn largest_level_error(&self, lost_clocks: f64) -> f64 {
        maximum(Control::levels().enumerate().map(|(level, control)| {
            let clocks = strobe_clocks(control);
            let expected_duty = relative_duty(clocks, lost_clocks).max(f64::EPSILON);
            let relative_error = (self.measured_duty(level) / expected_duty - 1.0).abs();
            relative_error * clocks / clocks_to_nearest_level(control)
        }))
    }

    /// Returns the current per dot for each row load that every round has, lightest first.
    fn row_loads(&self, panel: &Panel) -> Vec<RowLoad> {
        let load_count = self
            .rounds
            .iter()
            .map(|round| round.row_loads.len())
            .min()
            .unwrap_or(0);
        let mut row_loads = Vec::new();
        // The first reading is of a blank frame.
        for dots_per_digit_row in 1..load_count {
            let net_amps = self.mean_over_rounds(|round| {
                (round.row_loads[dots_per_digit_row] - round.row_loads[0]).0
            });
            let lit_dots = ROWS * dots_per_digit_row * panel.digits();
            row_loads.push(RowLoad {
                dots: dots_per_digit_row * panel.part().digits(),
                current: net_amps / lit_dots as f64,
            });
        }
        row_loads
    }
}

/// Returns the fraction of its current that a dot gains for each amp less in its row.
fn droop(lightest: &RowLoad, heaviest: &RowLoad) -> f64 {
    let row_current_difference = STROBED_DOT_CURRENT * (heaviest.dots - lightest.dots) as f64;
    (lightest.current / heaviest.current - 1.0) / row_current_difference.0
}
