//! Helpers that build messages, and make untrusted text safe to show in them.

use std::{borrow::Cow, fmt::Display};

/// The maximum width to which the cells of a table column are padded, in characters. It keeps one
/// very long cell from widening every row.
const MAX_COLUMN_WIDTH: usize = 200;

/// Returns text that is safe to print on one line of a terminal.
///
/// Control characters and Unicode direction overrides are replaced by escapes such as `\n`. A file
/// or a serial number therefore cannot move the cursor, or fake a line of a report.
pub fn printable(text: &str) -> Cow<'_, str> {
    // Nearly all text is plain ASCII, which is quicker to check byte by byte.
    let is_plain_ascii = text.bytes().all(|byte| matches!(byte, b' '..=b'~'));
    if is_plain_ascii || !text.contains(needs_escape) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if needs_escape(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}

fn needs_escape(character: char) -> bool {
    let changes_direction = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    character.is_control() || changes_direction
}

/// Returns the first `max_chars` characters of a text, followed by `…` if any were left out.
pub fn truncated(text: &str, max_chars: usize) -> Cow<'_, str> {
    match text.char_indices().nth(max_chars) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// Joins items as in `a, b or c`, with `conjunction` before the last one.
pub fn join_list<T: Display>(items: impl IntoIterator<Item = T>, conjunction: &str) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() {
        return last;
    }
    format!("{} {conjunction} {last}", items.join(", "))
}

/// Returns a count with its noun, as in `1 check` or `2 checks`. The plural always adds an `s`.
pub fn count_with_noun(count: usize, noun: &str) -> String {
    let suffix = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{suffix}")
}

/// Returns a value as one line of JSON. Panics if the value has a map whose keys are not strings.
pub fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string")
}

/// Formats a table with a row of titles. Each column is as wide as its widest cell, and has two
/// spaces before it. The cells are made [`printable`].
pub fn format_table<const N: usize>(
    titles: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let mut all_rows = vec![titles.map(str::to_owned)];
    for row in rows {
        all_rows.push(row.map(|cell| printable(&cell).into_owned()));
    }

    let mut widths = [0; N];
    for row in &all_rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().min(MAX_COLUMN_WIDTH).max(*width);
        }
    }

    let mut table = String::new();
    for row in &all_rows {
        let mut line = String::new();
        for (cell, width) in row.iter().zip(widths) {
            line += &format!("  {cell:width$}");
        }
        table += line.trim_end();
        table.push('\n');
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_escape_sequence_is_shown_and_not_obeyed() {
        assert_eq!(printable("µ\x1b[2J\nPASS"), "µ\\u{1b}[2J\\nPASS");
    }

    #[test]
    fn a_list_has_its_conjunction_before_the_last_item() {
        assert_eq!(join_list(["a"], "or"), "a");
        assert_eq!(join_list(["a", "b", "c"], "or"), "a, b or c");
    }

    #[test]
    fn a_column_is_as_wide_as_its_widest_cell() {
        let rows = [["wide".to_owned(), "1".to_owned()]];
        assert_eq!(format_table(["A", "Bb"], rows), "  A     Bb\n  wide  1\n");
    }
}
