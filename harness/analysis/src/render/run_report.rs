//! The detailed report of a run, for a terminal: a table of checks for each scenario, the findings,
//! and the verdict.

use super::{
    drawing::{draw_frame, draw_marked_frame},
    style::{BOLD, DIM, in_verdict_colour, strip_colours, verdict_style},
    summary::{ASSUMED_LIMIT_NOTE, RunSummary, measurement_counts_text, run_title},
    wording::{
        FrameMismatch, limits_text, predicted_text, remark_text, station_verdict_text, value_text,
        verdict_words,
    },
};
use crate::outcome::{Check, CheckName, Finding, Outcome, ScenarioOutcome, Verdict};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_model::{
    display::{Frame, Glyph, Part},
    units::Seconds,
};
use std::fmt::{self, Display, Write};

/// The titles of the table's columns, spaced to match the widths below.
const TABLE_HEADER: &str =
    "  step  check          verdict source    value        predicted  limits";
const NAME_WIDTH: usize = 14;
const VERDICT_WIDTH: usize = 7;
const SOURCE_WIDTH: usize = 9;
const VALUE_WIDTH: usize = 12;
const PREDICTED_WIDTH: usize = 10;
/// This many steps that did not run are listed, and the rest are only counted.
const MAX_LISTED_STEPS: usize = 20;
/// The typical length of a check's line with its colour codes, for reserving memory.
const TYPICAL_LINE_BYTES: usize = 128;
/// The text is offered to the caller after each batch of this many checks: about 500 kB.
const CHECKS_PER_BATCH: usize = 4096;

/// Returns the line that introduces one part's run.
pub fn heading(outcome: &Outcome) -> String {
    format!("{BOLD}{}{BOLD:#}\n", printable(&run_title(outcome)))
}

/// Returns the report of one part's run, without its verdict. It includes the scenarios for which
/// `include` is true.
///
/// A long scenario's report is too large to hold in memory, so `flush` is called from time to time
/// with the text so far, which always ends with a complete line. It may print that text and clear
/// it. Text that it clears is not returned.
pub fn run_text(
    outcome: &Outcome,
    part: Part,
    include: fn(&ScenarioOutcome) -> bool,
    flush: &mut dyn FnMut(&mut String),
) -> String {
    let mut text = heading(outcome);
    for scenario in &outcome.scenarios {
        if include(scenario) {
            write_scenario(&mut text, scenario, part, flush)
                .expect("writing to a String cannot fail");
        }
    }
    if !outcome.findings.is_empty() {
        text += &format!("\n{BOLD}Findings{BOLD:#}\n{}", findings_text(outcome, part));
    }
    if outcome.readings + outcome.pictures > 0 {
        let counts = measurement_counts_text(outcome);
        let simulated = if outcome.is_simulated() {
            "simulated "
        } else {
            ""
        };
        text += &format!(
            "\n{counts} in {} of {simulated}bench time\n",
            Seconds(outcome.bench_seconds)
        );
    }
    text + "\n"
}

/// Returns the last line of a report, with the overall verdict. Any remedy goes on a line before
/// it.
pub fn verdict_line(outcomes: &[Outcome]) -> String {
    let RunSummary {
        verdict,
        explanation,
    } = RunSummary::of(outcomes);
    let mut text = String::new();
    if let Some(worst) = outcomes.iter().find(|outcome| outcome.verdict == verdict)
        && let Some(remedy) = &worst.remedy
    {
        text += &format!("help: {}\n", printable(remedy));
    }
    let verdict = in_verdict_colour(verdict, verdict.to_string().to_uppercase());
    text + &format!("{verdict}: {}\n", printable(&explanation))
}

/// Returns a station's verdict on one unit, followed by its findings or its error. `remarks` go in
/// brackets after the serial number.
pub fn unit_text(serial: &str, remarks: &[&str], outcome: &Outcome, part: Part) -> String {
    let verdict = in_verdict_colour(outcome.verdict, station_verdict_text(outcome.verdict));
    let mut text = format!("{verdict}  {}", printable(serial));
    if !remarks.is_empty() {
        text += &format!("  ({})", remarks.join(", "));
    }
    if outcome.fails_only_assumed_limits() {
        text += &format!("  {ASSUMED_LIMIT_NOTE}");
    }
    text.push('\n');
    text += &findings_text(outcome, part);
    if let Some(error) = &outcome.error {
        text += &format!("  {}\n", printable(error));
    }
    if let Some(remedy) = &outcome.remedy {
        text += &format!("  help: {}\n", printable(remedy));
    }
    text
}

/// Prints the report of `dotbench run`, without colours.
impl Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A stored outcome may name a part that this release does not know, and so cannot draw.
        let mut text = match self.part.parse() {
            Ok(part) => run_text(self, part, |_| true, &mut |_| ()),
            Err(_) => String::new(),
        };
        text += &verdict_line(std::slice::from_ref(self));
        formatter.write_str(&strip_colours(&text))
    }
}

