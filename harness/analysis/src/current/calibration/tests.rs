use super::*;
use crate::test_support::{
    BRIGHTNESS_53, assert_close, assert_milliamps, exact_sample, filled, milliamps, panel_showing,
    part,
};

/// Returns the readings of a unit with these parameters: 2 mA idle, 3.4 mA bias, 1.7 mA for a dot,
/// 0.5 lost clocks, and a droop of 0.6 per amp. Its duty at 6.6 % is 3.5 / 59.5 = 1/17.
fn readings() -> CalibrationReadings {
    CalibrationReadings {
        // 2 + 3.4
        blank: exact_sample(5.4),
        // 5.4 + 128 × 1.7
        full: exact_sample(223.0),
        // The rows carry 0.191667 A less, so each dot gains 11.5 %: 5.4 + 40 × 1.7 × 1.115.
        sparse: exact_sample(81.22),
        // 2 + (3.4 + 217.6) / 17
        dimmed_full: exact_sample(15.0),
        // 2 + 3.4 / 17
        dimmed_blank: exact_sample(2.2),
    }
}

fn calibrate(readings: CalibrationReadings) -> Calibration {
    Calibration::from_readings(&Panel::new(part(), 1), &Allowances::ASSUMED, &readings)
}

fn predict(
    calibration: &Calibration,
    frame: &Frame,
    control: Control,
    sample: CurrentSample,
) -> CalibratedCurrent {
    calibration.predict(
        &panel_showing(frame, control).state(),
        8,
        &Allowances::ASSUMED,
        sample,
    )
}

#[test]
fn five_readings_recover_the_five_parameters() {
    let calibration = calibrate(readings());
    assert_milliamps(calibration.idle_current, 2.0);
    assert_milliamps(calibration.bias_current, 3.4);
    assert_milliamps(calibration.dot_current, 1.7);
    assert_close(calibration.lost_clocks, 0.5);
    assert_close(calibration.droop, 0.6);
}

#[test]
fn a_level_that_was_not_calibrated_is_interpolated() {
    // At 53 % the duty is 31.5 / 59.5 = 9/17. The strobed current is 221 × 9/17 = 117 mA.
    // Tolerance: 117 × (0.03 + 0.2 × 8/32) + 119 × 0.06 + 1.7 × 0.15 + 3 × 0.1 = 17.055 mA.
    let sample = CurrentSample {
        uncertainty: milliamps(0.1),
        ..exact_sample(0.0)
    };
    let predicted = predict(
        &calibrate(readings()),
        &filled(Glyph::HASH),
        BRIGHTNESS_53,
        sample,
    );
    assert_milliamps(predicted.amps, 119.0);
    assert_milliamps(predicted.tolerance, 17.055);
}

#[test]
fn another_frame_is_corrected_for_droop_and_has_a_wider_tolerance() {
    // The dots draw 75.82 mA, and the frame tolerance is 0.051634. The tolerance is
    // 75.82 × (0.051634 + 0.25 × 0.115) + 79.22 × 0.03 + 81.22 × 0.06 + 1.7 × (0.15 + 5 × 0.15)
    // = 6.0947 + 2.3766 + 4.8732 + 1.53 = 14.8745 mA.
    let predicted = predict(
        &calibrate(readings()),
        &filled(Glyph::diagonals(0, 1)),
        Control::FULL,
        exact_sample(0.0),
    );
    assert_milliamps(predicted.amps, 81.22);
    assert_milliamps(predicted.tolerance, 14.8745);
}

#[test]
fn a_reading_of_the_same_frame_removes_the_frame_tolerance() {
    // The 40 dots draw 73.4 − 5.4 = 68 mA at 100 %. At 6.6 %: 2 + (68 + 3.4) / 17 = 6.2 mA.
    // Tolerance: 4.2 × 0.03 + 6.2 × 0.06 + 1.7 × 0.15 = 0.753 mA.
    let frame = filled(Glyph::diagonals(0, 1));
    let calibration = calibrate(readings()).for_frame(&frame, exact_sample(73.4));
    let predicted = predict(&calibration, &frame, Control::DIMMEST, exact_sample(0.0));
    assert_milliamps(predicted.amps, 6.2);
    assert_milliamps(predicted.tolerance, 0.753);
}

#[test]
fn ripple_in_the_full_reading_is_an_error_of_the_dot_current() {
    // 2 mA is 1 % of the typical 200 mA.
    let full = CurrentSample {
        ripple: milliamps(2.0),
        ..readings().full
    };
    assert_close(
        calibrate(CalibrationReadings { full, ..readings() }).dot_current_error,
        0.01,
    );
}

#[test]
fn a_fault_cannot_be_calibrated_away() {
    // A unit that does not dim would need a hugely negative number of lost clocks.
    let undimmed = CalibrationReadings {
        dimmed_full: readings().full,
        dimmed_blank: readings().blank,
        ..readings()
    };
    assert_eq!(calibrate(undimmed).lost_clocks, -0.75);
    // One that goes dark at 6.6 % would have lost all 4 clocks.
    let dark = CalibrationReadings {
        dimmed_full: readings().dimmed_blank,
        ..readings()
    };
    assert_eq!(calibrate(dark).lost_clocks, 2.0);
    // Sparse dots that draw twice as much would be a droop of 1 / 0.191667 = 5.2 per amp.
    let heavy = CalibrationReadings {
        sparse: exact_sample(5.4 + 40.0 * 3.4),
        ..readings()
    };
    assert_eq!(calibrate(heavy).droop, 1.2);
}
