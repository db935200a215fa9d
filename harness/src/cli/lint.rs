//! `dotbench lint`, which checks users' files without running anything.
//!
//! The kind of a file is recognised from its top-level keys. It is then loaded by the same code
//! that a run would use, so a file that passes here is not refused later for its own content.

use super::{
    arguments::parse_argument,
    exit::{CommandResult, EXIT_BAD_INPUT, EXIT_SUCCESS},
    output::{print, print_error, print_stderr, print_warning},
    scenarios::{file_kind, parts_for},
    schema::FileKind,
};
use crate::builtin::{PROFILES, SCENARIOS};
use dotbench_analysis::{SimulatedLimits, load_limits};
use dotbench_engine::scenario::{Location, Target, compile};
use dotbench_input::{Document, InputError, text::count_with_noun};
use dotbench_instruments::{
    Fixture,
    scpi::{InstrumentProfile, MeterProfile, SupplyProfile},
};
use dotbench_model::display::{Family, Part};
use std::path::PathBuf;

/// The largest cascade that a real bench can drive. Each module needs a LOAD pin, and the FT232H
/// has 13 pins left after SDCLK, DATA and RST.
const MAX_WIRED_MODULES: i64 = 13;

/// Check scenarios, fixtures, profiles and limits without running anything
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench lint scenarios/ --part SCD5583A")]
pub(super) struct Args {
    /// Files, folders or builtin:NAME. The default is every built-in scenario
    #[arg(value_name = "SCENARIO")]
    files: Vec<PathBuf>,
    /// The part to check for. The default is one part of each family
    #[arg(long, value_parser = parse_argument::<Part>)]
    part: Option<Part>,
    /// Check for a cascade of N displays
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=MAX_WIRED_MODULES))]
    modules: u8,
}

impl Args {
    /// Checks every file, and prints the first error in each.
    pub(super) fn run(self) -> CommandResult {
        let mut results = Vec::new();
        if self.files.is_empty() {
            results.extend(self.check_paths(&[]));
        }
        // Each argument is looked up alone, so that a missing file does not hide the others.
        for path in &self.files {
            results.extend(self.check_paths(std::slice::from_ref(path)));
        }

        let checked = count_with_noun(results.len(), "file");
        let errors: Vec<InputError> = results.into_iter().filter_map(Result::err).collect();
        for error in &errors {
            print_error(error);
            print_stderr('\n');
        }
        print(format!("{checked} checked, {} faulty\n", errors.len()))?;
        Ok(if errors.is_empty() {
            EXIT_SUCCESS
        } else {
            EXIT_BAD_INPUT
        })
    }

    /// Returns one result for each file that the paths lead to, or one error if they cannot be
    /// found. No paths at all means the built-in scenarios.
    fn check_paths(&self, paths: &[PathBuf]) -> Vec<Result<(), InputError>> {
        match SCENARIOS.find(paths) {
            Ok(files) => files
                .iter()
                .map(|found| self.check_file(&found.location))
                .collect(),
            Err(error) => vec![Err(error)],
        }
    }

    fn check_file(&self, location: &Location) -> Result<(), InputError> {
        let document = SCENARIOS.document(location)?;
        match file_kind(&document) {
            FileKind::Scenario => self.check_scenario(location, document)?,
            FileKind::Limits => self.check_limits(document)?,
            FileKind::Fixture => {
                let fixture = Fixture::read(document.into_locator().0, &PROFILES)?;
                for warning in fixture.warnings() {
                    print_warning(&warning);
                }
            }
            FileKind::Profile => {
                MeterProfile::read(document.into_locator().0)?;
            }
            FileKind::Supply => {
                SupplyProfile::read(document.into_locator().0)?;
            }
        }
        Ok(())
    }

    /// Compiles a scenario for each part that it is to be checked for.
    fn check_scenario(&self, location: &Location, document: Document) -> Result<(), InputError> {
        let scenario = crate::api::Scenario(SCENARIOS.load_document(location, document)?);
        for part in parts_for(std::slice::from_ref(&scenario), self.part) {
            let target = Target {
                modules: self.modules.into(),
                ..Target::single(part)
            };
            compile(&scenario.0, target)?;
        }
        Ok(())
    }

    fn check_limits(&self, document: Document) -> Result<(), InputError> {
        let mut part = self.part;
        if part.is_none() && !document.has_key("part") {
            // The file could be for any part, so it is checked for the family that draws the most.
            part = Part::all().find(|part| part.family() == Family::Scd5510xA);
        }
        load_limits(document.into_locator().0, part, SimulatedLimits::Allow)?;
        Ok(())
    }
}
