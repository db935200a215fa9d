//! A shift at a station, which `station` and `characterise` share.

use super::{
    CommandError, CommandResult, EXIT_BAD_INPUT,
    bench::{BenchArgs, catch_signals, needs_part},
    exit_code,
    names::{parse_name, parse_notes},
    output::{print, print_json, print_stderr, print_warning, refuse_overwriting_inputs},
    parse_argument,
    task::Task,
    terminal::ProgressDisplay,
};
use crate::api::Site;
use crate::builtin::SCENARIOS;
use dotbench_analysis::{outcome::Verdict, render::unit_text};
use dotbench_engine::run::Progress;
use dotbench_input::{
    InputError,
    text::{count_with_noun, printable},
};
use dotbench_model::units::Share;
use dotbench_production::{
    lot::{Decision, LotResults, lot_progress},
    station::{Assignment, Console, Listener, Pattern, Shift, Standing, Station},
    store::{LotOpening, Role, Store, TestRecord, normalise_serial},
};
use dotbench_simulator::UnitGenerator;
use std::{
    cell::RefCell,
    io::{self, IsTerminal},
    path::{Path, PathBuf},
};

#[derive(clap::Args)]
pub(super) struct ShiftArgs {
    /// `virtual`, or a fixture file with a `power` pin
    #[arg(long)]
    fixture: PathBuf,
    #[command(flatten)]
    bench: BenchArgs,
    /// The lot that the units belong to
    #[arg(long, value_parser = parse_name)]
    lot: String,
    /// The SQLite file for the records, which is made if need be
    #[arg(long, value_name = "FILE")]
    store: PathBuf,
    /// Who is testing
    #[arg(long, value_name = "NAME", value_parser = parse_name)]
    operator: Option<String>,
    /// This station's name. The machine's unless given
    #[arg(long, value_name = "NAME", value_parser = parse_name)]
    station: Option<String>,
    /// Kept with every record, such as date_code=0412. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    note: Vec<String>,
    /// A regular expression that a whole label has to match. A group named `serial` picks the serial out
    #[arg(long, value_name = "REGEX")]
    pattern: Option<Pattern>,
    /// For units with no label: an empty line, or the page's button, numbers the next one
    #[arg(long)]
    number: bool,
    /// Refuse a unit that has been retested so often in the lot
    #[arg(long, value_name = "N")]
    max_retests: Option<usize>,
    /// Serve the operator's page, at a port on loopback or at HOST:PORT
    #[arg(long, value_name = "ADDR", num_args = 0..=1, default_missing_value = "127.0.0.1:8377")]
    listen: Option<String>,
    /// The page's password, which it needs beyond loopback. Others can read a flag, so prefer the variable
    #[arg(long, env = "DOTBENCH_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// Another name by which browsers reach this machine. May be repeated
    #[arg(long, value_name = "NAME", requires = "listen")]
    host: Vec<String>,
    /// For the virtual bench: the share of units that are faulty, such as 5%
    #[arg(long, value_name = "SHARE", value_parser = parse_argument::<Share>)]
    defect_rate: Option<Share>,
    /// Print a line of JSON for each unit, once it is stored
    #[arg(long)]
    json: bool,
}

/// Whether standard input is something like /dev/null, as it is for a service.
fn has_no_input() -> bool {
    !io::stdin().is_terminal() && dotbench_instruments::system::stdin_is_device()
}

/// The terminal, with a bar for work that takes long.
struct Terminal(Option<RefCell<ProgressDisplay>>);

impl Console for Terminal {
    fn tell(&self, text: &str) {
        print_stderr(text);
    }

    fn progress(&self, progress: Option<&Progress<'_>>) {
        match (self.0.as_ref().map(RefCell::borrow_mut), progress) {
            (Some(mut gauge), Some(at)) => {
                gauge.show(at.done, at.total, true, || at.step.to_string())
            }
            (Some(mut gauge), None) => gauge.clear(),
            (None, _) => {}
        }
    }
}

/// What would keep `lot limits` from learning from a characterised unit that passed.
fn unfit_to_learn_from(record: &TestRecord) -> Option<String> {
    let figures = record.outcome.characterisation.as_ref();
    let flaw = figures.map_or(
        Some("its dots draw too little to be measured".to_owned()),
        |figures| figures.describe_faulty_dots(),
    )?;
    (record.test.role == Role::Characterisation && record.outcome.passed()).then(|| {
        format!(
            "{} is no good unit: {flaw}. `lot limits` will leave it out",
            record.test.serial
        )
    })
}

fn standing(store: &Path, lot: &str) -> Standing {
    let units =
        Store::open(store).and_then(|mut archive| LotResults::read(&mut archive, lot, SCENARIOS));
    let (text, decision) = units.map_or_else(
        |error| (error.to_string(), None),
        |units| lot_progress(&units),
    );
    Standing {
        text,
        decision: decision.map(Decision::as_str),
    }
}

impl ShiftArgs {
    /// What a lot was opened with. If the store cannot be read, the station says why when it opens it.
    fn terms(&self, lot: &str) -> Option<LotOpening> {
        let mut archive = Store::open(Some(&self.store).filter(|store| store.is_file())?).ok()?;
        archive.lot_log(lot).ok()?.openings.pop()
    }

    fn refusal(&self, site: &Site) -> Option<InputError> {
        match (site.fixture(), self.defect_rate) {
            _ if site.recording().is_some() => Some(InputError::new(
                "a replay tests no unit, so a station cannot take one",
                "replay it with `dotbench run`",
            )),
            (Some(fixture), _) if fixture.pins().power.is_none() => {
                let problem =
                    "the fixture has no `power` pin, so the socket would be live with a hand in it";
                Some(
                    InputError::new(problem, "add the power switch from `dotbench manual bench`")
                        .in_file(self.fixture.display()),
                )
            }
            (_, Some(_)) if matches!(site, Site::Real(_)) => Some(InputError::new(
                "--defect-rate is for the virtual bench",
                "leave it out",
            )),
            (_, Some(rate)) if rate.0 > 1.0 => Some(InputError::new(
                format!("--defect-rate {rate} is out of range"),
                "use 0% to 100%",
            )),
            _ => None,
        }
    }

