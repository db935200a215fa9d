//! Resolves what a capture leaves open: its unit of time, and which channels are RST and CLK I/O.
//!
//! The capture is decoded with each possibility. If all give the same verdict, the most likely one
//! is used, and a note may say so. Otherwise the command fails with the flag that would settle it.

use super::settings::DecodeSettings;
use crate::cli::CommandError;
use dotbench_capture::{
    DecodeResult, DecodeVerdict,
    file::{CaptureFile, ReadOptions},
    mapping::{FoundMapping, Line, find_channel_mapping},
};
use dotbench_input::{
    InputError,
    text::{join_list, printable},
};
use dotbench_model::units::{Seconds, format_engineering};
use std::ops::RangeInclusive;

/// The clock periods that a real capture could have: from just over 80 MHz down to 2 Hz. This is an
/// assumption about the fastest host, and about a clock that is stepped by hand. A wider range
/// would leave more units to try, and so lead to more questions.
const PLAUSIBLE_CLOCK_PERIOD_SECONDS: RangeInclusive<f64> = 12e-9..=0.5;

/// Chooses a unit of time for a capture that states none, and reopens the capture with it.
///
/// Returns a note about the choice, or `None` if the unit was known. `user_entries` are the
/// entries of `--channels`.
pub(super) fn resolve_time_unit(
    settings: &DecodeSettings,
    capture: &mut CaptureFile,
    options: ReadOptions,
    user_entries: &[String],
) -> Result<Option<String>, CommandError> {
    if capture.candidate_time_units().is_empty() {
        return Ok(None);
    }
    let units = plausible_time_units(capture, user_entries)?;
    let Some(&most_likely) = units.first() else {
        return Err(ask_for_time_unit(capture, capture.candidate_time_units()).into());
    };
    let options_with = |unit: f64| ReadOptions {
        time_unit: Some(Seconds(unit)),
        ..options
    };

    let mut reason = "no other is likely";
    if units.len() > 1 {
        let mut verdicts = Vec::new();
        for &unit in &units {
            capture.reopen(options_with(unit))?;
            verdicts.push(try_to_decode(settings, capture, user_entries));
        }
        // If no unit gives a verdict, they agree too. The caller then meets the error itself.
        if verdicts.iter().any(|verdict| *verdict != verdicts[0]) {
            return Err(ask_for_time_unit(capture, &units).into());
        }
        reason = "any likely unit gives this verdict";
    }

    capture.reopen(options_with(most_likely))?;
    let unit = format_time_unit(most_likely);
    Ok(Some(format!(
        "The file states no unit for its times. They are taken for `--time-unit {unit}`: {reason}."
    )))
}

/// Returns the candidate units, in seconds, that give the clock a plausible period, the most likely
/// first.
fn plausible_time_units(
    capture: &CaptureFile,
    user_entries: &[String],
) -> Result<Vec<f64>, InputError> {
    // The choice of CLK I/O depends on its frequency, and so on the unit. It is therefore left out,
    // unless the search fails without it, as it does when the capture contains nothing else or when
    // the user has given CLK I/O.
    let without_clk_io = [user_entries, &["clk_io=none".to_owned()]].concat();
    let found = find_channel_mapping(capture, &without_clk_io)
        .or_else(|_| find_channel_mapping(capture, user_entries))?;

    let mut units = capture.candidate_time_units().to_vec();
    if let Some(period) = found.clock_period_seconds {
        // The period was measured as if the times were in the first unit.
        let assumed_unit = units[0];
        units.retain(|unit| {
            PLAUSIBLE_CLOCK_PERIOD_SECONDS.contains(&(period * unit / assumed_unit))
        });
    }
    // Seconds are the usual unit, so they go first. The others keep their order.
    units.sort_by_key(|&unit| unit != 1.0);
    Ok(units)
}

/// Returns the verdict with the most likely channel mapping, or `None` if there is an error or a
/// question.
fn try_to_decode(
    settings: &DecodeSettings,
    capture: &CaptureFile,
    user_entries: &[String],
) -> Option<DecodeVerdict> {
    let found = find_channel_mapping(capture, user_entries).ok()?;
    let result = settings.decode(capture, &found.mapping, None).ok()?;
    Some(result.verdict)
}

fn ask_for_time_unit(capture: &CaptureFile, units: &[f64]) -> InputError {
    let flags = units
        .iter()
        .map(|&unit| format!("`--time-unit {}`", format_time_unit(unit)));
    InputError::new(
        "the file states no unit for its times, and the verdict depends on it",
        format!("add {}", join_list(flags, "or")),
    )
    .in_file(capture.name())
}

/// Formats a unit as `--time-unit` takes it, such as `us` or `10ns`.
fn format_time_unit(seconds: f64) -> String {
    let text = if seconds < 1e-9 {
        format!("{}ps", (seconds * 1e12).round())
    } else {
        format_engineering(seconds, "s")
            .replace(' ', "")
            .replace('µ', "u")
    };
    match text.strip_prefix('1') {
        Some(name) if name.starts_with(char::is_alphabetic) => name.to_owned(),
        _ => text,
    }
}

/// Decodes the capture with each alternative mapping, and fails with a question if one changes the
/// verdict.
///
/// `result` is from the chosen mapping. Returns a note for each alternative RST that keeps the
/// verdict but changes what the display shows.
pub(super) fn check_alternative_mappings(
    settings: &DecodeSettings,
    capture: &CaptureFile,
    found: &FoundMapping,
    result: &DecodeResult,
) -> Result<Vec<String>, CommandError> {
    let mut notes = Vec::new();
    for alternative in &found.alternatives {
        if result.verdict == DecodeVerdict::Pass && !alternative.could_fail_a_passing_capture() {
            continue;
        }
        let other = settings.decode(capture, &alternative.mapping, None)?;
        if other.verdict != result.verdict {
            return Err(alternative.question(capture, &found.mapping).into());
        }
        if other.final_state != result.final_state
            && let Some(reset) = alternative.mapping.assignments_of(Line::Reset).next()
        {
            let name = printable(&reset.channel_name);
            notes.push(format!(
                "If {name} is RST, the display shows something else, with the same verdict."
            ));
        }
    }
    Ok(notes)
}
