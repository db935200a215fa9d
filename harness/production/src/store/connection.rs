//! A file or a server, as it was at one moment.

use super::{
    Lot, LotLog, LotLogEntry, Role, SerialAliases, StoreError, StoreErrorKind, TestRecord,
    database::{self, Database, all},
    file::StoreFile,
    server::Server,
    url,
};
use dotbench_input::suggest_name;
use std::{collections::HashSet, ops::ControlFlow, path::Path};

/// Which records to read.
#[derive(Debug, Clone, Copy)]
pub enum RecordFilter<'a> {
    Lot(&'a str),
    /// As it was scanned.
    Serial(&'a str),
}

/// That a test began.
#[derive(Debug)]
pub struct TestStart {
    pub id: String,
    /// The test before it in its lot and file. It is empty for the first.
    pub previous_id: String,
    pub serial: String,
    pub counts_in_lot: bool,
}

pub struct Store {
    /// With no password in it.
    name: String,
    database: Box<dyn Database>,
}

impl Store {
    /// `name` is a file or a URL.
    pub fn open(name: &Path) -> Result<Self, StoreError> {
        Self::opened(name, false)
    }

    /// To [`append`](Self::append) to. It is made if need be, and no other entry is added meanwhile.
    pub fn open_for_append(name: &Path) -> Result<Self, StoreError> {
        Self::opened(name, true)
    }

    fn opened(name: &Path, writing: bool) -> Result<Self, StoreError> {
        let mut archive = match url::in_name(name).map(url::Url::parse).transpose()? {
            Some(url) => Self {
                database: Box::new(Server::open(&url, writing).map_err(StoreError::of(&url.name))?),
                name: url.name,
            },
            None => {
                let file =
                    StoreFile::open(name, writing).map_err(StoreError::of(name.display()))?;
                Self {
                    name: name.display().to_string(),
                    database: Box::new(file),
                }
            }
        };
        archive
            .ask(|database| database.begin(writing))
            .map(|()| archive)
    }

    fn ask<T>(
        &mut self,
        question: impl FnOnce(&mut dyn Database) -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreError> {
        question(&mut *self.database).map_err(StoreError::of(&self.name))
    }

    /// By name.
    pub fn lots(&mut self) -> Result<Vec<Lot>, StoreError> {
        self.ask(database::lots)
    }

    pub fn lot(&mut self, name: &str) -> Result<Lot, StoreError> {
        let lots = self.lots()?;
        lots.iter()
            .find(|lot| lot.name == name.trim())
            .cloned()
            .ok_or_else(|| {
                let names: Vec<_> = lots.iter().map(|lot| &lot.name).collect();
                let remedy = Some(suggest_name(name, &names))
                    .filter(|remedy| !names.is_empty() && remedy.len() < 200);
                let remedy = remedy.unwrap_or("`dotbench lot list` shows the lots".to_owned());
                StoreError::of(&self.name)(StoreErrorKind::Absent {
                    what: format!("lot `{name}`"),
                    remedy,
                })
            })
    }

    pub fn lot_log(&mut self, lot: &str) -> Result<LotLog, StoreError> {
        let spellings = self.spellings(Some(lot))?;
        self.ask(|database| database::ledger_by(database, lot, spellings))
    }

    /// Whether a test has begun in a lot. The store has to be [held](Self::hold).
    pub fn has_tests(&mut self, lot: &str) -> Result<bool, StoreError> {
        self.ask(|database| database::is_used(database, lot))
    }

    /// It is on the disk when this returns.
    pub fn append(mut self, lot: &str, entry: &LotLogEntry) -> Result<(), StoreError> {
        self.ask(|database| {
            if let LotLogEntry::Open(terms) = entry {
                let put = "INSERT INTO lots VALUES ($1, $2, false) ON CONFLICT (name) DO UPDATE SET part = $2";
                all::<0>(database, put, &[lot, &terms.part])?;
            }
            database::append(database, lot, entry)?;
            all::<0>(database, "COMMIT", &[]).map(drop)
        })
    }

    /// How many serials a lot has, and how many records.
    pub fn counts(&mut self, lot: &Lot) -> Result<(usize, usize), StoreError> {
        let scans = self.ask(|database| {
            all(
                database,
                "SELECT serial FROM records WHERE lot = $1",
                &[&lot.name],
            )
        })?;
        let spellings = self.spellings(Some(&lot.name))?;
        Ok((
            scans
                .iter()
                .map(|[scan]| spellings.unit_key(scan))
                .collect::<HashSet<_>>()
                .len(),
            scans.len(),
        ))
    }

    /// Every test of a unit, however it was scanned, oldest first.
    pub fn unit_history(&mut self, serial: &str) -> Result<Vec<TestRecord>, StoreError> {
        let (spellings, mut records) = (self.spellings(None)?, Vec::new());
        let (mut scans, unit) = (
            self.ask(|database| all(database, "SELECT DISTINCT serial FROM records", &[]))?,
            spellings.unit_key(serial),
        );
        scans.retain(|[scan]| spellings.unit_key(scan) == unit);
        for [scan] in &scans {
            self.for_each_record(RecordFilter::Serial(scan), |record| {
                records.push(record);
                Ok::<_, StoreError>(())
            })?;
        }
        if scans.len() > 1 {
            records.sort_by_key(|record| record.test.started);
        }
        Ok(records)
    }

    /// Of one lot, or of all.
    fn spellings(&mut self, lot: Option<&str>) -> Result<SerialAliases, StoreError> {
        let query = format!(
            "SELECT label, serial FROM starts WHERE label <> serial{} ORDER BY id",
            lot.map_or("", |_| " AND lot = $1")
        );
        self.ask(|database| {
            if database.is_current() {
                all(database, &query, lot.as_slice())
            } else {
                Ok(Vec::new())
            }
        })
        .map(SerialAliases::new)
    }

    /// Each serial that has failed in another lot of this kind, and that lot.
    pub fn failures_in_other_lots(&mut self, lot: &Lot) -> Result<Vec<[String; 2]>, StoreError> {
        let query = "SELECT DISTINCT serial, lot FROM records, lots other, lots own
            WHERE verdict = 'fail' AND lot <> $1 AND other.name = lot AND own.name = $1
            AND other.part = own.part AND other.simulated = own.simulated";
        self.ask(|database| all(database, query, &[&lot.name]))
    }

    /// A scenario, a fixture or limits, as JSON, by the hash that a record has for it.
    pub fn document(&mut self, hash: &str) -> Result<Option<String>, StoreError> {
        let found = self.ask(|database| {
            all(
                database,
                "SELECT content FROM documents WHERE hash = $1",
                &[hash],
            )
        })?;
        Ok(found.into_iter().next().map(|[content]| content))
    }

    /// In no order. A test that is under way has a start, and no record yet.
    pub fn test_starts(&mut self, lot: &Lot) -> Result<Vec<TestStart>, StoreError> {
        let query = "SELECT id, follows, serial, role FROM starts WHERE lot = $1";
        let rows = self.ask(|database| {
            if database.is_current() {
                all(database, query, &[&lot.name])
            } else {
                Ok(Vec::new())
            }
        })?;
        let start = |[id, follows, serial, role]: [String; 4]| TestStart {
            id,
            previous_id: follows,
            serial,
            counts_in_lot: role == Role::Unit.as_str(),
        };
        Ok(rows.into_iter().map(start).collect())
    }

    /// Each station that has synced this lot, and when it last did. A file knows of none.
    pub fn last_syncs(&mut self, lot: &Lot) -> Result<Vec<[String; 2]>, StoreError> {
        self.ask(|database| database.syncs(&lot.name))
    }

    /// Streams records, oldest first.
    pub fn for_each_record<E: From<StoreError>>(
        &mut self,
        of: RecordFilter<'_>,
        mut visit: impl FnMut(TestRecord) -> Result<(), E>,
    ) -> Result<(), E> {
        let (query, parameter) = match of {
            RecordFilter::Lot(name) => (
                "SELECT record FROM records WHERE lot = $1 ORDER BY sequence, id",
                name,
            ),
            RecordFilter::Serial(serial) => (
                "SELECT record FROM records WHERE serial = $1 ORDER BY sequence, id",
                serial,
            ),
        };
        let mut visited = Ok(());
        let read = self.ask(|database| {
            database.rows(query, &[parameter], &mut |row| {
                visited = visit(TestRecord::read(row[0])?);
                Ok(if visited.is_ok() {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                })
            })
        });
        visited.and(read.map_err(E::from))
    }
}
