//! `scan_light`: what a camera saw into checks and findings.

use super::{
    LimitWindow, Limits,
    lens::{ASSUMED_FALL, LensCorrection, Vignetting},
    window::with_unit,
};
use crate::{
    outcome::{
        Basis, Check, CheckName, Finding, FindingKind, LightSummary, LimitBases, Source, Verdict,
    },
    vision::{CameraFault, OpticalMeasurement, Swap},
};
use dotbench_model::display::BasicColour;
use dotbench_model::{
    display::{Colour, Frame, Panel, spec::MAX_DOT_INTENSITY_RATIO},
    units::median,
};

/// Under this share of the median, a dot has only its neighbours' glare.
const DARK: f64 = 0.12;
/// Assumed: the response and the lens leave the ratio of two dots in doubt by this share, and by this much
/// more with no meter to measure the response against.
const DOUBT: f64 = 0.02;
const ASSUMED_STEPS: f64 = 0.03;
/// With more noise in a dot, a good unit could fail for it.
const MOST_NOISE: f64 = 0.035;
/// Assumed: the hues, in degrees, that lie between red and yellow, and between yellow and green.
const HUES: [f64; 2] = [14.0, 43.0];
const COLOURS: [&str; 3] = ["red", "yellow", "green"];
/// With so many faulty dots, the rest are only counted.
const MOST_NAMED: usize = 20;

/// What one look at the light came to.
#[derive(Debug, Clone)]
pub struct LightAssessment {
    pub checks: Vec<Check>,
    pub findings: Vec<Finding>,
    /// Of the median, with the lens taken out.
    pub relative_light: Vec<f64>,
    pub summary: LightSummary,
    /// More pictures could bring the ratio to the other side of its limit.
    pub is_near_ratio_limit: bool,
}

fn evened(sight: &OpticalMeasurement, evenness: Vignetting) -> Vec<f64> {
    let light: Vec<f64> = sight
        .shares
        .iter()
        .zip(&sight.field)
        .map(|(share, field)| share / evenness.gain(*field))
        .collect();
    let usual = median(light.iter().copied()).unwrap_or(1.0);
    light.iter().map(|light| light / usual).collect()
}

/// The dots that give light, dimmest first.
fn ranked(shares: &[f64]) -> Vec<usize> {
    let mut dots: Vec<usize> = (0..shares.len())
        .filter(|dot| shares[*dot] >= DARK)
        .collect();
    dots.sort_by(|a, b| shares[*a].total_cmp(&shares[*b]));
    dots
}

fn ratio(shares: &[f64], ranked: &[usize]) -> f64 {
    ranked
        .last()
        .zip(ranked.first())
        .map_or(1.0, |(most, least)| shares[*most] / shares[*least])
}

/// The dots without which the rest would match, furthest from the median first.
fn unmatched(shares: &[f64], limit: f64) -> Vec<usize> {
    let (ranked, mut odd) = (ranked(shares), Vec::new());
    let mut rest = &ranked[..];
    // Once one is named, another has to be beyond the limit itself, and not just within its doubt.
    while let ([least, .., most], true) = (
        rest,
        ratio(shares, rest)
            >= if odd.is_empty() {
                limit
            } else {
                MAX_DOT_INTENSITY_RATIO
            },
    ) {
        let is_dim = shares[*least] * shares[*most] < 1.0;
        odd.push(if is_dim { *least } else { *most });
        rest = if is_dim {
            &rest[1..]
        } else {
            &rest[..rest.len() - 1]
        };
    }
    odd
}

fn of_dot(dot: usize, kind: FindingKind, what: &str) -> Finding {
    let (digit, row, column) = (dot / 25, dot / 5 % 5, dot % 5);
    let finding = Finding::new(
        kind,
        format!("digit {digit}, row {row}, column {column} {what}"),
    );
    Finding {
        digit: Some(digit),
        row: Some(row),
        column: Some(column),
        ..finding
    }
}

fn of_swap(swap: Swap, panel: &Panel) -> Finding {
    let (kind, [digit, row, column], module, what) = match swap {
        Swap::Rows { module, digit, row } => (
            FindingKind::RowsSwapped,
            [digit, Some(row), None],
            Some(module),
            format!("row {row}"),
        ),
        Swap::Columns { digit, column } => (
            FindingKind::ColumnsSwapped,
            [Some(digit), None, Some(column)],
            None,
            format!("column {column}"),
        ),
        Swap::Digits(digit) => (
            FindingKind::DigitsSwapped,
            [Some(digit), None, None],
            None,
            format!("digit {digit}"),
        ),
    };
    let within = digit
        .filter(|_| row.or(column).is_some())
        .map(|digit| format!("digit {digit}, "))
        .unwrap_or_default();
    let module = module.filter(|_| panel.modules() > 1);
    Finding {
        digit,
        row,
        column,
        module,
        ..Finding::new(kind, format!("{within}{what} is swapped with a later one"))
    }
}

