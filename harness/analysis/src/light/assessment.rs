//! Makes all the light checks on one measurement. The parent module describes the method.

use super::{
    colour::{check_colour, wrong_colour_finding},
    findings::{dark_dot_finding, dot_finding, level_finding, outlier_finding, swap_findings},
    uniformity::CorrectedLight,
};
use crate::{
    LimitWindow, Limits,
    lens::{FittedTerms, LensCorrection, MAX_ASSUMED_VIGNETTING, VignettingFit},
    limits::with_unit,
    outcome::{Basis, Check, CheckName, Finding, FindingKind, LightSummary, Source},
    vision::{CameraFault, OpticalMeasurement},
};
use dotbench_model::display::{Frame, Panel, spec::MAX_DOT_INTENSITY_RATIO};

/// The relative uncertainty that the response curve and the vignetting leave in the ratio of two
/// dots. It is an engineering assumption. A higher value fails more good units near the limit as
/// marginal, and a lower one risks passing a unit that is just beyond it.
const SYSTEMATIC_RATIO_UNCERTAINTY: f64 = 0.02;
/// What is added to that when no meter measured the duty ratio, so that γ is less certain. It is an
/// engineering assumption with the same trade-off.
const ASSUMED_DUTY_RATIO_UNCERTAINTY: f64 = 0.03;
/// The largest standard deviation of a dot's relative light with which dots are compared. It is an
/// engineering assumption. Of 250 dots, the extremes lie about 2.8 standard deviations either side,
/// so this much noise alone gives a ratio of about 1.2. A higher value would fail good units for
/// the camera's noise, and a lower one would reject usable cameras.
const MAX_NOISE: f64 = 0.035;

/// The checks and findings from one optical measurement.
#[derive(Debug, Clone)]
pub struct LightAssessment {
    /// The checks `light`, `light_ratio` and `colour`, and `light_level` if it has limits.
    pub checks: Vec<Check>,
    /// The causes of any failure, as far as the light alone shows them.
    pub findings: Vec<Finding>,
    /// Each dot's light divided by the median dot's, with the vignetting removed, in the order of
    /// address.
    pub relative_light: Vec<f64>,
    /// The figures that are stored with the outcome.
    pub summary: LightSummary,
    /// Whether the ratio could be over its limit, once uncertainty and ripple are allowed for. If
    /// the checks pass all the same, more pictures should be taken.
    pub is_near_ratio_limit: bool,
}

impl LightAssessment {
    /// Checks a measurement against the limits.
    ///
    /// `has_meter` says whether the supply current will tell an open dot from one that is only
    /// dark.
    pub fn assess(
        measurement: &OpticalMeasurement,
        panel: &Panel,
        limits: &Limits,
        has_meter: bool,
    ) -> Self {
        let light = CorrectedLight::most_uniform(measurement, limits.lens);
        let uncertainty_factor = ratio_uncertainty_factor(measurement);

        let mut findings = malfunctioning_dots(measurement, &light, has_meter);
        let mut checks = vec![
            check_wrong_dot_count(findings.len() + measurement.swapped_dot_count),
            check_ratio(light.ratio, uncertainty_factor, limits.lens),
        ];
        let outliers = light.outliers(MAX_DOT_INTENSITY_RATIO / uncertainty_factor);
        findings.extend(outliers.into_iter().map(outlier_finding));
        findings.extend(swap_findings(measurement, panel));

        let part_colour = panel.part().colour();
        let colour_check = check_colour(measurement.hue, part_colour, limits);
        if colour_check.failed() {
            findings.push(wrong_colour_finding(&colour_check, part_colour));
        }
        checks.push(colour_check);

        if limits.light_level.min.is_some() || limits.light_level.max.is_some() {
            let level_check = limits.light_level.check(
                CheckName::LightLevel,
                Source::Measured,
                measurement.level,
            );
            if level_check.failed() {
                findings.push(level_finding(&level_check));
            }
            checks.push(level_check);
        }

        Self {
            checks,
            findings,
            summary: summarise(measurement, light.ratio),
            is_near_ratio_limit: light.ratio * (uncertainty_factor + measurement.ripple)
                > MAX_DOT_INTENSITY_RATIO,
            relative_light: light.relative_light,
        }
    }

