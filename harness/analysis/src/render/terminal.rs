//! A run as text for a terminal. The stream that it goes to drops the colours where they are unwanted.

use super::wording::{
    ASSUMED_LIMIT_NOTE, effort, frames, limits_text, predicted_text, remark, station_verdict_text,
    summary, title, value_text,
};
use crate::outcome::{Check, CheckName, Finding, Outcome, ScenarioOutcome, Verdict};
use anstyle::{AnsiColor, Style};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_model::display::BasicColour;
use dotbench_model::{
    display::{Colour, Frame, Panel, Part},
    units::Seconds,
};
use memchr::memchr;
use std::fmt::{self, Display, Write};

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();
const MARK: Style = AnsiColor::Magenta.on_default().bold();
/// Beyond this, steps that did not run are counted.
const MOST_LISTED: usize = 20;
/// The bytes in a check's line, with its colours.
const USUAL_LINE: usize = 128;
const LINES_AT_A_TIME: usize = 4096;

/// May take the whole lines that have been made so far: a long scenario's are too many to hold.
type Drain<'a> = &'a mut dyn FnMut(&mut String);

fn colour(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Pass => AnsiColor::Green.on_default(),
        Verdict::Fail => AnsiColor::Red.on_default().bold(),
        Verdict::Error | Verdict::Aborted => AnsiColor::Yellow.on_default().bold(),
        Verdict::Skipped | Verdict::NotRun => DIM,
    }
}

/// Text in a verdict's colour.
pub fn in_verdict_colour(verdict: Verdict, text: impl Display) -> String {
    let style = colour(verdict);
    format!("{style}{text}{style:#}")
}

/// Every escape in a result starts one of our colours. The stream's own stripping is several times
/// slower, and would drop a DEL from JSON.
pub fn strip_colours(text: &str) -> String {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(start) = memchr(0x1B, rest.as_bytes()) {
        plain.push_str(&rest[..start]);
        rest = &rest[start + 1..];
        rest = memchr(b'm', rest.as_bytes()).map_or(rest, |end| &rest[end + 1..]);
    }
    plain + rest
}

/// Five indented lines, digit 0 first.
pub fn draw_frame(frame: &Frame, part: Part) -> String {
    draw_frame_with_marks(frame, part, &|_, _, _| false)
}

/// The same. `marked` picks dots, by digit, row and column, to cross out.
pub fn draw_frame_with_marks(
    frame: &Frame,
    part: Part,
    marked: &dyn Fn(usize, usize, usize) -> bool,
) -> String {
    draw_partial_frame(
        &frame
            .digits()
            .iter()
            .map(|glyph| glyph.rows().map(Some))
            .collect::<Vec<_>>(),
        part,
        marked,
    )
}

/// The same, of digits whose rows may be unknown.
pub fn draw_partial_frame(
    digits: &[[Option<u8>; 5]],
    part: Part,
    marked: &dyn Fn(usize, usize, usize) -> bool,
) -> String {
    let lit = match BasicColour::from(part.colour()) {
        BasicColour::Red => AnsiColor::BrightRed,
        BasicColour::Yellow => AnsiColor::BrightYellow,
        BasicColour::Green => AnsiColor::BrightGreen,
    };
    let mut text = String::new();
    for row in 0..5 {
        text += "   ";
        for (digit, rows) in digits.iter().enumerate() {
            text.push(' ');
            for column in 0..5 {
                let (style, dot) = match (
                    marked(digit, row, column),
                    rows[row].map(|dots| dots & (0x10 >> column) != 0),
                ) {
                    (true, _) => (MARK, 'X'),
                    (_, Some(true)) => (lit.on_default(), '●'),
                    (_, None) => (DIM, '?'),
                    _ => (DIM, '·'),
                };
                text += &format!("{style}{dot}{style:#}");
            }
        }
        text.push('\n');
    }
    text
}