pub fn swap_findings(sight: &OpticalMeasurement, panel: &Panel) -> Vec<Finding> {
    sight
        .swaps
        .iter()
        .map(|swap| of_swap(*swap, panel))
        .collect()
}

fn colour(hue: Option<f64>, part: Colour, limits: &Limits) -> Check {
    let Some(hue) = hue else {
        return Check::new(CheckName::Colour, Source::Measured, Verdict::Skipped)
            .with_note("the camera sees no colour");
    };
    let expected = match BasicColour::from(part) {
        BasicColour::Red => COLOURS[0],
        BasicColour::Yellow => COLOURS[1],
        BasicColour::Green => COLOURS[2],
    };
    if limits.hue.min.or(limits.hue.max).is_some() {
        return Check {
            limit: Some("hue".to_owned()),
            ..with_unit(
                "°",
                limits.hue.check(CheckName::Colour, Source::Measured, hue),
            )
        };
    }
    let seen = COLOURS[HUES.iter().filter(|between| hue > **between).count()];
    let check = Check::comparing_text(
        CheckName::Colour,
        Source::Measured,
        expected.to_owned(),
        seen.to_owned(),
    );
    let assumed = Some(Basis::Assumed);
    Check {
        basis: LimitBases {
            min: assumed,
            max: assumed,
        },
        ..check
    }
    .with_note("until the hue is learned, only red, yellow and green are told apart")
}

impl LightAssessment {
    /// `metered` says whether the current will tell an open dot from a dark one.
    pub fn assess(
        sight: &OpticalMeasurement,
        panel: &Panel,
        limits: &Limits,
        metered: bool,
    ) -> Self {
        let candidates = limits
            .lens
            .candidates(sight)
            .into_iter()
            .map(|evenness| evened(sight, evenness));
        let spread = |shares: &Vec<f64>| ratio(shares, &ranked(shares));
        let shares = candidates
            .reduce(|best, next| {
                if spread(&next) < spread(&best) {
                    next
                } else {
                    best
                }
            })
            .unwrap_or_default();
        let (ratio, doubt) = (
            spread(&shares),
            1.0 + DOUBT.hypot(sight.noise)
                + if sight.assumes_steps {
                    ASSUMED_STEPS
                } else {
                    0.0
                },
        );

        let mut matching = LimitWindow::at_most(MAX_DOT_INTENSITY_RATIO, Basis::Datasheet).check(
            CheckName::LightRatio,
            Source::Measured,
            ratio,
        );
        if (MAX_DOT_INTENSITY_RATIO / doubt..MAX_DOT_INTENSITY_RATIO * doubt).contains(&ratio) {
            matching = matching.failed_as_marginal();
        } else if limits.lens == LensCorrection::Assumed {
            let fall = 100.0 * ASSUMED_FALL;
            matching = matching.with_note(format!(
                "until evenness is learned, a smooth fall of up to {fall}% is put down to the lens"
            ));
        }

        let dark = |dot: usize| {
            let finding = of_dot(
                dot,
                FindingKind::DotDark,
                if metered {
                    "draws current and gives no light"
                } else {
                    "gives no light"
                },
            );
            Finding {
                or: Vec::from_iter((!metered).then(|| finding.spelt().replace("dark", "open"))),
                ..finding
            }
        };
        let odd = |dot: usize| {
            let (kind, what) = if shares[dot] < 1.0 {
                (FindingKind::DotDim, "dim")
            } else {
                (FindingKind::DotBright, "bright")
            };
            of_dot(
                dot,
                kind,
                &format!(
                    "is {what}: it gives {:.0}% of the median dot's light",
                    100.0 * shares[dot]
                ),
            )
        };
        let mut findings: Vec<Finding> = (0..shares.len())
            .filter(|dot| shares[*dot] < DARK)
            .map(dark)
            .collect();
        findings.extend(
            sight
                .stuck_on
                .iter()
                .map(|dot| of_dot(*dot, FindingKind::DotStuckOn, "is stuck on")),
        );
        findings.extend(sight.strays.iter().map(|dot| {
            of_dot(
                *dot,
                FindingKind::DotMisplaced,
                "answers to another dot's address",
            )
        }));
        let wrong = findings.len() + sight.swapped_dots;
        findings.extend(
            unmatched(&shares, MAX_DOT_INTENSITY_RATIO / doubt)
                .into_iter()
                .map(odd),
        );
        findings.extend(swap_findings(sight, panel));

        let colour = colour(sight.hue, panel.part().colour(), limits);
        if colour.failed() {
            let seen = colour
                .actual
                .as_deref()
                .map_or("off in hue".to_owned(), |seen| {
                    format!("{seen}, not {}", panel.part().colour())
                });
            findings.push(Finding::new(
                FindingKind::WrongColour,
                format!("the dots are {seen}"),
            ));
        }
        let limited = limits.light_level.min.or(limits.light_level.max).is_some();
        let level = limited.then(|| {
            limits
                .light_level
                .check(CheckName::LightLevel, Source::Measured, sight.level)
        });
        if let Some(level) = level.as_ref().filter(|level| level.failed()) {
            let (kind, side) = if level.is_nearer_lower_limit() {
                (FindingKind::LightLow, "dim")
            } else {
                (FindingKind::LightHigh, "bright")
            };
            findings.push(Finding::new(
                kind,
                format!("the display is {side} all over"),
            ));
        }

        let count = with_unit(
            "dots",
            LimitWindow::at_most(0.0, Basis::Derived).check(
                CheckName::Light,
                Source::Measured,
                wrong as f64,
            ),
        );
        let (Vignetting { fall, tilt }, _) = Vignetting::of(sight, true);
        Self {
            checks: [count, matching, colour].into_iter().chain(level).collect(),
            findings,
            relative_light: shares,
            summary: LightSummary {
                level: sight.level,
                hue: sight.hue,
                ratio,
                evenness_fall: fall,
                evenness_tilt: tilt,
            },
            is_near_ratio_limit: ratio * (doubt + sight.ripple) > MAX_DOT_INTENSITY_RATIO,
        }
    }

