//! Reads standard input as lines, from a scanner, a keyboard or a saved list of serial numbers.
//!
//! Lines from a terminal are passed on as they are. A pipe or a file is treated as a list that
//! somebody may have saved from a spreadsheet or copied from a document. Its encoding is detected,
//! and [`ListCleaner`] removes what is not a serial number.

use dotbench_input::{detect_encoding_and_warn, text::printable};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::{
    io::{self, BufRead, BufReader, IsTerminal, Read, StdinLock},
    ops::ControlFlow,
};

/// The bytes of a line beyond this length are dropped, so that a file with no line ends cannot fill
/// the memory. What remains is still far too long to be accepted as a serial number.
const MAX_LINE_BYTES: usize = 4096;

/// The encoding is detected only if the first read gives at least this many bytes, which is the
/// length of the longest byte order mark. Anything shorter is read as UTF-8.
const MIN_BYTES_TO_DETECT_ENCODING: usize = 4;

/// The column titles that a list may start with, in lower case and without spaces or punctuation.
const COLUMN_TITLES: [&str; 6] = [
    "serial",
    "serials",
    "serialnumber",
    "serialnumbers",
    "serialno",
    "sn",
];

/// Passes each line of standard input to `visit`, until the input ends or `visit` breaks.
pub(super) fn for_each_input_line(mut visit: impl FnMut(String) -> ControlFlow<()>) {
    let stdin = io::stdin().lock();
    if stdin.is_terminal() {
        for_each_line(stdin, visit);
        return;
    }
    let mut cleaner = ListCleaner::default();
    for_each_line(decode_to_utf8(stdin), |line| match cleaner.clean(line) {
        Some(cleaned) => visit(cleaned),
        None => ControlFlow::Continue(()),
    });
}

/// Detects the encoding from the bytes that are available so far, and returns a reader of UTF-8.
fn decode_to_utf8(mut stdin: StdinLock<'static>) -> Box<dyn Read> {
    let encoding = match stdin.fill_buf() {
        Ok(start) if start.len() >= MIN_BYTES_TO_DETECT_ENCODING => {
            detect_encoding_and_warn("the list of serial numbers", start)
        }
        _ => encoding_rs::UTF_8,
    };
    if encoding == encoding_rs::UTF_8 {
        return Box::new(stdin);
    }
    Box::new(
        DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .build(stdin),
    )
}

/// Passes each line to `visit` without its leading spaces. A line ends in LF, CR or CR LF.
///
/// `BufRead::lines` would not do, because many scanners end a label with CR alone. The line has to
/// be passed on at once, without waiting to see whether LF follows.
fn for_each_line(input: impl Read, mut visit: impl FnMut(String) -> ControlFlow<()>) {
    let mut line = Vec::new();
    let mut previous_was_cr = false;
    for byte in BufReader::new(input).bytes().map_while(Result::ok) {
        match byte {
            b'\n' if previous_was_cr => {}
            b'\n' | b'\r' => {
                if visit(String::from_utf8_lossy(&line).into_owned()).is_break() {
                    return;
                }
                line.clear();
            }
            b' ' if line.is_empty() => {}
            _ if line.len() < MAX_LINE_BYTES => line.push(byte),
            _ => {}
        }
        previous_was_cr = byte == b'\r';
    }
    if !line.is_empty() {
        // Nothing follows, so it does not matter whether `visit` breaks.
        let _ = visit(String::from_utf8_lossy(&line).into_owned());
    }
}

/// Whether a list starts with a column title.
#[derive(Default, PartialEq)]
enum Title {
    /// No line with any content has been read yet.
    #[default]
    Unknown,
    Present,
    Absent,
}

/// Turns the lines of a saved list into the lines that a scanner would have sent.
#[derive(Default)]
struct ListCleaner {
    title: Title,
}

impl ListCleaner {
    /// Returns the line to pass on, or `None` for a title, an empty CSV row or a Markdown fence. A
    /// plain empty line is passed on, because it can ask for a generated serial.
    fn clean(&mut self, line: String) -> Option<String> {
        let cell = csv_cell(&line);
        let is_markdown_fence = line.trim().starts_with("```");
        let is_empty_csv_row = cell.is_empty() && line.contains([',', ';']);
        if is_markdown_fence || is_empty_csv_row {
            return None;
        }

        if self.title == Title::Unknown && !cell.is_empty() {
            if is_column_title(&cell) {
                self.title = Title::Present;
                tracing::warn!(
                    "the list's first line, `{}`, is taken for its title",
                    printable(&cell)
                );
                return None;
            }
            self.title = Title::Absent;
        }

        // With no title, the list may not be CSV at all. The quotes and commas around a label with
        // unusual characters may then be part of the label, and are kept.
        let is_ordinary_serial = cell
            .chars()
            .all(|c| c.is_alphanumeric() || "-_./ ".contains(c));
        if self.title == Title::Present || is_ordinary_serial {
            Some(cell)
        } else {
            Some(line)
        }
    }
}

/// Reads a line as a CSV row with one cell: drops the separators after it, and undoes its quoting.
fn csv_cell(line: &str) -> String {
    let cell = line
        .trim_start_matches('\u{FEFF}')
        .trim_end()
        .trim_end_matches([',', ';', '\t']);
    if let Some(after_quote) = cell.strip_prefix('"')
        && let Some(between_quotes) = after_quote.strip_suffix('"')
    {
        return between_quotes.replace("\"\"", "\"");
    }
    cell.to_owned()
}

fn is_column_title(cell: &str) -> bool {
    let ignored = [' ', '_', '/', '.', '#', ':', '-', '\u{A0}', '\u{FEFF}'];
    let letters = cell.to_lowercase().replace(ignored, "");
    COLUMN_TITLES.contains(&letters.as_str())
}
