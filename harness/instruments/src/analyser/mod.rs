//! A logic analyser, as a stream of raw samples.

mod clock;
mod sigrok;
mod unpack;

pub use clock::measure_clock;
pub use sigrok::SigrokCli;

use super::{Analyser, BenchError, Timer};
use dotbench_input::ProblemAndRemedy;
use dotbench_model::units::Hertz;
use std::{io, path::PathBuf, rc::Rc, time::Duration};

/// An fx2lafw device takes up to 3 s to load its firmware on first use.
const TIME_LIMIT: Duration = Duration::from_secs(6);

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum AnalyserError {
    #[error("cannot run {0}: {1}")]
    #[diagnostic(help("install sigrok-cli; {advice}", advice = crate::system::ADVICE.sigrok))]
    Start(PathBuf, io::Error),
    #[error("sigrok-cli failed: {0}")]
    #[diagnostic(help(
        "check the analyser's USB cable and firmware package, and the fixture's driver, samplerate and channels"
    ))]
    Failed(String),
    #[error("the analyser did not finish in {} s", TIME_LIMIT.as_secs())]
    #[diagnostic(help("plug it in again, and close any other program that uses it"))]
    TimedOut,
    #[error("the analyser sent {bytes} bytes for {samples} samples")]
    #[diagnostic(help("give it a USB port of its own, or lower the fixture's samplerate"))]
    TooFewSamples { bytes: usize, samples: usize },
    /// The words of an error on a tape.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Replayed(ProblemAndRemedy),
}

/// Where samples come from: a child process, or the virtual bench.
pub trait SampleSource {
    fn start(&mut self, samples: usize) -> Result<(), AnalyserError>;
    /// Waits a moment, and gives the whole stream once it has ended.
    fn poll(&mut self) -> Result<Option<Vec<u8>>, AnalyserError>;
    /// The rate that the device takes for the one that it is asked for.
    fn rate(&mut self) -> Result<Hertz, AnalyserError>;
    /// Ends a capture that is still running.
    fn stop(&mut self);
}

pub(super) struct Sampler {
    source: Box<dyn SampleSource>,
    rate: Hertz,
    /// The device did not say at first, so it is asked again once it has captured.
    rate_in_doubt: bool,
    /// The bytes in a sample.
    width: Option<usize>,
    timer: Rc<dyn Timer>,
}

impl Sampler {
    pub(super) fn new(
        mut source: Box<dyn SampleSource>,
        asked: Hertz,
        timer: Rc<dyn Timer>,
    ) -> Self {
        let rate = source.rate().ok();
        Self {
            source,
            rate: rate.unwrap_or(asked),
            rate_in_doubt: rate.is_none(),
            width: None,
            timer,
        }
    }

    fn collect(
        &mut self,
        meanwhile: &mut dyn FnMut() -> Result<(), BenchError>,
    ) -> Result<Vec<u8>, BenchError> {
        let deadline = self.timer.now() + TIME_LIMIT;
        while self.timer.now() < deadline {
            meanwhile()?;
            if let Some(bytes) = self.source.poll()? {
                return Ok(bytes);
            }
        }
        Err(AnalyserError::TimedOut.into())
    }
}

impl Analyser for Sampler {
    fn capture(
        &mut self,
        length: Duration,
        meanwhile: &mut dyn FnMut() -> Result<(), BenchError>,
    ) -> Result<Vec<u16>, BenchError> {
        let samples = (length.as_secs_f64() * self.rate.0) as usize | 1;
        self.source.start(samples)?;
        let bytes = self.collect(meanwhile);
        self.source.stop();
        let bytes = bytes?;
        if std::mem::take(&mut self.rate_in_doubt) {
            self.rate = self.source.rate().unwrap_or(self.rate);
        }
        Ok(unpack::samples(&bytes, samples, &mut self.width).ok_or(
            AnalyserError::TooFewSamples {
                bytes: bytes.len(),
                samples,
            },
        )?)
    }

    fn rate(&self) -> Hertz {
        self.rate
    }
}
