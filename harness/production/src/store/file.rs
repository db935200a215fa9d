//! A store in one SQLite file: how it is recognised, opened and migrated.
//!
//! Two fields of SQLite's file header describe the store. `application_id` marks the file as
//! dotbench's, and `user_version` holds the format, which is the number of migrations that have
//! been applied. A file of another program, or of a newer dotbench, is refused and left unchanged.

use super::{
    database::{Access, Database, RowVisitor, StationSync},
    error::StoreErrorKind,
    serial::normalise_serial,
    url::as_url,
};
use rusqlite::{
    Connection, ErrorCode, OpenFlags, TransactionBehavior, functions::FunctionFlags,
    params_from_iter,
};
use std::{path::Path, time::Duration};

/// The migration at index `n` takes a store from format `n` to format `n + 1`. A migration that has
/// been released is never edited.
const MIGRATIONS: &[&str] = &[
    include_str!("sql/sqlite-1.sql"),
    include_str!("sql/sqlite-2.sql"),
];

/// The format of a file that has no tables yet.
const EMPTY_FORMAT: usize = 0;

/// The `application_id` of a store. It is the ASCII text "dotb".
const APPLICATION_ID: i64 = 0x646F_7462;

/// The name by which the released migration `sqlite-2.sql` calls [`normalise_serial`].
const NORMALISE_SERIAL_SQL_NAME: &str = "meant";

/// How long to wait for another process's write transaction.
///
/// This is an engineering assumption. A station's transactions write a few rows, but a migration or
/// the closing of a large lot takes longer. A lower value would stop a station during those.
const BUSY_TIMEOUT: Duration = Duration::from_secs(10);

/// How many times to retry the switch to write-ahead logging. With [`WAL_RETRY_INTERVAL`] it allows
/// about one second, which is assumed to be ample for another station to finish the same switch.
const WAL_RETRIES: usize = 100;

/// The pause between two attempts to switch to write-ahead logging.
const WAL_RETRY_INTERVAL: Duration = Duration::from_millis(10);

/// An open SQLite store.
pub(super) struct StoreFile {
    /// The connection, for statements that need SQLite's own syntax or values other than text.
    pub(super) connection: Connection,
}

impl StoreFile {
    /// Opens a store and brings it up to the current format. With [`Access::Write`], a file that
    /// does not exist is created.
    pub(super) fn open(path: &Path, access: Access) -> Result<Self, StoreErrorKind> {
        if as_url(path).is_some() {
            return Err(StoreErrorKind::UrlInPlaceOfFile);
        }
        // SQLite takes `:memory:` and an empty name for temporary databases, whose records would
        // be lost. Prefixing the current folder makes them ordinary paths.
        let path = Path::new(".").join(path);
        check_path(&path, access)?;

        let connection = match access {
            Access::Read => open_for_reading(&path)?,
            Access::Write => open_for_writing(&path)?,
        };
        Ok(Self { connection })
    }
}

/// Refuses a path that cannot be a store, with a clearer error than SQLite would give.
fn check_path(path: &Path, access: Access) -> Result<(), StoreErrorKind> {
    let Ok(metadata) = path.metadata() else {
        return match access {
            Access::Read => Err(StoreErrorKind::StoreNotFound),
            Access::Write => Ok(()),
        };
    };
    if !metadata.is_file() {
        return Err(StoreErrorKind::NotAStore);
    }
    if access == Access::Write && metadata.permissions().readonly() {
        return Err(StoreErrorKind::ReadOnly);
    }
    Ok(())
}

/// Opens or creates a store, migrates it, and switches it to write-ahead logging.
fn open_for_writing(path: &Path) -> Result<Connection, StoreErrorKind> {
    let mut connection = connect(
        path,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE,
    )?;
    let format = read_format(&connection, MIGRATIONS.len())?;
    configure(&connection)?;
    if format < MIGRATIONS.len() {
        migrate(&mut connection, MIGRATIONS)?;
    }
    enable_write_ahead_log(&connection)?;
    Ok(connection)
}

/// Opens an existing store, even if the file or its folder cannot be written.
fn open_for_reading(path: &Path) -> Result<Connection, StoreErrorKind> {
    // A reader asks for write access too, so that it can migrate an older file.
    let mut connection = connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    let format = match read_format(&connection, MIGRATIONS.len()) {
        Err(StoreErrorKind::Sqlite(error)) => {
            connection = connect_as_immutable(path).ok_or(error)?;
            read_format(&connection, MIGRATIONS.len())?
        }
        other => other?,
    };
    if format == EMPTY_FORMAT {
        return Err(StoreErrorKind::StoreNotFound);
    }
    configure(&connection)?;
    if format < MIGRATIONS.len() {
        match migrate(&mut connection, MIGRATIONS) {
            Err(StoreErrorKind::Sqlite(_)) => migrate_temporarily(&connection, format)?,
            other => other?,
        }
    }
    Ok(connection)
}

fn connect(path: &Path, flags: OpenFlags) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(path, flags)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    Ok(connection)
}

/// Opens a file in a read-only folder, or returns `None` if that is not safe.
///
/// To read a database that uses write-ahead logging, SQLite creates an index file beside it. The
/// `immutable` option avoids that by ignoring the log. It is used only if there is no log, since
/// the newest records would otherwise be missed.
fn connect_as_immutable(path: &Path) -> Option<Connection> {
    let absolute_path = path.canonicalize().ok()?;
    let absolute_path = absolute_path.to_str()?;
    let escaped_path = absolute_path
        .replace('%', "%25")
        .replace('?', "%3F")
        .replace('#', "%23");
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let connection =
        Connection::open_with_flags(format!("file:{escaped_path}?immutable=1"), flags).ok()?;
    if Path::new(&format!("{absolute_path}-wal")).exists() {
        return None;
    }
    Some(connection)
}

