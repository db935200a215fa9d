//! `dotbench lot close`.

use crate::builtin::SCENARIOS;
use super::{StoreArgs, plan::PlanArgs};
use crate::cli::{Ending, exit_code, names::name, output::print};
use dotbench_production::{lot::{Decision, Units, closing, decision_line}, store::Entry};
use dotbench_input::text::{counted, printable};

/// Store a lot's decision, after which it takes no more units. Exits with 0 if accepted, 1 if rejected
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench lot close L42 --store units.db --operator 117")]
pub(super) struct Args {
    /// The lot's name
    lot: String,
    #[command(flatten)]
    store: StoreArgs,
    /// Who decides
    #[arg(long, value_name = "NAME", value_parser = name)]
    operator: String,
    #[command(flatten)]
    plan: PlanArgs,
    /// Accept it although its units had different scenarios, limits or modules
    #[arg(long)]
    allow_mixed: bool,
}

impl Args {
    pub(super) fn run(self) -> Ending {
        let (plan, (mut archive, lot)) = (self.plan.plan()?, self.store.hold(&self.lot)?);
        let closing = closing(&Units::read(&mut archive, &lot.name, SCENARIOS)?, plan, self.allow_mixed, self.operator)?;
        let decision = if closing.accepted { Decision::Accept } else { Decision::Reject };
        let said =
            format!("Lot {} is closed, on {}.\n", printable(&lot.name), counted(closing.records.len(), "record"))
                + &decision_line(decision, lot.simulated, &closing.reason);
        archive.append(&lot.name, &Entry::Close(closing))?;
        print(said).map(|()| exit_code(decision.verdict(), None))
    }
}
