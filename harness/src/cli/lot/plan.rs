//! `dotbench lot plan`, and the arguments for a plan, which other commands take too.

use crate::cli::{
    CommandResult,
    output::{print, print_json},
    parse_argument,
};
use dotbench_input::InputError;
use dotbench_model::units::Share;
use dotbench_production::lot::{Aql, Inspection, Level, Plan, plan_text};

#[derive(clap::Args)]
pub(super) struct PlanArgs {
    /// How many units the lot has
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    size: Option<u64>,
    /// For a plan by ANSI/ASQ Z1.4: the acceptance quality limit in per cent, such as 1.0
    #[arg(long, requires = "size", value_parser = parse_argument::<Aql>)]
    aql: Option<Aql>,
    /// Its inspection level [default: II]
    #[arg(long, requires = "aql", ignore_case = true)]
    level: Option<Level>,
    /// Its severity [default: normal]
    #[arg(long, requires = "aql", ignore_case = true)]
    inspection: Option<Inspection>,
    /// For a zero-acceptance plan: the share of defective units to rule out, such as 5%
    #[arg(long, value_name = "SHARE", conflicts_with_all = ["aql", "level", "inspection"], value_parser = parse_argument::<Share>)]
    defect_rate: Option<Share>,
    /// Its confidence [default: 95%]
    #[arg(long, value_name = "SHARE", requires = "defect_rate", conflicts_with = "aql", value_parser = parse_argument::<Share>)]
    confidence: Option<Share>,
}

fn no_plan() -> InputError {
    InputError::new(
        "this is not enough for a plan",
        "give `--size 1000 --aql 1.0`, or `--defect-rate 5%`",
    )
}

impl PlanArgs {
    pub(super) fn required(&self) -> Result<Plan, InputError> {
        self.plan()?.ok_or_else(no_plan)
    }

    pub(super) fn plan(&self) -> Result<Option<Plan>, InputError> {
        match (self.size, self.aql, self.defect_rate) {
            (Some(size), Some(aql), _) => Ok(Some(Plan::z14(
                size,
                aql,
                self.level.unwrap_or(Level::Two),
                self.inspection.unwrap_or(Inspection::Normal),
            ))),
            (size, _, Some(rate)) => {
                Plan::zero_acceptance(size, rate, self.confidence.unwrap_or(Share(0.95))).map(Some)
            }
            (None, ..) => Ok(None),
            _ => Err(no_plan()),
        }
    }
}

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
    pub(super) fn run(self) -> CommandResult {
        let plan = self.plan.required()?;
        if self.json {
            print_json(&plan)
        } else {
            print(plan_text(&plan))
        }
        .map(|()| 0)
    }
}
