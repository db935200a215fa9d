//! Decides whether two units had the same test, by the content of their scenarios and limits.
//!
//! A store identifies a document by the digest of its exact text. That is too strict here, since a
//! renamed file or a new comment does not change a test. A [`TestMethod`] therefore reduces:
//!
//! - a scenario to a digest of its YAML, without file names, comments, spacing or quoting style;
//! - limits to the numbers that differ from the part's defaults.
//!
//! The result, the *fingerprint*, is part of the stored digest of a lot's opening. It depends on
//! the exact output of the YAML and JSON serialisers, so `tests/cli/digests.rs` pins it.

use crate::{
    lot::figures::{Figure, FigureUnit},
    store::{DocumentDigests, LotOpening, Store, StoreError, sha256_hex},
};
use dotbench_analysis::{Limits, SimulatedLimits, load_limits};
use dotbench_engine::scenario::{BuiltinScenarios, Scenario};
use dotbench_input::{InputError, Source, text::to_json, without_layout};
use dotbench_model::display::Part;
use serde::Serialize;
use serde_json::{Value, json};
use std::{collections::BTreeMap, fmt};

/// The relative difference up to which a limit equals its default. It absorbs the rounding error of
/// converting units, such as `10 mA` to amps, and is far below any deliberate change.
const DEFAULT_LIMIT_TOLERANCE: f64 = 1e-9;

/// The scenario and the limits that a unit is tested with. Its JSON is a public format.
#[derive(Debug, Clone, Serialize)]
pub struct TestMethod {
    /// The name of the scenario.
    #[serde(rename = "scenario")]
    pub(crate) scenario_name: String,
    /// The digest of the content of the scenario and of everything that it includes. If the limits
    /// cannot be compared by their numbers, [`Self::read`] appends their stored digest.
    #[serde(skip)]
    scenario_digest: String,
    /// The limits that differ from the part's defaults, ordered by name.
    changed_limits: Vec<ChangedLimit>,
}

/// A limit that differs from its default.
#[derive(Debug, Clone, Serialize)]
struct ChangedLimit {
    /// The key in a limits file, followed by `.min` or `.max` if the limit has two sides.
    name: String,
    value: Value,
    /// The default value, which is null if there is none.
    default: Value,
}

impl TestMethod {
    /// Returns the method of testing a part with a scenario and, optionally, a limits file.
    pub fn new(
        scenario: &Scenario,
        limits_file: Option<&Source>,
        part: Part,
        builtins: BuiltinScenarios,
    ) -> Result<Self, InputError> {
        let limits = match limits_file {
            Some(source) => load_limits(source.clone(), Some(part), SimulatedLimits::Allow)?,
            None => Limits::default_for(part),
        };
        Ok(Self {
            scenario_name: scenario.name.clone(),
            scenario_digest: scenario_digest(scenario.sources().cloned(), builtins),
            changed_limits: changed_limits(&json!(limits), part),
        })
    }

    /// Returns the method that a lot was opened with.
    pub fn from_opening(
        opening: &LotOpening,
        builtins: BuiltinScenarios,
    ) -> Result<Self, InputError> {
        let scenario = Scenario::unpack(&opening.scenario)?;
        let Ok(part) = opening.part.parse() else {
            return Err(InputError::new(
                format!("the lot is of an unknown part, {}", opening.part),
                "use a newer dotbench",
            ));
        };
        Self::new(&scenario, opening.limits.as_ref(), part, builtins)
    }

    /// Reads the method of a record from the documents that the record refers to.
    ///
    /// A document that is missing or unreadable is represented by its stored digest, so that it
    /// equals only itself. So are the limits of an unknown part, whose defaults are unknown too.
    pub(super) fn read(
        store: &mut Store,
        scenario_name: String,
        documents: &DocumentDigests,
        part: Option<Part>,
        builtins: BuiltinScenarios,
    ) -> Result<Self, StoreError> {
        let sources: Option<Vec<Source>> = read_json_document(store, &documents.scenario)?;
        let limits: Option<Value> = read_json_document(store, &documents.limits)?;

        let mut method = Self {
            scenario_name,
            scenario_digest: match sources {
                Some(sources) => scenario_digest(sources.into_iter(), builtins),
                None => documents.scenario.clone(),
            },
            changed_limits: Vec::new(),
        };
        match (limits, part) {
            (Some(limits), Some(part)) => method.changed_limits = changed_limits(&limits, part),
            _ => method.scenario_digest.push_str(&documents.limits),
        }
        Ok(method)
    }

