//! Copies a station's file to a PostgreSQL server.
//!
//! Every row has an identifier that is unique among all stations, and the server ignores a row that
//! it has already. A sync can therefore be repeated, interrupted, or run beside other syncs. The
//! file keeps no note of what was copied, so a server that was restored from a backup is filled up
//! again by the next sync.
//!
//! The order of copying keeps the server safe to read at any moment:
//!
//! 1. The documents go first, because records refer to them.
//! 2. For each lot, the test starts go before the records. A record that has not arrived yet then
//!    shows as a unit with no verdict, and not as a unit that was never tested.
//! 3. The lot's log goes last, after the records that a void or a closing refers to.
//!
//! Each step is retried on a new connection if the server is temporarily unavailable.

use super::{
    database::{Access, Database, execute, fetch_rows},
    error::{StoreError, StoreErrorKind},
    file::StoreFile,
    lot::Lot,
    queries,
    server::Server,
    url::{ServerUrl, redact_passwords},
};
use postgres::types::ToSql;
use std::{
    error::Error,
    io,
    path::Path,
    time::{Duration, Instant},
};

/// The number of records that are copied in one transaction. This is an engineering assumption: a
/// larger batch needs fewer round trips, but more memory, and more is repeated after a failure.
const RECORDS_PER_BATCH: i64 = 200;

/// The pause before reconnecting. It is short so that a restarted server is noticed promptly.
const RETRY_INTERVAL: Duration = Duration::from_millis(250);

/// The classes of PostgreSQL error code (SQLSTATE) that a retry may cure. A class is the first two
/// characters of the code.
const TRANSIENT_SQLSTATE_CLASSES: [&str; 4] = [
    "08", // connection exception
    "40", // transaction rollback, such as a deadlock
    "53", // insufficient resources, such as too many connections
    "57", // operator intervention, such as a server that is starting or stopping
];

/// A table that is copied a whole lot at a time. All its `N` columns on the server are text.
struct TextTable<const N: usize> {
    name: &'static str,
    /// The columns, in the order that they have on the server.
    columns: [&'static str; N],
}

const STARTS_TABLE: TextTable<7> = TextTable {
    name: "starts",
    columns: ["id", "lot", "follows", "serial", "role", "station", "label"],
};

const ENTRIES_TABLE: TextTable<4> = TextTable {
    name: "entries",
    columns: ["id", "lot", "kind", "entry"],
};

/// What a sync did.
#[derive(Debug, Default)]
pub struct SyncSummary {
    /// The number of records that were new to the server.
    pub records_copied: usize,
    /// The number of the file's records that the server now has, whether or not they were new.
    pub records_seen: usize,
    /// One error for each lot that conflicts with the server's lot of the same name. A lot with
    /// another kind of unit was left out. A lot with another opening was copied nevertheless.
    pub conflicts: Vec<StoreError>,
    /// The names of the lots that received new records after they had been closed on the server.
    pub late_lots: Vec<String>,
}

/// Copies everything in the file at `path` that the server at `url` lacks.
///
/// If the server becomes unavailable, each step is retried for up to `retry_limit`. After each
/// batch, `report_progress` receives the number of records done and the number in the file.
pub fn sync_to_server(
    path: &Path,
    url: &str,
    retry_limit: Duration,
    report_progress: &mut dyn FnMut(usize, usize),
) -> Result<SyncSummary, StoreError> {
    let url = ServerUrl::parse(url)?;
    let file_name = redact_passwords(&path.display().to_string());
    let file = StoreFile::open(path, Access::Read).map_err(|kind| kind.in_store(&file_name))?;
    let mut session = SyncSession {
        file,
        url: &url,
        server: None,
        retry_limit,
        summary: SyncSummary::default(),
    };
    match session.copy_all(report_progress) {
        Ok(()) => Ok(session.summary),
        Err(kind @ StoreErrorKind::Sqlite(_)) => Err(kind.in_store(&file_name)),
        Err(kind) => Err(kind.in_store(&url.redacted)),
    }
}

/// One sync in progress.
struct SyncSession<'a> {
    file: StoreFile,
    url: &'a ServerUrl,
    /// The connection, which is `None` at first and after any failure.
    server: Option<Server>,
    retry_limit: Duration,
    summary: SyncSummary,
}

