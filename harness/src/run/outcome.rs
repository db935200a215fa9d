//! What a run came to. As JSON, this is a public format.

use super::{Check, Finding, Job, Source, Verdict, check::spelt};
use crate::{
    bench::{BenchError, Fixture},
    display::Frame,
    scenario::Program,
    sim::{Observed, VirtualBench},
};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

spelt!(BenchKind { Model = "model", Virtual = "virtual", Real = "real" });
spelt!(
    /// Why there is no verdict on the display.
    ErrorKind {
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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) format: u32,
    pub(crate) verdict: Verdict,
    pub(crate) part: String,
    pub(crate) modules: usize,
    pub(crate) bench: BenchKind,
    pub(crate) fixture: Option<String>,
    /// From power-up to power-down, less the operator's time.
    pub(crate) bench_seconds: f64,
    pub(crate) readings: u32,
    pub(crate) error: Option<String>,
    pub(crate) error_kind: Option<ErrorKind>,
    pub(crate) remedy: Option<String>,
    pub(crate) instruments: BTreeMap<String, String>,
    pub(crate) scenarios: Vec<ScenarioOutcome>,
    pub(crate) findings: Vec<Finding>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) simulated: Option<Observed>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ScenarioOutcome {
    pub(crate) name: String,
    pub(crate) verdict: Verdict,
    /// Why it was skipped, or what else a reader should know.
    pub(crate) notes: Vec<String>,
    /// What the model showed after the last step that ran.
    pub(crate) frame: Option<Frame>,
    pub(crate) checks: Vec<Check>,
    pub(crate) not_run: Vec<StepNotRun>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StepNotRun {
    pub(crate) step: usize,
    pub(crate) action: String,
}

impl ScenarioOutcome {
    fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            verdict: Verdict::NotRun,
            notes: Vec::new(),
            frame: None,
            checks: Vec::new(),
            not_run: Vec::new(),
        }
    }

    pub(super) fn skip(&mut self, reason: String) {
        self.verdict = Verdict::Skipped;
        self.notes.push(reason);
    }

    /// Lists the steps after the first `done` as not run, and gives the verdict of the checks.
    pub(super) fn finish(&mut self, program: &Program, done: usize) {
        let made = self.checks.iter().map(|check| check.verdict).max();
        self.verdict = match made {
            Some(Verdict::Fail) => Verdict::Fail,
            _ if done < program.steps.len() => Verdict::NotRun,
            _ => made.unwrap_or(Verdict::Skipped),
        };
        let left = (1..).zip(&program.steps).skip(done);
        self.not_run = left.map(|(step, left)| StepNotRun { step, action: left.label.to_string() }).collect();
    }
}

impl Outcome {
    /// An outcome in which only the scenarios for other parts are settled.
    pub(super) fn new(job: &Job, bench: BenchKind) -> Self {
        let scenario = |program: &Program| {
            let mut scenario = ScenarioOutcome::new(&program.name);
            if program.steps.is_empty() {
                scenario.skip(format!("it is not for the {}", job.part));
            }
            scenario
        };
        Self {
            format: 1,
            verdict: Verdict::NotRun,
            part: job.part.to_string(),
            modules: job.modules,
            bench,
            fixture: None,
            bench_seconds: 0.0,
            readings: 0,
            error: None,
            error_kind: None,
            remedy: None,
            instruments: BTreeMap::new(),
            scenarios: job.programs.iter().map(scenario).collect(),
            findings: Vec::new(),
            simulated: None,
        }
    }

    pub(super) fn on(job: &Job, bench: BenchKind, fixture: &Fixture) -> Self {
        Self { fixture: Some(fixture.name().to_owned()), ..Self::new(job, bench) }
    }

    /// Files a check that comes before every scenario.
    pub(super) fn add_power_up(&mut self, verdict: Verdict, check: Check) {
        self.scenarios.insert(0, ScenarioOutcome { verdict, checks: vec![check], ..ScenarioOutcome::new("Power-up") });
    }

    pub(crate) fn checks(&self) -> impl Iterator<Item = &Check> {
        self.scenarios.iter().flat_map(|scenario| &scenario.checks)
    }

