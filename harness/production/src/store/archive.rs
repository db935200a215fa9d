//! A file or a server, as it was at one moment.

use super::{
    Entry, Ledger, Lot, Record, Role, Spellings, StoreError, Trouble,
    database::{self, Database, all},
    file::StoreFile,
    server::Server,
    url,
};
use dotbench_input::nearest;
use std::{collections::HashSet, ops::ControlFlow, path::Path};

/// Which records to read.
#[derive(Debug, Clone, Copy)]
pub enum Of<'a> {
    Lot(&'a str),
    /// As it was scanned.
    Serial(&'a str),
}

/// That a test began.
#[derive(Debug)]
pub struct Start {
    pub id: String,
    /// The test before it in its lot and file. It is empty for the first.
    pub follows: String,
    pub serial: String,
    pub is_of_unit: bool,
}

pub struct Archive {
    /// With no password in it.
    name: String,
    database: Box<dyn Database>,
}

impl Archive {
    /// `name` is a file or a URL.
    pub fn open(name: &Path) -> Result<Self, StoreError> {
        Self::opened(name, false)
    }

    /// To [`append`](Self::append) to. It is made if need be, and no other entry is added meanwhile.
    pub fn hold(name: &Path) -> Result<Self, StoreError> {
        Self::opened(name, true)
    }

    fn opened(name: &Path, writing: bool) -> Result<Self, StoreError> {
        let mut archive = match url::in_name(name).map(url::Url::parse).transpose()? {
            Some(url) => Self {
                database: Box::new(Server::open(&url, writing).map_err(StoreError::of(&url.name))?),
                name: url.name,
            },
            None => {
                let file = StoreFile::open(name, writing).map_err(StoreError::of(name.display()))?;
                Self { name: name.display().to_string(), database: Box::new(file) }
            }
        };
        archive.ask(|database| database.begin(writing)).map(|()| archive)
    }

    fn ask<T>(&mut self, question: impl FnOnce(&mut dyn Database) -> Result<T, Trouble>) -> Result<T, StoreError> {
        question(&mut *self.database).map_err(StoreError::of(&self.name))
    }

    /// By name.
    pub fn lots(&mut self) -> Result<Vec<Lot>, StoreError> {
        self.ask(database::lots)
    }

    pub fn lot(&mut self, name: &str) -> Result<Lot, StoreError> {
        let lots = self.lots()?;
        lots.iter().find(|lot| lot.name == name.trim()).cloned().ok_or_else(|| {
            let names: Vec<_> = lots.iter().map(|lot| &lot.name).collect();
            let remedy = Some(nearest(name, &names)).filter(|remedy| !names.is_empty() && remedy.len() < 200);
            let remedy = remedy.unwrap_or("`dotbench lot list` shows the lots".to_owned());
            StoreError::of(&self.name)(Trouble::Absent { what: format!("lot `{name}`"), remedy })
        })
    }

    pub fn ledger(&mut self, lot: &str) -> Result<Ledger, StoreError> {
        let spellings = self.spellings(Some(lot))?;
        self.ask(|database| database::ledger_by(database, lot, spellings))
    }

    /// Whether a test has begun in a lot. The store has to be [held](Self::hold).
    pub fn is_used(&mut self, lot: &str) -> Result<bool, StoreError> {
        self.ask(|database| database::is_used(database, lot))
    }

    /// It is on the disk when this returns.
    pub fn append(mut self, lot: &str, entry: &Entry) -> Result<(), StoreError> {
        self.ask(|database| {
            if let Entry::Open(terms) = entry {
                let put = "INSERT INTO lots VALUES ($1, $2, false) ON CONFLICT (name) DO UPDATE SET part = $2";
                all::<0>(database, put, &[lot, &terms.part])?;
            }
            database::append(database, lot, entry)?;
            all::<0>(database, "COMMIT", &[]).map(drop)
        })
    }

    /// How many serials a lot has, and how many records.
    pub fn counts(&mut self, lot: &Lot) -> Result<(usize, usize), StoreError> {
        let scans = self.ask(|database| all(database, "SELECT serial FROM records WHERE lot = $1", &[&lot.name]))?;
        let spellings = self.spellings(Some(&lot.name))?;
        Ok((scans.iter().map(|[scan]| spellings.unit(scan)).collect::<HashSet<_>>().len(), scans.len()))
    }

    /// Every test of a unit, however it was scanned, oldest first.
    pub fn history(&mut self, serial: &str) -> Result<Vec<Record>, StoreError> {
        let (spellings, mut records) = (self.spellings(None)?, Vec::new());
        let (mut scans, unit) =
            (self.ask(|database| all(database, "SELECT DISTINCT serial FROM records", &[]))?, spellings.unit(serial));
        scans.retain(|[scan]| spellings.unit(scan) == unit);
        for [scan] in &scans {
            self.each(Of::Serial(scan), |record| {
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
    fn spellings(&mut self, lot: Option<&str>) -> Result<Spellings, StoreError> {
        let query = format!(
            "SELECT label, serial FROM starts WHERE label <> serial{} ORDER BY id",
            lot.map_or("", |_| " AND lot = $1")
        );
        self.ask(|database| if database.is_current() { all(database, &query, lot.as_slice()) } else { Ok(Vec::new()) })
            .map(Spellings::new)
    }

    /// Each serial that has failed in another lot of this kind, and that lot.
    pub fn failures_beside(&mut self, lot: &Lot) -> Result<Vec<[String; 2]>, StoreError> {
        let query = "SELECT DISTINCT serial, lot FROM records, lots other, lots own
            WHERE verdict = 'fail' AND lot <> $1 AND other.name = lot AND own.name = $1
            AND other.part = own.part AND other.simulated = own.simulated";
        self.ask(|database| all(database, query, &[&lot.name]))
    }

    /// A scenario, a fixture or limits, as JSON, by the hash that a record has for it.
    pub fn document(&mut self, hash: &str) -> Result<Option<String>, StoreError> {
        let found = self.ask(|database| all(database, "SELECT content FROM documents WHERE hash = $1", &[hash]))?;
        Ok(found.into_iter().next().map(|[content]| content))
    }

    /// In no order. A test that is under way has a start, and no record yet.
    pub fn starts(&mut self, lot: &Lot) -> Result<Vec<Start>, StoreError> {
        let query = "SELECT id, follows, serial, role FROM starts WHERE lot = $1";
        let rows = self
            .ask(|database| if database.is_current() { all(database, query, &[&lot.name]) } else { Ok(Vec::new()) })?;
        let start = |[id, follows, serial, role]: [String; 4]| Start {
            id,
            follows,
            serial,
            is_of_unit: role == Role::Unit.as_str(),
        };
        Ok(rows.into_iter().map(start).collect())
    }

    /// Each station that has synced this lot, and when it last did. A file knows of none.
    pub fn syncs(&mut self, lot: &Lot) -> Result<Vec<[String; 2]>, StoreError> {
        self.ask(|database| database.syncs(&lot.name))
    }

    /// Streams records, oldest first.
    pub fn each<E: From<StoreError>>(
        &mut self,
        of: Of<'_>,
        mut visit: impl FnMut(Record) -> Result<(), E>,
    ) -> Result<(), E> {
        let (query, parameter) = match of {
            Of::Lot(name) => ("SELECT record FROM records WHERE lot = $1 ORDER BY sequence, id", name),
            Of::Serial(serial) => ("SELECT record FROM records WHERE serial = $1 ORDER BY sequence, id", serial),
        };
        let mut visited = Ok(());
        let read = self.ask(|database| {
            database.rows(query, &[parameter], &mut |row| {
                visited = visit(Record::read(row[0])?);
                Ok(if visited.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
            })
        });
        visited.and(read.map_err(E::from))
    }
}
