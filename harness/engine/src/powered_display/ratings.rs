//! The datasheet's ratings, as the powered display enforces them.
//!
//! A scenario that would break a rating is refused when it is compiled, with the place of the
//! mistake. The checks here are the second line of defence. They cover the words that steps
//! generate for themselves, and any future caller that is not compiled first.

use dotbench_model::{
    display::{Panel, spec},
    units::{Hertz, Volts},
};
use std::time::Duration;

/// A request that the powered display refused, because it could harm the display.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error, miette::Diagnostic)]
#[diagnostic(help("the display was turned off; report this as a bug in dotbench"))]
pub(crate) enum RatingViolation {
    #[error("a step tried to light more dots than the display is rated for")]
    TooManyDots,
    #[error("a step tried to light dots while the display has no clock")]
    LitWithoutClock,
    #[error("a step tried to drive CLK I/O while the display may be driving it")]
    TwoClocks,
    #[error("a step tried to set the supply to {0}, outside the display's range")]
    SupplyOutOfRange(Volts),
    #[error("a step tried to set SDCLK to {0}, above the display's limit")]
    SdclkTooFast(Hertz),
}

/// Checks a supply voltage against the operating range.
pub(super) fn check_supply(volts: Volts) -> Result<(), RatingViolation> {
    if spec::SUPPLY_RANGE_VOLTS.contains(&volts.0) {
        Ok(())
    } else {
        Err(RatingViolation::SupplyOutOfRange(volts))
    }
}

/// Checks a rate of SDCLK against the shortest period.
pub(super) fn check_sdclk(rate: Hertz) -> Result<(), RatingViolation> {
    if rate <= spec::MAX_SDCLK {
        Ok(())
    } else {
        Err(RatingViolation::SdclkTooFast(rate))
    }
}

/// Checks that a display with no clock is dark. The multiplexer would otherwise leave one row on
/// for good.
pub(super) fn check_dark(panel: &Panel) -> Result<(), RatingViolation> {
    if panel.state().equivalent_dots() == 0.0 {
        Ok(())
    } else {
        Err(RatingViolation::LitWithoutClock)
    }
}

/// Checks that a state may be held, for a measurement or a wait.
pub(super) fn check_holdable(panel: &Panel) -> Result<(), RatingViolation> {
    if panel.is_overloaded() {
        Err(RatingViolation::TooManyDots)
    } else {
        Ok(())
    }
}

/// Times how long a series of words keeps the display over its dot rating.
///
/// A frame is written a row at a time, so the display passes through mixtures of the old frame and
/// the new. Such a mixture may be over the rating, but only for [`spec::MAX_TRANSIENT_DURATION`].
#[derive(Debug, Default)]
pub(super) struct OverloadTimer {
    overloaded_for: Duration,
}

impl OverloadTimer {
    /// Accounts for one word, given the state that it leads to and the time that it takes.
    pub(super) fn check_word(
        &mut self,
        after: &Panel,
        word_duration: Duration,
    ) -> Result<(), RatingViolation> {
        if after.is_overloaded() {
            self.overloaded_for += word_duration;
        } else {
            self.overloaded_for = Duration::ZERO;
        }
        if self.overloaded_for > spec::MAX_TRANSIENT_DURATION {
            Err(RatingViolation::TooManyDots)
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[rstest::rstest]
    #[case(4.49, false)]
    #[case(4.5, true)]
    #[case(5.5, true)]
    #[case(5.51, false)]
    #[case(f64::NAN, false)]
    fn the_supply_stays_within_the_datasheets_range(#[case] volts: f64, #[case] is_allowed: bool) {
        assert_eq!(check_supply(Volts(volts)).is_ok(), is_allowed);
    }
}
