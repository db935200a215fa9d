//! Answers calls from a recording.

use super::file::{Entry, RecordingBytes};
use dotbench_input::ProblemAndRemedy;
use serde::de::DeserializeOwned;
use std::{iter::Peekable, time::Duration};

/// A position in a recording that is being replayed.
pub(super) struct Player {
    entries: Peekable<Box<dyn Iterator<Item = Entry>>>,
    /// The replayed clock. It follows the recorded readings and any sleeps, and never goes back.
    now: Duration,
    /// The error for the first call that did not match. The replay has then diverged, so every
    /// later call fails.
    mismatch: Option<ProblemAndRemedy>,
}

impl Player {
    pub(super) fn new(recording: &RecordingBytes) -> Self {
        Self {
            entries: recording.entries().peekable(),
            now: Duration::ZERO,
            mismatch: None,
        }
    }

    pub(super) fn mismatch(&self) -> Option<&ProblemAndRemedy> {
        self.mismatch.as_ref()
    }

    /// Returns the recorded result of a call, if it is the next call in the recording.
    pub(super) fn answer<T: DeserializeOwned>(
        &mut self,
        to: &str,
        call: &str,
    ) -> Result<T, ProblemAndRemedy> {
        // The recorded run may have read the clock more often than this one.
        while self.consume_clock_reading() {}

        if let Some(Entry::Exchange(exchange)) = self.entries.next()
            && self.mismatch.is_none()
            && exchange.to == to
            && exchange.call == call
        {
            if let Some(error) = exchange.error {
                return Err(error.decode());
            }
            if let Ok(reply) = serde_json::from_value(exchange.reply) {
                return Ok(reply);
            }
        }

        let mismatch = self
            .mismatch
            .get_or_insert_with(|| describe_mismatch(to, self.now));
        Err(mismatch.clone())
    }

    /// Returns the time without consuming an entry.
    pub(super) fn now(&self) -> Duration {
        self.now
    }

    /// Returns the time. If the recorded run did not read the clock here, the time is unchanged.
    pub(super) fn read_clock(&mut self) -> Duration {
        self.consume_clock_reading();
        self.now
    }

    /// Advances the clock without waiting.
    pub(super) fn sleep(&mut self, time: Duration) {
        self.now += time;
    }

    /// If the next entry is a reading of the clock, advances to it and returns true.
    fn consume_clock_reading(&mut self) -> bool {
        let Some(&Entry::ClockReading { now }) = self.entries.peek() else {
            return false;
        };
        self.entries.next();
        self.now = self.now.max(Duration::from_nanos(now));
        true
    }
}

/// Returns the error for a call to `to`, at `time` on the replayed clock, that is not recorded.
fn describe_mismatch(to: &str, time: Duration) -> ProblemAndRemedy {
    ProblemAndRemedy::new(
        format!(
            "the recording lacks what this run asks of the {to}, {:.2} s in",
            time.as_secs_f64()
        ),
        "replay it with the command, scenario, limits and dotbench that made it",
    )
}
