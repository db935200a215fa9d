//! Charts of why and where a lot's units failed.

use crate::lot::{report::lot_report::FailureCause, results::LotResults};
use dotbench_analysis::render::percent_text;
use dotbench_model::display::DotPosition;
use dotbench_report::html::{DotStyle, dot_matrix_svg};
use maud::{Markup, html};

/// The width of the bar for the most common cause, in pixels.
const LONGEST_BAR_PIXELS: usize = 300;
const BAR_HEIGHT_PIXELS: usize = 12;

/// A faulty dot is drawn with at least this brightness, so that a single fault is visible.
const FAULT_BASE_BRIGHTNESS: f64 = 0.3;
/// The brightness that the dot with the most faults has on top of the base.
const FAULT_BRIGHTNESS_RANGE: f64 = 0.7;

/// Draws a Pareto chart as a table of bars. The causes must be sorted, the most common first.
pub(crate) fn pareto_table(causes: &[FailureCause]) -> Markup {
    let total: usize = causes.iter().map(|cause| cause.units).sum();
    let mut cumulative = 0;
    let mut rows = Vec::new();
    for cause in causes {
        cumulative += cause.units;
        let bar_pixels = LONGEST_BAR_PIXELS * cause.units / causes[0].units;
        rows.push(html! {
            tr {
                td { (cause.kind) }
                td { (cause.units) }
                td { (percent_text(cumulative as f64 / total as f64)) }
                td {
                    svg width=(LONGEST_BAR_PIXELS) height=(BAR_HEIGHT_PIXELS) {
                        rect.bar width=(bar_pixels) height=(BAR_HEIGHT_PIXELS) {}
                    }
                }
            }
        });
    }
    html! {
        table {
            tr { th { "Cause" } th { "Units" } th { "Cumulative" } th {} }
            @for row in rows { (row) }
        }
    }
}

/// Draws the display with each dot as bright as its faults are frequent. It draws nothing if no
/// failure had a place on the display.
pub(crate) fn dot_fault_map(results: &LotResults) -> Markup {
    let faults = &results.dot_faults;
    let (Some(part), Some(&highest_count)) = (results.part(), faults.units_by_dot.values().max())
    else {
        return html! {};
    };
    let style_of = |dot: DotPosition| match faults.units_by_dot.get(&dot) {
        Some(&count) => DotStyle::Lit(
            FAULT_BASE_BRIGHTNESS + FAULT_BRIGHTNESS_RANGE * count as f64 / highest_count as f64,
        ),
        None => DotStyle::Lit(0.0),
    };
    html! {
        figure {
            (dot_matrix_svg(part, faults.digits, "Where dots fail", &style_of))
            figcaption {
                "Where dots fail. The brightest failed on " (highest_count) " of the units."
            }
        }
    }
}
