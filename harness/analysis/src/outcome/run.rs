//! The result of a whole run, and the rules that give its verdict.

use super::{
    characterisation::{Characterisation, DotMaps},
    check::{Basis, Check, Source},
    check_name::CheckName,
    finding::Finding,
    light::{self, LightSummary, Photograph},
    scenario::ScenarioOutcome,
    verdict::Verdict,
};
use dotbench_input::ProblemAndRemedy;
use dotbench_model::display::Part;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The name of the pseudo-scenario that holds a check made at power-up, before any real scenario.
pub const POWER_UP_SCENARIO: &str = "Power-up";
/// The version of the JSON format of an [`Outcome`].
const FORMAT_VERSION: u32 = 1;

/// What the scenarios ran on.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum BenchKind {
    /// The reference model alone, with no instruments.
    Model,
    /// The simulated display and instruments.
    Virtual,
    /// Real hardware.
    Real,
    /// A recording of an earlier run.
    Replay,
}

/// Why a run gives no verdict on the display.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum ErrorKind {
    /// An instrument or its wiring failed.
    Bench,
    /// No display made contact with the socket.
    NoContact,
    /// The run was stopped before its end.
    Interrupted,
    /// The operator did not answer a question.
    Unanswered,
    /// Nothing was checked, or a scenario was skipped in spite of `--no-skips`.
    Untested,
    /// The results could not be written.
    Output,
    /// There is a bug in dotbench.
    Internal,
}

/// What the simulator observed during a run, which no real bench could report.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SimulatorObservations {
    /// The random seed from which the unit was generated.
    pub seed: u64,
    /// The faults that were injected, in the syntax of `--inject`.
    pub injected: Vec<String>,
    /// The number of USB writes to the FT232H.
    pub usb_writes: u64,
    /// The time for which SDCLK ran, in seconds.
    pub wire_seconds: f64,
    /// Everything that would have harmed a real display, or broken its timing limits.
    pub abuse: Vec<String>,
    /// Whether the display was still powered when the run ended.
    pub left_powered: bool,
}

/// The result of a run.
///
/// It prints as the report of `dotbench run`, without colours, and serialises as that command's
/// JSON.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// The version of the JSON format.
    #[doc(hidden)]
    pub format: u32,
    /// The verdict on the display. `Error` and `Aborted` mean that there is none, and `error` says
    /// why.
    pub verdict: Verdict,
    /// The part number.
    #[doc(hidden)]
    pub part: String,
    /// The number of cascaded displays.
    #[doc(hidden)]
    pub modules: usize,
    /// What the scenarios ran on.
    #[doc(hidden)]
    pub bench: BenchKind,
    /// The name of the fixture, if there was one.
    #[doc(hidden)]
    pub fixture: Option<String>,
    /// The time from power-up to power-down in seconds, without the time spent waiting for an
    /// operator.
    pub bench_seconds: f64,
    /// The number of times that the meter was read.
    pub readings: u32,
    /// The number of the camera's pictures that were used.
    #[serde(default)]
    pub pictures: u32,
    /// Why there is no verdict on the display.
    pub error: Option<String>,
    /// The category of `error`, for programs to act on.
    #[doc(hidden)]
    pub error_kind: Option<ErrorKind>,
    /// What to do about `error`.
    pub remedy: Option<String>,
    /// The identity of each instrument, by its role.
    #[doc(hidden)]
    pub instruments: BTreeMap<String, String>,
    /// The result of each scenario, in the order in which they ran.
    pub scenarios: Vec<ScenarioOutcome>,
    /// The causes of a failure, each named once.
    pub findings: Vec<Finding>,
    /// Each dot's relative current and light, where they were measured.
    #[doc(hidden)]
    #[serde(default)]
    pub dots: DotMaps,
    /// The figures of the optical measurement, if there was one.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub light: Option<LightSummary>,
    /// The camera's photograph of the display, if it took one.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "light::is_not_stored")]
    pub photograph: Option<Box<Photograph>>,
    /// The detailed measurements, if the unit was characterised.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub characterisation: Option<Box<Characterisation>>,
    /// The simulator's observations, if the display was simulated.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub simulated: Option<SimulatorObservations>,
}

impl Outcome {
    /// Returns an outcome that has no verdict yet.
    #[doc(hidden)]
    pub fn new(
        part: Part,
        modules: usize,
        bench: BenchKind,
        scenarios: Vec<ScenarioOutcome>,
    ) -> Self {
        Self {
            format: FORMAT_VERSION,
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

    /// Returns whether something was checked, nothing failed, and the bench worked throughout.
    pub fn passed(&self) -> bool {
        self.verdict == Verdict::Pass
    }

    /// Fails a test unless the run [passed](Self::passed).
    ///
    /// # Panics
    ///
    /// Panics if the run did not pass, with the report that `dotbench run` prints as the message. A
    /// run in which nothing was checked has not passed.
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(self.passed(), "{self}");
    }

    /// Returns the checks of every scenario, in order.
    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.scenarios.iter().flat_map(|scenario| &scenario.checks)
    }

