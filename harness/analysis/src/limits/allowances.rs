//! How much good units may vary in ways that no datasheet states.

use crate::outcome::Basis;
use serde::Serialize;
use std::ops::RangeInclusive;

/// Learned dot limits lie this many standard deviations from the typical dot.
///
/// With normal variation, 5.7 in ten million good dots are further out, or one dot in about 7,000
/// ten-digit units.
const DOT_LIMIT_SDS: f64 = 5.0;

/// A learned `weak_dot` stays in this range. The lower end keeps an open dot from passing. The
/// upper end is about 1 / 1.8, since the datasheets allow a ratio of 1.8 between the light of two
/// dots.
const LEARNED_WEAK_DOT_RANGE: RangeInclusive<f64> = 0.25..=0.55;

/// A learned `shorted_dot` stays in this range. Both ends are assumptions. The lower end is just
/// under the default, so that very even units do not lead to a much tighter limit.
const LEARNED_SHORTED_DOT_RANGE: RangeInclusive<f64> = 1.45..=3.0;

/// The variation that is accepted in a good unit.
///
/// Each field is a key of the limits file. Values are fractions, so 0.03 is 3 %, unless the field
/// says otherwise. A wider allowance rejects fewer good units and lets more faults escape.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Allowances {
    /// A dot or line that draws less than this fraction of its peers' current is faulty.
    pub weak_dot: f64,
    /// A dot or line that draws more than this multiple of its peers' current is faulty.
    pub shorted_dot: f64,
    /// The tolerance of a calibrated prediction for all effects that have no allowance of their
    /// own.
    pub tolerance: f64,
    /// How far the current may change during a test, with the supply and with self-heating.
    pub drift: f64,
    /// By how many clocks each strobe of a row may be shorter than nominal.
    pub lost_clocks: f64,
    /// How far a brightness level may be off, as a fraction of the step to the nearest other level.
    pub brightness_step: f64,
    /// The fraction of its current that a row may lose for each amp that it typically carries.
    pub droop: f64,
    /// How much more current one digit may draw than another.
    pub unevenness: f64,
    /// How much more current one row may draw than another.
    pub row_unevenness: f64,
    /// The relative standard deviation of a dot's current among its peers.
    pub dot_spread: f64,
    /// Where the allowances come from. It is `Learned` only if every one of them was learned.
    pub basis: Basis,
}

impl Allowances {
    /// The defaults. They are engineering assumptions, and none was measured on a real display.
    pub const ASSUMED: Self = Self {
        // This is a little beyond the ratio of 1.8 that the datasheets allow between two dots'
        // light.
        weak_dot: 0.5,
        // A shorted LED leaves its driver 5 V in place of 3 V, so a resistive driver passes 1.7
        // times the current. The limit is somewhat below that.
        shorted_dot: 1.5,
        // This is a general margin, with no particular cause behind it.
        tolerance: 0.03,
        // This covers a supply that moves the current by 3 % in either direction.
        drift: 0.06,
        // This is half of the four clocks for which a row is lit at the lowest brightness.
        lost_clocks: 2.0,
        // With `tolerance` and `drift`, this keeps each level's window well clear of the next
        // level.
        brightness_step: 0.2,
        // The driver has 3 V across it, so 1.2 per amp is the effect of 3.6 Ω in the row's path.
        droop: 1.2,
        // This covers 15 % between two driver chips, 15 % between the two ends, and a little more
        // for a single digit.
        unevenness: 0.4,
        // This covers row drivers that are within 7 % of their mean.
        row_unevenness: 0.15,
        // Neighbouring dots on one chip are assumed to match closely.
        dot_spread: 0.032,
        basis: Basis::Assumed,
    };

    /// Returns whether a dot or line that draws `ratio` times its peers' current is faulty.
    pub(crate) fn is_faulty(&self, ratio: f64) -> bool {
        !(self.weak_dot..=self.shorted_dot).contains(&ratio)
    }
}

/// Limits for a dot's current, as multiples of its peers' current.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DotRatioLimits {
    /// The lower limit.
    pub weak_dot: f64,
    /// The upper limit.
    pub shorted_dot: f64,
}

impl DotRatioLimits {
    /// Returns limits that suit dots with the relative standard deviation `spread`.
    ///
    /// They are `1 − 5·spread` and `exp(5·spread)`, each kept within a fixed range. On each side
    /// that is the wider of the limits that a normal and a log-normal distribution would give.
    pub fn for_spread(spread: f64) -> Self {
        let clamp =
            |value: f64, range: RangeInclusive<f64>| value.clamp(*range.start(), *range.end());
        Self {
            weak_dot: clamp(1.0 - DOT_LIMIT_SDS * spread, LEARNED_WEAK_DOT_RANGE),
            shorted_dot: clamp((DOT_LIMIT_SDS * spread).exp(), LEARNED_SHORTED_DOT_RANGE),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::assert_close;
    use rstest::rstest;

    #[rstest]
    // 1 − 0.1 = 0.9 and e^0.1 = 1.105 are both too tight.
    #[case(0.02, 0.55, 1.45)]
    // 1 − 0.5 = 0.5 and e^0.5 = 1.6487.
    #[case(0.1, 0.5, 1.648_721_270_7)]
    // 1 − 1.5 = −0.5 and e^1.5 = 4.48 are both too wide.
    #[case(0.3, 0.25, 3.0)]
    fn dot_limits_follow_the_spread_within_fixed_ranges(
        #[case] spread: f64,
        #[case] weak: f64,
        #[case] shorted: f64,
    ) {
        let limits = DotRatioLimits::for_spread(spread);
        assert_close(limits.weak_dot, weak);
        assert_close(limits.shorted_dot, shorted);
    }
}
