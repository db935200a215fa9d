//! Checks of the supply current.

use super::Window;
use dotbench_model::{display::Panel, units::Amps};
use crate::{outcome::{Basis, Check, CheckName, Source}, reading::Sample};

/// What a good display draws in one state.
#[derive(Debug, Clone, Copy)]
pub struct Prediction {
    pub(super) amps: Amps,
    pub window: Window<Amps>,
    /// The key of a limits file that is exactly this window.
    pub(super) limit: Option<&'static str>,
}

impl Prediction {
    /// Whether a longer reading could come out on the other side of a limit.
    pub fn is_in_doubt(self, sample: Sample) -> bool {
        self.window.is_near(sample.amps, sample.uncertainty + sample.ripple)
    }

    pub fn check(self, sample: Sample) -> Check {
        let check = Check {
            predicted: Some(self.amps.0),
            limit: self.limit.map(str::to_owned),
            ..self.window.check(CheckName::Current, Source::Measured, sample.amps)
        };
        if self.window.is_near(sample.amps, sample.uncertainty) { check.marginal() } else { check }
    }
}

/// The failure of a display that drew more than any state of it should.
pub fn short(panel: &Panel, amps: Amps) -> Check {
    Window::at_most(panel.most_current(), Basis::Derived)
        .check(CheckName::SupplyCurrent, Source::Measured, amps)
        .noted("the display was turned off at once")
}
