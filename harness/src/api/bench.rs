//! One part on the model, the virtual bench or a real one.

use super::{
    Error, Scenario, Site,
    connection::{RecordedSimulation, Recorder, virtual_bench},
    recording::{FORMAT, Header},
};
use dotbench_analysis::{
    Limits,
    outcome::{BenchKind, Outcome},
    read_limits,
};
use dotbench_engine::{
    BenchBuilder,
    run::{self, Job},
};
use dotbench_input::{InputError, Source};
use dotbench_instruments::{HardwareTransports, WhenBusy, recording::CallLog};
use dotbench_model::display::Part;
use dotbench_simulator::{SimulationSetup, UnitVariation, VirtualBench};
use std::path::{Path, PathBuf};

const VARIABLE: &str = "DOTBENCH_FIXTURE";

/// A display of one part number, and whatever drives and measures it.
///
/// ```
/// use dotbench::{Bench, FindingKind, Scenario};
///
/// let (part, production) = ("SCD5583A".parse()?, Scenario::load("builtin:production")?);
/// Bench::open("virtual", part)?.with_seed(7)?.run(&production)?.assert_passed();
///
/// let outcome = Bench::open("virtual", part)?.with_fault("row-open:2")?.run(&production)?;
/// assert_eq!((&outcome.findings[0].kind, outcome.findings[0].row), (&FindingKind::RowOpen, Some(2)));
/// # Ok::<(), dotbench::Error>(())
/// ```
///
/// Real instruments are held only during [`run`](Self::run), which waits its turn if another thread
/// or process has them. The display is off again when it returns or panics. The library prints nothing
/// and installs no signal handler, so Ctrl-C leaves the socket as it was until the next run.
#[derive(Debug, Clone)]
pub struct Bench {
    site: Site,
    limits: Limits,
    limits_file: Option<Source>,
    /// The part; and on the virtual bench, its unit and faults.
    setup: SimulationSetup,
    when_busy: WhenBusy,
}

fn named_by_env() -> PathBuf {
    std::env::var_os(VARIABLE).map_or_else(|| "model".into(), PathBuf::from)
}

impl Bench {
    /// `fixture` is `model`, `virtual`, `replay:FILE`, or the path of a fixture file.
    ///
    /// # Errors
    ///
    /// If the file is faulty, or its `part:` is of another family, which these words could harm.
    pub fn open(fixture: impl AsRef<Path>, part: Part) -> Result<Self, Error> {
        let site = Site::named(fixture.as_ref())?;
        if let Some(fitted) = site
            .part()
            .filter(|fitted| fitted.family() != part.family())
        {
            let problem = format!("the fixture's socket holds an {fitted}, not an {part}");
            let remedy = "mend its `part:`, or ask `Bench::part_from_env` which part to test";
            return Err(InputError::new(problem, remedy)
                .in_file(fixture.as_ref().display())
                .into());
        }
        Ok(Self {
            when_busy: WhenBusy::Wait,
            ..Self::at(site, part, UnitVariation::default())?
        })
    }

    /// [Opens](Self::open) what `DOTBENCH_FIXTURE` names, or the model if that is not set.
    pub fn from_env(part: Part) -> Result<Self, Error> {
        Self::open(named_by_env(), part)
    }

    /// The `part:` of the fixture file that `DOTBENCH_FIXTURE` names. `None` for the model and the
    /// virtual bench, which take any part.
    ///
    /// # Errors
    ///
    /// If the file is faulty, or names no part.
    pub fn part_from_env() -> Result<Option<Part>, Error> {
        let (name, problem) = (
            named_by_env(),
            "it is not clear which part is in the socket",
        );
        match Site::named(&name)? {
            site @ Site::Real(_) if site.part().is_none() => {
                Err(InputError::new(problem, "add `part:` to the fixture")
                    .in_file(name.display())
                    .into())
            }
            site => Ok(site.part()),
        }
    }

    /// Picks the virtual bench's unit. Every seed is a good display, and the default is 1.
    pub fn with_seed(mut self, seed: u64) -> Result<Self, Error> {
        self.simulation()?.seed = seed;
        Ok(self)
    }

    /// Adds a fault to the virtual bench or its display, as `--inject` spells it: `dot-open:3,2,4`.
    pub fn with_fault(mut self, fault: &str) -> Result<Self, Error> {
        self.simulation()?.inject(fault)?;
        Ok(self)
    }

    /// Makes the model or the virtual bench a cascade of so many displays.
    pub fn with_modules(self, modules: usize) -> Result<Self, Error> {
        if !self.setup.display_faults.is_empty() {
            let problem = "a fault's place depends on the number of modules";
            return Err(InputError::new(problem, "give the modules before any fault").into());
        }
        Ok(Self {
            site: self.site.with_modules(modules)?,
            setup: SimulationSetup {
                modules,
                ..self.setup
            },
            ..self
        })
    }