/// As `{text:width$} `, which pads a character at a time and would be most of a long table's cost.
fn cell(out: &mut String, text: &str, width: usize) {
    const BLANKS: &str = "                ";
    out.push_str(text);
    out.push_str(&BLANKS[..=width.saturating_sub(text.chars().count())]);
}

fn check_line(out: &mut String, check: &Check, part: Part) -> fmt::Result {
    let style = colour(check.verdict);
    write!(out, "  {:>4}  ", check.step)?;
    cell(out, check.name.as_str(), 14);
    write!(out, "{style}{:7}{style:#} ", check.verdict)?;
    cell(out, check.source.as_str(), 9);
    cell(out, &printable(&value_text(check)), 12);
    cell(out, &predicted_text(check), 10);
    out.push_str(&printable(&limits_text(check)));
    match remark(check) {
        Some(remark) => writeln!(out, " {DIM}[{remark}]{DIM:#}")?,
        None => out.push('\n'),
    }
    if let Some([expected, actual]) = frames(check) {
        let title = if check.name == CheckName::Seen {
            "seen"
        } else {
            "shown"
        };
        write!(
            out,
            "    expected:\n{}    {title}:\n{}",
            draw_frame(&expected, part),
            draw_frame(&actual, part)
        )?;
        if check.name == CheckName::Seen {
            let differs = |digit: usize, row, column| {
                expected.digits()[digit].is_lit(row, column)
                    != actual.digits()[digit].is_lit(row, column)
            };
            write!(
                out,
                "    the difference:\n{}",
                draw_frame_with_marks(&expected, part, &differs)
            )?;
        }
    }
    Ok(())
}

fn scenario_text(
    out: &mut String,
    scenario: &ScenarioOutcome,
    part: Part,
    drain: Drain<'_>,
) -> fmt::Result {
    write!(
        out,
        "\n{BOLD}{}{BOLD:#}: {}",
        printable(&scenario.name),
        in_verdict_colour(
            scenario.verdict,
            scenario.verdict.to_string().replace('_', " ")
        )
    )?;
    scenario
        .notes
        .iter()
        .try_for_each(|note| write!(out, "; {note}"))?;
    writeln!(out)?;
    if !scenario.checks.is_empty() {
        writeln!(
            out,
            "{DIM}  step  check          verdict source    value        predicted  limits{DIM:#}"
        )?;
    }
    for checks in scenario.checks.chunks(LINES_AT_A_TIME) {
        out.reserve(checks.len() * USUAL_LINE);
        checks
            .iter()
            .try_for_each(|check| check_line(out, check, part))?;
        drain(out);
    }
    if scenario.checks.is_empty()
        && let [first, .., last] = &scenario.not_run[..]
    {
        writeln!(
            out,
            "  {DIM}steps {} to {} not run{DIM:#}",
            first.step, last.step
        )?;
    } else {
        for step in scenario.not_run.iter().take(MOST_LISTED) {
            writeln!(
                out,
                "  {DIM}{:>4}  not run: {}{DIM:#}",
                step.step,
                printable(&step.action)
            )?;
        }
        if let Some(more) = scenario
            .not_run
            .len()
            .checked_sub(MOST_LISTED)
            .filter(|more| *more > 0)
        {
            writeln!(
                out,
                "        {DIM}and {} not run{DIM:#}",
                count_with_noun(more, "more step")
            )?;
        }
    }
    scenario
        .frame
        .iter()
        .try_for_each(|frame| out.write_str(&draw_frame(frame, part)))
}

fn findings_text(findings: &[Finding], part: Part, modules: usize) -> String {
    let line = |finding: &Finding| {
        format!(
            "  {}: {}\n",
            in_verdict_colour(Verdict::Fail, &finding.kind),
            printable(&finding.message)
        )
    };
    let mut text: String = findings.iter().map(line).collect();
    if findings.iter().any(Finding::has_location) {
        let marked = |digit, row, column| {
            findings
                .iter()
                .any(|finding| finding.covers(digit, row, column, part.digits()))
        };
        text += &draw_frame_with_marks(
            &Frame::filled(
                dotbench_model::display::Glyph::BLANK,
                part.digits() * modules,
            ),
            part,
            &marked,
        );
    }
    text
}

