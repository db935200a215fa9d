//! `dotbench lot open`.

use super::{StoreArgs, plan::PlanArgs};
use crate::builtin::PROFILES;
use crate::builtin::SCENARIOS;
use crate::{
    api::{Bench, Scenario},
    cli::{
        CommandError, CommandResult,
        names::{parse_name, parse_notes},
        output::{print, print_warning},
        parse_argument,
    },
};
use dotbench_engine::run::require_fit;
use dotbench_input::{InputError, Source, text::printable};
use dotbench_model::display::Part;
use dotbench_production::{
    lot::{TestMethod, plan_text, refuse_closed, terms},
    station::similar_lot_name_warning,
    store::{LotLogEntry, Store},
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
    /// An opening is for good, so some bench has to be able to run it.
    fn require_runnable(&self, scenario: &Scenario) -> Result<(), CommandError> {
        let on = |modules: usize| {
            let job = Bench::open("virtual", self.part)?
                .with_modules(modules)?
                .with_camera()?
                .prepare(std::slice::from_ref(scenario))?;
            Ok(
                require_fit(&job, &VirtualBench::fixture(modules, true, &PROFILES))
                    .map_err(|error| error.in_file(self.scenario.display()))?,
            )
        };
        on(1).or_else(|refusal| {
            if (2..=MAX_CASCADE_MODULES).any(|modules| on(modules).is_ok()) {
                Ok(())
            } else {
                Err(refusal)
            }
        })
    }

    pub(super) fn run(self) -> CommandResult {
        let (lot, plan, scenario) = (
            &self.lot,
            self.plan.required()?,
            Scenario::load(&self.scenario)?,
        );
        self.require_runnable(&scenario)?;
        let limits = self.limits.as_deref().map(Source::read).transpose()?;
        let terms = terms(
            self.part,
            &plan,
            &scenario.0,
            limits,
            parse_notes(&self.note)?,
            SCENARIOS,
        )?;
        let said = format!(
            "Lot {lot}, {}, is open, with {}.",
            self.part,
            TestMethod::from_terms(&terms, SCENARIOS)?
        );

        let mut archive = Store::open_for_append(&self.store.store)?;
        let ledger = archive.lot_log(lot)?;
        refuse_closed(lot, &ledger)?;
        similar_lot_name_warning(lot, &archive.lots()?).inspect(|warning| print_warning(warning));
        let refuse = |problem: &str, remedy: &str| {
            Err(InputError::new(format!("lot `{lot}` {problem}"), remedy).into())
        };
        match ledger.openings.first() {
            Some(held) if (&held.digest, &held.notes) == (&terms.digest, &terms.notes) => {}
            Some(_) => {
                return refuse(
                    "is open already, on other terms",
                    "`dotbench lot report` shows its plan; give these terms a new lot",
                );
            }
            None if archive.has_tests(lot)? => {
                return refuse(
                    "has been tested already",
                    "give its plan to `lot report`, or open a new lot",
                );
            }
            None => archive.append(lot, &LotLogEntry::Open(terms))?,
        }
        print(format!("{}\n{}", printable(&said), plan_text(&plan))).map(|()| 0)
    }
}