impl SyncSession<'_> {
    /// Copies the documents, and then each lot.
    fn copy_all(
        &mut self,
        report_progress: &mut dyn FnMut(usize, usize),
    ) -> Result<(), StoreErrorKind> {
        // The whole sync reads one snapshot. Otherwise a record that is stored meanwhile could be
        // copied without its documents.
        self.file.begin_transaction(Access::Read)?;
        let total_records: i64 =
            self.file
                .connection
                .query_row("SELECT count(*) FROM records", [], |row| row.get(0))?;
        self.with_retries(copy_documents)?;

        for lot in queries::lots(&mut self.file)? {
            if is_unused(&mut self.file, &lot)? {
                continue;
            }
            let result = self.copy_lot(&lot, &mut |done| {
                report_progress(done, total_records as usize)
            });
            match result {
                Ok(()) => {}
                // A conflict in one lot does not stop the other lots from being copied.
                Err(
                    conflict @ (StoreErrorKind::MixedUnits { .. }
                    | StoreErrorKind::ConflictingOpenings(_)),
                ) => {
                    let error = conflict.in_store(&self.url.redacted);
                    self.summary.conflicts.push(error);
                }
                Err(other) => return Err(other),
            }
        }
        Ok(())
    }

    /// Copies one lot's starts, records and log.
    fn copy_lot(
        &mut self,
        lot: &Lot,
        report_progress: &mut dyn FnMut(usize),
    ) -> Result<(), StoreErrorKind> {
        let name = lot.name.as_str();
        self.with_retries(|file, server| register_lot_on_server(file, server, lot))?;
        self.with_retries(|file, server| copy_text_table(file, server, &STARTS_TABLE, name))?;
        let new_records = self.copy_records(name, report_progress)?;

        // This is read before the file's log is copied, so the file's own closing does not count.
        let log_before = self.with_retries(|_, server| queries::lot_log(server, name))?;
        if log_before.closing.is_some() && new_records > 0 {
            self.summary.late_lots.push(name.to_owned());
        }

        let log_after = self.with_retries(|file, server| {
            copy_text_table(file, server, &ENTRIES_TABLE, name)?;
            record_sync_time(file, server, name)?;
            queries::lot_log(server, name)
        })?;
        if log_after.openings.len() > 1 {
            return Err(StoreErrorKind::ConflictingOpenings(name.to_owned()));
        }
        Ok(())
    }

    /// Copies a lot's records in batches, and returns how many were new to the server.
    fn copy_records(
        &mut self,
        lot_name: &str,
        report_progress: &mut dyn FnMut(usize),
    ) -> Result<usize, StoreErrorKind> {
        let mut new_records = 0;
        let mut last_sequence = i64::MIN;
        loop {
            let batch = next_batch(&self.file, lot_name, last_sequence)?;
            let Some(last) = batch.last() else {
                return Ok(new_records);
            };
            last_sequence = last.sequence;
            let inserted = self.with_retries(|file, server| copy_batch(file, server, &batch))?;
            new_records += inserted;
            self.summary.records_copied += inserted;
            self.summary.records_seen += batch.len();
            report_progress(self.summary.records_seen);
        }
    }

    /// Runs a step, and repeats it after a transient error until the retry limit has passed since
    /// its first failure. The step must be safe to repeat.
    fn with_retries<T>(
        &mut self,
        mut step: impl FnMut(&mut StoreFile, &mut Server) -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreErrorKind> {
        let mut first_failure: Option<Instant> = None;
        loop {
            let error = match self.try_once(&mut step) {
                Ok(value) => return Ok(value),
                Err(error) => error,
            };
            let waited = first_failure.map_or(Duration::ZERO, |time| time.elapsed());
            if !is_transient(&error) || waited >= self.retry_limit {
                return Err(error);
            }
            if first_failure.is_none() {
                tracing::warn!(
                    "the server is unavailable; trying again for {} s",
                    self.retry_limit.as_secs()
                );
                first_failure = Some(Instant::now());
            }
            std::thread::sleep(RETRY_INTERVAL);
        }
    }

    /// Connects if necessary and runs a step. The connection is kept only if the step succeeds.
    fn try_once<T>(
        &mut self,
        step: impl FnOnce(&mut StoreFile, &mut Server) -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreErrorKind> {
        let mut server = match self.server.take() {
            Some(server) => server,
            None => Server::open(self.url, Access::Write)?,
        };
        let value = step(&mut self.file, &mut server)?;
        self.server = Some(server);
        Ok(value)
    }
}

/// Returns whether an error may go away by itself, as a lost connection or a deadlock does.
fn is_transient(error: &StoreErrorKind) -> bool {
    let error = match error {
        StoreErrorKind::Postgres(error) => error,
        StoreErrorKind::ConnectTimeout => return true,
        _ => return false,
    };
    if let Some(sqlstate) = error.code() {
        return TRANSIENT_SQLSTATE_CLASSES
            .iter()
            .any(|class| sqlstate.code().starts_with(class));
    }
    if error.is_closed() {
        return true;
    }
    match error
        .source()
        .and_then(|cause| cause.downcast_ref::<io::Error>())
    {
        // A rejected certificate is reported as invalid data, and would be rejected again.
        Some(io_error) => io_error.kind() != io::ErrorKind::InvalidData,
        None => false,
    }
}

/// Returns whether a lot has neither a test nor an opening. A station leaves such a lot behind when
/// it is started and stopped again, perhaps with a mistyped name.
fn is_unused(file: &mut StoreFile, lot: &Lot) -> Result<bool, StoreErrorKind> {
    if queries::has_tests(file, &lot.name)? {
        return Ok(false);
    }
    Ok(queries::lot_log(file, &lot.name)?.openings.is_empty())
}

fn copy_documents(file: &mut StoreFile, server: &mut Server) -> Result<(), StoreErrorKind> {
    let mut select = file
        .connection
        .prepare("SELECT hash, content FROM documents")?;
    let mut rows = select.query([])?;
    while let Some(row) = rows.next()? {
        let digest: String = row.get("hash")?;
        let content: String = row.get("content")?;
        server.client.execute(
            "INSERT INTO documents VALUES ($1, $2) ON CONFLICT DO NOTHING",
            &[&digest, &content],
        )?;
    }
    Ok(())
}

/// Creates a lot on the server, or checks that the server's lot holds the same kind of unit.
fn register_lot_on_server(
    file: &mut StoreFile,
    server: &mut Server,
    lot: &Lot,
) -> Result<(), StoreErrorKind> {
    server.client.execute(
        "INSERT INTO lots VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
        &[&lot.name, &lot.part, &lot.simulated],
    )?;
    let Err(conflict) = queries::check_same_kind_of_unit(server, lot) else {
        return Ok(());
    };
    let with_other_flag = Lot {
        simulated: !lot.simulated,
        ..lot.clone()
    };
    let only_flag_differs = queries::check_same_kind_of_unit(server, &with_other_flag).is_ok();
    if !only_flag_differs {
        return Err(conflict);
    }

    // The two sides disagree only about whether the lot is simulated. That is decided by a lot's
    // first test, so a side with no tests gives way.
    let file_has_tests = queries::has_tests(file, &lot.name)?;
    let server_has_tests = queries::has_tests(server, &lot.name)?;
    if file_has_tests && server_has_tests {
        return Err(conflict);
    }
    if file_has_tests {
        server.client.execute(
            "UPDATE lots SET simulated = $1 WHERE name = $2",
            &[&lot.simulated, &lot.name],
        )?;
    }
    Ok(())
}

/// Copies a lot's rows of a table in one statement. Each column is sent as one array, and
/// PostgreSQL's `unnest` turns the arrays back into rows.
fn copy_text_table<const N: usize>(
    file: &mut StoreFile,
    server: &mut Server,
    table: &TextTable<N>,
    lot_name: &str,
) -> Result<(), StoreErrorKind> {
    let select = format!(
        "SELECT {} FROM {} WHERE lot = $1 ORDER BY id",
        table.columns.join(", "),
        table.name
    );
    let rows = fetch_rows::<N>(file, &select, &[lot_name])?;
    let columns: [Vec<&str>; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].as_str()).collect());

    let placeholders: Vec<String> = (1..=N).map(|number| format!("${number}::text[]")).collect();
    let insert = format!(
        "INSERT INTO {} SELECT * FROM unnest({}) ON CONFLICT DO NOTHING",
        table.name,
        placeholders.join(", ")
    );
    let parameters = columns
        .each_ref()
        .map(|column| column as &(dyn ToSql + Sync));
    server.client.execute(&insert, &parameters)?;
    Ok(())
}

