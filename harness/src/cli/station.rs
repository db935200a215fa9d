//! `dotbench station`, which tests units one after another and stores their records.
//!
//! This file has the flags that choose the test. The *shift*, which is one session of testing at
//! the station, is set up in [`super::shift`].

use super::{CommandResult, names::parse_name, shift::ShiftArgs, task::Task};
use std::path::PathBuf;

/// Test one unit after another, each by its serial number, and keep the records
#[derive(clap::Args)]
#[command(after_help = "Examples:
  dotbench station --fixture bench.yaml --lot L42 --store units.db --operator 117 --listen
  seq 100 | dotbench station --fixture virtual --part SCD5583A --lot demo --store demo.db --unattended --defect-rate 5%")]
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
    /// A known good unit, whose tests are stored but count in no lot. May be repeated
    #[arg(long, value_name = "SERIAL", num_args = 1.., value_parser = parse_name)]
    reference: Vec<String>,
}

impl Args {
    /// Runs the shift, and returns the exit code.
    pub(super) fn run(self) -> CommandResult {
        self.shift.run(Task::Test {
            scenario: self.scenario,
            limits: self.limits,
            unattended: self.unattended,
            references: self.reference,
        })
    }
}
