//! Tests of whole scans against an ideal ten-digit display, which is independent of the simulator.

use super::{DotScan, DotScanResult, ScanMode, ScanRequest};
use crate::{
    limits::Limits,
    outcome::Finding,
    reading::CurrentSample,
    test_support::{dot, milliamps},
};
use dotbench_model::{
    display::{DotPosition, Panel, Part},
    units::Amps,
};
use rstest::rstest;

/// The current of a good dot, in mA.
const GOOD_DOT_MA: f64 = 1.5;
/// The part of the blank current that does not depend on the brightness, in mA.
const IDLE_MA: f64 = 2.0;

fn part() -> Part {
    "SCD55100A".parse().unwrap()
}

fn limits() -> Limits {
    Limits::default_for(part())
}

/// A finished scan.
struct Scanned {
    result: DotScanResult,
    reading_count: usize,
}

impl Scanned {
    /// Returns the findings as `--inject` writes them, separated by spaces.
    fn faults(&self) -> String {
        self.result
            .findings
            .iter()
            .map(Finding::spelt)
            .collect::<Vec<_>>()
            .join(" ")
    }
}

/// Scans a display whose dots draw `dot_ma` each. `dimmable_ma` is the part of its blank current
/// that scales with the brightness.
fn scan(
    limits: &Limits,
    mode: ScanMode,
    dimmable_ma: f64,
    dot_ma: impl Fn(DotPosition) -> f64,
) -> Scanned {
    let mut panel = Panel::new(part(), 1);
    let mut scan = DotScan::start(&panel, limits, mode);
    let mut reading_count = 0;
    while let Some(request) = scan.next_request() {
        let ScanRequest::Read(words, _) = request else {
            continue;
        };
        for word in words {
            panel.apply(word);
        }
        assert!(!panel.is_overloaded());

        let state = panel.state();
        let lit = DotPosition::all(10).filter(|&dot| state.frame.is_lit(dot));
        let at_full_brightness = dimmable_ma + lit.map(&dot_ma).sum::<f64>();
        let strobed = at_full_brightness * f64::from(state.control.fifteenths()) / 15.0;
        scan.record(CurrentSample {
            amps: milliamps(IDLE_MA + strobed),
            uncertainty: milliamps(0.1),
            ripple: Amps::ZERO,
        });
        reading_count += 1;
    }
    Scanned {
        result: scan.finish(),
        reading_count,
    }
}

/// Scans a display in which the dots that `is_faulty` selects draw `ratio` times the normal
/// current.
fn scan_with_fault(mode: ScanMode, is_faulty: impl Fn(DotPosition) -> bool, ratio: f64) -> Scanned {
    scan(&limits(), mode, 0.0, |dot| {
        if is_faulty(dot) {
            GOOD_DOT_MA * ratio
        } else {
            GOOD_DOT_MA
        }
    })
}

#[rstest]
#[case::even(|_| 1.5)]
#[case::higher_in_the_middle(|dot: DotPosition| 1.7 - 0.015 * (dot.digit as f64 - 4.5).powi(2))]
#[case::every_other_digit(|dot: DotPosition| 1.4 + 0.2 * (dot.digit % 2) as f64)]
#[case::top_to_bottom(|dot: DotPosition| 1.4 + 0.06 * dot.row as f64)]
#[case::left_to_right_in_each_digit(|dot: DotPosition| 1.4 + 0.04 * dot.column as f64)]
fn a_good_unit_needs_only_the_survey(#[case] dot_ma: fn(DotPosition) -> f64) {
    let scanned = scan(&limits(), ScanMode::Full, 4.0, dot_ma);
    assert_eq!(scanned.faults(), "");
    // One blank reading, two sets of 25 groups, and six unbalanced patterns.
    assert_eq!(scanned.reading_count, 57);
    assert!(!scanned.result.is_shortened);
}

#[test]
fn a_shortened_scan_of_a_good_unit_reads_one_set_of_groups() {
    let scanned = scan(&limits(), ScanMode::Shortened, 4.0, |_| GOOD_DOT_MA);
    assert_eq!(scanned.faults(), "");
    assert_eq!(scanned.reading_count, 26);
    assert!(scanned.result.is_shortened);
}

