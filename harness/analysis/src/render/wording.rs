//! The words for a check's value and limits, which every report format shares.

use crate::outcome::{Basis, Check, CheckName, Verdict};
use dotbench_model::{
    display::{DotPosition, Frame},
    units::{format_decimal, format_engineering},
};

/// Returns a verdict as ordinary words, such as `not run`.
pub fn verdict_words(verdict: Verdict) -> String {
    verdict.to_string().replace('_', " ")
}

/// Returns a verdict as a station shows it: in capitals, and with an error clearly not the unit's.
pub fn station_verdict_text(verdict: Verdict) -> String {
    if verdict == Verdict::Error {
        "BENCH ERROR".to_owned()
    } else {
        verdict.to_string().to_uppercase()
    }
}

/// Returns a fraction from 0 to 1 as a percentage.
///
/// It has one decimal place, or more near the ends, so that two significant figures of the distance
/// to 0 % or 100 % show. There are at most six places.
pub fn percent_text(fraction: f64) -> String {
    let percent_from_end = 100.0 * fraction.min(1.0 - fraction);
    let decimals = if percent_from_end > 0.0 {
        (1.0 - percent_from_end.log10().floor()).clamp(1.0, 6.0)
    } else {
        0.0
    };
    format!("{}%", format_decimal(100.0 * fraction, decimals as usize))
}

/// Returns a pair of limits in words. Either may be missing.
pub fn range_text(min: Option<String>, max: Option<String>) -> String {
    match (min, max) {
        (Some(min), Some(max)) => format!("{min} to {max}"),
        (Some(min), None) => format!("at least {min}"),
        (None, Some(max)) => format!("at most {max}"),
        (None, None) => String::new(),
    }
}

/// Returns a number in the check's unit, with an SI prefix.
fn quantity_text(check: &Check, value: f64) -> String {
    format_engineering(value, check.unit.as_deref().unwrap_or_default())
}

/// Returns a check's value for one cell of a table. A frame is too large for that, so it is only
/// said to match or to differ.
pub fn value_text(check: &Check) -> String {
    if let Some(value) = check.value {
        return quantity_text(check, value);
    }
    let Some(actual) = &check.actual else {
        return "-".to_owned();
    };
    match check.name {
        CheckName::Text => ["\"", actual, "\""].concat(),
        CheckName::Seen | CheckName::Frame if check.failed() => "differs".to_owned(),
        CheckName::Seen => "as the model".to_owned(),
        CheckName::Frame => "as drawn".to_owned(),
        _ => actual.clone(),
    }
}

/// Returns a check's predicted value, or an empty string if it has none.
pub fn predicted_text(check: &Check) -> String {
    check
        .predicted
        .map(|value| quantity_text(check, value))
        .unwrap_or_default()
}

/// Returns a check's limits, or what else it expects, each with its basis in brackets.
pub fn limits_text(check: &Check) -> String {
    let min = limit_text(check, check.min, check.basis.min);
    let max = limit_text(check, check.max, check.basis.max);
    match (min, max, &check.expected) {
        (Some(min), Some(_), _) if check.min == check.max => format!("exactly {min}"),
        (None, None, Some(expected)) => expectation_text(&check.name, expected),
        (min, max, _) => range_text(min, max),
    }
}

fn limit_text(check: &Check, limit: Option<f64>, basis: Option<Basis>) -> Option<String> {
    Some(format!("{} ({})", quantity_text(check, limit?), basis?))
}

/// Describes the expected text of a check that has no numerical limits.
fn expectation_text(name: &CheckName, expected: &str) -> String {
    match name {
        CheckName::Confirm => expected.to_owned(),
        CheckName::Frame => "the picture (scenario)".to_owned(),
        CheckName::Seen => "the model's frame".to_owned(),
        CheckName::Colour => format!("{expected} (datasheet)"),
        _ => ["\"", expected, "\" (scenario)"].concat(),
    }
}

/// Returns a check's note, or else a clock's duty cycle, if it has either.
pub fn remark_text(check: &Check) -> Option<String> {
    if check.note.is_some() {
        return check.note.clone();
    }
    check.duty.map(|duty| format!("duty {:.0}%", duty * 100.0))
}

/// The two frames of a failed `frame` or `seen` check. They have the same number of digits.
pub struct FrameMismatch {
    /// The frame that was expected.
    pub expected: Frame,
    /// The frame that the model showed, or that the camera saw.
    pub actual: Frame,
}

impl FrameMismatch {
    /// Returns the frames of a check, if it compared two frames and failed.
    pub fn of(check: &Check) -> Option<Self> {
        if !check.failed() || !matches!(check.name, CheckName::Frame | CheckName::Seen) {
            return None;
        }
        let expected: Frame = check.expected.as_deref()?.parse().ok()?;
        let actual: Frame = check.actual.as_deref()?.parse().ok()?;
        if expected.digits().len() != actual.digits().len() {
            return None;
        }
        Some(Self { expected, actual })
    }

    /// Returns whether the frames differ at `dot`.
    pub fn differs_at(&self, dot: DotPosition) -> bool {
        self.expected.is_lit(dot) != self.actual.is_lit(dot)
    }
}
