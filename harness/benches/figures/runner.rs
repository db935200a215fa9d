//! Runs the program as a separate process, and measures its time and its memory.

use serde_json::Value;
use std::{
    fs::{self, File},
    path::PathBuf,
    process::{Command, Stdio},
    time::Instant,
};

/// The path of the program that is measured.
pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_dotbench");
/// One part of each family, with four, eight and ten digits.
pub(crate) const PART_OF_EACH_FAMILY: [&str; 3] = ["SCDV5543", "SCD5583A", "SCD55103A"];

/// Runs commands in a temporary folder. The arguments that its methods take are split at spaces.
pub(crate) struct Runner {
    folder: tempfile::TempDir,
}

impl Runner {
    /// Creates the folder beside the build, because the system's temporary folder may be in memory,
    /// where durable writes cost nothing.
    pub(crate) fn new() -> Self {
        Self {
            folder: tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap(),
        }
    }

    /// Returns the full path of a file in the folder.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file in the folder.
    pub(crate) fn write(&self, name: &str, content: &str) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Returns the size of a file in the folder, in bytes.
    pub(crate) fn file_bytes(&self, name: &str) -> f64 {
        self.path(name).metadata().unwrap().len() as f64
    }

    /// Returns a command that runs any program in the folder, with no input.
    pub(crate) fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.folder)
            .stdin(Stdio::null());
        command
    }

    /// Runs any program once, and asserts that it succeeds.
    pub(crate) fn run(&self, program: &str, arguments: &str) {
        let output = self.command(program, arguments).output().unwrap();
        assert!(output.status.success(), "{arguments}");
    }

    /// Runs dotbench, and returns the one JSON value that it prints.
    pub(crate) fn json(&self, arguments: &str) -> Value {
        let output = self.command(PROGRAM, arguments).output().unwrap();
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{arguments}: {output:?}"))
    }

    /// Runs a station on the serial numbers from 1 to `unit_count`, and returns each unit's record.
    pub(crate) fn test_units(&self, unit_count: usize, arguments: &str) -> Vec<Value> {
        let serials: String = (1..=unit_count)
            .map(|serial| format!("{serial}\n"))
            .collect();
        self.write("serials", &serials);
        let input = File::open(self.path("serials")).unwrap();
        let output = self
            .command(PROGRAM, arguments)
            .stdin(input)
            .output()
            .unwrap();
        serde_json::Deserializer::from_slice(&output.stdout)
            .into_iter()
            .map(Result::unwrap)
            .collect()
    }

    /// Returns the median wall-clock time of `run_count` runs of dotbench, which must all succeed.
    pub(crate) fn median_seconds(&self, run_count: usize, arguments: &str) -> f64 {
        median((0..run_count).map(|_| seconds_taken_by(|| self.run(PROGRAM, arguments))))
    }

    /// Returns how many times as long dotbench takes with `large_arguments` as with
    /// `small_arguments`.
    ///
    /// A machine's speed drifts, so each long run is compared with the short runs just before and
    /// just after it. The result is the median of nine such ratios.
    pub(crate) fn time_ratio(&self, small_arguments: &str, large_arguments: &str) -> f64 {
        median((0..9).map(|_| {
            let small_before = self.median_seconds(5, small_arguments);
            let large = self.median_seconds(1, large_arguments);
            let small_after = self.median_seconds(5, small_arguments);
            large / small_before.midpoint(small_after)
        }))
    }

    /// Returns the peak resident memory of one run of dotbench, in MiB, as GNU `time` reports it.
    pub(crate) fn peak_memory_mib(&self, arguments: &str) -> f64 {
        let output = self
            .command("time", "--format %M")
            .arg(PROGRAM)
            .args(arguments.split_whitespace())
            .output()
            .expect("this needs GNU time");
        let stderr = String::from_utf8(output.stderr).unwrap();
        let kibibytes: f64 = stderr.lines().last().unwrap().parse().unwrap();
        kibibytes / 1024.0
    }
}

/// Returns the wall-clock time that `action` takes, in seconds.
pub(crate) fn seconds_taken_by(action: impl FnOnce()) -> f64 {
    let start = Instant::now();
    action();
    start.elapsed().as_secs_f64()
}

/// Returns the median. Of an even number of values, it is the upper of the middle two.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Returns the largest of some values that are not negative.
pub(crate) fn maximum(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

/// Returns the number at a JSON pointer, such as `/observable/faults`.
pub(crate) fn number_at(json: &Value, pointer: &str) -> f64 {
    json.pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("there is no number at {pointer}"))
}
