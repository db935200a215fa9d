//! Helpers for this crate's unit tests. The worked examples use the eight-digit SCD5583A.

use crate::{limits::Limits, reading::CurrentSample};
use dotbench_model::{
    display::{Control, DotPosition, Frame, Glyph, Panel, Part, WordWrite},
    units::Amps,
};

/// The brightness of 53 %, at which each row is lit for 32 clocks.
pub(crate) const BRIGHTNESS_53: Control = Control::level(1);

/// Returns the SCD5583A, which is rated for 128 dots at 100 % and may then draw 240 mA.
pub(crate) fn part() -> Part {
    "SCD5583A".parse().unwrap()
}

pub(crate) fn default_limits() -> Limits {
    Limits::default_for(part())
}

/// Returns a frame with the same glyph in all eight digits.
pub(crate) fn filled(glyph: Glyph) -> Frame {
    Frame::filled(glyph, part().digits())
}

/// Returns one module that shows this frame.
pub(crate) fn panel_showing(frame: &Frame, control: Control) -> Panel {
    let mut panel = Panel::new(part(), 1);
    for word in WordWrite::state(part(), frame, control) {
        panel.apply(word);
    }
    panel
}

pub(crate) fn dot(digit: usize, row: usize, column: usize) -> DotPosition {
    DotPosition { digit, row, column }
}

pub(crate) fn milliamps(value: f64) -> Amps {
    Amps(value / 1e3)
}

/// Returns a reading, given in mA, that has no uncertainty and no ripple.
pub(crate) fn exact_sample(value_ma: f64) -> CurrentSample {
    CurrentSample {
        amps: milliamps(value_ma),
        uncertainty: Amps::ZERO,
        ripple: Amps::ZERO,
    }
}

/// Asserts that a value matches a worked result to eight decimal places.
#[track_caller]
pub(crate) fn assert_close(actual: f64, expected: f64) {
    assert!(
        (actual - expected).abs() < 1e-8,
        "expected {expected}, got {actual}"
    );
}

/// Asserts that a current matches a worked result, given in mA, to four decimal places.
#[track_caller]
pub(crate) fn assert_milliamps(actual: Amps, expected_ma: f64) {
    let actual_ma = actual.0 * 1e3;
    assert!(
        (actual_ma - expected_ma).abs() < 1e-4,
        "expected {expected_ma} mA, got {actual_ma} mA"
    );
}
