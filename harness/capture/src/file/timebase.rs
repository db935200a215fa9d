//! Builds a capture's timebase: the length of a tick, and the uncertainty of a measured interval.
//!
//! The uncertainty matters because a timing violation is an error only if the sample rate proves
//! it.

use dotbench_input::InputError;
use dotbench_model::{decoder::Timebase, units::Hertz};
use std::ops::RangeInclusive;

/// The sample rates that are accepted. The range is a sanity check, wider than any instrument
/// needs.
const SAMPLE_RATE_RANGE_HZ: RangeInclusive<f64> = 1.0..=1e12;

/// A number of ticks this close to a whole number is whole. It absorbs floating-point error only.
const WHOLE_TICK_TOLERANCE: f64 = 1e-6;

/// Fails if a sample rate is given and is impossible.
pub(super) fn check_sample_rate(rate: Option<Hertz>) -> Result<(), InputError> {
    match rate {
        Some(rate) if !SAMPLE_RATE_RANGE_HZ.contains(&rate.0) => Err(InputError::new(
            format!("{rate} is not a valid sample rate"),
            "give the right one with --samplerate",
        )),
        _ => Ok(()),
    }
}

/// Returns the timebase of a file whose ticks are samples. Such a file needs a sample rate.
pub(super) fn sampled_timebase(rate: Option<Hertz>) -> Result<Timebase, InputError> {
    check_sample_rate(rate)?;
    match rate {
        Some(rate) => Ok(Timebase::sampled(rate)),
        None => Err(InputError::new(
            "the file does not state its sample rate",
            "give it, as in `--samplerate 24MHz`",
        )),
    }
}

/// Returns the timebase of a VCD or an FST. Its times are exact, unless a sample rate shows that
/// the dump was exported from a logic analyser.
pub(super) fn dump_timebase(
    tick_seconds: f64,
    rate: Option<Hertz>,
) -> Result<Timebase, InputError> {
    check_sample_rate(rate)?;
    let sample_ticks = rate.map_or(0.0, |rate| 1.0 / rate.0 / tick_seconds);
    let uncertainty_ticks = if (sample_ticks - sample_ticks.round()).abs() < WHOLE_TICK_TOLERANCE {
        sample_ticks.round()
    } else {
        // The exporter had to round each time to the timescale. That can change an interval by as
        // much as one tick.
        sample_ticks + 1.0
    };
    Ok(Timebase {
        tick_seconds,
        uncertainty_ticks,
    })
}
