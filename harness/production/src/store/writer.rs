//! A station's hold on its store. What a call has written is on the disk when it returns.

use super::{
    DocumentDigests, Lot, LotLogEntry, Role, StoreError, StoreErrorKind, TestRecord, Void,
    database::{self, Database, all},
    file::StoreFile,
    normalise_serial, sha256_hex,
};
use dotbench_input::text::to_json;
use rusqlite::{Connection, params};
use std::{fs::File, path::Path};

/// The records of a unit, by its serial, what that means, and what its whole label does.
const OF_UNIT: &str = "sequence IN (SELECT sequence FROM records WHERE serial = $1
    UNION SELECT sequence FROM starts JOIN records USING (id) WHERE unit IN ($2, $3))";
/// Records of format 1 may have none.
const ROLE: &str = "coalesce(record ->> '$.test.role', 'unit')";

pub struct Writer {
    name: String,
    lot: Lot,
    /// The shift keeps to the lot's opening, or needs none.
    keeps_terms: bool,
    file: StoreFile,
    /// Each station holds a shared lock. It is closed last, since that drops SQLite's locks too.
    presence: File,
}

/// What the store knows of a unit, however its serial was spelt.
pub struct Past {
    /// In every lot, whatever came of them.
    pub tests: usize,
    /// In this lot and in the role that was asked about, less any that were voided singly.
    pub verdicts: usize,
    /// Other lots of this kind.
    pub failed_in: Vec<String>,
    /// Why the serial is out of this lot's counts.
    pub voided: Option<String>,
}

fn insert(
    connection: &Connection,
    [id, lot, serial, verdict, json]: [&str; 5],
) -> rusqlite::Result<()> {
    let insert = "INSERT INTO records VALUES (max(?1, coalesce((SELECT max(sequence) + 1 FROM records), 0)), ?2, ?3, ?4, ?5, ?6)";
    let now = chrono::Utc::now().timestamp_micros();
    connection
        .prepare_cached(insert)?
        .execute(params![now, id, lot, serial, verdict, json])?;
    connection
        .prepare_cached("DELETE FROM under_way WHERE id = ?1")?
        .execute([id])
        .map(drop)
}

impl Writer {
    pub fn open(path: &Path, lot: Lot, keeps_terms: bool) -> Result<Self, StoreError> {
        let name = super::url::redact_passwords(&path.display().to_string());
        let open = || {
            Ok((
                StoreFile::open(path, true)?,
                dotbench_instruments::system::open_store_lock_file(path)?,
            ))
        };
        let (file, presence) = open().map_err(StoreError::of(&name))?;
        let mut writer = Self {
            name,
            lot,
            keeps_terms,
            file,
            presence,
        };
        writer.transact(Self::claim)?;
        Ok(writer)
    }

    /// If the other lot is refused, it stays with its own.
    pub fn change_lot(&mut self, name: &str, keeps_terms: bool) -> Result<(), StoreError> {
        let before = (
            std::mem::replace(&mut self.lot.name, name.to_owned()),
            std::mem::replace(&mut self.keeps_terms, keeps_terms),
        );
        self.transact(Self::claim)
            .inspect_err(|_| (self.lot.name, self.keeps_terms) = before)
    }

    /// A lot that was not opened, and has no test in it yet, may still change its part.
    fn claim(&mut self) -> Result<(), StoreErrorKind> {
        let Self { lot, file, .. } = self;
        let query = "SELECT kind, coalesce(entry ->> 'part', '') FROM entries WHERE lot = $1 AND kind <> 'void' ORDER BY kind";
        for [kind, part] in all(file, query, &[&lot.name])? {
            match kind.as_str() {
                "close" => return Err(StoreErrorKind::Closed(lot.name.clone())),
                _ if part != lot.part => {
                    return Err(StoreErrorKind::Mixed {
                        lot: lot.name.clone(),
                        held: part,
                        offered: lot.part.clone(),
                    });
                }
                _ if !self.keeps_terms => {
                    return Err(StoreErrorKind::OpenedMeanwhile(lot.name.clone()));
                }
                _ => {}
            }
        }
        if database::is_used(file, &lot.name)? {
            return lot.admitted_by(file);
        }
        let put = "INSERT INTO lots VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET part = ?2, simulated = ?3";
        Ok(file
            .0
            .execute(put, params![lot.name, lot.part, lot.simulated])
            .map(drop)?)
    }

