//! One part on the model, the virtual bench or a real one.

use super::{
    error::Error,
    fixture_choice::FixtureChoice,
    scenario::Scenario,
    simulation::{RecordedSimulation, virtual_bench},
};
use dotbench_analysis::{
    Limits, SimulatedLimits, load_limits,
    outcome::{BenchKind, Outcome},
};
use dotbench_engine::{
    BenchBuilder,
    run::{Job, on_model},
};
use dotbench_input::{InputError, Source};
use dotbench_instruments::{HardwareTransports, WhenBusy, recording::CallLog};
use dotbench_model::display::Part;
use dotbench_simulator::{SimulationSetup, UnitVariation, VirtualBench};
use std::path::{Path, PathBuf};

const FIXTURE_VARIABLE: &str = "DOTBENCH_FIXTURE";

/// The seed of the virtual bench's unit, unless another is given.
const DEFAULT_SEED: u64 = 1;

/// A display of one part number, and whatever drives and measures it.
///
/// ```
/// use dotbench::{Bench, FindingKind, Scenario};
///
/// let part = "SCD5583A".parse()?;
/// let production = Scenario::load("builtin:production")?;
/// Bench::open("virtual", part)?.with_seed(7)?.run(&production)?.assert_passed();
///
/// let outcome = Bench::open("virtual", part)?.with_fault("row-open:2")?.run(&production)?;
/// assert_eq!(outcome.findings[0].kind, FindingKind::RowOpen);
/// assert_eq!(outcome.findings[0].row, Some(2));
/// # Ok::<(), dotbench::Error>(())
/// ```
///
/// Real instruments are held only during [`run`](Self::run), which waits its turn if another thread
/// or process has them. The display is off again when it returns or panics. The library prints
/// nothing and installs no signal handler, so Ctrl-C leaves the socket as it was until the next
/// run.
#[derive(Debug, Clone)]
pub struct Bench {
    pub(crate) choice: FixtureChoice,
    pub(crate) limits: Limits,
    /// The file that `limits` came from, unless they are the defaults.
    pub(crate) limits_file: Option<Source>,
    /// The part. For the virtual bench it also holds the simulated unit and its faults.
    pub(crate) setup: SimulationSetup,
    when_busy: WhenBusy,
}

impl Bench {
    /// Opens `model`, `virtual`, `replay:FILE`, or the path of a fixture file.
    ///
    /// # Errors
    ///
    /// It fails if the file is faulty, or if its `part:` is of another family, which this part's
    /// words could harm.
    pub fn open(fixture: impl AsRef<Path>, part: Part) -> Result<Self, Error> {
        let name = fixture.as_ref();
        let choice = FixtureChoice::from_name(name)?;
        if let Some(fitted) = choice.part()
            && fitted.family() != part.family()
        {
            let error = InputError::new(
                format!("the fixture's socket holds an {fitted}, not an {part}"),
                "correct its `part:`, or ask `Bench::part_from_env` which part to test",
            );
            return Err(error.in_file(name.display()).into());
        }
        let mut bench = Self::new(choice, part, UnitVariation::default())?;
        // A test runner starts tests in parallel, so they queue for the instruments.
        bench.when_busy = WhenBusy::Wait;
        Ok(bench)
    }

    /// [Opens](Self::open) what `DOTBENCH_FIXTURE` names, or the model if that is not set.
    pub fn from_env(part: Part) -> Result<Self, Error> {
        Self::open(fixture_name_from_env(), part)
    }

    /// Returns the `part:` of the fixture file that `DOTBENCH_FIXTURE` names. It returns `None` for
    /// the model and the virtual bench, which take any part.
    ///
    /// # Errors
    ///
    /// It fails if the file is faulty, or names no part.
    pub fn part_from_env() -> Result<Option<Part>, Error> {
        let name = fixture_name_from_env();
        let choice = FixtureChoice::from_name(&name)?;
        if matches!(choice, FixtureChoice::Real(_)) && choice.part().is_none() {
            let error = InputError::new(
                "it is not clear which part is in the socket",
                "add `part:` to the fixture",
            );
            return Err(error.in_file(name.display()).into());
        }
        Ok(choice.part())
    }

    /// Picks the virtual bench's unit. Every seed is a good display, and the default is 1.
    pub fn with_seed(mut self, seed: u64) -> Result<Self, Error> {
        self.virtual_setup()?.seed = seed;
        Ok(self)
    }

    /// Adds a fault to the virtual bench or its display, written as for `--inject`:
    /// `dot-open:3,2,4`.
    pub fn with_fault(mut self, fault: &str) -> Result<Self, Error> {
        self.virtual_setup()?.inject(fault)?;
        Ok(self)
    }

