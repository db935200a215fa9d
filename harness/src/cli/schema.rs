//! `dotbench schema`.

use super::{CommandResult, output::print};
use dotbench_analysis::LimitsFile;
use dotbench_engine::scenario::ScenarioFile;
use dotbench_instruments::{
    FixtureFile,
    scpi::{MeterProfile, SupplyProfile},
};
use schemars::{JsonSchema, generate::SchemaSettings, transform::RecursiveTransform};
use serde_json::{Value, json};

/// Print the JSON Schema of a kind of file, for an editor
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench schema fixture > fixture.schema.json")]
pub(super) struct Args {
    /// The kind of file
    #[arg(default_value = "scenario", ignore_case = true)]
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Kind {
    Scenario,
    Fixture,
    /// A meter's profile
    Profile,
    /// A supply's profile
    #[value(alias = "supply-profile")]
    Supply,
    Limits,
}

/// In draft 7, which every YAML editor reads.
fn schema_of<T: JsonSchema>() -> String {
    // Plain text is kept as typed, though an editor takes `0123` for a number. Nothing may be null.
    let as_read = RecursiveTransform(|schema: &mut schemars::Schema| {
        if let Some(Value::Array(types)) = schema.get_mut("type") {
            types.retain(|name| name != "null");
        }
        if let Some(Value::Array(choices)) = schema.get_mut("anyOf") {
            choices.retain(|choice| choice["type"] != "null");
        }
        let is_text = schema
            .get("type")
            .is_some_and(|types| *types == json!("string") || *types == json!(["string"]));
        if is_text
            && ["enum", "const", "pattern"]
                .iter()
                .all(|key| schema.get(*key).is_none())
        {
            schema.insert("type".to_owned(), json!(["string", "number", "boolean"]));
        }
    });
    let schema = SchemaSettings::draft07()
        .with_transform(as_read)
        .into_generator()
        .into_root_schema_for::<T>();
    format!("{:#}\n", schema.as_value())
}

impl Kind {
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

impl Args {
    pub(super) fn run(self) -> CommandResult {
        print(self.kind.schema()).map(|()| 0)
    }
}