/// Stores the current time as the last sync of every station that has tested this lot in the file.
fn record_sync_time(
    file: &mut StoreFile,
    server: &mut Server,
    lot_name: &str,
) -> Result<(), StoreErrorKind> {
    let select = "SELECT DISTINCT station FROM starts WHERE lot = $1";
    let upsert = "INSERT INTO syncs VALUES ($1, $2, now())
        ON CONFLICT (lot, station) DO UPDATE SET time = now()";
    for [station] in fetch_rows(file, select, &[lot_name])? {
        execute(server, upsert, &[lot_name, &station])?;
    }
    Ok(())
}

/// Identifies a record without its content, which is large and often need not be copied.
struct RecordKey {
    /// The record's primary key in the file, which increases with each record.
    sequence: i64,
    /// The test's identifier, which is its primary key on the server.
    id: String,
}

/// Returns the keys of the next records of a lot after `last_sequence`.
fn next_batch(
    file: &StoreFile,
    lot_name: &str,
    last_sequence: i64,
) -> rusqlite::Result<Vec<RecordKey>> {
    let sql = "SELECT sequence, id FROM records WHERE lot = ?1 AND sequence > ?2
        ORDER BY sequence LIMIT ?3";
    let mut select = file.connection.prepare_cached(sql)?;
    let keys = select.query_map((lot_name, last_sequence, RECORDS_PER_BATCH), |row| {
        Ok(RecordKey {
            sequence: row.get(0)?,
            id: row.get(1)?,
        })
    })?;
    keys.collect()
}

