//! Tests of the light checks on made-up measurements of a four-digit red display.

use super::{findings::dot_finding, *};
use crate::{
    LimitWindow, Limits,
    lens::{LensCorrection, Vignetting},
    outcome::{Basis, Check, CheckName, Finding, FindingKind, Verdict},
    vision::{CameraFault, FieldPosition, OpticalMeasurement, Swap},
};
use dotbench_model::display::{DotPosition, Panel};
use rstest::rstest;

const DOT: DotPosition = DotPosition {
    digit: 3,
    row: 2,
    column: 4,
};
const OTHER_DOT: DotPosition = DotPosition {
    digit: 0,
    row: 1,
    column: 0,
};

fn panel() -> Panel {
    Panel::new("SCDV5540".parse().unwrap(), 1)
}

/// Returns limits with a perfect lens, so that the dots' light is checked as it is given.
fn limits() -> Limits {
    let mut limits = Limits::default_for(panel().part());
    limits.lens = LensCorrection::Learned(Vignetting::default());
    limits
}

/// Returns a noiseless measurement of 100 equal red dots. Its uncertainty factor U is 1.02.
fn uniform() -> OpticalMeasurement {
    OpticalMeasurement {
        relative_light: vec![1.0; 100],
        field_positions: vec![
            FieldPosition {
                radius_squared: 0.0,
                along_display: 0.0
            };
            100
        ],
        level: 100.0,
        hue: Some(5.0),
        ..OpticalMeasurement::default()
    }
}

fn with_one_dot_at(light: f64) -> OpticalMeasurement {
    let mut measurement = uniform();
    measurement.relative_light[DOT.index()] = light;
    measurement
}

fn assess_with(measurement: &OpticalMeasurement, limits: &Limits) -> LightAssessment {
    LightAssessment::assess(measurement, &panel(), limits, true)
}

fn assess(measurement: &OpticalMeasurement) -> LightAssessment {
    assess_with(measurement, &limits())
}

fn check(assessment: &LightAssessment, name: CheckName) -> &Check {
    assessment
        .checks
        .iter()
        .find(|check| check.name == name)
        .unwrap()
}

fn names(findings: &[Finding]) -> Vec<String> {
    findings.iter().map(Finding::spelt).collect()
}

#[test]
fn a_uniform_display_passes_with_no_findings() {
    let assessment = assess(&uniform());
    let verdicts: Vec<Verdict> = assessment
        .checks
        .iter()
        .map(|check| check.verdict)
        .collect();
    assert_eq!(verdicts, [Verdict::Pass; 3]);
    assert_eq!(assessment.summary.ratio, 1.0);
    assert!(assessment.findings.is_empty());
    assert!(!assessment.is_near_ratio_limit);
}

/// With U = 1.02, the guard band runs from 1.8 / 1.02 = 1.765 to 1.8 × 1.02 = 1.836.
#[rstest]
#[case(1.76, Verdict::Pass, false)]
#[case(1.77, Verdict::Fail, true)]
#[case(1.83, Verdict::Fail, true)]
#[case(1.84, Verdict::Fail, false)]
fn a_ratio_within_the_guard_band_fails_as_marginal(
    #[case] ratio: f64,
    #[case] verdict: Verdict,
    #[case] is_marginal: bool,
) {
    let assessment = assess(&with_one_dot_at(ratio));
    let check = check(&assessment, CheckName::LightRatio);
    assert_eq!(check.value, Some(ratio));
    assert_eq!(check.verdict, verdict);
    assert_eq!(
        check
            .note
            .as_ref()
            .is_some_and(|note| note.starts_with("marginal")),
        is_marginal
    );
    assert_eq!(
        assessment.findings.len(),
        usize::from(verdict == Verdict::Fail)
    );
}

/// U = 1 + √(0.02² + 0.015²) + 0.03 = 1.055, so the guard band starts at 1.8 / 1.055 = 1.7062.
#[rstest]
#[case(1.705, true)]
#[case(1.707, false)]
fn noise_and_an_assumed_duty_ratio_widen_the_guard_band(#[case] ratio: f64, #[case] passes: bool) {
    let measurement = OpticalMeasurement {
        noise: 0.015,
        duty_ratio_is_assumed: true,
        ..with_one_dot_at(ratio)
    };
    assert_eq!(assess(&measurement).passed(), passes);
}

