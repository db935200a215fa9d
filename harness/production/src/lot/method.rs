//! What a unit was held to, by content: a scenario, and the limits that are not the default.

use super::figures::{FIGURES, shown};
use crate::store::{LotOpening, sha256_hex};
use dotbench_analysis::{Limits, read_limits};
use dotbench_engine::scenario::{BuiltinScenarios, Scenario};
use dotbench_input::{InputError, Source, text::to_json, without_layout};
use dotbench_model::display::Part;
use serde::Serialize;
use serde_json::{Value, json};
use std::{collections::BTreeMap, fmt, path::Path};

#[derive(Debug, Clone, Serialize)]
pub(super) struct ChangedLimit {
    /// As in a limits file, with `.min` or `.max` if it has sides.
    name: String,
    value: Value,
    default: Value,
}

#[derive(Debug, Clone, Serialize)]
pub struct TestMethod {
    /// Its name.
    pub(super) scenario: String,
    #[serde(skip)]
    steps: String,
    pub(super) changed_limits: Vec<ChangedLimit>,
}

/// The same whatever the files are called and however they are laid out. A built-in scenario is the
/// same test in every release, so that a lot can go on after an upgrade.
fn steps(sources: impl Iterator<Item = Source>, builtins: BuiltinScenarios) -> String {
    let plain = |source: Source| {
        let text = builtins.builtin_source(&source.name).unwrap_or(source).text;
        without_layout(&text).unwrap_or(text)
    };
    sha256_hex(&to_json(&sources.map(plain).collect::<Vec<_>>()))
}

/// Each number in stored limits, by its name. Where it comes from is no part of a test.
fn numbers(name: &str, value: &Value, found: &mut BTreeMap<String, Value>) {
    match value {
        Value::Object(fields) => {
            for (key, value) in fields {
                let name = match (name, key.as_str()) {
                    (_, "value" | "learned") => name.to_owned(),
                    ("", _) => key.clone(),
                    ("lens", _) => format!("evenness_{key}"),
                    _ => format!("{name}.{key}"),
                };
                numbers(&name, value, found);
            }
        }
        Value::Number(_) => found.extend([(name.to_owned(), value.clone())]),
        _ => {}
    }
}

fn changed(limits: &Value, part: Part) -> Vec<ChangedLimit> {
    let (mut own, mut defaults) = (BTreeMap::new(), BTreeMap::new());
    numbers("", limits, &mut own);
    numbers("", &json!(Limits::default_for(part)), &mut defaults);
    let limit = |(name, value): (String, Value)| {
        let default = defaults.get(&name).cloned().unwrap_or_default();
        let is_default = value
            .as_f64()
            .zip(default.as_f64())
            .is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * b.abs());
        (!is_default).then_some(ChangedLimit {
            name,
            value,
            default,
        })
    };
    own.into_iter().filter_map(limit).collect()
}

impl TestMethod {
    pub fn new(
        scenario: &Scenario,
        limits: Option<&Source>,
        part: Part,
        builtins: BuiltinScenarios,
    ) -> Result<Self, InputError> {
        let limits = limits.map_or(Ok(Limits::default_for(part)), |source| {
            read_limits(source.clone(), Some(part), false)
        })?;
        Ok(Self {
            scenario: scenario.name.clone(),
            steps: steps(scenario.sources().cloned(), builtins),
            changed_limits: changed(&json!(limits), part),
        })
    }

    pub fn from_terms(terms: &LotOpening, builtins: BuiltinScenarios) -> Result<Self, InputError> {
        let unknown = |_| {
            InputError::new(
                format!("the lot is of an unknown part, {}", terms.part),
                "use a newer dotbench",
            )
        };
        Self::new(
            &Scenario::unpack(&terms.scenario)?,
            terms.limits.as_ref(),
            terms.part.parse().map_err(unknown)?,
            builtins,
        )
    }

    /// From a record's documents. One that cannot be read is like no other but by its hash.
    pub(super) fn stored(
        name: String,
        [scenario, limits]: [(&str, Option<String>); 2],
        part: Option<Part>,
        builtins: BuiltinScenarios,
    ) -> Self {
        let sources = scenario
            .1
            .and_then(|text| serde_json::from_str::<Vec<Source>>(&text).ok());
        let steps = sources.map_or(scenario.0.to_owned(), |sources| {
            steps(sources.into_iter(), builtins)
        });
        match limits
            .1
            .and_then(|text| serde_json::from_str(&text).ok())
            .zip(part)
        {
            Some((limits, part)) => Self {
                scenario: name,
                steps,
                changed_limits: changed(&limits, part),
            },
            None => Self {
                scenario: name,
                steps: steps + limits.0,
                changed_limits: Vec::new(),
            },
        }
    }

    /// Equal for the same test.
    pub fn fingerprint(&self) -> String {
        let limit = |limit: &ChangedLimit| {
            format!(
                " {}={:.9e}",
                limit.name,
                limit.value.as_f64().unwrap_or_default()
            )
        };
        self.steps.clone() + &self.changed_limits.iter().map(limit).collect::<String>()
    }

    pub(super) fn limits_text(&self) -> String {
        let limit = |ChangedLimit {
                         name,
                         value,
                         default,
                     }: &ChangedLimit| {
            let figure = FIGURES
                .iter()
                .find(|figure| name.split('.').next() == Some(figure.key));
            let shown = |value: &Value| {
                value.as_f64().map_or("none".to_owned(), |value| {
                    shown(value, figure.map_or("", |figure| figure.unit))
                })
            };
            format!("{name} {} for {}", shown(value), shown(default))
        };
        match &self.changed_limits[..] {
            [] => "the default limits".to_owned(),
            limits => limits.iter().map(limit).collect::<Vec<_>>().join(", "),
        }
    }
}

impl fmt::Display for TestMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "`{}` ({:.8}) with {}",
            self.scenario,
            self.steps,
            self.limits_text()
        )
    }
}
