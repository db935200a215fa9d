//! A decoded capture, as text and as JUnit XML.

use super::junit::{junit_document, test_case};
use dotbench_analysis::outcome::Verdict;
use dotbench_analysis::render::{
    in_verdict_colour,
    terminal::{draw_frame, draw_frame_with_marks, draw_partial_frame},
};
use dotbench_capture::result::DecodeVerdict;
use dotbench_capture::{
    mapping::ChosenBy,
    result::{Comparison, Decoding, State},
};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_model::{
    decoder::Severity,
    display::{Frame, Mode, Part},
    units::{Hertz, Seconds},
};
use quick_junit::TestSuite;

/// `"AB", 27 dots, at 53%`, as far as it is known.
fn described(state: &State) -> String {
    let parts = [
        state
            .text
            .as_ref()
            .filter(|text| !text.contains('\u{FFFD}'))
            .map(|text| format!("\"{text}\"")),
        state.lit.map(|lit| count_with_noun(lit as usize, "dot")),
        state
            .mode
            .filter(|mode| *mode != Mode::Normal || state.brightness.is_none())
            .map(|mode| mode.to_string()),
        state.brightness.map(|percent| format!("at {percent}%")),
    ];
    Some(parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
        .filter(|text| !text.is_empty())
        .unwrap_or("unknown".to_owned())
}

pub fn state_text(state: &State, part: Part) -> String {
    let picture = state.frame.as_ref().map(|frame| draw_frame(frame, part));
    format!("{}\n{}", described(state), picture.unwrap_or_default())
}

fn comparison_sentence(comparison: &Comparison) -> String {
    let shown = format!(
        "{} of {} shown in order",
        comparison.matched,
        count_with_noun(comparison.states, "expected state")
    );
    match &comparison.difference {
        Some(difference) => {
            format!(
                "{shown}; step {} never shows: {}",
                difference.step,
                described(&difference.expected)
            )
        }
        None => shown,
    }
}

fn comparison_text(comparison: &Comparison, part: Part, digits: usize) -> String {
    let mut text = format!(
        "\n{}: {}\n",
        printable(&comparison.scenario),
        comparison_sentence(comparison)
    );
    let Some(difference) = &comparison.difference else {
        return text;
    };
    let wanted = difference.expected.picture(digits);
    text.extend(wanted.iter().map(|frame| draw_frame(frame, part)));
    if let Some((nearest, at)) = difference.nearest.as_ref().zip(difference.at) {
        text += &format!(
            "The nearest, at {}, with X where it differs: {}\n",
            Seconds(at),
            described(nearest)
        );
        if let Some(frame) = &nearest.frame {
            let lit = |frame: &Frame, digit: usize, row, column| {
                frame.digits()[digit].is_lit(row, column)
            };
            text += &draw_frame_with_marks(frame, part, &|digit, row, column| {
                wanted.as_ref().is_some_and(|wanted| {
                    lit(wanted, digit, row, column) != lit(frame, digit, row, column)
                })
            });
        }
    }
    text
}

fn sentence(decoding: &Decoding) -> String {
    let count = |severity| {
        decoding
            .problems
            .iter()
            .filter(|problem| problem.severity == severity)
            .count()
    };
    let differs = decoding
        .against
        .as_ref()
        .is_some_and(|against| against.difference.is_some());
    decoding
        .error
        .as_ref()
        .map(|error| format!("{error}: check the channels"))
        .unwrap_or_else(|| {
            let (errors, warnings) = (
                count_with_noun(count(Severity::Error), "error"),
                count_with_noun(count(Severity::Warning), "warning"),
            );
            format!(
                "{}, {errors}, {warnings}{}",
                count_with_noun(decoding.words as usize, "word"),
                if differs {
                    "; it differs from the scenario"
                } else {
                    ""
                }
            )
        })
}

pub fn decode_text(decoding: &Decoding, part: Part) -> String {
    let exactness = if decoding.resolution == 0.0 {
        "exact times".to_owned()
    } else {
        format!("times known to {}", Seconds(decoding.resolution))
    };
    let mut text = format!(
        "{} for the {part}, with {exactness}\n",
        printable(&decoding.capture)
    );
    for choice in &decoding.channels {
        let by = match choice.by {
            ChosenBy::Flag => "as given",
            ChosenBy::Name => "by its name",
            ChosenBy::Behaviour => "by how it behaves",
        };
        let not = choice
            .not
            .iter()
            .map(|other| format!(", and not {}", printable(other)))
            .collect::<String>();
        text += &format!(
            "  {:6} is {}, {by}{not}\n",
            choice.line,
            printable(&choice.channel)
        );
    }
    text.extend(
        decoding
            .clock_hz
            .map(|hertz| format!("\nCLK I/O runs at {} ({hertz:.0} Hz)\n", Hertz(hertz))),
    );
    if decoding.channels.len() > 1 {
        text += &format!(
            "\nIn the end it shows: {}",
            state_text(&decoding.state, part)
        );
        if decoding.state.frame.is_none() && decoding.ram.as_flattened().iter().any(Option::is_some)
        {
            let lack = if decoding.state.mode.is_none() {
                "No reset or control word settles the mode. "
            } else {
                ""
            };
            let read = decoding
                .ram_text
                .as_ref()
                .map_or("this, with ? where nothing set it".to_owned(), |text| {
                    format!("\"{text}\"")
                });
            text += &format!(
                "{lack}The RAM holds {read}:\n{}",
                draw_partial_frame(&decoding.ram, part, &|_, _, _| false)
            );
        }
    }
    text.extend(decoding.notes.iter().map(|note| format!("\n{note}\n")));
    for problem in &decoding.problems {
        let label = if problem.severity == Severity::Error {
            in_verdict_colour(Verdict::Fail, "error")
        } else {
            in_verdict_colour(Verdict::Error, "warning")
        };
        text += &format!("\n{label}: {problem}\n");
    }
    text.extend(
        decoding
            .against
            .as_ref()
            .map(|comparison| comparison_text(comparison, part, decoding.ram.len())),
    );
    text + &format!(
        "\n{}: {}\n",
        in_verdict_colour(
            decode_verdict(decoding.verdict),
            decode_verdict(decoding.verdict).to_string().to_uppercase()
        ),
        sentence(decoding)
    )
}

/// A case for each kind of problem, one for the scenario, and one for the whole.
pub fn decode_junit(decoding: &Decoding) -> String {
    let mut suite = TestSuite::new(printable(&decoding.capture).as_ref());
    suite.add_test_case(test_case(
        &decoding.part,
        "capture",
        decode_verdict(decoding.verdict),
        &sentence(decoding),
    ));
    for problem in &decoding.problems {
        let verdict = if problem.severity == Severity::Error {
            Verdict::Fail
        } else {
            Verdict::Skipped
        };
        suite.add_test_case(test_case(
            &decoding.part,
            &problem.kind,
            verdict,
            &problem.to_string().replace("\nhelp:", ";"),
        ));
    }
    if let Some(comparison) = &decoding.against {
        suite.add_test_case(test_case(
            &decoding.part,
            &comparison.scenario,
            decode_verdict(comparison.verdict),
            &comparison_sentence(comparison),
        ));
    }
    junit_document([suite])
}

/// For a capture that could not be read, so that an earlier report does not stand.
pub fn refusal_junit(part: Part, message: &str) -> String {
    let mut suite = TestSuite::new("decode");
    suite.add_test_case(test_case(
        &part.to_string(),
        "capture",
        Verdict::Error,
        message,
    ));
    junit_document([suite])
}

/// Converts the verdict on a capture to the verdict that reports and exit codes use.
pub fn decode_verdict(verdict: DecodeVerdict) -> Verdict {
    match verdict {
        DecodeVerdict::Pass => Verdict::Pass,
        DecodeVerdict::Fail => Verdict::Fail,
        DecodeVerdict::Error => Verdict::Error,
    }
}
