//! Works out when each row was sampled, and how exactly.
//!
//! A file counts time in one of three ways:
//!
//! | The file has | A tick is | The uncertainty is |
//! |---|---|---|
//! | No column of times | One row | One tick |
//! | Sample numbers, or sigrok's times, which are converted back to them | One sample | One tick |
//! | Times | A picosecond | The sample period, stated or estimated |
//!
//! # Estimating the sample period
//!
//! Some tools, such as Saleae Logic, state no sample rate. Every interval between two rows is a
//! whole number of sample periods, so the estimate is the longest period `T`, from a list of common
//! rates, for which every interval `d` in the first rows satisfies
//!
//! ```text
//! |d − T · round(d / T)| ≤ tolerance
//! ```
//!
//! The tolerance allows for times that were printed to the nanosecond. It is 1 ps if `T` is a whole
//! number of nanoseconds, and otherwise the smaller of 1 ns and `T / 8`.
//!
//! If the true rate is in the list and is at most 125 MHz, it always fits. The estimate is then
//! never shorter than the true period, so it cannot prove a timing violation that the true period
//! would not. Above 125 MHz, the rounding of the times can exceed `T / 8`.
//!
//! If no rate fits, the times are taken as exact to a nanosecond. A file with a row for every
//! sample at some other rate is recognised by its even intervals.

use super::{
    cells::split_cells,
    heading::TimeHeading,
    preamble::Preamble,
    timestamp::{SECONDS_PER_DAY, Timestamp},
};
use crate::file::{
    options::ReadOptions,
    timebase::{check_sample_rate, sampled_timebase},
};
use dotbench_input::InputError;
use dotbench_model::{decoder::Timebase, units::Hertz};
use std::ops::Range;

/// A picosecond, in seconds.
const PICOSECOND: f64 = 1e-12;

/// A nanosecond, in picoseconds. Times are assumed to be printed to this resolution.
const NANOSECOND_PS: f64 = 1000.0;

/// The common sample rates are these numbers times the powers of ten below: 10 kHz to 800 MHz.
const COMMON_RATE_MANTISSAS: [f64; 14] = [
    1.0, 1.2, 1.25, 1.5625, 1.6, 2.0, 2.4, 2.5, 3.125, 4.0, 4.8, 5.0, 6.25, 8.0,
];
const COMMON_RATE_EXPONENTS: Range<i32> = 4..9;

/// The number of nearly equal intervals that show that a file has a row for every sample. This is
/// an assumption: with far fewer, one burst of a clock in a file of changes would look the same.
const MIN_EVEN_INTERVALS: usize = 100;

/// The number of times that an untitled first column must increase to be taken for times. A column
/// of levels that never decreases can increase only once.
const MIN_INCREASES_OF_UNTITLED_TIMES: usize = 3;

/// The units that are considered for times with no stated unit, in seconds.
const COMMON_TIME_UNITS: [f64; 5] = [1e-12, 1e-9, 1e-6, 1e-3, 1.0];

/// How to get the tick of a row.
#[derive(Debug, Clone, Copy)]
pub(super) enum TickSource {
    /// Each row is one sample.
    RowNumber,
    /// The tick is `(time − origin) · ticks_per_unit`, where the time is in the column `index`.
    Column {
        index: usize,
        /// The time of tick 0, in the column's unit. It is 0 unless the times count from an epoch.
        origin: i64,
        ticks_per_unit: f64,
        /// Whether the cells are dates or have their own units. They must all be of the same sort.
        is_in_seconds: bool,
    },
}

impl TickSource {
    /// Returns the index of the column of times, if there is one.
    pub(super) fn column(self) -> Option<usize> {
        match self {
            Self::RowNumber => None,
            Self::Column { index, .. } => Some(index),
        }
    }

    /// Returns the tick of a row, or `None` if its time is not valid.
    pub(super) fn tick_of(
        self,
        row: &str,
        delimiter: u8,
        previous_tick: Option<i64>,
    ) -> Option<i64> {
        match self {
            Self::RowNumber => Some(previous_tick.map_or(0, |tick| tick + 1)),
            Self::Column {
                index,
                origin,
                ticks_per_unit,
                is_in_seconds,
            } => {
                let time = timestamp_in(row, delimiter, index)?;
                // Zero is the same in every unit.
                if time.is_in_seconds != is_in_seconds && time.value() != 0.0 {
                    return None;
                }
                Some((time.since(origin) * ticks_per_unit).round() as i64)
            }
        }
    }
}