pub fn heading(outcome: &Outcome) -> String {
    format!("{BOLD}{}{BOLD:#}\n", printable(&title(outcome)))
}

/// Everything about some scenarios of one part's run, but the verdict and what `drain` took.
pub fn run_text(
    outcome: &Outcome,
    part: Part,
    is_wanted: fn(&ScenarioOutcome) -> bool,
    drain: Drain<'_>,
) -> String {
    let mut out = heading(outcome);
    for scenario in outcome
        .scenarios
        .iter()
        .filter(|scenario| is_wanted(scenario))
    {
        scenario_text(&mut out, scenario, part, drain).expect("a String takes any text");
    }
    if !outcome.findings.is_empty() {
        out += &format!(
            "\n{BOLD}Findings{BOLD:#}\n{}",
            findings_text(&outcome.findings, part, outcome.modules)
        );
    }
    if outcome.readings + outcome.pictures > 0 {
        let simulated = if outcome.is_simulated() {
            "simulated "
        } else {
            ""
        };
        out += &format!(
            "\n{} in {} of {simulated}bench time\n",
            effort(outcome),
            Seconds(outcome.bench_seconds)
        );
    }
    out + "\n"
}

/// The last line of a run, after any remedy.
pub fn verdict_line(outcomes: &[Outcome]) -> String {
    let (verdict, sentence) = summary(outcomes);
    let remedy = outcomes
        .iter()
        .find(|outcome| outcome.verdict == verdict)
        .and_then(|outcome| outcome.remedy.as_deref());
    let help = remedy
        .map(|remedy| format!("help: {}\n", printable(remedy)))
        .unwrap_or_default();
    format!(
        "{help}{}: {}\n",
        in_verdict_colour(verdict, verdict.to_string().to_uppercase()),
        printable(&sentence)
    )
}

/// A station's verdict on one unit, with its cause. `remarks` follow the serial number.
pub fn unit_text(serial: &str, remarks: &[&str], outcome: &Outcome, part: Part) -> String {
    let remarks = if remarks.is_empty() {
        String::new()
    } else {
        format!("  ({})", remarks.join(", "))
    };
    let assumed = if outcome.fails_only_assumed_limits() {
        format!("  {ASSUMED_LIMIT_NOTE}")
    } else {
        String::new()
    };
    let line = |label: &str, text: &Option<String>| {
        text.as_ref()
            .map(|text| format!("  {label}{}\n", printable(text)))
            .unwrap_or_default()
    };
    format!(
        "{}  {}{remarks}{assumed}\n{}{}{}",
        in_verdict_colour(outcome.verdict, station_verdict_text(outcome.verdict)),
        printable(serial),
        findings_text(&outcome.findings, part, outcome.modules),
        line("", &outcome.error),
        line("help: ", &outcome.remedy)
    )
}

/// A question, under the frame that it is about.
pub fn question_text(question: &str, panel: &Panel) -> String {
    format!(
        "{}{} [y/n]",
        draw_frame(&panel.state().frame, panel.part()),
        printable(question)
    )
}

/// The report of `dotbench run`, without colours.
impl Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let details = self
            .part
            .parse()
            .map(|part| run_text(self, part, |_| true, &mut |_| ()))
            .unwrap_or_default();
        f.write_str(&strip_colours(
            &(details + &verdict_line(std::slice::from_ref(self))),
        ))
    }
}

#[cfg(test)]
mod tests {
    #[rstest::rstest]
    fn a_cell_is_padded_as_the_formatter_would(
        #[values("", "Ä·●", "longer than any column")] text: &str,
        #[values(5, 14)] width: usize,
    ) {
        let mut out = String::new();
        super::cell(&mut out, text, width);
        assert_eq!(out, format!("{text:width$} "));
    }
}
