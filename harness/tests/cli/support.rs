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
pub(crate) struct TestFolder(tempfile::TempDir);

impl TestFolder {
    /// Creates an empty folder.
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Writes a file, with any folders in its name, and returns this folder for chaining.
    pub(crate) fn with_file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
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
    pub(crate) fn run_other_program<'a>(
        &self,
        program: &str,
        arguments: impl IntoIterator<Item = &'a str>,
    ) -> ProgramOutput {
        let output = Command::new(program)
            .args(arguments)
            .current_dir(&self.0)
            .output();
        ProgramOutput::from(output.unwrap())
    }

    /// Runs a script with `sh` in this folder. In the script, `$0` is the path of dotbench.
    pub(crate) fn run_shell_script(&self, script: &str) -> ProgramOutput {
        self.run_other_program("sh", ["-c", script, PROGRAM])
    }

    /// Runs dotbench with an empty standard input, and waits for it.
    pub(crate) fn run(&self, arguments: &str) -> ProgramOutput {
        self.run_with_input(arguments, "")
    }

    /// Runs dotbench with `input` on its standard input, and waits for it.
    pub(crate) fn run_with_input(&self, arguments: &str, input: impl AsRef<[u8]>) -> ProgramOutput {
        let mut child = self.command(arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let input = input.as_ref().to_vec();
        // Another thread writes, because the program may fill its output before it reads all this.
        thread::spawn(move || stdin.write_all(&input));
        ProgramOutput::from(child.wait_with_output().unwrap())
    }

    /// Runs dotbench with its log turned on, sends it a signal once it has started a `wait` step,
    /// and waits for it. The result has no standard error.
    pub(crate) fn run_and_signal_during_wait(
        &self,
        arguments: &str,
        sent: Signal,
    ) -> ProgramOutput {
        let mut child = self.command(&format!("{arguments} -v")).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
        log.find(|line| line.as_ref().unwrap().contains("wait"))
            .unwrap()
            .unwrap();
        send_signal(&child, sent);
        // The rest of the log is read so that the program never blocks on a full pipe.
        thread::spawn(move || log.count());
        ProgramOutput::from(child.wait_with_output().unwrap())
    }
}

/// A scenario that calibrates, and then waits for much longer than any test runs.
pub(crate) const ENDLESS_SCENARIO: &str =
    "steps:\n- calibrate\n- repeat: { times: 99999, steps: [wait: 86400 s] }";

/// Runs dotbench in an empty folder, and waits for it. `arguments` is split at spaces.
pub(crate) fn dotbench(arguments: &str) -> ProgramOutput {
    TestFolder::new().run(arguments)
}

/// The exit code and the output of a program that has finished.
pub(crate) struct ProgramOutput {
    /// The exit code, or -1 if a signal killed the program.
    pub(crate) exit_code: i32,
    /// The text of the standard output.
    pub(crate) stdout: String,
    /// The text of the standard error.
    pub(crate) stderr: String,
}

impl From<Output> for ProgramOutput {
    fn from(output: Output) -> Self {
        Self {
            exit_code: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl ProgramOutput {
    /// Asserts the exit code, and returns the output for further checks.
    #[track_caller]
    pub(crate) fn assert_exit_code(self, expected: i32) -> Self {
        assert_eq!(self.exit_code, expected, "{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that either stream contains `text`, and returns the output for further checks.
    #[track_caller]
    pub(crate) fn assert_prints(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no {text:?} in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    /// Parses each line of the standard output as JSON.
    pub(crate) fn json_lines(&self) -> Vec<Value> {
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// Parses the whole standard output as one JSON value.
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// Returns how many elements of an XML document have this name.
pub(crate) fn count_xml_elements(xml: &str, name: &str) -> usize {
    let document = roxmltree::Document::parse(xml).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name(name))
        .count()
}

/// Sends a signal to a child process.
pub(crate) fn send_signal(child: &Child, sent: Signal) {
    kill_process(Pid::from_child(child), sent).unwrap();
}

/// Polls `condition` until it is true. After about a minute it panics with `description`.
///
/// The limit is only there so that a broken test ends. No test should rely on it.
#[track_caller]
pub(crate) fn wait_until(description: &str, mut condition: impl FnMut() -> bool) {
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
pub(crate) fn open_pseudo_terminal() -> (fs::File, fs::File) {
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
