use super::*;
use crate::{
    dot_scan::survey::{full_survey, full_survey_group_count},
    limits::Limits,
    test_support::{assert_close, assert_milliamps, default_limits, dot, exact_sample},
};
use dotbench_model::display::DotPosition;
use rstest::rstest;

const DIGITS: usize = 10;

/// Returns the state after a noise-free survey of a module that draws 2 mA blank, and
/// `1.5 mA × ratio(dot)` for each lit dot.
fn surveyed(limits: &Limits, ratio: impl Fn(DotPosition) -> f64) -> ModuleState<'_> {
    let patterns = full_survey(DIGITS);
    let samples: Vec<_> = patterns
        .iter()
        .map(|pattern| {
            exact_sample(
                2.0 + pattern
                    .dots
                    .iter()
                    .map(|&dot| 1.5 * ratio(dot))
                    .sum::<f64>(),
            )
        })
        .collect();
    let mut state = ModuleState::new(DIGITS, limits);
    state
        .log
        .record_survey(&patterns, &samples, full_survey_group_count(DIGITS));
    state
}

fn excess_of(estimates: &Estimates, suspect: Suspect) -> f64 {
    estimates
        .suspects
        .iter()
        .find(|estimate| estimate.suspect == suspect)
        .unwrap()
        .excess
}

/// Fits one suspect that is lit in the first `lit_in` of two observations.
fn fit_two_observations(
    inverse_covariance: [f64; 4],
    residuals: [f64; 2],
    lit_in: usize,
) -> Estimate {
    let terms = (0..lit_in)
        .map(|observation| Term {
            observation,
            load: 1.0,
        })
        .collect();
    let regressors = Regressors::from([(Suspect::Digit(0), terms)]);
    let inverse_covariance = DMatrix::from_row_slice(2, 2, &inverse_covariance);
    fit_each(
        &regressors,
        &inverse_covariance,
        &DVector::from_row_slice(&residuals),
    )[0]
}

#[test]
fn independent_observations_are_weighted_by_their_inverse_variances() {
    // The variances are 1/100 and 1/25. The precision is 100 + 25 = 125,
    // so b = (100 × −1 + 25 × −0.5) / 125 = −0.9 and sd = 1/√125.
    let estimate = fit_two_observations([100.0, 0.0, 0.0, 25.0], [-1.0, -0.5], 2);
    assert_close(estimate.excess, -0.9);
    assert_close(estimate.standard_deviation, 0.089_442_719_1);
}

#[test]
fn a_deviation_that_a_correlated_observation_shares_is_discounted() {
    // Σ = [[2, 1], [1, 2]], so Σ⁻¹ = [[2, −1], [−1, 2]] / 3. The suspect is only in the first
    // observation, but both read 1 too high. b = (2/3 − 1/3) / (2/3) = 0.5 and sd = √(3/2).
    let estimate = fit_two_observations(
        [2.0 / 3.0, -1.0 / 3.0, -1.0 / 3.0, 2.0 / 3.0],
        [1.0, 1.0],
        1,
    );
    assert_close(estimate.excess, 0.5);
    assert_close(estimate.standard_deviation, 1.224_744_871_4);
}

#[test]
fn a_uniform_module_has_no_excess_anywhere() {
    let limits = default_limits();
    let state = surveyed(&limits, |_| 1.0);
    assert_milliamps(state.dot_unit(), 1.5);

    let estimates = estimate_all(&state);
    // 250 dots, 50 columns, 10 digits, 5 rows, 10 half rows, 2 halves and 50 groups.
    assert_eq!(estimates.suspects.len(), 377);
    assert_eq!(estimates.dot_spread, limits.allowances.dot_spread);
    for estimate in &estimates.suspects {
        assert_close(estimate.excess, 0.0);
    }
}

#[rstest]
#[case::open(0.0, -1.0)]
#[case::weak(0.4, -0.6)]
#[case::shorted(1.7, 0.7)]
fn a_single_faulty_dot_is_estimated_exactly_and_is_the_most_significant(
    #[case] ratio: f64,
    #[case] excess: f64,
) {
    // The dot is in 2 of the 50 groups, so the median dot unit is unchanged and r = (ratio − 1)·x.
    // Then b = ratio − 1 whatever Σ is. By the Cauchy–Schwarz inequality, no other regressor has a
    // higher z-score.
    let faulty = dot(3, 2, 4);
    let limits = default_limits();
    let estimates = estimate_all(&surveyed(
        &limits,
        |dot| if dot == faulty { ratio } else { 1.0 },
    ));
    assert_close(excess_of(&estimates, Suspect::Dot(faulty)), excess);
    let most_significant = estimates
        .suspects
        .iter()
        .max_by(|a, b| a.z_score().total_cmp(&b.z_score()))
        .unwrap();
    assert_eq!(most_significant.suspect, Suspect::Dot(faulty));
}

#[test]
fn an_open_column_has_an_excess_of_minus_one() {
    // The column is in 9 of the 50 groups, so the median dot unit is unchanged and r = −x.
    let limits = default_limits();
    let estimates = estimate_all(&surveyed(&limits, |dot| {
        if dot.digit == 8 && dot.column == 2 {
            0.0
        } else {
            1.0
        }
    }));
    assert_close(
        excess_of(
            &estimates,
            Suspect::Column {
                digit: 8,
                column: 2,
            },
        ),
        -1.0,
    );
}

#[test]
fn a_known_fault_no_longer_disturbs_the_other_estimates() {
    let open = dot(3, 2, 4);
    let limits = default_limits();
    let mut state = surveyed(&limits, |dot| if dot == open { 0.0 } else { 1.0 });
    state.resolve_dot(open, 0.0);

    // The expected loads now match the readings, so r = 0.
    for estimate in estimate_all(&state).suspects {
        assert_ne!(estimate.suspect, Suspect::Dot(open));
        assert_close(estimate.excess, 0.0);
    }
}

#[test]
fn the_scatter_is_the_median_z_score_of_the_dots_over_that_of_a_normal_variable() {
    let estimate = |suspect, excess| Estimate {
        suspect,
        excess,
        standard_deviation: 0.1,
    };
    // The dots' z-scores are 0.5, 1.349 and 10, and the digit does not count. 1.349 / 0.6745 = 2.
    let estimates = [
        estimate(Suspect::Dot(dot(0, 0, 0)), 0.05),
        estimate(Suspect::Dot(dot(0, 0, 1)), -0.1349),
        estimate(Suspect::Dot(dot(0, 0, 2)), -1.0),
        estimate(Suspect::Digit(0), 5.0),
    ];
    assert_close(dot_scatter(&estimates).unwrap(), 2.0);
}
