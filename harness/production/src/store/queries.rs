//! The queries that readers, stations and syncs share. Each works on a file and on a server.

use super::{
    database::{Database, execute, fetch_rows},
    error::StoreErrorKind,
    lot::Lot,
    lot_log::{LotLog, LotLogEntry},
    serial::SerialAliases,
};
use dotbench_input::text::to_json;

/// Returns every lot, sorted by name.
pub(super) fn lots(database: &mut dyn Database) -> Result<Vec<Lot>, StoreErrorKind> {
    let sql = "SELECT name, part, CASE WHEN simulated THEN 'yes' ELSE 'no' END FROM lots";
    let mut rows = fetch_rows(database, sql, &[])?;
    // Sorting here, and not in SQL, makes the order independent of a server's collation.
    rows.sort();
    let lots = rows.into_iter().map(|[name, part, simulated]| Lot {
        name,
        part,
        simulated: simulated == "yes",
    });
    Ok(lots.collect())
}

/// Fails if the store has a lot with the same name as `lot` that holds another kind of unit.
pub(super) fn check_same_kind_of_unit(
    database: &mut dyn Database,
    lot: &Lot,
) -> Result<(), StoreErrorKind> {
    for existing in lots(database)? {
        if existing.name == lot.name && !existing.has_same_kind_of_unit(lot) {
            return Err(StoreErrorKind::MixedUnits {
                lot: lot.name.clone(),
                existing: existing.describe_units(),
                offered: lot.describe_units(),
            });
        }
    }
    Ok(())
}

/// Returns whether any test has started in a lot.
pub(super) fn has_tests(
    database: &mut dyn Database,
    lot_name: &str,
) -> Result<bool, StoreErrorKind> {
    let sql = "SELECT 'yes'
        WHERE EXISTS (SELECT 1 FROM records WHERE lot = $1)
        OR EXISTS (SELECT 1 FROM starts WHERE lot = $1)";
    let rows = fetch_rows::<1>(database, sql, &[lot_name])?;
    Ok(!rows.is_empty())
}

/// Adds an entry to a lot's log.
pub(super) fn append_log_entry(
    database: &mut dyn Database,
    lot_name: &str,
    entry: &LotLogEntry,
) -> Result<(), StoreErrorKind> {
    // A version 7 UUID starts with the time, so entries sort in the order in which they were made.
    let id = uuid::Uuid::now_v7().to_string();
    execute(
        database,
        "INSERT INTO entries VALUES ($1, $2, $3, $4)",
        &[&id, lot_name, entry.kind(), &to_json(entry)],
    )
}

/// Reads a lot's log with no serial aliases, so that its voids match by normalised serial alone.
pub(super) fn lot_log(
    database: &mut dyn Database,
    lot_name: &str,
) -> Result<LotLog, StoreErrorKind> {
    lot_log_with_aliases(database, lot_name, SerialAliases::default())
}

/// Reads a lot's log. Its voids also match the other forms of a serial that `aliases` knows.
pub(super) fn lot_log_with_aliases(
    database: &mut dyn Database,
    lot_name: &str,
    aliases: SerialAliases,
) -> Result<LotLog, StoreErrorKind> {
    let mut log = LotLog::new(aliases);
    if !database.has_current_format() {
        return Ok(log);
    }
    let sql = "SELECT entry FROM entries WHERE lot = $1 ORDER BY id";
    for [entry_json] in fetch_rows(database, sql, &[lot_name])? {
        let entry = serde_json::from_str(&entry_json).map_err(StoreErrorKind::UnreadableRecord)?;
        log.add(entry);
    }
    Ok(log)
}
