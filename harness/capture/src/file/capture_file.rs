//! An open capture file of any format.

use super::{
    channel::Channel,
    csv,
    error::corrupt_file,
    format::{ChangeBatcher, ChangeSink, Header},
    fst,
    options::ReadOptions,
    sigrok,
    source::ByteSource,
    timebase::check_sample_rate,
    vcd,
};
use dotbench_input::InputError;
use dotbench_model::decoder::Timebase;
use std::path::Path;

/// The number of bytes that identify a binary format. FST has the longest signature.
const SIGNATURE_BYTES: u64 = 9;

/// An open capture, whose samples can be read any number of times.
pub struct CaptureFile {
    name: String,
    source: ByteSource,
    header: Header,
}

impl CaptureFile {
    /// Opens a capture and reads its header. The format is recognised from the content.
    pub fn open(path: &Path, options: ReadOptions) -> Result<Self, InputError> {
        let name = path.display().to_string();
        let mut source = ByteSource::open(path).map_err(|error| error.in_file(&name))?;
        let header = read_header(&mut source, options).map_err(|error| error.in_file(&name))?;
        Ok(Self {
            name,
            source,
            header,
        })
    }

    /// Reads the header again with other options. This also works for a capture from a pipe.
    pub fn reopen(&mut self, options: ReadOptions) -> Result<(), InputError> {
        self.header =
            read_header(&mut self.source, options).map_err(|error| error.in_file(&self.name))?;
        Ok(())
    }

    /// Returns the units, in seconds, that the times could be in if the file states none.
    ///
    /// The timebase assumes the first of them. The list is empty if the unit is known.
    pub fn candidate_time_units(&self) -> &[f64] {
        &self.header.candidate_time_units
    }

    /// Returns the path of the file, for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the length of a tick and the uncertainty of the times.
    pub fn timebase(&self) -> Timebase {
        self.header.timebase
    }

    /// Returns all the channels. Elsewhere in the crate, a channel is an index into this list.
    pub(crate) fn channels(&self) -> &[Channel] {
        &self.header.channels
    }

    /// Streams the changes of up to 32 channels from the start, and returns the last tick.
    ///
    /// Bit `n` of each change is the level of `channels[n]`. The other bits are unknown.
    pub(crate) fn stream(
        &self,
        channels: &[Option<usize>],
        sink: ChangeSink<'_>,
    ) -> Result<i64, InputError> {
        let signals: Vec<Option<usize>> = channels
            .iter()
            .map(|channel| channel.map(|channel| self.channels()[channel].signal))
            .collect();
        let mut batcher = ChangeBatcher::new(sink);
        let last_tick = self
            .header
            .reader
            .stream(&self.source, &signals, &mut batcher)
            .map_err(|error| error.in_file(&self.name))?;
        batcher.flush();
        Ok(last_tick)
    }
}

/// Recognises the format and reads its header. CSV has no signature, so it is the fallback.
fn read_header(source: &mut ByteSource, options: ReadOptions) -> Result<Header, InputError> {
    check_sample_rate(options.sample_rate)?;
    let start = source.read_start(SIGNATURE_BYTES)?;
    if start.is_empty() {
        Err(corrupt_file("the file is empty"))
    } else if sigrok::has_signature(&start) {
        source.make_seekable()?;
        sigrok::read_header(source, options)
    } else if fst::has_signature(&start) {
        source.make_seekable()?;
        fst::read_header(source, options)
    } else if vcd::is_vcd(source)? {
        vcd::read_header(source, options)
    } else {
        csv::read_header(source, options)
    }
}
