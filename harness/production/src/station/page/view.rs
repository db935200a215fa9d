//! The board as HTML.

use crate::{
    station::state::{Board, Phase, Tested},
    store::{Role, TestRecord},
};
use dotbench_analysis::{
    outcome::Verdict,
    render::{ASSUMED_LIMIT_NOTE, limits_text, station_verdict_text, value_text},
};
use dotbench_report::html::{
    DotStyle, display_svg, fault_map_svg, heat_map, html_document, photograph_svg,
};
use maud::{Markup, html};

pub(super) fn title(state: &Board) -> String {
    format!(
        "{}Lot {} · dotbench",
        if state.lot.simulated {
            "SIMULATED "
        } else {
            ""
        },
        state.lot.name
    )
}

pub(super) fn heading(state: &Board) -> Markup {
    html! {
        h1 { "Lot " bdi { (state.lot.name) } }
        p { (state.part) ", " (state.part.colour()) }
        p { "Station " (state.station) }
        p #operator { @if let Some(operator) = &state.operator { "Operator " bdi { (operator) } } @else { "Nobody is signed in" } }
        @if state.unattended { p { "Unattended: questions are skipped" } }
    }
}

pub(super) fn page(state: &Board) -> String {
    let simulated = state.lot.simulated;
    let head = html! {
        title { (title(state)) }
        link rel="stylesheet" href="/station.css";
        script type="module" src="/station.js" {}
    };
    let body = html! {
        @if simulated { p.simulated { "SIMULATED BENCH: no real display is being tested" } }
        header #heading { (heading(state)) }
        form #entry {
            label #prompt for="serial" { "Serial number, or y or n" }
            input #serial autofocus autocomplete="off" autocapitalize="off" spellcheck="false";
            p #notice role="alert" { (state.notice.as_deref().unwrap_or_default()) }
        }
        p #offline role="alert" hidden { "NO CONNECTION: the station has stopped, or cannot be reached. See its terminal." }
        section #history hidden {}
        main #board data-turn=(state.turn) aria-live="polite" { (board(state)) }
        // Last, so that Tab goes from the field to a question's answers.
        nav {
            @if state.numbers { button data-action="next" { "Next unit" } }
            button data-mode="operator" { "Sign in" }
            button data-mode="lot" { "Change lot" }
            button data-mode="history" { "History" }
        }
    };
    html_document(&head, &body)
}

fn sign(verdict: Verdict) -> Markup {
    // Drawn, since a font may lack them.
    let path = match verdict {
        Verdict::Pass => "M3 13l6 6L21 5",
        Verdict::Fail => "M4 4l16 16M20 4L4 20",
        _ => "M12 2v13M12 18v4",
    };
    html! { svg.sign viewBox="0 0 24 24" aria-hidden="true" { path d=(path) {} } }
}

/// What the display should be showing.
fn expected(board: &Board, lamp_test: bool) -> Markup {
    let dot = |digit: usize, row, column| match &board.shown {
        Some(shown) if shown.frame.digits()[digit].is_lit(row, column) => {
            DotStyle::Lit(0.4 + 0.006 * shown.control.percent())
        }
        _ => DotStyle::Lit(0.0),
    };
    let digits = board.part.digits() * board.modules;
    html! {
        .drawings {
            (display_svg(board.part, digits, "What the display should show", &dot))
            @if lamp_test { (display_svg(board.part, digits, "Every dot lit", &|_, _, _| DotStyle::Lit(0.72))) }
        }
    }
}

fn question(text: &str, stoppable: bool) -> Markup {
    html! {
        p #question { (text) }
        p.answers {
            button data-answer="y" { "Yes" kbd { "y ⏎" } }
            button data-answer="n" { "No" kbd { "n ⏎" } }
        }
        p.answers {
            button.minor data-action="wrong_label" { "Wrong label" }
            @if stoppable { button.minor data-action="stop" { "Stop" } }
        }
    }
}

