//! Opening, voiding and closing a lot: what each entry holds, and when it is refused.

use super::{Decision, LotResults, Plan, Ruling, TestMethod};
use crate::store::{LotClosing, LotLog, LotOpening, Void, sha256_hex};
use chrono::Utc;
use dotbench_engine::scenario::BuiltinScenarios;
use dotbench_engine::scenario::Scenario;
use dotbench_input::{InputError, Source};
use dotbench_model::display::Part;
use serde_json::json;
use std::collections::BTreeMap;

pub fn terms(
    part: Part,
    plan: &Plan,
    scenario: &Scenario,
    limits: Option<Source>,
    notes: BTreeMap<String, String>,
    builtins: BuiltinScenarios,
) -> Result<LotOpening, InputError> {
    let content = TestMethod::new(scenario, limits.as_ref(), part, builtins)?.fingerprint();
    let digest = sha256_hex(&format!("{part} {} {content}", plan.summary()));
    Ok(LotOpening {
        part: part.to_string(),
        plan: json!(plan),
        scenario: scenario.pack(),
        limits,
        notes,
        digest,
    })
}

pub fn refuse_closed(lot: &str, ledger: &LotLog) -> Result<(), InputError> {
    ledger.closing.as_ref().map_or(Ok(()), |closing| {
        let problem = format!(
            "lot `{lot}` was closed by {} on {}",
            closing.operator,
            closing.time.date_naive()
        );
        Err(InputError::new(
            problem,
            "its decision stands; test the units again as a new lot",
        ))
    })
}

/// What is to be voided.
pub enum Wrong {
    Serial(String),
    Record(String),
}

pub fn void(
    units: &LotResults,
    wrong: Wrong,
    reason: String,
    operator: String,
) -> Result<Void, InputError> {
    let lot = &units.lot.name;
    refuse_closed(lot, &units.ledger)?;
    let attempts = units.history.attempts.iter();
    let (tests, what, record): (Vec<_>, _, _) = match wrong {
        Wrong::Serial(serial) => {
            let unit = units
                .index
                .get(&units.ledger.serial_aliases.unit_key(&serial));
            (
                attempts
                    .filter(|attempt| Some(&attempt.unit) == unit)
                    .collect(),
                format!("serial `{serial}`"),
                None,
            )
        }
        Wrong::Record(id) => (
            attempts.filter(|attempt| attempt.id == id).collect(),
            format!("record `{id}`"),
            Some(id),
        ),
    };
    let Some(first) = tests.first() else {
        let remedy = "`dotbench lot export --format json` has each unit's `serial` and `id`";
        return Err(InputError::new(
            format!("lot `{lot}` counts no {what}"),
            remedy,
        ));
    };
    let is_covered = |id: &String| {
        units
            .ledger
            .voids
            .iter()
            .any(|void| void.tests.contains(id) && (record.is_some() || void.record.is_none()))
    };
    if tests.iter().all(|attempt| is_covered(&attempt.id)) {
        return Err(InputError::new(
            format!("{what} is voided already"),
            "`dotbench lot report` says by whom, and why",
        ));
    }
    let (serial, tests) = (
        units.all[first.unit].serial.clone(),
        tests.iter().map(|attempt| attempt.id.clone()).collect(),
    );
    Ok(Void {
        serial,
        record,
        reason,
        operator,
        time: Utc::now(),
        tests,
    })
}

pub fn closing(
    units: &LotResults,
    plan: Option<Plan>,
    allow_mixed: bool,
    operator: String,
) -> Result<LotClosing, InputError> {
    let lot = &units.lot.name;
    refuse_closed(lot, &units.ledger)?;
    let Ruling {
        decision: Some(decision),
        reason: Some(reason),
        plan: Some(plan),
        ..
    } = Ruling::new(units, plan, allow_mixed)?
    else {
        return Err(InputError::new(
            format!("lot `{lot}` was not opened, so it has no plan"),
            "give one, such as `--size 1000 --aql 1.0`",
        ));
    };
    if decision == Decision::Incomplete {
        return Err(InputError::new(
            format!("lot `{lot}` is incomplete: {reason}"),
            "close it once it is accepted or rejected",
        ));
    }
    Ok(LotClosing {
        accepted: decision == Decision::Accept,
        reason,
        operator,
        time: Utc::now(),
        plan: json!(plan),
        allow_mixed,
        records: units.records.clone(),
    })
}