/// Makes every commit wait until the data is on the disk, and enforces foreign keys.
fn configure(connection: &Connection) -> rusqlite::Result<()> {
    connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")
}

/// Returns the format of a store. Fails if the file is not a store, or if its format is above
/// `newest_format`.
fn read_format(connection: &Connection, newest_format: usize) -> Result<usize, StoreErrorKind> {
    // One statement reads all three values, so that they are consistent even while another process
    // creates the store.
    let sql = "SELECT *, (SELECT count(*) FROM sqlite_schema)
        FROM pragma_application_id, pragma_user_version";
    let row = connection.query_row(sql, [], |row| <(i64, i64, i64)>::try_from(row));
    let (application_id, format, schema_objects) = match row {
        Ok(values) => values,
        Err(error) if error.sqlite_error_code() == Some(ErrorCode::NotADatabase) => {
            return Err(StoreErrorKind::NotAStore);
        }
        Err(error) => return Err(error.into()),
    };
    if application_id == 0 && format == 0 && schema_objects == 0 {
        return Ok(EMPTY_FORMAT);
    }
    if application_id != APPLICATION_ID || format < 1 {
        return Err(StoreErrorKind::NotAStore);
    }
    if format > newest_format as i64 {
        return Err(StoreErrorKind::NewerFormat(format));
    }
    Ok(format as usize)
}

/// Applies the migrations that the store lacks, in one transaction.
fn migrate(connection: &mut Connection, migrations: &[&str]) -> Result<(), StoreErrorKind> {
    connection.create_scalar_function(
        NORMALISE_SERIAL_SQL_NAME,
        1,
        FunctionFlags::SQLITE_UTF8,
        |call| {
            let scan: String = call.get(0)?;
            Ok(normalise_serial(&scan))
        },
    )?;
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    // Another process may have migrated the file before this one got the write lock.
    let format = read_format(&transaction, migrations.len())?;
    for migration in &migrations[format..] {
        transaction.execute_batch(migration)?;
    }
    transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    transaction.pragma_update(None, "user_version", migrations.len() as i64)?;
    transaction.commit()?;
    Ok(())
}

/// Makes an older file that cannot be written look current, by applying the missing migrations to
/// temporary tables that last as long as the connection.
///
/// Call it only after [`migrate`] has failed, since it needs the SQL function that `migrate` adds.
fn migrate_temporarily(connection: &Connection, format: usize) -> rusqlite::Result<()> {
    let sql = MIGRATIONS[format..]
        .concat()
        .replace("CREATE TABLE", "CREATE TEMP TABLE")
        .replace("CREATE TRIGGER", "CREATE TEMP TRIGGER");
    connection.execute_batch(&sql)
}

/// Switches to write-ahead logging (WAL), so that a long report or sync never blocks a station.
///
/// Two new stations may make this switch at the same time. SQLite's busy timeout does not cover
/// that case, so the switch is retried here.
fn enable_write_ahead_log(connection: &Connection) -> rusqlite::Result<()> {
    for _ in 0..WAL_RETRIES {
        if connection
            .pragma_update(None, "journal_mode", "WAL")
            .is_ok()
        {
            return Ok(());
        }
        std::thread::sleep(WAL_RETRY_INTERVAL);
    }
    connection.pragma_update(None, "journal_mode", "WAL")
}

impl Database for StoreFile {
    fn for_each_row(
        &mut self,
        sql: &str,
        parameters: &[&str],
        visit: RowVisitor<'_>,
    ) -> Result<(), StoreErrorKind> {
        let mut statement = self.connection.prepare_cached(sql)?;
        let column_count = statement.column_count();
        let mut rows = statement.query(params_from_iter(parameters))?;
        while let Some(row) = rows.next()? {
            let mut columns = Vec::with_capacity(column_count);
            for index in 0..column_count {
                let text = row
                    .get_ref(index)?
                    .as_str()
                    .map_err(rusqlite::Error::from)?;
                columns.push(text);
            }
            if visit(&columns)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn begin_transaction(&mut self, access: Access) -> Result<(), StoreErrorKind> {
        let sql = match access {
            Access::Read => "BEGIN",
            Access::Write => "BEGIN IMMEDIATE",
        };
        Ok(self.connection.execute_batch(sql)?)
    }

    fn has_current_format(&self) -> bool {
        true
    }

    fn station_syncs(&mut self, _lot_name: &str) -> Result<Vec<StationSync>, StoreErrorKind> {
        Ok(Vec::new())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::queries;

    #[test]
    fn migrations_keep_what_is_stored_and_happen_whole_or_not_at_all() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, MIGRATIONS).unwrap();
        connection
            .execute_batch("INSERT INTO lots VALUES ('L', 'SCD5583A', 0)")
            .unwrap();
        let with_valid_migration = [MIGRATIONS, &["ALTER TABLE lots ADD supplier TEXT"]].concat();
        let with_invalid_migration = [&with_valid_migration[..], &["nonsense"]].concat();
        let next_format = with_valid_migration.len();

        assert!(migrate(&mut connection, &with_invalid_migration).is_err());
        assert_eq!(
            read_format(&connection, next_format).unwrap(),
            MIGRATIONS.len()
        );

        migrate(&mut connection, &with_valid_migration).unwrap();
        assert_eq!(read_format(&connection, next_format).unwrap(), next_format);
        let lots = queries::lots(&mut StoreFile { connection }).unwrap();
        assert_eq!(lots.len(), 1);
    }
}