    /// Returns whether no check has failed.
    pub fn passed(&self) -> bool {
        !self.checks.iter().any(Check::failed)
    }

    /// Returns [`CameraFault::Noisy`] if the measurement is too noisy for this assessment to count.
    ///
    /// The noise is relative to the dots' light, so a unit that is dim all over is noisy too. If
    /// the unit has failed for that reason, the camera is not at fault.
    pub fn camera_fault(&self, measurement: &OpticalMeasurement) -> Option<CameraFault> {
        let unit_is_dim = self
            .findings
            .iter()
            .any(|finding| finding.kind == FindingKind::LightLow);
        if measurement.noise > MAX_NOISE && !unit_is_dim {
            Some(CameraFault::Noisy)
        } else {
            None
        }
    }
}

/// Checks that the frame that the camera has `seen` is the one that the reference `model` shows.
pub fn check_seen_frame(model: &Frame, seen: &Frame) -> Check {
    Check::comparing_text(
        CheckName::Seen,
        Source::Measured,
        model.to_string(),
        seen.to_string(),
    )
}

/// Returns U, the factor by which the guard band extends to each side of the ratio's limit.
fn ratio_uncertainty_factor(measurement: &OpticalMeasurement) -> f64 {
    let from_duty_ratio = if measurement.duty_ratio_is_assumed {
        ASSUMED_DUTY_RATIO_UNCERTAINTY
    } else {
        0.0
    };
    1.0 + SYSTEMATIC_RATIO_UNCERTAINTY.hypot(measurement.noise) + from_duty_ratio
}

/// Returns a finding for each dot that is dark, stuck on or misaddressed.
fn malfunctioning_dots(
    measurement: &OpticalMeasurement,
    light: &CorrectedLight,
    has_meter: bool,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    for dot in light.dark_dots() {
        findings.push(dark_dot_finding(dot, has_meter));
    }
    for &dot in &measurement.stuck_on {
        findings.push(dot_finding(dot, FindingKind::DotStuckOn, "is stuck on"));
    }
    for &dot in &measurement.misaddressed {
        findings.push(dot_finding(
            dot,
            FindingKind::DotMisplaced,
            "responds to another dot's address",
        ));
    }
    findings
}

fn check_wrong_dot_count(count: usize) -> Check {
    let none_allowed = LimitWindow::at_most(0.0, Basis::Derived);
    with_unit(
        "dots",
        none_allowed.check(CheckName::Light, Source::Measured, count as f64),
    )
}

fn check_ratio(ratio: f64, uncertainty_factor: f64, lens: LensCorrection) -> Check {
    let limit = LimitWindow::at_most(MAX_DOT_INTENSITY_RATIO, Basis::Datasheet);
    let check = limit.check(CheckName::LightRatio, Source::Measured, ratio);
    let guard_band =
        MAX_DOT_INTENSITY_RATIO / uncertainty_factor..MAX_DOT_INTENSITY_RATIO * uncertainty_factor;
    if guard_band.contains(&ratio) {
        check.failed_as_marginal()
    } else if lens == LensCorrection::Assumed {
        let percent = 100.0 * MAX_ASSUMED_VIGNETTING;
        check.with_note(format!(
            "until evenness is learned, vignetting of up to {percent}% is attributed to the lens"
        ))
    } else {
        check
    }
}

/// Returns the figures to store.
///
/// The stored vignetting is fitted to this unit alone, with no bound on its size. It may differ
/// from the correction that was applied, because a bench's vignetting is learned from such fits.
fn summarise(measurement: &OpticalMeasurement, ratio: f64) -> LightSummary {
    let vignetting = VignettingFit::of(measurement, FittedTerms::FallAndTilt).vignetting;
    LightSummary {
        level: measurement.level,
        hue: measurement.hue,
        ratio,
        evenness_fall: vignetting.fall,
        evenness_tilt: vignetting.tilt,
    }
}
