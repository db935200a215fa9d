//! Renders the comparison of two lots for a terminal.

use super::{tables::Table, text::lot_heading};
use crate::lot::{
    abbreviate::abbreviated_list,
    results::MeasurementKey,
    statistics::{Difference, LotComparison},
};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_model::units::{format_decimal, format_engineering};

/// Renders a table of the differences, followed by the conclusions.
pub fn comparison_text(comparison: &LotComparison) -> String {
    let mut text = format!(
        "{}, against lot {}\n",
        lot_heading(&comparison.lot),
        printable(&comparison.reference)
    );
    text += &difference_table(comparison).into_text();

    if !comparison.not_compared.is_empty() {
        let names = abbreviated_list(
            comparison
                .not_compared
                .iter()
                .map(MeasurementKey::with_scenario),
        );
        text += &format!("\nIn only one of the lots: {}\n", printable(&names));
    }
    if comparison.tests_differ {
        text += "\nThe lots' tests differ, in scenario, limits or modules, so a difference \
            may come from the test.";
    }
    if comparison
        .first_pass_yield
        .as_ref()
        .is_some_and(Difference::is_significant)
    {
        text += "\nThe first-pass yield differs.";
    }
    let measurements = &comparison.measurements;
    let comparable = measurements
        .iter()
        .filter(|measurement| measurement.means.interval.is_some())
        .count();
    let differing = measurements
        .iter()
        .filter(|measurement| measurement.means.is_significant())
        .count();
    text += &format!(
        "\nOf {} that could be compared, {differing} shown to differ.\n",
        count_with_noun(comparable, "measurement")
    );
    text
}

fn difference_table(comparison: &LotComparison) -> Table<6> {
    let mut rows = Vec::new();
    if let Some(yields) = &comparison.first_pass_yield {
        let format = |fraction: f64| format!("{}%", format_decimal(100.0 * fraction, 2));
        rows.push(difference_row(
            "first-pass yield".to_owned(),
            yields,
            format,
        ));
    }
    for measurement in &comparison.measurements {
        let format = |value: f64| format_engineering(value, &measurement.unit_symbol);
        rows.push(difference_row(
            measurement.key.to_string(),
            &measurement.means,
            format,
        ));
    }
    Table {
        titles: [
            "Measurement",
            "Lot",
            "Reference",
            "Difference",
            "95% interval",
            "",
        ],
        rows,
    }
}

fn difference_row(
    name: String,
    difference: &Difference,
    format: impl Fn(f64) -> String,
) -> [String; 6] {
    let mut change = format(difference.difference);
    let change_percent = 100.0 * difference.difference / difference.reference;
    if change_percent.is_finite() {
        change += &format!(" ({change_percent:+.1}%)");
    }
    let interval = match difference.interval {
        Some(interval) => format!("{} to {}", format(interval.low), format(interval.high)),
        None => "too few units".to_owned(),
    };
    let mark = if difference.is_significant() {
        "DIFFERS"
    } else {
        ""
    };
    [
        name,
        format(difference.value),
        format(difference.reference),
        change,
        interval,
        mark.to_owned(),
    ]
}
