//! Holds a lot's units to its plan.

use super::{
    Plan,
    history::{Attempt, History},
};
use dotbench_analysis::{
    outcome::{Verdict, spelt},
    render::percent_text,
};
use dotbench_input::text::count_with_noun;
use serde::Serialize;
use statrs::distribution::{Binomial, DiscreteCDF};
use std::collections::{BTreeMap, BTreeSet};

/// The units beyond the sample contradict it if a lot of the plan's own quality would have so many
/// failures among them at most this often.
const CONTRADICTION: f64 = 1e-3;

spelt!(pub Decision { Accept = "accept", Reject = "reject", Incomplete = "incomplete" });

impl Decision {
    pub fn verdict(self) -> Verdict {
        match self {
            Self::Accept => Verdict::Pass,
            Self::Reject => Verdict::Fail,
            Self::Incomplete => Verdict::Error,
        }
    }
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct Sample {
    /// Units with a verdict.
    pub(super) tested: u64,
    /// Units that ever failed.
    pub(super) defects: u64,
    /// Units with no verdict yet.
    pub(super) pending: u64,
    /// The fewest more verdicts with which the lot could be accepted.
    pub(super) more: u64,
}

/// What the sample alone says.
pub(super) struct Count {
    pub(super) decision: Decision,
    pub(super) sample: Sample,
    pub(super) defects: Vec<usize>,
    /// Why the units beyond the sample speak against it, if they do.
    pub(super) contradiction: Option<String>,
}

fn contradiction(plan: &Plan, failed: usize, tested: usize) -> Option<String> {
    let chance = Binomial::new(plan.quality(), tested as u64)
        .ok()?
        .sf((failed as u64).checked_sub(1)?);
    // The margin is for rounding.
    (chance <= CONTRADICTION * 1.000_001).then(|| {
        format!(
            "{failed} of the {} beyond the sample failed, which a lot that is {} defective does at most once in {} times",
            count_with_noun(tested, "unit"),
            percent_text(plan.quality()),
            CONTRADICTION.recip()
        )
    })
}

/// A unit that met a bench error stays in the sample, and any failure of one in it is a defect.
pub(super) fn count(plan: &Plan, history: &History, counts: &dyn Fn(&Attempt) -> bool) -> Count {
    // Whether each unit with a verdict has always passed.
    let mut good = BTreeMap::new();
    for attempt in history.attempts.iter().filter(|attempt| counts(attempt)) {
        if let Some(passed) = attempt.passed {
            *good.entry(attempt.unit).or_insert(true) &= passed;
        }
    }
    let (failed, unproven) = (
        |unit| good.get(&unit) == Some(&false),
        |unit| good.get(&unit) != Some(&true),
    );
    let among = |units: &BTreeSet<usize>, which: &dyn Fn(usize) -> bool| {
        units.iter().filter(|unit| which(**unit)).count() as u64
    };
    let worst = |bad: &dyn Fn(usize) -> bool| {
        history.sample(plan.sample as usize, counts, bad, plan.reject as usize)
    };
    let mut units = worst(&failed);
    if among(&units, &failed) < plan.reject {
        units = Some(worst(&unproven))
            .filter(|units| among(units, &unproven) > plan.accept)
            .unwrap_or(units);
    }

    let (defects, doubtful) = (among(&units, &failed), among(&units, &unproven));
    let (pending, tested) = (
        doubtful - defects,
        units.len() as u64 - (doubtful - defects),
    );
    let (decision, more) = match plan
        .sample
        .saturating_sub(tested)
        .max(doubtful.saturating_sub(plan.accept))
    {
        _ if defects >= plan.reject => (Decision::Reject, 0),
        0 => (Decision::Accept, 0),
        more => (Decision::Incomplete, more),
    };
    let all_failed = good.values().filter(|good| !**good).count();
    Count {
        decision,
        sample: Sample {
            tested,
            defects,
            pending,
            more,
        },
        defects: units.into_iter().filter(|unit| failed(*unit)).collect(),
        contradiction: contradiction(
            plan,
            all_failed - defects as usize,
            good.len() - tested as usize,
        ),
    }
}

impl Sample {
    pub(super) fn reason(&self, plan: &Plan) -> String {
        let found = format!(
            "{} among {} of the sample",
            count_with_noun(self.defects as usize, "defect"),
            count_with_noun(self.tested as usize, "unit")
        );
        match self.more {
            0 => format!(
                "{found}; the plan accepts {} and rejects {}",
                plan.accept, plan.reject
            ),
            more if more + self.tested == plan.sample => format!("{found}; test {more} more"),
            more => format!(
                "{found}; test {more} more, from the serials that have no verdict yet and could tip it"
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lot::{Inspection, Level};

    /// By SciPy's `binom.sf`, 8 or more of 200 at 1 % have a chance of 0.00101, and 9 or more of 0.00021.
    #[test]
    fn a_contradiction_is_what_a_lot_at_the_aql_shows_once_in_a_thousand_times() {
        let plan = Plan::z14(1000, "1.0".parse().unwrap(), Level::Two, Inspection::Normal);
        let contradicts = |(failed, tested)| contradiction(&plan, failed, tested).is_some();
        assert_eq!(
            [(0, 0), (1, 1), (8, 200), (9, 200), (2, 2)].map(contradicts),
            [false, false, false, true, true]
        );
    }
}
