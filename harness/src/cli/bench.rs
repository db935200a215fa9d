//! The arguments that choose a bench and a part, which several commands share.

use super::{Failure, parsed};
use crate::{
    bench::{Fixture, Interrupt},
    display::{Colour, Family, Part},
    input::{InputError, Source},
    run::{BenchKind, Limits},
    scenario::{Location, Scenario, Target, find},
    sim::{MOST_MODULES, Setup, VirtualBench},
};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct BenchArgs {
    /// The part number, such as SCD5583A
    #[arg(long, value_parser = parsed::<Part>)]
    part: Option<Part>,
    /// For the model and the virtual bench: a cascade of so many displays
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MOST_MODULES as i64))]
    modules: Option<u8>,
    /// For the virtual bench: picks the simulated unit [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// For the virtual bench: a fault of the display or the bench, such as dot-open:3,2,4 or meter-hangs
    #[arg(long, value_name = "FAULT", num_args = 1..)]
    inject: Vec<String>,
}

/// The bench that the arguments name.
pub(super) struct Chosen {
    pub(super) kind: BenchKind,
    /// `None` on the model.
    pub(super) fixture: Option<Fixture>,
    pub(super) part: Option<Part>,
    modules: usize,
}

impl BenchArgs {
    pub(super) fn choose(&self, name: &Path) -> Result<Chosen, InputError> {
        let modules = usize::from(self.modules.unwrap_or(1));
        let (kind, fixture) = match name.to_str().map(str::to_lowercase).as_deref() {
            Some("model") => (BenchKind::Model, None),
            Some("virtual") => (BenchKind::Virtual, Some(VirtualBench::fixture(modules))),
            _ if !name.exists() => {
                return Err(InputError::new(
                    "there is no such fixture",
                    "give `model`, `virtual`, or the path of a fixture file",
                )
                .in_file(name.display()));
            }
            _ => (BenchKind::Real, Some(Fixture::read(Source::read(name)?)?)),
        };
        if kind != BenchKind::Virtual && (self.seed.is_some() || !self.inject.is_empty()) {
            return Err(InputError::new(
                "--seed and --inject are for the virtual bench",
                "add `--fixture virtual`, or leave them out",
            ));
        }
        if kind == BenchKind::Real && self.modules.is_some() {
            return Err(InputError::new(
                "--modules is not for a real bench",
                "list a `load` pin for each module in the fixture",
            ));
        }
        let part = self.part.or(fixture.as_ref().and_then(|fixture| fixture.file.part));
        Ok(Chosen { kind, part, modules: fixture.as_ref().map_or(modules, Fixture::modules), fixture })
    }

    /// The simulated unit and bench.
    pub(super) fn setup(&self, target: Target) -> Result<Setup, InputError> {
        let mut setup = Setup { modules: target.modules, ..Setup::new(target.part, self.seed.unwrap_or(1)) };
        self.inject.iter().try_for_each(|fault| setup.inject(fault))?;
        Ok(setup)
    }
}

impl Chosen {
    pub(super) fn target(&self, part: Part) -> Target {
        let single = Target::single(part);
        Target { modules: self.modules, sdclk: self.fixture.as_ref().map_or(single.sdclk, Fixture::sdclk), ..single }
    }

    pub(super) fn needs_part() -> InputError {
        InputError::new(
            "it is not clear which part is in the socket",
            "give --part, or add `part:` to the fixture; `dotbench parts` lists them",
        )
    }
}

/// The part that was asked for, or else one of each family that a scenario is for.
pub(super) fn parts_for(scenarios: &[Scenario], asked: Option<Part>) -> Vec<Part> {
    if let Some(part) = asked {
        return vec![part];
    }
    let best = |family: Family| {
        let suits = |part: &Part| scenarios.iter().filter(|scenario| scenario.is_for(*part)).count();
        let parts = Part::all().filter(|part| part.family() == family && suits(part) > 0);
        parts.max_by_key(|part| (suits(part), part.colour() == Colour::Green))
    };
    Family::ALL.into_iter().filter_map(best).collect()
}

/// The keys by which a folder's other files are told from its scenarios.
pub(super) const FIXTURE_KEY: &str = "ft232h";
pub(super) const PROFILE_KEY: &str = "ranges";
pub(super) const LIMITS_KEYS: [&str; 7] =
    ["blank_current", "full_current", "power_down_current", "clock", "weak_dot", "shorted_dot", "tolerance"];

pub(super) fn load_scenarios(arguments: &[PathBuf]) -> Result<Vec<Scenario>, InputError> {
    let mut scenarios = Vec::new();
    for (location, from_folder) in find(arguments)? {
        let document = location.document()?;
        let other = !document.has("steps")
            && [FIXTURE_KEY, PROFILE_KEY].iter().chain(&LIMITS_KEYS).any(|key| document.has(key));
        if !(from_folder && other) {
            scenarios.push(Scenario::from_document(&location, document)?);
        }
    }
    if scenarios.is_empty() {
        return Err(InputError::new("no scenario was found", "a scenario is a YAML file with `steps:`"));
    }
    Ok(scenarios)
}

pub(super) fn load_scenario(name: &Path) -> Result<Scenario, InputError> {
    Scenario::load(&Location::of(name))
}

pub(super) fn load_limits(file: Option<&Path>, part: Part, kind: BenchKind) -> Result<Limits, InputError> {
    file.map_or(Ok(Limits::of(part)), |file| Limits::read(Source::read(file)?, Some(part), kind == BenchKind::Real))
}

pub(super) fn catch_signals() -> Result<Interrupt, Failure> {
    Interrupt::on_signals().map_err(|error| Failure::System("catch signals, which a safe power-down needs", error))
}
