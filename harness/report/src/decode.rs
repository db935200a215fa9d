//! Renders the result of `dotbench decode` as text and as JUnit XML.

use crate::junit::{junit_document, test_case};
use dotbench_analysis::{
    outcome::Verdict,
    render::{draw_frame, draw_marked_frame, draw_partly_known_frame, in_verdict_colour},
};
use dotbench_capture::{
    Comparison, DecodeResult, DecodeVerdict, DisplayState, MissingState,
    mapping::{ChosenBy, LineAssignment},
};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_model::{
    decoder::{Problem, Severity},
    display::{DotPosition, Mode, Part},
    units::{Hertz, Seconds},
};
use quick_junit::TestSuite;

/// Converts the verdict on a capture to the verdict that reports and exit codes use.
pub fn decode_verdict(verdict: DecodeVerdict) -> Verdict {
    match verdict {
        DecodeVerdict::Pass => Verdict::Pass,
        DecodeVerdict::Fail => Verdict::Fail,
        DecodeVerdict::Error => Verdict::Error,
    }
}

/// Returns the report for a terminal: the channels, the final state, the problems and the verdict.
pub fn decode_text(result: &DecodeResult, part: Part) -> String {
    let accuracy = if result.resolution_seconds == 0.0 {
        "exact times".to_owned()
    } else {
        format!("times known to {}", Seconds(result.resolution_seconds))
    };
    let mut text = format!(
        "{} for the {part}, with {accuracy}\n",
        printable(&result.capture_name)
    );

    for assignment in result.mapping.assignments() {
        text += &assignment_text(assignment);
    }
    if let Some(hertz) = result.clock_hz {
        text += &format!("\nCLK I/O runs at {} ({hertz:.0} Hz)\n", Hertz(hertz));
    }
    if !result.mapping.is_clock_only() {
        text += &final_state_text(result, part);
    }
    for note in &result.notes {
        text += &format!("\n{note}\n");
    }
    for problem in &result.problems {
        let label = if problem.severity == Severity::Error {
            in_verdict_colour(Verdict::Fail, "error")
        } else {
            in_verdict_colour(Verdict::Error, "warning")
        };
        text += &format!("\n{label}: {problem}\n");
    }
    if let Some(comparison) = &result.comparison {
        text += &format!(
            "\n{}: {}\n",
            printable(&comparison.scenario),
            comparison_summary(comparison)
        );
        if let Some(missing) = &comparison.first_missing {
            let digit_count = result.ram.len();
            text += &missing_state_text(missing, part, digit_count);
        }
    }

    let verdict = decode_verdict(result.verdict);
    let label = in_verdict_colour(verdict, verdict.to_string().to_uppercase());
    text + &format!("\n{label}: {}\n", result_summary(result))
}

/// Returns a line that describes a state, followed by a drawing of its frame if that is known.
pub fn state_text(state: &DisplayState, part: Part) -> String {
    let mut text = state_summary(state) + "\n";
    if let Some(frame) = &state.frame {
        text += &draw_frame(frame, part);
    }
    text
}

/// Returns what is known about a state, as in `"AB", 27 dots, at 53%`.
fn state_summary(state: &DisplayState) -> String {
    let mut clauses = Vec::new();
    if let Some(text) = &state.text
        && !text.contains(char::REPLACEMENT_CHARACTER)
    {
        clauses.push(format!("\"{text}\""));
    }
    if let Some(lit_dots) = state.lit_dots {
        clauses.push(count_with_noun(lit_dots as usize, "dot"));
    }
    // Beside a brightness, the normal mode goes without saying.
    if let Some(mode) = state.mode
        && (mode != Mode::Normal || state.brightness_percent.is_none())
    {
        clauses.push(mode.to_string());
    }
    if let Some(percent) = state.brightness_percent {
        clauses.push(format!("at {percent}%"));
    }
    if clauses.is_empty() {
        "unknown".to_owned()
    } else {
        clauses.join(", ")
    }
}

/// Says which channel of the capture was taken for one bus line, and why, as in
/// `  load   is D5, by how it behaves, and not Flash CS`.
fn assignment_text(assignment: &LineAssignment) -> String {
    let reason = match assignment.chosen_by {
        ChosenBy::Flag => "as given",
        ChosenBy::Name => "by its name",
        ChosenBy::Behaviour => "by how it behaves",
    };
    let mut text = format!(
        "  {:6} is {}, {reason}",
        assignment.line.key(),
        printable(&assignment.channel_name)
    );
    if let Some(other) = &assignment.passed_over {
        text += &format!(", and not {}", printable(other));
    }
    text + "\n"
}

