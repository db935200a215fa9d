//! The top level of a scenario file. The doc comments go into the JSON schema, where editors show
//! them.

use crate::steps::StepForm;
use dotbench_input::{OneOrMany, deserialize_from_str};
use dotbench_model::display::Part;
use schemars::JsonSchema;
use serde::Deserialize;
use std::str::FromStr;

/// Steps to replay, from a powered display that was just reset.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "dotbench scenario")]
pub struct ScenarioFile {
    /// What reports call the scenario. It defaults to the file's name.
    pub(super) name: Option<String>,
    /// The families or part numbers that the scenario is for. For any other it is skipped.
    pub(super) parts: Option<OneOrMany<Parts>>,
    pub(super) steps: Vec<StepForm>,
}

impl ScenarioFile {
    /// Returns whether the file's `parts` key, if it has one, includes this part.
    pub(super) fn is_for(&self, part: Part) -> bool {
        match &self.parts {
            Some(entries) => entries.items().iter().any(|entry| entry.0.contains(&part)),
            None => true,
        }
    }
}

/// The parts that one entry of `parts` names: a whole family, or one part number.
#[derive(Debug, Clone)]
pub(super) struct Parts(Vec<Part>);

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error("`{0}` is neither a family nor a part number")]
#[diagnostic(help("use SCDV554x, SCD558xA, SCD5510xA, or one that `dotbench parts` lists"))]
pub(super) struct UnknownParts(String);

impl FromStr for Parts {
    type Err = UnknownParts;

    fn from_str(text: &str) -> Result<Self, UnknownParts> {
        let name = text.trim();
        let is_named = |part: &Part| {
            name.eq_ignore_ascii_case(&part.to_string())
                || name.eq_ignore_ascii_case(&part.family().to_string())
        };
        let parts: Vec<Part> = Part::all().filter(is_named).collect();
        if parts.is_empty() {
            Err(UnknownParts(text.to_owned()))
        } else {
            Ok(Self(parts))
        }
    }
}

deserialize_from_str!(Parts as "Parts": "SCDV554x, SCD558xA, SCD5510xA, or a part number");
