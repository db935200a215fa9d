//! A scenario, as the library's users hold it.

use super::error::Error;
use crate::builtin::SCENARIOS;
use dotbench_engine::scenario::{self, Location};
use dotbench_input::{Document, Source};
use dotbench_model::display::Part;
use std::{path::Path, str::FromStr};

/// The file name that errors and reports give to a scenario that was parsed from text.
const NAME_OF_TEXT: &str = "scenario";

const BYTE_ORDER_MARK: char = '\u{FEFF}';

/// Steps to replay, read from YAML. They are checked for a part when they are run.
///
/// ```
/// let scenario: dotbench::Scenario = "parts: SCDV554x\nsteps: [text: Hi, expect: { lit: 19 }]".parse()?;
/// assert!(scenario.is_for("SCDV5540".parse()?) && !scenario.is_for("SCD5583A".parse()?));
/// # Ok::<(), dotbench::Error>(())
/// ```
#[derive(Debug)]
pub struct Scenario(pub(crate) scenario::Scenario);

impl Scenario {
    /// Reads a file, or `builtin:NAME`, with all that it includes.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self(SCENARIOS.load(path.as_ref())?))
    }

    /// Reads YAML text. An `include` in it is a path from the current folder, or `builtin:NAME`.
    pub fn parse(yaml: &str) -> Result<Self, Error> {
        let source = Source::new(NAME_OF_TEXT, yaml.trim_start_matches(BYTE_ORDER_MARK));
        let location = Location::File(NAME_OF_TEXT.into());
        Ok(Self(
            SCENARIOS.load_document(&location, Document::parse(source)?)?,
        ))
    }

    /// Returns the name that reports give the scenario.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Returns whether the scenario's `parts:` include this part. For any other part the scenario
    /// is skipped, which does not count as a pass.
    pub fn is_for(&self, part: Part) -> bool {
        self.0.is_for(part)
    }
}

impl FromStr for Scenario {
    type Err = Error;

    fn from_str(yaml: &str) -> Result<Self, Error> {
        Self::parse(yaml)
    }
}
