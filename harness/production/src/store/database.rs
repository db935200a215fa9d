//! What a file and a server both do, and the questions that both are asked in the same SQL.

use super::{Lot, LotLog, LotLogEntry, SerialAliases, StoreErrorKind};
use std::ops::ControlFlow;

pub(super) type Visit<'a> = &'a mut dyn FnMut(&[&str]) -> Result<ControlFlow<()>, StoreErrorKind>;

/// Parameters are `$1` and so on, in that order. They and every column are text.
pub(super) trait Database {
    fn rows(
        &mut self,
        query: &str,
        parameters: &[&str],
        visit: Visit<'_>,
    ) -> Result<(), StoreErrorKind>;

    /// Starts a transaction that sees the store as it is now. One for `writing` waits for any other such.
    fn begin(&mut self, writing: bool) -> Result<(), StoreErrorKind>;

    /// `false` for a server in format 1, which has no starts and no entries.
    fn is_current(&self) -> bool {
        true
    }

    /// Each station that has synced this lot, and when it last did.
    fn syncs(&mut self, _lot: &str) -> Result<Vec<[String; 2]>, StoreErrorKind> {
        Ok(Vec::new())
    }
}

/// No row, for a statement that gives none.
pub(super) fn all<const N: usize>(
    database: &mut dyn Database,
    query: &str,
    parameters: &[&str],
) -> Result<Vec<[String; N]>, StoreErrorKind> {
    let mut rows = Vec::new();
    database.rows(query, parameters, &mut |row| {
        rows.push(std::array::from_fn(|at| row[at].to_owned()));
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(rows)
}

/// By name.
pub(super) fn lots(database: &mut dyn Database) -> Result<Vec<Lot>, StoreErrorKind> {
    let mut rows = all(
        database,
        "SELECT name, part, CASE WHEN simulated THEN 'yes' ELSE 'no' END FROM lots",
        &[],
    )?;
    rows.sort();
    Ok(rows
        .into_iter()
        .map(|[name, part, simulated]| Lot {
            name,
            part,
            simulated: simulated == "yes",
        })
        .collect())
}

pub(super) fn append(
    database: &mut dyn Database,
    lot: &str,
    entry: &LotLogEntry,
) -> Result<(), StoreErrorKind> {
    let row = [
        &uuid::Uuid::now_v7().to_string(),
        lot,
        entry.kind(),
        &dotbench_input::text::to_json(entry),
    ];
    all::<0>(
        database,
        "INSERT INTO entries VALUES ($1, $2, $3, $4)",
        &row,
    )
    .map(drop)
}

pub(super) fn ledger(database: &mut dyn Database, lot: &str) -> Result<LotLog, StoreErrorKind> {
    ledger_by(database, lot, SerialAliases::default())
}

pub(super) fn ledger_by(
    database: &mut dyn Database,
    lot: &str,
    spellings: SerialAliases,
) -> Result<LotLog, StoreErrorKind> {
    let mut ledger = LotLog::new(spellings);
    if database.is_current() {
        for [entry] in all(
            database,
            "SELECT entry FROM entries WHERE lot = $1 ORDER BY id",
            &[lot],
        )? {
            ledger.add(serde_json::from_str(&entry).map_err(StoreErrorKind::Record)?);
        }
    }
    Ok(ledger)
}

/// Whether a test has begun in this lot.
pub(super) fn is_used(database: &mut dyn Database, lot: &str) -> Result<bool, StoreErrorKind> {
    let query = "SELECT 'yes' WHERE EXISTS (SELECT 1 FROM records WHERE lot = $1) OR EXISTS (SELECT 1 FROM starts WHERE lot = $1)";
    Ok(!all::<1>(database, query, &[lot])?.is_empty())
}
