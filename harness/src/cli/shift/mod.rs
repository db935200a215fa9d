//! The flags and the set-up that `dotbench station` and `dotbench characterise` share.
//!
//! Both commands run a shift at a [`Station`], and differ only in their [`Task`]. The flags, the
//! fixture and the scenario are all checked before the store is created or an instrument is opened.

mod output;
mod simulation;

use super::{
    CommandError, CommandResult, EXIT_BAD_INPUT,
    bench::{BenchArgs, catch_signals, unknown_part_error},
    exit_code,
    names::{parse_name, parse_notes},
    output::{print_stderr, refuse_overwriting_inputs},
    parse_argument,
    task::{Task, TaskJob},
};
use crate::{
    api::{Bench, FixtureChoice},
    builtin::SCENARIOS,
};
use dotbench_analysis::outcome::{BenchKind, Verdict};
use dotbench_engine::BenchConnection;
use dotbench_input::InputError;
use dotbench_instruments::{Fixture, Interrupt, system::stdin_is_device};
use dotbench_model::{display::Part, units::Share};
use dotbench_production::{
    station::{LabelPattern, LotConfig, PageListener, ShiftConfig, Station},
    store::{IfLotIsOpened, LotOpening, Role, Store, normalise_serial},
};
use dotbench_simulator::UnitGenerator;
use output::{RecordPrinter, StationConsole};
use simulation::virtual_station;
use std::{
    collections::BTreeMap,
    io::{self, IsTerminal},
    path::PathBuf,
};

// The flags that both commands take. A doc comment here would become the commands' help text.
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
    /// The SQLite file for the records, which is created if it does not exist
    #[arg(long, value_name = "FILE")]
    store: PathBuf,
    /// Who is testing
    #[arg(long, value_name = "NAME", value_parser = parse_name)]
    operator: Option<String>,
    /// This station's name. The default is the machine's name
    #[arg(long, value_name = "NAME", value_parser = parse_name)]
    station: Option<String>,
    /// A note to store with every record, such as date_code=0412. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    note: Vec<String>,
    /// A regular expression that a whole label must match. A group named `serial` extracts the
    /// serial number
    #[arg(long, value_name = "REGEX")]
    pattern: Option<LabelPattern>,
    /// For units with no label: an empty line, or the page's button, numbers the next one
    #[arg(long)]
    number: bool,
    /// Refuse a unit that has already been retested N times in the lot
    #[arg(long, value_name = "N")]
    max_retests: Option<usize>,
    /// Serve the operator's page, at a port on loopback or at HOST:PORT
    #[arg(long, value_name = "ADDR", num_args = 0..=1, default_missing_value = "127.0.0.1:8377")]
    listen: Option<String>,
    /// The page's password, required for any address but loopback. Other users can read a flag, so
    /// prefer the variable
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

/// The bench that the flags describe. It stays the same when the operator changes lot.
struct StationBench {
    bench: Bench,
    fixture: Fixture,
    part: Part,
}

