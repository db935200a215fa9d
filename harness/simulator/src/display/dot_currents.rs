//! The current of each LED of a simulated display, while its row is strobed.
//!
//! Dots that share a chip, a row or a driver vary together, which is what makes a faulty dot hard
//! to find from the supply current. The simulator therefore builds each dot's current as a product
//! of random factors, each shared by a different set of dots:
//!
//! ```text
//! current = typical × unit × half × gradient × digit × row × half-row × column × driver × dot
//! ```
//!
//! | Factor | Shared by | Distribution |
//! |---|---|---|
//! | unit | All dots | Uniform, 0.85 to 1.1 |
//! | half | Each half of the display, which has its own chip | The halves differ by up to 15 % |
//! | gradient | Each digit, by its place | The two ends differ by up to 15 % |
//! | digit | Each digit | Uniform, ±2.5 % |
//! | row | One row of every digit | Uniform, ±6 % |
//! | half-row | One row of one half | Uniform, ±1.5 % |
//! | column | One column of every digit | Uniform, ±1.5 % |
//! | driver | One column of one digit | Normal, 2 % |
//! | dot | Nothing else | Normal, 2 % |
//!
//! [`UnitVariation`] can scale the typical current, and the two standard deviations.
//!
//! Only the typical current comes from the datasheets. The factors and their sizes are assumed.
//! Larger ones would make weak dots harder to tell from good ones.

use super::multiplex::{DrivenDots, column_mask};
use crate::{
    faults::{DisplayFaultKind, ModuleFaults},
    random::{factor_within, gaussian},
    variation::UnitVariation,
};
use dotbench_model::{
    display::{COLUMNS, DotPosition, ROWS},
    units::Amps,
};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use std::{array, ops::Range};

/// A typical dot's mean current at 100 % brightness. The datasheets' typical currents all give this
/// value: 100 mA for 64 dots, 200 mA for 128 and 250 mA for 160.
pub(crate) const TYPICAL_MEAN_DOT_CURRENT: Amps = Amps(1.5625e-3);
/// A typical dot's current during its strobe, which lasts for 15/16 of one slot in five.
const TYPICAL_STROBED_DOT_CURRENT: Amps = Amps(TYPICAL_MEAN_DOT_CURRENT.0 * 5.0 * 16.0 / 15.0);

// The sizes of the factors in this file's table.
const UNIT_FACTOR_RANGE: Range<f64> = 0.85..1.1;
const MAX_HALF_TO_HALF_RATIO: f64 = 1.15;
const MAX_END_TO_END_RATIO: f64 = 1.15;
const DIGIT_TOLERANCE: f64 = 0.025;
const ROW_TOLERANCE: f64 = 0.06;
const HALF_ROW_TOLERANCE: f64 = 0.015;
const COLUMN_TOLERANCE: f64 = 0.015;
const DRIVER_AND_DOT_STANDARD_DEVIATION: f64 = 0.02;

/// A weak dot's current and light, relative to a good dot's. It is assumed. A value nearer to 1
/// would be harder to detect.
pub(super) const WEAK_DOT_FACTOR: f64 = 0.4;
/// A shorted dot's current, relative to a good dot's. A short leaves all 5 V across the driver,
/// which normally has about 3 V. The driver is assumed to act as a resistor, and 5 / 3 is about
/// 1.7.
const SHORTED_DOT_FACTOR: f64 = 1.7;

/// The number of different words that one row of a digit can hold.
const ROW_PATTERNS: usize = 1 << COLUMNS;

/// The strobed current of each dot of a good unit, by digit, row and column.
pub(super) struct DotCurrents(Vec<[[Amps; COLUMNS]; ROWS]>);

