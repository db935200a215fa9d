//! Simple SVG charts.
//!
//! A [`Plot`] has two [`Axis`] values, which map data values to positions. Its methods return the
//! markup of lines, bars and markers, and [`Plot::figure`] puts those on a labelled grid. A value
//! beyond an axis is drawn at the axis's end, so an infinite value reaches the chart's edge.
//!
//! Lengths are in the units of the SVG's view box, which are pixels unless the page is too narrow.

use dotbench_model::units::format_engineering;
use maud::{Markup, html};

/// The width of every chart, with its margins.
const WIDTH: f64 = 480.0;
/// The margins around the grid. Those at the left and the bottom hold the labels.
const LEFT_MARGIN: f64 = 70.0;
const RIGHT_MARGIN: f64 = 30.0;
const TOP_MARGIN: f64 = 10.0;
const BOTTOM_MARGIN: f64 = 38.0;
/// A linear axis has at most this many intervals between its ticks.
const MAX_TICK_INTERVALS: usize = 5;
/// A bar is at least this high, so that one unit among thousands still shows.
const MIN_BAR_HEIGHT: f64 = 1.5;
/// The gap between neighbouring bars.
const BAR_GAP: f64 = 0.6;
/// The ends of a linear axis count as equal if they differ by at most this fraction of their value.
const EQUAL_ENDS_TOLERANCE: f64 = 1e-9;
/// The smallest value from which the padding of equal ends is computed. It gives an axis whose ends
/// are both zero some length.
const MIN_PADDING_BASIS: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
enum Scale {
    Linear,
    Logarithmic,
}

/// The range, scale and labels of one direction of a chart.
#[derive(Debug, Clone)]
pub struct Axis {
    min: f64,
    max: f64,
    scale: Scale,
    /// The unit of the tick labels, which get SI prefixes.
    unit: String,
    title: String,
}

impl Axis {
    /// Returns a logarithmic axis from 10^`min_exponent` to 10^`max_exponent`.
    pub(super) fn logarithmic(
        min_exponent: i32,
        max_exponent: i32,
        unit: &str,
        title: &str,
    ) -> Self {
        Self {
            min: 10f64.powi(min_exponent),
            max: 10f64.powi(max_exponent),
            scale: Scale::Logarithmic,
            unit: unit.to_owned(),
            title: title.to_owned(),
        }
    }

    /// Returns a linear axis. If its ends are practically equal, each moves out by a tenth of its
    /// value.
    pub fn linear(min: f64, max: f64, unit: &str, title: &str) -> Self {
        let has_extent = max - min > EQUAL_ENDS_TOLERANCE * min.abs();
        let padding = if has_extent {
            0.0
        } else {
            min.abs().max(MIN_PADDING_BASIS) / 10.0
        };
        Self {
            min: min - padding,
            max: max + padding,
            scale: Scale::Linear,
            unit: unit.to_owned(),
            title: title.to_owned(),
        }
    }

    /// Returns this axis without its title.
    pub fn untitled(self) -> Self {
        Self {
            title: String::new(),
            ..self
        }
    }

    /// Returns the value that lies at a fraction of the way along a linear axis.
    pub fn value_at(&self, fraction: f64) -> f64 {
        self.min + fraction * (self.max - self.min)
    }

    /// Returns how far along the axis a value lies, from 0 to 1.
    pub fn fraction_of(&self, value: f64) -> f64 {
        let scaled = |value: f64| match self.scale {
            Scale::Linear => value,
            Scale::Logarithmic => value.ln(),
        };
        (scaled(value.clamp(self.min, self.max)) - scaled(self.min))
            / (scaled(self.max) - scaled(self.min))
    }

    /// Returns the values that get a grid line and a label.
    fn ticks(&self) -> Vec<f64> {
        match self.scale {
            Scale::Linear => {
                let step = tick_step_at_least((self.max - self.min) / MAX_TICK_INTERVALS as f64);
                let first = (self.min / step).ceil() as i64;
                let last = (self.max / step).floor() as i64;
                (first..=last)
                    .map(|multiple| multiple as f64 * step)
                    .take(MAX_TICK_INTERVALS + 1)
                    .collect()
            }
            Scale::Logarithmic => {
                let first = self.min.log10().round() as i32;
                let last = self.max.log10().round() as i32;
                (first..=last)
                    .map(|exponent| 10f64.powi(exponent))
                    .collect()
            }
        }
    }
}

/// Returns the smallest step of 1, 2 or 5 times a power of ten that is at least `min_step`.
fn tick_step_at_least(min_step: f64) -> f64 {
    let power_of_ten = 10f64.powf(min_step.log10().floor());
    for factor in [1.0, 2.0, 5.0] {
        if factor * power_of_ten >= min_step {
            return factor * power_of_ten;
        }
    }
    10.0 * power_of_ten
}

/// A point of a chart, in the units of its axes.
#[derive(Debug, Clone, Copy)]
pub struct DataPoint {
    /// The value on the horizontal axis.
    pub x: f64,
    /// The value on the vertical axis.
    pub y: f64,
}

impl DataPoint {
    /// Returns the point with these values.
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }
}

