//! [`StationWriter`], through which a station writes its tests to its SQLite file.
//!
//! # Surviving a crash
//!
//! Every write is one transaction, and is on the disk when the call returns. A test takes two:
//!
//! 1. Before the unit is powered, [`StationWriter::begin_test`] puts a record with the verdict
//!    `aborted` in the table `under_way`. A trigger adds the test's row to `starts`.
//! 2. [`StationWriter::finish_test`] adds the real record to `records`, and deletes the row in
//!    `under_way`.
//!
//! If the station is killed between the two, [`StationWriter::recover_unfinished_tests`] later
//! moves the `aborted` record to `records`. Switching a station off therefore cannot hide a test.
//!
//! Several stations may share a file, so a row in `under_way` may also be a test that is still
//! running. To tell the two apart, every running station holds a shared lock on the file. A station
//! that can get the exclusive lock is alone, and only then does it recover anything.

use super::{
    database::{Access, Database, execute, fetch_rows},
    digest::sha256_hex,
    error::{StoreError, StoreErrorKind},
    file::StoreFile,
    lot::Lot,
    lot_log::{LotLogEntry, Void},
    queries,
    record::{DocumentDigests, Role, TestRecord},
    serial::normalise_serial,
    url::redact_passwords,
};
use dotbench_input::text::to_json;
use dotbench_instruments::system::open_store_lock_file;
use rusqlite::params;
use std::{fs::File, path::Path};

/// An SQL condition that selects the records of one unit. `$1` is its serial as scanned, `$2` is
/// that serial normalised, and `$3` is its whole label normalised.
const SQL_IS_RECORD_OF_UNIT: &str = "sequence IN (SELECT sequence FROM records WHERE serial = $1
    UNION SELECT sequence FROM starts JOIN records USING (id) WHERE unit IN ($2, $3))";

/// An SQL expression for a record's role. A record of format 1 may have none, and is then a unit.
const SQL_ROLE: &str = "coalesce(record ->> '$.test.role', 'unit')";

/// The number of digits in a generated serial number. The `GLOB` pattern in
/// [`StationWriter::next_generated_serial`] must match it.
const GENERATED_SERIAL_DIGITS: usize = 7;

/// What a station does if its lot turns out to have an opening.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IfLotIsOpened {
    /// It goes on, because it has taken its scenario and limits from the opening or needs neither.
    Proceed,
    /// It stops, because it chose its scenario and limits before the lot was opened.
    Refuse,
}

/// The JSON of the documents that a station's tests are run with.
pub(crate) struct DocumentContents {
    pub(crate) scenario: String,
    pub(crate) fixture: String,
    pub(crate) limits: String,
}

/// What a station's file says about the earlier tests of one unit.
pub(crate) struct PreviousTests {
    /// The number of its records, in any lot and role and with any verdict.
    pub(crate) record_count: usize,
    /// The number of its passes and fails in the current lot and the given role. A test that was
    /// voided by its identifier is not counted.
    pub(crate) verdict_count: usize,
    /// The names of the other lots, with the same kind of unit, in which it has failed.
    pub(crate) failed_in_lots: Vec<String>,
    /// The reason why the whole unit is voided in the current lot, if it is.
    pub(crate) void_reason: Option<String>,
}

/// The values of one row of the `records` table, apart from its sequence number.
struct RecordRow<'a> {
    id: &'a str,
    lot_name: &'a str,
    serial: &'a str,
    verdict: &'a str,
    json: &'a str,
}

/// A station's connection to its file. It writes to one lot at a time, the *current lot*.
pub(crate) struct StationWriter {
    /// The file's name, for error messages.
    name: String,
    lot: Lot,
    if_opened: IfLotIsOpened,
    file: StoreFile,
    /// The handle for the lock that shows other stations that this one is running.
    ///
    /// It must be declared after `file`, so that it is dropped last. On Unix, closing any handle to
    /// a file releases the locks that SQLite holds on it.
    running_lock: File,
}

impl StationWriter {
    /// Opens or creates the file, and checks that `lot` can take the station's tests.
    pub(crate) fn open(
        path: &Path,
        lot: Lot,
        if_opened: IfLotIsOpened,
    ) -> Result<Self, StoreError> {
        let name = redact_passwords(&path.display().to_string());
        let file = StoreFile::open(path, Access::Write).map_err(|kind| kind.in_store(&name))?;
        let running_lock = open_store_lock_file(path)
            .map_err(|error| StoreErrorKind::Io(error).in_store(&name))?;
        let mut writer = Self {
            name,
            lot,
            if_opened,
            file,
            running_lock,
        };
        writer.in_transaction(|file, lot| register_lot(file, lot, if_opened))?;
        Ok(writer)
    }

