//! Learns limits from the units of an ordinary lot that never failed.
//!
//! For each limit, each such unit gives its first value. With the AEC-Q001 outlier fences of those
//! values, `median ± 6 · IQR / 1.35`, the limits are:
//!
//! ```text
//! min = max(min(lower fence, median − margin),  0,  every lower limit that was applied)
//! max = min(max(upper fence, median + margin),      every upper limit that was applied)
//! ```
//!
//! The margin keeps a very uniform lot from giving limits that are tighter than the bench can
//! measure. The limits that were applied are within the datasheet's, so the learned ones are too.
//!
//! The method assumes that the lot is typical of good units. It sees only units that passed the
//! earlier limits, so it cannot show that those limits were too tight.

use super::draft::LimitsDraft;
use crate::lot::{
    abbreviate::abbreviated_list,
    results::{LotResults, MeasuredValue},
    statistics::{MIN_VALUES_FOR_FENCES, outlier_fences},
};
use dotbench_analysis::render::percent_text;
use dotbench_input::InputError;
use dotbench_model::units::format_decimal;
use std::collections::HashSet;

/// The fraction of units that never failed below which the user is warned.
///
/// With a poor yield, the units that passed may be only the better part of the good units. The
/// value is an engineering choice, and it affects only the warning.
const MIN_TRUSTED_YIELD: f64 = 0.9;

/// The number of decimal places of a learned limit, in the unit in which it is written.
const DECIMAL_PLACES: usize = 3;

/// A key of a limits file that can be learned from ordinary tests.
struct LearnableLimit {
    key: &'static str,
    /// The unit in which the limit is written.
    unit_symbol: &'static str,
    /// The factor that converts amps or hertz into that unit.
    scale: f64,
    /// Whether a measured value is the sum over the modules. A limits file is for one module.
    is_summed_over_modules: bool,
    /// The minimum distance from the median to a limit, in that unit. It is an assumed allowance
    /// for the uncertainty of the bench. A smaller one would fail good units on another bench.
    min_margin: f64,
    /// Whether a lower limit is written as well as an upper one.
    has_lower_limit: bool,
}

const LEARNABLE_LIMITS: [LearnableLimit; 4] = [
    LearnableLimit {
        key: "blank_current",
        unit_symbol: "mA",
        scale: 1e3,
        is_summed_over_modules: true,
        min_margin: 0.5,
        has_lower_limit: false,
    },
    LearnableLimit {
        key: "full_current",
        unit_symbol: "mA",
        scale: 1e3,
        is_summed_over_modules: true,
        min_margin: 5.0,
        has_lower_limit: true,
    },
    LearnableLimit {
        key: "power_down_current",
        unit_symbol: "uA",
        scale: 1e6,
        is_summed_over_modules: true,
        min_margin: 5.0,
        has_lower_limit: false,
    },
    LearnableLimit {
        key: "clock",
        unit_symbol: "kHz",
        scale: 1e-3,
        is_summed_over_modules: false,
        min_margin: 5.0,
        has_lower_limit: true,
    },
];

/// Learns every limit for which the lot has enough values. It is an error if there is none.
pub(super) fn learn(results: &LotResults) -> Result<LimitsDraft, InputError> {
    let failed_serials: Vec<&String> = results.failed_units().map(|unit| &unit.serial).collect();
    let good_units = results.units_with_verdict - failed_serials.len();

    let limits_yaml: String = LEARNABLE_LIMITS
        .iter()
        .filter_map(|limit| limit.learn(results))
        .collect();
    if limits_yaml.is_empty() {
        return Err(InputError::new(
            format!(
                "lot `{}` has too few measurements to learn from: {good_units} of its units \
                 passed and never failed",
                results.lot.name
            ),
            format!(
                "it takes {MIN_VALUES_FOR_FENCES}, tested with `calibrate` or `clock: \
                 running`, or five from `dotbench characterise`"
            ),
        ));
    }

    let mut warnings = Vec::new();
    if !failed_serials.is_empty() {
        warnings.push(format!(
            "left out, since they failed a test: {}",
            abbreviated_list(failed_serials.iter())
        ));
    }
    let good_fraction = good_units as f64 / results.units_with_verdict as f64;
    if good_fraction < MIN_TRUSTED_YIELD {
        warnings.push(format!(
            "the yield is poor: only {} of the units never failed. If the rest are good, \
             these limits are too tight: use `dotbench characterise`",
            percent_text(good_fraction)
        ));
    }
    Ok(LimitsDraft {
        method: "the median ± 6 × the interquartile range / 1.35".to_owned(),
        limits_yaml,
        warnings,
    })
}

impl LearnableLimit {
    /// Returns the YAML for this key, or `None` if too few units have a value for it.
    fn learn(&self, results: &LotResults) -> Option<String> {
        let values = self.values_of_good_units(results);
        let numbers: Vec<f64> = values.iter().map(|measured| measured.value).collect();
        let fences = outlier_fences(&numbers)?;
        // The fences are equally far from the median.
        let median = fences.low.midpoint(fences.high);

        let mut yaml = format!("{}: # from {} units\n", self.key, values.len());
        if self.has_lower_limit {
            let learned = fences.low.min(median - self.min_margin);
            let applied_limits = values.iter().filter_map(|measured| measured.min);
            let limit = applied_limits.fold(learned.max(0.0), f64::max);
            yaml += &self.yaml_line("min", limit, learned);
        }
        let learned = fences.high.max(median + self.min_margin);
        let applied_limits = values.iter().filter_map(|measured| measured.max);
        let limit = applied_limits.fold(learned, f64::min);
        yaml += &self.yaml_line("max", limit, learned);
        Some(yaml)
    }

    /// Returns the first value of each unit that never failed, for one module and in this key's
    /// unit.
    fn values_of_good_units(&self, results: &LotResults) -> Vec<MeasuredValue> {
        let mut values = Vec::new();
        let mut units_taken = HashSet::new();
        for measurement in results.measurements.iter() {
            if measurement.limit_key.as_deref() != Some(self.key) {
                continue;
            }
            let divisor = if self.is_summed_over_modules {
                measurement.modules as f64
            } else {
                1.0
            };
            let convert = |value: f64| value * self.scale / divisor;
            for measured in &measurement.values {
                let never_failed = results.unit(measured.unit).first_failure.is_none();
                if never_failed && units_taken.insert(measured.unit) {
                    values.push(MeasuredValue {
                        unit: measured.unit,
                        value: convert(measured.value),
                        min: measured.min.map(convert),
                        max: measured.max.map(convert),
                    });
                }
            }
        }
        values
    }

    /// Returns the line for one side of the limit, with a remark if the learned value was too wide.
    fn yaml_line(&self, side: &str, limit: f64, learned: f64) -> String {
        let remark = if limit == learned {
            ""
        } else {
            " # the lot is too wide to tighten this"
        };
        format!(
            "  {side}: {} {}{remark}\n",
            format_decimal(limit, DECIMAL_PLACES),
            self.unit_symbol
        )
    }
}
