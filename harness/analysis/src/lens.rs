//! How the camera's lens darkens the dots away from the picture's centre.

use crate::vision::OpticalMeasurement;
use nalgebra::{Matrix3, Vector3};
use serde::Serialize;

/// Assumed: until a bench's own is learned, so much of a fall to the furthest dot is put down to the lens.
pub(super) const ASSUMED_FALL: f64 = 0.25;
/// A dot beyond this factor of the median is faulty, and says nothing of the lens.
const SOUND: f64 = 1.7;
/// The dots' own spread leaves the fall in doubt by so many standard errors, and they get the benefit of it.
const DEVIATIONS: [f64; 5] = [0.0, -1.0, 1.0, -2.0, 2.0];

/// A dot reads e^(tilt × its place along the display − fall × the square of its distance) times its light.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Vignetting {
    pub fall: f64,
    pub tilt: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum LensCorrection {
    #[default]
    Assumed,
    /// The unit is known to be good, so all that is smooth is the lens.
    Unknown,
    Learned(Vignetting),
}

impl Vignetting {
    /// The best fit, with a tilt or without, and the standard error of its fall.
    pub(super) fn of(sight: &OpticalMeasurement, tilted: bool) -> (Self, f64) {
        let sound = sight
            .shares
            .iter()
            .zip(&sight.field)
            .filter(|(share, _)| (1.0 / SOUND..SOUND).contains(*share));
        let rows: Vec<_> = sound
            .map(|(share, [square, along])| {
                (
                    Vector3::new(1.0, -square, if tilted { *along } else { 0.0 }),
                    share.ln(),
                )
            })
            .collect();
        // The ridge keeps a cause that the dots cannot tell at nothing.
        let normal = rows
            .iter()
            .fold(Matrix3::identity() * 1e-6, |sum, (row, _)| {
                sum + row * row.transpose()
            });
        let inverse = normal.try_inverse().unwrap_or_default();
        let fitted = inverse
            * rows
                .iter()
                .map(|(row, light)| row * *light)
                .sum::<Vector3<f64>>();
        let variance = rows
            .iter()
            .map(|(row, light)| (light - row.dot(&fitted)).powi(2))
            .sum::<f64>()
            / rows.len().max(1) as f64;
        (
            Self {
                fall: fitted.y,
                tilt: fitted.z,
            },
            (variance * inverse.m22).sqrt(),
        )
    }

    pub(super) fn gain(self, [square, along]: [f64; 2]) -> f64 {
        (self.tilt * along - self.fall * square).exp()
    }
}

impl LensCorrection {
    /// What it may be, likeliest first.
    pub(super) fn candidates(self, sight: &OpticalMeasurement) -> Vec<Vignetting> {
        let (fitted, error) = Vignetting::of(sight, self == Self::Unknown);
        let falls = DEVIATIONS.map(|deviations| fitted.fall + deviations * error);
        let most = -(1.0 - ASSUMED_FALL).ln()
            / sight
                .field
                .iter()
                .map(|[square, _]| *square)
                .fold(f64::EPSILON, f64::max);
        match self {
            Self::Assumed => falls
                .map(|fall| Vignetting {
                    fall: fall.clamp(0.0, most),
                    tilt: 0.0,
                })
                .into(),
            Self::Unknown => falls.map(|fall| Vignetting { fall, ..fitted }).into(),
            Self::Learned(evenness) => vec![evenness],
        }
    }
}
