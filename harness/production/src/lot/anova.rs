//! The components of variance in a crossed gauge study.

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

/// The interaction of units and appraisers is pooled with repeatability if it is at least this likely to be chance.
const POOL_ABOVE: f64 = 0.25;

/// Standard deviations. A negative estimate of a variance is taken as zero.
#[derive(Debug)]
pub(super) struct Components {
    pub(super) repeatability: f64,
    /// With the interaction. `None` for one appraiser.
    pub(super) reproducibility: Option<f64>,
    /// `None` for one unit.
    pub(super) parts: Option<f64>,
    /// Of the repeats.
    pub(super) freedom: usize,
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len();
    values.sum::<f64>() / count as f64
}

/// `study` is by unit, appraiser and repeat. Every cell has the same number of repeats, and at least two.
pub(super) fn components(study: &[Vec<Vec<f64>>]) -> Components {
    let (units, appraisers, repeats) = (study.len(), study[0].len(), study[0][0].len());
    let [p, o, r] = [units, appraisers, repeats].map(|count| count as f64);
    // Taken from the first, so that values which never vary have no spread at all.
    let value = |value: &f64| value - study[0][0][0];
    let cell = |unit: usize, by: usize| mean(study[unit][by].iter().map(value));
    let of_unit: Vec<f64> = (0..units)
        .map(|unit| mean((0..appraisers).map(|by| cell(unit, by))))
        .collect();
    let of_appraiser: Vec<f64> = (0..appraisers)
        .map(|by| mean((0..units).map(|unit| cell(unit, by))))
        .collect();
    let grand = mean(of_unit.iter().copied());
    let squares = |means: &[f64]| means.iter().map(|mean| (mean - grand).powi(2)).sum::<f64>();

    let (mut crossed, mut within) = (0.0, 0.0);
    for (unit, by) in (0..units).flat_map(|unit| (0..appraisers).map(move |by| (unit, by))) {
        let cell = cell(unit, by);
        crossed += r * (cell - of_unit[unit] - of_appraiser[by] + grand).powi(2);
        within += study[unit][by]
            .iter()
            .map(|one| (value(one) - cell).powi(2))
            .sum::<f64>();
    }
    let (crossed_free, within_free) = ((p - 1.0) * (o - 1.0), p * o * (r - 1.0));
    let (interaction, error) = (crossed / crossed_free, within / within_free);
    let is_real = |fisher: FisherSnedecor| {
        interaction > error && (error == 0.0 || fisher.sf(interaction / error) <= POOL_ABOVE)
    };
    let pooled = (crossed + within) / (crossed_free + within_free);
    let (interaction, error) = if FisherSnedecor::new(crossed_free, within_free).is_ok_and(is_real)
    {
        (interaction, error)
    } else {
        (pooled, pooled)
    };

    let factor = |means: &[f64], each: f64| {
        (squares(means) / (means.len() as f64 - 1.0) - interaction / each).max(0.0)
    };
    Components {
        repeatability: error.sqrt(),
        reproducibility: (appraisers > 1)
            .then(|| (factor(&of_appraiser, p * r) + (interaction - error) / r).sqrt()),
        parts: (units > 1).then(|| factor(&of_unit, o * r).sqrt()),
        freedom: within_free as usize,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounded(study: &[Vec<Vec<f64>>]) -> [Option<f64>; 3] {
        let Components {
            repeatability,
            reproducibility,
            parts,
            ..
        } = components(study);
        [Some(repeatability), reproducibility, parts]
            .map(|figure| figure.map(|figure| (figure * 1e5).round() / 1e5))
    }

    /// The worked example of AIAG's Measurement Systems Analysis, in hundredths: three trials of each of three appraisers.
    #[test]
    fn the_published_example_comes_out() {
        let trials = [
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
        let unit = |unit: usize| {
            trials
                .chunks(3)
                .map(|by| {
                    by.iter()
                        .map(|trial| f64::from(trial[unit]) / 100.0)
                        .collect()
                })
                .collect()
        };
        assert_eq!(
            rounded(&(0..10).map(unit).collect::<Vec<_>>()),
            [0.19993, 0.22684, 1.04233].map(Some)
        );
    }

    #[test]
    fn an_interaction_counts_against_reproducibility_and_one_appraiser_tells_nothing_of_it() {
        let (low, high) = (vec![0.0, 0.0], vec![2.0, 2.0]);
        assert_eq!(
            rounded(&[vec![low.clone(), high.clone()], vec![high, low]]),
            [0.0, 2.0, 0.0].map(Some)
        );
        assert_eq!(
            rounded(&[vec![vec![1.0, 3.0, 5.0]]]),
            [Some(2.0), None, None]
        );
    }
}
