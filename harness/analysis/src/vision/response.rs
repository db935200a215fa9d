//! The camera's response curve, which turns a pixel's code into light.
//!
//! # Model
//!
//! The curve is assumed to be a power law, the same for every pixel:
//!
//! ```text
//! light(code) = (code / 115)^γ
//! ```
//!
//! A camera's own edge enhancement, contrast curve or automatic exposure breaks this assumption.
//!
//! # Finding γ
//!
//! The display dims by pulse-width modulation, so its light is proportional to its duty cycle.
//! Every dot is pictured at two brightnesses whose duty cycles have a known ratio r, and in the
//! dark. Let S(γ) be the light summed over all the dots' apertures. Then γ is the root of
//!
//! ```text
//! S_high(γ) − S_dark(γ) = r × (S_low(γ) − S_dark(γ))
//! ```
//!
//! A larger γ spreads the codes further apart, so the left side gains on the right as γ grows.
//! The root is found by bisection.

use super::fault::CameraFault;

/// The customary γ of consumer cameras, which approximates the sRGB curve. It serves to find the
/// dots and to tell lit from dark. The light of two dots is only compared with a measured γ.
pub(super) const TYPICAL_GAMMA: f64 = 2.2;
/// Any camera's γ is assumed to lie between these, which leave a wide margin around a linear
/// sensor (1) and sRGB (about 2.2). A wider range would accept more cameras whose automatic
/// exposure is still on.
const MIN_GAMMA: f64 = 0.7;
const MAX_GAMMA: f64 = 4.0;
/// The bisection stops at this width. An error of 0.001 in γ changes a ratio of 1.8 between two
/// dots by 0.03 % at the typical γ.
const GAMMA_TOLERANCE: f64 = 1e-3;
/// Every curve gives a light of 1 at this code. Lit dots are assumed to be near it, a little under
/// half of full scale, so that an error in γ hardly changes the display's overall light level.
/// Learned limits on that level depend on this value.
pub(super) const REFERENCE_CODE: f64 = 115.0;

/// The number of different 8-bit codes.
pub(super) const CODE_COUNT: usize = 256;

/// The total aperture weight of the pixels that have each code.
pub(super) type CodeHistogram = [f64; CODE_COUNT];

/// A table of the light that each code stands for.
pub(super) struct ResponseCurve([f64; CODE_COUNT]);

impl ResponseCurve {
    /// Returns the power law with exponent `gamma`.
    pub(super) fn with_gamma(gamma: f64) -> Self {
        Self(std::array::from_fn(|code| {
            (code as f64 / REFERENCE_CODE).powf(gamma)
        }))
    }

    /// Returns the curve that only divides each code by [`REFERENCE_CODE`].
    pub(super) fn linear() -> Self {
        Self::with_gamma(1.0)
    }

    /// Returns the light that `code` stands for.
    #[inline]
    pub(super) fn light(&self, code: u8) -> f64 {
        self.0[usize::from(code)]
    }

    fn total_light(&self, histogram: &CodeHistogram) -> f64 {
        histogram
            .iter()
            .zip(&self.0)
            .map(|(weight, light)| weight * light)
            .sum()
    }
}

/// The dots' pixels in three states of the display, from which γ can be found.
pub(super) struct GammaCalibration {
    /// With the display dark.
    pub(super) dark: CodeHistogram,
    /// With every dot at the low brightness.
    pub(super) low: CodeHistogram,
    /// With every dot at the high brightness.
    pub(super) high: CodeHistogram,
    /// The duty cycle at the high brightness, divided by that at the low one.
    pub(super) duty_ratio: f64,
}

impl GammaCalibration {
    /// Returns the γ with which the two brightnesses' light has the ratio of their duty cycles.
    pub(super) fn solve(&self) -> Result<f64, CameraFault> {
        let mut lower = MIN_GAMMA;
        let mut upper = MAX_GAMMA;
        if !self.is_too_small(lower) || self.is_too_small(upper) {
            return Err(CameraFault::Unresponsive);
        }
        while upper - lower > GAMMA_TOLERANCE {
            let middle = lower.midpoint(upper);
            if self.is_too_small(middle) {
                lower = middle;
            } else {
                upper = middle;
            }
        }
        Ok(lower)
    }

    /// Returns whether `gamma` makes the two brightnesses differ by less than their duty cycles do.
    fn is_too_small(&self, gamma: f64) -> bool {
        let curve = ResponseCurve::with_gamma(gamma);
        let dark = curve.total_light(&self.dark);
        let low = curve.total_light(&self.low);
        let high = curve.total_light(&self.high);
        high - dark < self.duty_ratio * (low - dark)
    }
}
