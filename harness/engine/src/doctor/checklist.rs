//! The results of `doctor`'s checks, as they are made.

use dotbench_analysis::outcome::Verdict;
use dotbench_input::ProblemAndRemedy;
use serde::Serialize;

/// The result of checking one piece of the bench. As JSON, this is a released format.
#[derive(Debug, Clone, Serialize)]
pub struct DoctorCheck {
    /// The piece that was checked, such as `meter` or `wires`.
    pub name: &'static str,
    /// `Pass`, `Skipped` or `Error`. It is never `Fail`, which would blame the display.
    pub verdict: Verdict,
    /// What was found, or why the check was skipped.
    pub found: String,
    /// What to do about an error.
    pub remedy: Option<String>,
}

/// What a check found if the piece works, or else the problem and its remedy.
pub(super) type CheckResult = Result<String, ProblemAndRemedy>;

impl DoctorCheck {
    /// Creates a check from what it found if the piece works, or else from the problem.
    pub fn new(name: &'static str, result: Result<String, ProblemAndRemedy>) -> Self {
        match result {
            Ok(found) => Self {
                name,
                verdict: Verdict::Pass,
                found,
                remedy: None,
            },
            Err(error) => Self {
                name,
                verdict: Verdict::Error,
                found: error.problem,
                remedy: error.remedy,
            },
        }
    }
}

/// Collects checks, and passes each one on as it is added.
pub(super) struct Checklist<'a> {
    checks: Vec<DoctorCheck>,
    on_check: &'a mut dyn FnMut(&DoctorCheck),
}

impl<'a> Checklist<'a> {
    pub(super) fn new(on_check: &'a mut dyn FnMut(&DoctorCheck)) -> Self {
        Self {
            checks: Vec::new(),
            on_check,
        }
    }

    pub(super) fn record(&mut self, name: &'static str, result: CheckResult) {
        self.add(DoctorCheck::new(name, result));
    }

    pub(super) fn skip(&mut self, name: &'static str, reason: &str) {
        self.add(DoctorCheck {
            name,
            verdict: Verdict::Skipped,
            found: reason.to_owned(),
            remedy: None,
        });
    }

    /// Returns whether any check so far has found a problem.
    pub(super) fn has_error(&self) -> bool {
        self.checks
            .iter()
            .any(|check| check.verdict == Verdict::Error)
    }

    pub(super) fn into_checks(self) -> Vec<DoctorCheck> {
        self.checks
    }

    fn add(&mut self, check: DoctorCheck) {
        (self.on_check)(&check);
        self.checks.push(check);
    }
}
