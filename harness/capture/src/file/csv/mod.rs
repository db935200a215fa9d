//! CSV from analysers, oscilloscopes and FPGA tools, with a row for each sample or each change, also
//! after a spreadsheet has saved it.

mod cells;
mod columns;
mod preamble;
mod timing;

pub use timing::unit;

use super::{
    Batch, Bytes, Channel, Format, Header, LAST_TICK, LineLevels, Options,
    analog::{Histogram, Thresholds},
    damaged,
    lines::Lines,
    unpicked,
};
use cells::{cells, level, next_row, number, packed};
use columns::Kind;
use dotbench_input::{InputError, text::truncated};
use preamble::Top;
use timing::{Time, Timing};

/// The rows from which the columns' kinds and a sample rate are inferred, and the most text of them.
const FIRST_ROWS: usize = 10_000;
const FIRST_BYTES: usize = 2 << 20;
/// A channel's signal is its column times this, and its bit.
const BITS: usize = 64;

struct Csv {
    /// Lines before the first row, blank ones aside.
    skipped: usize,
    delimiter: u8,
    time: Time,
    /// For each column. One that holds no channel is never read.
    kinds: Vec<(Kind, Option<Thresholds>)>,
}

fn rows_of(bytes: &Bytes, skipped: usize) -> Result<Lines<'_>, InputError> {
    let mut lines = Lines::new(bytes)?;
    (0..skipped).try_for_each(|_| lines.advance().map(drop))?;
    Ok(lines)
}

pub(super) fn open(bytes: &Bytes, options: Options) -> Result<Header, InputError> {
    let top = Top::read(bytes)?;
    let (mut lines, mut rows, mut size) = (rows_of(bytes, top.lines)?, Vec::new(), 0);
    while rows.len() < FIRST_ROWS && size < FIRST_BYTES && next_row(&mut lines)? {
        size += lines.text().len();
        rows.push(lines.text().to_owned());
    }
    let Timing {
        time,
        timebase,
        guesses,
    } = Timing::of(&top, &rows, options)?;
    let columns = columns::find(&top, &rows, time.column(), options.threshold.is_some());
    let mut csv = Csv {
        skipped: top.lines,
        delimiter: top.delimiter,
        time,
        kinds: vec![(Kind::Level, None); top.columns],
    };
    columns
        .iter()
        .for_each(|column| csv.kinds[column.index].0 = column.kind);
    let (mut histograms, mut channels) = (csv.histograms(bytes)?, Vec::new());
    for column in columns {
        let histogram = histograms.get_mut(column.index).and_then(Option::take);
        let (thresholds, highs) = histogram
            .map(|histogram| histogram.finish(options.threshold))
            .unzip();
        csv.kinds[column.index].1 = thresholds;
        let signals = (column.index * BITS..).zip(column.names);
        channels.extend(signals.map(|(signal, name)| Channel {
            highs: highs.map(Box::new),
            ..Channel::new(name, signal)
        }));
    }
    Ok(Header {
        guesses,
        ..Header::new(csv, channels, timebase)
    })
}

fn faulty(cell: &str, what: &str, remedy: &str) -> InputError {
    InputError::new(format!("`{}` is not {what}", truncated(cell, 20)), remedy)
}

impl Csv {
    /// Calls `row` with each row's tick and text, until it returns false. Gives the last tick.
    fn rows(
        &self,
        bytes: &Bytes,
        row: &mut dyn FnMut(i64, &str) -> Result<bool, InputError>,
    ) -> Result<i64, InputError> {
        let (mut lines, mut last) = (rows_of(bytes, self.skipped)?, None);
        while next_row(&mut lines)? {
            let at = self.time.tick(lines.text(), self.delimiter, last);
            last = at.filter(|at| Some(*at) >= last && (-LAST_TICK..=LAST_TICK).contains(at));
            let at = last.ok_or_else(|| {
                let remedy =
                    "times are numbers or ISO dates, in rising order and within 26 days: export the capture again";
                lines.blame(InputError::new("this row's time is before the last, or is no time", remedy))
            })?;
            if !row(at, lines.text()).map_err(|error| lines.blame(error))? {
                break;
            }
        }
        Ok(last.unwrap_or(0))
    }

