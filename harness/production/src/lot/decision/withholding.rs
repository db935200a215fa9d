//! Evidence that withholds the acceptance of a lot whose sample meets its plan.

use crate::lot::{
    abbreviate::abbreviated_list,
    results::{LotResults, SetupIdentity, TestMethod, UnitId},
};
use dotbench_input::{InputError, text::count_with_noun};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// The kinds of evidence that withhold an acceptance.
#[derive(Debug, Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum WithholdingKind {
    /// Too many units outside the sample failed.
    Contradicted,
    /// No single test was given to every unit.
    Mixed,
    /// Every unit had the same test, but not the one that the lot was opened with.
    NotAsOpened,
    /// A voided serial failed a test that the author of the void did not know about.
    VoidedSerialFailed,
}

/// One reason to withhold an acceptance. Its JSON is a public format.
#[derive(Debug, Serialize)]
pub(crate) struct Withholding {
    pub(super) kind: WithholdingKind,
    pub(super) message: String,
}

/// The units that had the same test, on any fixture.
struct TestGroup {
    description: String,
    units: BTreeSet<UnitId>,
}

/// Checks that there is one test that every unit with a verdict had, and that it is the lot's own
/// if the lot was opened. Units may have had other tests as well.
pub(super) fn check_same_test(results: &LotResults) -> Result<Option<Withholding>, InputError> {
    let groups = group_by_test(results);
    let opened_with = match results.log.openings.first() {
        Some(opening) => Some(TestMethod::from_opening(opening, results.builtins)?),
        None => None,
    };
    let mut fingerprints_on_every_unit = Vec::new();
    for (identity, group) in &groups {
        if group.units.len() == results.units_with_verdict {
            fingerprints_on_every_unit.push(&identity.method_fingerprint);
        }
    }

    let advice = || {
        format!(
            "{}. Give all of them one test, or use --allow-mixed",
            describe_groups(results, &groups)
        )
    };
    if fingerprints_on_every_unit.is_empty() {
        return Ok(Some(Withholding {
            kind: WithholdingKind::Mixed,
            message: format!("its units had different tests: {}", advice()),
        }));
    }
    if let Some(method) = opened_with
        && !fingerprints_on_every_unit.contains(&&method.fingerprint())
    {
        return Ok(Some(Withholding {
            kind: WithholdingKind::NotAsOpened,
            message: format!(
                "it was opened with {method}, and its units had another test: {}",
                advice()
            ),
        }));
    }
    Ok(None)
}

fn group_by_test(results: &LotResults) -> BTreeMap<SetupIdentity, TestGroup> {
    let mut groups = BTreeMap::new();
    for setup in &results.setups {
        let group = groups.entry(setup.identity()).or_insert_with(|| TestGroup {
            description: format!(
                "{}, {}",
                setup.method,
                count_with_noun(setup.modules, "module")
            ),
            units: BTreeSet::new(),
        });
        group.units.extend(&setup.units);
    }
    groups
}

fn describe_groups(results: &LotResults, groups: &BTreeMap<SetupIdentity, TestGroup>) -> String {
    let mut descriptions = Vec::new();
    for group in groups.values() {
        let count = count_with_noun(group.units.len(), "unit");
        let serials = abbreviated_list(group.units.iter().map(|&unit| &results.unit(unit).serial));
        descriptions.push(format!("{}, on {count} ({serials})", group.description));
    }
    descriptions.join("; ")
}

/// Checks that somebody has reviewed every voided failure.
///
/// A void of a serial also excludes that serial's later tests. Its author could only review the
/// tests that existed at the time, which the void lists. A later failure may be a real defect.
pub(super) fn check_voided_failures(results: &LotResults) -> Option<Withholding> {
    let reviewed_ids: BTreeSet<&String> = results
        .log
        .voids
        .iter()
        .flat_map(|void| &void.tests)
        .collect();
    let mut serials = BTreeSet::new();
    for attempt in results.history.attempts() {
        if attempt.is_voided && attempt.passed == Some(false) && !reviewed_ids.contains(&attempt.id)
        {
            serials.insert(&results.unit(attempt.unit).serial);
        }
    }
    if serials.is_empty() {
        return None;
    }
    Some(Withholding {
        kind: WithholdingKind::VoidedSerialFailed,
        message: format!(
            "{} failed in a test that its void did not cover. If that failure is not a \
             defect, void it again",
            abbreviated_list(serials.iter())
        ),
    })
}
