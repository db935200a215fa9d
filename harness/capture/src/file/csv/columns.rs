//! What each column holds: a level, the bits of several, or volts.

use super::{
    super::variables::{bit_names, range},
    cells::{cells, level, number, packed},
    preamble::{MOST_COLUMNS, Top},
};

/// For a packed column that states no width: no analyser that writes one has more channels.
const PACKED_BITS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Level,
    /// With its radix.
    Packed(u32),
    /// With the volts in its unit.
    Volts(f64),
}

/// A column that holds channels.
pub(super) struct Column {
    pub(super) index: usize,
    pub(super) kind: Kind,
    /// The lowest bit's first.
    pub(super) names: Vec<String>,
}

/// A title without the unit at its end, and that unit in lower case.
fn unit_of(title: &str) -> (&str, String) {
    let split = title
        .strip_suffix([']', ')'])
        .and_then(|title| title.rsplit_once(['[', '(']));
    match split.map(|(name, unit)| (name.trim_end(), unit.to_lowercase())) {
        Some((name, unit)) if stated_kind(&unit).is_some() => (name, unit),
        _ => (title, String::new()),
    }
}

fn stated_kind(unit: &str) -> Option<Kind> {
    Some(match unit {
        "v" | "volt" | "volts" | "voltage" => Kind::Volts(1.0),
        "mv" => Kind::Volts(1e-3),
        "hex" => Kind::Packed(16),
        "dec" | "decimal" | "unsigned" | "signed" => Kind::Packed(10),
        "octal" => Kind::Packed(8),
        "bin" | "binary" => Kind::Packed(2),
        _ => return None,
    })
}

/// The radix that cells seem to be in, if all are whole numbers.
fn seeming_radix(cells: &[&str]) -> Option<u32> {
    let fit = |radix| cells.iter().all(|cell| packed(cell, radix).is_some());
    let one_width = cells.iter().all(|cell| cell.len() == cells[0].len());
    let padded = cells
        .iter()
        .any(|cell| cell.len() > 1 && cell.starts_with('0'));
    let binary = one_width
        && cells.first()?.len() > 2
        && fit(2)
        && cells
            .iter()
            .any(|cell| cell.ends_with("10") || cell.ends_with("00"));
    // In the wrong one, more bits seem to move.
    let moving = |radix: &u32| {
        let bits = || cells.iter().filter_map(|cell| packed(cell, *radix));
        (bits().fold(0, |some, bits| some | bits) & !bits().fold(u64::MAX, |all, bits| all & bits))
            .count_ones()
    };
    let others = [10, 16]
        .into_iter()
        .filter(|radix| fit(*radix) && !(padded && *radix == 10));
    binary.then_some(2).or(others.min_by_key(moving))
}

/// `alone` is whether no other column could hold a channel.
fn seeming_kind(title: &str, cells: &[&str], alone: bool) -> Option<Kind> {
    let count = |such: &dyn Fn(&str) -> bool| cells.iter().filter(|cell| such(cell)).count();
    let (levels, ones) = (
        count(&|cell| level(cell).is_some()),
        count(&|cell| level(cell) == Some(Some(true))),
    );
    let others = count(&|cell| level(cell).is_none() && number(cell).is_some());
    let is_packed = range(title).is_some_and(|(_, left, right)| left != right)
        || cells
            .iter()
            .any(|cell| cell.starts_with("0x") || cell.starts_with("0b"))
        || (alone && levels < cells.len());
    match seeming_radix(cells).filter(|_| is_packed) {
        Some(radix) => Some(Kind::Packed(radix)),
        // One faulty cell does not make a column of levels one of volts, or one of remarks.
        None if others > ones.max(1) => Some(Kind::Volts(1.0)),
        None => (levels > 0 || title.ends_with(|last: char| last.is_ascii_digit()))
            .then_some(Kind::Level),
    }
}

/// `in_volts` takes every column for volts that does not say otherwise.
pub(super) fn find(top: &Top, rows: &[String], time: Option<usize>, in_volts: bool) -> Vec<Column> {
    let mut table = vec![Vec::new(); top.columns.min(MOST_COLUMNS)];
    for row in rows {
        table
            .iter_mut()
            .zip(cells(row, top.delimiter))
            .filter(|(_, cell)| !cell.is_empty())
            .for_each(|(column, cell)| column.push(cell));
    }
    // Vivado marks the sample that it triggered on.
    let is_mark =
        |index: usize| top.title(index) == "TRIGGER" && top.title(0) == "Sample in Buffer";
    let is_channel = |index: &usize| {
        let is_heading =
            top.heading(*index).is_some() && table[*index].iter().any(|cell| level(cell).is_none());
        Some(*index) != time && !is_heading && !is_mark(*index) && !table[*index].is_empty()
    };
    let (indices, listed): (Vec<usize>, _) = (
        (0..table.len()).filter(is_channel).collect(),
        top.listed_names(),
    );
    let column = |(nth, &index): (usize, &usize)| {
        let ((title, unit), cells) = (unit_of(top.title(index)), &table[index]);
        let stated = stated_kind(&unit).or(stated_kind(top.unit(index)));
        let kind = match stated.or_else(|| seeming_kind(title, cells, indices.len() == 1))? {
            Kind::Level if in_volts && cells.iter().all(|cell| !matches!(*cell, "1" | "X")) => {
                Kind::Volts(1.0)
            }
            Kind::Packed(_)
                if range(title).is_none()
                    && indices.len() > 1
                    && cells.iter().all(|cell| level(cell).is_some()) =>
            {
                Kind::Level
            }
            kind => kind,
        };
        let names = match (kind, range(title)) {
            (_, Some((_, left, right))) if kind != Kind::Volts(1.0) => {
                let bits = if kind == Kind::Level {
                    1
                } else {
                    left.abs_diff(right).min(63) as usize + 1
                };
                bit_names(title, bits).collect()
            }
            (Kind::Packed(_), _) if indices.len() == 1 => {
                (0..PACKED_BITS).map(|bit| format!("D{bit}")).collect()
            }
            (Kind::Packed(_), _) => bit_names(title, PACKED_BITS).collect(),
            _ if title.is_empty() => vec![
                listed
                    .get(nth)
                    .map_or(format!("D{nth}"), |name| (*name).to_owned()),
            ],
            _ => vec![title.to_owned()],
        };
        Some(Column { index, kind, names })
    };
    indices.iter().enumerate().filter_map(column).collect()
}
