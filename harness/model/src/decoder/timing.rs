//! The switching times, and what a capture's sample rate can prove about them.

use crate::display::{Part, spec};

/// How a waveform counts time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timebase {
    /// Seconds in one tick.
    pub tick_seconds: f64,
    /// A time between two edges is off by less than so many ticks: a sample, or none in a simulation.
    pub uncertainty_ticks: f64,
}

/// Absorbs the rounding in a conversion to ticks.
pub(super) const HAIR: f64 = 1e-6;

impl Timebase {
    /// One whose ticks are samples.
    pub fn sampled(rate: crate::units::Hertz) -> Self {
        Self {
            tick_seconds: 1.0 / rate.0,
            uncertainty_ticks: 1.0,
        }
    }

    /// The doubt, in seconds.
    pub fn uncertainty_seconds(self) -> f64 {
        self.uncertainty_ticks * self.tick_seconds
    }

    pub fn seconds(self, ticks: i64) -> f64 {
        ticks as f64 * self.tick_seconds
    }

    pub(super) fn ticks(self, seconds: f64) -> i64 {
        (seconds / self.tick_seconds - HAIR).ceil() as i64
    }

    /// The least time, in ticks, that is proved to meet a limit.
    pub(super) fn surely(self, nanoseconds: u32) -> i64 {
        self.ticks(f64::from(nanoseconds) * 1e-9 + self.uncertainty_seconds())
    }

    pub(super) fn proves_under(self, ticks: i64, nanoseconds: u32) -> bool {
        let limit = f64::from(nanoseconds) * 1e-9 / self.tick_seconds;
        if self.uncertainty_ticks == 0.0 {
            (ticks as f64) < limit - HAIR
        } else {
            ticks as f64 + self.uncertainty_ticks <= limit + HAIR
        }
    }
}

/// A least time from the Switching Specifications.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Rule {
    ResetWidth,
    LoadSetup,
    DataSetup,
    SdclkPeriod,
    SdclkWidth,
    LoadHold,
    DataHold,
    WriteTime,
    BetweenLoads,
}

impl Rule {
    pub(super) const ALL: [Self; 9] = [
        Self::ResetWidth,
        Self::LoadSetup,
        Self::DataSetup,
        Self::SdclkPeriod,
        Self::SdclkWidth,
        Self::LoadHold,
        Self::DataHold,
        Self::WriteTime,
        Self::BetweenLoads,
    ];

    pub(super) fn least_ns(self, part: Part) -> u32 {
        match self {
            Self::ResetWidth => spec::MIN_RESET_PULSE_NS,
            Self::LoadSetup | Self::DataSetup => part.spec().setup_ns,
            Self::SdclkPeriod => spec::MIN_SDCLK_PERIOD_NS,
            Self::SdclkWidth => spec::MIN_SDCLK_WIDTH_NS,
            Self::LoadHold => 0,
            Self::DataHold => part.spec().hold_ns,
            Self::WriteTime => spec::MIN_WRITE_TIME_NS,
            Self::BetweenLoads => spec::MIN_BETWEEN_LOADS_NS,
        }
    }

    /// Its name, the time that it bounds, and the remedy.
    pub(super) fn wording(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::ResetWidth => ("reset-width", "the pulse on RST", "hold RST low for longer"),
            Self::LoadSetup => (
                "load-setup",
                "the time from LOAD falling to SDCLK rising",
                "wait after LOAD falls",
            ),
            Self::DataSetup => (
                "data-setup",
                "the time from DATA changing to SDCLK rising",
                "change DATA as SDCLK falls: SPI mode 0 or 3",
            ),
            Self::SdclkPeriod => (
                "sdclk-period",
                "SDCLK's period",
                "keep SDCLK to 5 MHz or less",
            ),
            Self::SdclkWidth => (
                "sdclk-width",
                "a pulse on SDCLK",
                "wait after each edge of SDCLK",
            ),
            Self::LoadHold => (
                "load-hold",
                "the time from the eighth clock to LOAD rising",
                "raise LOAD after the eighth rising edge",
            ),
            Self::DataHold => (
                "data-hold",
                "the time from SDCLK rising to DATA changing",
                "change DATA as SDCLK falls: SPI mode 0 or 3",
            ),
            Self::WriteTime => (
                "write-time",
                "the time from the start of a word to that of the next",
                "wait longer between words",
            ),
            Self::BetweenLoads => (
                "between-loads",
                "the time for which LOAD is high",
                "wait after each word, while the display decodes it",
            ),
        }
    }
}
