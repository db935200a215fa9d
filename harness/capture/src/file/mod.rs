//! Capture files, read as a stream of changes.

mod analog;
mod csv;
mod fst;
mod lines;
mod sigrok;
mod source;
mod variables;
mod vcd;

pub use csv::unit;

use analog::Highs;
use dotbench_input::InputError;
use dotbench_model::decoder::{LineLevels, Timebase};
use dotbench_model::units::{Hertz, Seconds, Volts};
use source::Bytes;
use std::{ops::ControlFlow, path::Path};

/// Far beyond any capture, and small enough that differences of ticks cannot overflow.
const LAST_TICK: i64 = i64::MAX / 4;

/// One line in a capture.
#[derive(Debug, Clone)]
pub struct Channel {
    /// In a VCD, with its scopes: `tb.dut.pins[3]`.
    pub name: String,
    /// Channels that are one signal under several names share it.
    pub(super) signal: usize,
    /// If it is in volts.
    pub(super) highs: Option<Box<Highs>>,
}

impl Channel {
    pub(super) fn new(name: String, signal: usize) -> Self {
        Self {
            name,
            signal,
            highs: None,
        }
    }
}

/// What the user says of a file, in the place of what it states.
#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    pub rate: Option<Hertz>,
    pub time_unit: Option<Seconds>,
    pub threshold: Option<Volts>,
}

/// Takes changes, some at a time.
pub type Sink<'a> = &'a mut dyn FnMut(&[LineLevels]) -> ControlFlow<()>;

trait Format {
    /// Bit n of each change is the signal `picked[n]`. Gives the last tick.
    fn stream(
        &self,
        bytes: &Bytes,
        picked: &[Option<usize>],
        out: &mut Batch<'_>,
    ) -> Result<i64, InputError>;
}

struct Header {
    format: Box<dyn Format>,
    channels: Vec<Channel>,
    timebase: Timebase,
    guesses: Vec<f64>,
}

impl Header {
    fn new(format: impl Format + 'static, channels: Vec<Channel>, timebase: Timebase) -> Self {
        Self {
            format: Box::new(format),
            channels,
            timebase,
            guesses: Vec::new(),
        }
    }

    fn read(bytes: &mut Bytes, options: Options) -> Result<Self, InputError> {
        options.rate.map(checked_rate).transpose()?;
        match &bytes.start(9)?[..] {
            [] => Err(damaged("the file is empty")),
            [b'P', b'K', 0..=8, ..] => bytes
                .unpack()
                .and_then(|()| sigrok::open(bytes.file()?, options.rate)),
            start if fst::is_one(start) => bytes.unpack().and_then(|()| fst::open(bytes, options)),
            _ if vcd::is_one(bytes)? => vcd::open(bytes, options),
            _ => csv::open(bytes, options),
        }
    }
}

/// Collects changes for a sink, and leaves out those that change nothing.
struct Batch<'a> {
    sink: Sink<'a>,
    changes: Vec<LineLevels>,
    last: LineLevels,
    /// The sink has had enough.
    stopped: bool,
}

impl Batch<'_> {
    #[inline]
    fn push(&mut self, change: LineLevels) {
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
    (0..)
        .zip(picked)
        .filter(|(_, signal)| signal.is_some())
        .fold(u32::MAX, |rest, (bit, _)| rest & !(1 << bit))
}

fn damaged(problem: impl Into<String>) -> InputError {
    InputError::new(
        problem,
        "the file is cut off or corrupt: save or export the capture again",
    )
}

fn checked_rate(rate: Hertz) -> Result<Hertz, InputError> {
    match (1.0..=1e12).contains(&rate.0) {
        true => Ok(rate),
        false => Err(InputError::new(
            format!("{rate} is no sample rate"),
            "give the right one with --samplerate",
        )),
    }
}

/// A timebase whose ticks are samples.
fn sampled(rate: Option<Hertz>) -> Result<Timebase, InputError> {
    let missing = || {
        InputError::new(
            "the file does not state its sample rate",
            "give it, as in `--samplerate 24MHz`",
        )
    };
    checked_rate(rate.ok_or_else(missing)?).map(Timebase::sampled)
}

/// A dump's timebase, which is exact unless it was sampled at a rate.
fn simulated(tick: f64, rate: Option<Hertz>) -> Result<Timebase, InputError> {
    let sample = rate
        .map(checked_rate)
        .transpose()?
        .map_or(0.0, |rate| 1.0 / rate.0 / tick);
    // Times that were rounded to the timescale are off by up to a tick more.
    let doubt = if (sample - sample.round()).abs() < 1e-6 {
        sample.round()
    } else {
        sample + 1.0
    };
    Ok(Timebase {
        tick_seconds: tick,
        uncertainty_ticks: doubt,
    })
}

/// An open capture. Its format is told from its content.
pub struct Capture {
    name: String,
    bytes: Bytes,
    header: Header,
}

impl Capture {
    pub fn open(path: &Path, options: Options) -> Result<Self, InputError> {
        let opened =
            Bytes::open(path).and_then(|mut bytes| Ok((Header::read(&mut bytes, options)?, bytes)));
        let (header, bytes) = opened.map_err(|error| error.in_file(path.display()))?;
        Ok(Self {
            name: path.display().to_string(),
            bytes,
            header,
        })
    }

    pub fn reopen(&mut self, options: Options) -> Result<(), InputError> {
        self.header =
            Header::read(&mut self.bytes, options).map_err(|error| error.in_file(&self.name))?;
        Ok(())
    }

    /// If the file states no unit for its times, those that they could be in. It is read in the first.
    pub fn guessed_units(&self) -> &[f64] {
        &self.header.guesses
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn channels(&self) -> &[Channel] {
        &self.header.channels
    }

    pub fn timebase(&self) -> Timebase {
        self.header.timebase
    }

    /// Reads from the start. Bit n of each change is the channel `picked[n]`, of at most 32. Gives
    /// the last tick.
    pub fn stream(&self, picked: &[Option<usize>], sink: Sink<'_>) -> Result<i64, InputError> {
        let signals: Vec<_> = picked
            .iter()
            .map(|channel| Some(self.channels()[(*channel)?].signal))
            .collect();
        let mut batch = Batch {
            sink,
            changes: Vec::new(),
            last: LineLevels::UNKNOWN,
            stopped: false,
        };
        let end = self
            .header
            .format
            .stream(&self.bytes, &signals, &mut batch)
            .map_err(|error| error.in_file(&self.name))?;
        batch.flush();
        Ok(end)
    }
}
