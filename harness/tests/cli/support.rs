//! Helpers that run the program in a temporary folder, and check what it prints.

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use std::{
    fs,
    io::{BufRead, BufReader, Write},
    path::PathBuf,
    process::{Child, Command, Output, Stdio},
    thread,
    time::Duration,
};

/// The path of the program under test.
pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_dotbench");

/// A temporary folder to run the program in. It starts empty, and is deleted when it is dropped.
// RENAME: TestFolder
pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    /// Creates an empty folder.
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Writes a file, with any folders in its name, and returns this folder for chaining.
    // RENAME: with_file
    pub(crate) fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    /// Returns the full path of a file in this folder, whether or not it exists.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Reads a text file in this folder.
    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Returns a command that runs dotbench in this folder, with all three streams piped.
    ///
    /// `arguments` is split at spaces, and has no quoting.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .env_remove("RUST_LOG")
            .env_remove("CLICOLOR_FORCE")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// Runs another program in this folder, and waits for it.
    // RENAME: run_other_program
    pub(crate) fn call<'a>(
        &self,
        program: &str,
        arguments: impl IntoIterator<Item = &'a str>,
    ) -> Ran {
        let output = Command::new(program)
            .args(arguments)
            .current_dir(&self.0)
            .output();
        Ran::from(output.unwrap())
    }

    /// Runs a script with `sh` in this folder. In the script, `$0` is the path of dotbench.
    // RENAME: run_shell_script
    pub(crate) fn shell(&self, script: &str) -> Ran {
        self.call("sh", ["-c", script, PROGRAM])
    }

    /// Runs dotbench with an empty standard input, and waits for it.
    pub(crate) fn run(&self, arguments: &str) -> Ran {
        self.feed(arguments, "")
    }

    /// Runs dotbench with `input` on its standard input, and waits for it.
    // RENAME: run_with_input
    pub(crate) fn feed(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        let mut child = self.command(arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let input = input.as_ref().to_vec();
        // Another thread writes, because the program may fill its output before it reads all this.
        thread::spawn(move || stdin.write_all(&input));
        Ran::from(child.wait_with_output().unwrap())
    }

    /// Runs dotbench with its log turned on, sends it a signal once it has started a `wait` step,
    /// and waits for it. The result has no standard error.
    pub(crate) fn run_and_signal_during_wait(&self, arguments: &str, sent: Signal) -> Ran {
        let mut child = self.command(&format!("{arguments} -v")).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
        log.find(|line| line.as_ref().unwrap().contains("wait"))
            .unwrap()
            .unwrap();
        signal(&child, sent);
        // The rest of the log is read so that the program never blocks on a full pipe.
        thread::spawn(move || log.count());
        Ran::from(child.wait_with_output().unwrap())
    }
}

/// A scenario that calibrates, and then waits for much longer than any test runs.
pub(crate) const ENDLESS_SCENARIO: &str =
    "steps:\n- calibrate\n- repeat: { times: 99999, steps: [wait: 86400 s] }";

/// Runs dotbench in an empty folder, and waits for it. `arguments` is split at spaces.
pub(crate) fn dotbench(arguments: &str) -> Ran {
    Folder::new().run(arguments)
}

/// The exit code and the output of a program that has finished.
// RENAME: ProgramOutput
pub(crate) struct Ran {
    /// The exit code, or -1 if a signal killed the program.
    // RENAME: exit_code
    pub(crate) code: i32,
    /// The text of the standard output.
    // RENAME: stdout
    pub(crate) out: String,
    /// The text of the standard error.
    // RENAME: stderr
    pub(crate) err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code().unwrap_or(-1),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    /// Asserts the exit code, and returns the output for further checks.
    #[track_caller]
    // RENAME: assert_exit_code
    pub(crate) fn exits(self, expected: i32) -> Self {
        assert_eq!(self.code, expected, "{}{}", self.out, self.err);
        self
    }

    /// Asserts that either stream contains `text`, and returns the output for further checks.
    #[track_caller]
    // RENAME: assert_prints
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no {text:?} in:\n{}{}",
            self.out,
            self.err
        );
        self
    }

    /// Parses each line of the standard output as JSON.
    // RENAME: json_lines
    pub(crate) fn lines(&self) -> Vec<Value> {
        self.out
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// Parses the whole standard output as one JSON value.
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// Returns how many elements of an XML document have this name.
// RENAME: count_xml_elements
pub(crate) fn elements(xml: &str, name: &str) -> usize {
    let document = roxmltree::Document::parse(xml).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name(name))
        .count()
}

/// Sends a signal to a child process.
// RENAME: send_signal
pub(crate) fn signal(child: &Child, sent: Signal) {
    kill_process(Pid::from_child(child), sent).unwrap();
}

/// Polls `condition` until it is true. After about a minute it panics with `description`.
///
/// The limit is only there so that a broken test ends. No test should rely on it.
#[track_caller]
// RENAME: wait_until
pub(crate) fn eventually(description: &str, mut condition: impl FnMut() -> bool) {
    const POLL_INTERVAL: Duration = Duration::from_millis(20);
    const MAX_POLLS: u32 = 3000;
    for _ in 0..MAX_POLLS {
        thread::sleep(POLL_INTERVAL);
        if condition() {
            return;
        }
    }
    panic!("timed out while waiting until: {description}");
}

/// Opens a pseudo-terminal. Returns the end that a test types on and reads from, and then the end
/// to give to a program.
// RENAME: open_pseudo_terminal
pub(crate) fn terminal() -> (fs::File, fs::File) {
    use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
    let test_end = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&test_end).unwrap();
    unlockpt(&test_end).unwrap();
    let path = ptsname(&test_end, Vec::new())
        .unwrap()
        .into_string()
        .unwrap();
    let program_end = fs::File::options()
        .read(true)
        .write(true)
        .open(path)
        .unwrap();
    (test_end.into(), program_end)
}
