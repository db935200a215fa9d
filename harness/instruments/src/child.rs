//! Runs helper programs, such as `sigrok-cli` and `ffmpeg`, so that none outlives its owner.

use crate::system::ProcessGroup;
use dotbench_input::text::truncated;
use std::{
    ffi::OsStr,
    io::{self, Read},
    process::{Child, ChildStdout, Command, ExitStatus, Stdio},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

/// How often a waiting caller checks whether the program has exited.
const POLL_INTERVAL: Duration = Duration::from_millis(1);
/// How much of a program's text output is kept. This bounds the memory that a faulty one can use.
const MAX_TEXT_BYTES: usize = 64 * 1024;
/// How much of a program's standard error is quoted in an error message.
const MAX_QUOTED_CHARS: usize = 300;

/// A running program. Dropping this kills the program and every process that it has started.
pub(crate) struct ChildProcess {
    child: Child,
    group: ProcessGroup,
    /// The thread that collects standard error, or `None` once its result has been taken.
    stderr_reader: Option<JoinHandle<Vec<u8>>>,
    /// Whether the exit status has been collected. After that, the process ID may be reused.
    reaped: bool,
}

/// How a program ended.
pub(crate) struct Exit {
    pub(crate) status: ExitStatus,
    /// The program's standard error, joined into one line.
    pub(crate) stderr: String,
}

impl Exit {
    /// Returns the start of the program's standard error, or its exit status if that is empty.
    pub(crate) fn reason(&self) -> String {
        if self.stderr.is_empty() {
            self.status.to_string()
        } else {
            truncated(&self.stderr, MAX_QUOTED_CHARS).into_owned()
        }
    }
}

/// The result of [`ChildProcess::run`].
pub(crate) struct Output {
    pub(crate) exit: Exit,
    pub(crate) stdout: String,
}

impl ChildProcess {
    /// Starts a program with no standard input. Returns it and the pipe of its standard output.
    pub(crate) fn start(program: &OsStr, arguments: &[String]) -> io::Result<(Self, ChildStdout)> {
        tracing::debug!(?program, ?arguments, "starting");
        let mut command = Command::new(program);
        command
            .args(arguments)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let (mut child, group) = ProcessGroup::spawn(&mut command)?;
        let stdout = child.stdout.take().expect("standard output is piped");
        let stderr = child.stderr.take().expect("standard error is piped");
        let stderr_reader = Some(read_in_background(stderr, MAX_TEXT_BYTES));
        Ok((
            Self {
                child,
                group,
                stderr_reader,
                reaped: false,
            },
            stdout,
        ))
    }

    /// Runs a program to its end. If it takes longer than `timeout`, kills it and returns `None`.
    pub(crate) fn run(
        program: &OsStr,
        arguments: &[String],
        timeout: Duration,
    ) -> io::Result<Option<Output>> {
        let (mut process, stdout) = Self::start(program, arguments)?;
        let stdout_reader = read_in_background(stdout, MAX_TEXT_BYTES);
        let Some(exit) = process.wait(timeout, || stdout_reader.is_finished()) else {
            return Ok(None);
        };
        let stdout = stdout_reader.join().unwrap_or_default();
        Ok(Some(Output {
            exit,
            stdout: String::from_utf8_lossy(&stdout).into_owned(),
        }))
    }

    /// Waits until the program has exited and `stdout_is_closed` returns true.
    ///
    /// Returns `None` after `timeout`. That takes at least one poll interval, so a caller can loop
    /// on a zero timeout without spinning.
    pub(crate) fn wait(
        &mut self,
        timeout: Duration,
        stdout_is_closed: impl Fn() -> bool,
    ) -> Option<Exit> {
        let deadline = Instant::now() + timeout;
        loop {
            // A process that the program started may still hold a pipe open. The program is not
            // reaped until both pipes are closed, so that `drop` can still kill the whole group.
            if stdout_is_closed()
                && self
                    .stderr_reader
                    .as_ref()
                    .is_none_or(JoinHandle::is_finished)
                && let Ok(Some(status)) = self.child.try_wait()
            {
                self.reaped = true;
                return Some(Exit {
                    status,
                    stderr: self.take_stderr(),
                });
            }
            thread::sleep(POLL_INTERVAL);
            if Instant::now() >= deadline {
                return None;
            }
        }
    }

    /// Returns the collected standard error, with each run of white space replaced by one space.
    fn take_stderr(&mut self) -> String {
        let Some(reader) = self.stderr_reader.take() else {
            return String::new();
        };
        let bytes = reader.join().unwrap_or_default();
        String::from_utf8_lossy(&bytes)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }
}

impl Drop for ChildProcess {
    fn drop(&mut self) {
        if !self.reaped {
            self.group.kill();
            self.child.wait().ok();
        }
    }
}

/// Starts a thread that reads `pipe` to its end, and returns the first `max_bytes` of it.
///
/// The rest is read and discarded, so that the writer never blocks. A read error is not reported:
/// the caller receives fewer bytes.
pub(crate) fn read_in_background(
    mut pipe: impl Read + Send + 'static,
    max_bytes: usize,
) -> JoinHandle<Vec<u8>> {
    thread::spawn(move || {
        let mut bytes = Vec::new();
        if pipe
            .by_ref()
            .take(max_bytes as u64)
            .read_to_end(&mut bytes)
            .is_ok()
        {
            io::copy(&mut pipe, &mut io::sink()).ok();
        }
        bytes
    })
}
