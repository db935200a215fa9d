//! Converts an oscilloscope's volts to logic levels, and checks that the highs are valid inputs.
//!
//! # Finding the threshold
//!
//! A first pass builds a histogram of each channel's voltages. Otsu's method then divides it into a
//! low class and a high class, by choosing the bin `k` that maximises the variance between them:
//!
//! ```text
//! variance(k) = W0 · W1 · (m0 − m1)²
//! ```
//!
//! `W0` and `W1` are the total weights of the bins below `k` and from `k` up, and `m0` and `m1` are
//! their weighted mean bin numbers. The usual division by `(W0 + W1)²` is left out, since it is the
//! same for every `k`. Only the bins in [`SPLIT_RANGE_VOLTS`] are tried, and the method assumes
//! that the channel has two levels.
//!
//! A bin's weight is the square root of its count, not the count itself. Otherwise a single short
//! pulse on RST would matter less than the noise on the other samples, and the division would fall
//! in that noise.
//!
//! The channel's low and high levels are quantiles of the two classes. The threshold is halfway
//! between them, unless the user gives one, and it has hysteresis as a Schmitt trigger does:
//!
//! ```text
//! margin     = max(0, min(high − threshold, threshold − low))
//! hysteresis = min(HYSTERESIS_FRACTION · (high − low), margin / 2)
//! ```
//!
//! The channel rises at `threshold + hysteresis`, and falls at `threshold − hysteresis`.
//!
//! # Checking the high level
//!
//! A relative threshold also decodes a 3.3 V host, which the display is not specified to accept. So
//! [`HighLevelStats`] compares the settled high level, and the peak of each pulse, with the
//! datasheet. In this module, a *pulse* is a time during which the channel is high, and a *runt* is
//! a pulse whose peak is below the datasheet's minimum high. The low level is not checked.
//!
//! Apart from the datasheet's limits, the constants here are engineering assumptions.

use dotbench_model::{
    decoder::{Problem, Timebase},
    display::spec,
    units::Volts,
};
use std::ops::Range;

/// The histogram covers -5 V to 15 V in bins of 10 mV. The two outermost bins also count every
/// sample beyond them.
const BIN_COUNT: usize = 2000;
const BIN_WIDTH_VOLTS: f64 = 0.01;
const LOWEST_BIN_VOLTS: f64 = -5.0;

/// The voltages at which the histogram may be divided. The range includes the midpoint of logic
/// from 1.8 V to 5 V.
const SPLIT_RANGE_VOLTS: Range<f64> = 0.5..3.0;

/// The quantiles of the two classes that are taken as the low and high levels. Samples on the edges
/// pull a median inwards, and overshoot pushes an extreme outwards, so these lie between the two.
const LOW_LEVEL_QUANTILE: f64 = 1.0 / 3.0;
const HIGH_LEVEL_QUANTILE: f64 = 2.0 / 3.0;

/// A channel with a smaller swing is taken to be constant, with noise and crosstalk on it. A value
/// of 1.8 V or more would hide a low-voltage host, and a much smaller one would turn noise into
/// edges.
const MIN_SWING_VOLTS: f64 = 1.0;

/// A voltage below this ends a pulse, and a constant channel is high only above it. It is 30 % of
/// 5 V, the usual limit for a CMOS input. It does not affect the threshold of a switching channel.
const DEFINITE_LOW_VOLTS: f64 = 1.5;

/// A pulse starts above this voltage, and ends below [`DEFINITE_LOW_VOLTS`]. The gap between the
/// two keeps noise on one edge from counting as several pulses.
const PULSE_START_VOLTS: f64 = 2.0;

/// The hysteresis on each side of the threshold, as a fraction of the swing. More would reject more
/// ringing, but would also delay each edge further.
const HYSTERESIS_FRACTION: f64 = 0.15;

/// How far above the highest specified supply voltage an input may settle.
const MAX_INPUT_OVER_SUPPLY_VOLTS: f64 = 0.5;

/// The two thresholds of a comparator with hysteresis.
#[derive(Debug, Clone, Copy)]
pub(super) struct Thresholds {
    falling_volts: f64,
    rising_volts: f64,
}

