//! The values that one measured check took across the units of a lot.

use super::unit::UnitId;
use crate::store::TestRecord;
use dotbench_analysis::outcome::{Check, CheckName, POWER_UP_SCENARIO, Source};
use serde::Serialize;
use std::{cmp::Ordering, collections::HashMap, fmt};

/// Identifies a measurement: checks of different units with equal keys measure the same thing.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct MeasurementKey {
    /// The name of the scenario.
    pub(crate) scenario: String,
    /// The number of the step within the scenario.
    pub(crate) step: usize,
    pub(crate) name: CheckName,
}

impl MeasurementKey {
    /// Returns the displayed name followed by the scenario, as in `clock, step 1 of Production`.
    pub(crate) fn with_scenario(&self) -> String {
        format!("{self} of {}", self.scenario)
    }
}

impl fmt::Display for MeasurementKey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{}, step {}", self.name, self.step))
    }
}

impl Ord for MeasurementKey {
    fn cmp(&self, other: &Self) -> Ordering {
        self.scenario
            .cmp(&other.scenario)
            .then(self.step.cmp(&other.step))
            .then(self.name.as_str().cmp(other.name.as_str()))
    }
}

impl PartialOrd for MeasurementKey {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A check for which an instrument measured a number.
pub(crate) struct MeasuredCheck<'a> {
    pub(crate) key: MeasurementKey,
    pub(crate) value: f64,
    pub(crate) check: &'a Check,
}

/// Returns the checks of a record for which an instrument measured a number, in the order of
/// testing.
pub(crate) fn measured_checks(record: &TestRecord) -> impl Iterator<Item = MeasuredCheck<'_>> {
    record.outcome.scenarios.iter().flat_map(|scenario| {
        scenario.checks.iter().filter_map(|check| {
            if check.source != Source::Measured {
                return None;
            }
            let value = check.value?;
            let key = MeasurementKey {
                scenario: scenario.name.clone(),
                step: check.step,
                name: check.name.clone(),
            };
            Some(MeasuredCheck { key, value, check })
        })
    })
}

/// One unit's value of a measurement, with the limits that it was checked against.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MeasuredValue {
    pub(crate) unit: UnitId,
    pub(crate) value: f64,
    pub(crate) min: Option<f64>,
    pub(crate) max: Option<f64>,
}

/// One measured check, across the units of a lot.
///
/// `unit_symbol`, `limit_key` and `modules` are taken from the first record that had the check.
#[derive(Debug)]
pub(crate) struct Measurement {
    pub(crate) key: MeasurementKey,
    /// The symbol of the unit of measurement, such as `A`. It is empty for a plain number.
    pub(crate) unit_symbol: String,
    /// The key of a limits file that sets the limits of this measurement, if any does.
    pub(crate) limit_key: Option<String>,
    /// The number of modules that were tested together. A current is their sum.
    pub(crate) modules: usize,
    /// The values in the order of testing. There is at least one.
    pub(crate) values: Vec<MeasuredValue>,
}

impl Measurement {
    /// Returns the measured numbers alone, in the same order as `values`.
    pub(crate) fn numbers(&self) -> Vec<f64> {
        self.values.iter().map(|measured| measured.value).collect()
    }

    /// Returns whether this is the frequency of a clock that should be running, and not stopped.
    fn is_running_clock(&self) -> bool {
        self.key.name == CheckName::Clock && self.values[0].min.is_some_and(|min| min > 0.0)
    }

    fn is_at_power_up(&self) -> bool {
        self.key.scenario == POWER_UP_SCENARIO
    }
}

/// The measurements of a lot, in the order in which they first appeared.
#[derive(Debug, Default)]
pub(crate) struct Measurements {
    list: Vec<Measurement>,
    index_by_key: HashMap<MeasurementKey, usize>,
}

impl Measurements {
    /// Returns the measurements in the order in which they first appeared.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Measurement> {
        self.list.iter()
    }

    /// Returns the measurement with this key, if the lot has it.
    pub(crate) fn get(&self, key: &MeasurementKey) -> Option<&Measurement> {
        self.index_by_key.get(key).map(|&index| &self.list[index])
    }

    /// Adds every measured value of a unit's record.
    pub(super) fn add_record(&mut self, unit: UnitId, record: &TestRecord) {
        for MeasuredCheck { key, value, check } in measured_checks(record) {
            let measured = MeasuredValue {
                unit,
                value,
                min: check.min,
                max: check.max,
            };
            if let Some(&index) = self.index_by_key.get(&key) {
                self.list[index].values.push(measured);
                continue;
            }
            self.index_by_key.insert(key.clone(), self.list.len());
            self.list.push(Measurement {
                key,
                unit_symbol: check.unit.clone().unwrap_or_default(),
                limit_key: check.limit.clone(),
                modules: record.outcome.modules,
                values: vec![measured],
            });
        }
    }

    /// Moves the clock values from the power-up check into the scenario's first clock measurement.
    ///
    /// A unit with a dead oscillator fails at power-up, and never reaches the step that measures
    /// the clock. Without this, the lot's clock statistics would leave out exactly its worst units.
    pub(super) fn merge_power_up_clock(&mut self) {
        let power_up = self
            .list
            .iter()
            .position(|one| one.is_running_clock() && one.is_at_power_up());
        let in_scenario = self
            .list
            .iter()
            .position(|one| one.is_running_clock() && !one.is_at_power_up());
        let (Some(power_up), Some(in_scenario)) = (power_up, in_scenario) else {
            return;
        };
        let power_up_values = std::mem::take(&mut self.list[power_up].values);
        let merged = &mut self.list[in_scenario].values;
        merged.extend(power_up_values);
        merged.sort_by_key(|measured| measured.unit);

        self.list.remove(power_up);
        self.index_by_key.clear();
        for (index, measurement) in self.list.iter().enumerate() {
            self.index_by_key.insert(measurement.key.clone(), index);
        }
    }
}
