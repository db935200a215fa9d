//! A line's cells, and the values that they may hold.

use super::super::lines::Lines;
use dotbench_input::InputError;

pub(super) fn cells(line: &str, delimiter: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(line);
    std::iter::from_fn(move || {
        let (text, mut quoted) = (rest?, false);
        let text = if delimiter == b' ' {
            text.trim_ascii_start()
        } else {
            text
        };
        let end = text.bytes().position(|byte| {
            quoted ^= byte == b'"';
            byte == delimiter && !quoted
        });
        rest = end.map(|end| &text[end + 1..]);
        let cell = &text[..end.unwrap_or(text.len())];
        let bare = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_alphanumeric);
        let is_bare = bare(cell.as_bytes().first()) && bare(cell.as_bytes().last());
        Some(if is_bare {
            cell
        } else {
            cell.trim().trim_matches('"').trim()
        })
    })
}

pub(super) fn delimiter_of(line: &str) -> u8 {
    let has = |mark: &u8| cells(line, *mark).nth(1).is_some();
    [b';', b'\t', b',', b' ']
        .into_iter()
        .find(has)
        .unwrap_or(b',')
}

/// How many cells a line has, less the empty ones at its end.
pub(super) fn width(line: &str, delimiter: u8) -> usize {
    (1..)
        .zip(cells(line, delimiter))
        .filter(|(_, cell)| !cell.is_empty())
        .last()
        .map_or(0, |(count, _)| count)
}

pub(super) fn number(cell: &str) -> Option<f64> {
    let parsed = cell
        .parse()
        .or_else(|_| cell.replace(',', ".").replace('\u{2212}', "-").parse());
    parsed.ok().filter(|number: &f64| number.is_finite())
}

/// `None` for no level of a logic channel, and else the level, if there is data.
pub(super) fn level(cell: &str) -> Option<Option<bool>> {
    let is = |word: &str| cell.eq_ignore_ascii_case(word);
    match cell {
        "0" => Some(Some(false)),
        "1" => Some(Some(true)),
        "X" | "x" | "Z" | "z" | "U" => Some(None),
        _ if cell == "H" || is("high") || is("true") => Some(Some(true)),
        _ if cell == "L" || is("low") || is("false") => Some(Some(false)),
        _ => number(cell)
            .filter(|number| [0.0, 1.0].contains(number))
            .map(|number| Some(number == 1.0)),
    }
}

/// The bits of several channels in one cell. A negative number is in two's complement.
pub(super) fn packed(cell: &str, radix: u32) -> Option<u64> {
    let (digits, radix) = match cell.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (digits, 16),
        Some(("0b", digits)) if radix != 16 => (digits, 2),
        _ => (cell, radix),
    };
    u64::from_str_radix(digits, radix)
        .ok()
        .or_else(|| Some(i64::from_str_radix(digits, radix).ok()? as u64))
}

/// Comments, a Markdown fence, and the empty rows that a spreadsheet leaves.
pub(super) fn is_no_row(line: &str) -> bool {
    let mut text = line.trim_start_matches([';', ',', '"', ' ', '\t']).chars();
    match text.next() {
        // A spreadsheet's error, such as #DIV/0!, starts a faulty row and no comment.
        Some(_) if line.starts_with('#') => {
            let mut cells = cells(line, delimiter_of(line));
            cells
                .next()
                .is_some_and(|cell| cell.contains(' ') || cell == "#")
                || cells.next().and_then(level).is_none()
        }
        Some('%' | '`') => true,
        Some(first) => {
            line.starts_with("//")
                || (line.trim_start_matches('"').starts_with(';') && first.is_alphabetic())
        }
        None => true,
    }
}

/// Advances past what is no row. False at the end of the file.
pub(super) fn next_row(lines: &mut Lines<'_>) -> Result<bool, InputError> {
    while lines.advance()? {
        if !is_no_row(lines.text()) {
            return Ok(true);
        }
    }
    Ok(false)
}