/// Describes what the display shows at the end. If that is unknown, it draws what is known of the
/// RAM.
fn final_state_text(result: &DecodeResult, part: Part) -> String {
    let state = &result.final_state;
    let mut text = format!("\nIn the end it shows: {}", state_text(state, part));

    let is_any_row_known = result.ram.as_flattened().iter().any(Option::is_some);
    if state.frame.is_none() && is_any_row_known {
        if state.mode.is_none() {
            text += "No reset or control word settles the mode. ";
        }
        text += &match &result.ram_text {
            Some(ram_text) => format!("The RAM holds \"{ram_text}\":\n"),
            None => "The RAM holds this, with ? where nothing set it:\n".to_owned(),
        };
        text += &draw_partly_known_frame(&result.ram, part);
    }
    text
}

/// Returns one line that says how many expected states were shown, and which was the first that was
/// not.
fn comparison_summary(comparison: &Comparison) -> String {
    let mut summary = format!(
        "{} of {} shown in order",
        comparison.matched_count,
        count_with_noun(comparison.expected_count, "expected state")
    );
    if let Some(missing) = &comparison.first_missing {
        summary += &format!(
            "; step {} never shows: {}",
            missing.step,
            state_summary(&missing.expected)
        );
    }
    summary
}

/// Draws an expected state, and below it the nearest actual state with the differing dots marked.
fn missing_state_text(missing: &MissingState, part: Part, digit_count: usize) -> String {
    let mut text = String::new();
    let expected_frame = missing.expected.frame_or_drawn_text(digit_count);
    if let Some(frame) = &expected_frame {
        text += &draw_frame(frame, part);
    }

    let (Some(nearest), Some(at_seconds)) = (&missing.nearest, missing.nearest_at_seconds) else {
        return text;
    };
    text += &format!(
        "The nearest, at {}, with X where it differs: {}\n",
        Seconds(at_seconds),
        state_summary(nearest)
    );
    if let Some(frame) = &nearest.frame {
        let differs = |dot: DotPosition| {
            expected_frame
                .as_ref()
                .is_some_and(|expected| expected.is_lit(dot) != frame.is_lit(dot))
        };
        text += &draw_marked_frame(frame, part, &differs);
    }
    text
}

/// Returns the sentence that follows the verdict, as in `14 words, 0 errors, 1 warning`.
fn result_summary(result: &DecodeResult) -> String {
    if let Some(error) = &result.error {
        return format!("{error}: check the channels");
    }
    let count = |severity: Severity| {
        result
            .problems
            .iter()
            .filter(|problem| problem.severity == severity)
            .count()
    };
    let mut summary = format!(
        "{}, {}, {}",
        count_with_noun(result.word_count as usize, "word"),
        count_with_noun(count(Severity::Error), "error"),
        count_with_noun(count(Severity::Warning), "warning")
    );
    if result
        .comparison
        .as_ref()
        .is_some_and(|comparison| comparison.first_missing.is_some())
    {
        summary += "; it differs from the scenario";
    }
    summary
}

/// Returns JUnit XML with a case for the whole capture, one for each kind of problem, and one for
/// the scenario.
pub fn decode_junit(result: &DecodeResult) -> String {
    let mut suite = TestSuite::new(printable(&result.capture_name).as_ref());
    let mut add_case = |name: &str, verdict: Verdict, message: String| {
        suite.add_test_case(test_case(&result.part, name, verdict, &message));
    };

    add_case(
        "capture",
        decode_verdict(result.verdict),
        result_summary(result),
    );
    for problem in &result.problems {
        // JUnit has no warnings. A skipped case is visible, and does not fail the build.
        let verdict = if problem.severity == Severity::Error {
            Verdict::Fail
        } else {
            Verdict::Skipped
        };
        add_case(&problem.kind, verdict, problem_on_one_line(problem));
    }
    if let Some(comparison) = &result.comparison {
        add_case(
            &comparison.scenario,
            decode_verdict(comparison.verdict),
            comparison_summary(comparison),
        );
    }
    junit_document([suite])
}

/// Returns a problem with its remedy, on the single line that a JUnit message allows.
fn problem_on_one_line(problem: &Problem) -> String {
    let when = match problem.count {
        1 => format!("at {}", Seconds(problem.at)),
        count => format!("{count} times, first at {}", Seconds(problem.at)),
    };
    format!(
        "{} ({when}): {}; {}",
        problem.kind, problem.message, problem.remedy
    )
}

/// Returns JUnit XML with a single error, for a capture that could not be decoded.
pub fn decode_error_junit(part: Part, message: &str) -> String {
    let mut suite = TestSuite::new("decode");
    suite.add_test_case(test_case(
        &part.to_string(),
        "capture",
        Verdict::Error,
        message,
    ));
    junit_document([suite])
}
