//! Splits a line into cells, and parses the values that a cell can hold.

use crate::file::{level::Level, number::parse_number};

/// The number of columns that are examined. It bounds the work on a very wide file.
pub(super) const MAX_COLUMNS: usize = 1024;

/// The delimiters in order of preference. The comma comes after the semicolon and the tab, because
/// files with those delimiters may use it as the decimal mark.
const DELIMITERS: [u8; 4] = [b';', b'\t', b',', b' '];

/// Splits a line at each delimiter that is not inside double quotes.
///
/// The cells are returned without quotes or white space around them. A run of spaces counts as one
/// delimiter.
pub(super) fn split_cells(line: &str, delimiter: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(line);
    std::iter::from_fn(move || {
        let mut text = rest?;
        if delimiter == b' ' {
            text = text.trim_ascii_start();
        }
        let mut in_quotes = false;
        let end = text.bytes().position(|byte| {
            in_quotes ^= byte == b'"';
            byte == delimiter && !in_quotes
        });
        rest = end.map(|end| &text[end + 1..]);
        Some(trim_cell(&text[..end.unwrap_or(text.len())]))
    })
}

#[inline]
fn trim_cell(cell: &str) -> &str {
    // Nearly every cell has nothing to trim, and this test is faster than trimming.
    let bytes = cell.as_bytes();
    if bytes.first().is_some_and(u8::is_ascii_alphanumeric)
        && bytes.last().is_some_and(u8::is_ascii_alphanumeric)
    {
        return cell;
    }
    cell.trim().trim_matches('"').trim()
}

/// Returns the first delimiter that splits the line, or a comma if none does.
pub(super) fn detect_delimiter(line: &str) -> u8 {
    DELIMITERS
        .into_iter()
        .find(|&delimiter| split_cells(line, delimiter).nth(1).is_some())
        .unwrap_or(b',')
}

/// Returns the number of cells in a line, without the empty cells at its end.
pub(super) fn used_cell_count(line: &str, delimiter: u8) -> usize {
    let mut count = 0;
    for (index, cell) in split_cells(line, delimiter).enumerate() {
        if !cell.is_empty() {
            count = index + 1;
        }
    }
    count
}

/// Parses a logic level, such as `1`, `0.0`, `H`, `false` or `X`.
pub(super) fn parse_level(cell: &str) -> Option<Level> {
    let is_word = |word: &str| cell.eq_ignore_ascii_case(word);
    match cell {
        "0" => Some(Level::Low),
        "1" => Some(Level::High),
        "X" | "x" | "Z" | "z" | "U" => Some(Level::Unknown),
        _ if cell == "H" || is_word("high") || is_word("true") => Some(Level::High),
        _ if cell == "L" || is_word("low") || is_word("false") => Some(Level::Low),
        _ => match parse_number(cell)? {
            0.0 => Some(Level::Low),
            1.0 => Some(Level::High),
            _ => None,
        },
    }
}

/// Returns whether a cell holds a logic level.
pub(super) fn is_level(cell: &str) -> bool {
    parse_level(cell).is_some()
}

/// Parses a whole number whose bits are the levels of several channels.
///
/// A prefix of `0x` or `0b` overrides `radix`, except that `0b` is two digits in hexadecimal. A
/// negative number is converted to two's complement.
pub(super) fn parse_packed(cell: &str, radix: u32) -> Option<u64> {
    let (digits, radix) = match cell.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (digits, 16),
        Some(("0b", digits)) if radix != 16 => (digits, 2),
        _ => (cell, radix),
    };
    match u64::from_str_radix(digits, radix) {
        Ok(bits) => Some(bits),
        Err(_) => i64::from_str_radix(digits, radix)
            .ok()
            .map(i64::cast_unsigned),
    }
}

/// Returns whether a line is a comment, a Markdown fence, or an empty row from a spreadsheet.
pub(super) fn is_comment_or_empty(line: &str) -> bool {
    let content = line.trim_start_matches([';', ',', '"', ' ', '\t']);
    let Some(first) = content.chars().next() else {
        return true;
    };
    if line.starts_with('#') {
        return !is_row_with_spreadsheet_error(line);
    }
    // A leading semicolon can also be the delimiter after an empty cell, so text must follow it.
    let is_semicolon_comment =
        line.trim_start_matches('"').starts_with(';') && first.is_alphabetic();
    matches!(first, '%' | '`') || line.starts_with("//") || is_semicolon_comment
}

/// Returns whether a line that starts with `#` is a data row whose first cell is an error value,
/// such as `#DIV/0!`. Such a row must be reported, and not skipped as a comment.
fn is_row_with_spreadsheet_error(line: &str) -> bool {
    let mut cells = split_cells(line, detect_delimiter(line));
    let starts_like_prose = cells
        .next()
        .is_some_and(|cell| cell.contains(' ') || cell == "#");
    !starts_like_prose && cells.next().is_some_and(is_level)
}
