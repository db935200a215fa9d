//! One comparison of a value with its limits.

use super::{check_name::CheckName, verdict::Verdict};
use serde::{Deserialize, Serialize};

/// Where a check's value comes from.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Source {
    /// An instrument measured it.
    Measured,
    /// The reference model computed it, so it says nothing about a real display.
    Model,
    /// An operator answered a question.
    Operator,
}

/// Where a limit comes from, which tells a reader how far to trust it.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Basis {
    /// The datasheet states it.
    Datasheet,
    /// It follows from the datasheet or from the unit's other measurements.
    Derived,
    /// It is an engineering assumption, which a good unit might not meet.
    Assumed,
    /// It was learned from good units.
    Learned,
    /// The scenario's author wrote it.
    Scenario,
}

/// Where each of a check's two limits comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct LimitBases {
    /// The basis of the lower limit, if there is one.
    pub min: Option<Basis>,
    /// The basis of the upper limit, if there is one.
    pub max: Option<Basis>,
}

/// One comparison of a value with its limits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Check {
    /// The number of the step that made the check. Steps count from 1, with `repeat` and `include`
    /// expanded.
    pub step: usize,
    /// The quantity or property that was checked.
    pub name: CheckName,
    /// Whether the value met its limits.
    pub verdict: Verdict,
    /// Where the value comes from.
    #[doc(hidden)]
    pub source: Source,
    /// The value that was measured, or that the model gave.
    pub value: Option<f64>,
    /// The unit of the value and its limits, such as `A`, `Hz`, `dots` or `%`.
    pub unit: Option<String>,
    /// The value that a good display should give.
    pub predicted: Option<f64>,
    /// The lower limit.
    pub min: Option<f64>,
    /// The upper limit.
    pub max: Option<f64>,
    /// Where the limits come from.
    #[doc(hidden)]
    pub basis: LimitBases,
    /// The key of a limits file that sets these limits, if there is one.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// The expected text, if the check compares texts. For a `confirm` check, it is the question.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<String>,
    /// The text that was found, or the operator's answer.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub actual: Option<String>,
    /// A clock's duty cycle, from 0 to 1.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub duty: Option<f64>,
    /// A remark for the reader, such as why the check was skipped.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

impl Check {
    /// Returns a check with no value and no limits. The engine fills in the step's number later.
    #[doc(hidden)]
    pub fn new(name: CheckName, source: Source, verdict: Verdict) -> Self {
        Self {
            step: 0,
            name,
            verdict,
            source,
            value: None,
            unit: None,
            predicted: None,
            min: None,
            max: None,
            basis: LimitBases::default(),
            limit: None,
            expected: None,
            actual: None,
            duty: None,
            note: None,
        }
    }

    /// Returns a check that passes if the two texts are equal.
    pub(crate) fn comparing_text(
        name: CheckName,
        source: Source,
        expected: String,
        actual: String,
    ) -> Self {
        let verdict = Verdict::from_passed(expected == actual);
        Self {
            expected: Some(expected),
            actual: Some(actual),
            ..Self::new(name, source, verdict)
        }
    }

    /// Returns this check with a note, which replaces any that it had.
    #[doc(hidden)]
    pub fn with_note(self, note: impl Into<String>) -> Self {
        Self {
            note: Some(note.into()),
            ..self
        }
    }

    /// Returns this check as a failure, because its value is too near a limit to tell which side it
    /// is on.
    pub(crate) fn failed_as_marginal(self) -> Self {
        Self {
            verdict: Verdict::Fail,
            ..self
        }
        .with_note(
            "marginal: within the instrument's uncertainty of a limit, even over a longer time",
        )
    }

    /// Returns whether the verdict is [`Verdict::Fail`].
    pub fn failed(&self) -> bool {
        self.verdict == Verdict::Fail
    }

    /// Returns the basis of the limit that is nearer to the value. For a failed check, that is the
    /// limit that it failed.
    pub(super) fn nearer_basis(&self) -> Option<Basis> {
        if self.is_nearer_lower_limit() {
            self.basis.min
        } else {
            self.basis.max
        }
    }

    /// Returns whether the value is nearer to the lower limit than to the upper. A missing limit
    /// counts as infinitely far away.
    pub(crate) fn is_nearer_lower_limit(&self) -> bool {
        let distance_to = |limit: Option<f64>| match (limit, self.value) {
            (Some(limit), Some(value)) => (limit - value).abs(),
            _ => f64::INFINITY,
        };
        distance_to(self.min) < distance_to(self.max)
    }
}
