//! Checks of the reference model.

use super::{LimitWindow, Limits, clock, window::with_unit};
use crate::expectation::{Expect, ExpectedCurrent};
use crate::outcome::{Check, CheckName, Source, Verdict};
use dotbench_input::MinMax;
use dotbench_model::display::PanelState;

/// The checks that hold the model to what a scenario's author meant. They run on every bench.
pub fn check_content(expect: &Expect, shown: &PanelState, checks: &mut Vec<Check>) {
    let exactly = |name, wanted: f64, value: f64, unit| {
        let window = LimitWindow::written(MinMax {
            min: Some(wanted),
            max: Some(wanted),
        });
        with_unit(unit, window.check(name, Source::Model, value))
    };
    if let Some(text) = &expect.text {
        checks.push(Check::comparing_text(
            CheckName::Text,
            Source::Model,
            text.clone(),
            shown.frame.text(),
        ));
    }
    if let Some(frame) = &expect.frame {
        checks.push(Check::comparing_text(
            CheckName::Frame,
            Source::Model,
            frame.to_string(),
            shown.frame.to_string(),
        ));
    }
    if let Some(lit) = expect.lit {
        checks.push(exactly(
            CheckName::Lit,
            lit.into(),
            shown.frame.lit().into(),
            "dots",
        ));
    }
    if let Some(percent) = expect.brightness {
        checks.push(exactly(
            CheckName::Brightness,
            percent,
            shown.control.percent(),
            "%",
        ));
    }
    if let Some(mode) = expect.mode {
        checks.push(Check::comparing_text(
            CheckName::Mode,
            Source::Model,
            mode.to_string(),
            shown.control.mode().to_string(),
        ));
    }
}

/// The checks that a bench would measure, made on the model's typical values.
pub fn check_typical_values(
    expect: &Expect,
    shown: &PanelState,
    limits: &Limits,
    checks: &mut Vec<Check>,
) {
    if let Some(expected) = expect.current {
        let check = match expected {
            ExpectedCurrent::Between(limits) => {
                LimitWindow::written(limits).check(CheckName::Current, Source::Model, shown.current)
            }
            ExpectedCurrent::Model => with_unit("A", skipped(CheckName::Current)),
        };
        checks.push(Check {
            predicted: Some(shown.current.0),
            ..check
        });
    }
    checks.extend(expect.seen.then(|| skipped(CheckName::Seen)));
    if let Some(expected) = expect.clock {
        let check =
            clock::window(expected, limits).check(CheckName::Clock, Source::Model, shown.clock);
        checks.push(Check {
            predicted: Some(shown.clock.0),
            ..check
        });
    }
}

/// Returns a check that is skipped because it needs a bench.
pub fn skipped(name: CheckName) -> Check {
    let source = if name == CheckName::Confirm {
        Source::Operator
    } else {
        Source::Model
    };
    Check::new(name, source, Verdict::Skipped).with_note("needs a bench")
}
