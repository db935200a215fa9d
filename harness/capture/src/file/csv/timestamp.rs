//! Parses the time in a cell: a bare number, a number with a unit, a date or a time of day.

use crate::file::number::{parse_number, parse_time_unit};
use chrono::{DateTime, NaiveDateTime, NaiveTime, Timelike};

/// A time beyond one day is assumed to count from an epoch, and not from the start of the capture.
pub(super) const SECONDS_PER_DAY: f64 = 86_400.0;

/// A time from a cell, whose value is `whole + remainder`.
///
/// It has two parts because an `f64` cannot hold the seconds since 1970 to the nanosecond.
#[derive(Debug, Clone, Copy)]
pub(super) struct Timestamp {
    /// The whole part of a date, a time of day or a large number. It is 0 for any other cell.
    pub(super) whole: i64,
    /// The rest of the value. If `whole` is 0, this can be more than 1.
    pub(super) remainder: f64,
    /// Whether the value is known to be in seconds, because the cell has its own unit or is a date
    /// or a time of day. Otherwise the value is in the unit of its column.
    pub(super) is_in_seconds: bool,
}

impl Timestamp {
    /// Parses a cell such as `0.25`, `250 ms`, `10:15:00.25` or `2026-03-01T10:15:00.25+01:00`.
    pub(super) fn parse(cell: &str) -> Option<Self> {
        if let Some(value) = parse_number(cell) {
            Some(Self::from_bare_number(cell, value))
        } else if cell.contains(':') {
            Self::parse_date_or_time_of_day(cell)
        } else {
            Self::parse_number_with_unit(cell)
        }
    }

    /// Returns the time after `origin`, in the timestamp's own unit.
    pub(super) fn since(self, origin: i64) -> f64 {
        self.whole.saturating_sub(origin) as f64 + self.remainder
    }

    /// Returns the whole value as one number, which may lose precision.
    pub(super) fn value(self) -> f64 {
        self.since(0)
    }

    /// Builds a timestamp from a cell that parsed as `value`. A large value is parsed again in two
    /// parts.
    fn from_bare_number(cell: &str, value: f64) -> Self {
        if value > SECONDS_PER_DAY && !cell.contains(['e', 'E']) {
            let (whole, fraction) = cell.split_at(cell.find(['.', ',']).unwrap_or(cell.len()));
            if let Ok(whole) = whole.parse() {
                return Self {
                    whole,
                    remainder: parse_number(fraction).unwrap_or(0.0),
                    is_in_seconds: false,
                };
            }
        }
        Self {
            whole: 0,
            remainder: value,
            is_in_seconds: false,
        }
    }

    fn parse_number_with_unit(cell: &str) -> Option<Self> {
        let number = cell.trim_end_matches(char::is_alphabetic);
        let unit = &cell[number.len()..];
        let seconds = parse_number(number.trim_end())? * parse_time_unit(unit)?;
        Some(Self {
            whole: 0,
            remainder: seconds,
            is_in_seconds: true,
        })
    }

    /// Parses ISO 8601. A date with no time zone is read as UTC, since only differences matter.
    fn parse_date_or_time_of_day(cell: &str) -> Option<Self> {
        let text = cell.replace(',', ".").replacen(' ', "T", 1);
        let with_zone = DateTime::parse_from_rfc3339(&text)
            .or_else(|_| DateTime::parse_from_str(&text, "%FT%T%.f%#z"));
        if let Ok(date) = with_zone {
            return Some(Self::from_seconds(date.timestamp(), date.nanosecond()));
        }
        if let Ok(date) = text.parse::<NaiveDateTime>() {
            return Some(Self::from_seconds(
                date.and_utc().timestamp(),
                date.nanosecond(),
            ));
        }
        let time: NaiveTime = text.parse().ok()?;
        Some(Self::from_seconds(
            time.num_seconds_from_midnight().into(),
            time.nanosecond(),
        ))
    }

    fn from_seconds(seconds: i64, nanoseconds: u32) -> Self {
        Self {
            whole: seconds,
            remainder: f64::from(nanoseconds) * 1e-9,
            is_in_seconds: true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_since_1970_keep_their_nanoseconds() {
        // Near 1.8e9, neighbouring values of an f64 are 2^-22 s apart, which is 238 ns.
        let time = Timestamp::parse("1772323199.000000007").unwrap();
        assert_eq!(time.since(1_772_323_199), 7e-9);
    }
}
