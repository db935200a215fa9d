//! The transports of a real bench.

use crate::{
    address::InstrumentAddress,
    analyser::SigrokCli,
    camera::{BufferedCamera, CameraProcess},
    error::{BenchError, ScpiRole},
    fixture::{AnalyserSpec, CameraSpec},
    ft232h,
    lock::{WhenBusy, lock_instrument},
    roles::Camera,
    scpi,
    timer::{Timer, WallClock},
    transports::{MpsseDevice, Opened, SampleSource, ScpiPort, Transports},
};
use std::{
    cell::RefCell,
    collections::{HashMap, hash_map::Entry},
    fs::File,
    rc::Rc,
};

/// Opens real instruments.
///
/// It locks each FT232H, meter and supply that it opens against other runs, and holds those locks
/// until it is dropped.
pub struct HardwareTransports {
    timer: Rc<WallClock>,
    /// The lock files that are held, by the name of the instrument.
    locks: RefCell<HashMap<String, File>>,
    when_busy: WhenBusy,
}

impl HardwareTransports {
    /// Starts the bench's clock. No instrument is opened yet.
    pub fn new(when_busy: WhenBusy) -> Self {
        Self {
            timer: Rc::new(WallClock::start()),
            locks: RefCell::default(),
            when_busy,
        }
    }

    /// Locks an instrument, unless this value holds its lock already.
    fn lock(&self, instrument_name: String) -> Result<(), BenchError> {
        if let Entry::Vacant(entry) = self.locks.borrow_mut().entry(instrument_name) {
            let file = lock_instrument(entry.key(), self.when_busy)?;
            entry.insert(file);
        }
        Ok(())
    }
}

impl Transports for HardwareTransports {
    fn timer(&self) -> Rc<dyn Timer> {
        self.timer.clone()
    }

    fn open_ft232h(&self, serial: Option<&str>) -> Result<Opened<MpsseDevice>, BenchError> {
        // Lock before listing, because a chip that another run has open is listed without its
        // serial number. Then lock by the serial number found, which another fixture may name.
        self.lock(format!(
            "the FT232H {}",
            serial.unwrap_or("that is attached")
        ))?;
        let serial = ft232h::choose_chip(&ft232h::attached_chips()?, serial)?;
        self.lock(format!("the FT232H {serial}"))?;
        let device = ft232h::open_chip(&serial)?;
        Ok(Opened::new(device, serial))
    }

    fn open_analyser(
        &self,
        spec: &AnalyserSpec,
    ) -> Result<Opened<Box<dyn SampleSource>>, BenchError> {
        let identity = format!(
            "{} through {}",
            spec.driver,
            SigrokCli::version(&spec.program)?
        );
        Ok(Opened::new(Box::new(SigrokCli::new(spec)), identity))
    }

    fn open_port(
        &self,
        role: ScpiRole,
        address: &InstrumentAddress,
        baud: u32,
    ) -> Result<Box<dyn ScpiPort>, BenchError> {
        self.lock(format!("the {role} at {address}"))?;
        scpi::open_port(address, baud).map_err(|error| BenchError::Scpi(role, error))
    }

    fn open_camera(&self, spec: &CameraSpec) -> Result<Opened<Box<dyn Camera>>, BenchError> {
        let process = CameraProcess::start(spec)?;
        Ok(BufferedCamera::start(Box::new(process))?)
    }
}
