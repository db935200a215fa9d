//! The histogram and the drift chart of one measurement.

use crate::lot::{
    results::Measurement,
    statistics::{MeasurementSummary, outlier_fences},
};
use dotbench_model::units::median;
use dotbench_report::html::{Axis, DataPoint, Marker, Plot};
use maud::{Markup, html};

const CHART_HEIGHT_PIXELS: f64 = 170.0;
const HISTOGRAM_BINS: usize = 40;

/// The maximum number of points in a drift chart. With more units, each point is a group's median.
const MAX_DRIFT_POINTS: usize = 100;

/// An axis that counts units goes up to at least this, so that its ticks are whole numbers.
const MIN_COUNT_AXIS_END: f64 = 4.0;

/// The value axis extends beyond the data, at each end, by the data's span divided by this.
const AXIS_PADDING_DIVISOR: f64 = 15.0;

/// Draws the histogram and the drift chart side by side.
pub(crate) fn measurement_charts(
    measurement: &Measurement,
    summary: &MeasurementSummary,
) -> Markup {
    let data = ChartData::new(measurement, summary);
    html! {
        .pair { (data.histogram()) (data.drift_chart()) }
    }
}

/// A measurement's values and limits on one scale.
///
/// If each unit has limits of its own, raw values cannot be compared with one line. Each value is
/// then shown as a percentage of its own upper limit.
struct ChartData {
    /// The values in the order of testing.
    values: Vec<f64>,
    limits: Vec<f64>,
    value_axis: Axis,
}

impl ChartData {
    fn new(measurement: &Measurement, summary: &MeasurementSummary) -> Self {
        let is_relative = summary.limits_vary
            && measurement
                .values
                .iter()
                .all(|measured| measured.max.is_some_and(|max| max > 0.0));
        let scale = |value: f64, upper_limit: Option<f64>| match upper_limit {
            Some(upper_limit) if is_relative => 100.0 * value / upper_limit,
            _ => value,
        };
        let values: Vec<f64> = measurement
            .values
            .iter()
            .map(|measured| scale(measured.value, measured.max))
            .collect();
        let limits: Vec<f64> = [summary.min, summary.max]
            .into_iter()
            .flatten()
            .map(|limit| scale(limit, summary.max))
            .collect();
        let value_axis = if is_relative {
            value_axis(&values, &limits, "%", "of the unit's own upper limit")
        } else {
            value_axis(&values, &limits, &summary.unit_symbol, "")
        };
        Self {
            values,
            limits,
            value_axis,
        }
    }

    fn histogram(&self) -> Markup {
        let mut counts = [0.0; HISTOGRAM_BINS];
        for &value in &self.values {
            let bin = (self.value_axis.fraction_of(value) * HISTOGRAM_BINS as f64) as usize;
            counts[bin.min(HISTOGRAM_BINS - 1)] += 1.0;
        }
        let highest_count = counts.into_iter().fold(MIN_COUNT_AXIS_END, f64::max);
        let plot = Plot {
            x_axis: self.value_axis.clone(),
            y_axis: Axis::linear(0.0, highest_count, "", "units"),
            height: CHART_HEIGHT_PIXELS,
        };
        let bin_start = |bin: usize| self.value_axis.value_at(bin as f64 / HISTOGRAM_BINS as f64);
        let marks = html! {
            @for (bin, count) in counts.into_iter().enumerate() {
                @if count > 0.0 { (plot.bar(bin_start(bin), bin_start(bin + 1), count)) }
            }
            @for &limit in &self.limits {
                (plot.vertical_line("limit", limit))
            }
        };
        plot.figure("Histogram. The lines are the limits.", &marks)
    }

    /// Draws the values in the order of testing, which shows a bench or a lot that changes over
    /// time.
    fn drift_chart(&self) -> Markup {
        let units_per_point = self.values.len().div_ceil(MAX_DRIFT_POINTS);
        let last_unit = (self.values.len() as f64).max(MIN_COUNT_AXIS_END);
        let plot = Plot {
            x_axis: Axis::linear(0.0, last_unit, "", "units, in the order of testing"),
            y_axis: self.value_axis.clone().untitled(),
            height: CHART_HEIGHT_PIXELS,
        };
        let marks = html! {
            @for &limit in &self.limits {
                (plot.horizontal_line("limit", limit))
            }
            @for (index, group) in self.values.chunks(units_per_point).enumerate() {
                @let first_unit = 1 + index * units_per_point;
                @if let Some(value) = median(group.iter().copied()) {
                    @let point = DataPoint::new(first_unit as f64, value);
                    (plot.marker(point, Marker::Disc, &format!("unit {first_unit}")))
                }
            }
        };
        let caption = match units_per_point {
            1 => "Drift.".to_owned(),
            _ => format!("Drift. Each point is the median of {units_per_point} units."),
        };
        plot.figure(&caption, &marks)
    }
}

/// Returns an axis that covers the limits and every value but the outliers. An outlier is drawn at
/// the edge, since one gross fault would otherwise squeeze all the other values into one bar.
fn value_axis(values: &[f64], limits: &[f64], unit_symbol: &str, title: &str) -> Axis {
    let mut covered = values.to_vec();
    if let Some(fences) = outlier_fences(values)
        && fences.low < fences.high
    {
        covered.retain(|value| fences.contains(*value));
    }
    covered.extend(limits);
    let lowest = covered.iter().copied().fold(f64::INFINITY, f64::min);
    let highest = covered.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let padding = (highest - lowest) / AXIS_PADDING_DIVISOR;
    Axis::linear(lowest - padding, highest + padding, unit_symbol, title)
}
