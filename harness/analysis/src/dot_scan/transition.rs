//! The scan's state machine for one module: what each [`Task`] reads, and which task follows it.
//!
//! ```text
//! SURVEY     ShortenedSurvey ── nothing suspicious ──▶ done
//!                  │ otherwise, start again
//!                  ▼
//!              FullSurvey
//!                  │
//!                  ▼
//! SEARCH     ┌─▶ select a suspect ─┬─▶ CheckNoise
//!            │     │               ├─▶ ReadDotsAlone
//!            │     │               ├─▶ CheckDot ── inconclusive ──▶ CompareDot
//!            │     │               └─▶ CompareLines ─┬─ marginal row ─▶ CompareLines (long)
//!            │     │                                 ├─ dead digit ───▶ CheckAddressing
//!            │     │                                 └─ odd column ───▶ ReadDotsAlone
//!            └─────┼── after any of these that has no follow-up
//!                  │ none left, or too many faults
//!                  ▼
//! CLASSIFY   CheckCoupling, for each dot that draws too much
//!                  ▼
//!            MeasureDimmableCurrent, if any dot does not switch
//!                  ▼
//!            MeasureCurrentIfStuckOn, if they could be stuck on
//!                  ▼
//!                 done
//! ```
//!
//! The search also ends, with no classification, as soon as the module turns out to be dark or
//! wrongly addressed. It always ends, because it reads a dot alone at most once and never selects a
//! suspect that is resolved.

use super::{
    classification, dot_comparison, line_comparison,
    pattern::{DotPattern, net_currents},
    selection,
    state::{ModuleFault, ModuleState},
    survey,
    task::Task,
};
use crate::reading::CurrentSample;

/// Returns the patterns that a task reads, in order.
pub(super) fn patterns_for(task: &Task, state: &ModuleState<'_>) -> Vec<DotPattern> {
    match *task {
        Task::ShortenedSurvey => survey::shortened_survey(state.digits),
        Task::FullSurvey => survey::full_survey(state.digits),
        Task::CheckNoise => Vec::new(),
        Task::ReadDotsAlone(ref dots) => dot_comparison::read_alone_patterns(dots),
        Task::CheckDot(dot) => dot_comparison::quick_check_patterns(dot),
        Task::CompareDot(dot) => dot_comparison::comparison_patterns(state, dot),
        Task::CompareLines { lines, integration } => {
            line_comparison::comparison_patterns(state.digits, lines, integration)
        }
        Task::CheckAddressing(digit) => line_comparison::addressing_patterns(state, digit),
        Task::CheckCoupling(dot) => classification::coupling_patterns(state, dot),
        Task::MeasureDimmableCurrent => classification::dimmable_current_patterns(),
        Task::MeasureCurrentIfStuckOn => classification::current_if_stuck_on_patterns(state),
    }
}

/// Updates `state` with the readings of a finished task. It returns the next task, or `None` if the
/// module is done. `samples` has one reading for each of the task's `patterns`.
pub(super) fn complete_task(
    task: &Task,
    state: &mut ModuleState<'_>,
    patterns: &[DotPattern],
    samples: &[CurrentSample],
) -> Option<Task> {
    log_readings(task, state, patterns, samples);
    let net_currents = net_currents(patterns, samples);
    match *task {
        Task::ShortenedSurvey => {
            if !state.is_dark() && selection::groups_look_good(state) {
                return None;
            }
            *state = ModuleState::new(state.digits, state.limits);
            Some(Task::FullSurvey)
        }
        Task::FullSurvey | Task::CheckNoise => continue_search(state, None),
        Task::ReadDotsAlone(ref dots) => {
            state.dots_read_alone.extend(dots);
            continue_search(state, None)
        }
        Task::CheckDot(dot) => {
            let follow_up = dot_comparison::evaluate_quick_check(state, dot, net_currents[0]);
            continue_search(state, follow_up)
        }
        Task::CompareDot(dot) => {
            dot_comparison::evaluate_comparison(state, dot, &net_currents);
            continue_search(state, None)
        }
        Task::CompareLines { lines, integration } => {
            let follow_up =
                line_comparison::evaluate_comparison(state, lines, integration, &net_currents);
            continue_search(state, follow_up)
        }
        Task::CheckAddressing(_) => {
            line_comparison::evaluate_addressing(state, net_currents[0]);
            continue_search(state, None)
        }
        Task::CheckCoupling(dot) => {
            classification::evaluate_coupling(state, dot, &net_currents);
            classification::next_task(state)
        }
        Task::MeasureDimmableCurrent => classification::evaluate_dimmable_current(state, samples),
        Task::MeasureCurrentIfStuckOn => {
            state.current_if_stuck_on = Some(net_currents.into_iter().sum());
            None
        }
    }
}

/// Adds a task's readings to the log if the estimates use them. Direct measurements are not added.
/// They affect the estimates only where they change a dot's current ratio.
fn log_readings(
    task: &Task,
    state: &mut ModuleState<'_>,
    patterns: &[DotPattern],
    samples: &[CurrentSample],
) {
    match task {
        // Every pattern after the blank one is a group.
        Task::ShortenedSurvey => state
            .log
            .record_survey(patterns, samples, patterns.len() - 1),
        Task::FullSurvey => state.log.record_survey(
            patterns,
            samples,
            survey::full_survey_group_count(state.digits),
        ),
        Task::ReadDotsAlone(_) => state.log.record(patterns, samples),
        _ => state.log.advance_time(patterns),
    }
}

/// Returns the task that comes after the full survey or a task of the search. `follow_up` is the
/// task that the finished one asked for, if any.
fn continue_search(state: &mut ModuleState<'_>, follow_up: Option<Task>) -> Option<Task> {
    if state.module_fault.is_some() {
        return None;
    }
    // The dot unit changes as faults become known, so this is tested after every task.
    if state.is_dark() {
        state.module_fault = Some(ModuleFault::Dark);
        return None;
    }
    if follow_up.is_some() {
        return follow_up;
    }
    if !state.has_too_many_faults()
        && let Some(task) = selection::next_search_task(state)
    {
        return Some(task);
    }
    classification::next_task(state)
}