fn write_scenario(
    text: &mut String,
    scenario: &ScenarioOutcome,
    part: Part,
    flush: &mut dyn FnMut(&mut String),
) -> fmt::Result {
    let verdict = in_verdict_colour(scenario.verdict, verdict_words(scenario.verdict));
    write!(
        text,
        "\n{BOLD}{}{BOLD:#}: {verdict}",
        printable(&scenario.name)
    )?;
    for note in &scenario.notes {
        write!(text, "; {note}")?;
    }
    writeln!(text)?;

    if !scenario.checks.is_empty() {
        writeln!(text, "{DIM}{TABLE_HEADER}{DIM:#}")?;
    }
    for batch in scenario.checks.chunks(CHECKS_PER_BATCH) {
        text.reserve(batch.len() * TYPICAL_LINE_BYTES);
        for check in batch {
            write_check(text, check)?;
            write_frame_mismatch(text, check, part)?;
        }
        flush(text);
    }

    write_steps_not_run(text, scenario)?;
    if let Some(frame) = &scenario.frame {
        text.push_str(&draw_frame(frame, part));
    }
    Ok(())
}

/// Writes one line of the table.
fn write_check(text: &mut String, check: &Check) -> fmt::Result {
    let style = verdict_style(check.verdict);
    write!(text, "  {:>4}  ", check.step)?;
    push_cell(text, check.name.as_str(), NAME_WIDTH);
    write!(text, "{style}{:VERDICT_WIDTH$}{style:#} ", check.verdict)?;
    push_cell(text, check.source.into(), SOURCE_WIDTH);
    push_cell(text, &printable(&value_text(check)), VALUE_WIDTH);
    push_cell(text, &predicted_text(check), PREDICTED_WIDTH);
    text.push_str(&printable(&limits_text(check)));
    if let Some(remark) = remark_text(check) {
        write!(text, " {DIM}[{remark}]{DIM:#}")?;
    }
    text.push('\n');
    Ok(())
}

/// Appends `cell`, padded to `width` and followed by a space. The width must be at most 15.
///
/// `format!` would do the same, but it pads one character at a time, which would be most of the
/// cost of a long table.
fn push_cell(text: &mut String, cell: &str, width: usize) {
    const SPACES: &str = "                ";
    let padding = width.saturating_sub(cell.chars().count());
    text.push_str(cell);
    text.push_str(&SPACES[..padding + 1]);
}

/// Draws the two frames of a check, if it compared frames and failed.
fn write_frame_mismatch(text: &mut String, check: &Check, part: Part) -> fmt::Result {
    let Some(mismatch) = FrameMismatch::of(check) else {
        return Ok(());
    };
    write!(
        text,
        "    expected:\n{}",
        draw_frame(&mismatch.expected, part)
    )?;
    let actual = draw_frame(&mismatch.actual, part);
    if check.name == CheckName::Seen {
        let difference =
            draw_marked_frame(&mismatch.expected, part, &|dot| mismatch.differs_at(dot));
        write!(text, "    seen:\n{actual}    the difference:\n{difference}")
    } else {
        write!(text, "    shown:\n{actual}")
    }
}

/// Lists the steps that did not run. For a scenario that made no check, their range is enough.
fn write_steps_not_run(text: &mut String, scenario: &ScenarioOutcome) -> fmt::Result {
    if scenario.checks.is_empty()
        && let [first, .., last] = scenario.not_run.as_slice()
    {
        return writeln!(
            text,
            "  {DIM}steps {} to {} not run{DIM:#}",
            first.step, last.step
        );
    }
    for step in scenario.not_run.iter().take(MAX_LISTED_STEPS) {
        writeln!(
            text,
            "  {DIM}{:>4}  not run: {}{DIM:#}",
            step.step,
            printable(&step.action)
        )?;
    }
    let unlisted = scenario.not_run.len().saturating_sub(MAX_LISTED_STEPS);
    if unlisted > 0 {
        writeln!(
            text,
            "        {DIM}and {} not run{DIM:#}",
            count_with_noun(unlisted, "more step")
        )?;
    }
    Ok(())
}

/// Returns a line for each finding, and a map of the faulty dots if any finding has a location.
fn findings_text(outcome: &Outcome, part: Part) -> String {
    let mut text = String::new();
    for finding in &outcome.findings {
        text += &format!(
            "  {}: {}\n",
            in_verdict_colour(Verdict::Fail, &finding.kind),
            printable(&finding.message)
        );
    }
    if outcome.findings.iter().any(Finding::has_location) {
        let blank = Frame::filled(Glyph::BLANK, part.digits() * outcome.modules);
        let is_faulty = |dot| {
            outcome
                .findings
                .iter()
                .any(|finding| finding.covers_dot(dot, part.digits()))
        };
        text += &draw_marked_frame(&blank, part, &is_faulty);
    }
    text
}

#[cfg(test)]
mod tests {
    #[rstest::rstest]
    fn a_cell_is_padded_as_the_formatter_would_pad_it(
        #[values("", "Ä·●", "longer than any column")] cell: &str,
        #[values(5, 14)] width: usize,
    ) {
        let mut text = String::new();
        super::push_cell(&mut text, cell, width);
        assert_eq!(text, format!("{cell:width$} "));
    }
}
