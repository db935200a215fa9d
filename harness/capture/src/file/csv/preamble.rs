//! Where the rows begin, and what stands above them: titles, units, and notes.

use super::{
    super::{Bytes, lines::Lines},
    cells::{cells, delimiter_of, is_no_row, level, number, packed, width},
    timing::{Heading, heading, instant, unit},
};
use dotbench_input::InputError;

/// The first row must come within so many lines.
const MOST_NOTES: usize = 200;
/// The rows that show what a row looks like, and the most text that is kept for that.
const ROWS: usize = 20;
const MOST_KEPT: usize = 4 << 20;
pub(super) const MOST_COLUMNS: usize = 1024;

pub(super) struct Top {
    /// Those before the first row, blank ones aside.
    pub(super) lines: usize,
    pub(super) delimiter: u8,
    pub(super) columns: usize,
    titles: Vec<String>,
    /// From a row of their own, in lower case.
    units: Vec<String>,
    /// The other lines.
    notes: Vec<String>,
}

fn is_value(cell: &str) -> bool {
    level(cell).is_some() || instant(cell).is_some() || packed(cell, 16).is_some()
}

/// What a row of units has under a channel.
fn is_unit(cell: &str) -> bool {
    const UNITS: &str =
        "v volt volts mv voltage logic bit level bool hex binary octal unsigned signed ascii";
    let cell = cell.trim_matches(['[', ']', '(', ')', '-']).to_lowercase();
    cell.is_empty() || UNITS.split(' ').any(|unit| unit == cell)
}

/// What the last lines that were kept have in common.
struct Shape {
    delimiter: u8,
    /// Whether each column holds values.
    values: Vec<bool>,
}

impl Shape {
    fn of(lines: &[String]) -> Option<Self> {
        let rows = lines.iter().rev().filter(|line| !is_no_row(line));
        let rows: Vec<_> = rows
            .filter(|line| cells(line, delimiter_of(line)).any(is_value))
            .take(ROWS)
            .collect();
        let delimiter = delimiter_of(rows.get(rows.len() / 3)?);
        let mut counts = vec![0; MOST_COLUMNS];
        for row in &rows {
            counts
                .iter_mut()
                .zip(cells(row, delimiter))
                .for_each(|(count, cell)| *count += usize::from(is_value(cell)));
        }
        counts.truncate(counts.iter().rposition(|count| 2 * count >= rows.len())? + 1);
        Some(Self {
            delimiter,
            values: counts
                .into_iter()
                .map(|count| 2 * count >= rows.len())
                .collect(),
        })
    }

    /// The share of the columns of values in which a line has such a cell.
    fn share(&self, line: &str, such: impl Fn(&str) -> bool) -> f64 {
        let found = cells(line, self.delimiter)
            .zip(&self.values)
            .filter(|(cell, wanted)| **wanted && such(cell));
        found.count() as f64 / self.values.iter().filter(|wanted| **wanted).count() as f64
    }

    fn is_headed(&self, line: &str) -> bool {
        cells(line, self.delimiter).any(|cell| heading(cell).is_some() && !is_value(cell))
    }

    /// Channels may be called 0, 1 and 2, or A, B and C.
    fn is_numbering(&self, line: &str) -> bool {
        let cells: Vec<_> = cells(line, self.delimiter).collect();
        let follows = |pair: &[&str]| {
            packed(pair[0], 16)
                .zip(packed(pair[1], 16))
                .is_some_and(|(a, b)| b.checked_sub(a) == Some(1))
        };
        cells.len() >= 3 && cells.windows(2).all(follows)
    }

    /// A faulty first row is a row all the same, to be refused as one.
    fn first_row(&self, lines: &[String]) -> Option<usize> {
        let is_row =
            |line: &String| !is_no_row(line) && !self.is_headed(line) && !self.is_numbering(line);
        let whole = lines
            .iter()
            .position(|line| is_row(line) && self.share(line, is_value) == 1.0)?;
        let above = (0..whole).rev().filter(|at| !is_no_row(&lines[*at]));
        let of_levels = self.share(&lines[whole], |cell| level(cell).is_some()) == 1.0;
        let is_faulty = |at: &usize| {
            let sound = self.share(&lines[*at], |cell| {
                level(cell).is_some() || (!of_levels && number(cell).is_some())
            });
            let is_below_a_header = at
                .checked_sub(1)
                .is_some_and(|above| self.is_headed(&lines[above]));
            is_row(&lines[*at]) && (sound > 0.5 || (sound == 0.5 && is_below_a_header))
        };
        Some(above.take_while(is_faulty).last().unwrap_or(whole))
    }

    fn is_titles(&self, line: &str) -> bool {
        self.share(line, |cell| !cell.is_empty()) > 0.5
    }

