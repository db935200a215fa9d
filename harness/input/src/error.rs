//! The error for bad input: what is wrong, where, and what to do.

use crate::text::{join_list, printable, truncated};
use dotbench_model::{
    display::{PictureError, TextError, UnknownPart},
    error::ProblemAndRemedy,
    units::QuantityError,
};
use std::{fmt, io};

/// The maximum number of characters of a problem that are printed. A problem may quote the user's
/// text, which can be megabytes long. This is five lines of an 80-column terminal.
const MAX_PROBLEM_CHARS: usize = 400;
/// The maximum number of characters of the quoted source line, which is two lines of a terminal.
const MAX_QUOTED_LINE_CHARS: usize = 160;
/// The maximum number of characters of a mistyped name that are compared with the known names. It
/// bounds the time that the edit distance takes.
const MAX_COMPARED_NAME_CHARS: usize = 64;

/// A place in a file, with the text of its line.
#[derive(Debug, Clone, PartialEq)]
struct Place {
    /// The line, counted from 1.
    line: usize,
    /// The column, counted from 1.
    column: usize,
    text: String,
}

/// A mistake in a file or an argument, which the user must fix before anything can run.
///
/// Its `Display` prints the problem, then the file and line if they are known, and then the remedy:
///
/// ```text
/// 50% is not a brightness that the display has
///   ┌ scenarios/dim.yaml:4:17
/// 4 │   - brightness: 50%
/// help: use 100%, 53%, 40%, 27%, 20%, 13% or 6.6%
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct InputError {
    problem: String,
    /// What to do about the problem. It is empty if there is no advice.
    remedy: String,
    file: Option<String>,
    /// The place in `file`. It is boxed to keep a `Result` with this error small.
    place: Option<Box<Place>>,
}

impl InputError {
    /// Creates an error that does not yet name a file. An empty remedy is not printed.
    pub fn new(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            problem: problem.into(),
            remedy: remedy.into(),
            file: None,
            place: None,
        }
    }

    /// Takes the problem from an error's `Display`, and the remedy from its `help`.
    pub fn from_diagnostic(error: &dyn miette::Diagnostic) -> Self {
        ProblemAndRemedy::of(error).into()
    }

    /// Creates the error for a file that cannot be opened or read.
    pub fn unreadable(error: io::Error) -> Self {
        Self::new(
            format!("cannot read the file: {error}"),
            "check its path and permissions",
        )
    }

    /// Sets the name of the file in which the mistake is.
    pub fn in_file(self, file: impl fmt::Display) -> Self {
        Self {
            file: Some(file.to_string()),
            ..self
        }
    }

    /// Sets the line and column of the mistake, both counted from 1, and the text of that line.
    /// They are printed only if the file is set too.
    pub fn at(self, line: usize, column: usize, text: &str) -> Self {
        let place = Place {
            line,
            column,
            text: text.to_owned(),
        };
        Self {
            place: Some(Box::new(place)),
            ..self
        }
    }

    /// Returns what is wrong, without the place or the remedy.
    pub fn problem(&self) -> &str {
        &self.problem
    }

    /// Returns what to do about the problem. It is empty if there is no advice.
    pub fn remedy(&self) -> &str {
        &self.remedy
    }

    /// Returns the problem, preceded by the file's name if there is one, and the remedy.
    pub fn problem_and_remedy(&self) -> ProblemAndRemedy {
        let problem = match &self.file {
            Some(file) => format!("{}: {}", printable(file), self.problem),
            None => self.problem.clone(),
        };
        if self.remedy.is_empty() {
            ProblemAndRemedy::without_remedy(problem)
        } else {
            ProblemAndRemedy::new(problem, &self.remedy)
        }
    }

    fn write_place(&self, f: &mut fmt::Formatter<'_>, file: &str) -> fmt::Result {
        let file = printable(file);
        let Some(Place { line, column, text }) = self.place.as_deref() else {
            return write!(f, "\n  ┌ {file}");
        };
        let margin = " ".repeat(line.to_string().len());
        let text = truncated(text, MAX_QUOTED_LINE_CHARS);
        write!(f, "\n{margin} ┌ {file}:{line}:{column}")?;
        write!(f, "\n{line} │ {}", printable(&text))
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&truncated(&self.problem, MAX_PROBLEM_CHARS)))?;
        if let Some(file) = &self.file {
            self.write_place(f, file)?;
        }
        if !self.remedy.is_empty() {
            write!(f, "\nhelp: {}", printable(&self.remedy))?;
        }
        Ok(())
    }
}

impl std::error::Error for InputError {}

impl From<ProblemAndRemedy> for InputError {
    fn from(error: ProblemAndRemedy) -> Self {
        Self::new(error.problem, error.remedy.unwrap_or_default())
    }
}

/// Converts each of the model's error types through its `problem_and_remedy` method.
macro_rules! from_model_errors {
    ($($type:ty),*) => {$(
        impl From<$type> for InputError {
            fn from(error: $type) -> Self {
                error.problem_and_remedy().into()
            }
        }
    )*};
}

from_model_errors!(PictureError, QuantityError, TextError, UnknownPart);

/// Returns the remedy for a name that is not among `known`.
///
/// It suggests the known name with the smallest Damerau-Levenshtein distance, if that looks like a
/// typing mistake: at most one edit, plus one for every four letters of the known name. Otherwise
/// it lists all names.
pub fn suggest_name<T: AsRef<str>>(typed: &str, known: &[T]) -> String {
    let typed = truncated(typed, MAX_COMPARED_NAME_CHARS).to_lowercase();
    let distance_to = |name: &str| strsim::damerau_levenshtein(&typed, name);
    let names = known.iter().map(AsRef::as_ref);
    if let Some(nearest) = names.clone().min_by_key(|name| distance_to(name))
        && distance_to(nearest) <= 1 + nearest.len() / 4
    {
        return format!("did you mean `{nearest}`?");
    }
    let quoted_names = names.map(|name| format!("`{name}`"));
    format!("use {}", join_list(quoted_names, "or"))
}
