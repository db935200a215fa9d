//! Renders the *stage*: the large coloured panel that tells the operator what to do now. It shows
//! one of a running test, a question, a refused label, a verdict, or that the station is ready.

use crate::station::state::{Phase, StationState, TestSummary};
use dotbench_analysis::{
    outcome::Verdict,
    render::{ASSUMED_LIMIT_NOTE, station_verdict_text},
};
use dotbench_model::display::DotPosition;
use dotbench_report::html::{DotStyle, dot_matrix_svg, fault_map_svg, heat_map, photograph_svg};
use maud::{Markup, html};

/// The number of findings that are written out under a verdict. It is a choice of layout, which
/// leaves space for the drawings. The record has all the findings.
const MAX_FINDINGS_SHOWN: usize = 4;

/// The intensity, from 0 to 1, with which a lit dot is drawn at 0% brightness. It is well above 0,
/// so that the dimmest setting is still easy to tell from a dark dot.
const MIN_LIT_INTENSITY: f64 = 0.4;

/// The intensity that each percent of brightness adds, so that 100% is drawn as 1.
const INTENSITY_PER_PERCENT: f64 = 0.006;

/// The intensity of the dots in a lamp test, which runs at 53% brightness: about 0.4 + 0.006 * 53.
const LAMP_TEST_INTENSITY: f64 = 0.72;

/// Renders the stage for the current phase.
pub(super) fn stage(state: &StationState) -> Markup {
    match &state.phase {
        Phase::Testing {
            steps_done,
            steps_total,
            step,
        } => html! {
            section.stage.testing {
                .words {
                    p.title { "Testing: hands off" }
                    p { bdi #unit { (state.current_serial) } }
                    progress value=(steps_done) max=(steps_total) {}
                    p.next { (step) }
                    (stop_button())
                }
                .drawings { (expected_drawing(state)) }
            }
        },
        Phase::AskingQuestion {
            question,
            lamp_test,
        } => html! {
            section.stage.asking {
                .words {
                    p { bdi #unit { (state.current_serial) } }
                    (question_with_answers(question))
                    p.answers { (wrong_label_button()) (stop_button()) }
                }
                .drawings {
                    (expected_drawing(state))
                    @if *lamp_test {
                        (lamp_test_drawing(state))
                    }
                }
            }
        },
        Phase::WaitingForLabel => match &state.not_tested_reason {
            Some(reason) => not_tested_stage(reason),
            None => idle_stage(state),
        },
        Phase::ConfirmingDeadUnit { .. } => idle_stage(state),
    }
}

fn not_tested_stage(reason: &str) -> Markup {
    html! {
        section.stage.error {
            .words {
                p #verdict { (verdict_icon(Verdict::Error)) "NOT TESTED" }
                p.cause { (reason) }
            }
        }
    }
}

/// Renders the last verdict, or an invitation to start if the lot has had no test in this shift.
fn idle_stage(state: &StationState) -> Markup {
    if let Some(test) = state.last_test() {
        return verdict_stage(state, test);
    }
    html! {
        section.stage {
            .words {
                p.title { "Ready" }
                p.next { "Put a unit in the socket, and scan its label." }
            }
            .drawings { (expected_drawing(state)) }
        }
    }
}

fn verdict_stage(state: &StationState, test: &TestSummary) -> Markup {
    html! {
        section class={ "stage " (test.verdict) } {
            .words {
                p #verdict { (verdict_icon(test.verdict)) (station_verdict_text(test.verdict)) }
                @if test.fails_only_assumed_limits {
                    p #assumed.cause { "It fails " (ASSUMED_LIMIT_NOTE) "." }
                }
                p {
                    bdi #unit { (test.serial) }
                    @if test.is_retest {
                        span.tag { "retest" }
                    }
                }
                (failure_causes(test))
                (next_instruction(&state.phase, test))
            }
            (result_drawings(state, test))
        }
    }
}

/// Renders the first few findings of a test, or its error if it has no findings.
fn failure_causes(test: &TestSummary) -> Markup {
    let findings_left_out = test.findings.len().saturating_sub(MAX_FINDINGS_SHOWN);
    html! {
        @if test.findings.is_empty() && !test.failure_summary.is_empty() {
            p.cause { (test.failure_summary) }
        }
        @for finding in test.findings.iter().take(MAX_FINDINGS_SHOWN) {
            p.cause { (finding.message) }
        }
        @if findings_left_out > 0 {
            p.cause { "and " (findings_left_out) " more" }
        }
    }
}

/// Renders what the operator should do after a test.
fn next_instruction(phase: &Phase, test: &TestSummary) -> Markup {
    html! {
        @if let Phase::ConfirmingDeadUnit { question } = phase {
            (question_with_answers(question))
            p.answers { (wrong_label_button()) }
        } @else if let Some(remedy) = &test.remedy {
            p.next { "No verdict on the unit: " (remedy) "." }
        } @else {
            p.next { "Swap the unit, and scan the next." }
        }
    }
}

/// Renders the map of a test's faults and what the camera saw, if it has either.
fn result_drawings(state: &StationState, test: &TestSummary) -> Markup {
    let fault_map = fault_map_svg(state.part, state.modules, &test.findings);
    if fault_map.is_none() && test.photograph.is_none() {
        return html! {};
    }
    html! {
        .drawings {
            @if let Some(fault_map) = fault_map {
                (fault_map)
            }
            @if let Some(picture) = &test.photograph {
                (photograph_svg(picture))
            }
            @if let Some(dot_light) = &test.dot_light {
                (heat_map(state.part, dot_light, "The light"))
            }
        }
    }
}

/// Draws what the display should be showing. Every dot is dark until a test has sent something.
fn expected_drawing(state: &StationState) -> Markup {
    let dot_style = |dot: DotPosition| match &state.expected_display {
        Some(expected) if expected.frame.is_lit(dot) => {
            DotStyle::Lit(MIN_LIT_INTENSITY + INTENSITY_PER_PERCENT * expected.control.percent())
        }
        _ => DotStyle::Lit(0.0),
    };
    dot_matrix_svg(
        state.part,
        digit_count(state),
        "What the display should show",
        &dot_style,
    )
}

/// Draws the display as it looks in a lamp test.
fn lamp_test_drawing(state: &StationState) -> Markup {
    dot_matrix_svg(state.part, digit_count(state), "Every dot lit", &|_| {
        DotStyle::Lit(LAMP_TEST_INTENSITY)
    })
}

fn digit_count(state: &StationState) -> usize {
    state.part.digits() * state.modules
}

fn question_with_answers(question: &str) -> Markup {
    html! {
        p #question { (question) }
        p.answers {
            button data-answer="y" { "Yes" kbd { "y ⏎" } }
            button data-answer="n" { "No" kbd { "n ⏎" } }
        }
    }
}

fn wrong_label_button() -> Markup {
    html! { button.minor data-action="wrong_label" { "Wrong label" } }
}

fn stop_button() -> Markup {
    html! { button.minor data-action="stop" { "Stop" } }
}

/// Draws a tick, a cross or an exclamation mark, so that a verdict does not depend on colour alone.
/// They are SVG paths because the browser's fonts may lack these characters.
pub(super) fn verdict_icon(verdict: Verdict) -> Markup {
    let path = match verdict {
        Verdict::Pass => "M3 13l6 6L21 5",
        Verdict::Fail => "M4 4l16 16M20 4L4 20",
        _ => "M12 2v13M12 18v4",
    };
    html! {
        svg.sign viewBox="0 0 24 24" aria-hidden="true" { path d=(path) {} }
    }
}
