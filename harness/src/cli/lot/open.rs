//! `dotbench lot open`.

use crate::builtin::SCENARIOS;
use crate::builtin::PROFILES;
use super::{StoreArgs, plan::PlanArgs};
use crate::{api::{Bench, Scenario}, cli::{Ending, Failure, names::{name, notes}, output::{print, warn}, parsed}};
use dotbench_model::display::Part;
use dotbench_input::{InputError, Source, text::printable};
use dotbench_production::{lot::{Method, plan_text, refuse_closed, terms}, station::like_named, store::{Archive, Entry}};
use dotbench_engine::run::require_fit;
use dotbench_simulator::{MOST_MODULES, VirtualBench};
use std::path::PathBuf;

/// Fix a lot's part, plan, scenario and limits before it is tested
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench lot open L42 --store units.db --part SCD5583A --size 1000 --aql 1.0")]
pub(super) struct Args {
    /// The lot's name
    #[arg(value_parser = name)]
    lot: String,
    #[command(flatten)]
    store: StoreArgs,
    /// The part number, such as SCD5583A
    #[arg(long, value_parser = parsed::<Part>)]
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
    /// An opening is for good, so some bench has to be able to run it.
    fn require_runnable(&self, scenario: &Scenario) -> Result<(), Failure> {
        let on = |modules: usize| {
            let job = Bench::open("virtual", self.part)?
                .with_modules(modules)?
                .with_camera()?
                .prepare(std::slice::from_ref(scenario))?;
            Ok(require_fit(&job, &VirtualBench::fixture(modules, true, &PROFILES))
                .map_err(|error| error.in_file(self.scenario.display()))?)
        };
        on(1).or_else(
            |refusal| if (2..=MOST_MODULES).any(|modules| on(modules).is_ok()) { Ok(()) } else { Err(refusal) },
        )
    }

    pub(super) fn run(self) -> Ending {
        let (lot, plan, scenario) = (&self.lot, self.plan.required()?, Scenario::load(&self.scenario)?);
        self.require_runnable(&scenario)?;
        let limits = self.limits.as_deref().map(Source::read).transpose()?;
        let terms = terms(self.part, &plan, &scenario.0, limits, notes(&self.note)?, SCENARIOS)?;
        let said = format!("Lot {lot}, {}, is open, with {}.", self.part, Method::of_terms(&terms, SCENARIOS)?);

        let mut archive = Archive::hold(&self.store.store)?;
        let ledger = archive.ledger(lot)?;
        refuse_closed(lot, &ledger)?;
        like_named(lot, &archive.lots()?).inspect(|warning| warn(warning));
        let refuse =
            |problem: &str, remedy: &str| Err(InputError::new(format!("lot `{lot}` {problem}"), remedy).into());
        match ledger.openings.first() {
            Some(held) if (&held.digest, &held.notes) == (&terms.digest, &terms.notes) => {}
            Some(_) => {
                return refuse(
                    "is open already, on other terms",
                    "`dotbench lot report` shows its plan; give these terms a new lot",
                );
            }
            None if archive.is_used(lot)? => {
                return refuse("has been tested already", "give its plan to `lot report`, or open a new lot");
            }
            None => archive.append(lot, &Entry::Open(terms))?,
        }
        print(format!("{}\n{}", printable(&said), plan_text(&plan))).map(|()| 0)
    }
}
