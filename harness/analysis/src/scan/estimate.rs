//! How far a dot, or any set of dots, seems to be from what a good unit's would be.
//!
//! A good unit's readings vary together: dots share a digit, a row or a driver, and neighbours in time
//! share the supply's drift. With that as their covariance, generalised least squares gives each
//! suspect's excess and its doubt. These only choose what to read next, and condemn nothing.

use super::{
    ledger::{Observation, ReadingLog},
    suspect::Suspect,
};
use crate::{Allowances, multiplex::STROBED};
use dotbench_model::{display::spec::TYPICAL_DOT_CURRENT, units::median};
use nalgebra::{DMatrix, DVector};

/// Standard deviations, as shares of the allowance for unevenness: of the halves, of the ends, and of
/// one digit beside them.
const HALVES: f64 = 0.15;
const ENDS: f64 = 0.125;
const DIGIT: f64 = 0.06;
/// The same of the allowance between rows: of a row, of its part in one half, and of a place in it.
const ROW: f64 = 0.25;
const HALF_ROW: f64 = 0.08;
const PLACE: f64 = 0.08;
/// Wide enough to leave them to the readings: the gain, and in dots the blank current and what a row's
/// driver draws for being in use.
const FREE: f64 = 0.3;
/// An allowance that is a greatest value is about so many standard deviations.
const DEVIATIONS: f64 = 2.0;
/// Assumed: drift is smooth over so many readings, and this share of it is not.
const DRIFT_READINGS: f64 = 8.0;
const ROUGH_DRIFT: f64 = 0.03;
/// Assumed: this share of a meter's stated accuracy is noise. The rest is the same in every reading.
const NOISE: f64 = 0.2;
/// The median of the size of a normal value, in standard deviations.
const MEDIAN_SIZE: f64 = 0.6745;
/// Dots that scatter by more than this many times the spread show that the spread is wider.
const WIDER: f64 = 1.2;
const MOST_WIDENINGS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub(super) struct Estimate {
    pub(super) suspect: Suspect,
    /// As a share of what its dots should draw. For a group, in dots.
    pub(super) excess: f64,
    /// The standard deviation of `excess` on a good unit.
    pub(super) doubt: f64,
}

impl Estimate {
    pub(super) fn significance(&self) -> f64 {
        self.excess.abs() / self.doubt
    }
}

/// How much one standard deviation of each cause that dots share moves an observation.
fn shared_causes(ledger: &ReadingLog<'_>, observation: &Observation) -> Vec<f64> {
    let (
        Allowances {
            unevenness,
            row_unevenness,
            droop,
            ..
        },
        digits,
    ) = (ledger.limits.allowances, ledger.digits);
    let (mut by_digit, mut by_half_row, mut by_place) =
        (vec![0.0; digits], [[0.0; 5]; 2], [0.0; 5]);
    for dot in &observation.dots {
        let health = ledger.health[dot.index()];
        by_digit[dot.digit] += health;
        by_half_row[dot.half(digits)][dot.row] += health;
        by_place[dot.column] += health;
    }
    let by_row: [f64; 5] = std::array::from_fn(|row| by_half_row[0][row] + by_half_row[1][row]);
    let along = |digit: usize| 2.0 * digit as f64 / (digits - 1) as f64 - 1.0;
    let weighed = |weight: &dyn Fn(usize) -> f64| {
        (0..digits)
            .map(|digit| by_digit[digit] * weight(digit))
            .sum::<f64>()
    };
    let rows_in_use = (0..5)
        .filter(|row| observation.dots.iter().any(|dot| dot.row == *row))
        .count();
    let mut causes = vec![
        FREE,
        FREE * weighed(&|_| 1.0),
        FREE * rows_in_use as f64,
        HALVES * unevenness * weighed(&|digit| along(digit).signum()),
        ENDS * unevenness * weighed(&along),
        droop / DEVIATIONS * STROBED.0 * by_row.iter().map(|load| load * load).sum::<f64>(),
    ];
    causes.extend(by_digit.iter().map(|dots| dots * DIGIT * unevenness));
    causes.extend(by_row.map(|dots| dots * ROW * row_unevenness));
    causes.extend(
        by_half_row
            .as_flattened()
            .iter()
            .map(|dots| dots * HALF_ROW * row_unevenness),
    );
    causes.extend(by_place.map(|dots| dots * PLACE * row_unevenness));
    causes
}