/// Rows of the `records` table, held as one array for each column.
#[derive(Default)]
struct RecordColumns {
    sequence: Vec<i64>,
    id: Vec<String>,
    lot: Vec<String>,
    serial: Vec<String>,
    verdict: Vec<String>,
    record: Vec<String>,
}

/// Copies the records of a batch that the server lacks, and returns how many it inserted.
fn copy_batch(
    file: &mut StoreFile,
    server: &mut Server,
    batch: &[RecordKey],
) -> Result<usize, StoreErrorKind> {
    let ids: Vec<&str> = batch.iter().map(|key| key.id.as_str()).collect();
    let existing_rows = server
        .client
        .query("SELECT id FROM records WHERE id = ANY($1)", &[&ids])?;
    let existing_ids: Vec<String> = existing_rows.iter().map(|row| row.get(0)).collect();

    let mut missing = RecordColumns::default();
    let mut select = file.connection.prepare_cached(
        "SELECT id, lot, serial, verdict, record FROM records WHERE sequence = ?1",
    )?;
    for key in batch {
        if existing_ids.contains(&key.id) {
            continue;
        }
        select.query_row([key.sequence], |row| {
            missing.sequence.push(key.sequence);
            missing.id.push(row.get(0)?);
            missing.lot.push(row.get(1)?);
            missing.serial.push(row.get(2)?);
            missing.verdict.push(row.get(3)?);
            missing.record.push(row.get(4)?);
            Ok(())
        })?;
    }

    let insert = "INSERT INTO records
        SELECT * FROM unnest(
            $1::bigint[], $2::text[], $3::text[], $4::text[], $5::text[], $6::text[])
        ON CONFLICT DO NOTHING";
    let inserted = server.client.execute(
        insert,
        &[
            &missing.sequence,
            &missing.id,
            &missing.lot,
            &missing.serial,
            &missing.verdict,
            &missing.record,
        ],
    )?;
    Ok(inserted as usize)
}
