//! Writes and reads the lines of a recording. The parent module describes the format.

use dotbench_input::{
    InputError, ProblemAndRemedy,
    text::{to_json, truncated},
};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::{
    io::{self, BufRead, BufReader, Cursor, Read, Write},
    sync::Arc,
};

/// The longest line that is read. It is several times the largest scenario, picture or capture, and
/// it bounds the memory that a damaged file can use.
const MAX_LINE_BYTES: u64 = 64 * 1024 * 1024;
/// How much of the reason why a file is damaged is quoted in the error.
const MAX_QUOTED_CHARS: usize = 100;

/// Any line of a recording after the header.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Entry {
    /// The clock was read, and gave `now` nanoseconds.
    ClockReading { now: u64 },
    /// A call was made to an instrument or to the operator.
    Exchange(Exchange),
    /// The run ended.
    Ending { ending: Value },
}

/// One call and its result.
#[derive(Serialize, Deserialize)]
pub(super) struct Exchange {
    /// The name of the instrument that was called, or `operator`.
    pub(super) to: String,
    /// The name of the call, followed by those arguments that a replay must repeat.
    pub(super) call: String,
    /// The value that the call returned. It is null if the call returned nothing, or failed.
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub(super) reply: Value,
    /// The error, if the call failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) error: Option<StoredError>,
}

/// An error as the format stores it: one string, with any remedy on a last line of its own.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct StoredError(String);

impl StoredError {
    pub(super) fn encode(error: ProblemAndRemedy) -> Self {
        match error.remedy {
            Some(remedy) => Self(format!("{}\n{remedy}", error.problem)),
            None => Self(error.problem),
        }
    }

    pub(super) fn decode(&self) -> ProblemAndRemedy {
        match self.0.rsplit_once('\n') {
            Some((problem, "")) => ProblemAndRemedy::without_remedy(problem),
            Some((problem, remedy)) => ProblemAndRemedy::new(problem, remedy),
            None => ProblemAndRemedy::without_remedy(&self.0),
        }
    }
}

/// Builds a compressed recording in memory.
pub(super) struct Recorder {
    encoder: GzEncoder<Vec<u8>>,
}

impl Recorder {
    /// Starts a recording with this header.
    pub(super) fn new(header: &impl Serialize) -> Self {
        let mut recorder = Self {
            encoder: GzEncoder::new(Vec::new(), Compression::default()),
        };
        recorder.write_line(header);
        recorder
    }

    pub(super) fn append(&mut self, entry: &Entry) {
        self.write_line(entry);
    }

    /// Appends the ending, and returns the complete file. Nothing may be appended afterwards.
    pub(super) fn finish(&mut self, ending: Value) -> Vec<u8> {
        self.append(&Entry::Ending { ending });
        self.encoder
            .try_finish()
            .expect("writing to memory cannot fail");
        std::mem::take(self.encoder.get_mut())
    }

    fn write_line(&mut self, value: &impl Serialize) {
        writeln!(self.encoder, "{}", to_json(value)).expect("writing to memory cannot fail");
    }
}

/// The compressed bytes of a recording that has been checked to be complete.
///
/// Each replay decompresses them as it goes. Clones share the bytes.
#[derive(Debug, Clone)]
pub struct RecordingBytes(Arc<[u8]>);

/// The result of [`RecordingBytes::parse`].
pub struct ParsedRecording {
    /// The whole recording, for [`CallLog::play`](super::CallLog::play).
    pub bytes: RecordingBytes,
    /// The value that was given to [`CallLog::record`](super::CallLog::record).
    pub header: Value,
    /// The value that was given to [`CallLog::finish`](super::CallLog::finish).
    pub ending: Value,
}

impl RecordingBytes {
    /// Checks that every line of a file can be read, and that the last is an ending.
    pub fn parse(file: Vec<u8>) -> Result<ParsedRecording, InputError> {
        let bytes = Self(file.into());
        let mut header = Value::Null;
        let mut last_entry = None;
        for (index, line) in bytes.lines().enumerate() {
            let line = line.map_err(|error| damaged(&error.to_string()))?;
            if index == 0 {
                header = parse_line(&line, index)?;
            } else {
                last_entry = Some(parse_line(&line, index)?);
            }
        }
        match last_entry {
            Some(Entry::Ending { ending }) => Ok(ParsedRecording {
                bytes,
                header,
                ending,
            }),
            _ => Err(damaged("it has no ending")),
        }
    }

    /// Returns the entries that follow the header.
    pub(super) fn entries(&self) -> Box<dyn Iterator<Item = Entry>> {
        // `parse` has read every line once, so none fails here.
        Box::new(
            self.lines()
                .skip(1)
                .map_while(|line| serde_json::from_slice(&line.ok()?).ok()),
        )
    }

    fn lines(&self) -> Lines {
        Lines {
            text: BufReader::new(GzDecoder::new(Cursor::new(self.0.clone()))),
        }
    }
}

/// Decompresses a recording one line at a time.
struct Lines {
    text: BufReader<GzDecoder<Cursor<Arc<[u8]>>>>,
}

impl Iterator for Lines {
    type Item = io::Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut line = Vec::new();
        match self
            .text
            .by_ref()
            .take(MAX_LINE_BYTES)
            .read_until(b'\n', &mut line)
        {
            Ok(0) => None,
            Ok(_) => Some(Ok(line)),
            Err(error) => Some(Err(error)),
        }
    }
}

fn parse_line<T: DeserializeOwned>(line: &[u8], index: usize) -> Result<T, InputError> {
    serde_json::from_slice(line).map_err(|_| damaged(&format!("line {} cannot be read", index + 1)))
}

fn damaged(reason: &str) -> InputError {
    InputError::new(
        format!(
            "this is not a recording, or it is damaged: {}",
            truncated(reason, MAX_QUOTED_CHARS)
        ),
        "give a file that `--record` wrote, whole and still compressed",
    )
}
