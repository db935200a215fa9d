//! Recognises the title of a column that gives the time of each row.

use crate::file::number::parse_time_unit;

/// Words that mark a column of times. `axis` is from Keysight's `x-axis`.
const TIME_WORDS: &[&str] = &[
    "time",
    "times",
    "timestamp",
    "t",
    "date",
    "datetime",
    "zeit",
    "axis",
    "elapsed",
];

/// Words that can stand beside one of [`TIME_WORDS`] without changing its meaning.
const FILLER_WORDS: &[&str] = &[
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
];

/// Titles of a column of sample numbers, in lower case and without spaces or punctuation.
const SAMPLE_NUMBER_TITLES: &[&str] = &[
    "sample",
    "samples",
    "samplenumber",
    "samplenum",
    "sampleno",
    "sampleindex",
    "sampleinbuffer",
    "sampleinwindow",
    "index",
    "idx",
    "nr",
    "no",
    "sequence",
    "cycle",
    "cycles",
    "tick",
    "ticks",
];

/// What a title says about a column that holds times and not a channel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum TimeHeading {
    /// The column holds times, in this unit if the title states one.
    Time { unit_seconds: Option<f64> },
    /// The column holds sample numbers.
    SampleNumber,
}

impl TimeHeading {
    /// The heading of a column of times whose unit is not stated.
    pub(super) const TIME_WITHOUT_UNIT: Self = Self::Time { unit_seconds: None };

    /// Returns the heading of a column of times in a known unit.
    pub(super) fn time_in(unit_seconds: f64) -> Self {
        Self::Time {
            unit_seconds: Some(unit_seconds),
        }
    }

    /// Parses a title such as `Time [s]`, `time_ns` or `Sample in Buffer`. Returns `None` for a
    /// title that could belong to a channel.
    pub(super) fn parse(title: &str) -> Option<Self> {
        let title = title.to_lowercase();
        let words: Vec<&str> = title
            .split(|character: char| !character.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();

        if words.iter().any(|word| TIME_WORDS.contains(word)) {
            return Self::parse_with_time_word(&title, &words);
        }
        if SAMPLE_NUMBER_TITLES.contains(&words.concat().as_str()) {
            return Some(Self::SampleNumber);
        }
        // This accepts `timeNs`, and sigrok's `nanoseconds`. A bare `s` or `ns` could be a channel.
        let unit = match title.strip_prefix("time") {
            Some(unit) => unit,
            None if title.contains("sec") => &title,
            None => return None,
        };
        parse_time_unit(unit).map(Self::time_in)
    }

    /// Parses a title that contains one of [`TIME_WORDS`]. Any other words must give its unit.
    fn parse_with_time_word(title: &str, words: &[&str]) -> Option<Self> {
        let other_words: String = words
            .iter()
            .copied()
            .filter(|word| !TIME_WORDS.contains(word) && !FILLER_WORDS.contains(word))
            .collect();
        if SAMPLE_NUMBER_TITLES.contains(&other_words.as_str()) {
            return Some(Self::SampleNumber);
        }
        if other_words.is_empty() {
            return Some(Self::TIME_WITHOUT_UNIT);
        }
        let after_last_bracket = title.rsplit(['[', '(']).next()?;
        parse_time_unit(after_last_bracket)
            .or(parse_time_unit(&other_words))
            .map(Self::time_in)
    }
}