impl ShiftArgs {
    /// Runs a shift until its input ends or a signal arrives, and returns the exit code.
    pub(super) fn run(self, task: Task) -> CommandResult {
        let bench = self.resolve_bench()?;
        let first_lot = self.configure_lot(&self.lot, &task, &bench)?;
        let mut input_files = vec![self.fixture.as_path()];
        input_files.extend(task.files());
        refuse_overwriting_inputs([self.store.as_path()], &input_files)?;

        let connection = self.connect(&bench)?;
        let machine_name = gethostname::gethostname().to_string_lossy().into_owned();
        let listener = self.bind_page(&machine_name)?;
        let printer = RecordPrinter {
            part: bench.part,
            is_simulated: connection.kind() == BenchKind::Virtual,
            as_json: self.json,
        };
        let shift = ShiftConfig {
            role: task.role(),
            reference_serials: reference_serials(&task),
            station_name: self.station.clone().unwrap_or(machine_name),
            first_operator: self.operator.clone(),
            unattended: is_unattended(&task),
            label_pattern: self.pattern.clone(),
            generates_serials: self.number,
            max_retests: self.max_retests,
            configure_lot: &|name| {
                self.configure_lot(name, &task, &bench)
                    .map_err(|error| error.problem_and_remedy())
            },
        };

        let interrupt = catch_signals()?;
        let console = StationConsole::new(task.role());
        let mut station = Station::open::<CommandError>(
            shift,
            first_lot,
            connection,
            &self.store,
            &interrupt,
            &console,
        )?;
        start_input(&station, listener)?;
        printer.print_greeting(&self.lot);

        let result = station.run(&mut |record| printer.print_record(record));
        // The totals are worth having even if the shift ended in an error.
        printer.print_totals(station.tally(), station.refused_input_count());
        result?;
        Ok(shift_exit_code(&station, &interrupt))
    }

    /// Loads the fixture, and finds the part number. If no flag or file gives the part, it is the
    /// one that the lot was opened with.
    fn resolve_bench(&self) -> Result<StationBench, CommandError> {
        let chosen = self.bench.choose_fixture(&self.fixture)?;
        self.check_fixture(&chosen.choice)?;
        let part = chosen
            .part
            .or_else(|| self.read_opening(&self.lot)?.part.parse().ok());
        let fixture = chosen
            .choice
            .fixture()
            .cloned()
            .ok_or_else(no_socket_error)?;
        let part = part.ok_or_else(unknown_part_error)?;
        let bench = self.bench.open(&chosen.choice, part, None)?;
        Ok(StationBench {
            bench,
            fixture,
            part,
        })
    }

    /// Refuses a bench that is unsafe or meaningless for a station, or that the flags do not suit.
    fn check_fixture(&self, choice: &FixtureChoice) -> Result<(), InputError> {
        if choice.recording().is_some() {
            return Err(InputError::new(
                "a replay tests no unit, so a station cannot take one",
                "replay it with `dotbench run`",
            ));
        }
        if let Some(fixture) = choice.fixture()
            && fixture.pins().power.is_none()
        {
            let error = InputError::new(
                "the fixture has no `power` pin, so the socket would be live with a hand in it",
                "add the power switch from `dotbench manual bench`",
            );
            return Err(error.in_file(self.fixture.display()));
        }
        if let Some(rate) = self.defect_rate {
            if matches!(choice, FixtureChoice::Real(_)) {
                return Err(InputError::new(
                    "--defect-rate is for the virtual bench",
                    "leave it out",
                ));
            }
            if rate.0 > 1.0 {
                return Err(InputError::new(
                    format!("--defect-rate {rate} is out of range"),
                    "use 0% to 100%",
                ));
            }
        }
        Ok(())
    }

    /// Returns a lot's opening, if it has one.
    ///
    /// A store that cannot be read also gives `None`. The station reports the reason when it opens
    /// the store itself.
    fn read_opening(&self, lot_name: &str) -> Option<LotOpening> {
        if !self.store.is_file() {
            return None;
        }
        let mut store = Store::open(&self.store).ok()?;
        let mut log = store.lot_log(lot_name).ok()?;
        log.openings.pop()
    }

    /// Combines the flags with a lot's opening, if it has one, into the settings for its tests.
    fn configure_lot(
        &self,
        name: &str,
        task: &Task,
        bench: &StationBench,
    ) -> Result<LotConfig, CommandError> {
        let opening = self.read_opening(name);
        let TaskJob {
            job,
            scenario_sources,
        } = task.job(
            bench.bench.clone(),
            &bench.fixture,
            bench.part,
            opening.as_ref(),
        )?;
        // Characterisation uses no scenario, and its records count in no sample.
        let if_opened = if opening.is_some() || task.role() == Role::Characterisation {
            IfLotIsOpened::Proceed
        } else {
            IfLotIsOpened::Refuse
        };
        // A `--note` replaces the opening's note with the same key.
        let mut notes = match opening {
            Some(opening) => opening.notes,
            None => BTreeMap::new(),
        };
        notes.extend(parse_notes(&self.note)?);
        Ok(LotConfig {
            name: name.to_owned(),
            if_opened,
            notes,
            job,
            scenario_sources,
        })
    }

