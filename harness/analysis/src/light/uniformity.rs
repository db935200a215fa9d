//! Compares the dots' light with each other: steps 1, 3 and 4 of the light checks.

use crate::{
    lens::{LensCorrection, Vignetting},
    vision::OpticalMeasurement,
};
use dotbench_model::{
    display::{DotPosition, spec::MAX_DOT_INTENSITY_RATIO},
    units::median,
};

/// A dot under this fraction of the median is dark: what it reads is assumed to be crosstalk that
/// the correction missed. The value only decides whether a faulty dot is called dark or dim, since
/// either fails the unit.
const DARK_FRACTION_OF_MEDIAN: f64 = 0.12;

/// The light of every dot with the vignetting removed.
pub(super) struct CorrectedLight {
    /// Each dot's light divided by the median dot's, in the order of address.
    pub(super) relative_light: Vec<f64>,
    /// The brightest dot's light divided by the dimmest's. Dark dots do not count.
    pub(super) ratio: f64,
}

impl CorrectedLight {
    /// Applies the plausible vignetting that makes the dots most uniform. Of equally good ones, it
    /// takes the likeliest.
    pub(super) fn most_uniform(measurement: &OpticalMeasurement, lens: LensCorrection) -> Self {
        lens.candidates(measurement)
            .into_iter()
            .map(|vignetting| Self::with_vignetting(measurement, vignetting))
            .reduce(|best, next| if next.ratio < best.ratio { next } else { best })
            .expect("every lens correction has a candidate")
    }

    fn with_vignetting(measurement: &OpticalMeasurement, vignetting: Vignetting) -> Self {
        let measured = measurement
            .relative_light
            .iter()
            .zip(&measurement.field_positions);
        let mut relative_light: Vec<f64> = measured
            .map(|(light, position)| light / vignetting.gain(*position))
            .collect();
        let median_light = median(relative_light.iter().copied()).unwrap_or(1.0);
        for light in &mut relative_light {
            *light /= median_light;
        }
        let ratio = max_to_min_ratio(&rank_dots_that_give_light(&relative_light));
        Self {
            relative_light,
            ratio,
        }
    }

    /// Returns the addresses of the dots that give no light.
    pub(super) fn dark_dots(&self) -> impl Iterator<Item = DotPosition> {
        let indices = 0..self.relative_light.len();
        indices
            .filter(|index| self.relative_light[*index] < DARK_FRACTION_OF_MEDIAN)
            .map(DotPosition::from_index)
    }

    /// Returns the dots that must be left out to bring the ratio within its limit. The furthest
    /// from the median comes first.
    ///
    /// The first is named if the ratio reaches `guard_banded_limit`, so that a marginal failure has
    /// a finding. A further dot is named only if the rest reach the datasheets' limit itself.
    pub(super) fn outliers(&self, guard_banded_limit: f64) -> Vec<DotLight> {
        let ranked = rank_dots_that_give_light(&self.relative_light);
        let mut remaining = ranked.as_slice();
        let mut limit = guard_banded_limit;
        let mut outliers = Vec::new();
        while let [dimmest, .., brightest] = remaining
            && max_to_min_ratio(remaining) >= limit
        {
            // The median is 1, so this asks whether 1 / dimmest is greater than brightest / 1.
            if dimmest.relative_light * brightest.relative_light < 1.0 {
                outliers.push(*dimmest);
                remaining = &remaining[1..];
            } else {
                outliers.push(*brightest);
                remaining = &remaining[..remaining.len() - 1];
            }
            limit = MAX_DOT_INTENSITY_RATIO;
        }
        outliers
    }
}

/// One dot and its light.
#[derive(Clone, Copy)]
pub(super) struct DotLight {
    /// The address that lights the dot.
    pub(super) address: DotPosition,
    /// The dot's light divided by the median dot's.
    pub(super) relative_light: f64,
}

/// Returns the dots that are not dark, dimmest first.
fn rank_dots_that_give_light(relative_light: &[f64]) -> Vec<DotLight> {
    let mut dots = Vec::with_capacity(relative_light.len());
    for (index, &relative_light) in relative_light.iter().enumerate() {
        if relative_light >= DARK_FRACTION_OF_MEDIAN {
            dots.push(DotLight {
                address: DotPosition::from_index(index),
                relative_light,
            });
        }
    }
    dots.sort_by(|a, b| a.relative_light.total_cmp(&b.relative_light));
    dots
}

/// Returns the ratio of the last dot's light to the first's, or 1 if there are no dots.
fn max_to_min_ratio(dimmest_first: &[DotLight]) -> f64 {
    match (dimmest_first.first(), dimmest_first.last()) {
        (Some(dimmest), Some(brightest)) => brightest.relative_light / dimmest.relative_light,
        _ => 1.0,
    }
}
