//! `dotbench station`.

use super::{CommandResult, names::parse_name, shift::ShiftArgs, task::Task};
use std::path::PathBuf;

/// Test one unit after another, each by its serial number, and keep the records
#[derive(clap::Args)]
#[command(after_help = "Examples:
  dotbench station --fixture bench.yaml --lot L42 --store units.db --operator 117 --listen
  seq 100 | dotbench station --fixture virtual --part SCD5583A --lot trial --store trial.db --unattended --defect-rate 5%")]
pub(super) struct Args {
    #[command(flatten)]
    shift: ShiftArgs,
    /// A file, or builtin:NAME [default: the lot's, or builtin:production]
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Limits in place of the defaults
    #[arg(long, value_name = "FILE")]
    limits: Option<PathBuf>,
    /// Skip the questions. The records say so
    #[arg(long)]
    unattended: bool,
    /// A known good unit, which is tested and stored outside every count. May be repeated
    #[arg(long, value_name = "SERIAL", num_args = 1.., value_parser = parse_name)]
    reference: Vec<String>,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let Self {
            shift,
            scenario,
            limits,
            unattended,
            reference,
        } = self;
        shift.work(Task::Test {
            scenario,
            limits,
            unattended,
            references: reference,
        })
    }
}
