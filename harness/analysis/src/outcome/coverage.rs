//! The result of `dotbench coverage`: which simulated faults a set of scenarios detects. As JSON,
//! these types are a released format.
//!
//! An *escape* is a fault with which a unit still passes. A *blind spot* is a kind of fault that
//! only a camera or an operator can detect, when the bench has no camera.

use serde::Serialize;

/// How many faults of some group were tried, detected and located.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct FaultTally {
    /// The number of faults that were injected.
    pub faults: usize,
    /// The number that were detected.
    pub detected: usize,
    /// The number that were also named and located exactly, by one finding each.
    pub located: usize,
}

/// The tally for one kind of fault.
#[derive(Debug, Clone, Serialize)]
pub struct FaultKindTally {
    /// The name that `--inject` has for the fault.
    pub kind: &'static str,
    /// Whether this kind is a blind spot.
    pub blind_spot: bool,
    /// The counts, over every location of the fault that was tried.
    #[serde(flatten)]
    pub tally: FaultTally,
}

/// The fault coverage of some scenarios, for one part on the virtual bench.
#[derive(Debug, Clone, Serialize)]
pub struct CoverageReport {
    /// The version of this JSON format.
    pub format: u32,
    /// The part number.
    pub part: String,
    /// This is always true, so that nobody takes the figures for measurements of real displays.
    pub simulated: bool,
    /// The first of the random seeds from which the units were generated.
    pub seed: u64,
    /// The variation between the simulated units, as a multiple of the assumed variation.
    pub spread: f64,
    /// Whether the bench had a camera.
    pub camera: bool,
    /// The tally of every single fault, blind spots included.
    #[serde(flatten)]
    pub all: FaultTally,
    /// The tally without the blind spots.
    pub observable: FaultTally,
    /// The tally of each kind of fault.
    pub kinds: Vec<FaultKindTally>,
    /// Every fault that was not detected, blind spots included.
    pub escapes: Vec<String>,
    /// The faults that are blind spots.
    pub blind_spots: Vec<String>,
    /// The faults that were detected, but not named and located exactly. This is unrelated to the
    /// finding `dot-misplaced`.
    pub misplaced: Vec<String>,
    /// The tally of units that have two or three faulty dots. It counts units, and not faults.
    pub multiple: FaultTally,
    /// The number of good units that were tested.
    pub good_units: usize,
    /// The number of good units that did not pass.
    pub false_rejects: usize,
    /// The seed of each good unit that did not pass.
    pub false_reject_seeds: Vec<u64>,
    /// The largest number of meter readings that a good unit needed.
    pub most_readings: u32,
    /// The longest bench time that a good unit needed, in seconds.
    pub most_bench_seconds: f64,
}
