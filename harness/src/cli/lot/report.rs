//! `dotbench lot report`.

use super::{StoreArgs, plan::PlanArgs};
use crate::builtin::SCENARIOS;
use crate::cli::{
    CommandResult, exit_code,
    output::{print, print_json, write_file},
};
use dotbench_production::lot::{LotResults, Report, report_html, report_text};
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
    plan: PlanArgs,
    /// Accept it although its units had different scenarios, limits or modules
    #[arg(long)]
    allow_mixed: bool,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
    /// Write it as one printable page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let plan = self.plan.plan()?;
        let units = LotResults::read(
            &mut self.store.open(self.html.as_deref())?,
            &self.lot,
            SCENARIOS,
        )?;
        let report = Report::new(&units, plan, self.allow_mixed)?;
        self.html
            .iter()
            .try_for_each(|path| write_file(path, &report_html(&report, &units)))?;
        if self.json {
            print_json(&report)
        } else {
            print(report_text(&report))
        }?;
        Ok(report
            .ruling
            .decision
            .map_or(0, |decision| exit_code(decision.verdict(), None)))
    }
}