#[test]
fn a_shortened_scan_that_sees_a_fault_continues_as_a_full_scan() {
    let is_open = |position| position == dot(3, 2, 4);
    let full = scan_with_fault(ScanMode::Full, is_open, 0.0);
    let shortened = scan_with_fault(ScanMode::Shortened, is_open, 0.0);
    assert_eq!(shortened.faults(), "dot-open:3,2,4");
    assert_eq!(shortened.reading_count, 26 + full.reading_count);
    assert!(!shortened.result.is_shortened);
}

#[test]
fn a_shortened_scan_cannot_see_a_dead_digit() {
    // Every group of the first set has one dot of that digit, so all read the same.
    assert_eq!(
        scan_with_fault(ScanMode::Shortened, |dot| dot.digit == 6, 0.0).faults(),
        ""
    );
}

#[rstest]
#[case::a_row_of_one_chip(|dot: DotPosition| dot.row == 3 && dot.digit >= 5, 0.0, "row-open:3")]
#[case::a_weak_row(|dot: DotPosition| dot.row == 4, 0.45, "row-weak:4")]
#[case::a_weak_digit(|dot: DotPosition| dot.digit == 6, 0.45, "digit-weak:6")]
#[case::digits_that_mirror_each_other(
    |dot: DotPosition| dot.digit == 2 || dot.digit == 7,
    0.0,
    "digit-dead:2 digit-dead:7"
)]
#[case::one_chip(
    |dot: DotPosition| dot.digit >= 5,
    0.0,
    "digit-dead:5 digit-dead:6 digit-dead:7 digit-dead:8 digit-dead:9"
)]
#[case::a_weak_chip(
    |dot: DotPosition| dot.digit < 5,
    0.4,
    "digit-weak:0 digit-weak:1 digit-weak:2 digit-weak:3 digit-weak:4"
)]
#[case::a_row_of_one_digit(
    |dot: DotPosition| dot.digit == 4 && dot.row == 1,
    0.0,
    "dot-open:4,1,0 dot-open:4,1,1 dot-open:4,1,2 dot-open:4,1,3 dot-open:4,1,4"
)]
#[case::a_weak_column(
    |dot: DotPosition| dot.digit == 8 && dot.column == 2,
    0.4,
    "dot-weak:8,0,2 dot-weak:8,1,2 dot-weak:8,2,2 dot-weak:8,3,2 dot-weak:8,4,2"
)]
fn a_fault_that_affects_many_groups_alike_is_located(
    #[case] is_faulty: fn(DotPosition) -> bool,
    #[case] ratio: f64,
    #[case] expected: &str,
) {
    assert_eq!(
        scan_with_fault(ScanMode::Full, is_faulty, ratio).faults(),
        expected
    );
}

#[test]
fn the_same_column_open_in_every_digit_fails() {
    let faults = scan_with_fault(ScanMode::Full, |dot| dot.column == 1, 0.0).faults();
    assert!(faults.starts_with("column-open"), "{faults}");
}

#[rstest]
#[case::no_dimmable_current(0.0, 0.0, "dot-open:3,2,4", None)]
#[case::exactly_one_dot(1.5, 0.0, "dot-stuck-on:3,2,4", Some("dot-open:3,2,4"))]
#[case::less_than_one_dot(1.0, 0.0, "dot-open:3,2,4", Some("dot-stuck-on:3,2,4"))]
#[case::more_than_one_dot(4.5, 0.0, "dot-open:3,2,4", Some("dot-stuck-on:3,2,4"))]
#[case::one_dot_above_the_learned_bias(4.5, 3.0, "dot-stuck-on:3,2,4", Some("dot-open:3,2,4"))]
#[case::only_the_learned_bias(1.5, 1.5, "dot-open:3,2,4", Some("dot-stuck-on:3,2,4"))]
fn a_non_switching_dot_is_stuck_on_if_the_dimmable_current_matches_it(
    #[case] dimmable_ma: f64,
    #[case] learned_bias_ma: f64,
    #[case] expected: &str,
    #[case] expected_alternative: Option<&str>,
) {
    let limits = Limits {
        driver_bias: milliamps(learned_bias_ma),
        ..limits()
    };
    let dot_ma = |position| {
        if position == dot(3, 2, 4) {
            0.0
        } else {
            GOOD_DOT_MA
        }
    };
    let scanned = scan(&limits, ScanMode::Full, dimmable_ma, dot_ma);
    assert_eq!(scanned.faults(), expected);
    let mut alternatives = scanned.result.findings[0].or.iter().map(String::as_str);
    assert_eq!(
        alternatives.find(|fault| fault.starts_with("dot-")),
        expected_alternative
    );
}
