//! A lot's decision: what its sample says, unless other evidence withholds that.

use super::{
    Decision, LotResults, Plan,
    decision::{Count, Sample, count},
    method::TestMethod,
    text::some_of,
};
use dotbench_analysis::outcome::spelt;
use dotbench_input::{InputError, text::count_with_noun};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

spelt!(pub(super) Doubt {
    Contradicted = "contradicted",
    Mixed = "mixed",
    NotAsOpened = "not_as_opened",
    VoidedSerialFailed = "voided_serial_failed",
});

#[derive(Debug, Serialize)]
pub(super) struct Withheld {
    kind: Doubt,
    message: String,
}

#[derive(Debug, Serialize)]
pub(super) struct Defect {
    pub(super) serial: String,
    pub(super) kinds: Vec<String>,
    pub(super) cause: String,
}

/// With no plan it is empty.
#[derive(Debug, Default, Serialize)]
pub struct Ruling {
    pub decision: Option<Decision>,
    pub(super) reason: Option<String>,
    pub(super) plan: Option<Plan>,
    pub(super) sample: Option<Sample>,
    /// Those of the sample.
    pub(super) defects: Vec<Defect>,
    withheld: Vec<Withheld>,
    /// `None` if nothing was voided.
    pub(super) decision_without_voids: Option<Decision>,
}

/// The plan that a lot was opened or closed with, and else the one that was asked for.
fn plan_for(
    units: &LotResults,
    asked: Option<Plan>,
    allow_mixed: bool,
) -> Result<Option<Plan>, InputError> {
    let (ledger, name) = (&units.ledger, &units.lot.name);
    let stored = match &ledger.closing {
        Some(closing) => vec![Plan::stored(&closing.plan)?],
        None => ledger
            .openings
            .iter()
            .map(|terms| Plan::stored(&terms.plan))
            .collect::<Result<_, _>>()?,
    };
    match (&stored[..], asked) {
        ([], asked) => Ok(asked),
        ([own], None) => Ok(Some(own.clone())),
        (_, Some(asked))
            if stored.iter().any(|plan| plan.is(&asked)) && (stored.len() == 1 || allow_mixed) =>
        {
            Ok(Some(asked))
        }
        ([own], Some(_)) => Err(InputError::new(
            format!("lot `{name}` has its plan already: {}", own.summary()),
            "leave the plan's flags out",
        )),
        _ => {
            let way = |(plan, terms): (&Plan, _)| {
                Ok(format!(
                    "{} and {}",
                    plan.summary(),
                    TestMethod::from_terms(terms, units.builtins)?
                ))
            };
            let ways = stored
                .iter()
                .zip(&ledger.openings)
                .map(way)
                .collect::<Result<Vec<_>, InputError>>()?;
            Err(InputError::new(
                format!(
                    "lot `{name}` was opened differently in two stores: with {}",
                    ways.join("; and with ")
                ),
                "test it again as a new lot, or give one of these plans and --allow-mixed",
            ))
        }
    }
}

/// Every unit with a verdict has to have had one and the same test: the lot's own, if it was opened.
fn mixture(units: &LotResults) -> Result<Option<Withheld>, InputError> {
    let mut methods = BTreeMap::<_, (String, BTreeSet<usize>)>::new();
    for test in &units.tests {
        let title = || {
            format!(
                "{}, {}",
                test.method,
                count_with_noun(test.modules, "module")
            )
        };
        methods
            .entry((test.method.fingerprint(), test.modules))
            .or_insert_with(|| (title(), BTreeSet::new()))
            .1
            .extend(&test.tested);
    }
    let opened = units
        .ledger
        .openings
        .first()
        .map(|terms| TestMethod::from_terms(terms, units.builtins))
        .transpose()?;
    let on_all: Vec<_> = methods
        .iter()
        .filter(|(_, (_, tested))| tested.len() == units.judged)
        .map(|((content, _), _)| content)
        .collect();
    let (kind, problem) = match (on_all.first(), &opened) {
        (None, _) => (Doubt::Mixed, "its units had different tests".to_owned()),
        (_, Some(opened)) if !on_all.contains(&&opened.fingerprint()) => (
            Doubt::NotAsOpened,
            format!("it was opened with {opened}, and its units had another test"),
        ),
        _ => return Ok(None),
    };
    let named = |(title, tested): &(String, BTreeSet<usize>)| {
        let serials = some_of(tested.iter().map(|unit| &units.all[*unit].serial));
        format!(
            "{title}, on {} ({serials})",
            count_with_noun(tested.len(), "unit")
        )
    };
    let tests = methods.values().map(named).collect::<Vec<_>>().join("; ");
    Ok(Some(Withheld {
        kind,
        message: format!("{problem}: {tests}. Give all of them one test, or use --allow-mixed"),
    }))
}

