//! The arguments that choose a bench and a part, which several commands share.

use super::{CommandError, output::print_warning, parse_argument};
use crate::api::{Bench, Error, Scenario, Site};
use crate::builtin::SCENARIOS;
use dotbench_analysis::LIMITS_FILE_KEYS;
use dotbench_engine::scenario::{self};
use dotbench_input::InputError;
use dotbench_instruments::Interrupt;
use dotbench_model::{
    display::{Colour, Family, Part},
    units::{Amps, Share},
};
use dotbench_simulator::{MAX_CASCADE_MODULES, UnitVariation};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct BenchArgs {
    /// The part number, such as SCD5583A
    #[arg(long, value_parser = parse_argument::<Part>)]
    part: Option<Part>,
    /// For the model and the virtual bench: a cascade of so many displays
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_CASCADE_MODULES as i64))]
    modules: Option<u8>,
    /// For the virtual bench: give it a camera, which the seed picks
    #[arg(long)]
    camera: bool,
    /// For the virtual bench: picks the simulated unit [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// For the virtual bench: a fault of the display or the bench, such as dot-open:3,2,4 or meter-hangs
    #[arg(long, value_name = "FAULT", num_args = 1..)]
    inject: Vec<String>,
    #[command(flatten)]
    build: BuildArgs,
}

#[derive(clap::Args)]
pub(super) struct BuildArgs {
    /// For simulated units: multiply the assumed spread between dots, from 0 to 10 [default: 1]
    #[arg(long, value_name = "TIMES")]
    spread: Option<f64>,
    /// For simulated units: their dots draw this share of the typical current, from 5% to 100%
    #[arg(long, value_name = "SHARE", value_parser = parse_argument::<Share>)]
    dot_current: Option<Share>,
    /// For simulated units: they draw about so much when blank, up to 30 mA
    #[arg(long, value_name = "CURRENT", value_parser = parse_argument::<Amps>)]
    blank_current: Option<Amps>,
    /// For simulated units: their dots give this share of the typical light, from 5% to 400%
    #[arg(long, value_name = "SHARE", value_parser = parse_argument::<Share>)]
    dot_light: Option<Share>,
    /// For simulated units: their light has this share of its usual green, from 5% to 400%
    #[arg(long, value_name = "SHARE", value_parser = parse_argument::<Share>)]
    dot_green: Option<Share>,
}

impl BuildArgs {
    pub(super) fn build(&self) -> Result<UnitVariation, InputError> {
        let (spread, gain) = (
            self.spread.unwrap_or(1.0),
            self.dot_current.map_or(1.0, |share| share.0),
        );
        let [light, tint] =
            [self.dot_light, self.dot_green].map(|share| share.map_or(1.0, |share| share.0));
        let ranges = [
            (
                (0.05..=4.0).contains(&light),
                format!("--dot-light {}", Share(light)),
                "use 5% to 400%",
            ),
            (
                (0.05..=4.0).contains(&tint),
                format!("--dot-green {}", Share(tint)),
                "use 5% to 400%",
            ),
            (
                (0.0..=10.0).contains(&spread),
                format!("--spread {spread}"),
                "use 0 to 10",
            ),
            (
                (0.05..=1.0).contains(&gain),
                format!("--dot-current {}", Share(gain)),
                "use 5% to 100%",
            ),
            (
                self.blank_current <= Some(Amps(30e-3)),
                "--blank-current".to_owned(),
                "use up to 30 mA",
            ),
        ];
        match ranges.into_iter().find(|(holds, ..)| !holds) {
            Some((_, flag, remedy)) => {
                Err(InputError::new(format!("{flag} is out of range"), remedy))
            }
            None => Ok(UnitVariation {
                spread_factor: spread,
                dot_current_factor: gain,
                blank_current: self.blank_current,
                light_factor: light,
                green_factor: tint,
            }),
        }
    }
}

