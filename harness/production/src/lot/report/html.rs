//! Renders the report on a lot as one printable page, with no scripts and no external files.

use super::{
    charts::{characterisation_charts, dot_fault_map, measurement_charts, pareto_table},
    facts::facts,
    lot_report::LotReport,
    tables::{characterisation_table, measurement_table},
    text::plan_text,
};
use crate::lot::{
    abbreviate::abbreviated_list, results::Measurement, statistics::MeasurementSummary,
};
use dotbench_model::units::format_engineering;
use dotbench_report::html::{badge, report_page};
use maud::{Markup, html};

/// The maximum number of measurements that get charts, which keeps the page short enough to print.
const MAX_CHARTED_MEASUREMENTS: usize = 40;

/// Renders the whole report as an HTML document.
pub fn report_html(report: &LotReport<'_>) -> String {
    let title = format!("Lot {}, {}", report.lot.name, report.lot.part);
    let body = html! {
        (headline(report, &title))
        table {
            @for fact in facts(report) {
                tr { th.figure { (fact.label) } td { (fact.text) } }
            }
        }
        @if let Some(disposition) = &report.disposition {
            h2 { "Plan" }
            p { @for line in plan_text(&disposition.plan).lines() { (line) br; } }
        }
        h2 { "Not tested" }
        ul { @for gap in &report.not_tested { li { (gap) } } }
        @if !report.causes.is_empty() {
            h2 { "Causes of failure" }
            (pareto_table(&report.causes))
            (dot_fault_map(report.results))
        }
        @if !report.measurements.is_empty() {
            (measurements_section(report))
        }
        (characterisation_section(report))
        @if !report.conditions.is_empty() {
            (conditions_section(report))
        }
    };
    report_page(&title, report.lot.simulated, &body)
}

fn headline(report: &LotReport<'_>, title: &str) -> Markup {
    html! {
        @if let Some(disposition) = &report.disposition {
            h1 { (title) ": " (badge(&disposition.decision)) }
            p { (disposition.reason) "." }
        } @else {
            h1 { (title) }
            p { "No plan was given, so there is no decision." }
        }
        @for warning in &report.warnings {
            p.error { b { "Warning: " (warning) "." } }
        }
    }
}

fn measurements_section(report: &LotReport<'_>) -> Markup {
    let measurements = report.results.measurements.iter().zip(&report.measurements);
    let varying =
        measurements.filter(|(_, summary)| summary.std_dev.is_some_and(|std_dev| std_dev > 0.0));
    html! {
        h2 { "Measurements" }
        (measurement_table(&report.measurements).into_html())
        p.quiet {
            "From each unit's first verdict. "
            "An outlier is beyond the median ± 6 × the interquartile range / 1.35."
        }
        @for (measurement, summary) in varying.take(MAX_CHARTED_MEASUREMENTS) {
            (measurement_details(measurement, summary))
        }
    }
}

fn measurement_details(measurement: &Measurement, summary: &MeasurementSummary) -> Markup {
    let outliers = summary.outliers.iter().map(|outlier| {
        let value = format_engineering(outlier.value, &summary.unit_symbol);
        format!("{} ({value})", outlier.serial)
    });
    html! {
        h3 { (summary.key.with_scenario()) }
        (measurement_charts(measurement, summary))
        @if !summary.outliers.is_empty() {
            p.quiet { "Outliers: " (abbreviated_list(outliers)) }
        }
    }
}

/// Renders the section on characterised units, which is empty if the lot has none.
fn characterisation_section(report: &LotReport<'_>) -> Markup {
    let (Some(summary), Some(part)) = (&report.characterisation, report.results.part()) else {
        return html! {};
    };
    html! {
        h2 { "Characterisation" }
        p.quiet {
            "Of " (summary.serials.len()) " units, each for one module. They count in no sample."
        }
        (characterisation_table(summary).into_html())
        (characterisation_charts(&report.results.characterised, part))
    }
}

fn conditions_section(report: &LotReport<'_>) -> Markup {
    html! {
        h2 { "Conditions" }
        table {
            @for (key, values) in report.conditions {
                tr { th { (key) } td { (abbreviated_list(values.iter())) } }
            }
        }
    }
}
