//! Decides which columns hold channels, how their cells are encoded, and what the channels are
//! called.

use super::{
    cells::{MAX_COLUMNS, is_level, parse_level, parse_packed, split_cells},
    preamble::Preamble,
};
use crate::file::{
    level::Level,
    number::parse_number,
    options::ReadOptions,
    variables::{VectorReference, bit_names},
};

/// The number of channels in a packed column whose title states no width. The analysers that are
/// known to write such a column have no more channels than this.
const DEFAULT_PACKED_BITS: usize = 16;

/// The largest number of channels in one column, which is read as a `u64`.
pub(super) const MAX_BITS_PER_COLUMN: usize = 64;

/// How the cells of a column give levels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    /// Each cell is the logic level of one channel.
    Level,
    /// Each cell is a whole number with one bit for each of several channels.
    Packed { radix: u32 },
    /// Each cell is the voltage of one channel.
    Analog { volts_per_unit: f64 },
}

impl Encoding {
    const VOLTS: Self = Self::Analog {
        volts_per_unit: 1.0,
    };

    /// Returns the encoding that a unit in lower case stands for.
    fn from_unit(unit: &str) -> Option<Self> {
        match unit {
            "v" | "volt" | "volts" | "voltage" => Some(Self::VOLTS),
            "mv" => Some(Self::Analog {
                volts_per_unit: 1e-3,
            }),
            "hex" => Some(Self::Packed { radix: 16 }),
            "dec" | "decimal" | "unsigned" | "signed" => Some(Self::Packed { radix: 10 }),
            "octal" => Some(Self::Packed { radix: 8 }),
            "bin" | "binary" => Some(Self::Packed { radix: 2 }),
            _ => None,
        }
    }
}

/// A column that holds one or more channels.
pub(super) struct ChannelColumn {
    pub(super) index: usize,
    pub(super) encoding: Encoding,
    /// The name of each channel, starting with the lowest bit.
    pub(super) channel_names: Vec<String>,
}

/// Returns the columns that hold channels, judging by the preamble and the first data rows.
pub(super) fn find_channel_columns(
    preamble: &Preamble,
    first_rows: &[String],
    time_column: Option<usize>,
    options: ReadOptions,
) -> Vec<ChannelColumn> {
    let cells_by_column = transpose(preamble, first_rows);
    let candidates: Vec<usize> = (0..cells_by_column.len())
        .filter(|&index| {
            Some(index) != time_column
                && could_hold_channels(preamble, index, &cells_by_column[index])
        })
        .collect();
    let listed_names = preamble.listed_channel_names();

    let mut columns = Vec::new();
    for (position, &index) in candidates.iter().enumerate() {
        let (title, encoding_in_title) = split_off_unit(preamble.title(index));
        let evidence = ColumnEvidence {
            title,
            stated_encoding: encoding_in_title.or(Encoding::from_unit(preamble.unit(index))),
            cells: &cells_by_column[index],
            is_only_candidate: candidates.len() == 1,
        };
        let Some(encoding) = evidence.encoding(options) else {
            continue;
        };
        let name_if_untitled = match listed_names.get(position) {
            Some(&name) => name.to_owned(),
            None => format!("D{position}"),
        };
        let channel_names = evidence.channel_names(encoding, name_if_untitled);
        columns.push(ChannelColumn {
            index,
            encoding,
            channel_names,
        });
    }
    columns
}

/// Returns the non-empty cells of each column.
fn transpose<'a>(preamble: &Preamble, rows: &'a [String]) -> Vec<Vec<&'a str>> {
    let mut columns = vec![Vec::new(); preamble.column_count.min(MAX_COLUMNS)];
    for row in rows {
        for (column, cell) in columns.iter_mut().zip(split_cells(row, preamble.delimiter)) {
            if !cell.is_empty() {
                column.push(cell);
            }
        }
    }
    columns
}

fn could_hold_channels(preamble: &Preamble, index: usize, cells: &[&str]) -> bool {
    // A column with a title such as `tick` is still a channel if it holds nothing but levels.
    let holds_times =
        preamble.time_heading(index).is_some() && !cells.iter().all(|cell| is_level(cell));
    // Vivado adds a column that marks the sample on which it triggered.
    let is_trigger_marker =
        preamble.title(index) == "TRIGGER" && preamble.title(0) == "Sample in Buffer";
    !cells.is_empty() && !holds_times && !is_trigger_marker
}

/// Splits a title such as `CH1 (mV)` into its name and the encoding that its unit stands for.
fn split_off_unit(title: &str) -> (&str, Option<Encoding>) {
    if let Some(without_bracket) = title.strip_suffix([']', ')'])
        && let Some((name, unit)) = without_bracket.rsplit_once(['[', '('])
        && let Some(encoding) = Encoding::from_unit(&unit.to_lowercase())
    {
        return (name.trim_end(), Some(encoding));
    }
    (title, None)
}

/// What is known about a column that may hold channels.
struct ColumnEvidence<'a> {
    /// The title without its unit.
    title: &'a str,
    /// The encoding that the title or the row of units states.
    stated_encoding: Option<Encoding>,
    /// The non-empty cells of the first rows. There is at least one.
    cells: &'a [&'a str],
    /// Whether no other column could hold a channel.
    is_only_candidate: bool,
}

