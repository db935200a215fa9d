//! Vignetting: how the camera's lens darkens the dots away from the centre of the picture.
//!
//! # Model
//!
//! A dot is measured as its true light times a gain:
//!
//! ```text
//! gain = exp(tilt × a − fall × r²)
//! ```
//!
//! r is the dot's distance from the picture's centre, in halves of the picture's longer side. a is
//! its position along the display, from −1 to 1. `fall` describes the lens, and `tilt` a camera
//! that is not square to the display. A limits file names them `evenness_fall` and `evenness_tilt`.
//!
//! # Fit
//!
//! In logarithms the model is linear, so it is fitted by least squares. For each of the n dots
//! that are within a factor of 1.7 of the median, let y = ln(relative light) and x = (1, −r², a)ᵀ:
//!
//! ```text
//! N = Σ x xᵀ + 10⁻⁶ I        (intercept, fall, tilt)ᵀ = N⁻¹ Σ x y
//! s² = Σ residual² / n       standard error of fall = √(s² × N⁻¹[fall, fall])
//! ```
//!
//! This assumes that the dots' true light varies independently and by the same amount everywhere.
//! One unit cannot show whether a smooth variation is in the lens or in the display. That is why
//! [`LensCorrection`] limits how much may be attributed to the lens.

use crate::vision::{FieldPosition, OpticalMeasurement};
use nalgebra::{Matrix3, Vector3};
use serde::Serialize;

/// Until a bench's vignetting is learned, the lens may darken the outermost dot by at most this
/// fraction. It is an engineering assumption, a little above the simulated camera's 5 to 20 %. A
/// higher value could hide a display that is really dim at both ends, and a lower one could fail
/// good units behind a poor lens.
pub(super) const MAX_ASSUMED_VIGNETTING: f64 = 0.25;
/// A dot beyond this factor of the median, either way, is left out of the fit as probably faulty.
/// It is an engineering assumption, just inside the datasheets' 1.8 between any two dots. A higher
/// value lets faulty dots pull the fit, and a lower one drops the dots that show the vignetting.
const MAX_INLIER_FACTOR: f64 = 1.7;
/// The fitted fall is tried with these multiples of its standard error added, likeliest first. Two
/// standard errors either way are about a 95 % confidence interval.
const STANDARD_ERROR_MULTIPLES: [f64; 5] = [0.0, -1.0, 1.0, -2.0, 2.0];
/// The ridge term of the fit. It sets a coefficient to zero when the dots do not constrain it, as
/// with the tilt in a fit without one. It is too small to bias the others.
const RIDGE: f64 = 1e-6;

/// The coefficients of the vignetting model. The default corrects nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Vignetting {
    /// How much ln(gain) falls from the picture's centre to the middle of its shorter edge.
    pub fall: f64,
    /// How much ln(gain) rises from the middle of the display to its last digit.
    pub tilt: f64,
}

impl Vignetting {
    /// Returns the factor by which a dot at `position` reads more than its true light.
    pub(super) fn gain(self, position: FieldPosition) -> f64 {
        (self.tilt * position.along_display - self.fall * position.radius_squared).exp()
    }
}

/// Which coefficients a fit estimates.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FittedTerms {
    /// The tilt is fixed at zero.
    FallOnly,
    /// Both are estimated.
    FallAndTilt,
}

/// The least-squares estimate of the vignetting from one unit.
pub(super) struct VignettingFit {
    /// The estimated coefficients.
    pub(super) vignetting: Vignetting,
    /// The standard error of `vignetting.fall`.
    fall_standard_error: f64,
}

/// One dot's x and y in the fit.
struct Observation {
    regressors: Vector3<f64>,
    log_light: f64,
}

impl VignettingFit {
    /// Fits the model to a measurement.
    pub(super) fn of(measurement: &OpticalMeasurement, terms: FittedTerms) -> Self {
        let inlier_range = 1.0 / MAX_INLIER_FACTOR..MAX_INLIER_FACTOR;
        let mut observations = Vec::new();
        for (light, position) in measurement
            .relative_light
            .iter()
            .zip(&measurement.field_positions)
        {
            if inlier_range.contains(light) {
                let along = if terms == FittedTerms::FallAndTilt {
                    position.along_display
                } else {
                    0.0
                };
                let regressors = Vector3::new(1.0, -position.radius_squared, along);
                observations.push(Observation {
                    regressors,
                    log_light: light.ln(),
                });
            }
        }

        let mut normal_matrix = Matrix3::identity() * RIDGE;
        let mut moments = Vector3::zeros();
        for Observation {
            regressors,
            log_light,
        } in &observations
        {
            normal_matrix += regressors * regressors.transpose();
            moments += regressors * *log_light;
        }
        let inverse = normal_matrix.try_inverse().unwrap_or_default();
        let coefficients = inverse * moments;

        let sum_of_squares: f64 = observations
            .iter()
            .map(|dot| (dot.log_light - dot.regressors.dot(&coefficients)).powi(2))
            .sum();
        let variance = sum_of_squares / observations.len().max(1) as f64;
        // The second and third coefficients are `y` and `z`. nalgebra's field names count from 1,
        // so `m22` is N⁻¹[fall, fall].
        Self {
            vignetting: Vignetting {
                fall: coefficients.y,
                tilt: coefficients.z,
            },
            fall_standard_error: (variance * inverse.m22).sqrt(),
        }
    }

    /// Returns the values of the fall that this fit cannot rule out, likeliest first.
    fn plausible_falls(&self) -> [f64; STANDARD_ERROR_MULTIPLES.len()] {
        STANDARD_ERROR_MULTIPLES
            .map(|multiple| self.vignetting.fall + multiple * self.fall_standard_error)
    }
}

