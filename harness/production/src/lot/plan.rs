//! Single sampling plans: how many units to test, and how many of them may fail.

use dotbench_input::{InputError, text::join_list};
use dotbench_model::units::Share;
use serde::{Deserialize, Serialize};
use statrs::{
    distribution::{Binomial, DiscreteCDF},
    function::beta::inv_beta_reg,
};
use std::{fmt, str::FromStr};

/// Z1.4 Table I: the largest lot of each row, and its code letters for levels I to III and S-1 to S-4.
const LETTERS: [(u64, &[u8; 7]); 15] = [
    (8, b"AABAAAA"),
    (15, b"ABCAAAA"),
    (25, b"BCDAABB"),
    (50, b"CDEABBC"),
    (90, b"CEFBBCC"),
    (150, b"DFGBBCD"),
    (280, b"EGHBCDE"),
    (500, b"FHJBCDE"),
    (1200, b"GJKCCEF"),
    (3200, b"HKLCDEG"),
    (10_000, b"JLMCDFG"),
    (35_000, b"KMNCDFH"),
    (150_000, b"LNPDEGJ"),
    (500_000, b"MPQDEGJ"),
    (u64::MAX, b"NQRDEHK"),
];
/// Z1.4 Tables II-A and II-B: their rows, samples, and columns as far as they are per cent defective.
const ROWS: &[u8; 16] = b"ABCDEFGHJKLMNPQR";
const SAMPLES: [u64; 17] = [
    2, 3, 5, 8, 13, 20, 32, 50, 80, 125, 200, 315, 500, 800, 1250, 2000, 3150,
];
const AQLS: [f64; 16] = [
    0.01, 0.015, 0.025, 0.04, 0.065, 0.1, 0.15, 0.25, 0.4, 0.65, 1.0, 1.5, 2.5, 4.0, 6.5, 10.0,
];
/// Each table is constant along each diagonal, row plus column. These hold an accept number, and the rest arrows.
const NORMAL: [(usize, u64); 9] = [
    (14, 0),
    (17, 1),
    (18, 2),
    (19, 3),
    (20, 5),
    (21, 7),
    (22, 10),
    (23, 14),
    (24, 21),
];

const TIGHTENED: [(usize, u64); 8] = [
    (15, 0),
    (18, 1),
    (19, 2),
    (20, 3),
    (21, 5),
    (22, 8),
    (23, 12),
    (24, 18),
];
const ZERO_ACCEPTANCE: &str = "Zero acceptance";
/// The customary risks at which a plan is described.
const PRODUCER: f64 = 0.05;
const CONSUMER: f64 = 0.10;

/// An acceptance quality limit, by its column.
#[derive(Debug, Clone, Copy)]
pub struct Aql(usize);

impl FromStr for Aql {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let percent = text.trim().trim_end_matches('%').trim().parse::<f64>().ok();
        let column = AQLS.iter().position(|aql| Some(*aql) == percent);
        column.map(Self).ok_or_else(|| {
            format!(
                "Z1.4 has no such AQL\nuse {}, in per cent",
                join_list(AQLS, "or")
            )
        })
    }
}

/// An inspection level: general, or special for small samples.
#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum Level {
    #[value(name = "I", alias = "1")]
    One,
    #[value(name = "II", alias = "2")]
    Two,
    #[value(name = "III", alias = "3")]
    Three,
    #[value(name = "S-1", alias = "S1")]
    Special1,
    #[value(name = "S-2", alias = "S2")]
    Special2,
    #[value(name = "S-3", alias = "S3")]
    Special3,
    #[value(name = "S-4", alias = "S4")]
    Special4,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum Inspection {
    Normal,
    Tightened,
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["I", "II", "III", "S-1", "S-2", "S-3", "S-4"][*self as usize])
    }
}

/// The chance of a wrong decision on a lot with this share of defective units. Both are from 0 to 1.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Risk {
    pub defect_rate: f64,
    pub probability: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub method: String,
    pub size: Option<u64>,
    pub sample: u64,
    pub accept: u64,
    pub reject: u64,
    /// Of rejecting a good lot.
    pub producer_risk: Risk,
    /// Of accepting a bad one.
    pub consumer_risk: Risk,
}