    /// Returns the connection to the bench, which is not open yet. A virtual bench gets a generator
    /// that makes a simulated unit for each serial.
    fn connect(&self, bench: &StationBench) -> Result<BenchConnection, InputError> {
        let builder = match bench.bench.choice {
            FixtureChoice::Virtual(_) => {
                // These names seed the simulated noise, so that it differs from one operator or
                // station to the next, as a gauge study expects.
                let operator = self.operator.as_deref().unwrap_or_default();
                let station = self.station.as_deref().unwrap_or_default();
                let defect_rate = self.defect_rate.unwrap_or_default().0;
                let units = UnitGenerator::new(
                    bench.bench.setup.clone(),
                    defect_rate,
                    format!("{operator}{station}"),
                );
                virtual_station(&bench.fixture, units)
            }
            _ => bench.bench.builder().ok_or_else(no_socket_error)?,
        };
        Ok(builder.keep_open().build())
    }

    /// Opens the page's port, if `--listen` was given.
    fn bind_page(&self, machine_name: &str) -> Result<Option<PageListener>, InputError> {
        let Some(address) = &self.listen else {
            return Ok(None);
        };
        let mut host_names = self.host.clone();
        host_names.push(machine_name.to_owned());
        Ok(Some(PageListener::bind(
            address,
            self.token.clone(),
            host_names,
        )?))
    }
}

/// Returns the error for a bench that is only the reference model, and so cannot hold a unit.
fn no_socket_error() -> InputError {
    InputError::new(
        "the model has no socket",
        "give `--fixture virtual`, or a fixture file",
    )
}

/// Returns whether a task skips its questions. Characterisation has none to ask.
fn is_unattended(task: &Task) -> bool {
    match task {
        Task::Test { unattended, .. } => *unattended,
        Task::Characterise => true,
    }
}

/// Returns the normalised serials of a task's reference units.
fn reference_serials(task: &Task) -> Vec<String> {
    match task {
        Task::Test { references, .. } => references
            .iter()
            .map(|serial| normalise_serial(serial))
            .collect(),
        Task::Characterise => Vec::new(),
    }
}

/// Connects the station to standard input, to the page, or to both.
fn start_input(station: &Station<'_>, listener: Option<PageListener>) -> Result<(), CommandError> {
    let Some(listener) = listener else {
        station.read_standard_input();
        return Ok(());
    };
    // A service gets its standard input from /dev/null. Reading that would end the shift at once.
    let is_stdin_null = !io::stdin().is_terminal() && stdin_is_device();
    if !is_stdin_null {
        station.read_standard_input();
    }
    let url = listener.url();
    station
        .serve_page(listener, SCENARIOS)
        .map_err(|error| CommandError::System("serve the page", error))?;
    print_stderr(format_args!("The page is at {url}\n"));
    Ok(())
}

/// Returns the exit code of a shift that has ended. Failed units are a normal result of a shift, so
/// they do not affect it.
///
/// The code is 0 unless a signal ended the shift, its last test was a bench error, or it refused
/// some input and tested nothing.
fn shift_exit_code(station: &Station<'_>, interrupt: &Interrupt) -> u8 {
    if let Some(signal) = interrupt.signal() {
        return exit_code(Verdict::Aborted, Some(signal));
    }
    match station.last_verdict() {
        Some(Verdict::Error) => exit_code(Verdict::Error, None),
        None if station.refused_input_count() > 0 => EXIT_BAD_INPUT,
        _ => 0,
    }
}
