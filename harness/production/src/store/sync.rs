//! Copies a station's records to a server. Each has an id of its own, so no copy doubles it, and
//! nothing is noted in the station's file, so a server that was restored is filled again.

use super::{
    Lot, StoreError, StoreErrorKind,
    database::{self, Database, all},
    file::StoreFile,
    server::Server,
    url::Url,
};
use std::{
    path::Path,
    time::{Duration, Instant},
};

/// Records in one transaction.
const BATCH: i64 = 200;
const BETWEEN_TRIES: Duration = Duration::from_millis(250);

#[derive(Debug, Default)]
pub struct SyncSummary {
    pub records_copied: usize,
    /// Those that were copied, and those that the server had.
    pub records_seen: usize,
    /// Lots that the server holds with other contents, which were left out, or with another opening.
    pub refused_lots: Vec<StoreError>,
    /// Lots that were closed on the server before these records came.
    pub late_lots: Vec<String>,
}

struct Copier<'a> {
    file: StoreFile,
    url: &'a Url,
    server: Option<Server>,
    patience: Duration,
}

impl StoreErrorKind {
    /// A lost connection, a server that starts or stops, or a deadlock.
    fn may_pass(&self) -> bool {
        let Self::Postgres(error) = self else {
            return matches!(self, Self::Silent);
        };
        let cause = std::error::Error::source(error)
            .and_then(|cause| cause.downcast_ref::<std::io::Error>());
        match error.code() {
            Some(code) => ["08", "40", "53", "57"]
                .iter()
                .any(|class| code.code().starts_with(class)),
            // A certificate that is refused comes as invalid data.
            None => {
                error.is_closed()
                    || cause.is_some_and(|cause| cause.kind() != std::io::ErrorKind::InvalidData)
            }
        }
    }
}

impl Copier<'_> {
    /// Tries again on a new connection, for as long as the trouble may pass.
    fn patiently<T>(
        &mut self,
        mut work: impl FnMut(&mut StoreFile, &mut Server) -> Result<T, StoreErrorKind>,
    ) -> Result<T, StoreErrorKind> {
        let mut since = None;
        loop {
            let server = self
                .server
                .take()
                .map_or_else(|| Server::open(self.url, true), Ok);
            match server.and_then(|mut server| Ok((work(&mut self.file, &mut server)?, server))) {
                Ok((result, server)) => {
                    self.server = Some(server);
                    return Ok(result);
                }
                Err(trouble)
                    if trouble.may_pass()
                        && since.map_or(Duration::ZERO, |since: Instant| since.elapsed())
                            < self.patience =>
                {
                    if since.is_none() {
                        tracing::warn!(
                            "the server is away; trying again for {} s",
                            self.patience.as_secs()
                        );
                        since = Some(Instant::now());
                    }
                    std::thread::sleep(BETWEEN_TRIES);
                }
                Err(trouble) => return Err(trouble),
            }
        }
    }
}

/// An opening does not say whether a lot is simulated: its first test does.
fn claim(file: &mut StoreFile, server: &mut Server, lot: &Lot) -> Result<(), StoreErrorKind> {
    server.client.execute(
        "INSERT INTO lots VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
        &[&lot.name, &lot.part, &lot.simulated],
    )?;
    let refusal = lot.admitted_by(server);
    if refusal.is_ok()
        || (Lot {
            simulated: !lot.simulated,
            ..lot.clone()
        })
        .admitted_by(server)
        .is_err()
    {
        return refusal;
    }
    match (
        database::is_used(file, &lot.name)?,
        database::is_used(server, &lot.name)?,
    ) {
        (true, true) => refusal,
        (true, false) => Ok(server
            .client
            .execute(
                "UPDATE lots SET simulated = $1 WHERE name = $2",
                &[&lot.simulated, &lot.name],
            )
            .map(drop)?),
        (false, _) => Ok(()),
    }
}

/// Copies a lot's rows of a table that is all text, in one statement.
fn copy_table<const N: usize>(
    file: &mut StoreFile,
    server: &mut Server,
    (table, columns): (&str, [&str; N]),
    lot: &str,
) -> Result<(), StoreErrorKind> {
    let rows = all::<N>(
        file,
        &format!(
            "SELECT {} FROM {table} WHERE lot = $1 ORDER BY id",
            columns.join(", ")
        ),
        &[lot],
    )?;
    let cells: [Vec<&str>; N] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].as_str()).collect());
    let arrays = (1..=N)
        .map(|at| format!("${at}::text[]"))
        .collect::<Vec<_>>()
        .join(", ");
    let insert =
        format!("INSERT INTO {table} SELECT * FROM unnest({arrays}) ON CONFLICT DO NOTHING");
    Ok(server
        .client
        .execute(&insert, &cells.each_ref().map(|cells| cells as _))
        .map(drop)?)
}

fn note_sync(file: &mut StoreFile, server: &mut Server, lot: &str) -> Result<(), StoreErrorKind> {
    let note = "INSERT INTO syncs VALUES ($1, $2, now()) ON CONFLICT (lot, station) DO UPDATE SET time = now()";
    let stations = all(
        file,
        "SELECT DISTINCT station FROM starts WHERE lot = $1",
        &[lot],
    )?;
    stations
        .iter()
        .try_for_each(|[station]| all::<0>(server, note, &[lot, station]).map(drop))
}

