//! The decision on a lot together with its reasons.

use super::{
    outcome::Decision,
    sample::{SampleCounts, SampleResult, evaluate_sample},
    selection::VoidedTests,
    withholding::{Withholding, WithholdingKind, check_same_test, check_voided_failures},
};
use crate::lot::{
    results::{LotResults, TestMethod, UnitId},
    sampling::SamplingPlan,
};
use dotbench_input::{InputError, text::count_with_noun};
use serde::Serialize;

/// Whether a lot may be accepted although its units had different tests.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MixedTests {
    /// Different tests withhold an acceptance, unless the lot's closing allowed them.
    Refused,
    /// The user gave `--allow-mixed`.
    Allowed,
}

/// A unit of the sample that failed. Its JSON is a public format.
#[derive(Debug, Serialize)]
pub(crate) struct Defect {
    pub(crate) serial: String,
    /// The kinds of finding in its first failure.
    pub(crate) kinds: Vec<String>,
    /// The messages of those findings, in one line.
    pub(crate) cause: String,
}

/// The decision on a lot and what it is based on. Its JSON is a public format.
#[derive(Debug, Serialize)]
pub(crate) struct Disposition {
    pub(crate) decision: Decision,
    /// The reasons for the decision, as clauses with semicolons between them.
    pub(crate) reason: String,
    pub(crate) plan: SamplingPlan,
    pub(crate) sample: SampleCounts,
    pub(crate) defects: Vec<Defect>,
    /// The reasons why the lot is not accepted although its sample meets the plan.
    withheld: Vec<Withholding>,
    /// The decision if voided tests were counted, or `None` if the lot has no voids.
    pub(crate) decision_without_voids: Option<Decision>,
}

impl Disposition {
    /// Decides on a lot. Returns `None` if it has no stored plan and none is requested.
    ///
    /// It is an error if the requested plan differs from the stored one, or if the lot has more
    /// units than the plan's lot size. A lot with conflicting openings is an error too, unless
    /// mixed tests are allowed and one of its plans is requested.
    pub(crate) fn decide(
        results: &LotResults,
        requested_plan: Option<SamplingPlan>,
        mixed_tests: MixedTests,
    ) -> Result<Option<Self>, InputError> {
        let Some(plan) = choose_plan(results, requested_plan, mixed_tests)? else {
            return Ok(None);
        };
        require_lot_size(results, &plan)?;

        let sample = evaluate_sample(&plan, &results.history, VoidedTests::Excluded);
        let withheld = reasons_to_withhold(results, &sample, mixed_tests)?;
        // A record that arrives after the closing can undo an acceptance, but never a rejection.
        let decision = if was_closed_as_rejected(results) {
            Decision::Reject
        } else if !withheld.is_empty() {
            Decision::Incomplete
        } else {
            sample.decision
        };

        let mut disposition = Self {
            decision,
            reason: String::new(),
            decision_without_voids: decide_without_voids(results, &plan, &withheld),
            plan,
            sample: sample.counts,
            defects: sample
                .defects
                .into_iter()
                .map(|unit| describe_defect(results, unit))
                .collect(),
            withheld,
        };
        disposition.reason = disposition.explain(results);
        Ok(Some(disposition))
    }

    fn explain(&self, results: &LotResults) -> String {
        let mut clauses = vec![self.sample.explain(&self.plan)];
        for withholding in &self.withheld {
            clauses.push(format!(
                "acceptance is withheld because {}",
                withholding.message
            ));
        }
        for (name, &units) in &results.gaps.skipped_by_name {
            clauses.push(format!(
                "`{name}` was skipped on {}",
                count_with_noun(units, "unit")
            ));
        }
        if let Some(other) = self.decision_without_voids
            && other != self.decision
        {
            let voids = count_with_noun(results.log.voids.len(), "void");
            clauses.push(format!(
                "without its {voids}, the lot would be {}",
                other.as_adjective()
            ));
        }
        if was_closed_as_rejected(results) {
            clauses.push("it was closed as rejected".to_owned());
        }
        if !results.late_records.is_empty() {
            let records = count_with_noun(results.late_records.len(), "record");
            clauses.push(format!("{records} came after it was closed"));
        }
        clauses.join("; ")
    }
}

