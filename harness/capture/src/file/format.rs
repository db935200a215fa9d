//! The interface that every file format implements.

use super::{channel::Channel, source::ByteSource};
use dotbench_input::InputError;
use dotbench_model::decoder::{LineLevels, Timebase};
use std::ops::ControlFlow;

/// The largest tick that a file may contain. It is small enough that the sum or difference of two
/// ticks cannot overflow, and is still 26 days in picoseconds.
pub(super) const MAX_TICK: i64 = i64::MAX / 4;

/// The number of changes that are passed to a sink at a time. A batch takes 32 KiB, and spreads the
/// cost of the dynamic call. A sink can stop the stream only between batches, so this value also
/// affects how much of a long capture the channel survey sees.
const BATCH_SIZE: usize = 2048;

/// A consumer of level changes, which receives them in batches and may stop the stream.
pub(crate) type ChangeSink<'a> = &'a mut dyn FnMut(&[LineLevels]) -> ControlFlow<()>;

/// Reads the samples of a file whose header has been parsed.
pub(super) trait SampleReader {
    /// Reads from the start of the file, and returns the last tick.
    ///
    /// Bit `n` of each change is the level of `signals[n]`. The other bits are unknown.
    fn stream(
        &self,
        source: &ByteSource,
        signals: &[Option<usize>],
        output: &mut ChangeBatcher<'_>,
    ) -> Result<i64, InputError>;
}

/// Everything that is known about a file before its samples are streamed.
pub(super) struct Header {
    pub(super) reader: Box<dyn SampleReader>,
    pub(super) channels: Vec<Channel>,
    pub(super) timebase: Timebase,
    /// The units, in seconds, that the times could be in if the file states none. The timebase
    /// assumes the first. The list is empty if the unit is known.
    pub(super) candidate_time_units: Vec<f64>,
}

impl Header {
    /// Returns the header of a file whose unit of time is known.
    pub(super) fn new(
        reader: impl SampleReader + 'static,
        channels: Vec<Channel>,
        timebase: Timebase,
    ) -> Self {
        Self {
            reader: Box::new(reader),
            channels,
            timebase,
            candidate_time_units: Vec::new(),
        }
    }
}

/// Collects changes into batches for a sink, and drops samples in which no level changes.
pub(super) struct ChangeBatcher<'a> {
    sink: ChangeSink<'a>,
    batch: Vec<LineLevels>,
    previous: LineLevels,
    is_stopped: bool,
}

impl<'a> ChangeBatcher<'a> {
    /// Returns a batcher for which every level starts as unknown.
    pub(super) fn new(sink: ChangeSink<'a>) -> Self {
        Self {
            sink,
            batch: Vec::new(),
            previous: LineLevels::UNKNOWN,
            is_stopped: false,
        }
    }

    /// Returns whether the sink has asked to stop, after which the reader should return.
    #[inline]
    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// Adds a sample to the batch, unless its levels equal those of the previous sample.
    #[inline]
    pub(super) fn push(&mut self, levels: LineLevels) {
        if (levels.high, levels.unknown) != (self.previous.high, self.previous.unknown) {
            self.previous = levels;
            self.batch.push(levels);
            if self.batch.len() >= BATCH_SIZE {
                self.flush();
            }
        }
    }

    /// Passes the batch to the sink, or discards it if the sink has stopped.
    pub(super) fn flush(&mut self) {
        if !self.is_stopped {
            self.is_stopped = (self.sink)(&self.batch).is_break();
        }
        self.batch.clear();
    }
}

/// Returns a mask of the bits of a change that no signal is assigned to.
pub(super) fn unassigned_bits(signals: &[Option<usize>]) -> u32 {
    let mut mask = u32::MAX;
    for (bit, signal) in signals.iter().enumerate() {
        if signal.is_some() {
            mask &= !(1 << bit);
        }
    }
    mask
}
