//! The errors of a store.

use dotbench_input::{InputError, ProblemAndRemedy};
use miette::Diagnostic;
use std::{error::Error, fmt, io};

/// The remedy for any failure to read or write a store's file.
const DISK_REMEDY: &str =
    "check that its disk has room, and that the file and its folder are writable";

/// What went wrong with a store, and what the user can do about it.
#[derive(Debug, thiserror::Error, Diagnostic)]
pub(super) enum StoreErrorKind {
    #[error("there is no such store")]
    #[diagnostic(help(
        "check its name; `dotbench station` makes a file, and `lot sync` fills a server"
    ))]
    StoreNotFound,

    #[error("this is no dotbench store, and was left untouched")]
    #[diagnostic(help("give another name"))]
    NotAStore,

    #[error("the store is in format {0}, from a newer dotbench, and was left untouched")]
    #[diagnostic(help("use that dotbench"))]
    NewerFormat(i64),

    #[error("lot `{lot}` holds {existing} units, and cannot take {offered} ones")]
    #[diagnostic(help("give these a lot of their own"))]
    MixedUnits {
        lot: String,
        existing: String,
        offered: String,
    },

    #[error("lot `{0}` is closed, and takes no more units")]
    #[diagnostic(help("give these a lot of their own"))]
    LotClosed(String),

    #[error("lot `{0}` was opened after this station started")]
    #[diagnostic(help("start the station again, so that it takes the lot's scenario and limits"))]
    LotOpenedAfterStart(String),

    #[error(
        "lot `{0}` was opened differently in two stores: with another plan, scenario or limits. \
         Its records were copied"
    )]
    #[diagnostic(help("`dotbench lot report` on the server says how they differ"))]
    ConflictingOpenings(String),

    #[error("the store has no lot `{lot}`")]
    #[diagnostic(help("{remedy}"))]
    LotNotFound { lot: String, remedy: String },

    #[error("this takes a file, not a URL")]
    #[diagnostic(help("a station writes to a file, which `dotbench lot sync` copies to a server"))]
    UrlInPlaceOfFile,

    #[error("this is no PostgreSQL URL that can be used")]
    #[diagnostic(help(
        "write postgres://USER@HOST:PORT/DATABASE?sslmode=verify-full, \
         and put the password in PGPASSWORD"
    ))]
    InvalidUrl,

    #[error("no certificate can be read from {0}")]
    #[diagnostic(help("give `sslrootcert` the path of a PEM file"))]
    NoRootCertificates(String),

    #[error("the store is read-only")]
    #[diagnostic(help("{DISK_REMEDY}"))]
    ReadOnly,

    #[error("the store cannot be used: {0}")]
    #[diagnostic(help("{DISK_REMEDY}"))]
    Sqlite(#[from] rusqlite::Error),

    #[error("the store cannot be used: {0}")]
    #[diagnostic(help("{DISK_REMEDY}"))]
    Io(#[from] io::Error),

    #[error("a record cannot be read: {0}")]
    #[diagnostic(help("restore the store from a copy, or use the dotbench that wrote it"))]
    UnreadableRecord(serde_json::Error),

    #[error("the server cannot be used: {}", describe_with_causes(.0))]
    #[diagnostic(help("check that it runs, and the URL, the password and `sslmode`"))]
    Postgres(#[from] postgres::Error),

    #[error("the server does not answer")]
    #[diagnostic(help("check its host and port"))]
    ConnectTimeout,
}

impl StoreErrorKind {
    /// Attaches the name of the store that failed. The name is shown, so it must hold no password.
    pub(super) fn in_store(self, store_name: &str) -> StoreError {
        StoreError {
            store_name: store_name.to_owned(),
            kind: Box::new(self),
        }
    }
}

/// Returns an error and all its causes on one line. The `postgres` crate puts the useful detail,
/// such as the server's own message, in the causes.
fn describe_with_causes(error: &postgres::Error) -> String {
    let mut description = error.to_string();
    let mut next_cause = error.source();
    while let Some(cause) = next_cause {
        description += &format!(": {cause}");
        next_cause = cause.source();
    }
    description.replace('\n', " ")
}

/// A failure to open, read or write a store. It displays the problem, the store and the remedy.
#[derive(Debug)]
pub struct StoreError {
    store_name: String,
    kind: Box<StoreErrorKind>,
}

impl StoreError {
    /// Returns whether the user's input was at fault, and not a disk or a server. The two cases
    /// have different exit codes.
    pub fn is_bad_input(&self) -> bool {
        !matches!(
            *self.kind,
            StoreErrorKind::ReadOnly
                | StoreErrorKind::Sqlite(_)
                | StoreErrorKind::Io(_)
                | StoreErrorKind::UnreadableRecord(_)
                | StoreErrorKind::Postgres(_)
                | StoreErrorKind::ConnectTimeout
        )
    }

    /// Returns the problem, with the store's name, and the remedy.
    pub fn problem_and_remedy(&self) -> ProblemAndRemedy {
        self.to_input_error().problem_and_remedy()
    }

    /// Converts to the type that lays out all of dotbench's errors in the same way.
    fn to_input_error(&self) -> InputError {
        InputError::from_diagnostic(&*self.kind).in_file(&self.store_name)
    }
}

impl fmt::Display for StoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_input_error().fmt(f)
    }
}

impl Error for StoreError {}
