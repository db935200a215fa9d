//! Estimates how much more or less current each suspect draws than it should.
//!
//! # Generalised least squares
//!
//! The residual of observation `i` is its net current minus what its dots should draw, in dot
//! units:
//!
//! ```text
//! r[i] = (I[i] − I_blank) / dot_unit − expected_load[i]
//! ```
//!
//! Each suspect is fitted on its own, as if it were the only undiscovered fault. The model is
//! `r = b·x + e`, and its generalised least squares (GLS) solution is:
//!
//! ```text
//! b = xᵀ·Σ⁻¹·r / (xᵀ·Σ⁻¹·x)        sd(b) = 1 / √(xᵀ·Σ⁻¹·x)
//! ```
//!
//! | Symbol | Definition |
//! |---|---|
//! | `I[i]`, `I_blank` | The current in observation `i`, and in the survey's first, blank observation |
//! | `expected_load[i]` | The sum of the known current ratios of the dots that are lit in observation `i` |
//! | `x` | The suspect's *regressor*: how many dot units of it are lit in each observation |
//! | `b` | The suspect's *excess*: 0 if it is good, −1 if it is open, +0.7 if it draws 1.7 times the usual current |
//! | `e` | The variation of a good unit, with a mean of zero and the covariance `Σ` from [`super::covariance`] |
//!
//! `I_blank` and `dot_unit` come from the same readings, so they have errors of their own. `Σ`
//! includes both errors, as nuisance parameters.
//!
//! Because the suspects are fitted one at a time, one fault also raises the estimates of others
//! that share a reading with it. The scan therefore measures the most significant suspect first and
//! then estimates again, with that fault included in the expected loads.
//!
//! # Adapting the spread
//!
//! If `Σ` is right, `|b| / sd(b)` of the good dots is the magnitude of a standard normal variable,
//! whose median is 0.6745. So
//!
//! ```text
//! scatter = median over the dots of (|b| / sd(b)) / 0.6745
//! ```
//!
//! should be about 1. This is the median absolute deviation estimator, and it assumes that fewer
//! than half of the dots' estimates are disturbed by faults. If the scatter is clearly above 1, the
//! dots vary more than `dot_spread` says. The spread is then multiplied by the scatter and the fit
//! is repeated. A wider spread clears fewer dots, so more of them are measured directly. The spread
//! is never narrowed. A `dot_spread` of zero stays zero, since widening multiplies it.

use super::{covariance::CovarianceModel, state::ModuleState, suspect::Suspect};
use crate::statistics::MEDIAN_ABSOLUTE_NORMAL;
use dotbench_model::units::median;
use nalgebra::{DMatrix, DVector};
use std::collections::BTreeMap;

/// The spread is widened only if the scatter is above this.
///
/// The margin over 1 is an assumption. It keeps the sampling error of the median from widening the
/// spread of an ordinary unit, which would cost readings.
const MAX_ACCEPTED_SCATTER: f64 = 1.2;

/// How many times the spread may be widened. One step can fall short, because the spread is only
/// one of the terms of `Σ`. The limit is an assumption, and bounds the computing time.
const MAX_SPREAD_WIDENINGS: usize = 3;

/// The spread is never widened beyond 100 % of a dot's current.
const MAX_DOT_SPREAD: f64 = 1.0;

/// The estimated excess current of one suspect.
#[derive(Debug, Clone, Copy)]
pub(super) struct Estimate {
    pub(super) suspect: Suspect,
    /// The excess `b`, as a fraction of what the suspect should draw. For a group it is in dot
    /// units.
    pub(super) excess: f64,
    /// The standard deviation that `excess` has on a good unit.
    pub(super) standard_deviation: f64,
}

impl Estimate {
    /// Returns how many standard deviations the excess is from zero.
    pub(super) fn z_score(&self) -> f64 {
        self.excess.abs() / self.standard_deviation
    }
}

/// The estimates for one module.
pub(super) struct Estimates {
    /// One estimate for each suspect that has a dot which has not failed, and one for each group.
    /// They are in the order of [`Suspect`].
    pub(super) suspects: Vec<Estimate>,
    /// The spread that the estimates used: the `dot_spread` allowance, or more if it was widened.
    pub(super) dot_spread: f64,
}

