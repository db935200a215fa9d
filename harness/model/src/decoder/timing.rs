//! The minimum times in the datasheets' Switching Specifications.

use crate::display::{Part, spec};

/// One minimum time. [`TimingRule::description`] says between which edges it is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum TimingRule {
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

impl TimingRule {
    /// Every rule, in the order of declaration, so that `rule as usize` is an index into it.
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

    /// Returns the minimum time for a part, in nanoseconds.
    pub(super) fn min_ns(self, part: Part) -> u32 {
        match self {
            Self::ResetWidth => spec::MIN_RESET_PULSE_NS,
            Self::LoadSetup | Self::DataSetup => part.spec().setup_ns,
            Self::SdclkPeriod => spec::MIN_SDCLK_PERIOD_NS,
            Self::SdclkWidth => spec::MIN_SDCLK_WIDTH_NS,
            // LOAD may rise together with the eighth clock, but not before it.
            Self::LoadHold => 0,
            Self::DataHold => part.spec().hold_ns,
            Self::WriteTime => spec::MIN_WRITE_TIME_NS,
            Self::BetweenLoads => spec::MIN_BETWEEN_LOADS_NS,
        }
    }

    /// Returns the name under which a violation is reported.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::ResetWidth => "reset-width",
            Self::LoadSetup => "load-setup",
            Self::DataSetup => "data-setup",
            Self::SdclkPeriod => "sdclk-period",
            Self::SdclkWidth => "sdclk-width",
            Self::LoadHold => "load-hold",
            Self::DataHold => "data-hold",
            Self::WriteTime => "write-time",
            Self::BetweenLoads => "between-loads",
        }
    }

    /// Describes the time that the rule limits, as the subject of a sentence.
    pub(super) fn description(self) -> &'static str {
        match self {
            Self::ResetWidth => "the pulse on RST",
            Self::LoadSetup => "the time from LOAD falling to SDCLK rising",
            Self::DataSetup => "the time from DATA changing to SDCLK rising",
            Self::SdclkPeriod => "SDCLK's period",
            Self::SdclkWidth => "a pulse on SDCLK",
            Self::LoadHold => "the time from the eighth clock to LOAD rising",
            Self::DataHold => "the time from SDCLK rising to DATA changing",
            Self::WriteTime => "the time from the start of a word to that of the next",
            Self::BetweenLoads => "the time for which LOAD is high",
        }
    }

    /// Returns what a firmware author should do about a violation.
    pub(super) fn remedy(self) -> &'static str {
        match self {
            Self::ResetWidth => "hold RST low for longer",
            Self::LoadSetup => "wait after LOAD falls",
            Self::DataSetup | Self::DataHold => "change DATA as SDCLK falls: SPI mode 0 or 3",
            Self::SdclkPeriod => "keep SDCLK to 5 MHz or less",
            Self::SdclkWidth => "wait after each edge of SDCLK",
            Self::LoadHold => "raise LOAD after the eighth rising edge",
            Self::WriteTime => "wait longer between words",
            Self::BetweenLoads => "wait after each word, while the display decodes it",
        }
    }
}
