//! Transports whose every call passes through a [`CallLog`].
//!
//! **The names of the instruments and the text of the calls here are the recording format.** They
//! do not all match the methods' names, and they must not change.

use super::{call_log::CallLog, errors::ReplayableError};
use crate::{
    address::InstrumentAddress,
    error::{AnalyserError, BenchError, CameraError, ScpiRole},
    fixture::{AnalyserSpec, CameraSpec},
    profile::Handshake,
    roles::{Camera, FrameSummary, VideoFormat},
    timer::Timer,
    transports::{MpsseDevice, Opened, SampleSource, ScpiPort, Transports},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use dotbench_analysis::vision::{Picture, PixelRect};
use dotbench_model::units::Hertz;
use ftdi_embedded_hal::ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings};
use libftd2xx::TimeoutError;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::{io, ops::RangeInclusive, rc::Rc, time::Duration};

/// The reason why [`Logged::inner`] is `Some` wherever it is unwrapped.
const INNER_EXISTS: &str = "only a recording makes real calls, and it has real transports";

/// The frame periods that an undamaged recording can hold. Every real one is well inside these.
const PLAUSIBLE_FRAME_PERIODS: RangeInclusive<Duration> =
    Duration::from_millis(1)..=Duration::from_secs(1);

/// Wraps a transport, a timer or a whole set of [`Transports`], and logs every call to it.
///
/// `Logged<T>` implements the same trait as `T`. Each transport that a `Logged` set of transports
/// opens is itself `Logged`, and shares the log.
pub struct Logged<T> {
    log: CallLog,
    /// The `to` of this transport's calls in the recording.
    name: String,
    /// The wrapped value while recording, and `None` while replaying.
    inner: Option<T>,
}

impl<T> Logged<T> {
    /// Wraps `inner`, which must be `Some` if `log` is recording and `None` if it is replaying.
    pub fn new(log: CallLog, inner: Option<T>) -> Self {
        Self {
            log,
            name: String::new(),
            inner,
        }
    }

    /// Logs the opening of a transport, and wraps the result. Only its identity is recorded.
    fn logged_open<U>(
        &self,
        name: &str,
        open: impl FnOnce(&T) -> Result<Opened<U>, BenchError>,
    ) -> Result<Opened<Logged<U>>, BenchError> {
        let mut transport = None;
        let identity = self
            .log
            .exchange::<String, BenchError>(name, "open".to_owned(), || {
                let opened = open(self.inner.as_ref().expect(INNER_EXISTS))?;
                transport = Some(opened.instrument);
                Ok(opened.identity)
            })?;
        let logged = Logged {
            log: self.log.clone(),
            name: name.to_owned(),
            inner: transport,
        };
        Ok(Opened::new(logged, identity))
    }

    /// Logs one call to the wrapped transport. `make_call` runs only while recording.
    fn logged_call<R: Serialize + DeserializeOwned, E: ReplayableError>(
        &mut self,
        call: impl Into<String>,
        make_call: impl FnOnce(&mut T) -> Result<R, E>,
    ) -> Result<R, E> {
        self.log.exchange(&self.name, call.into(), || {
            make_call(self.inner.as_mut().expect(INNER_EXISTS))
        })
    }
}

impl Transports for Logged<Box<dyn Transports>> {
    fn timer(&self) -> Rc<dyn Timer> {
        let inner_timer = self.inner.as_ref().map(|inner| inner.timer());
        Rc::new(Logged::new(self.log.clone(), inner_timer))
    }

    fn open_ft232h(&self, serial: Option<&str>) -> Result<Opened<MpsseDevice>, BenchError> {
        let opened = self.logged_open("FT232H", |inner| inner.open_ft232h(serial))?;
        Ok(Opened::new(
            MpsseDevice(Box::new(opened.instrument)),
            opened.identity,
        ))
    }

    fn open_analyser(
        &self,
        spec: &AnalyserSpec,
    ) -> Result<Opened<Box<dyn SampleSource>>, BenchError> {
        let opened = self.logged_open("analyser", |inner| inner.open_analyser(spec))?;
        Ok(Opened::new(Box::new(opened.instrument), opened.identity))
    }

    fn open_port(
        &self,
        role: ScpiRole,
        address: &InstrumentAddress,
        baud: u32,
    ) -> Result<Box<dyn ScpiPort>, BenchError> {
        let opened = self.logged_open(&role.to_string(), |inner| {
            let port = inner.open_port(role, address, baud)?;
            Ok(Opened::new(port, address.to_string()))
        })?;
        Ok(Box::new(opened.instrument))
    }

    fn open_camera(&self, spec: &CameraSpec) -> Result<Opened<Box<dyn Camera>>, BenchError> {
        let opened = self.logged_open("camera", |inner| inner.open_camera(spec))?;
        Ok(Opened::new(Box::new(opened.instrument), opened.identity))
    }
}

impl Timer for Logged<Rc<dyn Timer>> {
    fn now(&self) -> Duration {
        self.log
            .read_clock(|| self.inner.as_ref().expect(INNER_EXISTS).now())
    }

    fn timestamp(&self) -> Duration {
        self.log
            .peek_clock(|| self.inner.as_ref().expect(INNER_EXISTS).timestamp())
    }