impl Thresholds {
    fn around(centre_volts: f64, hysteresis_volts: f64) -> Self {
        Self {
            falling_volts: centre_volts - hysteresis_volts,
            rising_volts: centre_volts + hysteresis_volts,
        }
    }

    /// Returns whether a sample is high. `was_high` is `None` for the first sample.
    pub(super) fn is_high(self, volts: f64, was_high: Option<bool>) -> bool {
        match was_high {
            Some(true) => volts > self.falling_volts,
            Some(false) => volts >= self.rising_volts,
            None => volts >= self.falling_volts.midpoint(self.rising_volts),
        }
    }
}

/// One or more highs that are outside the datasheet's limits.
#[derive(Debug, Clone, Copy)]
struct Violation {
    first_tick: i64,
    volts: f64,
    count: u64,
}

/// Measurements of the high level of one channel.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct HighLevelStats {
    /// The voltage at which highs settle after any overshoot, or `None` if the channel stays low.
    settled_volts: Option<f64>,
    first_pulse_tick: i64,
    pulse_count: u64,
    /// The pulses whose peak never reaches a valid high. The voltage is the peak of the first.
    runt_pulses: Option<Violation>,
}

impl HighLevelStats {
    /// Returns an error if these highs are not valid for an input of the display.
    ///
    /// `input_name` is used in the message. A wrong settled level is reported in preference to
    /// runts.
    pub(crate) fn check(&self, input_name: &str, timebase: Timebase) -> Option<Problem> {
        let min_high = spec::MIN_INPUT_HIGH;
        let max_high = Volts(spec::SUPPLY_RANGE_VOLTS.end() + MAX_INPUT_OVER_SUPPLY_VOLTS);
        let problem = |kind: &str, violation: Violation, requirement: String, remedy: &str| {
            let rounded = Volts((violation.volts * 100.0).round() / 100.0);
            let message =
                format!("a high on {input_name} reaches {rounded}, and the display {requirement}");
            let at_seconds = timebase.seconds(violation.first_tick);
            Problem::error(kind, at_seconds, violation.count, message, remedy)
        };

        // A wrong settled level applies to every pulse. A constant high counts as one.
        let every_high = self.settled_volts.map(|volts| Violation {
            first_tick: self.first_pulse_tick,
            volts,
            count: self.pulse_count.max(1),
        });
        if let Some(highs) = every_high
            && highs.volts > max_high.0
        {
            return Some(problem(
                "high-level-over",
                highs,
                format!("may take no more than {max_high}"),
                "check the probe's factor, and that the column is in volts",
            ));
        }

        let too_low = match every_high {
            Some(highs) if highs.volts < min_high.0 => highs,
            _ => self.runt_pulses?,
        };
        Some(problem(
            "high-level",
            too_low,
            format!("needs {min_high}"),
            "drive the inputs at 5 V, as through a 74AHCT541; or check the probe's factor",
        ))
    }
}

/// A pulse that has started and not yet ended.
#[derive(Debug, Clone, Copy)]
struct Pulse {
    start_tick: i64,
    peak_volts: f64,
    sample_count: u64,
}

/// The result of analysing all the samples of one channel.
pub(super) struct ChannelLevels {
    pub(super) thresholds: Thresholds,
    pub(super) high_level: HighLevelStats,
}

/// Accumulates the samples of one channel, to find its threshold and its high level.
#[derive(Debug, Clone)]
pub(super) struct LevelAnalyser {
    histogram: Histogram,
    current_pulse: Option<Pulse>,
    /// Whether any sample so far was low. Until then, a pulse may be cut off by the capture's
    /// start.
    has_been_low: bool,
    stats: HighLevelStats,
}

impl LevelAnalyser {
    /// Returns an analyser that has seen no sample.
    pub(super) fn new() -> Self {
        Self {
            histogram: Histogram {
                counts: vec![0; BIN_COUNT],
            },
            current_pulse: None,
            has_been_low: false,
            stats: HighLevelStats::default(),
        }
    }

