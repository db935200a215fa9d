//! `dotbench lint`.

use super::{
    CommandResult, EXIT_BAD_INPUT,
    bench::{FIXTURE_KEY, PROFILE_KEY, SUPPLY_KEY, parts_for},
    output::{print, print_error, print_stderr, print_warning},
    parse_argument,
};
use crate::builtin::PROFILES;
use crate::builtin::SCENARIOS;
use dotbench_analysis::{LIMITS_FILE_KEYS, read_limits};
use dotbench_engine::scenario::{Location, Scenario, Target, compile};
use dotbench_input::{InputError, text::count_with_noun};
use dotbench_instruments::{
    Fixture,
    scpi::{InstrumentProfile, MeterProfile, SupplyProfile},
};
use dotbench_model::display::{Family, Part};
use std::path::PathBuf;

/// Check scenarios, fixtures, profiles and limits without running anything
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench lint scenarios/ --part SCD5583A")]
pub(super) struct Args {
    /// Files, folders or builtin:NAME. Every built-in scenario unless given
    #[arg(value_name = "SCENARIO")]
    files: Vec<PathBuf>,
    /// The part to check for. One of each family unless given
    #[arg(long, value_parser = parse_argument::<Part>)]
    part: Option<Part>,
    /// Check for a cascade of so many displays
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=13))]
    modules: u8,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let found = match &self.files[..] {
            [] => vec![SCENARIOS.find(&[])],
            files => files.chunks(1).map(|file| SCENARIOS.find(file)).collect(),
        };
        let mut results = Vec::new();
        for files in found {
            match files {
                Ok(files) => results.extend(files.iter().map(|(location, _)| self.check(location))),
                Err(error) => results.push(Err(error)),
            }
        }
        let errors: Vec<_> = results
            .iter()
            .filter_map(|result| result.as_ref().err())
            .collect();
        for error in &errors {
            print_error(error);
            print_stderr('\n');
        }
        let summary = format!(
            "{} checked, {} faulty\n",
            count_with_noun(results.len(), "file"),
            errors.len()
        );
        print(summary).map(|()| if errors.is_empty() { 0 } else { EXIT_BAD_INPUT })
    }

    fn check(&self, location: &Location) -> Result<(), InputError> {
        let document = SCENARIOS.document(location)?;
        if !document.has_key("steps") {
            if document.has_key(FIXTURE_KEY) {
                return Fixture::read(document.into_locator().0, &PROFILES).map(|fixture| {
                    fixture
                        .warnings()
                        .iter()
                        .for_each(|warning| print_warning(warning))
                });
            } else if document.has_key(PROFILE_KEY) {
                return MeterProfile::read(document.into_locator().0).map(drop);
            } else if document.has_key(SUPPLY_KEY) {
                return SupplyProfile::read(document.into_locator().0).map(drop);
            } else if LIMITS_FILE_KEYS.iter().any(|key| document.has_key(key)) {
                let any = Part::all()
                    .find(|part| part.family() == Family::Scd5510xA)
                    .filter(|_| !document.has_key("part"));
                return read_limits(document.into_locator().0, self.part.or(any), false).map(drop);
            }
        }
        let scenario = crate::api::Scenario(SCENARIOS.load_document(location, document)?);
        let parts = parts_for(std::slice::from_ref(&scenario), self.part);
        parts.into_iter().try_for_each(|part| {
            compile(
                &scenario.0,
                Target {
                    modules: self.modules.into(),
                    ..Target::single(part)
                },
            )
            .map(drop)
        })
    }
}
