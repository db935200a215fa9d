//! The light checks: turns what a camera measured into checks and findings.
//!
//! [`LightAssessment::assess`] takes an [`OpticalMeasurement`](crate::vision::OpticalMeasurement)
//! and makes the checks of a `scan_light` step. [`merge_findings`] then combines its findings with
//! those of the supply current, so that one cause is reported once.
//!
//! [`crate::vision`] defines the optical terms. A *learned* limit is one that was derived from the
//! measurements of good units.
//!
//! # Method
//!
//! 1. **Vignetting.** Each dot's light is divided by the lens's gain at its position, and then by
//!    the median of the results. Where several vignettings are plausible (see `lens.rs`), the one
//!    that gives the lowest ratio in step 3 is used, which favours the unit.
//! 2. **`light`** counts the dots that are dark (under 12 % of the median), stuck on, misaddressed
//!    or in a swapped row, column or digit. The limit is 0.
//! 3. **`light_ratio`** compares the brightest dot with the dimmest that is not dark. The
//!    datasheets' limit is 1.8. A *guard band* lowers that limit by the measurement's uncertainty,
//!    so that a unit passes only if it is clearly within it:
//!
//!    ```text
//!    ratio = max(light) / min(light)
//!    U     = 1 + √(0.02² + noise²) + (0.03 if the duty ratio was assumed)
//!
//!    ratio < 1.8 / U              passes
//!    1.8 / U ≤ ratio < 1.8 × U    fails as marginal
//!    1.8 × U ≤ ratio              fails
//!    ```
//!
//!    The 0.02 allows for errors in the response curve and the vignetting. It is assumed to be
//!    independent of the noise, so the two add in quadrature. U is not a confidence interval: it
//!    includes only one standard deviation of one dot's noise.
//! 4. **Outliers.** If the ratio fails, the dimmest or the brightest dot is named, whichever is the
//!    larger factor from the median. That repeats until the remaining dots are within 1.8.
//! 5. **`colour`** checks the hue against learned limits, or else tells red, yellow and green
//!    apart.
//! 6. **`light_level`** checks the median dot's light, if limits for it have been learned.
//!
//! The multiplex ripple is not part of U, so it cannot fail a unit. It only decides whether the
//! engine should take more pictures, which it should if ratio × (U + ripple) > 1.8.

mod assessment;
mod colour;
mod findings;
mod merge;
#[cfg(test)]
mod tests;
mod uniformity;

pub use assessment::{LightAssessment, check_seen_frame};
pub use findings::swap_findings;
pub use merge::{explains_camera_fault, merge_findings};
