//! Every kind of problem that the decoder finds, with its name, severity and wording.

use super::{problem::Severity, timebase::Timebase, timing::TimingRule};
use crate::{
    display::Part,
    error::ProblemAndRemedy,
    units::{Hertz, Seconds},
};

/// A kind of problem, with the values that its message needs. It holds no text, so recording
/// millions of them is cheap.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum ProblemKind {
    /// A time of `ticks` is certainly below the rule's minimum.
    TimingViolation { rule: TimingRule, ticks: i64 },
    /// A time of `ticks` is too close to the rule's minimum for the sample rate to decide.
    TimingUnresolved { rule: TimingRule, ticks: i64 },
    /// SDCLK is high for too much or too little of its period.
    DutyCycle { high_fraction: f64 },
    /// Several whole bytes were sent in one transfer.
    LoadHeldLow { bytes: u64 },
    /// A transfer had a number of clocks that is not a multiple of eight.
    WordLength { clocks: u64 },
    /// A transfer had no clocks.
    EmptyLoad,
    /// A word was sent while RST was low.
    WordInReset,
    /// SDCLK or DATA was unknown during a transfer.
    UnknownBit,
    /// LOAD or RST became unknown.
    UnknownLevel,
    /// The datasheet does not define this word.
    UndefinedWord { byte: u8 },
    /// This word is an address of another family.
    WrongAddress { byte: u8 },
    /// The words were sent with the most significant bit first.
    MsbFirst,
    /// A clear was sent during a lamp test, which was still running when the waveform ended. It is
    /// reported under the same name as [`Self::ClearInLampTest`], but as an error.
    LampTestNeverEnded,
    /// A clear was sent during a lamp test, which ended only later.
    ClearInLampTest,
    /// More dots stayed lit than the rating allows.
    OverRating,
    /// The frequency of CLK I/O is certainly out of range.
    ClockOutOfRange { hertz: f64 },
    /// The frequency of CLK I/O is too close to a limit for the capture to decide.
    ClockUnresolved { hertz: f64 },
    /// CLK I/O stopped while dots were lit.
    ClockStopped,
}

// `ProblemKind::index` numbers 15 kinds by hand, from 0. After them come one violation for each
// timing rule, then one unresolved time for each timing rule, and last the stopped clock.
const FIRST_VIOLATION_INDEX: usize = 15;
const FIRST_UNRESOLVED_INDEX: usize = FIRST_VIOLATION_INDEX + TimingRule::ALL.len();
const CLOCK_STOPPED_INDEX: usize = FIRST_UNRESOLVED_INDEX + TimingRule::ALL.len();

impl ProblemKind {
    /// The number of different values of [`Self::index`].
    pub(super) const COUNT: usize = CLOCK_STOPPED_INDEX + 1;

    /// Returns the index under which occurrences are counted. Each timing rule has its own, and all
    /// other fields are ignored. Problems of equal severity and time are listed in this order.
    pub(super) fn index(self) -> usize {
        match self {
            Self::DutyCycle { .. } => 0,
            Self::LoadHeldLow { .. } => 1,
            Self::WordLength { .. } => 2,
            Self::EmptyLoad => 3,
            Self::WordInReset => 4,
            Self::UnknownBit => 5,
            Self::UnknownLevel => 6,
            Self::UndefinedWord { .. } => 7,
            Self::WrongAddress { .. } => 8,
            Self::MsbFirst => 9,
            Self::LampTestNeverEnded => 10,
            Self::ClearInLampTest => 11,
            Self::OverRating => 12,
            Self::ClockOutOfRange { .. } => 13,
            Self::ClockUnresolved { .. } => 14,
            Self::TimingViolation { rule, .. } => FIRST_VIOLATION_INDEX + rule as usize,
            Self::TimingUnresolved { rule, .. } => FIRST_UNRESOLVED_INDEX + rule as usize,
            Self::ClockStopped => CLOCK_STOPPED_INDEX,
        }
    }

    /// Returns whether the problem concerns CLK I/O, which all modules of a cascade share.
    pub(super) fn concerns_shared_clock(self) -> bool {
        matches!(
            self,
            Self::ClockOutOfRange { .. } | Self::ClockUnresolved { .. } | Self::ClockStopped
        )
    }

    /// Returns whether the problem depends on the values of the words, so that a wrong bit order
    /// could cause it.
    pub(super) fn depends_on_bit_order(self) -> bool {
        matches!(
            self,
            Self::UndefinedWord { .. }
                | Self::WrongAddress { .. }
                | Self::OverRating
                | Self::ClearInLampTest
                | Self::LampTestNeverEnded
        )
    }

    /// Returns the name that appears in reports and in JSON. Users rely on it, so it must not
    /// change.
    pub(super) fn name(self) -> String {
        let name = match self {
            Self::TimingViolation { rule, .. } => rule.name(),
            Self::TimingUnresolved { rule, .. } => return format!("{}-unresolved", rule.name()),
            Self::DutyCycle { .. } => "sdclk-duty",
            Self::LoadHeldLow { .. } => "load-held-low",
            Self::WordLength { .. } => "word-length",
            Self::EmptyLoad => "empty-load",
            Self::WordInReset => "word-in-reset",
            Self::UnknownBit => "unknown-bit",
            Self::UnknownLevel => "unknown-level",
            Self::UndefinedWord { .. } => "undefined-word",
            Self::WrongAddress { .. } => "wrong-address",
            Self::MsbFirst => "msb-first",
            Self::LampTestNeverEnded | Self::ClearInLampTest => "clear-in-lamp-test",
            Self::OverRating => "dot-rating",
            Self::ClockOutOfRange { .. } => "oscillator",
            Self::ClockUnresolved { .. } => "oscillator-unresolved",
            Self::ClockStopped => "clock-stopped",
        };
        name.to_owned()
    }