/// A ratio of 1.6 gives 1.6 × (1.02 + 0.10) = 1.792, and 1.6 × (1.02 + 0.11) = 1.808.
#[rstest]
#[case(0.10, false)]
#[case(0.11, true)]
fn ripple_asks_for_more_pictures_but_fails_nothing(
    #[case] ripple: f64,
    #[case] is_near_limit: bool,
) {
    let assessment = assess(&OpticalMeasurement {
        ripple,
        ..with_one_dot_at(1.6)
    });
    assert!(assessment.passed());
    assert_eq!(assessment.is_near_ratio_limit, is_near_limit);
}

#[rstest]
// The ratio is 1.3 / 0.6 = 2.17. The dim dot is further out, as 1 / 0.6 = 1.67 > 1.3. Then 1.3 is
// left.
#[case(0.6, 1.3, &["dot-dim:3,2,4"])]
// The ratio is 1.6 / 0.8 = 2. The bright dot is further out, as 1.6 > 1 / 0.8. Then 1.25 is left.
#[case(0.8, 1.6, &["dot-bright:0,1,0"])]
// 1 / 0.4 = 2.5 is further out than 2, and without it 2 is still over 1.8.
#[case(0.4, 2.0, &["dot-dim:3,2,4", "dot-bright:0,1,0"])]
// Without the dim dot 1.78 is left, which is in the guard band but under 1.8.
#[case(0.4, 1.78, &["dot-dim:3,2,4"])]
fn only_the_dots_that_break_the_ratio_are_named(
    #[case] dim: f64,
    #[case] bright: f64,
    #[case] expected: &[&str],
) {
    let mut measurement = with_one_dot_at(dim);
    measurement.relative_light[OTHER_DOT.index()] = bright;
    assert_eq!(names(&assess(&measurement).findings), expected);
}

#[test]
fn a_dot_under_twelve_per_cent_is_dark_and_is_left_out_of_the_ratio() {
    let dark = assess(&with_one_dot_at(0.11));
    assert_eq!(names(&dark.findings), ["dot-dark:3,2,4"]);
    assert_eq!(check(&dark, CheckName::Light).verdict, Verdict::Fail);
    assert_eq!(dark.summary.ratio, 1.0);

    // The ratio is 1 / 0.125 = 8.
    let dim = assess(&with_one_dot_at(0.125));
    assert_eq!(names(&dim.findings), ["dot-dim:3,2,4"]);
    assert_eq!(dim.summary.ratio, 8.0);
}

#[test]
fn with_no_meter_a_dark_dot_may_also_be_open() {
    let assessment = LightAssessment::assess(&with_one_dot_at(0.0), &panel(), &limits(), false);
    assert_eq!(assessment.findings[0].or, ["dot-open:3,2,4"]);
}

#[test]
fn stuck_misaddressed_and_swapped_dots_all_count_as_wrong() {
    // Two swapped columns hold 10 dots, so 1 + 1 + 10 = 12 are wrong.
    let assessment = assess(&OpticalMeasurement {
        stuck_on: vec![DOT],
        misaddressed: vec![OTHER_DOT],
        swaps: vec![Swap::Columns {
            digit: 1,
            column: 3,
        }],
        swapped_dot_count: 10,
        ..uniform()
    });
    assert_eq!(check(&assessment, CheckName::Light).value, Some(12.0));
    assert_eq!(
        names(&assessment.findings),
        [
            "dot-stuck-on:3,2,4",
            "dot-misplaced:0,1,0",
            "columns-swapped:1,3"
        ]
    );
}

/// The first digit is at r² = 1, and the rest at the centre. An assumed lens explains a gain down
/// to 0.75 there: 0.8 is corrected fully, and 0.6 only to 0.6 / 0.75 = 0.8, which is a ratio of
/// 1.25.
#[rstest]
#[case(0.8, 1.0)]
#[case(0.6, 1.25)]
fn vignetting_is_removed_up_to_the_assumed_maximum(
    #[case] edge_light: f64,
    #[case] expected_ratio: f64,
) {
    let mut measurement = uniform();
    for dot in DotPosition::all(1) {
        measurement.relative_light[dot.index()] = edge_light;
        measurement.field_positions[dot.index()].radius_squared = 1.0;
    }
    let ratio = assess_with(&measurement, &Limits::default_for(panel().part()))
        .summary
        .ratio;
    assert!((ratio - expected_ratio).abs() < 1e-6, "{ratio}");
}

