//! Shifts on the virtual bench, which many tests start from.

use crate::support::{Folder, Ran, signal};
use serde_json::Value;
use std::{
    io::{BufRead, BufReader, Lines, Write},
    ops::Range,
    process::{Child, ChildStderr},
};

pub(crate) const STATION: &str = "station --fixture virtual --part SCD5583A --lot L --store s.db";
pub(crate) const FAULTY: &str = "--inject dot-open:3,2,4";
pub(crate) const NO_CONTACT: &str = "--inject empty-socket";

/// A sample of 13, which accepts no defect.
pub(crate) const STRICT: &str = "--size 100 --aql 1.0";
/// A sample of 5, which accepts one.
pub(crate) const LOOSE: &str = "--size 20 --aql 10";

pub(crate) fn serials(numbers: Range<usize>) -> String {
    numbers.map(|number| format!("{number:04}\n")).collect()
}

impl Folder {
    /// Tests these serials unattended, and gives their records.
    #[track_caller]
    pub(crate) fn shift(&self, serials: &str, arguments: &str) -> Vec<Value> {
        let ran = self.feed(
            &format!("{STATION} --unattended --json {arguments}"),
            serials,
        );
        let records = ran.lines();
        ran.exits(
            if records
                .last()
                .is_some_and(|last| last["verdict"] == "error")
            {
                3
            } else {
                0
            },
        );
        records
    }

    /// A station whose test of this serial waits at its question.
    pub(crate) fn asking(&self, serial: &str) -> Running {
        let mut station = Running::new(self.command(STATION).spawn().unwrap());
        station.sends(serial);
        station.awaits("[y/n]");
        station
    }

    /// Adds what another station's file holds, as a server would have it.
    pub(crate) fn merge(&self, other: &Self) {
        let tables = ["lots", "documents", "records", "starts", "entries"];
        let copies = tables
            .map(|table| format!("INSERT OR IGNORE INTO {table} SELECT * FROM other.{table};"));
        self.store()
            .execute_batch(&format!(
                "ATTACH '{}' AS other; {}",
                other.path("s.db").display(),
                copies.concat()
            ))
            .unwrap();
    }

    /// As if the clock had been a day ahead for every test so far.
    pub(crate) fn run_clock_ahead(&self) {
        let ahead = "UPDATE records SET sequence = sequence + 86400e6";
        self.store()
            .execute_batch(&format!(
                "DROP TRIGGER IF EXISTS records_never_change; {ahead}"
            ))
            .unwrap();
    }

    pub(crate) fn store(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path("s.db")).unwrap()
    }

    pub(crate) fn report(&self, arguments: &str) -> Ran {
        self.run(&format!("lot report L --store s.db --json {arguments}"))
    }

    pub(crate) fn records(&self) -> Vec<Value> {
        self.run("lot export L --store s.db --format json --output /dev/stdout")
            .exits(0)
            .lines()
    }
}

/// A text field of each of several JSON objects, with spaces between.
pub(crate) fn each<'a>(objects: impl IntoIterator<Item = &'a Value>, key: &str) -> String {
    objects
        .into_iter()
        .map(|object| object[key].as_str().unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

/// A station that is running, and is killed when this is dropped.
pub(crate) struct Running {
    pub(crate) child: Child,
    said: Lines<BufReader<ChildStderr>>,
}

impl Running {
    pub(crate) fn new(mut child: Child) -> Self {
        Self {
            said: BufReader::new(child.stderr.take().unwrap()).lines(),
            child,
        }
    }

    pub(crate) fn sends(&mut self, line: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
    }

    /// Gives it a last line, and then its exit code.
    pub(crate) fn ends_with(&mut self, line: &str) -> Option<i32> {
        self.sends(line);
        self.child.wait().unwrap().code()
    }

    /// Waits for words on standard error, and gives the rest of their line.
    pub(crate) fn awaits(&mut self, words: &str) -> String {
        self.said
            .find_map(|line| Some(line.unwrap().split_once(words)?.1.to_owned()))
            .expect(words)
    }

    pub(crate) fn stop(&mut self, sent: rustix::process::Signal) -> Option<i32> {
        signal(&self.child, sent);
        // `wait` would close its input, which ends a shift too.
        let _input = self.child.stdin.take();
        self.child.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}