    /// Returns whether the problem is an error or a warning.
    pub(super) fn severity(self) -> Severity {
        match self {
            Self::TimingUnresolved { .. }
            | Self::DutyCycle { .. }
            | Self::EmptyLoad
            | Self::UnknownLevel
            | Self::ClearInLampTest
            | Self::ClockUnresolved { .. } => Severity::Warning,
            Self::TimingViolation { .. }
            | Self::LoadHeldLow { .. }
            | Self::WordLength { .. }
            | Self::WordInReset
            | Self::UnknownBit
            | Self::UndefinedWord { .. }
            | Self::WrongAddress { .. }
            | Self::MsbFirst
            | Self::LampTestNeverEnded
            | Self::OverRating
            | Self::ClockOutOfRange { .. }
            | Self::ClockStopped => Severity::Error,
        }
    }

    /// Returns what happened and what to do about it.
    pub(super) fn message(self, part: Part, timebase: Timebase) -> ProblemAndRemedy {
        match self {
            Self::TimingViolation { rule, ticks } => ProblemAndRemedy::new(
                describe_time(rule, timebase.seconds(ticks), part),
                rule.remedy(),
            ),
            Self::TimingUnresolved { rule, ticks } => ProblemAndRemedy::new(
                format!(
                    "{}; samples {} apart cannot tell",
                    describe_time(rule, timebase.seconds(ticks), part),
                    Seconds(timebase.uncertainty_seconds())
                ),
                "capture at a higher sample rate",
            ),
            Self::DutyCycle { high_fraction } => ProblemAndRemedy::new(
                format!(
                    "SDCLK is high for {:.0}% of its period",
                    high_fraction * 100.0
                ),
                "two editions of the datasheets ask for 30 to 50%; published drivers exceed that",
            ),
            Self::LoadHeldLow { bytes } => ProblemAndRemedy::new(
                format!("LOAD stays low across {bytes} bytes, and only the last is decoded"),
                "raise LOAD after every byte: one SPI transaction for each",
            ),
            Self::WordLength { clocks } => ProblemAndRemedy::new(
                format!("SDCLK rises {clocks} times while LOAD is low, not 8"),
                "lower LOAD before the first rising edge, and hold it low through the eighth",
            ),
            Self::EmptyLoad => ProblemAndRemedy::new(
                "LOAD pulses with no clock, which decodes the shift register again",
                "set LOAD high before it becomes an output, and before the reset ends",
            ),
            Self::WordInReset => ProblemAndRemedy::new(
                "a word is sent while RST is low, and is lost",
                "raise RST first; if that channel is not the display's RST, give `--channels reset=none`",
            ),
            Self::UnknownBit => ProblemAndRemedy::new(
                "SDCLK or DATA has no level during a word",
                "drive both, from a known state",
            ),
            Self::UnknownLevel => ProblemAndRemedy::new(
                "LOAD or RST has no level, so words may have been missed",
                "drive both at all times",
            ),
            Self::UndefinedWord { byte } => part.undefined_word_error(byte),
            Self::WrongAddress { byte } => ProblemAndRemedy::new(
                format!("{byte:02X} addresses a digit of another family, not of the {part}"),
                format!("its digits are {}", part.address_range_text()),
            ),
            Self::MsbFirst => ProblemAndRemedy::new(
                "the words make sense only with the top bit first",
                "send the least significant bit first, or reverse each byte",
            ),
            Self::LampTestNeverEnded | Self::ClearInLampTest => ProblemAndRemedy::new(
                "a clear is sent during a lamp test, and every dot stays lit",
                "end a lamp test with a brightness word, F0 to F6",
            ),
            Self::OverRating => ProblemAndRemedy::new(
                format!(
                    "a frame is held that is over the rating of {} dots at 100%",
                    part.spec().max_lit_dots
                ),
                "set a brightness of 53% or less first, or light fewer dots",
            ),
            Self::ClockOutOfRange { hertz } => ProblemAndRemedy::new(
                describe_frequency(hertz),
                "check the clock source, and that the channel is CLK I/O",
            ),
            Self::ClockUnresolved { hertz } => ProblemAndRemedy::new(
                format!("{}; the capture cannot tell", describe_frequency(hertz)),
                "capture for longer",
            ),
            Self::ClockStopped => ProblemAndRemedy::new(
                "CLK I/O stands still with dots lit, which leaves one row on",
                "blank the display before its clock stops; a loose probe looks the same",
            ),
        }
    }
}

fn describe_time(rule: TimingRule, measured_seconds: f64, part: Part) -> String {
    let measured = Seconds(measured_seconds);
    let minimum = Seconds(f64::from(rule.min_ns(part)) * 1e-9);
    format!(
        "{} is {measured}, and must be at least {minimum}",
        rule.description()
    )
}

fn describe_frequency(hertz: f64) -> String {
    format!(
        "CLK I/O runs at {}, and must be within 120 to 347 kHz",
        Hertz(hertz)
    )
}