impl BenchArgs {
    /// What `--fixture` names, and the part in it if that is clear.
    pub(super) fn site(&self, name: &Path) -> Result<(Site, Option<Part>), InputError> {
        let site = Site::named(name)?;
        site.fixture()
            .iter()
            .flat_map(|fixture| fixture.warnings())
            .for_each(|warning| print_warning(&warning));
        let simulates = self.seed.is_some()
            || !self.inject.is_empty()
            || self.build.build()? != UnitVariation::default();
        if simulates && !matches!(site, Site::Virtual(_)) {
            return Err(InputError::new(
                "--seed, --inject and the flags for simulated units are for the virtual bench",
                "add `--fixture virtual`, or leave them out",
            ));
        }
        let site = if self.camera {
            site.with_camera()?
        } else {
            site
        };
        let part = self.part.or(site.part());
        Ok((
            self.modules
                .into_iter()
                .try_fold(site, |site, modules| site.with_modules(modules.into()))?,
            part,
        ))
    }

    pub(super) fn open(
        &self,
        site: &Site,
        part: Part,
        limits: Option<&Path>,
    ) -> Result<Bench, Error> {
        let bench = limits.into_iter().try_fold(
            Bench::at(site.clone(), part, self.build.build()?)?,
            Bench::with_limits,
        )?;
        let bench = self.seed.into_iter().try_fold(bench, Bench::with_seed)?;
        self.inject
            .iter()
            .try_fold(bench, |bench, fault| bench.with_fault(fault))
    }
}

/// The file that `--fixture` names.
pub(super) fn fixture_file<'a>(site: &'a Site, name: &'a Path) -> &'a Path {
    site.recording().map_or(name, |recording| &recording.path)
}

pub(super) fn needs_part() -> InputError {
    InputError::new(
        "it is not clear which part is in the socket",
        "give --part, or add `part:` to the fixture; `dotbench parts` lists them",
    )
}

/// The part that was asked for, or else one of each family that a scenario is for.
pub(super) fn parts_for(scenarios: &[Scenario], asked: Option<Part>) -> Vec<Part> {
    if let Some(part) = asked {
        return vec![part];
    }
    let best = |family: Family| {
        let suits = |part: &Part| {
            scenarios
                .iter()
                .filter(|scenario| scenario.is_for(*part))
                .count()
        };
        let parts = Part::all().filter(|part| part.family() == family && suits(part) > 0);
        parts.max_by_key(|part| (suits(part), part.colour() == Colour::Green))
    };
    Family::ALL.into_iter().filter_map(best).collect()
}

/// The keys by which a folder's other files are told from its scenarios.
pub(super) const FIXTURE_KEY: &str = "ft232h";
pub(super) const PROFILE_KEY: &str = "ranges";
pub(super) const SUPPLY_KEY: &str = "set_volts";

pub(super) fn load_scenarios(arguments: &[PathBuf]) -> Result<Vec<Scenario>, InputError> {
    let mut scenarios = Vec::new();
    for (location, from_folder) in SCENARIOS.find(arguments)? {
        let document = SCENARIOS.document(&location)?;
        let other = !document.has_key("steps")
            && [FIXTURE_KEY, PROFILE_KEY, SUPPLY_KEY]
                .iter()
                .chain(&LIMITS_FILE_KEYS)
                .any(|key| document.has_key(key));
        if !(from_folder && other) {
            scenarios.push(Scenario(SCENARIOS.load_document(&location, document)?));
        }
    }
    if scenarios.is_empty() {
        return Err(InputError::new(
            "no scenario was found",
            "a scenario is a YAML file with `steps:`",
        ));
    }
    Ok(scenarios)
}

pub(super) fn catch_signals() -> Result<Interrupt, CommandError> {
    let interrupt = Interrupt::default();
    dotbench_instruments::system::catch_signals(&interrupt.signal_flag()).map_err(|error| {
        CommandError::System("catch signals, which a safe power-down needs", error)
    })?;
    Ok(interrupt)
}
