//! Counts the defects in a lot's sample and compares them with its plan.
//!
//! # The contradiction test
//!
//! A plan looks only at its sample, but a lot must not be accepted while many other units are known
//! to fail. If `f` of the `m` units with a verdict outside the sample failed, the one-sided
//! binomial test computes:
//!
//! ```text
//! P = Σ (k = f to m)  (m choose k) · pᵏ · (1 − p)ᵐ⁻ᵏ
//! ```
//!
//! `p` is the defect rate that the plan specifies. If `P` is at most [`CONTRADICTION_PROBABILITY`],
//! those units *contradict* the sample. The test assumes that they were drawn at random too.

use super::{
    outcome::Decision,
    selection::{SampleSearch, VoidedTests},
};
use crate::lot::{
    results::{TestHistory, UnitId},
    sampling::SamplingPlan,
};
use dotbench_analysis::render::percent_text;
use dotbench_input::text::count_with_noun;
use serde::Serialize;
use statrs::distribution::{Binomial, DiscreteCDF};
use std::collections::BTreeSet;

/// The significance level of the contradiction test.
///
/// This is an engineering choice. It is small beside the usual producer's risk of about 5 %, so it
/// hardly adds to that risk. A higher value would withhold the acceptance of more good lots.
const CONTRADICTION_PROBABILITY: f64 = 1e-3;

/// Widens the significance level, so that a probability of exactly that value is significant even
/// after rounding. One failure in one unit at a defect rate of 0.1 % is such a case.
const ROUNDING_FACTOR: f64 = 1.000_001;

/// The numbers of units in a lot's sample. Its JSON is a public format.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct SampleCounts {
    /// The number of units with a verdict.
    pub(crate) tested: u64,
    /// The number of units that failed at least once.
    pub(crate) defects: u64,
    /// The number of units that were tried and have no verdict yet.
    pub(crate) pending: u64,
    /// The minimum number of further verdicts with which the lot could be accepted. It is 0 once
    /// the sample has decided the lot either way.
    #[serde(rename = "more")]
    pub(crate) verdicts_needed: u64,
}

impl SampleCounts {
    /// Explains in a sentence what the sample found and what remains to be done.
    pub(super) fn explain(&self, plan: &SamplingPlan) -> String {
        let found = format!(
            "{} among {} of the sample",
            count_with_noun(self.defects as usize, "defect"),
            count_with_noun(self.tested as usize, "unit")
        );
        let needed = self.verdicts_needed;
        if needed == 0 {
            format!(
                "{found}; the plan accepts {} and rejects {}",
                plan.accept_number, plan.reject_number
            )
        } else if self.tested + needed == plan.sample_size {
            format!("{found}; test {needed} more")
        } else {
            format!(
                "{found}; test {needed} more, from the serials that have no verdict yet and \
                 could change the decision"
            )
        }
    }
}

/// The result of applying a plan to a lot's sample.
pub(super) struct SampleResult {
    /// The decision by the sample alone.
    pub(super) decision: Decision,
    pub(super) counts: SampleCounts,
    /// The units of the sample that failed at least once.
    pub(super) defects: Vec<UnitId>,
    /// A message that says how the units outside the sample contradict it, if they do.
    pub(super) contradiction: Option<String>,
}

/// The units of a lot that have a verdict, whether or not they are in the sample.
#[derive(Default)]
struct UnitVerdicts {
    with_verdict: BTreeSet<UnitId>,
    ever_failed: BTreeSet<UnitId>,
}

impl UnitVerdicts {
    fn new(history: &TestHistory, voided_tests: VoidedTests) -> Self {
        let mut verdicts = Self::default();
        for attempt in history.attempts() {
            if voided_tests.counts(attempt)
                && let Some(passed) = attempt.passed
            {
                verdicts.with_verdict.insert(attempt.unit);
                if !passed {
                    verdicts.ever_failed.insert(attempt.unit);
                }
            }
        }
        verdicts
    }

    fn is_defect(&self, unit: UnitId) -> bool {
        self.ever_failed.contains(&unit)
    }

    fn is_defect_or_pending(&self, unit: UnitId) -> bool {
        self.is_defect(unit) || !self.with_verdict.contains(&unit)
    }
}

