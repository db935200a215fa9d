//! Helpers that run the Linux or the Windows program in a folder with an awkward name, and compare
//! their results.

use serde_json::Value;
use std::{
    fs,
    io::{BufRead, BufReader, Write},
    path::PathBuf,
    process::{Child, ChildStderr, Command, Stdio},
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

/// The JSON fields that differ between any two runs, because they hold times and identifiers.
const VARYING_FIELDS: [&str; 5] = ["started", "finished", "first_test", "last_test", "id"];

/// Which build of the program a test runs.
#[derive(Clone, Copy)]
enum Platform {
    Linux,
    WindowsUnderWine,
}

/// Waits until no other test uses a real bench. Hold the guard while the program asks for the
/// FT232H, because only one program at a time can lock it.
pub(crate) fn lock_real_bench() -> MutexGuard<'static, ()> {
    static BENCH: Mutex<()> = Mutex::new(());
    BENCH.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Polls `condition` until it is true. After about a minute it panics with `description`.
#[track_caller]
pub(crate) fn wait_until(description: &str, mut condition: impl FnMut() -> bool) {
    for _ in 0..600 {
        if condition() {
            return;
        }
        thread::sleep(Duration::from_millis(100));
    }
    panic!("timed out while waiting until: {description}");
}

/// What a program printed.
struct Printed {
    stdout: String,
    stderr: String,
}

/// A temporary folder in which one build of the program runs. Its name has spaces and letters
/// beyond ASCII, which Windows handles differently from Linux.
///
/// The arguments that its methods take are separated by `|`, so that they can contain spaces too.
pub(crate) struct TestFolder {
    folder: tempfile::TempDir,
    platform: Platform,
}

impl TestFolder {
    /// Creates a folder with the Windows program, the DLLs that it needs, and `poke.exe`.
    fn new(platform: Platform) -> Self {
        let folder = tempfile::Builder::new()
            .prefix("Prüf stand 测试 ")
            .tempdir_in(env!("CARGO_TARGET_TMPDIR"))
            .unwrap();
        let this = Self { folder, platform };
        let built_files =
            PathBuf::from(std::env::var_os("DOTBENCH_WINDOWS").expect("ci/windows sets this"));
        fs::copy(
            built_files.join("dotbench.exe"),
            this.path(&this.program_name()),
        )
        .unwrap();
        for name in ["poke.exe", "FTD2XX.dll", "bcryptprimitives.dll"] {
            fs::copy(built_files.join(name), this.path(name)).unwrap();
        }
        this
    }

    /// Creates a folder that runs the Windows program.
    pub(crate) fn windows() -> Self {
        Self::new(Platform::WindowsUnderWine)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Returns the file name of this folder's copy of the Windows program.
    ///
    /// It is the random part of the folder's name, so `poke.exe` can find this test's process by
    /// it.
    pub(crate) fn program_name(&self) -> String {
        let (_, random_part) = self
            .folder
            .path()
            .to_str()
            .unwrap()
            .rsplit_once(' ')
            .unwrap();
        format!("{random_part}.exe")
    }

    /// Reads a file in this folder.
    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Writes a file in this folder.
    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Returns whether a Windows process with this file name is running.
    pub(crate) fn is_running(&self, program_name: &str) -> bool {
        self.poke(&[program_name])
    }

    /// Terminates this folder's Windows program, which must be running, with no chance to clean up.
    pub(crate) fn kill_program(&self) {
        assert!(self.poke(&[&self.program_name(), "kill"]));
    }

    /// Sends a console event, by its number, to this folder's Windows program, which must be
    /// running.
    pub(crate) fn send_console_event(&self, event: u32) {
        assert!(self.poke(&[&self.program_name(), &event.to_string()]));
    }

    /// Runs `poke.exe`, and returns whether it succeeded.
    fn poke(&self, arguments: &[&str]) -> bool {
        let status = Command::new("wine")
            .arg("poke.exe")
            .args(arguments)
            .current_dir(&self.folder)
            .status();
        status.unwrap().success()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = match self.platform {
            Platform::Linux => Command::new(env!("CARGO_BIN_EXE_dotbench")),
            Platform::WindowsUnderWine => {
                let mut wine = Command::new("wine");
                wine.arg(self.program_name());
                wine
            }
        };
        command
            .args(arguments.split('|'))
            .current_dir(&self.folder)
            .stdin(Stdio::piped());
        command
    }

    /// Starts the program, and returns without waiting for it.
    pub(crate) fn start(&self, arguments: &str) -> RunningProgram {
        let mut child = self
            .command(arguments)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        RunningProgram { child, stderr }
    }

    /// Runs the program with `input`, asserts its exit code, and returns what it printed.
    #[track_caller]
    fn run_to_end(&self, arguments: &str, input: &str, expected_code: i32) -> Printed {
        // The output goes to files, because a service that Wine starts would hold a pipe open.
        let mut child = self
            .command(arguments)
            .stdout(fs::File::create(self.path("out")).unwrap())
            .stderr(fs::File::create(self.path("err")).unwrap())
            .spawn()
            .unwrap();
        // The program may end without reading its input.
        child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
        let code = child.wait().unwrap().code();

        let stdout = String::from_utf8(self.read("out")).unwrap();
        let stderr = String::from_utf8(self.read("err")).unwrap();
        assert_eq!(code, Some(expected_code), "{arguments}: {stdout}{stderr}");
        Printed { stdout, stderr }
    }

    /// Runs the program with no input, asserts its exit code, and returns both its output streams.
    #[track_caller]
    pub(crate) fn run(&self, arguments: &str, expected_code: i32) -> String {
        let printed = self.run_to_end(arguments, "", expected_code);
        printed.stdout + &printed.stderr
    }

    /// Runs the program with `input`, asserts its exit code, and returns the JSON values it
    /// printed.
    #[track_caller]
    pub(crate) fn run_for_json(
        &self,
        arguments: &str,
        input: &str,
        expected_code: i32,
    ) -> Vec<Value> {
        let stdout = self.run_to_end(arguments, input, expected_code).stdout;
        serde_json::Deserializer::from_str(&stdout)
            .into_iter()
            .map(Result::unwrap)
            .collect()
    }
}

/// A program that has been started. Dropping it kills the program.
pub(crate) struct RunningProgram {
    child: Child,
    stderr: BufReader<ChildStderr>,
}

/// How a [`RunningProgram`] ended.
pub(crate) struct FinishedProgram {
    /// The exit code, or -1 if a signal killed the program.
    pub(crate) exit_code: i32,
    pub(crate) stdout: String,
}

impl RunningProgram {
    /// Writes a line to the program's standard input.
    pub(crate) fn send_line(&mut self, line: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    /// Waits for the next line of standard error that contains `text`, and returns it.
    pub(crate) fn wait_for_line(&mut self, text: &str) -> String {
        let mut lines = (&mut self.stderr).lines().map(Result::unwrap);
        lines.find(|line| line.contains(text)).expect(text)
    }

    /// Waits for the program to end. Its input stays open, so that is not what ends it.
    pub(crate) fn wait_for_exit(mut self) -> FinishedProgram {
        wait_until("the program ends", || {
            self.child.try_wait().unwrap().is_some()
        });
        FinishedProgram {
            stdout: std::io::read_to_string(self.child.stdout.take().unwrap()).unwrap(),
            exit_code: self.child.wait().unwrap().code().unwrap_or(-1),
        }
    }
}

impl Drop for RunningProgram {
    fn drop(&mut self) {
        if self.child.kill().is_ok() {
            self.child.wait().ok();
        }
    }
}

/// Adds a line to `differences` for each place at which two values differ, apart from the
/// [`VARYING_FIELDS`]. `path` names the place that the values are from.
fn collect_differences(path: &str, linux: &Value, windows: &Value, differences: &mut Vec<String>) {
    match (linux, windows) {
        (Value::Object(linux), Value::Object(windows)) if linux.keys().eq(windows.keys()) => {
            for (key, value) in linux {
                if !VARYING_FIELDS.contains(&key.as_str()) {
                    collect_differences(
                        &format!("{path}.{key}"),
                        value,
                        &windows[key],
                        differences,
                    );
                }
            }
        }
        (Value::Array(linux), Value::Array(windows)) if linux.len() == windows.len() => {
            for (linux_item, windows_item) in linux.iter().zip(windows) {
                collect_differences(path, linux_item, windows_item, differences);
            }
        }
        _ if linux == windows => {}
        _ => differences.push(format!("{path}: {linux} and {windows}")),
    }
}

/// Runs `task` with the Linux program and with the Windows one, and asserts that it returns the
/// same.
pub(crate) fn assert_same_on_both_platforms(task: impl Fn(&TestFolder) -> Vec<Value>) {
    let linux = Value::from(task(&TestFolder::new(Platform::Linux)));
    let windows = Value::from(task(&TestFolder::windows()));
    let mut differences = Vec::new();
    collect_differences("", &linux, &windows, &mut differences);
    assert!(differences.is_empty(), "{differences:#?}");
}
