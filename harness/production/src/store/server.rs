//! A store in the schema `dotbench` of a PostgreSQL database: connecting, migrating and reading.

use super::{
    StoreErrorKind,
    database::{Database, Visit, all},
    url::{TIME_LIMIT, Url},
};
use dotbench_instruments::system::run_with_timeout;
use postgres::{Client, GenericClient, fallible_iterator::FallibleIterator};

/// Migration n takes a store from format n to the next. A released one is never edited.
const MIGRATIONS: &[&str] = &[
    include_str!("sql/postgres-1.sql"),
    include_str!("sql/postgres-2.sql"),
];

pub(super) struct Server {
    pub(super) client: Client,
    format: usize,
}

/// The format of a store, which is 0 where there is none.
fn format(client: &mut impl GenericClient) -> Result<usize, StoreErrorKind> {
    let exists = "SELECT 1 FROM pg_tables WHERE schemaname = 'dotbench' AND tablename = 'format'";
    if client.query_opt(exists, &[])?.is_none() {
        return Ok(0);
    }
    let format: i64 = client
        .query_one("SELECT version FROM dotbench.format", &[])?
        .try_get(0)?;
    usize::try_from(format)
        .ok()
        .filter(|format| *format <= MIGRATIONS.len())
        .ok_or(StoreErrorKind::Newer(format))
}

fn migrate(client: &mut Client) -> Result<(), StoreErrorKind> {
    let mut transaction = client.transaction()?;
    // Several stations may find the same empty database.
    transaction.batch_execute("SELECT pg_advisory_xact_lock(hashtext('dotbench'))")?;
    // `IF NOT EXISTS` would need the right to create, even where the schema is there.
    if transaction
        .query_opt("SELECT 1 FROM pg_namespace WHERE nspname = 'dotbench'", &[])?
        .is_none()
    {
        transaction.batch_execute("CREATE SCHEMA dotbench")?;
    }
    for migration in &MIGRATIONS[format(&mut transaction)?..] {
        transaction.batch_execute(migration)?;
    }
    transaction.execute(
        "UPDATE dotbench.format SET version = $1",
        &[&(MIGRATIONS.len() as i64)],
    )?;
    Ok(transaction.commit()?)
}

impl Server {
    /// A store that is opened for `writing` is made or migrated if need be. A reader may lack the right to.
    pub(super) fn open(url: &Url, writing: bool) -> Result<Self, StoreErrorKind> {
        // The crate's own time limit ends when the socket opens.
        let (config, tls) = (url.config.clone(), url.trust.connector()?);
        let mut client = run_with_timeout(TIME_LIMIT, move || Ok(config.connect(tls)))
            .map_err(|_| StoreErrorKind::Silent)??;
        let format = match format(&mut client)? {
            0 if !writing => return Err(StoreErrorKind::Missing),
            found if writing && found < MIGRATIONS.len() => {
                migrate(&mut client).map(|()| MIGRATIONS.len())?
            }
            found => found,
        };
        client.batch_execute("SET search_path = dotbench; SET synchronous_commit = on")?;
        Ok(Self { client, format })
    }
}

impl Database for Server {
    fn rows(
        &mut self,
        query: &str,
        parameters: &[&str],
        visit: Visit<'_>,
    ) -> Result<(), StoreErrorKind> {
        let mut rows = self.client.query_raw(query, parameters)?;
        while let Some(row) = rows.next()? {
            let cells = (0..row.len())
                .map(|at| row.try_get(at))
                .collect::<Result<Vec<&str>, _>>()?;
            if visit(&cells)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn begin(&mut self, writing: bool) -> Result<(), StoreErrorKind> {
        if writing {
            // Before the snapshot is taken. It is held until the connection ends.
            self.client
                .batch_execute("SELECT pg_advisory_lock(hashtext('dotbench entries'))")?;
        }
        Ok(self
            .client
            .batch_execute("BEGIN ISOLATION LEVEL REPEATABLE READ")?)
    }

    fn is_current(&self) -> bool {
        self.format == MIGRATIONS.len()
    }

    fn syncs(&mut self, lot: &str) -> Result<Vec<[String; 2]>, StoreErrorKind> {
        let query = r#"SELECT station, to_char(time AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"') FROM syncs WHERE lot = $1"#;
        if self.is_current() {
            all(self, query, &[lot])
        } else {
            Ok(Vec::new())
        }
    }
}
