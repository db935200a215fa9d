//! Checks of the supply current.

use super::LimitWindow;
use crate::{
    outcome::{Basis, Check, CheckName, Source},
    reading::CurrentSample,
};
use dotbench_model::{display::Panel, units::Amps};

/// What a good display draws in one state.
#[derive(Debug, Clone, Copy)]
pub struct CurrentPrediction {
    pub(super) amps: Amps,
    pub window: LimitWindow<Amps>,
    /// The key of a limits file that is exactly this window.
    pub(super) limit: Option<&'static str>,
}

impl CurrentPrediction {
    /// Whether a longer reading could come out on the other side of a limit.
    pub fn needs_longer_reading(self, sample: CurrentSample) -> bool {
        self.window
            .is_near_limit(sample.amps, sample.uncertainty + sample.ripple)
    }

    pub fn check(self, sample: CurrentSample) -> Check {
        let check = Check {
            predicted: Some(self.amps.0),
            limit: self.limit.map(str::to_owned),
            ..self
                .window
                .check(CheckName::Current, Source::Measured, sample.amps)
        };
        if self.window.is_near_limit(sample.amps, sample.uncertainty) {
            check.failed_as_marginal()
        } else {
            check
        }
    }
}

/// The failure of a display that drew more than any state of it should.
pub fn supply_short_check(panel: &Panel, amps: Amps) -> Check {
    LimitWindow::at_most(panel.max_current(), Basis::Derived)
        .check(CheckName::SupplyCurrent, Source::Measured, amps)
        .with_note("the display was turned off at once")
}
