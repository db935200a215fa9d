//! Every exchange of a run, on its way to a file or back from one.
//!
//! A tape is gzip around lines of JSON: a header, the exchanges in their order, and an ending.

mod transports;

pub use transports::Logged;

use dotbench_input::ProblemAndRemedy;
use dotbench_input::{
    InputError,
    text::{to_json, truncated},
};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::{
    cell::RefCell,
    io::{self, BufRead, BufReader, Cursor, Read, Write},
    iter::Peekable,
    rc::Rc,
    sync::Arc,
    time::Duration,
};

/// Several times the largest scenario, picture or capture.
const LONGEST_LINE: u64 = 64 << 20;
const IN_MEMORY: &str = "a tape is written to memory";

/// One call and its answer.
#[derive(Serialize, Deserialize)]
struct Exchange {
    to: String,
    call: String,
    #[serde(default, skip_serializing_if = "Value::is_null")]
    reply: Value,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Line {
    /// What the clock read, in nanoseconds.
    Time {
        now: u64,
    },
    Exchange(Exchange),
    Ending {
        ending: Value,
    },
}

/// An error that can stand for one on a tape, of which only the words are kept.
pub trait ReplayableError: std::fmt::Display {
    fn saying(words: String) -> Self;

    /// Returns the text that a recording keeps of this error.
    fn recorded_text(&self) -> String {
        self.to_string()
    }
}

/// Encodes an error as recordings store it: the problem, and the remedy on a last line.
fn encode_error(error: &dyn miette::Diagnostic) -> String {
    let ProblemAndRemedy { problem, remedy } = ProblemAndRemedy::of(error);
    format!("{problem}\n{}", remedy.unwrap_or_default())
}

/// Decodes the text that [`encode_error`] gives.
fn decode_error(text: &str) -> ProblemAndRemedy {
    match text.rsplit_once('\n') {
        Some((problem, "")) => ProblemAndRemedy::without_remedy(problem),
        Some((problem, remedy)) => ProblemAndRemedy::new(problem, remedy),
        None => ProblemAndRemedy::without_remedy(text),
    }
}

/// The bytes of a tape that is whole.
#[derive(Debug, Clone)]
pub struct RecordingBytes(Arc<[u8]>);

fn lines(bytes: Arc<[u8]>) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    let mut text = BufReader::new(GzDecoder::new(Cursor::new(bytes)));
    std::iter::from_fn(move || {
        let mut line = Vec::new();
        let read = text
            .by_ref()
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut line);
        read.map(|count| (count > 0).then_some(line)).transpose()
    })
}

impl RecordingBytes {
    /// Checks every line, and gives the header and the ending too.
    pub fn read(bytes: Vec<u8>) -> Result<(Self, Value, Value), InputError> {
        let damaged = |cause: &dyn std::fmt::Display| {
            let problem = format!(
                "this is no recording, or a damaged one: {}",
                truncated(&cause.to_string(), 100)
            );
            InputError::new(
                problem,
                "give a file that `--record` wrote, whole and still compressed",
            )
        };
        let (bytes, mut header, mut last) = (Arc::<[u8]>::from(bytes), Value::Null, None);
        for (at, line) in lines(bytes.clone()).enumerate() {
            let line = line.map_err(|error| damaged(&error))?;
            let faulty = |_| damaged(&format_args!("line {} cannot be read", at + 1));
            match at {
                0 => header = serde_json::from_slice(&line).map_err(faulty)?,
                _ => last = Some(serde_json::from_slice(&line).map_err(faulty)?),
            }
        }
        match last {
            Some(Line::Ending { ending }) => Ok((Self(bytes), header, ending)),
            _ => Err(damaged(&"it has no ending")),
        }
    }
}

struct Player {
    lines: Peekable<Box<dyn Iterator<Item = Line>>>,
    now: Duration,
    /// The first call that the tape had no answer to. No later one is answered.
    lacking: Option<ProblemAndRemedy>,
}

impl Player {
    /// Takes the next line if it is a time.
    fn tick(&mut self) -> bool {
        let Some(Line::Time { now }) = self.lines.next_if(|line| matches!(line, Line::Time { .. }))
        else {
            return false;
        };
        self.now = self.now.max(Duration::from_nanos(now));
        true
    }