/// How a file counts time.
pub(super) struct Timing {
    pub(super) tick_source: TickSource,
    pub(super) timebase: Timebase,
    /// The units, in seconds, that the times could be in if the file states none. The other fields
    /// assume the first. The list is empty if the unit is known.
    pub(super) candidate_units: Vec<f64>,
}

impl Timing {
    /// Infers the timing from the preamble and the first data rows.
    pub(super) fn infer(
        preamble: &Preamble,
        first_rows: &[String],
        options: ReadOptions,
    ) -> Result<Self, InputError> {
        let stated_rate = preamble.stated_sample_rate();
        let sample_rate = options.sample_rate.or(stated_rate);
        // Where the file counts samples, the user's unit of time is the length of one.
        let rate_of_counted_samples = options
            .sample_rate
            .or(options.time_unit.map(|unit| Hertz(1.0 / unit.0)))
            .or(stated_rate);

        let Some(column) = TimeColumn::find(preamble, first_rows) else {
            return Self::in_samples(TickSource::RowNumber, rate_of_counted_samples);
        };
        if column.heading == TimeHeading::SampleNumber
            && !column.is_in_seconds()
            && column.has_only_whole_numbers()
        {
            return Self::in_samples(column.tick_source(0, 1.0), rate_of_counted_samples);
        }
        if preamble.is_from_sigrok()
            && options.time_unit.is_none()
            && column.has_only_whole_numbers()
            && let Some(stated_rate) = stated_rate
            && let Some(step) = column.sigrok_step(stated_rate)
        {
            return Self::in_samples(column.tick_source(0, 1.0 / step), sample_rate);
        }
        Self::in_picoseconds(&column, column.known_unit(preamble, options), sample_rate)
    }

    /// Returns the timing of a file whose ticks are samples.
    fn in_samples(tick_source: TickSource, rate: Option<Hertz>) -> Result<Self, InputError> {
        Ok(Self {
            tick_source,
            timebase: sampled_timebase(rate)?,
            candidate_units: Vec::new(),
        })
    }

    /// Returns the timing of a file that gives times. `known_unit` is their unit in seconds.
    fn in_picoseconds(
        column: &TimeColumn,
        known_unit: Option<f64>,
        rate: Option<Hertz>,
    ) -> Result<Self, InputError> {
        check_sample_rate(rate)?;
        let candidate_units = if known_unit.is_none() {
            column.candidate_units(rate)
        } else {
            Vec::new()
        };
        let unit_seconds = known_unit
            .or(candidate_units.first().copied())
            .unwrap_or(1.0);
        let ticks_per_unit = unit_seconds / PICOSECOND;

        // Times from an epoch would overflow a tick, so they are counted from the first row.
        let first_whole = column.first_whole_part();
        let counts_from_epoch =
            column.is_in_seconds() || first_whole as f64 * unit_seconds > SECONDS_PER_DAY;
        let origin = if counts_from_epoch { first_whole } else { 0 };

        let sample_period_ps = match rate {
            Some(rate) => 1.0 / rate.0 / PICOSECOND,
            None => {
                let intervals_ps: Vec<f64> = column
                    .intervals()
                    .map(|interval| (interval * ticks_per_unit).round())
                    .collect();
                estimate_sample_period_ps(&intervals_ps)
            }
        };
        Ok(Self {
            tick_source: column.tick_source(origin, ticks_per_unit),
            timebase: Timebase {
                tick_seconds: PICOSECOND,
                uncertainty_ticks: uncertainty_ps(sample_period_ps),
            },
            candidate_units,
        })
    }
}

fn timestamp_in(row: &str, delimiter: u8, column: usize) -> Option<Timestamp> {
    Timestamp::parse(split_cells(row, delimiter).nth(column)?)
}

/// The column that gives the times, with its valid cells in the first rows.
struct TimeColumn {
    index: usize,
    heading: TimeHeading,
    times: Vec<Timestamp>,
}