/// How the vignetting is found when a unit's dots are compared.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum LensCorrection {
    /// Nothing has been learned. The fall is fitted to the unit itself, up to an assumed maximum,
    /// and there is no tilt.
    #[default]
    Assumed,
    /// A known good unit is being characterised. The fall and the tilt are fitted with no limit,
    /// since all of its smooth variation can be attributed to the camera.
    Unknown,
    /// A limits file gives this bench's vignetting.
    Learned(Vignetting),
}

impl LensCorrection {
    /// Returns the vignettings that could apply to a measurement, likeliest first.
    pub(super) fn candidates(self, measurement: &OpticalMeasurement) -> Vec<Vignetting> {
        match self {
            Self::Assumed => {
                let max_fall = max_assumed_fall(&measurement.field_positions);
                let falls = VignettingFit::of(measurement, FittedTerms::FallOnly).plausible_falls();
                falls
                    .map(|fall| Vignetting {
                        fall: fall.clamp(0.0, max_fall),
                        tilt: 0.0,
                    })
                    .into()
            }
            Self::Unknown => {
                let fit = VignettingFit::of(measurement, FittedTerms::FallAndTilt);
                fit.plausible_falls()
                    .map(|fall| Vignetting {
                        fall,
                        tilt: fit.vignetting.tilt,
                    })
                    .into()
            }
            Self::Learned(vignetting) => vec![vignetting],
        }
    }
}

/// Returns the fall that darkens the outermost dot by [`MAX_ASSUMED_VIGNETTING`]. It solves
/// exp(−fall × r²) = 1 − 0.25.
fn max_assumed_fall(positions: &[FieldPosition]) -> f64 {
    let max_radius_squared = positions
        .iter()
        .map(|position| position.radius_squared)
        .fold(f64::EPSILON, f64::max);
    -(1.0 - MAX_ASSUMED_VIGNETTING).ln() / max_radius_squared
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns a measurement of dots that are each given as [r², a, ln(relative light)].
    fn measurement(dots: &[[f64; 3]]) -> OpticalMeasurement {
        let position = |[radius_squared, along_display, _]: &[f64; 3]| FieldPosition {
            radius_squared: *radius_squared,
            along_display: *along_display,
        };
        OpticalMeasurement {
            relative_light: dots
                .iter()
                .map(|[_, _, log_light]| log_light.exp())
                .collect(),
            field_positions: dots.iter().map(position).collect(),
            ..OpticalMeasurement::default()
        }
    }

    #[track_caller]
    fn assert_close(actual: f64, expected: f64) {
        assert!(
            (actual - expected).abs() < 1e-4,
            "{actual} is not {expected}"
        );
    }

    #[test]
    fn the_fit_recovers_fall_and_tilt_and_ignores_a_faulty_dot() {
        // With fall 0.2 and tilt 0.1, y = 0.1 a − 0.2 r²: −0.3, 0 and −0.1 at the three positions.
        // The fourth dot gives e⁻¹ = 0.37, which is under 1 / 1.7 = 0.59.
        let dots = [
            [1.0, -1.0, -0.3],
            [0.0, 0.0, 0.0],
            [1.0, 1.0, -0.1],
            [0.25, 0.5, -1.0],
        ];
        let fit = VignettingFit::of(&measurement(&dots), FittedTerms::FallAndTilt);
        assert_close(fit.vignetting.fall, 0.2);
        assert_close(fit.vignetting.tilt, 0.1);
    }

    #[test]
    fn candidates_lie_up_to_two_standard_errors_either_side_of_the_fit() {
        // The mean y is 0 at r² = 0 and −0.1 at r² = 1, so the fall is 0.1. Every residual is
        // ±0.02, so s = 0.02. Σ (r² − 0.5)² = 1, so the standard error is 0.02 / √1.
        let dots = [
            [0.0, 0.0, 0.02],
            [0.0, 0.0, -0.02],
            [1.0, 0.0, -0.08],
            [1.0, 0.0, -0.12],
        ];
        let candidates = LensCorrection::Assumed.candidates(&measurement(&dots));
        assert_eq!(candidates.len(), 5);
        for (candidate, expected) in candidates.iter().zip([0.1, 0.08, 0.12, 0.06, 0.14]) {
            assert_close(candidate.fall, expected);
        }
    }

    #[test]
    fn an_assumed_lens_explains_a_quarter_of_the_light_at_most_and_no_tilt() {
        // The dots show a fall of 0.4 / 0.5 = 0.8 and a tilt of 0.05. The largest assumed fall is
        // −ln(0.75) / 0.5 = 0.57536.
        let dots = measurement(&[[0.5, -1.0, -0.45], [0.0, 0.0, 0.0], [0.5, 1.0, -0.35]]);
        let assumed = LensCorrection::Assumed.candidates(&dots)[0];
        assert_close(assumed.fall, 0.57536);
        assert_eq!(assumed.tilt, 0.0);
        let unlimited = LensCorrection::Unknown.candidates(&dots)[0];
        assert_close(unlimited.fall, 0.8);
        assert_close(unlimited.tilt, 0.05);
    }

    #[test]
    fn an_assumed_lens_never_brightens_the_edges() {
        // The outer dots are brighter, so the fitted fall is −0.1.
        let dots = measurement(&[[1.0, -1.0, 0.1], [0.0, 0.0, 0.0], [1.0, 1.0, 0.1]]);
        assert_eq!(
            LensCorrection::Assumed.candidates(&dots),
            [Vignetting::default(); 5]
        );
    }
}