/// The covariance of the observations, in good dots: all but the spread of the dots and their
/// drivers, and that for a spread of 1.
fn covariances(ledger: &ReadingLog<'_>) -> [DMatrix<f64>; 2] {
    let (all, unit, drift) = (
        &ledger.observations,
        ledger.unit(),
        ledger.limits.allowances.drift / DEVIATIONS,
    );
    let causes: Vec<Vec<f64>> = all
        .iter()
        .map(|observation| shared_causes(ledger, observation))
        .collect();
    let [mut rest, mut spread] = [(); 2].map(|()| DMatrix::zeros(all.len(), all.len()));
    for (i, a) in all.iter().enumerate() {
        // Cholesky reads the lower triangle alone.
        for (j, b) in all[..=i].iter().enumerate() {
            let drifting = drift * drift * (a.sample.amps / unit) * (b.sample.amps / unit);
            rest[(i, j)] = causes[i]
                .iter()
                .zip(&causes[j])
                .map(|(a, b)| a * b)
                .sum::<f64>()
                + drifting * (-0.5 * ((a.time - b.time) / DRIFT_READINGS).powi(2)).exp();
            for (one, other) in a
                .dots
                .iter()
                .flat_map(|one| b.dots.iter().map(move |other| (one, other)))
            {
                if (one.digit, one.column) == (other.digit, other.column) {
                    // Half of the variance is the driver's, and half the dot's own.
                    let shared = if one == other { 1.0 } else { 0.5 };
                    spread[(i, j)] +=
                        shared * ledger.health[one.index()] * ledger.health[other.index()];
                }
            }
        }
        let own = [
            a.sample.ripple / TYPICAL_DOT_CURRENT / DEVIATIONS,
            a.sample.uncertainty / unit * NOISE,
            a.sample.amps / unit * drift * ROUGH_DRIFT,
        ];
        // A profile may claim a perfect meter, which would leave nothing to invert.
        rest[(i, i)] += own
            .iter()
            .map(|deviation| deviation * deviation)
            .sum::<f64>()
            + 1e-6;
    }
    [rest, spread]
}

/// Every suspect that the observations say anything of, and the spread of the dots that they show.
pub(super) fn estimates(ledger: &ReadingLog<'_>) -> (Vec<Estimate>, f64) {
    let (all, unit, [rest, unit_spread]) =
        (&ledger.observations, ledger.unit(), covariances(ledger));
    let residual = |seen: &Observation| {
        (seen.sample.amps - ledger.blank()) / unit - ledger.expected(&seen.dots)
    };
    let (residuals, signatures) = (
        DVector::from_iterator(all.len(), all.iter().map(residual)),
        Suspect::signatures(ledger),
    );
    let solve = |spread: f64| -> Vec<Estimate> {
        let covariance = &rest + &unit_spread * (spread * spread);
        let inverse = covariance
            .cholesky()
            .expect("a covariance with noise in it is positive definite")
            .inverse();
        let weighed = &inverse * &residuals;
        let estimate = |(suspect, signature): &(Suspect, Vec<(usize, f64)>)| {
            let pairs = signature
                .iter()
                .flat_map(|a| signature.iter().map(move |b| (a, b)));
            let precision: f64 = pairs
                .map(|((i, a), (j, b))| a * b * inverse[(*i, *j)])
                .sum();
            let excess = signature
                .iter()
                .map(|(at, weight)| weight * weighed[*at])
                .sum::<f64>()
                / precision;
            Estimate {
                suspect: *suspect,
                excess,
                doubt: precision.sqrt().recip(),
            }
        };
        signatures.iter().map(estimate).collect()
    };
    let mut spread = ledger.limits.allowances.dot_spread;
    let mut estimates = solve(spread);
    for _ in 0..MOST_WIDENINGS {
        let dots = estimates
            .iter()
            .filter(|estimate| matches!(estimate.suspect, Suspect::Dot(_)));
        let scatter = median(dots.map(Estimate::significance)).map(|size| size / MEDIAN_SIZE);
        let Some(scatter) = scatter.filter(|scatter| *scatter > WIDER) else {
            break;
        };
        // No unit's dots differ by more than all that they draw.
        spread = (spread * scatter).min(1.0);
        estimates = solve(spread);
    }
    (estimates, spread)
}
