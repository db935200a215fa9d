//! Transports that go through a tape: to the instruments while it records, and no further while it plays.

use super::{CallLog, ReplayableError};
use crate::{
    AnalyserSpec, BenchError, Camera, Timer, Transports,
    analyser::{AnalyserError, SampleSource},
    camera::{CameraError, CameraSpec, FrameSummary, VideoFormat},
    ft232h::MpsseDevice,
    scpi::{Handshake, InstrumentAddress, ScpiPort, ScpiRole},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use dotbench_analysis::vision::{Picture, PixelRect};
use dotbench_model::units::Hertz;
use ftdi_embedded_hal::ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings};
use libftd2xx::{FtStatus, TimeoutError};
use serde::{Deserialize, Serialize};
use std::{io, rc::Rc, time::Duration};

const LIVE: &str = "a tape calls an instrument only while it records, and then there is one";

/// Something behind a tape. While that plays there is nothing.
pub struct Logged<T> {
    tape: CallLog,
    name: String,
    live: Option<T>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
struct Bytes(Vec<u8>);

impl From<Bytes> for String {
    fn from(bytes: Bytes) -> Self {
        BASE64_STANDARD.encode(bytes.0)
    }
}

impl TryFrom<String> for Bytes {
    type Error = base64::DecodeError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        BASE64_STANDARD.decode(text).map(Self)
    }
}

