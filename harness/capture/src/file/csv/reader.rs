//! Opens a CSV, and streams its data rows as level changes.
//!
//! The signal number of a channel is `column · MAX_BITS_PER_COLUMN + bit`, where `bit` is 0 unless
//! the column is packed.

use super::{
    cells::{is_comment_or_empty, parse_level, parse_packed, split_cells},
    columns::{ChannelColumn, Encoding, MAX_BITS_PER_COLUMN, find_channel_columns},
    preamble::Preamble,
    timing::{TickSource, Timing},
};
use crate::file::{
    analog::{LevelAnalyser, Thresholds},
    channel::Channel,
    error::corrupt_file,
    format::{ChangeBatcher, Header, MAX_TICK, SampleReader, unassigned_bits},
    level::Level,
    lines::LineReader,
    number::parse_number,
    options::ReadOptions,
    source::ByteSource,
};
use dotbench_input::{InputError, text::truncated};
use dotbench_model::decoder::LineLevels;
use std::ops::ControlFlow;

/// The limits on the rows from which the timing and the columns' encodings are inferred. More rows
/// would give better evidence after a long idle start, but would take more time and memory.
const MAX_INFERENCE_ROWS: usize = 10_000;
const MAX_INFERENCE_BYTES: usize = 2 << 20;

/// The number of characters of an invalid cell that an error quotes.
const MAX_QUOTED_CHARS: usize = 20;

/// Infers the layout of a CSV, and finds the thresholds of any columns of volts.
pub(in crate::file) fn read_header(
    source: &ByteSource,
    options: ReadOptions,
) -> Result<Header, InputError> {
    let preamble = Preamble::read(source)?;
    let first_rows = read_first_rows(source, &preamble)?;
    let timing = Timing::infer(&preamble, &first_rows, options)?;
    let columns =
        find_channel_columns(&preamble, &first_rows, timing.tick_source.column(), options);
    let layout = RowLayout {
        preamble_lines: preamble.line_count,
        delimiter: preamble.delimiter,
        tick_source: timing.tick_source,
    };
    let mut analysers = analyse_analog_columns(source, &layout, &columns)?;

    let mut parsers = vec![CellParser::Level; preamble.column_count];
    let mut channels = Vec::new();
    for column in columns {
        let mut high_level = None;
        if let Encoding::Packed { radix } = column.encoding {
            parsers[column.index] = CellParser::Packed { radix };
        } else if let Some(analog) = analysers.get_mut(column.index).and_then(Option::take) {
            let levels = analog.analyser.finish(options.threshold);
            parsers[column.index] = CellParser::Analog {
                volts_per_unit: analog.volts_per_unit,
                thresholds: levels.thresholds,
            };
            high_level = Some(Box::new(levels.high_level));
        }
        for (bit, name) in column.channel_names.into_iter().enumerate() {
            let signal = column.index * MAX_BITS_PER_COLUMN + bit;
            channels.push(Channel {
                name,
                signal,
                high_level: high_level.clone(),
            });
        }
    }

    Ok(Header {
        reader: Box::new(CsvReader { layout, parsers }),
        channels,
        timebase: timing.timebase,
        candidate_time_units: timing.candidate_units,
    })
}

/// Returns a reader that is positioned just before the first data row.
fn skip_preamble(source: &ByteSource, preamble_lines: usize) -> Result<LineReader<'_>, InputError> {
    let mut lines = LineReader::new(source)?;
    for _ in 0..preamble_lines {
        lines.advance()?;
    }
    Ok(lines)
}

