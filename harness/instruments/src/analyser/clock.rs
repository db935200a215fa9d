//! Measures the frequency and the duty cycle of a clock, such as CLK I/O, from logic samples.
//!
//! # Method
//!
//! This is reciprocal counting: it times a whole number of periods.
//!
//! 1. Find the rising edges, ignoring pulses too short to be the clock's.
//! 2. Drop each edge that follows the previous one by much less than the median period.
//! 3. Let `n` be the number of periods between the first and last edges, `s` the number of samples
//!    between those edges, and `r` the sample rate. Then:
//!
//! ```text
//! frequency   = n × r / s
//! duty cycle  = (high samples between the first and last edges) / s
//! uncertainty = frequency × (1 / s + timebase tolerance)
//! ```
//!
//! The term `1 / s` is the error of one sample in the span. The uncertainty is a limit of error,
//! not a standard deviation.
//!
//! A line that stays at one level nearly all the time is taken to carry only noise, and reads as no
//! clock.
//!
//! The method assumes that the clock runs throughout the capture. If the edges do not span nearly
//! all of it, the frequency is calculated over the whole capture instead of `s`. A clock that
//! starts or stops partway then reads low, in proportion to the time for which it was stopped.

use dotbench_analysis::reading::ClockReading;
use dotbench_model::{
    decoder::MIN_CLOCK_PULSE_SECONDS,
    units::{Hertz, median},
};

/// The relative error of the analyser's sample rate. 200 ppm is an assumption for a cheap crystal.
const TIMEBASE_TOLERANCE: f64 = 200e-6;

/// The shortest real period, as a fraction of the median period.
///
/// A glitch adds an edge that splits one period in two. One of the parts is at most half a period,
/// so any value above 0.5 removes exactly one edge. A value near 1 would remove real edges too.
const MIN_PERIOD_FRACTION: f64 = 0.6;

/// How many periods of a continuous clock may lie outside its first and last rising edges. Up to
/// one does at each end of the capture, and the third is a margin.
const MAX_PERIODS_OUTSIDE_EDGES: usize = 3;

/// The smallest fraction of the time that a clock spends at each level. A line that spends less is
/// taken to be constant, with noise. Cheap analysers can corrupt 8 samples in every 2048, which is
/// 0.4 %, and this is five times that.
const MIN_TIME_AT_EACH_LEVEL: f64 = 0.02;

/// Measures the clock on the channel whose bit is set in `channel_mask`.
///
/// Returns a silent reading if there are fewer than two rising edges, or if they are only noise.
pub fn measure_clock(samples: &[u16], channel_mask: u16, sample_rate: Hertz) -> ClockReading {
    let min_pulse_samples = (MIN_CLOCK_PULSE_SECONDS * sample_rate.0) as usize;
    let mut edges = find_rising_edges(samples, channel_mask, min_pulse_samples);
    remove_glitch_edges(&mut edges);
    let [first_edge, .., last_edge] = edges[..] else {
        return ClockReading::default();
    };
    let periods = edges.len() - 1;
    let span = last_edge - first_edge;

    let high_samples = samples[first_edge..last_edge]
        .iter()
        .filter(|sample| *sample & channel_mask != 0)
        .count();
    let low_samples = span - high_samples;
    if (high_samples.min(low_samples) as f64) < MIN_TIME_AT_EACH_LEVEL * span as f64 {
        return ClockReading::default();
    }

    let ran_throughout = span + MAX_PERIODS_OUTSIDE_EDGES * span / periods >= samples.len();
    let timed_samples = if ran_throughout { span } else { samples.len() };
    let frequency = periods as f64 * sample_rate.0 / timed_samples as f64;
    ClockReading {
        hertz: Hertz(frequency),
        uncertainty: Hertz(frequency * (1.0 / span as f64 + TIMEBASE_TOLERANCE)),
        duty_cycle: Some(high_samples as f64 / span as f64),
    }
}