/// A character for each byte, so that SCPI stays readable and garbage stays whole.
fn as_text(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

impl ReplayableError for BenchError {
    fn saying(words: String) -> Self {
        Self::Replayed(super::decode_error(&words))
    }

    fn recorded_text(&self) -> String {
        super::encode_error(self)
    }
}

impl ReplayableError for AnalyserError {
    fn saying(words: String) -> Self {
        Self::Replayed(super::decode_error(&words))
    }

    fn recorded_text(&self) -> String {
        super::encode_error(self)
    }
}

impl ReplayableError for CameraError {
    fn saying(words: String) -> Self {
        Self::Replayed(super::decode_error(&words))
    }

    fn recorded_text(&self) -> String {
        super::encode_error(self)
    }
}

impl ReplayableError for io::Error {
    fn saying(words: String) -> Self {
        Self::other(words)
    }
}

/// It cannot hold words, so this is the likeliest status that has them.
impl ReplayableError for TimeoutError {
    fn saying(words: String) -> Self {
        let statuses = [
            FtStatus::DEVICE_NOT_FOUND,
            FtStatus::DEVICE_NOT_OPENED,
            FtStatus::OTHER_ERROR,
        ];
        let timeouts = (0..2).map(|actual| Self::Timeout {
            actual,
            expected: 2,
        });
        let mut likely = statuses.into_iter().map(Self::from).chain(timeouts);
        likely
            .find(|error| error.to_string() == words)
            .unwrap_or(FtStatus::IO_ERROR.into())
    }
}

impl<T> Logged<T> {
    pub fn new(tape: CallLog, live: Option<T>) -> Self {
        Self {
            tape,
            name: String::new(),
            live,
        }
    }

    /// Opens an instrument, and gives what it says that it is.
    fn open<U>(
        &self,
        name: &str,
        open: impl FnOnce(&T) -> Result<(U, String), BenchError>,
    ) -> Result<(Box<Logged<U>>, String), BenchError> {
        let mut live = None;
        let identity = self.tape.exchange(name, "open".to_owned(), || {
            open(self.live.as_ref().expect(LIVE)).map(|(opened, identity)| {
                live = Some(opened);
                identity
            })
        })?;
        Ok((
            Box::new(Logged {
                tape: self.tape.clone(),
                name: name.to_owned(),
                live,
            }),
            identity,
        ))
    }

    fn call<R: Serialize + for<'a> Deserialize<'a>, E: ReplayableError>(
        &mut self,
        call: impl Into<String>,
        live: impl FnOnce(&mut T) -> Result<R, E>,
    ) -> Result<R, E> {
        self.tape.exchange(&self.name, call.into(), || {
            live(self.live.as_mut().expect(LIVE))
        })
    }
}

impl Transports for Logged<Box<dyn Transports>> {
    fn timer(&self) -> Rc<dyn Timer> {
        Rc::new(Logged::new(
            self.tape.clone(),
            self.live.as_ref().map(|live| live.timer()),
        ))
    }

    fn usb(&self, serial: Option<&str>) -> Result<(MpsseDevice, String), BenchError> {
        self.open("FT232H", |live| live.usb(serial))
            .map(|(usb, serial)| (MpsseDevice(usb), serial))
    }

    fn samples(
        &self,
        analyser: &AnalyserSpec,
    ) -> Result<(Box<dyn SampleSource>, String), BenchError> {
        self.open("analyser", |live| live.samples(analyser))
            .map(|(source, identity)| (source as _, identity))
    }

    fn camera(&self, spec: &CameraSpec) -> Result<(Box<dyn Camera>, String), BenchError> {
        self.open("camera", |live| live.camera(spec))
            .map(|(camera, identity)| (camera as _, identity))
    }

    fn port(
        &self,
        role: ScpiRole,
        address: &InstrumentAddress,
        baud: u32,
    ) -> Result<Box<dyn ScpiPort>, BenchError> {
        Ok(self
            .open(&role.to_string(), |live| {
                Ok((live.port(role, address, baud)?, address.to_string()))
            })?
            .0)
    }
}

impl Timer for Logged<Rc<dyn Timer>> {
    fn now(&self) -> Duration {
        self.tape.now(|| self.live.as_ref().expect(LIVE).now())
    }

    fn timestamp(&self) -> Duration {
        self.tape
            .timestamp(|| self.live.as_ref().expect(LIVE).timestamp())
    }

    fn sleep(&self, time: Duration) {
        self.live
            .as_ref()
            .map_or_else(|| self.tape.pass(time), |live| live.sleep(time));
    }
}

impl MpsseCmdExecutor for Logged<MpsseDevice> {
    type Error = TimeoutError;

    fn init(&mut self, settings: &MpsseSettings) -> Result<(), TimeoutError> {
        self.call("init", |live| live.init(settings))
    }

    fn send(&mut self, data: &[u8]) -> Result<(), TimeoutError> {
        self.call(format!("send {}", BASE64_STANDARD.encode(data)), |live| {
            live.send(data)
        })
    }

    fn recv(&mut self, data: &mut [u8]) -> Result<(), TimeoutError> {
        let Bytes(bytes) = self.call("receive", |live| {
            live.recv(data).map(|()| Bytes(data.to_vec()))
        })?;
        if bytes.len() != data.len() {
            return Err(TimeoutError::Timeout {
                actual: bytes.len(),
                expected: data.len(),
            });
        }
        data.copy_from_slice(&bytes);
        Ok(())
    }
}

impl SampleSource for Logged<Box<dyn SampleSource>> {
    fn start(&mut self, samples: usize) -> Result<(), AnalyserError> {
        self.call(format!("start {samples}"), |live| live.start(samples))
    }

    fn poll(&mut self) -> Result<Option<Vec<u8>>, AnalyserError> {
        Ok(self
            .call("poll", |live| live.poll().map(|bytes| bytes.map(Bytes)))?
            .map(|bytes| bytes.0))
    }

    fn rate(&mut self) -> Result<Hertz, AnalyserError> {
        self.call("rate", |live| live.rate().map(f64::from))
            .map(Hertz)
    }

    fn stop(&mut self) {
        self.live.iter_mut().for_each(|live| live.stop());
    }
}

impl ScpiPort for Logged<Box<dyn ScpiPort>> {
    fn set_up(&mut self, baud: u32, handshake: Handshake) -> io::Result<()> {
        self.call(format!("set up {baud} {handshake:?}"), |live| {
            live.set_up(baud, handshake)
        })
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.call(format!("send {}", as_text(bytes)), |live| live.send(bytes))
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        let text = self.call("receive", |live| {
            live.receive(buffer, wait)
                .map(|count| as_text(&buffer[..count]))
        })?;
        Ok(buffer
            .iter_mut()
            .zip(text.chars())
            .map(|(byte, character)| *byte = character as u8)
            .count())
    }
}

impl Camera for Logged<Box<dyn Camera>> {
    fn format(&mut self) -> Result<VideoFormat, CameraError> {
        let format = self.call("format", |live| live.format())?;
        if format.is_sound() {
            Ok(format)
        } else {
            Err(CameraError::NotVideo("the recording's format is damaged"))
        }
    }

    fn skip(&mut self) -> Result<(), CameraError> {
        self.call("skip", |live| live.skip())
    }

    fn next(&mut self, wait: Duration) -> Result<Option<FrameSummary>, CameraError> {
        self.call("next", |live| live.next(wait))
    }

    fn refer(&mut self, number: usize) -> Result<(), CameraError> {
        self.call(format!("refer {number}"), |live| live.refer(number))
    }

    fn lit_part(&mut self, dark: usize, lit: usize) -> Result<Option<PixelRect>, CameraError> {
        self.call(format!("compare {dark} {lit}"), |live| {
            live.lit_part(dark, lit)
        })
    }

    fn picture(&mut self, number: usize, rect: PixelRect) -> Result<Picture, CameraError> {
        let call = format!(
            "picture {number} {}x{}+{}+{}",
            rect.width, rect.height, rect.left, rect.top
        );
        let (coding, Bytes(bytes)) = self.call(call, |live| {
            live.picture(number, rect)
                .map(|picture| (picture.coding(), Bytes(picture.bytes().to_vec())))
        })?;
        Picture::new(rect, coding, bytes)
            .ok_or(CameraError::NotVideo("the recording's picture is damaged"))
    }
}
