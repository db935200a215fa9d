//! Turns a reading of the supply current into a check.

use crate::{
    limits::LimitWindow,
    outcome::{Basis, Check, CheckName, Source},
    reading::CurrentSample,
};
use dotbench_model::{display::Panel, units::Amps};

/// What a good display draws in one state.
#[derive(Debug, Clone, Copy)]
pub struct CurrentPrediction {
    /// The most likely current.
    pub(super) amps: Amps,
    /// The currents that pass.
    pub window: LimitWindow<Amps>,
    /// The key of a limits file that sets exactly this window, if one does.
    pub(super) limit_key: Option<&'static str>,
}

impl CurrentPrediction {
    /// Returns whether a reading is so close to a limit that a longer one could fall on the other
    /// side.
    pub fn needs_longer_reading(self, sample: CurrentSample) -> bool {
        self.window
            .is_near_limit(sample.amps, sample.uncertainty + sample.ripple)
    }

    /// Returns the check of a reading. One that is within the meter's uncertainty of a limit fails
    /// as marginal, since it does not show that the display is within the limit.
    pub fn check(self, sample: CurrentSample) -> Check {
        let check = Check {
            predicted: Some(self.amps.0),
            limit: self.limit_key.map(str::to_owned),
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

/// Returns the failed check of a display that was turned off because it drew more than any state
/// should.
pub fn supply_short_check(panel: &Panel, amps: Amps) -> Check {
    LimitWindow::at_most(panel.max_current(), Basis::Derived)
        .check(CheckName::SupplyCurrent, Source::Measured, amps)
        .with_note("the display was turned off at once")
}
