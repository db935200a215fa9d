//! The source of time for drivers and tests.

use std::time::{Duration, Instant};

/// A bench's clock: real time on a real bench, and simulated or recorded time otherwise.
pub trait Timer {
    /// Returns the time since an arbitrary fixed start. It never decreases.
    fn now(&self) -> Duration;

    /// Lets `time` pass. A simulated or recorded clock advances without waiting.
    fn sleep(&self, time: Duration);

    /// Returns the time for an event's timestamp.
    ///
    /// Unlike [`now`](Self::now), this is not recorded, so adding an event cannot change how a
    /// recording replays. No decision may depend on it.
    fn timestamp(&self) -> Duration {
        self.now()
    }
}

/// The clock of a real bench.
pub(crate) struct WallClock {
    started: Instant,
}

impl WallClock {
    pub(crate) fn start() -> Self {
        Self {
            started: Instant::now(),
        }
    }
}

impl Timer for WallClock {
    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    fn sleep(&self, time: Duration) {
        std::thread::sleep(time);
    }
}