    pub fn passed(&self) -> bool {
        !self.checks.iter().any(Check::failed)
    }

    /// The dots cannot be compared, and nothing else has failed the unit.
    pub fn camera_fault(&self, sight: &OpticalMeasurement) -> Option<CameraFault> {
        let dim = self
            .findings
            .iter()
            .any(|finding| finding.kind == FindingKind::LightLow);
        (sight.noise > MOST_NOISE && !dim).then_some(CameraFault::Noisy)
    }
}

pub fn check_seen_frame(model: &Frame, seen: &Frame) -> Check {
    Check::comparing_text(
        CheckName::Seen,
        Source::Measured,
        model.to_string(),
        seen.to_string(),
    )
}

/// Whether what the current found is reason enough for a camera to make nothing of a display.
pub fn explains_camera_fault(findings: &[Finding]) -> bool {
    let lines = findings
        .iter()
        .filter(|finding| finding.has_location() && finding.row.zip(finding.column).is_none());
    lines.count() > 1
        || findings.iter().any(|finding| {
            finding.corrupts_patterns() || finding.kind == FindingKind::PowerDownDead
        })
}

/// One finding for each cause, from what the current found and what the light did.
pub fn merge_findings(
    mut by_current: Vec<Finding>,
    by_light: Vec<Finding>,
    panel: &Panel,
) -> Vec<Finding> {
    use FindingKind::{ColumnOpen, DotMisplaced, DotOpen, DotStuckOn, RamCoupled};
    if by_current.iter().any(Finding::corrupts_patterns) {
        return by_current;
    }
    let covers = |finding: &Finding, dot: &Finding| {
        dot.digit
            .zip(dot.row)
            .zip(dot.column)
            .is_some_and(|((digit, row), column)| {
                finding.covers(digit, row, column, panel.part().digits())
            })
    };
    let is_on = |finding: &Finding| {
        by_light
            .iter()
            .any(|seen| seen.kind == DotStuckOn && covers(finding, seen))
    };
    // The current cannot always tell a dot that is open from one that is stuck on, and the light can.
    by_current.retain(|finding| !(finding.kind == ColumnOpen && is_on(finding)));
    for finding in by_current
        .iter_mut()
        .filter(|finding| matches!(finding.kind, DotOpen | DotStuckOn))
    {
        let (kind, what, level) = if is_on(finding) {
            (DotStuckOn, "stuck on", 1)
        } else {
            (DotOpen, "open", 0)
        };
        let [digit, row, column] =
            [finding.digit, finding.row, finding.column].map(Option::unwrap_or_default);
        let named = of_dot(
            digit * 25 + row * 5 + column,
            kind,
            &format!("is {what}; a RAM cell stuck at {level} looks the same"),
        );
        *finding = Finding {
            or: vec![format!("ram-stuck:{digit},{row},{column},{level}")],
            module: finding.module,
            ..named
        };
    }
    let is_explained = |seen: &Finding| {
        let couples = |finding: &Finding| {
            finding.kind == RamCoupled && seen.kind == DotMisplaced && finding.digit == seen.digit
        };
        by_current
            .iter()
            .any(|finding| covers(finding, seen) || couples(finding))
    };
    let (mut dots, rest): (Vec<_>, Vec<_>) = by_light
        .iter()
        .filter(|seen| !is_explained(seen))
        .cloned()
        .partition(|seen| seen.row.zip(seen.column).is_some());
    if dots.len() > MOST_NAMED {
        let more = dots.drain(MOST_NAMED..).count();
        dots.push(Finding::new(
            FindingKind::ManyDots,
            format!("the light of {more} more dots is wrong"),
        ));
    }
    [by_current, rest, dots].concat()
}
