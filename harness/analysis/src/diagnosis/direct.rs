//! Failed checks that name their own cause.

use crate::outcome::{Check, CheckName, Finding, FindingKind};
use dotbench_model::display::spec::TYPICAL_BLANK_CURRENT;

/// A check whose predicted current is below this, in amps, was made in power down.
///
/// A check does not record the display's state. Half of the typical blank current, 0.5 mA,
/// separates the tens of microamps of power down from the predictions for a working display.
const MAX_POWER_DOWN_PREDICTION_AMPS: f64 = TYPICAL_BLANK_CURRENT.0 / 2.0;

/// Returns the cause of a failed check, or `None` if the check alone does not identify one.
pub(super) fn direct_finding(check: &Check) -> Option<Finding> {
    match check.name {
        CheckName::SupplyCurrent => Some(Finding::new(
            FindingKind::SupplyShort,
            "the display is a short circuit across the supply",
        )),
        CheckName::Clksel => Some(Finding {
            level: Some(1),
            ..Finding::new(FindingKind::ClkselStuck, "CLKSEL is stuck high")
        }),
        CheckName::Confirm => Some(Finding::new(
            FindingKind::LooksWrong,
            "the operator did not see what the display should show",
        )),
        CheckName::Clock => Some(clock_finding(check)),
        CheckName::Current if was_in_power_down(check) && !check.is_nearer_lower_limit() => {
            Some(Finding::new(
                FindingKind::PowerDownLeak,
                "it draws too much in power down",
            ))
        }
        _ => None,
    }
}

fn was_in_power_down(check: &Check) -> bool {
    check
        .predicted
        .is_some_and(|amps| amps < MAX_POWER_DOWN_PREDICTION_AMPS)
}

fn clock_finding(check: &Check) -> Finding {
    if check.value == Some(0.0) {
        Finding {
            or: vec!["clksel-stuck:0".to_owned()],
            ..Finding::new(
                FindingKind::OscillatorDead,
                "CLK I/O is silent: the oscillator is dead or CLKSEL is stuck low, and a loose probe looks the same",
            )
        }
    } else if check.predicted == Some(0.0) {
        Finding::new(
            FindingKind::PowerDownDead,
            "the oscillator runs on in power down",
        )
    } else if check.is_nearer_lower_limit() {
        Finding::new(FindingKind::OscillatorSlow, "the oscillator is too slow")
    } else {
        Finding::new(FindingKind::OscillatorFast, "the oscillator is too fast")
    }
}
