//! CSV from Saleae Logic 2 (a row for each change) and from sigrok (a row for each sample), also
//! after a spreadsheet has saved it.

use super::{Batch, Change, Channel, Format, Header, LAST_TICK, Timebase, damaged, lines::Lines, sampled, unpicked};
use crate::{
    input::InputError,
    text::shortened,
    units::{Hertz, Seconds},
};
use std::fs::File;

/// The header must come within so many lines.
const MOST_TITLE: usize = 200;
/// The rows from which a sample rate is inferred.
const ROWS_FOR_RATE: usize = 10_000;
const PICOSECOND: f64 = 1e-12;

#[derive(Debug, Clone, Copy)]
enum Time {
    /// Each row is a sample.
    Row,
    /// This column, times this, is the tick.
    Column(usize, f64),
}

struct Csv {
    /// Lines before the first row, blank ones aside.
    skipped: usize,
    delimiter: char,
    columns: usize,
    time: Time,
}

fn cells(line: &str, delimiter: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let ends = move |character| {
        quoted ^= character == '"';
        character == delimiter && !quoted
    };
    line.split(ends).map(|cell| cell.trim().trim_matches('"').trim())
}

fn number(cell: &str) -> Option<f64> {
    let parsed = cell.parse().or_else(|_| cell.replace(',', ".").replace('\u{2212}', "-").parse());
    parsed.ok().filter(|number: &f64| number.is_finite())
}

/// `None` for no level of a logic channel, and else the level, if there is data.
fn level(cell: &str) -> Option<Option<bool>> {
    match cell {
        "0" => Some(Some(false)),
        "1" => Some(Some(true)),
        "X" | "x" => Some(None),
        _ => number(cell).filter(|number| [0.0, 1.0].contains(number)).map(|number| Some(number == 1.0)),
    }
}

/// Comments, and the empty rows that a spreadsheet leaves.
fn is_no_row(line: &str) -> bool {
    let mut text = line.trim_start_matches([';', ',', '"', ' ', '\t']).chars();
    match text.next() {
        // A spreadsheet's error, such as #DIV/0!, starts a faulty row and no comment.
        Some(_) if line.starts_with('#') => {
            let mut cells = cells(line, delimiter_of(line));
            cells.next().is_some_and(|cell| cell.contains(' ')) || cells.next().and_then(level).is_none()
        }
        Some(first) => line.trim_start_matches('"').starts_with(';') && first.is_alphabetic(),
        None => true,
    }
}

