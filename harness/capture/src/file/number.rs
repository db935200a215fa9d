//! Parses numbers and units of time as tools and people write them.

use std::ops::RangeInclusive;

/// The SI prefixes of a second, short and long. Entry `n` stands for 1000^-n.
const SECOND_PREFIXES: [[&str; 2]; 6] = [
    ["", ""],
    ["m", "milli"],
    ["u", "micro"],
    ["n", "nano"],
    ["p", "pico"],
    ["f", "femto"],
];

/// The spellings of a second. Longer ones come first, because the first suffix that matches is
/// used.
const SECOND_SPELLINGS: [&str; 5] = ["seconds", "second", "secs", "sec", "s"];

/// The units of time that are accepted, in seconds. The range contains every timescale that a VCD
/// can state (1 fs to 100 s), with a factor of ten to spare at each end.
const TIME_UNIT_RANGE_SECONDS: RangeInclusive<f64> = 1e-16..=1e3;

/// Parses a finite number, which may have a decimal comma or a Unicode minus sign.
pub(super) fn parse_number(text: &str) -> Option<f64> {
    let number: f64 = match text.parse() {
        Ok(number) => number,
        Err(_) => text
            .replace(',', ".")
            .replace('\u{2212}', "-")
            .parse()
            .ok()?,
    };
    number.is_finite().then_some(number)
}

/// Parses a unit of time, such as `ns`, `(µs)`, `nanoseconds` or `10 ns`, and returns it in
/// seconds.
pub fn parse_time_unit(text: &str) -> Option<f64> {
    // Both the micro sign and the Greek letter mu are in use.
    let text = text
        .trim_matches(['[', ']', '(', ')', ' ', '_', '/', '<', '>'])
        .to_lowercase()
        .replace(['\u{b5}', '\u{3bc}'], "u");

    // The unit's name is the run of letters at the end. If the character before that run is not
    // ASCII, the whole text is taken as the name, and is rejected below.
    let name_start = match text.rfind(|character: char| !character.is_alphabetic()) {
        Some(last_non_letter) if text.is_char_boundary(last_non_letter + 1) => last_non_letter + 1,
        _ => 0,
    };
    let (multiplier, name) = text.split_at(name_start);

    let prefix = SECOND_SPELLINGS
        .iter()
        .find_map(|second| name.strip_suffix(second))?;
    let power_of_1000 = SECOND_PREFIXES
        .iter()
        .position(|spellings| spellings.contains(&prefix))?;
    let multiplier = if multiplier.is_empty() {
        1.0
    } else {
        parse_number(multiplier.trim())?
    };
    let seconds = multiplier / 1000f64.powi(power_of_1000 as i32);
    TIME_UNIT_RANGE_SECONDS
        .contains(&seconds)
        .then_some(seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_unit_may_have_brackets_a_long_name_or_a_multiplier() {
        assert_eq!(parse_time_unit("s"), Some(1.0));
        assert_eq!(parse_time_unit("(µs)"), Some(1e-6));
        assert_eq!(parse_time_unit("Milliseconds"), Some(1e-3));
        assert_eq!(parse_time_unit("10 ns"), Some(1e-8));
        assert_eq!(parse_time_unit("volts"), None);
    }

    #[test]
    fn a_number_may_have_a_decimal_comma_but_must_be_finite() {
        assert_eq!(parse_number("\u{2212}1,5"), Some(-1.5));
        assert_eq!(parse_number("NaN"), None);
    }
}
