//! How multiplexing shapes the supply current.
//!
//! The display lights one row at a time. Each of the five rows has a *slot* of 64 clocks, and is
//! lit (*strobed*) for up to 60 of them. The brightness sets that length: four clocks for each
//! fifteenth, so 60, 32, 24, 16, 12, 8 or 4 clocks.
//!
//! # Lost clocks
//!
//! A real driver takes time to turn on, so each strobe may be `L` clocks shorter than nominal. `L`
//! is negative if the driver is slower to turn off. A strobe of nominally `c` clocks then draws
//! this fraction of the current at 100 %, which is called the *relative duty*:
//!
//! ```text
//! q = (c − L) / (60 − L)        and conversely        L = (c − 60·q) / (1 − q)
//! ```

use dotbench_model::{
    display::{Control, Frame, Glyph, ROWS, spec},
    units::Amps,
};

/// The ratio of a dot's current during its strobe to its mean current at 100 %. The dot is lit for
/// 15/16 of one slot in five.
pub(crate) const CREST_FACTOR: f64 = 5.0 * 16.0 / 15.0;

/// The typical current of one dot while its row is strobed, which is 8.33 mA.
pub(crate) const STROBED_DOT_CURRENT: Amps = Amps(spec::TYPICAL_DOT_CURRENT.0 * CREST_FACTOR);

/// The nominal length of a strobe at 100 % brightness, in clocks.
const FULL_STROBE_CLOCKS: f64 = 60.0;

/// By how many clocks a strobe may be longer than nominal, because its driver turns off late.
///
/// This is an assumption. With much more, a display that shows 13 % could pass for 6.6 %.
pub(crate) const MAX_GAINED_CLOCKS: f64 = 0.75;

/// Returns how many dots are lit in each row, over all these digits.
pub(crate) fn dots_per_row(digits: &[Glyph]) -> [f64; ROWS] {
    std::array::from_fn(|row| {
        digits
            .iter()
            .map(|glyph| f64::from(glyph.rows()[row].count_ones()))
            .sum()
    })
}

/// Returns how many rows have at least one dot lit in these digits.
pub(crate) fn lit_row_count(digits: &[Glyph]) -> usize {
    dots_per_row(digits)
        .iter()
        .filter(|&&dots| dots > 0.0)
        .count()
}

/// Returns the typical current in a lit dot's row during its strobe, averaged over the lit dots.
///
/// A row with `n` lit dots carries the current of `n` dots and counts `n` times, so the result is
/// `Σn² / Σn` strobed dots. Each module has its own rows. A blank frame gives zero.
pub(crate) fn mean_row_current(frame: &Frame, digits_per_module: usize) -> Amps {
    let mut sum_of_squares = 0.0;
    let mut sum = 0.0;
    for module in frame.digits().chunks(digits_per_module) {
        for dots in dots_per_row(module) {
            sum_of_squares += dots * dots;
            sum += dots;
        }
    }
    STROBED_DOT_CURRENT * (sum_of_squares / f64::max(sum, 1.0))
}

/// Returns the nominal length of a strobe under this control word, in clocks.
pub(crate) fn strobe_clocks(control: Control) -> f64 {
    f64::from(control.fifteenths()) * FULL_STROBE_CLOCKS / 15.0
}

/// Returns by how many clocks a strobe differs from that of the nearest other brightness level.
pub(crate) fn clocks_to_nearest_level(control: Control) -> f64 {
    let distances =
        Control::levels().map(|other| (strobe_clocks(other) - strobe_clocks(control)).abs());
    distances
        .filter(|&distance| distance > 0.0)
        .fold(f64::INFINITY, f64::min)
}

/// Returns the fraction of the current at 100 % that flows with a strobe of nominally `clocks`, if
/// every strobe loses `lost_clocks`.
pub(crate) fn relative_duty(clocks: f64, lost_clocks: f64) -> f64 {
    (clocks - lost_clocks).max(0.0) / (FULL_STROBE_CLOCKS - lost_clocks)
}

/// Returns how many clocks each strobe loses, given the relative duty that was measured at one
/// brightness level. This is the inverse of [`relative_duty`].
pub(crate) fn lost_clocks_from_duty(control: Control, measured_duty: f64) -> f64 {
    (strobe_clocks(control) - FULL_STROBE_CLOCKS * measured_duty)
        / (1.0 - measured_duty).max(f64::EPSILON)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{assert_close, assert_milliamps, filled};

    #[test]
    fn the_mean_row_current_is_weighted_by_the_dots_in_each_row() {
        // (3 × 16² + 2 × 40²) / 128 = 31 dots, at 8.3333 mA each.
        assert_milliamps(mean_row_current(&filled(Glyph::HASH), 8), 258.3333);
        // As two modules of four digits, each row has half as many dots.
        assert_milliamps(mean_row_current(&filled(Glyph::HASH), 4), 129.1667);
    }

    #[test]
    fn lost_clocks_shorten_a_dim_strobe_by_a_larger_fraction() {
        // (4 − 0.5) / (60 − 0.5) = 1/17, where the nominal duty is 1/15.
        assert_close(
            relative_duty(strobe_clocks(Control::DIMMEST), 0.5),
            1.0 / 17.0,
        );
        assert_close(relative_duty(strobe_clocks(Control::FULL), 0.5), 1.0);
        assert_close(lost_clocks_from_duty(Control::DIMMEST, 1.0 / 17.0), 0.5);
    }

    #[test]
    fn the_step_between_levels_is_that_to_the_nearer_neighbour() {
        // The strobes last 60, 32, 24, 16, 12, 8 and 4 clocks.
        let steps: Vec<f64> = Control::levels().map(clocks_to_nearest_level).collect();
        assert_eq!(steps, [28.0, 8.0, 8.0, 4.0, 4.0, 4.0, 4.0]);
    }
}
