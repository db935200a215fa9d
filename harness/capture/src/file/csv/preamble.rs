//! Reads the lines above the first data row: the titles, the units and free-form notes.

use super::{
    cells::{MAX_COLUMNS, is_comment_or_empty, split_cells, used_cell_count},
    heading::TimeHeading,
    row_pattern::{PATTERN_ROWS, RowPattern},
};
use crate::file::{
    lines::LineReader,
    number::{parse_number, parse_time_unit},
    source::ByteSource,
};
use dotbench_input::InputError;
use dotbench_model::units::Hertz;

/// The longest preamble that is sure to be recognised. It is assumed to be enough for the list of
/// settings that an oscilloscope writes.
const MAX_PREAMBLE_LINES: usize = 200;

/// The limits on the excerpt that is examined. It reaches well into the data after the longest
/// preamble.
const MAX_EXCERPT_LINES: usize = MAX_PREAMBLE_LINES + 2 * PATTERN_ROWS;
const MAX_EXCERPT_BYTES: usize = 4 << 20;

/// The characters that can separate the key of a note from its value.
const NOTE_SEPARATORS: [char; 7] = [':', '=', ',', ';', '\t', ' ', '"'];

/// The number of separators in a note that are tried as the end of a key. It bounds the work on a
/// long line.
const MAX_SEPARATORS_TRIED: usize = 16;

// The keys of notes, in the form that `normalise_note_key` returns. A key matches the end of the
// text before a separator, so `arein` matches "All times are in ns".
const SAMPLE_RATE_KEYS: &[&str] = &[
    "samplerate",
    "samplingrate",
    "samplefrequency",
    "samplingfrequency",
    "sampledat",
];
const SAMPLE_INTERVAL_KEYS: &[&str] = &[
    "sampleinterval",
    "sampleperiod",
    "samplinginterval",
    "samplingperiod",
    "increment",
];
const TIME_UNIT_KEYS: &[&str] = &[
    "timescale",
    "unit",
    "units",
    "timein",
    "timesin",
    "stampsin",
    "arein",
    "isin",
    "givenin",
    "columnin",
];

/// The layout of a CSV, and the text above its first data row.
pub(super) struct Preamble {
    /// The number of non-blank lines before the first data row.
    pub(super) line_count: usize,
    pub(super) delimiter: u8,
    /// The number of cells that each data row must have.
    pub(super) column_count: usize,
    titles: Vec<String>,
    /// The cells of the row of units, in lower case.
    units: Vec<String>,
    /// All the other lines.
    notes: Vec<String>,
}

impl Preamble {
    /// Reads the top of a file. Fails if it has no data row.
    pub(super) fn read(source: &ByteSource) -> Result<Self, InputError> {
        let mut lines = read_excerpt(source)?;
        let pattern = RowPattern::learn(&lines).ok_or_else(not_a_capture)?;
        let first_row = pattern.find_first_row(&lines).ok_or_else(not_a_capture)?;
        let delimiter = pattern.delimiter;
        let cells_up_to_last_value = used_cell_count(&lines[first_row], delimiter);
        let cells_including_empty = split_cells(&lines[first_row], delimiter)
            .count()
            .max(pattern.column_count());

        lines.truncate(first_row);
        let units = take_units(&mut lines, &pattern);
        let titles = take_titles(&mut lines, &pattern, cells_up_to_last_value);
        // An empty cell at the end of the first row still counts as a column if it has a title.
        let column_count = cells_up_to_last_value.max(titles.len().min(cells_including_empty));
        Ok(Self {
            line_count: first_row,
            delimiter,
            column_count,
            titles,
            units,
            notes: lines,
        })
    }

    /// Returns a column's title, or an empty string.
    pub(super) fn title(&self, column: usize) -> &str {
        self.titles.get(column).map_or("", String::as_str)
    }

    /// Returns a column's cell in the row of units, in lower case and without brackets, or an empty
    /// string.
    pub(super) fn unit(&self, column: usize) -> &str {
        self.units
            .get(column)
            .map_or("", |unit| unit.trim_matches(['[', ']', '(', ')']))
    }

    /// Returns the heading of a column if its title or its unit marks it as a column of times.
    pub(super) fn time_heading(&self, column: usize) -> Option<TimeHeading> {
        let title = self.title(column);
        let unit = self.unit(column);
        let from_title = TimeHeading::parse(title);
        let from_unit =
            TimeHeading::parse(unit).or(parse_time_unit(unit).map(TimeHeading::time_in));
        match from_title {
            // The unit overrules an unrecognised title only in the first column, such as Rigol's
            // `X`.
            None if column > 0 && !title.is_empty() => None,
            None | Some(TimeHeading::Time { unit_seconds: None }) => from_unit.or(from_title),
            Some(_) => from_title,
        }
    }

    /// Returns the sample rate, if a note gives it as a frequency or as an interval.
    pub(super) fn stated_sample_rate(&self) -> Option<Hertz> {
        if let Some(rate) = self.find_note(SAMPLE_RATE_KEYS, parse_sample_rate) {
            return Some(rate);
        }
        let interval_seconds = self.find_note(SAMPLE_INTERVAL_KEYS, parse_sample_interval)?;
        Some(Hertz(1.0 / interval_seconds))
    }

    /// Returns the unit of the times in seconds, if a note gives it.
    pub(super) fn stated_time_unit(&self) -> Option<f64> {
        if let Some(unit) = self.find_note(TIME_UNIT_KEYS, parse_leading_time_unit) {
            return Some(unit);
        }
        // `Time: ms` gives a unit, but `Time: 5 ms` gives the length of the capture.
        self.find_note(&["time", "times"], |value| {
            if value.contains(char::is_numeric) {
                None
            } else {
                parse_time_unit(value)
            }
        })
    }

