//! The virtual bench: emulated instruments around a simulated display, in simulated time.
//!
//! It sits below the real adapters, as their transports. It takes only the part tables from
//! `display`, so that it and the reference model check each other.

mod analyser;
mod bench_state;
mod camera;
mod chip;
mod environment;
mod fault;
mod glow;
mod instrument_settings;
mod instruments;
mod mishap;
mod mpsse;
mod optics;
mod socket;
#[cfg(test)]
mod tests;
mod unit;
mod unit_generator;
pub mod wiring;

pub use fault::DisplayFault;
pub use mishap::BenchFault;
pub use unit::UnitVariation;
pub use unit_generator::UnitGenerator;

use bench_state::World;
use dotbench_analysis::outcome::{ErrorKind, Outcome, SimulatorObservations};
use dotbench_input::ProblemAndRemedy;
use dotbench_input::{InputError, suggest_name};
use dotbench_instruments::{
    AnalyserSpec, BenchError, Camera, Fixture, Timer, Transports,
    analyser::SampleSource,
    camera::{BufferedCamera, CameraSpec},
    ft232h::{MpsseDevice, UsbError},
    scpi::{InstrumentAddress, ProfileRegistry, ScpiPort, ScpiRole},
};
use dotbench_model::display::Part;
use std::{cell::RefCell, rc::Rc, time::Duration};
use wiring::BenchWiring;

/// The free pins allow more, but the meter's top range does not.
pub const MAX_CASCADE_MODULES: usize = 8;

/// What is in the socket, and what is wrong with the bench.
#[derive(Debug, Clone)]
pub struct SimulationSetup {
    pub part: Part,
    pub modules: usize,
    /// Picks the unit. Every seed is a good display.
    pub seed: u64,
    pub variation: UnitVariation,
    /// The bench has one, which the seed of its first unit picks.
    pub has_camera: bool,
    /// `None` for the full bench.
    pub wiring: Option<BenchWiring>,
    pub display_faults: Vec<DisplayFault>,
    pub bench_faults: Vec<BenchFault>,
}

impl SimulationSetup {
    /// One good display on a sound bench.
    pub fn new(part: Part, seed: u64) -> Self {
        Self {
            part,
            modules: 1,
            seed,
            variation: UnitVariation::default(),
            has_camera: false,
            wiring: None,
            display_faults: Vec::new(),
            bench_faults: Vec::new(),
        }
    }

    fn wiring(&self) -> BenchWiring {
        self.wiring.unwrap_or(BenchWiring::full(self.modules))
    }

    /// Adds a fault of the display or of the bench, as `--inject` spells it.
    pub fn inject(&mut self, text: &str) -> Result<(), InputError> {
        let plain = text.trim().to_lowercase().replace('_', "-");
        let name = plain.split([':', '@']).next().unwrap_or_default();
        let refuse = |remedy| {
            InputError::new(
                format!(
                    "`{text}` is not a fault that can be injected into {}",
                    self.part
                ),
                remedy,
            )
        };
        if let Some(fault) =
            DisplayFault::parse(name, &plain[name.len()..], self.part, self.modules)
        {
            self.display_faults.push(fault.map_err(refuse)?);
        } else if let Some(mishap) = BenchFault::parse(name, &plain[name.len()..]) {
            self.bench_faults.push(mishap.map_err(refuse)?);
        } else {
            return Err(refuse(suggest_name(
                name,
                &DisplayFault::names()
                    .chain(BenchFault::names())
                    .collect::<Vec<_>>(),
            )));
        }
        Ok(())
    }
}

/// A handle on one simulated bench.
#[derive(Clone)]
pub struct VirtualBench(Rc<RefCell<World>>);

impl VirtualBench {
    pub fn new(setup: SimulationSetup) -> Self {
        Self(Rc::new(RefCell::new(World::new(setup))))
    }

    /// The fixture that describes it: a full bench.
    pub fn fixture(modules: usize, camera: bool, profiles: &'static ProfileRegistry) -> Fixture {
        BenchWiring::full(modules).fixture(modules, camera, profiles)
    }

    /// Swaps the unit in the socket for this one. The bench stays as it is.
    pub fn insert_unit(&self, unit: SimulationSetup) {
        self.0.borrow_mut().insert(unit);
    }

    pub fn observed(&self) -> SimulatorObservations {
        self.0.borrow().observed()
    }

    /// Adds what the simulator saw to a run's outcome. On a sound bench, any abuse is this program's fault.
    pub fn add_observations(&self, outcome: &mut Outcome) {
        let (observed, sound) = (
            self.observed(),
            self.0.borrow().setup.bench_faults.is_empty(),
        );
        if let Some(abuse) = observed.abuse.first().filter(|_| sound) {
            let message = ProblemAndRemedy::new(
                format!("the run mistreated the simulated display: {abuse}"),
                "report this as a bug in dotbench",
            );
            outcome.stop(ErrorKind::Internal, message);
        }
        outcome.simulated = Some(observed);
    }

    /// Pulls the FT232H's cable, so that its pins float.
    pub fn unplug_usb(&self) {
        let world = &mut *self.0.borrow_mut();
        world.drive(world.now, 0);
        world.now += 1e9;
    }

    /// How many calls the instruments have taken, and whether a mishap has shown in any.
    pub fn calls(&self) -> (u64, bool) {
        let world = self.0.borrow();
        (world.calls, world.struck)
    }
}

impl Timer for VirtualBench {
    fn now(&self) -> Duration {
        Duration::from_nanos(self.0.borrow().now as u64)
    }

    fn sleep(&self, time: Duration) {
        self.0.borrow_mut().now += time.as_nanos() as f64;
    }
}

impl Transports for VirtualBench {
    fn timer(&self) -> Rc<dyn Timer> {
        Rc::new(self.clone())
    }

    fn usb(&self, _: Option<&str>) -> Result<(MpsseDevice, String), BenchError> {
        self.0.borrow_mut().reconnect();
        if self.0.borrow_mut().suffers(mishap::Trouble::NoFt232h) {
            return Err(UsbError::NotAttached.into());
        }
        Ok((
            MpsseDevice(Box::new(mpsse::Mpsse::new(self.clone()))),
            "simulated".to_owned(),
        ))
    }

    fn samples(&self, spec: &AnalyserSpec) -> Result<(Box<dyn SampleSource>, String), BenchError> {
        Ok((
            Box::new(analyser::Analyser::new(self.clone(), spec.samplerate.0)),
            "simulated".to_owned(),
        ))
    }

    fn camera(&self, spec: &CameraSpec) -> Result<(Box<dyn Camera>, String), BenchError> {
        let (camera, identity) =
            BufferedCamera::open(Box::new(camera::Camera::new(self.clone(), spec.exposure())))?;
        Ok((camera, format!("simulated, {identity}")))
    }

    fn port(
        &self,
        role: ScpiRole,
        _: &InstrumentAddress,
        _: u32,
    ) -> Result<Box<dyn ScpiPort>, BenchError> {
        Ok(Box::new(instruments::Instrument::new(self.clone(), role)))
    }
}
