//! What a shift puts each unit through: what its flags say, or what its lot was opened with.

use super::CommandError;
use crate::api::{Bench, Scenario};
use crate::builtin::SCENARIOS;
use dotbench_engine::{
    run::{Job, require_fit},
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

const USUAL: &str = "builtin:production";

pub(super) enum Task {
    Test {
        scenario: Option<PathBuf>,
        limits: Option<PathBuf>,
        unattended: bool,
        references: Vec<String>,
    },
    Characterise,
}

/// Those that are not given are the lot's. Those that are have to be the same in content.
fn chosen(
    scenario: Option<&Path>,
    limits: Option<&Path>,
    terms: Option<&LotOpening>,
    part: Part,
) -> Result<(Scenario, Option<Source>), CommandError> {
    let limits = limits.map(Source::read).transpose()?;
    let Some(terms) = terms else {
        return Ok((
            Scenario::load(scenario.unwrap_or(Path::new(USUAL)))?,
            limits,
        ));
    };
    let (own, opened) = (
        Scenario(scenario::Scenario::unpack(&terms.scenario)?),
        TestMethod::from_terms(terms, SCENARIOS)?,
    );
    let asked = scenario.map(Scenario::load).transpose()?;
    let asked = TestMethod::new(
        &asked.as_ref().unwrap_or(&own).0,
        limits.as_ref().or(terms.limits.as_ref()),
        part,
        SCENARIOS,
    )?;
    if terms.part == part.to_string() && asked.fingerprint() != opened.fingerprint() {
        let problem = format!("the lot was opened with {opened}, and cannot take {asked}");
        return Err(InputError::new(
            problem,
            "leave out --scenario and --limits, or give these a lot of their own",
        )
        .into());
    }
    Ok((own, terms.limits.clone()))
}

impl Task {
    pub(super) fn role(&self) -> Role {
        if matches!(self, Self::Test { .. }) {
            Role::Unit
        } else {
            Role::Characterisation
        }
    }

    /// The files that it names.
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

    /// The job, and the files that it comes from.
    pub(super) fn job(
        &self,
        bench: Bench,
        fixture: &Fixture,
        part: Part,
        terms: Option<&LotOpening>,
    ) -> Result<(Job, Vec<Source>), CommandError> {
        let Self::Test {
            scenario: path,
            limits,
            ..
        } = self
        else {
            let refusal = || {
                InputError::new(
                    "the fixture has no `meter`, so there is little to measure",
                    "add one",
                )
            };
            fixture.file.meter.as_ref().ok_or_else(refusal)?;
            return Ok((
                Job::characterising(part, fixture.module_count()),
                Vec::new(),
            ));
        };
        let (scenario, limits) = chosen(path.as_deref(), limits.as_deref(), terms, part)?;
        let job = limits
            .into_iter()
            .try_fold(bench, Bench::limited_by)?
            .prepare(std::slice::from_ref(&scenario))?;
        let sources: Vec<_> = scenario.0.sources().cloned().collect();
        require_fit(&job, fixture).map_err(|error| error.in_file(&sources[0].name))?;
        Ok((job, sources))
    }
}
