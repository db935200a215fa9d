//! Causes that change what words do. Each is tried by replaying a run on a model with that fault,
//! and holding the result against every reading that was taken.

use super::{
    Limits,
    fit::{Load, Observed, explains},
};
use crate::outcome::{Finding, FindingKind};
use dotbench_model::{
    display::{Control, Family, Model, Panel, Part, Word, WordWrite},
    units::Amps,
};

/// What was sent and read, in order, for a diagnosis to explain.
#[derive(Debug, Clone, Copy)]
pub enum HistoryEntry {
    Reset,
    Write(WordWrite),
    /// At 5 V.
    Reading(Amps),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cause {
    Sound,
    LampDead,
    ClearDead,
    ResetDead,
    PowerDownForgets,
    BrightnessStuck(Stuck),
    AddressStuck(Stuck),
    DataStuck(Stuck),
    SlowInputs,
    WrongPart(Part),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Stuck {
    bit: u8,
    level: u8,
}

impl Stuck {
    fn all(bits: u32) -> impl Iterator<Item = Self> {
        (0..bits as u8 * 2).map(|index| Self {
            bit: index / 2,
            level: index % 2,
        })
    }

    fn on(self, value: u8) -> u8 {
        value & !(1 << self.bit) | self.level << self.bit
    }
}

impl Cause {
    pub(super) fn all(part: Part) -> impl Iterator<Item = Self> {
        let others = Part::all().filter(move |other| {
            other.family() != part.family() && other.colour() == part.colour()
        });
        [
            Self::LampDead,
            Self::ClearDead,
            Self::ResetDead,
            Self::PowerDownForgets,
        ]
        .into_iter()
        .chain(Stuck::all(3).map(Self::BrightnessStuck))
        .chain(Stuck::all((part.digits() - 1).ilog2() + 1).map(Self::AddressStuck))
        .chain(others.map(Self::WrongPart))
        .chain(Stuck::all(8).map(Self::DataStuck))
        .chain([Self::SlowInputs])
    }

    /// Whether it can turn any word into any other, and so upset any check at all.
    pub(super) fn garbles(self) -> bool {
        matches!(self, Self::DataStuck(_) | Self::SlowInputs)
    }

    /// Whether it can make sound dots seem faulty to a scan.
    pub(super) fn misleads_a_scan(self) -> bool {
        !matches!(
            self,
            Self::LampDead | Self::ClearDead | Self::ResetDead | Self::PowerDownForgets
        )
    }

    pub(super) fn finding(self) -> Finding {
        let stuck = |kind, what: &str, Stuck { bit, level }| Finding {
            bit: Some(bit.into()),
            level: Some(level.into()),
            ..Finding::new(kind, format!("bit {bit} of {what} is stuck at {level}"))
        };
        match self {
            Self::Sound => unreachable!("only a fault is named"),
            Self::LampDead => Finding::new(FindingKind::LampDead, "the lamp test does nothing"),
            Self::ClearDead => Finding::new(FindingKind::ClearDead, "a clear does nothing"),
            Self::ResetDead => Finding::new(FindingKind::ResetDead, "RST does nothing"),
            Self::PowerDownForgets => Finding::new(
                FindingKind::PowerDownForgets,
                "the RAM is lost in power down",
            ),
            Self::BrightnessStuck(at) => stuck(FindingKind::BrightnessStuck, "the brightness", at),
            Self::AddressStuck(at) => stuck(FindingKind::AddressStuck, "the digit address", at),
            Self::DataStuck(at) => stuck(FindingKind::DataStuck, "every word", at),
            Self::SlowInputs => Finding::new(
                FindingKind::SlowInputs,
                "each bit is taken a clock late: the inputs are too slow for this SDCLK, and slow wiring looks the same",
            ),
            Self::WrongPart(part) => Finding {
                digits: Some(part.digits()),
                ..Finding::new(
                    FindingKind::WrongPart,
                    format!("the part in the socket behaves as an {}", part.family()),
                )
            },
        }
    }
}

/// One module under one cause. A word that comes out undefined is taken to be ignored.
struct Shadow {
    cause: Cause,
    model: Model,
    /// The family that the words were meant for, and the one that takes them.
    families: (Family, Family),
    /// The address is that of no digit.
    adrift: bool,
    /// The brightness is the eighth level, which is none.
    dark: bool,
}

impl Shadow {
    fn new(cause: Cause, part: Part) -> Self {
        let fitted = if let Cause::WrongPart(other) = cause {
            other
        } else {
            part
        };
        Self {
            cause,
            model: Model::new(fitted),
            families: (part.family(), fitted.family()),
            adrift: false,
            dark: false,
        }
    }

    fn reset(&mut self) {
        if self.cause != Cause::ResetDead {
            self.model.reset();
            (self.adrift, self.dark) = (false, false);
        }
    }

    fn write(&mut self, word: Word) {
        let (meant, fitted) = self.families;
        let sent = word.encode(meant);
        let byte = match (self.cause, word) {
            (Cause::LampDead, Word::Control(Control::LampTest))
            | (Cause::ClearDead, Word::Clear) => return,
            (Cause::BrightnessStuck(stuck), Word::Control(Control::Brightness(_)))
            | (Cause::AddressStuck(stuck), Word::Address(_))
            | (Cause::DataStuck(stuck), _) => stuck.on(sent),
            (Cause::SlowInputs, _) => sent << 1,
            _ => sent,
        };
        let taken = Word::decode(byte, fitted);
        match (self.cause, word, taken) {
            (Cause::AddressStuck(_), Word::Address(_) | Word::Clear, _) => {
                self.adrift = taken.is_none()
            }
            (Cause::BrightnessStuck(_), Word::Control(_), _) => self.dark = taken.is_none(),
            (Cause::PowerDownForgets, Word::Control(Control::PowerDown), _) => {
                self.model.apply(Word::Clear)
            }
            (_, Word::Row { .. }, _) if self.adrift => return,
            _ => {}
        }
        taken.into_iter().for_each(|word| self.model.apply(word));
    }

    /// `None` if it is unknown.
    fn load(&self, health: &[f64]) -> Option<Load> {
        let control = self.model.control()?;
        let frame = self.model.frame()?;
        Some(if self.dark {
            Load::DARK
        } else {
            Load::of(&frame, control, health)
        })
    }
}

/// A run, as a diagnosis sees it.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub(super) panel: &'a Panel,
    pub(super) limits: &'a Limits,
    pub(super) log: &'a [HistoryEntry],
    /// Each dot's, or empty if all are taken for good.
    pub(super) health: &'a [f64],
}

/// Whether a cause in one module explains every reading.
pub(super) fn fits(evidence: Evidence<'_>, cause: Cause, module: usize) -> bool {
    let Evidence {
        panel,
        limits,
        log,
        health,
    } = evidence;
    let mut shadows: Vec<Shadow> = (0..panel.modules())
        .map(|at| {
            Shadow::new(
                if at == module { cause } else { Cause::Sound },
                panel.part(),
            )
        })
        .collect();
    let own = |at: usize| {
        health
            .chunks(panel.part().digits() * 25)
            .nth(at)
            .unwrap_or_default()
    };
    let mut observed = Vec::new();
    for event in log {
        match *event {
            HistoryEntry::Reset => shadows.iter_mut().for_each(Shadow::reset),
            HistoryEntry::Write(write) => shadows
                .iter_mut()
                .enumerate()
                .filter(|(at, _)| write.targets_module(*at))
                .for_each(|(_, shadow)| shadow.write(write.word)),
            HistoryEntry::Reading(amps) => {
                let loads: Option<_> = shadows
                    .iter()
                    .enumerate()
                    .map(|(at, shadow)| shadow.load(own(at)))
                    .collect();
                observed.extend(loads.map(|loads| Observed { loads, amps }));
            }
        }
    }
    explains(
        &observed,
        panel,
        limits,
        health.iter().filter(|share| **share == 0.0).count(),
    )
}
