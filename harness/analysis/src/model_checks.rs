//! Checks of an `expect` step that are made on the reference model, with no instrument.
//!
//! They show that a scenario's words do what its author intended, and say nothing about a real
//! display.

use crate::{
    clock::expected_window,
    expectation::{Expect, ExpectedCurrent},
    limits::{LimitWindow, Limits, with_unit},
    outcome::{Check, CheckName, Source, Verdict},
};
use dotbench_input::MinMax;
use dotbench_model::display::PanelState;

/// Appends the checks of what the model shows: text, frame, lit dots, brightness and mode. These
/// run with or without a bench.
pub fn check_content(expect: &Expect, state: &PanelState, checks: &mut Vec<Check>) {
    if let Some(text) = &expect.text {
        checks.push(check_text(
            CheckName::Text,
            text.clone(),
            state.frame.text(),
        ));
    }
    if let Some(frame) = &expect.frame {
        checks.push(check_text(
            CheckName::Frame,
            frame.to_string(),
            state.frame.to_string(),
        ));
    }
    if let Some(lit) = expect.lit {
        checks.push(check_number(
            CheckName::Lit,
            lit.into(),
            state.frame.lit().into(),
            "dots",
        ));
    }
    if let Some(percent) = expect.brightness {
        checks.push(check_number(
            CheckName::Brightness,
            percent,
            state.control.percent(),
            "%",
        ));
    }
    if let Some(mode) = expect.mode {
        checks.push(check_text(
            CheckName::Mode,
            mode.to_string(),
            state.control.mode().to_string(),
        ));
    }
}

/// Appends the checks that a bench would measure, for a run that has no bench. They use the model's
/// typical current and clock, or are skipped where that would prove nothing.
pub fn check_typical_values(
    expect: &Expect,
    state: &PanelState,
    limits: &Limits,
    checks: &mut Vec<Check>,
) {
    if let Some(expected) = expect.current {
        let check = match expected {
            ExpectedCurrent::Between(range) => LimitWindow::from_scenario(range).check(
                CheckName::Current,
                Source::Model,
                state.current,
            ),
            // The model would only be compared with itself.
            ExpectedCurrent::Model => with_unit("A", skipped_without_bench(CheckName::Current)),
        };
        checks.push(Check {
            predicted: Some(state.current.0),
            ..check
        });
    }
    if expect.seen {
        checks.push(skipped_without_bench(CheckName::Seen));
    }
    if let Some(expected) = expect.clock {
        let check =
            expected_window(expected, limits).check(CheckName::Clock, Source::Model, state.clock);
        checks.push(Check {
            predicted: Some(state.clock.0),
            ..check
        });
    }
}

/// Returns a check that is skipped because it needs a bench.
pub fn skipped_without_bench(name: CheckName) -> Check {
    let source = if name == CheckName::Confirm {
        Source::Operator
    } else {
        Source::Model
    };
    Check::new(name, source, Verdict::Skipped).with_note("needs a bench")
}

fn check_text(name: CheckName, expected: String, actual: String) -> Check {
    Check::comparing_text(name, Source::Model, expected, actual)
}

/// Returns the check that a number is exactly the expected one.
fn check_number(name: CheckName, expected: f64, actual: f64, unit: &str) -> Check {
    let window = LimitWindow::from_scenario(MinMax {
        min: Some(expected),
        max: Some(expected),
    });
    with_unit(unit, window.check(name, Source::Model, actual))
}
