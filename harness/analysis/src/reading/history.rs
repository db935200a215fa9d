//! The record of a run that a diagnosis has to explain.

use dotbench_model::{display::WordWrite, units::Amps};

/// One thing that was sent to the display or read from it. A run's history lists them in order.
#[derive(Debug, Clone, Copy)]
pub enum HistoryEntry {
    /// RST was pulsed.
    Reset,
    /// A word was sent.
    Write(WordWrite),
    /// The supply current was read. Only readings at a supply of 5 V are recorded.
    Reading(Amps),
}
