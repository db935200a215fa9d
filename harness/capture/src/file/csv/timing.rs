//! When each row was sampled: which column says so, in what unit, and how exactly.

use super::{
    super::{Options, Timebase, checked_rate, sampled},
    cells::{cells, number},
    preamble::Top,
};
use chrono::{DateTime, NaiveDateTime, NaiveTime, Timelike};
use dotbench_input::InputError;
use dotbench_model::units::Hertz;

const PICOSECOND: f64 = 1e-12;
/// Times beyond a day are counted from an epoch. They are taken from the first row on.
const A_DAY: f64 = 86_400.0;

/// A column that is no channel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Heading {
    /// With its unit in seconds, if that is stated.
    Time(Option<f64>),
    Sample,
}

/// Seconds in `ns`, `(µs)`, `nanoseconds` or `10 ns`.
pub fn unit(text: &str) -> Option<f64> {
    const NAMES: [[&str; 2]; 6] = [
        ["", ""],
        ["m", "milli"],
        ["u", "micro"],
        ["n", "nano"],
        ["p", "pico"],
        ["f", "femto"],
    ];
    let text = text
        .trim_matches(['[', ']', '(', ')', ' ', '_', '/', '<', '>'])
        .to_lowercase()
        .replace(['\u{b5}', '\u{3bc}'], "u");
    let (count, name) = text.split_at(
        text.rfind(|mark: char| !mark.is_alphabetic())
            .filter(|at| text.is_char_boundary(at + 1))
            .map_or(0, |at| at + 1),
    );
    let prefix = ["seconds", "second", "secs", "sec", "s"]
        .iter()
        .find_map(|second| name.strip_suffix(second))?;
    let thousands = NAMES.iter().position(|names| names.contains(&prefix))?;
    let count = if count.is_empty() {
        1.0
    } else {
        number(count.trim())?
    };
    Some(count / 1000f64.powi(thousands as i32)).filter(|seconds| (1e-16..=1e3).contains(seconds))
}

