//! Measures the multiplex clock on CLK I/O over a whole waveform, in which it may stop and start.
//!
//! 1. **Debouncing.** A level that lasts less than [`MIN_CLOCK_PULSE_SECONDS`] is ignored.
//! 2. **Runs.** The remaining rising edges are grouped into *runs* with a steady period. An edge
//!    that comes too early or too late starts a new run, so a stop does not lower the frequency.
//! 3. **Frequency.** A run of `n` periods that spans a time `T` has the frequency `f = n / T`. With
//!    a timing uncertainty `u`, the true frequency is between `n / (T + u)` and `n / (T - u)`. It
//!    is an error if all of that interval is outside the datasheet's range, and a warning if part
//!    is. A run of fewer than [`MIN_PERIODS_PER_RUN`] periods is ignored. The reported frequency is
//!    the sum of `n` over the sum of `T` for the other runs.
//!
//! If that leaves no run, all rising edges are taken as one run, without debouncing. This measures
//! a clock that is so fast that all of it looks like noise.
//!
//! Separately, it is an error if the clock stops while dots are lit. The display then stops
//! multiplexing, and one row stays on.

use super::{
    lines::{CLK_IO, LineLevels},
    problem_kind::ProblemKind,
    problem_log::ProblemLog,
    timebase::Timebase,
};
use crate::display::{ROWS, spec};

/// The shortest level of CLK I/O that is not treated as noise, in seconds.
///
/// CLK I/O may take 500 ns to rise, and an analyser's input can toggle several times on so slow an
/// edge. This value is half of that rise time. It is well below the 1.44 µs that half a period of
/// the fastest valid clock lasts.
pub const MIN_CLOCK_PULSE_SECONDS: f64 = 250e-9;

/// The minimum number of periods in a run whose frequency is checked. It is an engineering
/// assumption. A lower value would measure the irregular edges of a clock that is starting or
/// stopping, and a higher one would need a longer capture.
const MIN_PERIODS_PER_RUN: u64 = 3;

/// The fraction by which a period may differ from its run's mean. It is an engineering assumption.
/// A lower value would split the runs of a jittery clock, and a higher one would merge a short stop
/// into a run.
const MAX_PERIOD_DEVIATION: f64 = 0.25;

/// An allowance for floating-point rounding, so that a frequency exactly on a limit is in range.
const ROUNDING_ALLOWANCE_HZ: f64 = 1e-3;

/// The longest time for which a running clock leaves one row on, in seconds. It is one row's 64
/// periods at the slowest valid frequency, or 533 µs.
const MAX_ROW_SECONDS: f64 = spec::CLOCKS_PER_FRAME / ROWS as f64 / *spec::CLOCK_RANGE_HZ.start();

/// A sequence of consecutive rising edges.
#[derive(Debug, Clone, Copy)]
struct EdgeRun {
    first_edge_at: i64,
    last_edge_at: i64,
    /// The number of periods, which is one less than the number of edges.
    periods: u64,
}

impl EdgeRun {
    fn starting_at(at: i64) -> Self {
        Self {
            first_edge_at: at,
            last_edge_at: at,
            periods: 0,
        }
    }

    fn add_edge(&mut self, at: i64) {
        self.last_edge_at = at;
        self.periods += 1;
    }

    fn span_ticks(self) -> i64 {
        self.last_edge_at - self.first_edge_at
    }

    /// Returns whether an edge at this tick would keep to the run's mean period.
    fn is_continued_by(self, at: i64, timebase: Timebase) -> bool {
        if self.periods == 0 {
            return true;
        }
        let mean_period = self.span_ticks() as f64 / self.periods as f64;
        let period = (at - self.last_edge_at) as f64;
        (period - mean_period).abs()
            <= mean_period * MAX_PERIOD_DEVIATION + timebase.uncertainty_ticks
    }
}

/// Follows CLK I/O, checks its frequency, and notices when it stops.
#[derive(Debug, Clone)]
pub(super) struct ClockMonitor {
    timebase: Timebase,
    /// The tick at which the line took its present level, or `None` while it is unknown.
    level_since: Option<i64>,
    /// Whether the last level that survived debouncing was high.
    debounced_high: Option<bool>,
    /// The run of debounced edges that is in progress.
    current_run: Option<EdgeRun>,
    /// Every rising edge, without debouncing. It is the fallback when no run was found, as happens
    /// with a clock so fast that all of it looks like noise.
    raw_edges: Option<EdgeRun>,
    /// The total number of periods in the runs that have been checked.
    total_periods: u64,
    /// The total span of the runs that have been checked, in ticks.
    total_span_ticks: i64,
}

impl ClockMonitor {
    /// Creates a monitor that has seen no level.
    pub(super) fn new(timebase: Timebase) -> Self {
        Self {
            timebase,
            level_since: None,
            debounced_high: None,
            current_run: None,
            raw_edges: None,
            total_periods: 0,
            total_span_ticks: 0,
        }
    }

