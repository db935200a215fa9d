//! Renders a gauge study for a terminal and as a page.

use super::{
    tables::{Table, or_dash},
    text::lot_heading,
};
use crate::lot::statistics::{GaugeStudy, MeasurementStudy};
use dotbench_analysis::render::percent_text;
use dotbench_model::units::format_engineering;
use dotbench_report::html::report_page;
use maud::html;

const TABLE_LEGEND: &str = "A study is units × appraisers × repeats. The figures are \
    standard deviations. %GRR is the precision-to-tolerance ratio.";

/// Renders a gauge study for a terminal.
pub fn gauge_text(study: &GaugeStudy) -> String {
    let mut text = lot_heading(&study.lot) + "\n";
    if !study.measurements.is_empty() {
        text += &gauge_table(study).into_text();
        text += &format!("{TABLE_LEGEND}\n");
    }
    text += &format!("\nGauge: {}.\n", study.reason);
    text
}

/// Renders a gauge study as one self-contained HTML page.
pub fn gauge_html(study: &GaugeStudy) -> String {
    let title = format!("Gauge study of lot {}, {}", study.lot.name, study.lot.part);
    let body = html! {
        h1 { (title) }
        p { "Gauge: " (study.reason) "." }
        (gauge_table(study).into_html())
        p.quiet { (TABLE_LEGEND) }
    };
    report_page(&title, study.lot.simulated, &body)
}

fn gauge_table(study: &GaugeStudy) -> Table<7> {
    Table {
        titles: [
            "Measurement",
            "Study",
            "Repeatability",
            "Reproducibility",
            "Parts",
            "%GRR",
            "Rating",
        ],
        rows: study.measurements.iter().map(gauge_row).collect(),
    }
}

fn gauge_row(study: &MeasurementStudy) -> [String; 7] {
    let format = |std_dev: f64| format_engineering(std_dev, &study.unit_symbol);
    let rating = match study.inconclusive_reason {
        Some(reason) => format!("{}: {reason}", study.rating),
        None => study.rating.to_string(),
    };
    [
        study.key.to_string(),
        format!("{} × {} × {}", study.units, study.appraisers, study.repeats),
        format(study.repeatability),
        or_dash(study.reproducibility.map(format)),
        or_dash(study.part_variation.map(format)),
        or_dash(study.precision_to_tolerance.map(percent_text)),
        rating,
    ]
}
