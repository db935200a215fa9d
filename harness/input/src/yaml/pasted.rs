//! Repairs YAML that was pasted from a web page or a chat.
//!
//! Such text may have no-break spaces in place of plain ones, and may be wrapped in a Markdown code
//! fence. Both repairs keep every line at its number, so that errors point at the right line.

use std::borrow::Cow;

const ZERO_WIDTH_SPACE: char = '\u{200B}';

/// Returns the text with special spaces and Markdown fences removed, where they would break it.
///
/// Text after the closing fence is kept. The parser then reads it or refuses it, so a step can
/// never be dropped without notice.
pub(super) fn repair(text: &str) -> Cow<'_, str> {
    let mut text = Cow::from(text);
    // If one special space stands where YAML needs a plain one, they all came from pasting.
    if !text.is_ascii() && text.lines().any(has_special_space_in_syntax) {
        text = text
            .replace(ZERO_WIDTH_SPACE, "")
            .replace(is_special_space, " ")
            .into();
    }
    if starts_with_fence(&text) {
        text = blank_fence_lines(&text).into();
    }
    text
}

/// Returns whether a character is a Unicode space that YAML does not treat as white space.
fn is_special_space(character: char) -> bool {
    matches!(
        character,
        '\u{A0}' | '\u{2000}'..=ZERO_WIDTH_SPACE | '\u{202F}' | '\u{3000}'
    )
}

/// Returns whether a line has a special space as part of YAML's syntax, as opposed to within a
/// value. An *indicator* is YAML's term for punctuation that has a meaning, such as `:` or `[`.
fn has_special_space_in_syntax(line: &str) -> bool {
    line.match_indices(is_special_space).any(|(index, space)| {
        let before = line[..index].trim_end_matches(' ');
        let after = &line[index + space.len()..];
        let is_indentation = before.is_empty();
        let follows_indicator = before.ends_with([':', '-', ',', '[', '{', '|', '>']);
        let precedes_indicator = after.starts_with(['#', ']', '}']);
        let trails_closed_value = before.ends_with(['"', '\'', ']', '}'])
            && after.trim_matches(is_special_space).trim().is_empty();
        is_indentation || follows_indicator || precedes_indicator || trails_closed_value
    })
}

/// Returns whether the first line that is neither blank nor a comment is a fence.
fn starts_with_fence(text: &str) -> bool {
    let is_content = |line: &&str| !line.trim().is_empty() && !line.trim_start().starts_with('#');
    text.lines().find(is_content).is_some_and(is_fence)
}

/// Returns whether a line is a Markdown fence: three or more backticks or tildes, and perhaps the
/// name of a language.
fn is_fence(line: &str) -> bool {
    let line = line.trim();
    if !line.starts_with("```") && !line.starts_with("~~~") {
        return false;
    }
    let language = line.trim_start_matches(['`', '~', ' ']);
    language.chars().all(char::is_alphanumeric)
}

fn blank_fence_lines(text: &str) -> String {
    text.split_inclusive('\n')
        .map(|line| if is_fence(line) { "\n" } else { line })
        .collect()
}