    /// Takes the verdict away. `message` is a line on what happened and one on what to do.
    pub(crate) fn stop(&mut self, kind: ErrorKind, message: String) {
        if self.error.is_some() {
            return;
        }
        let (error, remedy) = message.rsplit_once('\n').unwrap_or((&message, ""));
        self.verdict = if kind == ErrorKind::Interrupted { Verdict::Aborted } else { Verdict::Error };
        (self.error, self.error_kind) = (Some(error.to_owned()), Some(kind));
        self.remedy = Some(remedy.to_owned()).filter(|remedy| !remedy.is_empty());
        // A finding blames the display, which a bench in trouble has no right to do.
        if kind != ErrorKind::Output {
            self.findings.clear();
        }
    }

    /// A check's verdict as a report gives it: a bench in trouble has no right to fail a display.
    pub(crate) fn verdict_on(&self, check: &Check) -> Verdict {
        if check.failed() && self.error.is_some() { Verdict::Error } else { check.verdict }
    }

    pub(crate) fn had_no_contact(&self) -> bool {
        self.error_kind == Some(ErrorKind::NoContact)
    }

    /// Adds what the simulator saw. On a sound bench, any abuse is this program's fault.
    pub(crate) fn observe(&mut self, bench: &VirtualBench) {
        let observed = bench.observed();
        if let Some(abuse) = observed.abuse.first().filter(|_| bench.is_sound()) {
            let message =
                format!("the run mistreated the simulated display: {abuse}\nreport this as a bug in dotbench");
            self.stop(ErrorKind::Internal, message);
        }
        self.simulated = Some(observed);
    }

    pub(super) fn stop_for(&mut self, error: &BenchError) {
        let kind = match error {
            BenchError::NoContact => ErrorKind::NoContact,
            BenchError::Interrupted(_) => ErrorKind::Interrupted,
            _ => ErrorKind::Bench,
        };
        self.stop(kind, error.to_string());
    }

    /// Gives the verdict. A pass needs a check that passed, and on a bench one that was measured.
    pub(super) fn conclude(&mut self) {
        let counts = |check: &Check| self.bench == BenchKind::Model || check.source == Source::Measured;
        if self.error.is_some() {
            return;
        }
        if self.checks().any(Check::failed) {
            self.verdict = Verdict::Fail;
        } else if self.checks().any(|check| check.verdict == Verdict::Pass && counts(check)) {
            self.verdict = Verdict::Pass;
        } else {
            let message = match self.bench {
                BenchKind::Model => {
                    "nothing was checked\nexpect what the model can tell, such as `text`, or use `--fixture virtual`"
                }
                _ => {
                    "nothing was measured\nrun a scenario that suits this part and fixture, and expects a `current` or a `clock`"
                }
            };
            self.stop(ErrorKind::Untested, message.to_owned());
        }
    }
}

impl Job {
    fn not_run(&self, kind: BenchKind, fixture: &Fixture) -> Outcome {
        let mut outcome = Outcome::on(self, kind, fixture);
        let all = outcome.scenarios.iter_mut().zip(&self.programs);
        all.for_each(|(scenario, program)| scenario.finish(program, 0));
        outcome
    }

    /// The outcome when the bench could not be opened.
    pub(crate) fn unopened(&self, kind: BenchKind, fixture: &Fixture, error: &BenchError) -> Outcome {
        let mut outcome = self.not_run(kind, fixture);
        outcome.stop_for(error);
        outcome
    }

    /// The outcome when the program is killed, and nothing is known of the steps.
    pub(crate) fn cut_short(&self, kind: BenchKind, fixture: &Fixture) -> Outcome {
        let mut outcome = Outcome::on(self, kind, fixture);
        outcome.stop(ErrorKind::Interrupted, "the test was cut short\ntest the unit again".to_owned());
        outcome
    }

    /// The outcome when a unit makes no contact, and the operator holds the unit to be at fault.
    pub(crate) fn declared_dead(&self, kind: BenchKind, fixture: &Fixture) -> Outcome {
        let mut outcome = self.not_run(kind, fixture);
        outcome
            .add_power_up(Verdict::Fail, Check { step: 1, ..Check::new("contact", Source::Operator, Verdict::Fail) });
        outcome.findings.push(Finding::new("dead", "no sign of life, even reseated; the operator recorded it as dead"));
        outcome.conclude();
        outcome
    }
}
