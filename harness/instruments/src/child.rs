//! A child process that ends with its owner.

use crate::system::Group;
use dotbench_input::text::truncated;
use std::{
    ffi::OsStr,
    io::{self, Read},
    process::{self, ChildStdout, Command, ExitStatus, Stdio},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

const POLL: Duration = Duration::from_millis(1);
const MOST_TEXT: usize = 1 << 16;

/// Dropping it ends the child, and all that the child has started.
pub(super) struct Child {
    child: process::Child,
    group: Group,
    errors: Option<JoinHandle<Vec<u8>>>,
    reaped: bool,
}

/// What a child came to.
pub(super) struct Ended {
    pub(super) status: ExitStatus,
    /// Its standard error, on one line.
    pub(super) said: String,
}

impl Ended {
    pub(super) fn cause(&self) -> String {
        if self.said.is_empty() {
            self.status.to_string()
        } else {
            truncated(&self.said, 300).into_owned()
        }
    }
}

/// Reads a pipe to its end, and keeps the start. A failed read shows as too few bytes.
pub(super) fn drain(mut pipe: impl Read + Send + 'static, most: usize) -> JoinHandle<Vec<u8>> {
    thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe.by_ref()
            .take(most as u64)
            .read_to_end(&mut bytes)
            .and_then(|_| io::copy(&mut pipe, &mut io::sink()))
            .ok();
        bytes
    })
}

impl Child {
    pub(super) fn start(program: &OsStr, arguments: &[String]) -> io::Result<(Self, ChildStdout)> {
        tracing::debug!(?program, ?arguments, "starting");
        let (mut child, group) = Group::spawn(
            Command::new(program)
                .args(arguments)
                .stdin(Stdio::null())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped()),
        )?;
        let (output, errors) = (
            child.stdout.take().expect("it is piped"),
            child.stderr.take().map(|pipe| drain(pipe, MOST_TEXT)),
        );
        Ok((
            Self {
                child,
                group,
                errors,
                reaped: false,
            },
            output,
        ))
    }

    /// Runs a program to its end, and gives its standard output too. `None` if it takes longer than `limit`.
    pub(super) fn run(
        program: &OsStr,
        arguments: &[String],
        limit: Duration,
    ) -> io::Result<Option<(Ended, String)>> {
        let (mut child, output) = Self::start(program, arguments)?;
        let output = drain(output, MOST_TEXT);
        let ended = child.wait(limit, || output.is_finished());
        Ok(ended.map(|ended| {
            (
                ended,
                String::from_utf8_lossy(&output.join().unwrap_or_default()).into_owned(),
            )
        }))
    }

    /// Waits, at least a moment, for it to end and for `ready`.
    pub(super) fn wait(&mut self, limit: Duration, ready: impl Fn() -> bool) -> Option<Ended> {
        let deadline = Instant::now() + limit;
        loop {
            let quiet = ready() && self.errors.as_ref().is_none_or(JoinHandle::is_finished);
            if let Some(status) = quiet
                .then(|| self.child.try_wait().ok().flatten())
                .flatten()
            {
                self.reaped = true;
                let errors = self
                    .errors
                    .take()
                    .and_then(|pipe| pipe.join().ok())
                    .unwrap_or_default();
                return Some(Ended {
                    status,
                    said: String::from_utf8_lossy(&errors)
                        .split_whitespace()
                        .collect::<Vec<_>>()
                        .join(" "),
                });
            }
            thread::sleep(POLL);
            if Instant::now() >= deadline {
                return None;
            }
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        if !self.reaped {
            self.group.end();
            self.child.wait().ok();
        }
    }
}