    /// Adds the next sample.
    pub(super) fn add_sample(&mut self, tick: i64, volts: f64) {
        self.histogram.add(volts);
        if volts < DEFINITE_LOW_VOLTS {
            if let Some(pulse) = self.current_pulse.take() {
                self.end_pulse(pulse);
            }
            self.has_been_low = true;
        } else if let Some(pulse) = &mut self.current_pulse {
            pulse.peak_volts = pulse.peak_volts.max(volts);
            pulse.sample_count += 1;
        } else if volts > PULSE_START_VOLTS {
            if self.stats.pulse_count == 0 {
                self.stats.first_pulse_tick = tick;
            }
            self.stats.pulse_count += 1;
            self.current_pulse = Some(Pulse {
                start_tick: tick,
                peak_volts: volts,
                sample_count: 1,
            });
        }
    }

    /// Counts a finished pulse if it is a runt.
    fn end_pulse(&mut self, pulse: Pulse) {
        // A pulse of one sample, or one that the start of the capture cuts off, may have had a
        // higher peak that was not sampled.
        let was_peak_sampled = self.has_been_low && pulse.sample_count >= 2;
        if was_peak_sampled && pulse.peak_volts < spec::MIN_INPUT_HIGH.0 {
            let first = Violation {
                first_tick: pulse.start_tick,
                volts: pulse.peak_volts,
                count: 0,
            };
            self.stats.runt_pulses.get_or_insert(first).count += 1;
        }
    }

    /// Returns the channel's thresholds and high level. A threshold from the user replaces the
    /// midpoint.
    pub(super) fn finish(self, user_threshold: Option<Volts>) -> ChannelLevels {
        let split = self.histogram.otsu_split();
        let low = self.histogram.quantile_volts(0..split, LOW_LEVEL_QUANTILE);
        let high = self
            .histogram
            .quantile_volts(split..BIN_COUNT, HIGH_LEVEL_QUANTILE);

        // A channel switches if its levels are far enough apart, and the lower one is not itself
        // high enough to start a pulse.
        if let (Some(low), Some(high)) = (low, high)
            && high - low >= MIN_SWING_VOLTS
            && low < PULSE_START_VOLTS
        {
            let centre = user_threshold.map_or(low.midpoint(high), f64::from);
            // If the user's threshold is near one level, the hysteresis must not reach that level.
            let max_hysteresis = (high - centre).min(centre - low).max(0.0) / 2.0;
            let hysteresis = max_hysteresis.min(HYSTERESIS_FRACTION * (high - low));
            return ChannelLevels {
                thresholds: Thresholds::around(centre, hysteresis),
                high_level: HighLevelStats {
                    settled_volts: Some(high),
                    ..self.stats
                },
            };
        }

        // Any other channel is taken to be constant, at its median. Unless the user gave a
        // threshold, it is put below every sample of a high channel, and above those of a low one.
        let median = self.histogram.quantile_volts(0..BIN_COUNT, 0.5);
        let settled_volts = median.filter(|&volts| volts > DEFINITE_LOW_VOLTS);
        let never_crossed = if settled_volts.is_some() {
            f64::MIN
        } else {
            f64::MAX
        };
        ChannelLevels {
            thresholds: Thresholds::around(user_threshold.map_or(never_crossed, f64::from), 0.0),
            high_level: HighLevelStats {
                settled_volts,
                ..self.stats
            },
        }
    }
}

/// The number of samples at each voltage.
#[derive(Debug, Clone)]
struct Histogram {
    counts: Vec<u64>,
}

/// Sums over a run of bins, from which Otsu's method gets a class's weight and mean.
#[derive(Clone, Copy, Default)]
struct Moments {
    weight: f64,
    /// The sum of each bin's weight times its number.
    weighted_bins: f64,
}

impl Histogram {
    fn add(&mut self, volts: f64) {
        // The cast turns a negative number into 0.
        let bin = ((volts - LOWEST_BIN_VOLTS) / BIN_WIDTH_VOLTS).round() as usize;
        self.counts[bin.min(BIN_COUNT - 1)] += 1;
    }

