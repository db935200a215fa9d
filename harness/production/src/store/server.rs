//! A store on a PostgreSQL server: how it is connected to and migrated.
//!
//! The tables are in the schema `dotbench`. The table `format` holds the number of migrations that
//! have been applied.

use super::{
    database::{Access, Database, RowVisitor, StationSync, fetch_rows},
    error::StoreErrorKind,
    url::{CONNECT_TIMEOUT, ServerUrl},
};
use dotbench_instruments::system::run_with_timeout;
use postgres::{Client, GenericClient, fallible_iterator::FallibleIterator};

/// The migration at index `n` takes a store from format `n` to format `n + 1`. A migration that has
/// been released is never edited.
const MIGRATIONS: &[&str] = &[
    include_str!("sql/postgres-1.sql"),
    include_str!("sql/postgres-2.sql"),
];

/// The format of a database that has no store yet.
const EMPTY_FORMAT: usize = 0;

/// An open connection to a PostgreSQL store.
pub(super) struct Server {
    /// The client, for statements that need PostgreSQL's own syntax or values other than text.
    pub(super) client: Client,
    format: usize,
}

impl Server {
    /// Connects to a store. With [`Access::Write`], it is created or migrated as necessary. A
    /// reader may lack the privileges for that, so it uses an older store as it is.
    pub(super) fn open(url: &ServerUrl, access: Access) -> Result<Self, StoreErrorKind> {
        let mut client = connect(url)?;
        let mut format = read_format(&mut client)?;
        if access == Access::Read && format == EMPTY_FORMAT {
            return Err(StoreErrorKind::StoreNotFound);
        }
        if access == Access::Write && format < MIGRATIONS.len() {
            migrate(&mut client)?;
            format = MIGRATIONS.len();
        }
        client.batch_execute("SET search_path = dotbench; SET synchronous_commit = on")?;
        Ok(Self { client, format })
    }
}

/// Connects and logs in, or gives up after [`CONNECT_TIMEOUT`].
///
/// The `postgres` crate's own timeout ends once the socket is open, so a peer that accepts the
/// connection and stays silent would block for ever.
fn connect(url: &ServerUrl) -> Result<Client, StoreErrorKind> {
    let config = url.config.clone();
    let tls = url.certificate_check.tls_connector()?;
    match run_with_timeout(CONNECT_TIMEOUT, move || Ok(config.connect(tls))) {
        Ok(connected) => Ok(connected?),
        Err(_) => Err(StoreErrorKind::ConnectTimeout),
    }
}

/// Returns the format of the store. Fails if it is one that this release does not know.
fn read_format(client: &mut impl GenericClient) -> Result<usize, StoreErrorKind> {
    let find_table =
        "SELECT 1 FROM pg_tables WHERE schemaname = 'dotbench' AND tablename = 'format'";
    if client.query_opt(find_table, &[])?.is_none() {
        return Ok(EMPTY_FORMAT);
    }
    let row = client.query_one("SELECT version FROM dotbench.format", &[])?;
    let version: i64 = row.try_get(0)?;
    match usize::try_from(version) {
        Ok(format) if format <= MIGRATIONS.len() => Ok(format),
        _ => Err(StoreErrorKind::NewerFormat(version)),
    }
}

/// Applies the migrations that the store lacks, in one transaction.
fn migrate(client: &mut Client) -> Result<(), StoreErrorKind> {
    let mut transaction = client.transaction()?;
    // Several stations may find the same empty database. The lock lets one migrate at a time.
    transaction.batch_execute("SELECT pg_advisory_xact_lock(hashtext('dotbench'))")?;
    // `CREATE SCHEMA IF NOT EXISTS` would need the privilege to create, even if the schema exists.
    let find_schema = "SELECT 1 FROM pg_namespace WHERE nspname = 'dotbench'";
    if transaction.query_opt(find_schema, &[])?.is_none() {
        transaction.batch_execute("CREATE SCHEMA dotbench")?;
    }
    let format = read_format(&mut transaction)?;
    for migration in &MIGRATIONS[format..] {
        transaction.batch_execute(migration)?;
    }
    let new_format = MIGRATIONS.len() as i64;
    transaction.execute("UPDATE dotbench.format SET version = $1", &[&new_format])?;
    transaction.commit()?;
    Ok(())
}

impl Database for Server {
    fn for_each_row(
        &mut self,
        sql: &str,
        parameters: &[&str],
        visit: RowVisitor<'_>,
    ) -> Result<(), StoreErrorKind> {
        let mut rows = self.client.query_raw(sql, parameters)?;
        while let Some(row) = rows.next()? {
            let mut columns: Vec<&str> = Vec::with_capacity(row.len());
            for index in 0..row.len() {
                columns.push(row.try_get(index)?);
            }
            if visit(&columns)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn begin_transaction(&mut self, access: Access) -> Result<(), StoreErrorKind> {
        if access == Access::Write {
            // The lock is taken before the snapshot, so that the snapshot includes what the last
            // holder wrote. It is released when the connection ends.
            self.client
                .batch_execute("SELECT pg_advisory_lock(hashtext('dotbench entries'))")?;
        }
        self.client
            .batch_execute("BEGIN ISOLATION LEVEL REPEATABLE READ")?;
        Ok(())
    }

    fn has_current_format(&self) -> bool {
        self.format == MIGRATIONS.len()
    }

    fn station_syncs(&mut self, lot_name: &str) -> Result<Vec<StationSync>, StoreErrorKind> {
        if !self.has_current_format() {
            return Ok(Vec::new());
        }
        let sql = r#"SELECT station, to_char(time AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')
            FROM syncs WHERE lot = $1"#;
        let rows = fetch_rows(self, sql, &[lot_name])?;
        Ok(rows
            .into_iter()
            .map(|[station, time]| StationSync { station, time })
            .collect())
    }
}
