//! What can be wrong with a waveform. Repeats are counted, and the first is described.

use super::{Timebase, timing::Rule};
use crate::{
    display::Part,
    units::{Hertz, Seconds},
};
use serde::Serialize;
use std::fmt;

/// How bad a [`Problem`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// It breaks the datasheet.
    Error,
    /// It is worth a look, or the waveform cannot settle it.
    Warning,
}

/// Something that breaks the datasheet, or may.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Problem {
    /// Its name, such as `between-loads`.
    pub kind: String,
    /// Error or warning.
    pub severity: Severity,
    /// When it first happened, in seconds.
    pub at: f64,
    /// How often it happened.
    pub count: u64,
    /// What happened the first time.
    pub message: String,
    /// What to do.
    pub remedy: String,
}

impl Problem {
    /// Creates an error that was found outside the decoder, such as a wrong voltage level.
    #[doc(hidden)]
    pub fn error(kind: &str, at: f64, count: u64, message: String, remedy: &str) -> Self {
        Self {
            kind: kind.to_owned(),
            severity: Severity::Error,
            at,
            count,
            message,
            remedy: remedy.to_owned(),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let times = if self.count == 1 {
            "at".to_owned()
        } else {
            format!("{} times, first at", self.count)
        };
        write!(
            f,
            "{} ({times} {}): {}\nhelp: {}",
            self.kind,
            Seconds(self.at),
            self.message,
            self.remedy
        )
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// With the time, in ticks.
    Broken(Rule, i64),
    Unresolved(Rule, i64),
    Duty(f64),
    /// With the number of clocks.
    LoadHeldLow(u64),
    WordLength(u64),
    EmptyLoad,
    WordInReset,
    UnknownBit,
    UnknownLine,
    UndefinedWord(u8),
    WrongAddress(u8),
    TopBitFirst,
    LampTestNeverEnded,
    ClearInLampTest,
    Rating,
    Oscillator(f64),
    OscillatorUnresolved(f64),
    ClockStopped,
}

/// The slots of the kinds that have no rule come first, then two for each rule, and then the last.
const RULES_FROM: usize = 15;
const RULES: usize = Rule::ALL.len();
const LAST_SLOT: usize = RULES_FROM + 2 * RULES;

impl Kind {
    fn slot(self) -> usize {
        match self {
            Self::Broken(rule, _) => RULES_FROM + rule as usize,
            Self::Unresolved(rule, _) => RULES_FROM + RULES + rule as usize,
            Self::Duty(_) => 0,
            Self::LoadHeldLow(_) => 1,
            Self::WordLength(_) => 2,
            Self::EmptyLoad => 3,
            Self::WordInReset => 4,
            Self::UnknownBit => 5,
            Self::UnknownLine => 6,
            Self::UndefinedWord(_) => 7,
            Self::WrongAddress(_) => 8,
            Self::TopBitFirst => 9,
            Self::LampTestNeverEnded => 10,
            Self::ClearInLampTest => 11,
            Self::Rating => 12,
            Self::Oscillator(_) => 13,
            Self::OscillatorUnresolved(_) => 14,
            Self::ClockStopped => LAST_SLOT,
        }
    }

    fn is_of_the_clock(self) -> bool {
        matches!(
            self,
            Self::Oscillator(_) | Self::OscillatorUnresolved(_) | Self::ClockStopped
        )
    }

    fn described(self, part: Part, timebase: Timebase, at: i64, count: u64) -> Problem {
        use Severity::{Error, Warning};
        let problem = |kind: &str, severity, message: &str, remedy: &str| Problem {
            kind: kind.to_owned(),
            severity,
            at: timebase.seconds(at),
            count,
            message: message.to_owned(),
            remedy: remedy.to_owned(),
        };
        let time = |rule: Rule, ticks| {
            let least = Seconds(f64::from(rule.least_ns(part)) * 1e-9);
            format!(
                "{} is {}, and must be at least {least}",
                rule.wording().1,
                Seconds(timebase.seconds(ticks))
            )
        };
        let oscillator = |hertz| {
            format!(
                "CLK I/O runs at {}, and must be within 120 to 347 kHz",
                Hertz(hertz)
            )
        };
        match self {
            Self::Broken(rule, ticks) => problem(
                rule.wording().0,
                Error,
                &time(rule, ticks),
                rule.wording().2,
            ),
            Self::Unresolved(rule, ticks) => {
                let message = format!(
                    "{}; samples {} apart cannot tell",
                    time(rule, ticks),
                    Seconds(timebase.uncertainty_seconds())
                );
                problem(
                    &format!("{}-unresolved", rule.wording().0),
                    Warning,
                    &message,
                    "capture at a higher sample rate",
                )
            }
            Self::Duty(share) => problem(
                "sdclk-duty",
                Warning,
                &format!("SDCLK is high for {:.0}% of its period", share * 100.0),
                "two editions of the datasheets ask for 30 to 50%; published drivers exceed that",
            ),
            Self::LoadHeldLow(clocks) => problem(
                "load-held-low",
                Error,
                &format!(
                    "LOAD stays low across {} bytes, and only the last is decoded",
                    clocks / 8
                ),
                "raise LOAD after every byte: one SPI transaction for each",
            ),
            Self::WordLength(clocks) => problem(
                "word-length",
                Error,
                &format!("SDCLK rises {clocks} times while LOAD is low, not 8"),
                "lower LOAD before the first rising edge, and hold it low through the eighth",
            ),
            Self::EmptyLoad => problem(
                "empty-load",
                Warning,
                "LOAD pulses with no clock, which decodes the shift register again",
                "set LOAD high before it becomes an output, and before the reset ends",
            ),
            Self::WordInReset => problem(
                "word-in-reset",
                Error,
                "a word is sent while RST is low, and is lost",
                "raise RST first; if that channel is not the display's RST, give `--channels reset=none`",
            ),
            Self::UnknownBit => problem(
                "unknown-bit",
                Error,
                "SDCLK or DATA has no level during a word",
                "drive both, from a known state",
            ),
            Self::UnknownLine => problem(
                "unknown-level",
                Warning,
                "LOAD or RST has no level, so words may have been missed",
                "drive both at all times",
            ),
            Self::UndefinedWord(word) => {
                let (message, remedy) = part.undefined(word);
                problem("undefined-word", Error, &message, &remedy)
            }
            Self::WrongAddress(word) => problem(
                "wrong-address",
                Error,
                &format!("{word:02X} addresses a digit of another family, not of the {part}"),
                &format!("its digits are {}", part.address_range_text()),
            ),
            Self::TopBitFirst => problem(
                "msb-first",
                Error,
                "the words make sense only with the top bit first",
                "send the least significant bit first, or reverse each byte",
            ),
            Self::LampTestNeverEnded | Self::ClearInLampTest => problem(
                "clear-in-lamp-test",
                if self == Self::ClearInLampTest {
                    Warning
                } else {
                    Error
                },
                "a clear is sent during a lamp test, and every dot stays lit",
                "end a lamp test with a brightness word, F0 to F6",
            ),
            Self::Rating => problem(
                "dot-rating",
                Error,
                &format!(
                    "a frame is held that is over the rating of {} dots at 100%",
                    part.spec().max_lit_dots
                ),
                "set a brightness of 53% or less first, or light fewer dots",
            ),
            Self::Oscillator(hertz) => problem(
                "oscillator",
                Error,
                &oscillator(hertz),
                "check the clock source, and that the channel is CLK I/O",
            ),
            Self::OscillatorUnresolved(hertz) => problem(
                "oscillator-unresolved",
                Warning,
                &format!("{}; the capture cannot tell", oscillator(hertz)),
                "capture for longer",
            ),
            Self::ClockStopped => problem(
                "clock-stopped",
                Error,
                "CLK I/O stands still with dots lit, which leaves one row on",
                "blank the display before its clock stops; a loose probe looks the same",
            ),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Problems {
    part: Part,
    timebase: Timebase,
    /// For each module: the first of each kind, its tick, and the count.
    slots: Vec<[Option<(Kind, i64, u64)>; LAST_SLOT + 1]>,
    module: usize,
}

impl Problems {
    pub(super) fn new(part: Part, modules: usize, timebase: Timebase) -> Self {
        Self {
            part,
            timebase,
            slots: vec![[None; _]; modules],
            module: 0,
        }
    }

    /// What is noted from now on is of this module.
    pub(super) fn concern(&mut self, module: usize) {
        self.module = module;
    }

    pub(super) fn note(&mut self, kind: Kind, at: i64) {
        let module = if kind.is_of_the_clock() {
            0
        } else {
            self.module
        };
        self.slots[module][kind.slot()]
            .get_or_insert((kind, at, 0))
            .2 += 1;
    }

    /// Words that were sent top bit first are misread, and so is all that was made of them.
    pub(super) fn blame_bit_order(&mut self, at: i64, words: u64) {
        use Kind::{ClearInLampTest, LampTestNeverEnded, Rating, UndefinedWord, WrongAddress};
        for symptom in [
            UndefinedWord(0),
            WrongAddress(0),
            Rating,
            ClearInLampTest,
            LampTestNeverEnded,
        ] {
            self.slots[self.module][symptom.slot()] = None;
        }
        self.slots[self.module][Kind::TopBitFirst.slot()] = Some((Kind::TopBitFirst, at, words));
    }

    pub(super) fn listed(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        for (module, slots) in self.slots.iter().enumerate() {
            for &(kind, at, count) in slots.iter().flatten() {
                let mut problem = kind.described(self.part, self.timebase, at, count);
                if self.slots.len() > 1 && !kind.is_of_the_clock() {
                    problem.message.insert_str(0, &format!("module {module}: "));
                }
                problems.push(problem);
            }
        }
        problems.sort_by(|a, b| a.severity.cmp(&b.severity).then(a.at.total_cmp(&b.at)));
        problems
    }
}
