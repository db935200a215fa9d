//! What scenarios catch on the virtual bench. As JSON, this is a public format.

use serde::Serialize;

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct FaultTally {
    pub faults: usize,
    pub detected: usize,
    /// Named and placed exactly, by one finding each.
    pub located: usize,
}

#[derive(Debug, Clone, Serialize)]
pub struct FaultKindTally {
    pub kind: &'static str,
    /// Only a camera can show it, and there was none.
    pub blind_spot: bool,
    #[serde(flatten)]
    pub tally: FaultTally,
}

#[derive(Debug, Clone, Serialize)]
pub struct CoverageReport {
    pub format: u32,
    pub part: String,
    pub simulated: bool,
    pub seed: u64,
    pub spread: f64,
    pub camera: bool,
    /// Of the whole catalogue, blind spots included.
    #[serde(flatten)]
    pub all: FaultTally,
    pub observable: FaultTally,
    pub kinds: Vec<FaultKindTally>,
    /// Every fault that was not caught, blind spots included.
    pub escapes: Vec<String>,
    pub blind_spots: Vec<String>,
    /// Caught, but not named and placed exactly.
    pub misplaced: Vec<String>,
    /// Here `faults` counts units.
    pub multiple: FaultTally,
    pub good_units: usize,
    pub false_rejects: usize,
    pub false_reject_seeds: Vec<u64>,
    pub most_readings: u32,
    pub most_bench_seconds: f64,
}