    pub(super) fn work(self, task: Task) -> CommandResult {
        let (site, part) = self.bench.site(&self.fixture)?;
        self.refusal(&site).map_or(Ok(()), Err)?;
        let no_socket = || {
            InputError::new(
                "the model has no socket",
                "give `--fixture virtual`, or a fixture file",
            )
        };
        let role = task.role();
        let part = part.or_else(|| self.terms(&self.lot)?.part.parse().ok());
        let (fixture, part) = (
            site.fixture().cloned().ok_or_else(no_socket)?,
            part.ok_or_else(needs_part)?,
        );
        let bench = self.bench.open(&site, part, None)?;
        let hands = [&self.operator, &self.station]
            .map(|name| name.as_deref().unwrap_or_default())
            .concat();
        let stock = bench.simulated().map(|setup| {
            UnitGenerator::new(setup.clone(), self.defect_rate.unwrap_or_default().0, hands)
        });
        let assign = |lot: &str| {
            let terms = self.terms(lot);
            let (job, scenario) = task.job(bench.clone(), &fixture, part, terms.as_ref())?;
            let keeps_terms = terms.is_some() || role == Role::Characterisation;
            let notes = terms
                .into_iter()
                .flat_map(|terms| terms.notes)
                .chain(parse_notes(&self.note)?)
                .collect();
            Ok::<_, CommandError>(Assignment {
                lot: lot.to_owned(),
                keeps_terms,
                notes,
                job,
                scenario,
            })
        };
        let assignment = assign(&self.lot)?;
        refuse_overwriting_inputs(
            [self.store.as_path()],
            &[vec![&*self.fixture], task.files()].concat(),
        )?;
        let (unattended, references) = match &task {
            Task::Test {
                unattended,
                references,
                ..
            } => (
                *unattended,
                references
                    .iter()
                    .map(|serial| normalise_serial(serial))
                    .collect(),
            ),
            Task::Characterise => (true, Vec::new()),
        };
        let simulated = stock.is_some();
        let builder = match stock {
            Some(units) => crate::api::virtual_station(&fixture, units),
            None => bench.connect().ok_or_else(no_socket)?,
        };

        let machine = gethostname::gethostname().to_string_lossy().into_owned();
        let names = [&self.host[..], std::slice::from_ref(&machine)].concat();
        let listener = self
            .listen
            .as_deref()
            .map(|address| Listener::bind(address, self.token.clone(), names))
            .transpose()?;
        let shift = Shift {
            role,
            references,
            station: self.station.clone().unwrap_or(machine),
            operator: self.operator.clone(),
            unattended,
            pattern: self.pattern.clone(),
            numbers: self.number,
            max_retests: self.max_retests,
            assign: &|lot| assign(lot).map_err(|refusal| refusal.to_string()),
        };
        let (interrupt, console) = (
            catch_signals()?,
            Terminal((role == Role::Characterisation).then(|| ProgressDisplay::new().into())),
        );
        let mut station = Station::open::<CommandError>(
            (shift, assignment),
            builder.keep_open().build(),
            &self.store,
            &interrupt,
            &console,
        )?;
        let marked = if simulated { " (simulated)" } else { "" };
        if listener.is_none() || !has_no_input() {
            station.read_standard_input();
        }
        if let Some(listener) = listener {
            let url = listener.url();
            let store = self.store.clone();
            station
                .serve(listener, &self.store, move |lot| standing(&store, lot))
                .map_err(|error| CommandError::System("serve the page", error))?;
            print_stderr(format_args!("The page is at {url}\n"));
        }
        print_stderr(format_args!(
            "Lot {}, {part}{marked}. Put a unit in the socket, and scan its label.\n",
            printable(&self.lot)
        ));

        let worked = station.work(&mut |record: &TestRecord| {
            let remarks = [
                (role == Role::Characterisation, "characterised"),
                (record.test.role == Role::Reference, "reference"),
                (record.test.retest, "retest"),
                (simulated, "simulated"),
            ];
            let remarks: Vec<_> = remarks
                .into_iter()
                .filter_map(|(holds, remark)| holds.then_some(remark))
                .collect();
            unfit_to_learn_from(record).inspect(|warning| print_warning(warning));
            if self.json {
                print_json(&record.flattened())
            } else {
                print(unit_text(
                    &record.test.serial,
                    &remarks,
                    &record.outcome,
                    part,
                ))
            }
        });
        let (tally, refused) = (station.tally(), station.refused());
        let remark = if refused > 0 {
            format!("; {} refused", count_with_noun(refused, "line"))
        } else {
            String::new()
        };
        print_stderr(format_args!(
            "This shift{marked}: {} passed and {} failed, first-pass yield {}; {}; {}{remark}\n",
            tally.passed,
            tally.failed,
            tally.yield_text(),
            count_with_noun(tally.retests as usize, "retest"),
            count_with_noun(tally.errors as usize, "bench error"),
        ));
        worked.map(|()| match (interrupt.signal(), station.last_verdict()) {
            (Some(signal), _) => exit_code(Verdict::Aborted, Some(signal)),
            (_, Some(Verdict::Error)) => exit_code(Verdict::Error, None),
            (_, None) if refused > 0 => EXIT_BAD_INPUT,
            _ => 0,
        })
    }
}