/// Chooses a lot's sample and applies the plan to it.
pub(super) fn evaluate_sample(
    plan: &SamplingPlan,
    history: &TestHistory,
    voided_tests: VoidedTests,
) -> SampleResult {
    let verdicts = UnitVerdicts::new(history, voided_tests);
    let sample = choose_sample(plan, history, voided_tests, &verdicts);

    let defects: Vec<UnitId> = sample
        .intersection(&verdicts.ever_failed)
        .copied()
        .collect();
    let defect_count = defects.len() as u64;
    let tested = sample.intersection(&verdicts.with_verdict).count() as u64;
    let pending = sample.len() as u64 - tested;

    // An acceptance needs a full sample. It also needs enough pending units to pass that the rest
    // of them could all fail without exceeding the accept number.
    let needed_to_fill = plan.sample_size.saturating_sub(tested);
    let needed_from_pending = (defect_count + pending).saturating_sub(plan.accept_number);
    let mut verdicts_needed = needed_to_fill.max(needed_from_pending);
    let decision = if defect_count >= plan.reject_number {
        verdicts_needed = 0;
        Decision::Reject
    } else if verdicts_needed == 0 {
        Decision::Accept
    } else {
        Decision::Incomplete
    };

    let failed_outside = verdicts.ever_failed.len() - defects.len();
    let tested_outside = verdicts.with_verdict.len() - tested as usize;
    SampleResult {
        decision,
        counts: SampleCounts {
            tested,
            defects: defect_count,
            pending,
            verdicts_needed,
        },
        defects,
        contradiction: find_contradiction(plan, failed_outside, tested_outside),
    }
}

/// Returns a sample that rejects the lot if any order of its tests gives one. Otherwise it returns
/// a sample whose pending units prevent an acceptance, if any order gives that.
fn choose_sample(
    plan: &SamplingPlan,
    history: &TestHistory,
    voided_tests: VoidedTests,
    verdicts: &UnitVerdicts,
) -> BTreeSet<UnitId> {
    let sample_with_most = |is_bad: &dyn Fn(UnitId) -> bool| {
        let search = SampleSearch {
            sample_size: plan.sample_size as usize,
            reject_number: plan.reject_number as usize,
            voided_tests,
            is_bad,
        };
        search.worst_sample(history)
    };

    let most_defects = sample_with_most(&|unit| verdicts.is_defect(unit));
    let defects = most_defects
        .iter()
        .filter(|unit| verdicts.is_defect(**unit))
        .count();
    if defects as u64 >= plan.reject_number {
        return most_defects;
    }
    let most_possible_defects = sample_with_most(&|unit| verdicts.is_defect_or_pending(unit));
    let possible_defects = most_possible_defects
        .iter()
        .filter(|unit| verdicts.is_defect_or_pending(**unit))
        .count();
    if possible_defects as u64 > plan.accept_number {
        most_possible_defects
    } else {
        most_defects
    }
}

/// Applies the contradiction test to the units outside the sample. Returns a message if it fails.
fn find_contradiction(plan: &SamplingPlan, failed: usize, tested: usize) -> Option<String> {
    if failed == 0 {
        return None;
    }
    let defect_rate = plan.specified_defect_rate();
    let failures = Binomial::new(defect_rate, tested as u64).ok()?;
    // The survival function at `failed − 1` is the probability of `failed` or more.
    let probability = failures.sf(failed as u64 - 1);
    if probability > CONTRADICTION_PROBABILITY * ROUNDING_FACTOR {
        return None;
    }
    Some(format!(
        "{failed} of the {} beyond the sample failed, and a lot that is {} defective does \
         that at most once in {} times",
        count_with_noun(tested, "unit"),
        percent_text(defect_rate),
        CONTRADICTION_PROBABILITY.recip(),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lot::sampling::{InspectionLevel, InspectionSeverity};
    use rstest::rstest;

    /// At 1 %, one failure in one unit has a probability of 0.01, and two in two have 0.0001. By
    /// SciPy's `binom.sf`, 8 or more in 200 have 0.00101, and 9 or more have 0.00021.
    #[rstest]
    #[case(0, 0, false)]
    #[case(1, 1, false)]
    #[case(8, 200, false)]
    #[case(9, 200, true)]
    #[case(2, 2, true)]
    fn only_improbably_many_failures_contradict_the_sample(
        #[case] failed: usize,
        #[case] tested: usize,
        #[case] contradicts: bool,
    ) {
        let plan = SamplingPlan::z14(
            1000,
            "1.0".parse().unwrap(),
            InspectionLevel::General2,
            InspectionSeverity::Normal,
        );
        assert_eq!(
            find_contradiction(&plan, failed, tested).is_some(),
            contradicts
        );
    }
}
