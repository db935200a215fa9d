//! The description of one channel of a capture.

use super::analog::HighLevelStats;

/// One named bit in a capture.
#[derive(Debug, Clone)]
pub(crate) struct Channel {
    /// The name in the file. In a simulator's dump it includes the scopes: `tb.dut.pins[3]`.
    pub(crate) name: String,
    /// The format's own number for the channel's data. Aliases of one net have the same number.
    pub(crate) signal: usize,
    /// The measured high level, if the channel was recorded in volts. It is boxed because a
    /// simulation can have a very large number of channels, none of which has one.
    pub(crate) high_level: Option<Box<HighLevelStats>>,
}

impl Channel {
    /// Returns a channel that was recorded as logic levels.
    pub(crate) fn digital(name: String, signal: usize) -> Self {
        Self {
            name,
            signal,
            high_level: None,
        }
    }

    /// Returns the number of scopes around the channel, which is 0 outside a simulation.
    pub(crate) fn scope_depth(&self) -> usize {
        self.name.matches('.').count()
    }
}