/// Returns the plan to apply: the stored one if the lot has one, and otherwise the requested one.
fn choose_plan(
    results: &LotResults,
    requested: Option<SamplingPlan>,
    mixed_tests: MixedTests,
) -> Result<Option<SamplingPlan>, InputError> {
    let stored_plans = stored_plans(results)?;
    match (stored_plans.as_slice(), requested) {
        ([], requested) => Ok(requested),
        ([stored], None) => Ok(Some(stored.clone())),
        ([stored], Some(requested)) if stored.is_same_as(&requested) => Ok(Some(requested)),
        ([stored], Some(_)) => Err(InputError::new(
            format!(
                "lot `{}` has its plan already: {}",
                results.lot.name,
                stored.summary()
            ),
            "leave the plan's flags out",
        )),
        // The lot was opened differently in several files, and the user has chosen one of the
        // plans.
        (several, Some(requested))
            if mixed_tests == MixedTests::Allowed
                && several.iter().any(|stored| stored.is_same_as(&requested)) =>
        {
            Ok(Some(requested))
        }
        (several, _) => {
            let mut descriptions = Vec::new();
            for (plan, opening) in several.iter().zip(&results.log.openings) {
                descriptions.push(format!(
                    "{} and {}",
                    plan.summary(),
                    TestMethod::from_opening(opening, results.builtins)?
                ));
            }
            Err(InputError::new(
                format!(
                    "lot `{}` was opened differently in two stores: with {}",
                    results.lot.name,
                    descriptions.join("; and with ")
                ),
                "test it again as a new lot, or give one of these plans and --allow-mixed",
            ))
        }
    }
}

/// Returns the plan of the lot's closing or, if it is not closed, the plan of each of its openings.
fn stored_plans(results: &LotResults) -> Result<Vec<SamplingPlan>, InputError> {
    if let Some(closing) = &results.log.closing {
        return Ok(vec![SamplingPlan::from_stored(&closing.plan)?]);
    }
    results
        .log
        .openings
        .iter()
        .map(|opening| SamplingPlan::from_stored(&opening.plan))
        .collect()
}

/// Refuses a plan for a smaller lot than this one, since its sample might be too small.
fn require_lot_size(results: &LotResults, plan: &SamplingPlan) -> Result<(), InputError> {
    let serials = results.counted_units().count();
    if let Some(lot_size) = plan.lot_size
        && lot_size < serials as u64
    {
        return Err(InputError::new(
            format!(
                "lot `{}` has {serials} serials, and the plan is for a lot of only {lot_size}",
                results.lot.name
            ),
            "give the whole lot's --size, or take out each mis-scan with `dotbench lot void`",
        ));
    }
    Ok(())
}

/// Returns the evidence against an acceptance. It is empty unless the sample accepts the lot.
fn reasons_to_withhold(
    results: &LotResults,
    sample: &SampleResult,
    mixed_tests: MixedTests,
) -> Result<Vec<Withholding>, InputError> {
    let mut reasons = Vec::new();
    if sample.decision != Decision::Accept {
        return Ok(reasons);
    }
    if let Some(message) = sample.contradiction.clone() {
        reasons.push(Withholding {
            kind: WithholdingKind::Contradicted,
            message,
        });
    }
    let allowed_by_closing = results
        .log
        .closing
        .as_ref()
        .is_some_and(|closing| closing.allow_mixed);
    if let Some(withholding) = check_same_test(results)?
        && mixed_tests == MixedTests::Refused
        && !allowed_by_closing
    {
        reasons.push(withholding);
    }
    if let Some(withholding) = check_voided_failures(results) {
        reasons.push(withholding);
    }
    Ok(reasons)
}

/// Returns what the decision would be if voided tests were counted, or `None` if there are no
/// voids. Whatever withholds the real acceptance withholds this one too.
fn decide_without_voids(
    results: &LotResults,
    plan: &SamplingPlan,
    withheld: &[Withholding],
) -> Option<Decision> {
    if results.log.voids.is_empty() {
        return None;
    }
    let sample = evaluate_sample(plan, &results.history, VoidedTests::Included);
    let is_withheld = sample.contradiction.is_some() || !withheld.is_empty();
    if sample.decision == Decision::Accept && is_withheld {
        return Some(Decision::Incomplete);
    }
    Some(sample.decision)
}

fn was_closed_as_rejected(results: &LotResults) -> bool {
    results
        .log
        .closing
        .as_ref()
        .is_some_and(|closing| !closing.accepted)
}

fn describe_defect(results: &LotResults, id: UnitId) -> Defect {
    let unit = results.unit(id);
    let failure = unit.first_failure.clone().unwrap_or_default();
    Defect {
        serial: unit.serial.clone(),
        kinds: failure.kinds,
        cause: failure.summary,
    }
}
