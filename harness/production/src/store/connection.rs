//! [`Store`], through which the `lot` commands read a file or a server.

use super::{
    database::{Access, Database, StationSync, execute, fetch_rows},
    error::{StoreError, StoreErrorKind},
    file::StoreFile,
    lot::Lot,
    lot_log::{LotLog, LotLogEntry},
    queries,
    record::{Role, TestRecord},
    serial::{LabelledSerial, SerialAliases},
    server::Server,
    url::{ServerUrl, as_url},
};
use dotbench_input::suggest_name;
use std::{collections::HashSet, ops::ControlFlow, path::Path};

/// A suggestion of lot names that reaches this length is replaced by a pointer to `lot list`. The
/// value is a choice of readability: it is two or three lines of a terminal.
const MAX_SUGGESTION_BYTES: usize = 200;

/// Selects the records to read.
#[derive(Debug, Clone, Copy)]
pub(crate) enum RecordFilter<'a> {
    /// Selects the records of the lot with this name.
    Lot(&'a str),
    /// Selects the records, in any lot, whose stored serial is exactly this text.
    Serial(&'a str),
}

/// The fact that a test has started. It is stored before the unit is powered.
///
/// Each start names the start before it, so the starts order a lot's tests without trusting any
/// clock. `lot::results::history` follows these links to find each file's *sequence* of tests.
#[derive(Debug)]
pub(crate) struct TestStart {
    /// The test's identifier, which its record has too.
    pub(crate) id: String,
    /// The identifier of the test that started just before this one in the same lot and file. It is
    /// empty for the first test.
    pub(crate) previous_id: String,
    /// The unit's serial number, not normalised.
    pub(crate) serial: String,
    /// Whether the test's role is [`Role::Unit`].
    pub(crate) counts_in_lot: bool,
}

/// The size of a lot in a store.
#[derive(Debug, Clone, Copy)]
pub struct LotCounts {
    /// The number of distinct units that have a record.
    pub serials: usize,
    /// The number of records, including retests.
    pub records: usize,
}

/// A unit that failed a test in another lot.
#[derive(Debug)]
pub(crate) struct OtherLotFailure {
    /// The unit's serial number, not normalised.
    pub(crate) serial: String,
    /// The name of the lot in which it failed.
    pub(crate) lot: String,
}

/// An open file or server.
///
/// All reads happen in one transaction, so they see one consistent snapshot while stations go on
/// writing. Open the store again to see newer records.
pub struct Store {
    /// The path or URL for error messages, with no password in it.
    name: String,
    database: Box<dyn Database>,
}

impl Store {
    /// Opens an existing store for reading. `location` is a file's path or a PostgreSQL URL.
    pub fn open(location: &Path) -> Result<Self, StoreError> {
        Self::open_with(location, Access::Read)
    }

    /// Opens a store in order to [`append`](Self::append) to it, and creates it if necessary.
    ///
    /// Other callers of this function wait until the store is dropped. A caller can therefore check
    /// a lot's log and append to it, and know that no other command has come in between.
    pub fn open_for_append(location: &Path) -> Result<Self, StoreError> {
        Self::open_with(location, Access::Write)
    }

    fn open_with(location: &Path, access: Access) -> Result<Self, StoreError> {
        let mut store = if let Some(url) = as_url(location) {
            let url = ServerUrl::parse(url)?;
            let server = Server::open(&url, access).map_err(|kind| kind.in_store(&url.redacted))?;
            Self {
                name: url.redacted,
                database: Box::new(server),
            }
        } else {
            let name = location.display().to_string();
            let file = StoreFile::open(location, access).map_err(|kind| kind.in_store(&name))?;
            Self {
                name,
                database: Box::new(file),
            }
        };
        store.with_database(|database| database.begin_transaction(access))?;
        Ok(store)
    }

    /// Runs an operation on the database, and adds the store's name to any error.
    fn with_database<T>(
        &mut self,
        operation: impl FnOnce(&mut dyn Database) -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreError> {
        operation(&mut *self.database).map_err(|kind| kind.in_store(&self.name))
    }

    /// Runs a query that selects `N` columns, and returns all its rows.
    fn fetch<const N: usize>(
        &mut self,
        sql: &str,
        parameters: &[&str],
    ) -> Result<Vec<[String; N]>, StoreError> {
        self.with_database(|database| fetch_rows(database, sql, parameters))
    }

    /// Returns every lot, sorted by name.
    pub fn lots(&mut self) -> Result<Vec<Lot>, StoreError> {
        self.with_database(queries::lots)
    }

    /// Returns the lot with this name, or an error that suggests the names that do exist.
    pub fn lot(&mut self, name: &str) -> Result<Lot, StoreError> {
        let lots = self.lots()?;
        if let Some(lot) = lots.iter().find(|lot| lot.name == name.trim()) {
            return Ok(lot.clone());
        }
        let error = StoreErrorKind::LotNotFound {
            lot: name.to_owned(),
            remedy: suggest_lot(name, &lots),
        };
        Err(error.in_store(&self.name))
    }

    /// Reads the openings, voids and closing of a lot. An unknown lot has an empty log.
    pub fn lot_log(&mut self, lot_name: &str) -> Result<LotLog, StoreError> {
        let aliases = self.serial_aliases(Some(lot_name))?;
        self.with_database(|database| queries::lot_log_with_aliases(database, lot_name, aliases))
    }

    /// Returns whether any test has started in a lot.
    ///
    /// This needs a store from [`open_for_append`](Self::open_for_append), because only that brings
    /// a server up to the current format.
    pub fn has_tests(&mut self, lot_name: &str) -> Result<bool, StoreError> {
        self.with_database(|database| queries::has_tests(database, lot_name))
    }

    /// Adds an entry to a lot's log and commits it, so that it is on the disk when this returns. An
    /// opening also creates the lot.
    pub fn append(mut self, lot_name: &str, entry: &LotLogEntry) -> Result<(), StoreError> {
        self.with_database(|database| {
            if let LotLogEntry::Open(opening) = entry {
                // A new lot is marked as real for now. Its first test decides whether it is.
                let sql = "INSERT INTO lots VALUES ($1, $2, false)
                    ON CONFLICT (name) DO UPDATE SET part = $2";
                execute(database, sql, &[lot_name, &opening.part])?;
            }
            queries::append_log_entry(database, lot_name, entry)?;
            execute(database, "COMMIT", &[])
        })
    }

    /// Counts the units and the records of a lot, in every role and including voided ones.
    pub fn lot_counts(&mut self, lot: &Lot) -> Result<LotCounts, StoreError> {
        let rows = self.fetch("SELECT serial FROM records WHERE lot = $1", &[&lot.name])?;
        let aliases = self.serial_aliases(Some(&lot.name))?;
        let units: HashSet<String> = rows
            .iter()
            .map(|[serial]| aliases.unit_key(serial))
            .collect();
        Ok(LotCounts {
            serials: units.len(),
            records: rows.len(),
        })
    }

    /// Returns every test of one unit in any lot, oldest first, in whatever form its serial was
    /// scanned.
    pub fn unit_history(&mut self, serial: &str) -> Result<Vec<TestRecord>, StoreError> {
        let aliases = self.serial_aliases(None)?;
        let unit_key = aliases.unit_key(serial);
        let mut stored_forms = self.fetch("SELECT DISTINCT serial FROM records", &[])?;
        stored_forms.retain(|[form]| aliases.unit_key(form) == unit_key);

        let mut records = Vec::new();
        for [form] in &stored_forms {
            self.for_each_record::<StoreError>(RecordFilter::Serial(form), |record| {
                records.push(record);
                Ok(())
            })?;
        }
        // The records of one form are in the store's own order, which survives a clock that was set
        // back. Start times are used only where several forms have to be merged.
        if stored_forms.len() > 1 {
            records.sort_by_key(|record| record.test.started);
        }
        Ok(records)
    }

    /// Reads the serial aliases of one lot, or of the whole store if `lot_name` is `None`.
    fn serial_aliases(&mut self, lot_name: Option<&str>) -> Result<SerialAliases, StoreError> {
        if !self.database.has_current_format() {
            return Ok(SerialAliases::default());
        }
        let rows = match lot_name {
            Some(lot_name) => self.fetch(
                "SELECT label, serial FROM starts WHERE label <> serial AND lot = $1 ORDER BY id",
                &[lot_name],
            )?,
            None => self.fetch(
                "SELECT label, serial FROM starts WHERE label <> serial ORDER BY id",
                &[],
            )?,
        };
        let scans = rows
            .iter()
            .map(|[label, serial]| LabelledSerial { label, serial });
        Ok(SerialAliases::new(scans))
    }

    /// Returns every unit that has failed in another lot with the same kind of unit, whether or not
    /// it was also tested in `lot`.
    pub(crate) fn other_lot_failures(
        &mut self,
        lot: &Lot,
    ) -> Result<Vec<OtherLotFailure>, StoreError> {
        let sql = "SELECT DISTINCT serial, lot FROM records, lots other, lots own
            WHERE verdict = 'fail' AND lot <> $1 AND other.name = lot AND own.name = $1
            AND other.part = own.part AND other.simulated = own.simulated";
        let rows = self.fetch(sql, &[&lot.name])?;
        Ok(rows
            .into_iter()
            .map(|[serial, lot]| OtherLotFailure { serial, lot })
            .collect())
    }

    /// Returns the JSON of the scenario, fixture or limits with this SHA-256, if the store has it.
    pub fn document(&mut self, digest: &str) -> Result<Option<String>, StoreError> {
        let rows = self.fetch("SELECT content FROM documents WHERE hash = $1", &[digest])?;
        Ok(rows.into_iter().next().map(|[content]| content))
    }

    /// Returns the start of every test in a lot, in no particular order. A test that is still
    /// running has a start and no record.
    pub(crate) fn test_starts(&mut self, lot: &Lot) -> Result<Vec<TestStart>, StoreError> {
        if !self.database.has_current_format() {
            return Ok(Vec::new());
        }
        let sql = "SELECT id, follows, serial, role FROM starts WHERE lot = $1";
        let rows = self.fetch(sql, &[&lot.name])?;
        let starts = rows
            .into_iter()
            .map(|[id, previous_id, serial, role]| TestStart {
                id,
                previous_id,
                serial,
                counts_in_lot: role == Role::Unit.as_str(),
            });
        Ok(starts.collect())
    }

    /// Returns when each station last synced a lot. For a file, the list is empty.
    pub(crate) fn station_syncs(&mut self, lot: &Lot) -> Result<Vec<StationSync>, StoreError> {
        self.with_database(|database| database.station_syncs(&lot.name))
    }

    /// Passes the selected records to `visit` one at a time, in the order in which they were
    /// stored, so that a lot of any size fits in memory. It stops at the first error.
    pub(crate) fn for_each_record<E: From<StoreError>>(
        &mut self,
        filter: RecordFilter<'_>,
        mut visit: impl FnMut(TestRecord) -> Result<(), E>,
    ) -> Result<(), E> {
        let (sql, parameter) = match filter {
            RecordFilter::Lot(name) => (
                "SELECT record FROM records WHERE lot = $1 ORDER BY sequence, id",
                name,
            ),
            RecordFilter::Serial(serial) => (
                "SELECT record FROM records WHERE serial = $1 ORDER BY sequence, id",
                serial,
            ),
        };
        // The row callback can only return the store's own errors, so the visitor's is kept here.
        let mut visitor_error = None;
        let read_result = self.with_database(|database| {
            database.for_each_row(sql, &[parameter], &mut |row| {
                let record = TestRecord::from_json(row[0])?;
                if let Err(error) = visit(record) {
                    visitor_error = Some(error);
                    return Ok(ControlFlow::Break(()));
                }
                Ok(ControlFlow::Continue(()))
            })
        });
        match visitor_error {
            Some(error) => Err(error),
            None => Ok(read_result?),
        }
    }
}

/// Returns the remedy for a lot name that is not in the store.
fn suggest_lot(unknown_name: &str, lots: &[Lot]) -> String {
    let names: Vec<&String> = lots.iter().map(|lot| &lot.name).collect();
    let suggestion = suggest_name(unknown_name, &names);
    if names.is_empty() || suggestion.len() >= MAX_SUGGESTION_BYTES {
        return "`dotbench lot list` shows the lots".to_owned();
    }
    suggestion
}
