//! Time as the adapters see it, and the signals that cut a run short.

use super::BenchError;
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    time::{Duration, Instant},
};

/// The wall clock on a real bench, and simulated time on the virtual one.
pub trait Timer {
    fn now(&self) -> Duration;
    fn sleep(&self, time: Duration);

    /// Returns the time for an event's timestamp. Unlike [`now`](Self::now) it is not recorded, so adding
    /// an event cannot change how a recording replays. No decision may depend on it.
    fn timestamp(&self) -> Duration {
        self.now()
    }
}

pub(super) struct WallClock(pub(super) Instant);

impl Timer for WallClock {
    fn now(&self) -> Duration {
        self.0.elapsed()
    }

    fn sleep(&self, time: Duration) {
        std::thread::sleep(time);
    }
}

/// Notes a signal or an operator's stop, so that a run can stop between two instrument calls and power down in order.
#[derive(Debug, Clone, Default)]
pub struct Interrupt {
    signal: Arc<AtomicUsize>,
    stopped: Arc<AtomicBool>,
}

impl Interrupt {
    /// The longest that anything waits before it looks for a signal again.
    pub const POLL_INTERVAL: Duration = Duration::from_millis(50);

    /// Where a signal's handler stores its number.
    pub fn signal_flag(&self) -> Arc<AtomicUsize> {
        self.signal.clone()
    }

    pub fn signal(&self) -> Option<i32> {
        Some(self.signal.load(Ordering::SeqCst) as i32).filter(|signal| *signal != 0)
    }

    pub fn check(&self) -> Result<(), BenchError> {
        match self.signal() {
            Some(signal) => Err(BenchError::Interrupted(signal)),
            None if self.stopped.load(Ordering::SeqCst) => Err(BenchError::StoppedByOperator),
            None => Ok(()),
        }
    }

    /// Unlike a signal, a stop is for one test, and is taken back before the next.
    pub fn set_stopped(&self, stopped: bool) {
        self.stopped.store(stopped, Ordering::SeqCst);
    }

    pub fn sleep(&self, timer: &dyn Timer, time: Duration) -> Result<(), BenchError> {
        let end = timer.now() + time;
        while let Some(left) = end.checked_sub(timer.now()).filter(|left| !left.is_zero()) {
            self.check()?;
            timer.sleep(left.min(Self::POLL_INTERVAL));
        }
        Ok(())
    }
}