    /// For each column of volts, over the whole file.
    fn histograms(&self, bytes: &Bytes) -> Result<Vec<Option<Histogram>>, InputError> {
        let Some(last) = self
            .kinds
            .iter()
            .rposition(|(kind, _)| matches!(kind, Kind::Volts(_)))
        else {
            return Ok(Vec::new());
        };
        let mut histograms: Vec<_> = self.kinds[..=last]
            .iter()
            .map(|(kind, _)| matches!(kind, Kind::Volts(_)).then(Histogram::new))
            .collect();
        self.rows(bytes, &mut |at, row| {
            for ((cell, (kind, _)), histogram) in cells(row, self.delimiter)
                .zip(&self.kinds)
                .zip(&mut histograms)
            {
                if let (Kind::Volts(unit), Some(histogram)) = (kind, histogram) {
                    number(cell).inspect(|value| histogram.take(at, value * unit));
                }
            }
            Ok(true)
        })?;
        Ok(histograms)
    }

    /// A cell's bits, if it has data. Volts depend on the level before them.
    fn bits(
        &self,
        column: usize,
        cell: &str,
        was_high: Option<bool>,
    ) -> Result<Option<u64>, InputError> {
        match self.kinds[column] {
            (Kind::Volts(unit), Some(thresholds)) => {
                let volts = number(cell)
                    .ok_or_else(|| faulty(cell, "a voltage", "keep the line on the oscilloscope's screen"))?;
                Ok(Some(thresholds.is_high(volts * unit, was_high).into()))
            }
            (Kind::Packed(radix), _) => match packed(cell, radix) {
                None if cell.bytes().all(|digit| b"xXzZ".contains(&digit)) => Ok(None),
                None => Err(faulty(cell, &format!("a number in base {radix}"), "export a column for each channel")),
                bits => Ok(bits),
            },
            _ => level(cell).map(|level| level.map(u64::from)).ok_or_else(|| {
                faulty(
                    cell,
                    "a logic level",
                    "a digital channel is 0, 1 or X; if these are volts, give `--threshold 2.5V`",
                )
            }),
        }
    }
}

impl Format for Csv {
    fn stream(
        &self,
        bytes: &Bytes,
        picked: &[Option<usize>],
        out: &mut Batch<'_>,
    ) -> Result<i64, InputError> {
        // For each column, its picked bits with their lines.
        let mut lines_of = vec![Vec::new(); self.kinds.len()];
        for (line, signal) in (0..).zip(picked) {
            signal.inspect(|signal| lines_of[signal / BITS].push((signal % BITS, 1u32 << line)));
        }
        let (unknown, mut pending) = (unpicked(picked), None::<LineLevels>);
        let end = self.rows(bytes, &mut |at, text| {
            let (mut now, mut cells) = (
                LineLevels {
                    at,
                    high: 0,
                    unknown,
                },
                cells(text, self.delimiter),
            );
            for (column, lines) in lines_of.iter().enumerate() {
                let cell = cells
                    .next()
                    .filter(|cell| !cell.is_empty() || lines.is_empty());
                let cell = cell.ok_or_else(|| {
                    damaged(format!(
                        "this row has fewer than {} values",
                        self.kinds.len()
                    ))
                })?;
                let Some((_, first)) = lines.first() else {
                    continue;
                };
                let bits = self.bits(column, cell, pending.map(|last| last.high & first != 0))?;
                for (bit, line) in lines {
                    now.high |= if bits.is_some_and(|bits| bits >> bit & 1 == 1) {
                        *line
                    } else {
                        0
                    };
                    now.unknown |= if bits.is_none() { *line } else { 0 };
                }
            }
            if cells.any(|cell| !cell.is_empty()) {
                return Err(damaged(format!(
                    "this row has more than {} values",
                    self.kinds.len()
                )));
            }
            // Of several rows at one time, the last holds.
            pending
                .replace(now)
                .filter(|last| last.at != at)
                .inspect(|last| out.push(*last));
            Ok(!out.stopped)
        })?;
        pending.inspect(|last| out.push(*last));
        Ok(end)
    }
}
