//! The error that [multiplexing](crate::multiplex) causes in a reading of the supply current.
//!
//! The current changes from slot to slot, and a meter does not integrate over a whole number of
//! multiplex cycles. Let `i(t)` be the current, `ī` its mean, and `Q(t)` the integral of
//! `i(t) − ī`. `Q` returns to zero after each cycle. A reading from `t` to `t + T` is off by
//! `(Q(t + T) − Q(t)) / T`, so whatever its timing,
//!
//! ```text
//! |error| ≤ (max Q − min Q) / T
//! ```
//!
//! This assumes rectangular pulses, equal dots, a meter that weights its whole aperture equally,
//! and that the modules of a cascade strobe the same row at the same time. It ignores the smoothing
//! by the supply's capacitors.

use crate::multiplex::{CREST_FACTOR, dots_per_row};
use dotbench_model::{
    display::{PanelState, ROWS, spec},
    units::Hertz,
};
use std::time::Duration;

/// The shortest actual aperture, as a fraction of the stated one. A meter's profile states its time
/// for 50 Hz mains, and on 60 Hz mains the meter integrates for less.
const MIN_APERTURE_FRACTION: f64 = 50.0 / 60.0;

/// Returns the largest error of a reading that ends partway through a multiplex cycle, in dots at
/// 100 % brightness.
///
/// `clock` is the multiplex clock, and `aperture` is the meter's stated integration time.
pub fn ripple_in_dots(state: &PanelState, clock: Hertz, aperture: Duration) -> f64 {
    let lit_fraction_of_slot = f64::from(state.control.fifteenths()) / 16.0;
    let mean_load = state.equivalent_dots();

    // This is Q(t), in dots times slots. It is linear between the edges of the strobes, so its
    // extremes are at those edges.
    let mut charge = 0.0f64;
    let mut min_charge = 0.0f64;
    let mut max_charge = 0.0f64;
    for dots in dots_per_row(state.frame.digits()) {
        let during_strobe = (dots * CREST_FACTOR - mean_load) * lit_fraction_of_slot;
        let after_strobe = -mean_load * (1.0 - lit_fraction_of_slot);
        for change in [during_strobe, after_strobe] {
            charge += change;
            min_charge = min_charge.min(charge);
            max_charge = max_charge.max(charge);
        }
    }

    let dot_clocks = (max_charge - min_charge) * spec::CLOCKS_PER_FRAME / ROWS as f64;
    let dot_seconds = dot_clocks / clock.0;
    dot_seconds / (aperture.as_secs_f64() * MIN_APERTURE_FRACTION)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{BRIGHTNESS_53, assert_close, filled, panel_showing};
    use dotbench_model::display::{Control, Frame, Glyph};

    /// Returns the ripple at the typical clock with a 20 ms aperture. A slot is then 64 / 245,760 s
    /// and the shortest aperture is 1/60 s, so the ripple is 1/64 of the range of Q in dot-slots.
    fn ripple(frame: &Frame, control: Control) -> f64 {
        ripple_in_dots(
            &panel_showing(frame, control).state(),
            Hertz(245_760.0),
            Duration::from_millis(20),
        )
    }

    #[test]
    fn a_blank_display_has_no_ripple() {
        assert_eq!(ripple(&filled(Glyph::BLANK), Control::FULL), 0.0);
    }

    #[test]
    fn the_ripple_of_one_dot_is_the_charge_of_its_strobe_above_the_mean() {
        let mut frame = filled(Glyph::BLANK);
        frame.0[0].set_lit(0, 0);
        // The mean is 1. Q rises by (16/3 − 1) × 15/16 = 4.0625 and then falls back to zero.
        assert_close(ripple(&frame, Control::FULL), 4.0625 / 64.0);
        // At 53 % the mean is 8/15, and Q rises by (16/3 − 8/15) × 8/16 = 2.4.
        assert_close(ripple(&frame, BRIGHTNESS_53), 2.4 / 64.0);
    }

    #[test]
    fn equal_rows_ripple_only_by_the_gap_between_strobes() {
        // Each row has 8 dots and the mean is 40. Q falls by 40 × 1/16 = 2.5 in each gap.
        assert_close(
            ripple(&filled(Glyph::diagonals(0, 1)), Control::FULL),
            2.5 / 64.0,
        );
    }

    #[test]
    fn unequal_rows_add_to_the_ripple() {
        // `#` has 16, 40, 16, 40 and 16 dots in the rows, and a mean of 128. A strobe changes Q by
        // 5n − 120 and a gap by −8, so Q is −40, −48, 32, 24, −16, −24, 56, 48, 8 and 0.
        assert_close(
            ripple(&filled(Glyph::HASH), Control::FULL),
            (56.0 + 48.0) / 64.0,
        );
    }
}
