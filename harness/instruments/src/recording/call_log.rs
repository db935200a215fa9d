//! The log through which every call of a recorded or replayed run passes.

use super::{
    errors::ReplayableError,
    file::{Entry, Exchange, Recorder, RecordingBytes, StoredError},
    player::Player,
};
use dotbench_input::ProblemAndRemedy;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::{cell::RefCell, rc::Rc, time::Duration};

/// A log of calls that is being either recorded or replayed.
///
/// Clones share one log, so that the calls to all the instruments are in a single order.
#[derive(Clone)]
pub struct CallLog {
    mode: Rc<RefCell<Mode>>,
}

enum Mode {
    Recording(Recorder),
    Replaying(Player),
}

impl CallLog {
    /// Starts a recording in memory, whose first line is `header`.
    pub fn record(header: &impl Serialize) -> Self {
        Self {
            mode: Rc::new(RefCell::new(Mode::Recording(Recorder::new(header)))),
        }
    }

    /// Starts a replay from the beginning of `recording`.
    pub fn play(recording: &RecordingBytes) -> Self {
        Self {
            mode: Rc::new(RefCell::new(Mode::Replaying(Player::new(recording)))),
        }
    }

    /// Passes one call through the log. `to` names its target, and `call` describes it.
    ///
    /// While recording, this runs `make_call` and records its result. While replaying, it returns
    /// the recorded result, or an error if the recording has a different call at this point.
    pub fn exchange<T: Serialize + DeserializeOwned, E: ReplayableError>(
        &self,
        to: &str,
        call: String,
        make_call: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        if let Mode::Replaying(player) = &mut *self.mode.borrow_mut() {
            return player.answer(to, &call).map_err(E::from_recorded);
        }
        // The log is not borrowed during the call, which may use the log itself.
        let result = make_call();
        let mut exchange = Exchange {
            to: to.to_owned(),
            call,
            reply: Value::Null,
            error: None,
        };
        match &result {
            Ok(reply) => exchange.reply = serde_json::to_value(reply).unwrap_or_default(),
            Err(error) => exchange.error = Some(StoredError::encode(error.to_recorded())),
        }
        self.append(&Entry::Exchange(exchange));
        result
    }

    /// Passes a call that cannot fail through the log, as [`exchange`](Self::exchange) does.
    ///
    /// Returns `None` if a replay has a different call at this point.
    pub fn exchange_value<T: Serialize + DeserializeOwned>(
        &self,
        to: &str,
        call: String,
        make_call: impl FnOnce() -> T,
    ) -> Option<T> {
        self.exchange::<T, ProblemAndRemedy>(to, call, || Ok(make_call()))
            .ok()
    }

    /// Describes the first call of a replay that did not match the recording, if there was one.
    pub fn replay_mismatch(&self) -> Option<ProblemAndRemedy> {
        match &*self.mode.borrow() {
            Mode::Replaying(player) => player.mismatch().cloned(),
            Mode::Recording(_) => None,
        }
    }

    /// Ends a recording with `ending`, and returns the contents of its file. A replay returns none.
    pub fn finish(self, ending: Value) -> Vec<u8> {
        match &mut *self.mode.borrow_mut() {
            Mode::Recording(recorder) => recorder.finish(ending),
            Mode::Replaying(_) => Vec::new(),
        }
    }

    /// Returns the time: from `read_real_clock` while recording, and else from the recording.
    pub(super) fn read_clock(&self, read_real_clock: impl FnOnce() -> Duration) -> Duration {
        if let Mode::Replaying(player) = &mut *self.mode.borrow_mut() {
            return player.read_clock();
        }
        let now = read_real_clock();
        self.append(&Entry::ClockReading {
            now: now.as_nanos() as u64,
        });
        now
    }

    /// Returns the time as [`read_clock`](Self::read_clock) does, but neither adds an entry to a
    /// recording nor consumes one in a replay.
    pub(super) fn peek_clock(&self, read_real_clock: impl FnOnce() -> Duration) -> Duration {
        if let Mode::Replaying(player) = &*self.mode.borrow() {
            return player.now();
        }
        read_real_clock()
    }

    /// Advances the clock of a replay, in place of sleeping.
    pub(super) fn advance_replay_clock(&self, time: Duration) {
        if let Mode::Replaying(player) = &mut *self.mode.borrow_mut() {
            player.sleep(time);
        }
    }

    fn append(&self, entry: &Entry) {
        if let Mode::Recording(recorder) = &mut *self.mode.borrow_mut() {
            recorder.append(entry);
        }
    }
}
