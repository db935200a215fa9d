//! Tests of diagnosis on worked histories. The unit draws 2 mA blank and 1.5 mA for each dot at
//! 100 %, so the reference frame draws 2 + 128 × 1.5 = 194 mA.

use super::diagnose;
use crate::{
    clock::{ClockExpectation, silent_clock_check},
    dot_scan::DotScanResult,
    expectation::ExpectedClock,
    outcome::{Check, CheckName, Finding, FindingKind, Source},
    reading::{ClockReading, HistoryEntry},
    test_support::{BRIGHTNESS_53, default_limits, filled, milliamps, part},
};
use dotbench_model::{
    display::{Control, Glyph, Panel, Word, WordWrite},
    units::Hertz,
};
use rstest::rstest;

/// A history under construction.
struct History(Vec<HistoryEntry>);

impl History {
    /// Starts with correct readings of a blank display, the reference frame and a sparse frame.
    fn new() -> Self {
        Self(vec![HistoryEntry::Reset])
            .show(Glyph::BLANK, Control::FULL)
            .reads(2.0)
            .show(Glyph::HASH, Control::FULL)
            .reads(194.0)
            .show(Glyph::diagonals(0, 1), Control::FULL)
            .reads(2.0 + 40.0 * 1.5)
    }

    fn show(mut self, glyph: Glyph, control: Control) -> Self {
        self.0.extend(
            WordWrite::state(part(), &filled(glyph), control)
                .into_iter()
                .map(HistoryEntry::Write),
        );
        self
    }

    fn send(mut self, word: Word) -> Self {
        self.0.push(HistoryEntry::Write(WordWrite::new(0, word)));
        self
    }

    fn reads(mut self, current_ma: f64) -> Self {
        self.0.push(HistoryEntry::Reading(milliamps(current_ma)));
        self
    }

    /// Diagnoses the history, given that a check of the current was too low.
    fn diagnose(&self, scan: Option<DotScanResult>) -> Vec<Finding> {
        let limits = default_limits();
        let too_low =
            limits
                .full_current
                .check(CheckName::Current, Source::Measured, milliamps(2.0));
        diagnose(
            &Panel::new(part(), 1),
            &limits,
            [&too_low].into_iter(),
            scan,
            &self.0,
        )
    }
}

fn diagnose_checks(checks: &[Check]) -> Vec<Finding> {
    diagnose(
        &Panel::new(part(), 1),
        &default_limits(),
        checks.iter(),
        None,
        &[],
    )
}

fn names(findings: &[Finding]) -> Vec<String> {
    findings.iter().map(Finding::spelt).collect()
}

/// Returns a scan that found the top left dot of the first digit open. That dot is not part of `#`.
fn scan_with_an_open_dot() -> DotScanResult {
    let mut scan = DotScanResult::default();
    scan.findings.push(Finding {
        digit: Some(0),
        row: Some(0),
        column: Some(0),
        ..Finding::new(FindingKind::DotOpen, "")
    });
    scan.current_ratios = vec![1.0; 200];
    scan.current_ratios[0] = 0.0;
    scan
}

// The datasheet's range is 120 to 347 kHz.
#[rstest]
#[case(100e3, &["oscillator-slow"])]
#[case(250e3, &[])]
#[case(400e3, &["oscillator-fast"])]
fn a_clock_out_of_range_names_the_oscillator(#[case] hertz: f64, #[case] expected: &[&str]) {
    let expectation = ClockExpectation::new(
        ExpectedClock::Running,
        &default_limits(),
        &Panel::new(part(), 1),
        None,
    );
    let reading = ClockReading {
        hertz: Hertz(hertz),
        uncertainty: Hertz(100.0),
        duty_cycle: Some(0.5),
    };
    assert_eq!(
        names(&diagnose_checks(&[expectation.check(reading)])),
        expected
    );
}

#[test]
fn a_cause_that_fails_several_checks_is_named_once() {
    let silent = silent_clock_check(&default_limits());
    assert_eq!(
        names(&diagnose_checks(&[silent.clone(), silent])),
        ["oscillator-dead"]
    );
}

#[test]
fn a_check_on_the_reference_model_says_nothing_about_the_display() {
    let check =
        default_limits()
            .full_current
            .check(CheckName::Current, Source::Model, milliamps(2.0));
    assert!(check.failed());
    assert_eq!(diagnose_checks(&[check]), []);
}

#[test]
fn a_lamp_test_that_adds_no_current_is_dead() {
    // A working lamp test would draw 2 + 200 × 1.5 × 8/15 = 162 mA.
    let findings = History::new()
        .show(Glyph::BLANK, Control::LampTest)
        .reads(2.0)
        .diagnose(None);
    assert_eq!(names(&findings), ["lamp-dead"]);
    assert!(
        findings[0].message.contains("`scan_dots` did not run"),
        "{findings:?}"
    );
}

#[test]
fn a_clear_that_leaves_the_current_unchanged_is_dead() {
    let findings = History::new().send(Word::Clear).reads(62.0).diagnose(None);
    assert_eq!(names(&findings), ["clear-dead"]);
}

#[test]
fn levels_that_read_as_their_even_neighbours_show_a_stuck_brightness_bit() {
    // With bit 0 stuck at 0, level 1 (53 %) becomes level 0 (100 %), and level 3 (27 %) becomes
    // level 2 (40 %), which draws 2 + 192 × 6/15 = 78.8 mA.
    let history = History::new()
        .show(Glyph::HASH, BRIGHTNESS_53)
        .reads(194.0)
        .show(Glyph::HASH, Control::level(3))
        .reads(78.8);
    assert_eq!(names(&history.diagnose(None)), ["brightness-stuck:0,0"]);
}

#[test]
fn a_logic_fault_that_could_mislead_the_scan_replaces_its_findings() {
    let history = History::new().show(Glyph::HASH, BRIGHTNESS_53).reads(194.0);
    assert_eq!(
        names(&history.diagnose(Some(scan_with_an_open_dot()))),
        ["brightness-stuck:0,0"]
    );
}

#[test]
fn a_logic_fault_that_cannot_mislead_the_scan_is_reported_beside_its_findings() {
    // A stuck data bit could also disable the lamp test. Correct dimming, to 2 + 192 × 8/15 mA,
    // rules out the upper four bits, and a correct frame with only column 1 lit rules out bit 3.
    let history = History::new()
        .show(Glyph::HASH, BRIGHTNESS_53)
        .reads(104.4)
        .show(Glyph([0x08; 5]), Control::FULL)
        .reads(62.0)
        .show(Glyph::BLANK, Control::LampTest)
        .reads(2.0);
    assert_eq!(
        names(&history.diagnose(Some(scan_with_an_open_dot()))),
        ["lamp-dead", "dot-open:0,0,0"]
    );
}

#[test]
fn faulty_dots_are_the_whole_diagnosis_if_the_readings_fit_them() {
    assert_eq!(
        names(&History::new().diagnose(Some(scan_with_an_open_dot()))),
        ["dot-open:0,0,0"]
    );
}

#[test]
fn a_current_that_no_hypothesis_explains_is_reported_as_such() {
    // No logic fault gives two different currents with no word between them.
    let findings = History::new().reads(10.0).diagnose(None);
    assert_eq!(names(&findings), ["current-low"]);
    assert_eq!(
        findings[0].message,
        "it draws too little; `scan_dots` may locate the cause"
    );
}
