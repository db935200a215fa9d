//! What a station puts each unit through: what its flags say, or what its lot was opened with.
//!
//! A lot's *opening* is the stored entry that fixes its sampling plan, scenario and limits before
//! any unit is tested.

use super::CommandError;
use crate::{
    api::{Bench, Scenario},
    builtin::SCENARIOS,
};
use dotbench_engine::{
    run::{Job, require_meaningful_verdict},
    scenario,
};
use dotbench_input::{InputError, Source};
use dotbench_instruments::Fixture;
use dotbench_model::display::Part;
use dotbench_production::{
    lot::TestMethod,
    store::{LotOpening, Role},
};
use std::path::{Path, PathBuf};

const DEFAULT_SCENARIO: &str = "builtin:production";

/// The work of a station.
pub(super) enum Task {
    /// `dotbench station` tests units.
    Test {
        /// The value of `--scenario`.
        scenario: Option<PathBuf>,
        /// The value of `--limits`.
        limits: Option<PathBuf>,
        /// Whether questions are skipped.
        unattended: bool,
        /// The serial numbers of known good units, which count in no lot.
        references: Vec<String>,
    },
    /// `dotbench characterise` measures good units, so that limits can be learned from them.
    Characterise,
}

/// A job, with the scenario files that it was compiled from. Each record stores those files.
pub(super) struct TaskJob {
    pub(super) job: Job,
    pub(super) scenario_sources: Vec<Source>,
}

/// The scenario and the limits file that a lot's units are tested with.
struct TestFiles {
    scenario: Scenario,
    limits: Option<Source>,
}

impl Task {
    /// Returns the role in which the task's units are stored.
    pub(super) fn role(&self) -> Role {
        match self {
            Self::Test { .. } => Role::Unit,
            Self::Characterise => Role::Characterisation,
        }
    }

    /// Returns the files that the task's flags name.
    pub(super) fn files(&self) -> Vec<&Path> {
        match self {
            Self::Test {
                scenario, limits, ..
            } => scenario
                .iter()
                .chain(limits)
                .map(PathBuf::as_path)
                .collect(),
            Self::Characterise => Vec::new(),
        }
    }

    /// Compiles the job for a lot, given the lot's opening if it has one.
    pub(super) fn job(
        &self,
        mut bench: Bench,
        fixture: &Fixture,
        part: Part,
        opening: Option<&LotOpening>,
    ) -> Result<TaskJob, CommandError> {
        let Self::Test {
            scenario, limits, ..
        } = self
        else {
            return Ok(characterisation_job(fixture, part)?);
        };
        let files = choose_files(scenario.as_deref(), limits.as_deref(), opening, part)?;
        if let Some(limits) = files.limits {
            bench = bench.with_limits_source(limits)?;
        }
        let job = bench.compile_job(std::slice::from_ref(&files.scenario))?;
        let scenario_sources: Vec<Source> = files.scenario.0.sources().cloned().collect();
        require_meaningful_verdict(&job, fixture)
            .map_err(|error| error.in_file(&scenario_sources[0].name))?;
        Ok(TaskJob {
            job,
            scenario_sources,
        })
    }
}

fn characterisation_job(fixture: &Fixture, part: Part) -> Result<TaskJob, InputError> {
    if fixture.file.meter.is_none() {
        return Err(InputError::new(
            "the fixture has no `meter`, so there is little to measure",
            "add one",
        ));
    }
    Ok(TaskJob {
        job: Job::characterising(part, fixture.module_count()),
        scenario_sources: Vec::new(),
    })
}

/// Chooses between the flags and the lot's opening.
///
/// A lot that was opened is always tested with the files that were stored then. A flag may repeat
/// one of them, but it is an error if its content differs.
fn choose_files(
    scenario_flag: Option<&Path>,
    limits_flag: Option<&Path>,
    opening: Option<&LotOpening>,
    part: Part,
) -> Result<TestFiles, CommandError> {
    let given_limits = limits_flag.map(Source::read).transpose()?;
    let Some(opening) = opening else {
        let scenario = Scenario::load(scenario_flag.unwrap_or(Path::new(DEFAULT_SCENARIO)))?;
        return Ok(TestFiles {
            scenario,
            limits: given_limits,
        });
    };

    let stored_scenario = Scenario(scenario::Scenario::unpack(&opening.scenario)?);
    let opened_with = TestMethod::from_opening(opening, SCENARIOS)?;
    let given_scenario = scenario_flag.map(Scenario::load).transpose()?;
    let asked_for = TestMethod::new(
        &given_scenario.as_ref().unwrap_or(&stored_scenario).0,
        given_limits.as_ref().or(opening.limits.as_ref()),
        part,
        SCENARIOS,
    )?;
    // A lot of another part is refused by the store, with a message that says so.
    let is_same_part = opening.part == part.to_string();
    if is_same_part && asked_for.fingerprint() != opened_with.fingerprint() {
        let error = InputError::new(
            format!("the lot was opened with {opened_with}, and cannot take {asked_for}"),
            "leave out --scenario and --limits, or give these a lot of their own",
        );
        return Err(error.into());
    }
    Ok(TestFiles {
        scenario: stored_scenario,
        limits: opening.limits.clone(),
    })
}
