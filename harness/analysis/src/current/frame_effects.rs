//! How the current per dot in some frame may differ from that in the reference frame.
//!
//! Limits and calibrations are for the reference frame, which has `#` in every digit. Another frame
//! differs in two ways.
//!
//! # It loads the rows differently
//!
//! With less current in a row there is less voltage drop, and each dot draws more. The model is
//! linear: a dot gains the fraction `droop × ΔI`, where `ΔI` is the [`row_current_reduction`].
//!
//! # It uses other digits, rows and dots
//!
//! These differ a little in a good unit, by unknown amounts. [`frame_tolerance`] bounds the effect:
//!
//! ```text
//! tolerance = shift(digits, unevenness) + shift(rows, row_unevenness) + 4 × dot_spread / √n
//! shift     = min(D, 0.6) × u / (1 + u/2)
//! D         = Σₖ max(p[k] − r[k], 0)
//! ```
//!
//! | Symbol | Definition |
//! |---|---|
//! | `n` | The number of lit dots |
//! | `p[k]`, `r[k]` | The fraction of the lit dots that is in digit (or row) `k`, in this frame and in the reference frame |
//! | `D` | The total variation distance: the fraction of the dots that has moved to other digits (or rows) |
//! | `u` | The allowance: the highest digit (or row) draws `1 + u` times as much as the lowest |
//!
//! `u / (1 + u/2)` is the range from the lowest to the highest, relative to their midpoint. In the
//! worst case, all the dots that moved went from one end of that range to the other. The shift is
//! capped at 0.6 of the range, because no digit or row is assumed to be further than that from the
//! mean. The last term is four standard errors of the mean of `n` dots, which are taken to be
//! independent.

use crate::{
    limits::Allowances,
    multiplex::{dots_per_row, mean_row_current},
};
use dotbench_model::{
    display::{Frame, Glyph},
    units::Amps,
};

/// No digit or row is assumed to be further from the mean than this fraction of the whole range.
///
/// It would be 0.5 if the mean were midway between the extremes; the rest is a margin. A higher
/// value widens the window for frames that use few digits or rows.
const MAX_DISTANCE_FROM_MEAN: f64 = 0.6;

/// How many standard errors of the dots' spread are allowed for. With normal variation, 6 in
/// 100,000 frames exceed that, before the other terms of the tolerance are counted.
const DOT_SPREAD_SDS: f64 = 4.0;

/// Returns the fraction by which a good unit's current per dot in this frame may differ from that
/// in the reference frame. It is zero for the reference frame itself and for a blank one.
pub(super) fn frame_tolerance(frame: &Frame, allowances: &Allowances) -> f64 {
    let reference = Frame::filled(Glyph::HASH, frame.digits().len());
    if frame.lit() == 0 || *frame == reference {
        return 0.0;
    }
    let digit_distance =
        total_variation_distance(&dots_per_digit(frame), &dots_per_digit(&reference));
    let row_distance = total_variation_distance(
        &dots_per_row(frame.digits()),
        &dots_per_row(reference.digits()),
    );
    worst_case_shift(digit_distance, allowances.unevenness)
        + worst_case_shift(row_distance, allowances.row_unevenness)
        + DOT_SPREAD_SDS * allowances.dot_spread / f64::from(frame.lit()).sqrt()
}

/// Returns how much less current a lit dot's row typically carries in this frame than in the
/// reference frame. It is negative for a frame with fuller rows.
pub(super) fn row_current_reduction(frame: &Frame, digits_per_module: usize) -> Amps {
    let reference = Frame::filled(Glyph::HASH, digits_per_module);
    mean_row_current(&reference, digits_per_module) - mean_row_current(frame, digits_per_module)
}

fn dots_per_digit(frame: &Frame) -> Vec<f64> {
    frame
        .digits()
        .iter()
        .map(|glyph| f64::from(glyph.lit()))
        .collect()
}

/// Returns `D` for two lists of dot counts.
fn total_variation_distance(counts: &[f64], reference_counts: &[f64]) -> f64 {
    let total: f64 = counts.iter().sum();
    let reference_total: f64 = reference_counts.iter().sum();
    counts
        .iter()
        .zip(reference_counts)
        .map(|(count, reference)| (count / total - reference / reference_total).max(0.0))
        .sum()
}

/// Returns the largest relative change of the mean current if the fraction `distance` of the dots
/// moves between lines that differ by up to `unevenness`.
fn worst_case_shift(distance: f64, unevenness: f64) -> f64 {
    distance.min(MAX_DISTANCE_FROM_MEAN) * unevenness / (1.0 + unevenness / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{assert_close, assert_milliamps, filled};

    #[test]
    fn the_reference_frame_and_a_blank_frame_need_no_tolerance() {
        assert_eq!(
            frame_tolerance(&filled(Glyph::HASH), &Allowances::ASSUMED),
            0.0
        );
        assert_eq!(
            frame_tolerance(&filled(Glyph::BLANK), &Allowances::ASSUMED),
            0.0
        );
    }

    #[test]
    fn a_frame_in_one_digit_gets_the_capped_allowance_for_digits() {
        let mut frame = filled(Glyph::BLANK);
        frame.0[0] = Glyph::HASH;
        // Digits: D = 7/8 is capped, and 0.6 × 0.4 / 1.2 = 0.2. Rows: D = 0. Dots: 4 × 0.032 / √16
        // = 0.032.
        assert_close(frame_tolerance(&frame, &Allowances::ASSUMED), 0.232);
    }

    #[test]
    fn a_frame_with_equal_rows_gets_part_of_the_allowance_for_rows() {
        // Three rows go from 2/16 of the dots to 1/5, so D = 0.225, and 0.225 × 0.15 / 1.075 =
        // 0.031395349. Dots: 4 × 0.032 / √40 = 0.020238577.
        assert_close(
            frame_tolerance(&filled(Glyph::diagonals(0, 1)), &Allowances::ASSUMED),
            0.051_633_926,
        );
    }

    #[test]
    fn a_sparse_frame_reduces_the_row_current_and_a_solid_one_raises_it() {
        // The reference frame has a weighted mean of 31 dots in a row, at 8.3333 mA each.
        assert_milliamps(
            row_current_reduction(&filled(Glyph::diagonals(0, 1)), 8),
            191.6667,
        ); // 31 − 8
        assert_milliamps(row_current_reduction(&filled(Glyph::SOLID), 8), -75.0); // 31 − 40
    }
}
