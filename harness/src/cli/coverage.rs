//! The `dotbench coverage` command. The measurement itself is in [`crate::coverage`].

use super::{
    CommandError, CommandResult,
    bench::VariationArgs,
    exit::EXIT_SUCCESS,
    output::{print, print_json},
    parse_argument,
    scenarios::{load_scenarios, parts_for},
    terminal::ProgressDisplay,
};
use crate::{api::Bench, coverage::CoverageRun};
use dotbench_analysis::outcome::coverage::CoverageReport;
use dotbench_engine::run::{Job, require_meaningful_verdict};
use dotbench_model::display::Part;
use dotbench_report::coverage_text;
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
    /// Try at most N faults of each kind. All unless given
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(3..))]
    sample: Option<u32>,
    /// Give the bench a camera, which is a different one for each unit
    #[arg(long)]
    camera: bool,
    #[command(flatten)]
    variation: VariationArgs,
    /// The first unit's seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Print a line of JSON for each part
    #[arg(long)]
    json: bool,
}

impl Args {
    /// Measures the coverage for each part, and prints a report. The exit code is 0 whatever it
    /// finds.
    pub(super) fn run(self) -> CommandResult {
        let coverage_run = CoverageRun {
            first_seed: self.seed,
            variation: self.variation.validated()?,
            has_camera: self.camera,
            good_unit_count: self.good_units as usize,
            multiple_fault_unit_count: self.multiple as usize,
            max_faults_per_kind: self.sample.map(|count| count as usize),
        };
        for job in self.prepare_jobs(&coverage_run)? {
            let report = measure_with_progress(&coverage_run, &job);
            if self.json {
                print_json(&report)?;
            } else {
                print(coverage_text(&report))?;
            }
        }
        Ok(EXIT_SUCCESS)
    }

    /// Checks the scenarios for every part, so that bad input is refused before a long measurement.
    fn prepare_jobs(&self, coverage_run: &CoverageRun) -> Result<Vec<Job>, CommandError> {
        let scenarios = load_scenarios(&self.scenarios)?;
        let mut jobs = Vec::new();
        for part in parts_for(&scenarios, self.part) {
            let mut bench = Bench::open("virtual", part)?;
            if let Some(limits) = &self.limits {
                bench = bench.with_limits(limits)?;
            }
            let job = bench.compile_job(&scenarios)?;
            require_meaningful_verdict(&job, &coverage_run.fixture())?;
            jobs.push(job);
        }
        Ok(jobs)
    }
}

/// The progress display and its count, which the threads that test the units share.
struct Progress {
    display: ProgressDisplay,
    finished_units: usize,
}

/// Measures the coverage of one job, and shows its progress on standard error meanwhile.
fn measure_with_progress(coverage_run: &CoverageRun, job: &Job) -> CoverageReport {
    let progress = Mutex::new(Progress {
        display: ProgressDisplay::new(),
        finished_units: 0,
    });
    coverage_run.measure(job, &|total_units| {
        let progress = &mut *progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress.finished_units += 1;
        progress
            .display
            .update(progress.finished_units, total_units, || {
                format!("simulated {} units", job.part)
            });
    })
}
