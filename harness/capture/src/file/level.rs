//! The level of one channel at one time.

/// A logic level as a file records it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Low,
    High,
    /// The channel is undriven or undefined, or was not captured at this time.
    Unknown,
}
