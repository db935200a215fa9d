//! The single sampling tables of ANSI/ASQ Z1.4, whose figures are those of MIL-STD-105E.
//!
//! Table I gives a code letter for a lot size and an inspection level. Tables II-A (normal) and
//! II-B (tightened) have a row for each code letter and a column for each AQL. Each row has one
//! sample size. Each cell holds either an accept number or an arrow that leads to another row.
//!
//! The sample sizes and the AQLs both grow by a factor of about 1.6 at each step. The expected
//! number of defects, which is their product, is therefore nearly constant along each diagonal,
//! where `row + column` is constant, and so is the accept number. This module stores one accept
//! number for each diagonal in place of the full tables. Any other diagonal holds arrows.

use dotbench_input::{InputError, text::join_list};
use std::{ops::Range, str::FromStr};

/// A row of Table I.
struct LotSizeRange {
    max_lot_size: u64,
    /// The code letter for each [`InspectionLevel`], in the order of that enum's variants.
    code_letters: &'static [u8; 7],
}

const fn up_to(max_lot_size: u64, code_letters: &'static [u8; 7]) -> LotSizeRange {
    LotSizeRange {
        max_lot_size,
        code_letters,
    }
}

/// Table I. The letters are for levels I, II, III, S-1, S-2, S-3 and S-4.
const CODE_LETTER_TABLE: [LotSizeRange; 15] = [
    up_to(8, b"AABAAAA"),
    up_to(15, b"ABCAAAA"),
    up_to(25, b"BCDAABB"),
    up_to(50, b"CDEABBC"),
    up_to(90, b"CEFBBCC"),
    up_to(150, b"DFGBBCD"),
    up_to(280, b"EGHBCDE"),
    up_to(500, b"FHJBCDE"),
    up_to(1200, b"GJKCCEF"),
    up_to(3200, b"HKLCDEG"),
    up_to(10_000, b"JLMCDFG"),
    up_to(35_000, b"KMNCDFH"),
    up_to(150_000, b"LNPDEGJ"),
    up_to(500_000, b"MPQDEGJ"),
    up_to(u64::MAX, b"NQRDEHK"),
];

/// The code letter of each row of Tables II-A and II-B. The standard skips I and O.
const ROW_CODE_LETTERS: &[u8; 16] = b"ABCDEFGHJKLMNPQR";

/// The sample size of each row. The last is an extra row that only a tightened arrow leads to.
const ROW_SAMPLE_SIZES: [u64; 17] = [
    2, 3, 5, 8, 13, 20, 32, 50, 80, 125, 200, 315, 500, 800, 1250, 2000, 3150,
];

/// The AQL of each column, in per cent defective. The standard's columns above 10 count defects
/// per hundred units and not defective units, so they are left out.
const COLUMN_AQL_PERCENTS: [f64; 16] = [
    0.01, 0.015, 0.025, 0.04, 0.065, 0.1, 0.15, 0.25, 0.4, 0.65, 1.0, 1.5, 2.5, 4.0, 6.5, 10.0,
];

/// The cells of a table for which `row + column` equals `index`. Rows and columns count from 0.
struct Diagonal {
    index: usize,
    accept_number: u64,
}

const fn diagonal(index: usize, accept_number: u64) -> Diagonal {
    Diagonal {
        index,
        accept_number,
    }
}

/// Table II-A or II-B.
struct MasterTable {
    /// The diagonals that hold an accept number, in ascending order.
    diagonals: &'static [Diagonal],
    /// The rows that hold an accept number in at least one column.
    rows: Range<usize>,
}

/// Table II-A, for normal inspection.
const NORMAL_TABLE: MasterTable = MasterTable {
    diagonals: &[
        diagonal(14, 0),
        diagonal(17, 1),
        diagonal(18, 2),
        diagonal(19, 3),
        diagonal(20, 5),
        diagonal(21, 7),
        diagonal(22, 10),
        diagonal(23, 14),
        diagonal(24, 21),
    ],
    rows: 0..16,
};

/// Table II-B, for tightened inspection.
const TIGHTENED_TABLE: MasterTable = MasterTable {
    diagonals: &[
        diagonal(15, 0),
        diagonal(18, 1),
        diagonal(19, 2),
        diagonal(20, 3),
        diagonal(21, 5),
        diagonal(22, 8),
        diagonal(23, 12),
        diagonal(24, 18),
    ],
    rows: 1..17,
};

