//! What a run came to. As JSON, this is a public format.

mod characterisation;
mod check;
pub mod coverage;
mod finding;
mod light;
mod spelling;

pub use characterisation::{BrightnessCurrents, Characterisation, DotMap, DotMaps, RowLoad};
pub use check::{Basis, LimitBases, Source};
pub use check::{Check, CheckName, Verdict};
pub use finding::{Finding, FindingKind};
pub use light::{LightSummary, Photograph};
pub use spelling::spelt;

use dotbench_input::ProblemAndRemedy;
use dotbench_model::display::{Frame, Part};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The scenario under which a check is filed that comes before every other.
pub const POWER_UP_SCENARIO: &str = "Power-up";

spelt!(pub BenchKind { Model = "model", Virtual = "virtual", Real = "real", Replay = "replay" });
spelt!(
    /// Why there is no verdict on the display.
    pub ErrorKind {
        Bench = "bench",
        NoContact = "no_contact",
        Interrupted = "interrupted",
        Unanswered = "unanswered",
        /// Nothing was checked, or a scenario was skipped in spite of --no-skips.
        Untested = "untested",
        Output = "output",
        Internal = "internal",
    }
);

/// What a run came to. It prints as the report of `dotbench run`, without colours, and serialises as
/// its JSON.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub format: u32,
    /// On the display. With `Error` or `Aborted` there is none, and `error` says why.
    pub verdict: Verdict,
    pub part: String,
    pub modules: usize,
    pub bench: BenchKind,
    pub fixture: Option<String>,
    /// From power-up to power-down, less the operator's time.
    pub bench_seconds: f64,
    /// How many times the meter was read.
    pub readings: u32,
    /// How many of the camera's pictures were used.
    #[serde(default)]
    pub pictures: u32,
    /// Why there is no verdict on the display.
    pub error: Option<String>,
    pub error_kind: Option<ErrorKind>,
    /// What to do about `error`.
    pub remedy: Option<String>,
    pub instruments: BTreeMap<String, String>,
    /// In the order in which they ran.
    pub scenarios: Vec<ScenarioOutcome>,
    /// The causes of a failure, each named once.
    pub findings: Vec<Finding>,
    #[serde(default)]
    pub dots: DotMaps,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub light: Option<LightSummary>,
    #[serde(default, skip_serializing_if = "light::is_not_stored")]
    pub photograph: Option<Box<Photograph>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub characterisation: Option<Box<Characterisation>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub simulated: Option<SimulatorObservations>,
}

/// What the simulator saw, which no real bench could tell.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SimulatorObservations {
    pub seed: u64,
    pub injected: Vec<String>,
    pub usb_writes: u64,
    /// For how long SDCLK ran.
    pub wire_seconds: f64,
    /// What would have harmed a real display, or broken its timing.
    pub abuse: Vec<String>,
    pub left_powered: bool,
}

/// What one scenario came to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ScenarioOutcome {
    /// The scenario's.
    pub name: String,
    /// `Skipped` if it is for other parts, or needs what the fixture lacks.
    pub verdict: Verdict,
    /// Why it was skipped, or what else a reader should know.
    pub notes: Vec<String>,
    /// What the model showed after the last step that ran.
    pub frame: Option<Frame>,
    /// In the order in which they were made.
    pub checks: Vec<Check>,
    pub not_run: Vec<StepNotRun>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StepNotRun {
    pub step: usize,
    pub action: String,
}

impl ScenarioOutcome {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            verdict: Verdict::NotRun,
            notes: Vec::new(),
            frame: None,
            checks: Vec::new(),
            not_run: Vec::new(),
        }
    }

    pub fn skip(&mut self, reason: String) {
        self.verdict = Verdict::Skipped;
        self.notes.push(reason);
    }

    /// Lists the steps that did not run, and gives the verdict of the checks.
    pub fn finish(&mut self, not_run: Vec<StepNotRun>) {
        let made = self.checks.iter().map(|check| check.verdict).max();
        self.verdict = match made {
            Some(Verdict::Fail) => Verdict::Fail,
            _ if !not_run.is_empty() => Verdict::NotRun,
            _ => made.unwrap_or(Verdict::Skipped),
        };
        self.not_run = not_run;
    }
}

impl Outcome {
    /// An outcome with no verdict yet.
    pub fn new(
        part: Part,
        modules: usize,
        bench: BenchKind,
        scenarios: Vec<ScenarioOutcome>,
    ) -> Self {
        Self {
            format: 1,
            verdict: Verdict::NotRun,
            part: part.to_string(),
            modules,
            bench,
            fixture: None,
            bench_seconds: 0.0,
            readings: 0,
            pictures: 0,
            error: None,
            error_kind: None,
            remedy: None,
            instruments: BTreeMap::new(),
            scenarios,
            findings: Vec::new(),
            dots: DotMaps::default(),
            light: None,
            photograph: None,
            characterisation: None,
            simulated: None,
        }
    }

