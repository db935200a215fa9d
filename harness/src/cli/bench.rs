//! The arguments that choose a bench and a part, which several commands share.

use super::{CommandError, output::print_warning, parse_argument};
use crate::api::{Bench, Error, FixtureChoice, replay_path};
use dotbench_input::InputError;
use dotbench_instruments::{Interrupt, system};
use dotbench_model::{
    display::Part,
    units::{Amps, Share},
};
use dotbench_simulator::{MAX_CASCADE_MODULES, UnitVariation};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct BenchArgs {
    /// The part number, such as SCD5583A
    #[arg(long, value_parser = parse_argument::<Part>)]
    part: Option<Part>,
    /// For the model and the virtual bench: a cascade of N displays
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_CASCADE_MODULES as i64))]
    modules: Option<u8>,
    /// For the virtual bench: give it a camera, which the seed picks
    #[arg(long)]
    camera: bool,
    /// For the virtual bench: picks the simulated unit [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// For the virtual bench: a fault of the display or the bench, such as dot-open:3,2,4 or
    /// meter-hangs
    #[arg(long, value_name = "FAULT", num_args = 1..)]
    inject: Vec<String>,
    #[command(flatten)]
    variation: VariationArgs,
}

/// The result of reading `--fixture` together with the other arguments.
pub(super) struct ChosenFixture {
    pub(super) choice: FixtureChoice,
    /// The part that `--part`, the fixture or the recording gives, if any does.
    pub(super) part: Option<Part>,
}

impl BenchArgs {
    /// Reads what `--fixture` names, prints its warnings, and applies `--camera` and `--modules` to
    /// it.
    pub(super) fn choose_fixture(&self, name: &Path) -> Result<ChosenFixture, InputError> {
        let mut choice = FixtureChoice::from_name(name)?;
        if let Some(fixture) = choice.fixture() {
            for warning in fixture.warnings() {
                print_warning(&warning);
            }
        }
        let asks_for_simulation = self.seed.is_some()
            || !self.inject.is_empty()
            || self.variation.validated()? != UnitVariation::default();
        if asks_for_simulation && !matches!(choice, FixtureChoice::Virtual(_)) {
            return Err(InputError::new(
                "--seed, --inject and the flags for simulated units are for the virtual bench",
                "add `--fixture virtual`, or leave them out",
            ));
        }
        if self.camera {
            choice = choice.with_camera()?;
        }
        if let Some(modules) = self.modules {
            choice = choice.with_modules(modules.into())?;
        }
        let part = self.part.or(choice.part());
        Ok(ChosenFixture { choice, part })
    }

    /// Returns the bench for one part, with the limits, the seed and the faults applied.
    pub(super) fn open(
        &self,
        choice: &FixtureChoice,
        part: Part,
        limits: Option<&Path>,
    ) -> Result<Bench, Error> {
        let mut bench = Bench::new(choice.clone(), part, self.variation.validated()?)?;
        if let Some(file) = limits {
            bench = bench.with_limits(file)?;
        }
        if let Some(seed) = self.seed {
            bench = bench.with_seed(seed)?;
        }
        for fault in &self.inject {
            bench = bench.with_fault(fault)?;
        }
        Ok(bench)
    }
}

// These flags make good simulated units differ from the typical one.
#[derive(clap::Args)]
pub(super) struct VariationArgs {
    /// For simulated units: multiply the assumed spread between dots, from 0 to 10 [default: 1]
    #[arg(long, value_name = "TIMES")]
    spread: Option<f64>,
    /// For simulated units: their dots draw this share of the typical current, from 5% to 100%
    #[arg(long, value_name = "SHARE", value_parser = parse_argument::<Share>)]
    dot_current: Option<Share>,
    /// For simulated units: they draw about this current when blank, up to 30 mA
    #[arg(long, value_name = "CURRENT", value_parser = parse_argument::<Amps>)]
    blank_current: Option<Amps>,
    /// For simulated units: their dots give this share of the typical light, from 5% to 400%
    #[arg(long, value_name = "SHARE", value_parser = parse_argument::<Share>)]
    dot_light: Option<Share>,
    /// For simulated units: their light has this share of its usual green, from 5% to 400%
    #[arg(long, value_name = "SHARE", value_parser = parse_argument::<Share>)]
    dot_green: Option<Share>,
}

impl VariationArgs {
    /// Checks that each flag is within its range, and returns the variation that they describe.
    pub(super) fn validated(&self) -> Result<UnitVariation, InputError> {
        let light_factor = factor_within("--dot-light", self.dot_light, Share(0.05), Share(4.0))?;
        let green_factor = factor_within("--dot-green", self.dot_green, Share(0.05), Share(4.0))?;
        let spread_factor = self.spread.unwrap_or(1.0);
        if !(0.0..=10.0).contains(&spread_factor) {
            return Err(InputError::new(
                format!("--spread {spread_factor} is out of range"),
                "use 0 to 10",
            ));
        }
        let dot_current_factor =
            factor_within("--dot-current", self.dot_current, Share(0.05), Share(1.0))?;
        if self
            .blank_current
            .is_some_and(|current| current > Amps(30e-3))
        {
            return Err(InputError::new(
                "--blank-current is out of range",
                "use up to 30 mA",
            ));
        }
        Ok(UnitVariation {
            spread_factor,
            dot_current_factor,
            blank_current: self.blank_current,
            light_factor,
            green_factor,
        })
    }
}

/// Returns a flag's share as a factor, which is 1 if the flag was not given.
fn factor_within(
    flag: &str,
    given: Option<Share>,
    min: Share,
    max: Share,
) -> Result<f64, InputError> {
    let share = given.unwrap_or(Share(1.0));
    if (min..=max).contains(&share) {
        Ok(share.0)
    } else {
        Err(InputError::new(
            format!("{flag} {share} is out of range"),
            format!("use {min} to {max}"),
        ))
    }
}

/// Returns the file that `--fixture` names, which is a fixture or a recording.
pub(super) fn fixture_file(name: &Path) -> PathBuf {
    replay_path(name).unwrap_or_else(|| name.to_owned())
}

/// Returns the error for a real bench whose part is not known.
pub(super) fn unknown_part_error() -> InputError {
    InputError::new(
        "it is not clear which part is in the socket",
        "give --part, or add `part:` to the fixture; `dotbench parts` lists them",
    )
}

/// Makes a signal set the returned flag instead of ending the program, so that a run can power down
/// in order.
pub(super) fn catch_signals() -> Result<Interrupt, CommandError> {
    let interrupt = Interrupt::default();
    system::catch_signals(&interrupt.signal_flag()).map_err(|error| {
        CommandError::System("catch signals, which a safe power-down needs", error)
    })?;
    Ok(interrupt)
}
