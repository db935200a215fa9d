use super::*;
use crate::test_support::{
    assert_close, assert_milliamps, default_limits, filled, milliamps, part,
};
use dotbench_model::display::Glyph;
use rstest::rstest;

fn reading(glyph: Glyph, control: Control, current_ma: f64) -> ReplayedReading {
    ReplayedReading {
        loads: vec![ModuleLoad::new(&filled(glyph), control, &[])],
        amps: milliamps(current_ma),
    }
}

fn blank(current_ma: f64) -> ReplayedReading {
    reading(Glyph::BLANK, Control::FULL, current_ma)
}

fn full(current_ma: f64) -> ReplayedReading {
    reading(Glyph::HASH, Control::FULL, current_ma)
}

fn fits(readings: &[ReplayedReading], non_switching_dots: usize) -> bool {
    fits_a_good_unit(
        readings,
        &Panel::new(part(), 1),
        &default_limits(),
        non_switching_dots,
    )
}

#[test]
fn a_load_is_reduced_by_faulty_dots_lost_clocks_and_droop() {
    let mut frame = filled(Glyph::BLANK);
    frame.0[0] = Glyph::SOLID;
    // The first dot is open and the second draws half, which leaves 23.5 of 25.
    let loads = vec![ModuleLoad::new(&frame, Control::DIMMEST, &[0.0, 0.5])];
    let total = ReplayedReading {
        loads,
        amps: Amps::ZERO,
    }
    .total_load(DriverLosses {
        droop: 1.2,
        lost_clocks: 0.5,
    });
    // The duty is 3.5 / 59.5 = 1/17. A row carries 5 × 8.333 mA, so the droop divides by 1.05.
    let expected = 23.5 / 17.0 / 1.05;
    assert_close(total.dots, expected);
    // One digit of eight is in use: 0.14 + 0.3 × 7/8 = 0.4025.
    assert_close(total.tolerance_dots, expected * 0.4025);
}

#[test]
fn the_blank_current_is_linear_in_the_duty_and_ignores_a_high_reading() {
    let readings = [
        reading(Glyph::BLANK, Control::DIMMEST, 2.2),
        blank(50.0),
        blank(5.0),
        full(200.0),
    ];
    let line = BlankLine::through(&readings.each_ref()).unwrap();
    // The line runs from 2.2 mA at 1/15 to 5 mA at 15/15, which is 0.2 mA for each fifteenth.
    assert_milliamps(line.at(8.0 / 15.0), 3.6);
}

// `dot` must be from (100 − 2) / 128 × 1.2 = 0.919 mA to 240 / 128 × 1.5 = 2.8125 mA. The grid's
// highest droop multiplies the measured value by 1 + 0.8 × 1.2 × 0.2583 = 1.248, so the measured
// value can be as low as 0.919 / 1.248 = 0.736 mA.
#[rstest]
#[case(0.73, false)]
#[case(0.74, true)]
#[case(2.81, true)]
#[case(2.82, false)]
fn the_current_per_dot_must_be_that_of_a_good_unit(#[case] dot_ma: f64, #[case] expected: bool) {
    assert_eq!(fits(&[blank(2.0), full(2.0 + 128.0 * dot_ma)], 0), expected);
}

// The two equal readings fix the median at 192 mA for 128 dots. The tolerance is widest at the
// highest droop, where `dot` is 1.5 × 1.248 = 1.872 mA: 192 × 0.14 + 1.872 × 0.45 + 2 × 0.06 =
// 27.84 mA. Each non-switching dot, up to ten, adds 1.872 × 0.15 = 0.28 mA.
#[rstest]
#[case(27.8, 0, true)]
#[case(27.9, 0, false)]
#[case(30.6, 10, true)]
#[case(30.7, 25, false)]
fn every_reading_must_be_within_the_tolerance(
    #[case] error_ma: f64,
    #[case] non_switching_dots: usize,
    #[case] expected: bool,
) {
    let readings = [blank(2.0), full(194.0), full(194.0), full(194.0 + error_ma)];
    assert_eq!(fits(&readings, non_switching_dots), expected);
}

// Ten typical dots draw 15.625 mA.
#[rstest]
#[case(15.6, true)]
#[case(15.7, false)]
fn a_reading_in_power_down_only_has_to_be_small(#[case] current_ma: f64, #[case] expected: bool) {
    assert_eq!(
        fits(&[reading(Glyph::BLANK, Control::PowerDown, current_ma)], 0),
        expected
    );
}
