//! The instruments: a small trait for each role, its adapter, and the fixture file.
//!
//! Adapters reach their instruments through [`Transports`]. Nothing above those knows whether the
//! bench is real.

pub mod analyser;
pub mod camera;
mod child;
mod error;
mod fixture;
pub mod ft232h;
mod hardware;
mod lock;
pub mod open;
mod pin;
mod power;
pub mod recording;
pub mod scpi;
pub mod system;
#[cfg(test)]
mod tests;
mod timer;
mod trace;

pub use error::{BenchError, WireFault};
use fixture::SenseMode;
pub use fixture::{AnalyserSpec, Fixture, FixtureFile, MIN_SDCLK};
pub use hardware::HardwareTransports;
pub use lock::WhenBusy;
pub use pin::{AnalyserChannel, Ft232hPin};
pub use power::{PowerGuard, RESET_PULSE_NS};
pub use timer::{Interrupt, Timer};
pub use trace::{BusEvent, BusTrace};

use analyser::SampleSource;
use camera::{CameraError, CameraSpec, FrameSummary, VideoFormat};
use dotbench_analysis::{
    reading::{Integration, MeterRange, MeterReading},
    vision::{Picture, PixelRect},
};
use dotbench_model::units::{Amps, Hertz, Volts};
use ft232h::MpsseDevice;
use open::Opened;
use scpi::{ScpiPort, ScpiRole};
use std::{collections::BTreeMap, rc::Rc, time::Duration};

/// The level of each line that the bench drives. All are low by default.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct OutputLevels {
    pub sdclk: bool,
    pub data: bool,
    /// Every module's LOAD.
    pub load: bool,
    /// RST, which resets while it is low.
    pub reset: bool,
    pub clksel: bool,
    pub power: bool,
    pub external_clock: bool,
}

/// Drives the display's inputs. Everything is queued until [`Link::flush`].
pub trait DisplayLink {
    fn set(&mut self, lines: OutputLevels);
    /// Loads a word into one module, or into all.
    fn word(&mut self, module: Option<u8>, byte: u8);
    /// Lets at least so long pass. SDCLK runs meanwhile, so the supply must be on.
    fn pause(&mut self, nanoseconds: u32);
    /// Never faster than asked.
    fn set_sdclk(&mut self, at_most: Hertz);
    /// How long the queue will take on the wire.
    fn queued(&self) -> Duration;
    /// Sends the queue, and returns once it has taken effect.
    fn flush(&mut self) -> Result<(), BenchError>;
    /// A scenario ends here, which matters only to a [`Trace`].
    fn end_scenario(&mut self) {}
}

/// Samples the lines that the fixture wires to it. Bit n of a sample is channel n.
pub trait Analyser {
    /// Captures for `length`. Until the capture is in, `meanwhile` is called again and again.
    fn capture(
        &mut self,
        length: Duration,
        meanwhile: &mut dyn FnMut() -> Result<(), BenchError>,
    ) -> Result<Vec<u16>, BenchError>;
    /// At which it really samples, which may not be the one that it was asked for.
    fn rate(&self) -> Hertz;
}

/// Measures the supply current.
pub trait Meter {
    /// The ranges, lowest first. The last is the high range, on which the meter is opened.
    fn ranges(&self) -> &[MeterRange];
    /// Switches to one of [`Meter::ranges`], and returns once the meter has done so.
    fn select(&mut self, range: usize) -> Result<(), BenchError>;
    /// Takes a reading that starts after this call.
    fn read(&mut self, integration: Integration) -> Result<MeterReading, BenchError>;
    /// Fails unless the meter answers and has logged no error.
    fn check(&mut self) -> Result<(), BenchError>;
}

/// A programmable supply.
pub trait Supply {
    /// Sets a voltage, turns the output on, and returns once it is there.
    fn set(&mut self, volts: Volts) -> Result<(), BenchError>;
    fn off(&mut self) -> Result<(), BenchError>;
    /// Whether it is known to hold its voltage at its sense leads.
    fn senses_remotely(&self) -> bool;
}

