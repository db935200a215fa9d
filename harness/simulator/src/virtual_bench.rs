//! The virtual bench as the rest of dotbench sees it: a set of transports and a clock.

use crate::{
    bench_state::{BenchState, SharedBenchState},
    camera::SimulatedCamera,
    faults::BenchFaultKind,
    instruments::{SimulatedAnalyser, SimulatedFt232h, SimulatedScpiPort},
    setup::SimulationSetup,
    wiring::BenchWiring,
};
use dotbench_analysis::outcome::{ErrorKind, Outcome, SimulatorObservations};
use dotbench_input::ProblemAndRemedy;
use dotbench_instruments::{
    AnalyserSpec, BenchError, Camera, Fixture, Opened, Timer, Transports,
    analyser::SampleSource,
    camera::{BufferedCamera, CameraSpec},
    ft232h::{MpsseDevice, UsbError},
    scpi::{InstrumentAddress, ProfileRegistry, ScpiPort, ScpiRole},
};
use std::{cell::RefCell, rc::Rc, time::Duration};

/// What an emulated instrument gives as its identity in the results.
const IDENTITY: &str = "simulated";
/// The time that passes after the FT232H is unplugged, so that any lasting overstress shows as
/// abuse.
const TIME_AFTER_UNPLUGGING_NS: f64 = 1e9;

/// A handle on one simulated bench. Its clones refer to the same bench.
#[derive(Clone)]
pub struct VirtualBench {
    pub(crate) state: SharedBenchState,
}

impl VirtualBench {
    /// Builds a bench, with the unit that `setup` describes in its socket.
    pub fn new(setup: SimulationSetup) -> Self {
        Self {
            state: Rc::new(RefCell::new(BenchState::new(setup))),
        }
    }

    /// Returns the fixture that describes a virtual bench with the default, full wiring.
    pub fn fixture(
        modules: usize,
        has_camera: bool,
        profiles: &'static ProfileRegistry,
    ) -> Fixture {
        BenchWiring::full(modules).fixture(modules, has_camera, profiles)
    }

    /// Exchanges the unit in the socket. The bench keeps its own faults, and ignores those in
    /// `unit`.
    pub(crate) fn insert_unit(&self, unit: SimulationSetup) {
        self.state.borrow_mut().insert_unit(unit);
    }

    /// Returns what the simulator has seen since the unit was inserted, such as any abuse.
    pub fn observed(&self) -> SimulatorObservations {
        self.state.borrow().observations()
    }

    /// Adds the simulator's observations to the outcome of a run on this bench.
    ///
    /// If the display was abused although the bench has no fault, then dotbench itself is to blame,
    /// and the outcome becomes an internal error.
    pub fn add_observations(&self, outcome: &mut Outcome) {
        let observations = self.observed();
        let has_bench_fault = !self.state.borrow().setup.bench_faults.is_empty();
        if !has_bench_fault && let Some(abuse) = observations.abuse.first() {
            let error = ProblemAndRemedy::new(
                format!("the run mistreated the simulated display: {abuse}"),
                "report this as a bug in dotbench",
            );
            outcome.stop(ErrorKind::Internal, error);
        }
        outcome.simulated = Some(observations);
    }

    /// Unplugs the FT232H, so that the pull-down resistors take its pins low, and lets a second
    /// pass.
    pub fn unplug_usb(&self) {
        let state = &mut *self.state.borrow_mut();
        state.drive_pins(state.now_ns, 0);
        state.now_ns += TIME_AFTER_UNPLUGGING_NS;
    }

    /// Returns the number of calls that the instruments have taken, as `FAULT@CALLS` counts them.
    pub fn call_count(&self) -> u64 {
        self.state.borrow().call_count
    }

    /// Returns whether an injected bench fault has affected any instrument call.
    pub fn bench_fault_took_effect(&self) -> bool {
        self.state.borrow().bench_fault_took_effect
    }
}

impl Timer for VirtualBench {
    fn now(&self) -> Duration {
        Duration::from_nanos(self.state.borrow().now_ns as u64)
    }

    /// Advances the simulated time, and returns at once.
    fn sleep(&self, duration: Duration) {
        self.state.borrow_mut().now_ns += duration.as_nanos() as f64;
    }
}

impl Transports for VirtualBench {
    fn timer(&self) -> Rc<dyn Timer> {
        Rc::new(self.clone())
    }

    fn open_ft232h(&self, _serial: Option<&str>) -> Result<Opened<MpsseDevice>, BenchError> {
        let mut state = self.state.borrow_mut();
        // Every bench has an FT232H, so opening it marks a new connection to the bench.
        state.reconnect();
        if state.trigger_fault(BenchFaultKind::NoFt232h) {
            return Err(UsbError::NotAttached.into());
        }
        let ft232h = SimulatedFt232h::new(self.state.clone());
        Ok(Opened::new(
            MpsseDevice(Box::new(ft232h)),
            IDENTITY.to_owned(),
        ))
    }

    fn open_analyser(
        &self,
        spec: &AnalyserSpec,
    ) -> Result<Opened<Box<dyn SampleSource>>, BenchError> {
        let analyser = SimulatedAnalyser::new(self.state.clone(), spec.samplerate);
        Ok(Opened::new(Box::new(analyser), IDENTITY.to_owned()))
    }

    fn open_camera(&self, spec: &CameraSpec) -> Result<Opened<Box<dyn Camera>>, BenchError> {
        let video = SimulatedCamera::new(self.state.clone(), spec.exposure());
        let mut camera = BufferedCamera::start(Box::new(video))?;
        camera.identity = format!("{IDENTITY}, {}", camera.identity);
        Ok(camera)
    }

    fn open_port(
        &self,
        role: ScpiRole,
        _address: &InstrumentAddress,
        _baud: u32,
    ) -> Result<Box<dyn ScpiPort>, BenchError> {
        Ok(Box::new(SimulatedScpiPort::new(self.state.clone(), role)))
    }
}
