//! `dotbench coverage`.

use super::{
    CommandError, CommandResult,
    bench::{BuildArgs, load_scenarios, parts_for},
    output::{print, print_json},
    parse_argument,
    terminal::ProgressDisplay,
};
use crate::builtin::PROFILES;
use crate::{
    api::Bench,
    coverage::{Trial, measure},
};
use dotbench_engine::run::require_fit;
use dotbench_model::display::Part;
use dotbench_report::coverage_text;
use dotbench_simulator::VirtualBench;
use std::{
    path::PathBuf,
    sync::{Mutex, PoisonError},
};

/// Measure, on the virtual bench, which faults scenarios catch and how many good units they reject
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench coverage builtin:production --part SCD55104A")]
pub(super) struct Args {
    /// Files, folders or builtin:NAME
    #[arg(value_name = "SCENARIO", default_value = "builtin:production")]
    scenarios: Vec<PathBuf>,
    /// The part number. One of each family unless given
    #[arg(long, value_parser = parse_argument::<Part>)]
    part: Option<Part>,
    /// Limits in place of the defaults
    #[arg(long, value_name = "FILE")]
    limits: Option<PathBuf>,
    /// How many good units to try
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    good_units: u32,
    /// How many units to try with two or three dot faults at once
    #[arg(long, value_name = "N", default_value_t = 300, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    multiple: u32,
    /// Try at most so many faults of each kind. All unless given
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(3..))]
    sample: Option<u32>,
    /// Give the bench a camera: another one for each unit
    #[arg(long)]
    camera: bool,
    #[command(flatten)]
    build: BuildArgs,
    /// The first unit's seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Print a line of JSON for each part
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let build = self.build.build()?;
        let scenarios = load_scenarios(&self.scenarios)?;
        let job = |part| -> Result<_, CommandError> {
            let bench = self
                .limits
                .iter()
                .try_fold(Bench::open("virtual", part)?, Bench::with_limits)?;
            let job = bench.prepare(&scenarios)?;
            Ok(
                require_fit(&job, &VirtualBench::fixture(1, self.camera, &PROFILES))
                    .map(|()| job)?,
            )
        };
        let jobs = parts_for(&scenarios, self.part)
            .into_iter()
            .map(job)
            .collect::<Result<Vec<_>, _>>()?;
        let trial = Trial {
            seed: self.seed,
            build,
            camera: self.camera,
            sample: self.sample.map_or(usize::MAX, |count| count as usize),
            good_units: self.good_units as usize,
            multiple: self.multiple as usize,
        };
        for job in jobs {
            let gauge = Mutex::new((ProgressDisplay::new(), 0));
            let coverage = measure(&job, trial, &|total| {
                let (gauge, done) = &mut *gauge.lock().unwrap_or_else(PoisonError::into_inner);
                *done += 1;
                gauge.show(*done, total, false, || {
                    format!("simulated {} units", job.part)
                });
            });
            drop(gauge);
            if self.json {
                print_json(&coverage)
            } else {
                print(coverage_text(&coverage))
            }?;
        }
        Ok(0)
    }
}
