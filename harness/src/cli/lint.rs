//! `dotbench lint`.

use crate::builtin::SCENARIOS;
use crate::builtin::PROFILES;
use super::{
    BAD_INPUT, Ending,
    bench::{FIXTURE_KEY, PROFILE_KEY, SUPPLY_KEY, parts_for},
    output::{complain, print, tell, warn},
    parsed,
};
use dotbench_instruments::{Fixture, scpi::{Dialect, Profile, SupplyProfile}};
use dotbench_model::display::{Family, Part};
use dotbench_input::{InputError, text::counted};
use dotbench_analysis::{LIMITS_KEYS, read_limits};
use dotbench_engine::scenario::{Location, Scenario, Target, compile};
use std::path::PathBuf;

/// Check scenarios, fixtures, profiles and limits without running anything
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench lint scenarios/ --part SCD5583A")]
pub(super) struct Args {
    /// Files, folders or builtin:NAME. Every built-in scenario unless given
    #[arg(value_name = "SCENARIO")]
    files: Vec<PathBuf>,
    /// The part to check for. One of each family unless given
    #[arg(long, value_parser = parsed::<Part>)]
    part: Option<Part>,
    /// Check for a cascade of so many displays
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=13))]
    modules: u8,
}

impl Args {
    pub(super) fn run(self) -> Ending {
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
        let errors: Vec<_> = results.iter().filter_map(|result| result.as_ref().err()).collect();
        for error in &errors {
            complain(error);
            tell('\n');
        }
        let summary = format!("{} checked, {} faulty\n", counted(results.len(), "file"), errors.len());
        print(summary).map(|()| if errors.is_empty() { 0 } else { BAD_INPUT })
    }

    fn check(&self, location: &Location) -> Result<(), InputError> {
        let document = SCENARIOS.document(location)?;
        if !document.has("steps") {
            if document.has(FIXTURE_KEY) {
                return Fixture::read(document.shed().0, &PROFILES)
                    .map(|fixture| fixture.warnings().iter().for_each(|warning| warn(warning)));
            } else if document.has(PROFILE_KEY) {
                return Profile::read(document.shed().0).map(drop);
            } else if document.has(SUPPLY_KEY) {
                return SupplyProfile::read(document.shed().0).map(drop);
            } else if LIMITS_KEYS.iter().any(|key| document.has(key)) {
                let any = Part::all().find(|part| part.family() == Family::Scd5510xA).filter(|_| !document.has("part"));
                return read_limits(document.shed().0, self.part.or(any), false).map(drop);
            }
        }
        let scenario = crate::api::Scenario(SCENARIOS.load_document(location, document)?);
        let parts = parts_for(std::slice::from_ref(&scenario), self.part);
        parts.into_iter().try_for_each(|part| {
            compile(&scenario.0, Target { modules: self.modules.into(), ..Target::single(part) }).map(drop)
        })
    }
}
