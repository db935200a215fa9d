use super::*;
use crate::test_support::{
    BRIGHTNESS_53, assert_milliamps, default_limits, exact_sample, filled, milliamps,
    panel_showing, part,
};
use rstest::rstest;

/// Predicts the current of a panel that has no calibration.
fn predict(panel: &Panel, volts: f64, sample: CurrentSample) -> CurrentPrediction {
    let limits = default_limits();
    CurrentPredictor {
        limits: &limits,
        panel,
        volts: Volts(volts),
        calibration: None,
    }
    .predict(ExpectedCurrent::Model, sample)
}

fn reference_frame_at(control: Control) -> Panel {
    panel_showing(&filled(Glyph::HASH), control)
}

#[track_caller]
fn assert_window(prediction: CurrentPrediction, min_ma: f64, max_ma: f64) {
    assert_milliamps(prediction.window.min.unwrap().value, min_ma);
    assert_milliamps(prediction.window.max.unwrap().value, max_ma);
}

#[test]
fn the_reference_frame_at_full_brightness_has_the_full_current_limits() {
    // The datasheet gives 200 mA typical and 240 mA maximum. The model adds 1 mA of blank current.
    let prediction = predict(&reference_frame_at(Control::FULL), 5.0, exact_sample(0.0));
    assert_milliamps(prediction.amps, 201.0);
    assert_window(prediction, 100.0, 240.0);
    assert_eq!(prediction.limit_key, Some("full_current"));
}

#[test]
fn a_cascade_multiplies_the_limits_of_one_module() {
    let prediction = predict(&Panel::new(part(), 3), 5.0, exact_sample(0.0));
    assert_milliamps(prediction.window.max.unwrap().value, 3.0 * 10.0);
    assert_eq!(prediction.limit_key, Some("blank_current"));
}

#[test]
fn a_dimmed_frame_scales_the_limits_by_the_extremes_of_its_duty() {
    // The strobe is 32 clocks, and may be off by 0.2 × 8 = 1.6.
    // Typical: 1 + 200 × 8/15 = 107.6667.
    // Minimum: (100 − 10) × (32 − 1.6 − 2) / (60 − 2) = 44.0690.
    // Maximum: 10 + 240 × (32 + 1.6 + 0.75) / (60 + 0.75) = 145.7037.
    let prediction = predict(&reference_frame_at(BRIGHTNESS_53), 5.0, exact_sample(0.0));
    assert_milliamps(prediction.amps, 107.6667);
    assert_window(prediction, 44.0690, 145.7037);
    assert_eq!(prediction.window.max.unwrap().basis, Basis::Derived);
}

#[test]
fn a_sparse_frame_is_widened_by_its_tolerance_its_droop_and_the_ripple() {
    let mut frame = filled(Glyph::BLANK);
    frame.0[0] = Glyph::HASH;
    // n = 16 and f = 0.232. The rows have 31/8 dots in place of 31, so
    // g = 1.2 × 27.125 × 0.0083333 = 0.27125. The ripple is one dot.
    // Minimum: 90/128 × (16 × 0.768 − 1) = 7.9369.
    // Maximum: 10 + 240/128 × (16 × 1.232 × 1.27125 + 1) = 58.8604.
    let sample = CurrentSample {
        ripple: milliamps(1.5625),
        ..exact_sample(0.0)
    };
    assert_window(
        predict(&panel_showing(&frame, Control::FULL), 5.0, sample),
        7.9369,
        58.8604,
    );
}

#[rstest]
// A resistive driver passes (4.5 − 2) / 3 of the current, which lowers only the minimum.
#[case(4.5, 83.3333, 240.0)]
// It passes (5.5 − 2) / 3, which raises only the maximum.
#[case(5.5, 100.0, 280.0)]
fn another_supply_voltage_widens_one_side(
    #[case] volts: f64,
    #[case] min_ma: f64,
    #[case] max_ma: f64,
) {
    let prediction = predict(&reference_frame_at(Control::FULL), volts, exact_sample(0.0));
    assert_window(prediction, min_ma, max_ma);
    assert_eq!(prediction.window.max.unwrap().basis, Basis::Assumed);
    assert_eq!(prediction.limit_key, None);
}

// The limit is 240 mA. The uncertainty is 1 mA and the ripple 2 mA.
#[rstest]
#[case::clear_of_the_limit(236.0, false, false)]
#[case::within_the_ripple(238.0, true, false)]
#[case::within_the_uncertainty(239.5, true, true)]
#[case::clearly_above(244.0, false, true)]
fn a_reading_near_a_limit_is_repeated_and_fails_if_it_is_marginal(
    #[case] reading_ma: f64,
    #[case] needs_longer_reading: bool,
    #[case] fails: bool,
) {
    let sample = CurrentSample {
        amps: milliamps(reading_ma),
        uncertainty: milliamps(1.0),
        ripple: milliamps(2.0),
    };
    let prediction = predict(&reference_frame_at(Control::FULL), 5.0, sample);
    assert_eq!(
        prediction.needs_longer_reading(sample),
        needs_longer_reading
    );
    assert_eq!(prediction.check(sample).failed(), fails);
}