/// Copies what the server lacks of these records, each given by its sequence and id.
fn copy_records(
    file: &mut StoreFile,
    server: &mut Server,
    batch: &[(i64, String)],
) -> Result<usize, StoreErrorKind> {
    let ids: Vec<&str> = batch.iter().map(|(_, id)| id.as_str()).collect();
    let held: Vec<String> = server
        .client
        .query("SELECT id FROM records WHERE id = ANY($1)", &[&ids])?
        .iter()
        .map(|row| row.get(0))
        .collect();
    let (mut sequences, mut columns) = (Vec::new(), [const { Vec::<String>::new() }; 5]);
    let mut read = file.0.prepare_cached(
        "SELECT id, lot, serial, verdict, record FROM records WHERE sequence = ?1",
    )?;
    for (sequence, _) in batch.iter().filter(|(_, id)| !held.contains(id)) {
        sequences.push(*sequence);
        read.query_row([sequence], |row| {
            (0..)
                .zip(&mut columns)
                .try_for_each(|(at, column): (usize, _)| row.get(at).map(|text| column.push(text)))
        })?;
    }
    let [id, lot, serial, verdict, record] = &columns;
    let insert = "INSERT INTO records SELECT * FROM unnest($1::bigint[], $2::text[], $3::text[], $4::text[], $5::text[], $6::text[])
                  ON CONFLICT DO NOTHING";
    Ok(server
        .client
        .execute(insert, &[&sequences, id, lot, serial, verdict, record])? as usize)
}

fn copy_documents(file: &mut StoreFile, server: &mut Server) -> Result<(), StoreErrorKind> {
    let mut documents = file.0.prepare("SELECT hash, content FROM documents")?;
    for document in documents.query_map([], |row| <(String, String)>::try_from(row))? {
        let (hash, content) = document?;
        server.client.execute(
            "INSERT INTO documents VALUES ($1, $2) ON CONFLICT DO NOTHING",
            &[&hash, &content],
        )?;
    }
    Ok(())
}

/// The starts go first, so that a record that has yet to come shows as a unit with no verdict.
fn copy_lot(
    copier: &mut Copier<'_>,
    lot: &Lot,
    synced: &mut SyncSummary,
    progress: &mut dyn FnMut(usize),
) -> Result<(), StoreErrorKind> {
    const STARTS: (&str, [&str; 7]) = (
        "starts",
        ["id", "lot", "follows", "serial", "role", "station", "label"],
    );
    const ENTRIES: (&str, [&str; 4]) = ("entries", ["id", "lot", "kind", "entry"]);
    let (name, copied_before) = (&*lot.name, synced.records_copied);
    copier.patiently(|file, server| claim(file, server, lot))?;
    copier.patiently(|file, server| copy_table(file, server, STARTS, name))?;
    let next = "SELECT sequence, id FROM records WHERE lot = ?1 AND sequence > ?2 ORDER BY sequence LIMIT ?3";
    let mut after = i64::MIN;
    loop {
        let batch = (copier.file.0.prepare_cached(next)?)
            .query_map((name, after, BATCH), |row| row.try_into())?
            .collect::<Result<Vec<(i64, String)>, _>>()?;
        let Some((end, _)) = batch.last() else { break };
        after = *end;
        synced.records_copied +=
            copier.patiently(|file, server| copy_records(file, server, &batch))?;
        synced.records_seen += batch.len();
        progress(synced.records_seen);
    }
    let was_closed = copier
        .patiently(|_, server| database::ledger(server, name))?
        .closing
        .is_some();
    synced
        .late_lots
        .extend((was_closed && synced.records_copied > copied_before).then(|| name.to_owned()));
    let ledger = copier.patiently(|file, server| {
        copy_table(file, server, ENTRIES, name)?;
        note_sync(file, server, name)?;
        database::ledger(server, name)
    })?;
    if ledger.openings.len() > 1 {
        Err(StoreErrorKind::OpenedTwice(name.to_owned()))
    } else {
        Ok(())
    }
}

fn copy_all(
    copier: &mut Copier<'_>,
    progress: &mut dyn FnMut(usize, usize),
) -> Result<SyncSummary, StoreErrorKind> {
    // What is stored from here on is for the next sync, since its documents may be too.
    copier.file.begin(false)?;
    let total: i64 = copier
        .file
        .0
        .query_row("SELECT count(*) FROM records", [], |row| row.get(0))?;
    copier.patiently(copy_documents)?;
    let mut synced = SyncSummary::default();
    for lot in database::lots(&mut copier.file)? {
        let file = &mut copier.file;
        if !database::is_used(file, &lot.name)?
            && database::ledger(file, &lot.name)?.openings.is_empty()
        {
            continue;
        }
        match copy_lot(copier, &lot, &mut synced, &mut |done| {
            progress(done, total as usize)
        }) {
            Err(refusal @ (StoreErrorKind::Mixed { .. } | StoreErrorKind::OpenedTwice(_))) => {
                synced
                    .refused_lots
                    .push(StoreError::of(&copier.url.name)(refusal))
            }
            copied => copied?,
        }
    }
    Ok(synced)
}

/// `patience` is how long to wait for a server that is away. `progress` hears what is done, of how much.
pub fn sync_to_server(
    path: &Path,
    url: &str,
    patience: Duration,
    progress: &mut dyn FnMut(usize, usize),
) -> Result<SyncSummary, StoreError> {
    let (url, name) = (
        Url::parse(url)?,
        super::redact_passwords(&path.display().to_string()),
    );
    let file = StoreFile::open(path, false).map_err(StoreError::of(&name))?;
    copy_all(
        &mut Copier {
            file,
            url: &url,
            server: None,
            patience,
        },
        progress,
    )
    .map_err(|trouble| {
        StoreError::of(if matches!(trouble, StoreErrorKind::Sqlite(_)) {
            &name
        } else {
            &url.name
        })(trouble)
    })
}
