//! `dotbench schema`, which prints the JSON Schema of a kind of file.
//!
//! The schemas are generated from the Rust types that the files are read into. They are then
//! adjusted in the two ways in which dotbench reads YAML differently from JSON.

use super::{
    exit::{CommandResult, EXIT_SUCCESS},
    output::print,
};
use dotbench_analysis::LimitsFile;
use dotbench_engine::scenario::ScenarioFile;
use dotbench_instruments::{
    FixtureFile,
    scpi::{MeterProfile, SupplyProfile},
};
use schemars::{JsonSchema, Schema, generate::SchemaSettings, transform::RecursiveTransform};
use serde_json::{Value, json};

/// Print the JSON Schema of a kind of file, for an editor
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench schema fixture > fixture.schema.json")]
pub(super) struct Args {
    /// The kind of file
    #[arg(default_value = "scenario", ignore_case = true)]
    kind: FileKind,
}

impl Args {
    /// Prints the schema.
    pub(super) fn run(self) -> CommandResult {
        print(self.kind.schema())?;
        Ok(EXIT_SUCCESS)
    }
}

/// A kind of YAML file that users write.
#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum FileKind {
    Scenario,
    Fixture,
    /// A meter's profile
    Profile,
    /// A supply's profile
    #[value(alias = "supply-profile")]
    Supply,
    Limits,
}

impl FileKind {
    /// Returns the schema of this kind of file, as indented JSON.
    pub(super) fn schema(self) -> String {
        match self {
            Self::Scenario => schema_of::<ScenarioFile>(),
            Self::Fixture => schema_of::<FixtureFile>(),
            Self::Profile => schema_of::<MeterProfile>(),
            Self::Supply => schema_of::<SupplyProfile>(),
            Self::Limits => schema_of::<LimitsFile>(),
        }
    }
}

/// Returns a type's schema in draft 7, the version that YAML editors support best.
fn schema_of<T: JsonSchema>() -> String {
    let adjust = RecursiveTransform(|schema: &mut Schema| {
        forbid_null(schema);
        allow_any_scalar_as_text(schema);
    });
    let generator = SchemaSettings::draft07()
        .with_transform(adjust)
        .into_generator();
    let schema = generator.into_root_schema_for::<T>();
    format!("{:#}\n", schema.as_value())
}

/// Removes `null` from the allowed types. An optional key may be left out, but not left empty.
fn forbid_null(schema: &mut Schema) {
    if let Some(Value::Array(types)) = schema.get_mut("type") {
        types.retain(|name| name != "null");
    }
    if let Some(Value::Array(choices)) = schema.get_mut("anyOf") {
        choices.retain(|choice| choice["type"] != "null");
    }
}

/// Lets free text be any scalar. An editor takes `0123` for a number and `true` for a boolean, but
/// dotbench keeps them as the text that was typed.
fn allow_any_scalar_as_text(schema: &mut Schema) {
    let is_string = schema
        .get("type")
        .is_some_and(|types| *types == json!("string") || *types == json!(["string"]));
    let is_restricted = ["enum", "const", "pattern"]
        .iter()
        .any(|keyword| schema.get(*keyword).is_some());
    if is_string && !is_restricted {
        schema.insert("type".to_owned(), json!(["string", "number", "boolean"]));
    }
}
