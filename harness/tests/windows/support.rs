//! The program on either system, in a folder with an awkward name.

use serde_json::Value;
use std::{
    fs,
    io::{BufRead, BufReader, Write},
    path::PathBuf,
    process::{Child, ChildStderr, Command, Stdio},
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

/// Times and identifiers.
const VARYING: [&str; 5] = ["started", "finished", "first_test", "last_test", "id"];

pub(crate) struct Place {
    folder: tempfile::TempDir,
    is_windows: bool,
}

pub(crate) struct Running(Child, BufReader<ChildStderr>);

/// For tests that ask for the one FT232H.
pub(crate) fn the_only_bench() -> MutexGuard<'static, ()> {
    static BENCH: Mutex<()> = Mutex::new(());
    BENCH.lock().unwrap_or_else(PoisonError::into_inner)
}

#[track_caller]
pub(crate) fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    assert!(
        (0..600).any(|_| holds() || (std::thread::sleep(Duration::from_millis(100)), false).1),
        "never: {what}"
    );
}

impl Place {
    fn new(is_windows: bool) -> Self {
        let folder = tempfile::Builder::new()
            .prefix("Prüf stand 测试 ")
            .tempdir_in(env!("CARGO_TARGET_TMPDIR"))
            .unwrap();
        let place = Self { folder, is_windows };
        let stage =
            PathBuf::from(std::env::var_os("DOTBENCH_WINDOWS").expect("ci/windows sets this"));
        for name in [
            "dotbench.exe",
            "poke.exe",
            "FTD2XX.dll",
            "bcryptprimitives.dll",
        ] {
            let own = if name == "dotbench.exe" {
                place.program()
            } else {
                name.to_owned()
            };
            fs::copy(stage.join(name), place.folder.path().join(own)).unwrap();
        }
        place
    }

    pub(crate) fn windows() -> Self {
        Self::new(true)
    }

    /// A name that no other test's program has.
    pub(crate) fn program(&self) -> String {
        format!(
            "{}.exe",
            self.folder
                .path()
                .to_str()
                .unwrap()
                .rsplit(' ')
                .next()
                .unwrap()
        )
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.folder.path().join(name)).unwrap()
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.folder.path().join(name), content).unwrap();
    }

    pub(crate) fn poke(&self, program: &str, how: Option<&str>) -> bool {
        Command::new("wine")
            .args(["poke.exe", program])
            .args(how)
            .current_dir(&self.folder)
            .status()
            .unwrap()
            .success()
    }

    /// `line` is split at each `|`.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(if self.is_windows {
            "wine"
        } else {
            env!("CARGO_BIN_EXE_dotbench")
        });
        command
            .args(self.is_windows.then(|| self.program()))
            .args(line.split('|'))
            .current_dir(&self.folder);
        command.stdin(Stdio::piped());
        command
    }

    pub(crate) fn start(&self, line: &str) -> Running {
        let mut child = self
            .command(line)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let errors = BufReader::new(child.stderr.take().unwrap());
        Running(child, errors)
    }

    /// Through files, since a service that Wine starts would hold a pipe open.
    #[track_caller]
    fn finish(&self, line: &str, input: &str, code: i32) -> [String; 2] {
        let [out, err] =
            ["out", "err"].map(|name| fs::File::create(self.folder.path().join(name)).unwrap());
        let mut child = self.command(line).stdout(out).stderr(err).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
        let ended = child.wait().unwrap().code();
        let said = ["out", "err"].map(|name| String::from_utf8(self.read(name)).unwrap());
        assert_eq!(ended, Some(code), "{line}: {}", said.concat());
        said
    }

    /// All that it says.
    #[track_caller]
    pub(crate) fn run(&self, line: &str, input: &str, code: i32) -> String {
        self.finish(line, input, code).concat()
    }

    #[track_caller]
    pub(crate) fn json(&self, line: &str, input: &str, code: i32) -> Vec<Value> {
        serde_json::Deserializer::from_str(&self.finish(line, input, code)[0])
            .into_iter()
            .map(Result::unwrap)
            .collect()
    }
}

impl Running {
    pub(crate) fn sends(&mut self, line: &str) {
        writeln!(self.0.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    /// The next line of its standard error that has these words.
    pub(crate) fn awaits(&mut self, words: &str) -> String {
        (&mut self.1)
            .lines()
            .map(Result::unwrap)
            .find(|line| line.contains(words))
            .expect(words)
    }

    /// Its exit code and standard output. Its input stays open.
    pub(crate) fn ends(mut self) -> (i32, String) {
        eventually("it ends", || self.0.try_wait().unwrap().is_some());
        let out = std::io::read_to_string(self.0.stdout.take().unwrap()).unwrap();
        (self.0.wait().unwrap().code().unwrap_or(-1), out)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

/// Where two values differ.
fn differences(path: &str, linux: &Value, windows: &Value) -> Vec<String> {
    match (linux, windows) {
        (Value::Object(a), Value::Object(b)) if a.keys().eq(b.keys()) => {
            let fixed = a.iter().filter(|(key, _)| !VARYING.contains(&key.as_str()));
            fixed
                .flat_map(|(key, value)| differences(&format!("{path}.{key}"), value, &b[key]))
                .collect()
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => a
            .iter()
            .zip(b)
            .flat_map(|(a, b)| differences(path, a, b))
            .collect(),
        _ if linux == windows => Vec::new(),
        _ => vec![format!("{path}: {linux} and {windows}")],
    }
}

/// Does a job on each system, and compares what it gives.
pub(crate) fn alike(job: impl Fn(&Place) -> Vec<Value>) {
    let [linux, windows] =
        [false, true].map(|is_windows| Value::from(job(&Place::new(is_windows))));
    assert_eq!(differences("", &linux, &windows), [""; 0]);
}
