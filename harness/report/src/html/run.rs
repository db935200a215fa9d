//! The HTML report of a run.

use super::{
    display::{DotStyle, dot_matrix_svg, fault_map_svg, heat_map, photograph_svg},
    page::{badge, report_page},
    plot::{Axis, DataPoint, Marker, Plot},
};
use dotbench_analysis::{
    outcome::{BenchKind, Check, Outcome, ScenarioOutcome, Source, Verdict},
    render::{
        FrameMismatch, RunSummary, limits_text, measurement_counts_text, predicted_text,
        remark_text, run_title, value_text,
    },
};
use dotbench_model::{
    display::{Frame, Part},
    units::{Amps, Quantity, Seconds},
};
use maud::{Markup, html};

/// The axes of the chart of currents start at 10⁻⁶ A, which is below the current in power down.
const MIN_CURRENT_EXPONENT: i32 = -6;
const CURRENT_CHART_HEIGHT: f64 = 320.0;
const COLUMN_TITLES: [&str; 7] = [
    "Step",
    "Check",
    "Verdict",
    "Source",
    "Value",
    "Predicted",
    "Limits",
];

/// Returns a page with the overall verdict, and then a section for each outcome.
pub fn run_html(outcomes: &[Outcome]) -> String {
    let RunSummary {
        verdict,
        explanation,
    } = RunSummary::of(outcomes);
    let mut worst_outcomes = outcomes.iter().filter(|outcome| outcome.verdict == verdict);
    let fails_only_assumed_limits = worst_outcomes.all(Outcome::fails_only_assumed_limits);
    let content = html! {
        h1 {
            (badge(&verdict))
            @if fails_only_assumed_limits { " only on an assumed limit" }
        }
        p { (explanation) }
        @for outcome in outcomes {
            @if let Ok(part) = outcome.part.parse() {
                (outcome_section(outcome, part))
            }
        }
    };
    report_page(
        &format!("dotbench: {verdict}"),
        outcomes.iter().any(Outcome::is_simulated),
        &content,
    )
}

fn outcome_section(outcome: &Outcome, part: Part) -> Markup {
    html! {
        h2 { (run_title(outcome)) ": " (badge(&outcome.verdict)) }
        @if let Some(remedy) = &outcome.remedy {
            p { "What to do: " (remedy) "." }
        }
        @if outcome.bench != BenchKind::Model {
            (bench_details(outcome))
        }
        @if !outcome.findings.is_empty() {
            (findings_section(outcome, part))
        }
        @if let Some(photograph) = &outcome.photograph {
            figure {
                (photograph_svg(photograph))
                figcaption { "Every dot lit, as the camera saw it. Faulty dots are ringed." }
            }
        }
        @if let Some(light) = &outcome.dots.light {
            (heat_map(part, light, "The light of each dot"))
        }
        (current_chart(outcome))
        @for scenario in &outcome.scenarios {
            (scenario_section(scenario, part))
        }
    }
}

fn bench_details(outcome: &Outcome) -> Markup {
    html! {
        p.quiet {
            (measurement_counts_text(outcome)) " in " (Seconds(outcome.bench_seconds)) ". "
            @for (role, identity) in &outcome.instruments {
                (role) ": " (identity) ". "
            }
        }
    }
}

fn findings_section(outcome: &Outcome, part: Part) -> Markup {
    html! {
        h3 { "Findings" }
        ul {
            @for finding in &outcome.findings {
                li { b { (finding.kind) } ": " (finding.message) }
            }
        }
        @if let Some(fault_map) = fault_map_svg(part, outcome.modules, &outcome.findings) {
            figure {
                (fault_map)
                figcaption {
                    "Faulty dots are crossed. Digits, rows and columns count from 0, at the top left."
                }
            }
        }
    }
}

/// A check of a measured current that also has a prediction. Both are in amps.
struct PredictedCurrent<'a> {
    check: &'a Check,
    predicted: f64,
    measured: f64,
}

impl<'a> PredictedCurrent<'a> {
    fn of(check: &'a Check) -> Option<Self> {
        if check.source != Source::Measured || check.unit.as_deref() != Some(Amps::UNIT) {
            return None;
        }
        Some(Self {
            check,
            predicted: check.predicted?,
            measured: check.value?,
        })
    }

