//! Everything that a scan knows so far about one module.

use super::{half::Half, reading_log::ReadingLog, suspect::Suspect};
use crate::limits::{Allowances, Limits};
use dotbench_model::{
    display::{DOTS_PER_DIGIT, DotPosition},
    units::{Amps, median},
};
use std::collections::{BTreeMap, BTreeSet};

/// A current ratio below this is rounded to zero: the dot or line draws nothing.
///
/// It is not closer to zero because a row's driver may draw a little even for an open dot. The
/// value is an assumption: half of the default `weak_dot`. It mainly decides whether a fault is
/// called open or weak. It also decides when a whole peer group of lines counts as dead.
const ZERO_RATIO_THRESHOLD: f64 = 0.25;

/// A reading gives a current per dot only if its expected load is above this, in dot units.
///
/// With a smaller load, the lit dots are known to be dead or weak, so the reading says nothing
/// about the current of a good dot. The value is halfway between no dot and one dot.
pub(super) const MIN_USABLE_LOAD_DOT_UNITS: f64 = 0.5;

/// The search stops once it has found this many faulty dots.
///
/// The unit has failed by then, so this only trades test time against the detail of the report.
const MAX_FAULTY_DOTS: usize = 20;

/// A line that can be reported as faulty as a whole. A column is also a line, but has no variant
/// here, because a faulty column is recorded dot by dot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Line {
    /// The digit with this number.
    Digit(usize),
    /// The row with this number, in both halves.
    Row(usize),
    /// One row, in one half only.
    HalfRow { half: Half, row: usize },
}

/// A line that failed the comparison with its peers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct FaultyLine {
    pub(super) line: Line,
    /// The line's current divided by that of its peers.
    pub(super) ratio: f64,
}

/// A fault of the whole module, which makes it impossible to judge single dots.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum ModuleFault {
    /// The dots draw almost no current.
    Dark,
    /// Words for one digit reach another digit.
    Addressing,
}

/// Why a dot draws too much current.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum ExcessCause {
    /// The dot itself draws it.
    Short,
    /// Turning the dot on also turns a neighbour on.
    Coupling,
}

/// The readings of one module, and the conclusions that have been drawn from them.
pub(super) struct ModuleState<'a> {
    /// How many digits the module has.
    pub(super) digits: usize,
    pub(super) limits: &'a Limits,
    pub(super) log: ReadingLog,
    /// The current ratio of each dot, by [`DotPosition::index`]. It is 1 until a direct measurement
    /// of the dot, or of a faulty line that contains it, gives another value. The quick check has
    /// no peers, so its ratio is relative to the dot unit.
    ratios: Vec<f64>,

    /// The dots that have an observation of their own in the log.
    pub(super) dots_read_alone: BTreeSet<DotPosition>,
    /// Dots that must be measured directly whatever their estimates say, because their column looks
    /// faulty. The estimates would attribute that to normal variation of the column's driver.
    pub(super) dots_to_measure: Vec<DotPosition>,
    /// The suspects that have been dealt with, and are not selected again.
    pub(super) resolved: BTreeSet<Suspect>,
    /// Whether the meter's noise has been checked. That is done at most once for each module.
    pub(super) noise_checked: bool,

    /// The dots that failed, each with its current ratio. Dots of `faulty_lines` are not listed.
    pub(super) faulty_dots: BTreeMap<DotPosition, f64>,
    /// The digits and rows that failed.
    pub(super) faulty_lines: Vec<FaultyLine>,
    /// The fault that ended the scan of this module early, if there was one.
    pub(super) module_fault: Option<ModuleFault>,

    /// The cause for each faulty dot that draws too much, once it has been determined.
    pub(super) excess_causes: BTreeMap<DotPosition, ExcessCause>,
    /// The part of the blank current that scales with the brightness, at 100 %. It consists of the
    /// drivers' bias and of any dots that are stuck on. It is zero until it has been measured.
    pub(super) dimmable_current: Amps,
    /// What the non-switching dots would draw together if they were all on, if that was measured.
    pub(super) current_if_stuck_on: Option<Amps>,
}

impl<'a> ModuleState<'a> {
    /// Returns the state before any reading, in which every dot is presumed to be good.
    pub(super) fn new(digits: usize, limits: &'a Limits) -> Self {
        Self {
            digits,
            limits,
            log: ReadingLog::default(),
            ratios: vec![1.0; digits * DOTS_PER_DIGIT],
            dots_read_alone: BTreeSet::new(),
            dots_to_measure: Vec::new(),
            resolved: BTreeSet::new(),
            noise_checked: false,
            faulty_dots: BTreeMap::new(),
            faulty_lines: Vec::new(),
            module_fault: None,
            excess_causes: BTreeMap::new(),
            dimmable_current: Amps::ZERO,
            current_if_stuck_on: None,
        }
    }