impl DotCurrents {
    /// Draws the currents of a unit with this many digits, by the product in this file's overview.
    pub(super) fn random(
        digit_count: usize,
        variation: UnitVariation,
        random: &mut Pcg64Mcg,
    ) -> Self {
        let unit_current = TYPICAL_STROBED_DOT_CURRENT
            * variation.dot_current_factor
            * random.random_range(UNIT_FACTOR_RANGE);
        let half_to_half_ratio = random_ratio(random, MAX_HALF_TO_HALF_RATIO);
        let end_to_end_ratio = random_ratio(random, MAX_END_TO_END_RATIO);
        let row_factors: [f64; ROWS] = random_factors(random, ROW_TOLERANCE);
        let column_factors: [f64; COLUMNS] = random_factors(random, COLUMN_TOLERANCE);
        let half_row_factors: [[f64; ROWS]; 2] =
            array::from_fn(|_| random_factors(random, HALF_ROW_TOLERANCE));
        let standard_deviation = DRIVER_AND_DOT_STANDARD_DEVIATION * variation.spread_factor;

        let mut currents = vec![[[Amps::ZERO; COLUMNS]; ROWS]; digit_count];
        for (digit, rows) in currents.iter_mut().enumerate() {
            let half = 2 * digit / digit_count;
            // This runs from 0 at the first digit to 1 at the last.
            let place = digit as f64 / (digit_count - 1) as f64;
            // Exponents from -0.5 to 0.5 split each ratio evenly about the unit's current.
            let digit_current = unit_current
                * half_to_half_ratio.powf(half as f64 - 0.5)
                * end_to_end_ratio.powf(place - 0.5)
                * factor_within(random, DIGIT_TOLERANCE);
            let driver_factors = column_factors.map(|column_factor| {
                column_factor * random_normal_factor(random, standard_deviation)
            });

            for (row, dots) in rows.iter_mut().enumerate() {
                let row_current = digit_current * row_factors[row] * half_row_factors[half][row];
                for (dot, driver_factor) in dots.iter_mut().zip(driver_factors) {
                    *dot = row_current
                        * driver_factor
                        * random_normal_factor(random, standard_deviation);
                }
            }
        }
        Self(currents)
    }

    /// Returns the largest dot current divided by the smallest.
    pub(super) fn max_to_min_ratio(&self) -> f64 {
        let currents = self.0.as_flattened().as_flattened();
        let max = currents.iter().copied().fold(Amps::ZERO, Amps::max);
        let min = currents
            .iter()
            .copied()
            .fold(Amps(f64::INFINITY), Amps::min);
        max / min
    }
}

/// Draws a ratio from `1 / max_ratio` to `max_ratio` whose logarithm is uniform.
fn random_ratio(random: &mut Pcg64Mcg, max_ratio: f64) -> f64 {
    max_ratio.powf(random.random_range(-1.0..1.0))
}

/// Draws `N` factors, each uniformly within `tolerance` of 1.
fn random_factors<const N: usize>(random: &mut Pcg64Mcg, tolerance: f64) -> [f64; N] {
    array::from_fn(|_| factor_within(random, tolerance))
}

/// Draws a normally distributed factor about 1 that is never negative.
fn random_normal_factor(random: &mut Pcg64Mcg, standard_deviation: f64) -> f64 {
    (1.0 + gaussian(random, standard_deviation)).max(0.0)
}

/// The summed current of a row's dots for every word that the row can hold, by digit, row and word.
///
/// The supply current is needed again after every word that the host sends, so the sums over the
/// columns are worked out once.
pub(super) struct RowCurrentTable(Vec<[[Amps; ROW_PATTERNS]; ROWS]>);

impl RowCurrentTable {
    /// Builds the table from a good unit's currents, altered by the faults of its LEDs.
    pub(super) fn new(currents: &DotCurrents, faults: &ModuleFaults) -> Self {
        let digit_count = currents.0.len();
        let mut table = vec![[[Amps::ZERO; ROW_PATTERNS]; ROWS]; digit_count];
        for dot in DotPosition::all(digit_count) {
            let current = currents.0[dot.digit][dot.row][dot.column] * fault_factor(dot, faults);
            let is_stuck_on = faults.has_at(DisplayFaultKind::DotStuckOn, dot);
            let mask = usize::from(column_mask(dot.column));
            for (pattern, sum) in table[dot.digit][dot.row].iter_mut().enumerate() {
                if is_stuck_on || pattern & mask != 0 {
                    *sum = *sum + current;
                }
            }
        }
        Self(table)
    }

    /// Returns the current that the dots of one row would draw in all digits, with ideal drivers.
    pub(super) fn ideal_current(&self, row: usize, driven: &DrivenDots) -> Amps {
        self.0
            .iter()
            .zip(driven)
            .map(|(sums, patterns)| sums[row][usize::from(patterns[row])])
            .sum()
    }

    /// Returns whether the chip drives any dot of this row, in any digit that the unit has.
    pub(super) fn is_row_in_use(&self, row: usize, driven: &DrivenDots) -> bool {
        driven[..self.0.len()]
            .iter()
            .any(|patterns| patterns[row] != 0)
    }
}

/// Returns what the module's faults multiply one dot's current by.
fn fault_factor(dot: DotPosition, faults: &ModuleFaults) -> f64 {
    if faults.has_at(DisplayFaultKind::DotOpen, dot) || faults.is_disconnected(dot) {
        0.0
    } else if faults.has_at(DisplayFaultKind::DotWeak, dot) {
        WEAK_DOT_FACTOR
    } else if faults.has_at(DisplayFaultKind::DotShort, dot) {
        SHORTED_DOT_FACTOR
    } else {
        1.0
    }
}
