//! The frequency and duty of CLK I/O, from samples.

use dotbench_analysis::reading::ClockReading;
use dotbench_model::{
    decoder::MIN_CLOCK_PULSE_SECONDS,
    units::{Hertz, median},
};

/// Assumed for a cheap analyser's crystal.
const TIMEBASE: f64 = 200e-6;
/// No period is under this share of the usual one.
const LEAST_PERIOD: f64 = 0.6;
/// A line that leaves its level for less than this share of the time is still, and its samples are noisy.
const NOISE: f64 = 0.02;

pub fn measure_clock(samples: &[u16], channel: u16, rate: Hertz) -> ClockReading {
    let shortest = (MIN_CLOCK_PULSE_SECONDS * rate.0) as usize;
    let (mut rises, mut level, mut at) = (Vec::new(), None, 0);
    for run in samples.chunk_by(|a, b| (a ^ b) & channel == 0) {
        if run.len() >= shortest {
            let high = run[0] & channel != 0;
            if high && level == Some(false) {
                rises.push(at);
            }
            level = Some(high);
        }
        at += run.len();
    }
    // A wrong sample or a few add an edge within a period.
    let usual = median(rises.array_windows().map(|[from, to]| (to - from) as f64)).unwrap_or(0.0);
    rises.dedup_by(|next, last| ((*next - *last) as f64) < LEAST_PERIOD * usual);
    let [first, .., last] = rises[..] else {
        return ClockReading::default();
    };
    let (periods, span) = (rises.len() - 1, last - first);
    // A clock that ran for only part of the capture reads low, and so cannot pass.
    let steady = span + 3 * span / periods >= samples.len();
    let hertz = periods as f64 * rate.0 / if steady { span } else { samples.len() } as f64;
    let high = samples[first..last]
        .iter()
        .filter(|sample| *sample & channel != 0)
        .count();
    if (high.min(span - high) as f64) < NOISE * span as f64 {
        return ClockReading::default();
    }
    let uncertainty = Hertz(hertz * (1.0 / span as f64 + TIMEBASE));
    ClockReading {
        hertz: Hertz(hertz),
        uncertainty,
        duty_cycle: Some(high as f64 / span as f64),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(high: usize, low: usize) -> Vec<u16> {
        [vec![2; high], vec![0; low]].concat().repeat(100)
    }

    #[test]
    fn a_square_wave_gives_its_frequency_and_duty() {
        let reading = measure_clock(&wave(30, 70), 2, Hertz(24e6));
        assert_eq!(
            (reading.hertz, reading.duty_cycle),
            (Hertz(240e3), Some(0.3))
        );
    }

    #[test]
    fn chatter_on_an_edge_is_not_counted() {
        let period = [vec![2, 0, 2, 0], vec![2; 46], vec![0; 50]].concat();
        assert_eq!(
            measure_clock(&period.repeat(100), 2, Hertz(24e6)).hertz,
            Hertz(240e3)
        );
    }

    #[test]
    fn a_clock_that_stops_partway_reads_low() {
        let samples = [wave(50, 50), vec![0; 30_000]].concat();
        assert!(measure_clock(&samples, 2, Hertz(24e6)).hertz < Hertz(120e3));
    }

    #[test]
    fn eight_wrong_samples_in_each_2048_neither_speed_a_clock_up_nor_start_one() {
        let noisy = |samples: Vec<u16>| -> Vec<u16> {
            samples
                .iter()
                .zip(0..)
                .map(|(sample, at)| sample ^ (2 * u16::from(at % 2048 >= 2040)))
                .collect()
        };
        assert!(
            (measure_clock(&noisy(wave(100, 100).repeat(3)), 2, Hertz(24e6))
                .hertz
                .0
                - 120e3)
                .abs()
                < 200.0
        );
        assert!(measure_clock(&noisy(vec![0; 48_000]), 2, Hertz(24e6)).is_silent());
    }

    #[test]
    fn another_channels_clock_is_silence() {
        assert!(measure_clock(&wave(50, 50), 1, Hertz(24e6)).is_silent());
    }
}
