//! `dotbench lot report` decides on a lot and shows the evidence.

use super::{plan_args::DecisionArgs, store_args::StoreArgs};
use crate::{
    builtin::SCENARIOS,
    cli::{
        CommandResult, exit_code,
        output::{print, print_json, write_file},
    },
};
use dotbench_production::lot::{
    LotResults,
    report::{LotReport, report_html, report_text},
};
use std::path::PathBuf;

/// Decide on a lot, with the evidence. Exits with 0 to accept, 1 to reject, 3 while incomplete
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dotbench lot report L42 --store units.db --size 1000 --aql 1.0 --html L42.html"
)]
pub(super) struct Args {
    /// The lot's name
    lot: String,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    decision: DecisionArgs,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
    /// Write it as one printable page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl Args {
    /// Prints the report. Returns the exit code of the decision, or 0 if the lot has no plan.
    pub(super) fn run(self) -> CommandResult {
        let requested_plan = self.decision.plan.optional_plan()?;
        let results = LotResults::read(
            &mut self.store.open_for_output(self.html.as_deref())?,
            &self.lot,
            SCENARIOS,
        )?;
        let report = LotReport::new(&results, requested_plan, self.decision.mixed_tests())?;

        if let Some(path) = &self.html {
            write_file(path, &report_html(&report))?;
        }
        if self.json {
            print_json(&report)?;
        } else {
            print(report_text(&report))?;
        }
        match report.decision() {
            Some(decision) => Ok(exit_code(decision.verdict(), None)),
            None => Ok(0),
        }
    }
}