fn verdict(board: &Board, last: &Tested) -> Markup {
    html! {
        section class={ "stage " (last.verdict) } {
            .words {
                p #verdict { (sign(last.verdict)) (station_verdict_text(last.verdict)) }
                @if last.rests_on_assumption { p #assumed.cause { "It fails " (ASSUMED_LIMIT_NOTE) "." } }
                p { bdi #unit { (last.serial) } @if last.retest { span.tag { "retest" } } }
                @if last.findings.is_empty() && !last.cause.is_empty() { p.cause { (last.cause) } }
                @for finding in last.findings.iter().take(4) { p.cause { (finding.message) } }
                @if last.findings.len() > 4 { p.cause { "and " (last.findings.len() - 4) " more" } }
                @match (&board.phase, &last.remedy) {
                    (Phase::Deciding { question: text }, _) => (question(text, false)),
                    (_, Some(remedy)) => p.next { "No verdict on the unit: " (remedy) "." },
                    _ => p.next { "Swap the unit, and scan the next." },
                }
            }
            @let faults = fault_map_svg(board.part, board.modules, &last.findings);
            @if faults.is_some() || last.photograph.is_some() {
                .drawings {
                    @if let Some(drawing) = faults { (drawing) }
                    @if let Some(taken) = &last.photograph { (photograph_svg(taken)) }
                    @if let Some(light) = &last.light { (heat_map(board.part, light, "The light")) }
                }
            }
        }
    }
}

fn stage(board: &Board) -> Markup {
    html! {
        @match (&board.phase, board.recent.front()) {
            (Phase::Testing { done, total, step }, _) => section.stage.testing {
                .words {
                    p.title { "Testing: hands off" }
                    p { bdi #unit { (board.serial) } }
                    progress value=(done) max=(total) {}
                    p.next { (step) }
                    button.minor data-action="stop" { "Stop" }
                }
                (expected(board, false))
            },
            (Phase::Asking { question: text, lamp_test }, _) => section.stage.asking {
                .words { p { bdi #unit { (board.serial) } } (question(text, true)) }
                (expected(board, *lamp_test))
            },
            // The last verdict must not seem to be for a label that was refused.
            (Phase::Waiting, _) if board.untested.is_some() => section.stage.error {
                .words {
                    p #verdict { (sign(Verdict::Error)) "NOT TESTED" }
                    p.cause { (board.untested.as_deref().unwrap_or_default()) }
                }
            },
            (_, Some(last)) => (verdict(board, last)),
            (_, None) => section.stage {
                .words { p.title { "Ready" } p.next { "Put a unit in the socket, and scan its label." } }
                (expected(board, false))
            },
        }
    }
}

/// Those that failed come first.
fn measurements(last: &Tested) -> Markup {
    let (failed, rest): (Vec<_>, Vec<_>) = last.measured.iter().partition(|check| check.failed());
    html! {
        @if !last.measured.is_empty() {
            #measurements { table {
                tr { th { "Step" } th { "Check" } th { "Measured" } th { "Limits" } th {} }
                @for check in failed.into_iter().chain(rest) {
                    tr { td { (check.step) } td { (check.name) } td { (value_text(check)) } td { (limits_text(check)) } td { b class=(check.verdict) { (check.verdict) } } }
                }
            } }
        }
    }
}

/// Newest first.
pub(super) fn history(serial: &str, records: &[TestRecord]) -> Markup {
    html! {
        h2 { "History of " bdi { (serial) } }
        @if records.is_empty() { p { "This station's store has no test of it." } }
        table {
            @for record in records.iter().rev() {
                @let TestRecord { test, outcome } = record;
                tr {
                    td { (format!("{:.16} UTC", test.started.to_string())) }
                    td { "Lot " bdi { (test.lot) } }
                    td { bdi { (test.station) } " " bdi { (test.operator.as_deref().unwrap_or_default()) } }
                    td { b class=(outcome.verdict) { (station_verdict_text(outcome.verdict)) } @if test.role != Role::Unit { span.tag { (test.role) } } }
                    td { (record.failure_summary()) }
                }
            }
        }
    }
}

pub(super) fn board(board: &Board) -> Markup {
    let tally = board.tally;
    let figures = [
        ("Units", (tally.passed + tally.failed).to_string()),
        ("First-pass yield", tally.yield_text()),
        ("Passed", tally.passed.to_string()),
        ("Failed", tally.failed.to_string()),
        ("Retests", tally.retests.to_string()),
        ("Bench errors", tally.errors.to_string()),
    ];
    html! {
        div class={ "now" @if board.part.is_vertical() { " vertical" } } {
            @for warning in &board.warnings { p.warning { (warning) } }
            (stage(board))
            @if let (Phase::Waiting | Phase::Deciding { .. }, Some(last), None) = (&board.phase, board.recent.front(), &board.untested) {
                (measurements(last))
            }
        }
        aside {
            h2 { "This lot" }
            @if let Some(standing) = &board.standing {
                p #progress { (standing.text) }
                @if let Some(decision) = standing.decision {
                    p #decision class=(decision) { "Lot: " (if decision == "incomplete" { "withheld, see its report" } else { decision }) }
                }
            }
            h2 { "This shift" }
            dl #shift { @for (name, figure) in figures { div { dt { (name) } dd { (figure) } } } }
            h2 { "Last units" }
            ol #recent {
                @for unit in &board.recent {
                    li title=(unit.cause) {
                        b class=(unit.verdict) { (sign(unit.verdict)) (station_verdict_text(unit.verdict)) }
                        bdi { (unit.serial) }
                        @if unit.retest { span.tag { "retest" } }
                    }
                }
            }
        }
    }
}