    /// Gives the virtual bench a camera, which the seed picks.
    pub fn with_camera(self) -> Result<Self, Error> {
        Ok(Self {
            site: self.site.with_camera()?,
            setup: SimulationSetup {
                has_camera: true,
                ..self.setup
            },
            ..self
        })
    }

    /// Takes the limits in this file in place of the defaults.
    pub fn with_limits(self, file: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(self.limited_by(Source::read(file.as_ref())?)?)
    }

    pub(crate) fn limited_by(self, source: Source) -> Result<Self, InputError> {
        let real = self
            .site
            .recording()
            .map_or(self.site.kind() == BenchKind::Real, |recording| {
                recording.simulated.is_none()
            });
        Ok(Self {
            limits: read_limits(source.clone(), Some(self.setup.part), real)?,
            limits_file: Some(source),
            ..self
        })
    }

    /// Powers the display, replays a scenario, and powers it down. Questions are skipped.
    ///
    /// # Errors
    ///
    /// If a step does not suit the part, which is found before anything is driven.
    pub fn run(&mut self, scenario: &Scenario) -> Result<Outcome, Error> {
        let job = self.prepare(std::slice::from_ref(scenario))?;
        Ok(match self.connect() {
            Some(builder) => builder.build().run_unattended(&job),
            None => run::on_model(&job, None),
        })
    }

    /// As the program opens it: the part is as it is told, and a busy instrument is an error.
    pub(crate) fn at(site: Site, part: Part, build: UnitVariation) -> Result<Self, InputError> {
        let camera = site
            .fixture()
            .is_some_and(|fixture| fixture.file.camera.is_some());
        let setup = SimulationSetup {
            modules: site.target(part).modules,
            variation: build,
            has_camera: camera,
            ..SimulationSetup::new(part, 1)
        };
        let recorded = site
            .recording()
            .and_then(|recording| recording.limits.clone());
        let bench = Self {
            site,
            limits: Limits::default_for(part),
            limits_file: None,
            setup,
            when_busy: WhenBusy::Refuse,
        };
        recorded.into_iter().try_fold(bench, Self::limited_by)
    }

    fn simulation(&mut self) -> Result<&mut SimulationSetup, InputError> {
        match self.site {
            Site::Virtual(_) => Ok(&mut self.setup),
            _ => Err(InputError::new(
                "a seed and faults are for the virtual bench",
                "use the fixture `virtual`, or leave them out",
            )),
        }
    }

    /// `None` unless it is the virtual bench.
    pub(crate) fn simulated(&self) -> Option<&SimulationSetup> {
        matches!(self.site, Site::Virtual(_)).then_some(&self.setup)
    }

    /// Checks scenarios for this bench.
    pub(crate) fn prepare(&self, scenarios: &[Scenario]) -> Result<Job, InputError> {
        Job::new(
            scenarios.iter().map(|scenario| &scenario.0),
            self.site.target(self.setup.part),
            self.limits.clone(),
        )
    }

    /// `None` for the model.
    pub(crate) fn connect(&self) -> Option<BenchBuilder> {
        Some(match &self.site {
            Site::Model { .. } => return None,
            Site::Virtual(fixture) => {
                virtual_bench(fixture, &VirtualBench::new(self.setup.clone()))
            }
            Site::Real(fixture) => BenchBuilder::new(
                BenchKind::Real,
                fixture.clone(),
                HardwareTransports::new(self.when_busy),
            ),
            Site::Replay(from) => {
                let builder = BenchBuilder::replay(from.fixture.clone(), CallLog::play(&from.reel));
                match &from.simulated {
                    Some(observed) => builder.simulation(RecordedSimulation(observed.clone())),
                    None => builder,
                }
            }
        })
    }

    /// The same, through a tape that records a run of these scenarios.
    pub(crate) fn record(
        &self,
        scenarios: &[Scenario],
        part_assumed: bool,
    ) -> Result<(BenchBuilder, Recorder), InputError> {
        let refusal = || {
            InputError::new(
                "there are no instruments to record",
                "give `--fixture virtual` or a fixture file, or leave out --record",
            )
        };
        let (fixture, simulation, builder) = match &self.site {
            Site::Virtual(fixture) => {
                let bench = VirtualBench::new(self.setup.clone());
                (fixture, Some(bench.clone()), virtual_bench(fixture, &bench))
            }
            Site::Real(fixture) => (fixture, None, self.connect().ok_or_else(refusal)?),
            _ => return Err(refusal()),
        };
        let tape = CallLog::record(&Header {
            format: FORMAT,
            dotbench: env!("CARGO_PKG_VERSION").to_owned(),
            part: self.setup.part.to_string(),
            part_assumed,
            fixture: fixture.sources.clone(),
            scenarios: scenarios.iter().map(|scenario| scenario.0.pack()).collect(),
            limits_file: self.limits_file.clone(),
            limits: serde_json::json!(self.limits),
        });
        Ok((
            builder.record(tape.clone()),
            Recorder {
                call_log: tape,
                simulation,
            },
        ))
    }
}
