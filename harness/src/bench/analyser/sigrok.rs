//! `sigrok-cli` as a child process.

use super::{AnalyserError, SampleSource, TIME_LIMIT};
use crate::{bench::AnalyserSpec, text::shortened};
use rustix::process::{Pid, Signal, kill_process_group};
use std::{
    io::Read,
    os::unix::process::CommandExt,
    path::Path,
    process::{Child, Command, Stdio},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

const POLL: Duration = Duration::from_millis(1);
const MOST_TEXT: usize = 1 << 16;

/// A running child, with a thread on each of its pipes. Dropping it ends the child.
struct Running {
    child: Child,
    pipes: Vec<JoinHandle<Vec<u8>>>,
    reaped: bool,
}

impl Running {
    fn start(program: &Path, arguments: &[String], most_bytes: usize) -> Result<Self, AnalyserError> {
        fn drain(pipe: impl Read + Send + 'static, most: usize) -> JoinHandle<Vec<u8>> {
            thread::spawn(move || {
                let mut bytes = Vec::new();
                // A failed read shows as a short capture.
                pipe.take(most as u64).read_to_end(&mut bytes).ok();
                bytes
            })
        }
        tracing::debug!(?arguments, "starting sigrok-cli");
        let mut child = Command::new(program)
            .args(arguments)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            // Out of reach of Ctrl-C, which is for the run to handle.
            .process_group(0)
            .spawn()
            .map_err(|error| AnalyserError::Start(program.to_owned(), error))?;
        let output = child.stdout.take().map(|pipe| drain(pipe, most_bytes));
        let errors = child.stderr.take().map(|pipe| drain(pipe, MOST_TEXT));
        Ok(Self { child, pipes: output.into_iter().chain(errors).collect(), reaped: false })
    }

    fn poll(&mut self) -> Result<Option<Vec<u8>>, AnalyserError> {
        let ended = self.pipes.iter().all(JoinHandle::is_finished);
        let Some(status) = ended.then(|| self.child.try_wait().ok().flatten()).flatten() else {
            thread::sleep(POLL);
            return Ok(None);
        };
        self.reaped = true;
        let mut streams = self.pipes.drain(..).map(|pipe| pipe.join().unwrap_or_default());
        let (output, errors) = (streams.next().unwrap_or_default(), streams.next().unwrap_or_default());
        let said = String::from_utf8_lossy(&errors).split_whitespace().collect::<Vec<_>>().join(" ");
        // It exits with 0 after some errors, such as a samplerate that the device refuses.
        if !status.success() || (output.is_empty() && !said.is_empty()) {
            let cause = if said.is_empty() { status.to_string() } else { shortened(&said, 300).into_owned() };
            return Err(AnalyserError::Failed(cause));
        }
        Ok(Some(output))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if !self.reaped {
            // Either fails only if the child has gone already.
            kill_process_group(Pid::from_child(&self.child), Signal::KILL).ok();
            self.child.wait().ok();
        }
    }
}

pub(crate) struct Sigrok {
    spec: AnalyserSpec,
    running: Option<Running>,
}

impl Sigrok {
    pub(crate) fn new(spec: &AnalyserSpec) -> Self {
        Self { spec: spec.clone(), running: None }
    }

    fn ask(program: &Path, argument: &str) -> Result<String, AnalyserError> {
        let mut running = Running::start(program, &[argument.to_owned()], MOST_TEXT)?;
        let deadline = Instant::now() + TIME_LIMIT;
        while Instant::now() < deadline {
            if let Some(output) = running.poll()? {
                return Ok(String::from_utf8_lossy(&output).into_owned());
            }
        }
        Err(AnalyserError::Hung)
    }

    pub(crate) fn version(program: &Path) -> Result<String, AnalyserError> {
        Ok(Self::ask(program, "--version")?.lines().next().unwrap_or("sigrok-cli").to_owned())
    }

    /// The devices that it finds, but for its own demonstration.
    pub(crate) fn scan() -> Result<Vec<String>, AnalyserError> {
        let found = Self::ask(Path::new("sigrok-cli"), "--scan")?;
        Ok(found.lines().skip(1).filter(|line| !line.starts_with("demo")).map(str::to_owned).collect())
    }
}

impl SampleSource for Sigrok {
    fn start(&mut self, samples: usize) -> Result<(), AnalyserError> {
        // Every channel up to the highest, since some drivers move the bits when there are gaps.
        let channels = &self.spec.channels;
        let highest = channels.wired().map(|(_, channel)| channel.number).max().unwrap_or(0);
        let names: Vec<String> = (0..=highest).map(|number| format!("{}{number}", channels.clk_io.prefix)).collect();
        let arguments = [
            format!("--driver={}", self.spec.driver),
            format!("--config=samplerate={:.0}", self.spec.samplerate.0),
            format!("--channels={}", names.join(",")),
            format!("--samples={samples}"),
            "--output-format=binary".to_owned(),
        ];
        self.running = Some(Running::start(&self.spec.program, &arguments, 2 * samples + 1)?);
        Ok(())
    }

    fn poll(&mut self) -> Result<Option<Vec<u8>>, AnalyserError> {
        self.running.as_mut().map_or(Ok(None), Running::poll)
    }

    fn stop(&mut self) {
        self.running = None;
    }
}
