//! The brightnesses at which the display is shown to the camera.
//!
//! The display's brightness levels are whole *fifteenths* of the duty cycle at 100 %. For example,
//! 40 % is 6 fifteenths.

use dotbench_model::display::{Control, spec::FULL_BRIGHTNESS_FIFTEENTHS};

/// The display is lit for this many clocks of each row's time for each fifteenth of brightness.
const CLOCKS_PER_FIFTEENTH: f64 = 4.0;
/// With no meter, each multiplex pulse is assumed to be this many clocks shorter than nominal. It
/// is near the middle of what the simulator assumes, from 0.2 gained to 1.5 lost. The light checks
/// widen their guard band for the error that remains.
const ASSUMED_LOST_CLOCKS: f64 = 0.75;

/// Two brightnesses at which every dot may be lit at once. The high one is nominally twice the low.
#[derive(Debug, Clone, Copy)]
pub(super) struct BrightnessPair {
    /// The brightness at which the dots are measured.
    pub(super) high: Control,
    /// The brightness that is compared with it to find the camera's response curve.
    pub(super) low: Control,
}

impl BrightnessPair {
    /// The usual pair: 40 % (level 2) and 20 % (level 4).
    pub(super) const NORMAL: Self = Self {
        high: Control::level(2),
        low: Control::level(4),
    };
    /// The pair for a camera that the usual one saturates: 13 % (level 5) and 6.6 %.
    pub(super) const DIMMED: Self = Self {
        high: Control::level(5),
        low: Control::DIMMEST,
    };

    /// Returns the nominal duty cycle at the high brightness, as a fraction of that at 100 %.
    pub(super) fn high_duty(self) -> f64 {
        f64::from(self.high.fifteenths()) / f64::from(FULL_BRIGHTNESS_FIFTEENTHS)
    }

    /// Returns the ratio of the high duty cycle to the low one, for a bench that cannot measure it.
    pub(super) fn assumed_duty_ratio(self) -> f64 {
        let lit_clocks = |control: Control| {
            CLOCKS_PER_FIFTEENTH * f64::from(control.fifteenths()) - ASSUMED_LOST_CLOCKS
        };
        lit_clocks(self.high) / lit_clocks(self.low)
    }
}
