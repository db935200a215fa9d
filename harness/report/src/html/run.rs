//! The report on a run.

use super::{
    badge,
    display::{DotStyle, display_svg, fault_map_svg, heat_map, photograph_svg},
    plot::{Axis, Plot},
    report_page,
};
use dotbench_analysis::{
    outcome::{BenchKind, Check, Outcome, ScenarioOutcome, Source},
    render::wording::{
        effort, frames, limits_text, predicted_text, remark, summary, title, value_text,
    },
};
use dotbench_model::{display::Part, units::Seconds};
use maud::{Markup, html};

pub fn run_html(outcomes: &[Outcome]) -> String {
    let (verdict, sentence) = summary(outcomes);
    let mut failures = outcomes.iter().filter(|outcome| outcome.verdict == verdict);
    let assumed = failures.all(Outcome::fails_only_assumed_limits);
    let body = html! {
        h1 { (badge(&verdict)) @if assumed { " only on an assumed limit" } }
        p { (sentence) }
        @for outcome in outcomes {
            @if let Ok(part) = outcome.part.parse() { (section(outcome, part)) }
        }
    };
    report_page(
        &format!("dotbench: {verdict}"),
        outcomes.iter().any(Outcome::is_simulated),
        &body,
    )
}

fn section(outcome: &Outcome, part: Part) -> Markup {
    html! {
        h2 { (title(outcome)) ": " (badge(&outcome.verdict)) }
        @if let Some(remedy) = &outcome.remedy { p { "What to do: " (remedy) "." } }
        @if outcome.bench != BenchKind::Model {
            p.quiet {
                (effort(outcome)) " in " (Seconds(outcome.bench_seconds)) ". "
                @for (role, identity) in &outcome.instruments { (role) ": " (identity) ". " }
            }
        }
        @if !outcome.findings.is_empty() {
            h3 { "Findings" }
            ul { @for finding in &outcome.findings { li { b { (finding.kind) } ": " (finding.message) } } }
            @if let Some(drawing) = fault_map_svg(part, outcome.modules, &outcome.findings) {
                figure {
                    (drawing)
                    figcaption { "Faulty dots are crossed. Digits, rows and columns count from 0, at the top left." }
                }
            }
        }
        @if let Some(taken) = &outcome.photograph {
            figure { (photograph_svg(taken)) figcaption { "Every dot lit, as the camera saw it. Faulty dots are ringed." } }
        }
        @if let Some(light) = &outcome.dots.light { (heat_map(part, light, "The light of each dot")) }
        (currents(outcome))
        @for scenario in &outcome.scenarios { (steps(scenario, part)) }
    }
}

fn currents(outcome: &Outcome) -> Markup {
    let measured =
        |check: &&Check| check.source == Source::Measured && check.unit.as_deref() == Some("A");
    let points: Vec<_> = outcome
        .checks()
        .filter(measured)
        .filter_map(|check| Some((check, check.predicted?, check.value?)))
        .collect();
    let top = if points
        .iter()
        .any(|(_, predicted, value)| predicted.max(*value) > 1.0)
    {
        1
    } else {
        0
    };
    let plot = Plot {
        x_axis: Axis::decades(-6, top, "A", "predicted"),
        y_axis: Axis::decades(-6, top, "A", "measured"),
        height: 320.0,
    };
    let marks = html! {
        (plot.line("guide", (0.0, 0.0), (f64::INFINITY, f64::INFINITY)))
        @for &(check, predicted, value) in &points {
            (plot.line("range", (predicted, check.min.unwrap_or(0.0)), (predicted, check.max.unwrap_or(f64::INFINITY))))
            (plot.point((predicted, value), check.failed(), &format!("step {}: {}", check.step, value_text(check))))
        }
    };
    html! { @if !points.is_empty() { (plot.figure("Measured against predicted current. Bars span the limits; crosses failed.", &marks)) } }
}

fn steps(scenario: &ScenarioOutcome, part: Part) -> Markup {
    html! {
        h3 { (scenario.name) ": " (badge(&scenario.verdict)) }
        @for note in &scenario.notes { p.quiet { (note) } }
        @if !scenario.checks.is_empty() || !scenario.not_run.is_empty() {
            table {
                tr { @for title in ["Step", "Check", "Verdict", "Source", "Value", "Predicted", "Limits"] { th { (title) } } }
                @for check in &scenario.checks {
                    tr {
                        td { (check.step) } td { (check.name) } td { (badge(&check.verdict)) } td { (check.source) }
                        td.figure { (value_text(check)) } td.figure { (predicted_text(check)) }
                        td { (limits_text(check)) @if let Some(remark) = remark(check) { " " span.quiet { (remark) } } }
                    }
                }
                @for step in &scenario.not_run { tr { td { (step.step) } td { (step.action) } td colspan="5" { (badge(&"not_run")) } } }
            }
        }
        @for (check, [expected, actual]) in scenario.checks.iter().filter_map(|check| Some((check, frames(check)?))) {
            @let dot = |digit: usize, row, column| match [&expected, &actual].map(|frame| frame.digits()[digit].is_lit(row, column)) {
                [expected, actual] if expected == actual => DotStyle::Lit(expected.into()),
                _ => DotStyle::Faulty,
            };
            figure { (display_svg(part, expected.digits().len(), "The difference", &dot)) figcaption { "Step " (check.step) ": the dots that differ are crossed." } }
        }
        @if let Some(frame) = scenario.frame.as_ref().filter(|frame| frame.lit() > 0) {
            @let lit = |digit: usize, row, column| DotStyle::Lit(frame.digits()[digit].is_lit(row, column).into());
            figure { (display_svg(part, frame.digits().len(), &frame.text(), &lit)) figcaption { "The model's last frame." } }
        }
    }
}