#[rstest]
#[case(Some(14.0), Some("red"), Verdict::Pass)]
#[case(Some(14.1), Some("yellow"), Verdict::Fail)]
#[case(Some(43.0), Some("yellow"), Verdict::Fail)]
#[case(Some(43.1), Some("green"), Verdict::Fail)]
#[case(None, None, Verdict::Skipped)]
fn with_no_learned_hue_only_the_basic_colour_is_checked(
    #[case] hue: Option<f64>,
    #[case] seen: Option<&str>,
    #[case] verdict: Verdict,
) {
    let assessment = assess(&OpticalMeasurement { hue, ..uniform() });
    let check = check(&assessment, CheckName::Colour);
    assert_eq!(check.actual.as_deref(), seen);
    assert_eq!(check.verdict, verdict);
}

#[test]
fn a_learned_hue_fails_the_right_colour_in_the_wrong_shade() {
    let mut limits = limits();
    limits.hue = LimitWindow::at_most(4.0, Basis::Learned);
    assert_eq!(
        names(&assess_with(&uniform(), &limits).findings),
        ["wrong-colour"]
    );
}

#[test]
fn noise_is_a_camera_fault_unless_the_unit_is_dim_all_over() {
    let quiet = OpticalMeasurement {
        noise: 0.035,
        ..uniform()
    };
    assert_eq!(assess(&quiet).camera_fault(&quiet), None);

    let noisy = OpticalMeasurement {
        noise: 0.036,
        ..uniform()
    };
    assert_eq!(
        assess(&noisy).camera_fault(&noisy),
        Some(CameraFault::Noisy)
    );

    let mut limits = limits();
    limits.light_level = LimitWindow::at_least(101.0, Basis::Learned);
    let dim = assess_with(&noisy, &limits);
    assert_eq!(names(&dim.findings), ["light-low"]);
    assert_eq!(dim.camera_fault(&noisy), None);
}

fn open_row(row: usize) -> Finding {
    Finding {
        row: Some(row),
        ..Finding::new(FindingKind::RowOpen, "")
    }
}

#[rstest]
#[case(FindingKind::DotDark, "dot-open:3,2,4", "ram-stuck:3,2,4,0")]
#[case(FindingKind::DotStuckOn, "dot-stuck-on:3,2,4", "ram-stuck:3,2,4,1")]
fn the_light_decides_whether_a_dot_is_open_or_stuck_on(
    #[values(FindingKind::DotOpen, FindingKind::DotStuckOn)] by_current: FindingKind,
    #[case] by_light: FindingKind,
    #[case] expected: &str,
    #[case] alternative: &str,
) {
    let merged = merge_findings(
        vec![dot_finding(DOT, by_current, "")],
        vec![dot_finding(DOT, by_light, "")],
        &panel(),
    );
    assert_eq!(names(&merged), [expected]);
    assert_eq!(merged[0].or, [alternative]);
}

#[test]
fn an_open_row_explains_only_its_own_dark_dots() {
    let by_light = [DOT, OTHER_DOT].map(|dot| dot_finding(dot, FindingKind::DotDark, ""));
    let merged = merge_findings(vec![open_row(DOT.row)], by_light.into(), &panel());
    assert_eq!(names(&merged), ["row-open:2", "dot-dark:0,1,0"]);
}

#[test]
fn the_light_is_ignored_when_the_display_corrupts_its_patterns() {
    let by_current = vec![Finding::new(FindingKind::Addressing, "")];
    let merged = merge_findings(
        by_current,
        vec![dot_finding(DOT, FindingKind::DotDark, "")],
        &panel(),
    );
    assert_eq!(names(&merged), ["addressing"]);
}

#[test]
fn dots_beyond_the_first_twenty_are_only_counted() {
    // One digit has 25 dots, so 20 are named and 5 counted.
    let by_light = DotPosition::all(1)
        .map(|dot| dot_finding(dot, FindingKind::DotDark, ""))
        .collect();
    let merged = merge_findings(Vec::new(), by_light, &panel());
    assert_eq!(merged.len(), 21);
    assert_eq!(merged[20].message, "the light of 5 more dots is wrong");
}

#[test]
fn two_open_rows_explain_a_camera_fault_and_one_does_not() {
    assert!(!explains_camera_fault(&[
        open_row(0),
        dot_finding(DOT, FindingKind::DotOpen, "")
    ]));
    assert!(explains_camera_fault(&[open_row(0), open_row(1)]));
}
