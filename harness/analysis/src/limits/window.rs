//! A lower and an upper limit for one value.

use crate::outcome::{Basis, Check, CheckName, LimitBases, Source, Verdict};
use dotbench_input::MinMax;
use dotbench_model::units::Quantity;
use serde::Serialize;

/// One limit, and where it comes from.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Bound<Q> {
    /// The limit. A value that equals it passes.
    pub value: Q,
    /// Where the limit comes from.
    pub basis: Basis,
}

impl<Q> Bound<Q> {
    pub(crate) fn new(value: Q, basis: Basis) -> Self {
        Self { value, basis }
    }
}

/// The range in which a value of the quantity `Q` passes. Either side may be unlimited.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct LimitWindow<Q> {
    /// The lower limit, if there is one.
    pub min: Option<Bound<Q>>,
    /// The upper limit, if there is one.
    pub max: Option<Bound<Q>>,
}

impl<Q: Quantity> LimitWindow<Q> {
    /// The window in which every value passes.
    pub(crate) const UNLIMITED: Self = Self {
        min: None,
        max: None,
    };

    /// Returns a window that has only a lower limit.
    pub(crate) fn at_least(value: Q, basis: Basis) -> Self {
        Self {
            min: Some(Bound::new(value, basis)),
            max: None,
        }
    }

    /// Returns a window that has only an upper limit.
    pub(crate) fn at_most(value: Q, basis: Basis) -> Self {
        Self {
            min: None,
            max: Some(Bound::new(value, basis)),
        }
    }

    /// Returns the window that a scenario's author wrote.
    pub(crate) fn from_scenario(limits: MinMax<Q>) -> Self {
        let bound = |value| Bound::new(value, Basis::Scenario);
        Self {
            min: limits.min.map(bound),
            max: limits.max.map(bound),
        }
    }

    /// Returns whether a value is within the limits.
    pub fn contains(self, value: Q) -> bool {
        self.min.is_none_or(|min| value >= min.value)
            && self.max.is_none_or(|max| value <= max.value)
    }

    /// Returns whether a value is closer than `uncertainty` to a limit, on either side of it.
    pub(crate) fn is_near_limit(self, value: Q, uncertainty: Q) -> bool {
        let is_near =
            |bound: Bound<Q>| (bound.value.number() - value.number()).abs() < uncertainty.number();
        self.min.is_some_and(is_near) || self.max.is_some_and(is_near)
    }

    /// Returns the window with each limit multiplied by its own factor.
    pub(crate) fn scaled(self, min_factor: f64, max_factor: f64) -> Self {
        let scale = |bound: Bound<Q>, factor: f64| {
            Bound::new(Q::of(bound.value.number() * factor), bound.basis)
        };
        Self {
            min: self.min.map(|min| scale(min, min_factor)),
            max: self.max.map(|max| scale(max, max_factor)),
        }
    }

    /// Returns the same limits with another basis.
    pub(crate) fn with_basis(self, basis: Basis) -> Self {
        let rebase = |bound: Bound<Q>| Bound::new(bound.value, basis);
        Self {
            min: self.min.map(rebase),
            max: self.max.map(rebase),
        }
    }

    /// Returns the check of a value against this window.
    pub(crate) fn check(self, name: CheckName, source: Source, value: Q) -> Check {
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

/// Returns a check with its unit set. A check of a plain `f64` has none of its own.
pub(crate) fn with_unit(unit: &str, check: Check) -> Check {
    Check {
        unit: Some(unit.to_owned()),
        ..check
    }
}