impl TimeColumn {
    /// Finds the first column that is headed as times; or else the first that is headed as sample
    /// numbers; or else the first column of all, if its values increase.
    fn find(preamble: &Preamble, rows: &[String]) -> Option<Self> {
        let read = |index: usize, heading: TimeHeading| {
            let times = rows
                .iter()
                .filter_map(|row| timestamp_in(row, preamble.delimiter, index))
                .collect();
            Self {
                index,
                heading,
                times,
            }
        };

        let mut sample_number_column = None;
        for index in 0..preamble.column_count {
            match preamble.time_heading(index) {
                Some(heading @ TimeHeading::Time { .. }) => return Some(read(index, heading)),
                Some(TimeHeading::SampleNumber) if sample_number_column.is_none() => {
                    sample_number_column = Some(index)
                }
                _ => {}
            }
        }
        if let Some(index) = sample_number_column {
            return Some(read(index, TimeHeading::SampleNumber));
        }
        let first_column = read(0, TimeHeading::TIME_WITHOUT_UNIT);
        first_column.is_increasing().then_some(first_column)
    }

    fn is_increasing(&self) -> bool {
        let values: Vec<f64> = self.times.iter().map(|time| time.value()).collect();
        let increases = values.windows(2).filter(|pair| pair[0] < pair[1]).count();
        increases >= MIN_INCREASES_OF_UNTITLED_TIMES && values.is_sorted()
    }

    /// Returns whether the cells are dates or have their own units.
    fn is_in_seconds(&self) -> bool {
        self.times.iter().any(|time| time.is_in_seconds)
    }

    fn has_only_whole_numbers(&self) -> bool {
        self.times.iter().all(|time| time.remainder.fract() == 0.0)
    }

    fn first_whole_part(&self) -> i64 {
        self.times.first().map_or(0, |first| first.whole)
    }

    /// Returns the time from each row to the next, in the column's unit.
    fn intervals(&self) -> impl Iterator<Item = f64> {
        let origin = self.first_whole_part();
        self.times
            .windows(2)
            .map(move |pair| pair[1].since(origin) - pair[0].since(origin))
    }

    fn tick_source(&self, origin: i64, ticks_per_unit: f64) -> TickSource {
        TickSource::Column {
            index: self.index,
            origin,
            ticks_per_unit,
            is_in_seconds: self.is_in_seconds(),
        }
    }

    /// Returns the unit of the times in seconds, if the cells, the user, the heading or a note
    /// gives it, in that order of priority.
    fn known_unit(&self, preamble: &Preamble, options: ReadOptions) -> Option<f64> {
        if self.is_in_seconds() {
            return Some(1.0);
        }
        if let Some(unit) = options.time_unit {
            return Some(unit.0);
        }
        match self.heading {
            TimeHeading::Time { unit_seconds } => {
                unit_seconds.or_else(|| preamble.stated_time_unit())
            }
            TimeHeading::SampleNumber => None,
        }
    }

    /// Returns how much sigrok adds to the time for each sample, if the times fit that step.
    ///
    /// sigrok counts in the coarsest of s, ms, µs, ns and so on that is no longer than a sample.
    /// Release 0.5 rounds the period down to a whole number, so its times drift, and it starts at
    /// one period. Later releases keep the fraction and start at zero.
    fn sigrok_step(&self, rate: Hertz) -> Option<f64> {
        // The terms 1e-9 and 1e-6 keep floating-point error from crossing a whole number.
        let units_per_second = 1000f64.powf((rate.0.log10() / 3.0 - 1e-9).ceil());
        let period = units_per_second / rate.0;
        let starts_at_zero = self.times.first().is_some_and(|first| first.value() == 0.0);
        let step = if starts_at_zero {
            period
        } else {
            (period + 1e-9).floor()
        };
        let fits = self
            .intervals()
            .all(|interval| distance_from_multiple(interval, step) < 1.0 - 1e-6);
        fits.then_some(step)
    }