    /// Returns text that is equal for two methods exactly when they test a unit in the same way.
    pub fn fingerprint(&self) -> String {
        let mut fingerprint = self.scenario_digest.clone();
        for limit in &self.changed_limits {
            let value = limit.value.as_f64().unwrap_or_default();
            fingerprint += &format!(" {}={value:.9e}", limit.name);
        }
        fingerprint
    }

    /// Describes the limits for a reader, as in `weak_dot 30% (default 50%)`.
    pub(crate) fn describe_limits(&self) -> String {
        if self.changed_limits.is_empty() {
            return "the default limits".to_owned();
        }
        let descriptions: Vec<String> = self
            .changed_limits
            .iter()
            .map(ChangedLimit::describe)
            .collect();
        descriptions.join(", ")
    }
}

impl fmt::Display for TestMethod {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The start of the digest distinguishes scenarios that have the same name.
        write!(
            formatter,
            "`{}` ({:.8}) with {}",
            self.scenario_name,
            self.scenario_digest,
            self.describe_limits()
        )
    }
}

impl ChangedLimit {
    fn describe(&self) -> String {
        let key = self.name.split('.').next().unwrap_or_default();
        let unit = Figure::with_key(key).map_or(FigureUnit::Number, |figure| figure.unit);
        let format = |value: &Value| match value.as_f64() {
            Some(number) => unit.format(number),
            None => "none".to_owned(),
        };
        format!(
            "{} {} (default {})",
            self.name,
            format(&self.value),
            format(&self.default)
        )
    }
}

/// Reads a stored document. Returns `None` if it is missing or is not JSON of the expected shape.
fn read_json_document<T: serde::de::DeserializeOwned>(
    store: &mut Store,
    digest: &str,
) -> Result<Option<T>, StoreError> {
    let text = store.document(digest)?;
    Ok(text.and_then(|text| serde_json::from_str(&text).ok()))
}

/// Returns a digest of a scenario's files that does not depend on their names or layout.
///
/// A built-in scenario is replaced by this release's text of it. It therefore counts as the same
/// test in every release, and the testing of a lot can continue after an upgrade.
fn scenario_digest(sources: impl Iterator<Item = Source>, builtins: BuiltinScenarios) -> String {
    let mut texts = Vec::new();
    for source in sources {
        let text = builtins.builtin_source(&source.name).unwrap_or(source).text;
        // A very large file is not parsed again, so its layout does count.
        texts.push(without_layout(&text).unwrap_or(text));
    }
    sha256_hex(&to_json(&texts))
}

/// Returns the numbers in serialised [`Limits`] that differ from the part's defaults.
fn changed_limits(limits: &Value, part: Part) -> Vec<ChangedLimit> {
    let defaults = numbers_by_name(&json!(Limits::default_for(part)));
    let mut changed = Vec::new();
    for (name, value) in numbers_by_name(limits) {
        let default = defaults.get(&name).cloned().unwrap_or_default();
        let is_default = match (value.as_f64(), default.as_f64()) {
            (Some(value), Some(default)) => {
                (value - default).abs() <= DEFAULT_LIMIT_TOLERANCE * default.abs()
            }
            _ => false,
        };
        if !is_default {
            changed.push(ChangedLimit {
                name,
                value,
                default,
            });
        }
    }
    changed
}

/// Returns each number in serialised [`Limits`], under the name that a limits file has for it.
///
/// A limit's basis, such as `assumed` or `learned`, is text. It is left out, since it does not
/// change which units pass.
fn numbers_by_name(limits: &Value) -> BTreeMap<String, Value> {
    let mut numbers = BTreeMap::new();
    collect_numbers("", limits, &mut numbers);
    numbers
}

fn collect_numbers(name: &str, value: &Value, numbers: &mut BTreeMap<String, Value>) {
    match value {
        Value::Number(_) => {
            numbers.insert(name.to_owned(), value.clone());
        }
        Value::Object(fields) => {
            for (key, field) in fields {
                collect_numbers(&field_name(name, key), field, numbers);
            }
        }
        _ => {}
    }
}

/// Returns the limits file's name for the JSON field `key` of the object called `parent`.
fn field_name(parent: &str, key: &str) -> String {
    match (parent, key) {
        // These wrappers exist only in the JSON: `clock.max.value` is `clock.max` in a file.
        (_, "value" | "learned") => parent.to_owned(),
        ("", _) => key.to_owned(),
        // Likewise, `lens.learned.fall` is `evenness_fall` in a file.
        ("lens", _) => format!("evenness_{key}"),
        _ => format!("{parent}.{key}"),
    }
}
