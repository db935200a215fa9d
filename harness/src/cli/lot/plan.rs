//! `dotbench lot plan` shows a sampling plan and its risks.

use super::plan_args::PlanArgs;
use crate::cli::{
    CommandResult,
    output::{print, print_json},
};
use dotbench_production::lot::report::plan_text;

/// Say how many units to test and how many may fail, with the risks
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dotbench lot plan --size 1000 --aql 1.0\n  dotbench lot plan --defect-rate 5% --confidence 95%"
)]
pub(super) struct Args {
    #[command(flatten)]
    plan: PlanArgs,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    /// Prints the plan.
    pub(super) fn run(self) -> CommandResult {
        let plan = self.plan.required_plan()?;
        if self.json {
            print_json(&plan)?;
        } else {
            print(plan_text(&plan))?;
        }
        Ok(0)
    }
}
