//! Requests to stop a run early, from a signal or from the operator.

use crate::{error::BenchError, timer::Timer};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    time::Duration,
};

/// Flags that ask a run to stop. Clones share the same flags.
///
/// Setting a flag stops nothing by itself. The run calls [`check`](Self::check) between instrument
/// calls, so no command is cut in half and the display is still turned off in the right order.
#[derive(Debug, Clone, Default)]
pub struct Interrupt {
    /// The number of the last signal received, or 0 if there has been none.
    signal: Arc<AtomicUsize>,
    stopped_by_operator: Arc<AtomicBool>,
}

impl Interrupt {
    /// The longest time that a waiting run goes without checking the flags. It is short enough to
    /// seem immediate to a person.
    pub const POLL_INTERVAL: Duration = Duration::from_millis(50);

    /// Returns the flag in which a signal handler must store the signal's number.
    pub fn signal_flag(&self) -> Arc<AtomicUsize> {
        self.signal.clone()
    }

    /// Returns the number of the last signal received, if there has been one.
    pub fn signal(&self) -> Option<i32> {
        match self.signal.load(Ordering::SeqCst) as i32 {
            0 => None,
            signal => Some(signal),
        }
    }

    /// Returns an error if the run has been asked to stop.
    pub fn check(&self) -> Result<(), BenchError> {
        if let Some(signal) = self.signal() {
            return Err(BenchError::Interrupted(signal));
        }
        if self.stopped_by_operator.load(Ordering::SeqCst) {
            return Err(BenchError::StoppedByOperator);
        }
        Ok(())
    }

    /// Sets or clears the operator's request to stop.
    ///
    /// Unlike a signal, this request applies to one test. The caller clears it before the next.
    pub fn set_stopped(&self, stopped: bool) {
        self.stopped_by_operator.store(stopped, Ordering::SeqCst);
    }

    /// Lets `time` pass on `timer`, but returns an error early if the run is asked to stop.
    pub fn sleep(&self, timer: &dyn Timer, time: Duration) -> Result<(), BenchError> {
        let end = timer.now() + time;
        loop {
            let remaining = end.saturating_sub(timer.now());
            if remaining.is_zero() {
                return Ok(());
            }
            self.check()?;
            timer.sleep(remaining.min(Self::POLL_INTERVAL));
        }
    }
}
