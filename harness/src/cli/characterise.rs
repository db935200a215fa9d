//! `dotbench characterise`, which measures good units so that limits can be learned from them.
//!
//! It is a shift like that of `dotbench station`, with a fixed set of measurements in place of a
//! scenario.

use super::{CommandResult, shift::ShiftArgs, task::Task};

/// Measure units that are known to be good, so that `lot limits` can learn from them
#[derive(clap::Args)]
#[command(
    after_help = "It takes serial numbers as `station` does. Only the datasheet's limits can fail a unit.

Examples:
  dotbench characterise --fixture bench.yaml --lot golden --store units.db
  seq 5 | dotbench characterise --fixture virtual --part SCD5583A --lot golden --store demo.db"
)]
pub(super) struct Args {
    #[command(flatten)]
    shift: ShiftArgs,
}

impl Args {
    /// Runs the shift, and returns the exit code.
    pub(super) fn run(self) -> CommandResult {
        self.shift.run(Task::Characterise)
    }
}
