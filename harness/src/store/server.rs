//! A store in the schema `dotbench` of a PostgreSQL database: connecting, migrating and reading.

use super::{
    COUNTS, DOCUMENT, Database, LOTS, Lot, Of, Trouble, Visit,
    url::{TIME_LIMIT, Url},
};
use crate::bench::within;
use postgres::{Client, GenericClient, fallible_iterator::FallibleIterator};

/// Migration n takes a store from format n to the next. A released one is never edited.
const MIGRATIONS: &[&str] = &[include_str!("sql/postgres-1.sql")];

pub(super) struct Server(pub(super) Client);

/// The format of a store, which is 0 where there is none.
fn format(client: &mut impl GenericClient) -> Result<usize, Trouble> {
    let exists = "SELECT 1 FROM pg_tables WHERE schemaname = 'dotbench' AND tablename = 'format'";
    if client.query_opt(exists, &[])?.is_none() {
        return Ok(0);
    }
    let format: i64 = client.query_one("SELECT version FROM dotbench.format", &[])?.try_get(0)?;
    usize::try_from(format).ok().filter(|format| *format <= MIGRATIONS.len()).ok_or(Trouble::Newer(format))
}

fn migrate(client: &mut Client) -> Result<(), Trouble> {
    let mut transaction = client.transaction()?;
    // Several stations may find the same empty database.
    transaction.batch_execute("SELECT pg_advisory_xact_lock(hashtext('dotbench'))")?;
    // `IF NOT EXISTS` would need the right to create, even where the schema is there.
    if transaction.query_opt("SELECT 1 FROM pg_namespace WHERE nspname = 'dotbench'", &[])?.is_none() {
        transaction.batch_execute("CREATE SCHEMA dotbench")?;
    }
    for migration in &MIGRATIONS[format(&mut transaction)?..] {
        transaction.batch_execute(migration)?;
    }
    transaction.execute("UPDATE dotbench.format SET version = $1", &[&(MIGRATIONS.len() as i64)])?;
    Ok(transaction.commit()?)
}

impl Server {
    /// A store that is opened for `writing` is made if need be.
    pub(super) fn open(url: &Url, writing: bool) -> Result<Self, Trouble> {
        // The crate's own time limit ends when the socket opens.
        let (config, tls) = (url.config.clone(), url.trust.connector()?);
        let mut client = within(TIME_LIMIT, move || Ok(config.connect(tls))).map_err(|_| Trouble::Silent)??;
        match format(&mut client)? {
            0 if !writing => return Err(Trouble::Missing),
            found if found < MIGRATIONS.len() => migrate(&mut client)?,
            _ => {}
        }
        client.batch_execute("SET search_path = dotbench; SET synchronous_commit = on")?;
        Ok(Self(client))
    }
}

impl Database for Server {
    fn lots(&mut self) -> Result<Vec<Lot>, Trouble> {
        let lot =
            |row: &postgres::Row| Ok(Lot { name: row.try_get(0)?, part: row.try_get(1)?, simulated: row.try_get(2)? });
        self.0.query(LOTS, &[])?.iter().map(lot).collect()
    }

    fn counts(&mut self, lot: &str) -> Result<(i64, i64), Trouble> {
        let row = self.0.query_one(COUNTS, &[&lot])?;
        Ok((row.try_get(0)?, row.try_get(1)?))
    }

    fn document(&mut self, hash: &str) -> Result<Option<String>, Trouble> {
        Ok(self.0.query_opt(DOCUMENT, &[&hash])?.map(|row| row.try_get(0)).transpose()?)
    }

    fn each(&mut self, of: Of<'_>, visit: Visit<'_>) -> Result<(), Trouble> {
        let (query, parameter) = of.query();
        let mut rows = self.0.query_raw(query, [parameter])?;
        while let Some(row) = rows.next()? {
            if visit(row.try_get(0)?)?.is_break() {
                break;
            }
        }
        Ok(())
    }
}