    fn transact<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreError> {
        let done = self.file.begin(true).and_then(|()| {
            let result = work(self)?;
            self.file.0.execute_batch("COMMIT")?;
            Ok(result)
        });
        if !self.file.0.is_autocommit() {
            // Its own failure would add nothing to the first.
            self.file.0.execute_batch("ROLLBACK").ok();
        }
        done.map_err(StoreError::of(&self.name))
    }

    fn ask<T>(
        &mut self,
        question: impl FnOnce(&mut StoreFile, &Lot) -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreError> {
        question(&mut self.file, &self.lot).map_err(StoreError::of(&self.name))
    }

    /// Records as aborted the tests that never ended. While another station
    /// has the store open they may be its own, and are left.
    pub fn recover(&mut self) -> Result<(), StoreError> {
        if self.presence.try_lock().is_ok() {
            self.transact(|Self { file, .. }| {
                for [id, lot, serial, json] in all(
                    file,
                    "SELECT id, lot, serial, record FROM under_way ORDER BY rowid",
                    &[],
                )? {
                    insert(&file.0, [&id, &lot, &serial, "aborted", &json])?;
                }
                Ok(())
            })?;
        }
        // Not every system trades one lock for another. It fails if there was none.
        self.presence.unlock().ok();
        self.presence
            .lock_shared()
            .map_err(|error| StoreError::of(&self.name)(error.into()))
    }

    /// The serials of this lot whose station was killed, and that have not been tested since.
    pub fn cut_short(&mut self) -> Result<Vec<String>, StoreError> {
        let query = "SELECT id, serial FROM records AS cut INDEXED BY records_by_serial
            WHERE lot = $1 AND verdict = 'aborted' AND record ->> '$.test.finished' IS NULL AND NOT EXISTS (
                SELECT 1 FROM starts AS own CROSS JOIN starts AS later INDEXED BY starts_by_unit
                WHERE own.id = cut.id AND later.unit = own.unit AND later.lot = own.lot AND later.rowid > own.rowid)";
        self.ask(|file, lot| {
            let (ledger, tests) = (
                database::ledger(file, &lot.name)?,
                all(file, query, &[&lot.name])?,
            );
            Ok(tests
                .into_iter()
                .filter(|[id, serial]| ledger.find_void(id, serial).is_none())
                .map(|[_, serial]| serial)
                .collect())
        })
    }

    /// For a unit with no label: `prefix` and the next number in the store. One whose test in this lot
    /// came to no verdict is given again, since that unit is still to be tested.
    pub fn next_number(&mut self, prefix: &str) -> Result<String, StoreError> {
        let query = "SELECT unit, lot, id, coalesce((SELECT verdict FROM records WHERE id = starts.id), '') FROM starts
            WHERE unit > $1 AND unit < $1 || ':' AND substr(unit, length($1) + 1) GLOB '[0-9][0-9][0-9][0-9][0-9][0-9][0-9]'
            ORDER BY unit DESC, rowid DESC LIMIT 1";
        let last = self
            .ask(|file, _| all(file, query, &[&normalise_serial(prefix)]))?
            .pop();
        let Some([unit, lot, id, verdict]) = last else {
            return Ok(format!("{prefix}{:07}", 1));
        };
        let voided = self
            .ask(|file, _| database::ledger(file, &lot))?
            .find_void(&id, &unit)
            .is_some();
        let is_open = lot == self.lot.name && ["error", "aborted"].contains(&&*verdict) && !voided;
        let again = is_open && self.past([&unit, &unit], Role::Unit)?.verdicts == 0;
        Ok(format!(
            "{prefix}{:07}",
            unit[unit.len() - 7..].parse().unwrap_or(0) + u32::from(!again)
        ))
    }

    /// Stores each content once, and gives the hashes.
    pub fn keep(&mut self, contents: &DocumentDigests) -> Result<DocumentDigests, StoreError> {
        self.transact(|Self { file, .. }| {
            let keep = |content: &str| {
                let hash = sha256_hex(content);
                file.0
                    .execute(
                        "INSERT OR IGNORE INTO documents VALUES (?1, ?2)",
                        [&hash, content],
                    )
                    .map(|_| hash)
            };
            let DocumentDigests {
                scenario,
                fixture,
                limits,
            } = contents;
            Ok(DocumentDigests {
                scenario: keep(scenario)?,
                fixture: keep(fixture)?,
                limits: keep(limits)?,
            })
        })
    }

    pub fn lots(&mut self) -> Result<Vec<Lot>, StoreError> {
        self.ask(|file, _| database::lots(file))
    }

    pub fn past(&mut self, [serial, label]: [&str; 2], role: Role) -> Result<Past, StoreError> {
        let query = format!("SELECT lot, verdict, {ROLE}, id FROM records WHERE {OF_UNIT}");
        self.ask(|file, own| {
            let (tests, ledger) = (
                all::<4>(
                    file,
                    &query,
                    &[serial, &normalise_serial(serial), &normalise_serial(label)],
                )?,
                database::ledger(file, &own.name)?,
            );
            let failed = |other: &Lot| {
                tests
                    .iter()
                    .any(|[lot, verdict, ..]| *lot == other.name && verdict == "fail")
            };
            let others = database::lots(file)?
                .into_iter()
                .filter(|lot| lot != own && lot.describe_units() == own.describe_units());
            let judges = |[lot, verdict, was, _]: &&[String; 4]| {
                *lot == own.name && was == role.as_str() && ["pass", "fail"].contains(&&**verdict)
            };
            Ok(Past {
                tests: tests.len(),
                verdicts: tests
                    .iter()
                    .filter(judges)
                    .filter(|[.., id]| ledger.find_void(id, "").is_none())
                    .count(),
                failed_in: others.filter(failed).map(|lot| lot.name).collect(),
                voided: ledger.find_void("", serial).map(|void| void.reason.clone()),
            })
        })
    }

    /// The first test that a unit passed as a reference, in any lot of this kind.
    pub fn first_as_reference(&mut self, serial: &str) -> Result<Option<TestRecord>, StoreError> {
        let query = format!(
            "SELECT record FROM records WHERE {OF_UNIT} AND verdict = 'pass' AND {ROLE} = 'reference'
            AND lot IN (SELECT name FROM lots WHERE (part, simulated) = (SELECT part, simulated FROM lots WHERE name = $4))
            ORDER BY sequence LIMIT 1"
        );
        self.ask(|file, lot| {
            let found = all(
                file,
                &query,
                &[serial, &normalise_serial(serial), "", &lot.name],
            )?;
            found
                .first()
                .map(|[record]| TestRecord::read(record))
                .transpose()
        })
    }

    /// Notes that a test begins. `aborted` is its record if it never ends.
    pub fn begin(&mut self, aborted: &TestRecord) -> Result<(), StoreError> {
        self.transact(|writer| {
            let (id, serial) = (&*aborted.test.id, &*aborted.test.serial);
            writer.claim()?;
            let row = [id, &writer.lot.name, serial, &to_json(aborted)];
            all::<0>(
                &mut writer.file,
                "INSERT INTO under_way VALUES ($1, $2, $3, $4)",
                &row,
            )?;
            all::<0>(
                &mut writer.file,
                "UPDATE starts SET unit = $1 WHERE id = $2",
                &[&normalise_serial(serial), id],
            )
            .map(drop)
        })
    }

    /// A `void` of it is written in the same transaction.
    pub fn finish(&mut self, record: &TestRecord, void: Option<Void>) -> Result<(), StoreError> {
        let (test, verdict) = (&record.test, record.outcome.verdict.to_string());
        self.transact(|Self { file, lot, .. }| {
            insert(
                &file.0,
                [
                    &test.id,
                    &lot.name,
                    &test.serial,
                    &verdict,
                    &to_json(record),
                ],
            )?;
            void.map_or(Ok(()), |void| {
                database::append(file, &lot.name, &LotLogEntry::Void(void))
            })
        })
    }

    pub fn void(&mut self, voids: Vec<Void>) -> Result<(), StoreError> {
        self.transact(|Self { file, lot, .. }| {
            voids
                .into_iter()
                .try_for_each(|void| database::append(file, &lot.name, &LotLogEntry::Void(void)))
        })
    }
}
