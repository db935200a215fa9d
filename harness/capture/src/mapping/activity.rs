//! Summarises the edges of one signal.

use dotbench_model::decoder::Timebase;

/// The number of edges whose times are kept. It gives about 255 periods from which to judge a
/// clock.
const MAX_RECORDED_EDGES: usize = 512;

/// A signal with no more edges than this is quiet. RST must be quiet. The value is the number of
/// edges that SDCLK makes in one word, and it allows for eight resets.
pub(super) const MAX_QUIET_EDGES: u64 = 16;

/// The number of periods needed to call a signal free-running. One word has only seven.
const MIN_FREE_RUNNING_PERIODS: usize = 8;

/// The percentage of a free-running clock's periods that must be close to the median. A clock that
/// pauses after each word has one long period in eight, which is 87.5 %, and so does not qualify.
const MIN_REGULAR_PERIODS_PERCENT: usize = 95;

/// How far a regular period may be from the median, as a fraction of the median. The uncertainty of
/// the timebase is allowed in addition.
const PERIOD_TOLERANCE: f64 = 1.0 / 8.0;

/// The edges of one signal. Two activities are equal if their signals change at the same times and
/// start at the same level, apart from the small chance that two hashes collide.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Activity {
    /// Whether the first known level is high. It is `None` if the level is never known.
    pub(super) starts_high: Option<bool>,
    /// The number of changes from one known level to the other.
    pub(super) edge_count: u64,
    /// The ticks of the first [`MAX_RECORDED_EDGES`] edges.
    pub(super) first_edge_ticks: Vec<i64>,
    /// A hash of the ticks of all the edges.
    edge_hash: u64,
}

impl Activity {
    /// Records an edge.
    #[inline]
    pub(super) fn add_edge(&mut self, tick: i64) {
        // This is a multiplicative hash, whose factor is 2^64 divided by the golden ratio.
        self.edge_hash = (self.edge_hash ^ tick as u64)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .rotate_left(29);
        self.edge_count += 1;
        if self.first_edge_ticks.len() < MAX_RECORDED_EDGES {
            self.first_edge_ticks.push(tick);
        }
    }

    /// Returns whether the signal has no more than [`MAX_QUIET_EDGES`] edges.
    pub(super) fn is_quiet(&self) -> bool {
        self.edge_count <= MAX_QUIET_EDGES
    }

    /// Returns whether the signals have the same edges and opposite levels.
    pub(super) fn is_inverse_of(&self, other: &Self) -> bool {
        self.edge_hash == other.edge_hash && self.starts_high != other.starts_high
    }

    /// Returns whether the signal is high after its last edge.
    pub(super) fn ends_high(&self) -> bool {
        self.starts_high == Some(self.edge_count.is_multiple_of(2))
    }

    /// Returns the median time from one rising edge to the next, in ticks.
    pub(super) fn median_period_ticks(&self) -> Option<i64> {
        let periods = self.sorted_periods();
        periods.get(periods.len() / 2).copied()
    }

    /// Returns the frequency of a signal that runs at a constant rate, and `None` for any other.
    pub(super) fn free_running_hz(&self, timebase: Timebase) -> Option<f64> {
        let periods = self.sorted_periods();
        if periods.len() < MIN_FREE_RUNNING_PERIODS {
            return None;
        }
        let median = periods[periods.len() / 2] as f64;
        let tolerance = median * PERIOD_TOLERANCE + timebase.uncertainty_ticks;
        let regular_count = periods
            .iter()
            .filter(|&&period| (period as f64 - median).abs() <= tolerance)
            .count();
        if regular_count * 100 < periods.len() * MIN_REGULAR_PERIODS_PERCENT {
            return None;
        }
        Some(1.0 / (median * timebase.tick_seconds))
    }

    /// Returns the times between the recorded rising edges, in ticks, shortest first.
    fn sorted_periods(&self) -> Vec<i64> {
        let first_rise = usize::from(self.starts_high == Some(true));
        let rises: Vec<i64> = self
            .first_edge_ticks
            .iter()
            .copied()
            .skip(first_rise)
            .step_by(2)
            .collect();
        let mut periods: Vec<i64> = rises.windows(2).map(|pair| pair[1] - pair[0]).collect();
        periods.sort_unstable();
        periods
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MICROSECONDS: Timebase = Timebase {
        tick_seconds: 1e-6,
        uncertainty_ticks: 0.0,
    };

    fn with_edges(ticks: impl Iterator<Item = i64>) -> Activity {
        let mut activity = Activity {
            starts_high: Some(false),
            ..Activity::default()
        };
        for tick in ticks {
            activity.add_edge(tick);
        }
        activity
    }

    #[test]
    fn a_clock_that_pauses_after_each_word_is_not_free_running() {
        // An edge every 2 µs is a period of 4 µs, which is 250 kHz.
        let continuous = with_edges((0..160).map(|edge| 2 * edge));
        assert_eq!(
            continuous.free_running_hz(MICROSECONDS).map(f64::round),
            Some(250e3)
        );

        // With a pause after every 16 edges, 70 of the 79 periods are regular. That is 89 %.
        let in_bursts = with_edges((0..160).map(|edge| 2 * edge + 10 * (edge / 16)));
        assert_eq!(in_bursts.free_running_hz(MICROSECONDS), None);
    }
}