impl Plan {
    /// `good` and `bad` are the defect rates at which to state the risks, if the plan has any of its own.
    fn new(
        method: String,
        size: Option<u64>,
        sample: u64,
        accept: u64,
        good: Option<f64>,
        bad: Option<f64>,
    ) -> Self {
        let sample = sample.min(size.unwrap_or(sample));
        let accept = accept.min(sample - 1);
        let accepted = |rate| {
            Binomial::new(rate, sample)
                .expect("a rate is a probability")
                .cdf(accept)
        };
        let rejected_at =
            |chance| inv_beta_reg((accept + 1) as f64, (sample - accept) as f64, chance);
        let (good, bad) = (
            good.unwrap_or_else(|| rejected_at(PRODUCER)),
            bad.unwrap_or_else(|| rejected_at(1.0 - CONSUMER)),
        );
        Self {
            method,
            size,
            sample,
            accept,
            reject: accept + 1,
            producer_risk: Risk {
                defect_rate: good,
                probability: 1.0 - accepted(good),
            },
            consumer_risk: Risk {
                defect_rate: bad,
                probability: accepted(bad),
            },
        }
    }

    /// As an entry of a lot holds it.
    pub(super) fn stored(plan: &serde_json::Value) -> Result<Self, InputError> {
        Self::deserialize(plan).map_err(|error| {
            InputError::new(
                format!("the lot's plan cannot be read: {error}"),
                "use the dotbench that wrote it",
            )
        })
    }

    pub(super) fn summary(&self) -> String {
        let size = self
            .size
            .map(|size| format!(" of {size}"))
            .unwrap_or_default();
        format!(
            "{}, testing {}{size} and accepting {}",
            self.method, self.sample, self.accept
        )
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        self.summary() == other.summary()
    }

    /// The share of defective units that an acceptance vouches for: the AQL, or the rate that is ruled out.
    pub(super) fn quality(&self) -> f64 {
        if self.method.starts_with(ZERO_ACCEPTANCE) {
            self.consumer_risk
        } else {
            self.producer_risk
        }
        .defect_rate
    }

    /// ANSI/ASQ Z1.4, for a lot of one unit or more.
    pub fn z14(size: u64, Aql(column): Aql, level: Level, inspection: Inspection) -> Self {
        let letter = LETTERS[LETTERS.partition_point(|(most, _)| *most < size)].1[level as usize];
        let diagonal = ROWS.partition_point(|row| *row < letter) + column;
        let (name, diagonals, rows) = match inspection {
            Inspection::Normal => ("normal", &NORMAL[..], 0..16),
            Inspection::Tightened => ("tightened", &TIGHTENED[..], 1..17),
        };
        let plans = diagonals.iter().filter_map(|&(at, accept)| {
            Some((
                at,
                SAMPLES[at.checked_sub(column).filter(|row| rows.contains(row))?],
                accept,
            ))
        });
        // An arrow leads to the nearest plan in its column. A tightened one leads down wherever it can.
        let leads_up = |at: usize| matches!(inspection, Inspection::Tightened) && at < diagonal;
        let (_, sample, accept) = plans
            .min_by_key(|(at, ..)| (leads_up(*at), at.abs_diff(diagonal)))
            .expect("each column has a plan");
        let method = format!(
            "ANSI/ASQ Z1.4, {name} inspection, level {level}, AQL {}",
            AQLS[column]
        );
        Self::new(
            method,
            Some(size),
            sample,
            accept,
            Some(AQLS[column] / 100.0),
            None,
        )
    }

