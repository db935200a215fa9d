//! The ways in which a store fails.

use dotbench_input::InputError;
use std::{error::Error, fmt, io};

const DISK: &str = "check that its disk has room, and that the file and its folder are writable";

/// Each message is a line on what happened and a line on what to do.
#[derive(Debug, thiserror::Error)]
pub(super) enum StoreErrorKind {
    #[error(
        "there is no such store\ncheck its name; `dotbench station` makes a file, and `lot sync` fills a server"
    )]
    Missing,
    #[error("this is no dotbench store, and was left untouched\ngive another name")]
    Foreign,
    #[error(
        "the store is in format {0}, from a newer dotbench, and was left untouched\nuse that dotbench"
    )]
    Newer(i64),
    #[error(
        "lot `{lot}` holds {held} units, and cannot take {offered} ones\ngive these a lot of their own"
    )]
    Mixed {
        lot: String,
        held: String,
        offered: String,
    },
    #[error("lot `{0}` is closed, and takes no more units\ngive these a lot of their own")]
    Closed(String),
    #[error(
        "lot `{0}` was opened after this station started\nstart the station again, so that it takes the lot's scenario and limits"
    )]
    OpenedMeanwhile(String),
    #[error(
        "lot `{0}` was opened differently in two stores: with another plan, scenario or limits. Its records were copied\n\
        `dotbench lot report` on the server says how they differ"
    )]
    OpenedTwice(String),
    #[error("the store has no {what}\n{remedy}")]
    Absent { what: String, remedy: String },
    #[error(
        "this takes a file, not a URL\na station writes to a file, which `dotbench lot sync` copies to a server"
    )]
    NotAFile,
    #[error(
        "this is no PostgreSQL URL that can be used\n\
         write postgres://USER@HOST:PORT/DATABASE?sslmode=verify-full, and put the password in PGPASSWORD"
    )]
    BadUrl,
    #[error("no certificate can be read from {0}\ngive `sslrootcert` the path of a PEM file")]
    NoRoots(String),
    #[error("the store is read-only\n{DISK}")]
    ReadOnly,
    #[error("the store cannot be used: {0}\n{DISK}")]
    Sqlite(#[from] rusqlite::Error),
    #[error("the store cannot be used: {0}\n{DISK}")]
    Io(#[from] io::Error),
    #[error(
        "a record cannot be read: {0}\nrestore the store from a copy, or use the dotbench that wrote it"
    )]
    Record(serde_json::Error),
    #[error("the server cannot be used: {}\ncheck that it runs, and the URL, the password and `sslmode`", causes(.0))]
    Postgres(#[from] postgres::Error),
    #[error("the server does not answer\ncheck its host and port")]
    Silent,
}

fn causes(error: &postgres::Error) -> String {
    let chain = std::iter::successors(Some(error as &dyn Error), |error| (*error).source());
    chain
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(": ")
        .replace('\n', " ")
}

#[derive(Debug)]
pub struct StoreError {
    store: String,
    trouble: Box<StoreErrorKind>,
}

impl StoreError {
    pub(super) fn of(store: impl fmt::Display) -> impl FnOnce(StoreErrorKind) -> Self {
        move |trouble| Self {
            store: store.to_string(),
            trouble: Box::new(trouble),
        }
    }

    /// Whether it is for the user to give something else, and no disk or server is at fault.
    pub fn is_bad_input(&self) -> bool {
        use StoreErrorKind::{Io, Postgres, ReadOnly, Record, Silent, Sqlite};
        !matches!(
            *self.trouble,
            ReadOnly | Sqlite(_) | Io(_) | Record(_) | Postgres(_) | Silent
        )
    }
}

impl fmt::Display for StoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        InputError::from_lines(&self.trouble)
            .in_file(&self.store)
            .fmt(f)
    }
}

impl Error for StoreError {}
