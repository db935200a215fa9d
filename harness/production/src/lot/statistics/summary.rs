//! The statistics of one measurement over the units of a lot. Its JSON is a public format.

use super::{capability::ppk, fences::outlier_fences, interval::Interval, moments::Moments};
use crate::lot::results::{Measurement, MeasurementKey, UnitId};
use dotbench_model::units::median;
use serde::Serialize;

/// A unit whose value lies outside the outlier fences. It may still be within its limits.
#[derive(Debug, Serialize)]
pub(crate) struct Outlier {
    pub(crate) serial: String,
    pub(crate) value: f64,
}

/// The distribution of one measurement, and how it compares with its limits.
#[derive(Debug, Serialize)]
pub(crate) struct MeasurementSummary {
    #[serde(flatten)]
    pub(crate) key: MeasurementKey,
    /// The symbol of the unit of measurement, such as `A`.
    #[serde(rename = "unit")]
    pub(crate) unit_symbol: String,
    /// The number of values.
    pub(crate) count: usize,
    pub(crate) mean: f64,
    pub(crate) std_dev: Option<f64>,
    /// The lower limit, or the median of the units' lower limits if they vary.
    pub(crate) min: Option<f64>,
    /// The upper limit, or the median of the units' upper limits if they vary.
    pub(crate) max: Option<f64>,
    /// Whether the units were checked against different limits, as they are after `calibrate`.
    pub(crate) limits_vary: bool,
    pub(crate) ppk: Option<f64>,
    /// The outlier fences, or `None` if there are too few values.
    pub(crate) fences: Option<Interval>,
    pub(crate) outliers: Vec<Outlier>,
}

impl MeasurementSummary {
    /// Summarises a measurement, or returns `None` if it has no values. `serial_of` names outliers.
    pub(crate) fn new(
        measurement: &Measurement,
        serial_of: impl Fn(UnitId) -> String,
    ) -> Option<Self> {
        let values = &measurement.values;
        let numbers = measurement.numbers();
        let moments = Moments::of(&numbers)?;
        let fences = outlier_fences(&numbers);

        let mut outliers = Vec::new();
        if let Some(fences) = fences {
            for measured in values {
                if !fences.contains(measured.value) {
                    outliers.push(Outlier {
                        serial: serial_of(measured.unit),
                        value: measured.value,
                    });
                }
            }
        }

        let first = values[0];
        Some(Self {
            key: measurement.key.clone(),
            unit_symbol: measurement.unit_symbol.clone(),
            count: moments.count,
            mean: moments.mean,
            std_dev: moments.std_dev,
            min: median(values.iter().filter_map(|measured| measured.min)),
            max: median(values.iter().filter_map(|measured| measured.max)),
            limits_vary: values
                .iter()
                .any(|measured| measured.min != first.min || measured.max != first.max),
            ppk: ppk(values),
            fences,
            outliers,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lot::results::MeasuredValue;
    use dotbench_analysis::outcome::CheckName;

    /// Summarises values whose limits are 1 and 16. Each serial is the index of its value.
    fn summarise(numbers: &[f64]) -> MeasurementSummary {
        let mut values = Vec::new();
        for (index, &value) in numbers.iter().enumerate() {
            values.push(MeasuredValue {
                unit: UnitId(index),
                value,
                min: Some(1.0),
                max: Some(16.0),
            });
        }
        let measurement = Measurement {
            key: MeasurementKey {
                scenario: String::new(),
                step: 1,
                name: CheckName::Current,
            },
            unit_symbol: String::new(),
            limit_key: None,
            modules: 1,
            values,
        };
        MeasurementSummary::new(&measurement, |unit| unit.0.to_string()).unwrap()
    }

    /// The mean is 10 and the standard deviation is 1, so Ppk = min(9 / 3, 6 / 3) = 2.
    #[test]
    fn ppk_is_the_distance_to_the_nearer_limit_over_three_standard_deviations() {
        assert_eq!(summarise(&[9.0, 10.0, 11.0]).ppk, Some(2.0));
    }

    #[test]
    fn values_that_do_not_vary_have_no_ppk() {
        assert_eq!(summarise(&[9.0]).ppk, None);
        assert_eq!(summarise(&[9.1; 30]).ppk, None);
    }

    /// The median is 9.1 and the quartiles are 9.0 and 9.2, so the upper fence is
    /// 9.1 + 6 · 0.2 / 1.35 = 9.99.
    #[test]
    fn a_unit_within_its_limits_can_be_an_outlier() {
        let mut numbers = [9.0, 9.1, 9.2].repeat(7);
        numbers.extend([9.9, 10.1]);
        let outliers = summarise(&numbers).outliers;
        let serials: Vec<&str> = outliers
            .iter()
            .map(|outlier| outlier.serial.as_str())
            .collect();
        assert_eq!(serials, ["22"]);
    }
}
