//! A lot's characterised units, and what they measure beside what dotbench assumes.

use super::figures::{FIGURES, Figure, shown, typical_current};
use crate::store::TestRecord;
use dotbench_analysis::{
    Limits,
    outcome::{Characterisation, DotMaps},
    render::range_text,
};
use dotbench_model::{
    display::{Part, spec},
    units::median,
};
use dotbench_report::html::{Axis, Plot, heat_map};
use maud::{Markup, html};
use serde::Serialize;

/// A page of more would be no use on paper.
const MOST_DRAWN: usize = 12;
pub(super) const COLUMNS: [&str; 5] = ["Figure", "Least", "Median", "Most", "Assumed"];

/// One serial, by its last measurement.
#[derive(Debug)]
pub(super) struct Characterised {
    pub(super) serial: String,
    /// Or why there are none.
    pub(super) figures: Result<Characterisation, String>,
    dots: DotMaps,
}

impl Characterised {
    /// `None` for a record with no verdict.
    pub(super) fn of(record: TestRecord) -> Option<Self> {
        let lack = match record.passed()? {
            true => "its dots draw too little to be measured".to_owned(),
            false => format!(
                "it failed the datasheet's limits: {}",
                record.failure_summary()
            ),
        };
        let TestRecord { test, outcome } = record;
        Some(Self {
            serial: test.serial,
            figures: outcome.characterisation.map(|figures| *figures).ok_or(lack),
            dots: outcome.dots,
        })
    }
}

#[derive(Debug, Serialize)]
struct Row {
    name: &'static str,
    unit: &'static str,
    least: f64,
    median: f64,
    most: f64,
    assumed_min: Option<f64>,
    assumed_max: Option<f64>,
}

/// As JSON, this is a public format. A figure whose unit is `%` is a share: 1 for 100 %.
#[derive(Debug, Serialize)]
pub(super) struct Summary {
    pub(super) serials: Vec<String>,
    figures: Vec<Row>,
}

impl Summary {
    pub(super) fn of(units: &[Characterised], part: Part) -> Option<Self> {
        let limits = Limits::default_for(part);
        let row = |figure: &Figure| {
            let values = || {
                units
                    .iter()
                    .filter_map(|unit| (figure.measured)(unit.figures.as_ref().ok()?))
            };
            let (assumed_min, assumed_max) = (figure.assumed)(&limits);
            Some(Row {
                name: figure.key,
                unit: figure.unit,
                least: values().reduce(f64::min)?,
                median: median(values())?,
                most: values().reduce(f64::max)?,
                assumed_min,
                assumed_max,
            })
        };
        let serials = units.iter().map(|unit| unit.serial.clone()).collect();
        (!units.is_empty()).then(|| Self {
            serials,
            figures: FIGURES.iter().filter_map(row).collect(),
        })
    }

    /// Under [`COLUMNS`].
    pub(super) fn rows(&self) -> impl Iterator<Item = [String; 5]> {
        self.figures.iter().map(|row| {
            let shown = |value| shown(value, row.unit);
            let assumed = match (row.assumed_min, row.assumed_max) {
                (Some(min), Some(max)) if min == max => shown(min),
                (min, max) => range_text(min.map(shown), max.map(shown)),
            };
            [
                row.name.to_owned(),
                shown(row.least),
                shown(row.median),
                shown(row.most),
                assumed,
            ]
        })
    }
}

type Points = Vec<(f64, f64)>;

/// A line for each unit, and a dashed one for the model.
fn curves(
    caption: &str,
    (unit, across): (&str, &str),
    units: &[Characterised],
    points: impl Fn(&Characterisation) -> Points,
    model: impl Fn(f64) -> f64,
) -> Markup {
    let curves = units
        .iter()
        .filter_map(|unit| Some((&unit.serial, points(unit.figures.as_ref().ok()?))));
    let curves: Vec<(&String, Points)> = curves.take(MOST_DRAWN).collect();
    let all = || curves.iter().flat_map(|(_, points)| points);
    let right = all().map(|point| point.0).fold(1.0, f64::max);
    let top = all().map(|point| point.1).fold(model(right), f64::max) * 1.1;
    let plot = Plot {
        x_axis: Axis::linear(0.0, right, unit, across),
        y_axis: Axis::linear(0.0, top, "A", ""),
        height: 220.0,
    };
    let marks = html! {
        (plot.line("guide", (0.0, model(0.0)), (right, model(right))))
        @for (serial, points) in &curves {
            @for pair in points.windows(2) { (plot.line("curve", pair[0], pair[1])) }
            @for &point in points { (plot.point(point, false, serial)) }
        }
    };
    plot.figure(
        &format!("{caption} The dashed line is the model's."),
        &marks,
    )
}

pub(super) fn section(summary: &Summary, units: &[Characterised], part: Part) -> Markup {
    let brightness = ("%", "brightness");
    let lit = |unit: &Characterisation| {
        unit.levels
            .iter()
            .map(|level| (level.brightness, level.lit))
            .collect()
    };
    let blank = |unit: &Characterisation| {
        unit.levels
            .iter()
            .map(|level| (level.brightness, level.blank))
            .collect()
    };
    let loads = |unit: &Characterisation| {
        unit.row_loads
            .iter()
            .map(|load| (load.dots as f64, load.current))
            .collect()
    };
    html! {
        h2 { "Characterisation" }
        p.quiet { "Of " (summary.serials.len()) " units, each for one module. They count in no sample." }
        table {
            tr { @for title in COLUMNS { th { (title) } } }
            @for row in summary.rows() { tr { @for cell in row { td { (cell) } } } }
        }
        .pair {
            (curves("With # everywhere.", brightness, units, lit, |percent| typical_current(part, percent)))
            (curves("Blank.", brightness, units, blank, |_| spec::TYPICAL_BLANK_CURRENT.0))
            (curves("One dot at 53%.", ("", "dots lit in its row"), units, loads, |_| spec::TYPICAL_DOT_CURRENT.0 * 8.0 / 15.0))
        }
        @for unit in units.iter().take(MOST_DRAWN) {
            @for (what, dots) in [("current", &unit.dots.current), ("light", &unit.dots.light)] {
                @if let Some(dots) = dots { (heat_map(part, dots, &format!("The {what} of each dot of {}", unit.serial))) }
            }
        }
    }
}