/// Advances past what is no row. False at the end of the file.
fn next_row(lines: &mut Lines<'_>) -> Result<bool, InputError> {
    while lines.advance()? {
        if !is_no_row(lines.text()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Seconds in the unit that a column's title gives, if the column is the time.
fn time_unit(title: &str) -> Option<f64> {
    let title = title.to_lowercase().split_whitespace().collect::<String>();
    let sigrok = ["seconds", "milliseconds", "microseconds", "nanoseconds", "picoseconds"]
        .iter()
        .position(|unit| title == *unit);
    if let Some(thousands) = sigrok {
        return Some(0.001f64.powi(thousands as i32));
    }
    let unit = title.strip_prefix("time")?.trim_matches(['[', ']', '(', ')', '_']);
    match unit {
        "" | "stamp" | "sec" | "seconds" => Some(1.0),
        _ => format!("1{unit}").parse().ok().map(|unit: Seconds| unit.0),
    }
}

fn delimiter_of(line: &str) -> char {
    [';', '\t'].into_iter().find(|mark| line.contains(*mark)).unwrap_or(',')
}

/// The time's column and unit, if this is a header that has one.
fn time_column(line: &str) -> Option<(usize, f64)> {
    cells(line, delimiter_of(line)).enumerate().find_map(|(column, title)| Some((column, time_unit(title)?)))
}

/// How many cells a line has, less the empty ones at its end.
fn width(line: &str, delimiter: char) -> usize {
    (1..).zip(cells(line, delimiter)).filter(|(_, cell)| !cell.is_empty()).last().map_or(0, |(count, _)| count)
}

/// The lines above the first row.
#[derive(Default)]
struct Top {
    lines: usize,
    header: String,
    names: Vec<String>,
    rate: Option<Hertz>,
}

impl Top {
    /// Leaves `lines` at the first row, and gives its delimiter.
    fn read(&mut self, lines: &mut Lines<'_>) -> Result<char, InputError> {
        while self.lines < MOST_TITLE && lines.advance()? {
            let line = lines.text();
            if is_no_row(line) {
                let comment = line.trim_matches([';', ',', '"', ' ', '\t']);
                match comment.split_once(':') {
                    Some((key, names)) if key.to_lowercase().starts_with("channels") => {
                        self.names = names
                            .split([',', ';', '\t'])
                            .map(|name| name.trim_matches([' ', '"']).to_owned())
                            .collect();
                    }
                    Some((key, rate)) if key.to_lowercase().ends_with("samplerate") => {
                        self.rate = rate.to_lowercase().split_inclusive("hz").next().and_then(|rate| rate.parse().ok());
                    }
                    _ => {}
                }
            } else {
                let (delimiter, timed) = (delimiter_of(line), time_column(&self.header).is_some());
                let headed = timed || cells(&self.header, delimiter).any(|title| title.eq_ignore_ascii_case("logic"));
                // Bare channel names are known for a header only by the lines of the same width below them.
                let named = width(line, delimiter) == width(&self.header, delimiter);
                let values: Vec<&str> = cells(line, delimiter).filter(|cell| !cell.is_empty()).collect();
                let (all, levels) = (values.len(), values.iter().filter_map(|cell| level(cell)).count());
                // Under a header that is known for one, a faulty first row is a row all the same, to be refused as one.
                let is_row = match headed {
                    true => levels > 0 && time_column(line).is_none(),
                    false => levels == all || (named && 2 * levels > all),
                };
                let is_units = timed || (named && all > 1 && values.iter().all(|cell| *cell == values[0]));
                if is_row {
                    return Ok(delimiter);
                } else if !is_units || time_column(line).is_some() {
                    line.clone_into(&mut self.header);
                }
            }
            self.lines += 1;
        }
        let remedy =
            "give a sigrok .sr, a VCD, or a digital CSV from Saleae Logic 2 or sigrok with its times in seconds";
        Err(InputError::new("the file is no capture, or is cut off before its first row of samples", remedy))
    }
}

pub(super) fn open(file: &File, rate: Option<Hertz>) -> Result<Header, InputError> {
    let (mut lines, mut top) = (Lines::new(file)?, Top::default());
    let delimiter = top.read(&mut lines)?;
    let first = lines.text().to_owned();
    let second = if next_row(&mut lines)? { cells(lines.text(), delimiter).collect() } else { Vec::new() };
    let titles: Vec<&str> = cells(&top.header, delimiter).collect();
    let (columns, time) = (width(&top.header, delimiter).max(width(&first, delimiter)), time_column(&top.header));
    let first_row = (0..columns.min(1024)).zip(cells(&first, delimiter).chain(std::iter::repeat("0")));
    let channel = |(index, (column, cell)): (usize, (usize, &str))| {
        let name = match titles.get(column).filter(|title| !title.eq_ignore_ascii_case("logic") && !title.is_empty()) {
            Some(title) => (*title).to_owned(),
            None if cell.is_empty() => return None,
            None => top.names.get(index).cloned().unwrap_or_else(|| format!("D{index}")),
        };
        // Someone may have added a column of remarks. One faulty cell does not make it one.
        let has_levels = [cell].iter().chain(second.get(column)).any(|cell| level(cell).is_some());
        (has_levels || name.ends_with(|c: char| c.is_ascii_digit())).then_some(Channel { name, signal: column })
    };
    let others = first_row.filter(|(column, _)| time.is_none_or(|time| time.0 != *column));
    let channels = others.enumerate().filter_map(channel).collect();
    let mut csv = Csv { skipped: top.lines, delimiter, columns, time: Time::Row };
    let timebase = match (time, top.rate) {
        (None, stated) => sampled(rate.or(stated))?,
        // sigrok counts in the first power of a thousand that is finer than a sample. Release 0.5
        // adds up a truncated period, and starts at one period where later ones start at zero.
        (Some((column, _)), Some(stated)) => {
            let timebase = sampled(rate.or(Some(stated)))?;
            let period = 1000f64.powf((stated.0.log10() / 3.0 - 1e-9).ceil()) / stated.0;
            let truncated = cells(&first, delimiter).nth(column).and_then(number) != Some(0.0);
            csv.time = Time::Column(column, 1.0 / if truncated { (period + 1e-9).floor() } else { period });
            timebase
        }
        (Some((column, unit)), None) => {
            csv.time = Time::Column(column, unit / PICOSECOND);
            let doubt = match rate {
                Some(rate) => 1.0 / rate.0 / PICOSECOND,
                None => csv.longest_sample(file)?,
            };
            // Times are printed to the nanosecond.
            Timebase {
                tick: PICOSECOND,
                doubt: if (doubt % 1000.0 + 1e-3) % 1000.0 < 2e-3 { doubt.round() } else { doubt + 1000.0 },
            }
        }
    };
    Ok(Header { format: Box::new(csv), channels, timebase })
}

impl Csv {
    /// Calls `row` with each row's tick and text, until it returns false. Gives the last tick.
    fn rows(&self, file: &File, row: &mut dyn FnMut(i64, &str) -> Result<bool, InputError>) -> Result<i64, InputError> {
        let (mut lines, mut last) = (Lines::new(file)?, None);
        (0..self.skipped).try_for_each(|_| lines.advance().map(drop))?;
        while next_row(&mut lines)? {
            let at = match self.time {
                Time::Row => Some(last.map_or(0, |last| last + 1)),
                Time::Column(column, scale) => cells(lines.text(), self.delimiter)
                    .nth(column)
                    .and_then(number)
                    .map(|time| (time * scale).round() as i64),
            };
            last = at.filter(|at| Some(*at) >= last && (-LAST_TICK..=LAST_TICK).contains(at));
            let at = last.ok_or_else(|| {
                let remedy = "times are plain numbers, in rising order: export the capture again";
                lines.blame(InputError::new("this row's time is before the last, or is no time", remedy))
            })?;
            if !row(at, lines.text()).map_err(|error| lines.blame(error))? {
                break;
            }
        }
        Ok(last.unwrap_or(0))
    }

    /// In picoseconds. Saleae does not state its rate, so this is the slowest that the times fit:
    /// it proves no more than the true one would.
    fn longest_sample(&self, file: &File) -> Result<f64, InputError> {
        let mut times = Vec::new();
        self.rows(file, &mut |at, _| {
            times.push(at);
            Ok(times.len() < ROWS_FOR_RATE)
        })?;
        let steps = [1.0, 1.2, 1.25, 1.5625, 1.6, 2.0, 2.4, 2.5, 3.125, 4.0, 4.8, 5.0, 6.25, 8.0];
        let periods = (4..9).flat_map(|power| steps.map(|step| 1e12 / (step * 10f64.powi(power))));
        let fits = |period: &f64| {
            let slack = if period % 1000.0 == 0.0 { 1.0 } else { f64::min(1000.0, period / 8.0) };
            let off = |gap: f64| (gap - (gap / period).round() * period).abs();
            times.windows(2).all(|pair| off((pair[1] - pair[0]) as f64) <= slack)
        };
        Ok(periods.into_iter().find(fits).unwrap_or(1000.0))
    }
}

impl Format for Csv {
    fn stream(&self, file: &File, picked: &[Option<usize>], out: &mut Batch<'_>) -> Result<i64, InputError> {
        let mut lines_of = vec![0u32; self.columns];
        (0..).zip(picked).for_each(|(line, column)| column.iter().for_each(|column| lines_of[*column] |= 1 << line));
        let (unknown, mut pending) = (unpicked(picked), None);
        let end = self.rows(file, &mut |at, text| {
            let (mut now, mut cells) = (Change { at, high: 0, unknown }, cells(text, self.delimiter));
            for lines in &lines_of {
                let cell = cells.next().filter(|cell| !cell.is_empty() || *lines == 0);
                let cell = cell.ok_or_else(|| damaged(format!("this row has fewer than {} values", self.columns)))?;
                if *lines == 0 {
                    continue;
                }
                match level(cell) {
                    Some(Some(high)) => now.high |= if high { *lines } else { 0 },
                    Some(None) => now.unknown |= lines,
                    None => {
                        let problem = format!("`{}` is not a logic level", shortened(cell, 20));
                        return Err(InputError::new(
                            problem,
                            "export digital channels only, whose values are 0, 1 or X",
                        ));
                    }
                }
            }
            if cells.any(|cell| !cell.is_empty()) {
                return Err(damaged(format!("this row has more than {} values", self.columns)));
            }
            // Of several rows at one time, the last holds.
            pending.replace(now).filter(|last| last.at != at).inspect(|last| out.push(*last));
            Ok(!out.stopped)
        })?;
        pending.inspect(|last| out.push(*last));
        Ok(end)
    }
}