    /// The smallest sample in which no failure shows, with this confidence, that fewer than `rate` are defective.
    pub fn zero_acceptance(
        size: Option<u64>,
        rate: Share,
        confidence: Share,
    ) -> Result<Self, InputError> {
        if let Some(share) = [rate, confidence]
            .into_iter()
            .find(|share| !(1e-6..=1.0 - 1e-6).contains(&share.0))
        {
            return Err(InputError::new(
                format!("no sample can show {share}"),
                "use 0.0001% to 99.9999%",
            ));
        }
        let sample = ((-confidence.0).ln_1p() / (-rate.0).ln_1p() - 1e-9)
            .ceil()
            .max(1.0) as u64;
        let [rate_text, confidence_text] =
            [rate, confidence].map(|share| dotbench_analysis::render::percent_text(share.0));
        let method = format!(
            "{ZERO_ACCEPTANCE}, for under {rate_text} defective with {confidence_text} confidence"
        );
        Ok(Self::new(method, size, sample, 0, None, Some(rate.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(50, "0.65", Level::Two, (20, 0, 1))]
    #[case(100, "1.0", Level::Two, (13, 0, 1))]
    #[case(200, "1.0", Level::Two, (50, 1, 2))]
    #[case(500, "2.5", Level::Two, (50, 3, 4))]
    #[case(1000, "0.65", Level::Two, (80, 1, 2))]
    #[case(1000, "1 %", Level::Two, (80, 2, 3))]
    #[case(2000, "2.5", Level::Two, (125, 7, 8))]
    #[case(5000, "1.0", Level::Two, (200, 5, 6))]
    #[case(1200, "2.5", Level::One, (32, 2, 3))]
    #[case(1201, "2.5", Level::Three, (200, 10, 11))]
    #[case(10, "0.65", Level::Two, (10, 0, 1))]
    #[case(8, "10", Level::Two, (5, 1, 2))]
    #[case(600_000, "0.015", Level::Three, (800, 0, 1))]
    #[case(600_000, "10", Level::Three, (125, 21, 22))]
    fn a_plan_is_the_standards(
        #[case] size: u64,
        #[case] aql: &str,
        #[case] level: Level,
        #[case] expected: (u64, u64, u64),
    ) {
        let plan = Plan::z14(size, aql.parse().unwrap(), level, Inspection::Normal);
        assert_eq!((plan.sample, plan.accept, plan.reject), expected);
    }

    #[rstest]
    #[case(1000, "1.0", Level::Two, (80, 1))]
    #[case(1000, "0.65", Level::Two, (125, 1))]
    #[case(1000, "0.25", Level::Two, (80, 0))]
    #[case(600_000, "0.025", Level::Two, (3150, 1))]
    #[case(600_000, "0.015", Level::Three, (1250, 0))]
    #[case(600_000, "10", Level::Three, (125, 18))]
    #[case(40, "10", Level::Special1, (8, 1))]
    #[case(40_000, "4.0", Level::Special4, (80, 5))]
    fn a_tightened_plan_is_the_standards(
        #[case] size: u64,
        #[case] aql: &str,
        #[case] level: Level,
        #[case] expected: (u64, u64),
    ) {
        let plan = Plan::z14(size, aql.parse().unwrap(), level, Inspection::Tightened);
        assert_eq!((plan.sample, plan.accept), expected);
    }

    #[test]
    fn the_risks_are_binomial_sums() {
        let plan = Plan::z14(1000, "1.0".parse().unwrap(), Level::Two, Inspection::Normal);
        let accepted = |p: f64| {
            (1.0 - p).powi(80) + 80.0 * p * (1.0 - p).powi(79) + 3160.0 * p * p * (1.0 - p).powi(78)
        };
        assert!((plan.producer_risk.probability + accepted(0.01) - 1.0).abs() < 1e-9);
        assert!((accepted(plan.consumer_risk.defect_rate) - 0.1).abs() < 1e-6);
    }

    #[rstest]
    #[case(0.05, 59)]
    #[case(0.01, 299)]
    fn zero_acceptance_at_95_per_cent(#[case] rate: f64, #[case] sample: u64) {
        let plan = Plan::zero_acceptance(None, Share(rate), Share(0.95)).unwrap();
        assert_eq!(
            (
                plan.sample,
                plan.accept,
                plan.consumer_risk.probability <= 0.05
            ),
            (sample, 0, true)
        );
    }
}
