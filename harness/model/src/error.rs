//! A problem and its remedy, kept apart until they are shown.

/// What went wrong, and what the user can do about it.
///
/// Each layer of dotbench has its own error types. This type holds the two halves of any of them as
/// text, so that they can be stored, passed between layers, and laid out as each output needs. Its
/// `Display` prints only the problem.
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

    /// Takes the problem from an error's `Display`, and the remedy from its `help`.
    #[cfg(feature = "schema")]
    pub fn of(error: &dyn miette::Diagnostic) -> Self {
        Self {
            problem: error.to_string(),
            remedy: error.help().map(|help| help.to_string()),
        }
    }

    /// Returns the problem and the remedy on one line, separated by a semicolon.
    pub fn one_line(&self) -> String {
        self.joined_by("; ")
    }

    /// Returns the problem, with the remedy on the next line.
    ///
    /// The public error types of this crate print this through `Display`, so that a library user
    /// who only prints an error sees its remedy too.
    pub(crate) fn two_lines(&self) -> String {
        self.joined_by("\n")
    }

    /// Converts this into the error type of any serde deserialiser, keeping the halves apart.
    ///
    /// `serde::de::Error::custom` takes one piece of text, so it would merge them. `invalid_value`
    /// takes two arguments: the problem travels as `Unexpected::Other`, and the remedy as the
    /// `Expected` description. The deserialiser in `dotbench-input` overrides `invalid_value`, and
    /// so receives them separately.
    pub fn into_serde_error<E: serde::de::Error>(self) -> E {
        let remedy = self.remedy.as_deref().unwrap_or_default();
        E::invalid_value(serde::de::Unexpected::Other(&self.problem), &remedy)
    }

    fn joined_by(&self, separator: &str) -> String {
        match &self.remedy {
            Some(remedy) => format!("{}{separator}{remedy}", self.problem),
            None => self.problem.clone(),
        }
    }
}

#[cfg(feature = "schema")]
impl miette::Diagnostic for ProblemAndRemedy {
    fn help(&self) -> Option<Box<dyn std::fmt::Display + '_>> {
        let remedy = self.remedy.as_ref()?;
        Some(Box::new(remedy))
    }
}