    /// Records a check that was made before any scenario, in a pseudo-scenario with this `verdict`.
    #[doc(hidden)]
    pub fn add_power_up_check(&mut self, verdict: Verdict, check: Check) {
        let power_up = ScenarioOutcome {
            verdict,
            checks: vec![check],
            ..ScenarioOutcome::new(POWER_UP_SCENARIO)
        };
        self.scenarios.insert(0, power_up);
    }

    /// Sets the verdict from the checks, unless an error has been recorded.
    ///
    /// Any failed check fails the run. A pass needs at least one check that passed, and on a bench
    /// that check must have been measured. Otherwise nothing was tested, which is an error.
    #[doc(hidden)]
    pub fn conclude(&mut self) {
        if self.error.is_some() {
            return;
        }
        let is_on_model = self.bench == BenchKind::Model;
        let justifies_pass = |check: &Check| {
            check.verdict == Verdict::Pass && (is_on_model || check.source == Source::Measured)
        };
        if self.checks().any(Check::failed) {
            self.verdict = Verdict::Fail;
        } else if self.checks().any(justifies_pass) {
            self.verdict = Verdict::Pass;
        } else if is_on_model {
            let remedy =
                "expect what the model can tell, such as `text`, or use `--fixture virtual`";
            self.stop(
                ErrorKind::Untested,
                ProblemAndRemedy::new("nothing was checked", remedy),
            );
        } else {
            let remedy = "run a scenario that suits this part and fixture, and expects a `current` or a `clock`";
            self.stop(
                ErrorKind::Untested,
                ProblemAndRemedy::new("nothing was measured", remedy),
            );
        }
    }

    /// Records an error, which withdraws any verdict on the display.
    ///
    /// Only the first error is kept, because later ones are usually its consequences.
    #[doc(hidden)]
    pub fn stop(&mut self, kind: ErrorKind, cause: ProblemAndRemedy) {
        if self.error.is_some() {
            return;
        }
        self.verdict = if kind == ErrorKind::Interrupted {
            Verdict::Aborted
        } else {
            Verdict::Error
        };
        self.error = Some(cause.problem);
        self.error_kind = Some(kind);
        self.remedy = cause.remedy;
        // A finding blames the display, so it needs a complete run on a working bench. An error in
        // writing the results comes after that, and leaves the findings valid.
        if kind != ErrorKind::Output {
            self.findings.clear();
        }
    }

    /// Records a bench error that is the root cause of any earlier error, and so replaces it.
    #[doc(hidden)]
    pub fn replace_error(&mut self, cause: ProblemAndRemedy) {
        self.error = None;
        self.stop(ErrorKind::Bench, cause);
    }

    /// Returns whether the display was simulated, in this run or in the one that it replays.
    #[doc(hidden)]
    pub fn is_simulated(&self) -> bool {
        self.bench == BenchKind::Virtual || self.simulated.is_some()
    }

    /// Returns whether the run failed only on assumed limits, so that the unit may be good.
    ///
    /// Every failed limit must be an assumed one, and no finding may show a functional fault. A
    /// functional finding only counts if it has a location or the dots were scanned. Otherwise it
    /// is just a guess at why an assumed limit failed.
    #[doc(hidden)]
    pub fn fails_only_assumed_limits(&self) -> bool {
        if self.verdict != Verdict::Fail {
            return false;
        }
        let mut failed_checks = self.checks().filter(|check| check.failed());
        let dots_were_scanned = self
            .checks()
            .any(|check| check.name == CheckName::FaultyDots);
        let shows_functional_fault = |finding: &Finding| {
            !finding.is_parametric() && (dots_were_scanned || finding.has_location())
        };
        failed_checks.all(|check| check.nearer_basis() == Some(Basis::Assumed))
            && !self.findings.iter().any(shows_functional_fault)
    }

    /// Returns the verdict that an export gives a check. In a run with an error, a failed check is
    /// reported as an error, since its measurement cannot be trusted.
    #[doc(hidden)]
    pub fn reported_verdict(&self, check: &Check) -> Verdict {
        if check.failed() && self.error.is_some() {
            Verdict::Error
        } else {
            check.verdict
        }
    }

    /// Returns whether the run stopped because no display made contact with the socket.
    #[doc(hidden)]
    pub fn had_no_contact(&self) -> bool {
        self.error_kind == Some(ErrorKind::NoContact)
    }
}