    /// Returns the allowances that the module is checked against.
    pub(super) fn allowances(&self) -> &'a Allowances {
        &self.limits.allowances
    }

    /// Returns every dot of the module.
    pub(super) fn dots(&self) -> impl Iterator<Item = DotPosition> + use<> {
        DotPosition::all(self.digits)
    }

    /// Returns a dot's current ratio, as far as it is known.
    pub(super) fn ratio(&self, dot: DotPosition) -> f64 {
        self.ratios[dot.index()]
    }

    /// Returns the current ratios of all the dots, by [`DotPosition::index`].
    pub(super) fn ratios(&self) -> &[f64] {
        &self.ratios
    }

    /// Returns the net current that these dots should draw, in dot units, given the known ratios.
    pub(super) fn expected_load(&self, dots: &[DotPosition]) -> f64 {
        dots.iter().map(|&dot| self.ratio(dot)).sum()
    }

    /// Returns the dot unit: the net current of one good dot of this module.
    ///
    /// It is the median, over the survey's groups, of the net current divided by the expected load.
    /// A median is not moved by the few groups that contain an undiscovered fault. The result is
    /// zero if no group has a usable load.
    pub(super) fn dot_unit(&self) -> Amps {
        let blank = self.log.blank_current();
        let currents_per_dot = self.log.groups().filter_map(|(_, group)| {
            let load = self.expected_load(&group.dots);
            if load > MIN_USABLE_LOAD_DOT_UNITS {
                Some((group.sample.amps - blank) / load)
            } else {
                None
            }
        });
        median(currents_per_dot).unwrap_or(Amps::ZERO)
    }

    /// Returns whether the dots draw nothing, or less than the `dot_current` limit.
    pub(super) fn is_dark(&self) -> bool {
        let dot_unit = self.dot_unit();
        dot_unit <= Amps::ZERO
            || self
                .limits
                .dot_current
                .min
                .is_some_and(|min| dot_unit < min.value)
    }

    /// Returns whether a dot has failed, on its own or as part of a line.
    pub(super) fn has_failed(&self, dot: DotPosition) -> bool {
        self.allowances().is_faulty(self.ratio(dot)) || self.faulty_dots.contains_key(&dot)
    }

    /// Returns whether a dot has been measured directly, on its own or as part of an open column.
    pub(super) fn is_resolved(&self, dot: DotPosition) -> bool {
        self.resolved.contains(&Suspect::Dot(dot))
    }

    /// Returns zero for a ratio that is both faulty and close to zero, and any other ratio
    /// unchanged.
    pub(super) fn round_to_zero(&self, ratio: f64) -> f64 {
        if ratio < ZERO_RATIO_THRESHOLD.min(self.allowances().weak_dot) {
            0.0
        } else {
            ratio
        }
    }

    /// Records a dot's directly measured current ratio, and fails the dot if that is out of limits.
    pub(super) fn resolve_dot(&mut self, dot: DotPosition, measured_ratio: f64) {
        let ratio = self.round_to_zero(measured_ratio);
        self.ratios[dot.index()] = ratio;
        self.resolved.insert(Suspect::Dot(dot));
        if self.has_failed(dot) {
            self.faulty_dots.insert(dot, ratio);
        }
    }

    /// Gives all the dots of a faulty line that line's ratio. Any of them that had failed on their
    /// own are now attributed to the line, so that the fault is reported once.
    pub(super) fn attribute_to_line(&mut self, dots: &[DotPosition], ratio: f64) {
        for dot in dots {
            self.ratios[dot.index()] = ratio;
            self.faulty_dots.remove(dot);
        }
    }

    /// Returns the faulty dots that add no current when they are turned on.
    pub(super) fn non_switching_dots(&self) -> impl Iterator<Item = DotPosition> {
        self.faulty_dots
            .iter()
            .filter(|(_, ratio)| **ratio == 0.0)
            .map(|(dot, _)| *dot)
    }

    /// Returns whether enough dots have failed for the search to stop.
    pub(super) fn has_too_many_faults(&self) -> bool {
        self.faulty_dots.len() >= MAX_FAULTY_DOTS
    }
}
