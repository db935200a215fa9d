//! Two-way analysis of variance (ANOVA) for a crossed gauge R&R study.
//!
//! In a *crossed* study, each of `o` appraisers measures each of `p` units `r` times. The `r`
//! values of one unit and one appraiser form a *cell*. The model for a value is:
//!
//! ```text
//! x = grand mean + unit effect + appraiser effect + interaction + error
//! ```
//!
//! The four effects are assumed to be random, independent and normal, and the error is assumed to
//! have the same variance in every cell. Each mean square `MS` is a sum of squares divided by its
//! degrees of freedom:
//!
//! | Source | Sum of squares | Degrees of freedom |
//! |---|---|---|
//! | Units, `P` | `o·r · Σ (unit mean − grand mean)²` | `p − 1` |
//! | Appraisers, `O` | `p·r · Σ (appraiser mean − grand mean)²` | `o − 1` |
//! | Interaction, `PO` | `r · Σ (cell mean − unit mean − appraiser mean + grand mean)²` | `(p − 1)(o − 1)` |
//! | Error, `E` | `Σ (x − cell mean)²` | `p·o·(r − 1)` |
//!
//! An F-test of `MS_PO / MS_E` decides whether the interaction is real. If it is not, the two
//! sources are *pooled*: both mean squares become their combined sum of squares over their combined
//! degrees of freedom. The variance components are then:
//!
//! ```text
//! repeatability²   = MS_E
//! reproducibility² = (MS_O − MS_PO) / (p·r)  +  (MS_PO − MS_E) / r
//! part variation²  = (MS_P − MS_PO) / (o·r)
//! ```
//!
//! A term that comes out negative by chance is taken as zero. *Part variation* is the field's name
//! for the variation between units, and has nothing to do with part numbers.

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

/// The interaction is pooled with the error if its p-value is above this.
///
/// The customary 0.25 is used in place of 0.05 so that weak evidence is enough to keep an
/// interaction, which then counts against the bench's reproducibility.
const INTERACTION_SIGNIFICANCE_LEVEL: f64 = 0.25;

/// The values of a balanced, crossed study.
#[derive(Debug)]
pub(super) struct CrossedStudy {
    /// The values, indexed by unit, then appraiser, then repeat. There is at least one cell, and
    /// every cell has the same number of values, which is at least two.
    pub(super) values: Vec<Vec<Vec<f64>>>,
}

/// The sources of variation in a study, as standard deviations in the unit of the measurement.
#[derive(Debug)]
pub(super) struct VarianceComponents {
    /// The variation when one appraiser measures one unit again.
    pub(super) repeatability: f64,
    /// The variation between appraisers, including the interaction. One appraiser gives `None`.
    pub(super) reproducibility: Option<f64>,
    /// The variation between units. One unit gives `None`.
    pub(super) part_variation: Option<f64>,
    /// The degrees of freedom of the error, before any pooling.
    pub(super) error_degrees_of_freedom: usize,
}

/// The means of a study's values, as offsets from its first value.
struct Means {
    by_unit: Vec<f64>,
    by_appraiser: Vec<f64>,
    grand: f64,
}

/// One row of the ANOVA table.
#[derive(Clone, Copy)]
struct VariationSource {
    sum_of_squares: f64,
    degrees_of_freedom: f64,
}

impl VariationSource {
    fn mean_square(self) -> f64 {
        self.sum_of_squares / self.degrees_of_freedom
    }

    fn pooled_with(self, other: Self) -> Self {
        Self {
            sum_of_squares: self.sum_of_squares + other.sum_of_squares,
            degrees_of_freedom: self.degrees_of_freedom + other.degrees_of_freedom,
        }
    }
}

impl CrossedStudy {
    /// Returns the number of units, `p`.
    pub(super) fn unit_count(&self) -> usize {
        self.values.len()
    }

    /// Returns the number of appraisers, `o`.
    pub(super) fn appraiser_count(&self) -> usize {
        self.values[0].len()
    }

    /// Returns the number of values in each cell, `r`.
    pub(super) fn repeat_count(&self) -> usize {
        self.values[0][0].len()
    }