    /// Switches to another lot with the same kind of unit. If that lot is refused, the current lot
    /// stays as it was.
    pub(crate) fn change_lot(
        &mut self,
        name: &str,
        if_opened: IfLotIsOpened,
    ) -> Result<(), StoreError> {
        let new_lot = Lot {
            name: name.to_owned(),
            ..self.lot.clone()
        };
        self.in_transaction(|file, _| register_lot(file, &new_lot, if_opened))?;
        self.lot = new_lot;
        self.if_opened = if_opened;
        Ok(())
    }

    /// Runs an operation on the file and the current lot, and adds the file's name to any error.
    fn with_file<T>(
        &mut self,
        operation: impl FnOnce(&mut StoreFile, &Lot) -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreError> {
        operation(&mut self.file, &self.lot).map_err(|kind| kind.in_store(&self.name))
    }

    /// Runs an operation in a write transaction, which is rolled back if anything fails.
    fn in_transaction<T>(
        &mut self,
        operation: impl FnOnce(&mut StoreFile, &Lot) -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreError> {
        let result = self.with_file(|file, lot| {
            file.begin_transaction(Access::Write)?;
            let value = operation(file, lot)?;
            file.connection.execute_batch("COMMIT")?;
            Ok(value)
        });
        let transaction_is_open = !self.file.connection.is_autocommit();
        if transaction_is_open {
            // If the rollback fails too, the first error is still the one to report.
            self.file.connection.execute_batch("ROLLBACK").ok();
        }
        result
    }

    /// Records as aborted every test that started and never ended, unless another station has the
    /// file open. It then marks this station as running. Call it once, before the first test.
    pub(crate) fn recover_unfinished_tests(&mut self) -> Result<(), StoreError> {
        let is_only_station = self.running_lock.try_lock().is_ok();
        if is_only_station {
            self.in_transaction(|file, _| abort_unfinished_tests(file))?;
        }
        // Not every operating system can turn an exclusive lock into a shared one, so it is
        // released first. That may fail if it was not held, which does no harm.
        self.running_lock.unlock().ok();
        self.running_lock
            .lock_shared()
            .map_err(|error| StoreErrorKind::Io(error).in_store(&self.name))
    }

    /// Returns the serials in the current lot whose station was killed during their test, and that
    /// have been neither tested again nor voided.
    pub(crate) fn serials_cut_short(&mut self) -> Result<Vec<String>, StoreError> {
        // Only a recovered record has no finishing time. `INDEXED BY` and `CROSS JOIN` fix SQLite's
        // query plan, so that it need not read the JSON of every record in the lot.
        let sql = "SELECT id, serial FROM records AS cut INDEXED BY records_by_serial
            WHERE lot = $1 AND verdict = 'aborted' AND record ->> '$.test.finished' IS NULL
            AND NOT EXISTS (
                SELECT 1 FROM starts AS own CROSS JOIN starts AS later INDEXED BY starts_by_unit
                WHERE own.id = cut.id AND later.unit = own.unit AND later.lot = own.lot
                AND later.rowid > own.rowid)";
        self.with_file(|file, lot| {
            let log = queries::lot_log(file, &lot.name)?;
            let mut serials = Vec::new();
            for [id, serial] in fetch_rows(file, sql, &[&lot.name])? {
                if log.find_void(&id, &serial).is_none() {
                    serials.push(serial);
                }
            }
            Ok(serials)
        })
    }

    /// Returns a serial for a unit with no label: `prefix` and the next number in the whole file.
    ///
    /// The last number is used again if its unit is still waiting for a verdict in the current lot,
    /// for example after a bench error.
    pub(crate) fn next_generated_serial(&mut self, prefix: &str) -> Result<String, StoreError> {
        // This finds the latest test of the highest number. `:` follows `9` in ASCII, so the range
        // covers every unit that has a digit after the prefix, and can use the index on `unit`.
        let sql =
            "SELECT unit, lot, id, coalesce((SELECT verdict FROM records WHERE id = starts.id), '')
            FROM starts WHERE unit > $1 AND unit < $1 || ':'
            AND substr(unit, length($1) + 1) GLOB '[0-9][0-9][0-9][0-9][0-9][0-9][0-9]'
            ORDER BY unit DESC, rowid DESC LIMIT 1";
        let mut rows =
            self.with_file(|file, _| fetch_rows(file, sql, &[&normalise_serial(prefix)]))?;
        let Some([serial, lot_name, id, verdict]) = rows.pop() else {
            return Ok(generated_serial(prefix, 1));
        };

        let log = self.with_file(|file, _| queries::lot_log(file, &lot_name))?;
        let is_still_untested = lot_name == self.lot.name
            && matches!(verdict.as_str(), "error" | "aborted")
            && log.find_void(&id, &serial).is_none()
            && self
                .previous_tests(&serial, &serial, Role::Unit)?
                .verdict_count
                == 0;

        let digits = &serial[serial.len() - GENERATED_SERIAL_DIGITS..];
        let last_number: u32 = digits.parse().unwrap_or(0);
        let number = if is_still_untested {
            last_number
        } else {
            last_number + 1
        };
        Ok(generated_serial(prefix, number))
    }

    /// Stores the documents that the file lacks, and returns the digests of all three.
    pub(crate) fn store_documents(
        &mut self,
        contents: &DocumentContents,
    ) -> Result<DocumentDigests, StoreError> {
        self.in_transaction(|file, _| {
            Ok(DocumentDigests {
                scenario: insert_document(file, &contents.scenario)?,
                fixture: insert_document(file, &contents.fixture)?,
                limits: insert_document(file, &contents.limits)?,
            })
        })
    }

    /// Returns every lot in the file, sorted by name.
    pub(crate) fn lots(&mut self) -> Result<Vec<Lot>, StoreError> {
        self.with_file(|file, _| queries::lots(file))
    }

    /// Looks up the earlier tests of a unit, which may have been stored under any form of its
    /// `serial` or under its whole `label`. `role` is that of the test that is about to start.
    pub(crate) fn previous_tests(
        &mut self,
        serial: &str,
        label: &str,
        role: Role,
    ) -> Result<PreviousTests, StoreError> {
        let sql = format!(
            "SELECT lot, verdict, {SQL_ROLE}, id FROM records WHERE {SQL_IS_RECORD_OF_UNIT}"
        );
        self.with_file(|file, current_lot| {
            let parameters = [serial, &normalise_serial(serial), &normalise_serial(label)];
            let rows = fetch_rows(file, &sql, &parameters)?;
            let log = queries::lot_log(file, &current_lot.name)?;

            let mut verdict_count = 0;
            let mut lots_with_failure = Vec::new();
            for [lot_name, verdict, test_role, id] in &rows {
                if verdict == "fail" {
                    lots_with_failure.push(lot_name);
                }
                let is_verdict_in_lot = *lot_name == current_lot.name
                    && test_role == role.as_str()
                    && matches!(verdict.as_str(), "pass" | "fail");
                // An empty serial matches no void of a whole unit, so only the id is looked up.
                let no_serial = "";
                if is_verdict_in_lot && log.find_void(id, no_serial).is_none() {
                    verdict_count += 1;
                }
            }

            let mut failed_in_lots = Vec::new();
            for lot in queries::lots(file)? {
                if lot.name != current_lot.name
                    && lot.has_same_kind_of_unit(current_lot)
                    && lots_with_failure.contains(&&lot.name)
                {
                    failed_in_lots.push(lot.name);
                }
            }

            // An empty id matches no void of a single test, so only the serial is looked up.
            let no_test_id = "";
            let void_reason = log
                .find_void(no_test_id, serial)
                .map(|void| void.reason.clone());
            Ok(PreviousTests {
                record_count: rows.len(),
                verdict_count,
                failed_in_lots,
                void_reason,
            })
        })
    }

    /// Returns the first test that a unit passed as a reference, in any lot with the same kind of
    /// unit as the current lot.
    pub(crate) fn first_reference_pass(
        &mut self,
        serial: &str,
    ) -> Result<Option<TestRecord>, StoreError> {
        let sql = format!(
            "SELECT record FROM records
            WHERE {SQL_IS_RECORD_OF_UNIT} AND verdict = 'pass' AND {SQL_ROLE} = 'reference'
            AND lot IN (SELECT name FROM lots
                WHERE (part, simulated) = (SELECT part, simulated FROM lots WHERE name = $4))
            ORDER BY sequence LIMIT 1"
        );
        self.with_file(|file, lot| {
            let no_label = "";
            let parameters = [serial, &normalise_serial(serial), no_label, &lot.name];
            match fetch_rows(file, &sql, &parameters)?.first() {
                Some([record_json]) => Ok(Some(TestRecord::from_json(record_json)?)),
                None => Ok(None),
            }
        })
    }

    /// Stores that a test is starting. `record_if_killed` becomes its record if it never ends.
    ///
    /// This fails if the lot has been closed or opened in the meantime, in a way that rules the
    /// test out.
    pub(crate) fn begin_test(&mut self, record_if_killed: &TestRecord) -> Result<(), StoreError> {
        let test = &record_if_killed.test;
        let if_opened = self.if_opened;
        self.in_transaction(|file, lot| {
            register_lot(file, lot, if_opened)?;
            execute(
                file,
                "INSERT INTO under_way VALUES ($1, $2, $3, $4)",
                &[
                    &test.id,
                    &lot.name,
                    &test.serial,
                    &to_json(record_if_killed),
                ],
            )?;
            // The trigger that has just added the start cannot normalise the serial itself.
            execute(
                file,
                "UPDATE starts SET unit = $1 WHERE id = $2",
                &[&normalise_serial(&test.serial), &test.id],
            )
        })
    }

    /// Stores the record of a test that has ended. If `void` is given, it is stored in the same
    /// transaction, so that the record never counts.
    pub(crate) fn finish_test(
        &mut self,
        record: &TestRecord,
        void: Option<Void>,
    ) -> Result<(), StoreError> {
        self.in_transaction(|file, lot| {
            let row = RecordRow {
                id: &record.test.id,
                lot_name: &lot.name,
                serial: &record.test.serial,
                verdict: &record.outcome.verdict.to_string(),
                json: &to_json(record),
            };
            insert_record(file, &row)?;
            if let Some(void) = void {
                queries::append_log_entry(file, &lot.name, &LotLogEntry::Void(void))?;
            }
            Ok(())
        })
    }

    /// Adds voids to the current lot's log, in one transaction.
    pub(crate) fn append_voids(&mut self, voids: Vec<Void>) -> Result<(), StoreError> {
        self.in_transaction(|file, lot| {
            for void in voids {
                queries::append_log_entry(file, &lot.name, &LotLogEntry::Void(void))?;
            }
            Ok(())
        })
    }
}

/// Checks that a station may add tests to `lot`, and creates the lot if necessary.
///
/// A lot's part number is fixed by its opening or its first test. Whether it is simulated is fixed
/// by its first test. Until then both may change, so a mistyped command does not spoil the name.
fn register_lot(
    file: &mut StoreFile,
    lot: &Lot,
    if_opened: IfLotIsOpened,
) -> Result<(), StoreErrorKind> {
    // `close` sorts before `open`, so a closed lot is reported as closed whatever else is wrong.
    let sql = "SELECT kind, coalesce(entry ->> 'part', '') FROM entries
        WHERE lot = $1 AND kind <> 'void' ORDER BY kind";
    for [kind, opened_part] in fetch_rows(file, sql, &[&lot.name])? {
        if kind == "close" {
            return Err(StoreErrorKind::LotClosed(lot.name.clone()));
        }
        if opened_part != lot.part {
            return Err(StoreErrorKind::MixedUnits {
                lot: lot.name.clone(),
                existing: opened_part,
                offered: lot.part.clone(),
            });
        }
        if if_opened == IfLotIsOpened::Refuse {
            return Err(StoreErrorKind::LotOpenedAfterStart(lot.name.clone()));
        }
    }
    if queries::has_tests(file, &lot.name)? {
        return queries::check_same_kind_of_unit(file, lot);
    }
    file.connection.execute(
        "INSERT INTO lots VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET part = ?2, simulated = ?3",
        params![lot.name, lot.part, lot.simulated],
    )?;
    Ok(())
}

/// Moves every row of `under_way` to `records`, oldest first.
fn abort_unfinished_tests(file: &mut StoreFile) -> Result<(), StoreErrorKind> {
    let sql = "SELECT id, lot, serial, record FROM under_way ORDER BY rowid";
    for [id, lot_name, serial, json] in &fetch_rows(file, sql, &[])? {
        insert_record(
            file,
            &RecordRow {
                id,
                lot_name,
                serial,
                verdict: "aborted",
                json,
            },
        )?;
    }
    Ok(())
}

/// Adds a row to `records`, and removes the same test from `under_way`.
fn insert_record(file: &StoreFile, row: &RecordRow<'_>) -> rusqlite::Result<()> {
    // The sequence number is the time in microseconds, but always above the last one. A clock that
    // is set back must not put a retest before the first test.
    let insert = "INSERT INTO records VALUES
        (max(?1, coalesce((SELECT max(sequence) + 1 FROM records), 0)), ?2, ?3, ?4, ?5, ?6)";
    let now_micros = chrono::Utc::now().timestamp_micros();
    let values = params![
        now_micros,
        row.id,
        row.lot_name,
        row.serial,
        row.verdict,
        row.json
    ];
    file.connection.prepare_cached(insert)?.execute(values)?;
    file.connection
        .prepare_cached("DELETE FROM under_way WHERE id = ?1")?
        .execute([row.id])?;
    Ok(())
}

/// Stores a document unless the file has it already, and returns its digest.
fn insert_document(file: &StoreFile, content: &str) -> rusqlite::Result<String> {
    let digest = sha256_hex(content);
    file.connection.execute(
        "INSERT OR IGNORE INTO documents VALUES (?1, ?2)",
        [&digest, content],
    )?;
    Ok(digest)
}

fn generated_serial(prefix: &str, number: u32) -> String {
    format!("{prefix}{number:0GENERATED_SERIAL_DIGITS$}")
}
