//! The analyser's view of the socket.

use super::drive::Drive;
use dotbench_analysis::reading::ClockReading;
use dotbench_instruments::{BenchError, analyser::measure_clock};
use dotbench_model::{
    display::{Control, spec},
    units::Hertz,
};
use std::time::Duration;

/// Some hundreds of cycles of any clock in range.
pub const CLOCK_CAPTURE: Duration = Duration::from_millis(2);
/// A clock under half the datasheets' slowest has failed, and would make every reading seem all ripple.
const SLOWEST_BELIEVED: f64 = *spec::CLOCK_RANGE_HZ.start() / 2.0;

#[derive(Default)]
pub(super) struct Probe {
    /// As it was last seen running.
    clock: Option<Hertz>,
    saw_nothing: bool,
    unclocked: bool,
    /// Of the last capture.
    pub(super) rate: Hertz,
}

impl Probe {
    /// The multiplex clock, or the slowest if it was never seen.
    pub(super) fn multiplex_clock(&self) -> Hertz {
        self.clock.unwrap_or(Hertz(*spec::CLOCK_RANGE_HZ.start()))
    }

    pub(super) fn saw_nothing(&self) -> bool {
        self.saw_nothing
    }

    pub(super) fn is_unclocked(&self) -> bool {
        self.unclocked
    }

    /// `words` are sent again and again until the capture is in.
    pub(super) fn capture(
        &mut self,
        drive: &mut Drive<'_>,
        length: Duration,
        words: &[u8],
    ) -> Result<Vec<u16>, BenchError> {
        drive.flush()?;
        let (interrupt, bench) = (drive.interrupt(), drive.bench());
        let (analyser, spec) = bench
            .analyser
            .as_mut()
            .zip(bench.fixture.file.analyser.as_ref())
            .expect("the scenario was checked against the fixture");
        let link = &mut bench.link;
        let samples = analyser.capture(length, &mut || {
            words.iter().for_each(|word| link.word(None, *word));
            if words.is_empty() {
                Ok(())
            } else {
                link.flush()
            }
            .and(interrupt.check())
        })?;
        self.rate = analyser.rate();
        self.saw_nothing = samples
            .iter()
            .all(|sample| (sample ^ samples[0]) & spec.channels.clk_io.mask() == 0);
        Ok(samples)
    }

    pub(super) fn clock(
        &mut self,
        drive: &mut Drive<'_>,
        length: Duration,
    ) -> Result<ClockReading, BenchError> {
        let samples = self.capture(drive, length, &[])?;

        let spec = drive
            .fixture()
            .file
            .analyser
            .as_ref()
            .expect("it has just captured");
        let reading = measure_clock(&samples, spec.channels.clk_io.mask(), self.rate);
        self.saw_nothing = reading.is_silent();
        self.unclocked = reading.is_silent() && drive.panel().control() != Control::PowerDown;
        if !reading.is_silent() {
            self.clock = Some(Hertz(reading.hertz.0.max(SLOWEST_BELIEVED)));
        }
        Ok(reading)
    }
}
