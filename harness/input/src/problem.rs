//! A problem and its remedy, kept apart until they are shown.

use miette::Diagnostic;
use std::fmt;

/// What went wrong, and what the user can do about it.
///
/// Each layer has its own error type, which states the problem in its `Display` and the remedy in
/// [`Diagnostic::help`]. This type holds both as text, for results that outlive the error.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{problem}")]
pub struct ProblemAndRemedy {
    /// What went wrong.
    pub problem: String,
    /// What the user can do about it, if anything.
    pub remedy: Option<String>,
}

impl ProblemAndRemedy {
    /// Creates a problem that has a remedy.
    pub fn new(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            problem: problem.into(),
            remedy: Some(remedy.into()),
        }
    }

    /// Creates a problem that the user can do nothing about.
    pub fn without_remedy(problem: impl Into<String>) -> Self {
        Self {
            problem: problem.into(),
            remedy: None,
        }
    }

    /// Takes the problem and the remedy from a typed error.
    pub fn of(error: &dyn Diagnostic) -> Self {
        Self {
            problem: error.to_string(),
            remedy: error.help().map(|help| help.to_string()),
        }
    }

    /// Returns the problem and the remedy on one line, separated by a semicolon.
    pub fn one_line(&self) -> String {
        match &self.remedy {
            Some(remedy) => format!("{}; {remedy}", self.problem),
            None => self.problem.clone(),
        }
    }
}

impl Diagnostic for ProblemAndRemedy {
    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        let remedy = self.remedy.as_ref()?;
        Some(Box::new(remedy))
    }
}