/// Returns the index of the first sample of each high pulse that follows a low one.
///
/// Pulses shorter than `min_pulse_samples` are ignored, because an analyser's input can chatter
/// while a slow edge crosses its threshold.
fn find_rising_edges(samples: &[u16], channel_mask: u16, min_pulse_samples: usize) -> Vec<usize> {
    let mut edges = Vec::new();
    let mut previous_pulse_was_low = false;
    let mut pulse_start = 0;
    for pulse in samples.chunk_by(|a, b| a & channel_mask == b & channel_mask) {
        if pulse.len() >= min_pulse_samples {
            let is_high = pulse[0] & channel_mask != 0;
            if is_high && previous_pulse_was_low {
                edges.push(pulse_start);
            }
            previous_pulse_was_low = !is_high;
        }
        pulse_start += pulse.len();
    }
    edges
}

/// Removes each edge that is too soon after the last edge that was kept.
fn remove_glitch_edges(edges: &mut Vec<usize>) {
    let periods = edges
        .array_windows()
        .map(|[start, end]| (end - start) as f64);
    let min_period = MIN_PERIOD_FRACTION * median(periods).unwrap_or(0.0);
    edges.dedup_by(|edge, last_kept| ((*edge - *last_kept) as f64) < min_period);
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHANNEL: u16 = 0b10;
    const HIGH: u16 = CHANNEL;
    const LOW: u16 = 0;
    const RATE: Hertz = Hertz(24e6);

    /// Returns 100 periods of a square wave.
    fn square_wave(high_samples: usize, low_samples: usize) -> Vec<u16> {
        [vec![HIGH; high_samples], vec![LOW; low_samples]]
            .concat()
            .repeat(100)
    }

    /// Inverts the last 8 samples in every 2048, as some cheap analysers do.
    fn corrupted(mut samples: Vec<u16>) -> Vec<u16> {
        for (index, sample) in samples.iter_mut().enumerate() {
            if index % 2048 >= 2040 {
                *sample ^= CHANNEL;
            }
        }
        samples
    }

    #[test]
    fn a_square_wave_gives_its_frequency_and_duty_cycle() {
        // A period of 100 samples at 24 MHz is 240 kHz.
        let reading = measure_clock(&square_wave(30, 70), CHANNEL, RATE);
        assert_eq!(reading.hertz, Hertz(240e3));
        assert_eq!(reading.duty_cycle, Some(0.3));
    }

    #[test]
    fn the_uncertainty_is_one_sample_plus_the_timebase_tolerance() {
        // The wave starts high, so it has 99 rising edges, which span 9800 samples.
        // 240 kHz × (1 / 9800 + 0.0002) = 24.49 Hz + 48 Hz = 72.49 Hz.
        let reading = measure_clock(&square_wave(30, 70), CHANNEL, RATE);
        assert!((reading.uncertainty.0 - 72.49).abs() < 0.01);
    }

    #[test]
    fn chatter_on_an_edge_is_not_counted() {
        let period = [vec![HIGH, LOW, HIGH, LOW], vec![HIGH; 46], vec![LOW; 50]].concat();
        assert_eq!(
            measure_clock(&period.repeat(100), CHANNEL, RATE).hertz,
            Hertz(240e3)
        );
    }

    #[test]
    fn a_clock_that_stops_partway_reads_low() {
        let samples = [square_wave(50, 50), vec![LOW; 30_000]].concat();
        assert!(measure_clock(&samples, CHANNEL, RATE).hertz < Hertz(120e3));
    }

    #[test]
    fn corrupt_samples_do_not_raise_the_frequency() {
        let samples = corrupted(square_wave(100, 100).repeat(3));
        assert!((measure_clock(&samples, CHANNEL, RATE).hertz.0 - 120e3).abs() < 200.0);
    }

    #[test]
    fn corrupt_samples_on_a_constant_line_are_not_a_clock() {
        assert!(measure_clock(&corrupted(vec![LOW; 48_000]), CHANNEL, RATE).is_silent());
    }

    #[test]
    fn a_clock_on_another_channel_is_ignored() {
        assert!(measure_clock(&square_wave(50, 50), 0b01, RATE).is_silent());
    }
}