    /// Returns whether sigrok wrote the file, judging by how the note on the sample rate is
    /// written.
    pub(super) fn is_from_sigrok(&self) -> bool {
        self.notes
            .iter()
            .any(|note| note.contains("Samplerate:") || note.contains("META samplerate"))
    }

    /// Returns the names in a note such as sigrok's `Channels (3/8): D0, D1, D2`.
    pub(super) fn listed_channel_names(&self) -> Vec<&str> {
        for note in &self.notes {
            if let Some((key, names)) = note.split_once(':')
                && key.to_lowercase().contains("channels")
            {
                return names
                    .split([',', ';', '\t'])
                    .map(|name| name.trim_matches([' ', '"']))
                    .collect();
            }
        }
        Vec::new()
    }

    /// Returns the first value that follows one of the keys in a note and that `parse` accepts.
    fn find_note<T>(&self, keys: &[&str], parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        for note in &self.notes {
            for (position, _) in note
                .match_indices(NOTE_SEPARATORS)
                .take(MAX_SEPARATORS_TRIED)
            {
                let (before, after) = note.split_at(position);
                let before = normalise_note_key(before);
                if keys.iter().any(|key| before.ends_with(key))
                    && let Some(value) =
                        parse(after.trim_matches(NOTE_SEPARATORS).trim_end_matches('.'))
                {
                    return Some(value);
                }
            }
        }
        // Rigol writes the key as an extra title, with its value below it in the row of units.
        let column = self
            .titles
            .iter()
            .position(|title| keys.contains(&normalise_note_key(title).as_str()))?;
        parse(self.unit(column))
    }
}

fn not_a_capture() -> InputError {
    InputError::new(
        "the file is not a capture, or is cut off before its first row of samples",
        "give a sigrok .sr, a VCD, an FST, or a CSV with a row for each sample or change",
    )
}

/// Reads the first non-blank lines of the file.
fn read_excerpt(source: &ByteSource) -> Result<Vec<String>, InputError> {
    let mut reader = LineReader::new(source)?;
    let mut lines = Vec::new();
    let mut bytes = 0;
    while lines.len() < MAX_EXCERPT_LINES && bytes < MAX_EXCERPT_BYTES && reader.advance()? {
        bytes += reader.text().len();
        lines.push(reader.text().to_owned());
    }
    Ok(lines)
}

fn to_owned_cells(line: &str, delimiter: u8) -> Vec<String> {
    let count = used_cell_count(line, delimiter).min(MAX_COLUMNS);
    split_cells(line, delimiter)
        .take(count)
        .map(str::to_owned)
        .collect()
}

/// Removes the row of units from the preamble and returns its cells. Only comments may follow that
/// row.
fn take_units(lines: &mut Vec<String>, pattern: &RowPattern) -> Vec<String> {
    match lines.iter().rposition(|line| !is_comment_or_empty(line)) {
        Some(index) if pattern.is_units_row(&lines[index]) => {
            to_owned_cells(&lines.remove(index).to_lowercase(), pattern.delimiter)
        }
        _ => Vec::new(),
    }
}

/// Removes the row of titles from the preamble and returns its cells.
fn take_titles(lines: &mut Vec<String>, pattern: &RowPattern, cells_per_row: usize) -> Vec<String> {
    if let Some(index) = lines
        .iter()
        .rposition(|line| !is_comment_or_empty(line) && pattern.could_be_titles(line))
    {
        return to_owned_cells(&lines.remove(index), pattern.delimiter);
    }
    // NumPy writes the titles as a comment. It may be only a comment, so it also stays among the
    // notes.
    if let Some(comment) = lines.last().and_then(|line| line.strip_prefix(['#', '%'])) {
        let titles = to_owned_cells(comment, pattern.delimiter);
        if titles.len() == cells_per_row {
            return titles;
        }
    }
    Vec::new()
}

/// Converts text such as `; Sample_Rate` to `samplerate`.
fn normalise_note_key(text: &str) -> String {
    text.trim_matches(|character: char| !character.is_alphabetic())
        .to_lowercase()
        .replace([' ', '_'], "")
}

/// Parses a rate such as `100 MHz`, `1 GSa/s` or `24000000`, and ignores any text after its unit.
fn parse_sample_rate(text: &str) -> Option<Hertz> {
    let mut text = text.to_lowercase();
    for samples_per_second in ["sa/s", "samples/s", "s/s", "sps"] {
        text = text.replace(samples_per_second, "hz");
    }
    let rate = text.split_inclusive("hz").next()?;
    rate.parse().ok().or(parse_number(rate).map(Hertz))
}

/// Parses an interval such as `10 ns` or `1.0E-8` into seconds. A bare number of 1 or more is
/// rejected, since it is unlikely to be in seconds.
fn parse_sample_interval(text: &str) -> Option<f64> {
    match parse_number(text) {
        Some(seconds) if seconds < 1.0 => Some(seconds),
        _ => parse_time_unit(text),
    }
}

/// Parses a unit of time that may be followed by other text, as in `ns since the trigger`.
fn parse_leading_time_unit(text: &str) -> Option<f64> {
    let clause = text.split([',', ';']).next()?;
    parse_time_unit(clause).or_else(|| clause.split(' ').take(2).find_map(parse_time_unit))
}