/// A void speaks for the failures that its author could see.
fn unseen_failures(units: &LotResults) -> Option<Withheld> {
    let seen: BTreeSet<&String> = units
        .ledger
        .voids
        .iter()
        .flat_map(|void| &void.tests)
        .collect();
    let failures = units
        .history
        .attempts
        .iter()
        .filter(|attempt| attempt.voided && attempt.passed == Some(false));
    let serials: BTreeSet<_> = failures
        .filter(|attempt| !seen.contains(&attempt.id))
        .map(|attempt| &units.all[attempt.unit].serial)
        .collect();
    (!serials.is_empty()).then(|| Withheld {
        kind: Doubt::VoidedSerialFailed,
        message: format!(
            "{} failed in a test that its void did not cover. If that is no defect either, void it again",
            some_of(serials.iter())
        ),
    })
}

impl Ruling {
    pub(super) fn new(
        units: &LotResults,
        asked: Option<Plan>,
        allow_mixed: bool,
    ) -> Result<Self, InputError> {
        let Some(plan) = plan_for(units, asked, allow_mixed)? else {
            return Ok(Self::default());
        };
        let (closing, serials) = (units.ledger.closing.as_ref(), units.counted().count());
        if let Some(size) = plan.size.filter(|size| *size < serials as u64) {
            return Err(InputError::new(
                format!(
                    "lot `{}` has {serials} serials, and the plan is for a lot of only {size}",
                    units.lot.name
                ),
                "give the whole lot's --size, or take out each mis-scan with `dotbench lot void`",
            ));
        }

        let Count {
            decision,
            sample,
            defects,
            contradiction,
        } = count(&plan, &units.history, &|attempt| !attempt.voided);
        let mut withheld = Vec::new();
        if decision == Decision::Accept {
            withheld.extend(contradiction.map(|message| Withheld {
                kind: Doubt::Contradicted,
                message,
            }));
            withheld.extend(
                mixture(units)?.filter(|_| {
                    !allow_mixed && !closing.is_some_and(|closing| closing.allow_mixed)
                }),
            );
            withheld.extend(unseen_failures(units));
        }
        let was_rejected = closing.is_some_and(|closing| !closing.accepted);
        let decision = match decision {
            _ if was_rejected => Decision::Reject,
            _ if !withheld.is_empty() => Decision::Incomplete,
            decision => decision,
        };
        let decision_without_voids =
            units
                .ledger
                .voids
                .first()
                .map(|_| match count(&plan, &units.history, &|_| true) {
                    Count {
                        decision: Decision::Accept,
                        contradiction,
                        ..
                    } if contradiction.is_some() || !withheld.is_empty() => Decision::Incomplete,
                    count => count.decision,
                });

        let mut reasons = vec![sample.reason(&plan)];
        reasons.extend(
            withheld
                .iter()
                .map(|withheld| format!("withheld, since {}", withheld.message)),
        );
        reasons.extend(units.skipped_checks.iter().map(|(name, count)| {
            format!(
                "`{name}` was skipped on {}",
                count_with_noun(*count, "unit")
            )
        }));
        let voids = count_with_noun(units.ledger.voids.len(), "void");
        reasons.extend(
            decision_without_voids
                .filter(|other| *other != decision)
                .map(|other| format!("without {voids} it would be {other}")),
        );
        reasons.extend(was_rejected.then(|| "it was closed as rejected".to_owned()));
        reasons.extend((!units.late.is_empty()).then(|| {
            format!(
                "{} came after it was closed",
                count_with_noun(units.late.len(), "record")
            )
        }));
        let defect = |unit: usize| {
            let (kinds, cause) = units.all[unit].failure.clone().unwrap_or_default();
            Defect {
                serial: units.all[unit].serial.clone(),
                kinds,
                cause,
            }
        };
        Ok(Self {
            decision: Some(decision),
            reason: Some(reasons.join("; ")),
            plan: Some(plan),
            sample: Some(sample),
            defects: defects.into_iter().map(defect).collect(),
            withheld,
            decision_without_voids,
        })
    }
}
