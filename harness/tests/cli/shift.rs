//! Helpers that run a station on the virtual bench, in order to fill a store for a test.
//!
//! They all use the lot `L` in the file `s.db` of the test's folder.

use crate::support::{ProgramOutput, TestFolder, send_signal};
use rustix::process::Signal;
use serde_json::Value;
use std::{
    io::{BufRead, BufReader, Lines, Write},
    ops::Range,
    process::{Child, ChildStderr},
};

/// The command line of a station on the virtual bench.
pub(crate) const STATION: &str = "station --fixture virtual --part SCD5583A --lot L --store s.db";

/// The arguments that give every unit an open dot.
pub(crate) const FAULTY: &str = "--inject dot-open:3,2,4";

/// The arguments that make every test a bench error, because the unit makes no contact.
pub(crate) const NO_CONTACT: &str = "--inject empty-socket";

/// The arguments for a plan that samples 13 units and accepts no defect.
pub(crate) const STRICT_PLAN: &str = "--size 100 --aql 1.0";

/// The arguments for a plan that samples 5 units and accepts one defect.
pub(crate) const LOOSE_PLAN: &str = "--size 20 --aql 10";

/// Returns one line for each number, as a four-digit serial.
pub(crate) fn serials(numbers: Range<usize>) -> String {
    numbers.map(|number| format!("{number:04}\n")).collect()
}

/// Returns the text under `key` in each JSON object, joined by spaces.
pub(crate) fn join_field<'a>(objects: impl IntoIterator<Item = &'a Value>, key: &str) -> String {
    let values: Vec<&str> = objects
        .into_iter()
        .map(|object| object[key].as_str().unwrap())
        .collect();
    values.join(" ")
}

impl TestFolder {
    /// Tests the units on the lines of `serials` with no operator, checks the station's exit code,
    /// and returns the records that it printed.
    #[track_caller]
    pub(crate) fn run_shift(&self, serials: &str, arguments: &str) -> Vec<Value> {
        let output = self.run_with_input(
            &format!("{STATION} --unattended --json {arguments}"),
            serials,
        );
        let records = output.json_lines();
        let ended_in_bench_error = records
            .last()
            .is_some_and(|last| last["verdict"] == "error");
        output.assert_exit_code(if ended_in_bench_error { 3 } else { 0 });
        records
    }

    /// Starts a station, scans `serial`, and returns once the test is waiting at its question.
    pub(crate) fn station_at_question(&self, serial: &str) -> BackgroundProcess {
        let mut station = BackgroundProcess::new(self.command(STATION).spawn().unwrap());
        station.send_line(serial);
        station.wait_for_message("[y/n]");
        station
    }

    /// Adds the rows of another folder's store to this one's, as a sync to a server would.
    pub(crate) fn merge_store(&self, other: &Self) {
        let mut sql = format!("ATTACH '{}' AS other;", other.path("s.db").display());
        for table in ["lots", "documents", "records", "starts", "entries"] {
            sql += &format!("INSERT OR IGNORE INTO {table} SELECT * FROM other.{table};");
        }
        self.open_store().execute_batch(&sql).unwrap();
    }

    /// Changes the store to look as if the clock had been one day ahead for every test so far.
    pub(crate) fn run_clock_ahead(&self) {
        // A record's sequence number is its time in microseconds.
        let sql = "DROP TRIGGER IF EXISTS records_never_change;
            UPDATE records SET sequence = sequence + 86400e6";
        self.open_store().execute_batch(sql).unwrap();
    }

    /// Opens the store directly with SQLite.
    pub(crate) fn open_store(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path("s.db")).unwrap()
    }

    /// Runs `lot report --json` with further `arguments`.
    pub(crate) fn lot_report(&self, arguments: &str) -> ProgramOutput {
        self.run(&format!("lot report L --store s.db --json {arguments}"))
    }

    /// Returns the lot's stored records, oldest first.
    pub(crate) fn records(&self) -> Vec<Value> {
        self.run("lot export L --store s.db --format json --output /dev/stdout")
            .assert_exit_code(0)
            .json_lines()
    }
}

/// A dotbench process that runs in the background, and is killed when this is dropped.
pub(crate) struct BackgroundProcess {
    /// The process. Its standard error has been taken.
    pub(crate) child: Child,
    stderr_lines: Lines<BufReader<ChildStderr>>,
}

impl BackgroundProcess {
    /// Takes charge of a process whose standard error is a pipe.
    pub(crate) fn new(mut child: Child) -> Self {
        let stderr_lines = BufReader::new(child.stderr.take().unwrap()).lines();
        Self {
            child,
            stderr_lines,
        }
    }

    /// Writes a line to the process's standard input.
    pub(crate) fn send_line(&mut self, line: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
    }

    /// Sends a last line, closes standard input, and returns the exit code.
    pub(crate) fn finish_with_line(&mut self, line: &str) -> Option<i32> {
        self.send_line(line);
        self.child.wait().unwrap().code()
    }

    /// Waits until `text` appears on standard error, and returns the rest of that line.
    pub(crate) fn wait_for_message(&mut self, text: &str) -> String {
        for line in &mut self.stderr_lines {
            if let Some((_, rest)) = line.unwrap().split_once(text) {
                return rest.to_owned();
            }
        }
        panic!("the process ended without printing {text:?}");
    }

    /// Sends a signal and returns the exit code, which is `None` if the signal killed the process.
    pub(crate) fn stop(&mut self, sent: Signal) -> Option<i32> {
        send_signal(&self.child, sent);
        // Standard input is kept open. `wait` would close it, and that alone would end a shift.
        let _stdin = self.child.stdin.take();
        self.child.wait().unwrap().code()
    }
}

impl Drop for BackgroundProcess {
    fn drop(&mut self) {
        if self.child.kill().is_ok() {
            self.child.wait().ok();
        }
    }
}
