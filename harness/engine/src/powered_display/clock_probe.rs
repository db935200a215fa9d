//! Captures of the socket's lines by the logic analyser, and what they showed of the clock.

use super::{driver::Driver, stop::StopReason};
use dotbench_analysis::reading::ClockReading;
use dotbench_instruments::analyser::measure_clock;
use dotbench_model::{display::spec, units::Hertz};
use std::time::Duration;

/// The usual length of a capture of CLK I/O. It holds 240 to 700 cycles of a clock that is within
/// range.
pub(crate) const CLOCK_CAPTURE_LENGTH: Duration = Duration::from_millis(2);

/// The slowest clock that the estimate of ripple uses, in hertz. A clock under half the datasheets'
/// minimum has failed anyway, and would make every reading of the current look like ripple.
const MIN_CLOCK_FOR_RIPPLE_HZ: f64 = *spec::CLOCK_RANGE_HZ.start() / 2.0;

const HAS_ANALYSER: &str = "a step that needs an analyser runs only on a bench that has one";

/// One capture. Bit n of a sample is the analyser's channel n.
pub(super) struct Capture {
    pub(super) samples: Vec<u16>,
    /// The rate at which the analyser really sampled.
    pub(super) sample_rate: Hertz,
}

/// The logic analyser, as the powered display uses it. It captures every probed line, and remembers
/// only what it saw of CLK I/O.
#[derive(Default)]
pub(super) struct ClockProbe {
    /// The frequency at which the clock was last seen running.
    last_frequency: Option<Hertz>,
    /// Whether CLK I/O stayed still in the latest capture.
    saw_no_edges: bool,
}

impl ClockProbe {
    /// Returns the clock that multiplexes the display. If it was never seen, this is the
    /// datasheets' slowest, which gives the most ripple.
    pub(super) fn multiplex_clock(&self) -> Hertz {
        self.last_frequency
            .unwrap_or(Hertz(*spec::CLOCK_RANGE_HZ.start()))
    }

    pub(super) fn saw_no_edges(&self) -> bool {
        self.saw_no_edges
    }

    /// Captures the lines for this long. Any `test_words` are sent again and again until the
    /// capture is in.
    ///
    /// Those words bypass the reference model, so the caller must hold the display in reset.
    pub(super) fn capture(
        &mut self,
        driver: &mut Driver<'_>,
        length: Duration,
        test_words: &[u8],
    ) -> Result<Capture, StopReason> {
        driver.flush()?;
        let interrupt = driver.interrupt();
        let clock_mask = clock_mask(driver);
        let instruments = driver.instruments();
        let analyser = instruments.analyser.as_mut().expect(HAS_ANALYSER);
        let link = &mut instruments.link;

        let samples = analyser.capture(length, &mut || {
            if !test_words.is_empty() {
                for word in test_words {
                    link.write_word(None, *word);
                }
                link.flush()?;
            }
            interrupt.check()
        })?;
        self.saw_no_edges = samples
            .iter()
            .all(|sample| (sample ^ samples[0]) & clock_mask == 0);
        Ok(Capture {
            samples,
            sample_rate: analyser.rate(),
        })
    }

    /// Captures CLK I/O for this long, and measures it.
    pub(super) fn read_clock(
        &mut self,
        driver: &mut Driver<'_>,
        length: Duration,
    ) -> Result<ClockReading, StopReason> {
        let capture = self.capture(driver, length, &[])?;
        let reading = measure_clock(&capture.samples, clock_mask(driver), capture.sample_rate);

        self.saw_no_edges = reading.is_silent();
        driver.note_clock(reading.is_silent());
        if !reading.is_silent() {
            self.last_frequency = Some(Hertz(reading.hertz.0.max(MIN_CLOCK_FOR_RIPPLE_HZ)));
        }
        Ok(reading)
    }
}

/// Returns the bit of a sample that holds CLK I/O.
fn clock_mask(driver: &Driver<'_>) -> u16 {
    let analyser = driver.fixture().file.analyser.as_ref().expect(HAS_ANALYSER);
    analyser.channels.clk_io.mask()
}
