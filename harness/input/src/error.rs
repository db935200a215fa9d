//! Bad input: what is wrong, where, and what to do.

use crate::ProblemAndRemedy;
use crate::text::{join_list, printable, truncated};
use std::{fmt, io};

/// A place in a file. Lines and columns count from 1.
#[derive(Debug, Clone, PartialEq)]
struct Place {
    line: usize,
    column: usize,
    text: String,
}

/// Something that the user has to mend before anything is driven.
#[derive(Debug, Clone, PartialEq)]
pub struct InputError {
    problem: String,
    remedy: String,
    file: Option<String>,
    place: Option<Box<Place>>,
}

impl InputError {
    pub fn new(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            problem: problem.into(),
            remedy: remedy.into(),
            file: None,
            place: None,
        }
    }

    /// From an error whose last line is its remedy, as all of this crate's are.
    pub fn from_lines(error: impl fmt::Display) -> Self {
        let text = error.to_string();
        let (problem, remedy) = text.rsplit_once('\n').unwrap_or((&text, ""));
        Self::new(problem, remedy)
    }

    /// Takes the problem and the remedy from a typed error.
    pub fn from_diagnostic(error: &dyn miette::Diagnostic) -> Self {
        let ProblemAndRemedy { problem, remedy } = ProblemAndRemedy::of(error);
        Self::new(problem, remedy.unwrap_or_default())
    }

    /// Returns the problem, with the file's name if there is one, and the remedy.
    pub fn problem_and_remedy(&self) -> ProblemAndRemedy {
        let problem = match &self.file {
            Some(file) => format!("{}: {}", printable(file), self.problem),
            None => self.problem.clone(),
        };
        ProblemAndRemedy {
            problem,
            remedy: Some(self.remedy.clone()).filter(|remedy| !remedy.is_empty()),
        }
    }

    pub fn unreadable(error: io::Error) -> Self {
        Self::new(
            format!("cannot read the file: {error}"),
            "check its path and permissions",
        )
    }

    pub fn in_file(self, file: impl fmt::Display) -> Self {
        Self {
            file: Some(file.to_string()),
            ..self
        }
    }

    pub fn at(self, line: usize, column: usize, text: &str) -> Self {
        Self {
            place: Some(Box::new(Place {
                line,
                column,
                text: text.to_owned(),
            })),
            ..self
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", printable(&truncated(&self.problem, 400)))?;
        match (self.file.as_deref().map(printable), self.place.as_deref()) {
            (Some(file), Some(Place { line, column, text })) => {
                let margin = " ".repeat(line.to_string().len());
                write!(f, "\n{margin} ┌ {file}:{line}:{column}")?;
                write!(f, "\n{line} │ {}", printable(&truncated(text, 160)))?;
            }
            (Some(file), None) => write!(f, "\n  ┌ {file}")?,
            (None, _) => {}
        }
        if !self.remedy.is_empty() {
            write!(f, "\nhelp: {}", printable(&self.remedy))?;
        }
        Ok(())
    }
}

impl std::error::Error for InputError {}

/// The remedy for a name that is not among `known`: the nearest one, or else all of them.
pub fn suggest_name<T: AsRef<str>>(typed: &str, known: &[T]) -> String {
    let typed = truncated(typed, 64).to_lowercase();
    let names = || known.iter().map(AsRef::as_ref);
    let scored = names().map(|name| (strsim::damerau_levenshtein(&typed, name), name));
    match scored.min_by_key(|(distance, _)| *distance) {
        Some((distance, name)) if distance <= 1 + name.len() / 4 => {
            format!("did you mean `{name}`?")
        }
        _ => format!(
            "use {}",
            join_list(names().map(|name| format!("`{name}`")), "or")
        ),
    }
}