    /// Draws the measured value, on a vertical bar that spans its limits.
    fn draw(&self, plot: &Plot) -> Markup {
        let lower_limit = DataPoint::new(self.predicted, self.check.min.unwrap_or(0.0));
        let upper_limit = DataPoint::new(self.predicted, self.check.max.unwrap_or(f64::INFINITY));
        let marker = if self.check.failed() {
            Marker::Cross
        } else {
            Marker::Disc
        };
        let tooltip = format!("step {}: {}", self.check.step, value_text(self.check));
        html! {
            (plot.segment("range", lower_limit, upper_limit))
            (plot.marker(DataPoint::new(self.predicted, self.measured), marker, &tooltip))
        }
    }
}

/// Plots each measured current against its prediction. A good display lies along the diagonal.
fn current_chart(outcome: &Outcome) -> Markup {
    let currents: Vec<PredictedCurrent> =
        outcome.checks().filter_map(PredictedCurrent::of).collect();
    if currents.is_empty() {
        return html! {};
    }
    let exceeds_one_amp = currents
        .iter()
        .any(|current| current.predicted.max(current.measured) > 1.0);
    // The axes end at 1 A, or at 10 A if that is needed.
    let max_exponent = if exceeds_one_amp { 1 } else { 0 };
    let plot = Plot {
        x_axis: Axis::logarithmic(MIN_CURRENT_EXPONENT, max_exponent, "A", "predicted"),
        y_axis: Axis::logarithmic(MIN_CURRENT_EXPONENT, max_exponent, "A", "measured"),
        height: CURRENT_CHART_HEIGHT,
    };
    let diagonal = plot.segment(
        "guide",
        DataPoint::new(0.0, 0.0),
        DataPoint::new(f64::INFINITY, f64::INFINITY),
    );
    let content = html! {
        (diagonal)
        @for current in &currents {
            (current.draw(&plot))
        }
    };
    plot.figure(
        "Measured against predicted current. Bars span the limits; crosses failed.",
        &content,
    )
}

fn scenario_section(scenario: &ScenarioOutcome, part: Part) -> Markup {
    html! {
        h3 { (scenario.name) ": " (badge(&scenario.verdict)) }
        @for note in &scenario.notes {
            p.quiet { (note) }
        }
        @if !scenario.checks.is_empty() || !scenario.not_run.is_empty() {
            (step_table(scenario))
        }
        @for check in &scenario.checks {
            @if let Some(mismatch) = FrameMismatch::of(check) {
                (mismatch_figure(&mismatch, check.step, part))
            }
        }
        @if let Some(frame) = &scenario.frame {
            @if frame.lit() > 0 {
                (last_frame_figure(frame, part))
            }
        }
    }
}

fn step_table(scenario: &ScenarioOutcome) -> Markup {
    html! {
        table {
            tr {
                @for title in COLUMN_TITLES { th { (title) } }
            }
            @for check in &scenario.checks {
                tr {
                    td { (check.step) }
                    td { (check.name) }
                    td { (badge(&check.verdict)) }
                    td { (check.source) }
                    td.figure { (value_text(check)) }
                    td.figure { (predicted_text(check)) }
                    td {
                        (limits_text(check))
                        @if let Some(remark) = remark_text(check) {
                            " " span.quiet { (remark) }
                        }
                    }
                }
            }
            @for step in &scenario.not_run {
                tr {
                    td { (step.step) }
                    td { (step.action) }
                    td colspan="5" { (badge(&Verdict::NotRun)) }
                }
            }
        }
    }
}

fn mismatch_figure(mismatch: &FrameMismatch, step: usize, part: Part) -> Markup {
    let style_of = |dot| {
        if mismatch.differs_at(dot) {
            DotStyle::Faulty
        } else {
            DotStyle::Lit(f64::from(mismatch.expected.is_lit(dot)))
        }
    };
    html! {
        figure {
            (dot_matrix_svg(part, mismatch.expected.digits().len(), "The difference", &style_of))
            figcaption { "Step " (step) ": the dots that differ are crossed." }
        }
    }
}

fn last_frame_figure(frame: &Frame, part: Part) -> Markup {
    let style_of = |dot| DotStyle::Lit(f64::from(frame.is_lit(dot)));
    html! {
        figure {
            (dot_matrix_svg(part, frame.digits().len(), &frame.text(), &style_of))
            figcaption { "The model's last frame." }
        }
    }
}