pub(super) fn heading(title: &str) -> Option<Heading> {
    const SAMPLES: &str = "sample samples samplenumber samplenum sampleno sampleindex sampleinbuffer sampleinwindow \
                           index idx nr no sequence cycle cycles tick ticks";
    let lower = title.to_lowercase();
    let words: Vec<&str> = lower
        .split(|mark: char| !mark.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let is_sample = |word: &str| SAMPLES.split(' ').any(|known| known == word);
    let is_time = |word: &&str| {
        [
            "time",
            "times",
            "timestamp",
            "t",
            "date",
            "datetime",
            "zeit",
            "axis",
            "elapsed",
        ]
        .contains(word)
    };
    let is_filler = |word: &&str| {
        [
            "x",
            "in",
            "stamp",
            "utc",
            "relative",
            "absolute",
            "sample",
            "sim",
            "simulation",
            "iso",
        ]
        .contains(word)
    };
    let rest: String = words
        .iter()
        .filter(|word| !is_time(word) && !is_filler(word))
        .copied()
        .collect();
    match words.iter().any(is_time) {
        true if is_sample(&rest) => Some(Heading::Sample),
        true if rest.is_empty() => Some(Heading::Time(None)),
        true => unit(lower.rsplit(['[', '(']).next()?)
            .or(unit(&rest))
            .map(|unit| Heading::Time(Some(unit))),
        false if is_sample(&words.concat()) => Some(Heading::Sample),
        false => {
            // `timeNs`, or sigrok's `nanoseconds`; but a bare `s` or `ns` may be a channel.
            let spelt = lower
                .strip_prefix("time")
                .or(Some(&*lower).filter(|title| title.contains("sec")))?;
            unit(spelt).map(|unit| Heading::Time(Some(unit)))
        }
    }
}

/// A time as its cell has it. The whole part is apart, so that an epoch's seconds lose no nanosecond.
#[derive(Debug, Clone, Copy)]
pub(super) struct Instant {
    whole: i64,
    rest: f64,
    /// The cell had its own unit, or was a date.
    in_seconds: bool,
}

impl Instant {
    fn since(self, origin: i64) -> f64 {
        self.whole.saturating_sub(origin) as f64 + self.rest
    }
}

pub(super) fn instant(cell: &str) -> Option<Instant> {
    if let Some(value) = number(cell) {
        let apart = || {
            let (whole, fraction) = cell.split_at(cell.find(['.', ',']).unwrap_or(cell.len()));
            (!cell.contains(['e', 'E']))
                .then(|| Some((whole.parse().ok()?, number(fraction).unwrap_or(0.0))))?
        };
        let (whole, rest) = if value > A_DAY { apart() } else { None }.unwrap_or((0, value));
        return Some(Instant {
            whole,
            rest,
            in_seconds: false,
        });
    }
    let in_seconds = |whole, rest| Instant {
        whole,
        rest,
        in_seconds: true,
    };
    if !cell.contains(':') {
        let count = cell.trim_end_matches(char::is_alphabetic);
        return Some(in_seconds(
            0,
            number(count.trim_end())? * unit(&cell[count.len()..])?,
        ));
    }
    let text = cell.replace(',', ".").replacen(' ', "T", 1);
    let zoned = DateTime::parse_from_rfc3339(&text)
        .or_else(|_| DateTime::parse_from_str(&text, "%FT%T%.f%#z"));
    let date = zoned
        .map(|date| date.to_utc())
        .or_else(|_| text.parse::<NaiveDateTime>().map(|date| date.and_utc()));
    let (whole, nanoseconds) = match date {
        Ok(date) => (date.timestamp(), date.nanosecond()),
        Err(_) => text
            .parse::<NaiveTime>()
            .ok()
            .map(|time| (time.num_seconds_from_midnight().into(), time.nanosecond()))?,
    };
    Some(in_seconds(whole, f64::from(nanoseconds) * 1e-9))
}

/// How a row gives its tick.
#[derive(Debug, Clone, Copy)]
pub(super) enum Time {
    /// Each row is a sample.
    Row,
    /// This column, less `origin`, times `scale`.
    Column {
        column: usize,
        origin: i64,
        scale: f64,
        in_seconds: bool,
    },
}

impl Time {
    pub(super) fn column(self) -> Option<usize> {
        match self {
            Self::Row => None,
            Self::Column { column, .. } => Some(column),
        }
    }

    pub(super) fn tick(self, row: &str, delimiter: u8, last: Option<i64>) -> Option<i64> {
        let Self::Column {
            column,
            origin,
            scale,
            in_seconds,
        } = self
        else {
            return Some(last.map_or(0, |last| last + 1));
        };
        let time = instant(cells(row, delimiter).nth(column)?)
            .filter(|time| time.in_seconds == in_seconds || time.since(0) == 0.0)?;
        Some((time.since(origin) * scale).round() as i64)
    }
}

/// What the notes say of the rate: as a frequency, as samples a second, or as an interval.
fn stated_rate(top: &Top) -> Option<Hertz> {
    let by_rate = top.noted(
        &[
            "samplerate",
            "samplingrate",
            "samplefrequency",
            "samplingfrequency",
            "sampledat",
        ],
        |text| {
            let text = ["sa/s", "samples/s", "s/s", "sps"]
                .iter()
                .fold(text.to_lowercase(), |text, unit| text.replace(unit, "hz"));
            let first = text.split_inclusive("hz").next()?;
            first.parse().ok().or(number(first).map(Hertz))
        },
    );
    let intervals = [
        "sampleinterval",
        "sampleperiod",
        "samplinginterval",
        "samplingperiod",
        "increment",
    ];
    let by_interval = top.noted(&intervals, |text| {
        number(text).filter(|seconds| *seconds < 1.0).or(unit(text))
    });
    by_rate.or(by_interval.map(|seconds| Hertz(1.0 / seconds)))
}

/// What the notes say of the times' unit.
fn stated_unit(top: &Top) -> Option<f64> {
    let read = |text: &str| {
        let first = text.split([',', ';']).next()?;
        unit(first).or_else(|| first.split(' ').take(2).find_map(unit))
    };
    let keys = [
        "timescale",
        "unit",
        "units",
        "timein",
        "timesin",
        "stampsin",
        "arein",
        "isin",
        "givenin",
        "columnin",
    ];
    // `Time: 5 ms` is how long it took, and `Time: ms` a unit.
    top.noted(&keys, read).or_else(|| {
        top.noted(&["time", "times"], |text| {
            unit(text).filter(|_| !text.contains(char::is_numeric))
        })
    })
}

/// In picoseconds. Saleae does not state its rate, so this is the slowest that the times fit: it
/// proves no more than the true one would.
fn longest_sample(gaps: &[f64]) -> f64 {
    // A row for each sample, at an odd rate or with its times rounded.
    let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
    let is_even = gaps.len() >= 100 && gaps.iter().all(|gap| (gap - mean).abs() < mean / 4.0);
    let steps = [
        1.0, 1.2, 1.25, 1.5625, 1.6, 2.0, 2.4, 2.5, 3.125, 4.0, 4.8, 5.0, 6.25, 8.0,
    ];
    let periods = (4..9).flat_map(|power| steps.map(|step| 1e12 / (step * 10f64.powi(power))));
    let fits = |period: &f64| {
        let slack = if period % 1000.0 == 0.0 {
            1.0
        } else {
            f64::min(1000.0, period / 8.0)
        };
        gaps.iter()
            .all(|gap| (gap - (gap / period).round() * period).abs() <= slack)
    };
    let fitted = periods.into_iter().find(fits).unwrap_or(1000.0);
    if is_even && mean > 1.5 * fitted {
        mean
    } else {
        fitted
    }
}

/// What the first rows make of a file's times.
pub(super) struct Timing {
    pub(super) time: Time,
    pub(super) timebase: Timebase,
    /// If no unit is stated, those that the times could be in. They are read in the first.
    pub(super) guesses: Vec<f64>,
}

impl Timing {
    pub(super) fn of(top: &Top, rows: &[String], options: Options) -> Result<Self, InputError> {
        let times_in = |column| -> Vec<Instant> {
            rows.iter()
                .filter_map(|row| instant(cells(row, top.delimiter).nth(column)?))
                .collect()
        };
        let headed = |such: fn(Heading) -> bool| {
            (0..top.columns).find_map(|column| {
                Some((
                    column,
                    top.heading(column).filter(|heading| such(*heading))?,
                ))
            })
        };
        let rising = || {
            let times: Vec<f64> = times_in(0).iter().map(|time| time.since(0)).collect();
            let rises = times.windows(2).filter(|pair| pair[0] < pair[1]).count();
            (rises > 2 && times.is_sorted()).then_some((0, Heading::Time(None)))
        };
        let stated = stated_rate(top);
        let rate = options.rate.or(stated);
        let period = options.time_unit.map(|unit| Hertz(1.0 / unit.0));
        let found = headed(|heading| heading != Heading::Sample)
            .or_else(|| headed(|_| true))
            .or_else(rising);
        let Some((column, heading)) = found else {
            return Ok(Self {
                time: Time::Row,
                timebase: sampled(options.rate.or(period).or(stated))?,
                guesses: Vec::new(),
            });
        };
        let times = times_in(column);
        let in_seconds = times.iter().any(|time| time.in_seconds);
        let origin = times.first().map_or(0, |first| first.whole);
        let gaps: Vec<f64> = times
            .windows(2)
            .map(|pair| pair[1].since(origin) - pair[0].since(origin))
            .collect();
        let least = gaps
            .iter()
            .copied()
            .filter(|gap| *gap > 0.0)
            .min_by(f64::total_cmp)
            .unwrap_or(1.0);
        let whole = times.iter().all(|time| time.rest.fract() == 0.0);
        let counted = |scale, rate| {
            Ok(Self {
                time: Time::Column {
                    column,
                    origin: 0,
                    scale,
                    in_seconds,
                },
                timebase: sampled(rate)?,
                guesses: Vec::new(),
            })
        };
        let known = match heading {
            _ if in_seconds => Some(1.0),
            Heading::Sample if whole => return counted(1.0, options.rate.or(period).or(stated)),
            Heading::Sample => options.time_unit.map(f64::from),
            Heading::Time(unit) => options
                .time_unit
                .map(f64::from)
                .or(unit)
                .or_else(|| stated_unit(top)),
        };
        if let Some(stated) =
            stated.filter(|_| whole && options.time_unit.is_none() && top.is_sigroks())
        {
            // sigrok counts in the first power of a thousand that is finer than a sample. Release 0.5
            // adds up a truncated period, and starts at one period where later ones start at zero.
            let period = 1000f64.powf((stated.0.log10() / 3.0 - 1e-9).ceil()) / stated.0;
            let step = if times.first().is_some_and(|first| first.since(0) == 0.0) {
                period
            } else {
                (period + 1e-9).floor()
            };
            if gaps
                .iter()
                .all(|gap| (gap - (gap / step).round() * step).abs() < 1.0 - 1e-6)
            {
                return counted(1.0 / step, rate);
            }
        }
        let rate = rate.map(checked_rate).transpose()?;
        let mut guesses = Vec::new();
        if known.is_none() {
            guesses.extend(rate.filter(|_| whole).map(|rate| 1.0 / rate.0));
            guesses.extend([1e-12, 1e-9, 1e-6, 1e-3, 1.0]);
            let finest = rate.map_or(PICOSECOND, |rate| 0.5 / rate.0);
            guesses.retain(|unit| least * unit >= finest * 0.999 || *unit == 1.0);
            guesses.sort_by_key(|unit| least * unit < 0.999e-9);
        }
        let unit = known.or(guesses.first().copied()).unwrap_or(1.0);
        let (scale, origin) = (
            unit / PICOSECOND,
            if in_seconds || origin as f64 * unit > A_DAY {
                origin
            } else {
                0
            },
        );
        let gaps: Vec<f64> = gaps.iter().map(|gap| (gap * scale).round()).collect();
        let doubt = rate.map_or_else(|| longest_sample(&gaps), |rate| 1.0 / rate.0 / PICOSECOND);
        // Times are printed to the nanosecond.
        let doubt = if (doubt % 1000.0 + 1e-3) % 1000.0 < 2e-3 {
            doubt.round()
        } else {
            doubt + 1000.0
        };
        Ok(Self {
            time: Time::Column {
                column,
                origin,
                scale,
                in_seconds,
            },
            timebase: Timebase {
                tick_seconds: PICOSECOND,
                uncertainty_ticks: doubt,
            },
            guesses,
        })
    }
}