    /// Returns a quantile of the samples in some bins, or `None` if those bins are empty.
    fn quantile_volts(&self, bins: Range<usize>, quantile: f64) -> Option<f64> {
        let total: u64 = self.counts[bins.clone()].iter().sum();
        if total == 0 {
            return None;
        }
        let mut cumulative = 0;
        for bin in bins {
            cumulative += self.counts[bin];
            if cumulative as f64 >= total as f64 * quantile {
                // Rounding to 10 mV removes the floating-point error of the product.
                return Some(
                    (bin as f64 * BIN_WIDTH_VOLTS * 100.0).round() / 100.0 + LOWEST_BIN_VOLTS,
                );
            }
        }
        None
    }

    /// Returns the first bin of the high class, by Otsu's method. Of equally good bins it returns
    /// the last.
    fn otsu_split(&self) -> usize {
        // `below[k]` holds the sums over the bins before bin `k`.
        let mut sums = Moments::default();
        let mut below = vec![sums];
        for (bin, &count) in self.counts.iter().enumerate() {
            let weight = (count as f64).sqrt();
            sums.weight += weight;
            sums.weighted_bins += weight * bin as f64;
            below.push(sums);
        }

        let variance_at = |split: usize| between_class_variance(below[split], sums);
        let bin_of = |volts: f64| ((volts - LOWEST_BIN_VOLTS) / BIN_WIDTH_VOLTS) as usize;
        (bin_of(SPLIT_RANGE_VOLTS.start)..bin_of(SPLIT_RANGE_VOLTS.end))
            .max_by(|&a, &b| variance_at(a).total_cmp(&variance_at(b)))
            .unwrap_or_default()
    }
}

/// Returns `W0 · W1 · (m0 − m1)²`, or zero if either class is empty.
fn between_class_variance(low: Moments, all: Moments) -> f64 {
    if low.weight == 0.0 || low.weight >= all.weight {
        return 0.0;
    }
    let high_weight = all.weight - low.weight;
    let low_mean = low.weighted_bins / low.weight;
    let high_mean = (all.weighted_bins - low.weighted_bins) / high_weight;
    low.weight * high_weight * (low_mean - high_mean).powi(2)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MICROSECONDS: Timebase = Timebase {
        tick_seconds: 1e-6,
        uncertainty_ticks: 1.0,
    };

    fn analyse(samples: &[f64]) -> ChannelLevels {
        let mut analyser = LevelAnalyser::new();
        for (tick, &volts) in (0..).zip(samples) {
            analyser.add_sample(tick, volts);
        }
        analyser.finish(None)
    }

    #[test]
    fn the_threshold_is_halfway_between_the_levels_with_hysteresis() {
        // The levels are 0 V and 5 V, so the centre is 2.5 V and the hysteresis 0.15 × 5 V =
        // 0.75 V. The channel therefore rises at 3.25 V and falls at 1.75 V.
        let thresholds = analyse(&[0.0, 0.0, 5.0, 5.0].repeat(10)).thresholds;
        assert!(!thresholds.is_high(3.2, Some(false)));
        assert!(thresholds.is_high(3.3, Some(false)));
        assert!(thresholds.is_high(1.8, Some(true)));
        assert!(!thresholds.is_high(1.7, Some(true)));
    }

    #[test]
    fn a_runt_is_an_error_only_if_two_samples_show_its_peak() {
        // The datasheet's minimum high is 3.5 V. The runt starts after 40 good samples, at tick 41.
        let good = [0.0, 0.0, 5.0, 5.0].repeat(10);
        let check = |end: &[f64]| {
            analyse(&[&good, end].concat())
                .high_level
                .check("data", MICROSECONDS)
        };
        assert_eq!(check(&[0.0, 3.0, 0.0]), None);

        let problem = check(&[0.0, 3.0, 3.0, 0.0]).unwrap();
        assert_eq!(problem.kind, "high-level");
        assert_eq!(problem.count, 1);
        assert!((problem.at - 41e-6).abs() < 1e-12);
    }
}
