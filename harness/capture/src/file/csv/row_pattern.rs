//! Distinguishes data rows from the lines above them.
//!
//! The top of a file can hold any text, including numbers. The last lines of an excerpt are more
//! reliable, because they are nearly always data. So [`RowPattern`] learns from those which
//! delimiter is used and which columns hold values, and then compares the earlier lines with that
//! pattern.

use super::{
    cells::{
        MAX_COLUMNS, detect_delimiter, is_comment_or_empty, is_level, parse_packed, split_cells,
    },
    heading::TimeHeading,
    timestamp::Timestamp,
};
use crate::file::number::{parse_number, parse_time_unit};

/// The number of rows from which the pattern is learned. They decide by majority, so the number
/// only needs to be large enough that a few malformed rows do not matter.
pub(super) const PATTERN_ROWS: usize = 20;

/// What a row of units can have under the title of a channel, in lower case.
const CHANNEL_UNITS: &[&str] = &[
    "v", "volt", "volts", "mv", "voltage", "logic", "bit", "level", "bool", "hex", "binary",
    "octal", "unsigned", "signed", "ascii",
];

/// Returns whether a cell could be data of any kind.
fn is_value(cell: &str) -> bool {
    is_level(cell) || Timestamp::parse(cell).is_some() || parse_packed(cell, 16).is_some()
}

/// Returns whether a cell could be in a row of units.
fn is_unit(cell: &str) -> bool {
    let bare = cell.trim_matches(['[', ']', '(', ')', '-']).to_lowercase();
    let is_channel_unit = bare.is_empty() || CHANNEL_UNITS.contains(&bare.as_str());
    // Vivado starts the row with `Radix - UNSIGNED`.
    is_channel_unit
        || TimeHeading::parse(cell).is_some()
        || parse_time_unit(cell).is_some()
        || cell.starts_with("Radix")
}

/// What the data rows of a file have in common.
pub(super) struct RowPattern {
    pub(super) delimiter: u8,
    /// For each column up to the last one with values, whether at least half of the rows have a
    /// value in it.
    is_value_column: Vec<bool>,
}

impl RowPattern {
    /// Learns the pattern from the end of an excerpt. Returns `None` if no line looks like data.
    pub(super) fn learn(lines: &[String]) -> Option<Self> {
        let rows: Vec<&String> = lines
            .iter()
            .rev()
            .filter(|line| {
                !is_comment_or_empty(line)
                    && split_cells(line, detect_delimiter(line)).any(is_value)
            })
            .take(PATTERN_ROWS)
            .collect();
        // The last line may be cut off, and in a short file the earliest may be the titles, so the
        // delimiter is taken from a line between them.
        let delimiter = detect_delimiter(rows.get(rows.len() / 3)?);

        let mut value_counts = vec![0; MAX_COLUMNS];
        for row in &rows {
            for (count, cell) in value_counts.iter_mut().zip(split_cells(row, delimiter)) {
                if is_value(cell) {
                    *count += 1;
                }
            }
        }
        let mut is_value_column: Vec<bool> = value_counts
            .iter()
            .map(|count| 2 * count >= rows.len())
            .collect();
        let last_value_column = is_value_column.iter().rposition(|&has_values| has_values)?;
        is_value_column.truncate(last_value_column + 1);
        Some(Self {
            delimiter,
            is_value_column,
        })
    }

    /// Returns the number of columns up to and including the last one with values.
    pub(super) fn column_count(&self) -> usize {
        self.is_value_column.len()
    }

    /// Returns the index of the first data row.
    ///
    /// This is the first line with a value in every value column, unless the lines just above it
    /// are data rows with a malformed cell. Those must count as data, so that they are reported.
    /// Otherwise one would be mistaken for the titles.
    pub(super) fn find_first_row(&self, lines: &[String]) -> Option<usize> {
        let first_complete = lines.iter().position(|line| {
            self.could_be_data(line) && self.fraction_of_value_columns(line, is_value) == 1.0
        })?;
        let has_only_levels =
            self.fraction_of_value_columns(&lines[first_complete], is_level) == 1.0;
        let is_well_formed =
            |cell: &str| is_level(cell) || (!has_only_levels && parse_number(cell).is_some());

        let mut first_row = first_complete;
        for (index, line) in lines[..first_complete].iter().enumerate().rev() {
            if is_comment_or_empty(line) {
                continue;
            }
            let well_formed = self.fraction_of_value_columns(line, is_well_formed);
            let is_below_titles = index > 0 && self.has_time_heading(&lines[index - 1]);
            let is_mostly_data = well_formed > 0.5 || (well_formed == 0.5 && is_below_titles);
            if !self.could_be_data(line) || !is_mostly_data {
                break;
            }
            first_row = index;
        }
        Some(first_row)
    }

    /// Returns whether a line has text above more than half of the value columns.
    pub(super) fn could_be_titles(&self, line: &str) -> bool {
        self.fraction_of_value_columns(line, |cell| !cell.is_empty()) > 0.5
    }

    /// Returns whether a line is a row of units: either every cell is a known unit, or all the
    /// non-empty cells are the same, which titles would not be.
    pub(super) fn is_units_row(&self, line: &str) -> bool {
        let filled: Vec<&str> = split_cells(line, self.delimiter)
            .filter(|cell| !cell.is_empty())
            .collect();
        let repeats_one_cell = filled.len() >= 2 && filled.iter().all(|&cell| cell == filled[0]);
        repeats_one_cell
            || split_cells(line, self.delimiter)
                .take(self.column_count())
                .all(is_unit)
    }

    /// Returns the fraction of the value columns in which the line has a cell that passes `test`.
    fn fraction_of_value_columns(&self, line: &str, test: impl Fn(&str) -> bool) -> f64 {
        let passing = split_cells(line, self.delimiter)
            .zip(&self.is_value_column)
            .filter(|&(cell, &is_value_column)| is_value_column && test(cell))
            .count();
        let total = self
            .is_value_column
            .iter()
            .filter(|&&is_value_column| is_value_column)
            .count();
        passing as f64 / total as f64
    }

    fn could_be_data(&self, line: &str) -> bool {
        !is_comment_or_empty(line)
            && !self.has_time_heading(line)
            && !self.is_channel_numbering(line)
    }

    fn has_time_heading(&self, line: &str) -> bool {
        split_cells(line, self.delimiter)
            .any(|cell| TimeHeading::parse(cell).is_some() && !is_value(cell))
    }

    /// Returns whether a line counts upwards, as the titles `0,1,2` and `A,B,C` do. Such titles
    /// would otherwise pass for hexadecimal values. Two cells are not enough, since `0,1` is a
    /// valid row.
    fn is_channel_numbering(&self, line: &str) -> bool {
        let numbers: Vec<Option<u64>> = split_cells(line, self.delimiter)
            .map(|cell| parse_packed(cell, 16))
            .collect();
        numbers.len() >= 3
            && numbers.windows(2).all(|pair| match *pair {
                [Some(first), Some(second)] => second.checked_sub(first) == Some(1),
                _ => false,
            })
    }
}