/// Looks at the socket. Pictures are numbered as they are taken, and the last 28 can be asked for.
pub trait Camera {
    fn format(&mut self) -> Result<VideoFormat, CameraError>;
    /// Drops the pictures that have arrived, and the reference.
    fn skip(&mut self) -> Result<(), CameraError>;
    /// Takes the next picture, if one comes in time.
    fn next(&mut self, wait: Duration) -> Result<Option<FrameSummary>, CameraError>;
    /// Makes a picture the reference, which later ones are compared with, and which is kept meanwhile.
    fn refer(&mut self, number: usize) -> Result<(), CameraError>;
    /// The part of one picture that is brighter than in another.
    fn lit_part(&mut self, dark: usize, lit: usize) -> Result<Option<PixelRect>, CameraError>;
    fn picture(&mut self, number: usize, rect: PixelRect) -> Result<Picture, CameraError>;
}

/// How the adapters reach their instruments.
pub trait Transports {
    fn timer(&self) -> Rc<dyn Timer>;
    /// The FT232H and its serial number.
    fn usb(&self, serial: Option<&str>) -> Result<(MpsseDevice, String), BenchError>;
    /// The analyser and what it is.
    fn samples(
        &self,
        analyser: &AnalyserSpec,
    ) -> Result<(Box<dyn SampleSource>, String), BenchError>;
    fn port(
        &self,
        role: ScpiRole,
        address: &scpi::InstrumentAddress,
        baud: u32,
    ) -> Result<Box<dyn ScpiPort>, BenchError>;
    /// The camera and what it is. A tape notes only the pictures that are used, so this is its adapter.
    fn camera(&self, spec: &CameraSpec) -> Result<(Box<dyn Camera>, String), BenchError>;
}

/// A fixture's instruments, open.
pub struct Instruments {
    pub fixture: Fixture,
    pub link: Box<dyn DisplayLink>,
    pub analyser: Option<Box<dyn Analyser>>,
    pub meter: Option<Box<dyn Meter>>,
    pub supply: Option<Box<dyn Supply>>,
    pub camera: Option<Box<dyn Camera>>,
    pub timer: Rc<dyn Timer>,
    /// What each instrument says that it is, by role.
    pub identities: BTreeMap<String, String>,
}

impl Instruments {
    /// Opens every instrument, and leaves every line low. `most` is the most that the display draws.
    pub fn open(
        fixture: &Fixture,
        transports: &dyn Transports,
        most: Amps,
    ) -> Result<Self, BenchError> {
        let (link, supply) = open::link_and_supply(fixture, transports, most);
        let (link, supply) = (link?, supply?);
        let meter = open::meter(fixture, transports, most)?;
        let (analyser, camera) = (
            open::analyser(fixture, transports)?,
            open::camera(fixture, transports)?,
        );
        Ok(Self::assemble(
            fixture, transports, link, meter, supply, analyser, camera,
        ))
    }

    pub fn assemble(
        fixture: &Fixture,
        transports: &dyn Transports,
        (link, serial): Opened<dyn DisplayLink>,
        meter: Option<Opened<dyn Meter>>,
        supply: Option<Opened<dyn Supply>>,
        analyser: Option<Opened<dyn Analyser>>,
        camera: Option<Opened<dyn Camera>>,
    ) -> Self {
        let ((meter, meter_is), (supply, supply_is), (analyser, analyser_is)) =
            (meter.unzip(), supply.unzip(), analyser.unzip());
        let (camera, camera_is) = camera.unzip();
        let roles = [
            ("ft232h", Some(serial)),
            ("meter", meter_is),
            ("supply", supply_is),
            ("analyser", analyser_is),
            ("camera", camera_is),
        ];
        let identities = roles
            .into_iter()
            .filter_map(|(role, identity)| Some((role.to_owned(), identity?)))
            .collect();
        Self {
            fixture: fixture.clone(),
            link,
            analyser,
            meter,
            supply,
            camera,
            timer: transports.timer(),
            identities,
        }
    }

    /// From now on, all that is sent to the display is noted in `trace`.
    pub fn with_trace(self, trace: BusTrace) -> Self {
        Self {
            link: trace.around(self.link, self.timer.clone()),
            ..self
        }
    }
}
