//! The transports of a real bench.

use super::{
    AnalyserSpec, BenchError, Camera, Timer, Transports,
    analyser::{SampleSource, SigrokCli},
    camera::{BufferedCamera, CameraSpec, Process},
    ft232h::{self, MpsseDevice},
    lock::{WhenBusy, lock},
    scpi::{InstrumentAddress, ScpiPort, ScpiRole},
    timer::WallClock,
};
use std::{
    cell::RefCell,
    collections::{HashMap, hash_map::Entry},
    fs::File,
    rc::Rc,
    time::Instant,
};

/// Every instrument that it has opened stays locked until it is dropped.
pub struct HardwareTransports {
    timer: Rc<WallClock>,
    locks: RefCell<HashMap<String, File>>,
    when_busy: WhenBusy,
}

impl HardwareTransports {
    pub fn new(when_busy: WhenBusy) -> Self {
        Self {
            timer: Rc::new(WallClock(Instant::now())),
            locks: RefCell::default(),
            when_busy,
        }
    }

    fn claim(&self, instrument: String) -> Result<(), BenchError> {
        if let Entry::Vacant(entry) = self.locks.borrow_mut().entry(instrument) {
            let file = lock(entry.key(), self.when_busy)?;
            entry.insert(file);
        }
        Ok(())
    }
}

impl Transports for HardwareTransports {
    fn timer(&self) -> Rc<dyn Timer> {
        self.timer.clone()
    }

    fn usb(&self, serial: Option<&str>) -> Result<(MpsseDevice, String), BenchError> {
        let claim = |serial: &str| self.claim(format!("the FT232H {serial}"));
        // Before listing: a chip that another run has open is listed without its serial number.
        claim(serial.unwrap_or("that is attached"))?;
        let serial = ft232h::choose(&ft232h::attached_chips()?, serial)?;
        claim(&serial)?;
        Ok((ft232h::open(&serial)?, serial))
    }

    fn samples(
        &self,
        analyser: &AnalyserSpec,
    ) -> Result<(Box<dyn SampleSource>, String), BenchError> {
        let identity = format!(
            "{} through {}",
            analyser.driver,
            SigrokCli::version(&analyser.program)?
        );
        Ok((Box::new(SigrokCli::new(analyser)), identity))
    }

    fn camera(&self, spec: &CameraSpec) -> Result<(Box<dyn Camera>, String), BenchError> {
        Ok(BufferedCamera::open(Box::new(Process::start(spec)?))?)
    }

    fn port(
        &self,
        role: ScpiRole,
        address: &InstrumentAddress,
        baud: u32,
    ) -> Result<Box<dyn ScpiPort>, BenchError> {
        self.claim(format!("the {role} at {address}"))?;
        address
            .open(baud)
            .map_err(|error| BenchError::Scpi(role, error))
    }
}
