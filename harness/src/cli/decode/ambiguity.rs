//! What a capture leaves open is tried each way. If the verdict turns on it, the user is asked.

use super::Args;
use crate::cli::CommandError;
use dotbench_capture::result::DecodeVerdict;
use dotbench_capture::{
    file::{Capture, Options},
    mapping::{Assignment, choose},
    result::Decoding,
};
use dotbench_input::{
    InputError,
    text::{join_list, printable},
};
use dotbench_model::units::{Seconds, format_engineering};
use std::ops::RangeInclusive;

/// In seconds. A unit is ruled out if it would make the clock faster than any host's, or slower than a hand's.
const PLAUSIBLE_PERIOD: RangeInclusive<f64> = 12e-9..=0.5;

/// As `--time-unit` takes it.
fn spelt(unit: f64) -> String {
    let text = if unit < 1e-9 {
        format!("{}ps", (unit * 1e12).round())
    } else {
        format_engineering(unit, "s")
            .replace(' ', "")
            .replace('µ', "u")
    };
    text.strip_prefix('1')
        .filter(|rest| rest.starts_with(char::is_alphabetic))
        .unwrap_or(&text)
        .to_owned()
}

/// Reopens a capture that states no unit for its times in one that does as well as any other. Gives a note.
pub(super) fn settle_unit(
    args: &Args,
    capture: &mut Capture,
) -> Result<Option<String>, CommandError> {
    let guesses = capture.guessed_units().to_vec();
    let Some(first) = guesses.first() else {
        return Ok(None);
    };
    let with = |unit: f64| Options {
        time_unit: Some(Seconds(unit)),
        ..args.options()
    };
    // Which line is CLK I/O depends on the unit, so it is left out here, unless it is all that there is.
    let period = choose(
        capture,
        &[&args.channels[..], &["clk_io=none".to_owned()]].concat(),
    )
    .or_else(|_| choose(capture, &args.channels))?
    .period;
    let plausible = |unit: &f64| {
        period.is_none_or(|period| PLAUSIBLE_PERIOD.contains(&(period * unit / first)))
    };
    let (mut units, mut verdicts): (Vec<f64>, _) = (
        guesses.iter().copied().filter(plausible).collect(),
        Vec::new(),
    );
    // Seconds are the custom, and else the finest is the likeliest.
    units.sort_by_key(|unit| *unit != 1.0);
    for unit in units.iter().filter(|_| units.len() > 1) {
        capture.reopen(with(*unit))?;
        let decoding = choose(capture, &args.channels)
            .map_err(CommandError::from)
            .and_then(|found| args.judge(capture, &found.choices, false));
        verdicts.push(decoding.ok().map(|decoding| decoding.verdict));
    }
    let Some(unit) = units
        .first()
        .filter(|_| verdicts.iter().all(|verdict| *verdict == verdicts[0]))
    else {
        let flags = if units.is_empty() { &guesses } else { &units }
            .iter()
            .map(|unit| format!("`--time-unit {}`", spelt(*unit)));
        let problem = "the file states no unit for its times, and the verdict depends on it";
        return Err(
            InputError::new(problem, format!("add {}", join_list(flags, "or")))
                .in_file(capture.name())
                .into(),
        );
    };
    capture.reopen(with(*unit))?;
    let others = if units.len() > 1 {
        "any likely unit gives this verdict"
    } else {
        "no other is likely"
    };
    Ok(Some(format!(
        "The file states no unit for its times. They are taken for `--time-unit {}`: {others}.",
        spelt(*unit)
    )))
}

/// Tries each other way to take RST and CLK I/O. Gives notes on those that only change what shows.
pub(super) fn settle_lines(
    args: &Args,
    capture: &Capture,
    found: &Assignment,
    taken: &Decoding,
) -> Result<Vec<String>, CommandError> {
    let mut notes = Vec::new();
    for doubt in found
        .doubts
        .iter()
        .filter(|doubt| taken.verdict != DecodeVerdict::Pass || doubt.could_spoil_a_pass())
    {
        let other = args.judge(capture, &doubt.choices, false)?;
        if other.verdict != taken.verdict {
            return Err(doubt.question(capture, &found.choices).into());
        }
        let reset = other
            .channels
            .iter()
            .find(|choice| choice.line == "reset")
            .filter(|_| other.state != taken.state);
        notes.extend(reset.map(|choice| {
            format!(
                "If {} is RST, the display shows something else, with the same verdict.",
                printable(&choice.channel)
            )
        }));
    }
    Ok(notes)
}
