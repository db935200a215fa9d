//! Runs the program as a whole process, and holds figures to their targets.

use serde_json::Value;
use std::{
    path::PathBuf,
    process::{Command, Stdio},
    time::Instant,
};

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_dotbench");

pub(crate) struct Sheet {
    folder: tempfile::TempDir,
    pub(crate) all_met: bool,
}

impl Sheet {
    /// Works beside the build, since the system's temporary folder may not be on a disk.
    pub(crate) fn new() -> Self {
        Self {
            folder: tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap(),
            all_met: true,
        }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: &str) {
        std::fs::write(self.path(name), content).unwrap();
    }

    /// `line` is split at spaces.
    pub(crate) fn command(&self, program: &str, line: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(line.split_whitespace())
            .current_dir(&self.folder)
            .stdin(Stdio::null());
        command
    }

    pub(crate) fn json(&self, line: &str) -> Value {
        let output = self.command(PROGRAM, line).output().unwrap();
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{line}: {output:?}"))
    }

    /// Gives a command the serials from 1, and gives the JSON of each unit.
    pub(crate) fn units(&self, count: usize, line: &str) -> Vec<Value> {
        self.write(
            "serials",
            &(1..=count)
                .map(|serial| format!("{serial}\n"))
                .collect::<String>(),
        );
        let output = self
            .command(PROGRAM, line)
            .stdin(std::fs::File::open(self.path("serials")).unwrap())
            .output()
            .unwrap();
        serde_json::Deserializer::from_slice(&output.stdout)
            .into_iter()
            .map(Result::unwrap)
            .collect()
    }

    /// The median of so many runs, which must succeed.
    pub(crate) fn seconds(&self, runs: usize, program: &str, line: &str) -> f64 {
        median((0..runs).map(|_| {
            let start = Instant::now();
            assert!(
                self.command(program, line)
                    .output()
                    .unwrap()
                    .status
                    .success(),
                "{line}"
            );
            start.elapsed().as_secs_f64()
        }))
    }

    /// How many times as long `large` takes as `small`. They take turns, since a machine's speed drifts.
    pub(crate) fn growth(&self, small: &str, large: &str) -> f64 {
        median((0..9).map(|_| {
            let (before, long) = (
                self.seconds(5, PROGRAM, small),
                self.seconds(1, PROGRAM, large),
            );
            long / before.midpoint(self.seconds(5, PROGRAM, small))
        }))
    }

    /// The most memory that a run holds, as GNU time reports it.
    pub(crate) fn mebibytes(&self, line: &str) -> f64 {
        let output = self
            .command("time", "--format %M")
            .arg(PROGRAM)
            .args(line.split_whitespace())
            .output();
        let report = String::from_utf8(output.expect("this needs GNU time").stderr).unwrap();
        report.lines().last().unwrap().parse::<f64>().unwrap() / 1024.0
    }

    pub(crate) fn note(&self, what: &str, value: f64, unit: &str) {
        println!("  {what}: {} {unit}", (value * 1000.0).round() / 1000.0);
    }

    pub(crate) fn at_most(&mut self, what: &str, value: f64, most: f64, unit: &str) {
        self.judge(
            what,
            value,
            value <= most,
            &format!("{unit} (at most {most}"),
        );
    }

    pub(crate) fn at_least(&mut self, what: &str, value: f64, least: f64, unit: &str) {
        self.judge(
            what,
            value,
            value >= least,
            &format!("{unit} (at least {least}"),
        );
    }

    fn judge(&mut self, what: &str, value: f64, met: bool, target: &str) {
        self.note(
            what,
            value,
            &format!("{target}: {})", if met { "met" } else { "MISSED" }),
        );
        self.all_met &= met;
    }
}

pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
