//! The report on a lot, as one printable page.

use super::{
    LotResults, Report, characterised,
    measurement::{Measurement, Summary},
    plan_text,
    statistics::fences,
    text::{COLUMNS, facts, rows, some_of},
};
use dotbench_analysis::render::percent_text;
use dotbench_model::units::{format_engineering, median};
use dotbench_report::html::{Axis, DotStyle, Plot, badge, display_svg, report_page};
use maud::{Markup, html};

const BINS: usize = 40;
/// With more units, each point of a drift chart stands for several.
const MOST_POINTS: usize = 100;
/// A page of more would be no use on paper.
const MOST_CHARTS: usize = 40;
const FAR: f64 = f64::INFINITY;

pub fn report_html(report: &Report<'_>, units: &LotResults) -> String {
    let title = format!("Lot {}, {}", report.lot.name, report.lot.part);
    let varying = units
        .measurements
        .iter()
        .zip(&report.measurements)
        .filter(|(_, summary)| summary.std_dev > Some(0.0));
    let body = html! {
        h1 { (title) @if let Some(decision) = report.ruling.decision { ": " (badge(&decision)) } }
        p { (report.ruling.reason.as_deref().unwrap_or("No plan was given, so there is no decision")) "." }
        @for warning in &report.warnings { p.error { b { "Warning: " (warning) "." } } }
        table { @for (title, fact) in facts(report) { tr { th.figure { (title) } td { (fact) } } } }
        @if let Some(plan) = &report.ruling.plan {
            h2 { "Plan" }
            p { @for line in plan_text(plan).lines() { (line) br; } }
        }
        h2 { "Not tested" }
        ul { @for gap in &report.not_tested { li { (gap) } } }
        @if !report.causes.is_empty() { h2 { "Causes of failure" } (pareto(report)) (map(units)) }
        @if !report.measurements.is_empty() {
            h2 { "Measurements" }
            table {
                tr { @for title in COLUMNS { th { (title) } } }
                @for row in rows(report) { tr { @for cell in row { td { (cell) } } } }
            }
            p.quiet { "From each unit's first verdict. An outlier is beyond the median ± 6 × the interquartile range / 1.35." }
        }
        @for (measurement, summary) in varying.take(MOST_CHARTS) { (charts(measurement, summary)) }
        @if let Some((summary, part)) = report.characterisation.as_ref().zip(units.part()) {
            (characterised::section(summary, &units.characterised, part))
        }
        @if !report.conditions.is_empty() {
            h2 { "Conditions" }
            table { @for (key, values) in &report.conditions { tr { th { (key) } td { (some_of(values.iter())) } } } }
        }
    };
    report_page(&title, report.lot.simulated, &body)
}

fn pareto(report: &Report<'_>) -> Markup {
    let total: usize = report.causes.iter().map(|cause| cause.units).sum();
    let running = report.causes.iter().scan(0, |sum, cause| {
        *sum += cause.units;
        Some((cause, *sum))
    });
    html! {
        table {
            tr { th { "Cause" } th { "Units" } th { "Cumulative" } th {} }
            @for (cause, sum) in running {
                tr {
                    td { (cause.kind) } td { (cause.units) } td { (percent_text(sum as f64 / total as f64)) }
                    td { svg width="300" height="12" { rect.bar width=(300 * cause.units / report.causes[0].units) height="12" {} } }
                }
            }
        }
    }
}

fn map(units: &LotResults) -> Markup {
    let most = units
        .dots
        .as_flattened()
        .as_flattened()
        .iter()
        .copied()
        .max()
        .unwrap_or(0);
    let dot = |digit: usize, row: usize, column: usize| match units.dots[digit][row][column] {
        0 => DotStyle::Lit(0.0),
        count => DotStyle::Lit(0.3 + 0.7 * count as f64 / most as f64),
    };
    html! {
        @if let Some(part) = units.part().filter(|_| most > 0) {
            figure {
                (display_svg(part, units.dots.len(), "Where dots fail", &dot))
                figcaption { "Where dots fail. The brightest failed on " (most) " of the units." }
            }
        }
    }
}

