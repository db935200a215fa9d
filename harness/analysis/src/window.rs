//! A pair of limits, each with where it comes from.

use crate::outcome::{Basis, Check, CheckName, LimitBases, Source, Verdict};
use dotbench_input::MinMax;
use dotbench_model::units::Quantity;
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Bound<Q> {
    pub value: Q,
    pub basis: Basis,
}

pub(super) fn bound<Q>(value: Q, basis: Basis) -> Option<Bound<Q>> {
    Some(Bound { value, basis })
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct LimitWindow<Q> {
    pub min: Option<Bound<Q>>,
    pub max: Option<Bound<Q>>,
}

impl<Q: Quantity> LimitWindow<Q> {
    pub(super) fn at_least(value: Q, basis: Basis) -> Self {
        Self {
            min: bound(value, basis),
            max: None,
        }
    }

    pub(super) fn at_most(value: Q, basis: Basis) -> Self {
        Self {
            min: None,
            max: bound(value, basis),
        }
    }

    pub(super) fn written(limits: MinMax<Q>) -> Self {
        let written = |value| bound(value, Basis::Scenario);
        Self {
            min: limits.min.and_then(written),
            max: limits.max.and_then(written),
        }
    }

    pub fn contains(self, value: Q) -> bool {
        self.min.is_none_or(|min| value >= min.value)
            && self.max.is_none_or(|max| value <= max.value)
    }

    /// Whether a limit lies within the uncertainty of a value, on either side.
    pub fn is_near_limit(self, value: Q, uncertainty: Q) -> bool {
        let near =
            |bound: &Bound<Q>| (bound.value.number() - value.number()).abs() < uncertainty.number();
        [self.min, self.max].iter().flatten().any(near)
    }

    /// Multiplies each limit by its own factor.
    pub(super) fn scaled(self, low: f64, high: f64) -> Self {
        let times = |factor: f64| {
            move |bound: Bound<Q>| Bound {
                value: Q::of(bound.value.number() * factor),
                ..bound
            }
        };
        Self {
            min: self.min.map(times(low)),
            max: self.max.map(times(high)),
        }
    }

    pub(super) fn on(self, basis: Basis) -> Self {
        let on = |bound| Bound { basis, ..bound };
        Self {
            min: self.min.map(on),
            max: self.max.map(on),
        }
    }

    pub(super) fn check(self, name: CheckName, source: Source, value: Q) -> Check {
        Check {
            value: Some(value.number()),
            unit: Some(Q::UNIT.to_owned()),
            min: self.min.map(|min| min.value.number()),
            max: self.max.map(|max| max.value.number()),
            basis: LimitBases {
                min: self.min.map(|min| min.basis),
                max: self.max.map(|max| max.basis),
            },
            ..Check::new(name, source, Verdict::from_passed(self.contains(value)))
        }
    }
}

/// A check whose value is a plain number in this unit.
pub(super) fn with_unit(unit: &str, check: Check) -> Check {
    Check {
        unit: Some(unit.to_owned()),
        ..check
    }
}
