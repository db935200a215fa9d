//! The tables that the text and the page of a report share.

use super::characterisation::{CharacterisationSummary, FigureSummary};
use crate::lot::statistics::MeasurementSummary;
use dotbench_analysis::render::range_text;
use dotbench_input::text::format_table;
use dotbench_model::units::format_engineering;
use maud::{Markup, html};

/// A table of text with `COLUMNS` columns.
pub(super) struct Table<const COLUMNS: usize> {
    pub(super) titles: [&'static str; COLUMNS],
    pub(super) rows: Vec<[String; COLUMNS]>,
}

impl<const COLUMNS: usize> Table<COLUMNS> {
    /// Renders the table for a terminal.
    pub(super) fn into_text(self) -> String {
        format_table(self.titles, self.rows)
    }

    /// Renders the table for a page.
    pub(super) fn into_html(self) -> Markup {
        html! {
            table {
                tr { @for title in self.titles { th { (title) } } }
                @for row in self.rows {
                    tr { @for cell in row { td { (cell) } } }
                }
            }
        }
    }
}

/// Returns the text of a cell, or a dash if it has no value.
pub(super) fn or_dash(cell: Option<String>) -> String {
    cell.unwrap_or_else(|| "-".to_owned())
}

/// Returns the statistics of each measurement. A row names its scenario only if that is not the
/// scenario of the measurement with the most values.
pub(super) fn measurement_table(summaries: &[MeasurementSummary]) -> Table<7> {
    let main_scenario = match summaries.iter().max_by_key(|summary| summary.count) {
        Some(summary) => summary.key.scenario.as_str(),
        None => "",
    };
    Table {
        titles: [
            "Measurement",
            "Units",
            "Mean",
            "Std dev",
            "Limits",
            "Ppk",
            "Outliers",
        ],
        rows: summaries
            .iter()
            .map(|summary| measurement_row(summary, main_scenario))
            .collect(),
    }
}

fn measurement_row(summary: &MeasurementSummary, main_scenario: &str) -> [String; 7] {
    let format = |value: f64| format_engineering(value, &summary.unit_symbol);
    let name = if summary.key.scenario == main_scenario {
        summary.key.to_string()
    } else {
        summary.key.with_scenario()
    };
    let limits = if summary.limits_vary {
        "each unit's own".to_owned()
    } else {
        range_text(summary.min.map(format), summary.max.map(format))
    };
    [
        name,
        summary.count.to_string(),
        format(summary.mean),
        or_dash(summary.std_dev.map(format)),
        limits,
        or_dash(summary.ppk.map(|ppk| format!("{ppk:.2}"))),
        or_dash(summary.fences.map(|_| summary.outliers.len().to_string())),
    ]
}

/// Returns the range of each figure over the characterised units, beside its default limits.
pub(super) fn characterisation_table(summary: &CharacterisationSummary) -> Table<5> {
    Table {
        titles: ["Figure", "Minimum", "Median", "Maximum", "Assumed"],
        rows: summary.figures.iter().map(figure_row).collect(),
    }
}

fn figure_row(figure: &FigureSummary) -> [String; 5] {
    let format = |value: f64| figure.unit.format(value);
    let assumed = match (figure.assumed_min, figure.assumed_max) {
        (Some(min), Some(max)) if min == max => format(min),
        (min, max) => range_text(min.map(format), max.map(format)),
    };
    [
        figure.name.to_owned(),
        format(figure.minimum),
        format(figure.median),
        format(figure.maximum),
        assumed,
    ]
}