/// Values and limits on one scale. Where each unit has limits of its own, that is a share of its upper one.
struct Scaled {
    values: Vec<f64>,
    limits: Vec<f64>,
    axis: Axis,
}

impl Scaled {
    fn new(measurement: &Measurement, summary: &Summary) -> Self {
        let own =
            summary.limits_vary && measurement.points.iter().all(|point| point.max > Some(0.0));
        let scaled = |value: f64, max: Option<f64>| {
            max.filter(|_| own).map_or(value, |max| 100.0 * value / max)
        };
        let values: Vec<f64> = measurement
            .points
            .iter()
            .map(|point| scaled(point.value, point.max))
            .collect();
        let limits: Vec<f64> = [summary.min, summary.max]
            .into_iter()
            .flatten()
            .map(|limit| scaled(limit, summary.max))
            .collect();
        // A gross fault is held to the edge, or it would squeeze the rest into one bar.
        let fences = fences(values.clone()).filter(|fences| fences.low < fences.high);
        let shown = values
            .iter()
            .filter(|value| fences.is_none_or(|fences| fences.holds(**value)))
            .chain(&limits);
        let (from, to) = shown.fold((FAR, -FAR), |(from, to), value| {
            (from.min(*value), to.max(*value))
        });
        let margin = (to - from) / 15.0;
        let (unit, title) = if own {
            ("%", "of the unit's own upper limit")
        } else {
            (&*summary.unit, "")
        };
        Self {
            values,
            limits,
            axis: Axis::linear(from - margin, to + margin, unit, title),
        }
    }

    fn histogram(&self) -> Markup {
        let mut counts = [0.0; BINS];
        self.values.iter().for_each(|value| {
            counts[((self.axis.fraction_of(*value) * BINS as f64) as usize).min(BINS - 1)] += 1.0
        });
        let up = Axis::linear(0.0, counts.into_iter().fold(4.0, f64::max), "", "units");
        let plot = Plot {
            x_axis: self.axis.clone(),
            y_axis: up,
            height: 170.0,
        };
        let edge = |bin: usize| self.axis.value_at(bin as f64 / BINS as f64);
        let marks = html! {
            @for (bin, count) in counts.into_iter().enumerate().filter(|(_, count)| *count > 0.0) { (plot.bar(edge(bin), edge(bin + 1), count)) }
            @for &limit in &self.limits { (plot.line("limit", (limit, -FAR), (limit, FAR))) }
        };
        plot.figure("Histogram. The lines are the limits.", &marks)
    }

    fn drift(&self) -> Markup {
        let (count, each) = (self.values.len(), self.values.len().div_ceil(MOST_POINTS));
        let across = Axis::linear(
            0.0,
            (count as f64).max(4.0),
            "",
            "units, in the order of testing",
        );
        let plot = Plot {
            x_axis: across,
            y_axis: self.axis.clone().untitled(),
            height: 170.0,
        };
        let medians = self
            .values
            .chunks(each)
            .filter_map(|values| median(values.iter().copied()));
        let marks = html! {
            @for &limit in &self.limits { (plot.line("limit", (-FAR, limit), (FAR, limit))) }
            @for (at, median) in (1..).step_by(each).zip(medians) { (plot.point((f64::from(at), median), false, &format!("unit {at}"))) }
        };
        plot.figure(
            &if each == 1 {
                "Drift.".to_owned()
            } else {
                format!("Drift. Each point is the median of {each} units.")
            },
            &marks,
        )
    }
}

fn charts(measurement: &Measurement, summary: &Summary) -> Markup {
    let scaled = Scaled::new(measurement, summary);
    let outliers = summary.outliers.iter().map(|outlier| {
        format!(
            "{} ({})",
            outlier.serial,
            format_engineering(outlier.value, &summary.unit)
        )
    });
    html! {
        h3 { (summary.key.in_full()) }
        .pair { (scaled.histogram()) (scaled.drift()) }
        @if !summary.outliers.is_empty() { p.quiet { "Outliers: " (some_of(outliers)) } }
    }
}
