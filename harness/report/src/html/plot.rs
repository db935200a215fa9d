//! Axes for the reports' charts.

use dotbench_model::units::format_engineering;
use maud::{Markup, html};

const WIDTH: f64 = 480.0;
const LEFT: f64 = 70.0;
const RIGHT: f64 = 30.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 38.0;

#[derive(Debug, Clone)]
pub struct Axis {
    from: f64,
    to: f64,
    logarithmic: bool,
    unit: String,
    title: String,
}

impl Axis {
    /// From one power of ten to another.
    pub(super) fn decades(from: i32, to: i32, unit: &str, title: &str) -> Self {
        Self {
            from: 10f64.powi(from),
            to: 10f64.powi(to),
            logarithmic: true,
            unit: unit.to_owned(),
            title: title.to_owned(),
        }
    }

    /// Ends that meet are moved apart.
    pub fn linear(from: f64, to: f64, unit: &str, title: &str) -> Self {
        let gap = if to - from > 1e-9 * from.abs() {
            0.0
        } else {
            from.abs().max(1e-6) / 10.0
        };
        Self {
            from: from - gap,
            to: to + gap,
            logarithmic: false,
            unit: unit.to_owned(),
            title: title.to_owned(),
        }
    }

    pub fn untitled(self) -> Self {
        Self {
            title: String::new(),
            ..self
        }
    }

    /// The value at a share of a linear axis.
    pub fn value_at(&self, share: f64) -> f64 {
        self.from + share * (self.to - self.from)
    }

    /// A value outside the axis is held to its end.
    pub fn fraction_of(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.logarithmic { value.ln() } else { value };
        (scaled(value.clamp(self.from, self.to)) - scaled(self.from))
            / (scaled(self.to) - scaled(self.from))
    }

    fn ticks(&self) -> Vec<f64> {
        if !self.logarithmic {
            let least = (self.to - self.from) / 5.0;
            let decade = 10f64.powf(least.log10().floor());
            let step = [1.0, 2.0, 5.0]
                .map(|times| times * decade)
                .into_iter()
                .find(|step| *step >= least)
                .unwrap_or(10.0 * decade);
            return ((self.from / step).ceil() as i64..=(self.to / step).floor() as i64)
                .map(|tick| tick as f64 * step)
                .take(6)
                .collect();
        }
        (self.from.log10().round() as i32..=self.to.log10().round() as i32)
            .map(|power| 10f64.powi(power))
            .collect()
    }
}

pub struct Plot {
    pub x_axis: Axis,
    pub y_axis: Axis,
    pub height: f64,
}

fn rounded(place: f64) -> f64 {
    (place * 10.0).round() / 10.0
}

impl Plot {
    fn x(&self, value: f64) -> f64 {
        rounded(LEFT + self.x_axis.fraction_of(value) * (WIDTH - LEFT - RIGHT))
    }

    fn y(&self, value: f64) -> f64 {
        rounded(
            self.height - BOTTOM - self.y_axis.fraction_of(value) * (self.height - TOP - BOTTOM),
        )
    }

    /// Ends at an infinity reach the edge.
    pub fn line(&self, class: &str, from: (f64, f64), to: (f64, f64)) -> Markup {
        html! { line class=(class) x1=(self.x(from.0)) y1=(self.y(from.1)) x2=(self.x(to.0)) y2=(self.y(to.1)) {} }
    }

    pub fn bar(&self, from: f64, to: f64, value: f64) -> Markup {
        let (x, floor) = (self.x(from), self.y(0.0));
        // One unit among thousands still has to show.
        let height = rounded(floor - self.y(value)).max(1.5);
        html! { rect.bar x=(x) y=(rounded(floor - height)) width=(rounded(self.x(to) - x - 0.6)) height=(height) {} }
    }

    /// A failure is a cross, so that it does not rest on colour.
    pub fn point(&self, at: (f64, f64), failed: bool, title: &str) -> Markup {
        let (x, y) = (self.x(at.0), self.y(at.1));
        html! {
            @if failed { path.cross d={ "M" (rounded(x - 4.0)) " " (rounded(y - 4.0)) "l8 8m0 -8l-8 8" } { title { (title) } } }
            @else { circle.point cx=(x) cy=(y) r="2.5" { title { (title) } } }
        }
    }

    pub fn figure(&self, caption: &str, marks: &Markup) -> Markup {
        const FAR: f64 = f64::INFINITY;
        html! {
            figure {
                svg role="img" aria-label=(caption) width=(WIDTH) viewBox={ "0 0 " (WIDTH) " " (self.height) } {
                    @for tick in self.x_axis.ticks() {
                        (self.line("grid", (tick, -FAR), (tick, FAR)))
                        text x=(self.x(tick)) y=(self.height - BOTTOM + 15.0) text-anchor="middle" { (format_engineering(tick, &self.x_axis.unit)) }
                    }
                    @for tick in self.y_axis.ticks() {
                        (self.line("grid", (-FAR, tick), (FAR, tick)))
                        text x=(LEFT - 5.0) y=(self.y(tick) + 4.0) text-anchor="end" { (format_engineering(tick, &self.y_axis.unit)) }
                    }
                    text x=((LEFT + WIDTH - RIGHT) / 2.0) y=(self.height - 5.0) text-anchor="middle" { (self.x_axis.title) }
                    text transform={ "translate(10 " ((self.height - BOTTOM) / 2.0) ") rotate(-90)" } text-anchor="middle" { (self.y_axis.title) }
                    (marks)
                }
                figcaption { (caption) }
            }
        }
    }
}