    /// Returns the units, in seconds, that times with no stated unit could be in.
    fn candidate_units(&self, rate: Option<Hertz>) -> Vec<f64> {
        let mut units = Vec::new();
        if let Some(rate) = rate
            && self.has_only_whole_numbers()
        {
            // The times may be sample numbers.
            units.push(1.0 / rate.0);
        }
        units.extend(COMMON_TIME_UNITS);

        // A unit is impossible if it puts two rows less than half a sample, or one tick, apart.
        // Seconds always stay, so that the list is not empty. The factor 0.999 absorbs
        // floating-point error.
        let shortest_interval = self
            .intervals()
            .filter(|&interval| interval > 0.0)
            .min_by(f64::total_cmp)
            .unwrap_or(1.0);
        let min_interval_seconds = rate.map_or(PICOSECOND, |rate| 0.5 / rate.0);
        units.retain(|&unit| {
            shortest_interval * unit >= min_interval_seconds * 0.999 || unit == 1.0
        });

        // A unit that puts two rows less than a nanosecond apart is unlikely, so it goes last.
        units.sort_by_key(|&unit| shortest_interval * unit < 0.999e-9);
        units
    }
}

/// Returns the distance from `value` to the nearest multiple of `step`.
fn distance_from_multiple(value: f64, step: f64) -> f64 {
    (value - (value / step).round() * step).abs()
}

/// Estimates the sample period from the intervals between rows, as the module's documentation
/// describes.
fn estimate_sample_period_ps(intervals_ps: &[f64]) -> f64 {
    let common_period = longest_common_period_ps(intervals_ps).unwrap_or(NANOSECOND_PS);

    // With a row for every sample, the mean interval is the period. Each interval may be off by a
    // quarter, because the times were rounded. The factor 1.5 separates a mean that is the common
    // period itself from one that is two or more such periods.
    let mean = intervals_ps.iter().sum::<f64>() / intervals_ps.len() as f64;
    let is_evenly_spaced = intervals_ps.len() >= MIN_EVEN_INTERVALS
        && intervals_ps
            .iter()
            .all(|interval| (interval - mean).abs() < mean / 4.0);
    if is_evenly_spaced && mean > 1.5 * common_period {
        mean
    } else {
        common_period
    }
}

/// Returns the period of the slowest common sample rate that fits every interval.
fn longest_common_period_ps(intervals_ps: &[f64]) -> Option<f64> {
    for exponent in COMMON_RATE_EXPONENTS {
        for mantissa in COMMON_RATE_MANTISSAS {
            let period = 1e12 / (mantissa * 10f64.powi(exponent));
            // A period of whole nanoseconds is printed exactly. Any other is off by up to a
            // nanosecond, but the tolerance must stay well below the period, or every interval
            // would fit.
            let tolerance_ps = if period % NANOSECOND_PS == 0.0 {
                1.0
            } else {
                f64::min(NANOSECOND_PS, period / 8.0)
            };
            if intervals_ps
                .iter()
                .all(|&interval| distance_from_multiple(interval, period) <= tolerance_ps)
            {
                return Some(period);
            }
        }
    }
    None
}

/// Returns the uncertainty of an interval: one sample period, and a nanosecond more if the times
/// had to be rounded to be printed.
fn uncertainty_ps(sample_period_ps: f64) -> f64 {
    // This allows 0.001 ps of floating-point error on either side.
    let is_whole_nanoseconds = (sample_period_ps % NANOSECOND_PS + 1e-3) % NANOSECOND_PS < 2e-3;
    if is_whole_nanoseconds {
        sample_period_ps.round()
    } else {
        sample_period_ps + NANOSECOND_PS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_period_is_the_longest_that_divides_every_interval() {
        // The greatest common divisor of 250, 375 and 1000 ns is 125 ns, which is 8 MHz.
        assert_eq!(estimate_sample_period_ps(&[250e3, 375e3, 1000e3]), 125e3);
    }

    #[test]
    fn evenly_spaced_rows_give_their_own_period() {
        // No common rate has a period of 287 ns.
        assert_eq!(estimate_sample_period_ps(&[287e3; 100]), 287e3);
    }

    #[test]
    fn a_period_that_cannot_be_printed_exactly_adds_a_nanosecond() {
        // 8 MHz is exactly 125 ns. 16 MHz is 62.5 ns, which gives 62.5 + 1 = 63.5 ns.
        assert_eq!(uncertainty_ps(125e3), 125e3);
        assert_eq!(uncertainty_ps(62.5e3), 63.5e3);
    }
}