    fn is_units(&self, line: &str) -> bool {
        let of_time = |cell: &str| {
            heading(cell).is_some() || unit(cell).is_some() || cell.starts_with("Radix")
        };
        let mut filled = cells(line, self.delimiter).filter(|cell| !cell.is_empty());
        let first = filled.next();
        let alike = filled.next().is_some_and(|second| Some(second) == first)
            && filled.all(|cell| Some(cell) == first);
        alike
            || cells(line, self.delimiter)
                .take(self.values.len())
                .all(|cell| is_unit(cell) || of_time(cell))
    }
}

impl Top {
    pub(super) fn read(bytes: &Bytes) -> Result<Self, InputError> {
        let (mut lines, mut kept, mut size) = (Lines::new(bytes)?, Vec::new(), 0);
        while kept.len() < MOST_NOTES + 2 * ROWS && size < MOST_KEPT && lines.advance()? {
            size += lines.text().len();
            kept.push(lines.text().to_owned());
        }
        let found = Shape::of(&kept).and_then(|shape| Some((shape.first_row(&kept)?, shape)));
        let (first, shape) = found.ok_or_else(|| {
            let remedy =
                "give a sigrok .sr, a VCD, an FST, or a CSV with a row for each sample or change";
            InputError::new(
                "the file is no capture, or is cut off before its first row of samples",
                remedy,
            )
        })?;
        let (delimiter, row_width) = (shape.delimiter, width(&kept[first], shape.delimiter));
        let row_cells = cells(&kept[first], delimiter)
            .count()
            .max(shape.values.len());
        kept.truncate(first);
        let split = |line: &str| -> Vec<String> {
            cells(line, delimiter)
                .take(width(line, delimiter).min(MOST_COLUMNS))
                .map(str::to_owned)
                .collect()
        };
        let last = kept.iter().rposition(|line| !is_no_row(line));
        let units = last
            .filter(|at| shape.is_units(&kept[*at]))
            .map(|at| split(&kept.remove(at).to_lowercase()));
        let titles = match kept
            .iter()
            .rposition(|line| !is_no_row(line) && shape.is_titles(line))
        {
            Some(at) => split(&kept.remove(at)),
            // As numpy writes them.
            None => kept
                .last()
                .and_then(|line| line.strip_prefix(['#', '%']))
                .map(split)
                .filter(|titles| titles.len() == row_width)
                .unwrap_or_default(),
        };
        let columns = row_width.max(titles.len().min(row_cells));
        Ok(Self {
            lines: first,
            delimiter,
            columns,
            titles,
            units: units.unwrap_or_default(),
            notes: kept,
        })
    }

    pub(super) fn title(&self, column: usize) -> &str {
        self.titles.get(column).map_or("", |title| title)
    }

    pub(super) fn unit(&self, column: usize) -> &str {
        self.units
            .get(column)
            .map_or("", |unit| unit.trim_matches(['[', ']', '(', ')']))
    }

    /// What a column's title and unit make of it, if it is no channel.
    pub(super) fn heading(&self, column: usize) -> Option<Heading> {
        let below = heading(self.unit(column))
            .or(unit(self.unit(column)).map(|unit| Heading::Time(Some(unit))));
        match (heading(self.title(column)), below) {
            (None, _) if column > 0 && !self.title(column).is_empty() => None,
            (above @ (None | Some(Heading::Time(None))), below) => below.or(above),
            (above, _) => above,
        }
    }

    /// What `read` makes of the rest of a note that starts with one of these keys, in any case and with any
    /// spaces; or of the unit's cell under such a title, as Rigol has it.
    pub(super) fn noted<T>(&self, keys: &[&str], read: impl Fn(&str) -> Option<T>) -> Option<T> {
        const MARKS: [char; 7] = [':', '=', ',', ';', '\t', ' ', '"'];
        let squeezed = |text: &str| {
            text.trim_matches(|mark: char| !mark.is_alphabetic())
                .to_lowercase()
                .replace([' ', '_'], "")
        };
        let in_note = |note: &String| {
            let mut keyed = note
                .match_indices(MARKS)
                .take(16)
                .filter(|(at, _)| keys.iter().any(|key| squeezed(&note[..*at]).ends_with(key)));
            keyed.find_map(|(at, _)| read(note[at..].trim_matches(MARKS).trim_end_matches('.')))
        };
        let titled = || {
            self.titles
                .iter()
                .position(|title| keys.contains(&&*squeezed(title)))
        };
        self.notes
            .iter()
            .find_map(in_note)
            .or_else(|| read(self.unit(titled()?)))
    }

    /// It spells its note on the rate as no other does.
    pub(super) fn is_sigroks(&self) -> bool {
        self.notes
            .iter()
            .any(|note| note.contains("Samplerate:") || note.contains("META samplerate"))
    }

    /// sigrok's list of names, for columns that have no titles.
    pub(super) fn listed_names(&self) -> Vec<&str> {
        let list = self
            .notes
            .iter()
            .filter_map(|note| note.split_once(':'))
            .find(|(key, _)| key.to_lowercase().contains("channels"));
        list.iter()
            .flat_map(|(_, names)| names.split([',', ';', '\t']))
            .map(|name| name.trim_matches([' ', '"']))
            .collect()
    }
}
