//! `dotbench lot open` fixes a lot's part, plan and test before any unit is tested.

use super::{plan_args::PlanArgs, store_args::StoreArgs};
use crate::{
    api::{Bench, Scenario},
    builtin::{PROFILES, SCENARIOS},
    cli::{
        CommandError, CommandResult,
        names::{parse_name, parse_notes},
        output::{print, print_warning},
        parse_argument,
    },
};
use dotbench_engine::run::require_meaningful_verdict;
use dotbench_input::{InputError, Source, text::printable};
use dotbench_model::display::Part;
use dotbench_production::{
    lot::{
        TestMethod,
        decision::{new_opening, require_not_closed},
        report::plan_text,
    },
    station::similar_lot_name_warning,
    store::{LotLogEntry, LotOpening},
};
use dotbench_simulator::{MAX_CASCADE_MODULES, VirtualBench};
use std::path::PathBuf;

/// Fix a lot's part, plan, scenario and limits before it is tested
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dotbench lot open L42 --store units.db --part SCD5583A --size 1000 --aql 1.0"
)]
pub(super) struct Args {
    /// The lot's name
    #[arg(value_parser = parse_name)]
    lot: String,
    #[command(flatten)]
    store: StoreArgs,
    /// The part number, such as SCD5583A
    #[arg(long, value_parser = parse_argument::<Part>)]
    part: Part,
    #[command(flatten)]
    plan: PlanArgs,
    /// A file, or builtin:NAME
    #[arg(long, value_name = "FILE", default_value = "builtin:production")]
    scenario: PathBuf,
    /// Limits in place of the defaults
    #[arg(long, value_name = "FILE")]
    limits: Option<PathBuf>,
    /// Kept with every record, such as date_code=0412. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    note: Vec<String>,
}

impl Args {
    /// Opens the lot, and prints its test method and its plan.
    pub(super) fn run(self) -> CommandResult {
        let plan = self.plan.required_plan()?;
        let scenario = Scenario::load(&self.scenario)?;
        self.require_runnable(&scenario)?;
        let limits = match &self.limits {
            Some(path) => Some(Source::read(path)?),
            None => None,
        };
        let notes = parse_notes(&self.note)?;
        let opening = new_opening(self.part, &plan, &scenario.0, limits, notes, SCENARIOS)?;
        let method = TestMethod::from_opening(&opening, SCENARIOS)?;

        self.store_opening(opening)?;
        let message = format!("Lot {}, {}, is open, with {method}.", self.lot, self.part);
        print(format!("{}\n{}", printable(&message), plan_text(&plan)))?;
        Ok(0)
    }

    /// Refuses a scenario that no bench could run, since an opening cannot be changed afterwards.
    ///
    /// The number of modules is not part of an opening, so any number that fits is enough. If none
    /// does, the error is the one for a single module.
    fn require_runnable(&self, scenario: &Scenario) -> Result<(), CommandError> {
        let Err(error) = self.require_runnable_on(scenario, 1) else {
            return Ok(());
        };
        if (2..=MAX_CASCADE_MODULES)
            .any(|modules| self.require_runnable_on(scenario, modules).is_ok())
        {
            return Ok(());
        }
        Err(error)
    }

    /// Checks the scenario against a virtual bench that has every instrument.
    fn require_runnable_on(&self, scenario: &Scenario, modules: usize) -> Result<(), CommandError> {
        let bench = Bench::open("virtual", self.part)?
            .with_modules(modules)?
            .with_camera()?;
        let job = bench.compile_job(std::slice::from_ref(scenario))?;
        let has_camera = true;
        let fixture = VirtualBench::fixture(modules, has_camera, &PROFILES);
        require_meaningful_verdict(&job, &fixture)
            .map_err(|error| error.in_file(self.scenario.display()))?;
        Ok(())
    }

    /// Appends the opening to the lot's log. Repeating an identical opening changes nothing.
    fn store_opening(&self, opening: LotOpening) -> Result<(), CommandError> {
        let lot = &self.lot;
        let mut store = self.store.open_or_create()?;
        let log = store.lot_log(lot)?;
        require_not_closed(lot, &log)?;
        if let Some(warning) = similar_lot_name_warning(lot, &store.lots()?) {
            print_warning(&warning);
        }

        if let Some(existing) = log.openings.first() {
            if existing.digest == opening.digest && existing.notes == opening.notes {
                return Ok(());
            }
            let problem = format!("lot `{lot}` is open already, on other terms");
            let remedy = "`dotbench lot report` shows its plan; give these terms a new lot";
            return Err(InputError::new(problem, remedy).into());
        }
        if store.has_tests(lot)? {
            let problem = format!("lot `{lot}` has been tested already");
            return Err(InputError::new(
                problem,
                "give its plan to `lot report`, or open a new lot",
            )
            .into());
        }
        store.append(lot, &LotLogEntry::Open(opening))?;
        Ok(())
    }
}
