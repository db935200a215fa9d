//! One comparison of a value with its limits, and where each comes from.

use crate::input::Between;
use serde::{Deserialize, Serialize};

/// Prints an enum as its JSON spelling.
macro_rules! spelt {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal),* $(,)? }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
        pub(crate) enum $name {
            $($(#[$doc])* #[serde(rename = $text)] $variant),*
        }

        impl $name {
            pub(crate) fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text),* }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }
    };
}
pub(crate) use spelt;

spelt!(
    /// In rising order of weight: the verdict on several things is the greatest of theirs.
    Verdict { Skipped = "skipped", NotRun = "not_run", Pass = "pass", Fail = "fail", Error = "error", Aborted = "aborted" }
);
spelt!(Source { Measured = "measured", Model = "model", Operator = "operator" });
spelt!(
    /// Where a limit comes from.
    Basis { Datasheet = "datasheet", Derived = "derived", Assumed = "assumed", Learned = "learned", Scenario = "scenario" }
);

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(super) struct Bound {
    pub(super) value: f64,
    pub(super) basis: Basis,
}

impl Basis {
    pub(super) fn bound(self, value: f64) -> Option<Bound> {
        Some(Bound { value, basis: self })
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub(super) struct Window {
    pub(super) min: Option<Bound>,
    pub(super) max: Option<Bound>,
}

impl Window {
    pub(super) fn written(limits: Between<f64>) -> Self {
        let bound = |value| Basis::Scenario.bound(value);
        Self { min: limits.min.and_then(bound), max: limits.max.and_then(bound) }
    }

    pub(super) fn holds(self, value: f64) -> bool {
        self.min.is_none_or(|min| value >= min.value) && self.max.is_none_or(|max| value <= max.value)
    }

    /// Whether a limit lies within the uncertainty of a value, on either side.
    pub(super) fn is_near(self, value: f64, uncertainty: f64) -> bool {
        [self.min, self.max].iter().flatten().any(|bound| (bound.value - value).abs() < uncertainty)
    }

    /// Multiplies each limit by its own factor.
    pub(super) fn scaled(self, low: f64, high: f64) -> Self {
        let times = |factor: f64| move |bound: Bound| Bound { value: bound.value * factor, ..bound };
        Self { min: self.min.map(times(low)), max: self.max.map(times(high)) }
    }

    pub(super) fn on(self, basis: Basis) -> Self {
        Self {
            min: self.min.and_then(|min| basis.bound(min.value)),
            max: self.max.and_then(|max| basis.bound(max.value)),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bases {
    pub(crate) min: Option<Basis>,
    pub(crate) max: Option<Basis>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Check {
    /// From 1, with `repeat` and `include` expanded.
    pub(crate) step: usize,
    pub(crate) name: String,
    pub(crate) verdict: Verdict,
    pub(crate) source: Source,
    pub(crate) value: Option<f64>,
    pub(crate) unit: Option<String>,
    pub(crate) predicted: Option<f64>,
    pub(crate) min: Option<f64>,
    pub(crate) max: Option<f64>,
    pub(crate) basis: Bases,
    /// The key of a limits file that sets these limits, when one does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) limit: Option<String>,
    /// For a check that compares texts, and for a question.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) expected: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) actual: Option<String>,
    /// The share of the time for which a clock is high.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) duty: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) note: Option<String>,
}

impl Check {
    pub(super) fn new(name: &str, source: Source, verdict: Verdict) -> Self {
        Self {
            step: 0,
            name: name.to_owned(),
            verdict,
            source,
            value: None,
            unit: None,
            predicted: None,
            min: None,
            max: None,
            basis: Bases::default(),
            limit: None,
            expected: None,
            actual: None,
            duty: None,
            note: None,
        }
    }

    pub(super) fn of_value(name: &str, source: Source, value: f64, unit: &str, window: Window) -> Self {
        Self {
            value: Some(value),
            unit: Some(unit.to_owned()),
            min: window.min.map(|min| min.value),
            max: window.max.map(|max| max.value),
            basis: Bases { min: window.min.map(|min| min.basis), max: window.max.map(|max| max.basis) },
            ..Self::new(name, source, Verdict::of(window.holds(value)))
        }
    }

    pub(super) fn of_text(name: &str, source: Source, expected: String, actual: String) -> Self {
        let verdict = Verdict::of(expected == actual);
        Self { expected: Some(expected), actual: Some(actual), ..Self::new(name, source, verdict) }
    }

    pub(super) fn noted(self, note: impl Into<String>) -> Self {
        Self { note: Some(note.into()), ..self }
    }

    /// Fails a check whose value stays too near a limit to tell which side it is on.
    pub(super) fn marginal(self) -> Self {
        Self { verdict: Verdict::Fail, ..self }
            .noted("marginal: within the instrument's uncertainty of a limit, even over a longer time")
    }

    pub(crate) fn failed(&self) -> bool {
        self.verdict == Verdict::Fail
    }

    /// Whether it is nearer its lower limit than its upper.
    pub(super) fn is_low(&self) -> bool {
        let distance =
            |limit: Option<f64>| limit.zip(self.value).map_or(f64::INFINITY, |(limit, value)| (limit - value).abs());
        distance(self.min) < distance(self.max)
    }
}

impl Verdict {
    pub(super) fn of(passed: bool) -> Self {
        if passed { Self::Pass } else { Self::Fail }
    }
}
