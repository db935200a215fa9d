//! The errors of both parsers, and the advice that is given for each.

use super::budget::LimitExceeded;
use crate::{
    error::InputError,
    source::{Position, Source},
};

/// The reason why a text could not be parsed, and where.
#[derive(Debug)]
pub(super) struct SyntaxError {
    pub(super) kind: SyntaxErrorKind,
    pub(super) position: Position,
}

/// The reason why a text could not be parsed.
#[derive(Debug)]
pub(super) enum SyntaxErrorKind {
    /// The document is over one of dotbench's limits.
    Limit(LimitExceeded),
    /// The aliases are over serde_yaml's own limit.
    TooManyAliases,
    /// The text holds more than one YAML document.
    MultipleDocuments,
    /// The text is not valid YAML. The field is the parser's description.
    Invalid(String),
}

impl SyntaxError {
    /// Converts the error into a problem and a remedy. `text` is the text that the parser was
    /// given.
    pub(super) fn explain(self, source: &Source, text: &str) -> InputError {
        let error = match self.kind {
            SyntaxErrorKind::Limit(limit) => InputError::new(
                limit.to_string(),
                "close each [ and {, use fewer aliases, and `repeat` for repetition",
            ),
            SyntaxErrorKind::TooManyAliases => InputError::new(
                "aliases expand beyond the limit",
                "use fewer aliases, and `repeat` for repetition",
            ),
            SyntaxErrorKind::MultipleDocuments => InputError::new(
                "the file holds more than one document",
                "keep one in each file, with no second `---`",
            ),
            SyntaxErrorKind::Invalid(description) => {
                return explain_invalid(source, text, &description, self.position);
            }
        };
        source.locate_error(error, self.position)
    }
}

/// Looks for the common causes of invalid YAML, for which the parser's own description is obscure
/// and often points at another line. Falls back on that description.
fn explain_invalid(
    source: &Source,
    text: &str,
    description: &str,
    position: Position,
) -> InputError {
    // This searches from the top of the text down to one line below the parser's position.
    let find_line = |is_cause: fn(&str) -> bool| {
        let index = text.lines().take(position.line + 1).position(is_cause)?;
        Some(Position {
            line: index + 1,
            ..position
        })
    };

    if let Some(position) = find_line(is_indented_with_tab) {
        let error = InputError::new(
            "this line is indented with a tab, which YAML forbids",
            "indent with spaces",
        );
        return source.locate_error(error, position);
    }
    if text.lines().any(|line| line.starts_with("```")) {
        let error = InputError::new(
            "the file has text before its Markdown fence",
            "keep only the fence and what is in it",
        );
        return source.locate_error(error, position);
    }
    if let Some(position) = find_line(has_unquoted_hash_in_braces) {
        let error = InputError::new(
            "`#` starts a comment here, which hides the rest of the line",
            "put the text in quotes: \"####\"",
        );
        return source.locate_error(error, position);
    }
    let error = InputError::new(
        format!("this is not valid YAML: {description}"),
        "check the indentation, and put text with any of : # * & ! [ { % @ in quotes",
    );
    source.locate_error(error, position)
}

fn is_indented_with_tab(line: &str) -> bool {
    let mut indentation = line
        .chars()
        .take_while(|character| character.is_whitespace());
    indentation.any(|character| character == '\t')
}

/// Returns whether a line looks like `{ text: #### }`, where the comment hides the closing brace.
fn has_unquoted_hash_in_braces(line: &str) -> bool {
    line.contains('{') && line.contains(": #")
}