    /// Splits the variation of the values into its components.
    pub(super) fn variance_components(&self) -> VarianceComponents {
        let units = self.unit_count() as f64;
        let appraisers = self.appraiser_count() as f64;
        let repeats = self.repeat_count() as f64;

        let means = self.means();
        let mut interaction = self.interaction(&means);
        let mut error = self.error();
        let error_degrees_of_freedom = error.degrees_of_freedom as usize;
        if !is_significant(interaction, error) {
            error = interaction.pooled_with(error);
            interaction = error;
        }

        let mut reproducibility = None;
        if self.appraiser_count() > 1 {
            let appraiser_variance = factor_variance(
                &means.by_appraiser,
                means.grand,
                units * repeats,
                interaction,
            );
            // This is never negative: a significant MS_PO exceeds MS_E, and a pooled one equals it.
            let interaction_variance = (interaction.mean_square() - error.mean_square()) / repeats;
            reproducibility = Some((appraiser_variance + interaction_variance).sqrt());
        }
        let mut part_variation = None;
        if self.unit_count() > 1 {
            let unit_variance = factor_variance(
                &means.by_unit,
                means.grand,
                appraisers * repeats,
                interaction,
            );
            part_variation = Some(unit_variance.sqrt());
        }
        VarianceComponents {
            repeatability: error.mean_square().sqrt(),
            reproducibility,
            part_variation,
            error_degrees_of_freedom,
        }
    }

    /// Returns a cell's values as offsets from the study's first value. Offsets make the variance
    /// of identical values exactly zero, with no rounding error.
    fn cell_offsets(&self, unit: usize, appraiser: usize) -> impl ExactSizeIterator<Item = f64> {
        let origin = self.values[0][0][0];
        self.values[unit][appraiser]
            .iter()
            .map(move |value| value - origin)
    }

    fn cell_mean(&self, unit: usize, appraiser: usize) -> f64 {
        mean(self.cell_offsets(unit, appraiser))
    }

    fn means(&self) -> Means {
        let mut by_unit = Vec::new();
        for unit in 0..self.unit_count() {
            by_unit.push(mean(
                (0..self.appraiser_count()).map(|appraiser| self.cell_mean(unit, appraiser)),
            ));
        }
        let mut by_appraiser = Vec::new();
        for appraiser in 0..self.appraiser_count() {
            by_appraiser.push(mean(
                (0..self.unit_count()).map(|unit| self.cell_mean(unit, appraiser)),
            ));
        }
        let grand = mean(by_unit.iter().copied());
        Means {
            by_unit,
            by_appraiser,
            grand,
        }
    }

    fn interaction(&self, means: &Means) -> VariationSource {
        let mut sum_of_squares = 0.0;
        for (unit, unit_mean) in means.by_unit.iter().enumerate() {
            for (appraiser, appraiser_mean) in means.by_appraiser.iter().enumerate() {
                let effect =
                    self.cell_mean(unit, appraiser) - unit_mean - appraiser_mean + means.grand;
                sum_of_squares += self.repeat_count() as f64 * effect.powi(2);
            }
        }
        let degrees_of_freedom = (self.unit_count() - 1) * (self.appraiser_count() - 1);
        VariationSource {
            sum_of_squares,
            degrees_of_freedom: degrees_of_freedom as f64,
        }
    }

