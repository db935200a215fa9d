//! One comparison of a value with its limits, and where each comes from.

use super::spelling::{named, spelt};
use serde::{Deserialize, Serialize};

spelt!(
    /// In rising order of weight: the verdict on several things is the greatest of theirs.
    #[non_exhaustive]
    pub Verdict { Skipped = "skipped", NotRun = "not_run", Pass = "pass", Fail = "fail", Error = "error", Aborted = "aborted" }
);
spelt!(pub Source { Measured = "measured", Model = "model", Operator = "operator" });
spelt!(
    /// Where a limit comes from.
    pub Basis { Datasheet = "datasheet", Derived = "derived", Assumed = "assumed", Learned = "learned", Scenario = "scenario" }
);

named!(
    /// What a check looks at.
    CheckName {
        Text = "text",
        Frame = "frame",
        Lit = "lit",
        Brightness = "brightness",
        Mode = "mode",
        Current = "current",
        BlankCurrent = "blank_current",
        FullCurrent = "full_current",
        SupplyCurrent = "supply_current",
        DotCurrent = "dot_current",
        FaultyDots = "faulty_dots",
        Clock = "clock",
        Clksel = "clksel",
        Confirm = "confirm",
        Contact = "contact", Light = "light", LightRatio = "light_ratio", LightLevel = "light_level", Colour = "colour", Seen = "seen",
    }
);

impl CheckName {
    /// Whether a camera gives its value.
    pub fn is_optical(&self) -> bool {
        matches!(
            self,
            Self::Light | Self::LightRatio | Self::LightLevel | Self::Colour | Self::Seen
        )
    }

    /// Whether an instrument gives its value on a bench.
    pub fn is_measured(&self) -> bool {
        !matches!(
            self,
            Self::Text
                | Self::Frame
                | Self::Lit
                | Self::Brightness
                | Self::Mode
                | Self::Confirm
                | Self::Contact
        )
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct LimitBases {
    pub min: Option<Basis>,
    pub max: Option<Basis>,
}

/// One comparison of a value with its limits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Check {
    /// From 1, with `repeat` and `include` expanded.
    pub step: usize,
    /// What it looks at.
    pub name: CheckName,
    /// Whether it held.
    pub verdict: Verdict,
    pub source: Source,
    /// What was measured, or what the model gave.
    pub value: Option<f64>,
    /// Of the value and its limits: `A`, `Hz`, `dots` or `%`.
    pub unit: Option<String>,
    /// What a good display should give.
    pub predicted: Option<f64>,
    /// The lower limit.
    pub min: Option<f64>,
    /// The upper limit.
    pub max: Option<f64>,
    pub basis: LimitBases,
    /// The key of a limits file that sets these limits, when one does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// For a check that compares texts, and for a question.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub actual: Option<String>,
    /// The share of the time for which a clock is high.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub duty: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

impl Check {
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

    pub fn comparing_text(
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

    pub fn with_note(self, note: impl Into<String>) -> Self {
        Self {
            note: Some(note.into()),
            ..self
        }
    }

    /// Fails a check whose value stays too near a limit to tell which side it is on.
    pub fn failed_as_marginal(self) -> Self {
        Self {
            verdict: Verdict::Fail,
            ..self
        }
        .with_note(
            "marginal: within the instrument's uncertainty of a limit, even over a longer time",
        )
    }

    /// Whether its verdict is a failure.
    pub fn failed(&self) -> bool {
        self.verdict == Verdict::Fail
    }

    /// Where the limit that it is nearer to comes from.
    pub fn nearer_basis(&self) -> Option<Basis> {
        if self.is_nearer_lower_limit() {
            self.basis.min
        } else {
            self.basis.max
        }
    }

    /// Whether it is nearer its lower limit than its upper.
    pub fn is_nearer_lower_limit(&self) -> bool {
        let distance = |limit: Option<f64>| {
            limit
                .zip(self.value)
                .map_or(f64::INFINITY, |(limit, value)| (limit - value).abs())
        };
        distance(self.min) < distance(self.max)
    }
}

impl Verdict {
    pub fn from_passed(passed: bool) -> Self {
        if passed { Self::Pass } else { Self::Fail }
    }
}
