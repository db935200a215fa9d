//! Tests a hypothesis by replaying a run's history on a model of the faulty display.

use super::{
    fit::{ModuleLoad, ReplayedReading, fits_a_good_unit},
    logic_fault::LogicFault,
};
use crate::{limits::Limits, reading::HistoryEntry};
use dotbench_model::display::{Control, DOTS_PER_DIGIT, Family, Model, Panel, Part, Word};

/// The hypothesis that one module has one logic fault, and that the logic of the others is good.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hypothesis {
    pub(super) fault: LogicFault,
    /// The index of the faulty module.
    pub(super) module: usize,
}

/// Everything that a hypothesis is tested against.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub(super) panel: &'a Panel,
    pub(super) limits: &'a Limits,
    pub(super) history: &'a [HistoryEntry],
    /// The current ratio of each dot of the panel, from a dot scan. If it is empty, every dot is
    /// taken to be good.
    pub(super) dot_ratios: &'a [f64],
}

impl Evidence<'_> {
    /// Returns whether the readings fit a display that has no logic fault.
    pub(super) fn fits_good_logic(&self) -> bool {
        self.fits(None)
    }

    /// Returns every hypothesis that fits the readings, by module and then in the order of
    /// [`LogicFault::all`].
    pub(super) fn fitting_hypotheses(&self) -> Vec<Hypothesis> {
        let mut fitting = Vec::new();
        for module in 0..self.panel.modules() {
            for fault in LogicFault::all(self.panel.part()) {
                let hypothesis = Hypothesis { fault, module };
                if self.fits(Some(hypothesis)) {
                    fitting.push(hypothesis);
                }
            }
        }
        fitting
    }

    fn fits(&self, hypothesis: Option<Hypothesis>) -> bool {
        let non_switching_dots = self
            .dot_ratios
            .iter()
            .filter(|&&ratio| ratio == 0.0)
            .count();
        fits_a_good_unit(
            &self.replay(hypothesis),
            self.panel,
            self.limits,
            non_switching_dots,
        )
    }

    /// Returns each reading of the history with the loads that the modules would have had. A
    /// reading is left out if the state of any module is unknown, as it is before a working reset
    /// or clear.
    fn replay(&self, hypothesis: Option<Hypothesis>) -> Vec<ReplayedReading> {
        let part = self.panel.part();
        let mut modules: Vec<ModuleModel> = (0..self.panel.modules())
            .map(|_| ModuleModel::new(part, None))
            .collect();
        if let Some(Hypothesis { fault, module }) = hypothesis {
            modules[module] = ModuleModel::new(part, Some(fault));
        }

        let mut readings = Vec::new();
        for entry in self.history {
            match *entry {
                HistoryEntry::Reset => {
                    for module in &mut modules {
                        module.reset();
                    }
                }
                HistoryEntry::Write(write) => {
                    for (index, module) in modules.iter_mut().enumerate() {
                        if write.targets_module(index) {
                            module.write(write.word);
                        }
                    }
                }
                HistoryEntry::Reading(amps) => {
                    if let Some(loads) = self.loads(&modules) {
                        readings.push(ReplayedReading { loads, amps });
                    }
                }
            }
        }
        readings
    }

    /// Returns the load of each module, or `None` if any is unknown.
    fn loads(&self, modules: &[ModuleModel]) -> Option<Vec<ModuleLoad>> {
        let mut ratios_by_module = self
            .dot_ratios
            .chunks(self.panel.part().digits() * DOTS_PER_DIGIT);
        modules
            .iter()
            .map(|module| module.load(ratios_by_module.next().unwrap_or_default()))
            .collect()
    }
}

/// The reference model of one module, with a logic fault applied to the words that it receives.
///
/// A word that the fault makes undefined is assumed to be ignored, apart from the two cases that
/// have a field here.
struct ModuleModel {
    fault: Option<LogicFault>,
    model: Model,
    /// The family for which the bench encoded its words.
    intended_family: Family,
    /// The family that decodes them. It differs only for [`LogicFault::WrongPart`].
    actual_family: Family,
    /// Whether a stuck bit has produced the address of a digit that does not exist. Row words are
    /// then lost.
    has_invalid_address: bool,
    /// Whether a stuck bit has produced the eighth brightness level, which is undefined. The
    /// display is then assumed to be dark.
    has_invalid_brightness: bool,
}

impl ModuleModel {
    fn new(intended_part: Part, fault: Option<LogicFault>) -> Self {
        let actual_part = match fault {
            Some(LogicFault::WrongPart(part)) => part,
            _ => intended_part,
        };
        Self {
            fault,
            model: Model::new(actual_part),
            intended_family: intended_part.family(),
            actual_family: actual_part.family(),
            has_invalid_address: false,
            has_invalid_brightness: false,
        }
    }

    fn reset(&mut self) {
        if self.fault != Some(LogicFault::ResetDead) {
            self.model.reset();
            self.has_invalid_address = false;
            self.has_invalid_brightness = false;
        }
    }

    /// Applies the word that the bench sent, as the faulty module would act on it.
    fn write(&mut self, sent: Word) {
        let received = Word::decode(self.received_byte(sent), self.actual_family);
        match (self.fault, sent) {
            (Some(LogicFault::LampDead), Word::Control(Control::LampTest)) => return,
            (Some(LogicFault::ClearDead), Word::Clear) => return,
            (Some(LogicFault::AddressStuck(_)), Word::Address(_) | Word::Clear) => {
                self.has_invalid_address = received.is_none();
            }
            (Some(LogicFault::BrightnessStuck(_)), Word::Control(_)) => {
                self.has_invalid_brightness = received.is_none()
            }
            (Some(LogicFault::PowerDownForgets), Word::Control(Control::PowerDown)) => {
                self.model.apply(Word::Clear)
            }
            (_, Word::Row { .. }) if self.has_invalid_address => return,
            _ => {}
        }
        if let Some(word) = received {
            self.model.apply(word);
        }
    }

    /// Returns the byte that the module's logic sees for a word.
    fn received_byte(&self, sent: Word) -> u8 {
        let byte = sent.encode(self.intended_family);
        match (self.fault, sent) {
            (Some(LogicFault::BrightnessStuck(stuck)), Word::Control(Control::Brightness(_)))
            | (Some(LogicFault::AddressStuck(stuck)), Word::Address(_))
            | (Some(LogicFault::DataStuck(stuck)), _) => stuck.apply(byte),
            // Words are sent with the lowest bit first, so a late bit lands one place higher.
            (Some(LogicFault::SlowInputs), _) => byte << 1,
            _ => byte,
        }
    }

    /// Returns the module's present load, or `None` if its state is unknown.
    fn load(&self, dot_ratios: &[f64]) -> Option<ModuleLoad> {
        let control = self.model.control()?;
        let frame = self.model.frame()?;
        Some(if self.has_invalid_brightness {
            ModuleLoad::DARK
        } else {
            ModuleLoad::new(&frame, control, dot_ratios)
        })
    }
}
