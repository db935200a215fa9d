//! Capture files, read as a stream of changes.

mod csv;
mod lines;
mod session;
mod vcd;

use super::{Change, Timebase};
use crate::{input::InputError, units::Hertz};
use std::{
    fs::File,
    io::{self, Read, Seek},
    ops::ControlFlow,
    path::Path,
};

/// Far beyond any capture, and small enough that differences of ticks cannot overflow.
const LAST_TICK: i64 = i64::MAX / 4;

/// One line in a capture.
#[derive(Debug, Clone)]
pub(crate) struct Channel {
    /// In a VCD, with its scopes: `tb.dut.pins[3]`.
    pub(crate) name: String,
    /// Channels that are one signal under several names share it.
    pub(super) signal: usize,
}

/// Takes changes, some at a time.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(&[Change]) -> ControlFlow<()>;

trait Format {
    /// Bit n of each change is the signal `picked[n]`. Gives the last tick.
    fn stream(&self, file: &File, picked: &[Option<usize>], out: &mut Batch<'_>) -> Result<i64, InputError>;
}

struct Header {
    format: Box<dyn Format>,
    channels: Vec<Channel>,
    timebase: Timebase,
}

/// Collects changes for a sink, and leaves out those that change nothing.
struct Batch<'a> {
    sink: Sink<'a>,
    changes: Vec<Change>,
    last: Change,
    /// The sink has had enough.
    stopped: bool,
}

impl Batch<'_> {
    #[inline]
    fn push(&mut self, change: Change) {
        if (change.high, change.unknown) != (self.last.high, self.last.unknown) {
            self.last = change;
            self.changes.push(change);
            if self.changes.len() >= 2048 {
                self.flush();
            }
        }
    }

    fn flush(&mut self) {
        self.stopped = self.stopped || (self.sink)(&self.changes).is_break();
        self.changes.clear();
    }
}

/// The bits that stand for no signal.
fn unpicked(picked: &[Option<usize>]) -> u32 {
    (0..).zip(picked).filter(|(_, signal)| signal.is_some()).fold(u32::MAX, |rest, (bit, _)| rest & !(1 << bit))
}

fn damaged(problem: impl Into<String>) -> InputError {
    InputError::new(problem, "the file is cut off or corrupt: save or export the capture again")
}

fn checked_rate(rate: Hertz) -> Result<Hertz, InputError> {
    match (1.0..=1e12).contains(&rate.0) {
        true => Ok(rate),
        false => Err(InputError::new(format!("{rate} is no sample rate"), "give the right one with --samplerate")),
    }
}

/// A timebase whose ticks are samples.
fn sampled(rate: Option<Hertz>) -> Result<Timebase, InputError> {
    let missing = || InputError::new("the file does not state its sample rate", "give it, as in `--samplerate 24MHz`");
    checked_rate(rate.ok_or_else(missing)?).map(Timebase::sampled)
}

/// An open capture. Its format is told from its content.
pub(crate) struct Capture {
    name: String,
    file: File,
    header: Header,
}

impl Capture {
    /// `rate` takes the place of what the file states.
    pub(crate) fn open(path: &Path, rate: Option<Hertz>) -> Result<Self, InputError> {
        let open = || {
            let mut file = File::open(path).and_then(rewindable).map_err(InputError::unreadable)?;
            let mut start = Vec::new();
            (&file).take(4).read_to_end(&mut start).and_then(|_| file.rewind()).map_err(InputError::unreadable)?;
            let rate = rate.map(checked_rate).transpose()?;
            let header = match &start[..] {
                [] => return Err(damaged("the file is empty")),
                [b'P', b'K', 0..=8, ..] => session::open(&file, rate)?,
                _ if vcd::is_one(&file)? => vcd::open(&file, rate)?,
                _ => csv::open(&file, rate)?,
            };
            Ok(Self { name: path.display().to_string(), file, header })
        };
        open().map_err(|error: InputError| error.in_file(path.display()))
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn channels(&self) -> &[Channel] {
        &self.header.channels
    }

    pub(crate) fn timebase(&self) -> Timebase {
        self.header.timebase
    }

    /// Reads from the start. Bit n of each change is the channel `picked[n]`, of at most 32. Gives
    /// the last tick.
    pub(crate) fn stream(&self, picked: &[Option<usize>], sink: Sink<'_>) -> Result<i64, InputError> {
        let signals: Vec<_> = picked.iter().map(|channel| Some(self.channels()[(*channel)?].signal)).collect();
        let mut batch = Batch { sink, changes: Vec::new(), last: Change::UNKNOWN, stopped: false };
        let end =
            self.header.format.stream(&self.file, &signals, &mut batch).map_err(|error| error.in_file(&self.name))?;
        batch.flush();
        Ok(end)
    }
}

/// A capture may be read twice, so what comes through a pipe is kept on disk.
fn rewindable(mut file: File) -> io::Result<File> {
    if !std::os::unix::fs::FileTypeExt::is_fifo(&file.metadata()?.file_type()) {
        return Ok(file);
    }
    let mut kept = tempfile::tempfile()?;
    io::copy(&mut file, &mut kept)?;
    kept.rewind().map(|()| kept)
}