    fn sleep(&self, time: Duration) {
        match &self.inner {
            Some(timer) => timer.sleep(time),
            None => self.log.advance_replay_clock(time),
        }
    }
}

impl MpsseCmdExecutor for Logged<MpsseDevice> {
    type Error = TimeoutError;

    fn init(&mut self, settings: &MpsseSettings) -> Result<(), TimeoutError> {
        self.logged_call("init", |device| device.init(settings))
    }

    fn send(&mut self, data: &[u8]) -> Result<(), TimeoutError> {
        self.logged_call(format!("send {}", BASE64_STANDARD.encode(data)), |device| {
            device.send(data)
        })
    }

    fn recv(&mut self, data: &mut [u8]) -> Result<(), TimeoutError> {
        let Base64(received) = self.logged_call("receive", |device| {
            device.recv(data).map(|()| Base64(data.to_vec()))
        })?;
        // The lengths can differ only in a damaged recording.
        if received.len() != data.len() {
            return Err(TimeoutError::Timeout {
                actual: received.len(),
                expected: data.len(),
            });
        }
        data.copy_from_slice(&received);
        Ok(())
    }
}

impl SampleSource for Logged<Box<dyn SampleSource>> {
    fn start(&mut self, samples: usize) -> Result<(), AnalyserError> {
        self.logged_call(format!("start {samples}"), |source| source.start(samples))
    }

    fn poll(&mut self) -> Result<Option<Vec<u8>>, AnalyserError> {
        let capture =
            self.logged_call::<_, AnalyserError>("poll", |source| Ok(source.poll()?.map(Base64)))?;
        Ok(capture.map(|Base64(bytes)| bytes))
    }

    fn rate(&mut self) -> Result<Hertz, AnalyserError> {
        let hertz = self.logged_call("rate", |source| source.rate().map(f64::from))?;
        Ok(Hertz(hertz))
    }

    fn stop(&mut self) {
        // This call has no result, and it is not recorded.
        if let Some(source) = &mut self.inner {
            source.stop();
        }
    }
}

impl ScpiPort for Logged<Box<dyn ScpiPort>> {
    fn set_up(&mut self, baud: u32, handshake: Handshake) -> io::Result<()> {
        let handshake_name = match handshake {
            Handshake::None => "None",
            Handshake::RtsCts => "RtsCts",
            Handshake::DtrDsr => "DtrDsr",
            Handshake::XonXoff => "XonXoff",
        };
        self.logged_call(format!("set up {baud} {handshake_name}"), |port| {
            port.set_up(baud, handshake)
        })
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.logged_call(format!("send {}", to_latin1(bytes)), |port| {
            port.send(bytes)
        })
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let text = self.logged_call::<_, io::Error>("receive", |port| {
            let count = port.receive(buffer, timeout)?;
            Ok(to_latin1(&buffer[..count]))
        })?;
        let mut count = 0;
        for (byte, character) in buffer.iter_mut().zip(text.chars()) {
            *byte = character as u8;
            count += 1;
        }
        Ok(count)
    }
}

impl Camera for Logged<Box<dyn Camera>> {
    fn format(&mut self) -> Result<VideoFormat, CameraError> {
        let format = self.logged_call("format", |camera| camera.format())?;
        if !PLAUSIBLE_FRAME_PERIODS.contains(&format.period) {
            return Err(CameraError::UnsupportedVideo(
                "the recording's format is damaged",
            ));
        }
        Ok(format)
    }

    fn discard_queued(&mut self) -> Result<(), CameraError> {
        self.logged_call("skip", |camera| camera.discard_queued())
    }

    fn next_frame(&mut self, timeout: Duration) -> Result<Option<FrameSummary>, CameraError> {
        self.logged_call("next", |camera| camera.next_frame(timeout))
    }

    fn set_reference(&mut self, number: usize) -> Result<(), CameraError> {
        self.logged_call(format!("refer {number}"), |camera| {
            camera.set_reference(number)
        })
    }

    fn lit_region(&mut self, dark: usize, lit: usize) -> Result<Option<PixelRect>, CameraError> {
        self.logged_call(format!("compare {dark} {lit}"), |camera| {
            camera.lit_region(dark, lit)
        })
    }

    fn picture(&mut self, number: usize, rect: PixelRect) -> Result<Picture, CameraError> {
        let call = format!(
            "picture {number} {}x{}+{}+{}",
            rect.width, rect.height, rect.left, rect.top
        );
        // The reply is stored as a list of two items: the pixel format and the pixels.
        let (pixel_format, Base64(pixels)) =
            self.logged_call::<_, CameraError>(call, |camera| {
                let picture = camera.picture(number, rect)?;
                Ok((picture.pixel_format(), Base64(picture.bytes().to_vec())))
            })?;
        Picture::new(rect, pixel_format, pixels).ok_or(CameraError::UnsupportedVideo(
            "the recording's picture is damaged",
        ))
    }
}

/// Returns one character for each byte. SCPI text stays readable, and other bytes are not lost.
fn to_latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

/// Binary data, which a recording stores as a Base64 string.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
struct Base64(Vec<u8>);

impl From<Base64> for String {
    fn from(data: Base64) -> Self {
        BASE64_STANDARD.encode(data.0)
    }
}

impl TryFrom<String> for Base64 {
    type Error = base64::DecodeError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        BASE64_STANDARD.decode(text).map(Self)
    }
}
