//! The boundary between the drivers and the outside world.
//!
//! Every byte that a driver exchanges with an instrument passes through one of the traits here.
//! Simulation and recording both work by implementing them.

use crate::{
    address::InstrumentAddress,
    error::{AnalyserError, BenchError, CameraError, ScpiRole},
    fixture::{AnalyserSpec, CameraSpec},
    profile::Handshake,
    roles::{Camera, VideoFormat},
    timer::Timer,
};
use dotbench_analysis::vision::Picture;
use dotbench_model::units::Hertz;
use ftdi_embedded_hal::ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings};
use libftd2xx::TimeoutError;
use std::{io, rc::Rc, time::Duration};

/// An instrument that has been opened, together with its identity.
pub struct Opened<T> {
    /// The instrument's driver or transport.
    pub instrument: T,
    /// The text that identifies the instrument in reports, such as its reply to `*IDN?`.
    pub identity: String,
}

impl<T> Opened<T> {
    /// Pairs an instrument with its identity.
    pub fn new(instrument: T, identity: impl Into<String>) -> Self {
        Self {
            instrument,
            identity: identity.into(),
        }
    }
}

/// Opens the connections to one bench's instruments. The bench may be real, simulated or replayed.
pub trait Transports {
    /// Returns the bench's clock.
    fn timer(&self) -> Rc<dyn Timer>;

    /// Opens the FT232H with this serial number, or the only one attached if `serial` is `None`.
    /// The identity is its serial number.
    fn open_ft232h(&self, serial: Option<&str>) -> Result<Opened<MpsseDevice>, BenchError>;

    /// Opens the logic analyser.
    fn open_analyser(
        &self,
        spec: &AnalyserSpec,
    ) -> Result<Opened<Box<dyn SampleSource>>, BenchError>;

    /// Opens the connection to a meter or a supply. Only a serial port uses `baud`.
    fn open_port(
        &self,
        role: ScpiRole,
        address: &InstrumentAddress,
        baud: u32,
    ) -> Result<Box<dyn ScpiPort>, BenchError>;

    /// Opens the camera.
    ///
    /// Unlike the other methods, this returns a driver and not a transport. A recording of the
    /// transport would hold every whole frame, whereas one of the driver holds only the parts used.
    fn open_camera(&self, spec: &CameraSpec) -> Result<Opened<Box<dyn Camera>>, BenchError>;
}

/// The transport of an FT232H: a real chip or an emulation that executes MPSSE commands.
///
/// This wrapper exists because FTDI's HAL needs a concrete type, not a trait object.
pub struct MpsseDevice(pub Box<dyn MpsseCmdExecutor<Error = TimeoutError>>);

impl MpsseCmdExecutor for MpsseDevice {
    type Error = TimeoutError;

    fn init(&mut self, settings: &MpsseSettings) -> Result<(), TimeoutError> {
        self.0.init(settings)
    }

    fn send(&mut self, data: &[u8]) -> Result<(), TimeoutError> {
        self.0.send(data)
    }

    fn recv(&mut self, data: &mut [u8]) -> Result<(), TimeoutError> {
        self.0.recv(data)
    }
}

/// The transport of a meter or a supply: a stream of bytes. No method may block indefinitely.
pub trait ScpiPort {
    /// Sends all of `bytes`.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Waits up to `timeout` for bytes, stores them in `buffer`, and returns how many there are.
    ///
    /// Returns 0 if none has arrived, possibly before the timeout. A closed port is an error.
    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize>;

    /// Sets the baud rate and the flow control of a serial port. Other ports ignore this.
    fn set_up(&mut self, _baud: u32, _handshake: Handshake) -> io::Result<()> {
        Ok(())
    }
}

/// The transport of a logic analyser: a source of raw sample bytes, one capture at a time.
pub trait SampleSource {
    /// Starts a capture of `samples` samples, and returns without waiting for it.
    fn start(&mut self, samples: usize) -> Result<(), AnalyserError>;

    /// Waits briefly. Returns the capture's bytes if it has finished, and `None` if it has not.
    fn poll(&mut self) -> Result<Option<Vec<u8>>, AnalyserError>;

    /// Asks the device which sample rate it uses when it is given the fixture's rate.
    fn rate(&mut self) -> Result<Hertz, AnalyserError>;

    /// Abandons the capture if it is still running.
    fn stop(&mut self);
}

/// A camera frame, together with its timing.
pub struct TimedPicture {
    /// The whole frame.
    pub picture: Picture,
    /// The time between the arrival of the previous frame and of this one.
    pub gap: Duration,
}

/// The transport of a camera: a queue of whole frames, which fills whether or not it is read.
pub trait VideoSource {
    /// Takes the oldest queued frame. Returns `None` if none arrives within `timeout`.
    fn next_picture(&mut self, timeout: Duration) -> Result<Option<TimedPicture>, CameraError>;

    /// Discards the queued frames.
    fn discard_queued(&mut self);

    /// Returns the format of the frames, or `None` if the first has not arrived yet.
    fn format(&self) -> Option<VideoFormat>;
}
