//! Shifts on the virtual bench, which many tests start from.

use crate::support::{Folder, Ran, signal};
use serde_json::Value;
use std::{
    io::{BufRead, BufReader, Lines},
    ops::Range,
    process::{Child, ChildStderr},
};

pub(crate) const STATION: &str = "station --fixture virtual --part SCD5583A --lot L --store s.db";
pub(crate) const FAULTY: &str = "--inject dot-open:3,2,4";
pub(crate) const NO_CONTACT: &str = "--inject empty-socket";

pub(crate) fn serials(numbers: Range<usize>) -> String {
    numbers.map(|number| format!("{number:04}\n")).collect()
}

impl Folder {
    /// Tests these serials unattended, and gives their records.
    #[track_caller]
    pub(crate) fn shift(&self, serials: &str, arguments: &str) -> Vec<Value> {
        self.feed(&format!("{STATION} --unattended --json {arguments}"), serials).exits(0).lines()
    }

    pub(crate) fn store(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path("s.db")).unwrap()
    }

    pub(crate) fn report(&self, arguments: &str) -> Ran {
        self.run(&format!("lot report L --store s.db --json {arguments}"))
    }

    pub(crate) fn records(&self) -> Vec<Value> {
        self.run("lot export L --store s.db --format json --output /dev/stdout").exits(0).lines()
    }
}

/// A text field of each of several JSON objects, with spaces between.
pub(crate) fn each<'a>(objects: impl IntoIterator<Item = &'a Value>, key: &str) -> String {
    objects.into_iter().map(|object| object[key].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

/// A station that is running, and is killed when this is dropped.
pub(crate) struct Running {
    pub(crate) child: Child,
    said: Lines<BufReader<ChildStderr>>,
}

impl Running {
    pub(crate) fn new(mut child: Child) -> Self {
        Self { said: BufReader::new(child.stderr.take().unwrap()).lines(), child }
    }

    /// Waits for words on standard error, and gives the rest of their line.
    pub(crate) fn awaits(&mut self, words: &str) -> String {
        self.said.find_map(|line| Some(line.unwrap().split_once(words)?.1.to_owned())).expect(words)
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