impl ColumnEvidence<'_> {
    /// Returns the column's encoding, or `None` if it holds something else, such as remarks.
    fn encoding(&self, options: ReadOptions) -> Option<Encoding> {
        let encoding = self.stated_encoding.or_else(|| self.infer_encoding())?;
        Some(match encoding {
            // With a threshold, a column that never shows a logic `1` or `X` is a voltage that
            // stays low.
            Encoding::Level
                if options.threshold.is_some()
                    && !self.cells.iter().any(|&cell| matches!(cell, "1" | "X")) =>
            {
                Encoding::VOLTS
            }
            // Vivado states a radix even for a single bit.
            Encoding::Packed { .. } if self.is_single_bit() => Encoding::Level,
            _ => encoding,
        })
    }

    fn is_single_bit(&self) -> bool {
        VectorReference::parse(self.title).is_none()
            && !self.is_only_candidate
            && self.cells.iter().all(|cell| is_level(cell))
    }

    fn count_cells(&self, test: impl Fn(&str) -> bool) -> usize {
        self.cells.iter().filter(|cell| test(cell)).count()
    }

    /// Infers the encoding from the title and the cells.
    fn infer_encoding(&self) -> Option<Encoding> {
        let levels = self.count_cells(is_level);
        let has_range = VectorReference::parse(self.title)
            .is_some_and(|range| range.left_index != range.right_index);
        let has_radix_prefix = self
            .cells
            .iter()
            .any(|cell| cell.starts_with("0x") || cell.starts_with("0b"));
        // A bus needs several channels, so a lone column with more than levels in it probably holds
        // them all.
        let holds_whole_bus = self.is_only_candidate && levels < self.cells.len();
        if (has_range || has_radix_prefix || holds_whole_bus)
            && let Some(radix) = self.infer_radix()
        {
            return Some(Encoding::Packed { radix });
        }

        // One malformed cell must not turn a column of levels into a column of volts or of remarks.
        // So volts need at least two numbers that are not levels, and more of them than logic
        // highs. A column without any level is still a channel if its title is like `D3`.
        let highs = self.count_cells(|cell| parse_level(cell) == Some(Level::High));
        let other_numbers =
            self.count_cells(|cell| !is_level(cell) && parse_number(cell).is_some());
        if other_numbers > highs.max(1) {
            Some(Encoding::VOLTS)
        } else if levels > 0 || self.title.ends_with(|last: char| last.is_ascii_digit()) {
            Some(Encoding::Level)
        } else {
            None
        }
    }

    /// Infers the radix of a packed column, or returns `None` if some cell is not a whole number.
    fn infer_radix(&self) -> Option<u32> {
        let cells = self.cells;
        let all_parse_in = |radix| cells.iter().all(|cell| parse_packed(cell, radix).is_some());

        // Binary has a fixed width of three or more digits, since a bus has at least three
        // channels. The lowest bit must also be 0 in some cell.
        let width = cells.first()?.len();
        let is_binary = width > 2
            && cells.iter().all(|cell| cell.len() == width)
            && all_parse_in(2)
            && cells
                .iter()
                .any(|cell| cell.ends_with("10") || cell.ends_with("00"));
        if is_binary {
            return Some(2);
        }

        // Decimal numbers are not padded with zeros. If both radices remain possible, the wrong one
        // spreads each channel over several bits, so the one in which fewer bits change is taken.
        let is_zero_padded = cells
            .iter()
            .any(|cell| cell.len() > 1 && cell.starts_with('0'));
        let radices: &[u32] = if is_zero_padded { &[16] } else { &[10, 16] };
        radices
            .iter()
            .copied()
            .filter(|&radix| all_parse_in(radix))
            .min_by_key(|&radix| self.changing_bit_count(radix))
    }

    /// Returns the number of bits that are set in some cells but not in all.
    fn changing_bit_count(&self, radix: u32) -> u32 {
        let mut set_in_any = 0;
        let mut set_in_all = u64::MAX;
        for bits in self
            .cells
            .iter()
            .filter_map(|cell| parse_packed(cell, radix))
        {
            set_in_any |= bits;
            set_in_all &= bits;
        }
        (set_in_any & !set_in_all).count_ones()
    }

    /// Returns the names of the column's channels, starting with the lowest bit.
    fn channel_names(&self, encoding: Encoding, name_if_untitled: String) -> Vec<String> {
        if let Some(range) = VectorReference::parse(self.title)
            && encoding != Encoding::VOLTS
        {
            let stated_width =
                (range.left_index.abs_diff(range.right_index) as usize).saturating_add(1);
            let width = if encoding == Encoding::Level {
                1
            } else {
                stated_width.min(MAX_BITS_PER_COLUMN)
            };
            return bit_names(self.title, width).collect();
        }
        match encoding {
            Encoding::Packed { .. } if self.is_only_candidate => (0..DEFAULT_PACKED_BITS)
                .map(|bit| format!("D{bit}"))
                .collect(),
            Encoding::Packed { .. } => bit_names(self.title, DEFAULT_PACKED_BITS).collect(),
            _ if self.title.is_empty() => vec![name_if_untitled],
            _ => vec![self.title.to_owned()],
        }
    }
}
