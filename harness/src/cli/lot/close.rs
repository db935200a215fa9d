//! `dotbench lot close` stores the decision on a lot.

use super::{plan_args::DecisionArgs, store_args::StoreArgs};
use crate::{
    builtin::SCENARIOS,
    cli::{CommandResult, exit_code, names::parse_name, output::print},
};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_production::{
    lot::{Decision, LotResults, decision::new_closing, report::decision_line},
    store::LotLogEntry,
};

/// Store a lot's decision, after which it takes no more units. Exits with 0 if accepted, 1 if
/// rejected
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
    decision: DecisionArgs,
}

impl Args {
    /// Closes the lot, and returns the exit code of its decision.
    pub(super) fn run(self) -> CommandResult {
        let requested_plan = self.decision.plan.optional_plan()?;
        let mut store = self.store.open_to_amend(&self.lot)?;
        let results = LotResults::read(&mut store, &self.lot, SCENARIOS)?;
        let closing = new_closing(
            &results,
            requested_plan,
            self.decision.mixed_tests(),
            self.operator,
        )?;

        let lot = &results.lot;
        let decision = Decision::of_closing(&closing);
        let message = format!(
            "Lot {} is closed, on {}.\n{}",
            printable(&lot.name),
            count_with_noun(closing.records.len(), "record"),
            decision_line(lot, decision, &closing.reason)
        );
        store.append(&lot.name, &LotLogEntry::Close(closing))?;
        print(message)?;
        Ok(exit_code(decision.verdict(), None))
    }
}