    fn answer<T: DeserializeOwned>(&mut self, to: &str, call: &str) -> Result<T, String> {
        while self.tick() {}
        let answer = match self.lines.next() {
            Some(Line::Exchange(next))
                if self.lacking.is_none() && next.to == to && next.call == call =>
            {
                next.error.map_or_else(
                    || serde_json::from_value(next.reply).ok().map(Ok),
                    |error| Some(Err(error)),
                )
            }
            _ => None,
        };
        let lacking = || {
            ProblemAndRemedy::new(
                format!(
                    "the recording lacks what this run asks of the {to}, {:.2} s in",
                    self.now.as_secs_f64()
                ),
                "replay it with the command, scenario, limits and dotbench that made it",
            )
        };
        answer.unwrap_or_else(|| Err(encode_error(self.lacking.get_or_insert_with(lacking))))
    }
}

enum Deck {
    Recording(GzEncoder<Vec<u8>>),
    Playing(Player),
}

/// A handle on a tape that is being recorded or played.
#[derive(Clone)]
pub struct CallLog(Rc<RefCell<Deck>>);

impl CallLog {
    pub fn record(header: &impl Serialize) -> Self {
        let tape = Self(Rc::new(RefCell::new(Deck::Recording(GzEncoder::new(
            Vec::new(),
            Compression::default(),
        )))));
        tape.note(header);
        tape
    }

    pub fn play(reel: &RecordingBytes) -> Self {
        let lines = lines(reel.0.clone())
            .skip(1)
            .map_while(|line| serde_json::from_slice(&line.ok()?).ok());
        let lines: Box<dyn Iterator<Item = Line>> = Box::new(lines);
        Self(Rc::new(RefCell::new(Deck::Playing(Player {
            lines: lines.peekable(),
            now: Duration::ZERO,
            lacking: None,
        }))))
    }

    fn note(&self, line: &impl Serialize) {
        if let Deck::Recording(file) = &mut *self.0.borrow_mut() {
            writeln!(file, "{}", to_json(line)).expect(IN_MEMORY);
        }
    }

    /// Makes the call and notes it, or answers it from the tape.
    pub fn exchange<T: Serialize + DeserializeOwned, E: ReplayableError>(
        &self,
        to: &str,
        call: String,
        live: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        if let Deck::Playing(player) = &mut *self.0.borrow_mut() {
            return player.answer(to, &call).map_err(E::saying);
        }
        let result = live();
        let reply = result
            .as_ref()
            .ok()
            .and_then(|reply| serde_json::to_value(reply).ok())
            .unwrap_or_default();
        let error = result.as_ref().err().map(E::recorded_text);
        self.note(&Line::Exchange(Exchange {
            to: to.to_owned(),
            call,
            reply,
            error,
        }));
        result
    }

    /// A run that looks at the clock more or less often than the recorded one still plays.
    fn now(&self, live: impl FnOnce() -> Duration) -> Duration {
        if let Deck::Playing(player) = &mut *self.0.borrow_mut() {
            player.tick();
            return player.now;
        }
        let now = live();
        self.note(&Line::Time {
            now: now.as_nanos() as u64,
        });
        now
    }

    /// Returns the time without using or adding a line of the recording.
    fn timestamp(&self, live: impl FnOnce() -> Duration) -> Duration {
        if let Deck::Playing(player) = &*self.0.borrow() {
            return player.now;
        }
        live()
    }

    fn pass(&self, time: Duration) {
        if let Deck::Playing(player) = &mut *self.0.borrow_mut() {
            player.now += time;
        }
    }

    /// Why a replay could not go on: a line on what happened, and one on what to do.
    pub fn replay_mismatch(&self) -> Option<ProblemAndRemedy> {
        match &*self.0.borrow() {
            Deck::Playing(player) => player.lacking.clone(),
            Deck::Recording(_) => None,
        }
    }

    /// The whole file of a recording.
    pub fn finish(self, ending: Value) -> Vec<u8> {
        self.note(&Line::Ending { ending });
        match &mut *self.0.borrow_mut() {
            Deck::Recording(file) => file
                .try_finish()
                .map(|()| std::mem::take(file.get_mut()))
                .expect(IN_MEMORY),
            Deck::Playing(_) => Vec::new(),
        }
    }
}