    /// Whether something was checked, nothing failed, and the bench was sound throughout.
    pub fn passed(&self) -> bool {
        self.verdict == Verdict::Pass
    }

    /// Fails a test unless the run [passed](Self::passed).
    ///
    /// # Panics
    ///
    /// With the report that `dotbench run` prints. A run in which nothing was checked is no pass.
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(self.passed(), "{self}");
    }

    /// Files a check that comes before every scenario.
    pub fn add_power_up_check(&mut self, verdict: Verdict, check: Check) {
        self.scenarios.insert(
            0,
            ScenarioOutcome {
                verdict,
                checks: vec![check],
                ..ScenarioOutcome::new(POWER_UP_SCENARIO)
            },
        );
    }

    /// Those of every scenario.
    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.scenarios.iter().flat_map(|scenario| &scenario.checks)
    }

    /// Takes the verdict away.
    pub fn stop(&mut self, kind: ErrorKind, cause: ProblemAndRemedy) {
        if self.error.is_some() {
            return;
        }
        self.verdict = if kind == ErrorKind::Interrupted {
            Verdict::Aborted
        } else {
            Verdict::Error
        };
        (self.error, self.error_kind) = (Some(cause.problem), Some(kind));
        self.remedy = cause.remedy;
        // A finding blames the display, which a bench in trouble has no right to do.
        if kind != ErrorKind::Output {
            self.findings.clear();
        }
    }

    /// Takes the verdict away for a cause that lies behind any error that it has already.
    pub fn overrule(&mut self, cause: ProblemAndRemedy) {
        self.error = None;
        self.stop(ErrorKind::Bench, cause);
    }

    pub fn is_simulated(&self) -> bool {
        self.bench == BenchKind::Virtual || self.simulated.is_some()
    }

    /// Whether it failed, and would not have with other limits in place of the assumed ones.
    pub fn fails_only_assumed_limits(&self) -> bool {
        let scanned = self
            .checks()
            .any(|check| check.name == CheckName::FaultyDots);
        self.verdict == Verdict::Fail
            && self
                .checks()
                .filter(|check| check.failed())
                .all(|check| check.nearer_basis() == Some(Basis::Assumed))
            && self
                .findings
                .iter()
                .all(|finding| finding.is_of_degree() || !(scanned || finding.has_location()))
    }

    /// A check's verdict as a report gives it: a bench in trouble has no right to fail a display.
    pub fn reported_verdict(&self, check: &Check) -> Verdict {
        if check.failed() && self.error.is_some() {
            Verdict::Error
        } else {
            check.verdict
        }
    }

    pub fn had_no_contact(&self) -> bool {
        self.error_kind == Some(ErrorKind::NoContact)
    }

    /// Gives the verdict. A pass needs a check that passed, and on a bench one that was measured.
    pub fn conclude(&mut self) {
        let counts =
            |check: &Check| self.bench == BenchKind::Model || check.source == Source::Measured;
        if self.error.is_some() {
            return;
        }
        if self.checks().any(Check::failed) {
            self.verdict = Verdict::Fail;
        } else if self
            .checks()
            .any(|check| check.verdict == Verdict::Pass && counts(check))
        {
            self.verdict = Verdict::Pass;
        } else {
            let message = match self.bench {
                BenchKind::Model => ProblemAndRemedy::new(
                    "nothing was checked",
                    "expect what the model can tell, such as `text`, or use `--fixture virtual`",
                ),
                _ => ProblemAndRemedy::new(
                    "nothing was measured",
                    "run a scenario that suits this part and fixture, and expects a `current` or a `clock`",
                ),
            };
            self.stop(ErrorKind::Untested, message);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_from_a_later_release_loads_and_is_stored_again_as_it_was() {
        let stored = r#"{"kind":"dot-flickers","digit":1,"message":"it flickers"}"#;
        let finding: Finding = serde_json::from_str(stored).unwrap();
        assert_eq!(
            (finding.spelt(), dotbench_input::text::to_json(&finding)),
            ("dot-flickers:1".to_owned(), stored.to_owned())
        );
        let names: [CheckName; 2] = serde_json::from_str(r#"["faulty_dots", "flicker"]"#).unwrap();
        assert_eq!(
            names,
            [
                CheckName::FaultyDots,
                CheckName::Other("flicker".to_owned())
            ]
        );
    }
}