    /// Makes the model or the virtual bench a cascade with this number of displays.
    pub fn with_modules(mut self, modules: usize) -> Result<Self, Error> {
        if !self.setup.display_faults.is_empty() {
            let error = InputError::new(
                "a fault's place depends on the number of modules",
                "give the modules before any fault",
            );
            return Err(error.into());
        }
        self.choice = self.choice.with_modules(modules)?;
        self.setup.modules = modules;
        Ok(self)
    }

    /// Gives the virtual bench a camera, whose lens and mount the seed picks.
    pub fn with_camera(mut self) -> Result<Self, Error> {
        self.choice = self.choice.with_camera()?;
        self.setup.has_camera = true;
        Ok(self)
    }

    /// Uses the limits in this file in place of the defaults.
    pub fn with_limits(self, file: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(self.with_limits_source(Source::read(file.as_ref())?)?)
    }

    /// Powers the display, replays a scenario, and powers it down. Questions are skipped.
    ///
    /// # Errors
    ///
    /// It fails if a step does not suit the part, which is found before anything is driven.
    pub fn run(&mut self, scenario: &Scenario) -> Result<Outcome, Error> {
        let job = self.compile_job(std::slice::from_ref(scenario))?;
        Ok(match self.builder() {
            Some(builder) => builder.build().run_unattended(&job),
            None => on_model(&job, None),
        })
    }

    /// Creates a bench as the commands do. The part is not compared with the fixture's, and an
    /// instrument that another process holds is an error. A replay starts with the limits that it
    /// was recorded with.
    pub(crate) fn new(
        choice: FixtureChoice,
        part: Part,
        variation: UnitVariation,
    ) -> Result<Self, InputError> {
        let setup = SimulationSetup {
            modules: choice.target(part).modules,
            has_camera: choice.has_camera(),
            variation,
            ..SimulationSetup::new(part, DEFAULT_SEED)
        };
        let recorded_limits = choice
            .recording()
            .and_then(|recording| recording.header.limits_file.clone());
        let bench = Self {
            choice,
            limits: Limits::default_for(part),
            limits_file: None,
            setup,
            when_busy: WhenBusy::Refuse,
        };
        match recorded_limits {
            Some(source) => bench.with_limits_source(source),
            None => Ok(bench),
        }
    }

    /// Uses the limits in a file that has already been read.
    pub(crate) fn with_limits_source(mut self, source: Source) -> Result<Self, InputError> {
        // Limits that were learned from simulated units must never judge a real one.
        let simulated_limits = if self.choice.measures_real_display() {
            SimulatedLimits::Refuse
        } else {
            SimulatedLimits::Allow
        };
        self.limits = load_limits(source.clone(), Some(self.setup.part), simulated_limits)?;
        self.limits_file = Some(source);
        Ok(self)
    }

    /// Checks scenarios for this bench and part.
    pub(crate) fn compile_job(&self, scenarios: &[Scenario]) -> Result<Job, InputError> {
        let scenarios = scenarios.iter().map(|scenario| &scenario.0);
        Job::new(
            scenarios,
            self.choice.target(self.setup.part),
            self.limits.clone(),
        )
    }

    /// Starts a connection to the instruments. It returns `None` for the model, which has none.
    pub(crate) fn builder(&self) -> Option<BenchBuilder> {
        match &self.choice {
            FixtureChoice::Model { .. } => None,
            FixtureChoice::Virtual(fixture) => Some(virtual_bench(
                fixture,
                &VirtualBench::new(self.setup.clone()),
            )),
            FixtureChoice::Real(fixture) => {
                let transports = HardwareTransports::new(self.when_busy);
                Some(BenchBuilder::new(
                    BenchKind::Real,
                    fixture.clone(),
                    transports,
                ))
            }
            FixtureChoice::Replay(recording) => {
                let mut builder = BenchBuilder::replay(
                    recording.fixture.clone(),
                    CallLog::play(&recording.exchanges),
                );
                if let Some(observations) = &recording.ending.simulated {
                    builder = builder.simulation(RecordedSimulation(observations.clone()));
                }
                Some(builder)
            }
        }
    }

    fn virtual_setup(&mut self) -> Result<&mut SimulationSetup, InputError> {
        match self.choice {
            FixtureChoice::Virtual(_) => Ok(&mut self.setup),
            _ => Err(InputError::new(
                "a seed and faults are for the virtual bench",
                "use the fixture `virtual`, or leave them out",
            )),
        }
    }
}

fn fixture_name_from_env() -> PathBuf {
    match std::env::var_os(FIXTURE_VARIABLE) {
        Some(name) => name.into(),
        None => "model".into(),
    }
}
