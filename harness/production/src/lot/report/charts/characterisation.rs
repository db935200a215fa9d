//! Charts of the characterised units: their currents beside the model's, and maps of their dots.

use crate::lot::results::CharacterisedUnit;
use dotbench_analysis::outcome::Characterisation;
use dotbench_model::display::{Part, spec};
use dotbench_report::html::{Axis, DataPoint, Marker, Plot, heat_map};
use maud::{Markup, html};

/// The maximum number of units that are drawn, which keeps the page short enough to print.
const MAX_DRAWN_UNITS: usize = 12;

const CHART_HEIGHT_PIXELS: f64 = 220.0;

/// The current axis ends at this multiple of the highest current.
const CURRENT_AXIS_HEADROOM: f64 = 1.1;

/// A chart of a current against some setting, with a curve for each unit.
struct CurrentChart<'a> {
    caption: &'static str,
    /// The unit of measurement of the setting.
    x_unit: &'static str,
    x_title: &'static str,
    /// Returns a unit's points, with the setting as `x` and the current in amps as `y`.
    points_of: fn(&Characterisation) -> Vec<DataPoint>,
    /// Returns the model's current in amps for a setting. It is drawn as a straight line.
    model_current: &'a dyn Fn(f64) -> f64,
}

/// One unit's line in a [`CurrentChart`].
struct Curve<'a> {
    serial: &'a str,
    points: Vec<DataPoint>,
}

/// Draws three charts of currents, and then each unit's maps of dot current and dot light.
pub(crate) fn characterisation_charts(units: &[CharacterisedUnit], part: Part) -> Markup {
    let lit_chart = CurrentChart {
        caption: "With # everywhere.",
        x_unit: "%",
        x_title: "brightness",
        points_of: |unit| {
            unit.levels
                .iter()
                .map(|level| DataPoint::new(level.brightness, level.lit))
                .collect()
        },
        model_current: &|brightness_percent| typical_lit_current(part, brightness_percent),
    };
    let blank_chart = CurrentChart {
        caption: "Blank.",
        x_unit: "%",
        x_title: "brightness",
        points_of: |unit| {
            unit.levels
                .iter()
                .map(|level| DataPoint::new(level.brightness, level.blank))
                .collect()
        },
        model_current: &|_| spec::TYPICAL_BLANK_CURRENT.0,
    };
    let row_load_chart = CurrentChart {
        caption: "One dot at 53%.",
        x_unit: "",
        x_title: "dots lit in its row",
        points_of: |unit| {
            unit.row_loads
                .iter()
                .map(|load| DataPoint::new(load.dots as f64, load.current))
                .collect()
        },
        // The 53 % brightness level is 8/15 of full brightness.
        model_current: &|_| spec::TYPICAL_DOT_CURRENT.0 * 8.0 / 15.0,
    };
    html! {
        .pair { (lit_chart.draw(units)) (blank_chart.draw(units)) (row_load_chart.draw(units)) }
        @for unit in units.iter().take(MAX_DRAWN_UNITS) {
            @if let Some(currents) = &unit.dots.current {
                (heat_map(part, currents, &format!("The current of each dot of {}", unit.serial)))
            }
            @if let Some(light) = &unit.dots.light {
                (heat_map(part, light, &format!("The light of each dot of {}", unit.serial)))
            }
        }
    }
}

/// Returns the model's current in amps for one module that shows `#` in every digit.
fn typical_lit_current(part: Part, brightness_percent: f64) -> f64 {
    let dots_at_full_brightness = spec::TYPICAL_DOT_CURRENT * f64::from(part.spec().max_lit_dots);
    (spec::TYPICAL_BLANK_CURRENT + dots_at_full_brightness * brightness_percent / 100.0).0
}

impl CurrentChart<'_> {
    fn draw(&self, units: &[CharacterisedUnit]) -> Markup {
        let mut curves = Vec::new();
        for unit in units {
            if let Ok(figures) = &unit.figures
                && curves.len() < MAX_DRAWN_UNITS
            {
                curves.push(Curve {
                    serial: &unit.serial,
                    points: (self.points_of)(figures),
                });
            }
        }

        let all_points = curves.iter().flat_map(|curve| &curve.points);
        let highest_setting = all_points.clone().map(|point| point.x).fold(1.0, f64::max);
        let model_start = DataPoint::new(0.0, (self.model_current)(0.0));
        let model_end = DataPoint::new(highest_setting, (self.model_current)(highest_setting));
        let highest_current = all_points.map(|point| point.y).fold(model_end.y, f64::max);
        let plot = Plot {
            x_axis: Axis::linear(0.0, highest_setting, self.x_unit, self.x_title),
            y_axis: Axis::linear(0.0, highest_current * CURRENT_AXIS_HEADROOM, "A", ""),
            height: CHART_HEIGHT_PIXELS,
        };
        let marks = html! {
            (plot.segment("guide", model_start, model_end))
            @for curve in &curves {
                @for pair in curve.points.windows(2) { (plot.segment("curve", pair[0], pair[1])) }
                @for &point in &curve.points { (plot.marker(point, Marker::Disc, curve.serial)) }
            }
        };
        plot.figure(
            &format!("{} The dashed line is the model's.", self.caption),
            &marks,
        )
    }
}
