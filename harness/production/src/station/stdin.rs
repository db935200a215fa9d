//! Standard input as lines: from a scanner, a keyboard, or a list that was saved in any way.

use dotbench_input::{detect_encoding_and_warn, text::printable};
use std::io::{self, BufRead, BufReader, IsTerminal, Read};

/// Bytes of a line beyond this are dropped, and it is then too long for a serial number.
const LONGEST_LINE: usize = 4096;
/// What a list may have above its first serial, in lower case and with only its letters.
const TITLES: [&str; 6] = [
    "serial",
    "serials",
    "serialnumber",
    "serialnumbers",
    "serialno",
    "sn",
];

/// Calls `line` for each line, however it ends, until that returns false.
fn each_line(input: impl Read, mut line: impl FnMut(String) -> bool) {
    let (mut bytes, mut last) = (Vec::new(), 0);
    for byte in BufReader::new(input).bytes().map_while(Result::ok) {
        if (std::mem::replace(&mut last, byte), byte) == (b'\r', b'\n') {
            continue;
        }
        if matches!(byte, b'\n' | b'\r') {
            if !line(String::from_utf8_lossy(&std::mem::take(&mut bytes)).into_owned()) {
                return;
            }
        } else if bytes.len() < LONGEST_LINE && !(bytes.is_empty() && byte == b' ') {
            bytes.push(byte);
        }
    }
    if !bytes.is_empty() {
        line(String::from_utf8_lossy(&bytes).into_owned());
    }
}

/// A spreadsheet's row as its one cell.
fn cell(line: &str) -> String {
    let cell = line
        .trim_start_matches('\u{FEFF}')
        .trim_end()
        .trim_end_matches([',', ';', '\t']);
    let quoted = cell
        .strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'));
    quoted.map_or(cell.to_owned(), |cell| cell.replace("\"\"", "\""))
}

fn is_title(line: &str) -> bool {
    let letters = line.to_lowercase().replace(
        [' ', '_', '/', '.', '#', ':', '-', '\u{A0}', '\u{FEFF}'],
        "",
    );
    TITLES.contains(&&*letters)
}

/// Calls `entry` for each line of standard input, until that returns false.
pub(super) fn each_entry(mut entry: impl FnMut(String) -> bool) {
    let mut input = io::stdin().lock();
    if input.is_terminal() {
        return each_line(input, entry);
    }
    let start = input.fill_buf().ok().filter(|start| start.len() > 3);
    let encoding = start.map(|start| detect_encoding_and_warn("the list of serial numbers", start));
    let text: Box<dyn Read> = match encoding.filter(|encoding| *encoding != encoding_rs::UTF_8) {
        None => Box::new(input),
        other => Box::new(
            encoding_rs_io::DecodeReaderBytesBuilder::new()
                .encoding(other)
                .build(input),
        ),
    };
    let mut is_titled = None;
    each_line(text, |line| {
        let cell = cell(&line);
        if line.trim().starts_with("```") || (cell.is_empty() && line.contains([',', ';'])) {
            return true;
        }
        if is_titled.is_none() && !cell.is_empty() && *is_titled.insert(is_title(&cell)) {
            tracing::warn!(
                "the list's first line, `{}`, is taken for its title",
                printable(&cell)
            );
            return true;
        }
        // With no title, quotes and commas around an odd label may be its own.
        let is_plain = cell
            .chars()
            .all(|mark| mark.is_alphanumeric() || "-_./ ".contains(mark));
        entry(if is_titled == Some(true) || is_plain {
            cell
        } else {
            line
        })
    });
}
