//! The driver that runs captures on a source of raw samples.

use super::unpack::SampleUnpacker;
use crate::{
    error::{AnalyserError, BenchError},
    roles::Analyser,
    timer::Timer,
    transports::SampleSource,
};
use dotbench_model::units::Hertz;
use std::{rc::Rc, time::Duration};

/// How long the analyser may take over any request. It is twice the 3 s that an fx2lafw device can
/// need to load its firmware on first use.
pub(super) const ANALYSER_TIMEOUT: Duration = Duration::from_secs(6);

/// A logic analyser on any [`SampleSource`].
pub(crate) struct AnalyserDriver {
    source: Box<dyn SampleSource>,
    /// The rate that the device reported, or else the rate that it was asked for.
    rate: Hertz,
    /// Whether the device failed to report its rate, and is to be asked again after one capture.
    retry_rate_query: bool,
    unpacker: SampleUnpacker,
    timer: Rc<dyn Timer>,
}

impl AnalyserDriver {
    /// Asks the device for its actual sample rate.
    ///
    /// Some devices round 24 MHz to 25 MHz without complaint, which would make a clock read 4 %
    /// low.
    pub(crate) fn new(
        mut source: Box<dyn SampleSource>,
        requested_rate: Hertz,
        timer: Rc<dyn Timer>,
    ) -> Self {
        let reported_rate = source.rate().ok();
        Self {
            source,
            rate: reported_rate.unwrap_or(requested_rate),
            retry_rate_query: reported_rate.is_none(),
            unpacker: SampleUnpacker::default(),
            timer,
        }
    }

    /// Calls `while_waiting` and polls the source, alternately, until the capture is complete.
    fn wait_for_capture(
        &mut self,
        while_waiting: &mut dyn FnMut() -> Result<(), BenchError>,
    ) -> Result<Vec<u8>, BenchError> {
        let deadline = self.timer.now() + ANALYSER_TIMEOUT;
        while self.timer.now() < deadline {
            while_waiting()?;
            if let Some(bytes) = self.source.poll()? {
                return Ok(bytes);
            }
        }
        Err(AnalyserError::TimedOut(ANALYSER_TIMEOUT).into())
    }
}

impl Analyser for AnalyserDriver {
    fn capture(
        &mut self,
        length: Duration,
        while_waiting: &mut dyn FnMut() -> Result<(), BenchError>,
    ) -> Result<Vec<u16>, BenchError> {
        // The unpacker needs an odd count, so an even one is rounded up.
        let sample_count = (length.as_secs_f64() * self.rate.0) as usize | 1;
        self.source.start(sample_count)?;
        let result = self.wait_for_capture(while_waiting);
        self.source.stop();
        let bytes = result?;

        if self.retry_rate_query {
            self.retry_rate_query = false;
            if let Ok(rate) = self.source.rate() {
                self.rate = rate;
            }
        }

        match self.unpacker.unpack(&bytes, sample_count) {
            Some(samples) => Ok(samples),
            None => Err(AnalyserError::TooFewSamples {
                bytes: bytes.len(),
                samples: sample_count,
            }
            .into()),
        }
    }

    fn rate(&self) -> Hertz {
        self.rate
    }
}