/// The shape that marks a point. A failure has its own shape, so that it does not rely on colour.
#[derive(Debug, Clone, Copy)]
pub enum Marker {
    /// An ordinary value.
    Disc,
    /// A value that failed.
    Cross,
}

/// The axes and the size of one chart.
pub struct Plot {
    /// The horizontal axis.
    pub x_axis: Axis,
    /// The vertical axis.
    pub y_axis: Axis,
    /// The height of the chart, with its margins.
    pub height: f64,
}

impl Plot {
    fn svg_x(&self, value: f64) -> f64 {
        round_to_tenths(
            LEFT_MARGIN + self.x_axis.fraction_of(value) * (WIDTH - LEFT_MARGIN - RIGHT_MARGIN),
        )
    }

    fn svg_y(&self, value: f64) -> f64 {
        let grid_height = self.height - TOP_MARGIN - BOTTOM_MARGIN;
        round_to_tenths(self.height - BOTTOM_MARGIN - self.y_axis.fraction_of(value) * grid_height)
    }

    /// Draws a line between two points. `class` selects its style in `report.css`.
    pub fn segment(&self, class: &str, from: DataPoint, to: DataPoint) -> Markup {
        html! {
            line class=(class)
                x1=(self.svg_x(from.x)) y1=(self.svg_y(from.y))
                x2=(self.svg_x(to.x)) y2=(self.svg_y(to.y)) {}
        }
    }

    /// Draws a line at `x` over the whole height of the grid.
    pub fn vertical_line(&self, class: &str, x: f64) -> Markup {
        self.segment(
            class,
            DataPoint::new(x, f64::NEG_INFINITY),
            DataPoint::new(x, f64::INFINITY),
        )
    }

    /// Draws a line at `y` over the whole width of the grid.
    pub fn horizontal_line(&self, class: &str, y: f64) -> Markup {
        self.segment(
            class,
            DataPoint::new(f64::NEG_INFINITY, y),
            DataPoint::new(f64::INFINITY, y),
        )
    }

    /// Draws a histogram's bar, from `left` to `right` and from 0 up to `value`.
    pub fn bar(&self, left: f64, right: f64, value: f64) -> Markup {
        let x = self.svg_x(left);
        let width = round_to_tenths(self.svg_x(right) - x - BAR_GAP);
        let baseline = self.svg_y(0.0);
        let height = round_to_tenths(baseline - self.svg_y(value)).max(MIN_BAR_HEIGHT);
        html! {
            rect.bar x=(x) y=(round_to_tenths(baseline - height)) width=(width) height=(height) {}
        }
    }

    /// Marks a point. The `tooltip` shows when the pointer is over it.
    pub fn marker(&self, point: DataPoint, marker: Marker, tooltip: &str) -> Markup {
        let x = self.svg_x(point.x);
        let y = self.svg_y(point.y);
        match marker {
            Marker::Disc => html! {
                circle.point cx=(x) cy=(y) r="2.5" { title { (tooltip) } }
            },
            Marker::Cross => {
                // The path is the two diagonals of an 8 × 8 square.
                let left = round_to_tenths(x - 4.0);
                let top = round_to_tenths(y - 4.0);
                html! {
                    path.cross d={ "M" (left) " " (top) "l8 8m0 -8l-8 8" } { title { (tooltip) } }
                }
            }
        }
    }

    /// Returns the finished chart: the grid and its labels, `content` on top of them, and a
    /// caption.
    pub fn figure(&self, caption: &str, content: &Markup) -> Markup {
        html! {
            figure {
                svg role="img" aria-label=(caption)
                    width=(WIDTH) viewBox={ "0 0 " (WIDTH) " " (self.height) }
                {
                    (self.grid())
                    (self.axis_titles())
                    (content)
                }
                figcaption { (caption) }
            }
        }
    }

    fn grid(&self) -> Markup {
        let x_label_baseline = self.height - BOTTOM_MARGIN + 15.0;
        let y_label_right_edge = LEFT_MARGIN - 5.0;
        html! {
            @for tick in self.x_axis.ticks() {
                (self.vertical_line("grid", tick))
                text x=(self.svg_x(tick)) y=(x_label_baseline) text-anchor="middle" {
                    (format_engineering(tick, &self.x_axis.unit))
                }
            }
            @for tick in self.y_axis.ticks() {
                (self.horizontal_line("grid", tick))
                // Lowering the baseline centres the label on its grid line.
                text x=(y_label_right_edge) y=(self.svg_y(tick) + 4.0) text-anchor="end" {
                    (format_engineering(tick, &self.y_axis.unit))
                }
            }
        }
    }

    fn axis_titles(&self) -> Markup {
        let middle_x = (LEFT_MARGIN + WIDTH - RIGHT_MARGIN) / 2.0;
        let middle_y = (self.height - BOTTOM_MARGIN) / 2.0;
        html! {
            text x=(middle_x) y=(self.height - 5.0) text-anchor="middle" { (self.x_axis.title) }
            text transform={ "translate(10 " (middle_y) ") rotate(-90)" } text-anchor="middle" {
                (self.y_axis.title)
            }
        }
    }
}

/// Rounds a coordinate to one decimal place, which keeps the markup short.
fn round_to_tenths(coordinate: f64) -> f64 {
    (coordinate * 10.0).round() / 10.0
}
