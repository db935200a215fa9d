//! One measured check, across the units of a lot.

use super::statistics::{Interval, Moments, fences};
use dotbench_analysis::outcome::{Check, CheckName};
use dotbench_model::units::median;
use serde::Serialize;

/// What makes two checks the same measurement.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub(super) struct Key {
    pub(super) scenario: String,
    pub(super) step: usize,
    pub(super) name: CheckName,
}

impl Key {
    pub(super) fn in_full(&self) -> String {
        format!("{self} of {}", self.scenario)
    }

    pub(super) fn of(scenario: &str, check: &Check) -> Self {
        Self {
            scenario: scenario.to_owned(),
            step: check.step,
            name: check.name.clone(),
        }
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!("{}, step {}", self.name, self.step))
    }
}

/// One unit's value, with the limits that it was held to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    /// Its index among the lot's serials.
    pub(super) unit: usize,
    pub(super) value: f64,
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
}

#[derive(Debug)]
pub(super) struct Measurement {
    pub(super) key: Key,
    pub(super) unit: String,
    /// The key of a limits file that sets its limits, and the modules that it is the sum of.
    pub(super) limit: Option<(String, usize)>,
    /// In the order of testing. There is at least one.
    pub(super) points: Vec<Point>,
}

#[derive(Debug, Serialize)]
pub(super) struct Outlier {
    pub(super) serial: String,
    pub(super) value: f64,
}

#[derive(Debug, Serialize)]
pub(super) struct Summary {
    #[serde(flatten)]
    pub(super) key: Key,
    pub(super) unit: String,
    pub(super) count: usize,
    pub(super) mean: f64,
    pub(super) std_dev: Option<f64>,
    /// The limits, or their medians if `limits_vary`.
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
    pub(super) limits_vary: bool,
    pub(super) ppk: Option<f64>,
    pub(super) fences: Option<Interval>,
    pub(super) outliers: Vec<Outlier>,
}

impl Measurement {
    fn each(&self, field: impl Fn(&Point) -> Option<f64>) -> Vec<f64> {
        self.points.iter().filter_map(field).collect()
    }

    pub(super) fn values(&self) -> Vec<f64> {
        self.each(|point| Some(point.value))
    }

    /// A calibrated unit has limits of its own, so this is taken of each unit's margin to its limit.
    /// With fixed limits that is the usual Ppk.
    fn ppk(&self) -> Option<f64> {
        let side = |margins: Vec<f64>| {
            let moments = Moments::of(&margins)?;
            Some(moments.mean / (3.0 * moments.deviation.filter(|deviation| *deviation > 0.0)?))
        };
        let (low, high) = (
            self.each(|point| Some(point.value - point.min?)),
            self.each(|point| Some(point.max? - point.value)),
        );
        [low, high].into_iter().filter_map(side).reduce(f64::min)
    }

    pub(super) fn summary(&self, serial: &dyn Fn(usize) -> String) -> Option<Summary> {
        let (moments, fences, first) = (
            Moments::of(&self.values())?,
            fences(self.values()),
            self.points[0],
        );
        let outside = self
            .points
            .iter()
            .filter(|point| fences.is_some_and(|fences| !fences.holds(point.value)));
        Some(Summary {
            key: self.key.clone(),
            unit: self.unit.clone(),
            count: moments.count,
            mean: moments.mean,
            std_dev: moments.deviation,
            min: median(self.each(|point| point.min)),
            max: median(self.each(|point| point.max)),
            limits_vary: self
                .points
                .iter()
                .any(|point| (point.min, point.max) != (first.min, first.max)),
            ppk: self.ppk(),
            fences,
            outliers: outside
                .map(|point| Outlier {
                    serial: serial(point.unit),
                    value: point.value,
                })
                .collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(values: &[f64]) -> Summary {
        let point = |(unit, value): (usize, &f64)| Point {
            unit,
            value: *value,
            min: Some(1.0),
            max: Some(16.0),
        };
        let key = Key {
            scenario: String::new(),
            step: 1,
            name: CheckName::Current,
        };
        let measurement = Measurement {
            key,
            unit: String::new(),
            limit: None,
            points: values.iter().enumerate().map(point).collect(),
        };
        measurement.summary(&|unit| unit.to_string()).unwrap()
    }

    #[test]
    fn ppk_is_the_distance_to_the_nearer_limit_in_three_deviations() {
        assert_eq!(summary(&[9.0, 10.0, 11.0]).ppk, Some(2.0));
        assert_eq!([summary(&[9.0]).ppk, summary(&[9.1; 30]).ppk], [None, None]);
    }

    #[test]
    fn a_unit_within_its_limits_can_be_an_outlier() {
        let outliers = summary(&[&[9.0, 9.1, 9.2].repeat(7)[..], &[9.9, 10.1]].concat()).outliers;
        assert_eq!(
            outliers
                .iter()
                .map(|outlier| &*outlier.serial)
                .collect::<Vec<_>>(),
            ["22"]
        );
    }
}
