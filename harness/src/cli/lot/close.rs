//! `dotbench lot close`.

use super::{StoreArgs, plan::PlanArgs};
use crate::builtin::SCENARIOS;
use crate::cli::{CommandResult, exit_code, names::parse_name, output::print};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_production::{
    lot::{Decision, LotResults, closing, decision_line},
    store::LotLogEntry,
};

/// Store a lot's decision, after which it takes no more units. Exits with 0 if accepted, 1 if rejected
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench lot close L42 --store units.db --operator 117")]
pub(super) struct Args {
    /// The lot's name
    lot: String,
    #[command(flatten)]
    store: StoreArgs,
    /// Who decides
    #[arg(long, value_name = "NAME", value_parser = parse_name)]
    operator: String,
    #[command(flatten)]
    plan: PlanArgs,
    /// Accept it although its units had different scenarios, limits or modules
    #[arg(long)]
    allow_mixed: bool,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let (plan, (mut archive, lot)) = (self.plan.plan()?, self.store.hold(&self.lot)?);
        let closing = closing(
            &LotResults::read(&mut archive, &lot.name, SCENARIOS)?,
            plan,
            self.allow_mixed,
            self.operator,
        )?;
        let decision = if closing.accepted {
            Decision::Accept
        } else {
            Decision::Reject
        };
        let said = format!(
            "Lot {} is closed, on {}.\n",
            printable(&lot.name),
            count_with_noun(closing.records.len(), "record")
        ) + &decision_line(decision, lot.simulated, &closing.reason);
        archive.append(&lot.name, &LotLogEntry::Close(closing))?;
        print(said).map(|()| exit_code(decision.verdict(), None))
    }
}
