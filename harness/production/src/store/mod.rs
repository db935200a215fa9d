//! Durable storage of test records, in SQLite files and on a PostgreSQL server.
//!
//! Each test station writes to a SQLite file of its own, so that it never waits for the network.
//! [`sync_to_server`] copies such a file to a PostgreSQL server, which collects the records of many
//! stations. A *store* is either of the two. Both have the same main tables, and most queries are
//! the same SQL for both.
//!
//! # What a store holds
//!
//! | Table | One row for each | Type |
//! |---|---|---|
//! | `lots` | lot | [`Lot`] |
//! | `starts` | test that has started | `TestStart` |
//! | `records` | test that has ended | [`TestRecord`] |
//! | `entries` | opening, void or closing of a lot | [`LotLogEntry`] |
//! | `documents` | distinct scenario, fixture or set of limits | JSON, found by its SHA-256 |
//! | `under_way` (files only) | test that has started and has not ended | [`TestRecord`] |
//! | `syncs` (server only) | station that has synced a lot | `StationSync` |
//!
//! Records and log entries are only ever added, and database triggers refuse to change them. A
//! mistake is corrected by adding a [`Void`], which takes tests out of the counts.
//!
//! # Ways to use a store
//!
//! - [`Store`] reads a consistent snapshot of a file or a server, and can append one log entry. The
//!   `lot` commands use it.
//! - `StationWriter` writes a station's tests to its file, in such a way that a crash loses no
//!   verdict that was shown and hides no test that was started.
//! - [`sync_to_server`] copies a file to a server.
//!
//! # Compatibility
//!
//! Everything that a release has stored must stay readable. A new field in a stored type therefore
//! needs a default. The tables have a numbered *format*, and a change to them is a new migration
//! file in `sql/`, never an edit to an existing one. The current format is 2. Format 1 has no
//! `starts`, `entries` or `syncs` table.

mod connection;
mod database;
mod digest;
mod drift;
mod error;
mod file;
mod lot;
mod lot_log;
mod queries;
mod record;
mod serial;
mod server;
mod sync;
mod tls;
mod url;
mod writer;

pub use connection::{LotCounts, Store};
pub(crate) use connection::{RecordFilter, TestStart};
pub(crate) use digest::sha256_hex;
pub(crate) use drift::ReferenceDrift;
pub use error::StoreError;
pub use lot::Lot;
pub use lot_log::{LotClosing, LotLog, LotLogEntry, LotOpening, Void};
pub use record::{DocumentDigests, Role, TestInfo, TestRecord};
pub(crate) use serial::SerialAliases;
pub use serial::normalise_serial;
pub use sync::{SyncSummary, sync_to_server};
pub use url::redact_passwords;
pub use writer::IfLotIsOpened;
pub(crate) use writer::{DocumentContents, PreviousTests, StationWriter};