    /// Processes a change of CLK I/O. `lit_since` is the tick since which dots have been lit.
    pub(super) fn step(
        &mut self,
        before: LineLevels,
        now: LineLevels,
        lit_since: Option<i64>,
        problems: &mut ProblemLog,
    ) {
        self.check_not_stopped(now.at, lit_since, problems);

        // The length of a level is known only when it ends, so debouncing works one level behind.
        if let Some(level_start) = self.level_since
            && self.timebase.seconds(now.at - level_start) >= MIN_CLOCK_PULSE_SECONDS
        {
            let was_high = before.is_high(CLK_IO);
            if was_high && self.debounced_high == Some(false) {
                self.add_debounced_edge(level_start, problems);
            }
            self.debounced_high = Some(was_high);
        }

        if now.rose_since(before, CLK_IO) {
            match &mut self.raw_edges {
                Some(edges) => edges.add_edge(now.at),
                None => self.raw_edges = Some(EdgeRun::starting_at(now.at)),
            }
        }
        self.level_since = if now.is_unknown(CLK_IO) {
            None
        } else {
            Some(now.at)
        };
    }

    /// Records a problem if, up to tick `at`, the clock has been stopped with dots lit for longer
    /// than [`MAX_ROW_SECONDS`]. `lit_since` is the tick since which dots have been lit.
    pub(super) fn check_not_stopped(
        &self,
        at: i64,
        lit_since: Option<i64>,
        problems: &mut ProblemLog,
    ) {
        if let Some(level_since) = self.level_since
            && let Some(lit_since) = lit_since
        {
            let stopped_and_lit_since = level_since.max(lit_since);
            if self.timebase.seconds(at - stopped_and_lit_since) > MAX_ROW_SECONDS {
                problems.record(ProblemKind::ClockStopped, stopped_and_lit_since);
            }
        }
    }

    /// Runs the final checks at tick `end`. Returns the mean frequency in hertz while the clock
    /// ran, or `None` if it never ran for long enough to be measured.
    pub(super) fn finish(
        &mut self,
        end: i64,
        lit_since: Option<i64>,
        problems: &mut ProblemLog,
    ) -> Option<f64> {
        self.check_not_stopped(end, lit_since, problems);
        if let Some(run) = self.current_run {
            self.end_run(run, problems);
        }
        if self.total_periods == 0
            && let Some(edges) = self.raw_edges
        {
            self.end_run(edges, problems);
        }
        if self.total_periods == 0 {
            return None;
        }
        Some(self.frequency_hz(self.total_periods, self.total_span_ticks as f64))
    }

    fn add_debounced_edge(&mut self, at: i64, problems: &mut ProblemLog) {
        if let Some(run) = &mut self.current_run
            && run.is_continued_by(at, self.timebase)
        {
            run.add_edge(at);
        } else if let Some(ended_run) = self.current_run.replace(EdgeRun::starting_at(at)) {
            self.end_run(ended_run, problems);
        }
    }

    /// Adds a run to the totals and checks its frequency, unless it is too short to measure.
    fn end_run(&mut self, run: EdgeRun, problems: &mut ProblemLog) {
        if run.periods < MIN_PERIODS_PER_RUN || run.span_ticks() <= 0 {
            return;
        }
        self.total_periods += run.periods;
        self.total_span_ticks += run.span_ticks();

        let span = run.span_ticks() as f64;
        let uncertainty = self.timebase.uncertainty_ticks;
        let hertz = self.frequency_hz(run.periods, span);
        let lower_bound = self.frequency_hz(run.periods, span + uncertainty);
        // This is negative if the uncertainty exceeds the span. There is then no upper bound, which
        // is why the ranges that it is compared with below start at zero.
        let upper_bound = self.frequency_hz(run.periods, span - uncertainty);

        let min_hz = spec::CLOCK_RANGE_HZ.start() - ROUNDING_ALLOWANCE_HZ;
        let max_hz = spec::CLOCK_RANGE_HZ.end() + ROUNDING_ALLOWANCE_HZ;
        let is_too_fast = lower_bound > max_hz;
        let is_too_slow = (0.0..min_hz).contains(&upper_bound);
        let may_be_too_fast = !(0.0..max_hz).contains(&upper_bound);
        let may_be_too_slow = lower_bound < min_hz;
        if is_too_fast || is_too_slow {
            problems.record(ProblemKind::ClockOutOfRange { hertz }, run.first_edge_at);
        } else if may_be_too_fast || may_be_too_slow {
            problems.record(ProblemKind::ClockUnresolved { hertz }, run.first_edge_at);
        }
    }

    fn frequency_hz(&self, periods: u64, span_ticks: f64) -> f64 {
        periods as f64 / (span_ticks * self.timebase.tick_seconds)
    }
}