    fn error(&self) -> VariationSource {
        let mut sum_of_squares = 0.0;
        for unit in 0..self.unit_count() {
            for appraiser in 0..self.appraiser_count() {
                let cell_mean = self.cell_mean(unit, appraiser);
                let offsets = self.cell_offsets(unit, appraiser);
                sum_of_squares += offsets
                    .map(|offset| (offset - cell_mean).powi(2))
                    .sum::<f64>();
            }
        }
        let degrees_of_freedom =
            self.unit_count() * self.appraiser_count() * (self.repeat_count() - 1);
        VariationSource {
            sum_of_squares,
            degrees_of_freedom: degrees_of_freedom as f64,
        }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len();
    values.sum::<f64>() / count as f64
}

/// Returns whether the F-test finds an interaction between units and appraisers.
fn is_significant(interaction: VariationSource, error: VariationSource) -> bool {
    let Ok(f_distribution) =
        FisherSnedecor::new(interaction.degrees_of_freedom, error.degrees_of_freedom)
    else {
        // With one unit or one appraiser, the interaction has no degrees of freedom.
        return false;
    };
    let interaction = interaction.mean_square();
    let error = error.mean_square();
    interaction > error
        && (error == 0.0
            || f_distribution.sf(interaction / error) <= INTERACTION_SIGNIFICANCE_LEVEL)
}

/// Returns the variance component of the units or of the appraisers, from their means.
///
/// This is `(MS − MS_PO) / values_per_mean`, since the variance of the means is
/// `MS / values_per_mean`.
fn factor_variance(
    means: &[f64],
    grand_mean: f64,
    values_per_mean: f64,
    interaction: VariationSource,
) -> f64 {
    let squared_deviations: f64 = means.iter().map(|mean| (mean - grand_mean).powi(2)).sum();
    let variance_of_means = squared_deviations / (means.len() as f64 - 1.0);
    (variance_of_means - interaction.mean_square() / values_per_mean).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the repeatability, reproducibility and part variation, to five decimal places.
    fn rounded_components(values: Vec<Vec<Vec<f64>>>) -> [Option<f64>; 3] {
        let components = CrossedStudy { values }.variance_components();
        let round = |value: f64| (value * 1e5).round() / 1e5;
        [
            Some(round(components.repeatability)),
            components.reproducibility.map(round),
            components.part_variation.map(round),
        ]
    }

    /// This is the worked example of AIAG's Measurement Systems Analysis, in hundredths. Each
    /// column is a unit, and each of the three appraisers has three consecutive rows.
    #[test]
    fn the_components_match_the_published_example() {
        let rows = [
            [29, -56, 134, 47, -80, 2, 59, -31, 226, -136],
            [41, -68, 117, 50, -92, -11, 75, -20, 199, -125],
            [64, -58, 127, 64, -84, -21, 66, -17, 201, -131],
            [8, -47, 119, 1, -56, -20, 47, -63, 180, -168],
            [25, -122, 94, 103, -120, 22, 55, 8, 212, -162],
            [7, -68, 134, 20, -128, 6, 83, -34, 219, -150],
            [4, -138, 88, 14, -146, -29, 2, -46, 177, -149],
            [-11, -113, 109, 20, -107, -67, 1, -56, 145, -177],
            [-15, -96, 67, 11, -145, -49, 21, -49, 187, -216],
        ];
        let mut values = vec![Vec::new(); 10];
        for (unit, cells) in values.iter_mut().enumerate() {
            for repeats in rows.chunks(3) {
                cells.push(
                    repeats
                        .iter()
                        .map(|row| f64::from(row[unit]) / 100.0)
                        .collect(),
                );
            }
        }
        assert_eq!(
            rounded_components(values),
            [Some(0.19993), Some(0.22684), Some(1.04233)]
        );
    }

    /// Every unit and appraiser has a mean of 1, and every cell is 1 away from it. So MS_PO is
    /// 2 · 4 / 1 = 8, MS_E is 0, and the reproducibility is √(8 / 2) = 2.
    #[test]
    fn an_interaction_counts_as_reproducibility() {
        let low = vec![0.0, 0.0];
        let high = vec![2.0, 2.0];
        let values = vec![vec![low.clone(), high.clone()], vec![high, low]];
        assert_eq!(
            rounded_components(values),
            [Some(0.0), Some(2.0), Some(0.0)]
        );
    }

    /// The standard deviation of 1, 3 and 5 is √((4 + 0 + 4) / 2) = 2.
    #[test]
    fn one_unit_and_one_appraiser_give_only_repeatability() {
        assert_eq!(
            rounded_components(vec![vec![vec![1.0, 3.0, 5.0]]]),
            [Some(2.0), None, None]
        );
    }
}