/// An acceptance quality limit: the highest defect rate that is tolerable as a process average.
///
/// It is parsed from a percentage, such as `1.0` or `1 %`, that heads a column of the tables.
#[derive(Debug, Clone, Copy)]
pub struct Aql {
    column: usize,
}

impl Aql {
    /// Returns the limit in per cent defective.
    pub(super) fn percent(self) -> f64 {
        COLUMN_AQL_PERCENTS[self.column]
    }
}

impl FromStr for Aql {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let number = text.trim().trim_end_matches('%').trim();
        if let Ok(percent) = number.parse::<f64>()
            && let Some(column) = COLUMN_AQL_PERCENTS.iter().position(|aql| *aql == percent)
        {
            return Ok(Self { column });
        }
        let choices = join_list(COLUMN_AQL_PERCENTS, "or");
        Err(InputError::new(
            "Z1.4 has no such AQL",
            format!("use {choices}, in per cent"),
        ))
    }
}

/// An inspection level, which sets the size of the sample relative to the size of the lot.
///
/// The displayed names are part of a plan's stored name, so they must not change.
#[derive(Debug, Clone, Copy, strum::Display)]
pub enum InspectionLevel {
    /// General level I takes a smaller sample than usual.
    #[strum(serialize = "I")]
    General1,
    /// General level II is the usual one.
    #[strum(serialize = "II")]
    General2,
    /// General level III takes a larger sample than usual.
    #[strum(serialize = "III")]
    General3,
    /// Special level S-1 takes the smallest sample. The special levels are for costly tests.
    #[strum(serialize = "S-1")]
    Special1,
    /// Special level S-2 takes the second smallest sample.
    #[strum(serialize = "S-2")]
    Special2,
    /// Special level S-3 takes the third smallest sample.
    #[strum(serialize = "S-3")]
    Special3,
    /// Special level S-4 takes the largest sample of the special levels.
    #[strum(serialize = "S-4")]
    Special4,
}

/// The severity of inspection, which selects one of the standard's tables.
///
/// The displayed names are part of a plan's stored name, so they must not change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum InspectionSeverity {
    /// Normal inspection is for a supplier whose lots are usually accepted.
    Normal,
    /// Tightened inspection accepts fewer defects, after a supplier's lots have been rejected.
    Tightened,
}

/// A cell of Table II-A or II-B that holds a plan.
#[derive(Debug, Clone, Copy)]
pub(super) struct TableCell {
    row: usize,
    pub(super) accept_number: u64,
}

impl TableCell {
    /// Returns the sample size of the cell's row, which may exceed the size of the lot.
    pub(super) fn sample_size(self) -> u64 {
        ROW_SAMPLE_SIZES[self.row]
    }
}

/// Returns the cell that holds the plan for a lot, after following any arrow.
pub(super) fn look_up(
    lot_size: u64,
    aql: Aql,
    level: InspectionLevel,
    severity: InspectionSeverity,
) -> TableCell {
    let letter = code_letter(lot_size, level);
    let row = ROW_CODE_LETTERS.partition_point(|row_letter| *row_letter < letter);
    let cell = match severity {
        // An arrow leads to the nearest plan in its column.
        InspectionSeverity::Normal => NORMAL_TABLE
            .plans_in_column(aql)
            .into_iter()
            .min_by_key(|cell| cell.row.abs_diff(row)),
        // An arrow leads down to the next plan. It leads up only if there is no plan below it.
        InspectionSeverity::Tightened => {
            let cells = TIGHTENED_TABLE.plans_in_column(aql);
            cells
                .iter()
                .find(|cell| cell.row >= row)
                .or(cells.last())
                .copied()
        }
    };
    cell.expect("every column holds a plan")
}

fn code_letter(lot_size: u64, level: InspectionLevel) -> u8 {
    let row = CODE_LETTER_TABLE.partition_point(|range| range.max_lot_size < lot_size);
    CODE_LETTER_TABLE[row].code_letters[level as usize]
}

impl MasterTable {
    /// Returns the cells of an AQL's column that hold a plan, from the top down.
    fn plans_in_column(&self, aql: Aql) -> Vec<TableCell> {
        let mut cells = Vec::new();
        for diagonal in self.diagonals {
            if let Some(row) = diagonal.index.checked_sub(aql.column)
                && self.rows.contains(&row)
            {
                cells.push(TableCell {
                    row,
                    accept_number: diagonal.accept_number,
                });
            }
        }
        cells
    }
}