/// One non-zero element of a regressor.
#[derive(Debug, Clone, Copy)]
struct Term {
    /// The index of the observation.
    observation: usize,
    /// How many dot units of the suspect are lit in that observation.
    load: f64,
}

/// The regressor `x` of every suspect, each as a sparse vector.
type Regressors = BTreeMap<Suspect, Vec<Term>>;

/// Estimates the excess of every suspect from all the observations of a module so far.
pub(super) fn estimate_all(state: &ModuleState<'_>) -> Estimates {
    let covariance = CovarianceModel::new(state);
    let residuals = residuals(state);
    let regressors = regressors(state);

    let mut dot_spread = state.allowances().dot_spread;
    let mut suspects = fit_each(&regressors, &covariance.inverse(dot_spread), &residuals);
    for _ in 0..MAX_SPREAD_WIDENINGS {
        match dot_scatter(&suspects) {
            Some(scatter) if scatter > MAX_ACCEPTED_SCATTER => {
                dot_spread = (dot_spread * scatter).min(MAX_DOT_SPREAD);
                suspects = fit_each(&regressors, &covariance.inverse(dot_spread), &residuals);
            }
            _ => break,
        }
    }
    Estimates {
        suspects,
        dot_spread,
    }
}

/// Returns the vector `r`.
fn residuals(state: &ModuleState<'_>) -> DVector<f64> {
    let observations = state.log.observations();
    let blank = state.log.blank_current();
    let dot_unit = state.dot_unit();
    let residuals = observations.iter().map(|observation| {
        (observation.sample.amps - blank) / dot_unit - state.expected_load(&observation.dots)
    });
    DVector::from_iterator(observations.len(), residuals)
}

/// Returns the regressor of every suspect. Dots that have already failed are left out.
fn regressors(state: &ModuleState<'_>) -> Regressors {
    let mut regressors = Regressors::new();
    for (index, observation) in state.log.observations().iter().enumerate() {
        for &dot in &observation.dots {
            if state.has_failed(dot) {
                continue;
            }
            let load = state.ratio(dot);
            for suspect in Suspect::containing(dot, state.digits) {
                let terms = regressors.entry(suspect).or_default();
                match terms.last_mut() {
                    Some(term) if term.observation == index => term.load += load,
                    _ => terms.push(Term {
                        observation: index,
                        load,
                    }),
                }
            }
        }
    }
    // A group's regressor is 1 in its own observation, so its excess is in dot units.
    for (observation, _) in state.log.groups() {
        regressors.insert(
            Suspect::Group { observation },
            vec![Term {
                observation,
                load: 1.0,
            }],
        );
    }
    regressors
}

/// Solves the GLS problem of each suspect separately, given `Σ⁻¹` and `r`.
fn fit_each(
    regressors: &Regressors,
    inverse_covariance: &DMatrix<f64>,
    residuals: &DVector<f64>,
) -> Vec<Estimate> {
    // Σ⁻¹·r is the same for every suspect.
    let weighted_residuals = inverse_covariance * residuals;
    let mut estimates = Vec::with_capacity(regressors.len());
    for (&suspect, terms) in regressors {
        // This is xᵀ·Σ⁻¹·x.
        let mut precision = 0.0;
        for left in terms {
            for right in terms {
                let weight = inverse_covariance[(left.observation, right.observation)];
                precision += left.load * right.load * weight;
            }
        }
        // This is xᵀ·Σ⁻¹·r.
        let projection: f64 = terms
            .iter()
            .map(|term| term.load * weighted_residuals[term.observation])
            .sum();
        estimates.push(Estimate {
            suspect,
            excess: projection / precision,
            standard_deviation: precision.sqrt().recip(),
        });
    }
    estimates
}

/// Returns how many times more the dots' estimates scatter than their standard deviations predict,
/// or `None` if no dot has an estimate.
fn dot_scatter(estimates: &[Estimate]) -> Option<f64> {
    let z_scores = estimates
        .iter()
        .filter(|estimate| estimate.suspect.is_dot())
        .map(Estimate::z_score);
    Some(median(z_scores)? / MEDIAN_ABSOLUTE_NORMAL)
}

#[cfg(test)]
mod tests;
