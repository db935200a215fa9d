//! Renders the station's state as HTML: the page's frame, its side panel and its tables.
//!
//! `station.js`, `station.css` and the browser tests all refer to the ids and classes used here.
//! Text from a user is escaped by `maud`. Names and serials also go in `<bdi>`, so that
//! right-to-left text in them cannot reorder the words around them.

use super::stage::{stage, verdict_icon};
use crate::{
    lot::{Decision, LotProgress},
    station::{
        state::{StationState, TestSummary},
        tally::ShiftTally,
    },
    store::{Role, TestRecord},
};
use dotbench_analysis::{
    outcome::Check,
    render::{limits_text, station_verdict_text, value_text},
};
use dotbench_report::html::html_document;
use maud::{Markup, html};

/// Renders the whole page.
pub(super) fn page(state: &StationState) -> String {
    let head = html! {
        title { (title(state)) }
        link rel="stylesheet" href="/station.css";
        script type="module" src="/station.js" {}
    };
    let body = html! {
        @if state.lot.simulated {
            p.simulated { "SIMULATED BENCH: no real display is being tested" }
        }
        header #heading { (heading(state)) }
        form #entry {
            label #prompt for="serial" { "Serial number, or y or n" }
            input #serial autofocus autocomplete="off" autocapitalize="off" spellcheck="false";
            p #notice role="alert" { (state.notice.as_deref().unwrap_or_default()) }
        }
        p #offline role="alert" hidden {
            "NO CONNECTION: the station has stopped, or cannot be reached. See its terminal."
        }
        section #history hidden {}
        main #board data-turn=(state.turn) aria-live="polite" { (main_content(state)) }
        // The style sheet moves these buttons to the top. They come last here so that Tab goes
        // from the input field straight to a question's answers.
        nav {
            @if state.generates_serials {
                button data-action="next" { "Next unit" }
            }
            button data-mode="operator" { "Sign in" }
            button data-mode="lot" { "Change lot" }
            button data-mode="history" { "History" }
        }
    };
    html_document(&head, &body)
}

/// Returns the title for the browser's tab.
pub(super) fn title(state: &StationState) -> String {
    let prefix = if state.lot.simulated {
        "SIMULATED "
    } else {
        ""
    };
    format!("{prefix}Lot {} · dotbench", state.lot.name)
}

/// Renders the content of the header: the lot, the part, the station and the operator.
pub(super) fn heading(state: &StationState) -> Markup {
    html! {
        h1 { "Lot " bdi { (state.lot.name) } }
        p { (state.part) ", " (state.part.colour()) }
        p { "Station " (state.station_name) }
        p #operator {
            @if let Some(operator) = &state.operator {
                "Operator " bdi { (operator) }
            } @else {
                "Nobody is signed in"
            }
        }
        @if state.unattended {
            p { "Unattended: questions are skipped" }
        }
    }
}

/// Renders the content of `<main>`, which the script replaces whenever it changes.
pub(super) fn main_content(state: &StationState) -> Markup {
    let shows_last_verdict = state.phase.is_idle() && state.not_tested_reason.is_none();
    html! {
        div class={ "now" @if state.part.is_vertical() { " vertical" } } {
            @for warning in &state.warnings {
                p.warning { (warning) }
            }
            (stage(state))
            @if shows_last_verdict {
                @if let Some(test) = state.last_test() {
                    (measurements_table(test))
                }
            }
        }
        aside {
            h2 { "This lot" }
            @if let Some(progress) = &state.lot_progress {
                (lot_progress(progress))
            }
            h2 { "This shift" }
            (shift_figures(state.tally))
            h2 { "Last units" }
            ol #recent {
                @for test in &state.recent_tests {
                    (recent_test_item(test))
                }
            }
        }
    }
}

/// Renders a test's measurements, with those that failed first.
fn measurements_table(test: &TestSummary) -> Markup {
    if test.measured_checks.is_empty() {
        return html! {};
    }
    let (failed, others): (Vec<&Check>, Vec<&Check>) = test
        .measured_checks
        .iter()
        .partition(|check| check.failed());
    html! {
        #measurements {
            table {
                tr { th { "Step" } th { "Check" } th { "Measured" } th { "Limits" } th {} }
                @for check in failed.into_iter().chain(others) {
                    tr {
                        td { (check.step) }
                        td { (check.name) }
                        td { (value_text(check)) }
                        td { (limits_text(check)) }
                        td { b class=(check.verdict) { (check.verdict) } }
                    }
                }
            }
        }
    }
}

fn lot_progress(progress: &LotProgress) -> Markup {
    html! {
        p #progress { (progress.text) }
        @if let Some(decision) = progress.decision {
            p #decision class=(decision) {
                "Lot: "
                // Nothing is left to test by now, so an incomplete lot is one that is withheld.
                @if decision == Decision::Incomplete {
                    "withheld, see its report"
                } @else {
                    (decision)
                }
            }
        }
    }
}

fn shift_figures(tally: ShiftTally) -> Markup {
    html! {
        dl #shift {
            div { dt { "Units" } dd { (tally.units()) } }
            div { dt { "First-pass yield" } dd { (tally.first_pass_yield_text()) } }
            div { dt { "Passed" } dd { (tally.passed) } }
            div { dt { "Failed" } dd { (tally.failed) } }
            div { dt { "Retests" } dd { (tally.retests) } }
            div { dt { "Bench errors" } dd { (tally.errors) } }
        }
    }
}

fn recent_test_item(test: &TestSummary) -> Markup {
    html! {
        li title=(test.failure_summary) {
            b class=(test.verdict) { (verdict_icon(test.verdict)) (station_verdict_text(test.verdict)) }
            bdi { (test.serial) }
            @if test.is_retest {
                span.tag { "retest" }
            }
        }
    }
}

/// Renders the tests of one unit. `records` is oldest first, and is shown newest first.
pub(super) fn history(serial: &str, records: &[TestRecord]) -> Markup {
    html! {
        h2 { "History of " bdi { (serial) } }
        @if records.is_empty() {
            p { "This station's store has no test of it." }
        }
        table {
            @for record in records.iter().rev() {
                (history_row(record))
            }
        }
    }
}

fn history_row(record: &TestRecord) -> Markup {
    let test = &record.test;
    let verdict = record.outcome.verdict;
    let operator = test.operator.as_deref().unwrap_or_default();
    // The first 16 characters of the time are `YYYY-MM-DD HH:MM`.
    let started = format!("{:.16} UTC", test.started.to_string());
    html! {
        tr {
            td { (started) }
            td { "Lot " bdi { (test.lot) } }
            td { bdi { (test.station) } " " bdi { (operator) } }
            td {
                b class=(verdict) { (station_verdict_text(verdict)) }
                @if test.role != Role::Unit {
                    span.tag { (test.role) }
                }
            }
            td { (record.failure_summary()) }
        }
    }
}
