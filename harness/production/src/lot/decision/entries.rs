//! Builds the entries of a lot's log: its opening, its voids and its closing.
//!
//! A stored entry never changes, so each function here refuses an entry that would be wrong. The
//! caller appends the result to the store.

use super::{
    disposition::{Disposition, MixedTests},
    outcome::Decision,
};
use crate::{
    lot::{
        results::{Attempt, LotResults, TestMethod},
        sampling::SamplingPlan,
    },
    store::{LotClosing, LotLog, LotOpening, Void, sha256_hex},
};
use chrono::Utc;
use dotbench_engine::scenario::{BuiltinScenarios, Scenario};
use dotbench_input::{InputError, Source};
use dotbench_model::display::Part;
use serde_json::json;
use std::{collections::BTreeMap, fmt};

/// Returns an opening that fixes a lot's part, plan, scenario and limits.
///
/// Its digest is equal for openings with the same part, plan and test method. That is how a server
/// recognises that several stations opened a lot alike. The notes are not part of the digest.
pub fn new_opening(
    part: Part,
    plan: &SamplingPlan,
    scenario: &Scenario,
    limits: Option<Source>,
    notes: BTreeMap<String, String>,
    builtins: BuiltinScenarios,
) -> Result<LotOpening, InputError> {
    let method = TestMethod::new(scenario, limits.as_ref(), part, builtins)?;
    let digest = sha256_hex(&format!(
        "{part} {} {}",
        plan.summary(),
        method.fingerprint()
    ));
    Ok(LotOpening {
        part: part.to_string(),
        plan: json!(plan),
        scenario: scenario.pack(),
        limits,
        notes,
        digest,
    })
}

/// Returns an error if the lot has been closed.
pub fn require_not_closed(lot_name: &str, log: &LotLog) -> Result<(), InputError> {
    match &log.closing {
        Some(closing) => Err(InputError::new(
            format!(
                "lot `{lot_name}` was closed by {} on {}",
                closing.operator,
                closing.time.date_naive()
            ),
            "its decision stands; test the units again as a new lot",
        )),
        None => Ok(()),
    }
}

/// What a void excludes from a lot's counts.
pub enum VoidTarget {
    /// Every test of this serial, including later ones.
    Serial(String),
    /// The one test that has this id.
    Record(String),
}

impl fmt::Display for VoidTarget {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(serial) => write!(formatter, "serial `{serial}`"),
            Self::Record(id) => write!(formatter, "record `{id}`"),
        }
    }
}

impl VoidTarget {
    fn attempts_in<'a>(&self, results: &'a LotResults) -> Vec<&'a Attempt> {
        let attempts = results.history.attempts().iter();
        match self {
            Self::Serial(serial) => {
                let unit = results.find_unit(serial);
                attempts
                    .filter(|attempt| Some(attempt.unit) == unit)
                    .collect()
            }
            Self::Record(id) => attempts.filter(|attempt| attempt.id == *id).collect(),
        }
    }

    /// Returns whether an earlier void already does for this attempt what the new one would do.
    /// A void of one record does not replace a void of its serial, which covers later tests too.
    fn repeats(&self, earlier: &Void, attempt: &Attempt) -> bool {
        let is_at_least_as_broad = match self {
            Self::Serial(_) => earlier.record.is_none(),
            Self::Record(_) => true,
        };
        is_at_least_as_broad && earlier.tests.contains(&attempt.id)
    }
}

/// Returns a void of the target, which must be in the lot and must not be voided already.
pub fn new_void(
    results: &LotResults,
    target: VoidTarget,
    reason: String,
    operator: String,
) -> Result<Void, InputError> {
    let lot_name = &results.lot.name;
    require_not_closed(lot_name, &results.log)?;

    let attempts = target.attempts_in(results);
    let Some(first_attempt) = attempts.first() else {
        return Err(InputError::new(
            format!("lot `{lot_name}` counts no {target}"),
            "`dotbench lot export --format json` has each unit's `serial` and `id`",
        ));
    };
    let voids = &results.log.voids;
    if attempts
        .iter()
        .all(|attempt| voids.iter().any(|earlier| target.repeats(earlier, attempt)))
    {
        return Err(InputError::new(
            format!("{target} is voided already"),
            "`dotbench lot report` says by whom, and why",
        ));
    }
    Ok(Void {
        serial: results.unit(first_attempt.unit).serial.clone(),
        record: match target {
            VoidTarget::Serial(_) => None,
            VoidTarget::Record(id) => Some(id),
        },
        reason,
        operator,
        time: Utc::now(),
        tests: attempts.iter().map(|attempt| attempt.id.clone()).collect(),
    })
}

/// Returns a closing that stores the lot's decision, which must be to accept or to reject it.
/// `requested_plan` is for a lot that was not opened.
pub fn new_closing(
    results: &LotResults,
    requested_plan: Option<SamplingPlan>,
    mixed_tests: MixedTests,
    operator: String,
) -> Result<LotClosing, InputError> {
    let lot_name = &results.lot.name;
    require_not_closed(lot_name, &results.log)?;

    let Some(disposition) = Disposition::decide(results, requested_plan, mixed_tests)? else {
        return Err(InputError::new(
            format!("lot `{lot_name}` was not opened, so it has no plan"),
            "give one, such as `--size 1000 --aql 1.0`",
        ));
    };
    if disposition.decision == Decision::Incomplete {
        return Err(InputError::new(
            format!("lot `{lot_name}` is incomplete: {}", disposition.reason),
            "close it once it is accepted or rejected",
        ));
    }
    Ok(LotClosing {
        accepted: disposition.decision == Decision::Accept,
        reason: disposition.reason,
        operator,
        time: Utc::now(),
        plan: json!(disposition.plan),
        allow_mixed: mixed_tests == MixedTests::Allowed,
        records: results.record_ids.clone(),
    })
}
