//! A store in one SQLite file: opening, migrating and reading it.

use super::{
    StoreErrorKind,
    database::{Database, Visit},
    normalise_serial,
};
use rusqlite::{
    Connection, ErrorCode, OpenFlags, TransactionBehavior, functions::FunctionFlags,
    params_from_iter,
};
use std::{path::Path, time::Duration};

/// Migration n takes a store from format n to the next. A released one is never edited.
const MIGRATIONS: &[&str] = &[
    include_str!("sql/sqlite-1.sql"),
    include_str!("sql/sqlite-2.sql"),
];
/// "dotb".
const APPLICATION: i64 = 0x646F_7462;
/// For another station's transaction.
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct StoreFile(pub(super) Connection);

/// The format of a store, which is 0 for an empty file.
fn format(connection: &Connection, known: usize) -> Result<usize, StoreErrorKind> {
    let query = "SELECT *, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version";
    match connection.query_row(query, [], |row| <(i64, i64, i64)>::try_from(row)) {
        Ok((0, 0, 0)) => Ok(0),
        Ok((APPLICATION, format, _)) if format > known as i64 => Err(StoreErrorKind::Newer(format)),
        Ok((APPLICATION, format @ 1.., _)) => Ok(format as usize),
        Err(error) if error.sqlite_error_code() != Some(ErrorCode::NotADatabase) => {
            Err(error.into())
        }
        _ => Err(StoreErrorKind::Foreign),
    }
}

fn migrate(connection: &mut Connection, migrations: &[&str]) -> Result<(), StoreErrorKind> {
    connection.create_scalar_function("meant", 1, FunctionFlags::SQLITE_UTF8, |call| {
        Ok(normalise_serial(&call.get::<String>(0)?))
    })?;
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    // Read again, now that no other station can be doing the same.
    for migration in &migrations[format(&transaction, migrations.len())?..] {
        transaction.execute_batch(migration)?;
    }
    transaction.pragma_update(None, "application_id", APPLICATION)?;
    transaction.pragma_update(None, "user_version", migrations.len() as i64)?;
    Ok(transaction.commit()?)
}

impl StoreFile {
    /// A file that is opened for `writing` is made if need be.
    pub(super) fn open(path: &Path, writing: bool) -> Result<Self, StoreErrorKind> {
        if super::url::in_name(path).is_some() {
            return Err(StoreErrorKind::NotAFile);
        }
        // To SQLite, `:memory:` and an empty name are stores that are lost at the end.
        let path = Path::new(".").join(path);
        match path.metadata() {
            Ok(file) if !file.is_file() => return Err(StoreErrorKind::Foreign),
            Ok(file) if writing && file.permissions().readonly() => {
                return Err(StoreErrorKind::ReadOnly);
            }
            Err(_) if !writing => return Err(StoreErrorKind::Missing),
            _ => {}
        }
        let create = if writing {
            OpenFlags::SQLITE_OPEN_CREATE
        } else {
            OpenFlags::empty()
        };
        let mut connection =
            Connection::open_with_flags(&path, OpenFlags::SQLITE_OPEN_READ_WRITE | create)?;
        connection.busy_timeout(PATIENCE)?;
        let found = match format(&connection, MIGRATIONS.len()) {
            Err(StoreErrorKind::Sqlite(error)) if !writing => {
                connection = archived(&path).ok_or(error)?;
                format(&connection, MIGRATIONS.len())?
            }
            found => found?,
        };
        if found == 0 && !writing {
            return Err(StoreErrorKind::Missing);
        }
        connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")?;
        if found < MIGRATIONS.len() {
            match migrate(&mut connection, MIGRATIONS) {
                // A file that cannot be written is read through tables that last as long as the connection.
                Err(StoreErrorKind::Sqlite(_)) if !writing => {
                    let added = MIGRATIONS[found..].concat();
                    connection.execute_batch(
                        &added
                            .replace("CREATE TABLE", "CREATE TEMP TABLE")
                            .replace("CREATE TRIGGER", "CREATE TEMP TRIGGER"),
                    )?;
                }
                migrated => migrated?,
            }
        }
        if writing {
            use_log(&connection)?;
        }
        Ok(Self(connection))
    }
}

/// With a write-ahead log, a long report or sync never holds a station up. SQLite does not wait by
/// itself for this change, which two new stations may both be making.
fn use_log(connection: &Connection) -> rusqlite::Result<()> {
    let change = || connection.pragma_update(None, "journal_mode", "WAL");
    for _ in 0..100 {
        if change().is_ok() {
            return Ok(());
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    change()
}

/// In a read-only folder SQLite cannot make its index of the log. With no log, it needs none.
fn archived(path: &Path) -> Option<Connection> {
    let name = path
        .canonicalize()
        .ok()?
        .into_os_string()
        .into_string()
        .ok()?;
    let uri = format!(
        "file:{}?immutable=1",
        name.replace('%', "%25")
            .replace('?', "%3F")
            .replace('#', "%23")
    );
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Connection::open_with_flags(uri, flags)
        .ok()
        .filter(|_| !Path::new(&format!("{name}-wal")).exists())
}

impl Database for StoreFile {
    fn rows(
        &mut self,
        query: &str,
        parameters: &[&str],
        visit: Visit<'_>,
    ) -> Result<(), StoreErrorKind> {
        let mut statement = self.0.prepare_cached(query)?;
        let (columns, mut rows) = (
            statement.column_count(),
            statement.query(params_from_iter(parameters))?,
        );
        while let Some(row) = rows.next()? {
            let cells = (0..columns)
                .map(|at| Ok(row.get_ref(at)?.as_str()?))
                .collect::<rusqlite::Result<Vec<_>>>()?;
            if visit(&cells)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn begin(&mut self, writing: bool) -> Result<(), StoreErrorKind> {
        Ok(self
            .0
            .execute_batch(if writing { "BEGIN IMMEDIATE" } else { "BEGIN" })?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn migrations_keep_what_is_stored_and_happen_whole_or_not_at_all() {
        let mut store = StoreFile(Connection::open_in_memory().unwrap());
        migrate(&mut store.0, MIGRATIONS).unwrap();
        store
            .0
            .execute_batch("INSERT INTO lots VALUES ('L', 'SCD5583A', 0)")
            .unwrap();
        let next = [MIGRATIONS, &["ALTER TABLE lots ADD supplier TEXT"]].concat();
        assert!(migrate(&mut store.0, &[&next[..], &["nonsense"]].concat()).is_err());
        assert_eq!(format(&store.0, next.len()).unwrap(), MIGRATIONS.len());
        migrate(&mut store.0, &next).unwrap();
        assert_eq!(
            (
                format(&store.0, next.len()).unwrap(),
                super::super::database::lots(&mut store).unwrap().len()
            ),
            (next.len(), 1)
        );
    }
}