/// Moves to the next data row. Returns false at the end of the file.
fn advance_to_row(lines: &mut LineReader<'_>) -> Result<bool, InputError> {
    while lines.advance()? {
        if !is_comment_or_empty(lines.text()) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn read_first_rows(source: &ByteSource, preamble: &Preamble) -> Result<Vec<String>, InputError> {
    let mut lines = skip_preamble(source, preamble.line_count)?;
    let mut rows = Vec::new();
    let mut bytes = 0;
    while rows.len() < MAX_INFERENCE_ROWS
        && bytes < MAX_INFERENCE_BYTES
        && advance_to_row(&mut lines)?
    {
        bytes += lines.text().len();
        rows.push(lines.text().to_owned());
    }
    Ok(rows)
}

/// Where the data rows are, and how to get the tick of each.
struct RowLayout {
    /// The number of non-blank lines before the first data row.
    preamble_lines: usize,
    delimiter: u8,
    tick_source: TickSource,
}

impl RowLayout {
    /// Calls `visit` with the tick and the text of each data row, until it returns
    /// [`ControlFlow::Break`]. Returns the last tick.
    fn for_each_row(
        &self,
        source: &ByteSource,
        mut visit: impl FnMut(i64, &str) -> Result<ControlFlow<()>, InputError>,
    ) -> Result<i64, InputError> {
        let mut lines = skip_preamble(source, self.preamble_lines)?;
        let mut previous_tick = None;
        while advance_to_row(&mut lines)? {
            let earliest = previous_tick.unwrap_or(-MAX_TICK);
            let tick = match self
                .tick_source
                .tick_of(lines.text(), self.delimiter, previous_tick)
            {
                Some(tick) if (earliest..=MAX_TICK).contains(&tick) => tick,
                _ => return Err(lines.locate_error(invalid_time())),
            };
            previous_tick = Some(tick);
            if visit(tick, lines.text())
                .map_err(|error| lines.locate_error(error))?
                .is_break()
            {
                break;
            }
        }
        Ok(previous_tick.unwrap_or(0))
    }
}

fn invalid_time() -> InputError {
    InputError::new(
        "this row's time is not valid, or is before the previous one",
        "times are numbers or ISO dates, in rising order and within 26 days: export the capture again",
    )
}

/// A column of volts, with the analysis of its samples.
struct AnalogColumn {
    volts_per_unit: f64,
    analyser: LevelAnalyser,
}

/// Reads the whole file to analyse its columns of volts, if it has any.
///
/// The result is indexed by column, and ends with the last column of volts.
fn analyse_analog_columns(
    source: &ByteSource,
    layout: &RowLayout,
    columns: &[ChannelColumn],
) -> Result<Vec<Option<AnalogColumn>>, InputError> {
    let mut analog_columns = Vec::new();
    for column in columns {
        if let Encoding::Analog { volts_per_unit } = column.encoding {
            analog_columns.resize_with(column.index, || None);
            analog_columns.push(Some(AnalogColumn {
                volts_per_unit,
                analyser: LevelAnalyser::new(),
            }));
        }
    }
    if analog_columns.is_empty() {
        return Ok(analog_columns);
    }

    layout.for_each_row(source, |tick, row| {
        for (cell, column) in split_cells(row, layout.delimiter).zip(&mut analog_columns) {
            // An invalid cell is reported later, if its channel is streamed.
            if let Some(column) = column
                && let Some(value) = parse_number(cell)
            {
                column
                    .analyser
                    .add_sample(tick, value * column.volts_per_unit);
            }
        }
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(analog_columns)
}

/// Converts the cells of one column to levels.
#[derive(Debug, Clone, Copy)]
enum CellParser {
    Level,
    Packed {
        radix: u32,
    },
    Analog {
        volts_per_unit: f64,
        thresholds: Thresholds,
    },
}

impl CellParser {
    /// Returns the levels in a cell, one bit for each channel, or `None` if they are unknown.
    ///
    /// `was_high` is the level in the previous row, which a column of volts needs for its
    /// hysteresis.
    #[inline]
    fn parse(&self, cell: &str, was_high: Option<bool>) -> Result<Option<u64>, InputError> {
        match *self {
            Self::Level => match parse_level(cell) {
                Some(Level::Low) => Ok(Some(0)),
                Some(Level::High) => Ok(Some(1)),
                Some(Level::Unknown) => Ok(None),
                None => Err(invalid_cell(
                    cell,
                    "a logic level",
                    "a digital channel is 0, 1 or X; if these are volts, give `--threshold 2.5V`",
                )),
            },
            Self::Packed { radix } => match parse_packed(cell, radix) {
                Some(bits) => Ok(Some(bits)),
                None if cell.bytes().all(|digit| b"xXzZ".contains(&digit)) => Ok(None),
                None => Err(invalid_cell(
                    cell,
                    &format!("a number in base {radix}"),
                    "export a column for each channel",
                )),
            },
            Self::Analog {
                volts_per_unit,
                thresholds,
            } => match parse_number(cell) {
                Some(value) => Ok(Some(
                    thresholds.is_high(value * volts_per_unit, was_high).into(),
                )),
                None => Err(invalid_cell(
                    cell,
                    "a voltage",
                    "keep the line on the oscilloscope's screen",
                )),
            },
        }
    }
}

fn invalid_cell(cell: &str, expected: &str, remedy: &str) -> InputError {
    InputError::new(
        format!("`{}` is not {expected}", truncated(cell, MAX_QUOTED_CHARS)),
        remedy,
    )
}

/// Connects one bit of a column to one bit of the output.
#[derive(Clone, Copy)]
struct SelectedBit {
    bit_in_cell: usize,
    output_mask: u32,
}

struct CsvReader {
    layout: RowLayout,
    /// A parser for every column. That of a column with no channel is never used.
    parsers: Vec<CellParser>,
}

impl CsvReader {
    /// Returns the selected bits of each column.
    fn select_bits(&self, signals: &[Option<usize>]) -> Vec<Vec<SelectedBit>> {
        let mut bits_by_column = vec![Vec::new(); self.parsers.len()];
        for (output_bit, signal) in signals.iter().enumerate() {
            if let Some(signal) = signal {
                bits_by_column[signal / MAX_BITS_PER_COLUMN].push(SelectedBit {
                    bit_in_cell: signal % MAX_BITS_PER_COLUMN,
                    output_mask: 1 << output_bit,
                });
            }
        }
        bits_by_column
    }

    /// Sets the selected bits of `levels` from a row, and checks that the row has the right number
    /// of cells.
    #[inline]
    fn parse_row(
        &self,
        row: &str,
        bits_by_column: &[Vec<SelectedBit>],
        previous: Option<LineLevels>,
        levels: &mut LineLevels,
    ) -> Result<(), InputError> {
        let mut cells = split_cells(row, self.layout.delimiter);
        for (parser, selected_bits) in self.parsers.iter().zip(bits_by_column) {
            let cell = match cells.next() {
                Some(_) if selected_bits.is_empty() => continue,
                Some(cell) if !cell.is_empty() => cell,
                _ => {
                    return Err(corrupt_file(format!(
                        "this row has fewer than {} values",
                        self.parsers.len()
                    )));
                }
            };
            let was_high =
                previous.map(|previous| previous.high & selected_bits[0].output_mask != 0);
            let cell_bits = parser.parse(cell, was_high)?;
            for selected in selected_bits {
                match cell_bits {
                    Some(bits) if (bits >> selected.bit_in_cell) & 1 == 1 => {
                        levels.high |= selected.output_mask
                    }
                    Some(_) => {}
                    None => levels.unknown |= selected.output_mask,
                }
            }
        }
        if cells.any(|cell| !cell.is_empty()) {
            return Err(corrupt_file(format!(
                "this row has more than {} values",
                self.parsers.len()
            )));
        }
        Ok(())
    }
}

impl SampleReader for CsvReader {
    fn stream(
        &self,
        source: &ByteSource,
        signals: &[Option<usize>],
        output: &mut ChangeBatcher<'_>,
    ) -> Result<i64, InputError> {
        let bits_by_column = self.select_bits(signals);
        let always_unknown = unassigned_bits(signals);
        // Of several rows with the same time only the last counts, so each is output one row late.
        let mut previous: Option<LineLevels> = None;
        let last_tick = self.layout.for_each_row(source, |tick, row| {
            let mut levels = LineLevels {
                at: tick,
                high: 0,
                unknown: always_unknown,
            };
            self.parse_row(row, &bits_by_column, previous, &mut levels)?;
            if let Some(previous) = previous
                && previous.at != tick
            {
                output.push(previous);
            }
            previous = Some(levels);
            Ok(if output.is_stopped() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        if let Some(last) = previous {
            output.push(last);
        }
        Ok(last_tick)
    }
}
