//! The interface that a SQLite file and a PostgreSQL server have in common.
//!
//! Every parameter and every column that passes through it is text. That lets one SQL statement
//! serve both databases, with no mapping between their types.

use super::error::StoreErrorKind;
use std::ops::ControlFlow;

/// What a store is opened for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    /// The store is only read, and must exist already.
    Read,
    /// The store is written, and is created if it does not exist.
    Write,
}

/// The last time that one station's tests of a lot were copied to the server.
#[derive(Debug)]
pub(crate) struct StationSync {
    /// The station's name.
    pub(crate) station: String,
    /// The time by the server's clock, in UTC, such as `2026-03-01T12:00:00Z`.
    pub(crate) time: String,
}

/// A callback that receives the columns of one row, and says whether to read further rows.
pub(super) type RowVisitor<'a> =
    &'a mut dyn FnMut(&[&str]) -> Result<ControlFlow<()>, StoreErrorKind>;

/// An open connection to a store.
pub(super) trait Database {
    /// Runs a statement, and passes each row of its result to `visit` as the row arrives.
    ///
    /// The placeholders are `$1`, `$2` and so on. They must first appear in that order, because
    /// SQLite treats them as names and numbers them by position.
    fn for_each_row(
        &mut self,
        sql: &str,
        parameters: &[&str],
        visit: RowVisitor<'_>,
    ) -> Result<(), StoreErrorKind>;

    /// Starts a transaction that sees one consistent snapshot of the store. With [`Access::Write`],
    /// it first waits until no other such transaction is open.
    fn begin_transaction(&mut self, access: Access) -> Result<(), StoreErrorKind>;

    /// Returns whether the tables of the current format can be queried.
    ///
    /// This is false only for a server that is still in format 1, which has no `starts`, `entries`
    /// or `syncs` table.
    fn has_current_format(&self) -> bool;

    /// Returns when each station last synced a lot. Only a server keeps this information.
    fn station_syncs(&mut self, lot_name: &str) -> Result<Vec<StationSync>, StoreErrorKind>;
}

/// Runs a query that selects `N` columns, and returns all its rows.
pub(super) fn fetch_rows<const N: usize>(
    database: &mut dyn Database,
    sql: &str,
    parameters: &[&str],
) -> Result<Vec<[String; N]>, StoreErrorKind> {
    let mut rows = Vec::new();
    database.for_each_row(sql, parameters, &mut |row| {
        rows.push(std::array::from_fn(|column| row[column].to_owned()));
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(rows)
}

/// Runs a statement that returns no rows.
pub(super) fn execute(
    database: &mut dyn Database,
    sql: &str,
    parameters: &[&str],
) -> Result<(), StoreErrorKind> {
    database.for_each_row(sql, parameters, &mut |_| Ok(ControlFlow::Continue(())))
}
