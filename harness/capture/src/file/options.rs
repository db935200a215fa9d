//! What the user states about a capture file.

use dotbench_model::units::{Hertz, Seconds, Volts};

/// Facts about a capture that the user gives. Each one overrides the file's header.
#[derive(Debug, Clone, Copy, Default)]
pub struct ReadOptions {
    /// The rate at which the capture was sampled.
    pub sample_rate: Option<Hertz>,
    /// The duration that a time of 1 in the file stands for. It is ignored for a sigrok session,
    /// and for a CSV whose times are dates or have their own units.
    pub time_unit: Option<Seconds>,
    /// The voltage that separates low from high in an oscilloscope's CSV.
    pub threshold: Option<Volts>,
}
